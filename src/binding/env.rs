//! The env loader, and where code reads its variables.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use napi::bindgen_prelude::Object;
use napi::{Env, Error, Result};
use napi_derive::napi;
use rayon::ThreadPoolBuilder;

use super::task::{number, promise};
use crate::env::load;
use crate::env::notice::Place;
use crate::env::uses::{self, Via};
use crate::graph::resolve::{Resolver, ResolverOptions, Rules};
use crate::transform::limits::THREAD_STACK;

/// Whose values to give where the parsers disagree.
#[napi(string_enum = "lowercase")]
pub enum EnvDialect {
    Node,
    Dotenv,
}

#[napi(object, object_to_js = false)]
pub struct LoadRequest {
    /// A later file wins. Those that are absent are skipped.
    pub files: Vec<String>,
    /// Default: Node's, as in Vite 8.
    pub dialect: Option<EnvDialect>,
    #[napi(ts_type = "Record<string, string | undefined>")]
    pub shell: HashMap<String, String>,
    /// With `keys`, what will be used. Only such a value is an error when it cannot be decoded.
    #[napi(ts_type = "ReadonlyArray<string>")]
    pub prefixes: Vec<String>,
    pub keys: Option<Vec<String>>,
    /// Names that may end a value, as in `01234|string`.
    pub suffixes: Option<Vec<String>>,
}

#[napi(object, object_from_js = false)]
pub struct LoadResult {
    pub variables: Vec<LoadedVariable>,
    pub notices: Vec<LoadNotice>,
}

#[napi(object, object_from_js = false)]
pub struct LoadedVariable {
    pub key: String,
    pub value: String,
    /// What the winning file has, where that is not `value`.
    pub written: Option<String>,
    pub suffix: Option<String>,
    /// The last one wins.
    pub places: Vec<LoadPlace>,
}

#[napi(object, object_from_js = false)]
pub struct LoadPlace {
    /// An index into the request's files.
    pub file: u32,
    pub line: u32,
}

#[napi(object, object_from_js = false)]
pub struct LoadNotice {
    /// An error, as opposed to a warning.
    pub fatal: bool,
    /// An index into the request's files.
    pub file: u32,
    pub line: u32,
    pub key: Option<String>,
    pub message: String,
}

impl From<load::Loaded> for LoadResult {
    fn from(load::Loaded { variables, notices }: load::Loaded) -> Self {
        let place = |Place { file, line }| LoadPlace { file: number(file), line: number(line) };
        let variables =
            variables.into_iter().map(|load::Variable { key, value, written, suffix, places }| {
                LoadedVariable {
                    key,
                    value,
                    written,
                    suffix,
                    places: places.into_iter().map(place).collect(),
                }
            });
        let notices = notices.into_iter().map(|it| {
            let LoadPlace { file, line } = place(it.place);
            LoadNotice { fatal: it.fatal, file, line, key: it.key, message: it.problem.to_string() }
        });
        Self { variables: variables.collect(), notices: notices.collect() }
    }
}

/// Reads, ranks and expands env files.
#[napi(catch_unwind)]
pub fn load_env_files(request: LoadRequest) -> LoadResult {
    let request = load::Request {
        files: request.files.into_iter().map(PathBuf::from).collect(),
        dialect: match request.dialect {
            Some(EnvDialect::Dotenv) => load::Dialect::Dotenv,
            Some(EnvDialect::Node) | None => load::Dialect::Node,
        },
        shell: request.shell.into_iter().collect(),
        prefixes: request.prefixes,
        keys: request.keys.into_iter().flatten().collect(),
        suffixes: request.suffixes.unwrap_or_default(),
    };
    load::load(&request).into()
}

/// Parses one env file, and expands nothing.
#[napi(catch_unwind)]
pub fn parse_env_file(bytes: &[u8]) -> LoadResult {
    load::load_bytes(bytes, load::Dialect::Node, false).into()
}

#[napi(object, object_to_js = false)]
pub struct UsesRequest {
    pub root: String,
    pub files: Vec<String>,
    /// With these, imports are followed.
    pub resolve: Option<ResolverOptions>,
}

/// A place where code reads a variable.
#[napi(object, object_from_js = false)]
pub struct EnvUse {
    pub file: String,
    pub line: u32,
    pub name: String,
    pub via: Via,
    /// It is in a branch that `import.meta.env.SSR` keeps from the browser.
    pub server: bool,
    /// Its file tests the value, or has a default for it.
    pub guarded: bool,
}

/// Finds where code reads env variables, sorted by file.
#[napi(catch_unwind, ts_return_type = "Promise<Array<EnvUse>>")]
pub fn find_env_uses(env: &Env, request: UsesRequest) -> Result<Object<'_>> {
    let UsesRequest { root, files, resolve } = request;
    // A dropped pool finishes its work first.
    let pool = ThreadPoolBuilder::new().stack_size(THREAD_STACK).build();
    promise(env, &pool.map_err(|error| Error::from_reason(error.to_string()))?, move || {
        let resolver = resolve.map(|options| Resolver::new(&Arc::new(Rules::new(Path::new(&root), options))));
        let mut scanned = uses::find_uses(files, resolver.as_ref());
        scanned.sort_by(|a, b| a.file.cmp(&b.file));
        let uses = scanned.into_iter().flat_map(|uses::Scanned { file, uses, .. }| {
            uses.into_iter().map(move |uses::Use { name, via, line, server, guarded }| EnvUse {
                file: file.clone(),
                line: number(line),
                name,
                via,
                server,
                guarded,
            })
        });
        uses.collect::<Vec<_>>()
    })
}

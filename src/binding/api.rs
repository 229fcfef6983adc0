//! `transform` and `Cache` of `vite-plugin-preheat/api`. The JSON is typed in `plugin/api/addon.ts`.

use std::sync::{Arc, LazyLock};

use napi::bindgen_prelude::{Buffer, Object};
use napi::{Env, Error, Result};
use napi_derive::napi;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use serde::Serialize;

use super::task::{parse, promise};
use crate::api::compiler::{self, read};
use crate::cache::Key;
use crate::cache::values::Values;
use crate::transform::limits::THREAD_STACK;
use crate::transform::standalone::{Compiled, check_target};

/// One for the process. Idle, it keeps nothing alive.
pub(super) fn pool() -> Result<&'static ThreadPool> {
    static POOL: LazyLock<std::result::Result<ThreadPool, String>> = LazyLock::new(|| {
        let builder = ThreadPoolBuilder::new().thread_name(|index| format!("preheat-api-{index}"));
        builder.stack_size(THREAD_STACK).build().map_err(|error| error.to_string())
    });
    POOL.as_ref().map_err(|reason| Error::from_reason(reason.clone()))
}

pub(super) fn to_json(value: &impl Serialize) -> Result<String> {
    Ok(serde_json::to_string(value)?)
}

/// One compiled file. Long texts cross as they are, since JSON would copy them twice more.
#[napi(object, object_from_js = false)]
pub struct Output {
    pub code: String,
    pub mappings: Option<String>,
    /// The text of a file that was read here, for its map.
    pub source: Option<String>,
    /// The map's names, the imports and the diagnostics, as a JSON array.
    pub details: String,
}

impl Output {
    fn new(Compiled { code, map, imports, diagnostics }: Compiled, source: Option<String>) -> Self {
        let (mappings, names) = map.map(|map| (map.mappings, map.names)).unzip();
        let imports: Vec<_> = imports.iter().map(|import| (&import.specifier, import.kind)).collect();
        let details = to_json(&(names, imports, diagnostics)).expect("details are plain data");
        Self { code, source: source.filter(|_| mappings.is_some()), mappings, details }
    }
}

/// Compiles for one call of the API. `name` is a file as the caller wrote it, and `path` is absolute.
#[napi]
pub struct Compiler(Arc<compiler::Compiler>);

#[napi]
impl Compiler {
    /// `options` is a `CompilerOptions` as JSON. It fails for a target that is not known.
    #[napi(constructor, catch_unwind)]
    pub fn new(options: String, cache: Option<&ValueCache>) -> Result<Self> {
        let options: compiler::Options = parse(&options)?;
        check_target(&options.target).map_err(Error::from_reason)?;
        Ok(Self(Arc::new(compiler::Compiler::new(options, cache.map(|cache| Arc::clone(&cache.0))))))
    }

    /// On a thread of its own: the caller's stack may be too small, and the pool may be busy.
    #[napi(catch_unwind)]
    pub fn code_sync(&self, name: String, path: String, code: String) -> Result<Output> {
        let work = || Output::new(self.0.compile(&name, &path, &code), None);
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(THREAD_STACK).spawn_scoped(scope, work)?;
            thread.join().map_err(|_| Error::from_reason("Preheat's addon failed"))
        })
    }

    #[napi(catch_unwind, ts_return_type = "Promise<Output>")]
    pub fn code<'env>(
        &self,
        env: &'env Env,
        name: String,
        path: String,
        code: String,
    ) -> Result<Object<'env>> {
        let compiler = Arc::clone(&self.0);
        promise(env, pool()?, move || Output::new(compiler.compile(&name, &path, &code), None))
    }

    #[napi(catch_unwind, ts_return_type = "Promise<Array<Output>>")]
    pub fn files<'env>(
        &self,
        env: &'env Env,
        names: Vec<String>,
        paths: Vec<String>,
    ) -> Result<Object<'env>> {
        let compiler = Arc::clone(&self.0);
        let one = move |(name, path): (&String, &String)| match read(path) {
            Ok(source) => Output::new(compiler.compile(name, path, &source), Some(source)),
            Err(diagnostic) => Output::new(diagnostic.into(), None),
        };
        promise(env, pool()?, move || names.par_iter().zip(&paths).map(one).collect::<Vec<_>>())
    }
}

/// A cache that a tool opened.
#[napi]
pub struct ValueCache(Arc<Values>);

#[napi]
impl ValueCache {
    /// `location` is a `CacheLocation` as JSON.
    #[napi(constructor, catch_unwind)]
    pub fn new(location: String) -> Result<Self> {
        Ok(Self(Arc::new(Values::open(parse(&location)?))))
    }

    #[napi(catch_unwind)]
    pub fn get(&self, key: &[u8]) -> Option<Buffer> {
        self.0.get::<Vec<u8>>(Key::named(key)).map(Buffer::from)
    }

    #[napi(catch_unwind)]
    pub fn set(&self, key: &[u8], value: &[u8]) {
        self.0.set(Key::named(key), &value, value.len());
    }

    /// A `CacheStats` as JSON.
    #[napi(catch_unwind)]
    pub fn stats(&self) -> Result<String> {
        to_json(&self.0.stats())
    }

    #[napi(catch_unwind)]
    pub fn clear(&self) {
        self.0.clear();
    }

    /// The first fault, once.
    #[napi(catch_unwind)]
    pub fn take_warning(&self) -> Option<String> {
        self.0.take_warning()
    }

    #[napi(catch_unwind)]
    pub fn close(&self) {
        self.0.close();
    }
}

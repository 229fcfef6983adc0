//! The rewrites of webpack's idioms.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use napi::bindgen_prelude::{Either, Object};
use napi::{Env, Error, Result};
use napi_derive::napi;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::task::{number, promise};
use crate::compat::idiom::{Format, Idiom, Scan};
use crate::compat::{self, Fault, RewriteOptions, Rewritten, paths};
use crate::transform::limits::THREAD_STACK;

/// It is shared, for a build has no engine and a dev server has several rewriters.
fn pool() -> Result<&'static ThreadPool> {
    static POOL: OnceLock<std::result::Result<ThreadPool, String>> = OnceLock::new();
    let build = || ThreadPoolBuilder::new().stack_size(THREAD_STACK).build().map_err(|it| it.to_string());
    POOL.get_or_init(build).as_ref().map_err(Error::from_reason)
}

#[napi(object, object_from_js = false)]
pub struct ModuleScan {
    pub format: Format,
    pub has_jsx: bool,
    pub idioms: Vec<Idiom>,
    /// Free names that need a declaration: `module`, and those that are provided.
    pub free: Vec<String>,
}

/// A fault in the user's source.
#[napi(object, object_from_js = false)]
pub struct SourceFault {
    pub message: String,
    /// Counts from one.
    pub line: u32,
    /// Counts from zero.
    pub column: u32,
    /// The source does not parse, which a later stage may report too.
    pub syntax: bool,
}

impl From<Fault> for SourceFault {
    fn from(Fault { message, line, column, syntax }: Fault) -> Self {
        Self { message, line: number(line), column: number(column), syntax }
    }
}

/// Rewrites webpack's idioms, off the main thread.
#[napi]
pub struct Rewriter(Arc<RewriteOptions>);

/// What a `Rewriter` made of one module.
#[napi]
pub struct Rewrite {
    id: String,
    source: String,
    code: Option<String>,
    outcome: std::result::Result<Rewritten, Fault>,
}

#[napi]
impl Rewriter {
    #[napi(constructor, catch_unwind)]
    pub fn new(options: RewriteOptions) -> Self {
        Self(Arc::new(options))
    }

    /// The end of `id` names the language.
    #[napi(catch_unwind, ts_return_type = "Promise<Rewrite>")]
    pub fn rewrite<'env>(&self, env: &'env Env, id: String, source: String) -> Result<Object<'env>> {
        let options = Arc::clone(&self.0);
        promise(env, pool()?, move || {
            let outcome = compat::rewrite(&id, &source, &options);
            let edits = outcome.as_ref().ok().map(|it| &it.edits).filter(|edits| !edits.is_empty());
            Rewrite { code: edits.map(|edits| edits.apply(&source)), id, source, outcome }
        })
    }

    #[napi(catch_unwind, ts_return_type = "Promise<ModuleScan | SourceFault>")]
    pub fn scan<'env>(&self, env: &'env Env, id: String, source: String) -> Result<Object<'env>> {
        let options = Arc::clone(&self.0);
        promise(env, pool()?, move || match compat::scan(&id, &source, &options) {
            Ok(Scan { format, has_jsx, idioms, free, .. }) => {
                Either::A(ModuleScan { format, has_jsx, idioms, free: Vec::from_iter(free) })
            }
            Err(fault) => Either::B(SourceFault::from(fault)),
        })
    }
}

#[napi]
impl Rewrite {
    #[napi(catch_unwind)]
    pub fn fault(&self) -> Option<SourceFault> {
        self.outcome.as_ref().err().cloned().map(Into::into)
    }

    /// The new code, unless it is the old.
    #[napi(catch_unwind)]
    pub fn code(&self) -> Option<&str> {
        self.code.as_deref()
    }

    /// Whether the code has JSX, which is left for a compiler.
    #[napi(catch_unwind)]
    pub fn has_jsx(&self) -> bool {
        self.outcome.as_ref().is_ok_and(|it| it.has_jsx)
    }

    /// As JSON. It is made at each call.
    #[napi(catch_unwind)]
    pub fn source_map(&self) -> Option<String> {
        Some(self.outcome.as_ref().ok()?.edits.source_map(&self.id, &self.source))
    }
}

/// `baseUrl` and `paths` of a `jsconfig.json` or `tsconfig.json`.
#[napi(catch_unwind)]
pub fn read_config_paths(file: String) -> Result<paths::Paths> {
    paths::read(Path::new(&file)).map_err(Error::from_reason)
}

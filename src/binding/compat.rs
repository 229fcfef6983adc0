//! The rewrites of webpack's habits.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use napi::bindgen_prelude::Object;
use napi::{Env, Error, Result};
use napi_derive::napi;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::task::{parse, promise};
use crate::compat::{self, Fault, Options, Rewritten, paths};
use crate::transform::limits::THREAD_STACK;

/// It is shared, for a build has no engine and a dev server has several rewriters.
fn pool() -> Result<&'static ThreadPool> {
    static POOL: OnceLock<std::result::Result<ThreadPool, String>> = OnceLock::new();
    let build = || ThreadPoolBuilder::new().stack_size(THREAD_STACK).build().map_err(|it| it.to_string());
    POOL.get_or_init(build).as_ref().map_err(Error::from_reason)
}

/// Rewrites webpack's habits, off the main thread.
#[napi]
pub struct Rewriter(Arc<Options>);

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
    /// `options` is a `RewriteOptions` as JSON.
    #[napi(constructor, catch_unwind)]
    pub fn new(options: String) -> Result<Self> {
        Ok(Self(Arc::new(parse(&options)?)))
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

    /// Gives `{ Ok: Survey }` or `{ Err: Fault }` as JSON.
    #[napi(catch_unwind, ts_return_type = "Promise<string>")]
    pub fn survey<'env>(&self, env: &'env Env, id: String, source: String) -> Result<Object<'env>> {
        let options = Arc::clone(&self.0);
        promise(env, pool()?, move || serde_json::json!(compat::survey(&id, &source, &options)).to_string())
    }
}

#[napi]
impl Rewrite {
    /// A `Fault` as JSON, if the module has one.
    #[napi(catch_unwind)]
    pub fn fault(&self) -> Option<String> {
        self.outcome.as_ref().err().map(|fault| serde_json::json!(fault).to_string())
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

/// `baseUrl` and `paths` of a `jsconfig.json` or `tsconfig.json`, as JSON.
#[napi(catch_unwind)]
pub fn read_config_paths(file: String) -> Result<String> {
    Ok(serde_json::to_string(&paths::read(Path::new(&file)).map_err(Error::from_reason)?)?)
}

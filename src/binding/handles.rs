//! Values that JavaScript holds without copying their text, until it asks.

use std::sync::Arc;

use napi::{Env, Error, Result};
use napi_derive::napi;
use oxc_sourcemap::SourceMap;

use super::task::parse;
use crate::graph::crawl::Found;
use crate::graph::{draft, linked};
use crate::transform::link::to_es_module;
use crate::transform::runner::{self, Dialect};

/// What the native stages made of one module's source.
#[napi]
pub struct Draft(pub(super) Arc<draft::Draft>);

#[napi]
impl Draft {
    /// The code that went in.
    #[napi(catch_unwind)]
    pub fn source(&self) -> &str {
        self.0.source()
    }

    /// The code that came out, without the footer.
    #[napi(catch_unwind)]
    pub fn compiled(&self) -> &str {
        &self.0.unit.code[..self.0.footer_start]
    }

    /// What React Refresh appends.
    #[napi(catch_unwind)]
    pub fn footer(&self) -> &str {
        &self.0.unit.code[self.0.footer_start..]
    }

    /// `links` is a `Links` as JSON. `untouched` says that no plugin changed the code.
    #[napi(catch_unwind)]
    pub fn link(&self, links: String, untouched: bool) -> Result<Linked> {
        let draft::Draft { origin, unit, .. } = &*self.0;
        let module = linked::Module::new(
            origin.id.clone(),
            Arc::clone(unit),
            parse(&links)?,
            untouched.then(|| Arc::clone(origin)),
        );
        Ok(Linked(Arc::new(module.map_err(Error::from_reason)?)))
    }

    /// The map from the compiled code to the source, as JSON. Unless the engine keeps maps, it is built now.
    #[napi(catch_unwind)]
    pub fn source_map(&self) -> Option<String> {
        let origin = &self.0.origin;
        if let Some(map) = &origin.map {
            return Some(map.clone());
        }
        // The caller's stack may be too small for the input.
        let thread = std::thread::Builder::new().stack_size(crate::transform::limits::THREAD_STACK);
        std::thread::scope(|scope| thread.spawn_scoped(scope, || origin.source_map()).ok()?.join().ok()?)
    }
}

/// One version of a module in the graph.
#[napi]
pub struct Linked(pub(super) Arc<linked::Module>);

#[napi]
impl Linked {
    /// It as a native ES module.
    #[napi(catch_unwind)]
    pub fn code(&self) -> String {
        to_es_module(&self.0.unit, &self.0.links)
    }

    /// Differs whenever `code()` does.
    #[napi(catch_unwind)]
    pub fn hash(&self) -> String {
        format!("{:032x}", self.0.es_hash())
    }
}

/// Modules that were read or inspected.
#[napi(object, object_from_js = false)]
pub struct Findings {
    /// A JSON array of `Found`.
    pub json: String,
    /// One for each of them that has facts, in their order.
    pub drafts: Vec<Draft>,
}

impl From<Vec<Found>> for Findings {
    fn from(found: Vec<Found>) -> Self {
        let json = serde_json::to_string(&found).expect("findings are plain data");
        Self { json, drafts: found.into_iter().filter_map(|it| it.draft).map(Draft).collect() }
    }
}

/// A module for the module runner.
#[napi(object, object_from_js = false)]
pub struct Runnable {
    pub code: String,
    pub mappings: String,
    pub names: Vec<String>,
    pub deps: Vec<String>,
    pub dynamic_deps: Vec<String>,
    pub is_copied: bool,
}

impl Runnable {
    pub(super) fn of(
        code: &str,
        map: Option<SourceMap>,
        dialect: Dialect,
        copy: Option<String>,
    ) -> Option<Self> {
        let names = map.iter().flat_map(SourceMap::get_names).map(String::from).collect();
        let runner::Runnable { code, mappings, imports, dynamic_imports } =
            runner::to_runnable(code, map, dialect, copy.is_some()).ok()?;
        let is_copied = copy.is_some_and(|path| std::fs::write(path, &code).is_ok());
        Some(Self { code, mappings, names, deps: imports, dynamic_deps: dynamic_imports, is_copied })
    }
}

/// Has V8 begin an incremental collection, as it does when memory outside its heap has grown by this much.
#[napi(catch_unwind)]
pub fn request_collection(env: Env) -> Result<()> {
    const PRESSURE: i64 = 128 << 20;
    env.adjust_external_memory(PRESSURE)?;
    env.adjust_external_memory(-PRESSURE).map(drop)
}

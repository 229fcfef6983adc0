//! Values that JavaScript holds without copying their text, until it asks.

use std::sync::Arc;

use napi::bindgen_prelude::ClassInstance;
use napi::{Env, Error, Result};
use napi_derive::napi;
use oxc_sourcemap::SourceMap;

use super::task::Json;
use crate::graph::crawl::{Drafted, Found};
use crate::graph::draft::Draft;
use crate::graph::linked::Module;
use crate::session::{Findings, Linking};
use crate::transform::link::to_es_module;
use crate::transform::runner::{self, Dialect};

/// What the native stages made of the modules of one crawl. A handle for each would cost V8 more than the work.
#[napi]
pub struct Drafts(Arc<[Drafted]>);

pub type Batches<'env> = Vec<ClassInstance<'env, Drafts>>;

pub fn shared(batches: &Batches) -> Vec<Arc<[Drafted]>> {
    batches.iter().map(|batch| Arc::clone(&batch.0)).collect()
}

/// One draft.
#[napi(object, object_to_js = false)]
pub struct DraftPlace<'env> {
    pub batch: ClassInstance<'env, Drafts>,
    pub index: u32,
}

#[napi]
impl Drafts {
    /// The code that went in.
    #[napi(catch_unwind)]
    pub fn source(&self, index: u32) -> Result<String> {
        Ok(self.get(index)?.source())
    }

    /// The code that came out, without the footer.
    #[napi(catch_unwind)]
    pub fn compiled(&self, index: u32) -> Result<String> {
        Ok(self.get(index)?.unit.text().without_footer().into())
    }

    /// What React Refresh appends.
    #[napi(catch_unwind)]
    pub fn footer(&self, index: u32) -> Result<String> {
        Ok(self.get(index)?.unit.text().footer.clone())
    }

    /// The map from the compiled code to the source, as JSON. Unless the graph keeps maps, it is built now.
    #[napi(catch_unwind)]
    pub fn source_map(&self, index: u32) -> Option<String> {
        let origin = &self.get(index).ok()?.origin;
        if let Some(map) = &origin.map {
            return Some(map.clone());
        }
        // The caller's stack may be too small for the input.
        let thread = std::thread::Builder::new().stack_size(crate::transform::limits::THREAD_STACK);
        std::thread::scope(|scope| thread.spawn_scoped(scope, || origin.source_map()).ok()?.join().ok()?)
    }
}

impl Drafts {
    pub(super) fn get(&self, index: u32) -> Result<&Arc<Draft>> {
        self.0.get(index as usize).map(|it| &it.draft).ok_or_else(|| Error::from_reason("a draft is unknown"))
    }
}

pub fn link_one(batches: &Batches, linking: &Json<Linking>) -> Result<Module> {
    let mut modules = linking.read()?.link(&shared(batches)).map_err(Error::from_reason)?;
    modules.pop().ok_or_else(|| Error::from_reason("there is no module to link"))
}

/// One module, linked, as a native ES module.
#[napi(catch_unwind)]
pub fn linked_code(
    #[napi(ts_arg_type = "Drafts[]")] batches: Batches,
    #[napi(ts_arg_type = "Linking")] linking: Json<Linking>,
) -> Result<String> {
    link_one(&batches, &linking).map(|module| to_es_module(&module.unit, &module.links))
}

/// Differs whenever `linkedCode` does.
#[napi(catch_unwind)]
pub fn linked_hash(
    #[napi(ts_arg_type = "Drafts[]")] batches: Batches,
    #[napi(ts_arg_type = "Linking")] linking: Json<Linking>,
) -> Result<String> {
    link_one(&batches, &linking).map(|module| format!("{:032x}", module.es_hash()))
}

/// Modules that were read or inspected.
#[napi(object, object_from_js = false)]
pub struct Crawl {
    #[napi(ts_type = "Findings")]
    pub findings: Json<Findings>,
    pub drafts: Drafts,
}

impl From<Vec<Found>> for Crawl {
    fn from(found: Vec<Found>) -> Self {
        let (findings, drafts) = Findings::of(found);
        Self { findings: Json::of(&findings), drafts: Drafts(drafts) }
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

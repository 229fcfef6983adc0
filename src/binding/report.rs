//! What `preheat report` asks about the modules that a server loaded.

use std::sync::Arc;
use std::time::Instant;

use napi::bindgen_prelude::Object;
use napi::{Env, Result};
use napi_derive::napi;
use rayon::prelude::*;

use super::api::pool;
use super::handles::DraftPlace;
use super::task::{number, promise};
use crate::api::barrels::{self, Linkage};
use crate::api::shape::{Edge, Shape};
use crate::graph::draft;
use crate::transform::outline::Outline;

/// One request of a module's code.
#[napi(object, object_to_js = false)]
pub struct LoadedImport {
    /// The module that it leads to.
    pub to: Option<u32>,
    pub dynamic: bool,
}

/// Each number but a time is the index of a module.
#[napi(object, object_from_js = false)]
pub struct Analysis {
    pub parents: Vec<Option<u32>>,
    pub cycles: Vec<Vec<u32>>,
    pub barrels: Vec<BarrelFile>,
    pub compile_times: Vec<f64>,
}

#[napi(object, object_from_js = false)]
pub struct BarrelFile {
    pub module: u32,
    /// How many modules it re-exports from.
    pub sources: u32,
    /// How many modules its static imports lead to.
    pub drags: u32,
    /// What the first page would not load if each name were imported from its source.
    pub unused: Vec<u32>,
}

fn numbers(indices: Vec<usize>) -> Vec<u32> {
    indices.into_iter().map(number).collect()
}

/// `imports` and `drafts` have one item for each module.
#[napi(catch_unwind, ts_return_type = "Promise<Analysis>")]
pub fn analyse_modules<'env>(
    env: &'env Env,
    entries: Vec<u32>,
    imports: Vec<Vec<LoadedImport>>,
    drafts: Vec<Option<DraftPlace>>,
) -> Result<Object<'env>> {
    let drafts: Vec<_> = drafts
        .iter()
        .map(|it| it.as_ref().and_then(|it| it.batch.get(it.index).ok().map(Arc::clone)))
        .collect();
    promise(env, pool()?, move || {
        let edge = |it: &LoadedImport| Some(Edge { to: it.to? as usize, dynamic: it.dynamic });
        let edges = imports.iter().map(|it| it.iter().filter_map(edge).collect()).collect();
        let shape = Shape::new(entries.into_iter().map(|it| it as usize).collect(), edges);
        let linkages = drafts.iter().zip(&imports).map(|(draft, requests)| {
            let targets = requests.iter().map(|request| Some(edge(request)?.to)).collect();
            draft.as_ref().map(|draft| Linkage { outline: &draft.unit.outline, targets })
        });
        let barrels = barrels::find(&shape, &linkages.collect::<Vec<_>>()).into_iter().map(|it| BarrelFile {
            module: number(it.module),
            sources: number(it.sources),
            drags: number(it.drags),
            unused: numbers(it.unused),
        });
        Analysis {
            parents: shape.parents.iter().map(|parent| parent.map(number)).collect(),
            cycles: shape.cycles().into_iter().map(numbers).collect(),
            barrels: barrels.collect(),
            compile_times: drafts
                .par_iter()
                .map(|draft| draft.as_deref().map_or(0.0, compile_time))
                .collect(),
        }
    })
}

/// In milliseconds. A server keeps no clock for a module, so one that it compiled is compiled once more.
fn compile_time(draft: &draft::Draft) -> f64 {
    if draft.from_cache {
        return 0.0;
    }
    let started = Instant::now();
    std::hint::black_box((draft.origin.source_map(), Outline::of(&draft.unit.text().code).is_ok()));
    started.elapsed().as_secs_f64() * 1000.0
}

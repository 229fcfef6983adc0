//! What `preheat report` asks about the modules that a server loaded. The JSON is typed in `plugin/report/graph.ts`.

use std::sync::Arc;
use std::time::Instant;

use napi::bindgen_prelude::{ClassInstance, Object};
use napi::{Env, Result};
use napi_derive::napi;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::api::{pool, to_json};
use super::handles::Draft;
use super::task::{parse, promise};
use crate::api::barrels::{self, Barrel, Linkage};
use crate::api::shape::{Edge, Shape};
use crate::graph::draft;
use crate::transform::outline::Outline;

#[derive(Deserialize)]
struct Loaded {
    entries: Vec<usize>,
    /// For each module and each of its requests: the module that it leads to, and whether it is dynamic.
    imports: Vec<Vec<(Option<usize>, bool)>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Analysis {
    parents: Vec<Option<usize>>,
    cycles: Vec<Vec<usize>>,
    barrels: Vec<Barrel>,
    compile_times: Vec<f64>,
}

/// `loaded` is a `Loaded` as JSON, with one of `drafts` for each module. Gives an `Analysis` as JSON.
#[napi(catch_unwind, ts_return_type = "Promise<string>")]
pub fn analyse_modules<'env>(
    env: &'env Env,
    loaded: String,
    drafts: Vec<Option<ClassInstance<Draft>>>,
) -> Result<Object<'env>> {
    let Loaded { entries, imports } = parse(&loaded)?;
    let drafts: Vec<_> = drafts.iter().map(|draft| draft.as_ref().map(|it| Arc::clone(&it.0))).collect();
    promise(env, pool()?, move || {
        let edge = |&(to, dynamic): &(Option<usize>, bool)| Some(Edge { to: to?, dynamic });
        let shape =
            Shape::new(entries, imports.iter().map(|it| it.iter().filter_map(edge).collect()).collect());
        let linkages = drafts.iter().zip(&imports).map(|(draft, requests)| {
            let targets = requests.iter().map(|request| request.0).collect();
            draft.as_ref().map(|draft| Linkage { outline: &draft.unit.outline, targets })
        });
        let barrels = barrels::find(&shape, &linkages.collect::<Vec<_>>());
        let compile_times =
            drafts.par_iter().map(|draft| draft.as_deref().map_or(0.0, compile_time)).collect();
        let analysis = Analysis { cycles: shape.cycles(), parents: shape.parents, barrels, compile_times };
        to_json(&analysis).expect("an analysis is plain data")
    })
}

/// In milliseconds. A server keeps no clock for a module, so one that it compiled is compiled once more.
fn compile_time(draft: &draft::Draft) -> f64 {
    if draft.from_cache {
        return 0.0;
    }
    let started = Instant::now();
    std::hint::black_box((draft.origin.source_map(), Outline::of(&draft.unit.code).is_ok()));
    started.elapsed().as_secs_f64() * 1000.0
}

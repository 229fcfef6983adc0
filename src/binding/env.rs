//! The env loader. Requests and results are JSON, typed in `plugin/env/addon.ts`.

use std::path::PathBuf;
use std::sync::Arc;

use napi::bindgen_prelude::Object;
use napi::{Env, Error, Result};
use napi_derive::napi;
use rayon::ThreadPoolBuilder;
use serde::{Deserialize, Serialize};

use super::task::{parse, promise};
use crate::env::{load, uses};
use crate::graph::resolve::{Options, Resolver, Rules};
use crate::transform::limits::THREAD_STACK;

#[derive(Deserialize)]
struct UsesRequest {
    root: PathBuf,
    files: Vec<String>,
    /// With these, imports are followed.
    resolve: Option<Options>,
}

/// Reads, ranks and expands env files.
#[napi(catch_unwind)]
pub fn load_env_files(request: String) -> Result<String> {
    Ok(json(&load::load(&parse(&request)?)))
}

/// Parses one env file, and expands nothing.
#[napi(catch_unwind)]
pub fn parse_env_file(bytes: &[u8]) -> String {
    json(&load::load_bytes(bytes, load::Dialect::Node, false))
}

/// Finds where code reads env variables.
#[napi(catch_unwind, ts_return_type = "Promise<string>")]
pub fn find_env_uses(env: &Env, request: String) -> Result<Object<'_>> {
    let UsesRequest { root, files, resolve } = parse(&request)?;
    // A dropped pool finishes its work first.
    let pool = ThreadPoolBuilder::new().stack_size(THREAD_STACK).build();
    promise(env, &pool.map_err(|error| Error::from_reason(error.to_string()))?, move || {
        let resolver = resolve.map(|options| Resolver::new(&Arc::new(Rules::new(&root, options))));
        json(&uses::find_uses(files, resolver.as_ref()))
    })
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("it has no map with keys that are not text")
}

//! The Node binding. `index.d.ts` is generated from it, and from the core types that carry a `napi` attribute.
//! Their names must be unique in the crate, since the generator goes by the bare name.

// napi hands over owned arguments.
#![allow(clippy::needless_pass_by_value)]

mod api;
mod cache;
mod compat;
mod env;
mod graph;
mod handles;
mod markup;
mod report;
mod session;
mod snapshot;
mod task;
mod tsconfigs;
mod watcher;

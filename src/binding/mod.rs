//! The Node binding. Structured arguments and results cross as JSON, typed in `plugin/addon/engine.ts`.

// napi hands over owned arguments.
#![allow(clippy::needless_pass_by_value)]

mod api;
mod cache;
mod compat;
mod engine;
mod env;
mod handles;
mod report;
mod survey;
mod task;
mod watcher;

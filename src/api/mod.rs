//! The engine without a dev server: for `vite-plugin-preheat/api` and `preheat report`.
//!
//! A path here has forward slashes on every system, as the pipeline's ids do.

pub mod barrels;
pub mod compiler;
mod embedded;
pub mod shape;
pub mod snapshot;
pub mod tsconfigs;

//! The native core of Preheat. Imports point one way: `binding` → `pack` → `graph` → `cache`, `transform`.

#[cfg(all(feature = "binding", not(test)))]
mod binding;
pub mod cache;
pub mod compat;
pub mod env;
pub mod graph;
pub mod pack;
pub mod transform;

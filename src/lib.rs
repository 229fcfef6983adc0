//! The native core of Preheat. Imports point one way: `binding` → `api`, `session` → `pack` → `graph` → `cache`, `transform`.

pub mod api;
#[cfg(all(feature = "binding", not(test)))]
mod binding;
pub mod cache;
pub mod compat;
pub mod env;
pub mod graph;
pub mod markup;
pub mod pack;
pub mod session;
pub mod transform;

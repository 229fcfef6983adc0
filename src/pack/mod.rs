//! Packs: many modules in one response, each as a function for the runtime in `plugin/client`.
//!
//! A request for a module's own URL gets a *facade*, which imports:
//! - a *part*: the definitions of all that the module imports, itself or in *packs*;
//! - a *schedule*: the native modules among them, with *steps* between, so that all run in their order.

mod analysis;
mod closure;
mod cut;
mod definition;
mod facade;
mod packer;
mod recent;
mod schedule;
mod script;
mod source_map;

pub use packer::{Packer, Root, Urls};
pub use script::Script;

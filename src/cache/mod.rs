//! The persistent cache.
//!
//! Invariants:
//! - A key is a hash of all that its value depends on, and of the compiler itself.
//! - A value that depended on other files records them, absent ones too, and is a miss once any differs.
//! - A value holds no absolute path and no resolved import.
//! - Any stored byte may be wrong. When in doubt, miss.

pub mod archive;
mod database;
pub mod files;
pub mod inputs;
mod key;
mod mapping;
mod patience;
mod store;
mod unwritten;
pub mod values;

pub use database::{Database, Fault};
pub use key::Key;
pub use store::{Location, Store};

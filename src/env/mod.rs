//! Decodes, parses and expands `.env` files, and finds where code reads the variables.
//!
//! A well-formed file gives Vite's values. All work is linear in the input, and no notice holds a value.
//! Only `uses` knows the rest of the crate, so the fuzzer builds the other modules alone.

mod decode;
mod expand;
pub mod load;
pub mod notice;
mod parse;
mod spill;
mod template;
pub mod uses;

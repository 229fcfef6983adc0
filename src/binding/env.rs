//! The env loader.

//! Finding modules (`resolve`, `known`, `draft`, `crawl`), holding them once they are linked (`linked`), and `watch`.
//!
//! A crawl reads and resolves anew each time. Only compiled code is kept, by its content, so nothing
//! here can be stale.

mod alias;
pub mod crawl;
pub mod draft;
pub mod known;
pub mod linked;
pub mod resolve;
pub mod watch;

//! Parsers and visitors recurse, and a stack overflow cannot be caught. So the stack is sized to the input.

use super::Declined;

/// The stack of a thread that may call [`with_room`].
pub const THREAD_STACK: usize = 128 << 20;

/// Each byte of input can open one level of nesting, and a level takes less stack than this.
const STACK_PER_BYTE: usize = 4 << 10;

/// Address space only: pages are committed as they are touched.
const MAX_STACK: usize = 2 << 30;

/// Runs `work`, which recurses over `code`, on a stack that is deep enough for it.
pub fn with_room<T: Send>(
    code: &str,
    work: impl FnOnce() -> Result<T, Declined> + Send,
) -> Result<T, Declined> {
    let needed = code.len().saturating_mul(STACK_PER_BYTE);
    if needed <= THREAD_STACK {
        return work();
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(needed.min(MAX_STACK))
            .spawn_scoped(scope, work)
            .map_err(|error| format!("no thread for a large file: {error}"))?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

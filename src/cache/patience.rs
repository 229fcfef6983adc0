//! How long to wait for another process's lock. A process waits it out once, however many stores it has.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::Fault;

/// A store may wait twice, as it opens and as it closes.
const PATIENCE: Duration = Duration::from_millis(400);

const PAUSE: Duration = Duration::from_millis(10);

/// The folders whose lock outlasted a wait, and that have not been written since.
fn held() -> MutexGuard<'static, Vec<PathBuf>> {
    static HELD: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Repeats `attempt` while the file is busy. SQLite's own wait does not cover each of its locks.
pub fn retry<T>(mut attempt: impl FnMut() -> Result<T, Fault>) -> Result<T, Fault> {
    let deadline = Instant::now() + PATIENCE;
    loop {
        match attempt() {
            Err(Fault::Busy) if Instant::now() < deadline => std::thread::sleep(PAUSE),
            outcome => return outcome,
        }
    }
}

/// The same, unless a wait for `dir` was in vain before. Calls `give_up` when this is the first such wait.
pub fn retry_unless_held<T>(
    dir: &Path,
    mut attempt: impl FnMut() -> Result<T, Fault>,
    give_up: impl FnOnce(),
) -> Result<T, Fault> {
    let is_held = held().iter().any(|held| held == dir);
    let outcome = if is_held { attempt() } else { retry(attempt) };
    if !is_held && matches!(outcome, Err(Fault::Busy)) {
        held().push(dir.into());
        give_up();
    }
    outcome
}

pub fn note_written(dir: &Path) {
    held().retain(|held| held != dir);
}

//! Reads go to the file at once; writes wait in memory for a thread of their own. No fault is an error.

use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Key;
use super::database::{Database, Fault};

/// How long writes are gathered into one transaction.
const BATCH_TIME: Duration = Duration::from_millis(200);

/// Without a file, entries stay in memory, up to this many.
const MAX_UNWRITTEN: usize = 20_000;

#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Location {
    pub dir: PathBuf,
    pub max_size: u64,
    /// Start with no entries.
    pub clear: bool,
}

pub struct Store {
    shared: Arc<Shared>,
    writer: Mutex<Option<JoinHandle<()>>>,
}

#[derive(Default)]
struct Shared {
    location: Option<Location>,
    reader: Mutex<Option<Database>>,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    unwritten: FxHashMap<Key, Arc<[u8]>>,
    used: Vec<Key>,
    /// The entry behind each module that is being served. It counts as used for as long as that lasts.
    held: FxHashMap<String, Key>,
    /// The reader met damage, and the writer is to replace the file.
    damaged: bool,
    closing: bool,
    warned: bool,
    warning: Option<String>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Store {
    /// With no location, entries last as long as the store.
    pub fn open(location: Option<Location>) -> Self {
        let shared = Arc::new(Shared { location, ..Shared::default() });
        let writer = shared.location.clone().and_then(|location| {
            let database =
                shared.connect(&location, location.clear).or_else(|fault| shared.recover(&location, &fault));
            let (database, shared) = (database.ok()?, Arc::clone(&shared));
            let thread = std::thread::Builder::new().name("preheat-cache".into());
            thread.spawn(move || shared.keep_writing(&location, database)).ok()
        });
        Self { shared, writer: Mutex::new(writer) }
    }

    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        let unwritten = lock(&self.shared.state).unwritten.get(&key).cloned();
        if let Some(bytes) = unwritten {
            return postcard::from_bytes(&bytes).ok();
        }
        let found = lock(&self.shared.reader).as_ref()?.get(key);
        let bytes = found.map_err(|fault| self.shared.report(&fault)).ok()??;
        let mut state = lock(&self.shared.state);
        state.used.push(key);
        if state.used.len() == 1 {
            self.shared.changed.notify_one();
        }
        drop(state);
        postcard::from_bytes(&bytes).ok()
    }

    pub fn set(&self, key: Key, value: &impl Serialize) {
        let Ok(bytes) = postcard::to_stdvec(value) else { return };
        let mut state = lock(&self.shared.state);
        if state.unwritten.len() >= MAX_UNWRITTEN {
            state.unwritten.clear();
        }
        state.unwritten.insert(key, bytes.into());
        if state.unwritten.len() == 1 {
            self.shared.changed.notify_one();
        }
    }

    /// Notes that `owner` now rests on the entry for `key`, and no longer on an earlier one.
    pub fn hold(&self, owner: &str, key: Key) {
        lock(&self.shared.state).held.insert(owner.into(), key);
    }

    /// The first fault, once.
    pub fn take_warning(&self) -> Option<String> {
        lock(&self.shared.state).warning.take()
    }

    /// Writes what is left, and lets go of the file.
    pub fn close(&self) {
        lock(&self.shared.state).closing = true;
        self.shared.changed.notify_one();
        if let Some(writer) = lock(&self.writer).take() {
            let _ = writer.join();
        }
        *lock(&self.shared.reader) = None;
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.close();
    }
}

impl Shared {
    /// Opens the reader, and gives the writer's connection.
    fn connect(&self, location: &Location, clear: bool) -> Result<Database, Fault> {
        let database = Database::open(&location.dir)?;
        if clear {
            database.clear()?;
        }
        *lock(&self.reader) = Some(Database::open(&location.dir)?);
        Ok(database)
    }

    /// Replaces a damaged file. No connection of this store but the reader may be open.
    fn recover(&self, location: &Location, fault: &Fault) -> Result<Database, ()> {
        self.report(fault);
        if !matches!(fault, Fault::Damaged(_)) {
            return Err(());
        }
        *lock(&self.reader) = None;
        Database::remove(&location.dir);
        lock(&self.state).damaged = false;
        self.connect(location, false).map_err(drop)
    }

    fn report(&self, fault: &Fault) {
        let mut state = lock(&self.state);
        state.damaged |= matches!(fault, Fault::Damaged(_));
        if let (false, Some(location)) = (std::mem::replace(&mut state.warned, true), &self.location) {
            state.warning = Some(format!("the cache in {} {fault}", location.dir.display()));
        }
        self.changed.notify_one();
    }

    fn make_room(&self, database: &mut Database, max_size: u64) -> Result<(), Fault> {
        if database.size()? <= max_size {
            return Ok(());
        }
        let held: Vec<_> = lock(&self.state).held.values().copied().collect();
        database.write(&[], &held)?;
        database.shrink_to(max_size)
    }

    fn keep_writing(&self, location: &Location, mut database: Database) {
        loop {
            let idle = |state: &mut State| {
                !state.closing && !state.damaged && state.unwritten.is_empty() && state.used.is_empty()
            };
            let state =
                self.changed.wait_while(lock(&self.state), idle).unwrap_or_else(PoisonError::into_inner);
            let gathering = self.changed.wait_timeout_while(state, BATCH_TIME, |state| !state.closing);
            let (mut state, _) = gathering.unwrap_or_else(PoisonError::into_inner);
            let entries: Vec<_> =
                state.unwritten.iter().map(|(key, value)| (*key, Arc::clone(value))).collect();
            let (used, damaged, closing) = (std::mem::take(&mut state.used), state.damaged, state.closing);
            drop(state);

            let outcome = if damaged {
                Err(Fault::Damaged(String::new()))
            } else if !Database::files(&location.dir)[0].exists() {
                Err(Fault::Damaged("its file was deleted".into()))
            } else {
                database
                    .write(&entries, &used)
                    .and_then(|()| self.make_room(&mut database, location.max_size))
            };
            match outcome {
                Ok(()) => {
                    let mut state = lock(&self.state);
                    for (key, value) in &entries {
                        if state.unwritten.get(key).is_some_and(|newest| Arc::ptr_eq(newest, value)) {
                            state.unwritten.remove(key);
                        }
                    }
                }
                Err(Fault::Busy) => {}
                Err(fault) => {
                    drop(database);
                    let Ok(replacement) = self.recover(location, &fault) else { return };
                    database = replacement;
                    if damaged || !closing {
                        continue;
                    }
                }
            }
            if closing {
                return;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    fn open(dir: &Path, max_size: u64, clear: bool) -> Store {
        Store::open(Some(Location { dir: dir.into(), max_size, clear }))
    }

    fn key(number: usize) -> Key {
        Key::of("test", &number, "")
    }

    fn value(number: usize) -> String {
        number.to_string().repeat(1000)
    }

    fn fill(dir: &Path, numbers: std::ops::Range<usize>, max_size: u64) {
        let store = open(dir, max_size, false);
        numbers.for_each(|number| store.set(key(number), &value(number)));
    }

    #[test]
    fn keeps_entries_until_it_is_cleared() {
        let dir = tempfile::tempdir().unwrap();
        fill(dir.path(), 0..3, u64::MAX);
        assert_eq!(open(dir.path(), u64::MAX, false).get(key(2)), Some(value(2)));
        assert_eq!(open(dir.path(), u64::MAX, true).get::<String>(key(2)), None);
    }

    #[test]
    fn never_gives_a_wrong_value_and_mends_itself() {
        let dir = tempfile::tempdir().unwrap();
        fill(dir.path(), 0..20, u64::MAX);
        let [file, ..] = Database::files(dir.path());
        let whole = std::fs::read(&file).unwrap();
        let mut warnings = 0;
        for at in (0..whole.len()).step_by(1021) {
            let mut flipped = whole.clone();
            flipped[at] ^= 0x55;
            for damaged in [&flipped[..], &whole[..at]] {
                std::fs::write(&file, damaged).unwrap();
                let store = open(dir.path(), u64::MAX, false);
                for number in 0..20 {
                    match store.get::<String>(key(number)) {
                        Some(found) => assert_eq!(found, value(number), "byte {at}"),
                        None => store.set(key(number), &value(number)),
                    }
                }
                store.close();
                warnings += usize::from(store.take_warning().is_some());
                fill(dir.path(), 0..20, u64::MAX);
                assert_eq!(open(dir.path(), u64::MAX, false).get(key(7)), Some(value(7)), "byte {at}");
            }
        }
        assert!(warnings > 20);
    }

    #[test]
    fn drops_what_was_used_longest_ago() {
        let dir = tempfile::tempdir().unwrap();
        fill(dir.path(), 100..200, u64::MAX);
        assert!(open(dir.path(), u64::MAX, false).get::<String>(key(100)).is_some());
        fill(dir.path(), 200..230, 250_000);
        assert!(Database::files(dir.path())[0].metadata().unwrap().len() <= 250_000);
        let store = open(dir.path(), u64::MAX, false);
        assert!([100, 200, 229].iter().all(|&number| store.get::<String>(key(number)).is_some()));
    }

    #[test]
    fn works_in_memory_with_one_warning_where_it_cannot_write() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let store = open(file.path(), u64::MAX, false);
        store.set(key(1), &value(1));
        assert_eq!(store.get(key(1)), Some(value(1)));
        assert!(store.take_warning().unwrap().contains("cannot be used"));
        assert_eq!(store.take_warning(), None);
    }
}

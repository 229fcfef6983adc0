//! Reads go to the file at once; writes wait in memory for a thread of their own. No fault is an error.

use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::database::{Database, Entry, Fault};
use super::unwritten::Unwritten;
use super::{Key, patience};

/// How long writes are gathered into one transaction.
const BATCH_TIME: Duration = Duration::from_millis(200);

#[derive(Debug, Clone)]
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
    unwritten: Unwritten,
    used: FxHashSet<Key>,
    /// The entry behind each module that is being served. It counts as used for as long as that lasts.
    held: FxHashMap<String, Key>,
    /// The reader met damage, and the writer is to replace the file.
    damaged: bool,
    /// The file is to be emptied, and is not read until it was.
    outdated: bool,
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
            lock(&shared.state).outdated = location.clear;
            // Taking the write lock once shows a held one now, while there is still a start to tell it at.
            let connect = || shared.connect(&location).and_then(|it| it.write(&[], &[]).map(|()| it));
            let database = match shared.patiently(&location, connect) {
                Ok(database) => Some(database),
                Err(Fault::Busy) => None,
                Err(fault) => shared.recover(&location, None, &fault).ok()?,
            };
            let shared = Arc::clone(&shared);
            let thread = std::thread::Builder::new().name("preheat-cache".into());
            thread.spawn(move || shared.keep_writing(&location, database)).ok()
        });
        Self { shared, writer: Mutex::new(writer) }
    }

    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        let unwritten = lock(&self.shared.state).unwritten.get(key);
        if let Some(bytes) = unwritten {
            return postcard::from_bytes(&bytes).ok();
        }
        let bytes = self.shared.read(key)?;
        let mut state = lock(&self.shared.state);
        if state.used.insert(key) && state.used.len() == 1 {
            self.shared.changed.notify_one();
        }
        drop(state);
        postcard::from_bytes(&bytes).ok()
    }

    pub fn set(&self, key: Key, value: &impl Serialize) {
        let Ok(bytes) = postcard::to_stdvec(value).map(Arc::from) else { return };
        let mut state = lock(&self.shared.state);
        let is_first = state.unwritten.is_empty();
        state.unwritten.insert(key, bytes);
        if is_first || state.unwritten.is_urgent() {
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
    fn read(&self, key: Key) -> Option<Vec<u8>> {
        let guard = lock(&self.reader);
        let reader = guard.as_ref()?;
        match reader.get(key) {
            Ok(found) => return found,
            // A wait for each module would add up.
            Err(Fault::Busy) => drop(reader.set_wait(Duration::ZERO)),
            Err(fault) => self.report(&fault),
        }
        None
    }

    /// Opens the reader, and gives the writer's connection.
    fn connect(&self, location: &Location) -> Result<Database, Fault> {
        let database = Database::open_at_once(&location.dir)?;
        if lock(&self.state).outdated {
            database.clear()?;
            lock(&self.state).outdated = false;
        }
        let reader = Database::open_at_once(&location.dir)?;
        *lock(&self.reader) = Some(reader);
        Ok(database)
    }

    fn patiently<T>(
        &self,
        location: &Location,
        attempt: impl FnMut() -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        patience::retry_unless_held(&location.dir, attempt, || self.report(&Fault::Busy))
    }

    /// Replaces a damaged file, and gives the writer's connection if it is free. Fails if nothing can be written.
    fn recover(
        &self,
        location: &Location,
        database: Option<Database>,
        fault: &Fault,
    ) -> Result<Option<Database>, ()> {
        self.report(fault);
        // Another store may have met the same damage, and made the new file.
        let is_replaced =
            database.is_some_and(|it| !it.is_in_place()) && Database::files(&location.dir)[0].exists();
        let mut reader = lock(&self.reader);
        if !matches!(fault, Fault::Damaged(_)) {
            if reader.is_none() && !lock(&self.state).outdated {
                *reader = Database::open_read_only(&location.dir);
            }
            return Err(());
        }
        *reader = None;
        drop(reader);
        if !is_replaced {
            Database::remove(&location.dir);
        }
        lock(&self.state).damaged = false;
        match self.connect(location) {
            Err(Fault::Busy) => Ok(None),
            outcome => outcome.map(Some).map_err(drop),
        }
    }

    fn report(&self, fault: &Fault) {
        let mut state = lock(&self.state);
        state.damaged |= matches!(fault, Fault::Damaged(_));
        if let (false, Some(location)) = (std::mem::replace(&mut state.warned, true), &self.location) {
            state.warning = Some(format!("the cache in {} {fault}", location.dir.display()));
        }
        self.changed.notify_one();
    }

    fn write(
        &self,
        location: &Location,
        database: &mut Option<Database>,
        (entries, used): (&[Entry], &[Key]),
    ) -> Result<(), Fault> {
        let database = match database {
            Some(database) => database,
            None => database.insert(self.connect(location)?),
        };
        if !database.is_in_place() {
            return Err(Fault::Damaged("its file was deleted".into()));
        }
        database.write(entries, used)?;
        patience::note_written(&location.dir);
        lock(&self.state).unwritten.remove(entries);
        if database.size()? <= location.max_size {
            return Ok(());
        }
        let held: Vec<_> = lock(&self.state).held.values().copied().collect();
        database.write(&[], &held)?;
        database.shrink_to(location.max_size)
    }

    fn keep_writing(&self, location: &Location, mut database: Option<Database>) {
        let (mut was_busy, mut is_last_try) = (false, false);
        loop {
            let idle = |state: &mut State| {
                !state.closing && !state.damaged && state.unwritten.is_empty() && state.used.is_empty()
            };
            let state =
                self.changed.wait_while(lock(&self.state), idle).unwrap_or_else(PoisonError::into_inner);
            let gathers = |state: &mut State| !state.closing && (was_busy || !state.unwritten.is_urgent());
            let gathering = self.changed.wait_timeout_while(state, BATCH_TIME, gathers);
            let (mut state, _) = gathering.unwrap_or_else(PoisonError::into_inner);
            let (entries, used): (_, Vec<_>) = (state.unwritten.all(), state.used.drain().collect());
            let (damaged, closing) = (state.damaged, state.closing);
            drop(state);

            let mut write = || self.write(location, &mut database, (&entries, &used));
            let outcome = match (damaged, closing) {
                (true, _) => Err(Fault::Damaged(String::new())),
                (false, true) => self.patiently(location, write),
                (false, false) => write(),
            };
            was_busy = matches!(outcome, Err(Fault::Busy));
            match outcome {
                Ok(()) | Err(Fault::Busy) if closing => return,
                Ok(()) => {}
                Err(Fault::Busy) => lock(&self.state).used.extend(used),
                Err(fault) => match self.recover(location, database, &fault) {
                    Ok(replacement) if !is_last_try => (database, is_last_try) = (replacement, closing),
                    _ => return,
                },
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

    fn hold_lock(dir: &Path, statements: &str) -> rusqlite::Connection {
        let holder = rusqlite::Connection::open(&Database::files(dir)[0]).unwrap();
        holder.execute_batch(statements).unwrap();
        holder
    }

    #[test]
    fn reads_under_a_held_write_lock_says_so_once_and_writes_when_it_is_free() {
        let dir = tempfile::tempdir().unwrap();
        fill(dir.path(), 0..3, u64::MAX);
        let holder = hold_lock(dir.path(), "BEGIN IMMEDIATE");
        let [first, second] = [(); 2].map(|()| open(dir.path(), u64::MAX, false));
        assert!(first.take_warning().unwrap().contains("held by another process"));
        for store in [&first, &second] {
            assert_eq!(store.get(key(2)), Some(value(2)));
            store.set(key(3), &value(3));
        }
        second.close();
        drop(holder);
        first.close();
        assert_eq!([first.take_warning(), second.take_warning()], [None, None]);
        assert_eq!(open(dir.path(), u64::MAX, false).get(key(3)), Some(value(3)));
    }

    #[test]
    fn gives_no_entry_that_a_held_lock_kept_it_from_clearing() {
        for statements in ["BEGIN IMMEDIATE", "PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE"] {
            let dir = tempfile::tempdir().unwrap();
            fill(dir.path(), 0..3, u64::MAX);
            let holder = hold_lock(dir.path(), statements);
            let store = open(dir.path(), u64::MAX, true);
            assert_eq!(store.get::<String>(key(2)), None);
            store.set(key(3), &value(3));
            drop(holder);
            store.close();
            let next = open(dir.path(), u64::MAX, false);
            assert_eq!([next.get(key(2)), next.get(key(3))], [None, Some(value(3))]);
        }
    }

    #[cfg(unix)]
    #[test]
    fn outlives_a_shm_file_that_is_cut_short() {
        let dir = tempfile::tempdir().unwrap();
        fill(dir.path(), 0..3, u64::MAX);
        let stores = [(); 2].map(|()| open(dir.path(), u64::MAX, false));
        std::fs::write(&Database::files(dir.path())[2], "").unwrap();
        for (number, store) in (3..).zip(&stores) {
            assert!(store.get::<String>(key(2)).is_none_or(|found| found == value(2)));
            store.set(key(number), &value(number));
            store.close();
        }
        assert!(stores[0].take_warning().unwrap().contains("cut short"));
        let next = open(dir.path(), u64::MAX, false);
        assert_eq!([next.get(key(3)), next.get(key(4))], [Some(value(3)), Some(value(4))]);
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

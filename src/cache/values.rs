//! A store that a tool holds for itself. Unlike a server's, it loses no write in a burst, and can be counted.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, RwLock};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Database, Key, Location, Store};

/// A writer that is this far ahead of the file waits for it. The store drops what piles up.
const MAX_PENDING_BYTES: u64 = 32 << 20;
const BYTES_PER_ENTRY: u64 = 4 << 10;

impl Key {
    /// For a value whose inputs only its owner knows. It does not name the compiler, so it outlives an upgrade.
    pub fn named(name: &[u8]) -> Self {
        Self(xxhash_rust::xxh3::xxh3_128_with_seed(name, 1).to_le_bytes())
    }
}

#[derive(Debug)]
pub struct Stats {
    pub entries: u32,
    pub bytes: u64,
    pub hits: u64,
    pub misses: u64,
}

pub struct Values {
    location: Location,
    store: RwLock<Store>,
    pending: AtomicU64,
    hits: AtomicU64,
    misses: AtomicU64,
    /// The first fault, and whether it has been taken.
    warning: Mutex<(Option<String>, bool)>,
}

impl Values {
    pub fn open(location: Location) -> Self {
        let store = RwLock::new(Store::open(Some(location.clone())));
        let [pending, hits, misses] = Default::default();
        Self { location, store, pending, hits, misses, warning: Mutex::default() }
    }

    pub fn get<T: DeserializeOwned>(&self, key: Key) -> Option<T> {
        let found = self.store.read().unwrap_or_else(PoisonError::into_inner).get(key);
        if found.is_some() { &self.hits } else { &self.misses }.fetch_add(1, Relaxed);
        found
    }

    /// `bytes` is about the size of `value`.
    pub fn set(&self, key: Key, value: &impl Serialize, bytes: usize) {
        self.store.read().unwrap_or_else(PoisonError::into_inner).set(key, value);
        if self.pending.fetch_add(BYTES_PER_ENTRY.max(bytes as u64), Relaxed) > MAX_PENDING_BYTES {
            self.reopen(Some(self.location.clone()));
        }
    }

    pub fn stats(&self) -> Stats {
        self.reopen(Some(self.location.clone()));
        let counted = Database::open_to_read(&self.location.dir).and_then(|it| Ok((it.count()?, it.size()?)));
        let (entries, bytes) = counted.unwrap_or_default();
        Stats { entries, bytes, hits: self.hits.load(Relaxed), misses: self.misses.load(Relaxed) }
    }

    pub fn clear(&self) {
        self.reopen(Some(Location { clear: true, ..self.location.clone() }));
    }

    /// Work that is still under way goes on in memory.
    pub fn close(&self) {
        self.reopen(None);
    }

    /// The first fault, once.
    pub fn take_warning(&self) -> Option<String> {
        self.keep_warning(&self.store.read().unwrap_or_else(PoisonError::into_inner));
        let (warning, is_taken) = &mut *self.warning.lock().unwrap_or_else(PoisonError::into_inner);
        warning.clone().filter(|_| !std::mem::replace(is_taken, true))
    }

    /// Writes all that is pending, and goes on at `next`.
    fn reopen(&self, next: Option<Location>) {
        let mut store = self.store.write().unwrap_or_else(PoisonError::into_inner);
        store.close();
        self.keep_warning(&store);
        self.pending.store(0, Relaxed);
        *store = Store::open(next);
    }

    fn keep_warning(&self, store: &Store) {
        if let Some(fault) = store.take_warning() {
            self.warning.lock().unwrap_or_else(PoisonError::into_inner).0.get_or_insert(fault);
        }
    }
}

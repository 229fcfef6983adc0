//! The entries that are not in the file yet, or for which there is no file.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Key;
use super::database::Entry;

/// Past this, all are dropped to make room for the next one.
const MAX_BYTES: usize = 64 << 20;

/// What an entry takes beside its value.
const OVERHEAD: usize = 64;

#[derive(Default)]
pub struct Unwritten {
    entries: FxHashMap<Key, Arc<[u8]>>,
    bytes: usize,
}

impl Unwritten {
    pub fn get(&self, key: Key) -> Option<Arc<[u8]>> {
        self.entries.get(&key).cloned()
    }

    pub fn insert(&mut self, key: Key, value: Arc<[u8]>) {
        if self.bytes >= MAX_BYTES {
            *self = Self::default();
        }
        self.bytes += value.len() + OVERHEAD;
        self.bytes -= self.entries.insert(key, value).map_or(0, |earlier| earlier.len() + OVERHEAD);
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// They should be written now, or some may be dropped.
    pub fn is_urgent(&self) -> bool {
        self.bytes >= MAX_BYTES / 4
    }

    pub fn all(&self) -> Vec<Entry> {
        self.entries.iter().map(|(key, value)| (*key, Arc::clone(value))).collect()
    }

    /// Keeps a value that is newer than the one that was written.
    pub fn remove(&mut self, written: &[Entry]) {
        for (key, value) in written {
            if self.entries.get(key).is_some_and(|newest| Arc::ptr_eq(newest, value)) {
                self.entries.remove(key);
                self.bytes -= value.len() + OVERHEAD;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_bounded_in_bytes_and_keeps_the_latest() {
        let mut unwritten = Unwritten::default();
        let value: Arc<[u8]> = vec![0; 2 << 20].into();
        for number in 0..350 {
            let key = Key::of("test", &number, "");
            unwritten.insert(key, Arc::clone(&value));
            unwritten.insert(key, Arc::clone(&value));
            assert!(unwritten.get(key).is_some());
            assert!(unwritten.all().len() * value.len() <= MAX_BYTES + value.len());
        }
        unwritten.remove(&unwritten.all());
        assert_eq!((unwritten.is_empty(), unwritten.bytes), (true, 0));
    }
}

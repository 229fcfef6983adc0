//! One table of the files that a session has read, and their hashes.
//!
//! A generation looks at each path once. A later one looks again, and reads the file only if that shows a change.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

/// File times come from a clock that may lag by a tick.
const CLOCK_TICK: Duration = Duration::from_millis(20);

/// The coarsest file systems keep times to two seconds.
const COARSE_TICK: Duration = Duration::from_secs(2);

pub trait FileSystem: Send + Sync {
    /// `None` unless it is a regular file. A stored path may name a device or a pipe, which has no end.
    fn stat(&self, path: &Path) -> Option<Stat>;
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stat {
    pub size: u64,
    /// Since the epoch.
    pub changed: Option<Duration>,
    /// Its device and inode. Only with them is `changed` the inode's time, which cannot be set back.
    pub identity: Option<(u64, u64)>,
}

impl Stat {
    #[cfg(unix)]
    pub fn of(metadata: &std::fs::Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        let time = metadata.ctime().try_into().ok().zip(metadata.ctime_nsec().try_into().ok());
        let changed = time.map(|(seconds, nanos)| Duration::new(seconds, nanos));
        Self { size: metadata.len(), changed, identity: Some((metadata.dev(), metadata.ino())) }
    }

    #[cfg(not(unix))]
    pub fn of(metadata: &std::fs::Metadata) -> Self {
        let changed = metadata.modified().ok().and_then(|it| it.duration_since(SystemTime::UNIX_EPOCH).ok());
        Self { size: metadata.len(), changed, identity: None }
    }

    /// Whether the file was surely last changed before `time`.
    pub fn is_older(&self, time: SystemTime) -> bool {
        self.changed.is_some_and(|changed| {
            let tick = if changed.subsec_nanos() == 0 { COARSE_TICK } else { CLOCK_TICK };
            SystemTime::UNIX_EPOCH + changed + tick < time
        })
    }

    /// Whether any write from now on will show in it.
    fn shows_writes(&self) -> bool {
        self.identity.is_some() && self.is_older(SystemTime::now())
    }
}

pub struct Disk;

impl FileSystem for Disk {
    fn stat(&self, path: &Path) -> Option<Stat> {
        path.metadata().ok().filter(std::fs::Metadata::is_file).as_ref().map(Stat::of)
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        std::fs::read(path)
    }
}

#[derive(Default)]
struct Entry {
    /// The latest that had begun when the path was looked at.
    generation: u64,
    /// While the file has this, it has the hash.
    stat: Option<Stat>,
    hash: Option<u128>,
}

pub struct Files {
    system: Box<dyn FileSystem>,
    generation: AtomicU64,
    /// An entry's own lock keeps two threads from reading one file.
    entries: Mutex<FxHashMap<PathBuf, Arc<Mutex<Entry>>>>,
}

impl Default for Files {
    fn default() -> Self {
        Self::new(Disk)
    }
}

impl Files {
    pub fn new(system: impl FileSystem + 'static) -> Self {
        Self { system: Box::new(system), generation: AtomicU64::new(0), entries: Mutex::default() }
    }

    /// A view in which no hash is older than this moment.
    pub fn generation(&self) -> Generation<'_> {
        Generation { files: self, number: self.generation.fetch_add(1, Ordering::SeqCst) + 1 }
    }

    pub fn stat(&self, path: &Path) -> Option<Stat> {
        self.system.stat(path)
    }

    /// The table keeps no text, but it learns the hash. `stat` must have been taken just before.
    pub fn text(&self, path: &Path, stat: Stat) -> io::Result<String> {
        let stat = Some(stat).filter(Stat::shows_writes);
        let content = self.system.read(path)?;
        let entry = Entry { generation: 0, stat, hash: Some(xxh3_128(&content)) };
        *self.entry(path).lock().unwrap_or_else(PoisonError::into_inner) = entry;
        String::from_utf8(content).map_err(|_| io::Error::other("it is not UTF-8 text"))
    }

    pub fn text_if_any(&self, path: &Path) -> Option<String> {
        self.text(path, self.stat(path)?).ok()
    }

    fn entry(&self, path: &Path) -> Arc<Mutex<Entry>> {
        let mut entries = self.entries.lock().unwrap_or_else(PoisonError::into_inner);
        entries.get(path).cloned().unwrap_or_else(|| Arc::clone(entries.entry(path.into()).or_default()))
    }
}

pub struct Generation<'a> {
    pub files: &'a Files,
    number: u64,
}

impl Generation<'_> {
    /// `None` for a file that is absent, or cannot be read.
    pub fn hash(&self, path: &Path) -> Option<u128> {
        let Files { system, generation, .. } = self.files;
        let entry = self.files.entry(path);
        let mut entry = entry.lock().unwrap_or_else(PoisonError::into_inner);
        if entry.generation >= self.number {
            return entry.hash;
        }
        entry.generation = generation.load(Ordering::SeqCst);
        let stat = system.stat(path);
        if stat.is_none() || stat != entry.stat {
            entry.stat = stat.filter(Stat::shows_writes);
            entry.hash = stat.and_then(|_| system.read(path).ok()).map(|content| xxh3_128(&content));
            entry.stat = entry.hash.and(entry.stat);
        }
        entry.hash
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// Files in memory, and a log of what was asked of them.
    #[derive(Clone, Default)]
    pub struct Memory {
        files: Arc<Mutex<FxHashMap<PathBuf, (Stat, String)>>>,
        calls: Arc<Mutex<Vec<&'static str>>>,
    }

    impl Memory {
        /// As if it was written `age` seconds ago.
        pub fn write(&self, path: &str, text: &str, age: u64) {
            let time = SystemTime::now() - Duration::from_secs(age);
            let changed = time.duration_since(SystemTime::UNIX_EPOCH).ok();
            self.put(path, text, Stat { size: 1, changed, identity: Some((1, 1)) });
        }

        fn put(&self, path: &str, text: &str, stat: Stat) {
            self.files.lock().unwrap().insert(path.into(), (stat, text.into()));
        }

        fn take_calls(&self) -> Vec<&'static str> {
            std::mem::take(&mut self.calls.lock().unwrap())
        }
    }

    impl FileSystem for Memory {
        fn stat(&self, path: &Path) -> Option<Stat> {
            self.calls.lock().unwrap().push("stat");
            Some(self.files.lock().unwrap().get(path)?.0)
        }

        fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
            self.calls.lock().unwrap().push("read");
            Ok(self.files.lock().unwrap()[path].1.clone().into_bytes())
        }
    }

    #[test]
    fn a_file_is_looked_at_once_in_a_generation_and_read_once_until_it_changes() {
        let (memory, path) = (Memory::default(), Path::new("/a"));
        let files = Files::new(memory.clone());
        let hash_twice = || {
            let generation = files.generation();
            ([generation.hash(path), generation.hash(path)], memory.take_calls())
        };
        assert_eq!(hash_twice(), ([None; 2], vec!["stat"]));
        memory.write("/a", "one", 60);
        assert_eq!(hash_twice(), ([Some(xxh3_128(b"one")); 2], vec!["stat", "read"]));
        assert_eq!(hash_twice(), ([Some(xxh3_128(b"one")); 2], vec!["stat"]));
        memory.write("/a", "two", 30);
        assert_eq!(files.text_if_any(path).as_deref(), Some("two"));
        assert_eq!(hash_twice(), ([Some(xxh3_128(b"two")); 2], vec!["stat", "read", "stat"]));
    }

    #[test]
    fn a_stat_that_could_hide_a_write_is_not_trusted() {
        let soon = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap() + Duration::from_mins(1);
        let recent = Stat { size: 1, changed: Some(soon), identity: Some((1, 1)) };
        for stat in [recent, Stat { size: 1, changed: Some(Duration::ZERO), identity: None }] {
            let (memory, path) = (Memory::default(), Path::new("/a"));
            let files = Files::new(memory.clone());
            for text in ["a", "b"] {
                memory.put("/a", text, stat);
                assert_eq!(files.generation().hash(path), Some(xxh3_128(text.as_bytes())));
                files.text_if_any(path).unwrap();
            }
        }
    }
}

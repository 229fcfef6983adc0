//! Results that read other files, and are valid only while those files are as they were.

use std::fs::Metadata;
use std::path::Path;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

/// File times come from a clock that may lag by a tick.
const CLOCK_TICK: Duration = Duration::from_millis(20);

/// The coarsest file systems keep times to two seconds.
const COARSE_TICK: Duration = Duration::from_secs(2);

#[derive(Debug, Serialize, Deserialize)]
pub struct Recorded {
    value: String,
    /// Paths relative to the root, each with its content's hash, or none if it was absent.
    files: Vec<(String, Option<u128>)>,
}

impl Recorded {
    /// `None` if a file changed after `started`: the value may then come from its older content.
    pub fn new(value: String, root: &Path, files: Vec<String>, started: SystemTime) -> Option<Self> {
        let files = files.into_iter().map(|file| {
            let path = root.join(&file);
            let hash = content_hash(&path);
            let settled =
                hash.is_none() || path.metadata().is_ok_and(|metadata| is_older(&metadata, started));
            settled.then_some((file, hash))
        });
        Some(Self { value, files: files.collect::<Option<_>>()? })
    }

    pub fn if_current(self, root: &Path) -> Option<String> {
        self.files.iter().all(|(file, hash)| content_hash(&root.join(file)) == *hash).then_some(self.value)
    }
}

pub fn content_hash(path: &Path) -> Option<u128> {
    // A stored path may name a device or a pipe, which has no end.
    path.is_file().then(|| std::fs::read(path).ok())?.map(|content| xxh3_128(&content))
}

/// Whether the file was surely last changed before `time`.
pub fn is_older(metadata: &Metadata, time: SystemTime) -> bool {
    changed(metadata).is_some_and(|changed| {
        let tick = if changed.subsec_nanos() == 0 { COARSE_TICK } else { CLOCK_TICK };
        SystemTime::UNIX_EPOCH + changed + tick < time
    })
}

/// The inode's time, which unlike the mtime cannot be set back.
#[cfg(unix)]
fn changed(metadata: &Metadata) -> Option<Duration> {
    use std::os::unix::fs::MetadataExt;
    Some(Duration::new(metadata.ctime().try_into().ok()?, metadata.ctime_nsec().try_into().ok()?))
}

#[cfg(not(unix))]
fn changed(metadata: &Metadata) -> Option<Duration> {
    metadata.modified().ok()?.duration_since(SystemTime::UNIX_EPOCH).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn is_current_only_while_every_input_is_as_it_was() {
        let root = tempfile::tempdir().unwrap();
        let root = root.path();
        let record =
            |started| Recorded::new("css".into(), root, vec!["read".into(), "absent".into()], started);
        let later = SystemTime::now() + Duration::from_mins(1);
        let before = SystemTime::now();
        std::fs::write(root.join("read"), "a").unwrap();
        assert!(record(before).is_none());
        assert_eq!(record(later).unwrap().if_current(root).as_deref(), Some("css"));

        for file in ["read", "absent"] {
            let recorded = record(later).unwrap();
            std::fs::write(root.join(file), "b").unwrap();
            assert_eq!(recorded.if_current(root), None);
        }
    }
}

//! Results that read other files, and are valid only while those files are as they were.

use std::path::Path;
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::files::Generation;

#[derive(Debug, Serialize, Deserialize)]
pub struct Recorded {
    value: String,
    /// Paths relative to the root, each with its content's hash, or none if it was absent.
    files: Vec<(String, Option<u128>)>,
}

impl Recorded {
    /// `None` if a file changed after `started`: the value may then come from its older content.
    pub fn new(
        value: String,
        root: &Path,
        files: Vec<String>,
        started: SystemTime,
        now: &Generation,
    ) -> Option<Self> {
        let files = files.into_iter().map(|file| {
            let path = root.join(&file);
            let hash = now.hash(&path);
            let settled = hash.is_none() || now.files.stat(&path).is_some_and(|stat| stat.is_older(started));
            settled.then_some((file, hash))
        });
        Some(Self { value, files: files.collect::<Option<_>>()? })
    }

    pub fn if_current(self, root: &Path, now: &Generation) -> Option<String> {
        self.files.iter().all(|(file, hash)| now.hash(&root.join(file)) == *hash).then_some(self.value)
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::cache::files::Files;
    use crate::cache::files::tests::Memory;

    #[test]
    fn is_current_only_while_every_input_is_as_it_was() {
        let (memory, root) = (Memory::default(), Path::new("/"));
        let files = Files::new(memory.clone());
        let record = |age| {
            let (inputs, started) = (vec!["read".into(), "absent".into()], SystemTime::now() - age);
            Recorded::new("css".into(), root, inputs, started, &files.generation())
        };
        memory.write("/read", "a", 60);
        assert!(record(Duration::from_mins(2)).is_none());
        let recorded = record(Duration::ZERO).unwrap();
        assert_eq!(recorded.if_current(root, &files.generation()).as_deref(), Some("css"));

        for file in ["/read", "/absent"] {
            let recorded = record(Duration::ZERO).unwrap();
            memory.write(file, "b", 30);
            assert_eq!(recorded.if_current(root, &files.generation()), None);
        }
    }
}

use serde::Serialize;
use xxhash_rust::xxh3::Xxh3;

/// Names one stored value. It can only be made from the value's inputs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key(pub(super) [u8; 16]);

impl Key {
    pub fn of(stage: &str, options: &impl Serialize, content: &str) -> Self {
        let header = postcard::to_stdvec(&(env!("PREHEAT_COMPILER"), stage, options, content.len()));
        let mut hasher = Xxh3::new();
        hasher.update(&header.expect("options are plain data"));
        hasher.update(content.as_bytes());
        Self(hasher.digest128().to_le_bytes())
    }
}

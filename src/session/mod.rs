//! All that one server or build keeps and that grows with the app: the store, the table of files, and a graph for
//! each environment.

mod environment;
mod findings;
mod linking;

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, SystemTime};

use rayon::prelude::*;

pub use self::environment::{Environment, GraphOptions};
pub use self::findings::Findings;
pub use self::linking::Linking;
use crate::cache::files::Files;
use crate::cache::inputs::Recorded;
use crate::cache::{Key, Location, Store};

/// A question for a hook's result.
#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
pub struct Lookup {
    /// Names the hook and the module. Its latest entry is kept when the cache is full.
    pub owner: String,
    pub key: String,
}

/// A folder as it stands in JSON, and the mark that takes its place in the store, so that a checkout can move.
#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
pub struct Mark {
    pub path: String,
    pub mark: String,
}

/// A hook's result, to be stored.
#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
pub struct HookResult {
    pub key: String,
    /// It has marks for its paths.
    pub value: String,
    /// What it was made from, absent files too, relative to the root.
    pub files: Vec<String>,
    /// When that work began, in milliseconds since the epoch.
    pub started: i64,
}

pub struct Session {
    root: PathBuf,
    shim: PathBuf,
    pub store: Store,
    files: Arc<Files>,
}

impl Session {
    /// `shim` is the folder of the shim's scripts. They shape what hooks give, so they are in each such key.
    pub fn open(root: PathBuf, shim: PathBuf, cache: Option<Location>) -> Self {
        Self { root, shim, store: Store::open(cache), files: Arc::default() }
    }

    /// What was remembered for each, if its files are as they were.
    pub fn recall(&self, lookups: &[Lookup], marks: &[Mark]) -> Vec<Option<String>> {
        let now = self.files.generation();
        let values = lookups.par_iter().map(|Lookup { owner, key }| {
            let key = self.key(key, marks);
            self.store.hold(owner, key);
            let value = self.store.get::<Recorded>(key)?.if_current(&self.root, &now)?;
            Some(marks.iter().fold(value, |text, Mark { path, mark }| text.replace(mark, path)))
        });
        values.collect()
    }

    pub fn remember(&self, results: Vec<HookResult>, marks: &[Mark]) {
        let now = self.files.generation();
        results.into_par_iter().for_each(|HookResult { key, value, files, started }| {
            let started = SystemTime::UNIX_EPOCH + Duration::from_millis(started.unsigned_abs());
            if let Some(recorded) = Recorded::new(value, &self.root, files, started, &now) {
                self.store.set(self.key(&key, marks), &recorded);
            }
        });
    }

    /// One hash for the content, or the absence, of `files`.
    pub fn digest(&self, files: &[String]) -> String {
        let now = self.files.generation();
        format!("{:x?}", files.par_iter().map(|file| now.hash(file.as_ref())).collect::<Vec<_>>())
    }

    /// A path in the key's code comes back in the result, so both get the same marks.
    fn key(&self, text: &str, marks: &[Mark]) -> Key {
        // Node keeps the code that it has loaded, also when Vite restarts after an upgrade.
        static SHIM: OnceLock<Vec<Option<u128>>> = OnceLock::new();
        let shim = SHIM.get_or_init(|| self.hash_scripts(&self.shim));
        let text = marks.iter().fold(text.to_owned(), |text, Mark { path, mark }| text.replace(path, mark));
        Key::of("hook", &(shim, marks.iter().map(|it| &it.mark).collect::<Vec<_>>()), &text)
    }

    fn hash_scripts(&self, folder: &Path) -> Vec<Option<u128>> {
        let entries = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let mut scripts: Vec<_> =
            entries.filter(|path| path.extension().is_some_and(|it| it == "js")).collect();
        scripts.sort();
        let now = self.files.generation();
        scripts.iter().map(|script| now.hash(script)).collect()
    }
}

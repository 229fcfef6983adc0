//! What the native lane knows of Vite's resolvers and of its readers of tsconfigs.
//!
//! Vite 6 and 7 resolve in JavaScript, and Vite 8 with a version of `oxc_resolver` that changes with Rolldown's.
//! So this answers only for the shapes on which they are known to agree, and leaves the rest to the installed Vite.

mod importer;
mod manifest;
mod options;
mod owners;
mod subpaths;
mod tsconfig;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use oxc_resolver::ResolveOptions;
use rustc_hash::FxHashMap;

pub use self::importer::Importer;
use self::manifest::Manifest;
pub use self::manifest::PackageType;
pub use self::tsconfig::Tsconfig;
use super::resolve::Rules;

/// The kinds of Vite that resolve or compile differently.
#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "camelCase"))]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Host {
    /// Vite 6 and 7.
    Esbuild,
    /// Vite 8 before Rolldown 1.5.1. Its releases differ on jsconfigs, `extends`, enums and class fields.
    EarlyOxc,
    #[default]
    Oxc,
}

/// Remembers what it saw of the disk, so it serves one burst of work and is then dropped.
pub struct Known {
    rules: Arc<Rules>,
    /// Tries extensions and index files, and follows links. It takes nothing from a package.json or a tsconfig.
    files: oxc_resolver::Resolver,
    manifests: ByPath<Option<Arc<Manifest>>>,
    nearest_manifests: ByPath<Option<Arc<Manifest>>>,
    tsconfigs: ByPath<tsconfig::Loaded>,
    exists: ByPath<bool>,
    /// Whether no link is in the path of a folder.
    is_real: ByPath<bool>,
}

impl Known {
    pub fn new(rules: &Arc<Rules>) -> Self {
        let mut extension_alias = rules.files.extension_alias.clone();
        if rules.host == Host::Esbuild {
            for (_, sources) in extension_alias.iter_mut().filter(|(extension, _)| extension == ".jsx") {
                sources.retain(|source| source != ".ts");
            }
        }
        let files = oxc_resolver::Resolver::new(ResolveOptions {
            extension_alias,
            extensions: rules.files.extensions.clone(),
            main_fields: Vec::new(),
            symlinks: rules.files.symlinks,
            ..ResolveOptions::default()
        });
        Self {
            rules: Arc::clone(rules),
            files,
            manifests: ByPath::default(),
            nearest_manifests: ByPath::default(),
            tsconfigs: ByPath::default(),
            exists: ByPath::default(),
            is_real: ByPath::default(),
        }
    }

    pub fn host(&self) -> Host {
        self.rules.host
    }

    pub fn package_type(&self, dir: &Path) -> PackageType {
        self.nearest_manifest(dir).map_or(PackageType::Unstated, |manifest| manifest.package_type())
    }

    /// What `files` would find, where that is a regular file with no link or folder in the way. Most imports are so,
    /// and `files` would keep a record of each extension that it tried for each.
    fn plain_file(&self, dir: &Path, name: &str) -> Option<String> {
        let options = &self.rules.files;
        let is_real = || self.is_real.get(dir, || dir.canonicalize().is_ok_and(|real| real == dir));
        if options.extension_alias.iter().any(|(end, _)| name.ends_with(end)) || !is_real() {
            return None;
        }
        let mut path = dir.join(name).into_os_string().into_string().ok()?;
        let length = path.len();
        for extension in std::iter::once("").chain(options.extensions.iter().map(String::as_str)) {
            path.replace_range(length.., extension);
            match std::fs::symlink_metadata(&path) {
                Ok(metadata) => return metadata.is_file().then(|| with_slashes(path.as_ref())),
                Err(error) if error.kind() == std::io::ErrorKind::NotFound => {}
                Err(_) => return None,
            }
        }
        None
    }

    fn manifest_in(&self, dir: &Path) -> Option<Arc<Manifest>> {
        self.manifests.get(dir, || Manifest::read(dir, &self.rules.table).map(Arc::new))
    }

    fn nearest_manifest(&self, dir: &Path) -> Option<Arc<Manifest>> {
        self.nearest_manifests
            .get(dir, || self.manifest_in(dir).or_else(|| self.nearest_manifest(dir.parent()?)))
    }

    fn exists(&self, path: &Path) -> bool {
        self.exists.get(path, || path.exists())
    }
}

struct ByPath<T>(Mutex<FxHashMap<PathBuf, T>>);

impl<T> Default for ByPath<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> ByPath<T> {
    /// `make` runs without the lock, for it may ask for another path.
    fn get(&self, path: &Path, make: impl FnOnce() -> T) -> T {
        let entries = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(found) = entries().get(path) {
            return found.clone();
        }
        let value = make();
        entries().entry(path.into()).or_insert(value).clone()
    }
}

/// `path` from `dir`, with `.` and `..` worked out by name, as Vite does.
fn join(dir: &Path, path: &str) -> PathBuf {
    let mut whole = PathBuf::new();
    for component in dir.join(path).components() {
        match component {
            std::path::Component::ParentDir => _ = whole.pop(),
            other => whole.push(other),
        }
    }
    whole
}

fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

fn is_relative(specifier: &str) -> bool {
    matches!(specifier.split('/').next(), Some("." | ".."))
}

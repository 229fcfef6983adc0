//! The fields of a package.json that the native lane knows.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::subpaths;
use crate::cache::files::Files;

/// The `type` of the nearest package.json.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PackageType {
    Module,
    Commonjs,
    Unstated,
}

pub(super) struct Manifest {
    pub dir: PathBuf,
    /// Null when it is no JSON.
    fields: Value,
}

/// Where the main fields lead.
pub(super) enum Main<'a> {
    Named(&'a str),
    Index,
}

impl Manifest {
    pub fn read(dir: &Path, files: &Files) -> Option<Self> {
        let text = files.text_if_any(&dir.join("package.json"))?;
        let fields = serde_json::from_str(text.trim_start_matches('\u{feff}')).unwrap_or_default();
        Some(Self { dir: dir.into(), fields })
    }

    pub fn is_valid(&self) -> bool {
        self.fields.is_object()
    }

    pub fn package_type(&self) -> PackageType {
        match self.fields["type"].as_str() {
            Some("module") => PackageType::Module,
            Some("commonjs") => PackageType::Commonjs,
            _ => PackageType::Unstated,
        }
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.fields["name"] == name
    }

    pub fn has_exports(&self) -> bool {
        self.fields.get("exports").is_some()
    }

    /// `subpath` is `.`, or starts with `./`.
    pub fn export(&self, subpath: &str, conditions: &[String]) -> Option<String> {
        let exports = &self.fields["exports"];
        match exports.as_object().filter(|map| map.keys().any(|key| key.starts_with('.'))) {
            Some(map) if map.keys().all(|key| key.starts_with('.')) => {
                subpaths::find(map, subpath, conditions)
            }
            None if subpath == "." => subpaths::target(exports, conditions).map(String::from),
            _ => None,
        }
    }

    pub fn import(&self, specifier: &str, conditions: &[String]) -> Option<String> {
        subpaths::find(self.fields["imports"].as_object()?, specifier, conditions)
    }

    pub fn main(&self, names: &[String]) -> Option<Main<'_>> {
        let Some(name) = names.iter().find(|name| self.fields.get(name).is_some()) else {
            return Some(Main::Index);
        };
        // Vite 6 and 7 choose between these two by reading the code.
        if name == "browser" && self.fields.get("module").is_some_and(|module| *module != self.fields[name]) {
            return None;
        }
        let is_plain =
            |path: &&str| !path.is_empty() && !path.starts_with('/') && !path.ends_with(['/', '.']);
        self.fields[name].as_str().filter(is_plain).map(Main::Named)
    }

    /// Whether a `browser` map may have a say in an import. Each resolver completes its keys in its own way.
    pub fn may_replace(&self, specifier: &str, file: &str) -> bool {
        self.fields["browser"].as_object().is_some_and(|map| {
            map.keys().any(|key| {
                let name = key.rsplit('/').find(|part| !part.starts_with("index")).unwrap_or_default();
                let stem = name.split('.').next().unwrap_or(name);
                specifier.contains(stem) || file.rsplit('/').take(2).any(|part| part.contains(stem))
            })
        })
    }
}

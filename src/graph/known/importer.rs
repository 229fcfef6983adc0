//! From one module's specifiers to files.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use oxc_resolver::ResolveError;

use super::manifest::{Main, Manifest};
use super::owners::Owners;
use super::{Host, Known, Tsconfig, is_relative, join, with_slashes};
use crate::graph::resolve::{Resolved, is_bare};

pub struct Importer<'a> {
    known: &'a Known,
    id: &'a str,
    /// `None` when Vite must resolve all of its imports.
    place: Option<Place<'a>>,
}

struct Place<'a> {
    dir: &'a Path,
    manifest: Option<Arc<Manifest>>,
    /// The tsconfigs that may have a say.
    owners: Owners,
}

/// What is at a path, once extensions and index files are tried.
enum Probe {
    File(String),
    Nothing,
    Unknown,
}

impl Probe {
    fn file(self) -> Option<String> {
        if let Self::File(file) = self { Some(file) } else { None }
    }
}

impl<'a> Importer<'a> {
    pub fn new(known: &'a Known, id: &'a str) -> Self {
        let place = || {
            let (file, query) = id.split_once('?').unwrap_or((id, ""));
            let is_page = query.contains("html-proxy") || id.rsplit('.').next() == Some("html");
            let dir = Path::new(file).parent().filter(|dir| dir.is_absolute())?;
            if is_page || query.contains('/') || known.rules.has_unknown_options {
                return None;
            }
            let owners =
                if known.rules.files.tsconfig.is_some() { known.owners(id).ok()? } else { vec![None] };
            let manifest = known.nearest_manifest(dir);
            let is_known = manifest.as_ref().is_none_or(|it| it.is_valid())
                && owners.iter().flatten().all(|config| !config.lists("moduleSuffixes"));
            is_known.then_some(Place { dir, manifest, owners })
        };
        Self { known, id, place: place() }
    }

    /// The same for importers that get the same answers, but for a specifier that is their own id.
    pub fn scope(&self) -> Option<String> {
        let Place { dir, owners, .. } = self.place.as_ref()?;
        let paths = owners.iter().map(|owner| owner.as_ref().map_or(Path::new(""), |it| &it.path));
        paths.chain([*dir]).try_fold(String::new(), |scope, path| Some(scope + path.to_str()? + "\0"))
    }

    pub fn resolve(&self, specifier: &str) -> Resolved {
        let Some(target) = self.known.rules.aliases.apply(specifier) else { return Resolved::default() };
        let aliased = matches!(target, Cow::Owned(_));
        // A URL may name a public file, and a package behind an alias may be pre-bundled under either name.
        let for_host =
            if aliased { is_bare(&target) } else { specifier.starts_with('/') && specifier != self.id };
        let id = self.place.as_ref().filter(|_| !for_host).and_then(|place| self.find(place, &target));
        Resolved { id, aliased: aliased.then(|| target.into_owned()) }
    }

    fn find(&self, place: &Place, specifier: &str) -> Option<String> {
        let (path, query) = specifier.split_at(specifier.find('?').unwrap_or(specifier.len()));
        let is_odd = path.get(1..)?.contains(['#', '\0', '*'])
            || (path.contains('\\') && !cfg!(windows))
            || path.contains("//")
            || query.contains(['/', '#', '\\'])
            || (self.known.host() == Host::EarlyOxc && !query.is_empty() && is_bare(path));
        if is_odd {
            return None;
        }
        let file = if is_relative(path) {
            self.at(place.dir, path).file()?
        } else if path.starts_with('#') {
            // A query may be a part of the key.
            let manifest = place.manifest.as_ref().filter(|_| query.is_empty())?;
            self.at(&manifest.dir, &manifest.import(path, &self.known.rules.files.condition_names)?).file()?
        } else {
            let mut answers = place.owners.iter().map(|owner| self.by_name(place, owner.as_deref(), path));
            let first = answers.next()??;
            answers.all(|other| other.as_ref() == Some(&first)).then_some(first)?
        };
        // The host may pre-bundle an installed package.
        let is_installed = is_bare(path) && file.contains("/node_modules/");
        let is_replaced = || {
            let target = Path::new(&file).parent().and_then(|dir| self.known.nearest_manifest(dir));
            [&place.manifest, &target].into_iter().flatten().any(|it| self.may_replace(it, path, &file))
        };
        (!is_installed && !is_replaced()).then(|| file + query)
    }

    fn may_replace(&self, manifest: &Manifest, specifier: &str, file: &str) -> bool {
        let reads_browser = !self.known.rules.files.alias_fields.is_empty();
        !manifest.is_valid() || (reads_browser && manifest.may_replace(specifier, file))
    }

    /// An absolute path, a name that a tsconfig maps, or a package.
    fn by_name(&self, place: &Place, config: Option<&Tsconfig>, specifier: &str) -> Option<String> {
        let rules = &self.known.rules;
        let places = config.map_or(Some(Vec::new()), |config| config.places_for(specifier))?;
        let mapped = places.iter().map(|path| self.probe(path)).find(|it| !matches!(it, Probe::Nothing));
        let mapped = mapped.map(Probe::file);
        if Path::new(specifier).has_root() {
            let is_url = specifier.starts_with('/') && !Path::new(specifier).starts_with(&rules.root);
            let file = match if is_url { self.at(&rules.root, &specifier[1..]) } else { Probe::Nothing } {
                Probe::Nothing => self.at(&rules.root, specifier).file(),
                found => found.file(),
            };
            return file.filter(|file| mapped.is_none_or(|other| other.as_ref() == Some(file)));
        }
        if specifier.starts_with('.') || specifier.ends_with(['/', '.']) || specifier.contains(':') {
            return None;
        }
        let length = specifier.match_indices('/').nth(usize::from(specifier.starts_with('@')));
        let (name, subpath) = specifier.split_at(length.map_or(specifier.len(), |(at, _)| at));
        let is_deduped = rules.dedupe.iter().any(|other| other == name);
        if let Some(mapped) = mapped {
            return mapped.filter(|_| !is_deduped);
        }
        let is_name =
            name.starts_with(|char: char| char.is_ascii_alphanumeric() || matches!(char, '@' | '_'));
        if !is_name || subpath.contains("/.") || config.is_some_and(|it| it.lists("customConditions")) {
            return None;
        }
        let package = self.package(if is_deduped { &rules.root } else { place.dir }, name)?;
        self.in_package(&package, subpath).filter(|file| !self.may_replace(&package, specifier, file))
    }

    fn package(&self, dir: &Path, name: &str) -> Option<Arc<Manifest>> {
        let own = self.known.nearest_manifest(dir).filter(|it| it.is_named(name) && it.has_exports());
        own.or_else(|| {
            let mut folders = dir.ancestors().map(|dir| dir.join("node_modules").join(name));
            self.known.manifest_in(&folders.find(|folder| self.known.exists(folder))?)
        })
    }

    /// `subpath` is empty, or starts with a slash.
    fn in_package(&self, package: &Manifest, subpath: &str) -> Option<String> {
        let options = &self.known.rules.files;
        let file = |path: &str| self.probe(&join(&package.dir, path)).file();
        if package.has_exports() {
            // An export names its file in full.
            let target = package.export(&format!(".{subpath}"), &options.condition_names)?;
            return file(&target).filter(|_| join(&package.dir, &target).is_file());
        }
        if !subpath.is_empty() {
            return file(&subpath[1..]);
        }
        match package.main(&options.main_fields)? {
            Main::Named(path) => file(path),
            // Vite 6 and 7 look for the first, and Vite 8 for the second.
            Main::Index => file("index.js").filter(|found| file("index").as_ref() == Some(found)),
        }
    }

    fn at(&self, dir: &Path, specifier: &str) -> Probe {
        let path = join(dir, specifier);
        let names_folder = matches!(specifier.rsplit('/').next(), Some("" | "." | ".."));
        match self.probe(&path) {
            // Only some resolvers try `a.js` for `a/`.
            Probe::File(file)
                if names_folder && self.probe(&path.join("index")).file().as_ref() != Some(&file) =>
            {
                Probe::Unknown
            }
            found => found,
        }
    }

    fn probe(&self, path: &Path) -> Probe {
        let (Some(dir), Some(name)) = (path.parent(), path.file_name().and_then(|name| name.to_str())) else {
            return Probe::Unknown;
        };
        if name.contains(['#', '?']) {
            return Probe::Unknown;
        }
        if let Some(file) = self.known.plain_file(dir, name) {
            return Probe::File(file);
        }
        // A folder with a package.json of its own is each resolver's own matter.
        let is_package = || self.known.manifest_in(path).is_some();
        match self.known.files.resolve(dir, &format!("./{name}")) {
            Ok(found) => {
                let is_index = found.path().file_stem().is_some_and(|stem| stem == "index");
                let is_beside = found.path().parent() == Some(dir);
                if (is_index || !is_beside) && is_package() {
                    return Probe::Unknown;
                }
                found.path().to_str().map_or(Probe::Unknown, |_| Probe::File(with_slashes(found.path())))
            }
            Err(ResolveError::NotFound(_)) if !is_package() => Probe::Nothing,
            Err(_) => Probe::Unknown,
        }
    }
}

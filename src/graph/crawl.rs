//! Reads, compiles and resolves all that some files import, on all cores.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::draft::{Draft, Drafter, TransformKind};
use super::known::{Importer, PackageType};
use super::resolve::{Resolved, Resolver};
use crate::cache::Store;
use crate::transform::outline::Request;
use crate::transform::{Declined, limits};

/// A crawl stops here. What it has not reached is crawled when the host asks for it.
const MAX_MODULES: usize = 100_000;

/// Plugins compile these, and get their text from the crawl.
const TEXT_EXTENSIONS: [&str; 6] = ["css", "scss", "sass", "vue", "svelte", "mdx"];

pub struct Found {
    pub id: String,
    pub content: Result<Content, Declined>,
}

pub enum Content {
    Script { drafted: Drafted, facts: Facts, imports: Vec<Arc<Import>> },
    Text(String),
}

/// A draft, and what linking needs to know of its place.
pub struct Drafted {
    pub draft: Arc<Draft>,
    pub package_type: PackageType,
}

/// What the host needs to know of a module, to have it linked without seeing its code.
#[derive(PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "camelCase")]
#[cfg_attr(feature = "binding", napi_derive::napi(object))]
pub struct Facts {
    pub kind: TransformKind,
    pub from_cache: bool,
    /// The one that had a say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tsconfig: Option<String>,
    pub uses_hot: bool,
    pub accepts_self: bool,
    pub uses_node_env: bool,
    /// It may name files through `import.meta.glob` or `import.meta.url`, which the host's plugins rewrite.
    pub names_files: bool,
    /// Why only the host can link it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unlinkable: Option<String>,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(feature = "binding", napi_derive::napi(object))]
pub struct Import {
    pub specifier: String,
    /// The file, where the addon is sure of it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// What an alias made of the specifier.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aliased: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dynamic: Option<bool>,
    /// `export * from`
    #[serde(skip_serializing_if = "Option::is_none")]
    pub star: Option<bool>,
}

pub struct Crawler<'a> {
    pub drafter: &'a Drafter,
    pub resolver: &'a Resolver,
    pub store: &'a Store,
    /// Whether the host has had a module.
    pub is_taken: &'a (dyn Fn(&str) -> bool + Sync),
    pub resolved: Resolutions,
}

/// The imports that were resolved, by their importers' scope. The modules of a folder import much the same.
#[derive(Default)]
pub struct Resolutions(Mutex<FxHashMap<String, Arc<Mutex<BySpecifier>>>>);

type BySpecifier = FxHashMap<String, Arc<Import>>;

#[derive(Default)]
struct Progress {
    seen: FxHashSet<String>,
    found: Vec<Found>,
}

impl Crawler<'_> {
    /// The `roots` and what they import statically, but for imports that the host has had.
    pub fn crawl(&self, roots: Vec<String>) -> Vec<Found> {
        let roots = FxHashSet::from_iter(roots);
        let progress = Mutex::new(Progress { seen: roots.clone(), found: Vec::new() });
        rayon::scope(|scope| roots.into_iter().for_each(|id| self.spawn(scope, id, &progress)));
        progress.into_inner().unwrap_or_else(PoisonError::into_inner).found
    }

    /// The same as one step of a crawl, for code that is not on disk.
    pub fn inspect(&self, id: &str, code: String, kind: TransformKind) -> Found {
        guarded(id, || {
            let (origin, tsconfig) = self.drafter.origin(id, code, kind, self.resolver)?;
            Ok(self.describe(self.drafter.of_code(origin, kind)?, tsconfig))
        })
    }

    fn spawn<'s>(&'s self, scope: &rayon::Scope<'s>, id: String, progress: &'s Mutex<Progress>) {
        scope.spawn(move |scope| {
            let found = guarded(&id, || self.read(&id));
            let imports =
                if let Ok(Content::Script { imports, .. }) = &found.content { &imports[..] } else { &[] };
            let mut shared = progress.lock().unwrap_or_else(PoisonError::into_inner);
            for next in imports.iter().filter(|it| it.dynamic.is_none()).filter_map(|it| it.id.as_ref()) {
                if shared.seen.len() < MAX_MODULES && !shared.seen.contains(next) && !(self.is_taken)(next) {
                    shared.seen.insert(next.clone());
                    self.spawn(scope, next.clone(), progress);
                }
            }
            shared.found.push(found);
        });
    }

    fn read(&self, id: &str) -> Result<Content, Declined> {
        let kind = self.drafter.guess(id);
        let is_text = id.rsplit('.').next().is_some_and(|extension| TEXT_EXTENSIONS.contains(&extension));
        let (path, files) = (Path::new(id), self.resolver.table());
        if id.contains(['?', '#']) || !path.is_absolute() || (kind.is_none() && !is_text) {
            return Err("plugins load it".into());
        }
        let stat = files.stat(path).ok_or("it is no file")?;
        limits::check_size(if is_text { 0 } else { stat.size })?;
        let source = files.text(path, stat).map_err(|error| error.to_string())?;
        let is_prebundled = kind == Some(TransformKind::Plain) && self.drafter.is_prebundled(id);
        if !is_prebundled && source.contains("sourceMappingURL=") {
            return Err("it brings a source map".into());
        }
        let Some(kind) = kind else { return Ok(Content::Text(source)) };
        let (mut origin, tsconfig) = self.drafter.origin(id, source, kind, self.resolver)?;
        origin.has_map_file = is_prebundled;
        Ok(self.describe(self.drafter.of_file(origin, kind, self.store)?, tsconfig))
    }

    fn resolve(&self, id: &str, requests: &[Request]) -> Vec<Arc<Import>> {
        let importer = Importer::new(&self.resolver.known, id);
        let shared = importer.scope().map_or_else(Arc::default, |scope| {
            Arc::clone(
                self.resolved.0.lock().unwrap_or_else(PoisonError::into_inner).entry(scope).or_default(),
            )
        });
        let known = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let imports = requests.iter().map(|Request { specifier, dynamic, star, .. }| {
            let is_shared = !dynamic && !star && specifier != id;
            if let Some(import) = known().get(specifier).filter(|_| is_shared) {
                return Arc::clone(import);
            }
            let Resolved { id, aliased } = importer.resolve(specifier);
            let (dynamic, star) = (dynamic.then_some(true), star.then_some(true));
            let import = Arc::new(Import { specifier: specifier.clone(), id, aliased, dynamic, star });
            if is_shared {
                known().insert(specifier.clone(), Arc::clone(&import));
            }
            import
        });
        imports.collect()
    }

    fn describe(&self, draft: Arc<Draft>, tsconfig: Option<String>) -> Content {
        let (id, outline) = (&draft.origin.id, &draft.unit.outline);
        let imports = self.resolve(id, &outline.requests);
        let facts = Facts {
            kind: draft.kind,
            from_cache: draft.from_cache,
            tsconfig,
            uses_hot: outline.uses_hot,
            accepts_self: outline.accepts_self,
            uses_node_env: outline.uses_node_env,
            names_files: outline.names_files,
            unlinkable: outline.unlinkable.clone(),
        };
        let dir = Path::new(id).parent().filter(|dir| dir.is_absolute());
        let package_type = dir.map_or(PackageType::Unstated, |dir| self.resolver.known.package_type(dir));
        Content::Script { drafted: Drafted { draft, package_type }, facts, imports }
    }
}

/// One file that fails, even by a panic, is left to the host and does not fail the crawl.
fn guarded(id: &str, work: impl FnOnce() -> Result<Content, Declined>) -> Found {
    let content =
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("the native compiler failed".into()));
    Found { id: id.into(), content }
}

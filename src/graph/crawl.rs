//! Reads, compiles and resolves all that some files import, on all cores.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::draft::{Draft, Drafter, TransformKind};
use super::known::{Importer, PackageType};
use super::linked::Graph;
use super::resolve::{Resolved, Resolver};
use crate::cache::Store;
use crate::transform::outline::EditKind;
use crate::transform::{Declined, limits};

/// A crawl stops here. What it has not reached is crawled when the host asks for it.
const MAX_MODULES: usize = 100_000;

const STYLE_EXTENSIONS: [&str; 3] = ["css", "scss", "sass"];

/// What the host needs to know of one module, to link it without seeing its code.
#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Found {
    pub id: String,
    #[serde(skip)]
    pub draft: Option<Arc<Draft>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub facts: Option<Facts>,
    /// A stylesheet's text, for the host's plugins.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub style: Option<String>,
    /// Why there is no draft.
    #[serde(flatten)]
    pub declined: Option<Declined>,
}

#[derive(Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Facts {
    pub kind: TransformKind,
    pub from_cache: bool,
    pub imports: Vec<Import>,
    pub package_type: PackageType,
    pub tsconfig: Option<String>,
    pub uses_hot: bool,
    pub accepts_self: bool,
    pub uses_env: bool,
    pub uses_node_env: bool,
    pub names_files: bool,
    pub unlinkable: Option<String>,
}

#[derive(Debug, Serialize)]
pub struct Import {
    pub specifier: String,
    #[serde(flatten)]
    pub resolved: Resolved,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub dynamic: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub star: bool,
}

pub struct Crawler<'a> {
    pub drafter: &'a Drafter,
    pub resolver: &'a Resolver,
    pub store: &'a Store,
    pub graph: &'a Graph,
}

#[derive(Default)]
struct Progress {
    seen: FxHashSet<String>,
    found: Vec<Found>,
}

impl Crawler<'_> {
    /// The `roots` and what they import statically, but for imports that are already linked.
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
                found.facts.iter().flat_map(|facts| &facts.imports).filter(|import| !import.dynamic);
            let mut shared = progress.lock().unwrap_or_else(PoisonError::into_inner);
            for next in imports.filter_map(|import| import.resolved.id.as_ref()) {
                if shared.seen.len() < MAX_MODULES
                    && !shared.seen.contains(next)
                    && !self.graph.contains(next)
                {
                    shared.seen.insert(next.clone());
                    self.spawn(scope, next.clone(), progress);
                }
            }
            shared.found.push(found);
        });
    }

    fn read(&self, id: &str) -> Result<Found, Declined> {
        let kind = self.drafter.guess(id);
        let is_style = id.rsplit('.').next().is_some_and(|extension| STYLE_EXTENSIONS.contains(&extension));
        if id.contains(['?', '#']) || !Path::new(id).is_absolute() || (kind.is_none() && !is_style) {
            return Err("plugins load it".into());
        }
        let metadata =
            std::fs::metadata(id).ok().filter(std::fs::Metadata::is_file).ok_or("it is no file")?;
        limits::check_size(if is_style { 0 } else { metadata.len() })?;
        let source = std::fs::read_to_string(id).map_err(|error| error.to_string())?;
        let is_prebundled = kind == Some(TransformKind::Plain) && self.drafter.is_prebundled(id);
        if !is_prebundled && source.contains("sourceMappingURL=") {
            return Err("it brings a source map".into());
        }
        let Some(kind) = kind else {
            return Ok(Found { id: id.into(), style: Some(source), ..Found::default() });
        };
        let (mut origin, tsconfig) = self.drafter.origin(id, source, kind, self.resolver)?;
        origin.has_map_file = is_prebundled;
        Ok(self.describe(self.drafter.of_file(origin, kind, self.store)?, tsconfig))
    }

    fn describe(&self, draft: Arc<Draft>, tsconfig: Option<String>) -> Found {
        let (id, outline) = (&draft.origin.id, &draft.unit.outline);
        let importer = Importer::new(&self.resolver.known, id);
        let imports = outline.requests.iter().map(|request| Import {
            specifier: request.specifier.clone(),
            resolved: importer.resolve(&request.specifier),
            dynamic: request.dynamic,
            star: request.star,
        });
        let dir = Path::new(id).parent().filter(|dir| dir.is_absolute());
        let facts = Facts {
            kind: draft.kind,
            from_cache: draft.from_cache,
            imports: imports.collect(),
            package_type: dir.map_or(PackageType::Unstated, |dir| self.resolver.known.package_type(dir)),
            tsconfig,
            uses_hot: outline.uses_hot,
            accepts_self: outline.accepts_self,
            uses_env: outline.uses_env,
            uses_node_env: outline.edits.iter().any(|edit| matches!(edit.kind, EditKind::NodeEnv)),
            names_files: outline.names_files,
            unlinkable: outline.unlinkable.clone(),
        };
        Found { id: id.clone(), facts: Some(facts), draft: Some(draft), ..Found::default() }
    }
}

/// One file that fails, even by a panic, is left to the host and does not fail the crawl.
fn guarded(id: &str, work: impl FnOnce() -> Result<Found, Declined>) -> Found {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err("the native compiler failed".into()))
        .unwrap_or_else(|reason| Found { id: id.into(), declined: Some(reason), ..Found::default() })
}

//! A project's files and the imports between them, found on all cores.

mod reader;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use reader::{Module, Reader};
pub use reader::{Project, ProjectOptions};
use rustc_hash::{FxHashMap, FxHashSet};

use super::shape::{Edge, Shape};

/// Shared with whoever waits for a crawl.
#[derive(Default)]
pub struct Progress {
    pub done: AtomicU32,
    pub known: AtomicU32,
    pub is_aborted: AtomicBool,
}

/// The graph at one time. A module's index is its place in `paths`, which are sorted.
#[derive(Default)]
pub struct Snapshot {
    pub paths: Vec<String>,
    pub modules: Vec<Arc<Module>>,
    pub shape: Shape,
}

#[derive(Debug, Default)]
pub struct Difference {
    pub changed: BTreeSet<String>,
    pub affected: BTreeSet<String>,
}

struct Crawl<'a> {
    reader: Reader<'a>,
    earlier: &'a Snapshot,
    /// With these, all other files of the earlier snapshot are as they were, and so is where their imports lead.
    written: Option<&'a FxHashSet<String>>,
    progress: &'a Progress,
    found: Mutex<FxHashMap<String, Option<Arc<Module>>>>,
}

impl Snapshot {
    /// Crawls the project anew. After an abort the snapshot is incomplete.
    #[must_use]
    pub fn recrawl(
        &self,
        project: &Project,
        written: Option<&FxHashSet<String>>,
        progress: &Progress,
    ) -> Self {
        let crawl =
            Crawl { reader: Reader::new(project), earlier: self, written, progress, found: Mutex::default() };
        rayon::scope(|scope| crawl.visit(scope, &mut project.entries.iter()));
        let found = crawl.found.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut found: Vec<_> =
            found.into_iter().filter_map(|(path, module)| Some((path, module?))).collect();
        found.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        let (paths, modules): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        let index = |path: &String| paths.binary_search(path).ok();
        let edges = |module: &Arc<Module>| {
            let imports = module.imports.iter();
            imports.filter_map(|(path, dynamic)| Some(Edge { to: index(path)?, dynamic: *dynamic })).collect()
        };
        let entries = project.entries.iter().filter_map(index).collect();
        let shape = Shape::new(entries, modules.iter().map(edges).collect());
        Self { paths, modules, shape }
    }

    pub fn index_of(&self, path: &str) -> Option<usize> {
        self.paths.binary_search_by(|it| it.as_str().cmp(path)).ok()
    }

    fn module(&self, path: &str) -> Option<&Arc<Module>> {
        self.index_of(path).map(|index| &self.modules[index])
    }

    /// What happened since `earlier`. `touched` are the files that the watcher named.
    pub fn since(&self, earlier: &Self, touched: &FxHashSet<String>) -> Difference {
        let mut changed = BTreeSet::new();
        let mut outdated = Vec::new();
        for (index, (path, module)) in self.paths.iter().zip(&self.modules).enumerate() {
            let before = earlier.module(path);
            let is_changed = before.map_or_else(|| touched.contains(path), |it| it.content != module.content);
            changed.extend(is_changed.then(|| path.clone()));
            // A file that came or went, or a tsconfig, may have moved its imports.
            outdated.extend(
                (is_changed || before.is_some_and(|it| it.imports != module.imports)).then_some(index),
            );
        }
        let is_gone = |path: &&String| self.index_of(path).is_none() && !std::path::Path::new(path).exists();
        changed.extend(earlier.paths.iter().filter(is_gone).cloned());
        let affected = self.shape.affected(&outdated).into_iter().map(|index| self.paths[index].clone());
        Difference { changed, affected: affected.collect() }
    }
}

impl Crawl<'_> {
    fn visit<'s>(&'s self, scope: &rayon::Scope<'s>, paths: &mut dyn Iterator<Item = &String>) {
        let mut found = self.found.lock().unwrap_or_else(PoisonError::into_inner);
        for path in paths {
            if found.contains_key(path) {
                continue;
            }
            found.insert(path.clone(), None);
            self.progress.known.fetch_add(1, Relaxed);
            let path = path.clone();
            scope.spawn(move |scope| {
                if self.progress.is_aborted.load(Relaxed) {
                    return;
                }
                let module = self.module(&path);
                self.visit(scope, &mut module.imports.iter().map(|(path, _)| path));
                self.found.lock().unwrap_or_else(PoisonError::into_inner).insert(path, Some(module));
                self.progress.done.fetch_add(1, Relaxed);
            });
        }
    }

    fn module(&self, path: &str) -> Arc<Module> {
        let earlier = self.earlier.module(path);
        match earlier.filter(|_| self.written.is_some_and(|written| !written.contains(path))) {
            Some(unchanged) => Arc::clone(unchanged),
            None => Arc::new(self.reader.read(path, earlier.map(|it| &**it))),
        }
    }
}

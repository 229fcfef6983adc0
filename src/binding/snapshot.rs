//! `ModuleGraph` of `vite-plugin-preheat/api`.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use napi::bindgen_prelude::Object;
use napi::{Env, Result};
use napi_derive::napi;
use rustc_hash::FxHashSet;

use super::api::{FileDiagnostic, pool};
use super::task::promise;
use crate::api::snapshot::{self, Difference, Progress, Project, ProjectOptions};

/// Crawls one project, again and again.
#[napi]
pub struct ProjectCrawler {
    project: Arc<Project>,
    progress: Arc<Progress>,
}

/// A new snapshot, and what differs from the one before.
#[napi(object, object_from_js = false)]
pub struct CrawlResult {
    pub snapshot: Snapshot,
    pub changed: Vec<String>,
    pub affected: Vec<String>,
}

#[napi]
impl ProjectCrawler {
    #[napi(constructor, catch_unwind)]
    pub fn new(options: ProjectOptions) -> Self {
        Self { project: Arc::new(options.into()), progress: Arc::default() }
    }

    /// With `onlyWritten`, nothing has happened since `earlier` but writes to the modules in `touched`.
    #[napi(catch_unwind, ts_return_type = "Promise<CrawlResult>")]
    pub fn crawl<'env>(
        &self,
        env: &'env Env,
        earlier: Option<&Snapshot>,
        touched: Vec<String>,
        only_written: bool,
    ) -> Result<Object<'env>> {
        let (project, progress) = (Arc::clone(&self.project), Arc::clone(&self.progress));
        let earlier = earlier.map(|it| Arc::clone(&it.0)).unwrap_or_default();
        promise(env, pool()?, move || {
            let touched = FxHashSet::from_iter(touched);
            let snapshot = earlier.recrawl(&project, only_written.then_some(&touched), &progress);
            let Difference { changed, affected } = snapshot.since(&earlier, &touched);
            let [changed, affected] = [changed, affected].map(Vec::from_iter);
            CrawlResult { snapshot: Snapshot(Arc::new(snapshot)), changed, affected }
        })
    }

    /// How many files are done, and how many are known.
    #[napi(catch_unwind)]
    pub fn progress(&self) -> Vec<u32> {
        vec![self.progress.done.load(Relaxed), self.progress.known.load(Relaxed)]
    }

    /// For good.
    #[napi(catch_unwind)]
    pub fn abort(&self) {
        self.progress.is_aborted.store(true, Relaxed);
    }
}

/// A project's graph at one time. A path that it does not hold leads nowhere.
#[napi]
pub struct Snapshot(Arc<snapshot::Snapshot>);

#[napi]
impl Snapshot {
    #[napi(catch_unwind)]
    pub fn has(&self, path: String) -> bool {
        self.0.index_of(&path).is_some()
    }

    #[napi(catch_unwind)]
    pub fn modules(&self) -> Vec<&str> {
        self.named(0..self.0.paths.len())
    }

    #[napi(catch_unwind)]
    pub fn imports(&self, path: String) -> Vec<&str> {
        self.named(
            self.0.index_of(&path).iter().flat_map(|&it| &self.0.shape.imports[it]).map(|edge| edge.to),
        )
    }

    #[napi(catch_unwind)]
    pub fn importers(&self, path: String) -> Vec<&str> {
        self.named(self.0.index_of(&path).iter().flat_map(|&it| &self.0.shape.importers[it]).copied())
    }

    #[napi(catch_unwind)]
    pub fn affected(&self, paths: Vec<String>) -> Vec<&str> {
        let modules: Vec<_> = paths.iter().filter_map(|path| self.0.index_of(path)).collect();
        self.named(self.0.shape.affected(&modules))
    }

    #[napi(catch_unwind)]
    pub fn why(&self, path: String) -> Vec<&str> {
        self.named(self.0.index_of(&path).map(|it| self.0.shape.chain(it)).unwrap_or_default())
    }

    #[napi(catch_unwind)]
    pub fn cycles(&self) -> Vec<Vec<&str>> {
        self.0.shape.cycles().into_iter().map(|cycle| self.named(cycle)).collect()
    }

    /// Each with the path of its file.
    #[napi(catch_unwind)]
    pub fn diagnostics(&self) -> Vec<(&str, FileDiagnostic)> {
        let all = self.0.paths.iter().zip(self.0.modules.iter().map(|module| &module.diagnostics));
        all.flat_map(|(path, found)| found.iter().map(|it| (path.as_str(), it.clone().into()))).collect()
    }
}

impl Snapshot {
    fn named(&self, modules: impl IntoIterator<Item = usize>) -> Vec<&str> {
        modules.into_iter().map(|module| self.0.paths[module].as_str()).collect()
    }
}

//! The modules of one environment, from their files to packs.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock};

use rustc_hash::FxHashSet;

use super::Session;
use crate::graph::crawl::{Crawler, Resolutions};
use crate::graph::draft::{DraftOptions, Drafter};
use crate::graph::linked::{Graph, Module};
use crate::graph::resolve::{Resolver, ResolverOptions, Rules};
use crate::pack::{Packer, Urls};

/// Once so many bytes of code are outdated, whatever holds them is made to let go.
const SWEEP_SIZE: usize = 8 << 20;

#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
pub struct GraphOptions {
    pub resolve: ResolverOptions,
    pub transform: DraftOptions,
    pub urls: Urls,
}

pub struct Environment {
    session: Arc<Session>,
    drafter: Drafter,
    rules: Arc<Rules>,
    /// Made on first use, and dropped when the disk may have changed.
    resolver: Mutex<Option<Arc<Resolver>>>,
    /// The ids of the modules that the host has had. It asks for one again when it is invalidated.
    taken: RwLock<FxHashSet<String>>,
    pub graph: Graph,
    pub packer: Packer,
    /// The bytes of code that went out of use since the last sweep.
    outdated: AtomicUsize,
}

impl Environment {
    pub fn new(session: Arc<Session>, GraphOptions { resolve, transform, urls }: GraphOptions) -> Self {
        Self {
            drafter: Drafter::new(transform),
            rules: Arc::new(Rules::new(&session.root, resolve).reading(&session.files)),
            resolver: Mutex::default(),
            taken: RwLock::default(),
            graph: Graph::default(),
            packer: Packer::new(urls),
            outdated: AtomicUsize::new(0),
            session,
        }
    }

    /// Gives what resolution has seen of the disk, for the caller to drop.
    pub fn forget_disk(&self) -> Option<Arc<Resolver>> {
        self.resolver.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    pub fn resolver(&self) -> Arc<Resolver> {
        let mut resolver = self.resolver.lock().unwrap_or_else(PoisonError::into_inner);
        Arc::clone(resolver.get_or_insert_with(|| Arc::new(Resolver::new(&self.rules))))
    }

    pub fn note_taken(&self, ids: Vec<String>) {
        self.taken.write().unwrap_or_else(PoisonError::into_inner).extend(ids);
    }

    pub fn with_crawler<T>(&self, resolver: &Resolver, work: impl FnOnce(&Crawler) -> T) -> T {
        let is_taken = &|id: &str| self.taken.read().unwrap_or_else(PoisonError::into_inner).contains(id);
        work(&Crawler {
            drafter: &self.drafter,
            resolver,
            store: &self.session.store,
            is_taken,
            resolved: Resolutions::default(),
        })
    }

    /// Gives whether so much code has gone out of use that the host should let go of its handles too.
    pub fn publish(&self, modules: Vec<Module>, withdrawn: &[String]) -> bool {
        let size = self.graph.update(modules, withdrawn);
        let sweeps = self.outdated.fetch_add(size, Ordering::Relaxed) + size >= SWEEP_SIZE;
        if sweeps {
            self.outdated.store(0, Ordering::Relaxed);
            self.packer.sweep(&self.graph);
        }
        sweeps
    }
}

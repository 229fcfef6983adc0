//! The graph of modules that are ready to be served.

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::draft::Origin;
use crate::transform::link::{Link, Links};
use crate::transform::unit::Unit;

/// One version of a module. It never changes, so a pack can hold on to it.
#[derive(Debug)]
pub struct Module {
    pub id: String,
    pub unit: Arc<Unit>,
    pub links: Links,
    /// `None` when plugins changed the code, and the host has its source map.
    pub origin: Option<Arc<Origin>>,
    /// Differs whenever its code in a pack differs.
    pub hash: u128,
}

impl Module {
    pub fn new(
        id: String,
        unit: Arc<Unit>,
        links: Links,
        origin: Option<Arc<Origin>>,
    ) -> Result<Self, String> {
        if links.imports.len() != unit.outline.requests.len() {
            return Err(format!(
                "{id} has {} imports, not {}",
                unit.outline.requests.len(),
                links.imports.len()
            ));
        }
        let requests = unit.outline.requests.iter().zip(&links.imports);
        let imports: Vec<_> = requests
            .map(|(request, link)| {
                (
                    if request.dynamic { &link.url } else { link.key() },
                    link.id.is_some() && !link.is_native(),
                    link.interop,
                )
            })
            .collect();
        let hash = hash_of(&(unit.hash, imports, &links.hot, &links.env, &links.node_env));
        Ok(Self { id, unit, links, origin, hash })
    }

    /// Differs whenever its code as an ES module differs.
    pub fn es_hash(&self) -> u128 {
        hash_of(&(self.unit.hash, &self.links))
    }

    /// The links of its static imports, in their order, each with the number of its request.
    pub fn static_links(&self) -> impl Iterator<Item = (usize, &Link)> {
        self.links.imports.iter().enumerate().filter(|&(index, _)| !self.unit.outline.requests[index].dynamic)
    }
}

fn hash_of(data: &impl serde::Serialize) -> u128 {
    xxh3_128(&postcard::to_stdvec(data).expect("links are plain data"))
}

pub type Modules = FxHashMap<String, Arc<Module>>;

#[derive(Default)]
pub struct Graph(RwLock<Modules>);

impl Graph {
    /// Gives the size of the code that this has put out of use.
    pub fn update(&self, modules: Vec<Module>, withdrawn: &[String]) -> usize {
        let mut graph = self.0.write().unwrap_or_else(PoisonError::into_inner);
        for id in withdrawn {
            graph.remove(id);
        }
        let sizes = modules.into_iter().map(|module| {
            let unit = Arc::clone(&module.unit);
            let older = graph.insert(module.id.clone(), Arc::new(module));
            older.filter(|older| !Arc::ptr_eq(&older.unit, &unit)).map_or(0, |older| older.unit.size)
        });
        sizes.sum()
    }

    /// A view that no change gets into.
    pub fn snapshot(&self) -> RwLockReadGuard<'_, Modules> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }
}

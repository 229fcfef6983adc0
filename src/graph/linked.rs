//! The graph of modules that are ready to be served.

use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_128;

use super::draft::Origin;
use crate::transform::link::{Link, Links, Unit};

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
                (if request.dynamic { &link.url } else { link.key() }, link.id.is_some(), link.interop)
            })
            .collect();
        let hash = hash_of(&(unit.hash, imports, &links.hot, &links.env, &links.node_env));
        Ok(Self { id, unit, links, origin, hash })
    }

    /// Differs whenever its code as an ES module differs.
    pub fn es_hash(&self) -> u128 {
        hash_of(&(self.unit.hash, &self.links))
    }

    /// The links of its static imports, in their order.
    pub fn static_links(&self) -> impl Iterator<Item = &Link> {
        self.unit
            .outline
            .requests
            .iter()
            .zip(&self.links.imports)
            .filter(|(it, _)| !it.dynamic)
            .map(|(_, link)| link)
    }
}

fn hash_of(data: &impl serde::Serialize) -> u128 {
    xxh3_128(&postcard::to_stdvec(data).expect("links are plain data"))
}

#[derive(Default)]
pub struct Graph(RwLock<Modules>);

#[derive(Default)]
struct Modules {
    by_id: FxHashMap<String, Arc<Module>>,
    /// Those that cannot be packed. They are few, and listed so that a hot update need not look at every module.
    natives: FxHashSet<String>,
}

/// A view that no change gets into.
pub struct Snapshot<'a> {
    modules: RwLockReadGuard<'a, Modules>,
    /// A browser orders a cycle by itself, so one with a native module in it is native as a whole.
    in_native_cycle: FxHashSet<String>,
}

impl Graph {
    pub fn insert(&self, module: Arc<Module>) {
        let mut modules = self.0.write().unwrap_or_else(PoisonError::into_inner);
        if module.unit.outline.unpackable.is_some() {
            modules.natives.insert(module.id.clone());
        } else {
            modules.natives.remove(&module.id);
        }
        modules.by_id.insert(module.id.clone(), module);
    }

    pub fn remove(&self, id: &str) {
        let mut modules = self.0.write().unwrap_or_else(PoisonError::into_inner);
        modules.natives.remove(id);
        modules.by_id.remove(id);
    }

    pub fn contains(&self, id: &str) -> bool {
        self.0.read().unwrap_or_else(PoisonError::into_inner).by_id.contains_key(id)
    }

    pub fn snapshot(&self) -> Snapshot<'_> {
        let modules = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let in_native_cycle =
            modules.natives.iter().flat_map(|id| cycle_of(&modules.by_id, id)).map(String::from).collect();
        Snapshot { modules, in_native_cycle }
    }
}

impl Snapshot<'_> {
    /// The module, if it can go into a pack.
    pub fn packable(&self, id: &str) -> Option<&Arc<Module>> {
        self.modules
            .by_id
            .get(id)
            .filter(|module| module.unit.outline.unpackable.is_none() && !self.in_native_cycle.contains(id))
    }
}

/// The modules that `start` imports and that import it, however indirectly.
fn cycle_of<'a>(modules: &'a FxHashMap<String, Arc<Module>>, start: &'a str) -> FxHashSet<&'a str> {
    let mut importers = FxHashMap::from_iter([(start, Vec::new())]);
    let mut pending = vec![start];
    while let Some(id) = pending.pop() {
        for imported in
            modules.get(id).into_iter().flat_map(|it| it.static_links()).filter_map(|link| link.id.as_deref())
        {
            pending.extend((!importers.contains_key(imported)).then_some(imported));
            importers.entry(imported).or_default().push(id);
        }
    }
    let mut cycle = FxHashSet::default();
    pending.push(start);
    while let Some(id) = pending.pop() {
        pending.extend(importers[id].iter().filter(|importer| cycle.insert(**importer)));
    }
    cycle
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transform::outline::Outline;

    fn module(id: &str, imported: &str, more: &str) -> Arc<Module> {
        let code = format!("import '{imported}';{more}");
        let outline = Outline::of(&code).unwrap();
        let link = Link { id: Some(imported.into()), ..Link::default() };
        let links = Links { imports: vec![link], ..Links::default() };
        Arc::new(Module::new(id.into(), Arc::new(Unit::new(code, outline)), links, None).unwrap())
    }

    #[test]
    fn a_cycle_is_native_only_while_a_native_module_is_in_it() {
        let graph = Graph::default();
        let is_packable = || graph.snapshot().packable("/a.js").is_some();
        graph.insert(module("/a.js", "/b.js", ""));
        graph.insert(module("/b.js", "/a.js", "eval('1')"));
        assert!(!is_packable());
        graph.insert(module("/b.js", "/a.js", ""));
        assert!(is_packable());
        graph.insert(module("/b.js", "/a.js", "eval('1')"));
        assert!(!is_packable());
        graph.remove("/b.js");
        assert!(is_packable());
    }
}

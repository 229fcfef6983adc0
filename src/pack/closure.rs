//! All that a module imports statically, in the order in which a browser would run it.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::Serialize;

use crate::graph::linked::{Module, Snapshot};

/// A module under one URL. As in a browser, each URL is an instance of its own.
#[derive(Clone)]
pub struct Entry {
    pub key: String,
    pub module: Arc<Module>,
}

impl Entry {
    pub fn is_installed(&self) -> bool {
        self.key.contains("/node_modules/")
    }
}

/// A module that the browser fetches and runs by itself.
#[derive(Serialize)]
pub struct Native {
    pub key: String,
    pub url: String,
}

#[derive(Default)]
pub struct Closure {
    pub packed: Vec<Entry>,
    /// Packed modules run between one group and the next.
    pub natives: Vec<Vec<Native>>,
}

impl Closure {
    /// Leaves out each import that the page is `known` to have, with all behind it.
    pub fn of(graph: &Snapshot, root: &Entry, known: impl Fn(&str) -> bool) -> Self {
        let mut closure = Self::default();
        let mut seen = FxHashSet::from_iter([root.key.as_str()]);
        let mut group_is_open = false;
        let mut path = vec![(root.key.as_str(), &root.module, imports(&root.module))];
        while let Some((key, module, pending)) = path.last_mut() {
            let Some((imported, url, id)) = pending.next() else {
                closure.packed.push(Entry { key: (*key).into(), module: Arc::clone(module) });
                group_is_open = false;
                path.pop();
                continue;
            };
            if !seen.insert(imported) || known(imported) {
                continue;
            }
            let native = || Native { key: imported.into(), url: url.into() };
            match (id.and_then(|id| graph.packable(id)), closure.natives.last_mut()) {
                (Some(module), _) => path.push((imported, module, imports(module))),
                (None, Some(group)) if group_is_open => group.push(native()),
                (None, _) => {
                    closure.natives.push(vec![native()]);
                    group_is_open = true;
                }
            }
        }
        closure
    }

    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.packed
            .iter()
            .map(|entry| &entry.key)
            .chain(self.natives.iter().flatten().map(|native| &native.key))
            .map(String::as_str)
    }
}

/// The key, the URL and the id of each.
fn imports(module: &Module) -> impl Iterator<Item = (&str, &str, Option<&str>)> {
    let client = module.links.hot.iter().map(|hot| (hot.client.as_str(), hot.client.as_str(), None));
    client.chain(module.static_links().map(|link| (link.key(), link.url.as_str(), link.id.as_deref())))
}

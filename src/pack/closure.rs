//! All that a module imports statically, in the order in which a browser would run it.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::analysis::{Analysis, Reads};
use crate::graph::linked::Module;
use crate::transform::link::Link;

/// A module under one URL. As in a browser, each URL is an instance of its own.
#[derive(Clone)]
pub struct Entry {
    pub key: String,
    pub module: Arc<Module>,
    pub reads: Reads,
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
    /// It may still be running when the modules after it start.
    pub may_await: bool,
    /// Some of its exports may be another module's.
    pub may_forward: bool,
}

#[derive(Default)]
pub struct Closure {
    pub packed: Vec<Entry>,
    /// Packed modules run between one group and the next. One that may await is alone in its group.
    pub natives: Vec<Vec<Native>>,
}

impl Closure {
    /// Leaves out each import that the page is `known` to have, with all behind it.
    pub fn of(analysis: &Analysis, key: &str, root: &Arc<Module>, known: impl Fn(&str) -> bool) -> Self {
        let mut closure = Self::default();
        let mut seen = FxHashSet::from_iter([key]);
        let mut group_is_open = false;
        let mut path = vec![(key, root, imports(root))];
        while let Some((key, module, pending)) = path.last_mut() {
            let Some((imported, url, link)) = pending.next() else {
                let reads = analysis.reads(module);
                closure.packed.push(Entry { key: (*key).into(), module: Arc::clone(module), reads });
                group_is_open = false;
                path.pop();
                continue;
            };
            if !seen.insert(imported) || known(imported) {
                continue;
            }
            if let Some(module) = link.and_then(|link| analysis.packed(link)) {
                path.push((imported, module, imports(module)));
                continue;
            }
            let may_await = link.is_some_and(|link| analysis.may_await(link));
            let may_forward = link.is_some_and(|link| analysis.may_forward(link));
            let native = Native { key: imported.into(), url: url.into(), may_await, may_forward };
            match closure.natives.last_mut() {
                Some(group) if group_is_open && !may_await => group.push(native),
                _ => closure.natives.push(vec![native]),
            }
            group_is_open = !may_await;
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

/// The key, the URL and the link of each.
fn imports(module: &Module) -> impl Iterator<Item = (&str, &str, Option<&Link>)> {
    let client = module.links.hot.iter().map(|hot| (hot.client.as_str(), hot.client.as_str(), None));
    client.chain(module.static_links().map(|(_, link)| (link.key(), link.url.as_str(), Some(link))))
}

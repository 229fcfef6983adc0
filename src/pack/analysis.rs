//! What the imports under one module say of each: whether it can be packed, and how it reads what it imports.

use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::linked::{Module, Modules};
use crate::transform::link::Link;
use crate::transform::outline::Name;

/// How a module reads an import of which it does not just keep a copy.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Read {
    /// Through the exporter's getter, for it may change, may not be initialized yet, or may be a native module's.
    Getter,
    /// From the namespace of a native module, which announces no write.
    Namespace,
    /// A namespace in a `const`, without which V8 looks up each member at each use. In a cycle it could be read too early.
    Constant,
}

/// By the numbers of the request and of its binding, in order. Most modules have none.
pub type Reads = Vec<((usize, usize), Read)>;

#[derive(Default)]
struct Node<'a> {
    /// `None` when it has failed, or is not the addon's to serve.
    module: Option<&'a Arc<Module>>,
    is_native: bool,
    /// The page may get other code for it than the graph has.
    is_opaque: bool,
    /// The same for all members of an import cycle.
    component: usize,
    is_in_cycle: bool,
    may_await: bool,
    /// It re-exports from a native module, however indirectly.
    forwards_native: bool,
    /// The exports that a function writes to. A write would cost more for each copy of one.
    changing: FxHashSet<&'a str>,
}

pub struct Analysis<'a> {
    graph: DiGraph<Node<'a>, ()>,
    by_id: FxHashMap<&'a str, NodeIndex>,
}

impl<'a> Analysis<'a> {
    pub fn of(modules: &'a Modules, root: &'a str, natives: &[String]) -> Self {
        let mut analysis = Self { graph: DiGraph::new(), by_id: FxHashMap::default() };
        analysis.add(modules, root);
        let mut next = 0;
        while next < analysis.graph.node_count() {
            let importer = NodeIndex::new(next);
            for (_, link) in analysis.graph[importer].module.into_iter().flat_map(|it| it.static_links()) {
                let Some(id) = &link.id else { continue };
                let target = analysis.add(modules, id);
                analysis.graph[target].is_opaque |= link.is_native();
                analysis.graph.add_edge(importer, target, ());
            }
            next += 1;
        }
        for &index in natives.iter().filter_map(|id| analysis.by_id.get(id.as_str())) {
            analysis.graph[index].is_opaque = true;
        }
        // Imports come before their importers.
        for (component, members) in kosaraju_scc(&analysis.graph).iter().enumerate() {
            analysis.analyse_component(component, members);
        }
        analysis
    }

    /// The module, if it can go into a pack.
    pub fn packable(&self, id: &str) -> Option<&'a Arc<Module>> {
        self.node(id).filter(|node| !node.is_native)?.module
    }

    pub fn packed(&self, link: &Link) -> Option<&'a Arc<Module>> {
        self.packable(link.id.as_ref()?)
    }

    pub fn may_await(&self, link: &Link) -> bool {
        self.target(link).map_or_else(|| !is_hosts(&link.url), |node| node.may_await)
    }

    pub fn may_forward(&self, link: &Link) -> bool {
        let known = self.target(link).filter(|node| !node.is_opaque).and_then(|node| node.module);
        known.is_none_or(|module| module.static_links().any(|(at, _)| module.unit.outline.passes_on(at)))
    }

    /// A copy of an import is right from the moment that its exporter has run. Outside a cycle, that is in time.
    pub fn reads(&self, module: &Module) -> Reads {
        let (outline, own) = (&module.unit.outline, &self.graph[self.by_id[module.id.as_str()]]);
        let may_run_early = own.is_in_cycle && outline.exports.iter().any(|export| export.is_hoisted);
        let mut reads = Reads::new();
        for (index, link) in
            module.static_links().filter(|(at, it)| it.interop_for(&outline.requests[*at]).is_none())
        {
            let packed = self.target(link).filter(|node| !node.is_native);
            for (binding, name) in outline.requests[index].bindings.iter().enumerate() {
                let read = match (&name.imported, packed) {
                    // React Refresh has each component import itself and the host's runtime, to read them once.
                    (None, _) => (!own.is_in_cycle && link.id.as_ref().is_some_and(|id| *id != module.id))
                        .then_some(Read::Constant),
                    (_, None) => Some(Read::Namespace),
                    (Some(name), Some(from)) => {
                        let is_early = may_run_early || from.component == own.component;
                        (is_early || from.forwards_native || from.changing.contains(name.as_str()))
                            .then_some(Read::Getter)
                    }
                };
                reads.extend(read.map(|read| ((index, binding), read)));
            }
        }
        reads
    }

    /// One that this misses, behind a cycle of re-exports, is read from a copy that each write renews.
    fn changing(&self, module: &'a Module) -> FxHashSet<&'a str> {
        let outline = &module.unit.outline;
        let own = outline.exports.iter().filter(|export| export.is_reassigned);
        let mut names: FxHashSet<_> = own.map(|export| export.name.as_str()).collect();
        for (index, link) in module.static_links() {
            let Some(from) = self.target(link).map(|it| &it.changing).filter(|it| !it.is_empty()) else {
                continue;
            };
            let request = &outline.requests[index];
            let changes = |name: &&Name| name.imported.as_deref().is_some_and(|name| from.contains(name));
            names.extend(from.iter().filter(|_| request.star));
            names.extend(request.forwards.iter().filter(changes).map(|it| it.name.as_str()));
            let locals: FxHashSet<_> = request.bindings.iter().filter(changes).map(|it| &it.name).collect();
            names.extend(
                outline.exports.iter().filter(|it| locals.contains(&it.local)).map(|it| it.name.as_str()),
            );
        }
        names
    }

    fn node(&self, id: &str) -> Option<&Node<'a>> {
        self.by_id.get(id).map(|&index| &self.graph[index])
    }

    fn target(&self, link: &Link) -> Option<&Node<'a>> {
        self.node(link.id.as_ref()?)
    }

    fn add(&mut self, modules: &'a Modules, id: &'a str) -> NodeIndex {
        *self.by_id.entry(id).or_insert_with(|| {
            let module = modules.get(id);
            self.graph.add_node(Node { module, is_opaque: module.is_none(), ..Node::default() })
        })
    }

    fn analyse_component(&mut self, component: usize, members: &[NodeIndex]) {
        let nodes = || members.iter().map(|&index| &self.graph[index]);
        let modules = || nodes().filter_map(|node| node.module);
        let is_opaque = nodes().any(|node| node.is_opaque);
        // A browser orders a cycle by itself, so one with a native module in it is native as a whole.
        let is_native = is_opaque || modules().any(|it| it.unit.outline.unpackable.is_some());
        let may_await = is_opaque
            || modules().any(|it| {
                it.unit.outline.has_await || it.static_links().any(|(_, link)| self.may_await(link))
            });
        let forwards_native = modules().any(|module| {
            module.static_links().any(|(index, link)| {
                self.target(link).is_none_or(|from| from.is_native || from.forwards_native)
                    && link.interop_for(&module.unit.outline.requests[index]).is_none()
                    && module.unit.outline.passes_on(index)
            })
        });
        for &index in members {
            let Node { module, is_opaque, .. } = self.graph[index];
            let is_in_cycle = members.len() > 1;
            let changing = module.map(|module| self.changing(module)).unwrap_or_default();
            self.graph[index] = Node {
                module,
                is_native,
                is_opaque,
                component,
                is_in_cycle,
                may_await,
                forwards_native,
                changing,
            };
        }
    }
}

/// Vite's client, and the React Refresh runtime.
fn is_hosts(url: &str) -> bool {
    url.contains("/@vite/") || url.ends_with("/@react-refresh") || url.contains("/dist/client/env.mjs")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transform::link::{ImportTarget, Links};
    use crate::transform::outline::Outline;
    use crate::transform::unit::Unit;

    /// Each specifier is the id of its module.
    fn modules(sources: &[(&str, &str)]) -> Modules {
        let modules = sources.iter().map(|&(id, code)| {
            let outline = Outline::of(code).unwrap();
            let imports = outline
                .requests
                .iter()
                .map(|it| ImportTarget { id: Some(it.specifier.clone()), ..ImportTarget::default() });
            let imports = imports.map(|target| Link { target: Arc::new(target), interop: None });
            let links = Links { imports: imports.collect(), ..Links::default() };
            (
                id.into(),
                Arc::new(
                    Module::new(id.into(), Arc::new(Unit::new(code.into(), outline)), links, None).unwrap(),
                ),
            )
        });
        modules.collect()
    }

    #[test]
    fn a_cycle_is_native_only_while_a_native_module_is_in_it() {
        for (b, natives, is_packable) in [
            ("import 'a'", vec![], true),
            ("import 'a'; eval('1')", vec![], false),
            ("import 'a'", vec!["b".into()], false),
            ("export {}; eval('1')", vec![], true),
        ] {
            let modules = modules(&[("a", "import 'b'"), ("b", b)]);
            assert_eq!(Analysis::of(&modules, "a", &natives).packable("a").is_some(), is_packable, "{b}");
        }
    }

    #[test]
    fn an_import_is_a_copy_unless_it_changes_may_be_read_early_or_is_native() {
        for (a, b, expected) in [
            (
                "import { x } from 'b'; import * as own from 'a'; export function f() {}",
                "export let x",
                vec![],
            ),
            ("import { x } from 'b'; import { y } from 'c'", "import 'a'", vec![((0, 0), Read::Getter)]),
            (
                "import 'b'; import { y } from 'c'; export function f() {}",
                "import 'a'",
                vec![((1, 0), Read::Getter)],
            ),
            ("import { y, z } from 'b'", "export let y, z; () => z++", vec![((0, 1), Read::Getter)]),
            ("import * as b from 'b'", "export let x", vec![((0, 0), Read::Constant)]),
            ("import * as b from 'b'", "import 'a'", vec![]),
            ("import { x } from 'native'", "export {}", vec![((0, 0), Read::Namespace)]),
            ("import { x } from 'b'", "export * from 'native'", vec![((0, 0), Read::Getter)]),
            ("import { y } from 'b'", "import 'native'; export * from 'c'", vec![]),
        ] {
            let modules = modules(&[("a", a), ("b", b), ("c", "export let y")]);
            assert_eq!(Analysis::of(&modules, "a", &[]).reads(&modules["a"]), expected, "{a}");
        }
    }
}

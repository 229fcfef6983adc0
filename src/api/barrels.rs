//! Files that only pass on what others export, and what they make a page load for nothing.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::shape::Shape;
use crate::transform::outline::{Outline, Request};

/// A file that re-exports from fewer modules is no barrel.
const MIN_SOURCES: usize = 3;

#[derive(Debug, PartialEq, Eq)]
pub struct Barrel {
    pub module: usize,
    /// How many modules it re-exports from.
    pub sources: usize,
    /// How many modules its static imports lead to.
    pub drags: usize,
    /// What would no longer load at the start if its importers took each name from its source.
    pub unused: Vec<usize>,
}

/// A module's outline, and where each of its requests leads.
pub struct Linkage<'a> {
    pub outline: &'a Outline,
    pub targets: Vec<Option<usize>>,
}

impl Linkage<'_> {
    fn requests(&self) -> impl Iterator<Item = (&Request, usize)> {
        self.outline.requests.iter().zip(&self.targets).filter_map(|(request, to)| Some((request, (*to)?)))
    }
}

fn passes_on(request: &Request) -> bool {
    request.star || !request.forwards.is_empty()
}

pub fn find(shape: &Shape, modules: &[Option<Linkage>]) -> Vec<Barrel> {
    let used = used_edges(shape, modules);
    let at_start = shape.reach(&shape.entries, |module| shape.static_imports(module));
    let describe = |(module, linkage): (usize, &Option<Linkage>)| {
        let requests = linkage.as_ref()?.requests().filter(|(request, _)| passes_on(request));
        let sources = requests.map(|(_, to)| to).collect::<FxHashSet<_>>().len();
        if sources < MIN_SOURCES {
            return None;
        }
        let dragged = shape.reach(&[module], |from| shape.static_imports(from));
        let kept = shape.reach(&shape.entries, |from| {
            let used = &used;
            shape.static_imports(from).filter(move |&to| from != module || used.contains(&(from, to)))
        });
        let unused = (0..kept.len()).filter(|&it| at_start[it] && !kept[it]).collect();
        Some(Barrel { module, sources, drags: dragged.iter().filter(|&&it| it).count() - 1, unused })
    };
    modules.par_iter().enumerate().filter_map(describe).collect()
}

/// The imports that are no re-exports, and the re-exports through which some module takes a name.
fn used_edges(shape: &Shape, modules: &[Option<Linkage>]) -> FxHashSet<(usize, usize)> {
    let mut used = FxHashSet::default();
    // A module and a name that is taken from it. `None` takes all.
    let mut wanted: Vec<(usize, Option<&str>)> = shape.entries.iter().map(|&entry| (entry, None)).collect();
    for (from, linkage) in modules.iter().enumerate() {
        let Some(linkage) = linkage else {
            wanted.extend(shape.imports[from].iter().map(|edge| (edge.to, None)));
            continue;
        };
        for (request, to) in linkage.requests().filter(|(request, _)| !passes_on(request)) {
            used.insert((from, to));
            wanted.extend(request.bindings.iter().map(|binding| (to, binding.imported.as_deref())));
            // An import with no names is there for all that the module does.
            wanted.extend(request.bindings.is_empty().then_some((to, None)));
        }
    }
    let mut seen = FxHashSet::default();
    while let Some((module, name)) = wanted.pop() {
        let Some(linkage) = modules[module].as_ref().filter(|_| seen.insert((module, name))) else {
            continue;
        };
        for (request, to) in linkage.requests() {
            let forwards = request.forwards.iter().filter(|it| name.is_none_or(|name| name == it.name));
            let known = wanted.len();
            wanted.extend(forwards.map(|forward| (to, forward.imported.as_deref())));
            if request.star && name.is_none_or(|name| may_export(modules, to, name)) {
                wanted.push((to, name));
            }
            if wanted.len() > known {
                used.insert((module, to));
            }
        }
    }
    used
}

fn may_export(modules: &[Option<Linkage>], start: usize, name: &str) -> bool {
    let (mut pending, mut seen) = (vec![start], FxHashSet::default());
    while let Some(module) = pending.pop() {
        let Some(linkage) = &modules[module] else { return true };
        let Outline { exports, requests, .. } = linkage.outline;
        let forwards = requests.iter().flat_map(|request| &request.forwards).map(|it| &it.name);
        if exports.iter().map(|it| &it.name).chain(forwards).any(|it| it == name) {
            return true;
        }
        pending.extend(linkage.requests().filter(|it| it.0.star && seen.insert(it.1)).map(|it| it.1));
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::api::shape::Edge;

    /// Each specifier is a module's index.
    fn barrels(sources: &[&str]) -> Vec<Barrel> {
        let outlines: Vec<_> = sources.iter().map(|code| Outline::of(code).unwrap()).collect();
        let edge = |it: &Request| Edge { to: it.specifier.parse().unwrap(), dynamic: it.dynamic };
        let shape =
            Shape::new(vec![0], outlines.iter().map(|it| it.requests.iter().map(edge).collect()).collect());
        let targets = |outline: &Outline| outline.requests.iter().map(|it| Some(edge(it).to)).collect();
        let linkages = outlines.iter().map(|outline| Some(Linkage { outline, targets: targets(outline) }));
        find(&shape, &linkages.collect::<Vec<_>>())
    }

    #[test]
    fn counts_what_no_importer_takes_a_name_from() {
        for (importer, unused) in [
            ("import { a } from '1'", vec![3, 4, 5]),
            ("import { c } from '1'", vec![2, 3]),
            ("import { a, renamed } from '1'; import '5'", vec![4]),
            ("import * as all from '1'", vec![]),
            ("import '1'", vec![]),
            ("import('1')", vec![]),
        ] {
            let barrel = "export * from '2'; export { b as renamed } from '3'; export * from '4'";
            let found = barrels(&[
                importer,
                barrel,
                "export let a",
                "export let b",
                "export * from '5'",
                "export let c",
            ]);
            assert_eq!(found, [Barrel { module: 1, sources: 3, drags: 4, unused }], "{importer}");
        }
    }
}

//! Questions about a graph of modules, which are known here by their index. Nothing recurses: a chain may be long.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Edge {
    pub to: usize,
    pub dynamic: bool,
}

#[derive(Debug, Default)]
pub struct Shape {
    pub entries: Vec<usize>,
    pub imports: Vec<Vec<Edge>>,
    /// Each once, in order.
    pub importers: Vec<Vec<usize>>,
    /// The module before each one on its shortest chain from an entry. Static imports are preferred.
    pub parents: Vec<Option<usize>>,
}

impl Shape {
    pub fn new(entries: Vec<usize>, imports: Vec<Vec<Edge>>) -> Self {
        let mut importers = vec![Vec::new(); imports.len()];
        for (from, edges) in imports.iter().enumerate() {
            for edge in edges {
                if importers[edge.to].last() != Some(&from) {
                    importers[edge.to].push(from);
                }
            }
        }
        let (mut parents, mut seen) = (vec![None; imports.len()], vec![false; imports.len()]);
        let mut order = entries.clone();
        for &entry in &entries {
            seen[entry] = true;
        }
        for takes_dynamic in [false, true] {
            let mut next = 0;
            while let Some(&from) = order.get(next) {
                next += 1;
                for edge in imports[from].iter().filter(|edge| takes_dynamic || !edge.dynamic) {
                    if !std::mem::replace(&mut seen[edge.to], true) {
                        parents[edge.to] = Some(from);
                        order.push(edge.to);
                    }
                }
            }
        }
        Self { entries, imports, importers, parents }
    }

    /// From an entry to `module`.
    pub fn chain(&self, module: usize) -> Vec<usize> {
        let mut chain: Vec<_> = std::iter::successors(Some(module), |&at| self.parents[at]).collect();
        chain.reverse();
        chain
    }

    /// `modules` and all that import them, directly or not, in order.
    pub fn affected(&self, modules: &[usize]) -> Vec<usize> {
        let reached = self.reach(modules, |module| self.importers[module].iter().copied());
        (0..reached.len()).filter(|&module| reached[module]).collect()
    }

    /// For each module, whether `next` leads to it from one of `starts`.
    pub fn reach<I: Iterator<Item = usize>>(&self, starts: &[usize], next: impl Fn(usize) -> I) -> Vec<bool> {
        let mut reached = vec![false; self.imports.len()];
        let mut pending = starts.to_vec();
        while let Some(module) = pending.pop() {
            if !std::mem::replace(&mut reached[module], true) {
                pending.extend(next(module));
            }
        }
        reached
    }

    pub fn static_imports(&self, module: usize) -> impl Iterator<Item = usize> {
        self.imports[module].iter().filter(|edge| !edge.dynamic).map(|edge| edge.to)
    }

    /// Loops of static imports, each from its lowest module. Every module that is in any loop is in one of these;
    /// to list all loops would take exponential time.
    pub fn cycles(&self) -> Vec<Vec<usize>> {
        let tangles = self.tangles();
        let mut covered = vec![false; tangles.len()];
        let mut cycles = Vec::new();
        for start in 0..tangles.len() {
            if !covered[start]
                && let Some(mut cycle) = self.shortest_loop(start, &tangles)
            {
                for &module in &cycle {
                    covered[module] = true;
                }
                let lowest = (0..cycle.len()).min_by_key(|&at| cycle[at]).unwrap_or(0);
                cycle.rotate_left(lowest);
                cycles.push(cycle);
            }
        }
        cycles.sort();
        cycles
    }

    fn shortest_loop(&self, start: usize, tangles: &[usize]) -> Option<Vec<usize>> {
        let is_within = |module: &usize| tangles[*module] == tangles[start];
        let may_end: FxHashSet<_> = self.importers[start].iter().copied().filter(is_within).collect();
        let mut before = FxHashMap::from_iter([(start, None)]);
        let mut pending = VecDeque::from([start]);
        while let Some(module) = pending.pop_front() {
            if may_end.contains(&module) && self.static_imports(module).any(|to| to == start) {
                let mut cycle: Vec<_> = std::iter::successors(Some(module), |at| before[at]).collect();
                cycle.reverse();
                return Some(cycle);
            }
            for to in self.static_imports(module).filter(is_within) {
                before.entry(to).or_insert_with(|| {
                    pending.push_back(to);
                    Some(module)
                });
            }
        }
        None
    }

    /// For each module, a number that it shares with those that it reaches and is reached by.
    fn tangles(&self) -> Vec<usize> {
        let mut graph = petgraph::Graph::<(), ()>::with_capacity(self.imports.len(), 0);
        let nodes: Vec<_> = self.imports.iter().map(|_| graph.add_node(())).collect();
        for (from, &node) in nodes.iter().enumerate() {
            for to in self.static_imports(from) {
                graph.add_edge(node, nodes[to], ());
            }
        }
        let mut tangles = vec![0; nodes.len()];
        for (number, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            for member in members {
                tangles[member.index()] = number;
            }
        }
        tangles
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A negative number is a dynamic import.
    fn shape(imports: &[&[isize]]) -> Shape {
        let edge = |to: &isize| Edge { to: to.unsigned_abs(), dynamic: *to < 0 };
        Shape::new(vec![0], imports.iter().map(|edges| edges.iter().map(edge).collect()).collect())
    }

    #[test]
    fn prefers_a_static_chain_to_a_shorter_dynamic_one() {
        let shape = shape(&[&[-3, 1], &[2], &[3, -4], &[], &[]]);
        assert_eq!(shape.chain(3), [0, 1, 2, 3]);
        assert_eq!(shape.chain(4), [0, 1, 2, 4]);
        assert_eq!(shape.affected(&[2]), [0, 1, 2]);
    }

    #[test]
    fn covers_each_tangled_module_with_a_real_loop() {
        let shape = shape(&[&[1, 4, 5], &[3, 2], &[1], &[2], &[4], &[6], &[-5]]);
        assert_eq!(shape.cycles(), [vec![1, 2], vec![1, 3, 2], vec![4]]);
    }

    #[test]
    fn takes_a_ring_of_any_length() {
        let ring = (1..=200_000).map(|to| vec![Edge { to: to % 200_000, dynamic: false }]).collect();
        assert_eq!(Shape::new(vec![0], ring).cycles().iter().map(Vec::len).collect::<Vec<_>>(), [200_000]);
    }
}

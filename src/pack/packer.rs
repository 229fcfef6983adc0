//! Answers the three ways in which a page asks for a module, and keeps the scripts that the answers name.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde_json::json;
use xxhash_rust::xxh3::xxh3_64;

use super::analysis::Analysis;
use super::closure::Closure;
use super::cut::Cut;
use super::facade;
use super::recent::Recent;
use super::schedule::{Schedule, imports};
use super::script::{Script, digest};
use crate::graph::linked::Graph;
use crate::transform::outline::SCOPE;
use crate::transform::quote;

/// Up to this size, the modules of a page's entry go in one response.
const ENTRY_LOOSE_SIZE: usize = 256 << 10;

/// The same for a dynamic import, where packs cost a second round trip.
const PART_LOOSE_SIZE: usize = 1 << 20;

#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug)]
pub struct Urls {
    /// The folder that scripts are served from.
    pub prefix: String,
    pub runtime: String,
}

impl Urls {
    pub(super) fn script(&self, name: &str) -> String {
        format!("{}{name}.js", self.prefix)
    }
}

/// The module that a page asks for.
pub struct Root {
    pub key: String,
    pub id: String,
    /// The ids of the modules that this page must fetch by itself.
    pub natives: Vec<String>,
}

pub struct Packer {
    pub urls: Urls,
    scripts: Recent<Arc<Script>>,
    /// Kept only for their source maps, which DevTools asks for at once.
    updates: Recent<Arc<Script>>,
    /// The packs that each entry had last.
    cuts: Recent<Vec<Arc<Script>>>,
    /// The hashes of the URLs in each part, by the id with which a page says that it has the part.
    part_ids: Recent<Arc<FxHashSet<u64>>>,
}

impl Packer {
    pub fn new(urls: Urls) -> Self {
        Self {
            urls,
            scripts: Recent::new(1024),
            updates: Recent::new(64),
            cuts: Recent::new(64),
            part_ids: Recent::new(128),
        }
    }

    pub fn script(&self, name: &str) -> Option<Arc<Script>> {
        self.scripts.get(name).or_else(|| self.updates.get(name))
    }

    /// The names of the packs in the latest facade for `id`.
    pub fn packs_of(&self, id: &str) -> Vec<String> {
        self.cuts.get(id).iter().flatten().map(|pack| pack.name.clone()).collect()
    }

    /// Lets go of the scripts that have long held outdated code.
    pub fn sweep(&self, graph: &Graph) {
        let graph = graph.snapshot();
        let is_current = |script: &Arc<Script>| {
            script
                .modules()
                .all(|(_, held)| graph.get(&held.id).is_some_and(|it| Arc::ptr_eq(&it.unit, &held.unit)))
        };
        self.scripts.sweep(is_current);
        self.updates.sweep(is_current);
    }

    /// For a script tag or a native importer. Unless a module awaits, it all runs without a pause, as native
    /// modules do: before `DOMContentLoaded`, and before a worker's first message.
    pub fn facade(&self, graph: &Graph, Root { key, id, natives }: &Root) -> Option<Arc<Script>> {
        let graph = graph.snapshot();
        let analysis = Analysis::of(&graph, id, natives);
        let root = analysis.packable(id)?;
        let closure = Closure::of(&analysis, key, root, |_| false);
        let cut = Cut::of(&closure.packed, &self.cuts.get(id).unwrap_or_default(), ENTRY_LOOSE_SIZE);
        self.cuts.put(id, cut.packs.clone());
        let schedule = Schedule::of(&closure.natives, key, &self.urls);

        // What the part and the schedule import is named here too, so that the browser fetches it all at once.
        let mut urls: Vec<_> = cut.packs.iter().map(|pack| self.urls.script(&pack.name)).collect();
        let scripts =
            schedule.iter().flat_map(|schedule| [&schedule.main].into_iter().chain(&schedule.steps));
        urls.extend(scripts.map(|script| self.urls.script(&script.name)));
        let part = self.part_script(key, &closure, cut, schedule.as_ref());
        let awaits = closure.packed.iter().any(|entry| entry.module.unit.outline.has_await);
        let text = format!(
            "import{{mirror as {SCOPE}mirror}}from{runtime};import part from{part};{imports}\
             const {SCOPE}instance=part.finish();{wait}{exports}",
            runtime = quote(&self.urls.runtime),
            part = quote(&self.urls.script(&part.name)),
            imports = imports(urls.iter().chain(closure.natives.iter().flatten().map(|native| &native.url))),
            wait = if awaits { "await part.settled();" } else { "" },
            exports = facade::exports(&analysis, root),
        );
        Some(Script::plain(text, part.sources()))
    }

    /// For a dynamic import by packed code: what the page lacks, by the `part_ids` of what it has.
    pub fn part(
        &self,
        graph: &Graph,
        Root { key, id, natives }: &Root,
        part_ids: &[String],
    ) -> Option<Arc<Script>> {
        let graph = graph.snapshot();
        let analysis = Analysis::of(&graph, id, natives);
        let had: Vec<_> = part_ids.iter().filter_map(|part_id| self.part_ids.get(part_id)).collect();
        let is_known = |url: &str| {
            let hash = xxh3_64(url.as_bytes());
            had.iter().any(|urls| urls.contains(&hash))
        };
        let closure = Closure::of(&analysis, key, analysis.packable(id)?, is_known);
        let schedule = Schedule::of(&closure.natives, &format!("part {key}"), &self.urls);
        Some(self.part_script(
            key,
            &closure,
            Cut::of(&closure.packed, &[], PART_LOOSE_SIZE),
            schedule.as_ref(),
        ))
    }

    /// For a hot update: just the modules whose URLs carry its `stamp`.
    pub fn update(
        &self,
        graph: &Graph,
        Root { key, id, natives }: &Root,
        stamp: &str,
    ) -> Option<Arc<Script>> {
        let graph = graph.snapshot();
        let analysis = Analysis::of(&graph, id, natives);
        let root = analysis.packable(id)?;
        let changed = Closure::of(&analysis, key, root, |url| !url.contains(stamp)).packed;
        // Packed modules see the names of the script around them, so it has only reserved ones.
        let head = format!(
            "import{{update as {SCOPE}update,mirror as {SCOPE}mirror}}from{};const {SCOPE}instance=await {SCOPE}update({},",
            quote(&self.urls.runtime),
            quote(key),
        );
        let tail = format!(");{}", facade::exports(&analysis, root));
        let script = Script::with_table(head, changed, &tail, Vec::new());
        self.updates.put(&script.name, Arc::clone(&script));
        Some(script)
    }

    fn part_script(
        &self,
        key: &str,
        closure: &Closure,
        cut: Cut,
        schedule: Option<&Schedule>,
    ) -> Arc<Script> {
        let part_id = &digest(closure.keys(), [])[..12];
        self.part_ids.put(part_id, Arc::new(closure.keys().map(|url| xxh3_64(url.as_bytes())).collect()));
        for script in schedule
            .iter()
            .flat_map(|schedule| schedule.steps.iter().chain([&schedule.main]))
            .chain(&cut.packs)
        {
            self.keep(Arc::clone(script));
        }
        let packs: Vec<_> = cut.packs.iter().map(|pack| pack.name.clone()).collect();
        let (mut head, mut tables) = (String::new(), String::new());
        for (index, pack) in cut.packs.iter().enumerate() {
            let _ = write!(head, "import {SCOPE}pack{index} from{};", quote(&self.urls.script(&pack.name)));
            let _ = write!(tables, "{SCOPE}pack{index},");
        }
        let _ = write!(
            head,
            "import{{offer as {SCOPE}offer}}from{};export default {SCOPE}offer({},{},{},{},[{tables}",
            quote(&self.urls.runtime),
            quote(key),
            quote(part_id),
            json!(schedule.map(|schedule| self.urls.script(&schedule.main.name))),
            json!(packs),
        );
        self.keep(Script::with_table(head, cut.loose, "])", packs))
    }

    fn keep(&self, script: Arc<Script>) -> Arc<Script> {
        self.scripts.put(&script.name, Arc::clone(&script));
        script
    }
}

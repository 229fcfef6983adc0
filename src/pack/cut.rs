//! Divides modules among packs, so that an edit or a new file changes one pack and the rest stay cached.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::analysis::Reads;
use super::closure::Entry;
use super::script::Script;

const PACK_SIZE: usize = 512 << 10;

/// A browser opens six connections to a server, and more packs than this only queue.
const MAX_PACKS: usize = 8;

/// A module above this size has a pack of its own, so that no change to another has it sent and compiled again.
const LARGE_SIZE: usize = 2 << 20;

/// Has V8 compile each function with its pack, off the main thread and into the code cache. Of a library, a page
/// calls too little for that to pay.
const EAGER: &str = "//# allFunctionsCalledOnLoad\n";

#[derive(Default)]
pub struct Cut {
    pub packs: Vec<Arc<Script>>,
    /// What is in no pack.
    pub loose: Vec<Entry>,
}

impl Cut {
    /// Up to `loose_size` bytes stay out of packs, which saves a round trip. The packs that the same
    /// root had `before` are kept as long as they hold most of it; older versions in them never run.
    /// One that holds any other module goes, for that may be one that this page must not get.
    pub fn of(entries: &[Entry], before: &[Arc<Script>], loose_size: usize) -> Self {
        let total = size(entries);
        if total <= loose_size {
            return Self { packs: Vec::new(), loose: entries.to_vec() };
        }
        let ids: FxHashSet<_> = entries.iter().map(|entry| &entry.module.id).collect();
        let is_wanted = |pack: &&Arc<Script>| pack.entries.iter().all(|entry| ids.contains(&entry.module.id));
        let before: Vec<_> = before.iter().filter(is_wanted).cloned().collect();
        let held: FxHashSet<_> = before.iter().flat_map(|pack| &pack.entries).map(identity).collect();
        let loose: Vec<_> =
            entries.iter().filter(|entry| !held.contains(&identity(entry))).cloned().collect();
        if size(&loose) <= total / 4 {
            return Self { packs: before, loose };
        }

        // Installed code changes least, so it has packs of its own.
        let (installed, own): (Vec<_>, Vec<_>) = entries.iter().cloned().partition(Entry::is_installed);
        Self { packs: divide(own, EAGER).chain(divide(installed, "")).collect(), loose: Vec::new() }
    }
}

fn divide(entries: Vec<Entry>, hint: &'static str) -> impl Iterator<Item = Arc<Script>> {
    let (large, entries): (Vec<_>, Vec<_>) =
        entries.into_iter().partition(|it| it.module.unit.size > LARGE_SIZE);
    let count = (size(&entries) / PACK_SIZE).next_power_of_two().min(MAX_PACKS);
    let mut buckets = vec![Vec::new(); count];
    buckets.extend(large.into_iter().map(|entry| vec![entry]));
    for entry in entries {
        let path = entry.key.split('?').next().unwrap_or_default();
        buckets[usize::from(xxh3_64(path.as_bytes()).to_le_bytes()[0]) % count].push(entry);
    }
    buckets.into_iter().filter(|bucket| !bucket.is_empty()).map(move |mut bucket| {
        bucket.sort_unstable_by(|a, b| a.key.cmp(&b.key));
        Script::with_table(format!("{hint}export default "), bucket, "", Vec::new())
    })
}

fn identity(entry: &Entry) -> (&str, *const crate::graph::linked::Module, &Reads) {
    (&entry.key, Arc::as_ptr(&entry.module), &entry.reads)
}

fn size(entries: &[Entry]) -> usize {
    entries.iter().map(|entry| entry.module.unit.size).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::linked::Module;
    use crate::transform::link::Links;
    use crate::transform::outline::Outline;
    use crate::transform::unit::Unit;

    fn entry(number: usize, filling: &str) -> Entry {
        let unit = Arc::new(Unit::new(filling.repeat(50_000), Outline::default()));
        let key = format!("/src/{number}.js");
        Entry {
            module: Arc::new(Module::new(key.clone(), unit, Links::default(), None).unwrap()),
            key,
            reads: Reads::new(),
        }
    }

    fn new_packs(before: &Cut, after: &Cut) -> usize {
        after.packs.iter().filter(|pack| before.packs.iter().all(|old| old.name != pack.name)).count()
    }

    #[test]
    fn a_large_module_shares_its_pack_with_no_other() {
        let entries = [entry(0, " "), entry(1, &" ".repeat(50)), entry(2, " ")];
        let sizes: Vec<_> = Cut::of(&entries, &[], 0).packs.iter().map(|pack| pack.entries.len()).collect();
        assert_eq!(sizes, [2, 1]);
    }

    #[test]
    fn an_edit_or_a_new_file_changes_one_pack() {
        let mut entries: Vec<_> = (0..100).map(|number| entry(number, " ")).collect();
        let first = Cut::of(&entries, &[], 0);
        assert_eq!(first.packs.len(), MAX_PACKS);

        entries[7] = entry(7, ";");
        let edited = Cut::of(&entries, &[], 0);
        assert_eq!(new_packs(&first, &edited), 1);
        let in_the_same_run = Cut::of(&entries, &first.packs, 0);
        assert_eq!((new_packs(&first, &in_the_same_run), in_the_same_run.loose.len()), (0, 1));

        entries.insert(3, entry(100, " "));
        assert_eq!(new_packs(&edited, &Cut::of(&entries, &[], 0)), 1);
    }
}

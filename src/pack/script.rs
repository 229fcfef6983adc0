//! A generated script. It is named from hashes that are at hand, and printed only if a browser lacks it.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::Xxh3;

use super::closure::Entry;
use super::{definition, source_map};
use crate::graph::linked::Module;

pub struct Script {
    /// Names the content.
    pub name: String,
    head: String,
    /// Printed as a table between the head and the tail.
    pub(super) entries: Vec<Entry>,
    tail: String,
    /// The names of the scripts with modules that it imports.
    imported: Vec<String>,
}

pub fn digest<'a>(
    texts: impl IntoIterator<Item = &'a str>,
    numbers: impl IntoIterator<Item = u128>,
) -> String {
    let mut hasher = Xxh3::new();
    for text in texts.into_iter().chain([env!("PREHEAT_COMPILER")]) {
        hasher.update(&text.len().to_le_bytes());
        hasher.update(text.as_bytes());
    }
    for number in numbers {
        hasher.update(&number.to_le_bytes());
    }
    format!("{:032x}", hasher.digest128())[..20].into()
}

impl Script {
    /// `name` must follow from all that `text` does.
    pub(super) fn named(name: String, text: String) -> Arc<Self> {
        Arc::new(Self { name, head: text, entries: Vec::new(), tail: String::new(), imported: Vec::new() })
    }

    pub(super) fn plain(head: String, imported: Vec<String>) -> Arc<Self> {
        Arc::new(Self {
            name: digest([head.as_str()], []),
            head,
            entries: Vec::new(),
            tail: String::new(),
            imported,
        })
    }

    pub(super) fn with_table(
        mut head: String,
        entries: Vec<Entry>,
        tail: &str,
        imported: Vec<String>,
    ) -> Arc<Self> {
        head.push_str("{\n");
        let tail = format!("}}{tail}");
        let texts =
            [&head, &tail].into_iter().chain(entries.iter().map(|entry| &entry.key)).map(String::as_str);
        let name = digest(
            texts,
            entries.iter().flat_map(|Entry { module, reads, .. }| {
                reads
                    .iter()
                    .map(|&((request, binding), read)| {
                        (request as u128) << 72 | (binding as u128) << 8 | read as u128
                    })
                    .chain([module.hash])
            }),
        );
        Arc::new(Self { name, head, entries, tail, imported })
    }

    /// The names of the scripts whose modules a browser gets by loading this one.
    pub fn sources(&self) -> Vec<String> {
        let own = (!self.entries.is_empty()).then_some(&self.name);
        own.into_iter().chain(&self.imported).cloned().collect()
    }

    /// Each module in it, with its name there.
    pub fn modules(&self) -> impl Iterator<Item = (&str, &Module)> {
        self.entries.iter().map(|entry| (entry.key.as_str(), &*entry.module))
    }

    /// `prefix` is the URL of the folder that scripts are served from.
    pub fn text(&self, prefix: &str) -> String {
        let size: usize = self.entries.iter().map(|entry| entry.module.unit.size + 1024).sum();
        let mut out = String::with_capacity(self.head.len() + size);
        out.push_str(&self.head);
        for entry in &self.entries {
            definition::write(&mut out, entry);
        }
        out.push_str(&self.tail);
        if !self.entries.is_empty() {
            let _ = write!(out, "\n//# sourceMappingURL={prefix}{}.js.map", self.name);
        }
        out
    }

    /// `given` has the source maps of the modules without an origin, and `ignored` the ids that debuggers skip.
    pub fn source_map(&self, given: &FxHashMap<String, String>, ignored: &FxHashSet<String>) -> String {
        source_map::index(self.entries.iter().zip(self.first_lines()), given, ignored)
    }

    /// The URL of the module on a line of this script, and the line in that module. Both count from zero.
    pub fn locate(&self, line: usize) -> Option<(&str, usize)> {
        let (entry, first) =
            self.entries.iter().zip(self.first_lines()).take_while(|&(_, first)| first <= line).last()?;
        Some((&entry.key, line - first))
    }

    /// Where each entry's own code starts.
    fn first_lines(&self) -> impl Iterator<Item = usize> {
        let mut line = source_map::line_starts(&self.head).len() - 1;
        self.entries.iter().map(move |entry| {
            let mut text = String::new();
            let code_start = definition::write(&mut text, entry);
            let starts = source_map::line_starts(&text);
            let first = line + starts.partition_point(|&start| start < code_start);
            line += starts.len() - 1;
            first
        })
    }
}

//! The exports of the native module that stands at a packed module's own URL.

use std::collections::BTreeSet;
use std::fmt::Write;

use rustc_hash::FxHashSet;

use super::analysis::Analysis;
use crate::graph::linked::Module;
use crate::transform::outline::SCOPE;
use crate::transform::quote;

/// Statements that export all that `module` does, given the runtime's `mirror` and the module's `instance`
/// under reserved names.
pub fn exports(analysis: &Analysis, module: &Module) -> String {
    let mut out = String::new();
    let mut names = BTreeSet::new();
    let mut seen = FxHashSet::from_iter([module.id.as_str()]);
    let mut pending = vec![module];
    while let Some(next) = pending.pop() {
        let outline = &next.unit.outline;
        let forwards =
            outline.requests.iter().flat_map(|request| &request.forwards).map(|forward| &forward.name);
        let own = outline.exports.iter().map(|export| &export.name).chain(forwards);
        names.extend(own.filter(|name| next.id == module.id || *name != "default"));
        for (_, link) in outline.requests.iter().zip(&next.links.imports).filter(|(request, _)| request.star)
        {
            match analysis.packed(link) {
                Some(source) => pending.extend(seen.insert(&source.id).then_some(&**source)),
                None => drop(write!(out, "export*from{};", quote(&link.url))),
            }
        }
    }
    for (index, name) in names.into_iter().map(|name| quote(name)).enumerate() {
        let local = format!("{SCOPE}export{index}");
        let _ = write!(
            out,
            "let {local};export{{{local} as{name}}};{SCOPE}mirror({SCOPE}instance,{name},v=>{local}=v);"
        );
    }
    out
}

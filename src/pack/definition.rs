//! One module as an entry of a table. `Definition` in `plugin/client/link.ts` reads it.
//!
//! Each import is a local variable under its own name, which the runtime sets. So the code stays as it was written,
//! runs as fast as a native module's, and a debugger sees its imports. `analysis.rs` finds the exceptions.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;
use serde_json::json;

use super::analysis::Read;
use super::closure::Entry;
use crate::transform::link::{declare_interop, forward_local};
use crate::transform::outline::{Edit, EditKind, Export, Name, SCOPE, announcer};
use crate::transform::quote;
use crate::transform::splice::{Replacement, splice};

/// Writes a header of one line, then the module's lines as they are. Gives the position in `out` of the first of them.
pub fn write(out: &mut String, entry: &Entry) -> usize {
    let header = Header::of(entry);
    let Header { declarations, getters, watchers, prelude, .. } = &header;
    let _ = writeln!(
        out,
        // The parentheses make V8 compile the function with its pack, off the main thread and into the code cache.
        "{key}:[{data},(function*({SCOPE}{variables}){{{declarations}\
         yield[{setter},{{__proto__:null,{getters}}}{watchers}];{prelude}",
        key = quote(&entry.key),
        data = header.data(entry.module.unit.outline.has_await),
        variables = header.variables.iter().fold(String::new(), |list, name| list + "," + name),
        setter = header.setter(),
        watchers =
            if watchers.is_empty() { String::new() } else { format!(",{{__proto__:null,{watchers}}}") },
    );
    let code_start = out.len();
    let text = entry.module.unit.text();
    splice(out, &text.code, replacements(entry, &text.edits));
    out.push_str("\n})],\n");
    code_start
}

/// What the runtime puts into one variable.
#[derive(Serialize)]
#[serde(untagged)]
enum Wanted<'a> {
    /// The value of an export. `None` is the namespace.
    Value(Option<&'a str>),
    /// It takes two: the value for a debugger to show, and the getter that the code calls.
    Getter([&'a str; 1]),
}

#[derive(Default)]
struct Header<'a> {
    /// Each import's URL, and what is taken from it.
    imports: Vec<(&'a str, Vec<Wanted<'a>>)>,
    /// Those of each `Wanted`, in their order. As parameters they need no check for initialization.
    variables: Vec<String>,
    /// An exported name, the import that has it, and its name there.
    forwards: Vec<(&'a str, usize, Option<&'a str>)>,
    stars: Vec<usize>,
    hoisted: Vec<&'a str>,
    /// These two are properties, by exported name.
    getters: String,
    watchers: String,
    /// What runs as the module is linked, and just before its own code.
    declarations: String,
    prelude: String,
}

impl<'a> Header<'a> {
    fn of(entry: &'a Entry) -> Self {
        let (outline, links) = (&entry.module.unit.outline, &entry.module.links);
        let mut header = Self::default();
        if let Some(hot) = &links.hot {
            header.imports.push((&hot.client, Vec::new()));
            header.take(Wanted::Value(Some("createHotContext")), format!("{SCOPE}hot"));
            let _ = write!(header.prelude, "{SCOPE}.meta.hot={SCOPE}hot({});", quote(&hot.path));
        }
        if let Some(env) = &links.env {
            let _ = write!(header.prelude, "{SCOPE}.meta.env={env};");
        }
        if outline.has_anonymous_default_function {
            let _ = write!(header.declarations, "{SCOPE}.nameDefault({SCOPE}default);");
        }

        let mut imported = FxHashMap::default();
        for (index, link) in entry.module.static_links() {
            let (request, at, whole) =
                (&outline.requests[index], header.imports.len(), format!("{SCOPE}{index}"));
            header.imports.push((link.key(), Vec::new()));
            if let Some(interop) = link.interop_for(request) {
                declare_interop(&mut header.prelude, index, request, interop, &whole);
                header.take(Wanted::Value(Some("default")), whole);
                for (position, forward) in request.forwards.iter().enumerate() {
                    header.getter(&forward.name, &forward_local(index, position));
                }
                continue;
            }
            let mut reads_namespace = false;
            for (binding, Name { imported: name, name: local }) in request.bindings.iter().enumerate() {
                imported.extend(name.as_deref().map(|name| (local, (at, name))));
                match (name, read_of(entry, (index, binding))) {
                    (Some(name), Some(Read::Getter)) => {
                        header.take(Wanted::Getter([name]), local.clone());
                        header.variables.push(reader(local));
                    }
                    (Some(name), Some(Read::Namespace)) => {
                        header.take(Wanted::Value(Some(name)), local.clone());
                        let _ = write!(
                            header.declarations,
                            "var {}=()=>{whole}[{}];",
                            reader(local),
                            quote(name)
                        );
                        reads_namespace = true;
                    }
                    (None, Some(Read::Constant)) => {
                        header.take(Wanted::Value(None), format!("{whole}${binding}"));
                        let _ = write!(header.prelude, "const {local}={whole}${binding};");
                    }
                    _ => header.take(Wanted::Value(name.as_deref()), local.clone()),
                }
            }
            if reads_namespace {
                header.take(Wanted::Value(None), whole);
            }
            header
                .forwards
                .extend(request.forwards.iter().map(|it| (it.name.as_str(), at, it.imported.as_deref())));
            header.stars.extend(request.star.then_some(at));
        }
        let mut announced = FxHashSet::default();
        for export in &outline.exports {
            match imported.get(&export.local) {
                Some(&(at, name)) => header.forwards.push((&export.name, at, Some(name))),
                None => header.export(export, &mut announced),
            }
        }
        header
    }

    fn take(&mut self, wanted: Wanted<'a>, variable: String) {
        self.imports.last_mut().expect("an import to take from").1.push(wanted);
        self.variables.push(variable);
    }

    fn export(&mut self, export: &'a Export, announced: &mut FxHashSet<&'a str>) {
        let Export { name, local, is_hoisted, is_reassigned } = export;
        self.getter(name, local);
        self.hoisted.extend(is_hoisted.then_some(name.as_str()));
        if !is_reassigned {
            return;
        }
        let list = format!("{SCOPE}watchers${local}");
        let _ = write!(self.watchers, "{}:{list},", property(name));
        if announced.insert(local) {
            let _ = write!(
                self.declarations,
                "var {list}={SCOPE}.watchers(),{}={SCOPE}v=>({list}.isActive&&{list}.notify({local}),{SCOPE}v);",
                announcer(local),
            );
        }
    }

    fn getter(&mut self, name: &str, local: &str) {
        let _ = write!(self.getters, "{}:()=>{local},", property(name));
    }

    /// The elements of a `Definition` before its function.
    fn data(&self, has_await: bool) -> String {
        let (imports, forwards) = (json!(self.imports), json!(self.forwards));
        format!("{imports},{forwards},{},{},{has_await}", json!(self.stars), json!(self.hoisted))
    }

    fn setter(&self) -> String {
        if self.variables.is_empty() {
            return "null".into();
        }
        let mut text = format!("({SCOPE}i,{SCOPE}v)=>{{switch({SCOPE}i){{");
        for (index, name) in self.variables.iter().enumerate() {
            let _ = write!(text, "case {index}:return {name}={SCOPE}v;");
        }
        text + "}}"
    }
}

/// Written plainly, `__proto__` would set the prototype.
fn property(name: &str) -> String {
    if name == "__proto__" { format!("[{}]", quote(name)) } else { quote(name) }
}

/// The function that gives the present value of the import `local`.
fn reader(local: &str) -> String {
    format!("{SCOPE}${local}")
}

fn read_of(entry: &Entry, binding: (usize, usize)) -> Option<Read> {
    entry.reads.binary_search_by_key(&binding, |&(index, _)| index).ok().map(|at| entry.reads[at].1)
}

/// The changes that turn the module's code into a function's body.
pub fn replacements<'a>(entry: &'a Entry, edits: &'a [Edit]) -> impl Iterator<Item = Replacement<'a>> {
    let (outline, links) = (&entry.module.unit.outline, &entry.module.links);
    edits.iter().filter_map(move |edit| match &edit.kind {
        EditKind::InPack(text) => Some(Replacement::of(edit, text)),
        EditKind::NodeEnv => links.node_env.as_deref().map(|value| Replacement::of(edit, value)),
        &EditKind::Request(index) if outline.requests[index].dynamic => {
            let link = &links.imports[index];
            let call = if link.id.is_some() && !link.is_native() {
                format!("{SCOPE}.load({},", quote(link.key()))
            } else {
                "import(".into()
            };
            Some(Replacement::of(edit, link.dynamic(&call)))
        }
        EditKind::Request(_) => Some(Replacement::of(edit, ";")),
        &EditKind::Reference { request, binding, is_shorthand } => {
            read_of(entry, (request, binding)).filter(|&read| read != Read::Constant)?;
            let name = &outline.requests[request].bindings[binding].name;
            // A tag's call can stand wherever a name can, also after `new`, and passes no `this` on.
            let read = format!("{}``", reader(name));
            Some(Replacement::of(edit, if is_shorthand { format!("{name}:{read}") } else { read }))
        }
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::graph::linked::Module;
    use crate::transform::link::{Link, Links};
    use crate::transform::outline::Outline;
    use crate::transform::unit::Unit;

    #[test]
    fn turns_module_syntax_into_a_function_body() {
        for (code, expected) in [
            ("import { a } from 'x'\nlet b\na(), new a, { a }", ";\nlet b\na(), new a, { a }"),
            ("import { a } from 'cycle'\na(), new a, { a }", ";\n__p$$a``(), new __p$$a``, { a:__p$$a`` }"),
            ("export let n; n++", "let n; n++"),
            ("export let n;()=>{n++\n(1)}", "let n;()=>{ __p$wrote$n(n++);\n(1)}"),
            ("export let n;()=>{return++n\n}", "let n;()=>{return __p$wrote$n(++n);\n}"),
            ("export default (() => {})", "const __p$default={default:(() => {})}.default;"),
            ("export default async function* () {}", "async function*  __p$default() {}"),
            ("export default await\n1", "const __p$default={default:(yield(\n1))}.default;"),
            (
                "import.meta.x(import(y), async () => await 1)",
                "__p$.meta.x(__p$.import(y), async () => await 1)",
            ),
        ] {
            let outline = Outline::of(code).unwrap();
            let links = Links {
                imports: outline.requests.iter().map(|_| Link::default()).collect(),
                ..Links::default()
            };
            let module =
                Module::new("/a.js".into(), Arc::new(Unit::new(code.into(), outline)), links, None).unwrap();
            let reads = Vec::from_iter(code.contains("cycle").then_some(((0, 0), Read::Getter)));
            let entry = Entry { key: "/a.js".into(), module: Arc::new(module), reads };
            let mut body = String::new();
            splice(&mut body, code, replacements(&entry, &entry.module.unit.text().edits));
            assert_eq!(body, expected);
        }
    }
}

//! One module as an entry of a table. `Definition` in `plugin/client/link.ts` reads it.

use std::fmt::Write;

use serde_json::json;

use crate::graph::linked::Module;
use crate::transform::link::{declare_interop, forward_local};
use crate::transform::outline::{EditKind, Name, Place, SCOPE};
use crate::transform::quote;
use crate::transform::splice::{Replacement, splice};

/// Writes a header, then the module's lines as they are. Gives the position in `out` of the first of them.
pub fn write(out: &mut String, key: &str, module: &Module) -> usize {
    let Header { imports, forwards, stars, parameters, getters, prelude, namespaces } = Header::of(module);
    let outline = &module.unit.outline;
    let naming = if outline.has_anonymous_default_function {
        format!("{SCOPE}.nameDefault({SCOPE}default);")
    } else {
        String::new()
    };
    let _ = writeln!(
        out,
        // The parentheses make V8 compile the function with its pack, off the main thread and into the code cache.
        "{key}:[{imports},{forwards},{stars},{has_await},(function*({SCOPE}{parameters}){{\
         {naming}const[{namespaces}]=yield{{__proto__:null,{getters}}};yield;{prelude}",
        key = quote(key),
        imports = json!(imports),
        forwards = json!(forwards),
        stars = json!(stars),
        has_await = outline.has_await,
    );
    let code_start = out.len();
    splice(out, &module.unit.code, replacements(module));
    out.push_str("\n})],\n");
    code_start
}

#[derive(Default)]
struct Header<'a> {
    /// Each import's URL, and the names that are read from it. `None` is its namespace.
    imports: Vec<(&'a str, Vec<Option<&'a str>>)>,
    /// An exported name, the import that has it, and its name there.
    forwards: Vec<(&'a str, usize, Option<&'a str>)>,
    stars: Vec<usize>,
    parameters: String,
    /// The locals for the namespaces in `imports`.
    namespaces: String,
    getters: String,
    prelude: String,
}

impl<'a> Header<'a> {
    fn of(module: &'a Module) -> Self {
        let Module { unit, links, .. } = module;
        let mut header = Self::default();
        if let Some(hot) = &links.hot {
            header.imports.push((&hot.client, vec![Some("createHotContext")]));
            let _ = write!(header.parameters, ",{SCOPE}hot");
            let _ =
                write!(header.prelude, "{SCOPE}.meta.hot={SCOPE}hot.createHotContext({});", quote(&hot.path));
        }
        if let Some(env) = &links.env {
            let _ = write!(header.prelude, "{SCOPE}.meta.env={env};");
        }

        let mut imported = rustc_hash::FxHashMap::default();
        for (index, (request, link)) in unit.outline.requests.iter().zip(&links.imports).enumerate() {
            if request.dynamic {
                continue;
            }
            let at = header.imports.len();
            let mut names = Vec::new();
            let _ = write!(header.parameters, ",{SCOPE}{index}");
            if let Some(interop) = link.interop_for(request) {
                names.push(Some("default"));
                declare_interop(
                    &mut header.prelude,
                    index,
                    request,
                    interop,
                    &format!("{SCOPE}{index}.default"),
                );
                for (position, forward) in request.forwards.iter().enumerate() {
                    header.getter(&forward.name, &forward_local(index, position));
                }
            } else {
                for Name { imported: name, name: local } in &request.bindings {
                    names.push(name.as_deref());
                    match name {
                        Some(name) => drop(imported.insert(local, (at, name.as_str()))),
                        None => drop(write!(header.namespaces, "{local},")),
                    }
                }
                header
                    .forwards
                    .extend(request.forwards.iter().map(|it| (it.name.as_str(), at, it.imported.as_deref())));
                header.stars.extend(request.star.then_some(at));
            }
            header.imports.push((link.key(), names));
        }
        for export in &unit.outline.exports {
            match imported.get(&export.local) {
                Some(&(at, name)) => header.forwards.push((&export.name, at, Some(name))),
                None => header.getter(&export.name, &export.local),
            }
        }
        header
    }

    fn getter(&mut self, name: &str, local: &str) {
        // Written plainly, this one key would set the prototype.
        let key = if name == "__proto__" { format!("[{}]", quote(name)) } else { quote(name) };
        let _ = write!(self.getters, "{key}:()=>{local},");
    }
}

/// The changes that turn the module's code into a function's body.
pub fn replacements(module: &Module) -> impl Iterator<Item = Replacement<'_>> {
    let (requests, links) = (&module.unit.outline.requests, &module.links);
    module.unit.outline.edits.iter().filter_map(move |edit| match &edit.kind {
        EditKind::InPack(text) => Some(Replacement::of(edit, text)),
        EditKind::NodeEnv => links.node_env.as_deref().map(|value| Replacement::of(edit, value)),
        &EditKind::Request(index) if requests[index].dynamic => {
            let link = &links.imports[index];
            let call = if link.id.is_some() {
                format!("{SCOPE}.load({},", quote(link.key()))
            } else {
                "import(".into()
            };
            Some(Replacement::of(edit, link.dynamic(&call)))
        }
        EditKind::Request(_) => Some(Replacement::of(edit, ";")),
        &EditKind::Reference { request, binding, place } => {
            let Name { imported, name } = &requests[request].bindings[binding];
            let imported = imported.as_ref().filter(|_| links.imports[request].interop.is_none())?;
            let read = if oxc::syntax::identifier::is_identifier_name(imported) {
                format!("{SCOPE}{request}.{imported}")
            } else {
                format!("{SCOPE}{request}[{}]", quote(imported))
            };
            let text = match place {
                Place::Plain => read,
                Place::Shorthand => format!("{name}:{read}"),
                Place::Callee => format!("(0,{read})"),
                Place::LeadingCallee => format!(";(0,{read})"),
            };
            Some(Replacement::of(edit, text))
        }
    })
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::transform::link::{Link, Links, Unit};
    use crate::transform::outline::Outline;

    #[test]
    fn turns_module_syntax_into_a_function_body() {
        for (code, expected) in [
            (
                "import { a } from 'x'\nlet b\na(), new a, { a }",
                ";\nlet b\n;(0,__p$0.a)(), new __p$0.a, { a:__p$0.a }",
            ),
            ("import a from 'x'; if (1) a``; (a) => a", "; if (1) (0,__p$0.default)``; (a) => a"),
            ("export let n; n++\n(1)", "let n;  __p$.wrote(n++);\n(1)"),
            ("export let n;()=>{return++n\n}", "let n;()=>{return __p$.wrote(++n);\n}"),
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
            let mut body = String::new();
            splice(&mut body, code, replacements(&module));
            assert_eq!(body, expected);
        }
    }
}

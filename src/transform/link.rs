//! Joins a module's code with what its imports resolved to, and prints it as an ES module.

use std::fmt::Write;
use std::ops::Deref;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::outline::{Edit, EditKind, Name, Request, SCOPE};
use super::quote;
use super::splice::{Replacement, splice};
use super::unit::Unit;

/// All that linking adds. It is made anew at each start and never stored.
#[derive(Debug, Default, Serialize)]
pub struct Links {
    /// One for each request.
    pub imports: Vec<Link>,
    pub hot: Option<Hot>,
    /// The expression for `import.meta.env`.
    pub env: Option<String>,
    /// The expression for `process.env.NODE_ENV`.
    pub node_env: Option<String>,
}

/// Where an import leads. All importers share it.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[cfg_attr(feature = "binding", napi_derive::napi(object))]
pub struct ImportTarget {
    pub url: String,
    /// Names it in packs, in place of a URL that changes more often than they do.
    pub key: Option<String>,
    /// The imported module, where it is the host's to load.
    pub id: Option<String>,
    /// The browser must fetch it by itself.
    pub is_native: Option<bool>,
    /// Its default export is a `module.exports`.
    pub is_commonjs: Option<bool>,
}

#[derive(Debug, Default, Serialize)]
pub struct Link {
    pub target: Arc<ImportTarget>,
    pub interop: Option<Interop>,
}

impl Deref for Link {
    type Target = ImportTarget;

    fn deref(&self) -> &ImportTarget {
        &self.target
    }
}

/// How names are read from a module whose default export is a `module.exports`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Interop {
    /// `default` is always `module.exports`.
    Node,
    /// `default` is `module.exports.default` when `__esModule` is set.
    Babel,
}

#[derive(Debug, Serialize)]
pub struct Hot {
    /// The URL of the module that exports `createHotContext`.
    pub client: String,
    /// The name under which this module gets updates.
    pub path: String,
}

impl Interop {
    /// The expression that reads `imported`, or the namespace, from the expression `exports`.
    pub fn read(self, exports: &str, imported: Option<&str>) -> String {
        match (imported, self) {
            (Some("default"), Self::Node) => exports.into(),
            (Some("default"), Self::Babel) => format!("{exports}.__esModule?{exports}.default:{exports}"),
            (Some(name), _) => format!("{exports}[{}]", quote(name)),
            (None, _) => {
                let guard = if self == Self::Babel { "e?.__esModule?e:" } else { "" };
                let members = r#"typeof e=="function"||typeof e=="object"&&!Array.isArray(e)?e:null"#;
                format!("(e=>{guard}({{...{members},default:e}}))({exports})")
            }
        }
    }
}

impl Link {
    pub fn is_native(&self) -> bool {
        self.target.is_native == Some(true)
    }

    pub fn key(&self) -> &str {
        self.key.as_ref().unwrap_or(&self.url)
    }

    /// `import()` of this link. `call` is the call's text up to the URL.
    pub fn dynamic(&self, call: &str) -> String {
        let then = self.interop.map(|interop| format!(".then(m=>{})", interop.read("m.default", None)));
        format!("{call}{}){}", quote(&self.url), then.unwrap_or_default())
    }

    /// The interop of a static request. A namespace that is passed on whole gets none, nor does an import of no name.
    pub fn interop_for(&self, request: &Request) -> Option<Interop> {
        let passed_on = request.star || request.forwards.iter().any(|forward| forward.imported.is_none());
        let binds = !request.bindings.is_empty() || !request.forwards.is_empty();
        self.interop.filter(|_| !request.dynamic && !passed_on && binds)
    }
}

/// The constant that holds a name forwarded from a module with interop.
pub fn forward_local(request: usize, forward: usize) -> String {
    format!("{SCOPE}{request}_{forward}")
}

/// Declares what request number `index` takes from the expression `exports`.
pub fn declare_interop(out: &mut String, index: usize, request: &Request, interop: Interop, exports: &str) {
    let bindings = request.bindings.iter().map(|binding| (binding.name.clone(), binding));
    let forwards =
        request.forwards.iter().enumerate().map(|(at, forward)| (forward_local(index, at), forward));
    for (local, Name { imported, .. }) in bindings.chain(forwards) {
        let _ = write!(out, "const {local} = {};", interop.read(exports, imported.as_deref()));
    }
}

pub fn to_es_module(unit: &Unit, links: &Links) -> String {
    let mut out = String::with_capacity(unit.size + 1024);
    if let Some(Hot { client, path }) = &links.hot {
        let (client, path) = (quote(client), quote(path));
        let _ = write!(out, "import {{ createHotContext as __vite__createHotContext }} from {client};");
        let _ = write!(out, "import.meta.hot = __vite__createHotContext({path});");
    }
    if let Some(env) = &links.env {
        let _ = write!(out, "import.meta.env = {env};");
    }
    for (index, (request, link)) in unit.outline.requests.iter().zip(&links.imports).enumerate() {
        let Some(interop) = link.interop_for(request) else { continue };
        declare_interop(&mut out, index, request, interop, &format!("{SCOPE}{index}"));
        for (at, forward) in request.forwards.iter().enumerate() {
            let _ = write!(out, "export {{ {} as {} }};", forward_local(index, at), quote(&forward.name));
        }
    }
    let text = unit.text();
    let replacements = text.edits.iter().filter_map(|edit| match &edit.kind {
        EditKind::Request(index) => {
            link_request(&text.code, edit, (*index, &unit.outline.requests[*index]), &links.imports[*index])
        }
        EditKind::NodeEnv => links.node_env.as_deref().map(|value| Replacement::of(edit, value)),
        EditKind::Reference { .. } | EditKind::InPack(_) => None,
    });
    splice(&mut out, &text.code, replacements);
    out
}

fn link_request(
    code: &str,
    edit: &Edit,
    (index, request): (usize, &Request),
    link: &Link,
) -> Option<Replacement<'static>> {
    let url = quote(&link.url);
    Some(match link.interop_for(request) {
        _ if request.dynamic && link.interop.is_none() && link.url == request.specifier => return None,
        _ if request.dynamic => Replacement::of(edit, link.dynamic("import(")),
        Some(_) => Replacement::of(edit, format!("import {SCOPE}{index} from {url};")),
        // Attributes go too: whatever is imported arrives as JavaScript.
        None => {
            let range = (edit.start + request.offset) as usize..edit.end as usize;
            let end = if code[range.clone()].ends_with(';') { ";" } else { "" };
            Replacement { range, text: format!("{url}{end}").into() }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transform::outline::Outline;

    #[test]
    fn rewrites_requests_and_keeps_lines() {
        for (code, interop, expected) in [
            ("import {\na } from 'x' with { type: 'json' }\na()", None, "import {\na } from \"/x\"\na()"),
            ("import('x')", None, "import(\"/x\")"),
            (
                "import a, {\nb } from 'x'\nb()",
                Some(Interop::Node),
                "const a = __p$0;const b = __p$0[\"b\"];import __p$0 from \"/x\";\n\nb()",
            ),
            ("export * as a from 'x'", Some(Interop::Node), "export * as a from \"/x\""),
            ("import 'x'", Some(Interop::Node), "import \"/x\""),
            ("import 'x'; import('/x')", None, "import \"/x\"; import('/x')"),
            (
                "f(process.env.NODE_ENV, (process) => process.env.NODE_ENV)",
                None,
                "f(1, (process) => process.env.NODE_ENV)",
            ),
        ] {
            let unit = Unit::new(code.into(), Outline::of(code).unwrap());
            let target = Arc::new(ImportTarget { url: "/x".into(), ..ImportTarget::default() });
            let imports = [(); 2].map(|()| Link { target: Arc::clone(&target), interop }).into();
            let links = Links { imports, node_env: Some("1".into()), ..Links::default() };
            assert_eq!(to_es_module(&unit, &links), expected);
        }
    }
}

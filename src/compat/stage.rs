//! The rewrite as a part of the native compile stage, whose result is cached as one.

use oxc_sourcemap::SourceMap;
use serde::Serialize;

use super::{RewriteOptions, rewrite};
use crate::transform::{Declined, compile};

#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug)]
pub struct Stage {
    pub options: RewriteOptions,
    /// The host's compiler takes `.js` files that have no JSX, too.
    pub compiles_js: bool,
    /// A plugin compiles JSX by rules of its own, as Vue's does.
    pub has_foreign_jsx: bool,
}

impl Stage {
    /// What decides the result for `source`. A new env value keeps a module in the cache unless it has such a name.
    pub fn key_for(&self, source: &str) -> impl Serialize {
        let RewriteOptions { provide, constants, defined, jsx_names, .. } = &self.options;
        let mut names =
            ["require", "exports", "module"].into_iter().chain(provide.keys().map(String::as_str));
        let constants = names.any(|name| source.contains(name)).then_some(constants);
        (provide, defined, jsx_names, constants, self.compiles_js, self.has_foreign_jsx)
    }

    /// As [`compile::run`], after the rewrite.
    pub fn run(
        &self,
        id: &str,
        source: &str,
        options: &compile::Options,
        wants_map: bool,
    ) -> Result<(String, Option<String>), Declined> {
        let rewritten = rewrite(id, source, &self.options).map_err(|fault| fault.message)?;
        let (edits, has_jsx) = (&rewritten.edits, rewritten.has_jsx);
        if has_jsx && self.has_foreign_jsx {
            return Err("a plugin compiles its JSX".into());
        }
        let code = edits.apply(source);
        let file = id.split('?').next().unwrap_or(id);
        let names_jsx = file.ends_with('x');
        if !(has_jsx || names_jsx || self.compiles_js || compile::is_typescript(id)) {
            return Ok((code, wants_map.then(|| edits.source_map(id, source))));
        }
        let refresh = options.refresh && (has_jsx || names_jsx || source.contains("/jsx-"));
        let options = compile::Options { refresh, jsx_in_js: has_jsx, ..options.clone() };
        let (code, map) = compile::run(id, &code, &options, wants_map)?;
        let traced =
            map.and_then(|json| Some(edits.trace(id, source, &SourceMap::from_json_string(&json).ok()?)));
        Ok((code, traced))
    }
}

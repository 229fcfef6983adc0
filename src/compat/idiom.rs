//! What a scan finds. The rewrite prints it, and a migration reads it.

use std::collections::BTreeSet;

use serde::Serialize;

#[derive(Debug, Default)]
pub struct Scan {
    pub format: Format,
    pub has_jsx: bool,
    pub idioms: Vec<Idiom>,
    /// Free names that need a declaration: `module`, and those that are provided.
    pub free: BTreeSet<String>,
    /// Where text that has to come first may go. Nothing may stand before a hashbang.
    pub start: u32,
    pub exports: super::exports::Exports,
}

#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "lowercase"))]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Module,
    /// It has no `import` or `export`, and no use for `module.exports`.
    Script,
    CommonJs,
    /// It has imports, and sets `module.exports`.
    Mixed,
}

/// `start` and `end` count bytes.
#[cfg_attr(feature = "binding", napi_derive::napi(object, object_from_js = false))]
#[derive(Debug)]
pub struct Idiom {
    pub start: u32,
    pub end: u32,
    pub kind: Kind,
}

/// When a `require` runs.
#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "lowercase"))]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum When {
    /// Surely, and before the module does anything else.
    First,
    /// At the top level, but under a condition or after other work.
    Top,
    /// In a function.
    Later,
    /// In the callback of a `require.ensure`.
    Ensured,
    /// As an item of `require([…], callback)`.
    Async,
    /// Under a condition that is known to be false.
    Never,
}

/// The files of a folder that a pattern takes.
#[cfg_attr(feature = "binding", napi_derive::napi(object, object_from_js = false))]
#[derive(Debug, Clone, Serialize)]
pub struct Context {
    pub directory: String,
    pub recursive: bool,
    /// Is tried on `./` and a file's path in the folder.
    pub pattern: String,
    pub flags: String,
    /// It gives promises.
    pub lazy: bool,
    /// What stands for `./` in a request.
    pub prefix: String,
    /// Is added to each file, for an inline loader.
    pub query: String,
}

/// Each names what its span covers. In a specifier, a query stands for inline loaders.
#[cfg_attr(
    feature = "binding",
    napi_derive::napi(discriminant = "kind", discriminant_case = "camelCase", object_from_js = false)
)]
#[derive(Debug)]
pub enum Kind {
    /// The string of an import. `is_changed` says that the source has other text, `binds` that it takes a name.
    Import { specifier: String, is_changed: bool, binds: bool },
    /// An imported name that nothing uses, with its comma.
    Unused { name: String },
    /// `ReactComponent as name` in an import or export of an SVG file, with its comma.
    SvgComponent { specifier: String, name: String, exported: bool, statement_end: u32 },
    /// A call with a fixed string. `optional` says that a `try` is around it.
    Require { specifier: String, when: When, optional: bool },
    /// A whole `require.context(…)`.
    Context { context: Context },
    /// The `require` or `import` before a request that is computed in part.
    Template { context: Context },
    /// A computed item of `require([…], callback)`.
    AsyncTemplate { context: Context },
    /// A use of `require` that the named function of the runtime stands for.
    Runtime { name: &'static str },
    /// `require.ensure(`, with the specifiers that it waits for.
    Ensure { specifiers: Vec<String> },
    /// Code that another text stands for.
    Text { text: String },
    /// `process.env`, or a property of it. `object_end` is where `process.env` ends.
    Env { name: Option<String>, object_end: u32, destructured: bool },
    /// A key in a pattern that takes `process.env` apart.
    EnvKey { name: String, shorthand: bool },
    /// A name or a member that the host defines. `shorthand` says that it is an object's key too.
    Defined { name: String, shorthand: bool },
    /// A comparison of `process.env.NODE_ENV` with a string.
    ModeTest { mode: String, negated: bool },
    /// `module.hot`. `accepts_self` says that `.accept()` with no dependency follows.
    Hot { accepts_self: bool },
    /// What cannot be rewritten.
    Unsupported { message: String },
}

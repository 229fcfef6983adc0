//! Rewrites webpack's idioms on the syntax tree.
//!
//! A rewrite depends on the source, its file's name and the options, and never on the disk. What needs the
//! disk, as the files of a `require.context` do, becomes an import that the host's plugin answers.

mod edits;
mod exports;
mod globals;
pub mod idiom;
pub mod paths;
mod print;
mod request;
mod scan;
pub mod stage;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use oxc::allocator::Allocator;
use oxc::parser::{ParseOptions, Parser};
use oxc::semantic::SemanticBuilder;
use oxc::span::SourceType;

pub use self::edits::Edits;
use self::idiom::Scan;
use crate::transform::{Declined, limits};

/// The query of the module that holds a `CommonJS` file's body, which runs when it is first required.
const BODY_QUERY: &str = "?commonjs-body";

/// Who links the module.
#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "lowercase"))]
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Target {
    /// A browser, which knows ES modules only.
    #[default]
    Browser,
    /// A bundler, which knows `require` and replaces `process.env`.
    Bundler,
    /// A bundler, and the module is of an installed package.
    Package,
}

#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug, Clone, Default)]
pub struct RewriteOptions {
    pub target: Target,
    /// Free names that stand for a module: its specifier, then a path of properties.
    pub provide: BTreeMap<String, Vec<String>>,
    /// Dotted names and their values, as JSON. They decide which `require` can run, and are never printed.
    pub constants: BTreeMap<String, String>,
    /// Dotted names whose values the host gives to just the modules that name them.
    pub defined: BTreeSet<String>,
    /// Names that JSX uses once it is compiled.
    pub jsx_names: Vec<String>,
}

/// A fault in the user's source.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Fault {
    pub message: String,
    /// Counts from one.
    pub line: usize,
    pub column: usize,
    /// The source does not parse, which a later stage may report too.
    pub syntax: bool,
}

impl Fault {
    fn at(source: &str, offset: usize, message: String, syntax: bool) -> Self {
        let before = &source[..source.floor_char_boundary(offset)];
        let column = before.rsplit('\n').next().unwrap_or_default().encode_utf16().count();
        Self { message, line: before.matches('\n').count() + 1, column, syntax }
    }
}

#[derive(Debug)]
pub struct Rewritten {
    pub edits: Edits,
    /// JSX stays as it is, for the compiler.
    pub has_jsx: bool,
}

/// `id` is a file's path or name, with any query. Its end names the language; all but TypeScript may have JSX.
pub fn rewrite(id: &str, source: &str, options: &RewriteOptions) -> Result<Rewritten, Fault> {
    let scan = scan(id, source, options)?;
    let edits = print::edits(id, source, &scan, options)?;
    Ok(Rewritten { edits, has_jsx: scan.has_jsx })
}

/// The idioms and imports that a module has.
pub fn scan(id: &str, source: &str, options: &RewriteOptions) -> Result<Scan, Fault> {
    let language = match id.strip_suffix(BODY_QUERY).unwrap_or(id).rsplit('.').next() {
        Some("ts" | "mts" | "cts") => SourceType::ts(),
        Some("tsx") => SourceType::tsx(),
        _ => SourceType::jsx(),
    }
    .with_unambiguous(true);
    limits::with_room(source, language, || Ok(parse(source, language, options))).unwrap_or_else(|reason| {
        let (message, line) = match reason {
            Declined::Declined(message) => (message, 1),
            Declined::Refused { message, line } => (message, line),
        };
        Err(Fault { message, line, column: 0, syntax: false })
    })
}

fn parse(source: &str, language: SourceType, options: &RewriteOptions) -> Result<Scan, Fault> {
    let allocator = Allocator::default();
    let parse_options = ParseOptions { allow_return_outside_function: true, ..ParseOptions::default() };
    let parsed = Parser::new(&allocator, source, language).with_options(parse_options).parse();
    if let Some(first) = parsed.diagnostics.first() {
        let offset = first.labels.first().map_or(0, |label| label.offset() as usize);
        return Err(Fault::at(source, offset, first.to_string(), true));
    }
    let scoping = SemanticBuilder::new().build(&parsed.program).semantic.into_scoping();
    Ok(scan::scan(&parsed.program, parsed.module_record.has_module_syntax, &scoping, options))
}

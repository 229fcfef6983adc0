//! An ES module in the form that the host's module runner evaluates.
//!
//! Test runners read this text (in snapshots of functions, in messages, for coverage), so it is the host's own,
//! byte for byte. oxc's transform for that form prints the code anew, and so cannot stand in.

mod declarations;
mod expressions;
mod print;

use oxc::allocator::Allocator;
use oxc::ast_visit::Visit;
use oxc::parser::{ParseOptions, Parser};
use oxc::semantic::{Scoping, SemanticBuilder, SymbolId};
use oxc::span::{SourceType, Span};
use oxc_sourcemap::{SourceMap, Token};
use rustc_hash::{FxHashMap, FxHashSet};

use super::compile::clean;
use super::{Declined, limits};

/// How versions of the host differ.
#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug, Clone, Copy, Default)]
pub struct Dialect {
    /// Exports are defined by `Object.defineProperty`, not by a function of the runner.
    pub defines_properties: bool,
    /// An import that is a class field's whole value or key is read through a constant.
    pub copies_for_fields: bool,
    /// A callee and its opening parenthesis are one segment in the source map.
    pub joins_callee: bool,
}

#[derive(Debug, Default)]
pub struct Runnable {
    pub code: String,
    /// Into the sources of the given map, or else into the code that went in.
    pub mappings: String,
    pub imports: Vec<String>,
    pub dynamic_imports: Vec<String>,
}

struct Edit {
    span: Span,
    /// Orders the edits that start at one position.
    rank: i32,
    text: String,
}

/// An import, which moves to the top.
struct Hoisted {
    span: Span,
    text: String,
    /// It follows the text, and has no place in the source.
    after: String,
}

struct Rewriter<'s> {
    code: &'s str,
    scoping: &'s Scoping,
    dialect: Dialect,
    /// The expression that reads each imported name.
    imported: FxHashMap<SymbolId, String>,
    copied: FxHashSet<SymbolId>,
    top_statement: u32,
    exports: String,
    hoisted: Vec<Hoisted>,
    edits: Vec<Edit>,
    runnable: Runnable,
    declined: Option<&'static str>,
}

/// `map` leads from `code` to its sources; one with no mappings says that `code` is its source.
/// With `inlines_map`, the new code ends in its own map.
pub fn to_runnable(
    code: &str,
    map: Option<SourceMap>,
    dialect: Dialect,
    inlines_map: bool,
) -> Result<Runnable, Declined> {
    let earlier = map.as_ref().filter(|map| map.get_tokens().len() > 0);
    let (mut runnable, tokens) =
        limits::with_room(code, SourceType::mjs(), || rewrite(code, earlier, dialect))?;
    let bare = SourceMap::new(None, Vec::new(), None, Vec::new(), Vec::new(), tokens.into(), None);
    runnable.mappings = bare.to_json().mappings;
    if let Some(map) = map.filter(|_| inlines_map) {
        if code.contains("sourceMappingURL=") {
            return Err("it has a source map of its own".into());
        }
        print::inline_map(&mut runnable.code, map, bare.get_tokens());
    }
    Ok(runnable)
}

fn rewrite(
    code: &str,
    map: Option<&SourceMap>,
    dialect: Dialect,
) -> Result<(Runnable, Vec<Token>), Declined> {
    let allocator = Allocator::default();
    let options = ParseOptions { preserve_parens: false, ..ParseOptions::default() };
    let parsed = Parser::new(&allocator, code, SourceType::mjs()).with_options(options).parse();
    clean(&parsed.diagnostics)?;
    let analysed = SemanticBuilder::new().with_check_syntax_error(true).build(&parsed.program);
    clean(&analysed.diagnostics)?;
    let mut rewriter = Rewriter {
        code,
        scoping: analysed.semantic.scoping(),
        dialect,
        imported: FxHashMap::default(),
        copied: FxHashSet::default(),
        top_statement: 0,
        exports: String::new(),
        hoisted: Vec::new(),
        edits: Vec::new(),
        runnable: Runnable::default(),
        declined: parsed.program.hashbang.as_ref().map(|_| "it has a hashbang"),
    };
    rewriter.declare(&parsed.program.body);
    rewriter.visit_program(&parsed.program);
    let Rewriter { exports, hoisted, mut edits, runnable, declined, .. } = rewriter;
    if let Some(reason) = declined {
        return Err(reason.into());
    }
    edits.sort_by_key(|edit| (edit.span.start, edit.rank));
    let (code, tokens) = print::print(code, &exports, &hoisted, &edits, map);
    Ok((Runnable { code, ..runnable }, tokens))
}

impl Rewriter<'_> {
    fn replace(&mut self, span: Span, text: impl Into<String>) {
        self.edits.push(Edit { span, rank: 0, text: text.into() });
    }

    /// Adds to what ends at `position`.
    fn append(&mut self, position: u32, text: impl Into<String>) {
        self.edits.push(Edit { span: Span::empty(position), rank: i32::MIN, text: text.into() });
    }

    /// Goes before what starts at `position`, and before all that was put there earlier.
    fn prepend(&mut self, position: u32, text: impl Into<String>) {
        let rank = -1 - i32::try_from(self.edits.len()).expect("a module is smaller than 2 GB");
        self.edits.push(Edit { span: Span::empty(position), rank, text: text.into() });
    }
}

fn add_once(list: &mut Vec<String>, specifier: &str) {
    if !list.iter().any(|known| known == specifier) {
        list.push(specifier.into());
    }
}

//! Reads an [`Outline`] off the syntax tree.

mod code_from_text;
mod declarations;
mod expressions;

use oxc::allocator::Allocator;
use oxc::ast_visit::Visit;
use oxc::parser::{ParseOptions, Parser};
use oxc::semantic::{Scoping, SemanticBuilder, SymbolId};
use oxc::span::{SourceType, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Declined;
use super::compile::clean;
use super::outline::{Edit, EditKind, Outline, SCOPE};

struct Scanner<'s> {
    code: &'s str,
    scoping: &'s Scoping,
    outline: Outline,
    /// The request and the binding behind each imported name.
    imported: FxHashMap<SymbolId, (usize, usize)>,
    exported: FxHashSet<SymbolId>,
    function_depth: u32,
    /// Where the latest statement of a statement list starts.
    statement_start: Option<u32>,
    /// Inside the initializers of class fields, which run later, as functions do.
    field_depth: u32,
    /// The exported variables in the assignment target that is being visited.
    written: Vec<SymbolId>,
    reassigned: FxHashSet<&'s str>,
    /// It names `Function` or `eval`.
    makes_code: bool,
    has_import_in_text: bool,
    /// It names `NODE_ENV` in a way that only the host knows what to do with.
    has_other_node_env: bool,
    uses_meta: bool,
}

pub fn scan(code: &str) -> Result<Outline, Declined> {
    let allocator = Allocator::default();
    // An early error in one module would take its whole pack down, so all of them are looked for.
    let options = ParseOptions { parse_regular_expression: true, ..ParseOptions::default() };
    let parsed = Parser::new(&allocator, code, SourceType::mjs()).with_options(options).parse();
    clean(&parsed.diagnostics)?;
    let analysed = SemanticBuilder::new().with_check_syntax_error(true).build(&parsed.program);
    clean(&analysed.diagnostics)?;

    let mut scanner = Scanner {
        code,
        scoping: analysed.semantic.scoping(),
        outline: Outline::default(),
        imported: FxHashMap::default(),
        exported: FxHashSet::default(),
        function_depth: 0,
        statement_start: None,
        field_depth: 0,
        written: Vec::new(),
        reassigned: FxHashSet::default(),
        makes_code: false,
        has_import_in_text: false,
        has_other_node_env: false,
        uses_meta: false,
    };
    if let Some(hashbang) = &parsed.program.hashbang {
        scanner.unlinkable("it has a hashbang");
        scanner.in_pack(hashbang.span, "");
    }
    for statement in &parsed.program.body {
        scanner.declare(statement);
    }
    scanner.visit_program(&parsed.program);

    let has_declarations = parsed.program.body.iter().any(oxc::ast::ast::Statement::is_module_declaration);
    if !(has_declarations || scanner.uses_meta || scanner.outline.has_await) {
        // Nothing in a request tells whether a classic script tag with `crossorigin` made it.
        scanner.unpackable("it may be a classic script");
    }
    if code.contains(SCOPE) {
        scanner.unlinkable("it uses a reserved name");
        scanner.unpackable("it uses a reserved name");
    }
    if scanner.makes_code && scanner.has_import_in_text {
        scanner.unpackable("it may make an import() from text");
    }
    if scanner.has_other_node_env && code.contains("process.env.NODE_ENV") {
        scanner.unlinkable("it reads process.env.NODE_ENV in several ways");
    }
    let mut outline = scanner.outline;
    for export in &mut outline.exports {
        export.is_reassigned = scanner.reassigned.contains(export.local.as_str());
    }
    outline.names_files = code.contains("import.meta.glob") || code.contains("import.meta.url");
    outline.edits.sort_by_key(|edit| (edit.start, edit.end));
    Ok(outline)
}

impl Scanner<'_> {
    fn edit(&mut self, span: Span, kind: EditKind) {
        self.outline.edits.push(Edit { start: span.start, end: span.end, kind });
    }

    fn in_pack(&mut self, span: Span, text: impl Into<String>) {
        self.edit(span, EditKind::InPack(text.into()));
    }

    fn insert(&mut self, position: u32, text: impl Into<String>) {
        self.in_pack(Span::empty(position), text);
    }

    fn unlinkable(&mut self, reason: &str) {
        self.outline.unlinkable.get_or_insert_with(|| reason.into());
    }

    fn unpackable(&mut self, reason: &str) {
        self.outline.unpackable.get_or_insert_with(|| reason.into());
    }
}

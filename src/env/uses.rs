//! Where code reads env variables, by its syntax tree. A file that cannot be read or parsed has no uses.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use oxc::allocator::Allocator;
use oxc::ast::ast::{
    Argument, BinaryExpression, BindingIdentifier, BindingPattern, ConditionalExpression,
    ExportAllDeclaration, ExportFromDeclaration, Expression, IfStatement, ImportDeclaration,
    ImportDeclarationSpecifier, ImportExpression, LogicalExpression, MemberExpression, UnaryExpression,
    VariableDeclarator,
};
use oxc::ast_visit::{Visit, walk};
use oxc::parser::Parser;
use oxc::semantic::{Scoping, SemanticBuilder, SymbolId};
use oxc::span::{GetSpan, SourceType};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::resolve::Resolver;
use crate::markup::tags;
use crate::transform::limits;

const VIRTUAL_MODULE: &str = "virtual:preheat/env";

/// Files whose code is in `<script>` tags.
const MARKUP_EXTENSIONS: [&str; 4] = ["vue", "svelte", "astro", "html"];

/// The object that a variable is read from.
#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "lowercase"))]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Via {
    Meta,
    Process,
    Module,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Use {
    pub name: String,
    pub via: Via,
    pub line: usize,
    /// It is in a branch that `import.meta.env.SSR` keeps from the browser.
    pub server: bool,
    /// The code tests the value, or has a default for it.
    pub guarded: bool,
}

#[derive(Debug, Default)]
pub struct Scanned {
    pub file: String,
    pub uses: Vec<Use>,
    imports: Vec<String>,
}

/// Scans `files`. With a resolver, also all that they import outside `node_modules`, dynamically too.
pub fn find_uses(files: Vec<String>, resolver: Option<&Resolver>) -> Vec<Scanned> {
    let mut seen = FxHashSet::default();
    let mut found = Vec::new();
    let mut next = files;
    while !next.is_empty() {
        next.retain(|file| !file.contains("/node_modules/") && seen.insert(file.clone()));
        let mut scanned: Vec<_> = next.into_par_iter().map(|file| scan_file(file, resolver)).collect();
        next = scanned.iter_mut().flat_map(|it| std::mem::take(&mut it.imports)).collect();
        found.append(&mut scanned);
    }
    found
}

fn scan_file(file: String, resolver: Option<&Resolver>) -> Scanned {
    let mut scanned = Scanned { file, ..Scanned::default() };
    let path = Path::new(&scanned.file);
    let language = SourceType::from_path(path).ok();
    let is_markup = path.extension().is_some_and(|it| MARKUP_EXTENSIONS.iter().any(|known| it == *known));
    let fits = |metadata: std::fs::Metadata| metadata.is_file() && metadata.len() <= limits::MAX_FILE_SIZE;
    if !(language.is_some() || is_markup) || !path.metadata().is_ok_and(fits) {
        return scanned;
    }
    let bytes = std::fs::read(path).unwrap_or_default();
    let text = String::from_utf8_lossy(&bytes);
    if resolver.is_none() && !text.contains("env") {
        return scanned;
    }
    let scripts = language.map_or_else(
        || scripts_in(&text),
        |it| vec![(0, &*text, it.with_jsx(it.is_jsx() || !it.is_typescript()))],
    );
    let mut specifiers = Vec::new();
    let mut line_ends = None;
    for (start, code, language) in scripts {
        let work = || limits::with_room(code, language, || Ok(scan(code, language)));
        let Ok(Ok((reads, imports))) = catch_unwind(AssertUnwindSafe(work)) else { continue };
        specifiers.extend(imports);
        for Read { name, via, offset, server, guarded } in reads {
            let ends: &Vec<_> =
                line_ends.get_or_insert_with(|| memchr::memchr_iter(b'\n', text.as_bytes()).collect());
            let line = 1 + ends.partition_point(|&end| end < start + offset);
            scanned.uses.push(Use { name, via, line, server, guarded });
        }
    }
    if let Some(resolver) = resolver {
        let ids = specifiers.iter().filter_map(|specifier| resolver.resolve(&scanned.file, specifier).id);
        scanned.imports = ids.filter_map(|id| code_file(&id).map(Into::into)).collect();
    }
    scanned
}

/// The file of an id, unless a query makes it an asset.
fn code_file(id: &str) -> Option<&str> {
    id.split_once('?').map_or(Some(id), |(file, query)| query.contains("worker").then_some(file))
}

/// The offset, code and language of each `<script>`.
fn scripts_in(markup: &str) -> Vec<(usize, &str, SourceType)> {
    let scripts = tags(markup, &["script"]).into_iter().map(|tag| {
        let has_jsx = matches!(tag.value("lang"), Some("jsx" | "tsx"));
        (tag.content.start, &markup[tag.content], if has_jsx { SourceType::tsx() } else { SourceType::ts() })
    });
    scripts.collect()
}

struct Read {
    name: String,
    via: Via,
    offset: usize,
    server: bool,
    guarded: bool,
}

/// The reads in `code`, and what it imports.
fn scan(code: &str, language: SourceType) -> (Vec<Read>, Vec<String>) {
    let allocator = Allocator::default();
    let parsed = Parser::new(&allocator, code, language.with_module(true)).parse();
    let semantic = code.contains("env").then(|| SemanticBuilder::new().build(&parsed.program).semantic);
    let mut finder = Finder {
        scoping: semantic.as_ref().map(oxc::semantic::Semantic::scoping),
        aliases: FxHashMap::default(),
        server: false,
        reads: Vec::new(),
        tested: FxHashSet::default(),
        tested_symbols: FxHashSet::default(),
        holders: Vec::new(),
        imports: Vec::new(),
    };
    finder.visit_program(&parsed.program);
    let held = finder.holders.iter().filter(|(symbol, _)| finder.tested_symbols.contains(symbol));
    finder.tested.extend(held.map(|(_, name)| name.clone()));
    for read in &mut finder.reads {
        read.guarded = finder.tested.contains(&read.name);
    }
    (finder.reads, finder.imports)
}

struct Finder<'s> {
    scoping: Option<&'s Scoping>,
    /// Variables that hold an env object.
    aliases: FxHashMap<SymbolId, Via>,
    server: bool,
    reads: Vec<Read>,
    /// The keys and the variables that the code tests.
    tested: FxHashSet<String>,
    tested_symbols: FxHashSet<SymbolId>,
    /// Variables that hold the value of a key.
    holders: Vec<(SymbolId, String)>,
    imports: Vec<String>,
}

impl Finder<'_> {
    /// Which env object `expression` is, if any.
    fn via(&self, expression: &Expression) -> Option<Via> {
        let expression = expression.get_inner_expression();
        if let Expression::Identifier(name) = expression {
            let symbol = self.scoping?.get_reference(name.reference_id.get()?).symbol_id()?;
            return self.aliases.get(&symbol).copied();
        }
        let member = expression.get_member_expr().filter(|it| it.static_property_name() == Some("env"))?;
        match member.object().get_inner_expression() {
            Expression::ImportMeta(_) => Some(Via::Meta),
            object => object.is_specific_id("process").then_some(Via::Process),
        }
    }

    fn alias(&mut self, name: &BindingIdentifier, via: Via) {
        self.aliases.extend(name.symbol_id.get().map(|symbol| (symbol, via)));
    }

    fn read(&mut self, name: &str, via: Via, offset: u32) {
        self.reads.push(Read {
            name: name.into(),
            via,
            offset: offset as usize,
            server: self.server,
            guarded: false,
        });
    }

    /// The key that `expression` reads, if any.
    fn key_of(&self, expression: &Expression) -> Option<String> {
        let member = expression.get_inner_expression().get_member_expr()?;
        self.via(member.object()).and(member.static_property_name()).map(Into::into)
    }

    /// Notes that the code is ready for `expression` to be undefined.
    fn test(&mut self, expression: &Expression) {
        match expression.get_inner_expression() {
            Expression::Identifier(name) => {
                let reference = self.scoping.zip(name.reference_id.get());
                self.tested_symbols
                    .extend(reference.and_then(|(scoping, it)| scoping.get_reference(it).symbol_id()));
            }
            Expression::LogicalExpression(it) => self.test(&it.right),
            // As in `Number(import.meta.env.PORT) || 80`.
            Expression::CallExpression(it) => {
                it.arguments
                    .iter()
                    .filter_map(Argument::as_expression)
                    .for_each(|argument| self.test(argument));
            }
            other => self.tested.extend(self.key_of(other)),
        }
    }

    fn hold(&mut self, pattern: &BindingPattern, key: String) {
        match pattern {
            BindingPattern::BindingIdentifier(name) => {
                self.holders.extend(name.symbol_id.get().map(|it| (it, key)));
            }
            BindingPattern::AssignmentPattern(_) => self.tested.extend([key]),
            _ => {}
        }
    }

    /// The outcome of `test` that means a server, if it is `import.meta.env.SSR` or its negation.
    fn server_outcome(&self, test: &Expression) -> Option<bool> {
        match test.get_inner_expression() {
            Expression::UnaryExpression(it) if it.operator.is_not() => {
                Some(!self.server_outcome(&it.argument)?)
            }
            other => {
                let member = other.get_member_expr().filter(|it| it.static_property_name() == Some("SSR"))?;
                (self.via(member.object()) == Some(Via::Meta)).then_some(true)
            }
        }
    }

    /// Visits what runs when `test` has `outcome`.
    fn branch(&mut self, test: &Expression, outcome: bool, visit: impl FnOnce(&mut Self)) {
        self.test(test);
        let outer = self.server;
        self.server |= self.server_outcome(test) == Some(outcome);
        visit(self);
        self.server = outer;
    }

    fn import(&mut self, specifier: &str) {
        if !self.server {
            self.imports.push(specifier.into());
        }
    }
}

impl<'a> Visit<'a> for Finder<'_> {
    fn visit_member_expression(&mut self, it: &MemberExpression<'a>) {
        if let (Some(via), Some((span, name))) = (self.via(it.object()), it.static_property_info()) {
            self.read(name, via, span.start);
        }
        if it.optional() {
            self.test(it.object());
        }
        walk::walk_member_expression(self, it);
    }

    fn visit_unary_expression(&mut self, it: &UnaryExpression<'a>) {
        if it.operator.is_not() || it.operator.is_typeof() {
            self.test(&it.argument);
        }
        walk::walk_unary_expression(self, it);
    }

    fn visit_binary_expression(&mut self, it: &BinaryExpression<'a>) {
        if it.operator.is_equality() {
            self.test(&it.left);
            self.test(&it.right);
        }
        walk::walk_binary_expression(self, it);
    }

    fn visit_variable_declarator(&mut self, it: &VariableDeclarator<'a>) {
        match (&it.id, it.init.as_ref().and_then(|init| self.via(init))) {
            (BindingPattern::BindingIdentifier(name), Some(via)) => self.alias(name, via),
            (BindingPattern::ObjectPattern(pattern), Some(via)) => {
                for property in &pattern.properties {
                    if let Some(name) = property.key.static_name() {
                        self.read(&name, via, property.key.span().start);
                        self.hold(&property.value, name.into_owned());
                    }
                }
            }
            _ => {}
        }
        if let Some(key) = it.init.as_ref().and_then(|init| self.key_of(init)) {
            self.hold(&it.id, key);
        }
        walk::walk_variable_declarator(self, it);
    }

    fn visit_if_statement(&mut self, it: &IfStatement<'a>) {
        self.visit_expression(&it.test);
        self.branch(&it.test, true, |this| this.visit_statement(&it.consequent));
        if let Some(alternate) = &it.alternate {
            self.branch(&it.test, false, |this| this.visit_statement(alternate));
        }
    }

    fn visit_conditional_expression(&mut self, it: &ConditionalExpression<'a>) {
        self.visit_expression(&it.test);
        self.branch(&it.test, true, |this| this.visit_expression(&it.consequent));
        self.branch(&it.test, false, |this| this.visit_expression(&it.alternate));
    }

    fn visit_logical_expression(&mut self, it: &LogicalExpression<'a>) {
        self.visit_expression(&it.left);
        self.branch(&it.left, it.operator.is_and(), |this| this.visit_expression(&it.right));
    }

    fn visit_import_declaration(&mut self, it: &ImportDeclaration<'a>) {
        if it.source.value == VIRTUAL_MODULE {
            for specifier in it.specifiers.iter().flatten() {
                if let ImportDeclarationSpecifier::ImportSpecifier(specifier) = specifier {
                    self.alias(&specifier.local, Via::Module);
                }
            }
        } else if it.import_kind.is_value() {
            self.import(&it.source.value);
        }
    }

    fn visit_export_from_declaration(&mut self, it: &ExportFromDeclaration<'a>) {
        if it.export_kind.is_value() {
            self.import(&it.source.value);
        }
    }

    fn visit_export_all_declaration(&mut self, it: &ExportAllDeclaration<'a>) {
        if it.export_kind.is_value() {
            self.import(&it.source.value);
        }
    }

    fn visit_import_expression(&mut self, it: &ImportExpression<'a>) {
        if let Expression::StringLiteral(source) = &it.source {
            self.import(&source.value);
        }
        walk::walk_import_expression(self, it);
    }
}

//! Compiling with no host to fall back on: what the pipeline would decline is a diagnostic here.

use std::cell::RefCell;

use oxc::allocator::Allocator;
use oxc::ast::ast::{
    CallExpression, ExportAllDeclaration, ExportFromDeclaration, Expression, ImportDeclaration,
    ImportExpression, Program, Statement,
};
use oxc::ast_visit::{Visit, walk};
use oxc::diagnostics::Diagnostics;
use oxc::span::SourceType;
use serde::{Deserialize, Serialize};

use super::diagnostic::{Diagnostic, Lines};
use super::{Declined, compile, limits};

/// A thread keeps its arena for the next file, unless a file made it larger than this.
const KEPT_ARENA: usize = 4 << 20;

thread_local! {
    static ARENA: RefCell<Allocator> = RefCell::default();
}

#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "lowercase"))]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Language {
    Js,
    Jsx,
    Ts,
    Tsx,
}

impl Language {
    pub fn of(extension: &str) -> Option<Self> {
        match extension {
            "js" | "mjs" | "cjs" => Some(Self::Js),
            "jsx" => Some(Self::Jsx),
            "ts" | "mts" | "cts" => Some(Self::Ts),
            "tsx" => Some(Self::Tsx),
            _ => None,
        }
    }
}

#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "lowercase"))]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum ImportKind {
    Static,
    Dynamic,
    Require,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Import {
    pub specifier: String,
    pub kind: ImportKind,
    /// Where the specifier stands in the source, in bytes. Zero for one that the compiler added.
    pub offset: u32,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Mappings {
    pub mappings: String,
    pub names: Vec<String>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Compiled {
    pub code: String,
    pub map: Option<Mappings>,
    pub imports: Vec<Import>,
    pub diagnostics: Vec<Diagnostic>,
}

impl From<Diagnostic> for Compiled {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostics: vec![diagnostic], ..Self::default() }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Wanted {
    /// Sloppy code passes, and no code is printed.
    Imports,
    Code,
    CodeAndMap,
}

/// All that decides the result, but for the source and its path.
#[derive(Debug, Serialize)]
pub struct Settings {
    pub language: Language,
    pub is_commonjs: bool,
    pub is_declaration: bool,
    pub options: compile::Options,
    pub decorator_metadata: bool,
    pub wanted: Wanted,
}

impl Settings {
    fn source_type(&self) -> SourceType {
        let language = match self.language {
            Language::Js => SourceType::mjs(),
            Language::Jsx => SourceType::jsx(),
            Language::Ts => SourceType::ts().with_typescript_definition(self.is_declaration),
            Language::Tsx => SourceType::tsx(),
        };
        match self.is_commonjs {
            true => language.with_commonjs(true),
            // In what might be a script, the JSX runtime would be taken with `require`.
            false if language.is_jsx() && self.wanted != Wanted::Imports => language.with_module(true),
            false => language.with_unambiguous(true),
        }
    }
}

/// Whether the compiler can lower syntax for these runtimes.
pub fn check_target(target: &[String]) -> Result<(), String> {
    let options = compile::Options { target: target.to_vec(), ..compile::Options::default() };
    options.for_oxc().map(drop).map_err(|declined| Diagnostic::from(declined).message)
}

/// After an error there is no code and there are no imports. The thread must have `limits::THREAD_STACK`.
pub fn run(path: &str, source: &str, settings: &Settings) -> Compiled {
    let work = || {
        ARENA.with_borrow_mut(|arena| {
            let compiled = run_in(arena, path, source, settings);
            if arena.capacity() > KEPT_ARENA {
                *arena = Allocator::default();
            }
            arena.reset();
            compiled
        })
    };
    limits::with_room(source, settings.source_type(), work)
        .unwrap_or_else(|declined| Diagnostic::from(declined).into())
}

fn run_in(arena: &Allocator, path: &str, source: &str, settings: &Settings) -> Result<Compiled, Declined> {
    let mut options = settings.options.for_oxc()?;
    options.decorator.emit_decorator_metadata = settings.decorator_metadata;
    let (mut diagnostics, mut lines) = (Vec::new(), None);
    let mut check = |found: &Diagnostics| {
        for diagnostic in found {
            diagnostics.push(Diagnostic::of_oxc(diagnostic, lines.get_or_insert_with(|| Lines::new(source))));
        }
        if found.has_errors() { Err("it has errors".into()) } else { Ok(()) }
    };
    let prints = settings.wanted != Wanted::Imports;
    let lowered =
        compile::parse(arena, source, settings.source_type(), &mut check).and_then(|mut program| {
            let needs_helpers = compile::lower(arena, path, &mut program, &options, prints, &mut check)?;
            Ok((program, needs_helpers))
        });
    let mut compiled = Compiled { diagnostics, ..Compiled::default() };
    let Ok((program, _)) = lowered else { return Ok(compiled) };
    compiled.imports = imports_of(&program, settings.is_commonjs);
    if prints {
        let printed = compile::print(&program, path, settings.wanted == Wanted::CodeAndMap);
        let json = printed.map.map(|map| map.to_json());
        compiled.map = json.map(|json| Mappings { mappings: json.mappings, names: json.names });
        compiled.code = printed.code;
    }
    Ok(compiled)
}

fn imports_of(program: &Program, is_commonjs: bool) -> Vec<Import> {
    let source = program.source_text.as_bytes();
    let declared = program.body.iter().filter(|statement| statement.is_module_declaration()).count();
    // Most files have only declarations, and then no expression need be visited.
    let may_call = is_commonjs
        || !program.source_type.is_module()
        || memchr::memmem::find(source, b"require").is_some()
        || memchr::memmem::find_iter(source, b"import").any(|at| {
            matches!(source[at + 6..].trim_ascii_start().first(), Some(b'(' | b'/' | b'.' | 0x80..))
        });
    let mut finder = Finder(Vec::with_capacity(declared));
    for statement in &program.body {
        let is_request = matches!(
            statement,
            Statement::ImportDeclaration(_)
                | Statement::ExportFromDeclaration(_)
                | Statement::ExportAllDeclaration(_)
        );
        if is_request || may_call {
            finder.visit_statement(statement);
        }
    }
    finder.0
}

struct Finder(Vec<Import>);

impl Finder {
    fn add(&mut self, specifier: &str, offset: u32, kind: ImportKind) {
        self.0.push(Import { specifier: specifier.into(), kind, offset });
    }

    fn add_if_literal(&mut self, argument: &Expression, kind: ImportKind) {
        match argument {
            Expression::StringLiteral(text) => self.add(&text.value, text.span.start, kind),
            Expression::TemplateLiteral(template) => {
                if let Some(text) = template.single_quasi() {
                    self.add(&text, template.span.start, kind);
                }
            }
            _ => {}
        }
    }
}

impl<'a> Visit<'a> for Finder {
    fn visit_import_declaration(&mut self, it: &ImportDeclaration<'a>) {
        self.add(&it.source.value, it.source.span.start, ImportKind::Static);
    }

    fn visit_export_from_declaration(&mut self, it: &ExportFromDeclaration<'a>) {
        self.add(&it.source.value, it.source.span.start, ImportKind::Static);
    }

    fn visit_export_all_declaration(&mut self, it: &ExportAllDeclaration<'a>) {
        self.add(&it.source.value, it.source.span.start, ImportKind::Static);
    }

    fn visit_import_expression(&mut self, it: &ImportExpression<'a>) {
        self.add_if_literal(&it.source, ImportKind::Dynamic);
        walk::walk_import_expression(self, it);
    }

    fn visit_call_expression(&mut self, it: &CallExpression<'a>) {
        if let (true, [argument]) = (it.callee.is_specific_id("require"), &it.arguments[..])
            && let Some(argument) = argument.as_expression()
        {
            self.add_if_literal(argument, ImportKind::Require);
        }
        walk::walk_call_expression(self, it);
    }
}

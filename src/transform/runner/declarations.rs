//! Import and export declarations.

use std::fmt::Write;

use oxc::ast::ast::{
    Declaration, ExportDefaultDeclaration, ExportDefaultDeclarationKind as DefaultKind, ImportDeclaration,
    ImportDeclarationSpecifier as Specifier, ModuleExportName, Statement, StringLiteral,
};
use oxc::span::{GetSpan, Span};

use super::{Hoisted, Rewriter, add_once};
use crate::transform::quote;

const DEFAULT_KEYWORDS: &str = "export default";

fn member(object: &str, name: &ModuleExportName) -> String {
    match name {
        ModuleExportName::StringLiteral(name) => format!("{object}[{}]", quote(&name.value)),
        _ => format!("{object}.{}", name.name()),
    }
}

fn import_name(index: usize) -> String {
    format!("__vite_ssr_import_{index}__")
}

impl Rewriter<'_> {
    /// All imports come first, because an export may name one that follows it.
    pub(super) fn declare(&mut self, body: &[Statement]) {
        let requests: Vec<_> = body.iter().map(|statement| self.hoist(statement)).collect();
        for (statement, request) in body.iter().zip(requests) {
            self.declare_exports(statement, request);
        }
    }

    fn hoist(&mut self, statement: &Statement) -> Option<usize> {
        match statement {
            Statement::ImportDeclaration(import) => Some(self.import(import)),
            Statement::ExportFromDeclaration(export) => {
                let names = export.specifiers.iter().map(|specifier| quote(&specifier.local.name()));
                Some(self.request(export.span, &export.source, &names.collect::<Vec<_>>()))
            }
            Statement::ExportAllDeclaration(export) => Some(self.request(export.span, &export.source, &[])),
            _ => None,
        }
    }

    fn request(&mut self, span: Span, source: &StringLiteral, quoted_names: &[String]) -> usize {
        add_once(&mut self.runnable.imports, &source.value);
        let index = self.hoisted.len();
        let names = match quoted_names {
            [] => String::new(),
            names => format!(r#", {{"importedNames":[{}]}}"#, names.join(",")),
        };
        let (name, specifier) = (import_name(index), quote(&source.value));
        let text = format!("const {name} = await __vite_ssr_import__({specifier}{names});\n");
        self.hoisted.push(Hoisted { span, text, after: String::new() });
        self.replace(span, "");
        index
    }

    fn import(&mut self, import: &ImportDeclaration) -> usize {
        if import.phase.is_some() {
            self.declined = Some("it has an import phase");
        }
        let object = import_name(self.hoisted.len());
        let mut names = Vec::new();
        for specifier in import.specifiers.iter().flatten() {
            let read = match specifier {
                Specifier::ImportSpecifier(one) => {
                    names.push(quote(&one.imported.name()));
                    member(&object, &one.imported)
                }
                Specifier::ImportDefaultSpecifier(_) => {
                    names.push(quote("default"));
                    format!("{object}.default")
                }
                Specifier::ImportNamespaceSpecifier(_) => object.clone(),
            };
            self.imported.insert(specifier.local().symbol_id(), read);
        }
        self.request(import.span, &import.source, &names)
    }

    fn declare_exports(&mut self, statement: &Statement, request: Option<usize>) {
        match (statement, request) {
            (Statement::ExportFromDeclaration(export), Some(index)) => {
                for specifier in &export.specifiers {
                    self.export(&specifier.exported.name(), &member(&import_name(index), &specifier.local));
                }
            }
            (Statement::ExportAllDeclaration(export), Some(index)) => match &export.exported {
                Some(name) => self.export(&name.name(), &import_name(index)),
                None => {
                    self.hoisted[index].after = format!("__vite_ssr_exportAll__({});\n", import_name(index));
                }
            },
            (Statement::ExportNamedDeclaration(export), _) => {
                self.replace(export.span, "");
                for specifier in &export.specifiers {
                    let local = specifier.local.name();
                    let symbol = self.scoping.get_root_binding(local.as_str().into());
                    let read = symbol.and_then(|symbol| self.imported.get(&symbol)).cloned();
                    self.export(&specifier.exported.name(), read.as_deref().unwrap_or(&local));
                }
            }
            (Statement::ExportDeclaration(export), _) => {
                self.replace(Span::new(export.span.start, export.declaration.span().start), "");
                let names = match &export.declaration {
                    Declaration::VariableDeclaration(variables) => {
                        variables.declarations.iter().flat_map(|it| it.id.get_binding_identifiers()).collect()
                    }
                    other => Vec::from_iter(other.id()),
                };
                for name in names {
                    self.export(&name.name, &name.name);
                }
            }
            (Statement::ExportDefaultDeclaration(export), _) => self.export_default(export),
            _ => {}
        }
    }

    fn export_default(&mut self, export: &ExportDefaultDeclaration) {
        let name = match &export.declaration {
            DefaultKind::FunctionDeclaration(function) => function.id.as_ref(),
            DefaultKind::ClassDeclaration(class) => class.id.as_ref(),
            _ => None,
        };
        let rest = export.span.source_text(self.code).strip_prefix(DEFAULT_KEYWORDS);
        if rest.is_none_or(|rest| name.is_some() && !rest.starts_with([' ', '\t', '\n'])) {
            self.declined = Some("its `export default` has odd spacing");
        } else if let Some(name) = name {
            self.replace(Span::sized(export.span.start, 15), "");
            self.export("default", &name.name);
        } else {
            self.replace(Span::sized(export.span.start, 14), "const __vite_ssr_export_default__ =");
            self.export("default", "__vite_ssr_export_default__");
        }
    }

    fn export(&mut self, name: &str, read: &str) {
        let (name, body) = (quote(name), format!("{{ try {{ return {read} }} catch {{}} }}"));
        let _ = if self.dialect.defines_properties {
            let descriptor = format!("{{ enumerable: true, configurable: true, get(){body}}}");
            writeln!(self.exports, "Object.defineProperty(__vite_ssr_exports__, {name}, {descriptor});")
        } else {
            writeln!(self.exports, "__vite_ssr_exportName__({name}, () => {body});")
        };
    }
}

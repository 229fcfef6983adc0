//! Import and export declarations.

use oxc::ast::ast::{
    Declaration, ExportDefaultDeclaration, ExportDefaultDeclarationKind as DefaultKind, ImportDeclaration,
    ImportDeclarationSpecifier as Specifier, Statement, StringLiteral,
};
use oxc::semantic::SymbolId;
use oxc::span::{GetSpan, Span};

use super::Scanner;
use crate::transform::outline::{EditKind, Export, Name, Request, SCOPE};

impl Scanner<'_> {
    /// Declarations are hoisted, so all are read before any expression.
    pub(super) fn declare(&mut self, statement: &Statement) {
        match statement {
            Statement::ImportDeclaration(import) => self.import(import),
            Statement::ExportFromDeclaration(export) => {
                let forwards = export.specifiers.iter().map(|specifier| Name {
                    imported: Some(specifier.local.name().to_string()),
                    name: specifier.exported.name().to_string(),
                });
                self.request(export.span, &export.source).forwards = forwards.collect();
            }
            Statement::ExportAllDeclaration(export) => {
                let request = self.request(export.span, &export.source);
                match &export.exported {
                    Some(name) => {
                        request.forwards.push(Name { imported: None, name: name.name().to_string() });
                    }
                    None => request.star = true,
                }
            }
            Statement::ExportNamedDeclaration(export) => {
                self.in_pack(export.span, ";");
                for specifier in &export.specifiers {
                    if let Some(symbol) =
                        self.scoping.get_root_binding(specifier.local.name().as_str().into())
                    {
                        self.export(specifier.exported.name().as_str(), symbol);
                    }
                }
            }
            Statement::ExportDeclaration(export) => {
                self.in_pack(Span::new(export.span.start, export.declaration.span().start), "");
                let names = match &export.declaration {
                    Declaration::VariableDeclaration(variables) => {
                        variables.declarations.iter().flat_map(|it| it.id.get_binding_identifiers()).collect()
                    }
                    other => Vec::from_iter(other.id()),
                };
                for name in names {
                    self.export(&name.name, name.symbol_id());
                }
            }
            Statement::ExportDefaultDeclaration(export) => self.export_default(export),
            _ => {}
        }
    }

    fn request(&mut self, statement: Span, source: &StringLiteral) -> &mut Request {
        let index = self.outline.requests.len();
        self.edit(statement, EditKind::Request(index));
        let request = Request {
            specifier: source.value.to_string(),
            offset: source.span.start - statement.start,
            ..Request::default()
        };
        self.outline.requests.push(request);
        &mut self.outline.requests[index]
    }

    fn import(&mut self, import: &ImportDeclaration) {
        if import.phase.is_some() {
            self.unlinkable("it has an import phase");
            self.unpackable("it has an import phase");
        }
        let mut bindings = Vec::new();
        for specifier in import.specifiers.iter().flatten() {
            let imported = match specifier {
                Specifier::ImportSpecifier(named) => Some(named.imported.name().to_string()),
                Specifier::ImportDefaultSpecifier(_) => Some("default".into()),
                Specifier::ImportNamespaceSpecifier(_) => None,
            };
            self.imported
                .insert(specifier.local().symbol_id(), (self.outline.requests.len(), bindings.len()));
            bindings.push(Name { imported, name: specifier.local().name.to_string() });
        }
        self.request(import.span, &import.source).bindings = bindings;
    }

    fn export(&mut self, name: &str, symbol: SymbolId) {
        self.exported.insert(symbol);
        self.outline.exports.push(Export {
            name: name.into(),
            local: self.scoping.symbol_name(symbol).into(),
            is_hoisted: self.scoping.symbol_flags(symbol).is_function(),
            is_reassigned: false,
        });
    }

    fn export_default(&mut self, export: &ExportDefaultDeclaration) {
        let keywords = Span::new(export.span.start, export.declaration.span().start);
        let name = match &export.declaration {
            DefaultKind::FunctionDeclaration(function) => function.id.as_ref(),
            DefaultKind::ClassDeclaration(class) => class.id.as_ref(),
            _ => None,
        };
        if let Some(name) = name {
            self.in_pack(keywords, "");
            return self.export("default", name.symbol_id());
        }
        let local = format!("{SCOPE}default");
        if let DefaultKind::FunctionDeclaration(function) = &export.declaration {
            self.in_pack(keywords, "");
            self.insert(function.params.span.start, format!(" {local}"));
            self.outline.has_anonymous_default_function = true;
        } else {
            // As a property's value, an anonymous function or class gets the name "default".
            // The expression's visitor closes the brace, after whatever it closes inside.
            self.in_pack(keywords, format!("const {local}={{default:"));
        }
        let is_hoisted = self.outline.has_anonymous_default_function;
        self.outline.exports.push(Export { name: "default".into(), local, is_hoisted, is_reassigned: false });
    }
}

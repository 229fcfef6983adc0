//! `import` and `export … from`: inline loaders, SVG components, names that nothing uses, computed requests.

use oxc::ast::ast::{
    ExportFromDeclaration, ImportDeclaration, ImportDeclarationSpecifier as Specifier, ImportExpression,
    Program, Statement,
};
use oxc::ast_visit::{Visit, walk};
use oxc::span::{GetSpan, Span};

use super::Scanner;
use crate::compat::idiom::{Idiom, Kind};
use crate::compat::request;

const SVG_COMPONENT: &str = "ReactComponent";

fn is_svg(specifier: &str) -> bool {
    specifier.rsplit('.').next().is_some_and(|extension| extension.eq_ignore_ascii_case("svg"))
}

impl<'a> Scanner<'_> {
    pub(super) fn specifier(&mut self, span: Span, request: &str, binds: bool) {
        let kind = match request::without_loaders(request) {
            Ok(specifier) => Kind::Import { is_changed: specifier != request, specifier, binds },
            Err(message) => Kind::Unsupported { message },
        };
        self.note(span, kind);
    }

    pub(super) fn import(&mut self, it: &ImportDeclaration<'a>) {
        if it.import_kind.is_type() {
            return;
        }
        let specifiers = it.specifiers.as_deref().map(|list| &list[..]).unwrap_or_default();
        self.specifier(it.source.span, &it.source.value, !specifiers.is_empty());
        for specifier in specifiers {
            if let Specifier::ImportSpecifier(named) = specifier
                && named.imported.name() == SVG_COMPONENT
            {
                self.svg_component(named.span, &it.source.value, &named.local.name, false, it.span);
            }
        }
    }

    pub(super) fn export_from(&mut self, it: &ExportFromDeclaration<'a>) {
        if it.export_kind.is_type() {
            return;
        }
        self.specifier(it.source.span, &it.source.value, true);
        for specifier in it.specifiers.iter().filter(|it| it.local.name() == SVG_COMPONENT) {
            let name = specifier.exported.span().source_text(self.source);
            self.svg_component(specifier.span, &it.source.value, name, true, it.span);
        }
    }

    pub(super) fn dynamic_import(&mut self, it: &ImportExpression<'a>) {
        let before = Span::new(it.span.start, it.source.span().start).source_text(self.source);
        if before.contains("webpackIgnore") && !before.contains("@vite-ignore") {
            self.text(Span::empty(it.source.span().start), "/* @vite-ignore */");
        } else if !before.contains("@vite-ignore") {
            let pieces = request::pieces(&it.source);
            if let [specifier] = &pieces[..] {
                self.specifier(it.source.span(), specifier, false);
                // Vite does not add up the parts of a specifier, as webpack does.
                if let Some(Idiom { kind: Kind::Import { is_changed, .. }, .. }) = self.scan.idioms.last_mut()
                {
                    *is_changed |= !it.source.is_string_literal();
                }
                return;
            }
            if let Some(context) = request::context_of_pieces(&pieces, true) {
                self.context(Span::sized(it.span.start, 6), context, |context| Kind::Template { context });
                return self.visit_expression(&it.source);
            }
        }
        walk::walk_import_expression(self, it);
    }

    /// What can be told only once the whole module has been seen.
    pub(super) fn finish_imports(&mut self, program: &Program<'a>) {
        let comments = || program.comments.iter().map(|it| it.content_span().source_text(self.source));
        let pragmas: Vec<_> = comments().filter(|text| text.contains("@jsx")).collect();
        let mut used_by_jsx = Vec::new();
        if self.scan.has_jsx {
            let words = pragmas.iter().flat_map(|text| text.split([' ', '.', '\n', '\r', '\t', '*']));
            used_by_jsx.extend(self.options.jsx_names.iter().map(String::as_str).chain(words));
            // Without a runtime named, the compiler refuses a pragma that Babel's classic runtime took.
            if used_by_jsx.contains(&"@jsx") && !used_by_jsx.contains(&"@jsxRuntime") {
                self.text(Span::empty(self.scan.start), "/** @jsxRuntime classic */");
            }
        }
        let scoping = self.globals.scoping;
        let is_declared = |name: &str| scoping.get_root_binding(name.into()).is_some();
        let provided = used_by_jsx.iter().filter(|name| self.options.provide.contains_key(**name));
        self.scan.free.extend(provided.filter(|name| !is_declared(name)).map(ToString::to_string));

        // TypeScript's compiler drops unused imports by itself.
        if program.source_type.is_typescript() {
            return;
        }
        for statement in &program.body {
            let Statement::ImportDeclaration(import) = statement else { continue };
            let is_alone = import.specifiers.as_ref().is_some_and(|list| list.len() == 1)
                && !Span::new(import.span.start, import.source.span.start)
                    .source_text(self.source)
                    .contains(',');
            for specifier in import.specifiers.iter().flatten() {
                let local = specifier.local();
                if !scoping.get_resolved_reference_ids(local.symbol_id()).is_empty()
                    || used_by_jsx.contains(&local.name.as_str())
                    || is_svg(&import.source.value)
                {
                    continue;
                }
                let span = match specifier {
                    Specifier::ImportNamespaceSpecifier(_) => continue,
                    Specifier::ImportDefaultSpecifier(_) if is_alone => {
                        Span::new(local.span.start, import.source.span.start)
                    }
                    _ => self.with_comma(specifier.span()),
                };
                self.note(span, Kind::Unused { name: local.name.to_string() });
            }
        }
    }

    fn svg_component(&mut self, span: Span, specifier: &str, name: &str, exported: bool, statement: Span) {
        if is_svg(specifier) {
            let (specifier, name) = (specifier.into(), name.into());
            let kind = Kind::SvgComponent { specifier, name, exported, statement_end: statement.end };
            self.note(self.with_comma(span), kind);
        }
    }

    /// `span` and the comma that follows it, if one does.
    fn with_comma(&self, span: Span) -> Span {
        let mut rest = self.source[span.end as usize..].trim_start();
        while let Some(end) = rest.strip_prefix("//").map(|_| "\n").or(rest.strip_prefix("/*").map(|_| "*/"))
        {
            rest = rest.split_once(end).map_or("", |(_, after)| after).trim_start();
        }
        match rest.strip_prefix(',').and_then(|after| u32::try_from(self.source.len() - after.len()).ok()) {
            Some(end) => Span::new(span.start, end),
            None => span,
        }
    }
}

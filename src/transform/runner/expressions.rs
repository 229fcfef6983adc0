//! Uses of imports, `import.meta` and `import()`, and the semicolons that keep rewritten statements apart.

use oxc::allocator::Vec as ArenaVec;
use oxc::ast::ast::{
    CallExpression, Class, Directive, ExportFromDeclaration, ExportNamedDeclaration, Expression,
    FunctionBody, IdentifierReference, ImportExpression, ImportMeta, ObjectProperty, Program,
    PropertyDefinition, Statement,
};
use oxc::ast_visit::{Visit, walk};
use oxc::semantic::SymbolId;
use oxc::span::{GetSpan, Span};

use super::{Rewriter, add_once};

impl Rewriter<'_> {
    fn import_of(&self, name: &IdentifierReference) -> Option<(SymbolId, String)> {
        let symbol = self.scoping.get_reference(name.reference_id()).symbol_id()?;
        Some((symbol, self.imported.get(&symbol)?.clone()))
    }

    /// The import that is all of `expression`.
    fn whole_import(&self, expression: &Expression) -> Option<(SymbolId, String)> {
        if let Expression::Identifier(name) = expression { self.import_of(name) } else { None }
    }

    /// An import that is called or passed is read without its module as `this`.
    fn visit_detached(&mut self, expression: &Expression) {
        let Some((_, read)) = self.whole_import(expression) else { return self.visit_expression(expression) };
        let span = expression.span();
        self.prepend(span.start, "(0,");
        self.replace(span, read);
        self.append(span.end, ")");
    }

    /// An import that is all of `expression` keeps its name, as a constant before the statement.
    fn visit_copied(&mut self, expression: &Expression) {
        let Some((symbol, read)) = self.whole_import(expression) else {
            return self.visit_expression(expression);
        };
        if self.copied.insert(symbol) {
            self.prepend(
                self.top_statement,
                format!("const {} = {read};\n", self.scoping.symbol_name(symbol)),
            );
        }
    }

    fn close(&mut self, statement: Span) {
        if statement.source_text(self.code).ends_with(';') {
            return;
        }
        match self.hoisted.binary_search_by_key(&statement.start, |hoisted| hoisted.span.start) {
            Ok(index) => self.hoisted[index].after.push(';'),
            Err(_) => self.append(statement.end, ";"),
        }
    }

    /// Closes each but the last.
    fn close_all(&mut self, directives: &[Directive], statements: &[Statement]) {
        let needs_it = |statement: &Statement| {
            use Statement::{BlockStatement, ClassDeclaration, FunctionDeclaration, ImportDeclaration};
            !matches!(
                statement,
                FunctionDeclaration(_) | ClassDeclaration(_) | BlockStatement(_) | ImportDeclaration(_)
            )
        };
        let spans = directives.iter().map(|it| Some(it.span));
        let spans = spans.chain(statements.iter().map(|it| needs_it(it).then(|| it.span())));
        for span in spans.take((directives.len() + statements.len()).saturating_sub(1)).flatten() {
            self.close(span);
        }
    }
}

impl<'a> Visit<'a> for Rewriter<'_> {
    fn visit_program(&mut self, it: &Program<'a>) {
        self.close_all(&it.directives, &it.body);
        for statement in &it.body {
            self.top_statement = statement.span().start;
            self.visit_statement(statement);
        }
    }

    fn visit_function_body(&mut self, it: &FunctionBody<'a>) {
        self.close_all(&it.directives, &it.statements);
        walk::walk_statements(self, &it.statements);
    }

    fn visit_statements(&mut self, it: &ArenaVec<'a, Statement<'a>>) {
        self.close_all(&[], it);
        walk::walk_statements(self, it);
    }

    fn visit_export_named_declaration(&mut self, _: &ExportNamedDeclaration<'a>) {}

    fn visit_export_from_declaration(&mut self, _: &ExportFromDeclaration<'a>) {}

    fn visit_identifier_reference(&mut self, it: &IdentifierReference<'a>) {
        let Some((_, read)) = self.import_of(it) else { return };
        if self.scoping.get_reference(it.reference_id()).is_write() {
            self.declined = Some("it assigns to an import");
        }
        self.replace(it.span, read);
    }

    fn visit_object_property(&mut self, it: &ObjectProperty<'a>) {
        match self.whole_import(&it.value) {
            Some((_, read)) if it.shorthand => self.append(it.span.end, format!(": {read}")),
            _ => walk::walk_object_property(self, it),
        }
    }

    fn visit_call_expression(&mut self, it: &CallExpression<'a>) {
        match self.whole_import(&it.callee) {
            Some((_, read)) if self.dialect.joins_callee && !it.optional => {
                let callee = it.callee.span();
                let end = it.arguments.first().map_or(it.span.end, |first| first.span().start);
                let between = Span::new(callee.end, end).source_text(self.code);
                self.replace(Span::new(callee.start, end), format!("(0,{read}){between}"));
            }
            _ => self.visit_detached(&it.callee),
        }
        for argument in &it.arguments {
            match argument.as_expression() {
                Some(expression) => self.visit_detached(expression),
                None => self.visit_argument(argument),
            }
        }
    }

    fn visit_class(&mut self, it: &Class<'a>) {
        let Some(base) = it.heritage.as_ref().filter(|_| it.is_declaration()) else {
            return walk::walk_class(self, it);
        };
        self.visit_decorators(&it.decorators);
        self.visit_copied(&base.expression);
        self.visit_class_body(&it.body);
    }

    fn visit_property_definition(&mut self, it: &PropertyDefinition<'a>) {
        if !self.dialect.copies_for_fields {
            return walk::walk_property_definition(self, it);
        }
        self.visit_decorators(&it.decorators);
        for expression in it.key.as_expression().into_iter().chain(&it.value) {
            self.visit_copied(expression);
        }
    }

    fn visit_import_meta(&mut self, it: &ImportMeta) {
        self.replace(it.span, "__vite_ssr_import_meta__");
    }

    fn visit_import_expression(&mut self, it: &ImportExpression<'a>) {
        if it.phase.is_some() {
            self.declined = Some("it has an import phase");
        }
        self.replace(Span::sized(it.span.start, 6), "__vite_ssr_dynamic_import__");
        if let Expression::StringLiteral(source) = &it.source {
            add_once(&mut self.runnable.dynamic_imports, &source.value);
        }
        walk::walk_import_expression(self, it);
    }
}

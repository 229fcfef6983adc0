//! Uses of imports, writes to exports, `import.meta`, `import()` and top-level `await`.

use oxc::allocator::Vec as ArenaVec;
use oxc::ast::ast::{
    AccessorProperty, ArrowFunctionExpression, AssignmentExpression, AwaitExpression, CallExpression,
    Decorator, ExportDefaultDeclaration, ExportDefaultDeclarationKind as DefaultKind, ExportNamedDeclaration,
    Expression, ForInStatement, ForOfStatement, ForStatementLeft, Function, IdentifierReference,
    ImportExpression, ImportMeta, ObjectProperty, PropertyDefinition, Statement, TaggedTemplateExpression,
    UpdateExpression, VariableDeclaration, VariableDeclarationKind,
};
use oxc::ast_visit::{Visit, walk};
use oxc::semantic::ScopeFlags;
use oxc::span::{GetSpan, Span};

use super::Scanner;
use crate::transform::outline::{Edit, EditKind, Place, Request, SCOPE};

const NODE_ENV: [&str; 3] =
    ["process.env.NODE_ENV", "global.process.env.NODE_ENV", "globalThis.process.env.NODE_ENV"];

impl Scanner<'_> {
    fn reference(&mut self, it: &IdentifierReference, place: Place) {
        let reference = self.scoping.get_reference(it.reference_id());
        let Some(symbol) = reference.symbol_id() else {
            if it.name == "eval" && matches!(place, Place::Callee | Place::LeadingCallee) {
                self.unpackable("it calls eval, which can read its imports");
            } else if it.name == "arguments" && self.function_depth == 0 {
                self.unpackable("it reads `arguments` outside a function");
            }
            return;
        };
        match self.imported.get(&symbol) {
            Some(_) if reference.is_write() => self.unpackable("it assigns to an import"),
            Some(&(request, binding)) => self.edit(it.span, EditKind::Reference { request, binding, place }),
            None => self.wrote_export |= reference.is_write() && self.exported.contains(&symbol),
        }
    }

    fn callee(&mut self, callee: &Expression) {
        match callee.without_parentheses() {
            Expression::Identifier(name) if self.leads(name.span) => {
                self.reference(name, Place::LeadingCallee);
            }
            Expression::Identifier(name) => self.reference(name, Place::Callee),
            _ => self.visit_expression(callee),
        }
    }

    fn leads(&self, span: Span) -> bool {
        self.statement_start == Some(span.start)
    }

    fn writes_export(&mut self, visit_target: impl FnOnce(&mut Self)) -> bool {
        let outer = std::mem::take(&mut self.wrote_export);
        visit_target(self);
        std::mem::replace(&mut self.wrote_export, outer)
    }

    /// Native importers hold a copy of the binding, which the runtime renews after each write.
    fn announce(&mut self, write: Span) {
        self.insert(write.start, format!(" {SCOPE}.wrote("));
        self.insert(write.end, ")");
    }

    /// An added parenthesis at the end of `statement`, which then has no semicolon, could join the next line.
    fn keep_apart(&mut self, statement: Span) {
        if let Some(Edit { start, kind: EditKind::InPack(text), .. }) = self.outline.edits.last()
            && *start == statement.end
            && text.ends_with(')')
        {
            self.insert(statement.end, ";");
        }
    }

    /// A `for…in` or `for…of` loop, which writes to its left side before each round.
    fn each<'a>(&mut self, left: &ForStatementLeft<'a>, right: &Expression<'a>, body: &Statement<'a>) {
        let writes = self.writes_export(|scanner| scanner.visit_for_statement_left(left));
        self.visit_expression(right);
        if writes {
            self.insert(body.span().start, format!("{{{SCOPE}.wrote();"));
        }
        self.visit_statement(body);
        if writes {
            self.insert(body.span().end, "}");
        }
    }

    fn is_global(&self, mut chain: &Expression) -> bool {
        while let Expression::StaticMemberExpression(member) = chain {
            chain = &member.object;
        }
        matches!(chain, Expression::Identifier(root) if self.scoping.get_reference(root.reference_id()).symbol_id().is_none())
    }
}

impl<'a> Visit<'a> for Scanner<'_> {
    fn visit_statements(&mut self, it: &ArenaVec<'a, Statement<'a>>) {
        for statement in it {
            self.statement_start = Some(statement.span().start);
            self.visit_statement(statement);
        }
    }

    fn visit_statement(&mut self, it: &Statement<'a>) {
        walk::walk_statement(self, it);
        self.keep_apart(it.span());
    }

    fn visit_property_definition(&mut self, it: &PropertyDefinition<'a>) {
        walk::walk_property_definition(self, it);
        self.keep_apart(it.span);
    }

    fn visit_export_named_declaration(&mut self, _: &ExportNamedDeclaration<'a>) {}

    fn visit_export_from_declaration(&mut self, _: &oxc::ast::ast::ExportFromDeclaration<'a>) {}

    fn visit_export_default_declaration(&mut self, it: &ExportDefaultDeclaration<'a>) {
        walk::walk_export_default_declaration(self, it);
        match &it.declaration {
            DefaultKind::FunctionDeclaration(_) => {}
            DefaultKind::ClassDeclaration(class) if class.id.is_some() => {}
            value => self.insert(value.span().end, "}.default;"),
        }
    }

    fn visit_identifier_reference(&mut self, it: &IdentifierReference<'a>) {
        self.reference(it, Place::Plain);
    }

    fn visit_call_expression(&mut self, it: &CallExpression<'a>) {
        self.callee(&it.callee);
        self.visit_arguments(&it.arguments);
    }

    fn visit_tagged_template_expression(&mut self, it: &TaggedTemplateExpression<'a>) {
        self.callee(&it.tag);
        self.visit_template_literal(&it.quasi);
    }

    fn visit_object_property(&mut self, it: &ObjectProperty<'a>) {
        match &it.value {
            Expression::Identifier(name) if it.shorthand => self.reference(name, Place::Shorthand),
            _ => walk::walk_object_property(self, it),
        }
    }

    fn visit_assignment_expression(&mut self, it: &AssignmentExpression<'a>) {
        let writes = self.writes_export(|scanner| scanner.visit_assignment_target(&it.left));
        self.visit_expression(&it.right);
        if writes {
            self.announce(it.span);
        }
    }

    fn visit_update_expression(&mut self, it: &UpdateExpression<'a>) {
        if self.writes_export(|scanner| scanner.visit_simple_assignment_target(&it.argument)) {
            self.announce(it.span);
        }
    }

    fn visit_for_in_statement(&mut self, it: &ForInStatement<'a>) {
        self.each(&it.left, &it.right, &it.body);
    }

    fn visit_expression(&mut self, it: &Expression<'a>) {
        if let Expression::StaticMemberExpression(member) = it
            && member.property.name == "NODE_ENV"
            && NODE_ENV.contains(&member.span.source_text(self.code))
            && self.is_global(it)
        {
            return self.edit(member.span, EditKind::NodeEnv);
        }
        walk::walk_expression(self, it);
    }

    /// The host decides by the text that follows, so the same is done here.
    fn visit_import_meta(&mut self, it: &ImportMeta) {
        self.uses_meta = true;
        self.in_pack(it.span, format!("{SCOPE}.meta"));
        let after = &self.code[it.span.end as usize..];
        self.outline.uses_env |= after.starts_with(".env");
        let Some(member) = after.strip_prefix(".hot") else { return };
        self.outline.uses_hot = true;
        let Some(call) = member.strip_prefix('?').unwrap_or(member).strip_prefix(".accept") else { return };
        match call.strip_prefix('(') {
            Some(arguments) if !arguments.trim_start().starts_with(['\'', '"', '`', '[']) => {
                self.outline.accepts_self = true;
            }
            _ => self.unlinkable("it accepts other modules or single exports"),
        }
    }

    fn visit_import_expression(&mut self, it: &ImportExpression<'a>) {
        if it.phase.is_some() || it.options.is_some() {
            self.unpackable("an import() has a phase or options");
        }
        if let (Expression::StringLiteral(source), None, None) = (&it.source, &it.options, it.phase) {
            self.edit(it.span, EditKind::Request(self.outline.requests.len()));
            let (specifier, position) = (source.value.to_string(), source.span.start);
            return self.outline.requests.push(Request {
                specifier,
                position,
                dynamic: true,
                ..Request::default()
            });
        }
        self.unlinkable("it has a computed import");
        self.insert(it.span.start, format!("{SCOPE}."));
        walk::walk_import_expression(self, it);
    }

    fn visit_function(&mut self, it: &Function<'a>, flags: ScopeFlags) {
        self.function_depth += 1;
        walk::walk_function(self, it, flags);
        self.function_depth -= 1;
    }

    fn visit_arrow_function_expression(&mut self, it: &ArrowFunctionExpression<'a>) {
        self.function_depth += 1;
        walk::walk_arrow_function_expression(self, it);
        self.function_depth -= 1;
    }

    /// A packed module is a generator. Unlike an async function, it can hoist first and still start at once.
    fn visit_await_expression(&mut self, it: &AwaitExpression<'a>) {
        if self.function_depth > 0 {
            return self.visit_expression(&it.argument);
        }
        self.outline.has_await = true;
        self.in_pack(Span::sized(it.span.start, 5), if self.leads(it.span) { ";(yield(" } else { "(yield(" });
        self.visit_expression(&it.argument);
        self.insert(it.span.end, "))");
    }

    fn visit_for_of_statement(&mut self, it: &ForOfStatement<'a>) {
        if it.r#await && self.function_depth == 0 {
            self.unpackable("it has a top-level `for await`");
        }
        self.each(&it.left, &it.right, &it.body);
    }

    fn visit_variable_declaration(&mut self, it: &VariableDeclaration<'a>) {
        if it.kind == VariableDeclarationKind::AwaitUsing && self.function_depth == 0 {
            self.unpackable("it has a top-level `await using`");
        }
        walk::walk_variable_declaration(self, it);
    }

    fn visit_decorator(&mut self, it: &Decorator<'a>) {
        self.unpackable("browsers cannot parse its decorators");
        walk::walk_decorator(self, it);
    }

    fn visit_accessor_property(&mut self, it: &AccessorProperty<'a>) {
        self.unpackable("browsers cannot parse its accessors");
        walk::walk_accessor_property(self, it);
    }
}

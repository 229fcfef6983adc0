//! Uses of imports, writes to exports, `import.meta`, `import()` and top-level `await`.

use oxc::allocator::Vec as ArenaVec;
use oxc::ast::ast::{
    AccessorProperty, ArrowFunctionExpression, AssignmentExpression, AwaitExpression, CallExpression,
    Decorator, ExportDefaultDeclaration, ExportDefaultDeclarationKind as DefaultKind, ExportNamedDeclaration,
    Expression, ForInStatement, ForOfStatement, ForStatementLeft, Function, IdentifierReference,
    ImportExpression, ImportMeta, MemberExpression, ObjectProperty, PropertyDefinition, Statement,
    StringLiteral, TemplateElement, UpdateExpression, VariableDeclaration, VariableDeclarationKind,
};
use oxc::ast_visit::{Visit, walk};
use oxc::semantic::{ScopeFlags, SymbolId};
use oxc::span::{GetSpan, Span};

use super::{Scanner, code_from_text};
use crate::transform::outline::{Edit, EditKind, Request, SCOPE, announcer};

const NODE_ENV: [&str; 3] =
    ["process.env.NODE_ENV", "global.process.env.NODE_ENV", "globalThis.process.env.NODE_ENV"];

impl Scanner<'_> {
    fn reference(&mut self, it: &IdentifierReference, is_shorthand: bool) {
        let reference = self.scoping.get_reference(it.reference_id());
        let Some(symbol) = reference.symbol_id() else {
            self.makes_code |= it.name == "eval" || it.name == "Function";
            if it.name == "arguments" && self.function_depth == 0 {
                self.unpackable("it reads `arguments` outside a function");
            }
            return;
        };
        match self.imported.get(&symbol) {
            Some(_) if reference.is_write() => self.unpackable("it assigns to an import"),
            Some(&(request, binding)) => {
                self.edit(it.span, EditKind::Reference { request, binding, is_shorthand });
            }
            // Importers take their copies once the module has run, so a write at its top level needs no word.
            None if self.function_depth + self.field_depth == 0 => {}
            None => self
                .written
                .extend((reference.is_write() && self.exported.contains(&symbol)).then_some(symbol)),
        }
    }

    fn leads(&self, span: Span) -> bool {
        self.statement_start == Some(span.start)
    }

    fn written_exports(&mut self, visit_target: impl FnOnce(&mut Self)) -> Vec<SymbolId> {
        let outer = std::mem::take(&mut self.written);
        visit_target(self);
        std::mem::replace(&mut self.written, outer)
    }

    /// The opening of a call for each of `written`. Importers hold copies, which those calls renew.
    fn announcers(&mut self, written: &[SymbolId]) -> String {
        let names = written.iter().map(|&symbol| self.scoping.symbol_name(symbol));
        self.reassigned.extend(names.clone());
        names.fold(String::new(), |calls, name| calls + " " + &announcer(name) + "(")
    }

    fn announce(&mut self, write: Span, written: &[SymbolId]) {
        if !written.is_empty() {
            let calls = self.announcers(written);
            self.insert(write.start, calls);
            self.insert(write.end, ")".repeat(written.len()));
        }
    }

    fn note_text(&mut self, text: &str) {
        self.has_import_in_text |= code_from_text::has_import(text);
    }

    /// What `visit` meets names `Function`, but makes no code of the module's text if `is_harmless`.
    fn unless_harmless(&mut self, is_harmless: bool, visit: impl FnOnce(&mut Self)) {
        let before = self.makes_code;
        visit(self);
        self.makes_code &= before || !is_harmless;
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
        let written = self.written_exports(|scanner| scanner.visit_for_statement_left(left));
        self.visit_expression(right);
        if written.is_empty() {
            return self.visit_statement(body);
        }
        let calls = self.announcers(&written);
        self.insert(body.span().start, format!("{{{calls}{};", ")".repeat(written.len())));
        self.visit_statement(body);
        self.insert(body.span().end, "}");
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
        self.field_depth += 1;
        walk::walk_property_definition(self, it);
        self.field_depth -= 1;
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
        self.reference(it, false);
    }

    fn visit_call_expression(&mut self, it: &CallExpression<'a>) {
        if matches!(it.callee.without_parentheses(), Expression::Identifier(name) if name.name == "eval") {
            self.unpackable("it calls eval, which can write to its exports");
        }
        let is_harmless = code_from_text::makes_harmless_function(&it.callee, &it.arguments);
        self.unless_harmless(is_harmless, |scanner| walk::walk_call_expression(scanner, it));
    }

    fn visit_string_literal(&mut self, it: &StringLiteral<'a>) {
        self.note_text(it.span.source_text(self.code));
    }

    fn visit_template_element(&mut self, it: &TemplateElement<'a>) {
        self.note_text(&it.value.raw);
    }

    fn visit_member_expression(&mut self, it: &MemberExpression<'a>) {
        let name = it.static_property_name();
        self.has_other_node_env |= name.is_some_and(|name| name == "NODE_ENV");
        self.makes_code |= name.is_some_and(|name| name == "eval" || name == "Function");
        let is_harmless = code_from_text::borrows_from_function(it);
        self.unless_harmless(is_harmless, |scanner| walk::walk_member_expression(scanner, it));
    }

    fn visit_object_property(&mut self, it: &ObjectProperty<'a>) {
        match &it.value {
            Expression::Identifier(name) if it.shorthand => self.reference(name, true),
            _ => walk::walk_object_property(self, it),
        }
    }

    fn visit_assignment_expression(&mut self, it: &AssignmentExpression<'a>) {
        let written = self.written_exports(|scanner| scanner.visit_assignment_target(&it.left));
        self.visit_expression(&it.right);
        self.announce(it.span, &written);
    }

    fn visit_update_expression(&mut self, it: &UpdateExpression<'a>) {
        let written = self.written_exports(|scanner| scanner.visit_simple_assignment_target(&it.argument));
        self.announce(it.span, &written);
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
            let (specifier, offset) = (source.value.to_string(), source.span.start - it.span.start);
            return self.outline.requests.push(Request {
                specifier,
                offset,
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
            self.outline.has_await = true;
            self.unpackable("it has a top-level `for await`");
        }
        self.each(&it.left, &it.right, &it.body);
    }

    fn visit_variable_declaration(&mut self, it: &VariableDeclaration<'a>) {
        if it.kind == VariableDeclarationKind::AwaitUsing && self.function_depth == 0 {
            self.outline.has_await = true;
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

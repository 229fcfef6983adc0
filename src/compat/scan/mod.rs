//! Finds the idioms of one module, with scopes: a local `require` or `process` is none.

mod imports;
mod requires;

use oxc::ast::ast::{
    ArrowFunctionExpression, BinaryExpression, BinaryOperator, BindingPattern, CallExpression, Class,
    ConditionalExpression, ExportAllDeclaration, ExportFromDeclaration, Expression, Function,
    IdentifierReference, IfStatement, ImportDeclaration, ImportExpression, JSXElement, JSXFragment,
    LogicalExpression, LogicalOperator, MemberExpression, ObjectProperty, Program, Statement,
    TSImportEqualsDeclaration, TSType, TryStatement, UnaryExpression, UnaryOperator, VariableDeclarator,
};
use oxc::ast_visit::{Visit, walk};
use oxc::semantic::{ScopeFlags, Scoping, SymbolId};
use oxc::span::{GetSpan, Span};

use super::globals::Globals;
use super::idiom::{Format, Idiom, Kind, Scan, When};
use super::{RewriteOptions, Target, exports};

/// What webpack declares in each module, besides `require`.
const MODULE_NAMES: [&str; 3] = ["module", "exports", "__webpack_public_path__"];

struct Scanner<'s> {
    globals: Globals<'s>,
    options: &'s RewriteOptions,
    source: &'s str,
    scan: Scan,
    /// When the code at hand runs.
    when: When,
    is_in_try: bool,
    /// The `require` parameters of the callbacks of `require.ensure`.
    require_parameters: Vec<SymbolId>,
    has_commonjs_exports: bool,
}

pub fn scan(program: &Program, has_module_syntax: bool, scoping: &Scoping, options: &RewriteOptions) -> Scan {
    let globals = Globals { scoping, constants: &options.constants };
    let mut scanner = Scanner {
        globals,
        options,
        source: program.source_text,
        scan: Scan { start: after_hashbang(program), ..Scan::default() },
        when: When::First,
        is_in_try: false,
        require_parameters: Vec::new(),
        has_commonjs_exports: false,
    };
    for statement in &program.body {
        scanner.visit_statement(statement);
        if scanner.has_effects(statement) {
            scanner.when = When::Top;
        }
    }
    scanner.finish_imports(program);
    if let Some(hashbang) = &program.hashbang
        && options.target == Target::Browser
    {
        scanner.text(hashbang.span, "");
    }

    let has_exports = program.body.iter().any(|statement| {
        statement.is_module_declaration() && !matches!(statement, Statement::ImportDeclaration(_))
    });
    let Scanner { mut scan, has_commonjs_exports, .. } = scanner;
    scan.format = match (has_module_syntax, has_commonjs_exports && !has_exports) {
        (true, false) => Format::Module,
        (true, true) => Format::Mixed,
        (false, false) => Format::Script,
        (false, true) => Format::CommonJs,
    };
    if matches!(scan.format, Format::CommonJs | Format::Mixed) && options.target == Target::Browser {
        scan.exports = exports::exports(program, globals);
    }
    scan
}

fn after_hashbang(program: &Program) -> u32 {
    let Some(hashbang) = &program.hashbang else { return 0 };
    let rest = &program.source_text[hashbang.span.end as usize..];
    let line_end = if rest.starts_with("\r\n") { 2 } else { rest.chars().next().map_or(0, char::len_utf8) };
    hashbang.span.end + u32::try_from(line_end).expect("it is one character or two")
}

impl<'a> Scanner<'_> {
    fn note(&mut self, span: Span, kind: Kind) {
        self.scan.idioms.push(Idiom { start: span.start, end: span.end, kind });
    }

    fn text(&mut self, span: Span, text: impl Into<String>) {
        self.note(span, Kind::Text { text: text.into() });
    }

    /// Whether a later `require` could tell that `statement` has run.
    fn has_effects(&self, statement: &Statement) -> bool {
        match statement {
            Statement::ExpressionStatement(it) => {
                !matches!(&it.expression, Expression::CallExpression(call) if self.is_require(&call.callee))
            }
            _ => !statement.is_declaration() && !statement.is_module_declaration(),
        }
    }

    fn under(&mut self, when: When, visit: impl FnOnce(&mut Self)) {
        let outer = self.when;
        self.when = match (outer, when) {
            (When::Never, _) | (_, When::Never) => When::Never,
            (_, When::First) | (When::Later | When::Ensured, When::Top | When::Later) => outer,
            _ => when,
        };
        visit(self);
        self.when = outer;
    }

    /// Code that runs when a test, whose result is `truth` if that is known, gives `wanted`.
    fn branch(&mut self, truth: Option<bool>, wanted: bool, visit: impl FnOnce(&mut Self)) {
        let when = truth.map_or(When::Top, |truth| if truth == wanted { When::First } else { When::Never });
        self.under(when, visit);
    }

    fn is_env(&self, expression: &Expression) -> bool {
        self.globals.path(expression).as_deref() == Some("process.env")
    }

    fn is_hot(&self, expression: &Expression) -> bool {
        matches!(self.globals.path(expression).as_deref(), Some("module.hot" | "import.meta.webpackHot"))
    }

    /// Gives whether `call` is `module.hot.accept()` with no dependency.
    fn accept(&mut self, call: &CallExpression<'a>) -> bool {
        let Some(member) = call.callee.as_member_expression() else { return false };
        let accepts_self = member.static_property_name() == Some("accept")
            && self.is_hot(member.object())
            && call
                .arguments
                .first()
                .is_none_or(|first| first.as_expression().is_some_and(Expression::is_function));
        if accepts_self {
            // A function here is webpack's handler of errors, which Vite would call after each update.
            self.note(call.span, Kind::Hot { accepts_self });
        }
        accepts_self
    }
}

impl<'a> Visit<'a> for Scanner<'_> {
    fn visit_import_declaration(&mut self, it: &ImportDeclaration<'a>) {
        self.import(it);
    }

    fn visit_export_from_declaration(&mut self, it: &ExportFromDeclaration<'a>) {
        self.export_from(it);
    }

    fn visit_export_all_declaration(&mut self, it: &ExportAllDeclaration<'a>) {
        if it.export_kind.is_value() {
            self.specifier(it.source.span, &it.source.value, false);
        }
    }

    fn visit_import_expression(&mut self, it: &ImportExpression<'a>) {
        self.dynamic_import(it);
    }

    fn visit_ts_import_equals_declaration(&mut self, it: &TSImportEqualsDeclaration<'a>) {
        self.import_equals(it);
    }

    fn visit_ts_type(&mut self, _: &TSType<'a>) {}

    fn visit_call_expression(&mut self, it: &CallExpression<'a>) {
        if !self.require_call(it) && !self.accept(it) {
            walk::walk_call_expression(self, it);
        }
    }

    fn visit_member_expression(&mut self, it: &MemberExpression<'a>) {
        let name = it.static_property_name();
        if self.is_env(it.object()) && name.is_some() {
            let (name, object_end) = (name.map(Into::into), it.object().span().end);
            return self.note(it.span(), Kind::Env { name, object_end, destructured: false });
        }
        let may_be_defined = |key: &String| key.rsplit_once('.').map(|(_, last)| last) == name;
        if self.when != When::Never
            && self.options.defined.iter().any(may_be_defined)
            && let Some(name) =
                self.globals.member_path(it).filter(|path| self.options.defined.contains(path))
        {
            return self.note(it.span(), Kind::Defined { name, shorthand: false });
        }
        if matches!(name, Some("env" | "hot" | "webpackHot" | "exports")) {
            match self.globals.member_path(it).as_deref() {
                Some("process.env") => {
                    let kind = Kind::Env { name: None, object_end: it.span().end, destructured: false };
                    return self.note(it.span(), kind);
                }
                Some("module.hot" | "import.meta.webpackHot") => {
                    return self.note(it.span(), Kind::Hot { accepts_self: false });
                }
                Some("module.exports") => self.has_commonjs_exports = true,
                _ => {}
            }
        }
        walk::walk_member_expression(self, it);
    }

    fn visit_variable_declarator(&mut self, it: &VariableDeclarator<'a>) {
        if let (BindingPattern::ObjectPattern(pattern), Some(init)) = (&it.id, &it.init)
            && self.is_env(init)
            && pattern.rest.is_none()
            && pattern.properties.iter().all(|property| !property.computed)
        {
            for property in &pattern.properties {
                let name = property.key.static_name().unwrap_or_default().into();
                self.note(property.key.span(), Kind::EnvKey { name, shorthand: property.shorthand });
            }
            self.visit_binding_pattern(&it.id);
            let span = init.get_inner_expression().span();
            return self.note(span, Kind::Env { name: None, object_end: span.end, destructured: true });
        }
        walk::walk_variable_declarator(self, it);
    }

    fn visit_binary_expression(&mut self, it: &BinaryExpression<'a>) {
        if it.operator.is_equality()
            && let Expression::StringLiteral(mode) = &it.right
            && self.globals.path(&it.left).as_deref() == Some("process.env.NODE_ENV")
        {
            let negated =
                matches!(it.operator, BinaryOperator::Inequality | BinaryOperator::StrictInequality);
            return self.note(it.span, Kind::ModeTest { mode: mode.value.to_string(), negated });
        }
        walk::walk_binary_expression(self, it);
    }

    fn visit_identifier_reference(&mut self, it: &IdentifierReference<'a>) {
        let name = it.name.as_str();
        if self.when == When::Never || !self.globals.is_free(it) {
            return;
        }
        self.has_commonjs_exports |= name == "exports";
        if name == "require" {
            self.note(it.span, Kind::Runtime { name: "require" });
        } else if self.options.defined.contains(name) {
            self.note(it.span, Kind::Defined { name: name.into(), shorthand: false });
        } else if MODULE_NAMES.contains(&name) || self.options.provide.contains_key(name) {
            self.scan.free.insert(name.into());
        }
    }

    fn visit_unary_expression(&mut self, it: &UnaryExpression<'a>) {
        // A file that only asks whether there is an `exports` has none.
        let only_asks = it.operator == UnaryOperator::Typeof
            && it.argument.is_specific_id("exports")
            && self.globals.path(&it.argument).is_some();
        if only_asks {
            self.scan.free.insert("exports".into());
        } else {
            walk::walk_unary_expression(self, it);
        }
    }

    fn visit_object_property(&mut self, it: &ObjectProperty<'a>) {
        if it.shorthand && self.is_require(&it.value) {
            self.text(Span::empty(it.span.start), "require: ");
        }
        walk::walk_object_property(self, it);
        if let Some(Idiom { start, kind: Kind::Defined { shorthand, .. }, .. }) = self.scan.idioms.last_mut()
        {
            *shorthand |= it.shorthand && *start == it.span.start;
        }
    }

    fn visit_jsx_element(&mut self, it: &JSXElement<'a>) {
        self.scan.has_jsx = true;
        walk::walk_jsx_element(self, it);
    }

    fn visit_jsx_fragment(&mut self, it: &JSXFragment<'a>) {
        self.scan.has_jsx = true;
        walk::walk_jsx_fragment(self, it);
    }

    fn visit_function(&mut self, it: &Function<'a>, flags: ScopeFlags) {
        self.under(When::Later, |scanner| walk::walk_function(scanner, it, flags));
    }

    fn visit_arrow_function_expression(&mut self, it: &ArrowFunctionExpression<'a>) {
        self.under(When::Later, |scanner| walk::walk_arrow_function_expression(scanner, it));
    }

    fn visit_class(&mut self, it: &Class<'a>) {
        self.under(When::Later, |scanner| walk::walk_class(scanner, it));
    }

    fn visit_statement(&mut self, it: &Statement<'a>) {
        let may_skip = it.is_iteration_statement() || matches!(it, Statement::SwitchStatement(_));
        self.under(if may_skip { When::Top } else { When::First }, |scanner| {
            walk::walk_statement(scanner, it);
        });
    }

    fn visit_try_statement(&mut self, it: &TryStatement<'a>) {
        let outer = std::mem::replace(&mut self.is_in_try, true);
        self.under(When::Top, |scanner| walk::walk_try_statement(scanner, it));
        self.is_in_try = outer;
    }

    fn visit_if_statement(&mut self, it: &IfStatement<'a>) {
        self.visit_expression(&it.test);
        let truth = self.globals.truth(&it.test);
        self.branch(truth, true, |scanner| scanner.visit_statement(&it.consequent));
        if let Some(alternate) = &it.alternate {
            self.branch(truth, false, |scanner| scanner.visit_statement(alternate));
        }
    }

    fn visit_conditional_expression(&mut self, it: &ConditionalExpression<'a>) {
        self.visit_expression(&it.test);
        let truth = self.globals.truth(&it.test);
        self.branch(truth, true, |scanner| scanner.visit_expression(&it.consequent));
        self.branch(truth, false, |scanner| scanner.visit_expression(&it.alternate));
    }

    fn visit_logical_expression(&mut self, it: &LogicalExpression<'a>) {
        self.visit_expression(&it.left);
        let truth =
            (it.operator != LogicalOperator::Coalesce).then(|| self.globals.truth(&it.left)).flatten();
        let wanted = it.operator == LogicalOperator::And;
        self.branch(truth, wanted, |scanner| scanner.visit_expression(&it.right));
    }
}

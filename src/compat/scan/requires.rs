//! `require` in all its forms.

use oxc::ast::ast::{
    Argument, ArrayExpression, CallExpression, Expression, MemberExpression, TSImportEqualsDeclaration,
    TSModuleReference,
};
use oxc::ast_visit::Visit;
use oxc::semantic::Reference;
use oxc::span::{GetSpan, Span};

use super::Scanner;
use crate::compat::idiom::{Context, Kind, When};
use crate::compat::request;

impl<'a> Scanner<'_> {
    pub(super) fn is_require(&self, callee: &Expression) -> bool {
        let Expression::Identifier(name) = callee.get_inner_expression() else { return false };
        let symbol = || self.globals.scoping.get_reference(name.reference_id()).symbol_id();
        name.name == "require"
            && (self.globals.is_free(name)
                || symbol().is_some_and(|it| self.require_parameters.contains(&it)))
    }

    /// Gives whether `call` was one, and has been seen to.
    pub(super) fn require_call(&mut self, call: &CallExpression<'a>) -> bool {
        let member = call.callee.get_inner_expression().as_member_expression();
        let method =
            member.filter(|it| self.is_require(it.object())).and_then(MemberExpression::static_property_name);
        if method.is_none() && !self.is_require(&call.callee) {
            return false;
        }
        let Some(first) = call.arguments.first().and_then(Argument::as_expression) else { return false };
        match (method, first.get_inner_expression()) {
            _ if self.when == When::Never => {
                self.required(call.span, &self.globals.text(first).unwrap_or_default(), When::Never);
            }
            (Some("context"), _) => {
                let context = request::context_of_arguments(&call.arguments, self.globals);
                self.context(call.span, context, |context| Kind::Context { context });
            }
            (Some("ensure"), _) => self.ensure(call, first),
            (Some(_), _) => return false,
            (None, Expression::ArrayExpression(list)) => self.list(call, list),
            (None, _) => self.request(call.span, call.callee.span(), first),
        }
        true
    }

    /// `import name = require('…')`, of TypeScript.
    pub(super) fn import_equals(&mut self, it: &TSImportEqualsDeclaration<'a>) {
        if let TSModuleReference::ExternalModuleReference(reference) = &it.module_reference
            && it.import_kind.is_value()
            && self.globals.scoping.get_resolved_references(it.id.symbol_id()).any(Reference::is_value)
        {
            self.text(Span::sized(it.span.start, 6), "const");
            self.required(reference.span, &reference.expression.value, self.when);
        }
    }

    pub(super) fn context(
        &mut self,
        span: Span,
        context: Result<Context, String>,
        kind: fn(Context) -> Kind,
    ) {
        self.note(span, context.map_or_else(|message| Kind::Unsupported { message }, kind));
    }

    fn required(&mut self, span: Span, specifier: &str, when: When) {
        let kind = match request::without_loaders(specifier) {
            Ok(specifier) => Kind::Require { specifier, when, optional: self.is_in_try },
            Err(message) => Kind::Unsupported { message },
        };
        self.note(span, kind);
    }

    /// `whole` gives what `argument` names. `callee` is the part of it that calls, and may be empty.
    fn request(&mut self, whole: Span, callee: Span, argument: &Expression<'a>) {
        let pieces = request::pieces(argument);
        if let [specifier] = &pieces[..] {
            return self.required(whole, specifier, self.when);
        }
        let choice = match argument.get_inner_expression() {
            Expression::ConditionalExpression(choice) => Some(choice),
            _ => None,
        };
        match request::context_of_pieces(&pieces, false) {
            Some(context) => self.context(callee, context, |context| Kind::Template { context }),
            None => {
                self.note(callee, Kind::Runtime { name: if choice.is_some() { "same" } else { "require" } });
            }
        }
        if callee.is_empty() {
            self.text(callee, "(");
        }
        if let Some(choice) = choice {
            self.visit_expression(&choice.test);
            let truth = self.globals.truth(&choice.test);
            for (side, wanted) in [(&choice.consequent, true), (&choice.alternate, false)] {
                let span = side.span();
                self.branch(truth, wanted, |scanner| scanner.request(span, Span::empty(span.start), side));
            }
        } else {
            self.visit_expression(argument);
        }
        if callee.is_empty() {
            self.text(Span::empty(whole.end), ")");
        }
    }

    /// `require([…], callback)`.
    fn list(&mut self, call: &CallExpression<'a>, list: &ArrayExpression<'a>) {
        self.note(call.callee.span(), Kind::Runtime { name: "list" });
        for item in list.elements.iter().filter_map(|item| item.as_expression()) {
            let pieces = request::pieces(item);
            if let [specifier] = &pieces[..] {
                self.required(item.span(), specifier, When::Async);
                continue;
            }
            let context = request::context_of_pieces(&pieces, true)
                .unwrap_or_else(|| Err("A computed request must start with a folder, as in webpack.".into()));
            self.context(item.span(), context, |context| Kind::AsyncTemplate { context });
            self.visit_expression(item);
        }
        call.arguments[1..].iter().for_each(|argument| self.visit_argument(argument));
    }

    /// `require.ensure([…], callback)`.
    fn ensure(&mut self, call: &CallExpression<'a>, first: &Expression<'a>) {
        let parameters = match call.arguments.get(1) {
            Some(Argument::FunctionExpression(callback)) => Some(&callback.params),
            Some(Argument::ArrowFunctionExpression(callback)) => Some(&callback.params),
            _ => None,
        };
        let parameter = parameters.and_then(|it| it.items.first()?.pattern.get_binding_identifier());
        if let Some(parameter) = parameter.filter(|it| it.name == "require") {
            self.require_parameters.push(parameter.symbol_id());
            // The bundler must see its own `require` in the callback.
            self.text(parameter.span, "_require");
        }
        let before = self.scan.idioms.len();
        self.under(When::Ensured, |scanner| {
            call.arguments[1..].iter().for_each(|argument| scanner.visit_argument(argument));
        });
        let specifiers = self.scan.idioms[before..].iter().filter_map(|idiom| match &idiom.kind {
            Kind::Require { specifier, when: When::Ensured, .. } => Some(specifier.clone()),
            _ => None,
        });
        let kind = Kind::Ensure { specifiers: specifiers.collect() };
        self.note(Span::new(call.span.start, first.span().end), kind);
    }
}

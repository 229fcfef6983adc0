//! The names that an ES module may import from a `CommonJS` file.

use std::collections::BTreeSet;

use oxc::ast::ast::{
    AssignmentExpression, CallExpression, Expression, MemberExpression, ObjectPropertyKind, Program,
    PropertyKey,
};
use oxc::ast_visit::{Visit, walk};

use super::globals::Globals;
use super::request;

#[derive(Debug, Default)]
pub struct Exports {
    pub names: BTreeSet<String>,
    /// The specifier that `module.exports` is required from.
    pub forwarded: Option<String>,
}

/// Where the exports are made in a way that cannot be read, each key and each assigned property in the file
/// may be one. A name too many is only `undefined`, as it is in webpack.
pub fn exports(program: &Program, globals: Globals) -> Exports {
    let mut finder =
        Finder { globals, found: Exports::default(), possible: BTreeSet::new(), is_opaque: false };
    finder.visit_program(program);
    let Finder { mut found, mut possible, is_opaque, .. } = finder;
    if is_opaque {
        found.names.append(&mut possible);
    }
    found.names.retain(|name| !matches!(name.as_str(), "default" | "__esModule" | "module.exports"));
    found
}

struct Finder<'s> {
    globals: Globals<'s>,
    found: Exports,
    possible: BTreeSet<String>,
    is_opaque: bool,
}

impl Finder<'_> {
    fn is_exports(&self, expression: &Expression) -> bool {
        matches!(self.globals.path(expression).as_deref(), Some("exports" | "module.exports"))
    }

    fn take_value(&mut self, value: &Expression) {
        match value.get_inner_expression() {
            Expression::ObjectExpression(object) => {
                for property in &object.properties {
                    match property {
                        ObjectPropertyKind::ObjectProperty(property) => {
                            self.found.names.extend(property.key.static_name().map(Into::into));
                        }
                        ObjectPropertyKind::SpreadProperty(spread) => self.take_value(&spread.argument),
                    }
                }
            }
            Expression::CallExpression(call) if call.is_require_call() => {
                let specifier = call.arguments[0].as_expression().and_then(|it| self.globals.text(it));
                self.found.forwarded = specifier.and_then(|it| request::without_loaders(&it).ok());
            }
            _ => self.is_opaque = true,
        }
    }
}

impl<'a> Visit<'a> for Finder<'_> {
    fn visit_if_statement(&mut self, it: &oxc::ast::ast::IfStatement<'a>) {
        match (self.globals.truth(&it.test), &it.alternate) {
            (Some(true), _) => self.visit_statement(&it.consequent),
            (Some(false), Some(alternate)) => self.visit_statement(alternate),
            (Some(false), None) => {}
            (None, _) => walk::walk_if_statement(self, it),
        }
    }

    fn visit_assignment_expression(&mut self, it: &AssignmentExpression<'a>) {
        let Some(member) = it.left.as_member_expression() else {
            return walk::walk_assignment_expression(self, it);
        };
        let name = member.static_property_name().map(String::from);
        if self.globals.member_path(member).as_deref() == Some("module.exports") {
            self.take_value(&it.right);
        } else if self.is_exports(member.object()) {
            self.is_opaque |= name.is_none();
            self.found.names.extend(name);
        } else {
            self.possible.extend(name);
            self.visit_member_expression(member);
        }
        self.visit_expression(&it.right);
    }

    fn visit_call_expression(&mut self, it: &CallExpression<'a>) {
        let argument = |index: usize| it.arguments.get(index)?.as_expression();
        if it.callee.is_specific_member_access("Object", "defineProperty") {
            self.possible.extend(argument(1).and_then(|name| self.globals.text(name)));
        }
        walk::walk_call_expression(self, it);
    }

    fn visit_member_expression(&mut self, it: &MemberExpression<'a>) {
        if !self.is_exports(it.object()) {
            walk::walk_member_expression(self, it);
        }
    }

    fn visit_expression(&mut self, it: &Expression<'a>) {
        self.is_opaque |= self.is_exports(it);
        walk::walk_expression(self, it);
    }

    fn visit_property_key(&mut self, it: &PropertyKey<'a>) {
        self.possible.extend(it.static_name().map(Into::into));
        walk::walk_property_key(self, it);
    }
}

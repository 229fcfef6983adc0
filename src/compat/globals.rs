//! Free names, and the conditions that they decide.

use std::collections::BTreeMap;

use oxc::ast::ast::{
    BinaryOperator, ChainElement, Expression, IdentifierReference, LogicalOperator, MemberExpression,
    UnaryOperator,
};
use oxc::semantic::{Scoping, SymbolFlags};
use serde_json::Value;

/// A value that is known before the page runs. `None` is `undefined`.
struct Known(Option<Value>);

impl Known {
    fn of(value: impl Into<Value>) -> Self {
        Self(Some(value.into()))
    }

    fn is_truthy(&self) -> bool {
        match &self.0 {
            None | Some(Value::Null) => false,
            Some(Value::Bool(value)) => *value,
            Some(Value::String(text)) => !text.is_empty(),
            Some(other) => other.as_f64() != Some(0.0),
        }
    }

    fn equals(&self, other: &Self, strictly: bool) -> Option<bool> {
        match (&self.0, &other.0) {
            (None | Some(Value::Null), None | Some(Value::Null)) => Some(!strictly || self.0 == other.0),
            (None | Some(Value::Null), _) | (_, None | Some(Value::Null)) => Some(false),
            (Some(Value::Number(left)), Some(Value::Number(right))) => Some(left.as_f64() == right.as_f64()),
            (Some(left), Some(right)) => {
                let is_alike = std::mem::discriminant(left) == std::mem::discriminant(right);
                (strictly || is_alike).then(|| left == right)
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Globals<'s> {
    pub scoping: &'s Scoping,
    pub constants: &'s BTreeMap<String, String>,
}

impl Globals<'_> {
    /// TypeScript's `declare const require` declares nothing at run time.
    pub fn is_free(self, name: &IdentifierReference) -> bool {
        let symbol = self.scoping.get_reference(name.reference_id()).symbol_id();
        symbol.is_none_or(|symbol| self.scoping.symbol_flags(symbol).contains(SymbolFlags::Ambient))
    }

    /// The dotted name of a chain of properties that starts at a free name.
    pub fn path(self, expression: &Expression) -> Option<String> {
        match expression.get_inner_expression() {
            Expression::Identifier(name) => self.is_free(name).then(|| name.name.to_string()),
            Expression::ImportMeta(_) => Some("import.meta".into()),
            Expression::ChainExpression(chain) => match &chain.expression {
                ChainElement::TSNonNullExpression(inner) => self.path(&inner.expression),
                other => self.member_path(other.as_member_expression()?),
            },
            other => self.member_path(other.as_member_expression()?),
        }
    }

    pub fn member_path(self, member: &MemberExpression) -> Option<String> {
        let name = member.static_property_name()?;
        Some(format!("{}.{name}", self.path(member.object())?))
    }

    /// Whether `test` holds, if that is known.
    pub fn truth(self, test: &Expression) -> Option<bool> {
        if let Expression::LogicalExpression(logical) = test.get_inner_expression()
            && logical.operator != LogicalOperator::Coalesce
        {
            let decisive = logical.operator == LogicalOperator::Or;
            return match (self.truth(&logical.left), self.truth(&logical.right)) {
                (Some(side), _) | (_, Some(side)) if side == decisive => Some(decisive),
                (left, right) => left.and(right),
            };
        }
        self.value(test).map(|known| known.is_truthy())
    }

    /// The string that `expression` gives, if that is known.
    pub fn text(self, expression: &Expression) -> Option<String> {
        self.value(expression)?.0?.as_str().map(Into::into)
    }

    fn value(self, expression: &Expression) -> Option<Known> {
        Some(match expression.get_inner_expression() {
            Expression::BooleanLiteral(literal) => Known::of(literal.value),
            Expression::NumericLiteral(literal) => Known::of(literal.value),
            Expression::StringLiteral(literal) => Known::of(literal.value.as_str()),
            Expression::TemplateLiteral(literal) => Known::of(literal.single_quasi()?.as_str()),
            Expression::NullLiteral(_) => Known::of(Value::Null),
            Expression::UnaryExpression(unary) => match unary.operator {
                UnaryOperator::LogicalNot => Known::of(!self.truth(&unary.argument)?),
                UnaryOperator::Typeof => self.constant(&format!("typeof {}", self.path(&unary.argument)?))?,
                _ => return None,
            },
            Expression::BinaryExpression(binary) if binary.operator.is_equality() => {
                use BinaryOperator::{Equality, StrictEquality, StrictInequality};
                let strictly = matches!(binary.operator, StrictEquality | StrictInequality);
                let is_equal = self.value(&binary.left)?.equals(&self.value(&binary.right)?, strictly)?;
                Known::of(is_equal == matches!(binary.operator, Equality | StrictEquality))
            }
            other => self.constant(&self.path(other)?)?,
        })
    }

    fn constant(self, path: &str) -> Option<Known> {
        if let Some(json) = self.constants.get(path) {
            return serde_json::from_str::<Value>(json).ok().map(Known::of);
        }
        // Where the environment is listed, what the list lacks is unset.
        let is_unset = path.strip_prefix("process.env.").is_some_and(|name| !name.contains('.'))
            && self.constants.contains_key("process.env");
        (is_unset || path == "undefined").then_some(Known(None))
    }
}

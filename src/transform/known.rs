//! The syntax that the compilers of Vite 6, 7 and 8, or versions of them, treat differently. It is left to Vite.

use oxc::ast::AstKind;
use oxc::ast::ast::{
    BinaryOperator, BindingIdentifier, Class, ClassElement, Declaration, Expression, FormalParameter,
    IdentifierReference, JSXAttributeValue, Program, Statement, TSEnumDeclaration,
    TSNamespaceDeclarationBody,
};
use oxc::ast_visit::Visit;
use oxc::span::GetSpan;
use rustc_hash::FxHashSet;

use super::Declined;
use super::compile::Options;

struct Check<'o> {
    options: &'o Options,
    has_odd_pragma: bool,
    /// Whether esbuild drops what is not used, and with it what names nothing.
    drops_unused: bool,
    enums: FxHashSet<String>,
    unknown: Option<&'static str>,
}

pub fn check(program: &Program, options: &Options) -> Result<(), Declined> {
    let has_odd_pragma = has_odd_pragma(program, options);
    let drops_unused =
        options.jsx.esbuild && program.source_type.is_typescript() && !options.keep_unused_imports;
    let mut check =
        Check { options, has_odd_pragma, drops_unused, enums: FxHashSet::default(), unknown: None };
    check.visit_program(program);
    check.unknown.map_or(Ok(()), |what| Err(format!("it has {what}").into()))
}

impl<'a> Visit<'a> for Check<'_> {
    #[inline]
    fn enter_node(&mut self, kind: AstKind<'a>) {
        let unknown = match kind {
            AstKind::Decorator(_) | AstKind::AccessorProperty(_) => "a decorator or an accessor field",
            AstKind::TSImportEqualsDeclaration(_) | AstKind::TSExportAssignment(_) => "import = or export =",
            AstKind::TSNamespaceDeclaration(it) if !it.declare && has_values(&it.body) => {
                "a namespace with values"
            }
            AstKind::TSEnumDeclaration(it)
                if !is_plain_enum(it) || !self.enums.insert(it.id.name.to_string()) =>
            {
                "an enum that is merged, declared or computed"
            }
            AstKind::Class(it) if !self.is_plain_class(it) => "class fields that compilers move differently",
            AstKind::JSXElement(_) | AstKind::JSXFragment(_) if self.options.preserves_jsx => {
                "JSX that the tsconfig preserves"
            }
            AstKind::JSXElement(_) | AstKind::JSXFragment(_) if self.has_odd_pragma => "a JSX pragma",
            AstKind::JSXSpreadChild(_) => "a spread among JSX children",
            AstKind::JSXText(it) if has_surrogate_entity(&it.value) => "half a character as an entity",
            AstKind::JSXAttribute(it) if matches!(&it.value, Some(JSXAttributeValue::StringLiteral(text)) if has_surrogate_entity(&text.value)) => {
                "half a character as an entity"
            }
            AstKind::ImportDeclaration(it)
                if self.drops_unused && it.specifiers.as_ref().is_some_and(|list| list.is_empty()) =>
            {
                "an import of nothing"
            }
            AstKind::ExportFromDeclaration(it) if self.drops_unused && it.specifiers.is_empty() => {
                "an export of nothing"
            }
            AstKind::ExportFromDeclaration(it)
                if self.options.jsx.esbuild
                    && self.options.keep_unused_imports
                    && it.export_kind.is_value()
                    && it.specifiers.iter().all(|name| name.export_kind.is_type()) =>
            {
                "an export of types alone"
            }
            AstKind::JSXText(it)
                if self.options.jsx.esbuild
                    && it.value.contains(['\u{85}', '\u{180e}', '\u{200b}', '\u{feff}']) =>
            {
                "a character that only oxc takes for a space"
            }
            // The addon's oxc prints these with another meaning.
            AstKind::TaggedTemplateExpression(it)
                if it.quasi.quasis.iter().any(|part| ends_script(&part.value.raw)) =>
            {
                "</script in a tagged template"
            }
            AstKind::IdentifierReference(it) if it.name == "__proto__" => "a variable named __proto__",
            _ => return,
        };
        self.unknown.get_or_insert(unknown);
    }
}

impl Check<'_> {
    fn is_plain_class(&self, class: &Class) -> bool {
        let moves_fields = self.options.assign_class_fields;
        let fields = || {
            class.body.body.iter().filter_map(|element| match element {
                ClassElement::PropertyDefinition(field) => Some(field),
                _ => None,
            })
        };
        if fields().any(|field| field.computed && (moves_fields || field.declare)) {
            return false;
        }
        // Early versions leave a private field behind, so that it is set first.
        if moves_fields
            && self.options.early_oxc
            && fields().any(|field| field.key.is_private_identifier() && field.value.is_some())
        {
            return false;
        }
        let constructor = class.body.body.iter().find_map(|element| match element {
            ClassElement::MethodDefinition(it) if it.kind.is_constructor() => {
                Some((&it.value.params, it.value.body.as_ref()?))
            }
            _ => None,
        });
        let Some((parameters, body)) = constructor else { return true };
        if moves_fields {
            // In the constructor, its own variables would hide those that a field means.
            let (mut outer, mut inner) = (Names::default(), Names::default());
            for value in fields().filter(|field| !field.r#static).filter_map(|field| field.value.as_ref()) {
                outer.visit_expression(value);
            }
            inner.visit_formal_parameters(parameters);
            inner.visit_function_body(body);
            if !outer.read.is_disjoint(&inner.declared) {
                return false;
            }
        }
        let has_properties = parameters.items.iter().any(FormalParameter::has_modifier);
        // Older compilers assign these last, and newer ones define them first.
        let may_be_older = self.options.early_oxc || self.options.jsx.esbuild;
        let is_alone = class.heritage.is_none() && fields().all(|field| field.r#static || field.declare);
        if has_properties && !moves_fields && may_be_older && !is_alone {
            return false;
        }
        let gains_code = has_properties
            || (moves_fields && fields().any(|field| !field.r#static && field.value.is_some()));
        let is_super = |statement: &Statement| matches!(statement, Statement::ExpressionStatement(it) if it.expression.is_super_call_expression());
        !gains_code || class.heritage.is_none() || body.statements.iter().any(is_super)
    }
}

#[derive(Default)]
struct Names<'a> {
    read: FxHashSet<&'a str>,
    declared: FxHashSet<&'a str>,
}

impl<'a> Visit<'a> for Names<'a> {
    fn visit_identifier_reference(&mut self, it: &IdentifierReference<'a>) {
        self.read.insert(it.name.as_str());
    }

    fn visit_binding_identifier(&mut self, it: &BindingIdentifier<'a>) {
        self.declared.insert(it.name.as_str());
    }
}

fn has_values(body: &TSNamespaceDeclarationBody) -> bool {
    let TSNamespaceDeclarationBody::TSModuleBlock(block) = body else { return true };
    block.body.iter().any(|statement| {
        let declaration = match statement {
            Statement::ExportDeclaration(export) => Some(&export.declaration),
            other => other.as_declaration(),
        };
        !matches!(
            declaration,
            Some(Declaration::TSInterfaceDeclaration(_) | Declaration::TSTypeAliasDeclaration(_))
        )
    })
}

/// Each member is a string literal, or a number made of literals and earlier members.
fn is_plain_enum(declaration: &TSEnumDeclaration) -> bool {
    fn is_number(value: &Expression, numbers: &FxHashSet<String>) -> bool {
        match value {
            Expression::NumericLiteral(_) => true,
            Expression::Identifier(name) => numbers.contains(name.name.as_str()),
            Expression::UnaryExpression(it) => {
                (it.operator.is_arithmetic() || it.operator.is_bitwise()) && is_number(&it.argument, numbers)
            }
            Expression::BinaryExpression(it) => {
                let is_exact = it.operator.is_bitwise()
                    || matches!(
                        it.operator,
                        BinaryOperator::Addition
                            | BinaryOperator::Subtraction
                            | BinaryOperator::Multiplication
                    );
                is_exact && is_number(&it.left, numbers) && is_number(&it.right, numbers)
            }
            _ => false,
        }
    }
    let (mut numbers, mut counts) = (FxHashSet::default(), true);
    !declaration.declare
        && declaration.body.members.iter().all(|member| {
            let is_string = matches!(member.initializer, Some(Expression::StringLiteral(_)));
            counts = member.initializer.as_ref().map_or(counts, |value| is_number(value, &numbers));
            let name = member.id.static_name().to_string();
            name != declaration.id.name.as_str() && (is_string || (counts && numbers.insert(name)))
        })
}

/// Known is one `@jsxImportSource` above all code, for the automatic runtime.
fn has_odd_pragma(program: &Program, options: &Options) -> bool {
    let code_start = program.body.first().map_or(0, |first| first.span().start);
    let mut pragmas = program.comments.iter().flat_map(|comment| {
        let text = comment.span.source_text(program.source_text);
        text.match_indices("@jsx").map(|(at, _)| (comment.span.start, text.split_at(at)))
    });
    pragmas.next().is_some_and(|(start, (before, text))| {
        let name = text.strip_prefix("@jsxImportSource ").and_then(|rest| rest.split_whitespace().next());
        start > code_start
            || !before.ends_with([' ', '\t', '\n', '*', '/'])
            || name.is_none_or(|it| it.contains('*'))
            || options.is_classic()
            || pragmas.next().is_some()
    })
}

fn ends_script(text: &str) -> bool {
    text.split("</").skip(1).any(|rest| rest.get(..6).is_some_and(|name| name.eq_ignore_ascii_case("script")))
}

fn has_surrogate_entity(text: &str) -> bool {
    text.split("&#").skip(1).filter_map(|rest| rest.split_once(';')).any(|(number, _)| {
        let code =
            number.strip_prefix('x').map_or_else(|| number.parse(), |hex| u32::from_str_radix(hex, 16));
        code.is_ok_and(|code| char::from_u32(code).is_none())
    })
}

//! Whether a module may make an `import()` from text. That would be relative to the script that made the code.

use oxc::ast::ast::{Argument, Expression, MemberExpression};

pub fn has_import(text: &str) -> bool {
    text.match_indices("import").any(|(at, word)| {
        let call = text[at + word.len()..].trim_start().strip_prefix('(');
        // Error messages speak of `import()`.
        call.is_some_and(|arguments| !arguments.starts_with(')'))
    })
}

fn is_function(it: &Expression) -> bool {
    it.is_specific_id("Function")
}

/// As in `Function.prototype` and `Function.call.bind`, which reach only what all functions have.
pub fn borrows_from_function(it: &MemberExpression) -> bool {
    let name = it.static_property_name();
    let of_function = it.object().as_member_expression().filter(|inner| is_function(inner.object()));
    match of_function {
        Some(inner) => name.is_some_and(|it| it == "bind") && inner.static_property_name().is_some(),
        None => is_function(it.object()) && name.is_some_and(|it| it == "prototype" || it == "toString"),
    }
}

/// As in `Function("return this")`.
pub fn makes_harmless_function(callee: &Expression, arguments: &[Argument]) -> bool {
    is_function(callee)
        && arguments
            .iter()
            .all(|it| matches!(it, Argument::StringLiteral(text) if !text.value.contains("import")))
}

#[cfg(test)]
mod tests {
    use crate::transform::outline::Outline;

    #[test]
    fn a_module_stays_native_only_if_it_can_run_its_text() {
        for (code, is_native) in [
            ("new Function('u', text)", true),
            ("Function.call(null, text)", true),
            ("Function.bind(null, text)", true),
            ("const Made = Function", true),
            ("window.eval(text)", true),
            ("Function('return this')()", false),
            ("Function.prototype.apply.call(log, console, [text])", false),
            ("Function.call.bind(hasOwnProperty)", false),
        ] {
            let outline = Outline::of(&format!("export const text = 'import(u)'; {code}")).unwrap();
            assert_eq!(outline.unpackable.is_some(), is_native, "{code}");
        }
        assert!(Outline::of("export default Function('return import(u)')").unwrap().unpackable.is_some());
        assert!(
            Outline::of("export default Function(x, 'no comma in import()')").unwrap().unpackable.is_none()
        );
    }
}

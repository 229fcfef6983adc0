//! What a module asks for: a specifier with inline loaders, or a part of a folder.

use oxc::ast::ast::{Argument, BinaryOperator, Expression};

use super::globals::Globals;
use super::idiom::Context;

/// Loaders whose work Vite does by a file's extension.
const IMPLIED: [&str; 9] = ["babel", "css", "json", "less", "postcss", "sass", "style", "ts", "vue-style"];

const QUERIES: [(&str, &str); 7] = [
    ("raw", "raw"),
    ("text", "raw"),
    ("file", "url"),
    ("url", "url"),
    ("worker", "worker"),
    ("svg-inline", "raw"),
    ("@svgr/webpack", "react"),
];

/// The file of a request, and the query that stands for its inline loaders.
fn split_loaders(request: &str) -> Result<(&str, String), String> {
    let Some((loaders, file)) = request.rsplit_once('!').filter(|(loaders, file)| {
        let is_chain = loaders.contains("-loader") || !loaders.contains('/') || loaders.contains("@svgr/");
        is_chain && !file.is_empty() && !loaders.contains("data:")
    }) else {
        return Ok((request, String::new()));
    };
    let mut query = None;
    for loader in loaders.split('!').filter(|loader| !matches!(*loader, "" | "-")) {
        let full_name = loader.split('?').next().unwrap_or_default();
        let name = full_name.trim_end_matches("-loader");
        match QUERIES.iter().find(|(known, _)| *known == name) {
            Some((_, found)) => query = query.or(Some(found)),
            None if IMPLIED.contains(&name) => {}
            None => {
                return Err(format!(
                    "The inline loader {full_name} has no equivalent. Import {file} as it is, with ?raw or \
                     ?url, or through a Vite plugin."
                ));
            }
        }
    }
    let joint = if file.contains('?') { '&' } else { '?' };
    Ok((file, query.map(|query| format!("{joint}{query}")).unwrap_or_default()))
}

pub fn without_loaders(request: &str) -> Result<String, String> {
    split_loaders(request).map(|(file, query)| format!("{file}{query}"))
}

/// The fixed texts of a template or a sum. Something computed stands between each two.
pub fn pieces(expression: &Expression) -> Vec<String> {
    fn add(expression: &Expression, pieces: &mut Vec<String>) {
        let append = |pieces: &mut Vec<String>, text: &str| {
            pieces.last_mut().expect("it starts with one piece").push_str(text);
        };
        match expression.get_inner_expression() {
            Expression::StringLiteral(literal) => append(pieces, &literal.value),
            Expression::TemplateLiteral(template) => {
                for (index, quasi) in template.quasis.iter().enumerate() {
                    append(pieces, quasi.value.cooked.as_deref().unwrap_or_default());
                    if let Some(inner) = template.expressions.get(index) {
                        add(inner, pieces);
                    }
                }
            }
            Expression::BinaryExpression(sum) if sum.operator == BinaryOperator::Addition => {
                add(&sum.left, pieces);
                add(&sum.right, pieces);
            }
            _ => pieces.push(String::new()),
        }
    }
    let mut pieces = vec![String::new()];
    add(expression, &mut pieces);
    pieces
}

/// The files that a computed request may name. `None` unless it starts with a folder.
pub fn context_of_pieces(pieces: &[String], lazy: bool) -> Option<Result<Context, String>> {
    let [first, .., last] = pieces else { return None };
    let (prefix, start) = first.split_at(first.rfind('/')? + 1);
    if prefix.starts_with('/') || prefix.contains("://") || last.contains('?') {
        return None;
    }
    Some(split_loaders(prefix).map(|(directory, query)| Context {
        directory: directory.into(),
        recursive: true,
        pattern: format!(
            r"^\./{}",
            std::iter::once(start)
                .chain(pieces[1..].iter().map(String::as_str))
                .map(escape)
                .collect::<Vec<_>>()
                .join(".*")
        ) + "$",
        flags: String::new(),
        lazy,
        prefix: prefix.into(),
        query,
    }))
}

/// The arguments of `require.context`.
pub fn context_of_arguments(arguments: &[Argument], globals: Globals) -> Result<Context, String> {
    let argument = |index: usize| arguments.get(index).and_then(Argument::as_expression);
    let unknown = || "The arguments of require.context must be literals, as in webpack.".to_string();
    let request = argument(0).and_then(|it| globals.text(it)).ok_or_else(unknown)?;
    let recursive = argument(1).map_or(Some(true), |it| globals.truth(it)).ok_or_else(unknown)?;
    let (pattern, flags) = match argument(2).map(Expression::get_inner_expression) {
        Some(Expression::RegExpLiteral(it)) => {
            (it.regex.pattern.text.to_string(), it.regex.flags.to_string())
        }
        Some(_) => return Err(unknown()),
        None => (r"^\./.*$".into(), String::new()),
    };
    let mode = argument(3).map_or(Some("sync".into()), |it| globals.text(it)).ok_or_else(unknown)?;
    let (directory, query) = split_loaders(&request)?;
    let lazy = !matches!(mode.as_str(), "sync" | "weak");
    Ok(Context { directory: directory.into(), recursive, pattern, flags, lazy, prefix: "./".into(), query })
}

fn escape(text: &str) -> String {
    let special = |char: char| r"\^$.*+?()[]{}|".contains(char).then_some('\\');
    text.chars().flat_map(|char| special(char).into_iter().chain([char])).collect()
}

//! What refers to other files in markup and in stylesheets. It goes by their text, and builds no tree.

use crate::markup::{Attribute, tags};
use crate::transform::standalone::Language;

#[derive(Debug, PartialEq, Eq)]
pub enum Part<'a> {
    Script(&'a str, Language),
    Sheet(&'a str),
    /// The `src` of a script or a style, or the `href` of a stylesheet, and where it starts.
    Url(String, usize),
}

/// Where `part`, a slice of `text`, starts in it.
pub fn offset_in(text: &str, part: &str) -> usize {
    part.as_ptr() as usize - text.as_ptr() as usize
}

/// The parts of an HTML page or of a single-file component.
pub fn parts_of(markup: &str) -> Vec<Part<'_>> {
    let mut parts = Vec::new();
    let mut rest = markup;
    if let Some((front, after)) =
        markup.trim_start().strip_prefix("---").and_then(|it| it.split_once("\n---"))
    {
        parts.push(Part::Script(front, Language::Ts));
        rest = after;
    }
    for tag in tags(rest, &["script", "style", "link"]) {
        let url = |it: &Attribute| Part::Url(it.value.clone(), offset_in(markup, rest) + it.offset);
        if tag.name == "link" {
            parts.extend(tag.attribute("href").filter(|_| tag.value("rel") == Some("stylesheet")).map(url));
            continue;
        }
        let content = &rest[tag.content.clone()];
        let is_code = tag.value("type").is_none_or(|it| it == "module" || it.ends_with("script"));
        let language = tag.value("lang").and_then(Language::of).unwrap_or(Language::Ts);
        match tag.attribute("src") {
            Some(source) => parts.push(url(source)),
            None if tag.name == "style" => parts.push(Part::Sheet(content)),
            None if is_code => parts.push(Part::Script(content, language)),
            None => {}
        }
    }
    parts
}

fn cut(text: &str, ends: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(ends).unwrap_or(text.len()))
}

/// What is in the quotes that `text` starts with, and what follows them.
fn quoted(text: &str) -> Option<(&str, &str)> {
    let quote = text.chars().next().filter(|it| "'\"".contains(*it))?;
    text[1..].split_once(quote)
}

/// What `@import`, `@use`, `@forward` and `url()` name.
pub fn references_of(sheet: &str) -> Vec<&str> {
    let mut references = Vec::new();
    let mut rest = sheet;
    // Whether a string here names a sheet, and whether a list of them may follow.
    let (mut expects, mut lists) = (false, false);
    while let Some(first) = rest.chars().next() {
        if let Some(comment) = rest.strip_prefix("/*") {
            rest = comment.split_once("*/").map_or("", |(_, after)| after);
        } else if rest.starts_with("//") {
            rest = cut(rest, |it| "\r\n".contains(it)).1;
        } else if let Some((text, after)) = quoted(rest) {
            references.extend(std::mem::take(&mut expects).then_some(text));
            rest = after;
        } else if let Some(inside) = rest.strip_prefix("url(").map(str::trim_start) {
            let (url, after) = quoted(inside).unwrap_or_else(|| cut(inside, |it| it == ')'));
            references.push(url.trim_end());
            (rest, expects) = (after, false);
        } else if first == '@' {
            let rule;
            (rule, rest) = cut(&rest[1..], |it| !it.is_ascii_alphabetic() && it != '-');
            (expects, lists) = (matches!(rule, "import" | "use" | "forward"), rule == "import");
        } else {
            lists &= !";{}".contains(first) && (first != '\n' || expects);
            expects = (expects && !";{}".contains(first)) || (lists && first == ',');
            rest = &rest[first.len_utf8()..];
        }
    }
    // What Sass or Less puts together is not known here.
    references.retain(|it| !it.is_empty() && !it.starts_with(['#', '$']) && !it.contains(['{', '(']));
    references
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_scripts_and_styles_in_markup() {
        let markup = r#"<!-- <script src="no.js"></script> --><link href=a.css rel=stylesheet><link rel=icon href=no>
            <SCRIPT type="module" src='/b.js'></SCRIPT><script type="importmap">{}</script><style src="c.css" />
            <script setup lang="tsx" generic="T extends A<B>">let a = '<style>'</script><style>d</style><script"#;
        let script = Part::Script("let a = '<style>'", Language::Tsx);
        let url = |text: &str| Part::Url(text.into(), markup.find(text).unwrap());
        assert_eq!(parts_of(markup), [url("a.css"), url("/b.js"), url("c.css"), script, Part::Sheet("d")]);
    }

    #[test]
    fn finds_what_a_sheet_refers_to() {
        let sheet = "/* @import 'no'; */ @use 'a' with ($b: 'no', $c: 'no');\n// @use 'no';\r@import 'b',\n\"c\";
            @import (css) url(//host/d); e { content: '@import \"no\"'; f: url( 'é.png' ), url(#{$no}), 'no' }";
        assert_eq!(references_of(sheet), ["a", "b", "c", "//host/d", "é.png"]);
    }
}

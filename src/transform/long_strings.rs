//! Code without the text of its long strings. Only a parser can tell a quote that opens a string from one in a
//! regular expression or in JSX, so the strings are guessed, and then the guess is parsed.

use oxc::allocator::Allocator;
use oxc::ast::AstKind;
use oxc::ast::ast::JSXAttributeValue;
use oxc::ast_visit::Visit;
use oxc::parser::Parser;
use oxc::span::{SourceType, Span};
use rustc_hash::FxHashSet;

const LONG: usize = 1000;

pub struct Blanked<'a> {
    /// As long as the original.
    pub code: String,
    original: &'a str,
    /// With their quotes.
    strings: FxHashSet<(usize, usize)>,
}

impl<'a> Blanked<'a> {
    pub fn of(original: &'a str) -> Self {
        let bytes = original.as_bytes();
        let (mut code, mut strings) = (String::with_capacity(bytes.len()), FxHashSet::default());
        let mut at = 0;
        while at < bytes.len() {
            let past = |end: &[u8]| {
                memchr::memmem::find(&bytes[at + 2..], end).map_or(bytes.len(), |it| at + it + 2 + end.len())
            };
            at = match bytes[at..] {
                [b'/', b'/', ..] => past(b"\n"),
                [b'/', b'*', ..] => past(b"*/"),
                [b'\\', ..] => at + 2,
                [b'"' | b'\'' | b'`', ..] => {
                    let (end, is_closed) = end_of_string(bytes, at);
                    if is_closed && end - at > LONG {
                        code.push_str(&original[code.len()..=at]);
                        code.push_str(&" ".repeat(end - at - 2));
                        strings.insert((at, end));
                    }
                    end
                }
                _ => at + 1,
            };
        }
        code.push_str(&original[code.len()..]);
        Self { code, original, strings }
    }

    /// Whether each guess is a string, so that the original has the same tree.
    pub fn is_faithful(&self, language: SourceType) -> bool {
        let allocator = Allocator::default();
        let mut search = Search { original: self.original, unseen: self.strings.clone(), is_misread: false };
        search.visit_program(&Parser::new(&allocator, &self.code, language).parse().program);
        search.unseen.is_empty() && !search.is_misread
    }
}

struct Search<'a> {
    original: &'a str,
    unseen: FxHashSet<(usize, usize)>,
    is_misread: bool,
}

impl<'a> Visit<'a> for Search<'_> {
    fn enter_node(&mut self, kind: AstKind<'a>) {
        let range = |span: Span| (span.start as usize, span.end as usize);
        match kind {
            AstKind::StringLiteral(it) => _ = self.unseen.remove(&range(it.span)),
            AstKind::TemplateLiteral(it) => _ = self.unseen.remove(&range(it.span)),
            // There a backslash escapes nothing.
            AstKind::JSXAttribute(it) => {
                if let Some(JSXAttributeValue::StringLiteral(text)) = &it.value {
                    self.is_misread |= text.span.source_text(self.original).contains('\\');
                }
            }
            _ => {}
        }
    }
}

/// Where the string that opens at `start` ends, and whether it ends in its quote and holds no code.
fn end_of_string(bytes: &[u8], start: usize) -> (usize, bool) {
    let quote = bytes[start];
    let (mut at, mut has_code) = (start + 1, false);
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'\\' => at += 1,
            b'\n' | b'\r' if quote != b'`' => break,
            b'$' if quote == b'`' => has_code |= bytes.get(at + 1) == Some(&b'{'),
            _ if byte == quote => return (at + 1, !has_code),
            _ => {}
        }
        at += 1;
    }
    (at, false)
}

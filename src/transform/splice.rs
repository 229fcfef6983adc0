//! Text edits that keep every line where it was, so that a module's source map stays true.

use std::borrow::Cow;
use std::ops::Range;

use super::outline::Edit;

pub struct Replacement<'a> {
    pub range: Range<usize>,
    /// One line.
    pub text: Cow<'a, str>,
}

impl<'a> Replacement<'a> {
    pub fn of(edit: &Edit, text: impl Into<Cow<'a, str>>) -> Self {
        Self { range: edit.start as usize..edit.end as usize, text: text.into() }
    }
}

/// Appends `code` to `out`, with the sorted `replacements` made.
pub fn splice<'a>(out: &mut String, code: &str, replacements: impl Iterator<Item = Replacement<'a>>) {
    let mut copied = 0;
    for Replacement { range, text } in replacements {
        out.push_str(&code[copied..range.start]);
        out.push_str(&text);
        copied = range.end;
        out.extend(code[range].matches('\n'));
    }
    out.push_str(&code[copied..]);
}

//! Changes to a text that keep each line where it was, and the source maps that lead back through them.

use std::borrow::Cow;
use std::ops::Range;

use oxc_sourcemap::{SourceMap, Token};

use crate::transform::splice::{Replacement, splice};

#[derive(Debug)]
struct Edit {
    start: usize,
    end: usize,
    text: String,
}

#[derive(Debug, Default)]
pub struct Edits(Vec<Edit>);

/// From `column` of a new line on, the text is what stood at `origin` in the old one, or stands for it.
struct Run {
    column: u32,
    origin: u32,
    is_copied: bool,
}

fn width(text: &str) -> u32 {
    u32::try_from(text.encode_utf16().count()).unwrap_or(u32::MAX)
}

impl Edits {
    /// Insertions at one place keep their order, and come before a replacement that starts there.
    pub(super) fn replace(&mut self, start: u32, end: u32, text: String) {
        let edit = Edit { start: start as usize, end: end as usize, text };
        let index = self.0.partition_point(|other| (other.start, other.end) <= (edit.start, edit.end));
        self.0.insert(index, edit);
    }

    /// `head` goes after a pragma that was put first, for the compiler reads one only before all code.
    pub(super) fn surround(&mut self, head: String, tail: String, code: Range<u32>) {
        if !head.is_empty() {
            let start = code.start as usize;
            let index = self.0.partition_point(|edit| {
                edit.start < start || edit.end == start && edit.text.starts_with("/**")
            });
            self.0.insert(index, Edit { start, end: start, text: head });
        }
        if !tail.is_empty() {
            self.replace(code.end, code.end, tail);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn apply(&self, source: &str) -> String {
        let mut code = String::with_capacity(source.len());
        let replacements = self
            .0
            .iter()
            .map(|edit| Replacement { range: edit.start..edit.end, text: Cow::from(&edit.text) });
        splice(&mut code, source, replacements);
        code
    }

    /// The map, as JSON, from the edited text to `source`.
    pub fn source_map(&self, id: &str, source: &str) -> String {
        let mut tokens = Vec::new();
        for (line, text) in (0..).zip(self.apply(source).split('\n')) {
            let (mut column, mut after_word) = (0, false);
            for char in text.chars() {
                let is_word = char.is_alphanumeric() || matches!(char, '_' | '$');
                if !(char.is_whitespace() || is_word && after_word) {
                    tokens.push(Token::new(line, column, line, column, Some(0), None));
                }
                column += if char.len_utf16() == 1 { 1 } else { 2 };
                after_word = is_word;
            }
        }
        self.trace(
            id,
            source,
            &SourceMap::new(None, Vec::new(), None, Vec::new(), Vec::new(), tokens.into(), None),
        )
    }

    /// `later` leads from some code to the edited text. Gives the map, as JSON, that leads on to `source`.
    pub fn trace(&self, id: &str, source: &str, later: &SourceMap) -> String {
        let lines = self.runs(source);
        let tokens = later.get_tokens().filter_map(|token| {
            let (line, column) = (token.get_src_line(), token.get_src_col());
            let runs = lines.get(line as usize)?;
            let run = &runs[runs.partition_point(|run| run.column <= column) - 1];
            let origin = run.origin + if run.is_copied { column - run.column } else { 0 };
            Some(Token::new(
                token.get_dst_line(),
                token.get_dst_col(),
                line,
                origin,
                Some(0),
                token.get_name_id(),
            ))
        });
        let names = later.get_names().map(Cow::from).collect();
        SourceMap::new(None, names, None, vec![id.into()], vec![Some(source.into())], tokens.collect(), None)
            .to_json_string()
    }

    /// The runs of each line of `source`.
    fn runs(&self, source: &str) -> Vec<Vec<Run>> {
        let mut lines = vec![vec![Run { column: 0, origin: 0, is_copied: true }]];
        let (mut column, mut origin, mut passed) = (0, 0, 0);
        let end = Edit { start: source.len(), end: source.len(), text: String::new() };
        for edit in self.0.iter().chain([&end]) {
            for (old, new) in
                [(&source[passed..edit.start], None), (&source[edit.start..edit.end], Some(&edit.text))]
            {
                let is_copied = new.is_none();
                for (index, piece) in old.split('\n').enumerate() {
                    if index > 0 {
                        lines.push(Vec::new());
                        (column, origin) = (0, 0);
                    }
                    lines.last_mut().expect("it starts with a line").push(Run { column, origin, is_copied });
                    column += width(new.map_or(piece, |new| if index == 0 { new } else { "" }));
                    origin += width(piece);
                }
            }
            passed = edit.end;
        }
        lines
    }
}

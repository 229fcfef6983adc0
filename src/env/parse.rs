//! From one file to its assignments. References stay as they are written.

use rustc_hash::FxHashMap;

use super::decode::{Decoded, decode};
use super::notice::{Notice, Place, Problem};

#[derive(Debug)]
pub struct Assignment {
    pub key: String,
    pub value: String,
    pub place: Place,
    /// The key or the value has bytes that could not be decoded.
    pub garbled: bool,
}

/// `file` is the index that places get.
pub fn parse(bytes: &[u8], file: usize, notices: &mut Vec<Notice>) -> Vec<Assignment> {
    let decoded = decode(bytes);
    let mut parser =
        Parser { decoded: &decoded, rest: &decoded.text, place: Place { file, line: 1 }, notices };
    let mut lines = FxHashMap::default();
    let mut assignments = Vec::new();
    while !parser.rest.is_empty() {
        let place = parser.place;
        if let Some((key, value, garbled)) = parser.assignment() {
            if let Some(earlier) = lines.insert(key, place.line) {
                parser.notices.push(Notice::new(place, Some(key), Problem::Repeated { earlier }));
            }
            assignments.push(Assignment { key: key.into(), value, place, garbled });
        }
        parser.rest = parser.rest.split_once('\n').map_or("", |(_, next)| next);
        parser.place.line += 1;
    }
    assignments
}

struct Parser<'a> {
    decoded: &'a Decoded,
    rest: &'a str,
    place: Place,
    notices: &'a mut Vec<Notice>,
}

impl<'a> Parser<'a> {
    fn note(&mut self, key: Option<&str>, problem: Problem) {
        self.notices.push(Notice::new(self.place, key, problem));
    }

    /// Reads what starts on this line, and stops on its last line.
    fn assignment(&mut self) -> Option<(&'a str, String, bool)> {
        let line = first_line(self.rest);
        if line.contains('\0') {
            // Text that was added in UTF-16 has NUL bytes on each line, and one notice says it all.
            self.note(None, Problem::NulBytes);
            self.rest = "";
            return None;
        }
        let statement = line.trim_matches(is_blank);
        if statement.is_empty() || statement.starts_with('#') {
            return None;
        }
        let name = line.split_once('=').map(|(name, _)| name);
        let Some((name, key)) = name.map(|name| (name, without_export(name))).filter(|(_, key)| is_key(key))
        else {
            self.note(None, why_no_assignment(without_export(statement)));
            return None;
        };
        self.rest = self.rest[name.len() + 1..].trim_start_matches(is_blank);
        let (written, value) = match self.rest.chars().next() {
            Some(quote @ ('"' | '\'' | '`')) => self.quoted(key, quote)?,
            _ => self.bare(key),
        };
        Some((key, value, self.decoded.is_damaged(key) || self.decoded.is_damaged(written)))
    }

    fn bare(&mut self, key: &str) -> (&'a str, String) {
        let line = first_line(self.rest);
        let (before, comment) = line.split_once('#').map_or((line, None), |(text, rest)| (text, Some(rest)));
        let value = before.trim_end_matches(is_blank);
        // After a space, or as `# ` in place of a value, it is plainly meant as a comment.
        let is_cut = |comment: &str| {
            if before.is_empty() { comment.starts_with(|next| !is_blank(next)) } else { value == before }
        };
        if comment.is_some_and(is_cut) {
            self.note(Some(key), Problem::CutAtHash);
        }
        if value.starts_with(['“', '”', '„', '‘', '’', '‚'])
            && value.ends_with(['“', '”', '‘', '’', '"', '\''])
        {
            self.note(Some(key), Problem::CurlyQuotes);
        }
        (value, value.into())
    }

    /// A search for the closing quote ends where the next of its kind can start, so time stays linear.
    fn quoted(&mut self, key: &str, quote: char) -> Option<(&'a str, String)> {
        let closed = self.rest[1..].split_once(quote).filter(|(inside, after)| {
            // On a later line, a quote with text after it opens another value.
            let tail = first_line(after);
            !inside.contains('\n') || (is_comment_or_blank(tail) && !tail.starts_with('#'))
        });
        let Some((inside, after)) = closed else {
            self.note(Some(key), Problem::UnclosedQuote);
            return None;
        };
        if !is_comment_or_blank(first_line(after)) {
            self.note(Some(key), Problem::AfterQuote);
        }
        let has_escapes = quote == '"' && inside.contains("\\n");
        if has_escapes && looks_like_path(inside) {
            self.note(Some(key), Problem::LineEndInPath);
        }
        self.place.line += inside.matches('\n').count();
        self.rest = after;
        Some((inside, if has_escapes { inside.replace("\\n", "\n") } else { inside.into() }))
    }
}

fn first_line(text: &str) -> &str {
    text.split_once('\n').map_or(text, |(line, _)| line)
}

/// Spaces of any kind, and what cannot be seen: byte-order marks, zero-width spaces, the DOS end of file.
fn is_blank(character: char) -> bool {
    character != '\n'
        && (character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{1a}'))
}

fn is_comment_or_blank(text: &str) -> bool {
    matches!(text.trim_start_matches(is_blank).chars().next(), None | Some('#'))
}

fn without_export(text: &str) -> &str {
    let text = text.trim_matches(is_blank);
    let exported = text.strip_prefix("export").filter(|rest| rest.starts_with(is_blank));
    exported.map_or(text, |rest| rest.trim_start_matches(is_blank))
}

fn is_key(text: &str) -> bool {
    let is_foreign =
        |character: char| is_blank(character) || character.is_control() || "\"'`#＝".contains(character);
    !text.is_empty() && !text.starts_with([';', '/']) && !text.contains(is_foreign)
}

fn why_no_assignment(statement: &str) -> Problem {
    let after_name = statement.trim_start_matches(|next: char| next.is_alphanumeric() || next == '_');
    match after_name.trim_start_matches(is_blank).chars().next() {
        Some(':') => Problem::Colon,
        Some('＝') => Problem::WideEquals,
        _ if statement.contains('=') => Problem::BadKey,
        _ => Problem::NoAssignment,
    }
}

/// It starts as a Windows path does, or has a backslash that is no usual escape.
fn looks_like_path(value: &str) -> bool {
    let is_folder =
        |rest: &str| rest.starts_with(|next: char| next.is_alphanumeric() && !"nrtu".contains(next));
    matches!(value.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', b'\\', ..])
        || [r"\\", r".\", r"..\"].iter().any(|start| value.starts_with(start))
        || value.split('\\').skip(1).any(is_folder)
}

//! From one file to its assignments. References stay as they are written.

use rustc_hash::FxHashMap;

use super::decode::{Decoded, decode};
use super::notice::{Notice, Place, Problem};
use super::spill::Spill;

/// Whose values to give where the two parsers in use disagree.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// Node's `parseEnv`, which Vite 8 uses.
    #[default]
    Node,
    /// The package of Vite 6 and 7. It also takes `KEY: value`, `\r`, and a quote inside the same quotes.
    Dotenv,
}

#[derive(Debug)]
pub struct Assignment {
    pub key: String,
    pub value: String,
    pub place: Place,
    /// The key or the value has bytes that could not be decoded.
    pub garbled: bool,
}

/// `file` is the index that places get.
pub fn parse(bytes: &[u8], file: usize, dialect: Dialect, notices: &mut Vec<Notice>) -> Vec<Assignment> {
    let decoded = decode(bytes);
    let place = Place { file, line: 1 };
    let (spill, opening) = (Spill::default(), Opening::None);
    let mut parser =
        Parser { decoded: &decoded, rest: &decoded.text, place, dialect, notices, spill, opening };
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
    dialect: Dialect,
    notices: &'a mut Vec<Notice>,
    spill: Spill,
    opening: Opening<'a>,
}

/// The value that the next line would belong to.
#[derive(Clone, Copy)]
enum Opening<'a> {
    None,
    Bare(&'a str, Place),
    /// It has its notice.
    Noted,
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
            if self.spill != Spill::Armored {
                (self.spill, self.opening) = (Spill::Unlikely, Opening::None);
            }
            return None;
        }
        let is_spilled = self.spill.takes(statement);
        let Some((name, key)) = self.name(line).filter(|_| !is_spilled) else {
            self.skip(statement, is_spilled);
            return None;
        };
        (self.spill, self.opening) = (Spill::Unlikely, Opening::None);
        self.rest = self.rest[name.len() + 1..].trim_start_matches(is_blank);
        let (written, value) = match self.rest.chars().next() {
            Some(quote @ ('"' | '\'' | '`')) => self.quoted(key, quote)?,
            _ => self.bare(key),
        };
        Some((key, value, self.decoded.is_damaged(key) || self.decoded.is_damaged(written)))
    }

    fn skip(&mut self, statement: &str, is_spilled: bool) {
        self.spill = self.spill.after_skipping(statement);
        if !is_spilled {
            return self.note(None, why_no_assignment(without_export(statement)));
        }
        match std::mem::replace(&mut self.opening, Opening::Noted) {
            Opening::None => self.note(None, Problem::SpilledValue),
            Opening::Bare(key, place) => {
                self.notices.push(Notice::new(place, Some(key), Problem::SpilledValue));
            }
            Opening::Noted => {}
        }
    }

    /// The text before the sign that assigns, and the key in it.
    fn name(&self, line: &'a str) -> Option<(&'a str, &'a str)> {
        let keyed =
            |(name, _): (&'a str, &str)| Some((name, without_export(name))).filter(|(_, key)| is_key(key));
        line.split_once('=').and_then(keyed).or_else(|| {
            let is_taken =
                |(name, value): &(&str, &str)| !name.ends_with(is_blank) && value.starts_with(is_blank);
            line.split_once(':')
                .filter(|parts| self.dialect == Dialect::Dotenv && is_taken(parts))
                .and_then(keyed)
        })
    }

    fn bare(&mut self, key: &'a str) -> (&'a str, String) {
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
        (self.spill, self.opening) = (Spill::after(value), Opening::Bare(key, self.place));
        (value, value.into())
    }

    fn quoted(&mut self, key: &'a str, quote: char) -> Option<(&'a str, String)> {
        let Some(end) = self.closing_quote(quote) else {
            if self.dialect == Dialect::Dotenv && first_line(&self.rest[1..]).contains(quote) {
                return Some(self.with_inner_quotes(key, quote));
            }
            self.note(Some(key), Problem::UnclosedQuote);
            (self.spill, self.opening) = (self.spill.after_skipping(first_line(self.rest)), Opening::Noted);
            return None;
        };
        let (inside, after) = (&self.rest[1..end], &self.rest[end + 1..]);
        if !ends_line(after) {
            self.note(Some(key), Problem::AfterQuote);
        }
        let value = self.unescape(key, quote, inside);
        self.place.line += inside.matches('\n').count();
        self.rest = after;
        Some((inside, value))
    }

    /// The search ends where the next value in this kind of quote can start, so time stays linear.
    fn closing_quote(&self, quote: char) -> Option<usize> {
        let line_end = first_line(self.rest).len();
        // On a later line, a quote with text after it opens another value.
        let ends_value = |at: usize| {
            let after = &self.rest[at + 1..];
            ends_line(after) && (at < line_end || !after.starts_with('#'))
        };
        let mut quotes = self.rest.match_indices(quote).skip(1).map(|(at, _)| at);
        if self.dialect == Dialect::Node {
            return quotes.next().filter(|&at| at < line_end || ends_value(at));
        }
        // A quote after a backslash closes the value only if no later one does.
        let mut end = None;
        for at in quotes {
            if ends_value(at) {
                end = Some(at);
            }
            if !self.rest[..at].ends_with('\\') {
                break;
            }
        }
        end
    }

    /// `"{"a":1}"`: dotenv reads the line as a bare value, and drops a pair of quotes around it.
    fn with_inner_quotes(&mut self, key: &'a str, quote: char) -> (&'a str, String) {
        let (written, _) = self.bare(key);
        let inside = written[1..].strip_suffix(quote).unwrap_or(written);
        (written, self.unescape(key, quote, inside))
    }

    fn unescape(&mut self, key: &str, quote: char, inside: &str) -> String {
        if quote != '"' || !inside.contains('\\') {
            return inside.into();
        }
        let mut value = inside.replace("\\n", "\n");
        if self.dialect == Dialect::Dotenv {
            value = value.replace("\\r", "\r");
        }
        if value != inside && looks_like_path(inside) {
            self.note(Some(key), Problem::LineEndInPath);
        }
        value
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

/// Whether `text` has no more than a comment before its first line end.
fn ends_line(text: &str) -> bool {
    matches!(text.trim_start_matches(is_blank).chars().next(), None | Some('\n' | '#'))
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

//! What is wrong with a file, and where.

use oxc::diagnostics::OxcDiagnostic;
use serde::{Deserialize, Serialize};

use super::Declined;

#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "lowercase"))]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub help: Option<String>,
    /// Both count from one, and a column is a UTF-16 unit, as in editors.
    pub line: usize,
    pub column: usize,
}

impl Diagnostic {
    /// An error of the file as a whole.
    pub fn error(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), help: None, line: 1, column: 1 }
    }

    #[must_use]
    pub fn at(self, lines: &Lines, offset: usize) -> Self {
        let (line, column) = lines.position(offset);
        Self { line, column, ..self }
    }

    pub(super) fn of_oxc(found: &OxcDiagnostic, lines: &Lines) -> Self {
        let is_error = found.severity == oxc::diagnostics::Severity::Error;
        // Of "declared here" and "declared again here", the later one is the mistake.
        let label = found.labels.iter().max_by_key(|label| (label.primary(), label.offset()));
        Self {
            severity: if is_error { Severity::Error } else { Severity::Warning },
            help: found.help.as_deref().map(String::from),
            ..Self::error(&*found.message)
        }
        .at(lines, label.map_or(0, |label| label.offset() as usize))
    }
}

impl From<Declined> for Diagnostic {
    fn from(declined: Declined) -> Self {
        match declined {
            Declined::Declined(reason) => Self::error(reason),
            Declined::Refused { message, line } => Self { line, ..Self::error(message) },
        }
    }
}

pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        let bytes = text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
        Self { text, starts: std::iter::once(0).chain(ends.map(|at| at + 1)).collect() }
    }

    pub fn position(&self, offset: usize) -> (usize, usize) {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|&start| start <= offset);
        let before = self.text[self.starts[line - 1]..offset].trim_start_matches('\u{feff}');
        (line, before.encode_utf16().count() + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_as_an_editor_does() {
        for (text, expected) in [
            ("!", (1, 1)),
            ("a\r\nb!", (2, 2)),
            ("a\rb\n!", (3, 1)),
            ("😀é!", (1, 4)),
            ("\u{feff}a!", (1, 2)),
        ] {
            assert_eq!(Lines::new(text).position(text.find('!').unwrap()), expected, "{text:?}");
        }
    }
}

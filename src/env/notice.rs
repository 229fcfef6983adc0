//! What can be wrong with a file, and the words for it.

use std::fmt::{self, Display};

/// How many bytes references may put in, over all values of one load.
pub const MAX_EXPANSION: usize = 16 << 20;

/// How many errors are named for one file, and how many warnings.
const MAX_NOTICES: usize = 20;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Problem {
    Unreadable(String),
    NulBytes,
    NotUtf8,
    NoAssignment,
    Colon,
    WideEquals,
    BadKey,
    Repeated { earlier: usize },
    UnclosedQuote,
    SpilledValue,
    AfterQuote,
    CurlyQuotes,
    CutAtHash,
    LineEndInPath,
    UnsetReference,
    UnknownOperator,
    Cycle(Vec<String>),
    TooLarge,
    More { count: usize },
}

impl Problem {
    /// Whether no value can be trusted after it.
    fn is_fatal(&self) -> bool {
        matches!(
            self,
            Self::Unreadable(_) | Self::NulBytes | Self::UnclosedQuote | Self::Cycle(_) | Self::TooLarge
        )
    }
}

impl Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Unreadable(cause) => {
                return write!(out, "the file cannot be read: {cause}. Check its permissions");
            }
            Self::NulBytes => {
                "the line has NUL bytes, as when PowerShell's >> adds UTF-16 to a UTF-8 file. \
                 Type it again, and save the file as UTF-8"
            }
            Self::NotUtf8 => {
                "the text is not UTF-8, but perhaps Windows-1252, GBK or Shift-JIS. Save the file as UTF-8"
            }
            Self::NoAssignment => "the line has no =, and is skipped. Write KEY=value, or start it with #",
            Self::Colon => "the line has : in place of =, and is skipped. Write KEY=value",
            Self::WideEquals => "the line has a full-width ＝, and is skipped. Write KEY=value with a plain =",
            Self::BadKey => {
                "the text before = is no key, and the line is skipped. Write KEY=value, or start it with #"
            }
            Self::Repeated { earlier } => {
                return write!(out, "the key is also set on line {earlier}, and the last one wins. Remove one");
            }
            Self::UnclosedQuote => "the quote that opens on this line is not closed. Add the closing quote",
            Self::SpilledValue => {
                "a value of several lines has no quotes, so all but its first line is skipped. Put it in double quotes"
            }
            Self::More { count } => {
                return write!(out, "from here on, the file has {count} more problems. Mend those above to see them");
            }
            Self::AfterQuote => {
                "the value ends at its second quote, and the rest of the line is dropped. \
                 Put it in a kind of quote that it does not hold: \", ' or `"
            }
            Self::CurlyQuotes => "curly quotes stay part of the value. Use straight quotes",
            Self::CutAtHash => "the value is cut at #, which starts a comment. Put it in quotes",
            Self::LineEndInPath => {
                "a backslash in double quotes makes a line end here, but this looks like a path. Use single quotes"
            }
            // What follows the `$` may be a part of a password, so it is not named.
            Self::UnsetReference => {
                "a $ starts the name of a variable that is not set, so both are dropped. Write \\$ for a dollar sign"
            }
            Self::UnknownOperator => {
                "a ${…} has a form that is not supported, and is dropped. \
                 Use ${KEY}, ${KEY:-default} or ${KEY:+text}, or write \\$ for a dollar sign"
            }
            Self::Cycle(keys) => {
                return write!(out, "the references form a cycle: {}. Give one a value", keys.join(" → "));
            }
            Self::TooLarge => {
                let limit = MAX_EXPANSION >> 20;
                return write!(out, "references put in more than the limit of {limit} MB. Use fewer of them");
            }
        })
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Notice {
    /// An error, as opposed to a warning.
    pub fatal: bool,
    pub place: Place,
    pub key: Option<String>,
    pub problem: Problem,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// An index into the files of the load.
    pub file: usize,
    /// Counts from one.
    pub line: usize,
}

impl Notice {
    pub fn new(place: Place, key: Option<&str>, problem: Problem) -> Self {
        Self { fatal: problem.is_fatal(), place, key: key.map(Into::into), problem }
    }
}

/// Sorts the notices, and keeps those of each file that are worth reading.
pub fn shorten(mut notices: Vec<Notice>) -> Vec<Notice> {
    notices.sort_by_key(|notice| notice.place);
    let mut kept = Vec::new();
    for of_file in notices.chunk_by(|a, b| a.place.file == b.place.file) {
        // What follows such a quote may be its value, of which each line would get a warning.
        let unclosed = of_file.iter().position(|it| it.problem == Problem::UnclosedQuote);
        for (fatal, notices) in [(false, &of_file[..unclosed.unwrap_or(of_file.len())]), (true, of_file)] {
            let mut notices = notices.iter().filter(|it| it.fatal == fatal);
            kept.extend(notices.by_ref().take(MAX_NOTICES).cloned());
            if let Some(next) = notices.next() {
                let problem = Problem::More { count: 1 + notices.count() };
                kept.push(Notice { fatal, place: next.place, key: None, problem });
            }
        }
    }
    kept.sort_by_key(|notice| notice.place);
    kept
}

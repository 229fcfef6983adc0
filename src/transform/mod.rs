//! One module in, code and imports out. Nothing here does I/O.
//!
//! A stage that cannot promise the host's own result declines with a reason. The host then runs its
//! own stage, so its errors and warnings reach the user unchanged.

pub mod compile;
pub mod diagnostic;
pub mod json;
mod known;
pub mod limits;
pub mod link;
mod long_strings;
pub mod outline;
pub mod refresh;
pub mod runner;
mod scan;
pub mod splice;
pub mod standalone;
pub mod unit;

/// Why a native stage gave no result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Declined {
    /// The host's own stage is to run, for this reason.
    Declined(String),
    /// The code nests too deeply for the addon, and perhaps for the host's own compiler.
    Refused { message: String, line: usize },
}

impl<T: Into<String>> From<T> for Declined {
    fn from(reason: T) -> Self {
        Self::Declined(reason.into())
    }
}

/// `text` as a JavaScript string literal.
pub fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

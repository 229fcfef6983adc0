//! One module in, code and imports out. Nothing here does I/O.
//!
//! A stage that cannot promise the host's own result declines with a reason. The host then runs its
//! own stage, so its errors and warnings reach the user unchanged.

pub mod compile;
pub mod json;
pub mod link;
pub mod outline;
pub mod refresh;
mod scan;
pub mod splice;
pub mod stack;

/// Why a native stage left a module to the host.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Declined(pub String);

impl<T: Into<String>> From<T> for Declined {
    fn from(reason: T) -> Self {
        Self(reason.into())
    }
}

/// `text` as a JavaScript string literal.
pub fn quote(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

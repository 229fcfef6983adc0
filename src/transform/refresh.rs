//! React Refresh: which modules take part, and the footer that registers their components.

use serde::Serialize;

use super::quote;

/// The footers are the host's own, so they always fit the runtime that it serves.
#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug, Clone, Serialize)]
pub struct Refresh {
    pub import_source: String,
    /// Stands for the module's id in the footers.
    pub placeholder: String,
    pub function_footer: String,
    pub class_footer: String,
}

impl Refresh {
    /// Whether the module may hold components.
    pub fn concerns(&self, id: &str, code: &str) -> bool {
        id.split('?').next().is_some_and(|file| file.ends_with('x'))
            || ["jsx-runtime", "jsx-dev-runtime"]
                .iter()
                .any(|name| code.contains(&format!("{}/{name}", self.import_source)))
    }

    /// What follows the compiled `code`; empty when it has no components.
    pub fn footer(&self, id: &str, code: &str) -> String {
        let footer = match self.concerns(id, code) {
            true if code.contains("$RefreshReg$(") => &self.function_footer,
            true if has_class_component(code) => &self.class_footer,
            _ => return String::new(),
        };
        footer.replace(&quote(&self.placeholder), &quote(id))
    }
}

fn has_class_component(code: &str) -> bool {
    code.split("extends").skip(1).filter(|rest| rest.starts_with(char::is_whitespace)).any(|rest| {
        let base = rest.trim_start();
        let name = base.strip_prefix("React.").unwrap_or(base);
        name.starts_with("Component") || name.starts_with("PureComponent")
    })
}

//! What a JavaScript module imports and exports, and where its text must change to be linked or packed.
//! It holds no resolved import, so it is valid wherever the same code is.

use serde::{Deserialize, Serialize};

use super::{Declined, limits, scan};

/// The name through which packed code reaches the runtime. All generated names start with it.
pub const SCOPE: &str = "__p$";

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Outline {
    /// Static imports in their order, then dynamic imports of a literal.
    pub requests: Vec<Request>,
    pub exports: Vec<Export>,
    /// Sorted, and not overlapping.
    pub edits: Vec<Edit>,
    pub has_await: bool,
    pub has_anonymous_default_function: bool,
    pub uses_hot: bool,
    pub accepts_self: bool,
    pub uses_env: bool,
    pub uses_node_env: bool,
    /// It may name files through `import.meta.glob` or `import.meta.url`, which the host's plugins rewrite.
    pub names_files: bool,
    /// Why only the host can link it.
    pub unlinkable: Option<String>,
    /// Why it must reach the browser as a native module.
    pub unpackable: Option<String>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Request {
    pub specifier: String,
    /// How far into its edit the specifier's literal starts.
    pub offset: u32,
    pub dynamic: bool,
    /// `export * from`
    pub star: bool,
    /// `import { imported as name }`
    pub bindings: Vec<Name>,
    /// `export { imported as name } from`
    pub forwards: Vec<Name>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Name {
    /// `None` is the namespace.
    pub imported: Option<String>,
    pub name: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Export {
    pub name: String,
    pub local: String,
    /// A function declaration, which has its value before the module runs.
    pub is_hoisted: bool,
    /// A function writes to it, so it may change after the module has run.
    pub is_reassigned: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Edit {
    pub start: u32,
    pub end: u32,
    pub kind: EditKind,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum EditKind {
    /// The whole statement or expression that makes a request.
    Request(usize),
    /// A read of an imported binding.
    Reference { request: usize, binding: usize, is_shorthand: bool },
    /// `process.env.NODE_ENV`
    NodeEnv,
    /// Module syntax, and what stands for it inside a function.
    InPack(String),
}

/// The function through which each write to the exported variable `local` passes.
pub fn announcer(local: &str) -> String {
    format!("{SCOPE}wrote${local}")
}

impl Outline {
    pub fn of(code: &str) -> Result<Self, Declined> {
        limits::with_room(code, oxc::span::SourceType::mjs(), || scan::scan(code)).map(|outline| Self {
            uses_node_env: outline.edits.iter().any(|it| matches!(it.kind, EditKind::NodeEnv)),
            ..outline
        })
    }

    /// Whether importers get bindings of request number `index` through this module.
    pub fn passes_on(&self, index: usize) -> bool {
        let Request { star, forwards, bindings, .. } = &self.requests[index];
        *star
            || !forwards.is_empty()
            || bindings.iter().any(|binding| self.exports.iter().any(|export| export.local == binding.name))
    }

    /// Whether it can be applied to `code`. A stored outline may come from anywhere.
    pub fn fits(&self, code: &str) -> bool {
        let mut copied = 0;
        self.edits.iter().all(|Edit { start, end, kind }| {
            let refers_within = match *kind {
                EditKind::Request(index) => self.requests.get(index).is_some_and(|request| {
                    let literal = start.saturating_add(request.offset);
                    literal < *end && code.is_char_boundary(literal as usize)
                }),
                EditKind::Reference { request, binding, .. } => {
                    self.requests.get(request).is_some_and(|it| binding < it.bindings.len())
                }
                EditKind::NodeEnv | EditKind::InPack(_) => true,
            };
            std::mem::replace(&mut copied, *end) <= *start
                && code.get(*start as usize..*end as usize).is_some()
                && refers_within
        })
    }
}

//! A draft is what the native stages make of a file, on the guess that no plugin changes it.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::known::Host;
use super::resolve::Resolver;
use crate::cache::{Key, Store};
use crate::compat::stage::Stage;
use crate::transform::compile::{self, Jsx};
use crate::transform::link::Unit;
use crate::transform::outline::Outline;
use crate::transform::refresh::Refresh;
use crate::transform::{Declined, json};

/// Stands for a module's folder in stored code, which must survive a moved checkout.
const PORTABLE_DIR: &str = "/__preheat_dir__/";

#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug, Default)]
pub struct DraftOptions {
    /// Where the host keeps pre-bundled dependencies, each with its source map beside it.
    pub prebundle_dir: Option<String>,
    /// `None` when the host's settings need its own compiler.
    pub jsx: Option<Jsx>,
    pub refresh: Option<Refresh>,
    pub json: Option<json::JsonOptions>,
    /// The runtimes, such as `node18`, for which syntax is lowered. None keeps it all.
    pub target: Vec<String>,
    /// The host's compiler takes the project's `.js` files too.
    pub compiles_js: bool,
    /// The host will ask for the source map of each module, so it is made and stored with the code.
    pub keeps_maps: bool,
    /// Webpack's idioms are rewritten in each script that is compiled.
    pub compat: Option<Arc<Stage>>,
}

/// The native stages that a file passes.
#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "lowercase"))]
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum TransformKind {
    /// JavaScript as it is.
    Plain,
    Json,
    Compile,
    /// Compiled, with React Refresh where it has components.
    Refresh,
}

/// A source with the settings it was compiled by: all that its source map needs.
#[derive(Debug)]
pub struct Origin {
    pub id: String,
    /// Empty in the draft of a plain module, whose code is its source.
    pub source: String,
    pub options: Option<compile::Options>,
    /// What the host may use in place of `options`, as by another tsconfig. They must give the same code.
    rivals: Vec<compile::Options>,
    compat: Option<Arc<Stage>>,
    pub has_map_file: bool,
    pub map: Option<String>,
}

impl Origin {
    pub fn source_map(&self) -> Option<String> {
        if self.has_map_file {
            return std::fs::read_to_string(format!("{}.map", self.id)).ok();
        }
        self.compile(&self.id, self.options.as_ref()?, true).ok()?.1
    }

    fn compile(
        &self,
        id: &str,
        options: &compile::Options,
        map: bool,
    ) -> Result<(String, Option<String>), Declined> {
        match &self.compat {
            Some(stage) => stage.run(id, &self.source, options, map),
            None => compile::run(id, &self.source, options, map),
        }
    }
}

#[derive(Debug)]
pub struct Draft {
    pub origin: Arc<Origin>,
    pub kind: TransformKind,
    pub unit: Arc<Unit>,
    /// Where the React Refresh footer starts in the unit's code.
    pub footer_start: usize,
    pub from_cache: bool,
    key: Key,
}

impl Draft {
    fn new(
        mut origin: Origin,
        kind: TransformKind,
        code: String,
        footer_length: usize,
        outline: Outline,
        key: Key,
    ) -> Self {
        let code = if kind == TransformKind::Plain { std::mem::take(&mut origin.source) } else { code };
        let footer_start = code.len() - footer_length;
        let unit = Arc::new(Unit::new(code, outline));
        Self { origin: Arc::new(origin), kind, unit, footer_start, from_cache: false, key }
    }

    /// The code that went in.
    pub fn source(&self) -> &str {
        if self.kind == TransformKind::Plain { &self.unit.code } else { &self.origin.source }
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    /// Empty for a plain module.
    code: String,
    footer: String,
    outline: Outline,
    map: Option<String>,
}

pub struct Drafter {
    options: DraftOptions,
    /// Stands for `options` in keys.
    fingerprint: u128,
    /// The latest draft of each file. Its lock keeps two crawls from compiling it twice.
    latest: Mutex<FxHashMap<String, Slot>>,
}

type Slot = Arc<Mutex<Option<Arc<Draft>>>>;

impl Drafter {
    pub fn new(options: DraftOptions) -> Self {
        let settings = postcard::to_stdvec(&(&options.refresh, &options.json, options.keeps_maps))
            .expect("options are plain data");
        Self { fingerprint: xxhash_rust::xxh3::xxh3_128(&settings), options, latest: Mutex::default() }
    }

    /// The kind of transform that the usual settings give a file. The host checks it against its own filters.
    pub fn guess(&self, id: &str) -> Option<TransformKind> {
        let is_own = !id.contains("/node_modules/");
        let refreshes = self.options.refresh.is_some() && is_own;
        match id.split('?').next()?.rsplit('.').next()? {
            "js" | "jsx" | "ts" | "tsx" if refreshes => Some(TransformKind::Refresh),
            "jsx" | "ts" | "tsx" | "mts" => Some(TransformKind::Compile),
            "js" if self.options.compiles_js && is_own => Some(TransformKind::Compile),
            "js" | "mjs" => Some(TransformKind::Plain),
            "json" => Some(TransformKind::Json),
            _ => None,
        }
    }

    pub fn is_prebundled(&self, id: &str) -> bool {
        self.options.prebundle_dir.as_ref().is_some_and(|dir| Path::new(id).starts_with(dir))
    }

    /// The draft of a file on disk, from memory, from the store or newly made.
    pub fn of_file(
        &self,
        mut origin: Origin,
        kind: TransformKind,
        store: &Store,
    ) -> Result<Arc<Draft>, Declined> {
        let slot = Arc::clone(
            self.latest.lock().unwrap_or_else(PoisonError::into_inner).entry(origin.id.clone()).or_default(),
        );
        let mut latest = slot.lock().unwrap_or_else(PoisonError::into_inner);
        let key = self.key(&origin, kind);
        if let Some(draft) = latest.as_ref().filter(|draft| draft.key == key) {
            return Ok(Arc::clone(draft));
        }
        let (dir, name) = split(&origin.id);
        let portable = !origin.source.contains(PORTABLE_DIR)
            && !dir.contains(|char: char| char.is_control() || "\"'`\\\u{2028}\u{2029}".contains(char));
        if !portable {
            return self.of_code(origin, kind);
        }
        store.hold(&origin.id, key);
        let found = store.get(key).filter(|Stored { code, footer, outline, .. }: &Stored| match kind {
            TransformKind::Plain => code.is_empty() && footer.is_empty() && outline.fits(&origin.source),
            _ => outline.fits(&format!("{code}{footer}")),
        });
        let from_cache = found.is_some();
        let mut stored =
            found.map_or_else(|| self.run(&format!("{PORTABLE_DIR}{name}"), &origin, kind), Ok)?;
        if !from_cache {
            store.set(key, &stored);
        }
        let dir = dir.to_owned();
        let footer_length = stored.footer.replace(PORTABLE_DIR, &dir).len();
        let code = stored.outline.substitute(&(stored.code + &stored.footer), PORTABLE_DIR, &dir);
        origin.map = stored.map.map(|map| map.replace(PORTABLE_DIR, &dir));
        let draft = Draft::new(origin, kind, code, footer_length, stored.outline, key);
        Ok(Arc::clone(latest.insert(Arc::new(Draft { from_cache, ..draft }))))
    }

    /// The draft of code that a plugin made. It may hold paths or secrets, so it is never stored.
    pub fn of_code(&self, mut origin: Origin, kind: TransformKind) -> Result<Arc<Draft>, Declined> {
        let Stored { code, footer, outline, map } = self.run(&origin.id, &origin, kind)?;
        origin.map = map;
        let key = self.key(&origin, kind);
        Ok(Arc::new(Draft::new(origin, kind, code + &footer, footer.len(), outline, key)))
    }

    /// Decides how `source` is compiled. Also gives the tsconfig that had a say.
    pub fn origin(
        &self,
        id: &str,
        source: String,
        kind: TransformKind,
        resolver: &Resolver,
    ) -> Result<(Origin, Option<String>), Declined> {
        let mut origin = Origin {
            id: id.into(),
            source,
            options: None,
            rivals: Vec::new(),
            compat: None,
            has_map_file: false,
            map: None,
        };
        if matches!(kind, TransformKind::Plain | TransformKind::Json) {
            return Ok((origin, None));
        }
        let jsx = self.options.jsx.as_ref().ok_or("the config needs Vite's own compiler")?;
        origin.compat.clone_from(&self.options.compat);
        // Whether a `.js` file has JSX is known only once the rewrite has parsed it.
        let may_have_jsx = origin.compat.is_some() && jsx.runtime != Some(compile::Runtime::Classic);
        let refresh = self.refresh(kind).is_some_and(|it| may_have_jsx || it.concerns(id, &origin.source));
        let has_say = !jsx.esbuild || compile::is_typescript(id);
        let owners = if has_say { resolver.known.owners(id)? } else { vec![None] };
        let early_oxc = resolver.known.host() == Host::EarlyOxc;
        for owner in &owners {
            let options = compile::Options::for_host(id, jsx, refresh, owner.as_ref().map(|it| &it.options))?;
            let options = compile::Options { target: self.options.target.clone(), early_oxc, ..options };
            // Not all of those versions inline enums.
            let may_differ = early_oxc && origin.source.contains("enum");
            let uninlined = may_differ.then(|| compile::Options { inline_enums: false, ..options.clone() });
            for options in std::iter::once(options).chain(uninlined) {
                let first = origin.options.get_or_insert_with(|| options.clone());
                if *first != options && !origin.rivals.contains(&options) {
                    origin.rivals.push(options);
                }
            }
        }
        Ok((origin, owners.iter().flatten().next().map(|it| it.path.to_string_lossy().into_owned())))
    }

    fn refresh(&self, kind: TransformKind) -> Option<&Refresh> {
        self.options.refresh.as_ref().filter(|_| kind == TransformKind::Refresh)
    }

    fn key(&self, origin: &Origin, kind: TransformKind) -> Key {
        let compat = origin.compat.as_ref().map(|stage| stage.key_for(&origin.source));
        Key::of(
            "draft",
            &(self.fingerprint, kind, &origin.options, &origin.rivals, compat, split(&origin.id).1),
            &origin.source,
        )
    }

    fn run(&self, id: &str, origin: &Origin, kind: TransformKind) -> Result<Stored, Declined> {
        let (code, map) = match &origin.options {
            Some(options) => origin.compile(id, options, self.options.keeps_maps)?,
            None if kind == TransformKind::Json => {
                (json::for_host(&origin.source, self.options.json.ok_or("JSON is off")?)?, None)
            }
            None => {
                let outline = Outline::of(&origin.source)?;
                return Ok(Stored { code: String::new(), footer: String::new(), outline, map: None });
            }
        };
        for rival in &origin.rivals {
            if origin.compile(id, rival, false)?.0 != code {
                return Err("its code depends on the version of Vite, or on which tsconfig rules it".into());
            }
        }
        let footer = self.refresh(kind).map(|refresh| refresh.footer(id, &code)).unwrap_or_default();
        let outline = Outline::of(&format!("{code}{footer}"))?;
        Ok(Stored { code, footer, outline, map })
    }
}

/// The folder, with its slash, and the rest.
fn split(id: &str) -> (&str, &str) {
    id.split_at(id.rfind('/').map_or(0, |slash| slash + 1))
}

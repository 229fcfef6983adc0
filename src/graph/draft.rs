//! A draft is what the native stages make of a file, on the guess that no plugin changes it.

use std::borrow::Cow;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::known::Host;
use super::resolve::Resolver;
use crate::cache::{Key, Store};
use crate::compat::stage::Stage;
use crate::transform::compile::{self, Jsx};
use crate::transform::outline::Outline;
use crate::transform::refresh::Refresh;
use crate::transform::unit::{Compressed, PORTABLE_DIR, Portable, Unit};
use crate::transform::{Declined, json};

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
    source: Source,
    pub options: Option<compile::Options>,
    /// What the host may use in place of `options`, as by another tsconfig. They must give the same code.
    rivals: Vec<compile::Options>,
    compat: Option<Arc<Stage>>,
    pub has_map_file: bool,
    pub map: Option<String>,
}

#[derive(Debug)]
enum Source {
    Open(String),
    Compressed(Compressed),
    /// A plain draft's code is its source.
    InUnit,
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
        let source = self.source();
        match &self.compat {
            Some(stage) => stage.run(id, &source, options, map),
            None => compile::run(id, &source, options, map),
        }
    }

    fn source(&self) -> Cow<'_, str> {
        match &self.source {
            Source::Open(text) => text.into(),
            Source::Compressed(it) => String::from_utf8(it.bytes()).expect("it was a string").into(),
            Source::InUnit => "".into(),
        }
    }

    fn hand_to_unit(&mut self, outline: Outline) -> Unit {
        match std::mem::replace(&mut self.source, Source::InUnit) {
            Source::Open(code) => Unit::new(code, outline),
            _ => unreachable!("an origin goes into one draft"),
        }
    }
}

#[derive(Debug)]
pub struct Draft {
    pub origin: Arc<Origin>,
    pub kind: TransformKind,
    pub unit: Arc<Unit>,
    pub from_cache: bool,
}

impl Draft {
    fn new(mut origin: Origin, kind: TransformKind, unit: Unit, from_cache: bool) -> Arc<Self> {
        if let Source::Open(text) = &origin.source {
            origin.source = Source::Compressed(Compressed::of(text.as_bytes()));
        }
        Arc::new(Self { origin: Arc::new(origin), kind, unit: Arc::new(unit), from_cache })
    }

    /// The code that went in.
    pub fn source(&self) -> String {
        match self.origin.source {
            Source::InUnit => self.unit.text().code.clone(),
            _ => self.origin.source().into(),
        }
    }
}

/// What the native stages make of a module that is not plain.
struct Compiled {
    /// It ends in the footer.
    code: String,
    footer: String,
    outline: Outline,
    map: Option<String>,
}

#[derive(Serialize, Deserialize)]
enum Stored {
    /// Its code is its source.
    Plain(Outline),
    Compiled {
        unit: Portable,
        map: Option<String>,
    },
}

impl Stored {
    /// As a pre-bundled dependency does, for a stylesheet that it imports.
    fn names_path(&self) -> bool {
        let is_path = |text: &str| Path::new(text).is_absolute() && text.contains("/node_modules/");
        matches!(self, Self::Plain(outline) if outline.requests.iter().any(|it| is_path(&it.specifier)))
    }
}

pub struct Drafter {
    options: DraftOptions,
    /// Stands for `options` in keys.
    fingerprint: u128,
    /// The latest draft of each file. Its lock keeps two crawls from compiling it twice.
    latest: Mutex<FxHashMap<String, Slot>>,
}

type Slot = Arc<Mutex<Option<(Key, Arc<Draft>)>>>;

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
        if let Some((_, draft)) = latest.as_ref().filter(|(known, _)| *known == key) {
            return Ok(Arc::clone(draft));
        }
        let (dir, name) = split(&origin.id);
        let portable = !origin.source().contains(PORTABLE_DIR)
            && !dir.contains(|char: char| char.is_control() || "\"'`\\\u{2028}\u{2029}".contains(char));
        if !portable {
            return self.of_code(origin, kind);
        }
        store.hold(&origin.id, key);
        let found = store.get(key).filter(|stored| match stored {
            Stored::Plain(outline) => kind == TransformKind::Plain && outline.fits(&origin.source()),
            Stored::Compiled { .. } => kind != TransformKind::Plain,
        });
        let from_cache = found.is_some();
        let stored = match found {
            Some(stored) => stored,
            None if kind == TransformKind::Plain => Stored::Plain(Outline::of(&origin.source())?),
            None => {
                let Compiled { code, footer, outline, map } =
                    self.run(&format!("{PORTABLE_DIR}{name}"), &origin, kind)?;
                Stored::Compiled { unit: Portable::new(code, footer, outline), map }
            }
        };
        if !from_cache && !stored.names_path() {
            store.set(key, &stored);
        }
        let unit = match stored {
            Stored::Plain(outline) => origin.hand_to_unit(outline),
            Stored::Compiled { unit, map } => {
                origin.map = map.map(|map| map.replace(PORTABLE_DIR, dir));
                unit.in_folder(dir)
            }
        };
        Ok(Arc::clone(&latest.insert((key, Draft::new(origin, kind, unit, from_cache))).1))
    }

    /// The draft of code that a plugin made. It may hold paths or secrets, so it is never stored.
    pub fn of_code(&self, mut origin: Origin, kind: TransformKind) -> Result<Arc<Draft>, Declined> {
        let unit = if kind == TransformKind::Plain {
            let outline = Outline::of(&origin.source())?;
            origin.hand_to_unit(outline)
        } else {
            let Compiled { code, footer, outline, map } = self.run(&origin.id, &origin, kind)?;
            origin.map = map;
            Unit::with_footer(code, footer, outline)
        };
        Ok(Draft::new(origin, kind, unit, false))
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
            source: Source::Open(source),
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
        let refresh = self.refresh(kind).is_some_and(|it| may_have_jsx || it.concerns(id, &origin.source()));
        let has_say = !jsx.esbuild || compile::is_typescript(id);
        let owners = if has_say { resolver.known.owners(id)? } else { vec![None] };
        let early_oxc = resolver.known.host() == Host::EarlyOxc;
        for owner in &owners {
            let options = compile::Options::for_host(id, jsx, refresh, owner.as_ref().map(|it| &it.options))?;
            let options = compile::Options { target: self.options.target.clone(), early_oxc, ..options };
            // Not all of those versions inline enums.
            let may_differ = early_oxc && origin.source().contains("enum");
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
        let source = origin.source();
        let compat = origin.compat.as_ref().map(|stage| stage.key_for(&source));
        Key::of(
            "draft",
            &(self.fingerprint, kind, &origin.options, &origin.rivals, compat, split(&origin.id).1),
            &source,
        )
    }

    fn run(&self, id: &str, origin: &Origin, kind: TransformKind) -> Result<Compiled, Declined> {
        let (code, map) = match &origin.options {
            Some(options) => origin.compile(id, options, self.options.keeps_maps)?,
            None => (json::for_host(&origin.source(), self.options.json.ok_or("JSON is off")?)?, None),
        };
        for rival in &origin.rivals {
            if origin.compile(id, rival, false)?.0 != code {
                return Err("its code depends on the version of Vite, or on which tsconfig rules it".into());
            }
        }
        let footer = self.refresh(kind).map(|refresh| refresh.footer(id, &code)).unwrap_or_default();
        let code = code + &footer;
        Ok(Compiled { outline: Outline::of(&code)?, code, footer, map })
    }
}

/// The folder, with its slash, and the rest.
fn split(id: &str) -> (&str, &str) {
    id.split_at(id.rfind('/').map_or(0, |slash| slash + 1))
}

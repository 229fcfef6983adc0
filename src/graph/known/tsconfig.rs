//! Reads a tsconfig or a jsconfig, with all that it extends.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use oxc_resolver::{CompilerOptions, ResolveOptions, Resolver};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::{Host, Known, is_relative, join, options};
use crate::graph::resolve::Rules;
use crate::transform::Declined;

const CONFIG_DIR: &str = "${configDir}";

/// A longer chain of `extends` is taken for a cycle.
const MAX_EXTENDS: usize = 16;

pub(super) type Loaded = Result<Arc<Tsconfig>, Declined>;

pub struct Tsconfig {
    pub path: PathBuf,
    pub options: CompilerOptions,
    pub(super) references: Vec<PathBuf>,
    /// By the key's name, which is one of `compilerOptions` or `files`, `include` or `exclude`.
    settings: Vec<Setting>,
}

pub(super) struct Setting {
    name: String,
    pub value: Value,
    /// The folder of the file that has it.
    pub dir: PathBuf,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
struct Written {
    extends: Option<oxc_resolver::ExtendsField>,
    compiler_options: Map<String, Value>,
    references: Vec<oxc_resolver::ProjectReference>,
    #[serde(flatten)]
    others: Map<String, Value>,
}

impl Known {
    pub(super) fn tsconfig(&self, path: &Path) -> Loaded {
        self.tsconfigs.get(path, || {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            Tsconfig::read(path, &self.rules)
                .map(Arc::new)
                .map_err(|reason| format!("{name} {reason}").into())
        })
    }
}

impl Tsconfig {
    fn read(path: &Path, rules: &Rules) -> Result<Self, String> {
        let mut settings = Vec::new();
        let references = collect(path, rules, &mut settings, 0)?;
        let values = settings.iter().map(|it| (it.name.clone(), it.value.clone())).collect();
        let options =
            serde_json::from_value(Value::Object(values)).map_err(|error| format!("has an {error}"))?;
        Ok(Self { path: path.into(), options, references, settings })
    }

    pub(super) fn dir(&self) -> &Path {
        self.path.parent().unwrap_or(&self.path)
    }

    pub(super) fn setting(&self, name: &str) -> Option<&Setting> {
        self.settings.iter().find(|setting| setting.name == name)
    }

    /// Whether the option has anything but an empty list.
    pub(super) fn lists(&self, name: &str) -> bool {
        self.setting(name).is_some_and(|it| it.value.as_array().is_none_or(|list| !list.is_empty()))
    }

    /// A path that is written in a file in `dir`.
    pub(super) fn locate(&self, dir: &Path, written: &str) -> PathBuf {
        match written.strip_prefix(CONFIG_DIR) {
            Some(rest) => join(self.dir(), rest.trim_start_matches('/')),
            None => join(dir, written),
        }
    }

    pub(super) fn folder(&self, name: &str) -> Option<PathBuf> {
        let setting = self.setting(name)?;
        Some(self.locate(&setting.dir, setting.value.as_str()?))
    }

    /// The places that `paths` and `baseUrl` offer for a specifier, in order. `None` when two patterns tie.
    pub(super) fn places_for(&self, specifier: &str) -> Option<Vec<PathBuf>> {
        let base = self.folder("baseUrl");
        let mut places = Vec::new();
        if let Some((paths, map)) = self.setting("paths").and_then(|it| Some((it, it.value.as_object()?))) {
            let patterns = map.iter().filter_map(|(key, targets)| {
                let Some((prefix, suffix)) = key.split_once('*') else {
                    return (key == specifier).then_some((usize::MAX, "*", targets));
                };
                Some((prefix.len(), specifier.strip_prefix(prefix)?.strip_suffix(suffix)?, targets))
            });
            let mut patterns: Vec<_> = patterns.collect();
            patterns.sort_by_key(|&(length, ..)| length);
            if let Some((length, middle, targets)) = patterns.pop() {
                let is_odd = middle.split('/').any(|segment| matches!(segment, "" | "." | ".."));
                if is_odd || patterns.last().is_some_and(|other| other.0 == length) {
                    return None;
                }
                for target in targets.as_array()? {
                    let written = target.as_str()?.replacen('*', middle, 1);
                    places.push(self.locate(base.as_ref().unwrap_or(&paths.dir), &written));
                }
            }
        }
        places.extend(base.map(|base| join(&base, specifier)));
        Some(places)
    }
}

/// Adds what `settings` lacks, and gives the file's references, which are not inherited.
fn collect(
    path: &Path,
    rules: &Rules,
    settings: &mut Vec<Setting>,
    depth: usize,
) -> Result<Vec<PathBuf>, String> {
    let host = rules.host;
    let dir = path.parent().filter(|_| depth < MAX_EXTENDS).ok_or("extends itself")?;
    let mut text = rules.table.text_if_any(path).ok_or("or a file that it extends cannot be read")?;
    json_strip_comments::strip(&mut text).map_err(|_| "is no JSON")?;
    let text = text.trim_start_matches('\u{feff}').trim();
    let written: Written = if text.is_empty() {
        Written::default()
    } else {
        serde_json::from_str(text).map_err(|_| "is not valid")?
    };

    if let Some((name, _)) = written.compiler_options.iter().find(|(name, it)| !options::is_known(name, it)) {
        return Err(format!("has a {name} that the native lane does not know"));
    }
    let lists =
        written.others.into_iter().filter(|(name, _)| matches!(&**name, "files" | "include" | "exclude"));
    let lists: Vec<_> = lists.collect();
    if !lists.iter().all(|(_, list)| list.as_array().is_some_and(|list| list.iter().all(Value::is_string))) {
        return Err("has a list of files that is not valid".into());
    }
    for (name, value) in written.compiler_options.into_iter().chain(lists) {
        if settings.iter().all(|setting| setting.name != name) {
            settings.push(Setting { name, value, dir: dir.into() });
        }
    }

    let bases = match written.extends {
        Some(oxc_resolver::ExtendsField::Single(base)) => vec![base],
        Some(oxc_resolver::ExtendsField::Multiple(bases)) => bases,
        None => Vec::new(),
    };
    if host == Host::EarlyOxc && bases.len() > 1 {
        return Err("extends several files, and Vite 8.0 prefers the first".into());
    }
    for base in bases.iter().rev() {
        let file = base_of(dir, base).ok_or_else(|| format!("extends {base}, which Vite must find"))?;
        collect(&file, rules, settings, depth + 1)?;
    }
    let references = written.references.iter().map(|reference| {
        let path = join(dir, &reference.path.to_string_lossy());
        if path.extension().is_some_and(|it| it == "json") { path } else { path.join("tsconfig.json") }
    });
    Ok(references.collect())
}

/// Vite 6 and 7 look for it as `require` does, and Vite 8 as `import` does, with `tsconfig` for `index`.
fn base_of(dir: &Path, specifier: &str) -> Option<PathBuf> {
    let find = |condition: &str, field: &str, extensions: Vec<String>| {
        let options = ResolveOptions {
            condition_names: vec!["node".into(), condition.into()],
            extensions,
            main_fields: vec![field.into()],
            main_files: vec!["tsconfig".into()],
            node_path: false,
            ..ResolveOptions::default()
        };
        Resolver::new(options).resolve(dir, specifier).ok()
    };
    let found = find("import", "tsconfig", vec![".json".into()])?;
    let file = Some(found.path()).filter(|file| file.extension().is_some_and(|it| it == "json"))?;
    let is_same = if is_relative(specifier) {
        // Not through a link, and not a folder.
        let named = join(dir, specifier);
        named == file || named.with_added_extension("json") == file
    } else {
        // To `require`, an export names its file in full.
        let has_exports = found.package_json().is_some_and(|it| it.exports().is_some());
        let extensions = if has_exports { Vec::new() } else { vec![".json".into()] };
        !specifier.starts_with('#') && find("require", "main", extensions).is_some_and(|it| it.path() == file)
    };
    is_same.then(|| file.into())
}

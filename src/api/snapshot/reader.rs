//! One file of a snapshot: what it imports, and where that leads.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_128;

use crate::api::compiler::{extension_of, guarded, read, settings_for};
use crate::api::embedded::{Part, offset_in, parts_of, references_of};
use crate::graph::resolve::{self, Resolver, Rules};
use crate::transform::compile::Jsx;
use crate::transform::diagnostic::{Diagnostic, Lines, Severity};
use crate::transform::standalone::{self, ImportKind, Language, Wanted};

const SHEETS: [&str; 5] = ["scss", "sass", "less", "css", "pcss"];
const MARKUP: [&str; 4] = ["html", "vue", "svelte", "astro"];

#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
pub struct ProjectOptions {
    #[cfg_attr(feature = "binding", napi(ts_type = "string"))]
    pub root: PathBuf,
    pub entries: Vec<String>,
    pub resolve: resolve::ResolverOptions,
    /// The runtime's own modules.
    pub builtins: Vec<String>,
}

pub struct Project {
    root: PathBuf,
    pub(super) entries: Vec<String>,
    rules: Arc<Rules>,
    builtins: FxHashSet<String>,
}

impl From<ProjectOptions> for Project {
    fn from(ProjectOptions { root, entries, resolve, builtins }: ProjectOptions) -> Self {
        Self {
            rules: Arc::new(Rules::new(&root, resolve)),
            root,
            entries,
            builtins: builtins.into_iter().collect(),
        }
    }
}

#[derive(Debug, Default)]
pub struct Module {
    /// A hash, unless the file is gone.
    pub(super) content: Option<u128>,
    /// Each file once, and whether it is imported only dynamically.
    pub(super) imports: Vec<(String, bool)>,
    pub diagnostics: Vec<Diagnostic>,
    references: Vec<Reference>,
}

#[derive(Debug, Clone)]
struct Reference {
    specifier: String,
    kind: Kind,
    /// `None` for one that is not in the text.
    offset: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Script(ImportKind),
    /// From markup or a stylesheet, where a name with no `./` is relative too.
    Url,
}

pub(super) struct Reader<'a> {
    project: &'a Project,
    resolver: Resolver,
}

impl<'a> Reader<'a> {
    pub fn new(project: &'a Project) -> Self {
        Self { project, resolver: Resolver::new(&project.rules) }
    }

    /// A file with a syntax error keeps the imports that it had `earlier`, as while it is being edited.
    pub fn read(&self, path: &str, earlier: Option<&Module>) -> Module {
        let extension = extension_of(path);
        let is_text = Language::of(&extension).is_some() || SHEETS.contains(&&*extension);
        if !is_text && !MARKUP.contains(&&*extension) {
            return Module {
                content: self.project.rules.table.generation().hash(path.as_ref()),
                ..Module::default()
            };
        }
        let work = || {
            let source = read(path)?;
            let mut module = Module { content: Some(xxh3_128(source.as_bytes())), ..Module::default() };
            self.scan(path, &extension, &source, &mut module);
            if module.diagnostics.iter().any(|it| it.severity == Severity::Error) {
                let unplaced = |it: &Reference| Reference { offset: None, ..it.clone() };
                module.references =
                    earlier.map_or(module.references, |it| it.references.iter().map(unplaced).collect());
            }
            self.link(path, &source, &mut module);
            Ok(module)
        };
        guarded(work).unwrap_or_else(|diagnostic| Module {
            content: self.project.rules.table.generation().hash(path.as_ref()),
            diagnostics: vec![diagnostic],
            ..Module::default()
        })
    }

    fn scan(&self, path: &str, extension: &str, source: &str, module: &mut Module) {
        let parts = match Language::of(extension) {
            // Many projects have JSX in `.js` files, and no other code reads differently for it.
            Some(Language::Js) => vec![Part::Script(source, Language::Jsx)],
            Some(language) => vec![Part::Script(source, language)],
            None if MARKUP.contains(&extension) => parts_of(source),
            None => vec![Part::Sheet(source)],
        };
        let url = |text: &str| Reference {
            specifier: text.into(),
            kind: Kind::Url,
            offset: Some(offset_in(source, text)),
        };
        for part in parts {
            match part {
                Part::Url(specifier, offset) => {
                    module.references.push(Reference { specifier, kind: Kind::Url, offset: Some(offset) });
                }
                Part::Sheet(sheet) => module.references.extend(references_of(sheet).into_iter().map(url)),
                Part::Script(code, language) => self.scan_script(path, source, code, language, module),
            }
        }
    }

    fn scan_script(&self, path: &str, source: &str, code: &str, language: Language, module: &mut Module) {
        let settings_with =
            |resolver| settings_for(path, language, &Jsx::default(), resolver, Wanted::Imports);
        let settings = settings_with(Some(&self.resolver)).or_else(|fault| {
            module.diagnostics.push(Diagnostic { severity: Severity::Warning, ..fault.into() });
            settings_with(None)
        });
        let Ok(mut settings) = settings else { return };
        // A template may use what its script does not.
        settings.options.keep_unused_imports |= code.len() < source.len();
        let compiled = standalone::run(path, code, &settings);
        let start = offset_in(source, code);
        module.references.extend(compiled.imports.into_iter().map(|import| Reference {
            specifier: import.specifier,
            kind: Kind::Script(import.kind),
            offset: (import.offset > 0).then_some(start + import.offset as usize),
        }));
        module.diagnostics.extend(compiled.diagnostics.into_iter().map(|found| {
            let (line, column) = Lines::new(&source[..start]).position(start);
            let column = found.column + if found.line == 1 { column - 1 } else { 0 };
            Diagnostic { line: found.line + line - 1, column, ..found }
        }));
    }

    fn link(&self, path: &str, source: &str, module: &mut Module) {
        let (mut lines, mut places) = (None, rustc_hash::FxHashMap::default());
        for Reference { specifier, kind, offset } in &module.references {
            match self.follow(path, specifier, *kind) {
                Some(file) if self.is_installed(&file) => {}
                Some(file) => {
                    let place = *places.entry(file).or_insert_with_key(|file: &String| {
                        module.imports.push((file.clone(), true));
                        module.imports.len() - 1
                    });
                    module.imports[place].1 &= *kind == Kind::Script(ImportKind::Dynamic);
                }
                None if self.is_elsewhere(specifier, *kind) => {}
                None => module.diagnostics.extend(offset.map(|offset| {
                    let missing = Diagnostic::error(format!("Cannot find {specifier}"));
                    Diagnostic { severity: Severity::Warning, ..missing }
                        .at(lines.get_or_insert_with(|| Lines::new(source)), offset)
                })),
            }
        }
    }

    /// The project may itself be an installed package.
    fn is_installed(&self, file: &str) -> bool {
        let file = Path::new(file);
        file.strip_prefix(&self.project.root).unwrap_or(file).iter().any(|name| name == "node_modules")
    }

    /// Whether it is no file of the project, and need not be.
    fn is_elsewhere(&self, specifier: &str, kind: Kind) -> bool {
        let file = specifier.split(['?', '#']).next().unwrap_or_default();
        let is_public = |name| self.project.root.join("public").join(name).exists();
        specifier.starts_with("//")
            || (specifier.contains(':') && !Path::new(specifier).is_absolute())
            || self.project.builtins.contains(specifier)
            || file.strip_prefix('/').is_some_and(is_public)
            // A package's sheets and a tool's load paths have rules of their own.
            || (kind == Kind::Url && !specifier.starts_with(['.', '/']))
    }

    fn follow(&self, importer: &str, specifier: &str, kind: Kind) -> Option<String> {
        if kind != Kind::Url {
            return self.find(importer, specifier);
        }
        let name =
            specifier.split(['?', '#']).next().filter(|it| !it.contains(':') && !it.starts_with("//"))?;
        let relative = (!name.starts_with(['.', '/'])).then(|| format!("./{name}"));
        let mut names = relative.iter().map(String::as_str).chain([name]).flat_map(sheet_names);
        names.find_map(|name| self.find(importer, &name))
    }

    fn find(&self, importer: &str, specifier: &str) -> Option<String> {
        // A query names a form of the file, as in `?raw`.
        let specifier = specifier.split_once('?').map_or(specifier, |(file, _)| file);
        let resolved = self.resolver.resolve(importer, specifier);
        let target = resolved.aliased.as_deref().unwrap_or(specifier);
        let file = resolved.id.or_else(|| self.resolver.locate(importer, target))?;
        // Where names have no case, `./a` and `./A` are one module.
        let real =
            cfg!(any(windows, target_os = "macos")).then(|| std::fs::canonicalize(&file).ok()).flatten();
        Some(real.as_deref().and_then(Path::to_str).map_or(file, without_verbatim_prefix))
    }
}

/// A path in the form in which Windows gives real ones, as an id.
fn without_verbatim_prefix(path: &str) -> String {
    let Some(rest) = path.strip_prefix(r"\\?\") else { return path.into() };
    rest.strip_prefix(r"UNC\").map_or_else(|| rest.into(), |share| format!("//{share}")).replace('\\', "/")
}

/// The files that Sass, Less or a browser may mean by `name`.
fn sheet_names(name: &str) -> Vec<String> {
    let (dir, file) = name.split_at(name.rfind('/').map_or(0, |slash| slash + 1));
    let stems = [name.into(), format!("{dir}_{file}"), format!("{name}/index"), format!("{name}/_index")];
    let extended = stems.iter().flat_map(|stem| SHEETS.map(|extension| format!("{stem}.{extension}")));
    // With no extension, the resolver would find a script of that name.
    let whole = stems.iter().take(if file.contains('.') { 2 } else { 0 }).cloned();
    whole.chain(extended).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_a_real_path_of_windows_the_form_of_an_id() {
        for (real, id) in [
            (r"\\?\C:\App\a.ts", "C:/App/a.ts"),
            (r"\\?\UNC\host\share\a.ts", "//host/share/a.ts"),
            (r"/app/back\slash.ts", r"/app/back\slash.ts"),
        ] {
            assert_eq!(without_verbatim_prefix(real), id);
        }
    }
}

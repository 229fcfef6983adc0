//! Compiles files by their tsconfig and the caller's options.

use std::fs::File;
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::cache::Key;
use crate::cache::values::Values;
use crate::graph::resolve::{self, Resolver, Rules};
use crate::transform::compile::{self, Jsx, Runtime};
use crate::transform::diagnostic::{Diagnostic, Lines};
use crate::transform::standalone::{self, Compiled, Language, Settings, Wanted};
use crate::transform::{Declined, json, limits};

#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug, Default)]
pub struct CompilerOptions {
    pub lang: Option<Language>,
    pub jsx: Jsx,
    pub target: Vec<String>,
    pub sourcemap: bool,
    /// The one tsconfig for all files, in place of each file's nearest.
    pub tsconfig: Option<PathBuf>,
    pub ignores_tsconfig: bool,
}

/// It reads each tsconfig once, so it serves one call.
pub struct Compiler {
    options: CompilerOptions,
    resolver: Resolver,
    cache: Option<Arc<Values>>,
}

impl Compiler {
    pub fn new(options: CompilerOptions, cache: Option<Arc<Values>>) -> Self {
        let rules = resolve::ResolverOptions {
            tsconfig: options.tsconfig.clone(),
            ..resolve::ResolverOptions::default()
        };
        Self { options, resolver: Resolver::new(&Arc::new(Rules::new(Path::new("/"), rules))), cache }
    }

    /// `name` is the file as the caller wrote it, and `path` is absolute.
    pub fn compile(&self, name: &str, path: &str, source: &str) -> Compiled {
        guarded(|| self.run(name, path, source)).unwrap_or_else(Compiled::from)
    }

    fn run(&self, name: &str, path: &str, source: &str) -> Result<Compiled, Diagnostic> {
        let CompilerOptions { lang, jsx, target, sourcemap, ignores_tsconfig, .. } = &self.options;
        let extension = extension_of(path);
        let language = match lang.or_else(|| Language::of(&extension)) {
            Some(language) => language,
            None if extension == "json" => return json_module(source),
            None => {
                let help = Some("Use .js, .jsx, .ts, .tsx or .json, or set `lang`".into());
                return Err(Diagnostic { help, ..Diagnostic::error("The extension names no language") });
            }
        };
        let wanted = if *sourcemap { Wanted::CodeAndMap } else { Wanted::Code };
        let resolver = (!ignores_tsconfig).then_some(&self.resolver);
        let mut settings = settings_for(path, language, jsx, resolver, wanted)?;
        settings.options.target.clone_from(target);
        let Some(cache) = &self.cache else { return Ok(standalone::run(name, source, &settings)) };

        // Only development JSX writes the file's name into the code.
        let key = Key::of("api", &(&settings, settings.options.jsx.development.then_some(name)), source);
        Ok(cache.get(key).unwrap_or_else(|| {
            let compiled = standalone::run(name, source, &settings);
            cache.set(key, &compiled, compiled.code.len() * 2);
            compiled
        }))
    }
}

/// One file that fails, even by a panic, does not fail the others.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Diagnostic::error("The compiler failed on this file")))
}

/// In lower case, and without a query.
pub(super) fn extension_of(path: &str) -> String {
    let name = path.rsplit('/').next().unwrap_or(path);
    let name = name.split_once('?').filter(|(file, _)| file.contains('.')).map_or(name, |(file, _)| file);
    name.rsplit_once('.').map_or("", |(_, extension)| extension).to_ascii_lowercase()
}

/// With a resolver, the file's tsconfig has the say that it has in the dev server.
pub(super) fn settings_for(
    path: &str,
    language: Language,
    jsx: &Jsx,
    resolver: Option<&Resolver>,
    wanted: Wanted,
) -> Result<Settings, Declined> {
    // Unescaped, a folder such as `C#` would end the path.
    let tsconfig =
        resolver.map(|resolver| resolver.tsconfig(&path.replace('#', "\0#"))).transpose()?.flatten();
    let tsconfig = tsconfig.as_ref().map(|it| &it.compiler_options);
    // No later stage is there to take JSX that the tsconfig preserves.
    let preserves = tsconfig.is_some_and(|it| it.jsx.as_deref() == Some("preserve"));
    let jsx = Jsx { runtime: jsx.runtime.or(preserves.then_some(Runtime::Automatic)), ..jsx.clone() };
    let options = compile::Options::new(path, &jsx, false, tsconfig)?;
    let decorator_metadata =
        options.legacy_decorators && tsconfig.is_some_and(|it| it.emit_decorator_metadata == Some(true));
    let is_commonjs = matches!(&*extension_of(path), "cjs" | "cts");
    let is_declaration = [".d.ts", ".d.mts", ".d.cts"].iter().any(|ending| path.ends_with(ending));
    Ok(Settings { language, is_commonjs, is_declaration, options, decorator_metadata, wanted })
}

pub fn read(path: &str) -> Result<String, Diagnostic> {
    let unreadable = |error: std::io::Error| {
        Diagnostic::error(match error.kind() {
            std::io::ErrorKind::NotFound => "The file does not exist".into(),
            _ => format!("The file cannot be read: {error}"),
        })
    };
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    // A pipe or a device has no end.
    if !metadata.is_file() {
        return Err(Diagnostic::error("This is no file"));
    }
    limits::check_size(metadata.len())?;
    // Unlike `fs::read`, this does not ask for the size again.
    let mut bytes = Vec::with_capacity(usize::try_from(metadata.len()).unwrap_or(0) + 1);
    File::open(path)
        .and_then(|file| file.take(limits::MAX_FILE_SIZE + 1).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    String::from_utf8(bytes).map_err(|error| {
        let valid = String::from_utf8_lossy(&error.as_bytes()[..error.utf8_error().valid_up_to()]);
        Diagnostic { help: Some("Save it as UTF-8".into()), ..Diagnostic::error("This is not UTF-8 text") }
            .at(&Lines::new(&valid), valid.len())
    })
}

fn json_module(source: &str) -> Result<Compiled, Diagnostic> {
    let code =
        json::to_module(source, json::JsonOptions { named_exports: true, stringify: None, esbuild: false });
    code.map(|code| Compiled { code, ..Compiled::default() }).map_err(|declined| {
        let text = source.trim_start_matches('\u{feff}');
        let Err(error) = serde_json::from_str::<serde_json::Value>(text) else { return declined.into() };
        let line_start: usize = text.split_inclusive('\n').take(error.line().max(1) - 1).map(str::len).sum();
        let message = error.to_string();
        Diagnostic::error(format!("Invalid JSON: {}", message.split(" at line").next().unwrap_or_default()))
            .at(&Lines::new(text), line_start + error.column().saturating_sub(1))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_the_extension_from_the_name_alone() {
        for (path, expected) in
            [("C:/App/Main.TSX", "tsx"), ("/a.b/c", ""), ("/a/b.ts?v=1.2", "ts"), ("/a/why?.ts", "ts")]
        {
            assert_eq!(extension_of(path), expected);
        }
    }
}

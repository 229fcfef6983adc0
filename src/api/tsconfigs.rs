//! The files that decide what a tsconfig says, for a host that reads it by itself. Too many do no harm.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use oxc_resolver::{ExtendsField, ProjectReference, ResolveContext, ResolveOptions, Resolver};
use rustc_hash::FxHashSet;
use serde::Deserialize;

#[derive(Deserialize)]
struct Links {
    extends: Option<ExtendsField>,
    references: Option<Vec<ProjectReference>>,
}

/// `start`, all that it extends or refers to, and each absent file that would be taken in place of one.
pub fn chain(start: &Path) -> BTreeSet<PathBuf> {
    // Vite 6 and 7 look for a base as `require` does, and Vite 8 as `import` does.
    let resolvers = [("require", "main"), ("import", "tsconfig")].map(|(condition, field)| {
        Resolver::new(ResolveOptions {
            condition_names: vec!["node".into(), condition.into()],
            extensions: vec![".json".into()],
            main_fields: vec![field.into()],
            main_files: vec!["tsconfig".into()],
            // A link may come to lead elsewhere.
            symlinks: false,
            node_path: false,
            ..ResolveOptions::default()
        })
    });
    let mut files = BTreeSet::new();
    let (mut next, mut seen) = (vec![start.to_path_buf()], FxHashSet::default());
    while let Some(file) = next.pop() {
        files.insert(file.clone());
        let Some(real) = file.canonicalize().ok().filter(|real| seen.insert(real.clone())) else { continue };
        for specifier in specifiers_in(&file) {
            // Under pnpm, only the real folder has a package's own dependencies in reach.
            for dir in [&file, &real].into_iter().filter_map(|it| it.parent()) {
                for resolver in &resolvers {
                    let mut context = ResolveContext::default();
                    let found = resolver.resolve_with_context(dir, &specifier, None, &mut context);
                    let found = found.ok().map(oxc_resolver::Resolution::into_path_buf);
                    next.extend(found.filter(|it| it.extension().is_none_or(|it| it != "js")));
                    files.extend(context.file_dependencies);
                    for absent in context.missing_dependencies {
                        files.extend(files_for(absent, &specifier));
                    }
                }
            }
        }
    }
    files
}

/// An absent folder has no content to compare, so the files that would be looked for in it stand for it.
fn files_for(absent: PathBuf, specifier: &str) -> Vec<PathBuf> {
    if absent.extension().is_some_and(|it| it == "json") {
        return vec![absent];
    }
    let parts = if specifier.starts_with('@') { 2 } else { 1 };
    let modules = absent.ancestors().take(parts + 1).find(|it| it.ends_with("node_modules"));
    match modules.filter(|_| !specifier.starts_with(['.', '/'])) {
        Some(modules) => {
            let package =
                specifier.split('/').take(parts).fold(modules.to_path_buf(), |dir, it| dir.join(it));
            vec![package.join("package.json")]
        }
        None => vec![absent.join("tsconfig.json"), absent],
    }
}

/// A file that cannot be parsed has none, and it is itself in the chain.
fn specifiers_in(file: &Path) -> Vec<String> {
    let links = std::fs::read_to_string(file).ok().and_then(|mut text| {
        json_strip_comments::strip(&mut text).ok()?;
        // By way of a value, in which the last of two equal keys wins.
        serde_json::from_value(serde_json::from_str(text.trim_start_matches('\u{feff}')).ok()?).ok()
    });
    let Some(Links { extends, references }) = links else { return Vec::new() };
    let mut specifiers = match extends {
        Some(ExtendsField::Single(base)) => vec![base],
        Some(ExtendsField::Multiple(bases)) => bases,
        None => Vec::new(),
    };
    let paths = references.into_iter().flatten().map(|it| Path::new(".").join(it.path));
    specifiers.extend(paths.map(|path| path.to_string_lossy().replace('\\', "/")));
    specifiers
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn assert_lists(files: &[(&str, &str)], expected: &[&str]) {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        for (name, content) in files {
            let path = root.join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            match content.strip_prefix("-> ") {
                Some(target) => std::os::unix::fs::symlink(root.join(target), path).unwrap(),
                None => std::fs::write(path, content).unwrap(),
            }
        }
        let chain = chain(&root.join("app/tsconfig.json"));
        for name in expected {
            assert!(chain.contains(&root.join(name)), "{name} is not in {chain:#?}");
        }
        assert!(!chain.iter().any(|it| it.ends_with("unused.json")));
    }

    #[test]
    fn follows_bases_and_references_to_any_depth_and_ends_at_a_cycle() {
        let start = r#"{ /* "extends": "./unused.json" */ "extends": ["./a", "../b.json",],
            "references": [{ "path": "lib" }] }"#;
        assert_lists(
            &[
                ("app/tsconfig.json", start),
                ("app/a.json", "\u{feff}{ \"extends\": \"./tsconfig.json\" }"),
                ("b.json", r#"{ "extends": "./broken.json" }"#),
                ("broken.json", "{"),
                ("app/lib/tsconfig.json", r#"{ "references": [{ "path": "./tsconfig.node.json" }] }"#),
                ("app/lib/tsconfig.node.json", "{}"),
            ],
            &["app/tsconfig.json", "app/a.json", "b.json", "broken.json", "app/lib/tsconfig.node.json"],
        );
    }

    #[test]
    fn lists_the_absent_files_that_would_count() {
        let start =
            r#"{ "extends": ["./a", "./b.json", "@x/far/c", "none"], "references": [{ "path": "./lib" }] }"#;
        assert_lists(
            &[
                ("app/tsconfig.json", start),
                ("node_modules/@x/far/package.json", "{}"),
                ("node_modules/@x/far/c.json", "{}"),
            ],
            &[
                "app/a.json",
                "app/b.json",
                "app/lib/tsconfig.json",
                "app/node_modules/@x/far/package.json",
                "node_modules/@x/far/c.json",
                "node_modules/none/package.json",
            ],
        );
    }

    #[test]
    fn follows_each_export_of_a_linked_package_and_its_own_dependencies() {
        let manifest =
            r#"{ "exports": { "import": "./a.json", "require": "./b.json", "deno": "./unused.json" } }"#;
        assert_lists(
            &[
                ("app/tsconfig.json", r#"{ "extends": "base" }"#),
                ("app/node_modules/base", "-> store/node_modules/base"),
                ("store/node_modules/base/package.json", manifest),
                ("store/node_modules/base/a.json", r#"{ "extends": "deep" }"#),
                ("store/node_modules/base/b.json", "{}"),
                ("store/node_modules/deep/tsconfig.json", "{}"),
            ],
            &[
                "app/node_modules/base/package.json",
                "app/node_modules/base/a.json",
                "app/node_modules/base/b.json",
                "store/node_modules/deep/tsconfig.json",
            ],
        );
    }
}

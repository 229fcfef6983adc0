//! From a specifier to a file, by `oxc_resolver`'s rules. A dev server takes only what [`Known`] answers.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use oxc_resolver::{ResolveOptions, TsConfig, TsconfigDiscovery, TsconfigOptions, TsconfigReferences};
use serde::Serialize;

use super::alias::{AliasOptions, Aliases};
use super::known::{Host, Known};
use crate::cache::files::Files;
use crate::transform::Declined;

#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug, Default)]
pub struct ResolverOptions {
    pub alias: Vec<AliasOptions>,
    pub conditions: Vec<String>,
    pub main_fields: Vec<String>,
    pub extensions: Vec<String>,
    /// Packages that are always taken from the root.
    pub dedupe: Vec<String>,
    pub preserve_symlinks: bool,
    pub tsconfig_paths: bool,
    /// The one tsconfig for all files, in place of each file's nearest.
    pub tsconfig: Option<PathBuf>,
    pub host: Host,
    /// The host's resolver has options beyond these.
    pub has_unknown_options: bool,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
pub struct Resolved {
    /// The file, with the specifier's query. `None` leaves it to the host.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    /// What an alias made of the specifier.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aliased: Option<String>,
}

/// What stays the same for a server's whole life.
pub struct Rules {
    pub(super) root: PathBuf,
    pub(super) aliases: Aliases,
    pub(super) dedupe: Vec<String>,
    pub(super) files: ResolveOptions,
    pub(super) tsconfig: Option<PathBuf>,
    pub(super) host: Host,
    pub(super) has_unknown_options: bool,
    tsconfigs: ResolveOptions,
    /// Through which files are read.
    pub table: Arc<Files>,
}

impl Rules {
    pub fn new(root: &Path, options: ResolverOptions) -> Self {
        let discovery = options.tsconfig.clone().map_or(TsconfigDiscovery::Auto, |config_file| {
            TsconfigDiscovery::Manual(TsconfigOptions { config_file, references: TsconfigReferences::Auto })
        });
        let sources = |extension: &str, others: &[&str]| {
            (extension.to_string(), [extension].iter().chain(others).map(ToString::to_string).collect())
        };
        let uses_browser_field = options.main_fields.iter().any(|field| field == "browser");
        let files = ResolveOptions {
            tsconfig: options.tsconfig_paths.then(|| discovery.clone()),
            alias_fields: if uses_browser_field { vec![vec!["browser".into()]] } else { Vec::new() },
            condition_names: options.conditions,
            extensions: options.extensions,
            extension_alias: vec![
                sources(".js", &[".ts", ".tsx"]),
                sources(".jsx", &[".ts", ".tsx"]),
                sources(".mjs", &[".mts"]),
                sources(".cjs", &[".cts"]),
            ],
            main_fields: options.main_fields,
            roots: vec![root.into()],
            symlinks: !options.preserve_symlinks,
            node_path: false,
            allow_package_exports_in_directory_resolve: true,
            ..ResolveOptions::default()
        };
        let tsconfigs = ResolveOptions { tsconfig: Some(discovery), ..ResolveOptions::default() };
        Self {
            root: root.into(),
            aliases: Aliases::new(&options.alias),
            dedupe: options.dedupe,
            files,
            tsconfig: options.tsconfig,
            host: options.host,
            has_unknown_options: options.has_unknown_options,
            tsconfigs,
            table: Arc::default(),
        }
    }

    #[must_use]
    pub fn reading(self, table: &Arc<Files>) -> Self {
        Self { table: Arc::clone(table), ..self }
    }
}

/// Remembers what it saw of the disk, so it serves one burst of work and is then dropped.
pub struct Resolver {
    rules: Arc<Rules>,
    files: oxc_resolver::Resolver,
    tsconfigs: oxc_resolver::Resolver,
    pub known: Known,
}

impl Resolver {
    pub fn new(rules: &Arc<Rules>) -> Self {
        Self {
            rules: Arc::clone(rules),
            files: oxc_resolver::Resolver::new(rules.files.clone()),
            tsconfigs: oxc_resolver::Resolver::new(rules.tsconfigs.clone()),
            known: Known::new(rules),
        }
    }

    pub fn table(&self) -> &Files {
        &self.rules.table
    }

    pub fn resolve(&self, importer: &str, specifier: &str) -> Resolved {
        let Some(target) = self.rules.aliases.apply(specifier) else { return Resolved::default() };
        let aliased = matches!(target, Cow::Owned(_));
        // A URL may name a public file, and a package behind an alias may be pre-bundled under either name.
        let for_host =
            if aliased { is_bare(&target) } else { specifier.starts_with('/') && specifier != importer };
        let id = if for_host { None } else { self.find(importer, &target) };
        Resolved { id, aliased: aliased.then(|| target.into_owned()) }
    }

    fn find(&self, importer: &str, specifier: &str) -> Option<String> {
        // The host may pre-bundle an installed package.
        self.locate(importer, specifier).filter(|id| !is_bare(specifier) || !id.contains("/node_modules/"))
    }

    /// The file for a specifier to which aliases were applied, whatever a host would make of it.
    pub fn locate(&self, importer: &str, specifier: &str) -> Option<String> {
        let (file, query) = importer.split_once('?').unwrap_or((importer, ""));
        let is_plain = Path::new(file).is_absolute() && !query.contains('/') && !query.contains("html-proxy");
        if !is_plain || specifier.contains('\0') || (is_bare(specifier) && specifier.contains(':')) {
            return None;
        }
        let resolution = if self.rules.dedupe.iter().any(|name| is_in_package(specifier, name)) {
            self.files.resolve(&self.rules.root, specifier)
        } else {
            self.files.resolve_file(importer, specifier)
        };
        Some(resolution.ok()?.full_path().to_str()?.replace(std::path::MAIN_SEPARATOR, "/"))
    }

    pub fn tsconfig(&self, id: &str) -> Result<Option<Arc<TsConfig>>, Declined> {
        self.tsconfigs.find_tsconfig(id).map_err(|error| error.to_string().into())
    }
}

pub(super) fn is_bare(specifier: &str) -> bool {
    !specifier.starts_with(['.', '/']) && !Path::new(specifier).is_absolute()
}

fn is_in_package(specifier: &str, name: &str) -> bool {
    specifier.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '?']))
}

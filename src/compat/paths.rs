//! `baseUrl` and `paths` of a `jsconfig.json` or `tsconfig.json`, with comments and `extends`.

use std::path::{Path, PathBuf};

use oxc_resolver::{ResolveOptions, Resolver};

/// All paths are absolute.
#[cfg_attr(feature = "binding", napi_derive::napi(object, object_from_js = false))]
#[derive(Debug)]
pub struct Paths {
    pub base_url: Option<PathBuf>,
    pub paths: Vec<(String, Vec<PathBuf>)>,
}

pub fn read(config: &Path) -> Result<Paths, String> {
    let config = Resolver::new(ResolveOptions::default())
        .resolve_tsconfig(config)
        .map_err(|error| error.to_string())?;
    let options = &config.compiler_options;
    let paths = options.paths.iter().flatten().map(|(pattern, targets)| (pattern.clone(), targets.clone()));
    Ok(Paths { base_url: options.base_url.clone(), paths: paths.collect() })
}

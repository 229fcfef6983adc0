//! Which tsconfig rules a file. Where that is in doubt, all that may are named, and they must agree.

use std::path::Path;
use std::sync::Arc;

use super::{Host, Known, Tsconfig, with_slashes};
use crate::transform::Declined;
use crate::transform::compile::is_typescript;

/// `None` stands for no tsconfig at all.
pub type Owners = Vec<Option<Arc<Tsconfig>>>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    No,
    Maybe,
    Yes,
}

impl Known {
    /// There is at least one.
    pub fn owners(&self, id: &str) -> Result<Owners, Declined> {
        let host = self.rules.host;
        let file = id.split('?').next().unwrap_or(id);
        if file.contains('#') || !Path::new(file).is_absolute() {
            let has_none = host != Host::Esbuild && self.rules.tsconfig.is_none() && !file.contains('#');
            return if has_none { Ok(vec![None]) } else { Err("its path leads to no tsconfig".into()) };
        }
        if file.contains("/node_modules/") {
            return Ok(vec![None]);
        }
        let names =
            if host == Host::Esbuild { &["tsconfig.json"][..] } else { &["tsconfig.json", "jsconfig.json"] };
        let around =
            Path::new(file).ancestors().skip(1).flat_map(|dir| names.iter().map(|name| dir.join(name)));
        let around = around.filter(|path| self.exists(path)).take_while(|_| self.rules.tsconfig.is_none());

        let mut owners = Owners::new();
        let mut has_fallback = false;
        for path in self.rules.tsconfig.iter().cloned().chain(around) {
            let config = self.tsconfig(&path)?;
            let is_read = host != Host::EarlyOxc || !path.ends_with("jsconfig.json");
            // Vite 6 and 7 do not take the query off before they look for the file in a reference.
            if self.add_including(&config, file, &mut owners)?
                && is_read
                && (host != Host::Esbuild || id == file)
            {
                return Ok(owners);
            }
            if !has_fallback {
                owners.push(Some(config));
                has_fallback = is_read;
            }
            if host == Host::Esbuild {
                break;
            }
        }
        // Vite 8.0 falls back on the nearest tsconfig, and later ones on none.
        if !has_fallback || (host != Host::Esbuild && self.rules.tsconfig.is_none()) {
            owners.push(None);
        }
        Ok(owners)
    }

    /// Adds those of `config` and its references that may include `file`. True if one surely does.
    fn add_including(
        &self,
        config: &Arc<Tsconfig>,
        file: &str,
        owners: &mut Owners,
    ) -> Result<bool, Declined> {
        let host = self.rules.host;
        let mut family = vec![Arc::clone(config)];
        let (mut next, mut direct, mut is_sure) = (0, 1, false);
        while let Some(member) = family.get(next).cloned() {
            let found = includes(&member, file, host);
            // Vite 8.0 looks in direct references only, and may not look there for JavaScript.
            let is_seen = next == 0 || host == Host::Oxc || (next < direct && is_typescript(file));
            is_sure |= found == Match::Yes && is_seen;
            for path in member.references.iter().filter(|_| next == 0 || host != Host::Esbuild) {
                if family.iter().all(|known| known.path != *path) {
                    family.push(self.tsconfig(path)?);
                }
            }
            if next == 0 {
                direct = family.len();
            }
            if found != Match::No {
                owners.push(Some(member));
            }
            next += 1;
        }
        Ok(is_sure)
    }
}

fn includes(config: &Tsconfig, file: &str, host: Host) -> Match {
    let list = |name: &str, test: &dyn Fn(&str, &str) -> Match| {
        let setting = config.setting(name)?;
        let from = |dir: &Path| {
            let patterns = setting.value.as_array().into_iter().flatten().filter_map(|it| it.as_str());
            patterns.map(|it| test(it, &with_slashes(&config.locate(dir, it)))).max().unwrap_or(Match::No)
        };
        let found = from(&setting.dir);
        // Some of these take an inherited list from the folder of the file that inherits it.
        Some(if host == Host::EarlyOxc && from(config.dir()) != found { Match::Maybe } else { found })
    };
    let extension = file.rsplit('.').next().unwrap_or_default();
    let is_js = matches!(extension, "js" | "jsx" | "mjs" | "cjs");
    let allows_js = config.options.allow_js.unwrap_or_else(|| config.path.ends_with("jsconfig.json"));
    let is_source = matches!(extension, "ts" | "tsx" | "mts" | "cts") || (is_js && allows_js);
    let glob = |written: &str, pattern: &str| {
        let found = matches(pattern, file);
        // To Vite 6 and 7, `.` and `..` are names of files.
        let is_sure = (is_source || (!is_js && pattern.ends_with(extension)))
            && (host != Host::Esbuild || !written.ends_with('.'));
        if is_sure { found } else { found.min(Match::Maybe) }
    };

    let listed = list("files", &|_, path| if path == file { Match::Yes } else { Match::No });
    let by_default = || {
        let found = glob("", &format!("{}/**/*", with_slashes(config.dir())));
        // Vite 8.0 does not keep the default to the config's folder.
        if host == Host::EarlyOxc { found.max(Match::Maybe) } else { found }
    };
    let included = list("include", &glob).unwrap_or_else(|| listed.map_or_else(by_default, |_| Match::No));
    let excluded = list("exclude", &glob).unwrap_or_else(|| {
        let mut outputs = ["outDir", "declarationDir"].into_iter().filter_map(|name| config.folder(name));
        if outputs.any(|dir| Path::new(file).starts_with(dir)) { Match::Maybe } else { Match::No }
    });
    let kept = match excluded {
        Match::No => Match::Yes,
        Match::Maybe => Match::Maybe,
        Match::Yes => Match::No,
    };
    included.min(kept).max(listed.unwrap_or(Match::No))
}

/// `Yes` and `No` hold for TypeScript's patterns, and for the two kinds of glob that Vite takes them for.
fn matches(pattern: &str, file: &str) -> Match {
    if pattern.contains(['[', ']', '{', '}', '\\', '!']) {
        return Match::Maybe;
    }
    let literal =
        pattern.find(['*', '?']).map_or(pattern, |at| &pattern[..pattern[..at].rfind('/').unwrap_or(0)]);
    let Some(rest) = file.strip_prefix(literal) else { return Match::No };
    let name = pattern.rsplit('/').next().unwrap_or(pattern);
    let is_file = fast_glob::glob_match(pattern, file);
    let is_inside = fast_glob::glob_match(format!("{pattern}/**/*"), file);
    let is_hidden = rest.contains("/.")
        || rest.ends_with(".min.js")
        || rest.contains("_packages/")
        || rest.contains("/bower_");
    let names_folder = !name.contains(['.', '*', '?']);
    match (is_file, is_inside) {
        (false, false) => Match::No,
        _ if is_hidden || name.contains("**") => Match::Maybe,
        (true, _) => Match::Yes,
        (false, true) if names_folder => Match::Yes,
        (false, true) => Match::Maybe,
    }
}

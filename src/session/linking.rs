//! From drafts, and the host's word on where their imports lead, to linked modules.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Deserialize;

use crate::graph::crawl::Drafted;
use crate::graph::known::PackageType;
use crate::graph::linked::Module;
use crate::transform::link::{Hot, ImportTarget, Interop, Link, Links};

/// Some modules to link.
#[derive(Deserialize)]
#[cfg_attr(feature = "binding", napi_derive::napi(object))]
pub struct Linking {
    pub options: LinkOptions,
    pub targets: Vec<ImportTarget>,
    pub modules: Vec<ModuleLinks>,
}

/// What the host's import analysis does to every module.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
#[cfg_attr(feature = "binding", napi_derive::napi(object))]
pub struct LinkOptions {
    /// The URL of the module that exports `createHotContext`. A server's modules have none.
    pub client: Option<String>,
    /// The expression for `import.meta.env`.
    pub env: String,
    /// The expression for `process.env.NODE_ENV`, unless that stays.
    pub node_env: Option<String>,
    pub node_interop: NodeInterop,
}

/// Which imports get a `CommonJS` dependency as Node would give it. Each takes in those before it.
#[derive(Clone, Copy, Deserialize, PartialEq, PartialOrd)]
#[serde(rename_all = "camelCase")]
#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "camelCase"))]
pub enum NodeInterop {
    None,
    /// Those in a file that is an ES module to Node.
    InModules,
    /// Dynamic ones in a file that is `CommonJS` to Node.
    DynamicInCommonjs,
    /// Dynamic ones in any file.
    Dynamic,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
#[cfg_attr(feature = "binding", napi_derive::napi(object))]
pub struct ModuleLinks {
    /// Which of the given batches has its draft, and where.
    pub batch: u32,
    pub index: u32,
    /// For each of its imports, a place in `targets`.
    pub imports: Vec<u32>,
    /// The name under which it gets updates.
    pub hot_path: Option<String>,
    /// The host's own import analysis has added all that it needs.
    pub is_analysed: Option<bool>,
    /// A plugin has changed its code, so only the host has its source map.
    pub is_changed: Option<bool>,
}

impl Linking {
    pub fn link(self, batches: &[Arc<[Drafted]>]) -> Result<Vec<Module>, String> {
        let Self { options, targets, modules } = self;
        let targets: Vec<_> = targets.into_iter().map(Arc::new).collect();
        let modules = modules.into_par_iter().map(|module| {
            let drafted = batches.get(module.batch as usize).and_then(|it| it.get(module.index as usize));
            options.link(drafted.ok_or("a draft is unknown")?, module, &targets)
        });
        modules.collect()
    }
}

impl LinkOptions {
    fn link(
        &self,
        drafted: &Drafted,
        given: ModuleLinks,
        targets: &[Arc<ImportTarget>],
    ) -> Result<Module, String> {
        let (origin, unit) = (&drafted.draft.origin, &drafted.draft.unit);
        let outline = &unit.outline;
        let imports = given.imports.iter().zip(&outline.requests).map(|(&number, request)| {
            let target = Arc::clone(targets.get(number as usize)?);
            let interop = target.is_commonjs.unwrap_or(false).then(|| self.interop(drafted, request.dynamic));
            Some(Link { target, interop })
        });
        let mut links = Links {
            imports: imports.collect::<Option<_>>().ok_or("a target is unknown")?,
            ..Links::default()
        };
        if given.is_analysed != Some(true) {
            let hot = self.client.clone().zip(given.hot_path).filter(|_| outline.uses_hot);
            links.hot = hot.map(|(client, path)| Hot { client, path });
            links.env = outline.uses_env.then(|| self.env.clone());
            links.node_env = self.node_env.as_ref().filter(|_| outline.uses_node_env).cloned();
        }
        let own_map = (given.is_changed != Some(true)).then(|| Arc::clone(origin));
        Module::new(origin.id.clone(), Arc::clone(unit), links, own_map)
    }

    fn interop(&self, Drafted { draft, package_type }: &Drafted, is_dynamic: bool) -> Interop {
        let id = &draft.origin.id;
        let format = match id.rsplit('.').next() {
            _ if id.starts_with('\0') => PackageType::Module,
            Some("mjs" | "mts") => PackageType::Module,
            Some("cjs" | "cts") => PackageType::Commonjs,
            _ => *package_type,
        };
        let needed = match (format, is_dynamic) {
            (PackageType::Module, _) => NodeInterop::InModules,
            (PackageType::Commonjs, true) => NodeInterop::DynamicInCommonjs,
            (PackageType::Unstated, true) => NodeInterop::Dynamic,
            (_, false) => return Interop::Babel,
        };
        if self.node_interop >= needed { Interop::Node } else { Interop::Babel }
    }
}

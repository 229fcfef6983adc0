//! One graph serves one environment of a session.

use std::collections::HashMap;
use std::sync::Arc;

use napi::bindgen_prelude::{Buffer, Object, ToNapiValue};
use napi::{Env, Error, Result};
use napi_derive::napi;
use oxc_sourcemap::SourceMap;
use rayon::prelude::*;

use super::handles::{Batches, Crawl, Runnable, link_one, shared};
use super::session::Pool;
use super::task::Json;
use crate::graph::crawl::{Crawler, Found};
use crate::graph::draft::TransformKind;
use crate::pack::{Root, Script};
use crate::session::{Environment, Linking};
use crate::transform::link::to_es_module;
use crate::transform::runner::Dialect;

/// The native pipeline, the linked modules and the packs of one environment.
#[napi]
pub struct Graph {
    pub(super) environment: Option<Arc<Environment>>,
    pub(super) pool: Pool,
}

/// Code that a plugin made.
#[napi(object, object_to_js = false)]
pub struct PluginOutput {
    pub id: String,
    pub code: String,
    pub kind: TransformKind,
}

/// A generated script.
#[napi(object, object_from_js = false)]
pub struct Reply {
    /// Names the content.
    pub name: String,
    pub text: Buffer,
    /// The names of the scripts whose modules a browser gets by loading this one.
    pub sources: Vec<String>,
}

/// The module that a page asks for.
#[napi(object, object_to_js = false)]
pub struct Wanted {
    /// Its name in packs.
    pub key: String,
    pub id: String,
    /// The ids of the modules that this page must fetch by itself.
    pub natives: Vec<String>,
}

impl From<Wanted> for Root {
    fn from(Wanted { key, id, natives }: Wanted) -> Self {
        Self { key, id, natives }
    }
}

/// A module in a script.
#[napi(object, object_from_js = false)]
pub struct Packed {
    pub key: String,
    pub id: String,
    /// Plugins have changed its code, so only the host has its source map.
    pub needs_map: bool,
}

/// A place in a module.
#[napi(object, object_from_js = false)]
pub struct Position {
    pub url: String,
    /// Counts from zero.
    pub line: u32,
}

#[napi]
impl Graph {
    /// Forgets what resolution has seen of the disk.
    #[napi(catch_unwind)]
    pub fn forget_disk(&self) {
        if let Some(resolver) = self.environment.as_ref().and_then(|it| it.forget_disk()) {
            self.pool.discard(resolver);
        }
    }

    /// Reads, compiles and resolves `ids` and their static imports, but for imports that any call named as `taken`.
    #[napi(catch_unwind, ts_return_type = "Promise<Crawl>")]
    pub fn crawl<'env>(&self, env: &'env Env, ids: Vec<String>, taken: Vec<String>) -> Result<Object<'env>> {
        self.open()?.note_taken(taken);
        self.with_crawler(env, |crawler| Crawl::from(crawler.crawl(ids)))
    }

    /// Compiles and resolves code that plugins made. Each gives one module, under its place in the list as its id.
    #[napi(catch_unwind, ts_return_type = "Promise<Crawl>")]
    pub fn inspect<'env>(&self, env: &'env Env, codes: Vec<PluginOutput>) -> Result<Object<'env>> {
        self.with_crawler(env, |crawler| {
            let found = codes.into_par_iter().enumerate().map(|(place, PluginOutput { id, code, kind })| {
                Found { id: place.to_string(), ..crawler.inspect(&id, code, kind) }
            });
            Crawl::from(found.collect::<Vec<_>>())
        })
    }

    /// Links modules and puts them into the graph. The browser fetches those that are `withdrawn` by itself.
    /// Gives whether so much code has gone out of use that a collection is due.
    #[napi(catch_unwind, ts_return_type = "Promise<boolean>")]
    pub fn link<'env>(
        &self,
        env: &'env Env,
        #[napi(ts_arg_type = "Drafts[]")] batches: Batches,
        #[napi(ts_arg_type = "Linking")] linking: Json<Linking>,
        withdrawn: Vec<String>,
    ) -> Result<Object<'env>> {
        let batches = shared(&batches);
        let environment = Arc::clone(self.open()?);
        self.pool.fallible_promise(env, move || {
            let modules = linking.read()?.link(&batches).map_err(Error::from_reason)?;
            Ok(environment.publish(modules, &withdrawn))
        })
    }

    /// Linked code in the module runner's form, unless the host must make it.
    /// With `copy`, the code ends in its source map, as Vitest would have it, and is written to that file.
    #[napi(catch_unwind, ts_return_type = "Promise<Runnable | null>")]
    pub fn runnable<'env>(
        &self,
        env: &'env Env,
        code: String,
        map: Option<String>,
        dialect: Dialect,
        copy: Option<String>,
    ) -> Result<Object<'env>> {
        self.spawn(env, move |_| {
            let map = map.as_deref().map(SourceMap::from_json_string).transpose().ok()?;
            Runnable::of(&code, map, dialect, copy)
        })
    }

    /// The same for one module that was compiled here and that no plugin has changed. Nothing of it need cross.
    #[napi(catch_unwind, ts_return_type = "Promise<Runnable | null>")]
    pub fn runnable_module<'env>(
        &self,
        env: &'env Env,
        #[napi(ts_arg_type = "Drafts[]")] batches: Batches,
        #[napi(ts_arg_type = "Linking")] linking: Json<Linking>,
        url: String,
        dialect: Dialect,
        copy: Option<String>,
    ) -> Result<Object<'env>> {
        let module = link_one(&batches, &linking)?;
        self.spawn(env, move |_| {
            let json = module.origin.as_ref()?.map.as_ref()?;
            let mut map = SourceMap::from_json_string(json).ok().filter(|map| map.get_tokens().len() > 0)?;
            map.set_file(&url);
            map.set_sources(module.id.rsplit('/').next());
            Runnable::of(&to_es_module(&module.unit, &module.links), Some(map), dialect, copy)
        })
    }

    /// The script for a module's own URL; with a `stamp`, for the hot update that has it.
    #[napi(catch_unwind, ts_return_type = "Promise<Reply | null>")]
    pub fn facade<'env>(
        &self,
        env: &'env Env,
        wanted: Wanted,
        stamp: Option<String>,
    ) -> Result<Object<'env>> {
        self.reply(env, move |Environment { packer, graph, .. }| match stamp {
            Some(stamp) => packer.update(graph, &wanted.into(), &stamp),
            None => packer.facade(graph, &wanted.into()),
        })
    }

    /// The names of the packs in the latest facade for `id`.
    #[napi(catch_unwind)]
    pub fn packs_of(&self, id: String) -> Result<Vec<String>> {
        Ok(self.open()?.packer.packs_of(&id))
    }

    /// The script for a dynamic import, by a page that has the parts `part_ids`.
    #[napi(catch_unwind, ts_return_type = "Promise<Reply | null>")]
    pub fn part<'env>(&self, env: &'env Env, wanted: Wanted, part_ids: Vec<String>) -> Result<Object<'env>> {
        self.reply(env, move |it| it.packer.part(&it.graph, &wanted.into(), &part_ids))
    }

    /// A script that another one named.
    #[napi(catch_unwind, ts_return_type = "Promise<Reply | null>")]
    pub fn script<'env>(&self, env: &'env Env, name: String) -> Result<Object<'env>> {
        self.reply(env, move |it| it.packer.script(&name))
    }

    /// The modules that a script itself holds.
    #[napi(catch_unwind)]
    pub fn modules_in(&self, name: String) -> Result<Vec<Packed>> {
        let script = self.open()?.packer.script(&name);
        let modules = script.iter().flat_map(|script| script.modules());
        Ok(modules
            .map(|(key, module)| Packed {
                key: key.into(),
                id: module.id.clone(),
                needs_map: module.origin.is_none(),
            })
            .collect())
    }

    /// The source map of a script, given the `maps` that it needs and the ids that debuggers are to skip.
    #[napi(catch_unwind, ts_return_type = "Promise<Buffer | null>")]
    pub fn source_map<'env>(
        &self,
        env: &'env Env,
        name: String,
        maps: HashMap<String, String>,
        ignored: Vec<String>,
    ) -> Result<Object<'env>> {
        self.spawn(env, move |it| {
            let script = it.packer.script(&name)?;
            Some(Buffer::from(script.source_map(&maps.into_iter().collect(), &ignored.into_iter().collect())))
        })
    }

    /// The module on a line of a script.
    #[napi(catch_unwind)]
    pub fn locate(&self, name: String, line: u32) -> Option<Position> {
        let script = self.environment.as_ref()?.packer.script(&name)?;
        let (url, line) = script.locate(line as usize)?;
        Some(Position { url: url.into(), line: line.try_into().ok()? })
    }

    /// Lets go of all modules.
    #[napi(catch_unwind)]
    pub fn close(&mut self) {
        self.pool.discard(self.environment.take());
    }
}

impl Graph {
    fn open(&self) -> Result<&Arc<Environment>> {
        self.environment.as_ref().ok_or_else(Pool::closed)
    }

    fn spawn<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        work: impl FnOnce(&Environment) -> T + Send + 'static,
    ) -> Result<Object<'env>> {
        let environment = Arc::clone(self.open()?);
        self.pool.promise(env, move || work(&environment))
    }

    fn with_crawler<'env>(
        &self,
        env: &'env Env,
        work: impl FnOnce(&Crawler) -> Crawl + Send + 'static,
    ) -> Result<Object<'env>> {
        let resolver = self.open()?.resolver();
        self.spawn(env, move |environment| environment.with_crawler(&resolver, work))
    }

    fn reply<'env>(
        &self,
        env: &'env Env,
        work: impl FnOnce(&Environment) -> Option<Arc<Script>> + Send + 'static,
    ) -> Result<Object<'env>> {
        self.spawn(env, |environment| {
            work(environment).map(|script| Reply {
                name: script.name.clone(),
                text: script.text(&environment.packer.urls.prefix).into(),
                sources: script.sources(),
            })
        })
    }
}

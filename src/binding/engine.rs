//! One engine serves one environment of one dev server.

use std::cell::{Cell, OnceCell};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use napi::bindgen_prelude::{Buffer, Object};
use napi::{Env, Error, Result};
use napi_derive::napi;
use oxc_sourcemap::SourceMap;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::cache::CacheLocation;
use super::handles::{Findings, Linked, Runnable, request_collection};
use super::task::promise;
use crate::cache::inputs::{Recorded, content_hash};
use crate::cache::{Key, Store};
use crate::graph::crawl::Crawler;
use crate::graph::draft::{self, Drafter};
use crate::graph::linked::Graph;
use crate::graph::resolve::{self, Resolver, Rules};
use crate::pack::{Packer, Root, Script, Urls};
use crate::transform::limits::THREAD_STACK;
use crate::transform::link::to_es_module;
use crate::transform::runner::Dialect;

/// Once so many bytes of code are outdated, whatever holds them is made to let go.
const SWEEP_SIZE: usize = 8 << 20;

#[napi(object, object_to_js = false)]
pub struct EngineOptions {
    pub root: String,
    pub cache: Option<CacheLocation>,
    pub resolve: resolve::ResolverOptions,
    pub transform: draft::DraftOptions,
    pub urls: Urls,
}

struct Core {
    root: PathBuf,
    store: Store,
    drafter: Drafter,
    graph: Graph,
    packer: Packer,
}

struct Open {
    core: Arc<Core>,
    pool: ThreadPool,
    rules: Arc<Rules>,
    /// Made on first use, and dropped when the disk may have changed.
    resolver: OnceCell<Arc<Resolver>>,
    /// The bytes of code that went out of use since the last sweep.
    outdated: Cell<usize>,
}

/// The native pipeline, module graph, cache and packer of one dev server.
#[napi]
pub struct Engine(Option<Open>);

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
impl Engine {
    #[napi(constructor, catch_unwind)]
    pub fn new(options: EngineOptions) -> Result<Self> {
        let EngineOptions { root, cache, resolve, transform, urls } = options;
        let (root, cache) = (PathBuf::from(root), cache.map(Into::into));
        let builder =
            ThreadPoolBuilder::new().stack_size(THREAD_STACK).thread_name(|index| format!("preheat-{index}"));
        let pool = builder.build().map_err(|error| Error::from_reason(error.to_string()))?;
        let rules = Arc::new(Rules::new(&root, resolve));
        let (store, drafter, packer) = (Store::open(cache), Drafter::new(transform), Packer::new(urls));
        let core = Arc::new(Core { root, store, drafter, graph: Graph::default(), packer });
        Ok(Self(Some(Open { core, pool, rules, resolver: OnceCell::new(), outdated: Cell::new(0) })))
    }

    /// Forgets what resolution has seen of the disk.
    #[napi(catch_unwind)]
    pub fn forget_disk(&mut self) {
        if let Some(open) = &mut self.0 {
            open.resolver.take();
        }
    }

    /// Reads, compiles and resolves `ids` and their static imports, but for imports that are in the graph.
    #[napi(catch_unwind, ts_return_type = "Promise<Findings>")]
    pub fn crawl<'env>(&self, env: &'env Env, ids: Vec<String>) -> Result<Object<'env>> {
        self.with_crawler(env, |crawler| Findings::from(crawler.crawl(ids)))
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

    /// The same for a module that was compiled here and that no plugin has changed. Nothing of it need cross.
    #[napi(catch_unwind, ts_return_type = "Promise<Runnable | null>")]
    pub fn runnable_module<'env>(
        &self,
        env: &'env Env,
        module: &Linked,
        url: String,
        dialect: Dialect,
        copy: Option<String>,
    ) -> Result<Object<'env>> {
        let module = Arc::clone(&module.0);
        self.spawn(env, move |_| {
            let json = module.origin.as_ref()?.map.as_ref()?;
            let mut map = SourceMap::from_json_string(json).ok().filter(|map| map.get_tokens().len() > 0)?;
            map.set_file(&url);
            map.set_sources(module.id.rsplit('/').next());
            Runnable::of(&to_es_module(&module.unit, &module.links), Some(map), dialect, copy)
        })
    }

    /// Compiles and resolves code that a plugin made.
    #[napi(catch_unwind, ts_return_type = "Promise<Findings>")]
    pub fn inspect<'env>(
        &self,
        env: &'env Env,
        id: String,
        code: String,
        kind: draft::TransformKind,
    ) -> Result<Object<'env>> {
        self.with_crawler(env, move |crawler| Findings::from(vec![crawler.inspect(&id, code, kind)]))
    }

    /// Puts a module into the graph.
    #[napi(catch_unwind)]
    pub fn publish(&self, env: Env, module: &Linked) -> Result<()> {
        let Open { core, outdated, .. } = self.open()?;
        outdated.set(outdated.get() + core.graph.insert(Arc::clone(&module.0)));
        if outdated.get() < SWEEP_SIZE {
            return Ok(());
        }
        outdated.set(0);
        core.packer.sweep(&core.graph);
        request_collection(env)
    }

    /// Takes a module out of the graph, so that the browser fetches it by itself.
    #[napi(catch_unwind)]
    pub fn withdraw(&self, id: String) -> Result<()> {
        self.open().map(|open| open.core.graph.remove(&id))
    }

    /// The script for a module's own URL; with a `stamp`, for the hot update that has it.
    #[napi(catch_unwind, ts_return_type = "Promise<Reply | null>")]
    pub fn facade<'env>(
        &self,
        env: &'env Env,
        wanted: Wanted,
        stamp: Option<String>,
    ) -> Result<Object<'env>> {
        self.reply(env, move |Core { packer, graph, .. }| match stamp {
            Some(stamp) => packer.update(graph, &wanted.into(), &stamp),
            None => packer.facade(graph, &wanted.into()),
        })
    }

    /// The names of the packs in the latest facade for `id`.
    #[napi(catch_unwind)]
    pub fn packs_of(&self, id: String) -> Result<Vec<String>> {
        Ok(self.open()?.core.packer.packs_of(&id))
    }

    /// The script for a dynamic import, by a page that has the parts `part_ids`.
    #[napi(catch_unwind, ts_return_type = "Promise<Reply | null>")]
    pub fn part<'env>(&self, env: &'env Env, wanted: Wanted, part_ids: Vec<String>) -> Result<Object<'env>> {
        self.reply(env, move |core| core.packer.part(&core.graph, &wanted.into(), &part_ids))
    }

    /// A script that another one named.
    #[napi(catch_unwind, ts_return_type = "Promise<Reply | null>")]
    pub fn script<'env>(&self, env: &'env Env, name: String) -> Result<Object<'env>> {
        self.reply(env, move |core| core.packer.script(&name))
    }

    /// The modules that a script itself holds.
    #[napi(catch_unwind)]
    pub fn modules_in(&self, name: String) -> Result<Vec<Packed>> {
        let script = self.open()?.core.packer.script(&name);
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
        self.spawn(env, move |core| {
            let script = core.packer.script(&name)?;
            Some(Buffer::from(script.source_map(&maps.into_iter().collect(), &ignored.into_iter().collect())))
        })
    }

    /// The module on a line of a script.
    #[napi(catch_unwind)]
    pub fn locate(&self, name: String, line: u32) -> Option<Position> {
        let script = self.0.as_ref()?.core.packer.script(&name)?;
        let (url, line) = script.locate(line as usize)?;
        Some(Position { url: url.into(), line: line.try_into().ok()? })
    }

    /// What was remembered for `key`, if its files are as they were. `owner` names the hook and module that ask.
    #[napi(catch_unwind, ts_return_type = "Promise<string | null>")]
    pub fn recall<'env>(&self, env: &'env Env, owner: String, key: String) -> Result<Object<'env>> {
        self.spawn(env, move |core| {
            let key = Key::of("hook", &(), &key);
            core.store.hold(&owner, key);
            core.store.get::<Recorded>(key)?.if_current(&core.root)
        })
    }

    /// Stores `value`, which was made from `files` (relative to the root) by work that began at `started` (epoch ms).
    #[napi(catch_unwind, ts_return_type = "Promise<void>")]
    pub fn remember<'env>(
        &self,
        env: &'env Env,
        key: String,
        value: String,
        files: Vec<String>,
        started: i64,
    ) -> Result<Object<'env>> {
        let started = SystemTime::UNIX_EPOCH + Duration::from_millis(started.unsigned_abs());
        self.spawn(env, move |core| {
            if let Some(recorded) = Recorded::new(value, &core.root, files, started) {
                core.store.set(Key::of("hook", &(), &key), &recorded);
            }
        })
    }

    /// One hash for the content, or the absence, of `files`.
    #[napi(catch_unwind, ts_return_type = "Promise<string>")]
    pub fn digest<'env>(&self, env: &'env Env, files: Vec<String>) -> Result<Object<'env>> {
        self.spawn(env, move |_| {
            format!("{:x?}", files.iter().map(|file| content_hash(file.as_ref())).collect::<Vec<_>>())
        })
    }

    /// The cache's first fault, once.
    #[napi(catch_unwind)]
    pub fn take_warning(&self) -> Option<String> {
        self.0.as_ref()?.core.store.take_warning()
    }

    /// Writes what the cache still holds, and frees the threads and files. Gives a fault that was not yet taken.
    #[napi(catch_unwind)]
    pub fn close(&mut self) -> Option<String> {
        let store = &self.0.take()?.core.store;
        store.close();
        store.take_warning()
    }
}

impl Engine {
    fn open(&self) -> Result<&Open> {
        self.0.as_ref().ok_or_else(|| Error::from_reason("The server is closed"))
    }

    fn spawn<'env, T: napi::bindgen_prelude::ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        work: impl FnOnce(&Core) -> T + Send + 'static,
    ) -> Result<Object<'env>> {
        let open = self.open()?;
        let core = Arc::clone(&open.core);
        promise(env, &open.pool, move || work(&core))
    }

    fn with_crawler<'env>(
        &self,
        env: &'env Env,
        work: impl FnOnce(&Crawler) -> Findings + Send + 'static,
    ) -> Result<Object<'env>> {
        let Open { resolver, rules, .. } = self.open()?;
        let resolver = Arc::clone(resolver.get_or_init(|| Arc::new(Resolver::new(rules))));
        self.spawn(env, move |Core { drafter, store, graph, .. }| {
            work(&Crawler { drafter, resolver: &resolver, store, graph })
        })
    }

    fn reply<'env>(
        &self,
        env: &'env Env,
        work: impl FnOnce(&Core) -> Option<Arc<Script>> + Send + 'static,
    ) -> Result<Object<'env>> {
        self.spawn(env, |core| {
            work(core).map(|script| Reply {
                name: script.name.clone(),
                text: script.text(&core.packer.urls.prefix).into(),
                sources: script.sources(),
            })
        })
    }
}

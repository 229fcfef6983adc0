//! `transform` and `Cache` of `vite-plugin-preheat/api`.

use std::sync::{Arc, LazyLock};

use napi::bindgen_prelude::{Buffer, Object};
use napi::{Env, Error, Result};
use napi_derive::napi;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::cache::CacheLocation;
use super::task::{number, promise};
use crate::api::compiler::{self, read};
use crate::cache::Key;
use crate::cache::values::{Stats, Values};
use crate::transform::diagnostic::{Diagnostic, Severity};
use crate::transform::limits::THREAD_STACK;
use crate::transform::standalone::{Compiled, ImportKind, check_target};

/// One for the process. Idle, it keeps nothing alive.
pub(super) fn pool() -> Result<&'static ThreadPool> {
    static POOL: LazyLock<std::result::Result<ThreadPool, String>> = LazyLock::new(|| {
        let builder = ThreadPoolBuilder::new().thread_name(|index| format!("preheat-api-{index}"));
        builder.stack_size(THREAD_STACK).build().map_err(|error| error.to_string())
    });
    POOL.as_ref().map_err(|reason| Error::from_reason(reason.clone()))
}

/// What is wrong with a file. The line and the column count from one.
#[napi(object, object_from_js = false)]
pub struct FileDiagnostic {
    pub severity: Severity,
    pub message: String,
    pub help: Option<String>,
    pub line: u32,
    pub column: u32,
}

impl From<Diagnostic> for FileDiagnostic {
    fn from(Diagnostic { severity, message, help, line, column }: Diagnostic) -> Self {
        Self { severity, message, help, line: number(line), column: number(column) }
    }
}

/// One compiled file.
#[napi(object, object_from_js = false)]
pub struct Output {
    pub code: String,
    pub mappings: Option<String>,
    /// The text of a file that was read here, for its map.
    pub source: Option<String>,
    /// Each list is left out when it is empty, since making one takes the main thread's time.
    pub names: Option<Vec<String>>,
    /// Of its imports.
    pub specifiers: Option<Vec<String>>,
    /// One for each specifier. It is left out when all are static.
    pub kinds: Option<Vec<ImportKind>>,
    pub diagnostics: Option<Vec<FileDiagnostic>>,
}

fn unless_empty<T>(list: Vec<T>) -> Option<Vec<T>> {
    (!list.is_empty()).then_some(list)
}

impl Output {
    fn new(Compiled { code, map, imports, diagnostics }: Compiled, source: Option<String>) -> Self {
        let (mappings, names) = map.map(|map| (map.mappings, map.names)).unzip();
        let (specifiers, kinds): (_, Vec<_>) = imports.into_iter().map(|it| (it.specifier, it.kind)).unzip();
        Self {
            code,
            source: source.filter(|_| mappings.is_some()),
            mappings,
            names: names.and_then(unless_empty),
            specifiers: unless_empty(specifiers),
            kinds: kinds.iter().any(|kind| *kind != ImportKind::Static).then_some(kinds),
            diagnostics: unless_empty(diagnostics.into_iter().map(Into::into).collect()),
        }
    }
}

/// Compiles for one call of the API. `name` is a file as the caller wrote it, and `path` is absolute.
#[napi]
pub struct Compiler(Arc<compiler::Compiler>);

#[napi]
impl Compiler {
    /// It fails for a target that is not known.
    #[napi(constructor, catch_unwind)]
    pub fn new(options: compiler::CompilerOptions, cache: Option<&ValueCache>) -> Result<Self> {
        check_target(&options.target).map_err(Error::from_reason)?;
        Ok(Self(Arc::new(compiler::Compiler::new(options, cache.map(|cache| Arc::clone(&cache.0))))))
    }

    /// On a thread of its own: the caller's stack may be too small, and the pool may be busy.
    #[napi(catch_unwind)]
    pub fn code_sync(&self, name: String, path: String, code: String) -> Result<Output> {
        let work = || Output::new(self.0.compile(&name, &path, &code), None);
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(THREAD_STACK).spawn_scoped(scope, work)?;
            thread.join().map_err(|_| Error::from_reason("Preheat's addon failed"))
        })
    }

    #[napi(catch_unwind, ts_return_type = "Promise<Output>")]
    pub fn code<'env>(
        &self,
        env: &'env Env,
        name: String,
        path: String,
        code: String,
    ) -> Result<Object<'env>> {
        let compiler = Arc::clone(&self.0);
        promise(env, pool()?, move || Output::new(compiler.compile(&name, &path, &code), None))
    }

    #[napi(catch_unwind, ts_return_type = "Promise<Array<Output>>")]
    pub fn files<'env>(
        &self,
        env: &'env Env,
        names: Vec<String>,
        paths: Vec<String>,
    ) -> Result<Object<'env>> {
        let compiler = Arc::clone(&self.0);
        let one = move |(name, path): (&String, &String)| match read(path) {
            Ok(source) => Output::new(compiler.compile(name, path, &source), Some(source)),
            Err(diagnostic) => Output::new(diagnostic.into(), None),
        };
        promise(env, pool()?, move || names.par_iter().zip(&paths).map(one).collect::<Vec<_>>())
    }
}

#[napi(object, object_from_js = false)]
pub struct ValueStats {
    pub entries: u32,
    pub bytes: i64,
    pub hits: i64,
    pub misses: i64,
}

/// A cache that a tool opened.
#[napi]
pub struct ValueCache(Arc<Values>);

#[napi]
impl ValueCache {
    #[napi(constructor, catch_unwind)]
    pub fn new(location: CacheLocation) -> Self {
        Self(Arc::new(Values::open(location.into())))
    }

    #[napi(catch_unwind)]
    pub fn get(&self, key: &[u8]) -> Option<Buffer> {
        self.0.get::<Vec<u8>>(Key::named(key)).map(Buffer::from)
    }

    #[napi(catch_unwind)]
    pub fn set(&self, key: &[u8], value: &[u8]) {
        self.0.set(Key::named(key), &value, value.len());
    }

    #[napi(catch_unwind)]
    pub fn stats(&self) -> ValueStats {
        let Stats { entries, bytes, hits, misses } = self.0.stats();
        let [bytes, hits, misses] = [bytes, hits, misses].map(u64::cast_signed);
        ValueStats { entries, bytes, hits, misses }
    }

    #[napi(catch_unwind)]
    pub fn clear(&self) {
        self.0.clear();
    }

    /// The first fault, once.
    #[napi(catch_unwind)]
    pub fn take_warning(&self) -> Option<String> {
        self.0.take_warning()
    }

    #[napi(catch_unwind)]
    pub fn close(&self) {
        self.0.close();
    }
}

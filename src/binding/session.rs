//! One session serves one dev server or build.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use napi::bindgen_prelude::{Buffer, Object, ToNapiValue};
use napi::{Env, Error, Result};
use napi_derive::napi;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::cache::CacheLocation;
use super::graph::Graph;
use super::task::fallible_promise;
use crate::session::{self, Environment, GraphOptions, HookResult, Lookup, Mark};
use crate::transform::limits::THREAD_STACK;

/// The threads of a session and its graphs, until it closes.
#[derive(Clone)]
pub(super) struct Pool(Rc<RefCell<Option<ThreadPool>>>);

impl Pool {
    pub fn closed() -> Error {
        Error::from_reason("The server is closed")
    }

    pub fn promise<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Object<'env>> {
        self.fallible_promise(env, || Ok(work()))
    }

    pub fn fallible_promise<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        work: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<Object<'env>> {
        fallible_promise(env, self.0.borrow().as_ref().ok_or_else(Self::closed)?, work)
    }

    /// To free what grows with the app takes time too.
    pub fn discard(&self, value: impl Send + 'static) {
        if let Some(pool) = &*self.0.borrow() {
            pool.spawn(|| drop(value));
        }
    }
}

/// A stored value.
#[napi(object, object_from_js = false)]
pub struct Recalled {
    /// Its first line.
    pub json: String,
    /// Any more of it, which stays out of V8's heap until it is read.
    pub attachment: Option<Buffer>,
}

impl From<String> for Recalled {
    fn from(value: String) -> Self {
        match value.split_once('\n') {
            Some((json, rest)) => {
                Self { json: json.into(), attachment: Some(rest.as_bytes().to_vec().into()) }
            }
            None => Self { json: value, attachment: None },
        }
    }
}

/// The store, the table of files and the threads of one dev server or build.
#[napi]
pub struct Session {
    inner: Arc<session::Session>,
    pool: Pool,
}

#[napi]
impl Session {
    /// `shim` is the folder of the shim's scripts.
    #[napi(constructor, catch_unwind)]
    pub fn new(root: String, shim: String, cache: Option<CacheLocation>) -> Result<Self> {
        let builder =
            ThreadPoolBuilder::new().stack_size(THREAD_STACK).thread_name(|index| format!("preheat-{index}"));
        let pool = builder.build().map_err(|error| Error::from_reason(error.to_string()))?;
        let inner = Arc::new(session::Session::open(root.into(), shim.into(), cache.map(Into::into)));
        Ok(Self { inner, pool: Pool(Rc::new(RefCell::new(Some(pool)))) })
    }

    /// A graph for one environment.
    #[napi(catch_unwind)]
    pub fn graph(&self, options: GraphOptions) -> Graph {
        let environment = Environment::new(Arc::clone(&self.inner), options);
        Graph { environment: Some(Arc::new(environment)), pool: self.pool.clone() }
    }

    /// What was remembered for each, if its files are as they were.
    #[napi(catch_unwind, ts_return_type = "Promise<(Recalled | null)[]>")]
    pub fn recall<'env>(
        &self,
        env: &'env Env,
        lookups: Vec<Lookup>,
        marks: Vec<Mark>,
    ) -> Result<Object<'env>> {
        self.spawn(env, move |session| {
            session.recall(&lookups, &marks).into_iter().map(|it| it.map(Recalled::from)).collect::<Vec<_>>()
        })
    }

    #[napi(catch_unwind, ts_return_type = "Promise<void>")]
    pub fn remember<'env>(
        &self,
        env: &'env Env,
        results: Vec<HookResult>,
        marks: Vec<Mark>,
    ) -> Result<Object<'env>> {
        self.spawn(env, move |session| session.remember(results, &marks))
    }

    /// One hash for the content, or the absence, of `files`.
    #[napi(catch_unwind, ts_return_type = "Promise<string>")]
    pub fn digest<'env>(&self, env: &'env Env, files: Vec<String>) -> Result<Object<'env>> {
        self.spawn(env, move |session| session.digest(&files))
    }

    /// The cache's first fault, once.
    #[napi(catch_unwind)]
    pub fn take_warning(&self) -> Option<String> {
        self.inner.store.take_warning()
    }

    /// Writes what the cache still holds, and frees the threads and files. Gives a fault that was not yet taken.
    #[napi(catch_unwind)]
    pub fn close(&self) -> Option<String> {
        self.pool.0.take()?;
        self.inner.store.close();
        self.inner.store.take_warning()
    }
}

impl Session {
    fn spawn<'env, T: ToNapiValue + Send + 'static>(
        &self,
        env: &'env Env,
        work: impl FnOnce(&session::Session) -> T + Send + 'static,
    ) -> Result<Object<'env>> {
        let session = Arc::clone(&self.inner);
        self.pool.promise(env, move || work(&session))
    }
}

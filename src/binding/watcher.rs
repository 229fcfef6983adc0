use napi::bindgen_prelude::Function;
use napi::threadsafe_function::ThreadsafeFunctionCallMode;
use napi::{Error, Result};
use napi_derive::napi;

use crate::graph::watch::{Change, Notice, Watch, WatchScope};

#[napi(object, object_from_js = false)]
pub struct WatchNotice {
    pub changes: Vec<(Change, String)>,
    /// Some of the tree is not watched.
    pub fault: Option<String>,
}

/// Watches a tree, and keeps the process alive until it is closed.
#[napi]
pub struct Watcher(Option<Watch>);

#[napi]
impl Watcher {
    #[napi(constructor, catch_unwind)]
    pub fn new(scope: WatchScope, listener: Function<WatchNotice, ()>) -> Result<Self> {
        let listener = listener.build_threadsafe_function().build()?;
        let watch = Watch::start(scope, move |Notice { changes, fault }| {
            // JavaScript cannot name a path that is not Unicode.
            let changes = changes.iter().filter_map(|(change, path)| Some((*change, path.to_str()?.into())));
            let notice = WatchNotice { changes: changes.collect(), fault };
            listener.call(notice, ThreadsafeFunctionCallMode::NonBlocking);
        });
        Ok(Self(Some(watch.map_err(Error::from_reason)?)))
    }

    #[napi(catch_unwind)]
    pub fn close(&mut self) {
        self.0 = None;
    }
}

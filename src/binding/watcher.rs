use napi::bindgen_prelude::Function;
use napi::threadsafe_function::ThreadsafeFunctionCallMode;
use napi::{Error, Result};
use napi_derive::napi;

use super::task::parse;
use crate::graph::watch::Watch;

/// Watches a tree, and keeps the process alive until it is closed.
#[napi]
pub struct Watcher(Option<Watch>);

#[napi]
impl Watcher {
    /// `scope` is a `WatchScope` as JSON, and `listener` gets each `WatchNotice` as JSON.
    #[napi(constructor, catch_unwind)]
    pub fn new(scope: String, listener: Function<String, ()>) -> Result<Self> {
        let listener = listener.build_threadsafe_function().build()?;
        let watch = Watch::start(parse(&scope)?, move |mut notice| {
            // JavaScript cannot name a path that is not Unicode.
            notice.changes.retain(|(_, path)| path.to_str().is_some());
            let json = serde_json::to_string(&notice).expect("a notice is plain data");
            listener.call(json, ThreadsafeFunctionCallMode::NonBlocking);
        });
        Ok(Self(Some(watch.map_err(Error::from_reason)?)))
    }

    #[napi(catch_unwind)]
    pub fn close(&mut self) {
        self.0 = None;
    }
}

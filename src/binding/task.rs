//! Runs work off Node's main thread. A panic becomes a rejected promise.

use std::panic::{AssertUnwindSafe, catch_unwind};

use napi::bindgen_prelude::{Object, ToNapiValue};
use napi::{Env, Error, Result};
use rayon::ThreadPool;
use serde::de::DeserializeOwned;

pub fn promise<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    pool: &ThreadPool,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<Object<'env>> {
    let (deferred, promise) = env.create_deferred()?;
    pool.spawn(move || match catch_unwind(AssertUnwindSafe(work)) {
        Ok(value) => deferred.resolve(move |_| Ok(value)),
        Err(_) => deferred
            .reject(Error::from_reason("Preheat's addon failed. Run with PREHEAT=0 to do without it.")),
    });
    Ok(promise)
}

pub fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    serde_json::from_str(json)
        .map_err(|error| Error::from_reason(format!("Preheat's addon got bad data: {error}")))
}

/// A count or an index for JavaScript, which would get a `usize` as a `BigInt`.
pub fn number(value: usize) -> u32 {
    value.try_into().unwrap_or(u32::MAX)
}

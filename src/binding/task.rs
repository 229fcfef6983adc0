//! Runs work off Node's main thread. A panic becomes a rejected promise.

use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};

use napi::bindgen_prelude::{FromNapiValue, Function, JsObjectValue, Object, ToNapiValue, Unknown};
use napi::{Env, Error, JsValue, Result, sys};
use rayon::ThreadPool;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub fn promise<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    pool: &ThreadPool,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<Object<'env>> {
    fallible_promise(env, pool, || Ok(work()))
}

pub fn fallible_promise<'env, T: ToNapiValue + Send + 'static>(
    env: &'env Env,
    pool: &ThreadPool,
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<Object<'env>> {
    let (deferred, promise) = env.create_deferred()?;
    pool.spawn(move || match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(value)) => deferred.resolve(move |_| Ok(value)),
        Ok(Err(error)) => deferred.reject(error),
        Err(_) => deferred
            .reject(Error::from_reason("Preheat's addon failed. Run with PREHEAT=0 to do without it.")),
    });
    Ok(promise)
}

/// A large `T` on its way across. JavaScript has the object, but V8's own JSON is many times faster than a call for
/// each property, and the Rust half of it runs off the main thread.
pub struct Json<T>(String, PhantomData<fn() -> T>);

impl<T: Serialize> Json<T> {
    pub fn of(value: &T) -> Self {
        Self(serde_json::to_string(value).expect("it is plain data"), PhantomData)
    }
}

impl<T: DeserializeOwned> Json<T> {
    pub fn read(&self) -> Result<T> {
        serde_json::from_str(&self.0)
            .map_err(|error| Error::from_reason(format!("Preheat's addon got bad data: {error}")))
    }
}

fn json_function<'env, In: ToNapiValue, Out: FromNapiValue>(
    env: &'env Env,
    name: &str,
) -> Result<Function<'env, In, Out>> {
    env.get_global()?.get_named_property_unchecked::<Object>("JSON")?.get_named_property_unchecked(name)
}

impl<T> ToNapiValue for Json<T> {
    unsafe fn to_napi_value(env: sys::napi_env, json: Self) -> Result<sys::napi_value> {
        Ok(json_function::<_, Unknown>(&Env::from_raw(env), "parse")?.call(json.0)?.raw())
    }
}

impl<T> FromNapiValue for Json<T> {
    unsafe fn from_napi_value(env: sys::napi_env, value: sys::napi_value) -> Result<Self> {
        // SAFETY: the caller vouches for both handles.
        let value = unsafe { Unknown::from_napi_value(env, value) }?;
        Ok(Self(json_function(&Env::from_raw(env), "stringify")?.call(value)?, PhantomData))
    }
}

/// A count or an index for JavaScript, which would get a `usize` as a `BigInt`.
pub fn number(value: usize) -> u32 {
    value.try_into().unwrap_or(u32::MAX)
}

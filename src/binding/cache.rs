//! What the `preheat cache` command does. Each `location` is a `CacheLocation` as JSON.

use napi::{Error, Result};
use napi_derive::napi;

use super::task::parse;
use crate::cache::{Database, Fault, Location, archive};

/// The state of a cache.
#[napi(object, object_from_js = false)]
pub struct CacheInfo {
    pub entries: u32,
    pub bytes: i64,
}

/// Reads a cache's state, and makes no cache where there is none.
#[napi(catch_unwind)]
pub fn cache_info(location: String) -> Result<CacheInfo> {
    let location: Location = parse(&location)?;
    let files = Database::files(&location.dir);
    let count = || Database::open_to_read(&location.dir)?.count();
    let entries = if files[0].exists() { count().map_err(|fault| unusable(&location, &fault))? } else { 0 };
    let bytes: u64 =
        files.iter().filter_map(|file| file.metadata().ok()).map(|metadata| metadata.len()).sum();
    Ok(CacheInfo { entries, bytes: bytes.try_into().unwrap_or(i64::MAX) })
}

/// Empties a cache, also one that is in use or damaged. Other files in its folder stay.
#[napi(catch_unwind)]
pub fn clear_cache(location: String) -> Result<()> {
    let location: Location = parse(&location)?;
    if !Database::files(&location.dir)[0].exists() {
        return Ok(());
    }
    match Database::open(&location.dir).and_then(|database| database.clear()) {
        Err(Fault::Damaged(_)) => Database::remove(&location.dir),
        outcome => outcome.map_err(|fault| unusable(&location, &fault))?,
    }
    Ok(())
}

/// Gives the number of entries written.
#[napi(catch_unwind)]
pub fn export_cache(location: String, file: String) -> Result<u32> {
    let location = parse(&location)?;
    archive::export(&location, file.as_ref())
        .map_err(|error| failed(&location, &format!("cannot write {file}"), error))
}

/// Gives the number of entries read.
#[napi(catch_unwind)]
pub fn import_cache(location: String, file: String) -> Result<u32> {
    let location = parse(&location)?;
    let count = archive::import(&location, file.as_ref())
        .map_err(|error| failed(&location, &format!("cannot import {file}"), error))?;
    Ok(count.try_into().unwrap_or(u32::MAX))
}

fn failed(location: &Location, what: &str, error: archive::Error) -> Error {
    match error {
        archive::Error::Cache(fault) => unusable(location, &fault),
        archive::Error::Archive(reason) => Error::from_reason(format!("{what}: {reason}")),
    }
}

fn unusable(location: &Location, fault: &Fault) -> Error {
    let state = match fault {
        Fault::Damaged(cause) => format!("is damaged ({cause}). Run `preheat cache clear`"),
        Fault::Busy => "is held by another process. Try again".into(),
        other => other.to_string(),
    };
    Error::from_reason(format!("the cache in {} {state}", location.dir.display()))
}

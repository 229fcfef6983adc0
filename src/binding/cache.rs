//! What the `preheat cache` command does.

use napi::{Error, Result};
use napi_derive::napi;

use crate::cache::{Database, Fault, Location, archive};

#[napi(object, object_to_js = false)]
pub struct CacheLocation {
    pub dir: String,
    /// In bytes.
    pub max_size: i64,
    /// Start with no entries.
    pub clear: bool,
}

impl From<CacheLocation> for Location {
    fn from(CacheLocation { dir, max_size, clear }: CacheLocation) -> Self {
        Self { dir: dir.into(), max_size: max_size.unsigned_abs(), clear }
    }
}

/// The state of a cache.
#[napi(object, object_from_js = false)]
pub struct CacheInfo {
    pub entries: u32,
    pub bytes: i64,
}

/// Reads a cache's state, and makes no cache where there is none.
#[napi(catch_unwind)]
pub fn cache_info(location: CacheLocation) -> Result<CacheInfo> {
    let location = Location::from(location);
    let files = Database::files(&location.dir);
    let count = || Database::open_to_read(&location.dir)?.count();
    let entries = if files[0].exists() { count().map_err(|fault| unusable(&location, &fault))? } else { 0 };
    let bytes: u64 =
        files.iter().filter_map(|file| file.metadata().ok()).map(|metadata| metadata.len()).sum();
    Ok(CacheInfo { entries, bytes: bytes.try_into().unwrap_or(i64::MAX) })
}

/// Empties a cache, also one that is in use or damaged. Other files in its folder stay.
#[napi(catch_unwind)]
pub fn clear_cache(location: CacheLocation) -> Result<()> {
    let location = Location::from(location);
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
pub fn export_cache(location: CacheLocation, file: String) -> Result<u32> {
    let location = location.into();
    archive::export(&location, file.as_ref())
        .map_err(|error| failed(&location, &format!("cannot write {file}"), error))
}

/// Gives the number of entries read.
#[napi(catch_unwind)]
pub fn import_cache(location: CacheLocation, file: String) -> Result<u32> {
    let location = location.into();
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

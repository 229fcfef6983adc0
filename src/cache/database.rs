//! The cache file: SQLite in WAL mode, so that several processes share it and any may be killed.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use rusqlite::{Connection, ErrorCode, OptionalExtension, TransactionBehavior, params};
use xxhash_rust::xxh3::Xxh3;

use super::Key;

/// Another layout takes another name, so versions can share a folder.
const FILE_NAME: &str = "cache-v1.sqlite";

const SCHEMA: &str = "
    PRAGMA auto_vacuum = INCREMENTAL;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    PRAGMA cache_size = -512;
    PRAGMA journal_size_limit = 4194304;
    CREATE TABLE IF NOT EXISTS entries (key BLOB PRIMARY KEY, checksum BLOB NOT NULL, value BLOB NOT NULL);
    CREATE TABLE IF NOT EXISTS uses (key BLOB PRIMARY KEY, time INTEGER NOT NULL) WITHOUT ROWID;";

const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub enum Fault {
    /// One entry is wrong. Storing it again mends it.
    Entry,
    /// The file is beyond use, and a new one mends it.
    Damaged(String),
    /// Another process is writing.
    Busy,
    /// The place is at fault: read-only, full or gone.
    Unavailable(String),
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        use ErrorCode as Code;
        match error.sqlite_error_code() {
            Some(Code::DatabaseBusy | Code::DatabaseLocked) => Self::Busy,
            Some(
                Code::CannotOpen
                | Code::ReadOnly
                | Code::PermissionDenied
                | Code::DiskFull
                | Code::SystemIoFailure,
            ) => Self::Unavailable(error.to_string()),
            _ => Self::Damaged(error.to_string()),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Entry => write!(out, "had a damaged entry, which is compiled again"),
            Self::Damaged(cause) => write!(out, "was damaged ({cause}) and starts anew"),
            Self::Busy => write!(out, "is held by another process, so this run does without it"),
            Self::Unavailable(cause) => {
                write!(out, "cannot be used ({cause}); set `cache.dir` to a writable folder")
            }
        }
    }
}

pub type Entry = (Key, Arc<[u8]>);

pub struct Database(Connection);

impl Database {
    pub fn open(dir: &Path) -> Result<Self, Fault> {
        std::fs::create_dir_all(dir).map_err(|error| Fault::Unavailable(error.to_string()))?;
        let connection = Connection::open(dir.join(FILE_NAME))?;
        connection.busy_timeout(PATIENCE)?;
        // The switch to WAL does not wait for a lock, and two first starts may meet there.
        for _ in 0..20 {
            match connection.execute_batch(SCHEMA).map_err(Fault::from) {
                Err(Fault::Busy) => std::thread::sleep(PATIENCE / 100),
                outcome => return outcome.map(|()| Self(connection)),
            }
        }
        Err(Fault::Busy)
    }

    pub fn files(dir: &Path) -> [PathBuf; 3] {
        ["", "-wal", "-shm"].map(|suffix| dir.join(format!("{FILE_NAME}{suffix}")))
    }

    pub fn remove(dir: &Path) {
        for file in Self::files(dir) {
            let _ = std::fs::remove_file(file);
        }
    }

    pub fn get(&self, key: Key) -> Result<Option<Vec<u8>>, Fault> {
        let mut query = self.0.prepare_cached("SELECT checksum, value FROM entries WHERE key = ?")?;
        let row: Option<(Vec<u8>, Vec<u8>)> =
            query.query_row([key.0], |row| Ok((row.get(0)?, row.get(1)?))).optional()?;
        row.map(|(stored, value)| if stored == checksum(key, &value) { Ok(value) } else { Err(Fault::Entry) })
            .transpose()
    }

    /// Stores `entries`, and notes that they and the keys in `used` were used now.
    pub fn write(&mut self, entries: &[Entry], used: &[Key]) -> Result<(), Fault> {
        let now =
            SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| i64::try_from(time.as_millis()).unwrap_or(0));
        let transaction = self.0.transaction_with_behavior(TransactionBehavior::Immediate)?;
        {
            let mut store = transaction.prepare_cached("INSERT OR REPLACE INTO entries VALUES (?, ?, ?)")?;
            for (key, value) in entries {
                store.execute(params![key.0, checksum(*key, value), &**value])?;
            }
            let mut touch = transaction.prepare_cached("INSERT OR REPLACE INTO uses VALUES (?, ?)")?;
            for key in entries.iter().map(|(key, _)| key).chain(used) {
                touch.execute(params![key.0, now])?;
            }
        }
        Ok(transaction.commit()?)
    }

    /// Calls `each` with every sound entry, the latest used first.
    pub(super) fn for_each<E: From<Fault>>(
        &self,
        mut each: impl FnMut(Key, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        const ALL: &str =
            "SELECT key, checksum, value FROM uses JOIN entries USING (key) ORDER BY time DESC, key";
        let mut query = self.0.prepare(ALL).map_err(Fault::from)?;
        let rows = query.query_map([], |row| {
            Ok((Key(row.get(0)?), row.get::<_, Vec<u8>>(1)?, row.get::<_, Vec<u8>>(2)?))
        });
        for row in rows.map_err(Fault::from)? {
            let (key, stored, value) = row.map_err(Fault::from)?;
            if stored == checksum(key, &value) {
                each(key, &value)?;
            }
        }
        Ok(())
    }

    pub fn count(&self) -> Result<u32, Fault> {
        Ok(self.0.query_row("SELECT count(*) FROM entries", [], |row| row.get(0))?)
    }

    pub fn size(&self) -> Result<u64, Fault> {
        const SIZE: &str = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
        Ok(self.0.query_row(SIZE, [], |row| row.get::<_, i64>(0))?.unsigned_abs())
    }

    /// Drops the entries that were used longest ago, until the file fits in `max_size` bytes.
    pub fn shrink_to(&self, max_size: u64) -> Result<(), Fault> {
        while self.size()? > max_size {
            let dropped = self.0.execute(
                "DELETE FROM uses WHERE key IN (SELECT key FROM uses ORDER BY time LIMIT (SELECT count(*) / 8 + 1 FROM uses))",
                [],
            )?;
            self.0.execute("DELETE FROM entries WHERE key NOT IN (SELECT key FROM uses)", [])?;
            self.release_pages()?;
            if dropped == 0 {
                break;
            }
        }
        Ok(())
    }

    pub fn clear(&self) -> Result<(), Fault> {
        self.0.execute_batch("DELETE FROM entries; DELETE FROM uses")?;
        self.release_pages()
    }

    fn release_pages(&self) -> Result<(), Fault> {
        // It frees one page for each row that is read.
        Ok(self.0.pragma_query(None, "incremental_vacuum", |_| Ok(()))?)
    }
}

/// The key is part of it, so that a damaged index cannot hand out another key's value.
pub(super) fn checksum(key: Key, value: &[u8]) -> [u8; 16] {
    let mut hasher = Xxh3::new();
    hasher.update(&key.0);
    hasher.update(value);
    hasher.digest128().to_le_bytes()
}

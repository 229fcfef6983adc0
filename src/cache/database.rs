//! The cache file: SQLite in WAL mode, so that several processes share it and any may be killed.

use std::cell::Cell;
use std::fmt::{self, Write as _};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use rusqlite::{
    Connection, ErrorCode, OpenFlags, OptionalExtension, Transaction, TransactionBehavior, params,
};
use xxhash_rust::xxh3::Xxh3;

use super::mapping::guarded;
use super::{Key, patience};

/// Another layout takes another name, so versions can share a folder.
const FILE_NAME: &str = "cache-v1.sqlite";

/// None of these takes the write lock of a file that is set up.
const SETTINGS: &str = "
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    PRAGMA cache_size = -512;
    PRAGMA journal_size_limit = 4194304;";

const SCHEMA: &str = "
    PRAGMA auto_vacuum = INCREMENTAL;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = NORMAL;
    CREATE TABLE IF NOT EXISTS entries (key BLOB PRIMARY KEY, checksum BLOB NOT NULL, value BLOB NOT NULL);
    CREATE TABLE IF NOT EXISTS uses (key BLOB PRIMARY KEY, time INTEGER NOT NULL) WITHOUT ROWID;";

/// How long one statement waits for a lock, in a server and in a command.
const GLANCE: Duration = Duration::from_millis(10);
const WAIT: Duration = Duration::from_millis(500);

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
            Self::Busy => {
                write!(out, "is held by another process, so new entries are not kept until it lets go")
            }
            Self::Unavailable(cause) => {
                write!(out, "cannot be used for new entries ({cause}); set `cache.dir` to a writable folder")
            }
        }
    }
}

pub type Entry = (Key, Arc<[u8]>);

pub struct Database {
    /// `None` only while it is dropped.
    connection: Option<Connection>,
    file: PathBuf,
    identity: Option<(u64, u64)>,
    /// Its view of the `-shm` file is no longer that of other processes.
    is_cut_off: Cell<bool>,
}

impl Database {
    /// Waits a little for other processes, now and later.
    pub fn open(dir: &Path) -> Result<Self, Fault> {
        let database = patience::retry(|| Self::open_at_once(dir))?;
        database.set_wait(WAIT)?;
        Ok(database)
    }

    pub(super) fn open_at_once(dir: &Path) -> Result<Self, Fault> {
        std::fs::create_dir_all(dir).map_err(|error| Fault::Unavailable(error.to_string()))?;
        let database = Self::new(dir, Connection::open(dir.join(FILE_NAME))?)?;
        let is_set_up = database.is_set_up()?;
        database.with(|connection| {
            if !is_set_up {
                connection.execute_batch(SCHEMA)?;
            }
            connection.execute_batch(SETTINGS)
        })?;
        Ok(database)
    }

    /// Also where nothing can be written.
    pub fn open_to_read(dir: &Path) -> Result<Self, Fault> {
        Self::open(dir).or_else(|fault| match fault {
            Fault::Unavailable(_) => Self::open_read_only(dir).ok_or(fault),
            _ => Err(fault),
        })
    }

    /// To read in WAL mode takes a `-shm` file. Where none can be made, the file is read without its log or any lock.
    pub(super) fn open_read_only(dir: &Path) -> Option<Self> {
        let mut uri = String::from("file:");
        for byte in dir.join(FILE_NAME).as_os_str().as_encoded_bytes() {
            write!(uri, "%{byte:02x}").ok()?;
        }
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        ["", "?immutable=1"].into_iter().find_map(|query| {
            let database =
                Self::new(dir, Connection::open_with_flags(uri.clone() + query, flags).ok()?).ok()?;
            database.is_set_up().ok()?.then_some(database)
        })
    }

    fn new(dir: &Path, connection: Connection) -> Result<Self, Fault> {
        let file = dir.join(FILE_NAME);
        let (connection, identity) = (Some(connection), identity_of(&file));
        let database = Self { connection, file, identity, is_cut_off: Cell::new(false) };
        database.set_wait(GLANCE)?;
        Ok(database)
    }

    /// The one way to SQLite.
    fn with<T>(&self, work: impl FnOnce(&Connection) -> rusqlite::Result<T>) -> Result<T, Fault> {
        if let (Some(connection), false) = (&self.connection, self.is_cut_off.get()) {
            match guarded(|| work(connection)) {
                (outcome, false) => return Ok(outcome?),
                (_, true) => self.is_cut_off.set(true),
            }
        }
        Err(Fault::Damaged("its -shm file was cut short".into()))
    }

    fn is_set_up(&self) -> Result<bool, Fault> {
        const TABLES: &str = "SELECT count(*) = 2 FROM sqlite_schema WHERE name IN ('entries', 'uses')";
        self.with(|connection| connection.query_row(TABLES, [], |row| row.get(0)))
    }

    pub(super) fn set_wait(&self, time: Duration) -> Result<(), Fault> {
        self.with(|connection| connection.busy_timeout(time))
    }

    /// Whether its file is still the one in the folder.
    pub(super) fn is_in_place(&self) -> bool {
        identity_of(&self.file) == self.identity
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
        let row: Option<(Vec<u8>, Vec<u8>)> = self.with(|connection| {
            let mut query = connection.prepare_cached("SELECT checksum, value FROM entries WHERE key = ?")?;
            query.query_row([key.0], |row| Ok((row.get(0)?, row.get(1)?))).optional()
        })?;
        row.map(|(stored, value)| if stored == checksum(key, &value) { Ok(value) } else { Err(Fault::Entry) })
            .transpose()
    }

    /// Stores `entries`, and notes that they and the keys in `used` were used now.
    pub fn write(&self, entries: &[Entry], used: &[Key]) -> Result<(), Fault> {
        let now =
            SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| i64::try_from(time.as_millis()).unwrap_or(0));
        self.with(|connection| {
            let transaction = Transaction::new_unchecked(connection, TransactionBehavior::Immediate)?;
            let mut store = connection.prepare_cached("INSERT OR REPLACE INTO entries VALUES (?, ?, ?)")?;
            for (key, value) in entries {
                store.execute(params![key.0, checksum(*key, value), &**value])?;
            }
            let mut touch = connection.prepare_cached("INSERT OR REPLACE INTO uses VALUES (?, ?)")?;
            for key in entries.iter().map(|(key, _)| key).chain(used) {
                touch.execute(params![key.0, now])?;
            }
            transaction.commit()
        })
    }

    /// Calls `each` with every sound entry, the latest used first.
    pub(super) fn for_each<E: From<Fault>>(
        &self,
        mut each: impl FnMut(Key, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        const ALL: &str =
            "SELECT key, checksum, value FROM uses JOIN entries USING (key) ORDER BY time DESC, key";
        self.with(|connection| {
            let mut query = connection.prepare(ALL)?;
            let mut rows = query.query([])?;
            while let Some(row) = rows.next()? {
                let (key, stored, value): (_, Vec<u8>, Vec<u8>) =
                    (Key(row.get(0)?), row.get(1)?, row.get(2)?);
                if stored == checksum(key, &value)
                    && let Err(error) = each(key, &value)
                {
                    return Ok(Err(error));
                }
            }
            Ok(Ok(()))
        })?
    }

    pub fn count(&self) -> Result<u32, Fault> {
        self.with(|connection| connection.query_row("SELECT count(*) FROM entries", [], |row| row.get(0)))
    }

    pub fn size(&self) -> Result<u64, Fault> {
        const SIZE: &str = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
        self.with(|connection| connection.query_row(SIZE, [], |row| row.get(0))).map(i64::unsigned_abs)
    }

    /// Drops the entries that were used longest ago, until the file fits in `max_size` bytes.
    pub fn shrink_to(&self, max_size: u64) -> Result<(), Fault> {
        const OLDEST: &str = "DELETE FROM uses WHERE key IN
            (SELECT key FROM uses ORDER BY time LIMIT (SELECT count(*) / 8 + 1 FROM uses))";
        const UNUSED: &str = "DELETE FROM entries WHERE key NOT IN (SELECT key FROM uses)";
        while self.size()? > max_size {
            let dropped = self.with(|connection| connection.execute(OLDEST, []))?;
            self.with(|connection| connection.execute(UNUSED, []))?;
            self.release_pages()?;
            if dropped == 0 {
                break;
            }
        }
        Ok(())
    }

    pub fn clear(&self) -> Result<(), Fault> {
        self.with(|connection| connection.execute_batch("DELETE FROM entries; DELETE FROM uses"))?;
        self.release_pages()
    }

    fn release_pages(&self) -> Result<(), Fault> {
        // It frees one page for each row that is read.
        self.with(|connection| connection.pragma_query(None, "incremental_vacuum", |_| Ok(())))
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        guarded(|| drop(self.connection.take()));
    }
}

#[cfg(unix)]
fn identity_of(file: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    file.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()))
}

/// A file that is open cannot be replaced there.
#[cfg(not(unix))]
fn identity_of(file: &Path) -> Option<(u64, u64)> {
    file.exists().then_some((0, 0))
}

/// The key is part of it, so that a damaged index cannot hand out another key's value.
pub(super) fn checksum(key: Key, value: &[u8]) -> [u8; 16] {
    let mut hasher = Xxh3::new();
    hasher.update(&key.0);
    hasher.update(value);
    hasher.digest128().to_le_bytes()
}

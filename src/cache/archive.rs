//! The cache as one file, to carry between machines. `docs/cache.md` has the format.
//!
//! An archive may come from anywhere. It names no path, every length is checked before it is believed,
//! and nothing is stored unless all of it is sound.

use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Write};
use std::path::Path;

use flate2::Compression;
use flate2::bufread::GzDecoder;
use flate2::write::GzEncoder;

use super::database::{Entry, checksum};
use super::{Database, Fault, Key, Location};

const MAGIC: &[u8; 8] = b"PREHEAT\0";
const VERSION: u32 = 1;

/// What an entry takes beside its value.
const ENTRY_OVERHEAD: u64 = 40;

#[derive(Debug)]
pub enum Error {
    Cache(Fault),
    Archive(String),
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::Cache(fault)
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        use std::io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
        match error.kind() {
            InvalidData | InvalidInput | UnexpectedEof => damaged(),
            _ => Self::Archive(error.to_string()),
        }
    }
}

fn damaged() -> Error {
    Error::Archive("it is damaged or cut short. Export it again".into())
}

/// Gives the number of entries. A file at `path` is replaced only by a whole archive, and only if it is one.
pub fn export(location: &Location, path: &Path) -> Result<u32, Error> {
    if File::open(path).is_ok_and(|mut file| {
        file.metadata().is_ok_and(|it| it.len() > 0) && read_array(&mut file).ok() != Some(*MAGIC)
    }) {
        return Err(Error::Archive("it exists and is no Preheat archive. Name another file".into()));
    }
    let database = Database::open_to_read(&location.dir)?;
    let draft = path.with_added_extension(format!("{}.tmp", std::process::id()));
    let written =
        write(&database, &draft).and_then(|count| Ok(std::fs::rename(&draft, path).map(|()| count)?));
    written.inspect_err(|_| drop(std::fs::remove_file(&draft)))
}

fn write(database: &Database, path: &Path) -> Result<u32, Error> {
    let mut file = BufWriter::new(File::create(path)?);
    file.write_all(MAGIC)?;
    file.write_all(&VERSION.to_le_bytes())?;
    let mut body = GzEncoder::new(file, Compression::fast());
    let mut count = 0;
    database.for_each(|key, value| {
        count += 1;
        let length = (value.len() as u64).to_le_bytes();
        [&key.0[..], &checksum(key, value), &length, value]
            .iter()
            .try_for_each(|bytes| body.write_all(bytes))
            .map_err(Error::from)
    })?;
    body.finish()?.flush()?;
    Ok(count)
}

/// Adds the archive's entries to the cache, and gives their number.
pub fn import(location: &Location, path: &Path) -> Result<usize, Error> {
    let entries = read(BufReader::new(File::open(path)?), location.max_size)?;
    let database = Database::open(&location.dir)?;
    database.write(&entries, &[])?;
    database.shrink_to(location.max_size)?;
    Ok(entries.len())
}

fn read(mut file: impl std::io::BufRead, max_size: u64) -> Result<Vec<Entry>, Error> {
    if read_array(&mut file).ok() != Some(*MAGIC) {
        return Err(Error::Archive("it is no Preheat archive. Make one with `preheat cache export`".into()));
    }
    let version = u32::from_le_bytes(read_array(&mut file)?);
    if version != VERSION {
        return Err(Error::Archive(format!(
            "it has format {version}, and this Preheat reads format {VERSION}. Upgrade Preheat"
        )));
    }
    let mut body = BufReader::new(GzDecoder::new(file));
    let (mut entries, mut total) = (Vec::new(), 0_u64);
    while !std::io::BufRead::fill_buf(&mut body)?.is_empty() {
        let (key, stored) = (Key(read_array(&mut body)?), read_array::<16>(&mut body)?);
        let length = u64::from_le_bytes(read_array(&mut body)?);
        total = total.saturating_add(length).saturating_add(ENTRY_OVERHEAD);
        if total > max_size {
            return Err(Error::Archive(format!(
                "it is damaged, or holds more than the cache's {max_size} bytes. Raise `cache.maxSize`"
            )));
        }
        let mut value = Vec::new();
        body.by_ref().take(length).read_to_end(&mut value)?;
        if stored != checksum(key, &value) {
            return Err(damaged());
        }
        entries.push((key, value.into()));
    }
    Ok(entries)
}

fn read_array<const N: usize>(source: &mut impl Read) -> std::io::Result<[u8; N]> {
    let mut bytes = [0; N];
    source.read_exact(&mut bytes).map(|()| bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn takes_an_archive_whole_or_not_at_all() {
        let dir = tempfile::tempdir().unwrap();
        let location = Location { dir: dir.path().into(), max_size: 1 << 20, clear: false };
        let entries: Vec<Entry> =
            (0..3_u8).map(|number| (Key([number; 16]), vec![number; 50].into())).collect();
        Database::open(dir.path()).unwrap().write(&entries, &[]).unwrap();
        let path = dir.path().join("archive");
        assert_eq!(export(&location, &path).unwrap(), 3);

        let whole = std::fs::read(path).unwrap();
        assert_eq!(read(&whole[..], 1 << 20).unwrap(), entries);
        assert!(read(&whole[..], 200).is_err());
        for at in 0..whole.len() {
            assert!(read(&whole[..at], 1 << 20).is_err(), "cut at {at}");
            let mut flipped = whole.clone();
            flipped[at] ^= 0x10;
            // Some bytes of a gzip header mean nothing.
            assert!(read(&flipped[..], 1 << 20).map_or(true, |read| read == entries), "flipped at {at}");
        }
    }
}

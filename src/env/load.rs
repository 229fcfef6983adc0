//! From files in order of rank to variables, each with the places that set it.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::expand::{Expanded, Shell, expand};
use super::notice::{Notice, Place, Problem, shorten};
pub use super::parse::Dialect;
use super::parse::{Assignment, parse};

#[derive(Debug, Default)]
pub struct Request {
    /// A later file wins. Those that are absent are skipped.
    pub files: Vec<PathBuf>,
    pub dialect: Dialect,
    pub shell: Shell,
    /// With `keys`, what the caller will use. Only such a value is an error when it is garbled.
    pub prefixes: Vec<String>,
    pub keys: FxHashSet<String>,
    /// Names that may end a value, as in `01234|string`.
    pub suffixes: Vec<String>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Variable {
    pub key: String,
    pub value: String,
    /// What the winning file has, where that is not `value`.
    pub written: Option<String>,
    pub suffix: Option<String>,
    /// The last one wins.
    pub places: Vec<Place>,
}

#[derive(Debug)]
pub struct Loaded {
    pub variables: Vec<Variable>,
    pub notices: Vec<Notice>,
}

pub fn load(request: &Request) -> Loaded {
    let mut notices = Vec::new();
    let mut assignments = Vec::new();
    for (file, path) in request.files.iter().enumerate() {
        match read(path) {
            Ok(bytes) => assignments.extend(parse(&bytes, file, request.dialect, &mut notices)),
            Err(error) => {
                let problem = Problem::Unreadable(error.kind().to_string());
                notices.push(Notice::new(Place { file, line: 1 }, None, problem));
            }
        }
    }
    merge(assignments, request, notices, true)
}

/// One file that is not on disk.
pub fn load_bytes(bytes: &[u8], dialect: Dialect, expands: bool) -> Loaded {
    let mut notices = Vec::new();
    let assignments = parse(bytes, 0, dialect, &mut notices);
    merge(assignments, &Request { prefixes: vec![String::new()], ..Request::default() }, notices, expands)
}

/// Empty for what is neither a file nor a pipe: a Python environment is often a folder named `.env`.
fn read(path: &Path) -> io::Result<Vec<u8>> {
    let kind = match std::fs::metadata(path) {
        Ok(metadata) => metadata.file_type(),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            return Ok(Vec::new());
        }
        Err(error) => return Err(error),
    };
    #[cfg(unix)]
    let is_pipe = std::os::unix::fs::FileTypeExt::is_fifo(&kind);
    #[cfg(not(unix))]
    let is_pipe = false;
    if kind.is_file() || is_pipe { std::fs::read(path) } else { Ok(Vec::new()) }
}

fn merge(
    mut assignments: Vec<Assignment>,
    request: &Request,
    mut notices: Vec<Notice>,
    expands: bool,
) -> Loaded {
    let suffixes: Vec<_> = assignments.iter_mut().map(|it| take_suffix(&mut it.value, request)).collect();
    let mut slots = FxHashMap::default();
    let mut winners: Vec<&Assignment> = Vec::new();
    let mut histories: Vec<(Vec<Place>, Option<&String>)> = Vec::new();
    for (assignment, suffix) in assignments.iter().zip(suffixes) {
        let slot = *slots.entry(&assignment.key).or_insert_with(|| {
            winners.push(assignment);
            histories.push(Default::default());
            winners.len() - 1
        });
        winners[slot] = assignment;
        let (places, last_suffix) = &mut histories[slot];
        places.push(assignment.place);
        *last_suffix = suffix.or(*last_suffix);
    }

    let as_written = |(index, it): (usize, &&Assignment)| Expanded {
        text: it.value.clone(),
        garbled_by: it.garbled.then_some(index),
    };
    let values = if expands {
        expand(&winners, &request.shell, &mut notices)
    } else {
        winners.iter().enumerate().map(as_written).collect()
    };

    let is_used =
        |key: &String| request.keys.contains(key) || request.prefixes.iter().any(|it| key.starts_with(it));
    let used = winners.iter().zip(&values).filter(|(assignment, _)| is_used(&assignment.key));
    let harmful: FxHashSet<_> =
        used.filter_map(|(_, value)| value.garbled_by).map(|index| winners[index].key.as_str()).collect();
    for it in assignments.iter().filter(|it| it.garbled) {
        let fatal = harmful.contains(it.key.as_str()) && winners[slots[&it.key]].place == it.place;
        notices.push(Notice { fatal, ..Notice::new(it.place, Some(&it.key), Problem::NotUtf8) });
    }

    let variables =
        winners.iter().zip(values).zip(histories).map(|((it, value), (places, suffix))| Variable {
            key: it.key.clone(),
            written: (it.value != value.text).then(|| it.value.clone()),
            value: value.text,
            suffix: suffix.cloned(),
            places,
        });
    Loaded { variables: variables.collect(), notices: shorten(notices) }
}

fn take_suffix<'a>(value: &mut String, request: &'a Request) -> Option<&'a String> {
    let (text, name) = value.rsplit_once('|')?;
    let suffix = request.suffixes.iter().find(|suffix| *suffix == name)?;
    value.truncate(text.len());
    Some(suffix)
}

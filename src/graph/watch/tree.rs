//! What is known of the files under a root. Events are differences between that and the disk, so it does not
//! matter how many notifications led to a look, or in which order they came.

use std::collections::BTreeMap;
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

#[cfg_attr(feature = "binding", napi_derive::napi(object, object_to_js = false))]
#[derive(Debug, Clone)]
pub struct WatchScope {
    #[cfg_attr(feature = "binding", napi(ts_type = "string"))]
    pub root: PathBuf,
    /// Entries of these names are passed over, wherever they are.
    pub skipped_names: Vec<String>,
    pub skipped_paths: Vec<PathBuf>,
}

#[cfg_attr(feature = "binding", napi_derive::napi(string_enum = "camelCase"))]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Add,
    Change,
    Unlink,
    AddDir,
    UnlinkDir,
    /// A link or a mount. It can change with no notice to its folder, so the host must watch it.
    Alias,
}

pub type Changes = Vec<(Change, PathBuf)>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Stamp {
    is_dir: bool,
    inode: u64,
    size: u64,
    modified: Option<SystemTime>,
}

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        Self {
            is_dir: metadata.is_dir(),
            inode: inode(metadata),
            size: metadata.len(),
            modified: metadata.modified().ok(),
        }
    }
}

pub struct Tree {
    scope: WatchScope,
    /// Paths sort by component, so a folder's entries follow it.
    known: BTreeMap<PathBuf, Stamp>,
}

impl Tree {
    pub fn new(scope: WatchScope) -> Self {
        Self { scope, known: BTreeMap::new() }
    }

    pub fn root(&self) -> &Path {
        &self.scope.root
    }

    /// Compares `path` with what is known of it, and all below it if it is a folder.
    /// `written` tells of files whose content changed, whatever their stamps say.
    /// `enter` is called for each folder before it is read, so that nothing falls between the two.
    pub fn look(
        &mut self,
        path: &Path,
        written: &dyn Fn(&Path, &Metadata) -> bool,
        enter: &mut dyn FnMut(&Path),
    ) -> Changes {
        let mut changes = Changes::new();
        let mut pending = vec![(path.to_path_buf(), None)];
        while let Some((path, listed_inode)) = pending.pop() {
            if self.skips(&path) {
                continue;
            }
            let metadata = path.symlink_metadata().ok();
            let (before, now) = (self.known.get(&path).copied(), metadata.as_ref().map(Stamp::of));
            let stays = before.zip(now).is_some_and(|(before, now)| before.is_dir == now.is_dir);
            if !stays {
                self.remove(&path, &mut changes);
            }
            let Some((metadata, now)) = metadata.zip(now) else { continue };
            self.known.insert(path.clone(), now);
            if now.is_dir {
                changes.extend((!stays).then(|| (Change::AddDir, path.clone())));
                enter(&path);
                pending.extend(self.children(&path));
                continue;
            }
            if !stays && !path.is_dir() {
                changes.push((Change::Add, path.clone()));
            } else if stays && (before != Some(now) || written(&path, &metadata)) {
                changes.push((Change::Change, path.clone()));
            }
            let is_mount = listed_inode.is_some_and(|listed| listed != now.inode);
            if before.is_none_or(|before| before.inode != now.inode) && (is_link(&metadata) || is_mount) {
                changes.push((Change::Alias, path));
            }
        }
        changes
    }

    /// Those on disk, with the inode that the folder lists, and those that are only known.
    fn children(&self, dir: &Path) -> BTreeMap<PathBuf, Option<u64>> {
        let known =
            self.below(dir).filter(|path| path.parent() == Some(dir)).map(|path| (path.clone(), None));
        let listed =
            dir.read_dir().into_iter().flatten().flatten().map(|entry| (entry.path(), listed_inode(&entry)));
        known.chain(listed).collect()
    }

    fn below<'a>(&'a self, path: &'a Path) -> impl Iterator<Item = &'a PathBuf> {
        self.known
            .range(path.to_path_buf()..)
            .map(|(known, _)| known)
            .take_while(move |known| known.starts_with(path))
    }

    fn remove(&mut self, path: &Path, changes: &mut Changes) {
        for gone in self.below(path).cloned().collect::<Vec<_>>().into_iter().rev() {
            let was_dir = self.known.remove(&gone).is_some_and(|stamp| stamp.is_dir);
            changes.push((if was_dir { Change::UnlinkDir } else { Change::Unlink }, gone));
        }
    }

    fn skips(&self, path: &Path) -> bool {
        let WatchScope { root, skipped_names, skipped_paths } = &self.scope;
        let Ok(inside) = path.strip_prefix(root) else { return true };
        inside.iter().any(|name| skipped_names.iter().any(|skipped| name == skipped.as_str()))
            || skipped_paths.iter().any(|skipped| path.starts_with(skipped))
    }
}

#[cfg(unix)]
fn inode(metadata: &Metadata) -> u64 {
    std::os::unix::fs::MetadataExt::ino(metadata)
}

#[cfg(unix)]
#[expect(clippy::unnecessary_wraps, reason = "other systems list none")]
fn listed_inode(entry: &std::fs::DirEntry) -> Option<u64> {
    Some(std::os::unix::fs::DirEntryExt::ino(entry))
}

#[cfg(unix)]
fn is_link(metadata: &Metadata) -> bool {
    metadata.is_symlink() || std::os::unix::fs::MetadataExt::nlink(metadata) > 1
}

#[cfg(not(unix))]
fn inode(_: &Metadata) -> u64 {
    0
}

#[cfg(not(unix))]
fn listed_inode(_: &std::fs::DirEntry) -> Option<u64> {
    None
}

#[cfg(not(unix))]
fn is_link(metadata: &Metadata) -> bool {
    metadata.is_symlink()
}

//! Watches a tree with one watch for each folder. It is in place before anything is read, so no edit is missed.

mod tree;

use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant, SystemTime};

use notify::event::{AccessKind, CreateKind, EventKindMask, ModifyKind, RenameMode};
use notify::{ErrorKind, EventKind, RecommendedWatcher, RecursiveMode, Watcher as _};
use rustc_hash::FxHashMap;
use tree::Tree;
pub use tree::{Change, Changes, WatchScope};

/// A file is read when its writer closes it. One that stays open is read after this time.
const WRITE_TIME: Duration = Duration::from_millis(50);

/// Some editors save by removing a file and making it anew. Within this time that counts as a change.
const REPLACE_TIME: Duration = Duration::from_millis(100);

#[derive(Debug, Default)]
pub struct Notice {
    pub changes: Changes,
    /// Some of the tree is not watched.
    pub fault: Option<String>,
}

/// `None` ends the watch.
type Message = Option<notify::Result<notify::Event>>;

pub struct Watch {
    sender: Sender<Message>,
    thread: Option<JoinHandle<()>>,
}

impl Watch {
    /// The first notice says that the tree is watched, and holds only its aliases.
    pub fn start(scope: WatchScope, listener: impl Fn(Notice) + Send + 'static) -> Result<Self, String> {
        let (sender, receiver) = channel();
        let events = sender.clone();
        let config =
            notify::Config::default().with_event_kinds(EventKindMask::CORE | EventKindMask::ACCESS_CLOSE);
        let watcher = RecommendedWatcher::new(move |event| drop(events.send(Some(event))), config);
        let session = Session {
            watcher: watcher.map_err(|error| error.to_string())?,
            tree: Tree::new(scope),
            due: FxHashMap::default(),
        };
        let thread = std::thread::Builder::new()
            .name("preheat-watch".into())
            .spawn(move || session.run(&receiver, &listener));
        Ok(Self { sender, thread: Some(thread.map_err(|error| error.to_string())?) })
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = self.sender.send(None);
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

struct Session {
    watcher: RecommendedWatcher,
    tree: Tree,
    due: FxHashMap<PathBuf, Due>,
}

struct Due {
    time: Instant,
    written: bool,
}

impl Session {
    fn run(mut self, receiver: &Receiver<Message>, listener: &dyn Fn(Notice)) {
        let root = self.tree.root().to_path_buf();
        let mut first = Notice::default();
        self.look(&root, &|_, _| false, &mut first);
        first.changes.retain(|(change, _)| *change == Change::Alias);
        listener(first);

        let mut last_event = SystemTime::now();
        loop {
            let next = self.due.values().map(|due| due.time.saturating_duration_since(Instant::now())).min();
            let first = match receiver.recv_timeout(next.unwrap_or(Duration::MAX)) {
                Err(RecvTimeoutError::Disconnected) => return,
                outcome => outcome.ok(),
            };
            let mut notice = Notice::default();
            for message in first.into_iter().chain(receiver.try_iter()) {
                match message {
                    None => return,
                    Some(Ok(event)) if !event.need_rescan() => {
                        last_event = SystemTime::now();
                        self.schedule(event);
                    }
                    // Events were lost, so whatever was touched lately may have changed.
                    Some(_) => {
                        let since = last_event - Duration::from_secs(5);
                        self.look(
                            &root,
                            &|_, metadata| !crate::cache::files::Stat::of(metadata).is_older(since),
                            &mut notice,
                        );
                    }
                }
            }
            let now = Instant::now();
            let mut ripe: Vec<_> = self.due.extract_if(|_, due| due.time <= now).collect();
            ripe.sort_by_key(|(_, due)| due.time);
            for (path, due) in ripe {
                self.look(&path, &|file, _| due.written && file == path, &mut notice);
            }
            if !notice.changes.is_empty() || notice.fault.is_some() {
                listener(notice);
            }
        }
    }

    fn schedule(&mut self, event: notify::Event) {
        let (wait, written) = match event.kind {
            EventKind::Modify(ModifyKind::Name(RenameMode::Both)) => return,
            EventKind::Remove(_) | EventKind::Modify(ModifyKind::Name(RenameMode::From)) => {
                (REPLACE_TIME, false)
            }
            EventKind::Create(CreateKind::Folder) | EventKind::Access(AccessKind::Close(_)) => {
                (Duration::ZERO, false)
            }
            EventKind::Modify(ModifyKind::Name(_)) => (Duration::ZERO, true),
            EventKind::Modify(ModifyKind::Metadata(_)) => (WRITE_TIME, false),
            _ => (WRITE_TIME, true),
        };
        let time = Instant::now() + wait;
        for path in event.paths {
            let due = self.due.entry(path).or_insert(Due { time, written });
            due.written |= written;
            // A file that is written without end must still be reported.
            due.time = if wait == REPLACE_TIME { time } else { due.time.min(time) };
        }
    }

    fn look(&mut self, path: &Path, written: &dyn Fn(&Path, &Metadata) -> bool, notice: &mut Notice) {
        let changes = self.tree.look(path, written, &mut |dir| {
            // A folder that is gone or closed to this user is no fault.
            let watched = self.watcher.watch(dir, RecursiveMode::NonRecursive);
            if watched.is_err_and(|error| matches!(error.kind, ErrorKind::MaxFilesWatch)) {
                notice.fault = Some(format!(
                    "the system's limit on watched folders is reached, so edits in {} are not seen. \
                     Raise fs.inotify.max_user_watches, or list large folders in server.watch.ignored",
                    dir.display()
                ));
            }
        });
        notice.changes.extend(changes);
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn reports_each_habit_of_editors_and_tools() {
        let dir = tempfile::tempdir().unwrap();
        let root = dir.path().canonicalize().unwrap();
        let at = |name: &str| root.join(name);
        fs::create_dir_all(at("src/node_modules")).unwrap();
        fs::write(at("src/a"), "1").unwrap();
        let (sender, notices) = channel();
        let scope = WatchScope {
            root: root.clone(),
            skipped_names: vec!["node_modules".into()],
            skipped_paths: Vec::new(),
        };
        let _watch = Watch::start(scope, move |notice| drop(sender.send(notice))).unwrap();
        assert!(notices.recv().unwrap().changes.is_empty());
        let expect = |wanted: &[(Change, &str)]| {
            let mut seen = Changes::new();
            while !wanted.iter().all(|(change, name)| seen.contains(&(*change, at(name)))) {
                seen.extend(notices.recv_timeout(Duration::from_secs(30)).expect("another change").changes);
            }
            assert!(!seen.iter().any(|(_, path)| path.ends_with("skipped")));
        };

        fs::write(at("src/node_modules/skipped"), "").unwrap();
        let modified = at("src/a").metadata().unwrap().modified().unwrap();
        fs::write(at("src/a"), "2").unwrap();
        fs::File::open(at("src/a")).unwrap().set_modified(modified).unwrap();
        expect(&[(Change::Change, "src/a")]);

        fs::write(at("src/temporary"), "3").unwrap();
        fs::rename(at("src/temporary"), at("src/a")).unwrap();
        expect(&[(Change::Change, "src/a")]);

        fs::rename(at("src"), at("lib")).unwrap();
        expect(&[(Change::Unlink, "src/a"), (Change::UnlinkDir, "src"), (Change::Add, "lib/a")]);
        fs::write(at("lib/a"), "4").unwrap();
        expect(&[(Change::Change, "lib/a")]);

        fs::remove_dir_all(at("lib")).unwrap();
        fs::create_dir_all(at("lib/deep")).unwrap();
        fs::write(at("lib/deep/b"), "").unwrap();
        expect(&[(Change::Unlink, "lib/a"), (Change::Add, "lib/deep/b")]);
        fs::write(at("lib/c"), "").unwrap();
        std::os::unix::fs::symlink(at("lib/c"), at("link")).unwrap();
        expect(&[(Change::Add, "lib/c"), (Change::Alias, "link")]);
    }
}

//! `--watch`: runs a command again whenever something that it read changes.

use crate::context::{Context, Format, Status};
use notify::{EventKind, RecursiveMode, Watcher};
use servlens_engine::{Failure, Language, Request, normalize};
use std::collections::BTreeSet;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::mpsc::channel;
use std::time::{Duration, Instant, SystemTime};

/// Saving a file takes several steps, so a run waits for this much quiet.
const SETTLING_TIME: Duration = Duration::from_millis(60);
/// Files are stamped by a coarser clock than ours.
const STAMP_LAG: Duration = Duration::from_millis(20);

pub(crate) fn repeat(context: &Context, run: impl Fn(Request<'_>) -> Status) -> Status {
    let (sender, events) = channel();
    let mut watcher = match notify::recommended_watcher(sender) {
        Ok(watcher) => watcher,
        Err(error) => return context.fail(Failure::Call(format!("cannot watch files: {error}"))),
    };
    loop {
        if context.format == Format::Human && std::io::stdout().is_terminal() {
            crate::output::print_styled("\x1b[2J\x1b[H");
        }
        let start = SystemTime::now();
        let (_, consulted) =
            context.workspace.recording(|workspace| run(Request { workspace, ..context.request() }));
        // Both spellings, since an event names a link's target or the link, by platform.
        let spellings =
            |path: &PathBuf| [std::path::absolute(Path::new(".").join(path)), path.canonicalize()];
        let consulted: BTreeSet<PathBuf> =
            consulted.iter().flat_map(spellings).flatten().map(|path| normalize(&path)).collect();
        // Editors replace a file when they save it, so its folder is what is watched.
        let folders: BTreeSet<&Path> =
            consulted.iter().filter_map(|path| path.ancestors().find(|folder| folder.is_dir())).collect();
        for folder in folders {
            if let Err(error) = watcher.watch(folder, RecursiveMode::NonRecursive)
                && matches!(error.kind, notify::ErrorKind::MaxFilesWatch)
            {
                return context.fail(Failure::Call(format!("cannot watch `{}`: {error}", folder.display())));
            }
        }
        let matters = |path: &PathBuf| {
            let path = normalize(path);
            let is_listed = path.parent().is_some_and(|folder| consulted.contains(folder));
            consulted.contains(&path) || (is_listed && (Language::of(&path).is_some() || path.is_dir()))
        };
        // A change during the run may have come before its folder was watched.
        let during_run = start - STAMP_LAG..=SystemTime::now();
        let modified = |path: &PathBuf| path.metadata().and_then(|metadata| metadata.modified());
        let has_changed = consulted.iter().flat_map(modified).any(|time| during_run.contains(&time));
        let mut last_change = has_changed.then(Instant::now);
        while last_change.is_none_or(|time| time.elapsed() < SETTLING_TIME) {
            let is_change = match events.recv_timeout(SETTLING_TIME) {
                _ if context.terminal.was_interrupted() => return Status::Interrupted,
                Ok(Ok(event)) => {
                    event.need_rescan()
                        || (!matches!(event.kind, EventKind::Access(_)) && event.paths.iter().any(matters))
                }
                _ => false,
            };
            last_change = is_change.then(Instant::now).or(last_change);
        }
    }
}

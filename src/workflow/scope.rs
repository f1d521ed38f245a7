//! Loads what a lock covers, and tells a system that is gone from one that is out of sight.

use std::path::Path;

use anyhow::bail;

use super::git::{Repository, Tracked, refusal_around};
use super::lock::Lock;
use super::namesakes::stem;
use super::run::{Loaded, load_found};
use crate::load::file_system::Unavailable;
use crate::load::{self, Discovered, FileSystem};

/// The systems under the paths of the lock in `folder`.
pub fn load_locked(files: &dyn FileSystem, lock: &Lock, folder: &Path) -> anyhow::Result<Loaded> {
    let found = search(files, lock, folder);
    let loaded = load_found(files, &found);
    refuse_to_lose(files, lock, folder, &loaded, found.unseen)?;
    Ok(loaded)
}

/// A path that is gone is no error: its obligations have disappeared, and the gate says so.
fn search(files: &dyn FileSystem, lock: &Lock, folder: &Path) -> Discovered {
    let mut paths = lock.scope.paths_from(files, folder);
    paths.retain(|path| !files.lacks(path));
    load::discover(files, &paths)
}

/// Fails if a system of the lock was not loaded, and may be in a place that the search could not
/// see. While every system is found, such a place is of no concern.
pub fn refuse_to_lose(
    files: &dyn FileSystem,
    lock: &Lock,
    folder: &Path,
    loaded: &Loaded,
    mut unseen: Vec<String>,
) -> anyhow::Result<()> {
    let locked = lock.system_names();
    let mut missing = locked.clone();
    missing.retain(|name| is_missing(name, &locked, loaded));
    // A file that does not load stops the run anyway, and its system is unknown.
    if missing.is_empty() || !loaded.errors.is_empty() {
        return Ok(());
    }
    unseen.extend(refusal_around(&folder.join(".")));
    if unseen.is_empty() {
        return Ok(());
    }
    // A system has been removed if the last commit has it in a place that can still be seen.
    if let Ok(commit) = Repository::around_here().and_then(Tracked::last_commit) {
        let mut committed = search(&commit, lock, folder);
        committed
            .files
            .retain(|file| !files.read(file, 1).is_err_and(|it| Unavailable::is_cause_of(&it)));
        let committed = load_found(&commit, &committed);
        missing.retain(|name| is_missing(name, &locked, &committed));
    }
    let Some(name) = missing.first() else { return Ok(()) };
    bail!(
        "the lock has the system `{name}`, which may be where it cannot be seen from here\n{}\n\
         note: if `{name}` is gone for good, delete its lines from the lock",
        unseen.iter().map(|cause| format!("note: {cause}")).collect::<Vec<_>>().join("\n")
    )
}

/// A `.pyv` file's system may be there under another name with the same stem.
fn is_missing(name: &str, locked: &[&String], loaded: &Loaded) -> bool {
    let names = || loaded.systems.iter().map(|(_, system)| &system.name);
    let is_namesake = |other: &&String| stem(other) == stem(name);
    names().all(|other| other != name)
        && names().filter(is_namesake).count() < locked.iter().copied().filter(is_namesake).count()
}

//! Checks what the lock names, in the work tree or in git's index, and compares the outcome with it.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use indicatif::ProgressBar;

use super::git::{Extent, Repository, Staged};
use super::lock::{self, Lock};
use super::run::{Checked, Loaded, load_found};
use super::session::SolverOptions;
use crate::files::{relative, tidy};
use crate::load;
use crate::report::changes::Comparison;

/// Without `named`, the lock is the nearest one in the current folder or above it.
pub fn gate(
    named: Option<&Path>,
    staged: bool,
    solver: SolverOptions,
    progress: &ProgressBar,
) -> anyhow::Result<(Comparison, Checked)> {
    if staged {
        return gate_staged(named, solver, progress);
    }
    let file = named.map(Path::to_owned).or_else(nearest_lock).with_context(|| {
        format!(
            "there is no {} here or in a folder above; `ceteris baseline` writes one",
            lock::FILE_NAME
        )
    })?;
    let lock = read_lock(&file, &file)?;
    judge(&lock, load_scope(&lock, &file), &file, solver, progress)
}

/// The search ends at the top of the repository, if there is one.
pub(super) fn nearest_lock() -> Option<PathBuf> {
    let here = std::env::current_dir().ok()?;
    let mut up = PathBuf::new();
    for folder in here.ancestors() {
        if folder.join(lock::FILE_NAME).is_file() {
            return Some(up.join(lock::FILE_NAME));
        }
        if folder.join(".git").exists() {
            break;
        }
        up.push("..");
    }
    None
}

fn gate_staged(
    named: Option<&Path>,
    solver: SolverOptions,
    progress: &ProgressBar,
) -> anyhow::Result<(Comparison, Checked)> {
    let repository = Repository::around_here().context("--staged needs a git work tree")?;
    let staged = Staged::of(&repository)?;
    let wanted = repository.path_of(named.unwrap_or(Path::new(lock::FILE_NAME)))?;
    let above = wanted.ancestors().skip(1).map(|folder| folder.join(lock::FILE_NAME));
    let mut candidates = std::iter::once(wanted.clone()).chain(above.filter(|_| named.is_none()));
    let file = candidates.find(|file| staged.holds(file)).with_context(|| {
        let name = named.unwrap_or(Path::new(lock::FILE_NAME)).display();
        format!("{name} is not in git's index; write it with `ceteris baseline`, and `git add` it")
    })?;
    let shown = |path: &Path| relative(Path::new("."), &repository.top.join(path));

    // Any file can be imported, but copying them all would be slow in a large repository.
    staged.copy(Extent::Specs(&file))?;
    let copy = staged.root().join(&file);
    let lock = read_lock(&copy, &shown(&file)?)?;
    let mut loaded = load_scope(&lock, &copy);
    let all_there = lock.scope.paths_from(folder_of(&copy)).iter().all(|path| path.exists());
    if !loaded.errors.is_empty() || !all_there {
        staged.copy(Extent::Everything)?;
        loaded = load_scope(&lock, &copy);
    }

    // Messages name the files of the work tree, and not their copies.
    let here = tidy(&staged.root().join(repository.path_of(Path::new("."))?));
    let prefix = |folder: &Path| {
        if folder == Path::new(".") { String::new() } else { format!("{}/", folder.display()) }
    };
    let renames =
        [(prefix(&here), String::new()), (prefix(&staged.root()), prefix(&shown(Path::new(""))?))];
    let rename =
        |text: &mut String| renames.iter().for_each(|(from, to)| *text = text.replace(from, to));
    loaded.errors.iter_mut().for_each(rename);
    if !loaded.errors.is_empty() {
        loaded
            .errors
            .push("note: --staged sees only what is in git's index; see `git status`".into());
    }
    let (mut comparison, checked) = judge(&lock, loaded, &shown(&file)?, solver, progress)?;
    for change in &mut comparison.changes {
        let file = change.location.as_mut().map(|location| &mut location.file);
        change.details.iter_mut().chain(file).for_each(rename);
    }
    Ok((comparison, checked))
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

fn read_lock(file: &Path, shown: &Path) -> anyhow::Result<Lock> {
    let shown = shown.display().to_string();
    let refuse = |message: String| anyhow!(message.replace(&file.display().to_string(), &shown));
    Lock::parse(&load::text::read(file).map_err(|error| refuse(error.message))?, &shown)
}

/// A path that is gone is no error: its obligations have disappeared, and the gate says so.
fn load_scope(lock: &Lock, file: &Path) -> Loaded {
    let mut paths = lock.scope.paths_from(folder_of(file));
    paths.retain(|path| !matches!(path.try_exists(), Ok(false)));
    load_found(load::discover(&paths))
}

fn judge(
    lock: &Lock,
    loaded: Loaded,
    shown: &Path,
    solver: SolverOptions,
    progress: &ProgressBar,
) -> anyhow::Result<(Comparison, Checked)> {
    let checked = lock.scope.survey(&loaded, lock.records_vacuity(), solver, progress)?;
    let changes = lock.compare(&loaded, &checked.report)?;
    Ok((Comparison { lock: shown.to_owned(), changes }, checked))
}

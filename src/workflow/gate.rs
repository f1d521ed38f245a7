//! Checks what the lock names, in the work tree or in git's index, and compares the outcome with it.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use indicatif::ProgressBar;

use super::git::{Repository, Tracked, WholeTree};
use super::lock::{self, Lock};
use super::run::{Checked, Loaded};
use super::scope::load_locked;
use super::session::SolverOptions;
use crate::files::relative;
use crate::load::file_system::{FileSystem, Kind};
use crate::load::text;
use crate::report::changes::Comparison;

/// Without `named`, the lock is the nearest one in the current folder or above it.
pub fn gate(
    named: Option<&Path>,
    staged: bool,
    solver: SolverOptions,
    progress: &ProgressBar,
) -> anyhow::Result<(Comparison, Checked)> {
    let (files, file) = if staged { in_index(named)? } else { in_work_tree(named)? };
    let text = text::read(&*files, &file).map_err(|error| anyhow!(error.message))?;
    let lock = Lock::parse(&text::with_line_feeds(&text), &file.display().to_string())?;
    let mut loaded = load_locked(&*files, &lock, file.parent().unwrap_or(&file))?;
    if staged && !loaded.errors.is_empty() {
        let note = "note: --staged sees only what is in git's index; see `git status`";
        loaded.errors.push(note.into());
    }
    judge(&lock, loaded, &file, solver, progress)
}

/// The files to judge, and the path of the lock among them.
type Judged = (Box<dyn FileSystem>, PathBuf);

fn in_work_tree(named: Option<&Path>) -> anyhow::Result<Judged> {
    let files = WholeTree::default();
    let file = named.map(Path::to_owned).or_else(|| nearest_lock(&files)).with_context(|| {
        format!(
            "there is no {} here or in a folder above; `ceteris baseline` writes one",
            lock::FILE_NAME
        )
    })?;
    Ok((Box::new(files), file))
}

fn in_index(named: Option<&Path>) -> anyhow::Result<Judged> {
    let repository = Repository::around_here().context("--staged needs a git work tree")?;
    let files = Tracked::staged(repository.clone())?;
    let file = match named {
        Some(named) => {
            Some(relative(Path::new("."), &repository.top.join(repository.path_of(named)?))?)
        }
        None => nearest_lock(&files),
    };
    let file = file.filter(|file| !files.lacks(file)).with_context(|| {
        let name = named.unwrap_or(Path::new(lock::FILE_NAME)).display();
        format!("{name} is not in git's index; write it with `ceteris baseline`, and `git add` it")
    })?;
    Ok((Box::new(files), file))
}

/// The search ends at the top of the repository, if there is one.
pub(super) fn nearest_lock(files: &dyn FileSystem) -> Option<PathBuf> {
    let here = std::env::current_dir().ok()?;
    let mut up = PathBuf::new();
    for folder in here.ancestors() {
        let file = up.join(lock::FILE_NAME);
        if matches!(files.kind(&file), Ok(Kind::File)) {
            return Some(file);
        }
        if folder.join(".git").exists() {
            break;
        }
        up.push("..");
    }
    None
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

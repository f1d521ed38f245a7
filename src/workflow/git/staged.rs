//! A copy of what is in git's index, in a temporary folder.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, ensure};

use super::{Repository, to_path};

const LINK: &str = "120000";
const SUBMODULE: &str = "160000";

pub struct Staged<'r> {
    repository: &'r Repository,
    entries: Vec<Entry>,
    scratch: tempfile::TempDir,
}

struct Entry {
    path: PathBuf,
    mode: String,
    object: String,
    /// A sparse checkout leaves it out of the work tree.
    is_sparse: bool,
}

/// Which files to copy.
#[derive(Clone, Copy)]
pub enum Extent<'a> {
    /// Links, the files that are named like goal files or specs, and this one.
    Specs(&'a Path),
    Everything,
}

impl<'r> Staged<'r> {
    /// Nothing is copied yet.
    pub fn of(repository: &'r Repository) -> anyhow::Result<Staged<'r>> {
        let scratch = tempfile::Builder::new().prefix("ceteris-staged-").tempdir();
        let scratch = scratch.context("cannot make a temporary folder")?;
        Ok(Staged { repository, entries: entries(repository)?, scratch })
    }

    /// Stands for the top of the work tree.
    pub fn root(&self) -> PathBuf {
        let scratch = self.scratch.path();
        scratch.canonicalize().unwrap_or_else(|_| scratch.to_owned()).join("index")
    }

    pub fn holds(&self, path: &Path) -> bool {
        self.entries.iter().any(|entry| entry.path == path)
    }

    pub fn copy(&self, extent: Extent) -> anyhow::Result<()> {
        copy(self.repository, &self.entries, extent, &self.root())
    }
}

fn entries(repository: &Repository) -> anyhow::Result<Vec<Entry>> {
    let listing = repository.git(&["ls-files", "--stage", "-t", "-z"], &[])?;
    let entry = |record: &[u8]| {
        let tab = record.iter().position(|&byte| byte == b'\t').unwrap_or_default();
        let (head, path) = (String::from_utf8_lossy(&record[..tab]), to_path(&record[tab + 1..]));
        let words: Vec<_> = head.split(' ').collect();
        let [tag, mode, object, stage] =
            words[..].try_into().context("git lists its index in an unknown form")?;
        ensure!(stage == "0", "{} has a merge conflict; resolve it first", path.display());
        Ok(Entry { path, mode: mode.to_owned(), object: object.to_owned(), is_sparse: tag == "S" })
    };
    listing.split(|&byte| byte == 0).filter(|record| !record.is_empty()).map(entry).collect()
}

fn copy(
    repository: &Repository,
    entries: &[Entry],
    extent: Extent,
    to: &Path,
) -> anyhow::Result<()> {
    let (submodules, mut files): (Vec<_>, Vec<_>) =
        entries.iter().partition(|it| it.mode == SUBMODULE);
    if let Extent::Specs(also) = extent {
        files.retain(|file| {
            file.mode == LINK || file.path == also || crate::load::is_input(&file.path)
        });
    }
    let mut prefix = OsString::from("--prefix=");
    prefix.push(to.join(""));
    let mut args = ["checkout-index", "--force", "-z", "--stdin"].map(OsStr::new).to_vec();
    args.push(&prefix);
    if files.iter().any(|file| file.is_sparse) {
        args.push("--ignore-skip-worktree-bits".as_ref());
    }
    let names = files.iter().flat_map(|file| file.path.as_os_str().as_bytes().iter().chain(&[0]));
    repository.git(&args, &names.copied().collect::<Vec<_>>())?;

    for Entry { path, object, .. } in submodules {
        let top = repository.top.join(path);
        if top.join(".git").exists() {
            copy_commit(&top, object, extent, &to.join(path))
                .with_context(|| format!("cannot read the submodule {}", path.display()))?;
        }
    }
    Ok(())
}

/// Copies a commit of the repository at `top`, by way of an index of its own.
fn copy_commit(top: &Path, commit: &str, extent: Extent, to: &Path) -> anyhow::Result<()> {
    let scratch = tempfile::tempdir()?;
    let mut git = Command::new("git");
    let found =
        Repository::find(git.current_dir(top).env_remove("GIT_DIR").env_remove("GIT_WORK_TREE"))?;
    let repository = Repository { index: Some(scratch.path().join("index")), ..found };
    repository.git(&["read-tree", commit], &[])?;
    copy(&repository, &entries(&repository)?, extent, to)
}

//! Git repositories: their hooks, and their files as the loader sees them.

mod hook;
mod links;
mod rules;
mod submodule;
mod tracked;
mod tree;
mod work_tree;

use std::ffi::{OsStr, OsString};
use std::io::Read;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};

pub use hook::install_hooks;
pub use tracked::Tracked;
pub use work_tree::{WholeTree, WorkTree};

/// A hook gets these for its own repository and working folder.
const HOOK_VARIABLES: [&str; 5] =
    ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_OBJECT_DIRECTORY"];

#[derive(Clone)]
pub struct Repository {
    /// The top of the work tree.
    pub top: PathBuf,
    git_dir: PathBuf,
    /// Whether the [`HOOK_VARIABLES`] are meant for it.
    owns_environment: bool,
}

impl Repository {
    /// The one that git would use, with the index that it would use.
    pub fn around_here() -> anyhow::Result<Repository> {
        let told = Repository::find(&mut git(true), true)?;
        if std::env::var_os("GIT_DIR").is_none() || std::env::var_os("GIT_WORK_TREE").is_some() {
            return Ok(told);
        }
        // A hook in a linked worktree gets GIT_DIR alone, and git then takes any folder for the top.
        let found = Repository::find(git(true).env_remove("GIT_DIR"), true);
        Ok(found.ok().filter(|found| found.git_dir == told.git_dir).unwrap_or(told))
    }

    /// The one whose work tree starts at this real path.
    fn at(top: &Path) -> anyhow::Result<Repository> {
        let found = Repository::find(git(false).current_dir(top), false)?;
        ensure!(found.top == top, "{} is not the top of a work tree", top.display());
        Ok(found)
    }

    /// Only its objects are of use.
    fn without_checkout(git_dir: PathBuf) -> Repository {
        Repository { top: git_dir.clone(), git_dir, owns_environment: false }
    }

    fn find(git: &mut Command, owns_environment: bool) -> anyhow::Result<Repository> {
        let output =
            run(git.args(["rev-parse", "--show-toplevel", "--absolute-git-dir"]), u64::MAX)?;
        let mut lines = output.split(|&byte| byte == b'\n').map(to_path);
        let (top, git_dir) = lines.next().zip(lines.next()).context("git names no work tree")?;
        Ok(Repository { top, git_dir, owns_environment })
    }

    /// Runs git at the top of the work tree, and gives its output.
    fn git(&self, args: &[impl AsRef<OsStr>]) -> anyhow::Result<Vec<u8>> {
        self.git_up_to(args, u64::MAX)
    }

    /// The same, for the first `most` bytes.
    fn git_up_to(&self, args: &[impl AsRef<OsStr>], most: u64) -> anyhow::Result<Vec<u8>> {
        let mut git = git(self.owns_environment);
        git.current_dir(&self.top).env("GIT_DIR", &self.git_dir).env("GIT_WORK_TREE", &self.top);
        run(git.args(args), most)
    }

    /// How git names a path that is given from the current folder.
    pub fn path_of(&self, path: &Path) -> anyhow::Result<PathBuf> {
        let inside = crate::files::relative(&self.top, &std::path::absolute(path)?)?;
        ensure!(!inside.starts_with(".."), "{} is outside the repository", path.display());
        Ok(inside)
    }
}

/// The folder that all worktrees of the repository around `folder` share. No program is run.
pub fn common_dir(folder: &Path) -> Option<PathBuf> {
    let common = shared_by_worktrees(&git_dir(top_around(folder)?)?);
    common.join("HEAD").is_file().then_some(common)
}

/// If files of the repository around `folder` may not be checked out, why git does not say which.
pub fn refusal_around(folder: &Path) -> Option<String> {
    let folder = folder.canonicalize().ok()?;
    let top = top_around(&folder)?;
    let signs = [top.join(".gitmodules"), git_dir(top)?.join("info/sparse-checkout")];
    signs.iter().find(|sign| sign.exists())?;
    Some(format!("cannot tell what is checked out: {:#}", Repository::at(top).err()?))
}

fn top_around(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}

fn git_dir(top: &Path) -> Option<PathBuf> {
    match std::fs::read_to_string(top.join(".git")) {
        Ok(link) => Some(top.join(link.strip_prefix("gitdir:")?.trim())),
        Err(_) => Some(top.join(".git")),
    }
}

fn shared_by_worktrees(git_dir: &Path) -> PathBuf {
    git_dir.join(std::fs::read_to_string(git_dir.join("commondir")).unwrap_or_default().trim())
}

fn git(keeps_environment: bool) -> Command {
    let mut git = Command::new("git");
    if !keeps_environment {
        for variable in HOOK_VARIABLES {
            git.env_remove(variable);
        }
    }
    // Searching a folder must not run a program that its configuration names.
    git.args(["-c", "core.fsmonitor=false"]);
    git
}

/// The first `most` bytes of the output. Git ends when the pipe for the rest is closed.
fn run(git: &mut Command, most: u64) -> anyhow::Result<Vec<u8>> {
    let piped = git.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().context("cannot run git")?;
    let (pipe, mut output) = (child.stdout.take().context("cannot run git")?, Vec::new());
    let (read, ended) = std::thread::scope(|threads| {
        let reader = threads.spawn(|| pipe.take(most).read_to_end(&mut output));
        let ended = child.wait_with_output();
        (reader.join(), ended)
    });
    let (length, ended) = (read.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?, ended?);
    ensure!(
        ended.status.success() || length as u64 == most,
        "git says: {}",
        String::from_utf8_lossy(&ended.stderr).trim()
    );
    Ok(output)
}

/// The parts of an output that `-z` asked for.
fn records(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    output.split(|&byte| byte == 0).filter(|record| !record.is_empty())
}

fn to_path(bytes: &[u8]) -> PathBuf {
    OsString::from_vec(bytes.to_owned()).into()
}

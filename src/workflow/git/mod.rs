//! The git repository around the current folder.

mod hook;
mod staged;

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};

pub use hook::install_hook;
pub use staged::{Extent, Staged};

pub struct Repository {
    /// The top of the work tree.
    pub top: PathBuf,
    git_dir: PathBuf,
    /// In place of the one that git would use.
    index: Option<PathBuf>,
}

impl Repository {
    pub fn around_here() -> anyhow::Result<Repository> {
        let told = Repository::find(&mut Command::new("git"))?;
        if std::env::var_os("GIT_DIR").is_none() || std::env::var_os("GIT_WORK_TREE").is_some() {
            return Ok(told);
        }
        // A hook in a linked worktree gets GIT_DIR alone, and git then takes any folder for the top.
        let found = Repository::find(Command::new("git").env_remove("GIT_DIR"));
        Ok(found.ok().filter(|found| found.git_dir == told.git_dir).unwrap_or(told))
    }

    fn find(git: &mut Command) -> anyhow::Result<Repository> {
        let output = run(git.args(["rev-parse", "--show-toplevel", "--absolute-git-dir"]), &[])?;
        let mut lines = output.split(|&byte| byte == b'\n').map(to_path);
        let (top, git_dir) = lines.next().zip(lines.next()).context("git names no work tree")?;
        Ok(Repository { top, git_dir, index: None })
    }

    /// Runs git at the top of the work tree, and gives its output.
    fn git(&self, args: &[impl AsRef<OsStr>], input: &[u8]) -> anyhow::Result<Vec<u8>> {
        let mut git = Command::new("git");
        git.current_dir(&self.top).env("GIT_DIR", &self.git_dir).env("GIT_WORK_TREE", &self.top);
        run(git.envs(self.index.iter().map(|index| ("GIT_INDEX_FILE", index))).args(args), input)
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
    let top = folder.ancestors().find(|folder| folder.join(".git").exists())?;
    let mut git_dir = top.join(".git");
    if let Ok(link) = std::fs::read_to_string(&git_dir) {
        git_dir = top.join(link.strip_prefix("gitdir:")?.trim());
    }
    let common = std::fs::read_to_string(git_dir.join("commondir")).unwrap_or_default();
    Some(git_dir.join(common.trim())).filter(|common| common.join("HEAD").is_file())
}

fn run(git: &mut Command, input: &[u8]) -> anyhow::Result<Vec<u8>> {
    let piped = git.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = piped.spawn().context("cannot run git")?;
    let stdin = child.stdin.take();
    let output = std::thread::scope(|threads| {
        threads.spawn(|| stdin.map(|mut stdin| stdin.write_all(input)));
        child.wait_with_output()
    })?;
    ensure!(
        output.status.success(),
        "git says: {}",
        String::from_utf8_lossy(&output.stderr).trim()
    );
    Ok(output.stdout)
}

fn to_path(bytes: &[u8]) -> PathBuf {
    OsString::from_vec(bytes.to_owned()).into()
}

//! Installs the gate as git's hooks.

use std::fs::Permissions;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::{Repository, WholeTree, to_path};
use crate::workflow::{gate, lock};

/// Git runs the second in place of the first for a merge that has no conflict.
const HOOKS: [&str; 2] = ["pre-commit", "pre-merge-commit"];
/// Starts the one line of the hook that differs from machine to machine.
const FALLBACK: &str = "command -v ceteris >/dev/null || PATH=";

pub struct Installation {
    pub written: Vec<PathBuf>,
    /// Hooks that something else wrote, and that are left as they are.
    pub foreign: Vec<PathBuf>,
    /// What runs the gate from one of those.
    pub line: String,
}

pub fn install_hooks() -> anyhow::Result<Installation> {
    let repository = Repository::around_here().context("a hook needs a git work tree")?;
    let lock = gate::nearest_lock(&WholeTree::default()).unwrap_or(lock::FILE_NAME.into());
    let lock = quote(&repository.path_of(&lock)?)?;
    let folder = repository.git(&["rev-parse", "--git-path", "hooks"])?;
    let folder = repository.top.join(to_path(folder.trim_ascii_end()));
    let script =
        script(&lock, &quote(std::env::current_exe()?.parent().unwrap_or(Path::new("/")))?);

    let (mut written, mut foreign) = (Vec::new(), Vec::new());
    for hook in HOOKS.map(|name| folder.join(name)) {
        let shown = crate::files::relative(Path::new("."), &hook).unwrap_or_else(|_| hook.clone());
        if hook.symlink_metadata().is_ok() && !is_copy_of(&hook, &script) {
            foreign.push(shown);
        } else {
            write(&folder, &hook, &script)
                .with_context(|| format!("cannot write {}", shown.display()))?;
            written.push(shown);
        }
    }
    Ok(Installation {
        written,
        foreign,
        line: format!("ceteris gate --staged --lock {lock} || exit"),
    })
}

fn is_copy_of(hook: &Path, script: &str) -> bool {
    let is_shared = |line: &&str| !line.starts_with(FALLBACK);
    let existing = std::fs::read_to_string(hook).unwrap_or_default();
    !hook.is_symlink() && existing.lines().filter(is_shared).eq(script.lines().filter(is_shared))
}

/// In one step, so that a failure leaves an earlier hook in force.
fn write(folder: &Path, hook: &Path, script: &str) -> std::io::Result<()> {
    std::fs::create_dir_all(folder)?;
    let mut file =
        tempfile::Builder::new().permissions(Permissions::from_mode(0o777)).tempfile_in(folder)?;
    file.write_all(script.as_bytes())?;
    file.persist(hook).map(drop).map_err(|failure| failure.error)
}

fn quote(path: &Path) -> anyhow::Result<String> {
    let quoted = path.to_str().and_then(|text| shlex::try_quote(text).ok());
    Ok(quoted.with_context(|| format!("{} is not valid UTF-8", path.display()))?.into_owned())
}

/// A hook of an earlier release is known by this text, so a change must keep knowing it.
fn script(lock: &str, own_folder: &str) -> String {
    format!(
        r#"#!/bin/sh
# Written by `ceteris hook install`. `git commit --no-verify` skips it.
lock={lock}
# Other branches, and other repositories that share this hook, may have no lock.
[ -e "$lock" ] || git cat-file -e ":$lock" 2>/dev/null || git cat-file -e "HEAD:$lock" 2>/dev/null || exit 0
{FALLBACK}"$PATH":{own_folder}
exec ceteris gate --staged --lock="$lock"
"#
    )
}

//! Installs the gate as git's pre-commit hook.

use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use super::{Repository, to_path};
use crate::workflow::{gate, lock};

/// Starts the one line of the hook that differs from machine to machine.
const FALLBACK: &str = "command -v ceteris >/dev/null || PATH=";

/// Gives the hook's path. A hook that this function did not write is left alone.
pub fn install_hook() -> anyhow::Result<PathBuf> {
    let repository = Repository::around_here().context("a hook needs a git work tree")?;
    let lock = repository.path_of(&gate::nearest_lock().unwrap_or(lock::FILE_NAME.into()))?;
    let folder = repository.git(&["rev-parse", "--git-path", "hooks"], &[])?;
    let folder = repository.top.join(to_path(folder.trim_ascii_end()));
    let hook = folder.join("pre-commit");
    let shown = crate::files::relative(Path::new("."), &hook).unwrap_or_else(|_| hook.clone());

    let lock = quote(&lock)?;
    let script =
        script(&lock, &quote(std::env::current_exe()?.parent().unwrap_or(Path::new("/")))?);
    if hook.symlink_metadata().is_ok() {
        let is_shared = |line: &&str| !line.starts_with(FALLBACK);
        let existing = std::fs::read_to_string(&hook).unwrap_or_default();
        ensure!(
            !hook.is_symlink()
                && existing.lines().filter(is_shared).eq(script.lines().filter(is_shared)),
            "{} exists already, and is left as it is; to run the gate from it, add this line:\n\
             \x20 ceteris gate --staged --lock {lock} || exit",
            shown.display()
        );
        std::fs::remove_file(&hook)
            .with_context(|| format!("cannot replace {}", shown.display()))?;
    }
    std::fs::create_dir_all(&folder)
        .and_then(|()| {
            std::fs::File::options().write(true).create_new(true).mode(0o777).open(&hook)
        })
        .and_then(|mut file| file.write_all(script.as_bytes()))
        .with_context(|| format!("cannot write {}", shown.display()))?;
    Ok(shown)
}

fn quote(path: &Path) -> anyhow::Result<String> {
    let quoted = path.to_str().and_then(|text| shlex::try_quote(text).ok());
    Ok(quoted.with_context(|| format!("{} is not valid UTF-8", path.display()))?.into_owned())
}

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

//! Finds the commits of a submodule, which need not be checked out.

use std::path::{Component, Path, PathBuf};

use super::{Repository, records, shared_by_worktrees, to_path};

/// The repositories that may hold the commits of the submodule at `place`: its checkout, and those
/// that git keeps for this worktree and for the main one. `modules` is the blob of `.gitmodules`.
pub fn stores(
    outer: &Repository,
    place: &Path,
    modules: Option<&str>,
) -> impl Iterator<Item = Repository> {
    let checkout = Repository::at(&outer.top.join(place)).ok();
    let kept = std::iter::once_with(move || kept_stores(outer, place, modules));
    checkout.into_iter().chain(kept.flatten())
}

fn kept_stores(outer: &Repository, place: &Path, modules: Option<&str>) -> Vec<Repository> {
    let Some(name) = modules.and_then(|blob| name(outer, place, blob)) else { return Vec::new() };
    let mut homes = vec![outer.git_dir.clone(), shared_by_worktrees(&outer.git_dir)];
    homes.dedup();
    let git_dirs = homes.iter().map(|home| home.join("modules").join(&name));
    git_dirs.filter(|git_dir| git_dir.is_dir()).map(Repository::without_checkout).collect()
}

/// A submodule keeps its first name when it is moved.
fn name(outer: &Repository, place: &Path, modules: &str) -> Option<PathBuf> {
    let settings = outer.git(&["config", "-z", "--blob", modules, "--list"]).ok()?;
    let name = records(&settings).find_map(|setting| {
        let (key, value) = setting.split_at(setting.iter().position(|&byte| byte == b'\n')?);
        let name = key.strip_prefix(b"submodule.")?.strip_suffix(b".path")?;
        (to_path(&value[1..]) == place).then(|| to_path(name))
    })?;
    // A commit must not steer git to a folder, and so to a configuration, of its own choosing.
    name.components().all(|part| matches!(part, Component::Normal(_))).then_some(name)
}

//! Follows the systems of `.pyv` files, whose names change when another file with their stem comes
//! or goes: `lamp` becomes `v1/lamp` once there is a `v2/lamp.pyv`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::run::Loaded;
use crate::load::is_pyv;
use crate::report::changes::{Change, Direction};

/// What stays of a name, whatever other files there are.
pub fn stem(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

/// The systems of a lock, each under the name that it has now. `compare` says how the system of a
/// name differs from some entries.
///
/// A lock names no file, so each system is paired with the file that fits it best, as if that had
/// been moved. A pairing hides nothing: each file answers for at most one system, and in full.
pub fn follow<Entries: Clone + Default>(
    locked: &BTreeMap<String, Entries>,
    loaded: &Loaded,
    compare: impl Fn(&str, &Entries) -> Vec<Change>,
) -> BTreeMap<String, Entries> {
    let (mut by_stem, mut from_goal_files) = (BTreeMap::<_, Files>::new(), BTreeSet::new());
    for (file, system) in &loaded.systems {
        if is_pyv(file) {
            by_stem.entry(stem(&system.name)).or_default().insert(&system.name, file);
        } else {
            from_goal_files.insert(&system.name);
        }
    }
    let mut followed = locked.clone();
    for (shared, files) in by_stem {
        let is_namesake = |name: &String| stem(name) == shared && !from_goal_files.contains(name);
        let old: BTreeMap<_, _> = locked.iter().filter(|(name, _)| is_namesake(name)).collect();
        if old.keys().eq(files.keys()) {
            continue;
        }
        let pairs = pair(&old, &files, &compare);
        followed.retain(|name, _| !is_namesake(name));
        for (name, entries) in old {
            let now = match pairs.get(name) {
                Some(&now) => now.clone(),
                None if files.contains_key(name) => format!("{name} (as it was)"),
                None => name.clone(),
            };
            followed.insert(now, entries.clone());
        }
    }
    followed
}

/// By the names of their systems.
type Files<'l> = BTreeMap<&'l String, &'l PathBuf>;

/// How badly a file fits a system of the lock. The fields count in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Misfit {
    /// The old name is not the end of the file's path.
    is_elsewhere: bool,
    /// How many more changes for the worse there are than if the file were new.
    worse: isize,
    /// The same for changes of any kind.
    changes: isize,
    /// A longer name says more about the file.
    name_length: Reverse<usize>,
    is_renamed: bool,
}

/// From old names to new ones. The best pair is taken first.
fn pair<'l, Entries: Default>(
    old: &BTreeMap<&'l String, &Entries>,
    files: &Files<'l>,
    compare: impl Fn(&str, &Entries) -> Vec<Change>,
) -> BTreeMap<&'l String, &'l String> {
    let mut candidates = Vec::new();
    for (&now, file) in files {
        let if_new = compare(now, &Entries::default());
        for (&before, entries) in old {
            let changes = compare(now, entries);
            let misfit = Misfit {
                is_elsewhere: !could_be_named(file, before),
                worse: count_worse(&changes) - count_worse(&if_new),
                changes: changes.len() as isize - if_new.len() as isize,
                name_length: Reverse(before.len()),
                is_renamed: before != now,
            };
            candidates.push((misfit, before, now));
        }
    }
    candidates.sort();
    let (mut pairs, mut taken) = (BTreeMap::new(), BTreeSet::new());
    for (_, before, now) in candidates {
        if !pairs.contains_key(before) && taken.insert(now) {
            pairs.insert(before, now);
        }
    }
    pairs
}

fn count_worse(changes: &[Change]) -> isize {
    changes.iter().filter(|change| change.direction == Direction::Worse).count() as isize
}

fn could_be_named(file: &Path, name: &str) -> bool {
    let file = std::path::absolute(file).unwrap_or_else(|_| file.to_owned());
    file.with_extension("").ends_with(name)
}

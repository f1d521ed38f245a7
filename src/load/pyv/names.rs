//! The names of the systems of `.pyv` files, which have no goal file to give them one.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::is_pyv;
use crate::load::FileSystem;

/// The name of a file that is checked alone.
pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// A name for each `.pyv` file among `paths`. Files with one stem go by their paths from the
/// deepest folder that holds them all, such as `paxos` and `fol/paxos`. So a name depends neither
/// on the current folder nor on where the repository was cloned.
pub fn system_names(files: &dyn FileSystem, paths: &[PathBuf]) -> BTreeMap<PathBuf, String> {
    let mut by_stem = BTreeMap::<String, Vec<(&PathBuf, PathBuf)>>::new();
    for path in paths.iter().filter(|path| is_pyv(path)) {
        let absolute = std::path::absolute(path).unwrap_or_else(|_| path.clone());
        let folder = files.tidy(&absolute.with_file_name(""));
        by_stem.entry(stem(path)).or_default().push((path, folder));
    }
    let mut names = BTreeMap::new();
    for (stem, namesakes) in &by_stem {
        let holds_all = |folder: &&Path| namesakes.iter().all(|(_, it)| it.starts_with(folder));
        let shared = namesakes[0].1.ancestors().find(holds_all).unwrap_or(Path::new(""));
        for (path, folder) in namesakes {
            let name = folder.strip_prefix(shared).unwrap_or(folder).join(stem);
            names.insert(path.to_path_buf(), name.to_string_lossy().into_owned());
        }
    }
    names
}

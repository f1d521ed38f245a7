//! The ignore rules of one repository. They are read here, since git may be missing or may refuse.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use ignore::Match;
use ignore::gitignore::{Gitignore, GitignoreBuilder};
use rustc_hash::FxHashMap;

use super::{Repository, common_dir, to_path};

/// Paths are from the top of the repository.
pub struct IgnoreRules {
    top: PathBuf,
    /// The `.gitignore` of each folder that has been asked about.
    by_folder: RefCell<FxHashMap<PathBuf, Gitignore>>,
    /// `info/exclude`, and then the user's own file.
    general: [Gitignore; 2],
}

impl IgnoreRules {
    pub fn of(top: &Path, repository: Option<&Repository>) -> IgnoreRules {
        let exclude =
            common_dir(top).map_or_else(Gitignore::empty, |it| read(&it.join("info/exclude")));
        let setting = ["config", "--path", "core.excludesFile"];
        let personal = match repository.and_then(|repository| repository.git(&setting).ok()) {
            Some(file) => read(&top.join(to_path(file.trim_ascii_end()))),
            None => GitignoreBuilder::new(".").build_global().0,
        };
        IgnoreRules {
            top: top.to_owned(),
            by_folder: RefCell::default(),
            general: [exclude, personal],
        }
    }

    /// Whether they match this folder, or one that it is in.
    pub fn cover(&self, folder: &Path) -> bool {
        folder.ancestors().any(|it| !it.as_os_str().is_empty() && self.matches(it, true))
    }

    /// The nearest file that has a rule for the path decides.
    pub fn matches(&self, path: &Path, is_folder: bool) -> bool {
        let mut by_folder = self.by_folder.borrow_mut();
        for folder in path.ancestors().skip(1) {
            let rules = by_folder
                .entry(folder.to_owned())
                .or_insert_with(|| read(&self.top.join(folder).join(".gitignore")));
            match rules.matched(path.strip_prefix(folder).unwrap_or(path), is_folder) {
                Match::None => {}
                rule => return rule.is_ignore(),
            }
        }
        let mut general = self.general.iter().map(|rules| rules.matched(path, is_folder));
        general.find(|rule| !rule.is_none()).is_some_and(|rule| rule.is_ignore())
    }
}

/// As git does, this passes over a file that cannot be read and a line that makes no sense.
fn read(file: &Path) -> Gitignore {
    let mut rules = GitignoreBuilder::new(".");
    if file.is_file() {
        rules.add(file);
    }
    rules.build().unwrap_or_else(|_| Gitignore::empty())
}

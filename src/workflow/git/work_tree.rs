//! The disk as git sees it: without what is ignored, and on request with what is not checked out.

use std::cell::{OnceCell, RefCell};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::links::RealPaths;
use super::rules::IgnoreRules;
use super::tree::Tree;
use super::{Repository, top_around};
use crate::load::file_system::{Disk, FileSystem, Kind, Listing};

/// The disk, but a search does not see what git ignores.
#[derive(Default)]
pub struct WorkTree {
    /// By their tops. A search may meet any number of repositories.
    checkouts: RefCell<FxHashMap<PathBuf, Rc<Checkout>>>,
}

struct Checkout {
    /// None if git is missing, or refuses the repository.
    repository: Option<Repository>,
    rules: IgnoreRules,
    index: OnceCell<Option<Tree>>,
}

impl Checkout {
    fn at(top: &Path) -> Checkout {
        let repository = Repository::at(top).ok();
        let rules = IgnoreRules::of(top, repository.as_ref());
        Checkout { repository, rules, index: OnceCell::new() }
    }

    fn index(&self) -> Option<&Tree> {
        self.index.get_or_init(|| Tree::of_index(self.repository.clone()?).ok()).as_ref()
    }

    /// No rule applies to a file that git tracks.
    fn tracks(&self, path: &Path) -> bool {
        self.index().is_some_and(|index| index.tracks(path))
    }

    fn drop_ignored(&self, folder: &Path, listing: &mut Listing) {
        let is_covered = self.rules.cover(folder);
        // A search only gets into an ignored folder if it was sent there.
        if is_covered && !self.tracks(folder) {
            return;
        }
        listing.retain(|name, kind| {
            let path = folder.join(name);
            !(is_covered || self.rules.matches(&path, *kind == Kind::Folder)) || self.tracks(&path)
        });
    }
}

impl WorkTree {
    /// The innermost repository around a real path, and the path from its top.
    fn locate<'p>(&self, real: &'p Path) -> Option<(Rc<Checkout>, &'p Path)> {
        let top = top_around(real)?;
        let mut checkouts = self.checkouts.borrow_mut();
        let checkout = checkouts.entry(top.to_owned()).or_insert_with(|| Checkout::at(top).into());
        Some((checkout.clone(), real.strip_prefix(top).ok()?))
    }
}

impl FileSystem for WorkTree {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        Disk.kind(path)
    }

    fn is_link(&self, path: &Path) -> bool {
        Disk.is_link(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Listing> {
        let mut listing = Disk.list(folder)?;
        if let Some((checkout, folder)) = self.locate(&Disk.identity(folder)) {
            checkout.drop_ignored(folder, &mut listing);
        }
        Ok(listing)
    }

    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>> {
        Disk.read(path, most)
    }
}

/// The work tree as if all of it were checked out. What a sparse checkout leaves out, and a
/// submodule that is not initialised, come from git.
#[derive(Default)]
pub struct WholeTree(WorkTree);

impl WholeTree {
    /// The disk's answer, unless it has no such file because git left that out.
    fn or_from_git<T>(
        &self,
        real: &Path,
        on_disk: io::Result<T>,
        from_git: impl FnOnce(&Tree, &Path) -> io::Result<T>,
    ) -> io::Result<T> {
        if on_disk.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFound)
            && let Some((checkout, path)) = self.0.locate(real)
            && let Some(index) = checkout.index().filter(|index| index.leaves_out(path))
        {
            return from_git(index, path);
        }
        on_disk
    }
}

impl RealPaths for WholeTree {
    fn kind_at(&self, real: &Path) -> io::Result<Kind> {
        let on_disk = real.symlink_metadata().map(|metadata| metadata.file_type().into());
        self.or_from_git(real, on_disk, Tree::kind)
    }

    fn target_at(&self, link: &Path) -> io::Result<PathBuf> {
        self.or_from_git(link, link.read_link(), Tree::target)
    }

    fn list_at(&self, folder: &Path) -> io::Result<Listing> {
        let mut listing =
            self.or_from_git(folder, self.0.list(folder), |_, _| Ok(Listing::new()))?;
        if let Some((checkout, folder)) = self.0.locate(folder)
            && let Some(index) = checkout.index().filter(|index| index.leaves_out(folder))
        {
            for (name, kind) in index.list(folder)? {
                if index.leaves_out(&folder.join(&name)) {
                    listing.entry(name).or_insert(kind);
                }
            }
        }
        Ok(listing)
    }

    fn read_at(&self, file: &Path, most: u64) -> io::Result<Vec<u8>> {
        self.or_from_git(file, Disk.read(file, most), |index, file| index.read(file, most))
    }
}

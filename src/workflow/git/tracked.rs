//! What a commit holds, or would hold, in the place of the work tree.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::bail;

use super::Repository;
use super::links::RealPaths;
use super::tree::Tree;
use crate::load::file_system::{Kind, Listing, Unavailable};

const OUTSIDE: &str = "it is outside the repository, so no commit holds it";

/// Outside the repository, the disk only gives the way back in, as an absolute link needs.
pub struct Tracked(Tree);

impl Tracked {
    /// What `git commit` would record now.
    pub fn staged(repository: Repository) -> anyhow::Result<Tracked> {
        let mut tree = Tree::of_index(repository)?;
        if let Some(path) = &tree.conflict {
            bail!("{} has a merge conflict; resolve it first", path.display());
        }
        tree.drop_intents()?;
        Ok(Tracked(tree))
    }

    pub fn last_commit(repository: Repository) -> anyhow::Result<Tracked> {
        Tree::of_commit(repository, "HEAD").map(Tracked)
    }

    fn inside<'p>(&self, real: &'p Path) -> Option<&'p Path> {
        real.strip_prefix(&self.0.repository.top).ok()
    }
}

impl RealPaths for Tracked {
    fn kind_at(&self, real: &Path) -> io::Result<Kind> {
        match self.inside(real) {
            Some(path) => self.0.kind(path),
            None => Ok(real.symlink_metadata()?.file_type().into()),
        }
    }

    fn target_at(&self, link: &Path) -> io::Result<PathBuf> {
        self.inside(link).map_or_else(|| link.read_link(), |link| self.0.target(link))
    }

    fn list_at(&self, folder: &Path) -> io::Result<Listing> {
        self.0.list(self.inside(folder).ok_or_else(|| Unavailable(OUTSIDE.into()))?)
    }

    fn read_at(&self, file: &Path, most: u64) -> io::Result<Vec<u8>> {
        self.0.read(self.inside(file).ok_or_else(|| io::Error::other(OUTSIDE))?, most)
    }
}

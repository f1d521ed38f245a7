//! The files of an index or a commit. Only their names are listed at first: git is asked for a
//! file, or for what is in a submodule, when that is wanted.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind};
use std::ops::Bound;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use super::{Repository, records, submodule, to_path};
use crate::load::file_system::{Kind, Listing, Unavailable};

const LONGEST_LINK: u64 = 4096;

/// Paths are from the top of the repository, and no link in them is followed.
pub struct Tree {
    pub repository: Repository,
    entries: BTreeMap<PathBuf, Entry>,
    /// One of the files that have a merge conflict.
    pub conflict: Option<PathBuf>,
}

struct Entry {
    /// A folder is a submodule: other folders have no entry.
    kind: Kind,
    object: String,
    /// A sparse checkout leaves it out of the work tree.
    is_sparse: bool,
    submodule: OnceCell<Option<Box<Tree>>>,
}

impl Entry {
    fn new(mode: &str, object: &str, is_sparse: bool) -> Entry {
        let kind = match mode {
            "120000" => Kind::Link,
            "160000" => Kind::Folder,
            _ => Kind::File,
        };
        Entry { kind, object: object.to_owned(), is_sparse, submodule: OnceCell::new() }
    }
}

impl Tree {
    pub fn of_index(repository: Repository) -> anyhow::Result<Tree> {
        let (mut entries, mut conflict) = (BTreeMap::new(), None);
        for record in records(&repository.git(&["ls-files", "--stage", "-t", "-z"])?) {
            let ([tag, mode, object, stage], path) = fields(record)?;
            if stage != "0" {
                conflict.get_or_insert_with(|| path.clone());
            }
            entries.insert(path, Entry::new(mode, object, tag == "S"));
        }
        Ok(Tree { repository, entries, conflict })
    }

    pub fn of_commit(repository: Repository, commit: &str) -> anyhow::Result<Tree> {
        let mut entries = BTreeMap::new();
        for record in records(&repository.git(&["ls-tree", "-r", "-z", "--full-tree", commit])?) {
            let ([mode, _, object], path) = fields(record)?;
            entries.insert(path, Entry::new(mode, object, false));
        }
        Ok(Tree { repository, entries, conflict: None })
    }

    /// The index lists a file of `git add --intent-to-add` as empty, and a commit leaves it out.
    pub fn drop_intents(&mut self) -> anyhow::Result<()> {
        let empty = self.repository.git(&["hash-object", "-t", "tree", "--stdin"])?;
        let added = self.repository.git(&[
            "diff-index",
            "--cached",
            "--ita-invisible-in-index",
            "--ignore-submodules=none",
            "--name-only",
            "-z",
            String::from_utf8_lossy(&empty).trim(),
        ])?;
        let added: BTreeSet<_> = records(&added).map(to_path).collect();
        self.entries.retain(|path, entry| entry.is_sparse || added.contains(path));
        Ok(())
    }

    /// Whether git tracks this file, or any in this folder.
    pub fn tracks(&self, path: &Path) -> bool {
        self.at_or_below(path).next().is_some()
    }

    /// Whether git, and not the user, keeps what is at `path` out of the work tree.
    pub fn leaves_out(&self, path: &Path) -> bool {
        let is_vacant = |submodule: &Path| match self.repository.top.join(submodule).read_dir() {
            Ok(mut names) => names.next().is_none(),
            Err(_) => self.entries[submodule].is_sparse,
        };
        match self.submodule_around(path) {
            Some(submodule) => is_vacant(submodule),
            None => self.at_or_below(path).any(|(_, entry)| entry.is_sparse),
        }
    }

    pub fn kind(&self, path: &Path) -> io::Result<Kind> {
        if let Some(entry) = self.entries.get(path) {
            return Ok(entry.kind);
        }
        match self.enter_submodule(path)? {
            Some((submodule, inside)) => submodule.kind(inside),
            None if path.as_os_str().is_empty() || self.tracks(path) => Ok(Kind::Folder),
            None => Err(io::Error::new(ErrorKind::NotFound, "git does not track it")),
        }
    }

    pub fn list(&self, folder: &Path) -> io::Result<Listing> {
        if let Some((submodule, inside)) = self.enter_submodule(folder)? {
            return submodule.list(inside);
        }
        let mut listing = Listing::new();
        for (path, entry) in self.at_or_below(folder) {
            let mut names = path.iter().skip(folder.iter().count());
            let name = names.next().ok_or(ErrorKind::NotADirectory)?;
            let kind = if names.next().is_some() { Kind::Folder } else { entry.kind };
            listing.insert(name.to_owned(), kind);
        }
        Ok(listing)
    }

    pub fn target(&self, link: &Path) -> io::Result<PathBuf> {
        self.read(link, LONGEST_LINK).map(|target| to_path(&target))
    }

    /// The first `most` bytes that a checkout would give, so after any filter such as LFS.
    pub fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>> {
        if let Some((submodule, inside)) = self.enter_submodule(path)? {
            return submodule.read(inside, most);
        }
        self.kind(path)?;
        let entry = self.entries.get(path).ok_or(ErrorKind::IsADirectory)?;
        let mut named = OsString::from("--path=");
        named.push(path);
        let mut args = vec![OsStr::new("cat-file")];
        match entry.kind {
            Kind::Link => args.push("blob".as_ref()),
            _ => args.extend(["--filters".as_ref(), named.as_os_str()]),
        }
        args.push(entry.object.as_ref());
        self.repository.git_up_to(&args, most).map_err(|error| match entry.is_sparse {
            // A partial clone fetches such a file now, which takes a network.
            true => Unavailable(format!("it is not checked out, and {error}")).into(),
            false => io::Error::other(error.to_string()),
        })
    }

    fn at_or_below<'t>(&'t self, path: &'t Path) -> impl Iterator<Item = (&'t PathBuf, &'t Entry)> {
        let from_here = self.entries.range::<Path, _>((Bound::Included(path), Bound::Unbounded));
        from_here.take_while(move |(other, _)| other.starts_with(path))
    }

    /// The submodule that `path` is, or lies in.
    fn submodule_around<'p>(&self, path: &'p Path) -> Option<&'p Path> {
        path.ancestors().find(|it| self.entries.get(*it).is_some_and(|it| it.kind == Kind::Folder))
    }

    /// The tree of that submodule, and the path within it.
    fn enter_submodule<'p>(&self, path: &'p Path) -> io::Result<Option<(&Tree, &'p Path)>> {
        let Some(place) = self.submodule_around(path) else { return Ok(None) };
        let Entry { object, submodule: tree, .. } = &self.entries[place];
        let tree = tree.get_or_init(|| {
            let modules = self.entries.get(Path::new(".gitmodules")).map(|it| &*it.object);
            submodule::stores(&self.repository, place, modules)
                .find_map(|store| Tree::of_commit(store, object).ok().map(Box::new))
        });
        let absent = || {
            Unavailable(format!(
                "the submodule {} is not checked out at its commit {object:.12}; \
                 run `git submodule update --init --recursive`",
                place.display()
            ))
        };
        Ok(Some((tree.as_deref().ok_or_else(absent)?, path.strip_prefix(place).unwrap_or(path))))
    }
}

/// The words before the tab in a record of a listing, and the path after it.
fn fields<const N: usize>(record: &[u8]) -> anyhow::Result<([&str; N], PathBuf)> {
    const UNKNOWN: &str = "git lists its files in an unknown form";
    let Some(tab) = record.iter().position(|&byte| byte == b'\t') else { bail!(UNKNOWN) };
    let words: Vec<_> = str::from_utf8(&record[..tab]).context(UNKNOWN)?.split(' ').collect();
    Ok((words[..].try_into().context(UNKNOWN)?, to_path(&record[tab + 1..])))
}

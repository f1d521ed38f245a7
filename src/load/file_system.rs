//! Where the loader finds files: on the disk, or in something that stands in for it.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{File, FileType};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::files;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    File,
    Folder,
    Link,
    /// A pipe, a socket or a device.
    Special,
}

/// The names in a folder. Links are not followed.
pub type Listing = BTreeMap<OsString, Kind>;

/// Paths are as the user would give them: absolute, or from the current folder.
pub trait FileSystem {
    /// What the path leads to, so never a link.
    fn kind(&self, path: &Path) -> io::Result<Kind>;

    fn is_link(&self, path: &Path) -> bool;

    /// The same for every path to one file.
    fn identity(&self, path: &Path) -> PathBuf;

    /// What a search of the folder should see.
    fn list(&self, folder: &Path) -> io::Result<Listing>;

    /// The first `most` bytes of a file.
    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>>;

    /// False if it is only out of reach.
    fn lacks(&self, path: &Path) -> bool {
        self.kind(path).is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
    }

    fn is_real_folder(&self, path: &Path) -> bool {
        !self.is_link(path) && matches!(self.kind(path), Ok(Kind::Folder))
    }

    /// As [`files::tidy`], by the links of this file system.
    fn tidy(&self, path: &Path) -> PathBuf {
        files::tidy_by(path, |folder| self.is_real_folder(folder))
    }
}

/// Why something that exists cannot be looked into here, such as a submodule that was not fetched.
#[derive(Debug)]
pub struct Unavailable(pub String);

impl Unavailable {
    pub fn is_cause_of(error: &io::Error) -> bool {
        error.get_ref().is_some_and(|cause| cause.is::<Unavailable>())
    }
}

impl std::fmt::Display for Unavailable {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Unavailable {}

impl From<Unavailable> for io::Error {
    fn from(cause: Unavailable) -> io::Error {
        io::Error::other(cause)
    }
}

pub struct Disk;

impl FileSystem for Disk {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        Ok(path.metadata()?.file_type().into())
    }

    fn is_link(&self, path: &Path) -> bool {
        path.is_symlink()
    }

    fn identity(&self, path: &Path) -> PathBuf {
        files::identity(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Listing> {
        let mut listing = Listing::new();
        for entry in std::fs::read_dir(folder)? {
            let entry = entry?;
            listing.insert(entry.file_name(), entry.file_type()?.into());
        }
        Ok(listing)
    }

    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(path)?.take(most).read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

impl From<FileType> for Kind {
    fn from(kind: FileType) -> Kind {
        match kind {
            _ if kind.is_file() => Kind::File,
            _ if kind.is_dir() => Kind::Folder,
            _ if kind.is_symlink() => Kind::Link,
            _ => Kind::Special,
        }
    }
}

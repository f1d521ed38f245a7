//! Follows symbolic links as the operating system does, among files that it does not hold.

use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use crate::files;
use crate::load::file_system::{FileSystem, Kind, Listing};

/// As on Linux.
const MOST_LINKS: usize = 40;

/// Files by their real paths: absolute, with no `..`, and with no link before the last part.
pub trait RealPaths {
    /// A link is not followed.
    fn kind_at(&self, real: &Path) -> io::Result<Kind>;
    fn target_at(&self, link: &Path) -> io::Result<PathBuf>;
    fn list_at(&self, folder: &Path) -> io::Result<Listing>;
    fn read_at(&self, file: &Path, most: u64) -> io::Result<Vec<u8>>;
}

impl<Files: RealPaths> FileSystem for Files {
    fn kind(&self, path: &Path) -> io::Result<Kind> {
        self.kind_at(&resolve(self, path)?)
    }

    fn is_link(&self, path: &Path) -> bool {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { return false };
        let kind = resolve(self, folder).and_then(|folder| self.kind_at(&folder.join(name)));
        matches!(kind, Ok(Kind::Link))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        resolve(self, path).unwrap_or_else(|_| path.to_owned())
    }

    fn list(&self, folder: &Path) -> io::Result<Listing> {
        self.list_at(&resolve(self, folder)?)
    }

    fn read(&self, path: &Path, most: u64) -> io::Result<Vec<u8>> {
        self.read_at(&resolve(self, path)?, most)
    }

    /// Paths start at the lock, so from a folder below it they may lead up and back down again.
    fn tidy(&self, path: &Path) -> PathBuf {
        without_round_trip(files::tidy_by(path, |folder| self.is_real_folder(folder)))
    }
}

/// In the folder `a/b`, the path `../../a/b/c` is `c`.
fn without_round_trip(path: PathBuf) -> PathBuf {
    let ups = path.components().take_while(|part| *part == Component::ParentDir).count();
    let Ok(here) = std::env::current_dir() else { return path };
    let Some(above) = here.ancestors().nth(ups) else { return path };
    match above.join(path.iter().skip(ups).collect::<PathBuf>()).strip_prefix(&here) {
        Ok(below) if ups > 0 && below.as_os_str().is_empty() => ".".into(),
        Ok(below) if ups > 0 => below.to_owned(),
        _ => path,
    }
}

/// The real path of what `path` leads to.
fn resolve(files: &impl RealPaths, path: &Path) -> io::Result<PathBuf> {
    let mut real = if path.is_absolute() { PathBuf::new() } else { std::env::current_dir()? };
    let (mut rest, mut links) = (path.to_owned(), 0);
    loop {
        let mut parts = rest.components();
        let Some(part) = parts.next() else { return Ok(real) };
        let mut after = parts.as_path().to_owned();
        match part {
            Component::CurDir => {}
            Component::ParentDir => _ = real.pop(),
            Component::RootDir | Component::Prefix(_) => real.push(part),
            Component::Normal(name) => {
                let next = real.join(name);
                match files.kind_at(&next)? {
                    Kind::Link if links == MOST_LINKS => {
                        return Err(io::Error::from_raw_os_error(libc::ELOOP));
                    }
                    Kind::Link => {
                        links += 1;
                        after = files.target_at(&next)?.join(after);
                    }
                    Kind::File | Kind::Special if after.components().next().is_some() => {
                        return Err(ErrorKind::NotADirectory.into());
                    }
                    _ => real = next,
                }
            }
        }
        rest = after;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::load::file_system::Disk;

    struct Mirror;

    impl RealPaths for Mirror {
        fn kind_at(&self, real: &Path) -> io::Result<Kind> {
            Ok(real.symlink_metadata()?.file_type().into())
        }

        fn target_at(&self, link: &Path) -> io::Result<PathBuf> {
            link.read_link()
        }

        fn list_at(&self, folder: &Path) -> io::Result<Listing> {
            Disk.list(folder)
        }

        fn read_at(&self, file: &Path, most: u64) -> io::Result<Vec<u8>> {
            Disk.read(file, most)
        }
    }

    #[test]
    fn every_short_path_leads_where_the_operating_system_says() {
        let scratch = tempfile::tempdir().unwrap();
        let root = scratch.path();
        std::fs::create_dir_all(root.join("a/b")).unwrap();
        std::fs::write(root.join("a/f"), "text").unwrap();
        let absolute = root.join("deep/../f");
        for (link, target) in [
            ("deep", Path::new("a/b")),
            ("a/b/up", Path::new("../..")),
            ("a/abs", &absolute),
            ("loop", Path::new("loop")),
        ] {
            std::os::unix::fs::symlink(target, root.join(link)).unwrap();
        }
        let names = ["a", "b", "f", "deep", "up", "abs", "loop", ".."];
        let mut paths = vec![root.to_owned()];
        for _ in 0..4 {
            paths = paths.iter().flat_map(|path| names.map(|name| path.join(name))).collect();
            for path in &paths {
                let [ours, theirs] = [&Mirror as &dyn FileSystem, &Disk].map(|files| {
                    let kind = files.kind(path).map_err(|error| error.kind());
                    (kind, files.is_link(path), files.identity(path), files.read(path, 9).ok())
                });
                assert_eq!(ours, theirs, "{}", path.display());
            }
        }
    }
}

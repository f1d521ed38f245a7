//! Writing files safely, and naming them plainly.

use std::path::{Component, Path, PathBuf};

/// Replaces a file in one step, so that a reader sees the old content or the new and never a part.
/// Missing folders are made. A link is written through, and a device or pipe is written to.
pub fn write(path: &Path, content: &[u8]) -> std::io::Result<()> {
    use std::io::{ErrorKind, Write};
    use std::os::unix::fs::PermissionsExt;

    let existing = path.metadata().ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return std::fs::write(path, content);
    }
    if existing.is_some() {
        // Renaming over a file needs no right to write to it.
        std::fs::File::options().write(true).open(path)?;
    }
    let path = identity(path);
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder).map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => ErrorKind::NotADirectory.into(),
        _ => error,
    })?;
    let permissions =
        existing.map_or(std::fs::Permissions::from_mode(0o666), |existing| existing.permissions());
    let mut file = tempfile::Builder::new().permissions(permissions).tempfile_in(folder)?;
    file.as_file_mut().write_all(content)?;
    file.persist(&path).map(drop).map_err(|failure| failure.error)
}

/// The same for every path to one file.
pub fn identity(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The same path without needless parts. A `..` cancels the folder before it, unless that is a
/// link, whose parent lies elsewhere.
pub fn tidy(path: &Path) -> PathBuf {
    tidy_by(path, |folder| folder.symlink_metadata().is_ok_and(|metadata| metadata.is_dir()))
}

/// The same for files that are not on the disk.
pub fn tidy_by(path: &Path, is_real_folder: impl Fn(&Path) -> bool) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() && is_real_folder(&tidy) => {
                _ = tidy.pop()
            }
            _ => tidy.push(part),
        }
    }
    if tidy.as_os_str().is_empty() { ".".into() } else { tidy }
}

/// The way from `folder`, which must exist, to `path`. Links below the two's common folder are kept.
pub fn relative(folder: &Path, path: &Path) -> std::io::Result<PathBuf> {
    let (folder, path) = (folder.canonicalize()?, tidy(&std::path::absolute(path)?));
    let mut up = PathBuf::new();
    for shared in folder.ancestors() {
        // The last is the shortest, and a link may lead to the same folder under another name.
        let same =
            path.ancestors().filter(|it| it.canonicalize().is_ok_and(|it| it == shared)).last();
        if let Some(below) = same.and_then(|same| path.strip_prefix(same).ok()) {
            return Ok(tidy(&up.join(below)));
        }
        up.push("..");
    }
    Ok(path)
}

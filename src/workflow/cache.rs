//! The solver's answers on disk, one file each. Whatever goes wrong with it costs only time.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::load::Disk;
use crate::smt::solver::Memory;

/// Names the folder to use instead of the usual one.
const FOLDER_VARIABLE: &str = "CETERIS_CACHE_DIR";

/// In git's own folder, every subfolder and worktree shares the cache, `gate --staged` can fill it
/// without touching the work tree, and no commit can plant answers in it.
fn usual_folder() -> PathBuf {
    match std::env::current_dir().ok().and_then(|here| super::git::common_dir(&here)) {
        Some(git_dir) => git_dir.join("ceteris-cache"),
        None => {
            super::gate::nearest_lock(&Disk).unwrap_or_default().with_file_name(".ceteris-cache")
        }
    }
}

pub struct Cache {
    folder: PathBuf,
    prepared: OnceLock<()>,
}

impl Cache {
    /// In `folder`, or where the environment says, or in the usual place.
    pub fn new(folder: Option<&Path>) -> Cache {
        let named = folder.map(Path::to_owned).or_else(|| {
            std::env::var_os(FOLDER_VARIABLE).filter(|name| !name.is_empty()).map(PathBuf::from)
        });
        Cache { folder: named.unwrap_or_else(usual_folder), prepared: OnceLock::new() }
    }

    fn path(&self, key: &blake3::Hash) -> PathBuf {
        let name = key.to_hex();
        self.folder.join(&name[..2]).join(&name[2..])
    }

    /// Ties an entry to its key, so that neither damage nor a misplaced file is ever believed.
    fn seal(key: &blake3::Hash, value: &str) -> String {
        blake3::keyed_hash(key.as_bytes(), value.as_bytes()).to_hex().to_string()
    }
}

impl Memory for Cache {
    fn recall(&self, key: &blake3::Hash) -> Option<String> {
        let entry = std::fs::read_to_string(self.path(key)).ok()?;
        let (seal, value) = entry.split_once('\n')?;
        (seal == Cache::seal(key, value)).then(|| value.to_owned())
    }

    fn remember(&self, key: &blake3::Hash, value: &str) {
        self.prepared.get_or_init(|| {
            // The folder ignores itself, unless it is one in which the user keeps other things.
            let is_ours = |entry: std::io::Result<std::fs::DirEntry>| {
                entry.is_ok_and(|entry| entry.file_name().len() == 2)
            };
            if std::fs::read_dir(&self.folder).map_or(true, |mut entries| entries.all(is_ours)) {
                let _ = crate::files::write(&self.folder.join(".gitignore"), b"*\n");
            }
        });
        let _ = crate::files::write(
            &self.path(key),
            format!("{}\n{value}", Cache::seal(key, value)).as_bytes(),
        );
    }
}

//! Starts a small project that passes.

use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use indicatif::ProgressBar;

use super::{SolverOptions, baseline, lock};
use crate::files::{self, tidy};

const SPEC: (&str, &str) = ("specs/pool.cet", include_str!("pool.cet"));
const GOALS: (&str, &str) = ("obligations/pool.sexp", include_str!("pool.sexp"));

/// Writes a spec, its goals and their lock in `folder`, and gives their paths. If any of the three
/// is there already, nothing is written.
pub fn init(folder: &Path, progress: &ProgressBar) -> anyhow::Result<[PathBuf; 3]> {
    let paths = [SPEC.0, GOALS.0, lock::FILE_NAME].map(|name| tidy(&folder.join(name)));
    for path in &paths {
        ensure!(
            path.symlink_metadata().is_err(),
            "{} exists already; nothing was written",
            path.display()
        );
    }
    for (path, text) in paths.iter().zip([SPEC.1, GOALS.1]) {
        files::write(path, text.as_bytes())
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    let solver = SolverOptions { use_cache: false, ..SolverOptions::default() };
    baseline(folder, &[folder.join("obligations")], None, solver, progress)?;
    Ok(paths)
}

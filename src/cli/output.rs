//! Results go to standard output, and progress and diagnostics to standard error.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anyhow::Context;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::load::LoadError;

/// A reader that has gone away is no error: it has what it wanted.
pub fn print(text: &str) -> anyhow::Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(error).context("cannot write to standard output")
        }
        _ => Ok(()),
    }
}

pub fn remark(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn complain(error: &anyhow::Error) {
    remark(&if error.is::<LoadError>() { error.to_string() } else { format!("error: {error:#}") });
}

pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

/// Writes a file whole or not at all; `-` is standard output.
pub fn save(path: &Path, text: &str) -> anyhow::Result<()> {
    if is_stdout(path) {
        return print(text);
    }
    crate::files::write(path, text.as_bytes())
        .with_context(|| format!("cannot write {}", path.display()))
}

/// Drawn only on a terminal, and gone when dropped.
pub fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} [{bar:32}] {pos}/{len} obligations, {elapsed}")
        .map(|style| style.progress_chars("=> "));
    ProgressBar::new(0)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

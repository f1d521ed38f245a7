//! Results go to standard output, and progress and diagnostics to standard error.

use std::io::{ErrorKind, IsTerminal, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Context;
use clap::ColorChoice;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::load::LoadError;
use crate::report::{self, text::Palette};
use crate::workflow::Broken;

#[derive(clap::Args, Clone, Copy, Default)]
#[command(next_help_heading = "Output")]
pub struct Manner {
    /// Print no progress and no summary; errors and the exit status remain
    #[arg(long, short, global = true)]
    quiet: bool,
    /// When to use colour; `auto` is on a terminal, unless NO_COLOR is set
    #[arg(long, value_name = "WHEN", global = true, default_value_t)]
    color: ColorChoice,
}

static MANNER: OnceLock<Manner> = OnceLock::new();
static UNREAD: AtomicBool = AtomicBool::new(false);

pub fn adopt(manner: Manner) {
    MANNER.get_or_init(|| manner);
}

fn manner() -> Manner {
    MANNER.get().copied().unwrap_or_default()
}

pub fn palette() -> Palette {
    let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
    let coloured = match manner().color {
        ColorChoice::Always => true,
        ColorChoice::Never => false,
        ColorChoice::Auto if variable("NO_COLOR").is_some() => false,
        ColorChoice::Auto if variable("CLICOLOR_FORCE").is_some_and(|value| value != "0") => true,
        ColorChoice::Auto => {
            std::io::stdout().is_terminal() && variable("TERM").is_none_or(|it| it != "dumb")
        }
    };
    if coloured { Palette::Ansi } else { Palette::Plain }
}

/// Prints what `--quiet` leaves out.
pub fn tell(text: &str) -> anyhow::Result<()> {
    if manner().quiet { Ok(()) } else { print(text) }
}

/// A remark that `--quiet` leaves out.
pub fn aside(text: &str) {
    if !manner().quiet {
        remark(text);
    }
}

/// Whether the reader of standard output has gone away.
pub fn is_unread() -> bool {
    UNREAD.load(Ordering::Relaxed)
}

pub fn stats(queries: usize, work: &[(String, usize)]) {
    const MOST_LISTED: usize = 5;
    let mut costly: Vec<_> =
        work.iter().filter(|(_, attempts)| queries > 0 && *attempts > 1).collect();
    costly.sort_by_key(|(_, attempts)| std::cmp::Reverse(attempts));
    for (name, attempts) in costly.into_iter().take(MOST_LISTED) {
        remark(&format!("{name} took {attempts} attempts"));
    }
    remark(&format!("{} reached the solver", report::count(queries, "query", "queries")));
}

/// A reader that has gone away is no error: it has what it wanted.
pub fn print(text: &str) -> anyhow::Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {
            UNREAD.store(true, Ordering::Relaxed);
            Ok(())
        }
        other => other.context("cannot write to standard output"),
    }
}

pub fn remark(text: &str) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

pub fn complain(error: &anyhow::Error) {
    let is_finished = error.is::<LoadError>() || error.is::<Broken>();
    remark(&if is_finished { error.to_string() } else { format!("error: {error:#}") });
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

pub fn progress_bar() -> ProgressBar {
    progress_bar_of("obligations")
}

/// Drawn only on a terminal, and gone when dropped.
pub fn progress_bar_of(things: &str) -> ProgressBar {
    if manner().quiet {
        return ProgressBar::hidden();
    }
    let template = format!("{{msg}} [{{bar:32}}] {{pos}}/{{len}} {things}, {{elapsed}}");
    let style = ProgressStyle::with_template(&template).map(|style| style.progress_chars("=> "));
    ProgressBar::new(0)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

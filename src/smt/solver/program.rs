//! Finds out which solver a command runs, and how to make it read standard input.

use std::path::PathBuf;
use std::time::Duration;

use super::backend::{Backend, Failure, Identity};
use super::pool::Pool;

/// A program that takes longer to say its name is taken to have none.
const LONGEST_INTRODUCTION: Duration = Duration::from_secs(5);

/// z3 alone among solvers must be told to read standard input.
const READ_INPUT: &str = "-in";

/// Workers that run `command`, and who answers in them. Every run asks afresh: no file's name or
/// date tells what a wrapper script runs today.
pub fn start(
    command: &[String],
    memory_mib: u64,
    timeout: Duration,
) -> Result<(Pool, Identity), Failure> {
    let timeout = timeout.min(LONGEST_INTRODUCTION);
    let plain = Pool::new(memory_mib, command.to_vec())?;
    match identify(&plain, timeout) {
        Ok(Some(identity)) => return Ok((plain, identity)),
        Err(failure @ Failure::CannotStart(_)) => return Err(failure),
        Ok(None) | Err(Failure::Crashed(_) | Failure::TimedOut(_)) => {}
    }
    let told = Pool::new(memory_mib, [command, &[READ_INPUT.to_owned()]].concat())?;
    Ok(match identify(&told, timeout) {
        Ok(Some(identity)) if identity.is_z3() => (told, identity),
        _ => (plain, Identity { name: "unknown".into(), version: "unknown".into() }),
    })
}

fn identify(pool: &Pool, timeout: Duration) -> Result<Option<Identity>, Failure> {
    let output = pool.run("(get-info :name)\n(get-info :version)\n", timeout)?;
    let info = |key: &str| output.split_once(key)?.1.split('"').nth(1);
    let version = info(":version").unwrap_or("unknown").to_owned();
    Ok(info(":name").map(|name| Identity { name: name.to_lowercase(), version }))
}

/// The command, with the size and date of each file that it names. It tells apart two builds that
/// give the same version.
pub fn fingerprint(command: &[String]) -> String {
    let search = std::env::var_os("PATH").unwrap_or_default();
    let program = std::env::split_paths(&search)
        .map(|folder| folder.join(&command[0]))
        .find(|path| path.is_file());
    let files = command
        .iter()
        .map(PathBuf::from)
        .chain(program)
        .filter_map(|path| path.metadata().ok())
        .filter(std::fs::Metadata::is_file);
    format!(
        "{command:?} {:?}",
        files.map(|file| (file.len(), file.modified().ok())).collect::<Vec<_>>()
    )
}

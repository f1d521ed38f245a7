//! The text of a lock. Each line is one fact and stands alone, so that it diffs and merges well.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use anyhow::{Context, bail, ensure};

use super::verdicts::{Pair, Status, Verdicts};
use super::{Lock, Scope, Systems};
use crate::prove::Engine;

/// Raised only when an older release would misread the lock.
const FORMAT: u32 = 2;
const UNKNOWN: &str = "this line is not understood";

/// What one format records of a system.
pub trait Record: Default {
    fn verdicts(&mut self) -> &mut Verdicts;

    /// Takes in a line other than an obligation: its first word, and those after the system's name.
    fn read(&mut self, word: &str, rest: &[&str]) -> Option<()>;

    fn write(&self, out: &mut Lines);
}

/// The lines about one system.
pub struct Lines<'s> {
    system: &'s str,
    text: String,
}

impl Lines<'_> {
    pub fn fact(&mut self, word: &str, rest: impl IntoIterator<Item = impl Display>) {
        let rest: Vec<_> = rest.into_iter().map(|it| it.to_string()).collect();
        self.text += &line([word, self.system].into_iter().chain(rest.iter().map(String::as_str)));
    }

    /// `before` may write other lines ahead of each obligation's.
    pub fn obligations(&mut self, verdicts: &Verdicts, mut before: impl FnMut(&mut Self, &Pair)) {
        let mut previous = None;
        for (pair @ (operation, invariant), status) in verdicts {
            // Git merges changes to two operations only if a line lies between them.
            if previous.replace(operation) != Some(operation) {
                self.text.push('\n');
            }
            before(self, pair);
            let digest = match status {
                Status::Admitted(digest) => Some(digest.as_str()),
                _ => None,
            };
            self.fact(
                "obligation",
                [operation, invariant, status.word()].into_iter().chain(digest),
            );
        }
    }
}

impl Display for Lock {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let (format, facts) = match &self.systems {
            Systems::First(systems) => (1, facts(systems)),
            Systems::Current(systems) => (FORMAT, facts(systems)),
        };
        writeln!(out, "# Written by `ceteris baseline`, and read by `ceteris gate`.")?;
        writeln!(out, "format {format}")?;
        if let Some(engines) = &self.scope.engines {
            let names = engines.iter().map(|it| it.name());
            out.write_str(&line(std::iter::once("engines").chain(names)))?;
        }
        if let Some(rlimit) = self.scope.rlimit {
            writeln!(out, "rlimit {rlimit}")?;
        }
        self.scope.paths.iter().try_for_each(|path| out.write_str(&line(["path", path])))?;
        out.write_str(&facts)
    }
}

fn facts(systems: &BTreeMap<String, impl Record>) -> String {
    let of_system = |(system, record): (&String, _)| {
        let mut lines = Lines { system, text: "\n".to_owned() };
        Record::write(record, &mut lines);
        lines.text
    };
    systems.iter().map(of_system).collect()
}

/// A word with unusual characters is written as a JSON string.
fn line<'w>(words: impl IntoIterator<Item = &'w str>) -> String {
    let spell = |word: &str| {
        let is_plain = |c: char| c.is_alphanumeric() || "_-./@<>(),".contains(c);
        match !word.is_empty() && word.chars().all(is_plain) {
            true => word.to_owned(),
            false => serde_json::Value::from(word).to_string(),
        }
    };
    words.into_iter().map(spell).collect::<Vec<_>>().join(" ") + "\n"
}

fn words(mut rest: &str) -> anyhow::Result<Vec<String>> {
    let mut words = Vec::new();
    loop {
        rest = rest.trim_start();
        let length = if rest.is_empty() || rest.starts_with('#') {
            return Ok(words);
        } else if rest.starts_with('"') {
            let mut strings = serde_json::Deserializer::from_str(rest).into_iter();
            words.push(strings.next().and_then(Result::ok).context("a quoted name is damaged")?);
            strings.byte_offset()
        } else {
            let length = rest.find(char::is_whitespace).unwrap_or(rest.len());
            words.push(rest[..length].to_owned());
            length
        };
        rest = &rest[length..];
    }
}

impl Default for Lock {
    fn default() -> Lock {
        Lock::empty(FORMAT)
    }
}

impl Lock {
    fn empty(format: u32) -> Lock {
        let systems = match format {
            FORMAT => Systems::Current(BTreeMap::new()),
            _ => Systems::First(BTreeMap::new()),
        };
        Lock { scope: Scope::default(), systems }
    }

    /// `name` is what errors call the file.
    pub fn parse(text: &str, name: &str) -> anyhow::Result<Lock> {
        const REMEDY: &str = "`ceteris baseline` writes it afresh";
        refuse_newer(text, name)?;
        let Some(format) = format(text) else {
            bail!("{name} is not a lock: it has no `format` line; {REMEDY}")
        };
        let mut lock = Lock::empty(format);
        for (line, number) in text.lines().zip(1..) {
            if let Err(fault) = lock.read_line(line) {
                bail!("{name}:{number}: {fault}; {REMEDY}");
            }
        }
        ensure!(!lock.scope.paths.is_empty(), "{name} names no path; {REMEDY}");
        Ok(lock)
    }

    /// What can be read of a lock that is about to be replaced, and so may be damaged or half merged.
    pub fn salvage(text: &str, name: &str) -> anyhow::Result<Lock> {
        refuse_newer(text, name)?;
        let mut lock = Lock::empty(format(text).unwrap_or(FORMAT));
        text.lines().for_each(|line| drop(lock.read_line(line)));
        Ok(lock)
    }

    fn read_line(&mut self, line: &str) -> anyhow::Result<()> {
        ensure!(!line.starts_with("<<<<<<<"), "it has a merge conflict");
        let words = words(line)?;
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        match words[..] {
            [] | ["format", _] => {}
            ["path", path] => drop(self.scope.paths.insert(path.to_owned())),
            ["rlimit", limit] => self.scope.rlimit = Some(limit.parse().context(UNKNOWN)?),
            ["engines", ref names @ ..] => {
                let engine = |name: &&str| Engine::ALL.into_iter().find(|it| it.name() == *name);
                self.scope.engines =
                    Some(names.iter().map(engine).collect::<Option<_>>().context(UNKNOWN)?);
            }
            [word, system, ref rest @ ..] => match &mut self.systems {
                Systems::First(all) => read(all.entry(system.into()).or_default(), word, rest)?,
                Systems::Current(all) => read(all.entry(system.into()).or_default(), word, rest)?,
            },
            _ => bail!(UNKNOWN),
        }
        Ok(())
    }
}

fn read(record: &mut impl Record, word: &str, rest: &[&str]) -> anyhow::Result<()> {
    let ("obligation", [operation, invariant, status @ ..]) = (word, rest) else {
        return record.read(word, rest).context(UNKNOWN);
    };
    let status = match status {
        ["proved"] => Status::Proved,
        ["refuted"] => Status::Refuted,
        ["open"] => Status::Open,
        ["admitted", digest] => Status::Admitted(digest.to_string()),
        _ => bail!(UNKNOWN),
    };
    let pair = (operation.to_string(), invariant.to_string());
    let earlier = record.verdicts().insert(pair, status.clone());
    ensure!(earlier.is_none_or(|it| it == status), "an earlier line says otherwise");
    Ok(())
}

fn format(text: &str) -> Option<u32> {
    text.lines()
        .filter_map(|line| line.trim_start().strip_prefix("format")?.trim().parse().ok())
        .max()
}

fn refuse_newer(text: &str, name: &str) -> anyhow::Result<()> {
    match format(text) {
        Some(found) if found > FORMAT => {
            bail!(
                "{name} has format {found}, and this release reads format {FORMAT}; upgrade ceteris"
            )
        }
        _ => Ok(()),
    }
}

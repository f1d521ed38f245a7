//! The text of a lock. Each line is one fact and stands alone, so that it diffs and merges well.

use std::fmt::{self, Display, Formatter};

use anyhow::{Context, bail, ensure};

use super::{Assumption, Kind, Lock, Scope, Status};
use crate::prove::Engine;

/// Raised only when an older release would misread the lock.
const FORMAT: u32 = 1;

impl Display for Lock {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "# Written by `ceteris baseline`, and read by `ceteris gate`.")?;
        writeln!(out, "format {FORMAT}")?;
        if let Some(engines) = &self.scope.engines {
            line(out, std::iter::once("engines").chain(engines.iter().map(|it| it.name())))?;
        }
        if let Some(rlimit) = self.scope.rlimit {
            writeln!(out, "rlimit {rlimit}")?;
        }
        self.scope.paths.iter().try_for_each(|path| line(out, ["path", path]))?;
        for (system, entries) in &self.systems {
            writeln!(out)?;
            for Assumption { kind, owner, digest } in &entries.assumptions {
                match kind {
                    Kind::Axiom => line(out, [kind.word(), system, digest])?,
                    _ => line(out, [kind.word(), system, owner, digest])?,
                }
            }
            for (name, digest) in &entries.properties {
                line(out, ["property", system, name, digest])?;
            }
            let mut previous = None;
            for ((operation, invariant), status) in &entries.obligations {
                // Git merges changes to two operations only if a line lies between them.
                if previous.replace(operation) != Some(operation) {
                    writeln!(out)?;
                }
                let words = ["obligation", system, operation, invariant, status.word()];
                match status {
                    Status::Admitted(digest) => line(out, words.into_iter().chain([&**digest]))?,
                    _ => line(out, words)?,
                }
            }
        }
        Ok(())
    }
}

/// A word with unusual characters is written as a JSON string.
fn line<'w>(out: &mut Formatter, words: impl IntoIterator<Item = &'w str>) -> fmt::Result {
    let spell = |word: &str| {
        let is_plain = |c: char| c.is_alphanumeric() || "_-./@".contains(c);
        match !word.is_empty() && word.chars().all(is_plain) {
            true => word.to_owned(),
            false => serde_json::Value::from(word).to_string(),
        }
    };
    writeln!(out, "{}", words.into_iter().map(spell).collect::<Vec<_>>().join(" "))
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

impl Lock {
    /// `name` is what errors call the file.
    pub fn parse(text: &str, name: &str) -> anyhow::Result<Lock> {
        const REMEDY: &str = "`ceteris baseline` writes it afresh";
        refuse_newer(text, name)?;
        ensure!(format(text).is_some(), "{name} is not a lock: it has no `format` line; {REMEDY}");
        let mut lock = Lock::default();
        for (line, number) in text.lines().zip(1..) {
            if let Err(fault) = lock.read_line(line) {
                bail!("{name}:{number}: {fault}; {REMEDY}");
            }
        }
        ensure!(!lock.scope.paths.is_empty(), "{name} names no path; {REMEDY}");
        Ok(lock)
    }

    /// The scope of a lock that is about to be replaced, and so may be damaged or half merged.
    pub fn salvage_scope(text: &str, name: &str) -> anyhow::Result<Scope> {
        refuse_newer(text, name)?;
        let mut lock = Lock::default();
        text.lines().for_each(|line| drop(lock.read_line(line)));
        Ok(lock.scope)
    }

    fn read_line(&mut self, line: &str) -> anyhow::Result<()> {
        ensure!(!line.starts_with("<<<<<<<"), "it has a merge conflict");
        let words = words(line)?;
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let unknown = "this line is not understood";
        match words[..] {
            [] | ["format", _] => {}
            ["path", path] => drop(self.scope.paths.insert(path.to_owned())),
            ["rlimit", limit] => self.scope.rlimit = Some(limit.parse().context(unknown)?),
            ["engines", ref names @ ..] => {
                let engine = |name: &&str| Engine::ALL.into_iter().find(|it| it.name() == *name);
                self.scope.engines =
                    Some(names.iter().map(engine).collect::<Option<_>>().context(unknown)?);
            }
            ["property", system, name, digest] => {
                let entries = self.systems.entry(system.to_owned()).or_default();
                entries.properties.insert(name.to_owned(), digest.to_owned());
            }
            ["obligation", system, operation, invariant, ref status @ ..] => {
                let status = match status {
                    ["proved"] => Status::Proved,
                    ["refuted"] => Status::Refuted,
                    ["open"] => Status::Open,
                    ["admitted", digest] => Status::Admitted(digest.to_string()),
                    _ => bail!(unknown),
                };
                let entries = self.systems.entry(system.to_owned()).or_default();
                let pair = (operation.to_owned(), invariant.to_owned());
                let earlier = entries.obligations.insert(pair, status.clone());
                ensure!(earlier.is_none_or(|it| it == status), "an earlier line says otherwise");
            }
            [word, system, ref owner @ .., digest] => {
                let fits = |kind: &Kind| {
                    kind.word() == word && owner.len() == usize::from(*kind != Kind::Axiom)
                };
                let kind = Kind::ALL.into_iter().find(fits).context(unknown)?;
                let entries = self.systems.entry(system.to_owned()).or_default();
                entries.assumptions.insert(Assumption {
                    kind,
                    owner: owner.concat(),
                    digest: digest.to_owned(),
                });
            }
            _ => bail!(unknown),
        }
        Ok(())
    }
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

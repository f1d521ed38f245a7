//! Writes queries out, for people and for other solvers.

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::evidence;
use super::outcome::Verdict;
use super::row::Row;
use super::schedule::Schedule;
use crate::checker::{Condition, Discharged, Evidence, Hypothesis, Posed, Theory};
use crate::ir::System;
use crate::obligation::{Obligation, Subject};
use crate::refute::{self, Fidelity};
use crate::tactics::{Encoding, Knowledge};

/// The folder, beside those of the operations, for the queries that prove claims. No name gives it.
const CLAIMS: &str = "@claims";

/// The path `folder/a/b/c.smt2` for the names `a`, `b` and `c`. No name can steer it elsewhere,
/// and different names give different paths.
pub fn query_path(folder: &Path, names: &[&str]) -> PathBuf {
    let mut path = folder.to_owned();
    for (position, name) in names.iter().enumerate() {
        path.push(file_name(name) + if position + 1 == names.len() { ".smt2" } else { "" });
    }
    path
}

fn file_name(name: &str) -> String {
    const LONGEST: usize = 160;
    let mut safe = String::new();
    for (at, c) in name.char_indices() {
        if c.is_alphanumeric() || "_-+".contains(c) || (c == '.' && at > 0) {
            safe.push(c);
        } else {
            c.to_string().bytes().for_each(|byte| safe.push_str(&format!("%{byte:02X}")));
        }
    }
    if safe.is_empty() || safe.len() > LONGEST {
        safe = format!(
            "{}%{:.16}",
            safe.chars().take(LONGEST / 4).collect::<String>(),
            blake3::hash(name.as_bytes()).to_hex()
        );
    }
    safe
}

/// Writes the query of each of the rows' `leftovers`, and those of the claims that it assumes. An
/// open verdict gets the name of its file. Without a schedule, no claim is assumed.
pub fn leftovers(
    system: &System,
    theory: &Theory,
    folder: &Path,
    rows: &mut [Row],
    leftovers: &[Vec<(usize, Obligation)>],
    mut schedule: Option<&mut Schedule>,
) -> anyhow::Result<()> {
    for (position, (row, leftovers)) in rows.iter_mut().zip(leftovers).enumerate() {
        let mut bare = None;
        for &(at, obligation) in leftovers {
            let (posed, assumed) = match &mut schedule {
                Some(schedule) => schedule.whole(position, obligation),
                None => (
                    whole(
                        bare.get_or_insert_with(|| without_claims(system, theory, row.subject)),
                        obligation,
                    ),
                    Evidence::default(),
                ),
            };
            let claims = write_claims(system, folder, &evidence::queries(&assumed))?;
            let (operation, invariant) = obligation.names(system);
            let path = query_path(folder, &[&system.name, operation, invariant]);
            write_query(&path, &format!("{operation}/{invariant} holds"), &posed, &claims)?;
            if let Some(Verdict::Open { query, .. }) = &mut row.verdicts[at] {
                *query = Some(path.display().to_string());
            }
        }
    }
    Ok(())
}

/// The query of an obligation as it stands before any engine has run.
pub fn script(system: &System, theory: &Theory, obligation: Obligation) -> String {
    let posed = whole(&mut without_claims(system, theory, obligation.subject), obligation);
    text(&format!("{} holds", obligation.name(system)), &caveat(&posed), &posed.query.text)
}

fn without_claims<'t>(system: &'t System, theory: &'t Theory, subject: Subject) -> Condition<'t> {
    Condition::new(system, Encoding::Summarised.encoder(theory, &Knowledge::default()), subject)
}

fn whole(condition: &mut Condition, obligation: Obligation) -> Posed<Hypothesis> {
    refute::whole(condition, obligation.invariant, &[], &Knowledge::default())
}

/// `claims` are the names of the files that prove what it assumes.
pub fn write_query<S>(
    path: &Path,
    claim: &str,
    posed: &Posed<S>,
    claims: &[String],
) -> anyhow::Result<()> {
    let assumed: String = claims
        .iter()
        .map(|name| format!("; It assumes what ../{CLAIMS}/{name} proves.\n"))
        .collect();
    write(path, &text(claim, &(caveat(posed) + &assumed), &posed.query.text))
}

pub fn write_discharged(path: &Path, query: &Discharged) -> anyhow::Result<()> {
    write(path, &text(&query.shows, "", &evidence::as_needed(query)))
}

/// Gives the names of the files. Each is named after its content, since many queries share a claim.
pub fn write_claims(
    system: &System,
    folder: &Path,
    queries: &[Discharged],
) -> anyhow::Result<Vec<String>> {
    let folder = folder.join(file_name(&system.name)).join(CLAIMS);
    let write_one = |query: &Discharged| {
        let digest = blake3::hash(evidence::as_needed(query).as_bytes());
        let name = format!("{:.16}.smt2", digest.to_hex());
        if !folder.join(&name).exists() {
            write_discharged(&folder.join(&name), query)?;
        }
        Ok(name)
    };
    queries.iter().map(write_one).collect()
}

fn write(path: &Path, text: &str) -> anyhow::Result<()> {
    crate::files::write(path, text.as_bytes())
        .with_context(|| format!("cannot write {}", path.display()))
}

fn caveat<S>(posed: &Posed<S>) -> String {
    match Fidelity::of(posed) {
        Fidelity::Exact => String::new(),
        Fidelity::TooLarge => {
            "; Its formulas grew too large to state, so it says nothing.\n".into()
        }
        _ => "; A summary stands in for part of the spec, so `sat` is no counterexample.\n".into(),
    }
}

/// A script whose answer `unsat` means what `claim` says.
fn text(claim: &str, comments: &str, query: &str) -> String {
    let claim = claim.replace(['\n', '\r'], " ");
    format!("; `unsat` means that {claim}.\n{comments}(set-logic ALL)\n{query}(check-sat)\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_inside_the_folder() {
        assert_eq!(
            query_path(Path::new("out"), &["os", "sys_kill", "inv.1"]),
            Path::new("out/os/sys_kill/inv.1.smt2")
        );
        assert_eq!(
            query_path(Path::new("out"), &["..", "/etc", "../x"]),
            Path::new("out/%2E./%2Fetc/%2E.%2Fx.smt2")
        );
        assert_ne!(file_name("a/b"), file_name("a%2Fb"));
    }
}

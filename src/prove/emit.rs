//! Writes queries out, for people and for other solvers.

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::Obligation;
use super::setting::Setting;
use crate::analysis::Analyses;
use crate::ir::System;
use crate::smt::Query;
use crate::smt::encode::{Mode, Plan};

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

/// The query of an obligation as it stands before any engine has run.
pub fn script(system: &System, analyses: &Analyses, obligation: Obligation) -> String {
    let plan = Plan::new(analyses);
    let posed = Setting::new(system, &plan, obligation.subject, Mode::Summarise)
        .whole(obligation.invariant);
    text(&format!("{} holds", obligation.name(system)), &posed.query)
}

pub fn write_query(path: &Path, claim: &str, query: &Query) -> anyhow::Result<()> {
    crate::files::write(path, text(claim, query).as_bytes())
        .with_context(|| format!("cannot write {}", path.display()))
}

/// A script whose answer `unsat` means what `claim` says.
fn text(claim: &str, query: &Query) -> String {
    let caveat = match query.is_exact() {
        true => "",
        false => "; A summary stands in for part of the spec, so `sat` is no counterexample.\n",
    };
    let claim = claim.replace(['\n', '\r'], " ");
    format!("; `unsat` means that {claim}.\n{caveat}(set-logic ALL)\n{}(check-sat)\n", query.text)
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

//! What a solver's output says. z3 skips a command that it rejects and answers all the same, so
//! anything unexpected voids the verdict.

use serde::{Deserialize, Serialize};

/// What to fetch after the verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    Nothing,
    Core,
    Model,
}

impl Evidence {
    pub(super) fn request(self) -> &'static str {
        match self {
            Evidence::Nothing => "",
            Evidence::Core => "(get-unsat-core)\n",
            Evidence::Model => "(get-model)\n",
        }
    }
}

use crate::ir::FileId;
use crate::load::smtlib::syntax::{self, Kind, Sexpr};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Answer {
    /// With the labels of the assertions that it took, if the solver gave them.
    Unsat(Option<Vec<String>>),
    /// With the text of a model, if the solver gave one.
    Sat(Option<String>),
    /// The solver gave up, for this reason.
    Unknown(String),
    /// The solver crashed, hung or printed nonsense.
    Failed(String),
}

impl Answer {
    pub fn read(output: &str, evidence: Evidence) -> Answer {
        if ran_out_of_memory(output) {
            return Answer::Failed("the solver ran out of memory".into());
        }
        let nonsense = || {
            let excerpt: String = output.trim().chars().take(200).collect();
            let what = if excerpt.is_empty() {
                "nothing".into()
            } else {
                format!("`{}`", excerpt.escape_debug())
            };
            Answer::Failed(format!("the solver printed {what} instead of a verdict"))
        };
        let Ok(items) = syntax::read(output, FileId::default()) else { return nonsense() };
        let is_error = |item: &Sexpr| item.form().is_some_and(|(head, _)| head == "error");
        let text = |item: &Sexpr| &output[item.span.start as usize..item.span.end as usize];
        let Some((verdict, rest)) = items.split_first() else { return nonsense() };
        if is_error(verdict) {
            // A limit can strike while the assertions are still being read.
            return match ["resource limit", "canceled"]
                .iter()
                .any(|limit| text(verdict).contains(limit))
            {
                true => Answer::Unknown("resource limit".into()),
                false => {
                    Answer::Failed(format!("the solver rejected the query: {}", text(verdict)))
                }
            };
        }
        let rest = match rest {
            [reason, evidence @ ..] if is_reason(reason) => evidence,
            _ => rest,
        };
        match (verdict.symbol(), evidence, rest) {
            (Some("unknown" | "timeout"), ..) => {
                Answer::Unknown("resource limit, or a formula beyond it".into())
            }
            (Some("unsat"), _, []) => Answer::Unsat(None),
            (Some("sat"), _, []) => Answer::Sat(None),
            // Asking for what the verdict does not have is the one error to expect.
            (Some("unsat"), Evidence::Model, [refusal]) if is_error(refusal) => Answer::Unsat(None),
            (Some("sat"), Evidence::Core, [refusal]) if is_error(refusal) => Answer::Sat(None),
            (Some("unsat"), Evidence::Core, [core]) if !is_error(core) => {
                let labels = core.list().and_then(|labels| {
                    labels.iter().map(|label| Some(label.symbol()?.to_owned())).collect()
                });
                labels.map_or_else(nonsense, |labels| Answer::Unsat(Some(labels)))
            }
            (Some("sat"), Evidence::Model, [model])
                if model.list().is_some() && !is_error(model) =>
            {
                Answer::Sat(Some(text(model).to_owned()))
            }
            _ => nonsense(),
        }
    }
}

fn is_reason(item: &Sexpr) -> bool {
    matches!(item.list(), Some([key, _]) if matches!(key.kind, Kind::Keyword(":reason-unknown")))
}

/// Whether an error or a reason for giving up blames memory. No model or core has such a line.
pub(super) fn ran_out_of_memory(output: &str) -> bool {
    const SIGNS: [&str; 4] = ["out of memory", "memory exceeded", "memout", "bad_alloc"];
    let explains = |line: &&str| line.starts_with("(error") || line.starts_with("(:reason-unknown");
    output.lines().filter(explains).any(|line| SIGNS.iter().any(|sign| line.contains(sign)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn running_out_of_memory_is_a_failure_and_no_resource_limit() {
        let read = |output: &str| Answer::read(output, Evidence::Core);
        for output in [
            "unknown\n(:reason-unknown \"out of memory\")\n(error \"no core\")\n",
            "unknown\n(:reason-unknown \"max. memory exceeded\")\n",
            "unknown\n(error \"out of memory\")\n",
            "(error \"line 9: canceled\")\n(error \"out of memory\")\n",
        ] {
            assert_eq!(read(output), Answer::Failed("the solver ran out of memory".into()));
        }
        let limited = read("unknown\n(:reason-unknown \"max. resource limit exceeded\")\n");
        assert!(matches!(limited, Answer::Unknown(_)));
        let core = read("unsat\n(:reason-unknown \"\")\n(^memout)\n");
        assert_eq!(core, Answer::Unsat(Some(vec!["^memout".into()])));
    }

    #[test]
    fn only_a_clean_verdict_counts() {
        assert_eq!(
            Answer::read("unsat\n(^a ^b)\n", Evidence::Core),
            Answer::Unsat(Some(vec!["^a".into(), "^b".into()]))
        );
        assert_eq!(Answer::read("sat\n(error \"no core\")\n", Evidence::Core), Answer::Sat(None));
        for output in [
            "",
            "(error \"line 3: unknown constant\")\nunsat\n",
            "unsupported\nunsat\n",
            "unsat\n(error \"late\")\n",
            "unsat\nsat\n",
            "unsatisfiable\n",
            "unsat\n(^a",
        ] {
            for evidence in [Evidence::Nothing, Evidence::Core] {
                assert!(matches!(Answer::read(output, evidence), Answer::Failed(_)), "{output:?}");
            }
        }
    }
}

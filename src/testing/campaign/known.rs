//! The answers that a generator knows, and writes into comments of its specification.
//!
//! The campaign's other checks start from the loaded program, so they share the loader's mistakes.
//! Nor can the interpreter settle an axiom about all integers. These answers depend on neither.
//!
//! | Comment | Meaning |
//! |---|---|
//! | `holds OP/INV` | No counterexample exists |
//! | `fails OP/INV` | One exists, so it must not be proved |
//! | `refuted OP/INV` | One exists, and the smt engine must find it |
//! | `refused` | The specification must not load |

use std::collections::BTreeMap;

use super::case::Case;
use crate::prove::Verdict;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truth {
    Holds,
    Fails,
    Refuted,
}

impl Truth {
    /// `broken` says that the interpreter's search found a counterexample.
    pub fn allows(self, verdict: &Verdict, broken: bool) -> bool {
        let is_refuted = matches!(verdict, Verdict::Refuted { .. });
        match self {
            Truth::Holds => !is_refuted && !broken,
            Truth::Fails => !verdict.is_discharged(),
            Truth::Refuted => is_refuted,
        }
    }
}

#[derive(Default)]
pub struct Known {
    pub is_refused: bool,
    /// By `OP/INV`.
    pub truths: BTreeMap<String, Truth>,
}

impl Known {
    pub fn of(case: &Case) -> Known {
        let (mut known, opening) = (Known::default(), if case.is_cet() { "//" } else { ";" });
        for (_, comment) in case.text.lines().filter_map(|line| line.split_once(opening)) {
            let (name, truth) = match comment.split_whitespace().collect::<Vec<_>>()[..] {
                ["holds", name] => (name, Truth::Holds),
                ["fails", name] => (name, Truth::Fails),
                ["refuted", name] => (name, Truth::Refuted),
                ["refused"] => {
                    known.is_refused = true;
                    continue;
                }
                _ => panic!("`{comment}` is no answer"),
            };
            known.truths.insert(name.to_owned(), truth);
        }
        known
    }
}

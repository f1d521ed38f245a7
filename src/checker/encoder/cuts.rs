//! Cuts: what is proved at some point of an operation, and assumed after it.
//!
//! The encoder cannot ask a solver. It stops at the first cut that has no answer yet, and whoever
//! called it answers and calls again. So a cut is proved from values that rest on earlier cuts alone.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::FunctionId;
use crate::smt::formula::Expr;

#[derive(Clone, Debug)]
pub struct Cut {
    /// What it says, in words.
    pub says: String,
    /// That the execution gets to the point.
    pub reached: Expr,
    /// That the cut is false there.
    pub fails: Expr,
}

#[derive(Clone, Default)]
pub struct Cuts {
    answers: FxHashMap<(Expr, Expr), bool>,
    /// While there is one, what the encoder gives means nothing, and it keeps none of it.
    pub pending: Option<Cut>,
    /// The loops that no cut has bounded. They are not tried again.
    pub unbounded: FxHashSet<FunctionId>,
}

impl Cuts {
    /// Whether the cut has been proved; none if it must be put to the solver first.
    pub fn holds(&mut self, cut: Cut) -> Option<bool> {
        if cut.fails == Expr::FALSE {
            return Some(true);
        }
        let answer = self.answers.get(&(cut.reached, cut.fails)).copied();
        if answer.is_none() && self.pending.is_none() {
            self.pending = Some(cut);
        }
        answer
    }

    pub fn answer(&mut self, cut: &Cut, is_proved: bool) {
        self.answers.insert((cut.reached, cut.fails), is_proved);
    }
}

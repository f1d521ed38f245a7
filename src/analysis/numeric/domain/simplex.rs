//! Decides whether linear inequalities have a rational solution.

use super::{Linear, Var};

/// Slack variables are numbered from here, above all others.
const FIRST_SLACK: u32 = 1 << 31;
const MOST_PIVOTS: usize = 100;

/// False only if the expressions cannot all be non-negative at once.
///
/// Each row defines a slack variable, up to a positive factor. Once the free variables are pivoted
/// out, this is the dual simplex method with the least-index rule, which cannot cycle.
pub fn may_be_feasible(inequalities: Vec<Linear>) -> bool {
    let mut rows: Vec<(Var, Linear)> = (FIRST_SLACK..).map(Var).zip(inequalities).collect();
    let is_free = |var: &Var| var.0 < FIRST_SLACK;
    for _ in 0..MOST_PIVOTS {
        let violated = rows.iter().enumerate().filter(|(_, (_, row))| row.constant.is_negative());
        let Some((at, (_, row))) = violated.min_by_key(|(_, (slack, _))| *slack) else {
            return true;
        };
        let can_help =
            row.terms().iter().find(|(var, factor)| is_free(var) || factor.is_positive());
        let Some(&(entering, _)) = can_help else { return false };

        let (leaving, row) = rows.swap_remove(at);
        let equation = row.minus(&leaving.into());
        rows.iter_mut().for_each(|(_, other)| other.cancel(entering, &equation));
        if !is_free(&entering) {
            let mut definition = Linear::from(entering);
            definition.cancel(entering, &equation);
            rows.push((entering, definition));
        }
    }
    true
}

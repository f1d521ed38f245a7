//! The smt engine. It tries each leftover cheaply with correlation summaries, infers more about
//! the loops and recursion of those that remain, tries harder, and then looks for counterexamples.

mod columns;
mod ladder;
mod passes;
mod portfolio;
mod recall;
mod specialise;
#[cfg(test)]
mod tests;

use std::sync::{Mutex, MutexGuard};

use rayon::prelude::*;

use self::columns::Task;
use self::passes::Pass;
use self::specialise::Recipe;
use super::induction::Inductions;
use super::refute::{self, Search};
use super::setting::Setting;
use super::{Obligation, Row, Verdict, lemmas};
use crate::ir::{FunctionId, System};
use crate::smt::encode::{Claims, Encoder, Mode, Plan};
use crate::smt::solver::{Effort, Solver};

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

pub struct Smt<'a, 'p> {
    pub system: &'p System,
    pub plan: &'p Plan<'p>,
    pub solver: &'a Solver<'a>,
    /// Told how many more obligations have been settled.
    pub advance: &'a (dyn Fn(usize) + Sync),
    /// The stated frames that have been proved.
    pub stated: Claims,
}

impl<'p> Smt<'_, 'p> {
    /// Gives a verdict to each leftover of the rows that have a setting. A setting may be
    /// replaced by one that knows more.
    pub(super) fn settle(
        &self,
        settings: &mut [Option<Mutex<Setting<'p>>>],
        rows: &mut [Row],
        inductions: &mut Inductions,
    ) {
        let mut recipes = self.specialise(rows, settings, inductions);
        let abstracts = |(row, setting): (&Row, &Option<Mutex<Setting>>)| {
            setting.as_ref().is_some_and(|setting| !self.abstracted(row, setting).is_empty())
        };
        if recipes.iter().any(Option::is_some) || rows.par_iter().zip(&*settings).any(abstracts) {
            let unproved = self.run_passes(&[Pass::Quick], rows, settings);
            self.refute_by_runs(rows, &unproved);
            self.generalise(rows, settings, &mut recipes);
            for ((row, slot), recipe) in rows.iter().zip(&mut *settings).zip(&mut recipes) {
                if let Some(setting) = slot.as_mut().filter(|_| row.has_leftovers()) {
                    self.add_claims(row, setting, recipe.as_mut(), inductions);
                }
            }
        }
        self.run_rounds(portfolio::FIRST, rows, settings);
        let unproved = self.run_passes(&[Pass::Quick, Pass::Wide], rows, settings);
        // A counterexample is cheaper to find than it is to spend every effort on a false goal.
        let early: Vec<_> =
            unproved.par_iter().with_max_len(1).map(|task| self.conclude(task, false)).collect();
        self.record(rows, &unproved, early);
        self.run_rounds(portfolio::LATER, rows, settings);
        let unproved = self.run_passes(&[Pass::Full], rows, settings);
        let late: Vec<_> =
            unproved.par_iter().with_max_len(1).map(|task| self.conclude(task, true)).collect();
        self.record(rows, &unproved, late);
    }

    /// Replaces the setting by one that knows more of the functions that summaries stand in for.
    fn add_claims(
        &self,
        row: &Row,
        setting: &mut Mutex<Setting<'p>>,
        recipe: Option<&mut Recipe<'p>>,
        inductions: &mut Inductions,
    ) {
        let abstracted = self.abstracted(row, setting);
        if abstracted.is_empty() {
            return;
        }
        let leftovers = Vec::from_iter(row.leftovers().map(|(_, obligation)| obligation));
        let mut claims =
            lemmas::from_analyses(self.system, self.plan.analyses, &leftovers, &abstracted);
        claims.extend(&self.stated);
        claims.extend(&inductions.claims(&abstracted));
        *setting = Mutex::new(match recipe {
            Some(recipe) => self.specialised(recipe, false, &claims),
            None => {
                let encoder = Encoder::new(self.plan, Mode::Summarise).assuming(claims);
                Setting::with(self.system, encoder, row.subject)
            }
        });
    }

    /// Refutes what random runs can, of the tasks for which a model would be no counterexample.
    fn refute_by_runs(&self, rows: &mut [Row], tasks: &[Task]) {
        let is_inexact = |task: &&Task| {
            !locked(task.setting).whole(task.obligation.invariant).query.abstracted.is_empty()
        };
        let tasks = if self.system.inits.is_empty() { &[] } else { tasks };
        let wanted: Vec<_> = tasks.par_iter().filter(is_inexact).map(|it| it.obligation).collect();
        for (obligation, counterexample) in
            refute::by_runs(self.system, self.plan, wanted, self.solver)
        {
            if let Some(task) = tasks.iter().find(|task| task.obligation == obligation) {
                let counterexample = Box::new(counterexample);
                rows[task.row].verdicts[task.at] = Some(Verdict::Refuted { counterexample });
                (self.advance)(1);
            }
        }
    }

    fn record(&self, rows: &mut [Row], tasks: &[Task], verdicts: Vec<Option<Verdict>>) {
        (self.advance)(verdicts.iter().flatten().count());
        for (task, verdict) in tasks.iter().zip(verdicts) {
            rows[task.row].verdicts[task.at] = verdict;
        }
    }

    /// The functions that summaries stand in for, in the row's leftovers or their own invariants.
    fn abstracted(&self, row: &Row, setting: &Mutex<Setting>) -> Vec<FunctionId> {
        self.abstracted_for(&mut locked(setting), row.leftovers().map(|(_, obligation)| obligation))
    }

    fn abstracted_for(
        &self,
        setting: &mut Setting,
        obligations: impl IntoIterator<Item = Obligation>,
    ) -> Vec<FunctionId> {
        let mut roots = Vec::new();
        for obligation in obligations {
            let goal = setting.goal(obligation.invariant);
            roots.extend(setting.given.iter().copied().chain([goal.facts]));
        }
        setting.encoder.formulas.abstracted_in(roots)
    }

    /// The verdict on an obligation that is not proved; none if more effort might change it.
    fn conclude(&self, task: &Task<'_, 'p>, last: bool) -> Option<Verdict> {
        let (system, obstacle) = (self.system, &task.progress.obstacle);
        let refuted =
            |counterexample| Some(Verdict::Refuted { counterexample: Box::new(counterexample) });
        if let Some(failure) = &obstacle.failure {
            return Some(Verdict::open(failure));
        }
        let abstracted = locked(task.setting).whole(task.obligation.invariant).query.abstracted;
        if abstracted.is_empty() {
            let Some(divisor) = obstacle.satisfiable else {
                let finite =
                    || refute::in_small_universes(system, self.plan, task.obligation, self.solver);
                let open =
                    || Some(Verdict::open(format!("the solver gave up ({})", obstacle.gave_up)));
                return if last { finite().map_or_else(open, refuted) } else { None };
            };
            let mut setting = locked(task.setting).afresh();
            return match refute::find(
                system,
                task.obligation,
                &mut setting,
                self.solver,
                Some(Effort { divisor: divisor.min(4), tuning: &[] }),
            ) {
                Search::Found(counterexample) => refuted(*counterexample),
                Search::Exhausted => {
                    Some(Verdict::open("the solver answered both `sat` and `unsat`"))
                }
                Search::GaveUp(why) => Some(Verdict::open(why)),
            };
        }
        let is_unwieldy = {
            let mut setting = locked(task.setting);
            let goal = setting.goal(task.obligation.invariant);
            setting.is_unwieldy(&goal)
        };
        if is_unwieldy {
            let why = "the operation's loops are written out at length";
            return last.then(|| {
                Verdict::open(format!("the solver gave up ({}); {why}", obstacle.gave_up))
            });
        }
        let searched = match refute::by_unrolling(system, self.plan, task.obligation, self.solver) {
            Ok(counterexample) => return refuted(counterexample),
            Err(0) => String::new(),
            Err(depth) => format!("; there is no counterexample within {depth} rounds"),
        };
        let place = |&function: &FunctionId| {
            format!(
                "`{}` ({})",
                system.program[function].name,
                system.sources.locate(system.program[function].span)
            )
        };
        // The loops of the other invariants are seldom to blame.
        let own = self.abstracted_for(&mut locked(task.setting), [task.obligation]);
        let abstracted = if own.is_empty() { abstracted } else { own };
        let names = abstracted
            .iter()
            .take(3)
            .map(place)
            .chain((abstracted.len() > 3).then(|| format!("{} more", abstracted.len() - 3)));
        let names = names.collect::<Vec<_>>().join(", ");
        match obstacle.satisfiable {
            Some(_) => Some(Verdict::open(format!(
                "what is known of {names} is too weak to prove it{searched}"
            ))),
            None => last.then(|| {
                Verdict::open(format!(
                    "the solver gave up ({}), with summaries for {names}{searched}",
                    obstacle.gave_up
                ))
            }),
        }
    }
}

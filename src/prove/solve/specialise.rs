//! A second encoding of each subject, made with what its invariants and its tests grant.
//!
//! There a record that holds its own key is written back to the cell that it came from, and a loop
//! that the invariants keep short needs no invariant of its own.

use std::collections::BTreeMap;
use std::sync::Mutex;

use rayon::prelude::*;

use super::passes::Pass;
use super::{Smt, locked};
use crate::ir::FunctionId;
use crate::prove::Row;
use crate::prove::induction::Inductions;
use crate::prove::relevance::rank;
use crate::prove::setting::{Hypothesis, Setting};
use crate::prove::workbench::{Dialect, SHALLOW};
use crate::smt::encode::{BOUNDS, Claims, Encoder, Mode, Overrun};
use crate::smt::solver::{Answer, Effort, Evidence};

/// How many invariants may serve to bound a loop.
const NEAREST: usize = 8;
/// Guessing costs a query or more for each loop and each invariant. Up to this many are cheap.
const MOST_CHEAP_GUESSES: usize = 64;

/// What is known of how to specialise one row.
pub struct Recipe<'p> {
    general: Setting<'p>,
    /// The invariants that say that some leaf holds its own key.
    keyed: Vec<usize>,
    rounds: BTreeMap<FunctionId, Option<u32>>,
}

type Slot<'p> = Option<Mutex<Setting<'p>>>;

impl<'p> Smt<'_, 'p> {
    /// Gives the rows the proofs that cheap attempts on specialised settings find. A row that gains
    /// by specialising gets such a setting in place of its own, and a recipe for more.
    pub(super) fn specialise(
        &self,
        rows: &mut [Row],
        settings: &mut [Slot<'p>],
        inductions: &mut Inductions,
    ) -> Vec<Option<Recipe<'p>>> {
        let (system, encoder) = (self.system, Encoder::new(self.plan, Mode::Summarise));
        let mut all = settings.iter().flatten();
        let keyed = all.find_map(|it| locked(it).invariants_with_own_keys()).unwrap_or_default();
        let reached = |row: &Row| {
            let roots = system.invariants.iter().copied().chain([row.subject.function(system)]);
            system.program.call_graph.reachable(roots.filter(|_| row.has_leftovers()))
        };
        let may_gain = |row: &Row| {
            reached(row).iter().any(|&it| !keyed.is_empty() || encoder.counts_rounds(it))
        };
        let mut on_lists: Vec<_> =
            rows.iter().filter(|row| may_gain(row)).flat_map(reached).collect();
        on_lists.retain(|&function| encoder.has_axioms(function));
        let mut claims = inductions.claims(&on_lists);
        claims.extend(&self.stated);

        let start = |(row, slot): (&Row, &mut Slot<'p>)| {
            let general = slot.take_if(|_| may_gain(row))?.into_inner().ok()?;
            let mut recipe = Recipe { general, keyed: keyed.clone(), rounds: BTreeMap::new() };
            let mut terse = self.specialised(&mut recipe, true, &claims);
            // A loop in an invariant is met only once that is encoded.
            row.leftovers().for_each(|(_, obligation)| drop(terse.goal(obligation.invariant)));
            if terse.encoder.has_gained() {
                return Some((recipe, terse));
            }
            *slot = Some(Mutex::new(recipe.general));
            None
        };
        let started = rows.par_iter().zip(&mut *settings).with_max_len(1).map(start);
        let (mut recipes, terse): (Vec<_>, Vec<_>) =
            started.map(|it| it.map(|(recipe, terse)| (recipe, Mutex::new(terse))).unzip()).unzip();
        self.run_passes(&[Pass::Terse, Pass::TerseWide], rows, &terse);

        let finish =
            |(((row, slot), terse), recipe): (((&Row, &mut Slot<'p>), _), &mut Option<_>)| {
                if let Some(recipe) = recipe {
                    let full = || Mutex::new(self.specialised(recipe, false, &claims));
                    *slot = row.has_leftovers().then(full).or(terse);
                }
            };
        rows.par_iter().zip(settings).zip(terse).zip(&mut recipes).with_max_len(1).for_each(finish);
        recipes
    }

    /// Where guessing loop invariants is cheap, ends the attempts on the specialised setting and
    /// goes back to the general one. A loop may be easier by its invariant than written out.
    pub(super) fn generalise(
        &self,
        rows: &mut [Row],
        settings: &mut [Slot<'p>],
        recipes: &mut [Option<Recipe<'p>>],
    ) {
        let (system, program) = (self.system, &self.system.program);
        let is_cheap = |row: &Row| {
            let reached = program.call_graph.reachable([row.subject.function(system)]);
            let loops = reached.into_iter().filter(|&it| program[it].traits.recursive).count();
            row.has_leftovers() && loops.max(1) * system.invariants.len() <= MOST_CHEAP_GUESSES
        };
        let swap = |((row, slot), recipe): ((&Row, &mut Slot<'p>), &mut Option<Recipe<'p>>)| {
            slot.replace(Mutex::new(recipe.take_if(|_| is_cheap(row))?.general))
        };
        let mut specialised: Vec<_> =
            rows.iter().zip(&mut *settings).zip(recipes).map(swap).collect();
        self.run_passes(&[Pass::Wide], rows, &specialised);
        // The query that is written out for a proved obligation should be the one that proves it.
        for ((row, slot), own) in rows.iter().zip(settings).zip(&mut specialised) {
            if own.is_some() && !row.has_leftovers() {
                std::mem::swap(slot, own);
            }
        }
    }

    /// The setting with the least bounds that its loops are shown to keep.
    pub(super) fn specialised(
        &self,
        Recipe { general, keyed, rounds }: &mut Recipe<'p>,
        terse: bool,
        claims: &Claims,
    ) -> Setting<'p> {
        loop {
            let mut setting = general.specialised(keyed, rounds.clone(), terse, claims.clone());
            let mut all_hold = true;
            for overrun in setting.overruns() {
                match self.exclude(&mut setting, &overrun) {
                    Some(used) => setting.granted.extend(used),
                    None => {
                        let bound = rounds.entry(overrun.function).or_insert(Some(BOUNDS[0]));
                        *bound = BOUNDS.into_iter().find(|&next| Some(next) > *bound);
                        all_hold = false;
                    }
                }
            }
            if all_hold {
                return setting;
            }
        }
    }

    /// The hypotheses with which the overrun cannot happen.
    fn exclude(&self, setting: &mut Setting, overrun: &Overrun) -> Option<Vec<Hypothesis>> {
        let premises = setting.premises(&setting.assumable());
        let (formulas, happens) = (&setting.encoder.formulas, [overrun.happens]);
        let nearest = rank(formulas, &overrun.counters, &happens, &premises, NEAREST);
        let (formulas, premises) =
            ([&setting.allowed[..], &happens].concat(), setting.premises(&nearest));
        let posed = setting.pose_in(&formulas, &premises, false, Dialect::Integers);
        let effort = Effort { divisor: 80, tuning: SHALLOW };
        let answer = self.solver.check(&posed.query.text, effort, Evidence::Core);
        match answer {
            Answer::Unsat(core) => Some(posed.used(core.as_deref())),
            _ => None,
        }
    }
}

//! Settles what the interpreter cannot evaluate, such as `forall i: int`, by a query of its own.
//!
//! That query is about the concrete values of the scenario, and shares nothing with the one that
//! gave the model. A fault that makes the first query too weak cannot make this one succeed.

use rustc_hash::FxHashMap;

use super::replay::{Claim, Replay, Standing};
use super::scenario::Slot;
use crate::checker::values::Val;
use crate::checker::{Dialect, Queries, Theory, Wording};
use crate::ir::{Type, TypeId, Value, World, deep};
use crate::refute::whole::Fidelity;
use crate::smt::formula::Expr;
use crate::smt::solver::{Answer, Evidence, Solver};
use crate::tactics::{Advisor, Detail, Encoding, Knowledge, efforts};

/// A recursion that goes deeper than this on the concrete values is not confirmed.
const DEPTH: u32 = 40;

#[derive(Clone, Copy)]
pub struct Confirmer<'a> {
    pub theory: &'a Theory<'a>,
    pub knowledge: &'a Knowledge,
    pub solver: &'a Solver<'a>,
}

impl Confirmer<'_> {
    /// Whether the claims that the interpreter has not confirmed are true.
    ///
    /// If it contradicts one, the scenario's tables are samples of maps that no table can hold. Their
    /// other cells are then left open, so every claim has to be shown again.
    pub fn confirms(&self, replay: &Replay, standings: &[Standing]) -> bool {
        let is_sampled = standings.contains(&Standing::Contradicted);
        let doubtful = replay
            .claims
            .iter()
            .zip(standings)
            .filter(|(_, it)| is_sampled || **it != Standing::Confirmed);
        let claims: Vec<_> = doubtful.map(|(&claim, _)| claim).collect();
        claims.is_empty()
            || (!is_sampled && self.must_hold(replay, &claims))
            || self.can_hold(replay, &claims, is_sampled)
    }

    /// Whether the claims are true however the calls that the interpreter never made turn out.
    fn must_hold(&self, replay: &Replay, claims: &[Claim]) -> bool {
        let answer =
            Concrete::new(self.theory, self.knowledge, replay, false).ask(self, claims, false);
        matches!(answer, Some((Answer::Unsat(_), _)))
    }

    /// Whether there is a way to settle all that the scenario leaves open that makes the claims true.
    fn can_hold(&self, replay: &Replay, claims: &[Claim], is_sampled: bool) -> bool {
        let answer = Concrete::new(self.theory, &Knowledge::default(), replay, is_sampled)
            .ask(self, claims, true);
        matches!(answer, Some((Answer::Sat(_), Fidelity::Exact)))
    }
}

/// A scenario as symbolic values.
struct Concrete<'a, 't> {
    queries: Queries<'t>,
    replay: &'a Replay<'a>,
    /// Whether the cells that a table does not list are left open.
    is_sampled: bool,
    elements: FxHashMap<TypeId, Vec<Val>>,
    /// What the scenario says of the unknowns.
    pins: Vec<Expr>,
}

impl<'a, 't> Concrete<'a, 't> {
    fn new(
        theory: &'t Theory<'t>,
        knowledge: &Knowledge,
        replay: &'a Replay<'a>,
        is_sampled: bool,
    ) -> Self {
        let queries =
            Queries::without_axioms(Encoding::Truncated(DEPTH).encoder(theory, knowledge));
        let mut concrete = Concrete {
            queries,
            replay,
            is_sampled,
            elements: FxHashMap::default(),
            pins: Vec::new(),
        };
        for ty in theory.program.types.ids().filter(|&ty| theory.types[ty] == Type::Abstract) {
            replay.scenario.size(ty).into_iter().for_each(|size| concrete.name_elements(ty, size));
        }
        concrete
    }

    /// The type has these elements and no others.
    fn name_elements(&mut self, ty: TypeId, size: usize) {
        let values = &mut self.queries.encoder.values;
        let (elements, any) = (
            Vec::from_iter((0..size).map(|_| values.input("element", ty).1)),
            values.bind("element", ty, &[]),
        );
        let mut cases = Vec::new();
        for (position, &element) in elements.iter().enumerate() {
            cases.push(values.equal(any.value, element));
            for &earlier in &elements[..position] {
                let same = values.equal(earlier, element);
                self.pins.push(values.formulas.not(same));
            }
        }
        let is_named = values.formulas.or(cases);
        self.pins.push(any.forall(&mut values.formulas, is_named));
        self.elements.insert(ty, elements);
    }

    /// Asks whether the claims can all have this truth value together. None if some value has no form here.
    fn ask(
        mut self,
        confirmer: &Confirmer,
        claims: &[Claim],
        truth: bool,
    ) -> Option<(Answer, Fidelity)> {
        let (replay, scenario) = (self.replay, self.replay.scenario);
        let asked = scenario.asked_by(|| replay.standings());
        let args: Vec<_> =
            scenario.arguments().map(|slot| self.slot(&slot)).collect::<Option<_>>()?;
        let each: Vec<_> = claims.iter().map(|&claim| self.claim(claim, &args)).collect();
        asked.iter().try_for_each(|slot| self.pin(slot))?;
        let formulas = &mut self.queries.encoder.values.formulas;
        let all = formulas.and(each);
        self.pins.push(formulas.equal(Expr::of_bool(truth), all));
        let advisor = Advisor::new(confirmer.knowledge, Detail::Full);
        let posed = self.queries.pose::<usize>(
            &self.pins,
            &[],
            Wording { advice: &advisor, dialect: Dialect::Exact, every_axiom: false },
        );
        Some((
            confirmer.solver.check(&posed.query.text, efforts::by_models(8), Evidence::Nothing),
            Fidelity::of(&posed),
        ))
    }

    /// That the claim's evaluation finishes, and bears it out.
    fn claim(&mut self, claim: Claim, args: &[Val]) -> Expr {
        let (encoder, Replay { system, obligation, .. }) = (&mut self.queries.encoder, self.replay);
        let outcome = match claim {
            Claim::Invariant(function, state) => {
                return encoder.holds(function, &args[state..=state]);
            }
            Claim::Requires(function) => return encoder.holds(function, args),
            Claim::Axiom(function) => return encoder.holds(function, &[]),
            Claim::Fails => encoder.call(obligation.subject.function(system), args),
        };
        let mut failures = Vec::new();
        match obligation.invariant {
            None => failures.push(encoder.values.is(outcome.value, 0)),
            Some(position) => {
                for path in obligation.subject.state_paths(system) {
                    let (present, state) =
                        crate::checker::follow(&mut encoder.values, outcome.value, &path);
                    let invariant = encoder.call(system.invariants[position], &[state]);
                    let is_false = encoder.values.is(invariant.value, 0);
                    failures.push(encoder.values.formulas.and([
                        present,
                        invariant.finishes,
                        is_false,
                    ]));
                }
            }
        }
        let fails = encoder.values.formulas.or(failures);
        encoder.values.formulas.and([outcome.finishes, fails])
    }

    fn pin(&mut self, slot: &Slot) -> Option<()> {
        let unknown = match slot {
            Slot::Argument(_) => return Some(()),
            Slot::Choice(occasion) => {
                let choices = self.queries.encoder.choices();
                let Some(&(_, place)) = choices.iter().find(|(own, _)| own == occasion) else {
                    return Some(());
                };
                self.queries.encoder.values.at(place, &[])
            }
            Slot::Call(function, args) => {
                let params = &self.replay.system.program[*function].params;
                let args: Vec<_> = args
                    .iter()
                    .zip(params)
                    .map(|(arg, param)| self.constant(arg, param.ty))
                    .collect::<Option<_>>()?;
                self.queries.encoder.call(*function, &args).value
            }
        };
        let value = self.slot(slot)?;
        self.pins.push(self.queries.encoder.values.equal(unknown, value));
        Some(())
    }

    fn slot(&mut self, slot: &Slot) -> Option<Val> {
        let (value, ty) = self.replay.scenario.get(slot);
        self.constant(&value, ty)
    }

    fn constant(&mut self, value: &Value, ty: TypeId) -> Option<Val> {
        let types = self.queries.encoder.values.types;
        let parts =
            value.parts(types, ty).into_iter().map(|(part, ty)| deep(|| self.constant(part, ty)));
        let mut parts: Vec<_> = parts.collect::<Option<_>>()?;
        let values = &mut self.queries.encoder.values;
        Some(match value {
            Value::Literal(literal) => values.literal(literal),
            Value::Abstract(number) => *self.elements.get(&ty)?.get(*number)?,
            Value::Record(_) => values.record(ty, parts),
            Value::Variant(case, _) => values.construct(ty, *case, parts[0]),
            Value::Map(map) => {
                let (default, key) = (
                    map.default().and(parts.pop())?,
                    values.bind("key", types.map_parts(ty).0, &[]),
                );
                let base = if self.is_sampled {
                    values.input("sampled", ty).1
                } else {
                    values.table(ty, &key, default)
                };
                parts.chunks(2).fold(base, |map, cell| values.store(map, cell[0], cell[1]))
            }
        })
    }
}

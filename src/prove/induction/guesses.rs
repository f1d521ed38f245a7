//! Guesses at a loop's invariant. Each relates the arguments of its first round to those of a later one.

use crate::analysis::{Index, Loop, Motion, Step};
use crate::ir::{Effect, EffectKind, FunctionId, System, Type, TypeId, Types};
use crate::smt::encode::{Claim, Encoder, Round, Stated, Val};
use crate::smt::formula::Expr;

/// How far into a loop's variables tables are looked for, and how many guesses one loop gets.
const DEEPEST_PATH: usize = 8;
const MOST_GUESSES: usize = 600;

#[derive(Clone, Debug)]
pub struct Guess {
    function: FunctionId,
    /// The parameter that counts the rounds, and whether it counts up.
    counter: Option<(usize, bool)>,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// The user's hint at this position.
    Hint(usize),
    /// One of the system's invariants holds of this parameter.
    Invariant { invariant: FunctionId, param: usize },
    /// It holds at the indices visited so far.
    Visited { invariant: FunctionId, param: usize },
    /// In the table at `table`, this leaf of each cell not yet visited is as it was.
    Untouched { table: Vec<Step>, leaf: Leaf },
    /// And that of each visited cell is as its round would leave it, had that been the first.
    Written { table: Vec<Step>, leaf: Leaf },
    /// Each visited round would have gone on, had it been the first.
    Passed,
    /// Running a visited round again would not change this parameter, as with a maximum.
    Absorbs(usize),
    /// This parameter is as it was, or as some visited round changed it.
    Chosen(usize),
}

/// The path to a scalar or a table, or to a variant of which only the constructor is meant.
#[derive(Clone, Debug)]
pub struct Leaf {
    path: Vec<Step>,
    constructor_only: bool,
}

pub fn for_loop(
    system: &System,
    encoder: &Encoder,
    function: FunctionId,
    shape: &Loop,
) -> Vec<Guess> {
    let (program, params) = (&system.program, &system.program[function].params);
    let counts = |motion: &Motion| matches!(motion, Motion::Up | Motion::Down);
    let counter = shape
        .motion
        .iter()
        .position(counts)
        .map(|position| (position, shape.motion[position] == Motion::Up));
    let mut kinds: Vec<_> = encoder.usable_hints(function).map(Kind::Hint).collect();
    let moving: Vec<_> =
        (0..params.len()).filter(|&param| shape.motion[param] == Motion::Other).collect();

    // An invariant that calls this very loop could not be stated inside it.
    if !program.call_graph.reachable(system.invariants.iter().copied()).contains(&function) {
        for param in (0..params.len()).filter(|&param| Some(params[param].ty) == system.state) {
            kinds.extend(
                system.invariants.iter().map(|&invariant| Kind::Invariant { invariant, param }),
            );
            if counter.is_some() && moving.contains(&param) {
                kinds.extend(
                    system.invariants.iter().map(|&invariant| Kind::Visited { invariant, param }),
                );
            }
        }
    }
    if let Some((position, _)) = counter {
        let assumes = |effect: &Effect| matches!(effect.kind, EffectKind::Assume(_));
        let replayable = program[function].traits.deterministic
            && !program[function].body.iter().flat_map(|body| &body.effects).any(assumes)
            && program
                .call_graph
                .callees(function)
                .iter()
                .all(|&callee| callee == function || program[callee].traits.is_pure());
        let steady: Vec<_> = (0..params.len())
            .filter(|&param| {
                shape.motion[param] == Motion::Steady
                    && param > 2 * usize::from(is_for(system, function))
            })
            .map(|param| (param, params[param].ty))
            .collect();
        let finder = Finder { types: &program.types, key: params[position].ty, steady };
        let mut tables = Vec::new();
        moving.iter().for_each(|&param| {
            finder.tables(params[param].ty, vec![Step::Field(param)], &mut tables)
        });
        for (table, cell) in tables {
            let mut leaves = Vec::new();
            finder.leaves(cell, Vec::new(), &mut leaves);
            for leaf in leaves {
                kinds.push(Kind::Untouched { table: table.clone(), leaf: leaf.clone() });
                kinds.extend(replayable.then(|| Kind::Written { table: table.clone(), leaf }));
            }
        }
        if replayable {
            let small = moving.iter().filter(|&&param| !program.types.holds_map(params[param].ty));
            kinds.extend(
                small
                    .flat_map(|&param| [Kind::Absorbs(param), Kind::Chosen(param)])
                    .chain([Kind::Passed]),
            );
        }
    }
    kinds.into_iter().take(MOST_GUESSES).map(|kind| Guess { function, counter, kind }).collect()
}

fn is_for(system: &System, function: FunctionId) -> bool {
    matches!(
        system.program[function].origin,
        crate::ir::Origin::Loop { kind: crate::ir::LoopKind::For, .. }
    )
}

struct Finder<'t> {
    types: &'t Types,
    /// The type of the counter.
    key: TypeId,
    /// The parameters that never change, which may pick a cell of an outer table.
    steady: Vec<(usize, TypeId)>,
}

impl Finder<'_> {
    /// The tables that the counter could index, each with the type of its cells.
    fn tables(&self, ty: TypeId, path: Vec<Step>, found: &mut Vec<(Vec<Step>, TypeId)>) {
        if path.len() > DEEPEST_PATH || self.types.is_recursive(ty) || found.len() > MOST_GUESSES {
            return;
        }
        let mut steps: Vec<Step> = Step::all(self.types, ty).collect();
        if let Type::Map { key, value } = self.types[ty] {
            found.extend((key == self.key).then(|| (path.clone(), value)));
            steps.extend(
                self.steady
                    .iter()
                    .filter(|(_, ty)| *ty == key)
                    .map(|&(param, _)| Step::Cell(Index::Param(param))),
            );
        }
        for step in steps {
            self.tables(step.target(self.types, ty), [&path[..], &[step]].concat(), found);
        }
    }

    fn leaves(&self, ty: TypeId, path: Vec<Step>, found: &mut Vec<Leaf>) {
        let has_parts = match &self.types[ty] {
            _ if path.len() > DEEPEST_PATH / 2 || self.types.is_recursive(ty) => false,
            Type::Variant(cases) => {
                cases.iter().filter(|case| case.payload != TypeId::UNIT).count() == 1
                    && path.is_empty()
            }
            other => matches!(other, Type::Record { .. }),
        };
        if !has_parts || !self.types.cases(ty).is_empty() {
            found.push(Leaf { path: path.clone(), constructor_only: has_parts });
        }
        for step in Step::all(self.types, ty).filter(|_| has_parts) {
            self.leaves(step.target(self.types, ty), [&path[..], &[step]].concat(), found);
        }
    }
}

impl Guess {
    /// Whether it is about the loop's own way of working, and holds of the first round by itself.
    pub fn is_structural(&self) -> bool {
        !matches!(self.kind, Kind::Hint(_) | Kind::Invariant { .. } | Kind::Visited { .. })
    }

    /// Whether it is about a leaf of a table that the loop never changes.
    pub fn is_idle(&self, encoder: &mut Encoder, first: Val, later: Val) -> bool {
        let (Kind::Untouched { table, leaf } | Kind::Written { table, leaf }) = &self.kind else {
            return false;
        };
        self.each_index(encoder, first, later, |encoder, index, _| {
            same_leaf(encoder, [first, later], table, index, leaf, first)
        }) == Expr::TRUE
    }

    /// `body` is given each value of the counter, and whether its round lies between the two.
    fn each_index(
        &self,
        encoder: &mut Encoder,
        first: Val,
        later: Val,
        body: impl FnOnce(&mut Encoder, Val, Expr) -> Expr,
    ) -> Expr {
        let Some((position, _)) = self.counter else { return Expr::TRUE };
        let param = &encoder.program[self.function].params[position];
        encoder.forall(&param.name, param.ty, |encoder, index| {
            let visited = self.visited(encoder, first, later, index);
            body(encoder, index, visited)
        })
    }

    fn visited(&self, encoder: &mut Encoder, first: Val, later: Val, index: Val) -> Expr {
        let Some((position, up)) = self.counter else { return Expr::FALSE };
        let [started, reached] = [first, later].map(|args| {
            let counter = encoder.field(args, position);
            if up { encoder.at_most(counter, index) } else { encoder.at_most(index, counter) }
        });
        let ahead = encoder.formulas.not(reached);
        encoder.formulas.and([started, ahead])
    }

    /// The round that starts from `args`, but with the counter at `index` and perhaps one more change.
    fn replay(
        &self,
        encoder: &mut Encoder,
        args: Val,
        index: Val,
        change: Option<(usize, Val)>,
    ) -> Option<Round> {
        let (function, shape) =
            (&encoder.program[self.function], encoder.plan.analyses.as_loop(self.function)?);
        let mut fields = encoder.fields(args);
        for (param, value) in change.into_iter().chain([(self.counter?.0, index)]) {
            fields[param] = value;
        }
        let args = encoder.record(function.inputs, fields);
        Some(encoder.round_from(self.function, shape, args))
            .filter(|round| !encoder.is_never(round.next))
    }

    /// That `holds` is true of each visited round, replayed from `from`.
    fn of_replays(
        &self,
        encoder: &mut Encoder,
        [first, later]: [Val; 2],
        from: Val,
        holds: impl Fn(&mut Encoder, Val, &Round) -> Expr,
    ) -> Stated {
        let [facts, holds] = [true, false].map(|want_facts| {
            self.each_index(encoder, first, later, |encoder, index, visited| {
                let Some(round) = self.replay(encoder, from, index, None) else {
                    return Expr::TRUE;
                };
                let body = if want_facts { round.facts } else { holds(encoder, index, &round) };
                encoder.formulas.implies(visited, body)
            })
        });
        Stated { facts, holds }
    }

    fn chosen(&self, encoder: &mut Encoder, [first, later]: [Val; 2], param: usize) -> Stated {
        let (initial, now) = (encoder.field(first, param), encoder.field(later, param));
        let [facts, none] = [true, false].map(|want_facts| {
            self.each_index(encoder, first, later, |encoder, index, visited| {
                encoder.forall("old", encoder.type_of(now), |encoder, old| {
                    let Some(round) = self.replay(encoder, first, index, Some((param, old))) else {
                        return Expr::TRUE;
                    };
                    let new = encoder.field(round.next, param);
                    let (gives, kept) = (encoder.equal(new, now), encoder.equal(new, old));
                    let writes = [visited, round.goes_on, gives, encoder.formulas.not(kept)];
                    let writes = encoder.formulas.and(writes);
                    if want_facts { round.facts } else { encoder.formulas.not(writes) }
                })
            })
        });
        let unchanged = encoder.equal(initial, now);
        Stated { facts, holds: encoder.formulas.implies(none, unchanged) }
    }
}

impl Claim for Guess {
    fn topic(&self) -> Option<FunctionId> {
        match self.kind {
            Kind::Invariant { invariant, .. } | Kind::Visited { invariant, .. } => Some(invariant),
            _ => None,
        }
    }

    fn state(&self, encoder: &mut Encoder, first: Val, later: Val) -> Stated {
        let pair = [first, later];
        match &self.kind {
            &Kind::Hint(position) => encoder.hint(self.function, position, later),
            &Kind::Invariant { invariant, param } => {
                let state = encoder.field(later, param);
                let (facts, holds) = encoder.test(invariant, &[state]);
                Stated { facts, holds }
            }
            &Kind::Visited { invariant, param } => {
                let Some((counter, _)) = self.counter else { return Expr::TRUE.into() };
                let (state, ty) = (
                    encoder.field(later, param),
                    encoder.program[self.function].params[counter].ty,
                );
                encoder.test_where(invariant, &[state], ty, &|encoder, index| {
                    self.visited(encoder, first, later, index)
                })
            }
            Kind::Untouched { table, leaf } => {
                Stated::from(self.each_index(encoder, first, later, |encoder, index, visited| {
                    let same = same_leaf(encoder, pair, table, index, leaf, first);
                    encoder.formulas.or([visited, same])
                }))
            }
            Kind::Written { table, leaf } => {
                self.of_replays(encoder, pair, first, |encoder, index, round| {
                    let same = same_leaf(encoder, [round.next, later], table, index, leaf, first);
                    encoder.formulas.implies(round.goes_on, same)
                })
            }
            Kind::Passed => self.of_replays(encoder, pair, first, |_, _, round| round.goes_on),
            &Kind::Absorbs(param) => self.of_replays(encoder, pair, later, |encoder, _, round| {
                let (again, now) = (encoder.field(round.next, param), encoder.field(later, param));
                let same = encoder.equal(again, now);
                encoder.formulas.implies(round.goes_on, same)
            }),
            &Kind::Chosen(param) => self.chosen(encoder, pair, param),
        }
    }
}

/// That two tuples agree on a leaf of a table's cell, if both have that leaf.
fn same_leaf(
    encoder: &mut Encoder,
    mut pair: [Val; 2],
    table: &[Step],
    index: Val,
    leaf: &Leaf,
    args: Val,
) -> Expr {
    let mut present = Vec::new();
    for step in table.iter().map(Some).chain([None]).chain(leaf.path.iter().map(Some)) {
        for value in &mut pair {
            if let Some(&Step::Case(case)) = step {
                present.push(encoder.is(*value, case));
            }
            *value = match step {
                Some(step) => encoder.follow(*value, step, args),
                None => encoder.select(*value, index),
            };
        }
    }
    let same = if leaf.constructor_only {
        let cases = encoder.types.cases(encoder.type_of(pair[0])).len();
        let agree = |case| {
            let [a, b] = pair.map(|value| encoder.is(value, case));
            encoder.formulas.equal(a, b)
        };
        let each: Vec<_> = (1..cases).map(agree).collect();
        encoder.formulas.and(each)
    } else {
        encoder.equal(pair[0], pair[1])
    };
    let present = encoder.formulas.and(present);
    encoder.formulas.implies(present, same)
}

//! Between the values of a run and the cases of a summary, in both directions.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::rules::{Rule, Segments};
use super::value::Val;
use super::{Flow, Halt, Run};
use crate::analysis::numeric::cases::{Case, Cases, Facts, Tags};
use crate::analysis::numeric::domain::{Constraint, Int, Linear, NumericDomain, Var};
use crate::analysis::numeric::leaf::{Aspect, Leaf, Leaves, Part, Relation, Root};
use crate::analysis::numeric::segmentation::{Bound, Segment, Segmentation, representative};

const MOST_BOUNDS: usize = 6;
/// What a loop may assume of its cells is not merged while it has at most this many cases.
const MOST_UNMERGED: usize = 8;

/// The values that a summary's leaves start from. A leaf whose start is missing is left out.
#[derive(Clone, Copy)]
pub struct Pair {
    pub left: Val,
    pub right: Option<Val>,
    pub index: Option<Val>,
}

impl Pair {
    pub fn of_left(left: Val) -> Pair {
        Pair { left, right: None, index: None }
    }
}

/// The values of the leaves that exist on this path.
#[derive(Default)]
pub struct Reading {
    tags: Tags,
    numbers: BTreeMap<Var, Linear>,
    identities: Vec<(Var, Val)>,
}

impl Run<'_> {
    /// None unless every constructor on the way is decided, and the right one.
    fn reach(&mut self, leaf: &Leaf, pair: Pair) -> Flow<Option<Val>> {
        self.reach_by(leaf, pair, |run, variant, case| {
            Ok(run.known_case(variant)?.filter(|it| it.0 == case).map(|it| it.1))
        })
    }

    fn reach_by(
        &mut self,
        leaf: &Leaf,
        pair: Pair,
        payload: fn(&mut Self, Val, usize) -> Flow<Option<Val>>,
    ) -> Flow<Option<Val>> {
        let root = match leaf.root {
            _ if pair.index.is_none() && leaf.is_in_cell() => None,
            Root::Left => Some(pair.left),
            Root::Right => pair.right,
            Root::Constant(function) => Some(self.constant(function)?),
        };
        self.charge(1 + leaf.path.len())?;
        leaf.path.iter().try_fold(root, |whole, &part| match (whole, part) {
            (None, _) => Ok(None),
            (Some(record), Part::Field(field)) => self.field(record, field).map(Some),
            (Some(map), Part::Cell) => pair.index.map(|key| self.select(map, key)).transpose(),
            (Some(variant), Part::Case(case)) => payload(self, variant, case),
        })
    }

    /// Decides the constructors on the right. Those on the left count only if something has.
    fn read(&mut self, leaves: &Leaves, pair: Pair) -> Flow<Reading> {
        let mut reading = Reading::default();
        if let Some(index) = pair.index {
            reading.numbers.insert(Leaves::INDEX, self.number(index)?);
        }
        let (right, others): (Vec<_>, Vec<_>) =
            leaves.iter().partition(|it| it.1.root == Root::Right);
        for (var, leaf) in right.into_iter().chain(others) {
            let Some(value) = self.reach(leaf, pair)? else { continue };
            match leaf.aspect {
                Aspect::Number => drop(reading.numbers.insert(var, self.number_to_keep(value)?)),
                Aspect::Identity => reading.identities.push((var, self.identity(value)?)),
                Aspect::Tag if leaf.root == Root::Right => {
                    reading.tags.insert(var, self.case(value)?.0);
                }
                Aspect::Tag => {
                    let value = self.force(value)?;
                    self.note_read(value, Aspect::Tag);
                    reading.tags.extend(self.known_case(value)?.map(|(case, _)| (var, case)));
                }
            }
        }
        Ok(reading)
    }

    /// Reads the leaves, and learns what the rules say of the cells that this took.
    pub(super) fn read_settled(&mut self, leaves: &Leaves, pair: Pair) -> Flow<Reading> {
        let reading = self.read(leaves, pair)?;
        self.apply_rules()?;
        Ok(reading)
    }

    /// Reads each leaf of the right side, or else of the left, on paths of its own, so that the
    /// survey sees what it depends on.
    pub fn survey(&self, leaves: &Leaves, pair: Pair) -> Flow {
        let present: Vec<_> =
            leaves.iter().filter(|it| (it.1.root == Root::Right) == pair.right.is_some()).collect();
        let paths = self.explore(|run| {
            let (_, leaf) = present[run.choose(present.len())?];
            let index = leaves.key.map(|ty| run.arbitrary(ty));
            let Some(value) =
                run.reach_by(leaf, Pair { index, ..pair }, |run, variant, case| {
                    run.payload(variant, case).map(Some)
                })?
            else {
                return Ok(());
            };
            match leaf.aspect {
                Aspect::Number => run.unwrapped(value).map(drop),
                Aspect::Tag | Aspect::Identity => {
                    let value = run.force(value)?;
                    run.note_read(value, leaf.aspect);
                    Ok(())
                }
            }
        });
        paths.map(drop)
    }

    fn facts(&self, reading: &Reading) -> Flow<Facts> {
        let mut numbers = self.numbers.clone();
        for (&var, value) in &reading.numbers {
            numbers.assume(Constraint::Zero(value.minus(&var.into())));
        }
        self.charge(16)?;
        let numbers = numbers.forget_from(Leaves::END);
        if numbers.is_empty() {
            return Err(Halt::Impossible);
        }
        let classes = || reading.identities.iter().map(|&(var, it)| (var, self.classes.root(it)));
        let partners = |(var, class)| {
            classes().filter(move |it| var < it.0 && class == it.1).map(move |it| (var, it.0))
        };
        let equal = classes().flat_map(partners).collect();
        Ok(Facts { tags: reading.tags.clone(), equal, numbers })
    }

    /// What holds of the pair on this path.
    pub fn describe(&mut self, leaves: &Leaves, pair: Pair) -> Flow<Case> {
        let reading = self.read_settled(leaves, pair)?;
        let mut facts = self.facts(&reading)?;
        if let Some(Relation::Call(_)) = self.owner {
            facts.tags.insert(Facts::REPEATS, self.has_repeated.into());
        }
        if leaves.key.is_none() {
            return Ok(Case { facts, cells: Segmentation::default() });
        }
        let chain = self.chain(leaves, &reading)?;
        let mut segments = Vec::new();
        for at in 0..=chain.len() {
            let [from, to] = [at.checked_sub(1), Some(at)].map(|at| Some(&chain.get(at?)?.0));
            let mut cells = Cases::NONE;
            self.inference.merge(&mut cells, &self.cells_between(leaves, pair, from, to)?)?;
            let is_occupied = |(from, to): (&Linear, &Linear)| self.is_ordered(&from.offset(1), to);
            segments.push(Segment { cells, may_be_empty: !from.zip(to).is_some_and(is_occupied) });
        }
        let bounds = chain.into_iter().map(|(_, bound)| bound).collect();
        Ok(Case { facts, cells: Segmentation { bounds, segments } })
    }

    /// What a loop may assume of its arguments. It need not converge, so its cells need no bounds:
    /// each case says for itself which keys it is about.
    pub(super) fn describe_context(
        &self,
        leaves: &Leaves,
        start: Pair,
        reading: &Reading,
    ) -> Flow<Case> {
        let mut case = Case { facts: self.facts(reading)?, cells: Segmentation::default() };
        if leaves.key.is_none() || (self.rules.is_empty() && !self.values.has_map_formula()) {
            return Ok(case);
        }
        let mut cells = Cases(self.cells_between(leaves, start, None, None)?);
        if cells.0.len() > MOST_UNMERGED {
            let unmerged = std::mem::take(&mut cells.0);
            self.inference.merge(&mut cells, &unmerged)?;
        }
        let is_content = |var: Var| leaves.get(var).is_some_and(Leaf::is_in_cell);
        let is_telling = |facts: &Facts| {
            facts.tags.keys().copied().any(is_content)
                || facts.numbers.constraints().iter().any(|it| it.linear().vars().any(is_content))
        };
        if cells.0.iter().any(is_telling) {
            case.cells = Segmentation::uniform(cells);
        }
        Ok(case)
    }

    fn cells_between(
        &self,
        leaves: &Leaves,
        pair: Pair,
        from: Option<&Linear>,
        to: Option<&Linear>,
    ) -> Flow<Vec<Facts>> {
        self.explore(|run| {
            let key = run.new_key(leaves.type_of(Leaves::INDEX));
            let index = run.number(key)?;
            let limits =
                [from.map(|it| index.minus(it)), to.map(|it| index.minus(it).complement())];
            run.assume_all(limits.into_iter().flatten().map(Constraint::NonNegative))?;
            run.apply_rules()?;
            let reading = run.read_settled(leaves, Pair { index: Some(key), ..pair })?;
            run.facts(&reading)
        })
    }

    fn is_ordered(&self, low: &Linear, high: &Linear) -> bool {
        self.numbers.entails(&Constraint::NonNegative(high.minus(low)))
    }

    /// Bounds that are in order on this path, each with its value: the ends of the ranges that the
    /// owner's keys have swept, and the bounds that its calls have left, where leaves can name them.
    fn chain(&self, leaves: &Leaves, reading: &Reading) -> Flow<Vec<(Linear, Bound)>> {
        let value = |it: &Linear| it.substitute(|var| reading.numbers.get(&var).cloned());
        let mut candidates = Vec::new();
        for range in self.owner.map(|owner| self.inference.ranges(owner)).unwrap_or_default() {
            if let [Some(from), Some(to)] = range.each_ref().map(value)
                && self.is_ordered(&from, &to)
            {
                candidates.extend(range.into_iter().zip([from, to]));
            }
        }
        for bound in &self.rules.bounds_of_calls {
            self.charge(1)?;
            let scalars = reading.numbers.keys().filter(|&&var| !leaves.is_in_cell(var));
            let names = scalars.map(|&var| Linear::from(var)).chain([Linear::from(Int::ZERO)]);
            for name in names {
                let distance = value(&name).and_then(|it| self.numbers.constant(&bound.minus(&it)));
                let is_close = |it: &Int| name.as_constant().is_some() || it.bits() <= 1;
                candidates
                    .extend(distance.filter(is_close).map(|it| (name.offset(it), bound.clone())));
            }
        }

        let mut chain: Vec<(Linear, Bound)> = Vec::new();
        for (name, value) in candidates {
            self.charge(1)?;
            let below = chain.iter().take_while(|it| self.is_ordered(&it.0, &value)).count();
            if chain.iter().any(|it| it.1.contains(&name)) {
                continue;
            } else if below > 0 && self.is_ordered(&value, &chain[below - 1].0) {
                chain[below - 1].1.insert(name);
            } else if chain.len() < MOST_BOUNDS
                && chain.get(below).is_none_or(|it| self.is_ordered(&value, &it.0))
            {
                chain.insert(below, (value, Bound::from([name])));
            }
        }
        Ok(chain)
    }

    /// The value of an expression over leaves; none if one of them does not exist here.
    fn instance(&mut self, leaves: &Leaves, linear: &Linear, pair: Pair) -> Flow<Option<Linear>> {
        let mut values = BTreeMap::new();
        for var in linear.vars() {
            let value = leaves.get(var).map_or(Ok(pair.index), |leaf| self.reach(leaf, pair))?;
            let Some(value) = value else { return Ok(None) };
            values.insert(var, self.number(value)?);
        }
        Ok(linear.substitute(|var| values.remove(&var)))
    }

    fn assume_constraints(
        &mut self,
        leaves: &Leaves,
        constraints: Vec<Constraint>,
        pair: Pair,
    ) -> Flow {
        let mut instances = Vec::new();
        for constraint in constraints {
            instances.extend(
                self.instance(leaves, constraint.linear(), pair)?.map(|it| constraint.on(it)),
            );
        }
        if instances.is_empty() { Ok(()) } else { self.assume_all(instances) }
    }

    pub(super) fn assume_facts(&mut self, leaves: &Leaves, facts: &Facts, pair: Pair) -> Flow {
        let reach =
            |run: &mut Self, var: Var| leaves.get(var).map_or(Ok(None), |it| run.reach(it, pair));
        for (&var, &case) in &facts.tags {
            reach(self, var)?.map(|variant| self.payload(variant, case)).transpose()?;
        }
        for &(a, b) in &facts.equal {
            reach(self, a)?.zip(reach(self, b)?).map(|(a, b)| self.unite(a, b)).transpose()?;
        }
        self.assume_constraints(leaves, facts.numbers.constraints(), pair)
    }

    /// Assumes that the case holds of the pair, and gives the values of its bounds.
    pub fn assume_case(
        &mut self,
        leaves: &Rc<Leaves>,
        case: &Case,
        pair: Pair,
    ) -> Flow<Vec<Linear>> {
        self.assume_facts(leaves, &case.facts, pair)?;
        let order = case.cells.order().into_iter().map(Constraint::NonNegative).collect();
        self.assume_constraints(leaves, order, pair)?;
        let mut bounds = Vec::new();
        for bound in &case.cells.bounds {
            let Some(value) = self.instance(leaves, representative(bound), pair)? else {
                return Ok(Vec::new());
            };
            bounds.push(value);
        }
        if case.cells != Segmentation::default() {
            let (leaves, segments) = (leaves.clone(), case.cells.segments.clone());
            self.charge(
                segments.iter().flat_map(|it| &it.cells.0).map(|it| it.numbers.size()).sum(),
            )?;
            let rule = Segments { leaves, pair, bounds: bounds.clone(), segments };
            self.rules.add(Rule::Segments(Rc::new(rule)));
        }
        Ok(bounds)
    }
}

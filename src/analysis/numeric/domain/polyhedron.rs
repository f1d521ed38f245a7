//! Convex polyhedra: the integer points that satisfy some linear equalities and inequalities.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use super::hull::convex_hull;
use super::simplex::may_be_feasible;
use super::{Constraint, Int, Lattice, Linear, NumericDomain, Var};

/// A projection or a join keeps this many inequalities, the simplest first.
const MOST_INEQUALITIES: usize = 32;
/// An inequality with a longer coefficient is dropped from a projection or a join.
const LONGEST_FACTOR_BITS: u64 = 32;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polyhedron {
    /// Each is solved for its last variable, which has a positive coefficient and occurs in no
    /// other constraint.
    equalities: Vec<Linear>,
    inequalities: Vec<Linear>,
    contradictory: bool,
}

impl Polyhedron {
    fn of(constraints: impl IntoIterator<Item = Constraint>) -> Polyhedron {
        let mut polyhedron = Polyhedron::default();
        constraints.into_iter().for_each(|constraint| polyhedron.assume(constraint));
        polyhedron
    }

    /// A positive multiple of the expression, without the variables that are solved for.
    fn reduce(&self, mut linear: Linear) -> Linear {
        for equality in &self.equalities {
            linear.cancel(solved_var(equality), equality);
        }
        linear
    }

    fn add_equality(&mut self, linear: Linear) {
        let mut linear = self.reduce(linear);
        let divisor = linear.divisor();
        if divisor.gcd(&linear.constant) != divisor {
            self.contradictory = true;
            return;
        }
        linear.divide(&divisor);
        let Some((var, factor)) = linear.terms().last().cloned() else { return };
        let linear = if factor.is_negative() { linear.negated() } else { linear };
        self.equalities.iter_mut().for_each(|other| other.cancel(var, &linear));
        self.equalities.push(linear);
        let affected = self.inequalities.extract_if(.., |it| it.factor(var).is_some());
        affected.collect::<Vec<_>>().into_iter().for_each(|it| self.add_inequality(it));
    }

    fn add_inequality(&mut self, linear: Linear) {
        let mut linear = self.reduce(linear);
        if let Some(constant) = linear.as_constant() {
            self.contradictory |= constant.is_negative();
            return;
        }
        linear.divide(&linear.divisor());
        if let Some(at) = self.inequalities.iter().position(|it| it.terms() == linear.terms()) {
            if self.inequalities[at].constant <= linear.constant {
                return;
            }
            self.inequalities.remove(at);
        }
        let opposite = self.inequalities.iter().find(|it| it.opposes(&linear));
        match opposite.map(|it| &it.constant + &linear.constant) {
            Some(gap) if gap.is_negative() => self.contradictory = true,
            Some(gap) if gap.is_zero() => self.add_equality(linear),
            _ => self.inequalities.push(linear),
        }
    }

    fn entails_non_negative(&self, linear: &Linear) -> bool {
        let mut denial = self.reduce(linear.complement());
        denial.divide(&denial.divisor());
        self.contradictory || !may_allow(&self.inequalities, denial)
    }

    /// Makes every implied equality explicit, and leaves no inequality that the others imply.
    fn minimised(mut self) -> Polyhedron {
        if self.is_empty() {
            return Polyhedron { contradictory: true, ..Polyhedron::default() };
        }
        self.keep_simplest(2 * MOST_INEQUALITIES);
        let is_tight = |all: &[Linear], it: &Linear| !may_allow(all, it.offset(-1));
        while let Some(at) =
            self.inequalities.iter().position(|it| is_tight(&self.inequalities, it))
        {
            let tight = self.inequalities.remove(at);
            self.add_equality(tight);
        }
        self.prune();
        self.inequalities.truncate(MOST_INEQUALITIES);
        self.equalities.sort_unstable_by_key(solved_var);
        self
    }

    fn keep_simplest(&mut self, count: usize) {
        self.inequalities.retain(|it| it.bits() <= LONGEST_FACTOR_BITS);
        self.inequalities.sort_by_cached_key(|it| (it.bits(), it.terms().len(), it.clone()));
        self.inequalities.truncate(count);
    }

    /// Removes the inequalities that the others imply.
    fn prune(&mut self) {
        self.keep_simplest(3 * MOST_INEQUALITIES);
        let rows = &mut self.inequalities;
        for at in (0..rows.len()).rev() {
            let row = rows.remove(at);
            if may_allow(rows, row.complement()) {
                rows.insert(at, row);
            }
        }
    }

    /// Fourier-Motzkin elimination of a variable that is in no equality.
    fn eliminate(&mut self, var: Var) {
        let bounds = self.inequalities.extract_if(.., |it| it.factor(var).is_some());
        let (lower, upper): (Vec<_>, Vec<_>) =
            bounds.partition(|it| it.factor(var).is_some_and(Int::is_positive));
        let before = self.inequalities.len() + lower.len() + upper.len();
        let pairs = lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high)));
        for (low, high) in pairs.take(4 * MOST_INEQUALITIES) {
            let mut sum = low.clone();
            sum.cancel(var, high);
            self.add_inequality(sum);
        }
        if self.inequalities.len() > before {
            self.prune();
        }
    }

    /// The variable from `first` on whose elimination makes the fewest inequalities.
    fn cheapest_from(&self, first: Var) -> Option<Var> {
        let mut signs: BTreeMap<Var, [usize; 2]> = BTreeMap::new();
        for (var, factor) in self.inequalities.iter().flat_map(Linear::terms) {
            if *var >= first {
                signs.entry(*var).or_default()[usize::from(factor.is_positive())] += 1;
            }
        }
        signs.into_iter().min_by_key(|(_, [down, up])| down * up).map(|(var, _)| var)
    }

    /// Every constraint as inequalities.
    fn half_spaces(&self) -> impl Iterator<Item = Linear> {
        let both_ways = self.equalities.iter().flat_map(|it| [it.clone(), it.negated()]);
        both_ways.chain(self.inequalities.iter().cloned())
    }

    /// The common equalities, and the constraints of each side that the other satisfies.
    fn weak_join(&self, other: &Polyhedron) -> Vec<Constraint> {
        let [own, theirs] = [self, other]
            .map(|side| side.equalities.iter().cloned().map(Constraint::Zero).collect::<Vec<_>>());
        let stable = (self.half_spaces().filter(|it| other.entails_non_negative(it)))
            .chain(other.half_spaces().filter(|it| self.entails_non_negative(it)));
        let affine = convex_hull([&own, &theirs]).unwrap_or_default();
        affine.into_iter().chain(stable.map(Constraint::NonNegative)).collect()
    }
}

fn solved_var(equality: &Linear) -> Var {
    equality.vars().next_back().expect("a trivial equality is not kept")
}

/// Moves out of `rest` the items that are linked to `vars` through shared variables.
fn take_linked<T>(
    rest: &mut Vec<T>,
    mut vars: BTreeSet<Var>,
    linear: impl Fn(&T) -> &Linear,
) -> Vec<T> {
    let mut linked = Vec::new();
    loop {
        let known = linked.len();
        linked.extend(rest.extract_if(.., |it| linear(it).vars().any(|var| vars.contains(&var))));
        if linked.len() == known {
            return linked;
        }
        vars.extend(linked[known..].iter().flat_map(|it| linear(it).vars()));
    }
}

/// False only if `extra` is negative wherever the inequalities hold.
fn may_allow(inequalities: &[Linear], extra: Linear) -> bool {
    let is_unbounded = |(var, factor): &(Var, Int)| {
        let mut factors = inequalities.iter().filter_map(|it| it.factor(*var));
        factors.all(|other| other.is_positive() == factor.is_positive())
    };
    if extra.terms().iter().any(is_unbounded) {
        return true;
    }
    let linked = take_linked(&mut inequalities.iter().collect(), extra.vars().collect(), |it| it);
    may_be_feasible(std::iter::once(extra).chain(linked.into_iter().cloned()).collect())
}

impl Lattice for Polyhedron {
    /// It rounds to integers but does not search them, so a chain of two inclusions now and then
    /// shows more than one test does.
    fn leq(&self, other: &Polyhedron) -> bool {
        let holds = |it: Linear| self.entails_non_negative(&it);
        (!other.contradictory && other.half_spaces().all(holds)) || self.is_empty()
    }

    fn join(&self, other: &Polyhedron) -> Polyhedron {
        if other.leq(self) {
            return self.clone();
        } else if self.leq(other) {
            return other.clone();
        }
        // What the two have in common, apart from where they differ, would only multiply the rays.
        let (own, mut theirs) = (self.constraints(), other.constraints());
        let (mut common, mut own): (Vec<_>, Vec<_>) =
            own.into_iter().partition(|it| theirs.contains(it));
        theirs.retain(|it| !common.contains(it));
        let mut kept: Vec<_> =
            common.extract_if(.., |it| matches!(it, Constraint::Zero(_))).collect();
        let differing = own.iter().chain(&theirs).flat_map(|it| it.linear().vars()).collect();
        let linked = take_linked(&mut common, differing, Constraint::linear);
        own.extend(linked.iter().cloned());
        theirs.extend(linked);
        kept.extend(convex_hull([&own, &theirs]).unwrap_or_else(|| self.weak_join(other)));
        Polyhedron::of(kept.into_iter().chain(common)).minimised()
    }

    /// Waits while equalities are being lost. Then it keeps the bounds that have held, the
    /// thresholds that hold, and the new bounds that are among the finitely many with unit factors.
    fn widen(&self, larger: &Polyhedron, thresholds: &[Linear]) -> Polyhedron {
        if self.contradictory || larger.equalities.len() < self.equalities.len() || self == larger {
            return larger.clone();
        }
        let mut widened = larger.clone();
        let new = mem::take(&mut widened.inequalities);
        let plain = new.into_iter().filter(|it| it.bits() <= 1 && it.constant.bits() <= 1);
        let candidates = self.inequalities.iter().chain(thresholds);
        let stable = candidates.filter(|it| larger.entails_non_negative(it)).cloned();
        stable.chain(plain).for_each(|it| widened.add_inequality(it));
        widened.prune();
        widened
    }
}

impl NumericDomain for Polyhedron {
    fn assume(&mut self, constraint: Constraint) {
        match constraint {
            Constraint::Zero(linear) => self.add_equality(linear),
            Constraint::NonNegative(linear) => self.add_inequality(linear),
            Constraint::Multiple(..) => {}
        }
    }

    fn is_empty(&self) -> bool {
        self.contradictory || !may_be_feasible(self.inequalities.clone())
    }

    fn entails(&self, constraint: &Constraint) -> bool {
        match constraint {
            Constraint::NonNegative(linear) => self.entails_non_negative(linear),
            Constraint::Zero(linear) | Constraint::Multiple(linear, _) => {
                self.entails_non_negative(linear) && self.entails_non_negative(&linear.negated())
            }
        }
    }

    fn constant(&self, linear: &Linear) -> Option<Int> {
        // The probe records the factor by which reduction scales the expression.
        let probe = Var(u32::MAX);
        let reduced = self.reduce(linear.minus(&probe.into()));
        let [(_, scale)] = reduced.terms() else { return None };
        Some(reduced.constant.div_floor(&-scale))
    }

    fn forget_from(mut self, first: Var) -> Polyhedron {
        loop {
            self.equalities.retain(|it| solved_var(it) < first);
            let Some(var) = self.cheapest_from(first) else { return self.minimised() };
            self.eliminate(var);
        }
    }

    fn constraints(&self) -> Vec<Constraint> {
        if self.contradictory {
            return vec![Constraint::Zero(Int::ONE.into())];
        }
        let equalities = self.equalities.iter().cloned().map(Constraint::Zero);
        equalities.chain(self.inequalities.iter().cloned().map(Constraint::NonNegative)).collect()
    }

    fn size(&self) -> usize {
        self.equalities.iter().chain(&self.inequalities).map(|it| it.terms().len()).sum()
    }
}

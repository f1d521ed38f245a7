//! Linear congruences modulo powers of two, which are what survives when bit-vectors wrap.

use std::collections::BTreeMap;

use super::meter::add_work;
use super::{Constraint, Int, Lattice, Linear, NumericDomain, Var};

const WORD: u32 = u64::BITS;
/// The column of a row's constant. Variable `n` has column `n + 1`.
const CONSTANT: u64 = 0;

/// A sum that is zero modulo 2 to the power 64, by column. A smaller modulus is scaled up to that.
type Row = BTreeMap<u64, u64>;

/// Rows in Howell form, by their last column: whatever they imply of the columns up to some point
/// follows from the rows that end there or before.
#[derive(Clone, Debug, Default)]
struct System(BTreeMap<u64, Row>);

fn row_of(linear: &Linear, bits: u32) -> Row {
    let terms = linear.terms().iter().map(|(var, factor)| (u64::from(var.0) + 1, factor));
    let all = terms.chain([(CONSTANT, &linear.constant)]);
    scaled(&all.map(|(column, factor)| (column, factor.low_word())).collect(), 1 << (WORD - bits))
}

fn constraint_of(row: &Row) -> Constraint {
    let shift = row.values().map(|factor| factor.trailing_zeros()).min().unwrap_or(0);
    let signed = |factor: &u64| Int::from(*factor as i64 >> shift);
    let terms = row.range(CONSTANT + 1..).map(|(column, it)| (Var(*column as u32 - 1), signed(it)));
    let linear = Linear::new(terms, row.get(&CONSTANT).map_or(Int::ZERO, signed));
    Constraint::Multiple(linear, WORD - shift)
}

fn scaled(row: &Row, scale: u64) -> Row {
    add_work(8 + 4 * row.len());
    let all = row.iter().map(|(&column, factor)| (column, factor.wrapping_mul(scale)));
    all.filter(|&(_, factor)| factor != 0).collect()
}

/// The inverse of an odd number. Each step of Newton's method doubles the bits that are right.
fn inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |it, _| it.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(it))))
}

impl System {
    fn of<'a>(constraints: impl IntoIterator<Item = &'a Constraint>) -> System {
        let mut system = System::default();
        for constraint in constraints {
            match constraint {
                Constraint::Zero(linear) => system.insert(row_of(linear, WORD)),
                Constraint::Multiple(linear, bits) => system.insert(row_of(linear, *bits)),
                Constraint::NonNegative(_) => {}
            }
        }
        system
    }

    /// Cancels the last column for as long as that can be done.
    fn reduce(&self, mut row: Row) -> Row {
        while let Some((column, &factor)) = row.last_key_value()
            && let Some(pivot) = self.0.get(column)
            && factor % pivot[column] == 0
        {
            for (column, taken) in scaled(pivot, factor / pivot[column]) {
                match row.get(&column).unwrap_or(&0).wrapping_sub(taken) {
                    0 => row.remove(&column),
                    left => row.insert(column, left),
                };
            }
        }
        row
    }

    fn insert(&mut self, row: Row) {
        let mut pending = vec![row];
        while let Some(row) = pending.pop() {
            let row = self.reduce(row);
            let Some((&column, &factor)) = row.last_key_value() else { continue };
            let twos = factor.trailing_zeros();
            let row = scaled(&row, inverse(factor >> twos));
            if twos > 0 {
                pending.push(scaled(&row, 1 << (WORD - twos)));
            }
            pending.extend(self.0.insert(column, row));
        }
    }

    fn is_contradictory(&self) -> bool {
        self.0.contains_key(&CONSTANT)
    }

    /// The rows that both imply, by the method of Zassenhaus.
    fn common(&self, other: &System) -> System {
        const UPPER: u64 = 1 << 33;
        let raised =
            |row: &Row| row.iter().map(|(column, it)| (column + UPPER, *it)).collect::<Row>();
        let mut both = System::default();
        self.0
            .values()
            .for_each(|row| both.insert(raised(row).into_iter().chain(row.clone()).collect()));
        other.0.values().for_each(|row| both.insert(raised(row)));
        both.0.retain(|&column, _| column < UPPER);
        both
    }
}

/// The points of another domain that also satisfy some congruences.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct WithCongruences<N> {
    base: N,
    multiples: Vec<Constraint>,
}

impl<N: NumericDomain> WithCongruences<N> {
    fn system(&self) -> System {
        System::of(&self.constraints())
    }

    /// Keeps of `system` only what the equalities of `base` do not already say.
    fn new(base: N, system: &System) -> Self {
        let (mut known, mut multiples) = (System::of(&base.constraints()), Vec::new());
        for row in system.0.values() {
            if !known.reduce(row.clone()).is_empty() {
                known.insert(row.clone());
                multiples.push(constraint_of(row));
            }
        }
        WithCongruences { base, multiples }
    }

    /// The greatest power of two, as an exponent, modulo which the expression is known, and
    /// whether it is zero modulo that.
    pub fn residue(&self, linear: &Linear) -> (u32, bool) {
        let (system, mut known) = (self.system(), (0, true));
        for bits in 1..=WORD {
            let rest = system.reduce(row_of(linear, bits));
            if rest.keys().any(|&column| column != CONSTANT) {
                break;
            }
            known = (bits, rest.is_empty());
        }
        known
    }
}

impl<N: NumericDomain> Lattice for WithCongruences<N> {
    fn leq(&self, other: &Self) -> bool {
        (self.base.leq(&other.base) && other.multiples.iter().all(|it| self.entails(it)))
            || (!self.multiples.is_empty() && self.is_empty())
    }

    fn join(&self, other: &Self) -> Self {
        if other.leq(self) {
            return self.clone();
        } else if self.leq(other) {
            return other.clone();
        }
        Self::new(self.base.join(&other.base), &self.system().common(&other.system()))
    }

    /// Congruences can be weakened only finitely often.
    fn widen(&self, larger: &Self, thresholds: &[Linear]) -> Self {
        let base = self.base.widen(&larger.base, thresholds);
        WithCongruences { base, multiples: larger.multiples.clone() }
    }
}

impl<N: NumericDomain> NumericDomain for WithCongruences<N> {
    fn assume(&mut self, constraint: Constraint) {
        match constraint {
            Constraint::Multiple(..) => self.multiples.push(constraint),
            other => self.base.assume(other),
        }
    }

    fn is_empty(&self) -> bool {
        self.base.is_empty() || (!self.multiples.is_empty() && self.system().is_contradictory())
    }

    fn entails(&self, constraint: &Constraint) -> bool {
        let Constraint::Multiple(linear, bits) = constraint else {
            return self.base.entails(constraint);
        };
        self.system().reduce(row_of(linear, *bits)).is_empty() || self.base.entails(constraint)
    }

    fn constant(&self, linear: &Linear) -> Option<Int> {
        self.base.constant(linear)
    }

    fn forget_from(self, first: Var) -> Self {
        let mut system = self.system();
        system.0.retain(|&column, _| column <= u64::from(first.0));
        Self::new(self.base.forget_from(first), &system)
    }

    fn constraints(&self) -> Vec<Constraint> {
        let mut all = self.base.constraints();
        all.extend(self.multiples.iter().cloned());
        all
    }

    fn size(&self) -> usize {
        self.base.size() + self.multiples.iter().map(|it| it.linear().terms().len()).sum::<usize>()
    }
}

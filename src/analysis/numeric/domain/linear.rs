//! Linear expressions over integer variables, and the constraints made of them.

use std::cmp::Ordering;

use super::Int;
use super::meter::add_work;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

/// A sum of multiples of variables, and a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Linear {
    /// Sorted by variable, with no zero coefficient.
    terms: Vec<(Var, Int)>,
    pub constant: Int,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constraint {
    Zero(Linear),
    NonNegative(Linear),
    /// It is a multiple of 2 to this power, which is between 1 and 64.
    Multiple(Linear, u32),
}

impl Constraint {
    pub fn linear(&self) -> &Linear {
        let (Constraint::Zero(it) | Constraint::NonNegative(it) | Constraint::Multiple(it, _)) =
            self;
        it
    }

    /// The same kind of constraint on another expression.
    pub fn on(&self, linear: Linear) -> Constraint {
        match *self {
            Constraint::Zero(_) => Constraint::Zero(linear),
            Constraint::NonNegative(_) => Constraint::NonNegative(linear),
            Constraint::Multiple(_, bits) => Constraint::Multiple(linear, bits),
        }
    }
}

impl From<Var> for Linear {
    fn from(var: Var) -> Linear {
        Linear { terms: vec![(var, Int::ONE)], constant: Int::ZERO }
    }
}

impl From<Int> for Linear {
    fn from(constant: Int) -> Linear {
        Linear { terms: Vec::new(), constant }
    }
}

impl Linear {
    /// No variable may be listed twice.
    pub fn new(terms: impl IntoIterator<Item = (Var, Int)>, constant: Int) -> Linear {
        let mut terms: Vec<_> = terms.into_iter().filter(|(_, factor)| !factor.is_zero()).collect();
        terms.sort_unstable_by_key(|&(var, _)| var);
        Linear { terms, constant }
    }

    pub fn terms(&self) -> &[(Var, Int)] {
        &self.terms
    }

    pub fn vars(&self) -> impl DoubleEndedIterator<Item = Var> {
        self.terms.iter().map(|&(var, _)| var)
    }

    pub fn as_constant(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// The coefficient of a variable that occurs.
    pub fn factor(&self, var: Var) -> Option<&Int> {
        add_work(1);
        self.terms.iter().find(|(own, _)| *own == var).map(|(_, factor)| factor)
    }

    /// The length in binary of its largest coefficient.
    pub fn bits(&self) -> u64 {
        self.terms.iter().map(|(_, factor)| factor.bits()).max().unwrap_or(0)
    }

    /// `own * self + theirs * other`, where neither factor is zero.
    fn mix(&self, own: &Int, other: &Linear, theirs: &Int) -> Linear {
        add_work(4);
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let (mut left, mut right) = (&self.terms[..], &other.terms[..]);
        while let ([(a, x), after_a @ ..], [(b, y), after_b @ ..]) = (left, right) {
            let term;
            (term, left, right) = match a.cmp(b) {
                Ordering::Less => ((*a, own * x), after_a, right),
                Ordering::Greater => ((*b, theirs * y), left, after_b),
                Ordering::Equal => ((*a, &(own * x) + &(theirs * y)), after_a, after_b),
            };
            if !term.1.is_zero() {
                terms.push(term);
            }
        }
        terms.extend(left.iter().map(|(var, factor)| (*var, own * factor)));
        terms.extend(right.iter().map(|(var, factor)| (*var, theirs * factor)));
        Linear { terms, constant: &(own * &self.constant) + &(theirs * &other.constant) }
    }

    pub fn plus(&self, other: &Linear) -> Linear {
        self.mix(&Int::ONE, other, &Int::ONE)
    }

    pub fn minus(&self, other: &Linear) -> Linear {
        self.mix(&Int::ONE, other, &Int::from(-1))
    }

    pub fn times(&self, scale: &Int) -> Linear {
        let terms = self.terms.iter().map(|(var, factor)| (*var, factor * scale));
        Linear::new(terms, &self.constant * scale)
    }

    pub fn negated(&self) -> Linear {
        self.times(&Int::from(-1))
    }

    pub fn offset(&self, by: impl Into<Int>) -> Linear {
        Linear { terms: self.terms.clone(), constant: &self.constant + &by.into() }
    }

    /// The expression that is non-negative exactly where this one is negative.
    pub fn complement(&self) -> Linear {
        self.negated().offset(-1)
    }

    /// None if some variable has no replacement.
    pub fn substitute(&self, mut value: impl FnMut(Var) -> Option<Linear>) -> Option<Linear> {
        let add = |sum: Linear, (var, factor): &(Var, Int)| {
            Some(sum.mix(&Int::ONE, &value(*var)?, factor))
        };
        self.terms.iter().try_fold(self.constant.clone().into(), add)
    }

    /// Removes `var` by adding a multiple of `pivot`, in which it occurs, to a positive multiple
    /// of this expression.
    pub fn cancel(&mut self, var: Var, pivot: &Linear) {
        let (Some(own), Some(theirs)) = (self.factor(var), pivot.factor(var)) else { return };
        let scale = if theirs.is_positive() { -own } else { own.clone() };
        *self = self.mix(&theirs.abs(), pivot, &scale);
        self.divide(&self.divisor().gcd(&self.constant));
    }

    /// The greatest common divisor of the coefficients.
    pub fn divisor(&self) -> Int {
        Int::gcd_of(self.terms.iter().map(|(_, factor)| factor))
    }

    /// Divides by a divisor of every coefficient. The constant is rounded down, which keeps the
    /// integer points where the expression is non-negative.
    pub fn divide(&mut self, divisor: &Int) {
        if *divisor > Int::ONE {
            self.terms.iter_mut().for_each(|(_, factor)| *factor = factor.div_floor(divisor));
            self.constant = self.constant.div_floor(divisor);
        }
    }

    /// Whether the two add up to a constant.
    pub fn opposes(&self, other: &Linear) -> bool {
        let opposite = |((a, x), (b, y)): (&(Var, Int), &(Var, Int))| a == b && (x + y).is_zero();
        self.terms.len() == other.terms.len() && self.terms.iter().zip(&other.terms).all(opposite)
    }
}

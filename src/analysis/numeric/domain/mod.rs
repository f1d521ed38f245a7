//! Numeric domains: sets of points with integer coordinates, in exact arithmetic.
//!
//! No operation takes more than polynomial time. Where an exact answer would, it gives a larger set.

mod congruence;
mod hull;
mod int;
mod linear;
mod meter;
mod polyhedron;
mod simplex;
#[cfg(test)]
pub mod tests;

pub use int::Int;
pub use linear::{Constraint, Linear, Var};
pub use meter::take_work;

/// The domain that the analysis uses.
pub type Numbers = congruence::WithCongruences<polyhedron::Polyhedron>;

/// Descriptions of sets, ordered by inclusion.
pub trait Lattice: Clone {
    /// True only if every member of this set is a member of the other.
    fn leq(&self, other: &Self) -> bool;

    /// A set that includes both.
    fn join(&self, other: &Self) -> Self;

    /// A set that includes `larger`, which is this one joined with something. Repeated, it stops
    /// growing. It tries to keep each of the `thresholds` non-negative.
    fn widen(&self, larger: &Self, thresholds: &[Linear]) -> Self;
}

/// Sets of assignments of integers to variables. The default is the set of all.
pub trait NumericDomain: Lattice + Default {
    /// Keeps at least the points that satisfy the constraint.
    fn assume(&mut self, constraint: Constraint);

    /// True only if there is no point.
    fn is_empty(&self) -> bool;

    /// True only if every point satisfies the constraint.
    fn entails(&self, constraint: &Constraint) -> bool;

    /// The value that the expression has at every point, if that is plain to see.
    fn constant(&self, linear: &Linear) -> Option<Int>;

    /// Lets `first` and all later variables take any value.
    fn forget_from(self, first: Var) -> Self;

    /// Constraints that together describe exactly this set.
    fn constraints(&self) -> Vec<Constraint>;

    /// How many terms those constraints have.
    fn size(&self) -> usize;
}

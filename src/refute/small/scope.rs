//! How small an instance is.

use std::collections::{BTreeMap, BTreeSet};

use super::window::Window;
use crate::ir::FunctionId;

/// A range of up to this many values is written out.
const SHORT: i128 = 12;
/// A size that the axioms force above this is fixed, and then treated as a long literal.
pub const LARGEST_SMALL_SIZE: i128 = 16;

#[derive(Clone)]
pub struct Scope {
    /// The most elements of a list or an abstract type, and rounds of a loop whose end is unknown.
    pub reach: i128,
    /// The largest value of each constant that is a size.
    pub sizes: BTreeMap<FunctionId, i128>,
    starts: Starts,
}

/// What an evaluation finds out about a spec, which a scope should suit.
#[derive(Clone, Default)]
pub struct Survey {
    /// The unknown constants that ranges end at, or that are factors.
    pub sizes: BTreeSet<FunctionId>,
    pub starts: Starts,
}

/// The literals at which long ranges start or change their meaning, by the ranges' last values.
pub type Starts = BTreeMap<i128, BTreeSet<i128>>;

impl Scope {
    pub fn new(reach: i128, sizes: BTreeMap<FunctionId, i128>, starts: Starts) -> Scope {
        Scope { reach, sizes, starts }
    }

    /// The one in which a survey is made.
    pub fn least() -> Scope {
        Scope::new(1, BTreeMap::new(), Starts::new())
    }

    /// That of the long ranges with this last value, or with none.
    pub fn window(&self, last: Option<i128>) -> Window {
        let starts = last.and_then(|last| self.starts.get(&last)).cloned().unwrap_or_default();
        Window::new(&starts, largest_small(&self.sizes).max(self.reach))
    }

    pub fn longest_short_range(&self) -> i128 {
        SHORT.max(largest_small(&self.sizes) + 1)
    }
}

pub fn largest_small(sizes: &BTreeMap<FunctionId, i128>) -> i128 {
    sizes.values().copied().filter(|&size| size <= LARGEST_SMALL_SIZE).max().unwrap_or(0)
}

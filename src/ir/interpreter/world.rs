//! What a specification leaves open: `any`, functions without a body, and abstract types.

use crate::ir::{FunctionId, Site, TypeId, Value};

/// Names one evaluation of an `any` within a run: a hash of the sites of the non-deterministic
/// calls that lead to it, and of its own site. It does not depend on the order of evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Occasion(pub u64);

impl Occasion {
    /// That of the outermost call.
    pub const ROOT: Occasion = Occasion(0);

    /// The occasion of an `any` or a call at `site`, in the call that has this occasion.
    pub fn child(self, site: Site) -> Occasion {
        // The finaliser of SplitMix64, in which each bit of the input affects every bit.
        let step = (u64::from(site.0) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut hash = self.0.wrapping_add(step);
        hash = (hash ^ (hash >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        hash = (hash ^ (hash >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Occasion(hash ^ (hash >> 31))
    }
}

/// One way to settle all that is open. The same question must get the same answer, and no answer
/// makes the evaluation undetermined.
pub trait World {
    fn any(&self, occasion: Occasion, ty: TypeId) -> Option<Value>;

    /// The result of a function or constant that has no body. Arguments that are equal compare
    /// equal.
    fn unknown(&self, function: FunctionId, args: &[Value]) -> Option<Value>;

    /// The number of elements of an abstract type, at least 1. Without one it is infinite.
    fn size(&self, _ty: TypeId) -> Option<usize> {
        None
    }
}

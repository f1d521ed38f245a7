//! What a search hands to the interpreter for confirmation.

use crate::ir::{Value, World};
use crate::obligation::Obligation;

/// A call after which the obligation's invariant is false. The others were not checked before it.
pub struct Suspect<'a> {
    pub obligation: Obligation,
    pub world: &'a dyn World,
    pub args: Vec<Value>,
}

//! Symbolic values: what a term of the IR is, as formulas over unknowns.
//!
//! A record never reaches the solver. Each of its leaves is a symbol of its own, and a leaf inside
//! a map is a function of the key. A store is applied where a cell is read, so a leaf that an
//! operation leaves alone is the same symbol before and after.
//!
//! In every model, each [`Val`] is one value of its type. Nothing here depends on which way an
//! execution went, so whatever is true of all values may be said of any `Val`.

mod access;
mod pack;
mod substitute;
mod unknowns;
mod value;

pub use pack::{arguments, array_definition};
pub use unknowns::{Part, Place, Role};
pub use value::{Binder, Shape, Val, Values};

//! From a system to verdicts: the engines in their order, and closer looks at what they prove.

pub mod audit;
mod emit;
mod engines;
pub mod evidence;
pub mod explain;
mod frame;
mod hints;
mod numeric;
mod outcome;
mod report;
mod row;
mod schedule;
mod shard;
mod standing;
mod stated;
#[cfg(test)]
mod tests;
mod vacuity;

pub use emit::script;
pub use engines::{Checked, Request, check, check_in};
pub use frame::Direction;
pub use outcome::{Engine, Finding, Remark, SystemNotes, Totals, Verdict};
pub use report::{FORMAT, Report};
pub use shard::Shard;
pub use standing::Grid;

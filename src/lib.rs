//! Proves that the operations of a specified system preserve its invariants.

mod analysis;
mod cli;
mod files;
mod ir;
mod load;
mod prove;
mod report;
mod smt;
#[cfg(test)]
mod testing;
mod workflow;

#[doc(hidden)]
pub use cli::main;

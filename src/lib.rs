//! Proves that the operations of a specified system preserve its invariants.

mod ir;
mod load;
#[cfg(test)]
mod testing;

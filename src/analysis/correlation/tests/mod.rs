//! The correlation domain and analysis, against concrete values and the paper's results.

mod algebra;
mod paper;
mod programs;
mod random;
mod sizes;

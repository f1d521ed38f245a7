//! Drives the `ceteris` binary as its users do. One module for each command or concern.

mod cases;
mod check;
mod conventions;
mod corpus;
mod counterexamples;
mod explain;
mod gate;
mod git;
mod pyv;
mod reports;
mod run;
mod shards;
mod simulate;
mod solver;
mod summary;
mod support;
mod tutorial;

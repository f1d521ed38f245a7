//! Drives the `ceteris` binary as its users do. One module for each command or concern.

mod check;
mod conventions;
mod corpus;
mod counterexamples;
mod gate;
mod git;
mod pyv;
mod reports;
mod run;
mod shards;
mod simulate;
mod summary;
mod support;

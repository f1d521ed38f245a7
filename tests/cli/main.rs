//! Drives the `ceteris` binary as its users do. One module for each command or concern.

mod check;
mod corpus;
mod counterexamples;
mod gate;
mod git;
mod pyv;
mod run;
mod simulate;
mod support;

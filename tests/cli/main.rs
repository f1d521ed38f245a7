//! Drives the `ceteris` binary as its users do. One module for each command or concern.

mod cases;
mod check;
mod checkouts;
mod conventions;
mod corpus;
mod counterexamples;
mod explain;
mod gate;
mod git;
mod language;
mod layout;
mod limits;
mod namesakes;
mod pyv;
mod reports;
mod repositories;
mod run;
mod saved;
mod shards;
mod simulate;
mod solver;
mod staged;
mod summary;
mod support;
mod tutorial;
mod weakening;

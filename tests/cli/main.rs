//! Drives the `ceteris` binary as its users do. One module for each command or concern.

mod check;
mod counterexamples;
mod run;
mod support;

//! Small specifications in which each rule of the frame engine has a near twin that is wrong.
//!
//! Each `keep_*` preserves every `inv_*`, and each `break_*` breaks at least one.

use crate::ir::{Operation, Origin, Sources, System};

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_str!($name))),*] };
}

/// The name and text of each.
pub const TWINS: &[(&str, &str)] = files![
    "one_way.cet",
    "cells.cet",
    "flags.cet",
    "equalities.cet",
    "searches.cet",
    "demands.cet",
    "kernel.smt2"
];

pub fn system(name: &str, text: &str) -> System {
    let (program, sources) = match name.ends_with(".smt2") {
        true => (crate::load::smtlib::program(text), Sources::default()),
        false => super::load(text),
    };
    let starting = |prefixes: &[&str]| -> Vec<_> {
        let declared = program.function_ids().filter(|&it| program[it].origin == Origin::Declared);
        declared
            .filter(|&it| prefixes.iter().any(|prefix| program[it].name.starts_with(prefix)))
            .collect()
    };
    let invariants = starting(&["inv_"]);
    let operation = |function| Operation { function, state_param: 0, requires: None };
    System {
        name: name.into(),
        state: Some(program[invariants[0]].params[0].ty),
        operations: starting(&["keep_", "break_"]).into_iter().map(operation).collect(),
        invariants,
        inits: Vec::new(),
        lemmas: Vec::new(),
        admissions: Vec::new(),
        program,
        sources,
    }
}

/// Twins over a state with `2^levels` leaves, each of which has a key that must not change.
pub fn doubling_spec(levels: usize) -> String {
    let mut text = String::from(
        "struct T0 { key: int, hits: int }
        fn valid0(t: T0) -> bool { t.key >= 0 }
        fn count0(t: T0, v: int) -> T0 { T0 { hits: v, ..t } }
        fn spoil0(t: T0, v: int) -> T0 { T0 { key: v, ..t } }\n",
    );
    for (below, n) in (0..levels).zip(1..) {
        text += &format!(
            "struct T{n} {{ l: T{below}, r: T{below} }}
            fn valid{n}(t: T{n}) -> bool {{ valid{below}(t.l) && valid{below}(t.r) }}\n"
        );
        for edit in ["count", "spoil"] {
            let halves = format!("l: {edit}{below}(t.l, v), r: {edit}{below}(t.r, v)");
            text += &format!("fn {edit}{n}(t: T{n}, v: int) -> T{n} {{ T{n} {{ {halves} }} }}\n");
        }
    }
    let (top, count, leftmost) =
        (format!("T{levels}"), format!("count{levels}"), ".l".repeat(levels));
    text + &format!(
        "fn inv_valid(s: {top}) -> bool {{ valid{levels}(s) }}
        fn keep_everywhere(s: {top}, v: int) -> {top} {{ {count}(s, v) }}
        fn keep_twice(s: {top}, v: int) -> {top} {{ {count}({count}(s, v), v + 1) }}
        fn keep_if(s: {top}, v: int) -> {top} {{ if v > 0 {{ {count}(s, v) }} else {{ s }} }}
        fn keep_loop(mut s: {top}, v: int) -> {top} {{ for i in 0..v {{ s = {count}(s, i); }} s }}
        fn keep_leftmost(mut s: {top}, v: int) -> {top} {{ s{leftmost}.hits = v; s }}
        fn break_keys(s: {top}, v: int) -> {top} {{ spoil{levels}(s, v) }}\n"
    )
}

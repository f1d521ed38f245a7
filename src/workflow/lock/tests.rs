//! Random specs, with random edits that keep their meaning and random edits to an assumption.

use fastrand::Rng;

use super::{Lock, Scope};
use crate::prove::{Engine, Report};
use crate::report::changes::Direction;
use crate::workflow::run::load_all;
use crate::workflow::{Loaded, Options, check_quietly};

const SEEDS: u64 = 60;

/// Each `$a` is a name that is free to choose. Each `#a` is a number, `~a` a comparison and `^a` one
/// of the two parameters `$x` and `$y`: those bear on an assumption. Each `%` may be a statement that
/// does not, and each `&p` or `&q` a parameter that nothing uses, with `&r` its argument.
const ITEMS: [&str; 12] = [
    "const $K: int = #a;",
    "fn rank(key: int) -> int;",
    "axiom forall $i: int, $j: int :: $i ~a $j ==> rank($i) + #b ~b rank($j);",
    "fn wipe($s: State, $i: int) -> State modifies $s.cells[$i + #c];",
    "fn inv($s: State) -> bool { $s.kept >= 0 }",
    "fn $f(&q$i: int) -> int { $i * #d + $K }",
    "fn $g(mut $s: State, $i: int) -> State { % if $i ~c #e { assume $s.n ~d $f(&r$i); } % $s }",
    "fn $p($s: State, &p$x: int, $y: int) -> bool { ^a ~e $s.n + #f }",
    "fn op_call(mut $s: State, &p$x: int, $y: int) -> State { % $s.n += #g; % $g($s, ^b - #h) }",
    "fn op_choose(mut $s: State, &p$x: int, $y: int) -> State {
        let $i: int = any; % if $i ~f #i { return $s; }
        $s.cells[^c] = #j; % assume $s.cells[$i] ~g ^d; $s }",
    "fn op_loop(mut $s: State, &p$x: int, $y: int) -> State {
        let mut $i = ^e; let mut $j = #k; % while $i ~h $s.n { % $i += $j; $j += #l; } $s }",
    "fn op_match(mut $s: State, $m: Mode, &p$x: int, $y: int) -> State {
        for $i in 0..^f { % match $m { Wait($j) if $j ~i #m => { assume $i ~j $j; } _ => {} } } $s }",
];
const NOISE: [&str; 5] = [
    "",
    "$s.log += 1;",
    "/* a remark */\n",
    "for $n in 0..3 { $s.log += $n; }",
    "if $s.n > 4 { $s.log = any; }",
];
/// `idle` is a constructor too.
const NAMES: [&str; 12] = ["a", "b", "c", "idle", "n", "log", "größe", "s", "t", "x", "y", "z"];
const NUMBERS: [&str; 4] = ["2", "3", "5", "8"];
const COMPARISONS: [&str; 5] = ["<", "<=", ">", ">=", "!="];
const PARAMETERS: [&str; 2] = ["$x", "$y"];

/// What a spec assumes: a choice for each hole of the template.
#[derive(Clone)]
struct Meaning(Vec<(String, &'static str)>);

fn alternatives(hole: &str) -> &'static [&'static str] {
    match &hole[..1] {
        "#" => &NUMBERS,
        "~" => &COMPARISONS,
        _ => &PARAMETERS,
    }
}

fn pick(rng: &mut Rng, all: &[&'static str]) -> &'static str {
    all[rng.usize(..all.len())]
}

impl Meaning {
    fn random(rng: &mut Rng) -> Meaning {
        let template = ITEMS.concat();
        let holes = template.match_indices(['#', '~', '^']).map(|(at, _)| &template[at..at + 2]);
        Meaning(holes.map(|hole| (hole.to_owned(), pick(rng, alternatives(hole)))).collect())
    }

    fn with_another_choice(&self, at: usize, rng: &mut Rng) -> Meaning {
        let mut edited = self.clone();
        while edited.0[at] == self.0[at] {
            edited.0[at].1 = pick(rng, alternatives(&self.0[at].0));
        }
        edited
    }

    /// One of the many ways to write it, and the name of its `requires`.
    fn write(&self, rng: &mut Rng, may_add_parameters: bool) -> (String, String) {
        let mut fields = ["n: int", "log: int", "kept: int", "cells: Map<int, int>"];
        let mut cases = ["idle", "Wait(int)"];
        rng.shuffle(&mut fields);
        rng.shuffle(&mut cases);
        let mut items = ITEMS.map(str::to_owned).to_vec();
        items.push(format!("struct State {{ {} }}", fields.join(", ")));
        items.push(format!("enum Mode {{ {} }}", cases.join(", ")));
        rng.shuffle(&mut items);
        let mut text = items.join("\n");
        while text.contains('%') {
            text = text.replacen('%', pick(rng, &NOISE), 1);
        }
        for (hole, choice) in &self.0 {
            text = text.replace(hole, choice);
        }
        let (own, helper) = (may_add_parameters && rng.bool(), rng.bool());
        for (hole, is_filled, filling) in
            [("&p", own, "spare: string, "), ("&q", helper, "spare: int, "), ("&r", helper, "7, ")]
        {
            text = text.replace(hole, if is_filled { filling } else { "" });
        }
        let mut names = NAMES;
        rng.shuffle(&mut names);
        // A variable of this type with this name would be the constructor.
        text = text.replace("$m", if rng.bool() { "mode" } else { "how" });
        for (hole, name) in ["$s", "$i", "$j", "$n", "$x", "$y"].into_iter().zip(names) {
            text = text.replace(hole, name);
        }
        let suffix = rng.u8(..);
        for hole in ["$K", "$f", "$g", "$p"] {
            text = text.replace(hole, &format!("{}{suffix}", &hole[1..]));
        }
        (text, format!("p{suffix}"))
    }
}

fn check((spec, requires): &(String, String)) -> (Loaded, Report) {
    let folder = tempfile::tempdir().unwrap();
    let goals = format!(
        "(goals g (spec \"s.cet\") (state State) (invariants inv)
           (operations op_* (op_call (requires {requires}))))"
    );
    std::fs::write(folder.path().join("s.cet"), spec).unwrap();
    std::fs::write(folder.path().join("g.sexp"), goals).unwrap();
    let loaded = load_all(&[folder.path().to_owned()]).unwrap();
    assert!(loaded.errors.is_empty(), "{spec}\n{}", loaded.errors.concat());
    let options = Options { engines: vec![Engine::Frame], ..Options::default() };
    let report = check_quietly(&loaded, &options).unwrap();
    assert_eq!(report.totals.proved, report.obligations.len(), "{spec}");
    (loaded, report)
}

/// Each change from `old` to `new`, by way of the lock's text.
fn changes(old: &(String, String), new: &(String, String)) -> Vec<(Direction, String)> {
    let (loaded, report) = check(old);
    let lock = Lock::of(Scope { paths: [".".into()].into(), ..Scope::default() }, &loaded, &report);
    let read = Lock::parse(&lock.to_string(), "lock").unwrap();
    assert_eq!(read, lock);
    let (loaded, report) = check(new);
    read.compare(&loaded, &report).unwrap().into_iter().map(|it| (it.direction, it.text)).collect()
}

#[test]
fn edits_that_keep_the_meaning_change_nothing() {
    for seed in 0..SEEDS {
        let rng = &mut Rng::with_seed(seed);
        let meaning = Meaning::random(rng);
        let (old, new) = (meaning.write(rng, false), meaning.write(rng, true));
        assert_eq!(changes(&old, &new), [], "seed {seed}:\n{}\n\n{}", old.0, new.0);
    }
}

#[test]
fn edits_to_an_assumption_are_for_the_worse() {
    for seed in 0..SEEDS {
        let rng = &mut Rng::with_seed(seed);
        let meaning = Meaning::random(rng);
        let hole = seed as usize % meaning.0.len();
        let edited = meaning.with_another_choice(hole, rng);
        let (old, new) = (meaning.write(rng, false), edited.write(rng, true));
        let fails = changes(&old, &new).iter().any(|(direction, _)| *direction == Direction::Worse);
        assert!(fails, "seed {seed}:\n{}\n\n{}", old.0, new.0);
    }
}

#[test]
fn a_lock_of_each_format_is_read_whole() {
    for text in [
        include_str!("../../../tests/fixtures/format-1.lock"),
        include_str!("../../../tests/fixtures/format-2.lock"),
    ] {
        assert_eq!(Lock::parse(text, "lock").unwrap().to_string(), text);
    }
}

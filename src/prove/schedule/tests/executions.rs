//! No execution of a random operation is proved impossible.
//!
//! Each operation is run once in the interpreter. Its precondition then fixes those arguments, and
//! two invariants say that the state afterwards is not the one that was seen, and that it is. The
//! first is false. Proofs of the second show that the rules say enough for a slip to be noticed.

use fastrand::Rng;

use super::summarised_proofs;
use crate::testing::laws::{Tally, seeds};
use crate::testing::named::system;
use crate::testing::phrases::{self, Grammar};
use crate::testing::{RandomWorld, function_named, load, quick_interpreter};

const PRELUDE: &str = include_str!("prelude.cet");

const COMMON: &Grammar = &[
    ("$KEY", "i \n i \n i \n i \n i \n a \n i + 1 \n i - 1 \n 0"),
    ("$NUM", "a \n i \n 1 \n s.x \n s.m[$KEY] \n s.m[i] + 1 \n v_of(s, $KEY)"),
    ("$TEST", "s.procs[$KEY] is Some(_) \n waits(s, $KEY) \n $NUM < $NUM \n $NUM != $NUM"),
    ("$RANGE", "0..s.n \n 0..s.n \n a..s.n \n i..a \n -5..4"),
    ("$GUARD", "true \n true \n 0 <= k && k < n \n v > 0"),
    ("$DIGIT", "0 \n 1 \n 2 \n 3"),
    ("$WAIT", "Idle \n On($DIGIT) \n Gone"),
    ("$LIST", "Nil \n Cons($DIGIT, Nil) \n Cons($DIGIT, Cons($DIGIT, Nil))"),
    (
        "$CELL",
        "None
        Some(Proc { id: if is_keyed(k, 0, n) { k } else { $DIGIT }, v: 0, wait: $WAIT })
        Some(Proc { id: if is_keyed(k, 1, n) { k } else { $DIGIT }, v: 1, wait: $WAIT })",
    ),
    (
        "$START",
        "let n = $DIGIT; State { run, n, x: $DIGIT, \
         procs: [k: int => if k == 0 { $CELL } else if k == 1 { $CELL } else if k == 2 { $CELL } else { None }], \
         m: [k: int => if k == 0 { $DIGIT } else if k == 1 { $DIGIT } else if k == 2 { $DIGIT } else { 0 }], \
         queues: [k: int => if k == 0 { $LIST } else if k == 1 { $LIST } else { Nil }] }",
    ),
];

const TABLES: &Grammar = &[
    (
        "$VIEW",
        "(s.x, s.n, (s.m[-1], s.m[0], s.m[1], s.m[2], s.m[3]), \
         (s.procs[-1], s.procs[0], s.procs[1], s.procs[2], s.procs[3]))",
    ),
    ("$BODY", "$STEP \n $STEP $STEP \n $WRITE $STEP $WRITE"),
    (
        "$EDIT",
        "p
        Proc { v: p.v + $NUM, ..p }
        Proc { wait: On($NUM), ..p }
        Proc { wait: if p.wait is On(t) && t > 0 { On(t - 1) } else { Idle }, ..p }
        Proc { id: $KEY, ..p }",
    ),
    (
        "$WRITE",
        "s.m[$KEY] = $NUM;
        s.m[$KEY] += $NUM;
        s.x += $NUM;
        s.procs[$KEY] = None;
        s.procs[$KEY] = s.procs[$KEY];
        s.procs[$KEY] = Some(Proc { id: $KEY, v: $NUM, wait: Idle });
        if s.procs[$KEY] is Some(p) { s = put(s, $EDIT); }
        if s.procs[i] is Some(p) { s.procs[$KEY] = Some($EDIT); }
        if get_below(s, $KEY) is Ok(p) { s = put(s, $EDIT); }
        if $TEST { $WRITE }
        if $TEST { $WRITE } else { $WRITE }",
    ),
    ("$JUMP", "continue; \n continue; \n break; \n return Ok(s); \n return Err(2); \n s.x = any;"),
    (
        "$STEP",
        "$WRITE
        let p = get_below(s, $KEY)?; $WRITE s = put(s, $EDIT);
        for i in $RANGE { $WRITE }
        for i in $RANGE { $WRITE }
        for i in $RANGE { $WRITE $WRITE }
        for i in $RANGE { if $TEST { $JUMP } $WRITE }
        for i in 0..s.n { for a in i..s.n { $WRITE } }
        let mut i = i; while i < s.n { $WRITE i += 1; } s.x += i;
        let mut i = s.n; while i > a { i -= 1; $WRITE }
        $WRITE let mut c = a; for i in $RANGE { if $TEST { c += $NUM; } } s.x = c;
        $WRITE s.m = [a: int => { let mut c = 0; for i in $RANGE { c += $NUM; } c }];",
    ),
];

const QUEUES: &Grammar = &[
    (
        "$VIEW",
        "(distinct(s.queues[0]), distinct(s.queues[1]), \
         (has(s.queues[0], 0), has(s.queues[0], 1), has(s.queues[0], 2)), \
         (has(s.queues[1], 0), has(s.queues[1], 1), has(s.queues[1], 2)))",
    ),
    ("$RANGE", "0..s.n \n 0..s.n + 1"),
    ("$BODY", "$WRITE $WRITE \n $SWEEP \n $SWEEP \n $SWEEP $WRITE"),
    ("$SWEEP", "for i in $RANGE { $WRITE } \n for i in $RANGE { $WRITE $WRITE }"),
    ("$QUEUE", "0 \n 1 \n v_of(s, i)"),
    ("$CALL", "append \n append \n remove"),
    (
        "$WRITE",
        "let q = $QUEUE; s.queues[q] = $CALL(s.queues[q], $KEY);
        let q = $QUEUE; s.queues[q] = $CALL(s.queues[q], $KEY);
        let q = $QUEUE; s.queues[q] = append(remove(s.queues[q], $KEY), $KEY);
        s.queues[$QUEUE] = $CALL(s.queues[$QUEUE], $KEY);
        if $TEST { $WRITE }
        if !has(s.queues[$QUEUE], $KEY) { $WRITE }
        if s.m[$KEY] != 1 { s.m[$KEY] = 1; $WRITE }",
    ),
];

fn expand(rng: &mut Rng, grammar: &Grammar, text: &str) -> String {
    phrases::expand(rng, &[grammar, COMMON].concat(), text)
}

/// An operation, and functions that give what is seen before and after one call of it.
fn execution(rng: &mut Rng, grammar: &Grammar, run: usize) -> String {
    let (a, i) = (rng.i32(-1..3), rng.i32(0..3));
    let text = format!(
        "fn op_{run}(mut s: State, a: int, i: int) -> Result<State, int> {{ $BODY Ok(s) }}
        fn start_{run}(run: int) -> State {{ $START }}
        fn pre_{run}(s: State, a: int, i: int) -> bool {{ s == start_{run}({run}) && a == {a} && i == {i} }}
        fn before_{run}() -> View {{ view(start_{run}({run})) }}
        fn after_{run}() -> View {{ match op_{run}(start_{run}({run}), {a}, {i}) {{ Ok(s) => view(s), Err(_) => before_{run}() }} }}\n"
    );
    expand(rng, grammar, &text)
}

fn check_executions(grammar: &Grammar, view: &str, seed: u64, runs: usize, tally: &mut Tally) {
    let rng = &mut Rng::with_seed(seed);
    let common = "fn view(s: State) -> View { $VIEW }
        fn is_keyed(k: int, v: int, n: int) -> bool { $GUARD }
        fn inv_own(s: State) -> bool {
            forall k: int :: s.procs[k] is Some(p) && is_keyed(k, p.v, s.n) ==> p.id == k
        }\n";
    let mut text = format!("{PRELUDE}type View = {view};\n{}", expand(rng, grammar, common));
    text.extend((0..runs).map(|run| execution(rng, grammar, run)));

    let (program, _) = load(&text);
    let (world, mut names) = (RandomWorld::new(&program, seed), Vec::new());
    for run in 0..runs {
        let [before, after] = ["before", "after"].map(|when| {
            let function = function_named(&program, &format!("{when}_{run}"));
            let seen = quick_interpreter(&program, &world).call(function, &[]).unwrap();
            program.show(&seen, program[function].result)
        });
        if before != after {
            text += &format!(
                "fn inv_false_{run}(s: State) -> bool {{ s.run != {run} || view(s) != {after} }}
                fn inv_true_{run}(s: State) -> bool {{ s.run != {run} || view(s) == {before} || view(s) == {after} }}\n"
            );
            names.extend(["false", "true"].map(|truth| format!("op_{run}/inv_{truth}_{run}")));
        }
    }
    let proofs = summarised_proofs(&system(&text), &names);
    for (names, proofs) in names.chunks(2).zip(proofs.chunks(2)) {
        assert_eq!(proofs[0], None, "{text}\nseed {seed}: {} is proved", names[0]);
        tally.premise("the state afterwards is pinned down", proofs[1].is_some());
    }
}

#[test]
fn no_execution_on_tables_is_proved_impossible() {
    let view = format!("(int, int, ({}), ({}))", "int,".repeat(5), "Option<Proc>,".repeat(5));
    let mut tally = Tally::default();
    seeds(7).for_each(|seed| check_executions(TABLES, &view, seed, 4, &mut tally));
    tally.require(8);
}

#[test]
fn no_execution_on_queues_is_proved_impossible() {
    let view = "(bool, bool, (bool, bool, bool), (bool, bool, bool))";
    let mut tally = Tally::default();
    seeds(1).for_each(|seed| check_executions(QUEUES, view, seed, 8, &mut tally));
    tally.require(1);
}

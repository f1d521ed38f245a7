//! Equal digests mean equal behaviour, and the digests that locks already hold.

use fastrand::Rng;

use super::syntax::tests::{CET, SMT};
use super::{Digests, Formula};
use crate::ir::{Field, FunctionId, Program, Stop, System, TypeId};
use crate::testing::{
    RandomSpec, RandomWorld, doubling_spec, function_named, load, quick_interpreter, random_args,
    random_spec, try_load,
};

fn restrictions(program: &Program, function: FunctionId) -> Vec<Formula> {
    let all = Digests::new(program, Vec::new()).restrictions(function);
    all.into_iter().map(|it| it.formula).collect()
}

/// The text with one small slip.
fn slip(text: &str, rng: &mut Rng) -> String {
    const SLIPS: [(&str, &str); 8] = [
        (" < ", " >= "),
        (" <= ", " > "),
        (" == ", " != "),
        (" + ", " - "),
        (" && ", " || "),
        (" 0", " 1"),
        (" 1", " 2"),
        (" += ", " = "),
    ];
    let places = |&(old, new): &(&'static str, _)| text.match_indices(old).map(move |it| (it, new));
    let all: Vec<_> = SLIPS.iter().flat_map(places).collect();
    let ((at, old), new) = all[rng.usize(..all.len())];
    format!("{}{new}{}", &text[..at], &text[at + old.len()..])
}

/// Functions that run an operation and assume that it left one field alone, and their names.
fn probes(spec: &RandomSpec) -> (String, Vec<String>) {
    let (System { program, state, operations, .. }, mut text) = (spec.system(), String::new());
    let mut names = Vec::new();
    for function in operations.iter().map(|it| &program[it.function]) {
        if Some(function.result) != state {
            continue;
        }
        let (mut params, mut args) = (String::new(), String::new());
        for (at, param) in function.params.iter().enumerate() {
            params += &format!("p{at}: {}, ", program.types.name(param.ty));
            args += &format!("p{at}, ");
        }
        for Field { name: field, .. } in program.types.fields(function.result) {
            let (operation, name) = (&function.name, format!("probe{}", names.len()));
            text += &format!(
                "fn {name}({params}) -> () {{ assume {operation}({args}).{field} == p0.{field}; }}\n"
            );
            names.push(name);
        }
    }
    (text, names)
}

/// Runs a function before and after a slip. Where the two differ, so must the digests. It counts
/// how often that was so of what is discarded, and of a predicate's value.
fn compare_runs(programs: [&Program; 2], name: &str, rng: &mut Rng, differences: &mut [usize; 2]) {
    let sides = programs.map(|program| (program, function_named(program, name)));
    let same_restrictions =
        restrictions(sides[0].0, sides[0].1) == restrictions(sides[1].0, sides[1].1);
    for _ in 0..8 {
        let (args, world) = (random_args(rng, sides[0].0, sides[0].1), rng.u64(..));
        let outcomes = sides.map(|(program, function)| {
            quick_interpreter(program, &RandomWorld::new(program, world)).call(function, &args)
        });
        match outcomes {
            [Ok(_), Err(Stop::Discarded)] | [Err(Stop::Discarded), Ok(_)] => {
                differences[0] += 1;
                assert!(!same_restrictions, "{name} on {args:?}");
            }
            [Ok(old), Ok(new)] if sides[0].0[sides[0].1].result == TypeId::BOOL && old != new => {
                differences[1] += 1;
                let [old, new] =
                    sides.map(|(program, it)| Digests::new(program, vec![]).conjuncts(it));
                assert_ne!(old, new, "{name} on {args:?}");
            }
            _ => {}
        }
    }
}

#[test]
fn a_slip_that_changes_a_run_changes_a_digest() {
    let mut differences = [0; 2];
    for seed in 0..20 {
        let (rng, spec) = (&mut Rng::with_seed(seed), random_spec(seed));
        let (probes, mut names) = probes(&spec);
        names.extend(spec.invariants.iter().chain(&spec.lemmas).cloned());
        let (old, _) = load(&format!("{}{probes}", spec.text));
        let text = (0..6).fold(spec.text.clone(), |text, _| slip(&text, rng));
        let Ok((new, _)) = try_load(&format!("{text}{probes}")) else { continue };
        // A slip can renumber the choices, and two runs then make different ones.
        let is_fixed = |name: &&String| {
            [&old, &new].iter().all(|it| it[function_named(it, name)].traits.deterministic)
        };
        for name in names.iter().filter(is_fixed) {
            compare_runs([&old, &new], name, rng, &mut differences);
        }
    }
    assert!(differences.iter().all(|&count| count > 0), "{differences:?}");
}

#[test]
fn an_assume_depends_on_the_parts_that_it_reads_and_no_others() {
    let text =
        "struct P { nr: int, age: int } struct S { ps: Map<int, Option<P>>, n: int, log: int }
        fn step(mut s: S, i: int) -> Option<S> {
            let p = s.ps[i]?; s.ps[i] = Some(P { nr: p.nr + 1, age: 2 }); s.log = 3; Some(s) }
        fn pick() -> int { let a: int = any; let b: int = any; assume a > 4 && b < 0; a }
        fn root(mut s: S, i: int) -> Option<S> {
            s = step(s, i)?;
            for k in 0..5 { s.log += 6; if k == 7 { s.n += 8; } }
            assume s.ps[0] is Some(p) && p.nr + s.n > pick();
            Some(s) }";
    let after = |old, new| {
        assert!(text.contains(old), "{old}");
        let (program, _) = load(&text.replace(old, new));
        restrictions(&program, function_named(&program, "root"))
    };
    let original = after("root", "root");
    for (old, new) in [("age: 2", "age: 0"), ("= 3", "= 0"), ("+= 6", "+= k"), ("step", "move_on")]
    {
        assert_eq!(after(old, new), original, "{old}");
    }
    for (old, new) in [
        ("+ 1", "+ 2"),
        ("> 4", "> 3"),
        ("; a }", "; b }"),
        ("..5", "..6"),
        ("== 7", "== 1"),
        ("+= 8", "-= 8"),
    ] {
        assert_ne!(after(old, new), original, "{old}");
    }
}

#[test]
fn calls_that_double_at_each_level_are_not_written_out() {
    let level = |n: usize| format!("fn f{}(x: int) -> int {{ f{n}(f{n}(x) + any) }}\n", n + 1);
    let text: String = (0..80).map(level).collect();
    let (program, _) = load(&format!("fn f0(x: int) -> int {{ assume x > 0; x + 1 }}\n{text}"));
    assert!((1..=128).contains(&restrictions(&program, function_named(&program, "f80")).len()));
}

#[test]
fn a_type_that_doubles_at_each_level_is_not_written_out() {
    let root = "fn root(mut s: T16) -> T16 { while !valid16(s) { s = count16(s, 1); } s }";
    let digest = |text: &str| {
        let (program, _) = load(text);
        restrictions(&program, function_named(&program, "root"))
    };
    let text = doubling_spec(16) + root;
    assert_ne!(digest(&text), digest(&text.replace("key >= 0", "key >= 1")));
}

/// If this fails, locks that users have committed would report changes that nobody made.
#[test]
fn digests_are_the_same_in_every_release() {
    let digest = |name: &str, text: &str, property: &str| {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        let (program, _) = crate::load::spec(&path).unwrap();
        let [root, property] = ["root", property].map(|name| function_named(&program, name));
        Digests::new(&program, Vec::new()).obligation(root, None, property)
    };
    let words = "(define-fun root ((a (_ BitVec 8)) (b (_ BitVec 8)) (n Int)) Bool (and
        (bvult (bvadd a (bvsub b (bvmul a b))) (bvudiv a (bvurem b a)))
        (bvule (bvsdiv a (bvsrem b (bvsmod a b))) (bvand a (bvor b (bvxor a (bvnot b)))))
        (bvslt (bvshl a (bvlshr b (bvashr a b))) ((_ extract 9 2) (concat a b)))
        (bvsle ((_ zero_extend 1) a) ((_ sign_extend 1) ((_ int2bv 8) (+ n (bv2nat b)))))))";
    assert_eq!(
        [
            digest("s.cet", CET, "unused"),
            digest("s.smt2", SMT, "even"),
            digest("s.smt2", words, "root")
        ],
        ["a6228208a3ba0466", "9a11c6b3fc2310cc", "2a7b892a912696a3"]
    );
}

//! What changes a digest and what does not, and the digests that locks already hold.

use super::{Depth, Syntax};

fn syntax(name: &str, text: &str) -> Syntax {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, text).unwrap();
    let (_, sources) = crate::load::spec(&path).unwrap_or_else(|error| panic!("{error}"));
    Syntax::of(&sources).unwrap()
}

/// Asserts that each edit in `same` keeps the digest of `root`, and that each in `other` gives a new one.
fn compare(name: &str, text: &str, same: &[(&str, &str)], other: &[(&str, &str)]) {
    let digest = |&(old, new): &(&str, &str)| {
        assert!(text.contains(old), "{old}");
        syntax(name, &text.replace(old, new)).digest(&["root"], Depth::Everything)
    };
    let mut seen = vec![digest(&("root", "root"))];
    for edit in same {
        assert_eq!(digest(edit), seen[0], "{edit:?}");
    }
    for edit in other {
        let digest = digest(edit);
        assert!(!seen.contains(&digest), "{edit:?}");
        seen.push(digest);
    }
}

/// It has every construct of the language.
pub const CET: &str = r#"
type Key; type Id = u8;
struct Proc { nr: int, name: string }
enum Mode { idle, busy, Wait(int, int) }
const LIMIT: int = 16;
const HOME: Key;
fn unused() -> int { 1 }
fn rename(p: Proc) -> Option<Proc> modifies p.name, p.nr ensures result?.nr == p.nr;
fn clear(m: Map<int, int>) -> Map<int, int> modifies m[*], m[0];
fn first<T>(pair: (T, T)) -> T { let (a, _) = pair; a }
fn root(mut p: Proc, mode: Mode, id: Id, key: Key) -> Option<int> {
    let x = 1; let y = 2;
    { let x = 3; p.nr += x; }
    for step in 0..=LIMIT invariant true { if step == y { continue; } p.nr = -step; }
    while p.nr < 0 { break; }
    let Some(Proc { nr: count, .. }) = rename(p) else { return None; };
    let q = Proc { name: "a", ..rename(p)? };
    assume q.nr != count && key == HOME;
    let cells = clear([k: int => k * 2 / 3 % 4 - 5]);
    let low = (id & 1u8 | 2 ^ 3) << 1 >> 1;
    if mode is Wait(x, _) && x >= 0 ==> x > 1 || !(x <= 2) { return Some(x); }
    if (forall i in 0..x :: exists j: int :: i < j) <==> false { p.nr = any; } else { p.nr = 0; }
    Some(match mode {
        Mode::Wait(u, 0) | Wait(0, u) if u > 0 => first((u, cells[u])),
        idle => low as int,
        _ => x + y,
    })
}"#;

pub const SMT: &str = r#"
(set-logic ALL) (declare-sort Key 0) (define-sort Id () (_ BitVec 8))
(declare-datatypes ((Mode 0)) (((idle) (busy) (wait (left Int)))))
(declare-datatype Box (par (T) ((box (inside T)))))
(declare-const home Key) (declare-fun rank (Key) Int) (define-const limit Int 16)
(define-fun unused () Int 1)
(assert (! (> limit 0) :named roomy))
(define-funs-rec ((even ((n Int)) Bool) (odd ((n Int)) Bool))
  ((ite (<= n 0) true (odd (- n 1))) (ite (<= n 0) false (even (- n 1)))))
(define-fun root ((mode Mode) (ident Id) (b (Box String))) Bool
  (let ((x 1) (y 2))
    (and roomy (let ((x y) (z x)) (< x z)) (even x) (= ident #x0A (bvnot #b00000001)) (= (inside b) "a")
         ((_ is wait) mode) (= mode (as busy Mode))
         (forall ((some Key)) (! (<= (rank some) (rank home)) :pattern ((rank some))))
         (match mode ((idle true) ((wait rest) (> rest limit)) (other (= other mode)))))))"#;

#[test]
fn a_cet_digest_follows_the_meaning_and_not_the_spelling() {
    let same = [
        ("let x = 1;", "/* one */ let\n x = (0x1); // one\n"),
        ("type Key; type Id = u8;", "type Id = u8; type Key;"),
        ("nr: int, name: string", "name: string, nr: int,"),
        ("idle, busy", "busy, idle"),
        ("count", "nr"),
        ("step", "x"),
        ("let x = 3; p.nr += x;", "let y = 3; p.nr += y;"),
        (
            "Wait(x, _) && x >= 0 ==> x > 1 || !(x <= 2)",
            "Wait(w, _) && w >= 0 ==> w > 1 || !(w <= 2)",
        ),
        ("invariant true", ""),
        ("{ 1 }", "{ 2 }"),
    ];
    let other = [
        ("= 16", "= 17"),
        ("name: string", "name: string, age: int"),
        ("busy,", "busy, gone,"),
        ("(a, _)", "(_, a)"),
        ("let x = 3;", "let y = 3;"),
        ("modifies p.name,", "modifies"),
        ("idle =>", "busy =>"),
        ("..=", ".."),
        ("+= x", "-= x"),
        ("x + y", "y + x"),
        ("Some(x);", "Some(y);"),
        ("\"a\"", "\"b\""),
        ("exists", "forall"),
    ];
    compare("s.cet", CET, &same, &other);
}

#[test]
fn an_smtlib_digest_follows_the_meaning_and_not_the_spelling() {
    let same = [
        ("(x 1)", "( |x| ; one\n 1)"),
        (
            "(declare-const home Key) (declare-fun rank (Key) Int)",
            "(declare-fun rank (Key) Int) (declare-const home Key)",
        ),
        ("(let ((x y) (z x)) (< x z))", "(let ((w y) (y x)) (< w y))"),
        ("ident", "rank"),
        ("some", "k"),
        ("other", "any"),
        (":pattern ((rank some))", ":weight 2"),
        ("() Int 1", "() Int 2"),
    ];
    let other = [
        ("Int 16", "Int 17"),
        ("(> limit 0)", "(> limit 1)"),
        ("(busy)", "(busy) (gone)"),
        ("false (even", "true (even"),
        ("(z x)", "(z y)"),
        ("(< x z)", "(> x z)"),
        ("(idle true)", "(busy true)"),
        ("#x0A", "#x0B"),
        ("forall", "exists"),
    ];
    compare("s.smt2", SMT, &same, &other);
}

#[test]
fn depth_decides_whether_a_new_field_or_a_changed_callee_counts() {
    let digests = |text: &str| {
        let syntax = syntax("s.cet", text);
        [Depth::Nothing, Depth::Definitions, Depth::Everything]
            .map(|it| syntax.digest(&["root"], it))
    };
    let kept = |old, new| {
        let after = digests(&CET.replace(old, new));
        digests(CET)
            .into_iter()
            .zip(after)
            .map(|(before, after)| before == after)
            .collect::<Vec<_>>()
    };
    assert_eq!(kept("name: string", "name: string, age: int"), [true, true, false]);
    assert_eq!(kept("= 16", "= 17"), [true, false, false]);
}

#[test]
fn an_assume_is_changed_by_its_condition_alone() {
    let digest = |body: &str| {
        let syntax = syntax("s.cet", &format!("fn f(a: int, b: int) -> int {{ {body} 0 }}"));
        syntax.digest_of(&syntax.items()[0].assumes[0], Depth::Definitions)
    };
    assert_eq!(digest("let c = 1; assume a > c;"), digest("let e = 0; let d = 1; assume a > d;"));
    assert_ne!(digest("assume a > 0;"), digest("assume b > 0;"));
}

#[test]
fn line_ends_count_for_nothing_even_in_strings_and_symbols() {
    let text = "(declare-const |a\nb| String)\n\
                (define-fun root () Bool (! (= |a\nb| \"c\nd\") :named |e\nf|))";
    compare("s.smt2", text, &[("\n", "\r\n"), ("\n", "\r")], &[("c\nd", "c d")]);
}

/// If this fails, every lock that users have committed would report changes that nobody made.
#[test]
fn digests_are_the_same_in_every_release() {
    let digest = |name, text| syntax(name, text).digest(&["root"], Depth::Everything);
    assert_eq!(
        [digest("s.cet", CET), digest("s.smt2", SMT)],
        ["f86229acd4dbecd1", "e6e513c4e2807bcf"]
    );
}

//! What the targets in `fuzz/` run. Each takes any bytes, and says whether they were accepted.

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use tempfile::TempDir;

use crate::checker::{Encoder, Theory};
use crate::ir::{FunctionId, Program, World};
use crate::load;
use crate::refute::model::with_model;
use crate::smt::solver::{Answer, Evidence};
use crate::smt::{Query, print};
use crate::tactics::{Encoding, Knowledge};
use crate::workflow::Lock;

/// How many types of a spec a value is read as.
const VALUE_TYPES: usize = 12;

/// The specs that an input can name.
const NEIGHBOURS: [(&str, &str); 3] = [
    ("allocator.cet", include_str!("../specs/allocator.cet")),
    ("mailbox.smt2", include_str!("../specs/mailbox.smt2")),
    ("minios.cet", include_str!("../specs/minios.cet")),
];

/// A query with each kind of sort, of which a solver's output is taken to be the answer.
const MODELLED: &str = r#"
    (declare-sort Node 0)
    (declare-datatypes ((Items 0) (Mode 0) (Entry 0)) (
        ((nil) (cons (head Int) (marks (Array Int Bool)) (tail Items)))
        ((idle) (busy (owner Node)) (gone))
        ((entry (mode Mode) (word (_ BitVec 8)) (name String)))))
    (declare-const items Items)
    (declare-const table (Array Int Entry))
    (declare-const links (Array Node (Array (_ BitVec 8) Int)))
    (declare-const n Int)
    (define-fun holds () Bool (and
        ((_ is cons) items) (select (marks items) n) (not (select (marks items) 0)) (< n (- 2))
        (= (name (select table n)) "a") (= (word (select table 3)) #x2a)
        ((_ is busy) (mode (select table 1)))
        (forall ((i Int)) (=> (> i 3) ((_ is gone) (mode (select table i)))))
        (exists ((a Node) (b Node))
            (< (select (select links a) #x01) (select (select links b) #x01)))))"#;

thread_local! {
    static FOLDER: TempDir = {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in NEIGHBOURS {
            fs::write(folder.path().join(name), text).unwrap();
        }
        folder
    };
    static POSED: (Encoder<'static>, Query) = pose();
}

/// None if the text names a file outside the folder, so that the machine plays no part.
fn save(name: &str, bytes: &[u8]) -> Option<(PathBuf, String)> {
    let path = FOLDER.with(|folder| folder.path().join(name));
    fs::write(&path, bytes).unwrap();
    let text = load::text::read(&load::Disk, &path).ok()?;
    let strays = |line: &str| {
        let rest = line.split_once("use").or_else(|| line.split_once("(spec"));
        line.contains("\"/") || line.contains("../") || rest.is_some_and(|it| it.1.contains(" /"))
    };
    (!text.lines().any(strays)).then_some((path, text))
}

/// The text after the last comment sign is also read as a value, as on the command line.
fn spec(name: &str, comment: &str, bytes: &[u8]) -> bool {
    let Some((path, text)) = save(name, bytes) else { return false };
    let Ok((program, _)) = load::spec(&path) else { return false };
    if let Some((_, written)) = text.rsplit_once(comment) {
        for ty in program.types.ids().take(VALUE_TYPES) {
            if let Ok(value) = load::values::value(&program, "value", written, ty) {
                program.show(&value, ty);
            }
        }
    }
    true
}

/// A `.cet` file.
pub fn cet(bytes: &[u8]) -> bool {
    spec("input.cet", "//", bytes)
}

/// An SMT-LIB file.
pub fn smtlib(bytes: &[u8]) -> bool {
    spec("input.smt2", ";", bytes)
}

/// A `.pyv` file.
pub fn pyv(bytes: &[u8]) -> bool {
    save("input.pyv", bytes).is_some_and(|(path, _)| load::system(&path).is_ok())
}

/// A goal file, beside the specs of `specs/`.
pub fn goals(bytes: &[u8]) -> bool {
    save("input.sexp", bytes).is_some_and(|(path, _)| load::system(&path).is_ok())
}

/// A lock. One that is accepted must be read back unchanged after it is written.
pub fn lock(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    let salvaged = Lock::salvage(&text, "lock").map(|lock| lock.scope);
    let Ok(lock) = Lock::parse(&text, "lock") else { return false };
    assert_eq!(salvaged.unwrap(), lock.scope);
    assert_eq!(Lock::parse(&lock.to_string(), "lock").unwrap(), lock);
    true
}

/// A solver's output. It is accepted if it has a model that gives some constant a value.
pub fn answer(bytes: &[u8]) -> bool {
    let output = String::from_utf8_lossy(bytes);
    let answers = [Evidence::Nothing, Evidence::Core, Evidence::Model];
    let [.., Answer::Sat(Some(text))] = answers.map(|it| Answer::read(&output, it)) else {
        return false;
    };
    let constants = |text: &str| {
        POSED.with(|(encoder, query)| {
            with_model(encoder, &PROGRAM, query, text, |model| {
                let shown = |id: FunctionId| {
                    Some(PROGRAM.show(&model.unknown(id, &[])?, PROGRAM[id].result))
                };
                let constants = PROGRAM.function_ids().filter(|&id| PROGRAM[id].params.is_empty());
                constants.map(shown).collect::<Vec<_>>()
            })
        })
    };
    constants(&text) != constants("()")
}

static PROGRAM: LazyLock<Program> =
    LazyLock::new(|| load::spec(&save("modelled.smt2", MODELLED.as_bytes()).unwrap().0).unwrap().0);

fn pose() -> (Encoder<'static>, Query) {
    let theory = Box::leak(Box::new(Theory::new(&PROGRAM)));
    let mut encoder = Encoding::Summarised.encoder(theory, &Knowledge::default());
    let holds = PROGRAM.function_ids().find(|&id| PROGRAM[id].name == "holds").unwrap();
    let formula = encoder.holds(holds, &[]);
    let query = print(&encoder.values.formulas, &theory.types, &[formula.into()]);
    (encoder, query)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A target that refused its seeds would fuzz nothing but the first check.
    #[test]
    fn each_target_accepts_a_seed_and_refuses_its_first_half() {
        let goal_file = include_str!("../obligations/minios.sexp").replace("../specs/", "");
        let check = |target: fn(&[u8]) -> bool, seed: &str| {
            assert!(target(seed.as_bytes()), "{seed}");
            assert!(!target(&seed.as_bytes()[..seed.len() / 2]), "{seed}");
        };
        check(cet, include_str!("../specs/minios.cet"));
        check(smtlib, include_str!("../specs/mailbox.smt2"));
        check(pyv, include_str!("../specs/lease.pyv"));
        check(goals, &goal_file);
        check(lock, include_str!("../tests/fixtures/format-1.lock"));
        check(answer, include_str!("../fuzz/seeds/z3.answer"));
        check(answer, include_str!("../fuzz/seeds/cvc5.answer"));
    }
}

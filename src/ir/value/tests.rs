//! Normal forms, counting and printing of values.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{Domains, Value};
use crate::ir::{Interpreter, Notation, TypeId, Types};
use crate::testing::{RandomWorld, function_named, load, random_spec, random_types, random_value};

#[test]
fn maps_that_agree_on_every_key_have_one_form() {
    let mut types = Types::default();
    let key = types.bits(2);
    let ty = types.map(key, TypeId::BOOL);
    let mut rng = Rng::with_seed(0);
    let maps: BTreeSet<_> = (0..2000).map(|_| random_value(&mut rng, &types, ty)).collect();
    assert_eq!(maps.len(), 16);
    assert_eq!(maps, Domains::new(&types).all(ty, 16).unwrap().into_iter().collect());
}

#[test]
fn a_listed_type_has_each_value_once() {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let (types, ids) = random_types(&mut rng);
        let domains = Domains::new(&types);
        for ty in ids {
            let some = domains.some(ty, 5);
            assert_eq!(BTreeSet::from_iter(&some).len(), some.len());
            let Some(all) = domains.all(ty, 300) else { continue };
            assert_eq!(Some(BTreeSet::from_iter(&all).len()), domains.count(ty));
            assert!(all.contains(&random_value(&mut rng, &types, ty)));
            assert!(all.contains(&Value::default_of(&types, ty)));
        }
    }
}

#[test]
fn a_shown_value_reads_back_as_itself() {
    for seed in 0..30 {
        // An element of an abstract type has no expression.
        let text = random_spec(seed).text.replace("type Token;", "type Token = string;");
        let (program, _) = load(&format!("{text} fn shown() -> State;"));
        let ty = program[function_named(&program, "shown")].result;
        let value = random_value(&mut Rng::with_seed(seed), &program.types, ty);
        let shown = program.show(&value, ty);

        let (program, _) = load(&format!("{text} fn shown() -> State {{ {shown} }}"));
        let world = RandomWorld::new(&program, 0);
        let read = Interpreter::new(&program, &world).call(function_named(&program, "shown"), &[]);
        assert_eq!(read, Ok(value), "{shown}");
    }
}

#[test]
fn each_notation_has_its_own_spelling() {
    let (mut program, _) = load(
        "enum Light { Off, On(int, u8) }
        enum Switch { Off }
        fn f() -> Map<string, Light> { [k: string => if k == \"a\" { On(-1, 2) } else { Light::Off }] }",
    );
    let f = function_named(&program, "f");
    let value = Interpreter::new(&program, &RandomWorld::new(&program, 0)).call(f, &[]).unwrap();
    assert_eq!(
        program.show(&value, program[f].result),
        "[k: string => if k == \"a\" { On(-1, 2) } else { Light::Off }]"
    );
    program.notation = Notation::SmtLib;
    assert_eq!(
        program.show(&value, program[f].result),
        "(store ((as const (Array String Light)) Off) \"a\" (On (- 1) (_ bv2 8)))"
    );
}

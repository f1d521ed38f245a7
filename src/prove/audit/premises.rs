//! Writes the premises of a conditional summary as a term.

use num_bigint::BigInt;

use crate::analysis::premises::{Atom, Conjunction, Number, OwnKey, Premises, View};
use crate::analysis::{Index, Step};
use crate::ir::{BitsOp, IntOp, Literal, Operator, TermId, TypeId};
use crate::tactics::Writer;

/// That the arguments meet the premises.
pub fn met(writer: &mut Writer, premises: &Premises, args: &[TermId]) -> TermId {
    let mut all: Vec<_> = premises.atoms.iter().map(|it| atom(writer, it, args)).collect();
    all.extend(premises.own_keys.iter().map(|(at, own)| own_key(writer, own, args[*at])));
    writer.all(all)
}

fn own_key(writer: &mut Writer, own: &OwnKey, value: TermId) -> TermId {
    let (mut vars, mut bindings) = (Vec::new(), vec![value]);
    for (_, ty) in own.keys(&writer.theory.types) {
        let (var, key) = writer.var(&format!("k{}", bindings.len()), ty);
        vars.push(var);
        bindings.push(key);
    }
    let (mut leaf, mut given) = (value, Vec::new());
    for step in &own.path {
        if let Step::Case(case) = *step {
            given.push(writer.build().is(leaf, case));
        }
        leaf = part(writer, leaf, step, &bindings);
    }
    given.extend(own.guard.iter().map(|it| atom(writer, it, &bindings)));
    let same = writer.build().equal(leaf, bindings[own.key]);
    let body = writer.implies(given, same);
    writer.forall(&vars, body)
}

fn atom(writer: &mut Writer, atom: &Atom, params: &[TermId]) -> TermId {
    match atom {
        Atom::AtMost(low, high) => {
            let is_strict = low.offset == BigInt::from(1) && low.name.is_some();
            let ([low, high], view) =
                operands(writer, [&low.clone().plus(-i8::from(is_strict)), high], params);
            match (view, is_strict) {
                (View::Signed(_), true) => writer.build().bits_op(BitsOp::Slt, low, high),
                (View::Signed(_), false) => writer.build().bits_op(BitsOp::Sle, low, high),
                (_, true) => writer.below(low, high),
                (_, false) => writer.at_most(low, high),
            }
        }
        Atom::Differ(a, b) => {
            let ([a, b], _) = operands(writer, [a, b], params);
            writer.differ(a, b)
        }
        Atom::Is { value, case, holds, .. } => {
            let value = index(writer, value, params);
            let (test, holds) = match writer.ty(value) {
                TypeId::BOOL => (value, (*case == 1) == *holds),
                _ => (writer.build().is(value, *case), *holds),
            };
            if holds { test } else { writer.build().not(test) }
        }
    }
}

/// Terms that compare as the numbers do, and their view. Words stay words where they can, since a
/// solver is slow to convert them.
fn operands(writer: &mut Writer, numbers: [&Number; 2], params: &[TermId]) -> ([TermId; 2], View) {
    let view = numbers.iter().find_map(|it| it.name.as_ref()).map_or(View::Int, |(_, view)| *view);
    let [low, high] = numbers;
    // Beside a literal, an offset can go to the other side.
    let moved = if high.name.is_none() { -&low.offset } else { BigInt::ZERO };
    let numbers = [low, high].map(|it| it.clone().plus(moved.clone()));
    let as_it_is = |number: &Number| match (&number.name, view) {
        (Some((name, own)), _) => {
            (*own == view && number.offset == BigInt::ZERO).then(|| name.clone())
        }
        (None, View::Unsigned(width) | View::Signed(width)) => Conjunction::default()
            .fits(number, view)
            .then(|| Index::Literal(Literal::wrap(width, &number.offset).into())),
        (None, _) => None,
    };
    match numbers.each_ref().map(as_it_is) {
        [Some(low), Some(high)] => ([low, high].map(|it| index(writer, &it, params)), view),
        _ => (numbers.map(|it| integer(writer, &it, params)), View::Int),
    }
}

fn integer(writer: &mut Writer, number: &Number, params: &[TermId]) -> TermId {
    let Some((name, view)) = &number.name else { return writer.int(number.offset.clone()) };
    let mut value = index(writer, name, params);
    let mut offset = number.offset.clone();
    if let (View::Unsigned(width) | View::Signed(width), Some([least, _])) = (*view, view.range()) {
        let least_word = writer.build().literal(Literal::wrap(width, &least));
        if least != BigInt::ZERO {
            value = writer.build().bits_op(BitsOp::Sub, value, least_word);
        }
        value = writer.build().apply(Operator::BitsToInt, &[value]);
        offset += least;
    }
    let offset = writer.int(offset);
    writer.build().int_op(IntOp::Add, value, offset)
}

fn index(writer: &mut Writer, name: &Index, params: &[TermId]) -> TermId {
    match name {
        &Index::Param(position) => params[position],
        Index::Literal(literal) => writer.build().literal((**literal).clone()),
        &Index::Tag(ty, case) => writer.build().construct(ty, case, &[]),
        &Index::Constant(constant) => writer.call(constant, &[]),
        Index::Part(own) => {
            let whole = index(writer, &own.0, params);
            part(writer, whole, &own.1, params)
        }
        Index::Bound(_) | Index::Local(_) => unreachable!("premises have no local indices"),
    }
}

fn part(writer: &mut Writer, whole: TermId, step: &Step, params: &[TermId]) -> TermId {
    match step {
        &Step::Field(field) => writer.build().field(whole, field),
        &Step::Case(case) => writer.build().payload(whole, case),
        Step::Cell(key) => {
            let key = index(writer, key, params);
            writer.build().select(whole, key)
        }
    }
}

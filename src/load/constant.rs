//! Gives a constant a value that the spec does not state.

use std::collections::BTreeMap;

use crate::ir::{Body, Builder, FunctionId, Literal, Program, TermId, Terms, TypeId, Value, deep};

/// The constants that a loader is to give these values, whatever the spec says.
pub type Literals = BTreeMap<String, Literal>;

/// The body of a constant that has this value.
pub fn body_of(program: &mut Program, constant: FunctionId, value: &Value) -> Body {
    let (mut terms, ty, span) =
        (Terms::default(), program[constant].result, program[constant].span);
    let result =
        term_of(&mut Builder { types: &mut program.types, terms: &mut terms, span }, value, ty);
    Body { terms, effects: Vec::new(), result, hints: Vec::new() }
}

fn term_of(builder: &mut Builder, value: &Value, ty: TypeId) -> TermId {
    let parts = value.parts(builder.types, ty).into_iter();
    let parts: Vec<_> = parts.map(|(part, ty)| deep(|| term_of(builder, part, ty))).collect();
    match value {
        Value::Literal(literal) => builder.literal(literal.clone()),
        Value::Record(_) => builder.record(ty, &parts),
        Value::Variant(case, _) => builder.inject(ty, *case, parts[0]),
        Value::Map(_) => {
            let key = builder.terms.new_var("key", builder.types.map_parts(ty).0);
            let base = builder.lambda(key, parts[parts.len() - 1]);
            parts.chunks_exact(2).fold(base, |map, cell| builder.store(map, cell[0], cell[1]))
        }
        Value::Abstract(_) => unreachable!("a constant of such a type is refused"),
    }
}

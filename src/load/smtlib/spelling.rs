//! Types as SMT-LIB writes them.

use super::sorts::array_parts;
use crate::ir::{Type, TypeId, Types};

/// A sort that doubles at each level is cut short here.
const LONGEST_SPELLING: usize = 200;

pub fn spell(types: &Types, ty: TypeId) -> String {
    let mut text = String::new();
    write_type(types, ty, &mut text);
    text
}

pub fn spell_applied(types: &Types, name: &str, args: &[TypeId]) -> String {
    let mut text = String::new();
    write_applied(types, name, args, &mut text);
    text
}

fn write_type(types: &Types, ty: TypeId, text: &mut String) {
    match types[ty] {
        _ if text.len() > LONGEST_SPELLING => text.push_str("..."),
        Type::Bool => text.push_str("Bool"),
        Type::Int => text.push_str("Int"),
        Type::String => text.push_str("String"),
        Type::Bits(width) => text.push_str(&format!("(_ BitVec {width})")),
        Type::Map { .. } => write_applied(types, "Array", &array_parts(types, ty), text),
        _ => text.push_str(types.name(ty)),
    }
}

fn write_applied(types: &Types, name: &str, args: &[TypeId], text: &mut String) {
    if args.is_empty() {
        return text.push_str(name);
    }
    text.push('(');
    text.push_str(name);
    for &arg in args {
        text.push(' ');
        write_type(types, arg, text);
    }
    text.push(')');
}

//! Reads a value, written as [`Program::show`] writes it.

use super::spell;
use super::syntax::{self, Sexpr};
use crate::ir::{
    Diagnostic, FileId, Literal, Program, RecordStyle, Span, Type, TypeId, Types, Value, deep,
};
use crate::load::values::element_number;

/// One value for each of the types, in a row.
pub fn read(
    program: &Program,
    text: &str,
    file: FileId,
    types: &[TypeId],
) -> Result<Vec<Value>, Diagnostic> {
    values(&program.types, &syntax::read(text, file)?, types, Span::new(file, 0, text.len()))
}

fn values(
    types: &Types,
    items: &[Sexpr],
    wanted: &[TypeId],
    span: Span,
) -> Result<Vec<Value>, Diagnostic> {
    if items.len() != wanted.len() {
        let message = format!("there are {} values here, and not {}", items.len(), wanted.len());
        return Err(Diagnostic::at(span, message));
    }
    items.iter().zip(wanted).map(|(item, &ty)| deep(|| value(types, item, ty))).collect()
}

fn value(types: &Types, expr: &Sexpr, ty: TypeId) -> Result<Value, Diagnostic> {
    let wrong = || expr.expected(&format!("a value of `{}`", spell(types, ty)));
    if let Some(literal) = expr.literal()? {
        let fits = match (&literal, &types[ty]) {
            (Literal::Bits { width, .. }, Type::Bits(wanted)) => width == wanted,
            (Literal::Bool(_), Type::Bool)
            | (Literal::Int(_), Type::Int)
            | (Literal::String(_), Type::String) => true,
            _ => false,
        };
        return fits.then_some(Value::Literal(literal)).ok_or_else(wrong);
    }
    let (head, args) = application(expr).ok_or_else(wrong)?;
    let operands = |wanted: &[TypeId]| values(types, args, wanted, expr.span);
    match (&types[ty], head) {
        (Type::Int, "-") => {
            operands(&[ty])?[0].number().map(|number| Value::int(-number)).ok_or_else(wrong)
        }
        (Type::Abstract, _) if args.is_empty() => {
            let number = element_number(types, ty, head.strip_prefix('@').unwrap_or(head));
            number.map(Value::Abstract).ok_or_else(wrong)
        }
        (Type::Record { style: RecordStyle::Named(name), .. }, _) if name == head => {
            operands(&types.parts(ty)).map(Value::record)
        }
        (Type::Record { style: RecordStyle::Positional, .. }, "tuple") => {
            operands(&types.parts(ty)).map(Value::record)
        }
        (Type::Variant(cases), _) => {
            let case = cases.iter().position(|case| case.name == head).ok_or_else(wrong)?;
            Ok(Value::variant(case, Value::record(operands(&types.parts(cases[case].payload))?)))
        }
        (&Type::Map { value, .. }, "const") => {
            Ok(Value::map(types, ty, operands(&[value])?.remove(0), []))
        }
        (&Type::Map { key, value }, "store") => {
            let parts = operands(&[ty, key, value])?;
            Ok(parts[0].as_map().with_cells(types, [(parts[1].clone(), parts[2].clone())]))
        }
        _ => Err(wrong()),
    }
}

/// The name and the arguments of `f`, `(f ...)`, `(as f S)` or `((as f S) ...)`.
fn application<'a>(expr: &'a Sexpr<'a>) -> Option<(&'a str, &'a [Sexpr<'a>])> {
    let name = |expr: &'a Sexpr<'a>| match expr.form() {
        Some(("as", [name, _])) => name.symbol(),
        _ => expr.symbol(),
    };
    if let Some(bare) = name(expr) {
        return Some((bare, &[]));
    }
    let (head, args) = expr.list()?.split_first()?;
    Some((name(head)?, args))
}

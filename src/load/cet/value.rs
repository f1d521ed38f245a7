//! Reads a value, written as [`Program::show`] writes it.

use super::Checked;
use super::syntax::ast::{BinaryOp, Expr, ExprKind, Literal, Path};
use crate::ir::{Diagnostic, FileId, Program, RecordStyle, Type, TypeId, Types, Value, deep};
use crate::load::values::element_number;

pub fn read(program: &Program, text: &str, file: FileId, ty: TypeId) -> Checked<Value> {
    value(&program.types, &super::syntax::parse_value(text, file)?, ty)
}

fn value(types: &Types, expr: &Expr, ty: TypeId) -> Checked<Value> {
    let wrong = || Diagnostic::at(expr.span, format!("expected a value of `{}`", types.name(ty)));
    deep(|| match (&*expr.kind, &types[ty]) {
        (ExprKind::Block(statements, Some(inner)), _) if statements.is_empty() => {
            value(types, inner, ty)
        }
        (ExprKind::Literal(Literal::Bool(truth)), Type::Bool) => Ok(Value::bool(*truth)),
        (ExprKind::Literal(Literal::String(text)), Type::String) => Ok(Value::string(text)),
        (ExprKind::Literal(Literal::Number(number, None)), Type::Int) => {
            Ok(Value::int(number.clone()))
        }
        (ExprKind::Negate(inner), Type::Int) => {
            value(types, inner, ty)?.number().map(|number| Value::int(-number)).ok_or_else(wrong)
        }
        (ExprKind::Literal(Literal::Number(number, suffix)), &Type::Bits(width)) => {
            let bits = Value::bits(width, number.clone());
            let fits = bits.number().as_ref() == Some(number) && suffix.unwrap_or(width) == width;
            fits.then_some(bits).ok_or_else(wrong)
        }
        (ExprKind::Path(path), Type::Abstract) => {
            let hint = format!("its elements are `{0}_0`, `{0}_1` and so on", types.name(ty));
            let number = element_number(types, ty, &path.name.text);
            number.map(Value::Abstract).ok_or_else(|| wrong().note(hint))
        }
        (ExprKind::Path(path), Type::Variant(_)) => variant(types, expr, path, &[], ty),
        (ExprKind::Call(path, args), Type::Variant(_)) => variant(types, expr, path, args, ty),
        (ExprKind::Tuple(parts), Type::Record { style: RecordStyle::Positional, .. }) => {
            positional(types, expr, parts, ty)
        }
        (ExprKind::Struct { name, fields, base: None }, Type::Record { fields: declared, .. })
            if types.name(ty).split('<').next() == Some(&name.text) =>
        {
            let field = |field: &crate::ir::Field| {
                let missing = || wrong().note(format!("the field `{}` is missing", field.name));
                let given = fields.iter().find(|(name, _)| name.text == field.name);
                value(types, &given.ok_or_else(missing)?.1, field.ty)
            };
            let values = declared.iter().map(field).collect::<Checked<Vec<_>>>()?;
            let extra = || wrong().note("a field is unknown, or given twice");
            (fields.len() == declared.len()).then(|| Value::record(values)).ok_or_else(extra)
        }
        (ExprKind::MapFormula { key, value, .. }, Type::Map { .. }) => {
            table(types, &key.text, value, ty)
        }
        _ => Err(wrong()),
    })
}

fn variant(types: &Types, whole: &Expr, path: &Path, args: &[Expr], ty: TypeId) -> Checked<Value> {
    let (cases, name) = (types.cases(ty), &path.name.text);
    let Some(case) = cases.iter().position(|case| case.name == *name) else {
        let message = format!("`{}` has no constructor `{name}`", types.name(ty));
        let known = cases.iter().map(|case| &case.name);
        return Err(Diagnostic::at(path.name.span, message).suggest(name, known));
    };
    Ok(Value::variant(case, positional(types, whole, args, cases[case].payload)?))
}

fn positional(types: &Types, whole: &Expr, parts: &[Expr], ty: TypeId) -> Checked<Value> {
    if parts.len() != types.fields(ty).len() {
        return Err(Diagnostic::at(whole.span, format!("expected values of `{}`", types.name(ty))));
    }
    let values = parts.iter().zip(types.parts(ty)).map(|(part, ty)| value(types, part, ty));
    values.collect::<Checked<Vec<_>>>().map(Value::record)
}

/// The body of `[k: K => if k == KEY { VALUE } else ... { DEFAULT }]`.
fn table(types: &Types, variable: &str, mut rest: &Expr, ty: TypeId) -> Checked<Value> {
    let ((key_type, value_type), mut cells) = (types.map_parts(ty), Vec::new());
    let is_variable =
        |expr: &Expr| matches!(&*expr.kind, ExprKind::Path(it) if it.name.text == variable);
    while let ExprKind::If(test, then, Some(otherwise)) = &*rest.kind {
        let key = match &*test.kind {
            ExprKind::Binary(BinaryOp::Equal, left, key) if is_variable(left) => key,
            _ => return Err(Diagnostic::at(test.span, format!("expected `{variable} == KEY`"))),
        };
        cells.push((value(types, key, key_type)?, value(types, then, value_type)?));
        rest = otherwise;
    }
    Ok(Value::map(types, ty, value(types, rest, value_type)?, cells.into_iter().rev()))
}

//! Writes the items of a `.cet` file in normal form. Format 1 locks depend on every word here.

use super::Checked;
use super::syntax::{self, ast::*};
use crate::ir::{FileId, Quantifier, Sources};
use crate::load::digest::syntax::{self as normal, Constructors, Role, Writer};

pub fn items(sources: &Sources, files: &[FileId]) -> Checked<Vec<normal::Item>> {
    let mut items = Vec::new();
    for &file in files {
        items.extend(syntax::parse(sources.text(file), file)?.items);
    }
    let cases = items.iter().flat_map(|item| match item {
        Item::Type(TypeItem { definition: Definition::Enum(cases), .. }) => &cases[..],
        _ => &[],
    });
    let constructors: Constructors = cases.map(|(name, _)| name.text.as_str()).collect();
    Ok(items.iter().map(|it| item(Writer::new(&constructors), it)).collect())
}

fn item<'a>(mut out: Writer<'a>, item: &'a Item) -> normal::Item {
    match item {
        Item::Type(item) => type_item(out, item),
        Item::Axiom(formula) => {
            out.node("axiom", |out| expr(out, formula));
            out.finish(Role::Axiom, Vec::new(), formula.span)
        }
        Item::Const(Const { name, ty: declared, value }) => {
            out.node("const", |out| {
                out.text(&name.text);
                ty(out, declared);
                exprs(out, value);
            });
            out.finish(Role::Definition, vec![&name.text], name.span)
        }
        Item::Function(item) => {
            out.node("fn", |out| function(out, item));
            let is_assumed = item.frame.is_some() && item.body.is_none();
            let role = if is_assumed { Role::AssumedFrame } else { Role::Definition };
            out.finish(role, vec![&item.name.text], item.name.span)
        }
    }
}

fn type_item<'a>(mut out: Writer<'a>, item: &'a TypeItem) -> normal::Item {
    let TypeItem { name, generics, definition } = item;
    let mut names = vec![name.text.as_str()];
    out.text(&name.text);
    generics.iter().for_each(|generic| out.text(&generic.text));
    match definition {
        Definition::Abstract => out.node("abstract", |_| {}),
        Definition::Alias(aliased) => out.node("alias", |out| ty(out, aliased)),
        Definition::Struct(fields) => {
            for (field, declared) in by_name(fields) {
                out.text(&field.text);
                out.node("field", |out| ty(out, declared));
            }
        }
        Definition::Enum(cases) => {
            for (case, args) in by_name(cases) {
                names.push(&case.text);
                out.text(&case.text);
                out.node("case", |out| args.iter().for_each(|arg| ty(out, arg)));
            }
        }
    }
    let is_data = matches!(definition, Definition::Struct(_) | Definition::Enum(_));
    out.finish(if is_data { Role::Datatype } else { Role::Definition }, names, name.span)
}

fn by_name<T>(entries: &[(Name, T)]) -> Vec<&(Name, T)> {
    let mut sorted: Vec<_> = entries.iter().collect();
    sorted.sort_by_key(|(name, _)| &name.text);
    sorted
}

fn function<'a>(out: &mut Writer<'a>, function: &'a Function) {
    out.text(&function.name.text);
    function.generics.iter().for_each(|generic| out.text(&generic.text));
    for param in &function.params {
        out.bind(&param.name.text);
        ty(out, &param.ty);
    }
    out.end_parameters();
    ty(out, &function.result);
    // With a body, a stated frame is an obligation, and no part of what the function means.
    match (&function.body, &function.frame) {
        (Some(body), _) => expr(out, body),
        (None, Some(Frame { modifies, ensures, .. })) => {
            if let Some(places) = modifies {
                out.node("modifies", |out| places.iter().for_each(|it| place(out, it)));
            }
            for (target, value) in ensures {
                out.node("ensures", |out| {
                    place(out, target);
                    expr(out, value);
                });
            }
        }
        (None, None) => {}
    }
}

fn place<'a>(out: &mut Writer<'a>, place: &'a Place) {
    out.node("place", |out| {
        out.name(&place.root.text);
        for step in &place.steps {
            match step {
                Step::Field(name) => out.text(&name.text),
                Step::Index(key) => expr(out, key),
                Step::EveryCell => out.text("*"),
                Step::Success => out.text("?"),
            }
        }
    });
}

fn ty<'a>(out: &mut Writer<'a>, written: &'a Type) {
    out.node("type", |out| {
        let parts = match written {
            Type::Named(name, args) => {
                out.global(&name.text);
                args
            }
            Type::Tuple(parts) => parts,
        };
        parts.iter().for_each(|part| ty(out, part));
    });
}

fn literal<'a>(out: &mut Writer<'a>, literal: &'a Literal) {
    out.text(match literal {
        Literal::Bool(value) => value.to_string(),
        Literal::Number(value, None) => value.to_string(),
        Literal::Number(value, Some(width)) => format!("{value}u{width}"),
        Literal::String(text) => format!("\"{text}"),
    });
}

fn global<'a>(out: &mut Writer<'a>, path: &'a Path) {
    path.owner.iter().for_each(|owner| out.global(&owner.text));
    out.global(&path.name.text);
}

fn pattern<'a>(out: &mut Writer<'a>, whole: &'a Pattern, is_test: bool) {
    pattern_part(out, whole, is_test, out.bound());
}

fn pattern_part<'a>(out: &mut Writer<'a>, pattern: &'a Pattern, is_test: bool, mark: usize) {
    let parts = |out: &mut Writer<'a>, parts: &'a [Pattern]| {
        parts.iter().for_each(|part| pattern_part(out, part, is_test, mark));
    };
    out.node("pattern", |out| match &pattern.kind {
        PatternKind::Wildcard => {}
        PatternKind::Mutable(name) => out.bind_once(&name.text, mark),
        PatternKind::Path(path @ Path { owner: Some(_), .. }) => global(out, path),
        PatternKind::Path(path) if is_test && path.name.text.starts_with(char::is_uppercase) => {
            global(out, path)
        }
        PatternKind::Path(Path { name, .. }) => out.bind_once(&name.text, mark),
        PatternKind::Literal(value) => literal(out, value),
        PatternKind::Constructor(path, args) => {
            global(out, path);
            parts(out, args);
        }
        PatternKind::Tuple(all) => out.node("tuple", |out| parts(out, all)),
        PatternKind::Or(all) => out.node("|", |out| parts(out, all)),
        PatternKind::Struct { name, fields, .. } => {
            out.global(&name.text);
            for (field, part) in by_name(fields) {
                out.text(&field.text);
                pattern_part(out, part, is_test, mark);
            }
        }
    });
}

fn exprs<'a>(out: &mut Writer<'a>, all: impl IntoIterator<Item = &'a Expr>) {
    all.into_iter().for_each(|it| expr(out, it));
}

fn expr<'a>(out: &mut Writer<'a>, expr: &'a Expr) {
    out.scope("", |out| construct(out, expr));
}

/// Leaves in scope what `is` has bound, as the checker does.
fn condition<'a>(out: &mut Writer<'a>, test: &'a Expr) {
    match *test.kind {
        ExprKind::Is(..) | ExprKind::Logic(LogicOp::And, ..) => {
            out.node("", |out| construct(out, test))
        }
        _ => expr(out, test),
    }
}

fn construct<'a>(out: &mut Writer<'a>, whole: &'a Expr) {
    let mut tagged = |tag: &'static str, parts: &[&'a Expr]| {
        out.text(tag);
        exprs(out, parts.iter().copied());
    };
    match &*whole.kind {
        ExprKind::Any => tagged("any", &[]),
        ExprKind::Ignored => tagged("_", &[]),
        ExprKind::Break => tagged("break", &[]),
        ExprKind::Continue => tagged("continue", &[]),
        ExprKind::Return(value) => tagged("return", &[value]),
        ExprKind::Try(value) => tagged("?", &[value]),
        ExprKind::Not(value) => tagged("!", &[value]),
        ExprKind::Negate(value) => tagged("-", &[value]),
        ExprKind::Index(map, key) => tagged("[]", &[map, key]),
        ExprKind::Binary(op, left, right) => tagged(symbol(*op), &[left, right]),
        ExprKind::Logic(LogicOp::Or, left, right) => tagged("||", &[left, right]),
        ExprKind::Logic(LogicOp::And, left, right) => {
            out.text("&&");
            condition(out, left);
            condition(out, right);
        }
        ExprKind::Logic(LogicOp::Implies, left, right) => {
            out.text("==>");
            condition(out, left);
            expr(out, right);
        }
        ExprKind::Assign { place, op, value } => {
            tagged("=", &[place, value]);
            op.iter().for_each(|&op| out.text(symbol(op)));
        }
        ExprKind::Field(record, field) => {
            tagged(".", &[record]);
            out.text(&field.text);
        }
        ExprKind::Cast(value, target) => {
            tagged("as", &[value]);
            ty(out, target);
        }
        ExprKind::Is(value, test) => {
            tagged("is", &[value]);
            pattern(out, test, true);
        }
        ExprKind::Match(value, arms) => {
            tagged("match", &[value]);
            for arm in arms {
                out.scope("arm", |out| {
                    pattern(out, &arm.pattern, true);
                    arm.guard.iter().for_each(|guard| condition(out, guard));
                    expr(out, &arm.body);
                });
            }
        }
        ExprKind::Literal(value) => literal(out, value),
        ExprKind::Path(Path { owner: None, name }) => out.name(&name.text),
        ExprKind::Path(path) => global(out, path),
        ExprKind::Assume(test) => out.assume(whole.span, |out| expr(out, test)),
        ExprKind::Tuple(parts) => out.node("tuple", |out| exprs(out, parts)),
        ExprKind::Call(path, args) => out.node("call", |out| {
            global(out, path);
            exprs(out, args);
        }),
        ExprKind::Struct { name, fields, base } => out.node("struct", |out| {
            out.global(&name.text);
            for (field, value) in fields {
                out.text(&field.text);
                expr(out, value);
            }
            exprs(out, base);
        }),
        ExprKind::MapFormula { key, ty: key_type, value } => out.node("map", |out| {
            ty(out, key_type);
            out.bind(&key.text);
            expr(out, value);
        }),
        ExprKind::Quantified(quantifier, binders, body) => {
            out.text(if *quantifier == Quantifier::Forall { "forall" } else { "exists" });
            for Binder { names, domain } in binders {
                match domain {
                    Domain::Type(written) => ty(out, written),
                    Domain::Range(written) => range(out, written),
                }
                names.iter().for_each(|name| out.bind(&name.text));
            }
            expr(out, body);
        }
        ExprKind::If(test, then, otherwise) => {
            out.scope("if", |out| {
                condition(out, test);
                expr(out, then);
            });
            exprs(out, otherwise);
        }
        ExprKind::Block(statements, last) => out.node("block", |out| {
            statements.iter().for_each(|it| statement(out, it));
            exprs(out, last);
        }),
        // A loop's invariants are hints, and no part of what it means.
        ExprKind::Loop { header, body, .. } => out.node("loop", |out| {
            match header {
                LoopHeader::While(test) => condition(out, test),
                LoopHeader::For(counter, written) => {
                    range(out, written);
                    out.bind(&counter.text);
                }
            }
            expr(out, body);
        }),
    }
}

fn statement<'a>(out: &mut Writer<'a>, statement: &'a Statement) {
    match statement {
        Statement::Expr(effect) => expr(out, effect),
        Statement::Let(binding) => out.node("let", |out| {
            binding.ty.iter().for_each(|written| ty(out, written));
            expr(out, &binding.value);
            exprs(out, &binding.otherwise);
            pattern(out, &binding.pattern, binding.otherwise.is_some());
        }),
    }
}

fn range<'a>(out: &mut Writer<'a>, range: &'a Range) {
    out.node(if range.inclusive { "..=" } else { ".." }, |out| {
        exprs(out, [&range.start, &range.end])
    });
}

fn symbol(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Iff => "<==>",
        BinaryOp::Equal => "==",
        BinaryOp::NotEqual => "!=",
        BinaryOp::Less => "<",
        BinaryOp::LessEq => "<=",
        BinaryOp::Greater => ">",
        BinaryOp::GreaterEq => ">=",
        BinaryOp::BitOr => "|",
        BinaryOp::BitXor => "^",
        BinaryOp::BitAnd => "&",
        BinaryOp::ShiftLeft => "<<",
        BinaryOp::ShiftRight => ">>",
        BinaryOp::Add => "+",
        BinaryOp::Sub => "-",
        BinaryOp::Mul => "*",
        BinaryOp::Div => "/",
        BinaryOp::Mod => "%",
    }
}

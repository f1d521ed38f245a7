//! The items of a file in normal form. Format 1 locks depend on every word here.

use super::Checked;
use super::derived::determined;
use super::scope::Scope;
use super::syntax::ast::{Binder, Expr, Kind, Op, Role, Statement};
use crate::ir::{FileId, Quantifier};
use crate::load::digest::syntax::{self as normal, Constructors, Item, Writer};

pub fn items(text: &str, id: FileId) -> Checked<Vec<Item>> {
    let (file, none) = (super::syntax::parse(text, id)?, Constructors::default());
    let (scope, mut items) = (Scope::new(&file)?, Vec::new());
    for (at, symbol) in file.symbols.iter().enumerate() {
        let mut writer = Writer::new(&none);
        writer.node(if symbol.mutable { "mutable" } else { "immutable" }, |writer| {
            symbol.args.iter().for_each(|sort| writer.text(sort.text));
            writer.text(symbol.result.map_or("bool", |sort| sort.text));
        });
        let (mut role, mut span) = (normal::Role::Definition, symbol.name.span);
        if let Some(Statement { formula, .. }) = symbol.derivation.map(|at| &file.statements[at]) {
            write(&mut writer, formula);
            // A formula that is no mere definition can rule states out.
            if determined(&scope, at, formula).is_none() {
                (role, span) = (normal::Role::Axiom, formula.span);
            }
        }
        items.push(writer.finish(role, vec![symbol.name.text], span));
    }
    for (statement, name) in file.statements.iter().zip(scope.statement_names()) {
        let (role, group) = match statement.role {
            Role::Derivation => continue,
            Role::Axiom => (normal::Role::Axiom, None),
            Role::Init => (normal::Role::Definition, Some("init")),
            Role::Safety => (normal::Role::Definition, Some("safety")),
            _ => (normal::Role::Definition, None),
        };
        let mut writer = Writer::new(&none);
        writer.text(statement.name.map_or("", |name| name.text));
        bind(&mut writer, &statement.params);
        writer.node("modifies", |writer| {
            statement.modifies.iter().for_each(|it| writer.global(it.text))
        });
        write(&mut writer, &statement.formula);
        let names = [name.as_str()].into_iter().chain(group).collect();
        items.push(writer.finish(role, names, statement.formula.span));
    }
    Ok(items)
}

fn bind<'a>(writer: &mut Writer<'a>, binders: &[Binder<'a>]) {
    for binder in binders {
        writer.bind(binder.name.text);
        binder.sort.iter().for_each(|sort| writer.text(sort.text));
    }
}

fn write<'a>(writer: &mut Writer<'a>, expr: &Expr<'a>) {
    let mut node = |tag, operands: &[&Expr<'a>]| {
        writer.node(tag, |writer| operands.iter().for_each(|operand| write(writer, operand)));
    };
    match &*expr.kind {
        Kind::New(inner) => node("new", &[inner]),
        Kind::Not(operand) => node("!", &[operand]),
        Kind::Binary(op, left, right) => node(sign(*op), &[left, right]),
        Kind::Distinct(all) => node("distinct", &all.iter().collect::<Vec<_>>()),
        Kind::If(test, then, otherwise) => node("if", &[test, then, otherwise]),
        Kind::Bool(truth) => writer.text(truth.to_string()),
        Kind::Int(number) => writer.text(number.to_string()),
        Kind::Use { name, primed, args } => {
            writer.node(if *primed { "'" } else { "use" }, |writer| {
                writer.name(name.text);
                args.iter().for_each(|arg| write(writer, arg));
            })
        }
        Kind::Let(binder, value, body) => writer.scope("let", |writer| {
            write(writer, value);
            bind(writer, std::slice::from_ref(binder));
            write(writer, body);
        }),
        Kind::Quantified(quantifier, binders, body) => {
            let tag = if *quantifier == Quantifier::Forall { "forall" } else { "exists" };
            writer.scope(tag, |writer| {
                bind(writer, binders);
                write(writer, body);
            });
        }
    }
}

fn sign(op: Op) -> &'static str {
    match op {
        Op::Iff => "<->",
        Op::Implies => "->",
        Op::Or => "|",
        Op::And => "&",
        Op::Equal => "=",
        Op::NotEqual => "!=",
        Op::Less => "<",
        Op::LessEq => "<=",
        Op::Greater => ">",
        Op::GreaterEq => ">=",
        Op::Add => "+",
        Op::Sub => "-",
        Op::Mul => "*",
    }
}

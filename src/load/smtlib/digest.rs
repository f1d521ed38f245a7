//! The commands of an SMT-LIB script in normal form. Format 1 locks depend on every word here.
//! The release that wrote them read every line end as LF, even in a string or a quoted symbol.

use super::syntax::{self, Kind, Sexpr};
use crate::ir::{Diagnostic, FileId, deep};
use crate::load::digest::syntax::{Constructors, Item, Role, Writer};
use crate::load::text::with_line_feeds;

pub fn items(text: &str, file: FileId) -> Result<Vec<Item>, Diagnostic> {
    let script = syntax::read_script(text, file)?;
    let commands = script.iter().filter_map(|command| Some((command, command.form()?)));
    let (mut items, mut constructors) = (Vec::new(), Constructors::default());
    for (command, form) in commands {
        let mut names = Vec::new();
        let is_data = form.0.starts_with("declare-datatype");
        if is_data {
            for (sort, cases) in datatypes(form.1) {
                names.extend(sort.symbol());
                for (case, fields) in cases.iter().map(head_and_rest) {
                    constructors.extend(case.symbol());
                    names.extend(case.symbol());
                    names.extend(fields.iter().filter_map(|field| head_and_rest(field).0.symbol()));
                }
            }
        }
        let mut out = Writer::new(&constructors);
        let (role, span) = match form {
            ("assert", [formula]) => {
                out.node("axiom", |out| term(out, formula));
                (Role::Axiom, formula.span)
            }
            _ if is_data => {
                verbatim(&mut out, command);
                (Role::Datatype, command.span)
            }
            ("define-fun" | "define-fun-rec", [head @ .., body]) => {
                names.extend(function(&mut out, head, body));
                (Role::Definition, command.span)
            }
            ("define-funs-rec", [heads, bodies]) => {
                for (head, body) in parts(heads).iter().zip(parts(bodies)) {
                    names.extend(function(&mut out, parts(head), body));
                }
                (Role::Definition, command.span)
            }
            ("define-const", [name, sort, body]) => {
                names.extend(name.symbol());
                [name, sort].into_iter().for_each(|part| verbatim(&mut out, part));
                term(&mut out, body);
                (Role::Definition, command.span)
            }
            ("declare-sort" | "define-sort" | "declare-const" | "declare-fun", [name, ..]) => {
                names.extend(name.symbol());
                verbatim(&mut out, command);
                (Role::Definition, command.span)
            }
            _ => continue,
        };
        names.extend(named_terms(command));
        items.push(out.finish(role, names, span));
    }
    Ok(items)
}

fn parts<'a>(expr: &'a Sexpr<'a>) -> &'a [Sexpr<'a>] {
    expr.list().unwrap_or_default()
}

fn head_and_rest<'a>(expr: &'a Sexpr<'a>) -> (&'a Sexpr<'a>, &'a [Sexpr<'a>]) {
    parts(expr).split_first().unwrap_or((expr, &[]))
}

/// The name and the constructors of each datatype, in any of the three syntaxes.
fn datatypes<'a>(args: &'a [Sexpr<'a>]) -> Vec<(&'a Sexpr<'a>, &'a [Sexpr<'a>])> {
    let cases = |body: &'a Sexpr<'a>| match body.form() {
        Some(("par", [_, body])) => parts(body),
        _ => parts(body),
    };
    let [heads, bodies] = args else { return Vec::new() };
    match heads.list() {
        None => vec![(heads, cases(bodies))],
        Some(params) if params.iter().all(|param| param.symbol().is_some()) => {
            parts(bodies).iter().map(head_and_rest).collect()
        }
        Some(heads) => heads
            .iter()
            .map(|head| head_and_rest(head).0)
            .zip(parts(bodies).iter().map(cases))
            .collect(),
    }
}

/// The names that `:named` gives anywhere in a command.
fn named_terms<'a>(command: &'a Sexpr<'a>) -> Vec<&'a str> {
    let (mut names, mut pending) = (Vec::new(), vec![command]);
    while let Some(expr) = pending.pop() {
        names.extend(given_name(parts(expr)));
        pending.extend(parts(expr));
    }
    names
}

fn given_name<'a>(attributes: &'a [Sexpr<'a>]) -> Option<&'a str> {
    attributes.windows(2).find(|two| matches!(two[0].kind, Kind::Keyword(":named")))?[1].symbol()
}

/// Writes `NAME (PARAMS) SORT` and its body, and gives the name.
fn function<'a>(
    out: &mut Writer<'a>,
    head: &'a [Sexpr<'a>],
    body: &'a Sexpr<'a>,
) -> Option<&'a str> {
    let [name, params, result] = head else { return None };
    out.scope("fn", |out| {
        verbatim(out, name);
        variables(out, params);
        verbatim(out, result);
        term(out, body);
    });
    name.symbol()
}

fn variables<'a>(out: &mut Writer<'a>, entries: &'a Sexpr<'a>) {
    for (name, sort) in parts(entries).iter().map(head_and_rest) {
        out.bind(name.symbol().unwrap_or_default());
        sort.iter().for_each(|sort| verbatim(out, sort));
    }
}

/// Writes something in which no symbol is a variable.
fn verbatim<'a>(out: &mut Writer<'a>, expr: &'a Sexpr<'a>) {
    match &expr.kind {
        Kind::List(all) => out.node("", |out| all.iter().for_each(|part| verbatim(out, part))),
        Kind::Symbol(name) => out.global(name),
        Kind::Keyword(text) | Kind::Numeral(text) => out.text(*text),
        Kind::Hex(digits) => out.text(format!("#x{}", digits.to_ascii_lowercase())),
        Kind::Binary(digits) => out.text(format!("#b{digits}")),
        Kind::String(text) => out.text(format!("\"{}", with_line_feeds(text))),
        Kind::Decimal => out.text("."),
    }
}

fn term<'a>(out: &mut Writer<'a>, expr: &'a Sexpr<'a>) {
    match expr.form() {
        Some(("let", [entries, body])) => out.scope("let", |out| {
            let entries = parts(entries).iter().map(head_and_rest);
            entries.clone().flat_map(|(_, value)| value).for_each(|value| term(out, value));
            entries.for_each(|(name, _)| out.bind(name.symbol().unwrap_or_default()));
            term(out, body);
        }),
        Some((binder @ ("forall" | "exists" | "lambda"), [entries, body])) => {
            out.scope("bind", |out| {
                out.text(binder);
                variables(out, entries);
                term(out, body);
            })
        }
        Some(("match", [subject, arms])) => out.node("match", |out| {
            term(out, subject);
            for (pattern, body) in parts(arms).iter().map(head_and_rest) {
                out.scope("arm", |out| {
                    let (head, fields) = head_and_rest(pattern);
                    for name in std::iter::once(head).chain(fields) {
                        out.bind(name.symbol().unwrap_or_default());
                    }
                    body.iter().for_each(|body| term(out, body));
                });
            }
        }),
        // Attributes other than `:named` are advice to a solver.
        Some(("!", [inner, attributes @ ..])) => match given_name(attributes) {
            Some(name) => out.node("named", |out| {
                out.text(with_line_feeds(name));
                term(out, inner);
            }),
            None => deep(|| term(out, inner)),
        },
        Some(("as", [inner, sort])) => out.node("as", |out| {
            term(out, inner);
            verbatim(out, sort);
        }),
        Some(("_", _)) => verbatim(out, expr),
        _ => match (expr.symbol(), expr.list()) {
            (Some(name), _) => out.name(name),
            (_, Some([head, args @ ..])) => out.node("call", |out| {
                verbatim(out, head);
                args.iter().for_each(|arg| term(out, arg));
            }),
            _ => verbatim(out, expr),
        },
    }
}

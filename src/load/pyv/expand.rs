//! From a formula to a term, with definitions expanded and each symbol read in its own state.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Checked;
use super::scope::{Global, Scope};
use super::syntax::ast::{Binder, Expr, Kind, Name, Op, Statement};
use crate::ir::{Builder, Diagnostic, FunctionId, IntOp, Site, Span, TermId, TypeId, deep};

/// Definitions that use each other twice over grow exponentially.
const MOST_EXPANSIONS: usize = 2_000_000;

/// What a symbol has become.
#[derive(Clone, Copy)]
pub enum Meaning<'a> {
    Immutable(FunctionId, TypeId),
    /// A field of the state: a scalar, or a map from the tuple of the arguments.
    Field(usize),
    /// A derived relation that its formula determines.
    Formula(&'a [Expr<'a>], &'a Expr<'a>),
}

/// What all the formulas of a file share.
pub struct Vocabulary<'a> {
    pub scope: &'a Scope<'a>,
    pub meanings: Vec<Meaning<'a>>,
    /// By the binder's id.
    pub binder_types: Vec<TypeId>,
}

/// The state before, 0, or the one after, 1.
type Time = usize;

#[derive(Clone)]
enum Local<'a> {
    Value(TermId),
    /// The argument of a definition. It is read as much later as the parameter is.
    Argument {
        expr: &'a Expr<'a>,
        locals: Rc<Locals<'a>>,
        time: Time,
        entered: Time,
    },
}

type Locals<'a> = Vec<(&'a str, Local<'a>)>;

pub struct Expander<'a, 'b> {
    pub build: Builder<'b>,
    vocabulary: &'a Vocabulary<'a>,
    /// The value of each field, by time.
    pub states: Vec<Vec<TermId>>,
    /// The fields that have been read after the transition, each with where. Reads that derived
    /// relations make do not count.
    pub read_after: BTreeMap<usize, Span>,
    expansions: usize,
}

impl<'a, 'b> Expander<'a, 'b> {
    pub fn new(vocabulary: &'a Vocabulary<'a>, build: Builder<'b>) -> Self {
        Expander {
            build,
            vocabulary,
            states: Vec::new(),
            read_after: BTreeMap::new(),
            expansions: 0,
        }
    }

    pub fn statement(
        &mut self,
        statement: &'a Statement<'a>,
        args: &[TermId],
        time: Time,
    ) -> Checked<TermId> {
        let names = statement.params.iter().map(|param| param.name.text);
        let mut locals = names.zip(args.iter().copied().map(Local::Value)).collect();
        self.expr(&statement.formula, &mut locals, time)
    }

    fn expr(&mut self, expr: &'a Expr<'a>, locals: &mut Locals<'a>, time: Time) -> Checked<TermId> {
        self.spend(1, expr.span)?;
        let outer = std::mem::replace(&mut self.build.span, expr.span);
        let term = deep(|| self.compute(expr, locals, time));
        self.build.span = outer;
        term
    }

    fn spend(&mut self, expansions: usize, span: Span) -> Checked<()> {
        self.expansions = self.expansions.saturating_add(expansions);
        if self.expansions <= MOST_EXPANSIONS {
            return Ok(());
        }
        Err(Diagnostic::at(span, format!("this expands to more than {MOST_EXPANSIONS} terms")))
    }

    fn all(
        &mut self,
        exprs: &'a [Expr<'a>],
        locals: &mut Locals<'a>,
        time: Time,
    ) -> Checked<Vec<TermId>> {
        exprs.iter().map(|expr| self.expr(expr, locals, time)).collect()
    }

    fn compute(
        &mut self,
        expr: &'a Expr<'a>,
        locals: &mut Locals<'a>,
        time: Time,
    ) -> Checked<TermId> {
        Ok(match &*expr.kind {
            Kind::Bool(truth) => self.build.bool(*truth),
            Kind::Int(number) => self.build.int(number.clone()),
            Kind::Use { name, primed, args } => {
                self.name_use(*name, args, locals, time, time + usize::from(*primed))?
            }
            Kind::New(inner) => self.expr(inner, locals, time + 1)?,
            Kind::Not(operand) => {
                let operand = self.expr(operand, locals, time)?;
                self.build.not(operand)
            }
            Kind::Binary(op, left, right) => {
                let (left, right) =
                    (self.expr(left, locals, time)?, self.expr(right, locals, time)?);
                self.binary(*op, left, right)
            }
            Kind::Distinct(all) => {
                self.spend(all.len().saturating_mul(all.len()) / 2, expr.span)?;
                let (all, mut distinct) = (self.all(all, locals, time)?, self.build.bool(true));
                for (at, &right) in all.iter().enumerate() {
                    for &left in &all[..at] {
                        let differ = self.binary(Op::NotEqual, left, right);
                        distinct = self.build.and(distinct, differ);
                    }
                }
                distinct
            }
            Kind::If(test, then, otherwise) => {
                let [test, then, otherwise] =
                    [test, then, otherwise].map(|it| self.expr(it, locals, time));
                self.build.ite(test?, then?, otherwise?)
            }
            Kind::Let(binder, value, body) => {
                let value = self.expr(value, locals, time)?;
                self.under(std::slice::from_ref(binder), vec![value], body, locals, time)?
            }
            Kind::Quantified(quantifier, binders, body) => {
                let ty = |binder: &Binder| self.vocabulary.binder_types[binder.id];
                let vars = binders.iter().map(|it| self.build.terms.new_var(it.name.text, ty(it)));
                let vars: Vec<_> = vars.collect();
                let values = vars.iter().map(|&var| self.build.var(var)).collect();
                let body = self.under(binders, values, body, locals, time)?;
                vars.iter().rfold(body, |body, &var| self.build.quantify(*quantifier, var, body))
            }
        })
    }

    fn under(
        &mut self,
        binders: &'a [Binder<'a>],
        values: Vec<TermId>,
        body: &'a Expr<'a>,
        locals: &mut Locals<'a>,
        time: Time,
    ) -> Checked<TermId> {
        let outer = locals.len();
        locals.extend(
            binders.iter().map(|it| it.name.text).zip(values.into_iter().map(Local::Value)),
        );
        let body = self.expr(body, locals, time);
        locals.truncate(outer);
        body
    }

    fn binary(&mut self, op: Op, left: TermId, right: TermId) -> TermId {
        let build = &mut self.build;
        match op {
            Op::Iff | Op::Equal => build.equal(left, right),
            Op::NotEqual => {
                let equal = build.equal(left, right);
                build.not(equal)
            }
            Op::Implies => build.implies(left, right),
            Op::Or => build.or(left, right),
            Op::And => build.and(left, right),
            Op::Less => build.int_op(IntOp::Less, left, right),
            Op::LessEq => build.int_op(IntOp::LessEq, left, right),
            Op::Greater => build.int_op(IntOp::Less, right, left),
            Op::GreaterEq => build.int_op(IntOp::LessEq, right, left),
            Op::Add => build.int_op(IntOp::Add, left, right),
            Op::Sub => build.int_op(IntOp::Sub, left, right),
            Op::Mul => build.int_op(IntOp::Mul, left, right),
        }
    }

    /// A prime moves the name to `own_time`, and leaves its arguments at `time`.
    fn name_use(
        &mut self,
        name: Name<'a>,
        args: &'a [Expr<'a>],
        locals: &mut Locals<'a>,
        time: Time,
        own_time: Time,
    ) -> Checked<TermId> {
        match locals.iter().rfind(|(local, _)| *local == name.text).map(|(_, local)| local.clone())
        {
            Some(Local::Value(term)) => return Ok(term),
            Some(Local::Argument { expr, locals, time: passed, entered }) => {
                return self.expr(expr, &mut (*locals).clone(), passed + time - entered);
            }
            None => {}
        }
        let scope = self.vocabulary.scope;
        match scope.global(name)? {
            &Global::Symbol(symbol) => {
                let args = self.all(args, locals, time)?;
                self.symbol(name, symbol, &args, own_time)
            }
            Global::Formulas(statements) => {
                let (locals, mut all) = (Rc::new(locals.clone()), self.build.bool(true));
                let passed = |expr| Local::Argument {
                    expr,
                    locals: locals.clone(),
                    time,
                    entered: own_time,
                };
                for statement in statements.iter().map(|&at| &scope.file.statements[at]) {
                    let names = statement.params.iter().map(|param| param.name.text);
                    let mut inner = names.zip(args.iter().map(passed)).collect();
                    let holds = self.expr(&statement.formula, &mut inner, own_time)?;
                    all = self.build.and(all, holds);
                }
                Ok(all)
            }
        }
    }

    fn symbol(
        &mut self,
        name: Name,
        symbol: usize,
        args: &[TermId],
        time: Time,
    ) -> Checked<TermId> {
        match self.vocabulary.meanings[symbol] {
            Meaning::Immutable(function, ty) => {
                Ok(self.build.call(function, args, ty, Site::SHARED))
            }
            _ if time >= self.states.len() => Err(Diagnostic::at(
                name.span,
                format!("`{}` is read under `new` twice", name.text),
            )
            .note("an argument is read in the state in which the definition reads its parameter")),
            Meaning::Field(field) => {
                if time == 1 {
                    self.read_after.entry(field).or_insert(name.span);
                }
                Ok(read(&mut self.build, self.states[time][field], args))
            }
            Meaning::Formula(params, formula) => {
                let names = params.iter().filter_map(bare_name);
                let mut locals = names.zip(args.iter().copied().map(Local::Value)).collect();
                let read_after = std::mem::take(&mut self.read_after);
                let holds = self.expr(formula, &mut locals, time);
                self.read_after = read_after;
                holds
            }
        }
    }
}

pub fn bare_name<'a>(expr: &Expr<'a>) -> Option<&'a str> {
    match &*expr.kind {
        Kind::Use { name, args, .. } if args.is_empty() => Some(name.text),
        _ => None,
    }
}

/// A field's value at some arguments.
pub fn read(build: &mut Builder, field: TermId, args: &[TermId]) -> TermId {
    if args.is_empty() {
        return field;
    }
    let key = key(build, args);
    build.select(field, key)
}

pub fn key(build: &mut Builder, args: &[TermId]) -> TermId {
    if let &[only] = args { only } else { build.tuple(args) }
}

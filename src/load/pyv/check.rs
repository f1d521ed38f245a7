//! Infers the sorts of variables, and checks that each formula reads only the states that it has.

use super::Checked;
use super::scope::{Global, Scope, Sort};
use super::syntax::ast::{Binder, Expr, Kind, Name, Op};
use crate::ir::{Diagnostic, Span, deep};

/// The sort of each binder, by its id. Those in traces and `fbii` blocks have none.
pub fn binder_sorts(scope: &Scope) -> Checked<Vec<Option<Sort>>> {
    let file = scope.file;
    let mut checker = Checker {
        scope,
        links: (0..file.binders).map(Guess::SameAs).collect(),
        progress: vec![Progress::Waiting; file.statements.len()],
        context: Context::default(),
    };
    for (at, statement) in file.statements.iter().enumerate() {
        checker.statement(at, statement.keyword)?;
    }
    Ok((0..file.binders).map(|id| checker.sort_of(id)).collect())
}

/// A sort, or that of a binder. A binder linked to itself is not settled yet.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Guess {
    Known(Sort),
    SameAs(usize),
}

const BOOL: Guess = Guess::Known(Sort::Bool);
const INT: Guess = Guess::Known(Sort::Int);

#[derive(Clone, Copy)]
enum Progress {
    Waiting,
    Started,
    Done,
}

struct Checker<'a> {
    scope: &'a Scope<'a>,
    links: Vec<Guess>,
    progress: Vec<Progress>,
    context: Context<'a>,
}

/// The statement in hand.
#[derive(Default)]
struct Context<'a> {
    /// How many states there are from the current one on: one fewer under `new`.
    states: u8,
    in_scope: Vec<&'a Binder<'a>>,
    seen: Vec<&'a Binder<'a>>,
}

impl<'a> Checker<'a> {
    /// A statement is checked before its first use, which needs the sorts of its parameters.
    fn statement(&mut self, at: usize, used_at: Span) -> Checked<()> {
        match std::mem::replace(&mut self.progress[at], Progress::Started) {
            Progress::Started => {
                return Err(Diagnostic::at(used_at, "this formula refers to itself"));
            }
            Progress::Waiting => self.check_statement(at)?,
            Progress::Done => {}
        }
        self.progress[at] = Progress::Done;
        Ok(())
    }

    fn check_statement(&mut self, at: usize) -> Checked<()> {
        let statement = &self.scope.file.statements[at];
        let own = Context { states: statement.states, ..Context::default() };
        let outer = std::mem::replace(&mut self.context, own);
        statement.modifies.iter().try_for_each(|&name| self.scope.modified(name).map(drop))?;
        self.under(&statement.params, |this| this.expect(&statement.formula, BOOL))?;
        let binders = std::mem::replace(&mut self.context, outer).seen;
        match binders.into_iter().find(|binder| self.sort_of(binder.id).is_none()) {
            None => Ok(()),
            Some(&Binder { name: Name { text, span }, .. }) => {
                Err(Diagnostic::at(span, format!("the sort of `{text}` cannot be inferred"))
                    .note(format!("give it where the variable is bound, as in `{text}: SORT`")))
            }
        }
    }

    fn under<R>(
        &mut self,
        binders: &'a [Binder<'a>],
        work: impl FnOnce(&mut Self) -> Checked<R>,
    ) -> Checked<R> {
        for (at, binder) in binders.iter().enumerate() {
            let Name { text, span } = binder.name;
            if self.scope.is_global(text) {
                return Err(Diagnostic::at(
                    span,
                    format!("the variable `{text}` hides a global name"),
                )
                .note("a name in capitals is a variable wherever it stands alone"));
            }
            if binders[..at].iter().any(|earlier| earlier.name.text == text) {
                return Err(Diagnostic::at(span, format!("`{text}` is bound twice")));
            }
            if let Some(sort) = binder.sort {
                self.links[binder.id] = Guess::Known(self.scope.sort(sort)?);
            }
        }
        let outer = self.context.in_scope.len();
        self.context.in_scope.extend(binders);
        self.context.seen.extend(binders);
        let result = work(self);
        self.context.in_scope.truncate(outer);
        result
    }

    fn resolve(&self, mut guess: Guess) -> Guess {
        while let Guess::SameAs(id) = guess
            && self.links[id] != guess
        {
            guess = self.links[id];
        }
        guess
    }

    fn sort_of(&self, binder: usize) -> Option<Sort> {
        match self.resolve(Guess::SameAs(binder)) {
            Guess::Known(sort) => Some(sort),
            Guess::SameAs(_) => None,
        }
    }

    fn unify(&mut self, span: Span, found: Guess, wanted: Guess) -> Checked<()> {
        match (self.resolve(found), self.resolve(wanted)) {
            (Guess::SameAs(id), other) | (other, Guess::SameAs(id)) => self.links[id] = other,
            (Guess::Known(found), Guess::Known(wanted)) if found != wanted => {
                let [found, wanted] = [found, wanted].map(|sort| self.scope.sort_name(sort));
                return Err(Diagnostic::at(span, format!("expected `{wanted}`, found `{found}`")));
            }
            _ => {}
        }
        Ok(())
    }

    fn expect(&mut self, expr: &'a Expr<'a>, wanted: Guess) -> Checked<()> {
        let found = self.infer(expr)?;
        self.unify(expr.span, found, wanted)
    }

    /// The one sort that all of these must have.
    fn common(
        &mut self,
        first: &'a Expr<'a>,
        others: impl IntoIterator<Item = &'a Expr<'a>>,
    ) -> Checked<Guess> {
        let sort = self.infer(first)?;
        others.into_iter().try_for_each(|other| self.expect(other, sort)).map(|()| sort)
    }

    fn infer(&mut self, expr: &'a Expr<'a>) -> Checked<Guess> {
        deep(|| match &*expr.kind {
            Kind::Bool(_) => Ok(BOOL),
            Kind::Int(_) => Ok(INT),
            Kind::Use { name, primed, args } => self.name_use(expr.span, *name, *primed, args),
            Kind::New(inner) => {
                self.require_next_state(expr.span)?;
                self.context.states = 1;
                let sort = self.infer(inner);
                self.context.states = 2;
                sort
            }
            Kind::Not(operand) => self.expect(operand, BOOL).map(|()| BOOL),
            Kind::Binary(op, left, right) => {
                let (operands, result) = match op {
                    Op::Equal | Op::NotEqual => return self.common(left, [right]).map(|_| BOOL),
                    Op::Iff | Op::Implies | Op::Or | Op::And => (BOOL, BOOL),
                    Op::Less | Op::LessEq | Op::Greater | Op::GreaterEq => (INT, BOOL),
                    Op::Add | Op::Sub | Op::Mul => (INT, INT),
                };
                self.expect(left, operands)?;
                self.expect(right, operands).map(|()| result)
            }
            Kind::Distinct(all) => self.common(&all[0], &all[1..]).map(|_| BOOL),
            Kind::If(test, then, otherwise) => {
                self.expect(test, BOOL)?;
                self.common(then, [otherwise])
            }
            Kind::Let(binder, value, body) => {
                let sort = self.infer(value)?;
                self.under(std::slice::from_ref(binder), |this| {
                    this.unify(value.span, sort, Guess::SameAs(binder.id))?;
                    this.infer(body)
                })
            }
            Kind::Quantified(_, binders, body) => {
                self.under(binders, |this| this.expect(body, BOOL)).map(|()| BOOL)
            }
        })
    }

    fn require_next_state(&self, span: Span) -> Checked<()> {
        if self.context.states == 2 {
            return Ok(());
        }
        Err(Diagnostic::at(span, "there is no next state here")
            .note("`new` and `'` belong in transitions and twostate declarations, and do not nest"))
    }

    fn name_use(
        &mut self,
        span: Span,
        name: Name,
        primed: bool,
        args: &'a [Expr<'a>],
    ) -> Checked<Guess> {
        let (params, result, states) = self.signature(name)?;
        let refuse = |why: String| Err(Diagnostic::at(span, format!("`{}` {why}", name.text)));
        if primed {
            self.require_next_state(span)?;
        }
        match (states, self.context.states - u8::from(primed)) {
            (0, _) if primed => {
                return refuse("is the same in both states, so it takes no `'`".into());
            }
            (1, 0) => return refuse("depends on the state, and there is none here".into()),
            (2, ..2) => return refuse("reads two states, and there is no next one here".into()),
            _ if params.len() != args.len() => {
                let noun = if params.len() == 1 { "argument" } else { "arguments" };
                return refuse(format!("takes {} {noun}, but has {}", params.len(), args.len()));
            }
            _ => {}
        }
        args.iter().zip(params).try_for_each(|(arg, sort)| self.expect(arg, sort)).map(|()| result)
    }

    /// The sorts of a name's arguments and result, and how many states it reads.
    fn signature(&mut self, name: Name) -> Checked<(Vec<Guess>, Guess, u8)> {
        if let Some(binder) = self.context.in_scope.iter().rfind(|it| it.name.text == name.text) {
            return Ok((Vec::new(), Guess::SameAs(binder.id), 0));
        }
        let scope = self.scope;
        match scope.global(name)? {
            &Global::Symbol(at) => {
                let args = scope.signatures[at].args.iter().copied().map(Guess::Known).collect();
                let mutable = scope.file.symbols[at].mutable;
                Ok((args, Guess::Known(scope.signatures[at].result), mutable.into()))
            }
            Global::Formulas(all) => {
                all.iter().try_for_each(|&at| self.statement(at, name.span))?;
                let first = all.first().map(|&at| &scope.file.statements[at]);
                let params = first.iter().flat_map(|it| &it.params).map(|it| Guess::SameAs(it.id));
                Ok((params.collect(), BOOL, first.map_or(1, |statement| statement.states)))
            }
        }
    }
}

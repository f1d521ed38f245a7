//! The state kept while one body is checked: its variables, its loops and its open questions.

use std::collections::BTreeSet;

use num_bigint::{BigInt, Sign};
use rustc_hash::{FxHashMap, FxHashSet};

use super::declarations::{Constant, Declarations, Signature};
use super::tree::{Body, Expr, Local};
use super::ty::{Head, Ty, TyTable};
use crate::ir::{Diagnostic, Span};
use crate::load::cet::Checked;
use crate::load::cet::syntax::ast::{self, Name};

pub struct Variable<'a> {
    pub name: &'a str,
    pub ty: Ty,
    pub mutable: bool,
}

/// What a loop has been seen to do so far.
#[derive(Default)]
pub struct LoopUses {
    pub mentioned: BTreeSet<Local>,
    pub assigned: BTreeSet<Local>,
    pub returns: bool,
}

/// An expression that has one value and no other outcome, such as the body of a quantifier.
#[derive(Clone, Copy)]
pub struct Formula {
    /// As in "not allowed in ...".
    pub description: &'static str,
    /// How many variables were declared, and how many loops were open, when it began.
    pub outer_variables: usize,
    pub outer_loops: usize,
}

/// What can be checked only once the whole body has had its say about types.
pub enum Question<'a> {
    /// The type must be known.
    Inferred,
    /// The literal must be a value of the type.
    Fits(&'a BigInt),
    /// The type must be `bool` or a number.
    Scalar,
    /// The type must be `bool` or some `uN`.
    Invertible,
    /// A number that nothing else decides takes this type.
    DefaultsTo(Ty),
}

pub struct Checker<'a, 'd> {
    pub declarations: &'d Declarations<'a>,
    pub types: &'d mut TyTable,
    pub generics: &'a [Name],
    pub result: Ty,
    pub variables: Vec<Variable<'a>>,
    pub visible: FxHashMap<&'a str, Local>,
    /// The variables in scope, oldest first, each with the one that it hides.
    scope: Vec<(Local, Option<Local>)>,
    pub loops: Vec<LoopUses>,
    /// The variable of each assignment so far.
    pub assignments: Vec<Local>,
    pub formula: Option<Formula>,
    /// Control cannot get past what has been checked so far.
    pub diverges: bool,
    questions: Vec<(Question<'a>, Ty, Span)>,
}

impl<'a, 'd> Checker<'a, 'd> {
    pub fn new(declarations: &'d Declarations<'a>, types: &'d mut TyTable) -> Self {
        Checker {
            declarations,
            types,
            generics: &[],
            result: Ty::UNIT,
            variables: Vec::new(),
            visible: FxHashMap::default(),
            scope: Vec::new(),
            loops: Vec::new(),
            assignments: Vec::new(),
            formula: None,
            diverges: false,
            questions: Vec::new(),
        }
    }

    pub fn function(mut self, signature: &Signature<'a>) -> Checked<Option<Body<'a>>> {
        let Some(body) = &signature.item.body else { return Ok(None) };
        self.enter(signature);
        let value = self.expr(body, signature.result)?;
        self.into_body(value).map(Some)
    }

    pub fn constant(mut self, constant: &Constant<'a>) -> Checked<Option<Body<'a>>> {
        let Some(value) = &constant.item.value else { return Ok(None) };
        let value = self.in_formula("a constant", |checker| checker.expr(value, constant.ty))?;
        self.into_body(value).map(Some)
    }

    pub fn axiom(mut self, formula: &'a ast::Expr) -> Checked<Body<'a>> {
        let value = self.in_formula("an axiom", |checker| checker.expr(formula, Ty::BOOL))?;
        self.into_body(value)
    }

    /// Brings a function's parameters into scope.
    pub fn enter(&mut self, signature: &Signature<'a>) {
        (self.generics, self.result) = (&signature.item.generics, signature.result);
        for (param, &ty) in signature.item.params.iter().zip(&signature.params) {
            self.declare(&param.name.text, ty, param.mutable);
        }
    }

    fn into_body(mut self, value: Expr) -> Checked<Body<'a>> {
        Ok(Body { locals: self.conclude()?, value })
    }

    /// Answers the open questions, and gives the names of the variables.
    pub fn conclude(&mut self) -> Checked<Vec<&'a str>> {
        for (question, ty, _) in &self.questions {
            if let Question::DefaultsTo(default) = question
                && self.types.head(*ty) == Head::Number
                && self.types.head(*default) != Head::Number
            {
                self.types.unify(*ty, *default);
            }
        }
        let mut known = FxHashSet::default();
        for &(ref question, ty, span) in &self.questions {
            let message = match (question, self.types.head(ty)) {
                (Question::Inferred, _) if self.types.is_vague(ty, &mut known) => {
                    return Err(self.cannot_infer(span));
                }
                (Question::Fits(value), Head::Bits(width))
                    if value.sign() == Sign::Minus || value.bits() > width.into() =>
                {
                    format!("{value} does not fit in `u{width}`")
                }
                (Question::Scalar, Head::Bool | Head::Int | Head::Number | Head::Bits(_))
                | (Question::Invertible, Head::Bool | Head::Bits(_)) => continue,
                (Question::Scalar, _) => {
                    format!("expected a number or `bool`, found `{}`", self.show(ty))
                }
                (Question::Invertible, _) => {
                    format!("`!` needs `bool` or a `uN`, not `{}`", self.show(ty))
                }
                _ => continue,
            };
            return Err(Diagnostic::at(span, message));
        }
        Ok(self.variables.iter().map(|variable| variable.name).collect())
    }

    pub fn ask(&mut self, question: Question<'a>, ty: Ty, span: Span) {
        self.questions.push((question, ty, span));
    }

    pub fn cannot_infer(&self, span: Span) -> Diagnostic {
        Diagnostic::at(span, "cannot infer the type of this")
            .note("give it one, as in `let x: Option<int> = ...`")
    }

    pub fn show(&self, ty: Ty) -> String {
        self.declarations.show(ty, self.generics, self.types)
    }

    pub fn resolve(&mut self, ty: &ast::Type) -> Checked<Ty> {
        self.declarations.resolve(ty, self.generics, self.types)
    }

    /// Requires that what is at `span`, of type `found`, have the type `expected`.
    pub fn expect(&mut self, expected: Ty, found: Ty, span: Span) -> Checked<()> {
        if self.types.unify(expected, found) {
            return Ok(());
        }
        let describe = |ty| match self.types.head(ty) {
            Head::Number => "a number".to_owned(),
            _ => format!("`{}`", self.show(ty)),
        };
        let message = format!("expected {}, found {}", describe(expected), describe(found));
        let error = Diagnostic::at(span, message);
        Err(match (self.types.head(expected), self.types.head(found)) {
            (Head::Int | Head::Bits(_), Head::Int | Head::Bits(_)) => {
                error.note(format!("convert it with `as {}`", self.show(expected)))
            }
            (Head::Unknown, _) | (_, Head::Unknown) => error.note("a type cannot contain itself"),
            _ => error,
        })
    }

    pub fn declare(&mut self, name: &'a str, ty: Ty, mutable: bool) -> Local {
        let local = self.new_variable(Variable { name, ty, mutable });
        self.reveal(local);
        local
    }

    /// A variable that is not yet in scope.
    pub fn new_variable(&mut self, variable: Variable<'a>) -> Local {
        self.variables.push(variable);
        Local(self.variables.len() - 1)
    }

    pub fn reveal(&mut self, local: Local) {
        let hidden = self.visible.insert(self.variables[local.0].name, local);
        self.scope.push((local, hidden));
    }

    /// Runs `work`, and then takes out of scope the variables that it brought in.
    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        let outcome = work(self);
        for (local, hidden) in self.scope.drain(outer..).rev() {
            let name = self.variables[local.0].name;
            match hidden {
                Some(hidden) => self.visible.insert(name, hidden),
                None => self.visible.remove(name),
            };
        }
        outcome
    }

    /// The variables in scope that are `first` or were declared after it.
    pub fn in_scope_from(&self, first: Local) -> Vec<Local> {
        self.scope.iter().rev().map(|entry| entry.0).take_while(|&local| local >= first).collect()
    }

    /// Runs `work` on code that control may skip, and says whether that code diverges.
    pub fn conditional<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<(T, bool)> {
        let before = std::mem::take(&mut self.diverges);
        let outcome = work(self)?;
        Ok((outcome, std::mem::replace(&mut self.diverges, before)))
    }

    pub fn in_formula<T>(
        &mut self,
        description: &'static str,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (outer_variables, outer_loops) = (self.variables.len(), self.loops.len());
        let outer = self.formula.replace(Formula { description, outer_variables, outer_loops });
        let outcome = self.scoped(work);
        self.formula = outer;
        outcome
    }

    /// Refuses `what` inside a formula.
    pub fn outside_formula(&self, what: &str, span: Span) -> Checked<()> {
        let Some(Formula { description, .. }) = self.formula else { return Ok(()) };
        Err(Diagnostic::at(span, format!("{what} is not allowed in {description}"))
            .note(format!("{description} must be deterministic, terminate and only give a value")))
    }
}

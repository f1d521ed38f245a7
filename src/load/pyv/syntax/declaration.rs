//! Declarations.

use super::Parser;
use super::ast::{Name, Role, Statement, Symbol};
use super::lexer::{Class, Token};
use crate::load::pyv::Checked;

impl<'s> Parser<'s> {
    pub(super) fn declaration(&mut self) -> Checked<()> {
        let first = self.peek();
        let prefix = ["zerostate", "onestate", "twostate"].into_iter().position(|it| self.eat(it));
        let (role, states) = match (self.peek().text, prefix.map(|states| states as u8)) {
            ("theorem", states) => (Role::Theorem, states.unwrap_or(1)),
            ("definition", states) => (Role::Definition, states.unwrap_or(1)),
            (_, Some(_)) => return Err(self.expected("`definition` or `theorem`")),
            ("axiom", _) => (Role::Axiom, 0),
            ("init", _) => (Role::Init, 1),
            ("invariant", _) => (Role::Invariant, 1),
            ("safety", _) => (Role::Safety, 1),
            ("transition", _) => (Role::Transition, 2),
            ("sort", _) => return self.sort_declaration(),
            ("mutable" | "immutable" | "derived", _) => return self.symbol(),
            ("sat" | "unsat" | "fbii", _) => return self.skipped_block(),
            _ => return Err(self.expected("a declaration")),
        };
        self.advance();
        let statement = self.statement(first, role, states)?;
        self.file.statements.push(statement);
        Ok(())
    }

    /// What follows the keyword.
    fn statement(&mut self, first: Token, role: Role, states: u8) -> Checked<Statement<'s>> {
        let (mut params, mut modifies) = (Vec::new(), Vec::new());
        let name = match role {
            Role::Definition | Role::Transition => {
                let name = self.name()?;
                params = self.optional_list(Self::binder)?;
                if states == 2 && self.eat("modifies") {
                    modifies = self.list(Self::name)?;
                } else if !self.eat("=") {
                    return Err(self.expected(if states == 2 {
                        "`modifies` or `=`"
                    } else {
                        "`=`"
                    }));
                }
                Some(name)
            }
            Role::Derivation => None,
            _ => self.label()?,
        };
        let (formula, keyword, line) = (self.formula(&params)?, first.span, first.line);
        Ok(Statement { role, keyword, line, name, states, params, modifies, formula })
    }

    fn label(&mut self) -> Checked<Option<Name<'s>>> {
        if !self.eat("[") {
            return Ok(None);
        }
        let name = self.name()?;
        self.expect("]").map(|()| Some(name))
    }

    fn sort_declaration(&mut self) -> Checked<()> {
        self.advance();
        let name = self.name()?;
        self.file.sorts.push(name);
        self.annotations()
    }

    /// They say how mypyvy prints and minimises models, and never what is true.
    fn annotations(&mut self) -> Checked<()> {
        while self.peek().class == Class::Annotation {
            self.advance();
            self.optional_list(Self::name)?;
        }
        Ok(())
    }

    fn symbol(&mut self) -> Checked<()> {
        let (first, kind) = (self.advance(), self.peek().text);
        match (first.text, kind) {
            (_, "relation") | ("mutable" | "immutable", "constant" | "function") => self.advance(),
            ("derived", _) => return Err(self.expected("`relation`")),
            _ => return Err(self.expected("`relation`, `constant` or `function`")),
        };
        let name = self.name()?;
        let args = if kind == "constant" { Vec::new() } else { self.optional_list(Self::sort)? };
        let result = match kind {
            "relation" => None,
            _ => Some(self.expect(":").and_then(|()| self.sort())?),
        };
        self.annotations()?;
        let mut derivation = None;
        if first.text == "derived" {
            self.expect(":")?;
            let statement = self.statement(first, Role::Derivation, 1)?;
            derivation = Some(self.file.statements.len());
            self.file.statements.push(statement);
        }
        let mutable = first.text != "immutable";
        self.file.symbols.push(Symbol { name, mutable, args, result, derivation });
        Ok(())
    }

    /// A trace or an `fbii` block, which is parsed and no more.
    fn skipped_block(&mut self) -> Checked<()> {
        let first = self.advance();
        if first.text != "fbii" {
            self.expect("trace")?;
        }
        self.file.skipped.push(self.since(first.span));
        self.block(if first.text == "fbii" { Self::fbii_step } else { Self::trace_item })
    }

    fn trace_item(&mut self) -> Checked<()> {
        if self.eat("assert") {
            return if self.eat("init") { Ok(()) } else { self.skipped_formula() };
        }
        if self.eat("any") {
            return self.expect("transition");
        }
        loop {
            self.name()?;
            self.optional_list(|it| if it.eat("*") { Ok(()) } else { it.skipped_formula() })?;
            if !self.eat("|") {
                return Ok(());
            }
        }
    }

    fn fbii_step(&mut self) -> Checked<()> {
        self.name()?;
        self.label()?;
        let prophesies = self.eat("prophecy");
        if prophesies && self.peek().text != "{" {
            self.list(Self::binder)?;
        }
        self.block(Self::fbii_item)?;
        if prophesies && self.eat("by") { self.block(Self::fbii_item) } else { Ok(()) }
    }

    fn fbii_item(&mut self) -> Checked<()> {
        if self.eat("invariant") || self.eat("safety") {
            self.label()?;
        } else if self.name()?.text == "proph_default" {
            return Ok(());
        }
        self.skipped_formula()
    }

    fn skipped_formula(&mut self) -> Checked<()> {
        self.formula(&[]).map(drop)
    }
}

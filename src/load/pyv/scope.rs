//! What each global name stands for.

use std::collections::{BTreeMap, BTreeSet};

use super::Checked;
use super::syntax::ast::{File, Name, Role, Statement};
use crate::ir::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Bool,
    Int,
    /// By position in [`File::sorts`].
    Declared(usize),
}

#[derive(Clone, Debug)]
pub enum Global {
    Symbol(usize),
    /// The conjunction of these statements: one, except for `safety`.
    Formulas(Vec<usize>),
}

pub struct Signature {
    pub args: Vec<Sort>,
    pub result: Sort,
}

pub struct Scope<'a> {
    pub file: &'a File<'a>,
    /// For each symbol.
    pub signatures: Vec<Signature>,
    sorts: BTreeMap<&'a str, Sort>,
    globals: BTreeMap<&'a str, Global>,
}

impl<'a> Scope<'a> {
    pub fn new(file: &'a File<'a>) -> Checked<Self> {
        let statements = || file.statements.iter().enumerate();
        let safety = statements().filter(|(_, it)| it.role == Role::Safety).map(|(at, _)| at);
        let mut scope = Scope {
            file,
            signatures: Vec::new(),
            sorts: BTreeMap::from([("bool", Sort::Bool), ("int", Sort::Int)]),
            globals: BTreeMap::from([("safety", Global::Formulas(safety.collect()))]),
        };
        for (at, &name) in file.sorts.iter().enumerate() {
            declare(&mut scope.sorts, name, Sort::Declared(at))?;
        }
        for (at, symbol) in file.symbols.iter().enumerate() {
            declare(&mut scope.globals, symbol.name, Global::Symbol(at))?;
            let args = symbol.args.iter().map(|&arg| scope.sort(arg)).collect::<Checked<_>>()?;
            let result = symbol.result.map_or(Ok(Sort::Bool), |result| scope.sort(result))?;
            scope.signatures.push(Signature { args, result });
        }
        for (at, name) in statements().filter_map(|(at, statement)| Some((at, statement.name?))) {
            declare(&mut scope.globals, name, Global::Formulas(vec![at]))?;
        }
        Ok(scope)
    }

    pub fn sort(&self, name: Name) -> Checked<Sort> {
        look_up(&self.sorts, name, "sort").copied()
    }

    pub fn global(&self, name: Name) -> Checked<&Global> {
        look_up(&self.globals, name, "name")
    }

    pub fn is_global(&self, name: &str) -> bool {
        self.globals.contains_key(name)
    }

    pub fn sort_name(&self, sort: Sort) -> &str {
        match sort {
            Sort::Bool => "bool",
            Sort::Int => "int",
            Sort::Declared(at) => self.file.sorts[at].text,
        }
    }

    /// The name of each statement. An invariant without a label is called after its line.
    pub fn statement_names(&self) -> Vec<String> {
        let mut given = BTreeSet::new();
        let name_of = |statement: &Statement| match statement.name {
            Some(name) => name.text.to_owned(),
            None if matches!(statement.role, Role::Invariant | Role::Safety) => {
                let is_taken = |name: &str| self.is_global(name) || given.contains(name);
                let name = unused(&format!("line_{}", statement.line), is_taken);
                given.insert(name.clone());
                name
            }
            None => format!("#{}", statement.keyword.start),
        };
        self.file.statements.iter().map(name_of).collect()
    }

    /// The symbol that an entry of a `modifies` clause names.
    pub fn modified(&self, name: Name) -> Checked<usize> {
        let refuse = |why: &str| Err(Diagnostic::at(name.span, format!("`{}` {why}", name.text)));
        match *self.global(name)? {
            Global::Symbol(at) if self.file.symbols[at].derivation.is_some() => {
                refuse("is derived, so it follows its formula and is not listed")
            }
            Global::Symbol(at) if self.file.symbols[at].mutable => Ok(at),
            _ => refuse("is not mutable, so it cannot be modified"),
        }
    }
}

/// The name, with as many `_` after it as it takes to be free.
pub fn unused(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = name.to_owned();
    while is_taken(&name) {
        name.push('_');
    }
    name
}

fn declare<'a, T>(table: &mut BTreeMap<&'a str, T>, name: Name<'a>, meaning: T) -> Checked<()> {
    match table.insert(name.text, meaning) {
        None => Ok(()),
        Some(_) => Err(Diagnostic::at(name.span, format!("`{}` is declared twice", name.text))),
    }
}

fn look_up<'t, T>(table: &'t BTreeMap<&str, T>, name: Name, what: &str) -> Checked<&'t T> {
    table.get(name.text).ok_or_else(|| {
        Diagnostic::at(name.span, format!("unknown {what} `{}`", name.text))
            .suggest(name.text, table.keys())
    })
}

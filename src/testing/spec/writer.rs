//! What is in scope while a random function is written, and the places that it gives.

use fastrand::Rng;

use super::schema::{Step, Ty, applied, commas};
use crate::testing::pick;

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub ty: Ty,
    pub mutable: bool,
}

#[derive(Clone)]
pub struct Signature {
    pub name: String,
    pub params: Vec<Ty>,
    pub result: Ty,
    pub pure: bool,
}

/// A part of a variable, as text.
#[derive(Clone)]
pub struct Place {
    pub text: String,
    pub ty: Ty,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
}

#[derive(Clone)]
pub struct Scope {
    pub variables: Vec<Variable>,
    /// The result type of the function.
    pub result: Ty,
    /// Whether `any`, `assume`, `while` and the functions that use them are ruled out.
    pub pure: bool,
    pub in_loop: bool,
}

pub struct Writer {
    pub rng: Rng,
    pub scope: Scope,
    /// The functions written so far.
    pub functions: Vec<Signature>,
    /// The interpreter cannot settle a quantifier over all integers on a map that stays a
    /// formula, so a specification has either these or such formulas.
    pub unbounded_quantifiers: bool,
    names: usize,
}

impl Writer {
    pub fn new(mut rng: Rng) -> Writer {
        let scope = Scope { variables: Vec::new(), result: Ty::Bool, pure: true, in_loop: false };
        Writer { unbounded_quantifiers: rng.bool(), rng, scope, functions: Vec::new(), names: 0 }
    }

    pub fn one_in(&mut self, chances: u8) -> bool {
        self.rng.u8(..chances) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        pick(&mut self.rng, choices)
    }

    pub fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Brings a new variable into scope and returns its name.
    pub fn declare(&mut self, stem: &str, ty: &Ty, mutable: bool) -> String {
        let name = self.fresh(stem);
        self.scope.variables.push(Variable { name: name.clone(), ty: ty.clone(), mutable });
        name
    }

    /// Runs `write`, and then forgets what it did to the scope.
    pub fn nested<R>(&mut self, write: impl FnOnce(&mut Writer) -> R) -> R {
        let outer = self.scope.clone();
        let written = write(self);
        self.scope = outer;
        written
    }

    /// A place whose type is `wanted`, most often in the first variable or in a recent one.
    pub fn place(&mut self, access: Access, wanted: impl Fn(&Ty) -> bool) -> Option<Place> {
        let variables = self.scope.variables.clone();
        let mut chosen = None;
        let keep_first = self.rng.bool();
        for variable in variables.iter().filter(|v| v.mutable || access == Access::Read) {
            let root = Place { text: variable.name.clone(), ty: variable.ty.clone() };
            let fits = variable.ty.paths().iter().any(|(_, ty)| wanted(ty));
            if fits && (chosen.is_none() || !keep_first && self.rng.bool()) {
                chosen = Some(root);
            }
        }
        self.place_within(&chosen?, wanted)
    }

    pub fn place_within(&mut self, root: &Place, wanted: impl Fn(&Ty) -> bool) -> Option<Place> {
        let paths: Vec<_> = root.ty.paths().into_iter().filter(|(_, ty)| wanted(ty)).collect();
        // Early paths are favoured, so that operations write what invariants read.
        let favoured = (0..2).filter_map(|_| self.rng.choice(0..paths.len())).min()?;
        let (steps, ty) = paths[favoured].clone();
        let mut text = root.text.clone();
        for step in steps {
            text += &match step {
                Step::Field(name) => format!(".{name}"),
                Step::Index(key) => format!("[{}]", self.index(&key)),
            };
        }
        Some(Place { text, ty })
    }

    /// A small expression for a key, likely to be equal to other keys.
    pub fn index(&mut self, key: &Ty) -> String {
        let mut plain = Vec::new();
        for variable in &self.scope.variables {
            for (steps, _) in variable.ty.paths().into_iter().filter(|(_, ty)| ty == key) {
                match &steps[..] {
                    [] => plain.extend([variable.name.clone(), variable.name.clone()]),
                    [Step::Field(field)] => plain.push(format!("{}.{field}", variable.name)),
                    _ => {}
                }
            }
        }
        if !plain.is_empty() && !self.one_in(4) {
            // The variable of a loop or quantifier is the latest.
            let chosen =
                plain.swap_remove(self.rng.usize(..plain.len()).max(self.rng.usize(..plain.len())));
            return if *key == Ty::Int && self.one_in(8) {
                format!("{chosen} + 1")
            } else {
                chosen
            };
        }
        match key {
            Ty::Byte if self.rng.bool() => format!("(({}) as u8)", self.index(&Ty::Int)),
            Ty::Bool if self.rng.bool() => format!("({} > 0)", self.index(&Ty::Int)),
            _ => self.build(key, 0),
        }
    }

    /// A pattern for one constructor of `ty`, whose variables come into scope.
    pub fn pattern(&mut self, name: &str, payload: &[Ty]) -> (String, Vec<Place>) {
        let bind = |ty: &Ty| Place { text: self.declare("p", ty, false), ty: ty.clone() };
        let parts: Vec<_> = payload.iter().map(bind).collect();
        (applied(name, parts.iter().map(|part| &part.text).collect()), parts)
    }

    /// A call of a function written earlier whose result is `wanted`, with that result's type.
    pub fn call(&mut self, wanted: impl Fn(&Ty) -> bool) -> Option<(String, Ty)> {
        let has = |ty: &Ty| self.scope.variables.iter().any(|variable| variable.ty == *ty);
        let is_state = |ty: &&Ty| matches!(ty, Ty::Struct("State", _));
        let usable = self.functions.iter().filter(|function| {
            wanted(&function.result)
                && (function.pure || !self.scope.pure)
                && function.params.iter().filter(is_state).all(has)
        });
        let function = self.rng.choice(usable.cloned().collect::<Vec<_>>())?;
        let args: Vec<_> = function.params.iter().map(|ty| self.expression(ty, 0)).collect();
        Some((format!("{}({})", function.name, commas(args)), function.result))
    }
}

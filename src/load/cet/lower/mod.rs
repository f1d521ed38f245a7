//! From the checked tree to the IR: one function for each instance, constant, axiom and loop.

mod expr;
mod flow;
mod frames;
mod loops;
mod operator;
mod pattern;
mod places;
mod types;

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use self::flow::{Flow, Lowering};
use super::check::declarations::Declarations;
use super::check::tree::{Bodies, Body, Frame};
use super::check::ty::{ENDLESS_INSTANCES, Ty, TyTable};
use super::{Checked, limits};
use crate::ir::{
    Axiom, Diagnostic, FunctionId, Literal, Origin, Param, Program, Span, TypeId, Value, deep,
};
use crate::load::constant::{Literals, body_of};

pub fn lower<'a>(
    declarations: &'a Declarations<'a>,
    table: TyTable,
    bodies: &'a Bodies<'a>,
    literals: &'a Literals,
) -> Checked<Program> {
    let mut module = Module {
        declarations,
        bodies,
        literals,
        table,
        program: Program::default(),
        types: FxHashMap::default(),
        type_origins: FxHashMap::default(),
        undefined_types: VecDeque::new(),
        type_instances: 0,
        functions: FxHashMap::default(),
        undefined_functions: VecDeque::new(),
        constants: vec![Progress::NotStarted; declarations.constants.len()],
    };
    module.lower_items()?;
    Ok(module.program)
}

/// A declared function, with types for its type parameters.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance {
    function: usize,
    type_args: Vec<Ty>,
}

#[derive(Clone)]
enum Constant {
    Inlined(Literal),
    Function(FunctionId),
}

#[derive(Clone)]
enum Progress {
    NotStarted,
    Started,
    Done(Constant),
}

/// The program being built, and what each declaration has become in it.
struct Module<'a> {
    declarations: &'a Declarations<'a>,
    bodies: &'a Bodies<'a>,
    table: TyTable,
    program: Program,
    types: FxHashMap<Ty, TypeId>,
    /// Where each of the user's structs and enums is declared.
    type_origins: FxHashMap<TypeId, Span>,
    undefined_types: VecDeque<(Ty, TypeId)>,
    type_instances: usize,
    functions: FxHashMap<Instance, FunctionId>,
    undefined_functions: VecDeque<(Instance, FunctionId)>,
    constants: Vec<Progress>,
    literals: &'a Literals,
}

impl<'a> Module<'a> {
    fn lower_items(&mut self) -> Checked<()> {
        self.lower_declared_types()?;
        for (function, signature) in self.declarations.functions.iter().enumerate() {
            if signature.item.generics.is_empty() {
                let instance = Instance { function, type_args: Vec::new() };
                self.function(instance, signature.item.name.span)?;
            } else {
                let name = &signature.item.name;
                self.program.generics.push((name.text.clone(), name.span));
            }
        }
        for constant in 0..self.constants.len() {
            self.constant(constant)?;
        }
        for (at, body) in self.bodies.axioms.iter().enumerate() {
            let (name, span) = (format!("axiom#{}", at + 1), body.value.span);
            let function =
                self.program.declare(&name, span, Origin::Generated, Vec::new(), TypeId::BOOL);
            self.body(function, body, &[])?;
            self.program.axioms.push(Axiom { function, span });
        }
        // A frame needs its types checked, and can itself call for more instances.
        loop {
            let framed = self.lower_bodies()?;
            self.check_well_founded()?;
            if framed.is_empty() {
                return Ok(());
            }
            for (instance, id, frame) in framed {
                self.frame(&instance, id, frame)?;
            }
        }
    }

    /// Lowers the functions that are waiting, and gives back those that state a frame.
    fn lower_bodies(&mut self) -> Checked<Vec<(Instance, FunctionId, &'a Frame<'a>)>> {
        let mut framed = Vec::new();
        while let Some((instance, id)) = self.undefined_functions.pop_front() {
            if let Some(body) = &self.bodies.functions[instance.function] {
                self.body(id, body, &instance.type_args)?;
            }
            if let Some(frame) = &self.bodies.frames[instance.function] {
                framed.push((instance, id, frame));
            }
        }
        Ok(framed)
    }

    /// The function for an instance that is asked for at `span`. Its body comes later.
    fn function(&mut self, instance: Instance, span: Span) -> Checked<FunctionId> {
        if let Some(&known) = self.functions.get(&instance) {
            return Ok(known);
        }
        let signature = &self.declarations.functions[instance.function];
        let written = &signature.item.name;
        if self.functions.len() >= self.declarations.functions.len() + limits::INSTANCES {
            return Err(too_many_instances("functions", span));
        }
        let mut params = Vec::new();
        for (param, &ty) in signature.item.params.iter().zip(&signature.params) {
            let ty = self.instantiated(ty, &instance.type_args, span)?;
            params.push(Param { name: param.name.text.clone(), ty });
        }
        let result = self.instantiated(signature.result, &instance.type_args, span)?;
        let name = self.applied_name(&written.text, &instance.type_args);
        let origin =
            if instance.type_args.is_empty() { Origin::Declared } else { Origin::Generated };
        let id = self.program.declare(&name, written.span, origin, params, result);
        self.functions.insert(instance.clone(), id);
        self.undefined_functions.push_back((instance, id));
        Ok(id)
    }

    fn constant(&mut self, constant: usize) -> Checked<Constant> {
        let declared = &self.declarations.constants[constant];
        let name = &declared.item.name;
        match &self.constants[constant] {
            Progress::NotStarted => self.constants[constant] = Progress::Started,
            Progress::Started => {
                let message = format!("the constant `{}` is defined by itself", name.text);
                return Err(Diagnostic::at(name.span, message));
            }
            Progress::Done(lowered) => return Ok(lowered.clone()),
        }
        let ty = self.ty(declared.ty, name.span)?;
        let id = self.program.declare(&name.text, name.span, Origin::Constant, Vec::new(), ty);
        if let Some(literal) = self.literals.get(&name.text) {
            let body = body_of(&mut self.program, id, &Value::Literal(literal.clone()));
            self.program[id].body = Some(body);
        } else if let Some(body) = &self.bodies.constants[constant] {
            deep(|| self.body(id, body, &[]))?;
        }
        let body = self.program[id].body.as_ref();
        let literal = body.and_then(|body| body.terms.as_literal(body.result)).cloned();
        let lowered = literal.map_or(Constant::Function(id), Constant::Inlined);
        self.constants[constant] = Progress::Done(lowered.clone());
        Ok(lowered)
    }

    fn body(&mut self, id: FunctionId, body: &Body, type_args: &[Ty]) -> Checked<()> {
        self.define_body(id, &body.locals, type_args, |lowering| lowering.returned(&body.value))
    }

    fn define_body(
        &mut self,
        id: FunctionId,
        names: &[&str],
        type_args: &[Ty],
        work: impl FnOnce(&mut Lowering) -> Flow,
    ) -> Checked<()> {
        let body = Lowering::new(self, id, names, type_args).run(work)?;
        self.program[id].body = Some(body);
        Ok(())
    }
}

fn too_many_instances(what: &str, span: Span) -> Diagnostic {
    let message = format!("this needs more than {} instances of generic {what}", limits::INSTANCES);
    Diagnostic::at(span, message).note(ENDLESS_INSTANCES)
}

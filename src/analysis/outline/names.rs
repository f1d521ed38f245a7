//! Paths and indices in the words of the specification.

use super::{Hop, Path};
use crate::analysis::{Index, Step};
use crate::ir::{FunctionId, Program, TypeId, Value};

/// Names what the summaries of one function mention.
#[derive(Clone, Copy)]
pub struct Names<'p> {
    pub program: &'p Program,
    pub function: FunctionId,
}

impl Names<'_> {
    /// Such as `s.procs[*].Some.regs.r0`, where the root is called `s`.
    pub fn path(&self, root: &str, path: &Path) -> String {
        self.follow(root.to_owned(), path.root, &path.hops)
    }

    /// A path whose root is the tuple of the function's arguments.
    pub fn argument(&self, path: &Path) -> String {
        match &path.hops[..] {
            [Hop::Step(Step::Field(position)), rest @ ..] => {
                let param = &self.program[self.function].params[*position];
                self.follow(param.name.clone(), param.ty, rest)
            }
            _ => {
                let params = self.program[self.function].params.iter();
                params.map(|param| &param.name[..]).collect::<Vec<_>>().join(", ")
            }
        }
    }

    pub fn index(&self, index: &Index) -> String {
        let (mut root, mut hops) = (index, Vec::new());
        while let Index::Part(part) = root {
            hops.insert(0, Hop::Step(part.1.clone()));
            root = &part.0;
        }
        let (program, types) = (self.program, &self.program.types);
        let (name, ty) = match root {
            &Index::Param(position) => {
                let param = &program[self.function].params[position];
                (param.name.clone(), param.ty)
            }
            Index::Literal(literal) => {
                let ty = types.of_literal(literal);
                (program.show(&Value::Literal((**literal).clone()), ty), ty)
            }
            &Index::Tag(ty, case) => (types.cases(ty)[case].name.clone(), ty),
            &Index::Constant(constant) => {
                (program[constant].name.clone(), program[constant].result)
            }
            Index::Part(_) | Index::Bound(_) | Index::Local(_) => return "_".into(),
        };
        self.follow(name, ty, &hops)
    }

    fn follow(&self, mut text: String, mut ty: TypeId, hops: &[Hop]) -> String {
        let types = &self.program.types;
        let mut in_payload = false;
        for hop in hops {
            match hop {
                // The only argument of a constructor goes by the constructor's name.
                Hop::Step(Step::Field(_)) if in_payload && types.fields(ty).len() == 1 => {}
                Hop::Step(Step::Field(at)) => text += &format!(".{}", types.fields(ty)[*at].name),
                Hop::Step(Step::Case(at)) => text += &format!(".{}", types.cases(ty)[*at].name),
                Hop::Step(Step::Cell(index)) => text += &format!("[{}]", self.index(index)),
                Hop::EveryCell => text += "[*]",
            }
            in_payload = matches!(hop, Hop::Step(Step::Case(_)));
            ty = hop.target(types, ty);
        }
        text
    }
}

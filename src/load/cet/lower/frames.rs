//! Lowers `modifies` and `ensures` to the functions of a [`StatedFrame`].

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{Flow, Lowering};
use super::places::{Path, covers, disjoint};
use super::{Instance, Module};
use crate::ir::{
    Diagnostic, FunctionId, Origin, Param, Span, StatedFrame, TermId, Type, TypeId, Types, deep,
};
use crate::load::cet::check::tree::{Frame, Hop, Place};
use crate::load::cet::{Checked, limits};

/// A value in the result that `modifies` compares with a parameter.
struct Framed {
    path: Path,
    param: usize,
}

/// The clauses, as terms of the function being written.
struct Statement {
    params: Vec<TermId>,
    result: TermId,
    modified: Vec<(usize, Path)>,
    ensured: Vec<(Path, TermId, Span)>,
}

impl Statement {
    fn modified_in(&self, param: usize) -> Vec<&[Hop<TermId>]> {
        self.modified.iter().filter(|place| place.0 == param).map(|place| &place.1[..]).collect()
    }
}

impl Module<'_> {
    /// Needs to know which types are recursive.
    pub fn frame(
        &mut self,
        instance: &Instance,
        function: FunctionId,
        frame: &Frame,
    ) -> Checked<()> {
        let span = frame.written.span;
        let framed = self.framed_values(function, frame)?;
        let assumed = self.bodies.functions[instance.function].is_none();
        let (params, result) =
            (self.program[function].params.clone(), self.program[function].result);
        let with_result = [&params[..], &[Param { name: "result".into(), ty: result }]].concat();
        let declare = |module: &mut Self, role: &str, params: &[Param], result| {
            let name = format!("{}#{role}", module.program[function].name);
            module.program.declare(&name, span, Origin::Generated, params.to_vec(), result)
        };
        let shape = declare(self, "shape", &with_result, result);
        let holds = declare(self, "holds", &with_result, TypeId::BOOL);
        let check = declare(self, "check", &params, TypeId::BOOL);
        let (names, type_args) = (&frame.locals, &instance.type_args);
        self.define_body(shape, names, type_args, |lowering| {
            let statement = lowering.statement(frame)?;
            if assumed {
                lowering.require_exact(&statement, &framed)?;
            }
            Ok(lowering.shape(&statement, &framed))
        })?;
        self.define_body(holds, names, type_args, |lowering| {
            let statement = lowering.statement(frame)?;
            Ok(lowering.holds(&statement, &framed)?)
        })?;
        self.define_body(check, &[], &[], |lowering| lowering.compose(holds, function))?;
        if assumed {
            let unknown = declare(self, "unknown", &params, result);
            self.define_body(function, &[], &[], |lowering| lowering.compose(shape, unknown))?;
        }
        let text = frame.written.text.clone();
        self.program.frames.push(StatedFrame {
            function,
            shape,
            holds,
            check,
            assumed,
            text,
            span,
        });
        Ok(())
    }

    fn framed_values(&self, function: FunctionId, frame: &Frame) -> Checked<Vec<Framed>> {
        let Some(places) = &frame.modifies else { return Ok(Vec::new()) };
        let (types, span) = (&self.program.types, frame.written.span);
        let (params, result) = (&self.program[function].params, self.program[function].result);
        // A number or an error code in the result is seldom meant to be the one passed in.
        let holds_state =
            |ty| matches!(types[ty], Type::Record { .. } | Type::Map { .. } | Type::Abstract);
        let is_subject = |&at: &usize| match places[..] {
            [] => holds_state(params[at].ty),
            _ => places.iter().any(|(root, _)| *root == at),
        };
        let subjects: Vec<_> = (0..params.len()).filter(is_subject).collect();
        let mut search = Search {
            types,
            wanted: subjects.iter().map(|&at| (params[at].ty, at)).collect(),
            barren: FxHashSet::default(),
            found: Vec::new(),
        };
        search.visit(result, &mut Vec::new());
        let found = search.found;
        if found.len() > limits::FRAME_PARTS {
            return Err(too_many_parts(span));
        }
        for &at in &subjects {
            let Param { name, ty } = &params[at];
            let message = match found.iter().find(|framed| params[framed.param].ty == *ty) {
                Some(framed) if framed.param != at => format!(
                    "`{name}` and `{}` have the same type, so the result could be a copy of either",
                    params[framed.param].name
                ),
                None if !places.is_empty() => {
                    format!("the result has no `{}` to compare with `{name}`", types.name(*ty))
                }
                _ => continue,
            };
            return Err(Diagnostic::at(span, message));
        }
        Ok(found)
    }
}

pub fn too_many_parts(span: Span) -> Diagnostic {
    Diagnostic::at(span, format!("this frame speaks of more than {} parts", limits::FRAME_PARTS))
}

/// Finds the outermost values that have the type of a parameter.
struct Search<'a> {
    types: &'a Types,
    wanted: FxHashMap<TypeId, usize>,
    /// The types that have been searched in vain.
    barren: FxHashSet<TypeId>,
    found: Vec<Framed>,
}

impl Search<'_> {
    fn visit(&mut self, ty: TypeId, path: &mut Path) {
        let before = self.found.len();
        if before > limits::FRAME_PARTS || self.barren.contains(&ty) {
            return;
        }
        if let Some(&param) = self.wanted.get(&ty) {
            return self.found.push(Framed { path: path.clone(), param });
        }
        let hop = match self.types[ty] {
            Type::Record { .. } => Hop::Field,
            Type::Variant(_) if !self.types.is_recursive(ty) => Hop::Case,
            _ => return,
        };
        for (position, part) in self.types.parts(ty).into_iter().enumerate() {
            path.push(hop(position));
            deep(|| self.visit(part, path));
            path.pop();
        }
        if self.found.len() == before {
            self.barren.insert(ty);
        }
    }
}

impl Lowering<'_, '_> {
    /// `outer(params, inner(params))`
    fn compose(&mut self, outer: FunctionId, inner: FunctionId) -> Flow {
        let mut args = self.params(self.owner);
        args.push(self.call(inner, &args));
        Ok(self.call(outer, &args))
    }

    fn statement(&mut self, frame: &Frame) -> Flow<Statement> {
        let params = self.params(self.owner);
        let result = params[params.len() - 1];
        let mut statement = Statement { params, result, modified: Vec::new(), ensured: Vec::new() };
        self.in_formula("a stated frame", |lowering| {
            for (root, place) in frame.modifies.iter().flatten() {
                statement.modified.push((*root, lowering.path(place)?));
            }
            for (place, value) in &frame.ensures {
                statement.ensured.push((lowering.path(place)?, lowering.expr(value)?, place.span));
            }
            Ok(statement)
        })
    }

    fn path(&mut self, place: &Place) -> Flow<Path> {
        let lower = |hop: &Hop<_>| {
            Ok(match hop {
                Hop::Field(position) => Hop::Field(*position),
                Hop::Case(case) => Hop::Case(*case),
                Hop::Cell(key) => Hop::Cell(self.expr(key)?),
                Hop::EveryCell => Hop::EveryCell,
            })
        };
        place.hops.iter().map(lower).collect()
    }

    fn shape(&mut self, statement: &Statement, framed: &[Framed]) -> TermId {
        let mut edits = Vec::new();
        for Framed { path, param } in framed {
            if !statement.ensured.iter().any(|(ensured, ..)| path.starts_with(ensured)) {
                let (_, new) = self.follow(statement.result, path);
                let old = statement.params[*param];
                edits.push((&path[..], self.overlay(old, new, &statement.modified_in(*param))));
            }
        }
        edits.extend(statement.ensured.iter().map(|(path, value, _)| (&path[..], *value)));
        self.replace(statement.result, &edits)
    }

    fn holds(&mut self, statement: &Statement, framed: &[Framed]) -> Checked<TermId> {
        let always = self.build().bool(true);
        let kept = framed.iter().map(|Framed { path, param }| {
            (path, statement.params[*param], statement.modified_in(*param))
        });
        let ensured = statement.ensured.iter().map(|(path, value, _)| (path, *value, Vec::new()));
        let (mut all, mut parts) = (always, 0);
        for (path, expected, excused) in kept.chain(ensured) {
            let (present, actual) = self.follow(statement.result, path);
            let excused: Vec<_> = excused.into_iter().map(|path| (path, always)).collect();
            let agrees = self.agree(expected, actual, &excused, &mut parts)?;
            let claim = self.build().implies(present, agrees);
            all = self.build().and(all, claim);
        }
        Ok(all)
    }

    /// Refuses a statement that some value of `shape` might not satisfy: a function with no body
    /// is given that shape, and a contradiction must not pass unseen.
    fn require_exact(&self, statement: &Statement, framed: &[Framed]) -> Checked<()> {
        let terms = &self.draft.terms;
        for (at, (path, _, span)) in statement.ensured.iter().enumerate() {
            if statement.ensured[..at].iter().any(|(earlier, ..)| !disjoint(terms, earlier, path)) {
                return Err(Diagnostic::at(*span, "this place may overlap an earlier `ensures`")
                    .note("the function has no body to show that the two agree")
                    .note(
                        "state one value for the whole, such as `[i: int => if ...]` for a map",
                    ));
            }
            let conflicts = |framed: &Framed| match path.strip_prefix(&framed.path[..]) {
                Some(inner) => {
                    !statement.modified_in(framed.param).iter().any(|it| covers(it, inner))
                }
                None => framed.path.starts_with(path),
            };
            if framed.iter().any(conflicts) {
                return Err(Diagnostic::at(*span, "`modifies` does not let this place change")
                    .note("the function has no body to show that the two clauses agree")
                    .note(
                        "list the place after `modifies`, with its indices written the same way",
                    ));
            }
        }
        Ok(())
    }
}

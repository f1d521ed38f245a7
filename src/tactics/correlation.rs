//! The summaries of the correlation analysis, as claims.
//!
//! A correlation becomes a predicate, and also a shape: each part of the result that it equates
//! with a part of the arguments is that part. A solver then has no equalities to apply.

use rustc_hash::FxHashMap;

use super::proposal::{Proposal, Purpose, Support};
use super::tactic::Scope;
use super::writer::{Guarded, Writer};
use crate::analysis::correlation::{Algebra, Correlation, Node, Pointwise, Side};
use crate::analysis::{Index, Step};
use crate::checker::About;
use crate::checker::values::Part;
use crate::ir::{FunctionId, TermId, Type, TypeId, deep};
use crate::smt::layout::is_scalar;

/// Leaves out what a summary says of the first few nodes of a list. That is long, and seldom of use.
pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    claims(scope, function, usual_subject(scope, function), false)
}

/// Of a loop, also the summary of its result, which may say more than that of its rounds.
pub fn propose_in_full(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let mut subjects = vec![usual_subject(scope, function), About::Calls(function)];
    subjects.dedup();
    subjects.into_iter().flat_map(|about| claims(scope, function, about, true)).collect()
}

fn usual_subject(scope: &Scope, function: FunctionId) -> About {
    if scope.theory.as_loop(function).is_some() {
        About::Rounds(function)
    } else {
        About::Calls(function)
    }
}

fn claims(scope: &Scope, function: FunctionId, about: About, enters_lists: bool) -> Vec<Proposal> {
    let (theory, correlations) = (scope.theory, &scope.analyses.correlations);
    if theory.is_ghost(function) {
        return Vec::new();
    }
    let correlation = match (about, theory.as_loop(function)) {
        (About::Rounds(_), Some(shape)) => correlations.rounds(function, shape),
        _ => correlations.summary(function),
    };
    let (mut writer, earlier, later) = Writer::about(theory, about);
    let left = writer.build().record(theory[function].inputs, &earlier);
    let right = match about {
        About::Rounds(_) => writer.build().record(theory[function].inputs, &later),
        _ => later[0],
    };
    let mut translation =
        Translation { enters_lists, ..Translation::new(&mut writer, correlations.algebra(), left) };
    let (shape, holds) =
        (translation.shape(correlation, left, right), translation.holds(correlation, left, right));
    let shape = (shape != right).then(|| {
        Proposal::shape(about, writer.define("it leaves these parts as they were", shape))
    });
    let holds = Proposal::holds(about, writer.define("its summary holds", holds));
    let holds = holds.map(|it| it.with(Support::Always, Purpose::Correlation));
    shape.flatten().into_iter().chain(holds).collect()
}

/// Writes correlations as terms.
pub struct Translation<'w, 'a> {
    writer: &'w mut Writer<'a>,
    algebra: &'w Algebra<'a>,
    /// The tuple that the indices refer to.
    args: TermId,
    enters_lists: bool,
    predicates: FxHashMap<(Correlation, TermId, TermId), TermId>,
}

impl<'w, 'a> Translation<'w, 'a> {
    pub fn new(writer: &'w mut Writer<'a>, algebra: &'w Algebra<'a>, args: TermId) -> Self {
        Translation { writer, algebra, args, enters_lists: true, predicates: FxHashMap::default() }
    }

    fn index(&mut self, index: &Index) -> Guarded {
        let value = match index {
            &Index::Param(position) => self.writer.build().field(self.args, position),
            Index::Literal(literal) => self.writer.build().literal((**literal).clone()),
            &Index::Tag(ty, case) => self.writer.build().construct(ty, case, &[]),
            &Index::Constant(constant) => self.writer.call(constant, &[]),
            Index::Part(part) => {
                let whole = self.index(&part.0);
                return self.step(whole, &part.1);
            }
            Index::Bound(_) | Index::Local(_) => unreachable!("summaries have no local indices"),
        };
        self.writer.whole(value)
    }

    fn step(&mut self, whole: Guarded, step: &Step) -> Guarded {
        match step {
            &Step::Field(field) => self.writer.part(whole, Part::Field(field), None),
            &Step::Case(case) => self.writer.part(whole, Part::Payload(case), None),
            Step::Cell(index) => {
                let key = self.index(index);
                let present = self.writer.all([whole.present, key.present]);
                self.writer.part(Guarded { present, ..whole }, Part::Cells, Some(key.value))
            }
        }
    }

    pub fn follow(&mut self, value: TermId, path: &[Step]) -> Guarded {
        let start = self.writer.whole(value);
        path.iter().fold(start, |whole, step| self.step(whole, step))
    }

    /// That the correlation relates the two values.
    pub fn holds(&mut self, correlation: Correlation, left: TermId, right: TermId) -> TermId {
        if let Some(&known) = self.predicates.get(&(correlation, left, right)) {
            return known;
        }
        let predicate = deep(|| match self.algebra.node(correlation) {
            Node::Top => self.writer.build().bool(true),
            Node::Bottom => self.writer.build().bool(false),
            Node::Eq(_) => self.writer.build().equal(left, right),
            Node::Parts { side, .. }
                if self.stops_at(if *side == Side::Left { left } else { right }) =>
            {
                self.writer.build().bool(true)
            }
            Node::Parts { side, parts, .. } => {
                let mut each = Vec::new();
                for (step, inner) in parts.iter() {
                    let mut pair = [left, right];
                    let own = &mut pair[usize::from(*side == Side::Right)];
                    let part = self.follow(*own, std::slice::from_ref(step));
                    *own = part.value;
                    let related = self.holds(*inner, pair[0], pair[1]);
                    each.push(self.writer.implies([part.present], related));
                }
                self.writer.all(each)
            }
            Node::Pointwise(maps) => {
                let (var, key) = self.writer.var("k", self.algebra.types.map_parts(maps.left).0);
                let [left, right] = [left, right].map(|map| self.writer.build().select(map, key));
                let related =
                    self.by_exception(maps, key, |this, cell| this.holds(cell, left, right));
                self.writer.forall(&[var], related)
            }
        });
        self.predicates.insert((correlation, left, right), predicate);
        predicate
    }

    fn stops_at(&self, value: TermId) -> bool {
        let (types, ty) = (self.algebra.types, self.writer.ty(value));
        !self.enters_lists && is_scalar(types, ty) && types.is_recursive(ty)
    }

    /// What `each` makes of the correlation that applies at `key`.
    fn by_exception(
        &mut self,
        maps: &Pointwise,
        key: TermId,
        mut each: impl FnMut(&mut Self, Correlation) -> TermId,
    ) -> TermId {
        let mut later = each(self, maps.default);
        for (index, cell) in maps.exceptions.iter().rev() {
            let index = self.index(index);
            let same = self.writer.build().equal(key, index.value);
            let (here, value) = (self.writer.all([index.present, same]), each(self, *cell));
            later = self.writer.build().ite(here, value, later);
        }
        later
    }

    /// A value that is `right` if the correlation relates the two, built from `left` where it can be.
    pub fn shape(&mut self, correlation: Correlation, left: TermId, right: TermId) -> TermId {
        let (algebra, ty) = (self.algebra, self.writer.ty(right));
        if let Some(path) = algebra.source(correlation) {
            return self.copied(left, &path, right, |_, source| source);
        }
        if is_scalar(algebra.types, ty) || algebra.mentions(correlation, Side::Right).is_silent() {
            return right;
        }
        deep(|| match algebra.types[ty] {
            Type::Map { key, .. } => match algebra.pointwise_source(correlation) {
                Some((path, maps)) => self.copied(left, &path, right, |this, source| {
                    let (var, key) = this.writer.var("k", key);
                    let [before, after] =
                        [source, right].map(|map| this.writer.build().select(map, key));
                    let cell =
                        this.by_exception(&maps, key, |this, cell| this.shape(cell, before, after));
                    if cell == after { right } else { this.writer.build().lambda(var, cell) }
                }),
                None => right,
            },
            Type::Variant(_) => self.variant(correlation, left, right),
            _ => {
                let fields: Vec<_> = Step::all(algebra.types, ty)
                    .map(|step| self.part(correlation, left, right, &step))
                    .collect();
                self.writer.build().record(ty, &fields)
            }
        })
    }

    /// What `make` gives for the end of a path into `left`, or `right` if an index on it has no value.
    fn copied(
        &mut self,
        left: TermId,
        path: &[Step],
        right: TermId,
        make: impl FnOnce(&mut Self, TermId) -> TermId,
    ) -> TermId {
        let source = self.follow(left, path).value;
        let has_key = |step: &Step| {
            if let Step::Cell(index) = step { Some(self.index(index).present) } else { None }
        };
        let keys: Vec<_> = path.iter().filter_map(has_key).collect();
        let (has_keys, made) = (self.writer.all(keys), make(self, source));
        self.writer.build().ite(has_keys, made, right)
    }

    fn part(
        &mut self,
        correlation: Correlation,
        left: TermId,
        right: TermId,
        step: &Step,
    ) -> TermId {
        let inner =
            self.algebra.without_impossible(self.algebra.project(correlation, Side::Right, step));
        let part = self.follow(right, std::slice::from_ref(step)).value;
        self.shape(inner, left, part)
    }

    fn variant(&mut self, correlation: Correlation, left: TermId, right: TermId) -> TermId {
        let (algebra, ty) = (self.algebra, self.writer.ty(right));
        let stays =
            |step: Step| (step.clone(), algebra.through(Side::Left, ty, step, Correlation::TOP));
        let same_constructor =
            || algebra.parts(Side::Right, ty, Step::all(algebra.types, ty).map(stays));
        let is_kept =
            self.writer.ty(left) == ty && algebra.entails(correlation, same_constructor());
        let payloads: Vec<_> = Step::all(algebra.types, ty)
            .map(|step| self.part(correlation, left, right, &step))
            .collect();
        let is_own = |(case, &payload): (usize, &TermId)| {
            self.writer.ty(payload) == TypeId::UNIT
                || self.writer.terms[payload] == crate::ir::Term::Payload(right, case)
        };
        if !is_kept && payloads.iter().enumerate().all(is_own) {
            return right;
        }
        self.writer.like(if is_kept { left } else { right }, |_, case| payloads[case])
    }
}

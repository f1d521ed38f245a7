//! Correlations as formulas, and as values that share with the arguments what they can.

use rustc_hash::FxHashMap;

use super::symbolic::Shape;
use super::{Encoder, Val};
use crate::analysis::correlation::{Algebra, Correlation, Node, Pointwise, Side};
use crate::analysis::{Index, Step};
use crate::ir::{TypeId, deep};
use crate::smt::formula::Expr;

/// The value `fresh`, except that each part which `correlation` says equals a part of `left` is
/// that part. If the correlation holds of `left` and `fresh`, this is `fresh` itself; but a
/// solver sees the same symbols before and after, and has no equalities to apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Framed {
    pub correlation: Correlation,
    pub left: Val,
    pub fresh: Val,
    /// The tuple that the correlation's indices refer to.
    pub args: Val,
}

impl<'p> Encoder<'p> {
    fn algebra(&self) -> &'p Algebra<'p> {
        self.plan.analyses.correlations.algebra()
    }

    pub fn index(&mut self, index: &Index, args: Val) -> Val {
        let value = match index {
            &Index::Param(position) => self.field(args, position),
            Index::Literal(literal) => {
                let expr = self.formulas.literal((**literal).clone());
                self.native(self.types.of_literal(literal), expr)
            }
            &Index::Tag(ty, case) => {
                let unit = self.record(TypeId::UNIT, Vec::new());
                self.construct(ty, case, unit)
            }
            &Index::Constant(constant) => self.call(constant, &[]).value,
            Index::Part(part) => {
                let whole = self.index(&part.0, args);
                self.follow(whole, &part.1, args)
            }
            Index::Bound(_) | Index::Local(_) => unreachable!("summaries have no local indices"),
        };
        // An index with no value may be given any, but it must be one value throughout.
        if self.is_never(value) { self.junk(self.type_of(value)) } else { value }
    }

    pub fn follow(&mut self, value: Val, step: &Step, args: Val) -> Val {
        match step {
            Step::Field(field) => self.field(value, *field),
            Step::Case(case) => self.payload(value, *case),
            Step::Cell(index) => {
                let key = self.index(index, args);
                self.select(value, key)
            }
        }
    }

    /// Whether the value has the part at the end of a path without cells, and that part.
    pub fn follow_path(&mut self, mut value: Val, path: &[Step]) -> (Expr, Val) {
        let mut present = Vec::new();
        for step in path {
            if let Step::Case(case) = *step {
                present.push(self.is(value, case));
            }
            value = self.follow(value, step, value);
        }
        (self.formulas.and(present), value)
    }

    /// That `correlation` relates the two values.
    pub fn holds(&mut self, correlation: Correlation, left: Val, right: Val, args: Val) -> Expr {
        self.holds_shared(correlation, [left, right], args, &mut FxHashMap::default())
    }

    fn holds_shared(
        &mut self,
        correlation: Correlation,
        pair: [Val; 2],
        args: Val,
        done: &mut FxHashMap<(Correlation, [Val; 2]), Expr>,
    ) -> Expr {
        if let Some(&known) = done.get(&(correlation, pair)) {
            return known;
        }
        let formula = deep(|| match self.algebra().node(correlation) {
            Node::Top => Expr::TRUE,
            Node::Bottom => Expr::FALSE,
            Node::Eq(_) => self.equal(pair[0], pair[1]),
            Node::Parts { side, parts, .. } => {
                let at = usize::from(*side == Side::Right);
                let part_holds = |(step, part): &(Step, Correlation)| {
                    let exists = if let Step::Case(case) = *step {
                        self.is(pair[at], case)
                    } else {
                        Expr::TRUE
                    };
                    if exists == Expr::FALSE {
                        return Expr::TRUE;
                    }
                    let mut inner = pair;
                    inner[at] = self.follow(pair[at], step, args);
                    let related = self.holds_shared(*part, inner, args, done);
                    self.formulas.implies(exists, related)
                };
                let each: Vec<_> = parts.iter().map(part_holds).collect();
                self.formulas.and(each)
            }
            Node::Pointwise(maps) => {
                self.forall("key", self.types.map_parts(maps.left).0, |this, key| {
                    let cells = pair.map(|map| this.select(map, key));
                    let related = this.by_exception(maps, key, args, |this, cell| {
                        let related = this.holds_shared(cell, cells, args, done);
                        this.boolean(related)
                    });
                    this.scalar(related)
                })
            }
        });
        done.insert((correlation, pair), formula);
        formula
    }

    /// What `each` makes of the correlation that applies at `key`.
    fn by_exception(
        &mut self,
        maps: &Pointwise,
        key: Val,
        args: Val,
        mut each: impl FnMut(&mut Self, Correlation) -> Val,
    ) -> Val {
        let default = each(self, maps.default);
        maps.exceptions.iter().rev().fold(default, |later, (index, cell)| {
            let index = self.index(index, args);
            let (here, value) = (self.equal(key, index), each(self, *cell));
            self.ite(here, value, later)
        })
    }

    pub fn framed(&mut self, correlation: Correlation, left: Val, fresh: Val, args: Val) -> Val {
        let ty = self.type_of(fresh);
        match self.algebra().source(correlation) {
            Some(path) => {
                let copied = path.iter().fold(left, |whole, step| self.follow(whole, step, args));
                if self.is_never(copied) { fresh } else { copied }
            }
            None if matches!(correlation, Correlation::TOP | Correlation::BOTTOM)
                || self.is_scalar(ty) =>
            {
                fresh
            }
            None => self.value(ty, Shape::Framed(Framed { correlation, left, fresh, args })),
        }
    }

    fn framed_part(
        &mut self,
        Framed { correlation, left, fresh, args }: Framed,
        step: Step,
    ) -> Val {
        let (algebra, fresh) = (self.algebra(), self.follow(fresh, &step, args));
        self.framed(
            algebra.without_impossible(algebra.project(correlation, Side::Right, &step)),
            left,
            fresh,
            args,
        )
    }

    pub(super) fn framed_field(&mut self, framed: Framed, field: usize) -> Val {
        self.framed_part(framed, Step::Field(field))
    }

    pub(super) fn framed_payload(&mut self, framed: Framed, case: usize) -> Val {
        self.framed_part(framed, Step::Case(case))
    }

    pub(super) fn framed_is(
        &mut self,
        Framed { correlation, left, fresh, .. }: Framed,
        case: usize,
    ) -> Expr {
        let (algebra, ty) = (self.algebra(), self.type_of(fresh));
        let stays =
            |step: Step| (step.clone(), algebra.through(Side::Left, ty, step, Correlation::TOP));
        let kept = self.type_of(left) == ty
            && algebra.entails(
                correlation,
                algebra.parts(Side::Right, ty, Step::all(self.types, ty).map(stays)),
            );
        self.is(if kept { left } else { fresh }, case)
    }

    pub(super) fn framed_cell(
        &mut self,
        Framed { correlation, left, fresh, args }: Framed,
        key: Val,
    ) -> Val {
        let fresh = self.select(fresh, key);
        let Some((path, maps)) = self.algebra().pointwise_source(correlation) else { return fresh };
        let source = path.iter().fold(left, |whole, step| self.follow(whole, step, args));
        let before = self.select(source, key);
        if self.is_never(before) {
            return fresh;
        }
        self.by_exception(&maps, key, args, |this, cell| this.framed(cell, before, fresh, args))
    }
}

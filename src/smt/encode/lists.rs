//! Membership in a list, as an unknown predicate with axioms that unfold it.

use super::place::Root;
use super::{Encoder, Val};
use crate::ir::{TypeId, Types};
use crate::smt::formula::{Expr, Head, Sort};

/// A list type: an empty constructor, and one with the tail among its fields.
#[derive(Clone, Copy, Debug)]
pub struct List {
    pub ty: TypeId,
    pub cons: usize,
    pub tail: usize,
}

impl List {
    /// The type as a list whose nodes have one element each, and that element's type.
    pub fn of(types: &Types, ty: TypeId) -> Option<(List, TypeId)> {
        let [first, second] = types.cases(ty) else { return None };
        let cons = usize::from(first.payload == TypeId::UNIT);
        let (nil, node) = if cons == 1 { (first, second) } else { (second, first) };
        let [a, b] = types.fields(node.payload) else { return None };
        let (tail, element) = if a.ty == ty { (0, b.ty) } else { (1, a.ty) };
        (nil.payload == TypeId::UNIT && (a.ty == ty) != (b.ty == ty))
            .then_some((List { ty, cons, tail }, element))
    }
}

impl Encoder<'_> {
    /// For a list from [`List::of`].
    pub fn contains(&mut self, list: List, whole: Val, element: Val) -> Expr {
        let mut fields = vec![element; 2];
        fields[list.tail] = whole;
        let node = self.record(self.types.cases(list.ty)[list.cons].payload, fields);
        self.member(list, node, whole)
    }

    /// Whether some node of `whole` has these fields, the tail aside.
    pub(super) fn member(&mut self, list: List, fields: Val, whole: Val) -> Expr {
        let (whole, mut element) = (self.scalar(whole), Vec::new());
        for field in
            (0..self.types.fields(self.type_of(fields)).len()).filter(|&field| field != list.tail)
        {
            let part = self.field(fields, field);
            self.as_arguments(part, &mut element);
        }
        let (mut args, mut sorts): (Vec<_>, Vec<_>) = element.into_iter().unzip();
        args.push(whole);
        sorts.push(Sort::Of(list.ty));
        let place = self.root(Root::Member(list.ty, list.tail), "member", TypeId::BOOL, sorts);
        let symbol = self.symbol(place, Sort::BOOL);
        if self.formulas.symbol(symbol).definition.is_none() {
            self.formulas.define(symbol, Expr::TRUE);
            let axioms = self.member_axioms(list);
            self.formulas.define(symbol, axioms);
        }
        self.formulas.apply(Head::Symbol(symbol), &args)
    }

    /// Membership is unfolded only at lists that the query itself takes apart or builds.
    fn member_axioms(&mut self, list: List) -> Expr {
        let node = self.types.cases(list.ty)[list.cons].payload;
        let unit = self.record(TypeId::UNIT, Vec::new());
        let nil = self.construct(list.ty, 1 - list.cons, unit);
        let in_nil = self.forall("element", node, |this, sought| {
            let member = this.member(list, sought, nil);
            this.formulas.not(member)
        });
        let heads = self.forall("list", list.ty, |this, whole| {
            let (is_cons, first) = (this.is(whole, list.cons), this.payload(whole, list.cons));
            let (member, head) = (
                this.member(list, first, whole),
                this.field(
                    first,
                    usize::from(list.tail == 0).min(this.types.fields(node).len() - 1),
                ),
            );
            let (body, head) = (this.formulas.implies(is_cons, member), this.scalar(head));
            this.triggered(body, &[&[head]])
        });
        let steps = self.forall("list", list.ty, |this, whole| {
            this.forall("element", node, |this, sought| {
                let (is_cons, first) = (this.is(whole, list.cons), this.payload(whole, list.cons));
                let width = this.types.fields(node).len();
                let same = |field| {
                    let (a, b) = (this.field(sought, field), this.field(first, field));
                    this.equal(a, b)
                };
                let same: Vec<_> =
                    (0..width).filter(|&field| field != list.tail).map(same).collect();
                let (at_head, rest) = (this.formulas.and(same), this.field(first, list.tail));
                let (here, later, rest) = (
                    this.member(list, sought, whole),
                    this.member(list, sought, rest),
                    this.scalar(rest),
                );
                let unfolded = this.formulas.or([at_head, later]);
                let step = this.formulas.equal(here, unfolded);
                let body = this.formulas.implies(is_cons, step);
                this.triggered(body, &[&[here, rest], &[later]])
            })
        });
        self.formulas.and([in_nil, heads, steps])
    }

    pub(super) fn triggered(&mut self, body: Expr, patterns: &[&[Expr]]) -> Expr {
        let groups: Vec<_> =
            patterns.iter().map(|pattern| self.formulas.apply(Head::Group, pattern)).collect();
        self.formulas.apply(Head::Triggered, &[&[body], &groups[..]].concat())
    }
}

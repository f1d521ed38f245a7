//! The two recursive functions that claims may use beside the program's own.
//!
//! Only their definitions are taken on trust, and both plainly end. Their laws are claims.

use super::Ghost;
use crate::ir::{Builder, Function, FunctionId, IntOp, Param, Site, Span, Terms, TypeId, Types};

/// A list type: an empty constructor, and one that has the tail among its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct List {
    pub ty: TypeId,
    pub cons: usize,
    pub tail: usize,
    /// `member(list, fields...)`: some node of the list has these fields beside its tail.
    pub member: FunctionId,
}

pub struct Library {
    /// `sum(terms, low, high)` adds up the cells of a map from `low` up to, but not, `high`.
    pub sum: FunctionId,
    pub lists: Vec<List>,
}

impl Library {
    /// Also gives its functions, which are numbered from `first`.
    pub(super) fn new(types: &mut Types, first: usize) -> (Library, Vec<Function>) {
        let mut library = Library { sum: FunctionId::from_index(first), lists: Vec::new() };
        let mut functions = vec![sum(types, library.sum)];
        for ty in types.ids() {
            if let Some(list) = List::of(types, ty, FunctionId::from_index(first + functions.len()))
            {
                functions.push(member(types, list));
                library.lists.push(list);
            }
        }
        (library, functions)
    }

    pub fn list(&self, ty: TypeId) -> Option<List> {
        self.lists.iter().copied().find(|list| list.ty == ty)
    }
}

impl List {
    fn of(types: &Types, ty: TypeId, member: FunctionId) -> Option<List> {
        let cases @ [first, _] = types.cases(ty) else { return None };
        let cons = usize::from(first.payload == TypeId::UNIT);
        let fields = types.fields(cases[cons].payload).iter().enumerate();
        let tails: Vec<_> = fields.filter(|(_, field)| field.ty == ty).collect();
        let [(tail, _)] = tails[..] else { return None };
        (cases[1 - cons].payload == TypeId::UNIT).then_some(List { ty, cons, tail, member })
    }

    /// The position and type of each field of a node but the tail.
    pub fn elements(self, types: &Types) -> Vec<(usize, TypeId)> {
        let fields = types.parts(types.cases(self.ty)[self.cons].payload).into_iter().enumerate();
        fields.filter(|&(position, _)| position != self.tail).collect()
    }
}

fn param(name: &str, ty: TypeId) -> Param {
    Param { name: name.into(), ty }
}

/// `if low < high { terms[low] + sum(terms, low + 1, high) } else { 0 }`
fn sum(types: &mut Types, own: FunctionId) -> Function {
    let (int, mut terms) = (TypeId::INT, Terms::default());
    let params = vec![param("terms", types.map(int, int)), param("low", int), param("high", int)];
    let mut build = Builder { types, terms: &mut terms, span: Span::default() };
    let [map, low, high] = [0, 1, 2].map(|position| build.param(position, params[position].ty));
    let [zero, one] = [0, 1].map(|number| build.int(number));
    let (first, next) = (build.select(map, low), build.int_op(IntOp::Add, low, one));
    let rest = build.call(own, &[map, next, high], int, Site::SHARED);
    let (any, all) = (build.int_op(IntOp::Less, low, high), build.int_op(IntOp::Add, first, rest));
    let result = build.ite(any, all, zero);
    Ghost { name: "sum".into(), params, terms, result }.unchecked(true)
}

/// `list is Cons(head, tail) && (element == head || member(tail, element))`
fn member(types: &mut Types, list: List) -> Function {
    let (elements, mut terms) = (list.elements(types), Terms::default());
    let mut params = vec![param("list", list.ty)];
    let mut build = Builder { types, terms: &mut terms, span: Span::default() };
    let whole = build.param(0, list.ty);
    let (is_cons, node) = (build.is(whole, list.cons), build.payload(whole, list.cons));
    let (mut at_head, mut args) = (build.bool(true), vec![build.field(node, list.tail)]);
    for (field, ty) in elements {
        let (sought, own) = (build.param(params.len(), ty), build.field(node, field));
        let same = build.equal(sought, own);
        at_head = build.and(at_head, same);
        params.push(param("element", ty));
        args.push(sought);
    }
    let later = build.call(list.member, &args, TypeId::BOOL, Site::SHARED);
    let somewhere = build.or(at_head, later);
    let result = build.and(is_cons, somewhere);
    Ghost { name: "member".into(), params, terms, result }.unchecked(true)
}

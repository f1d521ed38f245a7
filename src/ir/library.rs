//! The recursive functions that claims may use beside the program's own: sums, and membership.
//!
//! Only their definitions are taken on trust, and they plainly end. Their laws are claims.

use std::collections::BTreeSet;

use super::{
    BitsOp, Builder, Function, FunctionId, Ghost, IntOp, Literal, Operator, Param, Program, Site,
    Span, Terms, Type, TypeId, Types,
};

/// `sum(terms, low, high)` adds up the cells of a map from `low` up to, but not, `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sum {
    pub function: FunctionId,
    /// Each is `int` or a word, which wraps around.
    pub index: TypeId,
    pub total: TypeId,
}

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
    /// For the types of numbers that some loop or recursion has together.
    pub sums: Vec<Sum>,
    pub lists: Vec<List>,
}

impl Library {
    /// Also gives its functions, which are numbered after the program's.
    pub fn new(program: &Program, types: &mut Types) -> (Library, Vec<Function>) {
        let (first, mut functions) = (program.function_count(), Vec::new());
        let mut library = Library { sums: Vec::new(), lists: Vec::new() };
        for (index, total) in pairs_of_numbers(program) {
            let own =
                Sum { function: FunctionId::from_index(first + functions.len()), index, total };
            functions.push(sum(types, own));
            library.sums.push(own);
        }
        for ty in types.ids() {
            if let Some(list) = List::of(types, ty, FunctionId::from_index(first + functions.len()))
            {
                functions.push(member(types, list));
                library.lists.push(list);
            }
        }
        (library, functions)
    }

    pub fn as_sum(&self, function: FunctionId) -> Option<Sum> {
        self.sums.iter().copied().find(|sum| sum.function == function)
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
fn sum(types: &mut Types, Sum { function, index, total }: Sum) -> Function {
    let (mut terms, cells) = (Terms::default(), types.map(index, total));
    let params = vec![param("terms", cells), param("low", index), param("high", index)];
    let number = |ty: TypeId, value: u8| match types[ty] {
        Type::Bits(width) => Literal::wrap(width, &value.into()),
        _ => Literal::Int(value.into()),
    };
    let by_type =
        |ty, int, bits| if ty == TypeId::INT { Operator::Int(int) } else { Operator::Bits(bits) };
    let [step, add] = [index, total].map(|ty| by_type(ty, IntOp::Add, BitsOp::Add));
    let numbers = [number(total, 0), number(index, 1)];
    let mut build = Builder { types, terms: &mut terms, span: Span::default() };
    let [map, low, high] = [0, 1, 2].map(|position| build.param(position, params[position].ty));
    let [zero, one] = numbers.map(|literal| build.literal(literal));
    let (first, next) = (build.select(map, low), build.apply(step, &[low, one]));
    let rest = build.call(function, &[map, next, high], total, Site::SHARED);
    let any = build.apply(by_type(index, IntOp::Less, BitsOp::Ult), &[low, high]);
    let all = build.apply(add, &[first, rest]);
    let result = build.ite(any, all, zero);
    Ghost { name: "sum".into(), params, terms, result }.unchecked(true)
}

fn pairs_of_numbers(program: &Program) -> BTreeSet<(TypeId, TypeId)> {
    let mut pairs = BTreeSet::new();
    for function in program.function_ids().map(|id| &program[id]).filter(|it| it.traits.recursive) {
        let all = function.params.iter().map(|param| param.ty).chain([function.result]);
        let numbers = all.filter(|&ty| matches!(program.types[ty], Type::Int | Type::Bits(_)));
        let numbers = BTreeSet::from_iter(numbers);
        pairs.extend(numbers.iter().flat_map(|&index| numbers.iter().map(move |&it| (index, it))));
    }
    pairs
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

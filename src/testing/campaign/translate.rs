//! Writes a loaded specification in SMT-LIB, as it is or with its functions cut differently.
//!
//! SMT-LIB has no `any` and no `assume`, so only the deterministic, total functions are kept.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::case::Case;
use crate::ir::{
    FunctionId, IntOp, Literal, Operator, Origin, Program, Quantifier, System, Term, TermId, Terms,
    Type, TypeId, Types, VarId, deep,
};
use crate::smt::names::operator_name;

/// Inlining can double a text at each level. Past this many terms, a translation is given up.
const MOST_TERMS: usize = 30_000;
/// One in this many terms is outlined.
const OUTLINED: u8 = 12;

const DIVISION: &str = "\
(define-fun total_div ((a Int) (b Int)) Int (ite (= b 0) 0 (div a b)))
(define-fun total_mod ((a Int) (b Int)) Int (ite (= b 0) a (mod a b)))
";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Calls {
    Kept,
    /// Every call of a function that is not recursive gives way to the function's body.
    Inlined,
    /// Random terms become functions of their own.
    Outlined,
}

/// None if it has no goal left, or is too large.
pub fn to_smtlib(system: &System, calls: Calls, rng: &mut Rng) -> Option<Case> {
    let program = &system.program;
    let is_kept = |id: &FunctionId| program[*id].traits.total && program[*id].traits.deterministic;
    let text = declare_types(&program.types) + DIVISION;
    let mut printer = Printer { program, calls, rng, text, terms_printed: 0 };
    for group in program.call_graph.groups().iter().filter(|group| group.iter().all(is_kept)) {
        printer.define(group);
    }
    for axiom in &program.axioms {
        printer.text += &format!("(assert {})\n", name(program, axiom.function));
    }
    let names = |ids: &[FunctionId]| -> Vec<_> {
        ids.iter().filter(|id| is_kept(id)).map(|&id| name(program, id)).collect()
    };
    let operations: Vec<_> = (system.operations.iter().filter(|it| is_kept(&it.function)))
        .map(|it| (name(program, it.function), it.requires.map(|id| name(program, id))))
        .collect();
    (printer.terms_printed <= MOST_TERMS && !operations.is_empty()).then_some(Case {
        file: "spec.smt2",
        text: printer.text,
        state: sort(&program.types, system.state?),
        invariants: names(&system.invariants),
        operations,
        inits: names(&system.inits),
        lemmas: names(&system.lemmas),
    })
}

fn name(program: &Program, function: FunctionId) -> String {
    match program[function].origin {
        Origin::Declared => program[function].name.clone(),
        _ => format!("f.{}", function.index()),
    }
}

pub fn applied(head: &str, args: impl IntoIterator<Item = String>) -> String {
    let args = spaced(args);
    if args.is_empty() { head.to_owned() } else { format!("({head} {args})") }
}

fn spaced(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(" ")
}

pub fn sort(types: &Types, ty: TypeId) -> String {
    match types[ty] {
        Type::Bool => "Bool".into(),
        Type::Int => "Int".into(),
        Type::String => "String".into(),
        Type::Bits(width) => format!("(_ BitVec {width})"),
        Type::Map { key, value } => applied("Array", [sort(types, key), sort(types, value)]),
        _ => format!("T.{}", ty.index()),
    }
}

/// A record has the one case 0.
pub fn constructor(ty: TypeId, case: usize) -> String {
    format!("C.{}.{case}", ty.index())
}

pub fn selector(ty: TypeId, case: usize, field: usize) -> String {
    format!("get.{}.{case}.{field}", ty.index())
}

fn declare_types(types: &Types) -> String {
    let (mut text, mut names, mut bodies) = (String::new(), Vec::new(), Vec::new());
    for ty in types.ids() {
        let payloads = match &types[ty] {
            Type::Record { .. } => vec![ty],
            Type::Variant(cases) => cases.iter().map(|case| case.payload).collect(),
            Type::Abstract => {
                text += &format!("(declare-sort {} 0)\n", sort(types, ty));
                continue;
            }
            _ => continue,
        };
        let declare = |(case, payload)| {
            let field = |(at, part)| applied(&selector(ty, case, at), [sort(types, part)]);
            let fields = types.parts(payload).into_iter().enumerate().map(field);
            format!("({} {})", constructor(ty, case), spaced(fields))
        };
        names.push(format!("({} 0)", sort(types, ty)));
        bodies.push(format!("\n  ({})", spaced(payloads.into_iter().enumerate().map(declare))));
    }
    format!("{text}(declare-datatypes ({}) ({}))\n", spaced(names), spaced(bodies))
}

fn literal(literal: &Literal) -> String {
    match literal {
        Literal::Bool(value) => value.to_string(),
        Literal::Int(value) if *value < 0.into() => format!("(- {})", -value),
        Literal::Int(value) => value.to_string(),
        Literal::Bits { width, value } => format!("(_ bv{value} {width})"),
        Literal::String(text) => format!("\"{text}\""),
    }
}

struct Printer<'a> {
    program: &'a Program,
    calls: Calls,
    rng: &'a mut Rng,
    text: String,
    terms_printed: usize,
}

/// A body that is being printed.
struct Scope<'a> {
    function: FunctionId,
    terms: &'a Terms,
    /// For each term, the shared terms that every evaluation of it evaluates. Binding any others
    /// ahead of it could take a selector or a recursive call out of its guard.
    needed: Vec<BTreeSet<TermId>>,
    bound: Vec<TermId>,
    outlines: bool,
}

impl Scope<'_> {
    fn variable(&self, var: VarId) -> String {
        format!("{}.{var:?}", self.terms.var_name(var)).replace(['(', ')'], "")
    }
}

fn needed_terms(terms: &Terms) -> Vec<BTreeSet<TermId>> {
    let mut uses = vec![0; terms.len()];
    for term in terms.ids() {
        let repeats = matches!(terms[term], Term::Payload(..) | Term::Construct(..));
        terms[term].operands().for_each(|it| uses[it.index()] += 1 + usize::from(repeats));
    }
    let mut needed = Vec::<BTreeSet<TermId>>::new();
    for term in terms.ids() {
        let of = |operand: TermId| &needed[operand.index()];
        let mut own = match terms[term] {
            Term::Ite(test, then, otherwise) => of(test) | &(of(then) & of(otherwise)),
            Term::And(left, _) | Term::Or(left, _) => of(left).clone(),
            Term::Lambda(..) | Term::Quantified(..) => BTreeSet::new(),
            ref strict => strict.operands().flat_map(of).copied().collect(),
        };
        if uses[term.index()] > 1 && is_compound(&terms[term]) {
            own.insert(term);
        }
        needed.push(own);
    }
    needed
}

fn is_compound(term: &Term) -> bool {
    term.operands().next().is_some() && !matches!(term, Term::Payload(..))
}

impl<'a> Printer<'a> {
    fn sort(&self, ty: TypeId) -> String {
        sort(&self.program.types, ty)
    }

    fn params(&self, function: FunctionId) -> Vec<(String, TypeId)> {
        let params = self.program[function].params.iter().enumerate();
        params.map(|(at, param)| (format!("p.{at}"), param.ty)).collect()
    }

    fn signature(&self, name: &str, params: &[(String, TypeId)], result: TypeId) -> String {
        let params = params.iter().map(|(name, ty)| applied(name, [self.sort(*ty)]));
        format!("{name} ({}) {}", spaced(params), self.sort(result))
    }

    fn define(&mut self, group: &[FunctionId]) {
        let (program, first) = (self.program, &self.program[group[0]]);
        if first.body.is_none() {
            let params = spaced(first.params.iter().map(|param| self.sort(param.ty)));
            let (name, result) = (name(program, group[0]), self.sort(first.result));
            return self.text += &format!("(declare-fun {name} ({params}) {result})\n");
        }
        let bodies = spaced(group.iter().map(|&member| self.body(member)));
        let signature =
            |&id| self.signature(&name(program, id), &self.params(id), program[id].result);
        let definition = if first.traits.recursive {
            let signatures = spaced(group.iter().map(|id| format!("({})", signature(id))));
            format!("(define-funs-rec ({signatures})\n  ({bodies}))\n")
        } else {
            format!("(define-fun {}\n  {bodies})\n", signature(&group[0]))
        };
        self.text += &definition;
    }

    fn body(&mut self, function: FunctionId) -> String {
        let declared = &self.program[function];
        let body = declared.body.as_ref().expect("only a function with a body is printed");
        // Outlining a test could hide why a recursion ends.
        let outlines = self.calls == Calls::Outlined && !declared.traits.recursive;
        let (terms, needed) = (&body.terms, needed_terms(&body.terms));
        self.scoped(
            &mut Scope { function, terms, needed, bound: Vec::new(), outlines },
            body.result,
        )
    }

    /// The term, under a `let` for each shared term that it needs.
    fn scoped(&mut self, scope: &mut Scope<'a>, term: TermId) -> String {
        let (outer, mut lets) = (scope.bound.len(), String::new());
        for shared in scope.needed[term.index()].clone() {
            if !scope.bound.contains(&shared) {
                lets += &format!("(let ((t.{} {})) ", shared.index(), self.bare(scope, shared));
                scope.bound.push(shared);
            }
        }
        let inner = match scope.bound.contains(&term) {
            true => format!("t.{}", term.index()),
            false => self.bare(scope, term),
        };
        lets + &inner + &")".repeat(scope.bound.drain(outer..).len())
    }

    fn bare(&mut self, scope: &mut Scope<'a>, term: TermId) -> String {
        self.terms_printed += 1;
        if self.terms_printed > MOST_TERMS {
            String::new()
        } else if scope.outlines && is_compound(&scope.terms[term]) && self.rng.u8(..OUTLINED) == 0
        {
            self.outline(scope, term)
        } else {
            deep(|| self.spell(scope, term))
        }
    }

    fn outline(&mut self, scope: &mut Scope<'a>, term: TermId) -> String {
        let (terms, name) = (scope.terms, format!("part.{}", self.terms_printed));
        let mut params = self.params(scope.function);
        params.extend(
            terms.free_vars(term).iter().map(|&it| (scope.variable(it), terms.var_type(it))),
        );
        let mut own =
            Scope { needed: scope.needed.clone(), bound: Vec::new(), outlines: false, ..*scope };
        let (signature, body) =
            (self.signature(&name, &params, terms.ty(term)), self.scoped(&mut own, term));
        self.text += &format!("(define-fun {signature}\n  {body})\n");
        applied(&name, params.into_iter().map(|(name, _)| name))
    }

    fn field(&mut self, scope: &mut Scope<'a>, record: TermId, field: usize) -> String {
        let (owner, case) = match scope.terms[record] {
            Term::Record(ref fields) => return self.scoped(scope, fields[field]),
            Term::Payload(variant, case) => (variant, case),
            _ => (record, 0),
        };
        applied(&selector(scope.terms.ty(owner), case, field), [self.scoped(scope, owner)])
    }

    /// A constructor, applied to the fields of `record`.
    fn construct(&mut self, scope: &mut Scope<'a>, head: &str, record: TermId) -> String {
        let count = self.program.types.fields(scope.terms.ty(record)).len();
        applied(head, (0..count).map(|field| self.field(scope, record, field)))
    }

    fn spell(&mut self, scope: &mut Scope<'a>, term: TermId) -> String {
        let (program, terms) = (self.program, scope.terms);
        let ty = terms.ty(term);
        let binder = |word: &str, var: VarId| {
            let sort = sort(&program.types, terms.var_type(var));
            format!("{word} (({} {sort}))", scope.variable(var))
        };
        let head = match terms[term] {
            Term::Literal(ref value) => literal(value),
            Term::Param(position) => format!("p.{position}"),
            Term::Var(var) => scope.variable(var),
            Term::Any(_) => unreachable!("the function is deterministic"),
            Term::Record(_) => constructor(ty, 0),
            Term::Field(record, field) => return self.field(scope, record, field),
            Term::Construct(case, payload) => {
                return self.construct(scope, &constructor(ty, case), payload);
            }
            Term::Payload(..) => return self.construct(scope, &constructor(ty, 0), term),
            Term::Is(variant, case) => format!("(_ is {})", constructor(terms.ty(variant), case)),
            Term::Select { .. } => "select".into(),
            Term::Store { .. } => "store".into(),
            Term::Lambda(var, body) if terms.free_vars(body).contains(&var) => {
                binder("lambda", var)
            }
            Term::Lambda(..) => format!("(as const {})", self.sort(ty)),
            Term::Ite(..) => "ite".into(),
            Term::Not(_) => "not".into(),
            Term::And(..) => "and".into(),
            Term::Or(..) => "or".into(),
            Term::Equal(..) => "=".into(),
            Term::Apply(Operator::Int(IntOp::Div), _) => "total_div".into(),
            Term::Apply(Operator::Int(IntOp::Mod), _) => "total_mod".into(),
            Term::Apply(operator, _) => operator_name(operator),
            Term::Quantified(Quantifier::Forall, var, _) => binder("forall", var),
            Term::Quantified(Quantifier::Exists, var, _) => binder("exists", var),
            Term::Call { callee, ref args, .. } => return self.call(scope, callee, args),
        };
        applied(&head, terms[term].operands().map(|operand| self.scoped(scope, operand)))
    }

    fn call(&mut self, scope: &mut Scope<'a>, callee: FunctionId, args: &[TermId]) -> String {
        let args: Vec<_> = args.iter().map(|&arg| self.scoped(scope, arg)).collect();
        let called = &self.program[callee];
        if self.calls != Calls::Inlined || called.traits.recursive || called.body.is_none() {
            return applied(&name(self.program, callee), args);
        }
        let params = self.params(callee).into_iter().zip(args);
        let bindings = spaced(params.map(|((param, _), arg)| applied(&param, [arg])));
        let body = self.body(callee);
        if bindings.is_empty() { body } else { format!("(let ({bindings}) {body})") }
    }
}

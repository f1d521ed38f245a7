//! Writes the ghost functions in which tactics state their claims.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use crate::checker::values::Part;
use crate::checker::{About, Theory};
use crate::ir::{
    BitsOp, Builder, FunctionId, Ghost, IntOp, List, Literal, Param, Quantifier, Site, Span, Term,
    TermId, Terms, Type, TypeId, Types, VarId, deep,
};
use crate::smt::layout::{is_flattened, is_scalar};

/// The terms that it writes stay in it, so several ghosts may share them and their parameters.
pub struct Writer<'a> {
    pub theory: &'a Theory<'a>,
    types: Types,
    pub terms: Terms,
    params: Vec<Param>,
}

/// A part of a value, which it has only where `present` holds.
#[derive(Clone, Copy)]
pub struct Guarded {
    pub present: TermId,
    pub value: TermId,
}

impl<'a> Writer<'a> {
    pub fn new(theory: &'a Theory<'a>) -> Self {
        Writer { theory, types: theory.types.clone(), terms: Terms::default(), params: Vec::new() }
    }

    /// A writer with the parameters of a claim: the earlier values, and the later ones.
    pub fn about(theory: &'a Theory<'a>, about: About) -> (Self, Vec<TermId>, Vec<TermId>) {
        let mut writer = Writer::new(theory);
        let (earlier, later) = match about {
            About::Calls(function) => {
                let args = writer.params_of(function);
                (args, vec![writer.param("result", theory[function].result)])
            }
            About::Rounds(function) => {
                let old = |param: &Param| writer.param(&format!("old({})", param.name), param.ty);
                (theory[function].params.iter().map(old).collect(), writer.params_of(function))
            }
            About::Anything(along) => {
                (along.map_or(Vec::new(), |it| writer.params_of(it)), Vec::new())
            }
        };
        (writer, earlier, later)
    }

    pub fn param(&mut self, name: &str, ty: TypeId) -> TermId {
        self.params.push(Param { name: name.to_owned(), ty });
        let position = self.params.len() - 1;
        self.build().param(position, ty)
    }

    pub fn params_of(&mut self, function: FunctionId) -> Vec<TermId> {
        self.theory[function].params.iter().map(|param| self.param(&param.name, param.ty)).collect()
    }

    /// The ghost with this result and all the parameters so far; none if the theory refuses it.
    pub fn define(&self, name: impl Into<String>, result: TermId) -> Option<FunctionId> {
        let mut alone = Writer::new(self.theory);
        let args: Vec<_> =
            self.params.iter().map(|param| alone.param(&param.name, param.ty)).collect();
        let result = Copier::new(&self.terms, &args).term(&mut alone, result);
        self.theory.define(Ghost {
            name: name.into(),
            params: alone.params,
            terms: alone.terms,
            result,
        })
    }

    pub fn build(&mut self) -> Builder<'_> {
        Builder { types: &mut self.types, terms: &mut self.terms, span: Span::default() }
    }

    pub fn ty(&self, term: TermId) -> TypeId {
        self.terms.ty(term)
    }

    pub fn call(&mut self, function: FunctionId, args: &[TermId]) -> TermId {
        let result = self.theory[function].result;
        self.build().call(function, args, result, Site::SHARED)
    }

    pub fn int(&mut self, number: impl Into<BigInt>) -> TermId {
        self.build().int(number)
    }

    /// An integer or a word.
    pub fn number(&mut self, ty: TypeId, number: i32) -> TermId {
        match self.theory.types[ty] {
            Type::Bits(width) => self.build().literal(Literal::wrap(width, &number.into())),
            _ => self.int(number),
        }
    }

    pub fn plus(&mut self, left: TermId, right: TermId) -> TermId {
        self.by_type(IntOp::Add, BitsOp::Add, left, right)
    }

    pub fn minus(&mut self, left: TermId, right: TermId) -> TermId {
        self.by_type(IntOp::Sub, BitsOp::Sub, left, right)
    }

    fn by_type(&mut self, int: IntOp, bits: BitsOp, left: TermId, right: TermId) -> TermId {
        match self.ty(left) {
            TypeId::INT => self.build().int_op(int, left, right),
            _ => self.build().bits_op(bits, left, right),
        }
    }

    /// The terms that a key is to a solver.
    pub fn flattened(&mut self, key: TermId) -> Vec<TermId> {
        if !is_flattened(&self.theory.types, self.ty(key)) {
            return vec![key];
        }
        let width = self.theory.types.fields(self.ty(key)).len();
        let fields: Vec<_> = (0..width).map(|field| self.build().field(key, field)).collect();
        fields.into_iter().flat_map(|field| self.flattened(field)).collect()
    }

    pub fn all(&mut self, conjuncts: impl IntoIterator<Item = TermId>) -> TermId {
        let none = self.build().bool(true);
        conjuncts.into_iter().fold(none, |all, next| self.build().and(all, next))
    }

    pub fn any(&mut self, disjuncts: impl IntoIterator<Item = TermId>) -> TermId {
        let none = self.build().bool(false);
        disjuncts.into_iter().fold(none, |all, next| self.build().or(all, next))
    }

    pub fn implies(
        &mut self,
        premises: impl IntoIterator<Item = TermId>,
        conclusion: TermId,
    ) -> TermId {
        let premise = self.all(premises);
        self.build().implies(premise, conclusion)
    }

    pub fn differ(&mut self, left: TermId, right: TermId) -> TermId {
        let same = self.build().equal(left, right);
        self.build().not(same)
    }

    /// `low <= high`, on integers or on words without a sign.
    pub fn at_most(&mut self, low: TermId, high: TermId) -> TermId {
        self.by_type(IntOp::LessEq, BitsOp::Ule, low, high)
    }

    pub fn below(&mut self, low: TermId, high: TermId) -> TermId {
        self.by_type(IntOp::Less, BitsOp::Ult, low, high)
    }

    /// A new variable, and the term for it.
    pub fn var(&mut self, name: &str, ty: TypeId) -> (VarId, TermId) {
        let var = self.terms.new_var(name, ty);
        (var, self.build().var(var))
    }

    pub fn forall(&mut self, vars: &[VarId], body: TermId) -> TermId {
        vars.iter()
            .rev()
            .fold(body, |body, &var| self.build().quantify(Quantifier::Forall, var, body))
    }

    pub fn exists(&mut self, var: VarId, body: TermId) -> TermId {
        self.build().quantify(Quantifier::Exists, var, body)
    }

    pub fn mentions(&self, term: TermId, var: VarId) -> bool {
        self.terms.free_vars(term).contains(&var)
    }

    pub fn member(&mut self, list: List, whole: TermId, element: &[TermId]) -> TermId {
        self.call(list.member, &[&[whole], element].concat())
    }

    pub fn whole(&mut self, value: TermId) -> Guarded {
        Guarded { present: self.build().bool(true), value }
    }

    /// One step further in. `key` is for [`Part::Cells`].
    pub fn part(
        &mut self,
        Guarded { mut present, value }: Guarded,
        part: Part,
        key: Option<TermId>,
    ) -> Guarded {
        let value = match (part, key) {
            (Part::Field(field), _) => self.build().field(value, field),
            (Part::Payload(case), _) if self.ty(value) == TypeId::BOOL => {
                let test = if case == 1 { value } else { self.build().not(value) };
                present = self.build().and(present, test);
                self.build().record(TypeId::UNIT, &[])
            }
            (Part::Payload(case), _) => {
                let test = self.build().is(value, case);
                present = self.build().and(present, test);
                self.build().payload(value, case)
            }
            (Part::Cells, key) => self.build().select(value, key.expect("a cell has a key")),
        };
        Guarded { present, value }
    }

    /// The end of a path, with these keys for its cells.
    pub fn follow(&mut self, value: TermId, path: &[Part], keys: &[TermId]) -> Guarded {
        let (start, mut keys) = (self.whole(value), keys.iter().copied());
        path.iter().fold(start, |whole, &part| {
            self.part(whole, part, (part == Part::Cells).then(|| keys.next()).flatten())
        })
    }

    /// That two tuples agree on a leaf, if both have it.
    pub fn agree(&mut self, tuples: [TermId; 2], path: &[Part], keys: &[TermId]) -> TermId {
        let [a, b] = tuples.map(|tuple| self.follow(tuple, path, keys));
        let (types, ty) = (&self.theory.types, self.ty(a.value));
        let mut pairs = vec![[a.value, b.value]];
        if !is_scalar(types, ty) {
            pairs = (1..types.cases(ty).len())
                .map(|case| [a, b].map(|it| self.build().is(it.value, case)))
                .collect();
        }
        let each: Vec<_> = pairs.into_iter().map(|[a, b]| self.build().equal(a, b)).collect();
        let same = self.all(each);
        self.implies([a.present, b.present], same)
    }

    pub fn list_of(&mut self, list: List, elements: &[TermId]) -> TermId {
        let empty = self.build().construct(list.ty, 1 - list.cons, &[]);
        elements.iter().rev().fold(empty, |tail, &head| {
            let fields = if list.tail == 0 { [tail, head] } else { [head, tail] };
            self.build().construct(list.ty, list.cons, &fields)
        })
    }

    /// A variable for each key on a path into a value of type `ty`.
    pub fn keys_on(&mut self, mut ty: TypeId, path: &[Part]) -> (Vec<VarId>, Vec<TermId>) {
        let (types, mut keys) = (&self.theory.types, Vec::new());
        for &part in path {
            if part == Part::Cells {
                keys.push(self.var(&key_name(keys.len()), types.map_parts(ty).0));
            }
            ty = part.target(types, ty);
        }
        keys.into_iter().unzip()
    }

    /// A variant with the constructor that `model` has, and the payload that `payload` gives for it.
    pub fn like(
        &mut self,
        model: TermId,
        mut payload: impl FnMut(&mut Self, usize) -> TermId,
    ) -> TermId {
        let (ty, mut later) = (self.ty(model), None);
        for (case, declared) in self.theory.types.cases(ty).iter().enumerate().rev() {
            let inner = if declared.payload == TypeId::UNIT {
                self.build().record(TypeId::UNIT, &[])
            } else {
                payload(self, case)
            };
            let (test, made) = (self.build().is(model, case), self.build().inject(ty, case, inner));
            later = Some(later.map_or(made, |later| self.build().ite(test, made, later)));
        }
        later.unwrap_or(model)
    }
}

/// For the key of a table that lies within this many others.
pub fn key_name(depth: usize) -> String {
    if depth == 0 { "k".into() } else { format!("k{}", depth + 1) }
}

/// Copies terms of a body into a writer, with other terms for the body's parameters.
pub struct Copier<'s> {
    source: &'s Terms,
    args: Vec<TermId>,
    vars: FxHashMap<VarId, VarId>,
    done: FxHashMap<TermId, TermId>,
}

impl<'s> Copier<'s> {
    pub fn new(source: &'s Terms, args: &[TermId]) -> Self {
        Copier {
            source,
            args: args.to_vec(),
            vars: FxHashMap::default(),
            done: FxHashMap::default(),
        }
    }

    /// Puts `copy` in the place of a term of the body.
    pub fn replacing(mut self, id: TermId, copy: TermId) -> Self {
        self.done.insert(id, copy);
        self
    }

    /// The copy of one of the body's variables.
    pub fn var(&mut self, writer: &mut Writer, var: VarId) -> VarId {
        *self.vars.entry(var).or_insert_with(|| {
            writer.terms.new_var(self.source.var_name(var), self.source.var_type(var))
        })
    }

    pub fn term(&mut self, writer: &mut Writer, id: TermId) -> TermId {
        if let Some(&known) = self.done.get(&id) {
            return known;
        }
        let mut term = self.source[id].clone();
        term.operands().for_each(|operand| _ = deep(|| self.term(writer, operand)));
        match &mut term {
            &mut Term::Param(position) => {
                return *self.done.entry(id).or_insert(self.args[position]);
            }
            Term::Var(var) | Term::Lambda(var, _) | Term::Quantified(_, var, _) => {
                *var = self.var(writer, *var)
            }
            _ => {}
        }
        let copy = writer.build().rebuild(&term, self.source.ty(id), |operand| self.done[&operand]);
        self.done.insert(id, copy);
        copy
    }
}

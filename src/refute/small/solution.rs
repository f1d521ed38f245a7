//! From the solver's model of an instance to values of the spec.

use std::collections::BTreeSet;

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use super::arithmetic::{largest, literal};
use super::evaluator::Evaluator;
use super::instance::Question;
use super::unknowns::{Place, Route, is_opaque, scalars_of, width_of};
use super::window::Window;
use crate::ir::{
    FileId, FunctionId, Literal, Occasion, Program, Type, TypeId, Types, Value, World, deep,
};
use crate::load::smtlib::syntax;
use crate::refute::model::code_of_string;
use crate::refute::model::datum::{Datatypes, Datum, Definitions};
use crate::smt::formula::{Expr, Head, Node};
use crate::smt::names::{Names, coded_string};

/// A gap in the window gets cells if it has no more keys than this.
const LONGEST_GAP: i128 = 1 << 12;

/// The cells that make the formulas true. Any other has the simplest value.
pub struct Solution<'a> {
    program: &'a Program,
    evaluator: &'a Evaluator<'a>,
    leaves: FxHashMap<(Place, Vec<Literal>), Literal>,
    /// For each place, the keys at which some leaf in it is read.
    keys: FxHashMap<Place, BTreeSet<Vec<Literal>>>,
    /// By a place and the position of a key, the window outside which a leaf in it is uniform.
    uniform: FxHashMap<(Place, usize), Window>,
}

/// Evaluates formulas in a model, and notes what they need of it.
struct Reader<'a, 'm> {
    solution: Solution<'a>,
    names: &'m Names,
    definitions: Definitions<'m>,
    known: FxHashMap<Expr, Literal>,
}

/// The solution, and which of the `tests` hold in it. None if the text is no model.
pub fn read<'a>(
    program: &'a Program,
    evaluator: &'a Evaluator<'a>,
    (question, text): (&Question, &str),
    tests: &[Expr],
) -> Option<(Solution<'a>, Vec<bool>)> {
    let model = syntax::read(text, FileId::default()).ok()?;
    let (leaves, keys, uniform, known) = Default::default();
    let mut reader = Reader {
        solution: Solution { program, evaluator, leaves, keys, uniform },
        names: &question.query.names,
        definitions: Definitions::new(model.first()?.list()?, Datatypes::default()),
        known,
    };
    question.formulas.iter().try_for_each(|&formula| reader.holds(formula).map(drop))?;
    let outcomes = tests.iter().map(|&test| reader.holds(test)).collect::<Option<_>>()?;
    Some((reader.solution, outcomes))
}

impl Reader<'_, '_> {
    fn holds(&mut self, formula: Expr) -> Option<bool> {
        Some(self.eval(formula)? == Literal::Bool(true))
    }

    fn eval(&mut self, expr: Expr) -> Option<Literal> {
        if let Some(known) = self.known.get(&expr) {
            return Some(known.clone());
        }
        let value = match self.solution.evaluator.values.arithmetic.formulas.node(expr) {
            Node::Literal(literal) => return Some(literal.clone()),
            Node::Apply(head, operands) => deep(|| self.apply(*head, operands))?,
            Node::Var(_) | Node::Forall { .. } => return None,
        };
        self.known.insert(expr, value.clone());
        Some(value)
    }

    fn apply(&mut self, head: Head, operands: &[Expr]) -> Option<Literal> {
        match (head, operands) {
            (Head::Not, &[operand]) => return Some(Literal::Bool(!self.holds(operand)?)),
            (Head::Ite, &[test, then, otherwise]) => {
                let taken = if self.holds(test)? { then } else { otherwise };
                return self.eval(taken);
            }
            (Head::And, _) => {
                let all = operands.iter().try_fold(true, |all, &it| Some(all && self.holds(it)?));
                return all.map(Literal::Bool);
            }
            _ => {}
        }
        let args: Vec<_> = operands.iter().map(|&it| self.eval(it)).collect::<Option<_>>()?;
        match head {
            Head::Equal => Some(Literal::Bool(args[0] == args[1])),
            Head::Operator(operator) => Some(operator.apply(&Vec::from_iter(&args))),
            Head::Symbol(symbol) => {
                let values = &self.solution.evaluator.values;
                let leaf = values.unknowns.place_of(symbol);
                let (blank, name) =
                    (blank(values.types, values.unknowns[leaf].ty), self.names.heads.get(&head));
                let value = match name.filter(|name| self.definitions.defines(name)) {
                    Some(name) => self
                        .definitions
                        .call(name, args.iter().cloned().map(Datum::Literal).collect())?,
                    None => Datum::Literal(blank.clone()),
                };
                let Datum::Literal(value) = value else { return None };
                has_same_sort(&value, &blank)
                    .then(|| self.solution.note(leaf, args, value.clone()))?;
                Some(value)
            }
            _ => None,
        }
    }
}

impl Solution<'_> {
    fn note(&mut self, leaf: Place, keys: Vec<Literal>, value: Literal) {
        let unknowns = &self.evaluator.values.unknowns;
        for place in unknowns.ancestry(leaf) {
            let own = keys[..unknowns[place].keys.len()].to_vec();
            self.keys.entry(place).or_default().insert(own);
            for (&position, window) in &unknowns[leaf].uniform {
                self.uniform.entry((place, position)).or_insert_with(|| window.clone());
            }
        }
        self.leaves.insert((leaf, keys), value);
    }

    pub fn arguments(&self, function: FunctionId) -> Vec<Value> {
        let params = self.program[function].params.iter().enumerate();
        params.map(|(at, param)| self.value(Route::Argument(at), param.ty, &[])).collect()
    }

    fn leaf(&self, route: Route, keys: &[Literal]) -> Option<&Literal> {
        let values = &self.evaluator.values;
        let (place, mut keys) = (values.unknowns.find(route)?, keys.to_vec());
        for (&at, window) in &values.unknowns[place].uniform {
            let width = width_of(values.types, values.unknowns[place].keys[at]);
            if window.beyond() <= largest(width) {
                let number = keys[at].number()?.to_i128().unwrap_or(i128::MAX);
                keys[at] = literal(width, window.representative(number));
            }
        }
        self.leaves.get(&(place, keys))
    }

    fn value(&self, route: Route, ty: TypeId, keys: &[Literal]) -> Value {
        let (types, unknowns) = (&self.program.types, &self.evaluator.values.unknowns);
        let Some(place) = unknowns.find(route) else { return Value::default_of(types, ty) };
        let part = |route, ty| deep(|| self.value(route, ty, keys));
        match &types[ty] {
            Type::Record { fields, .. } => {
                let fields = fields.iter().enumerate();
                Value::record(fields.map(|(at, field)| part(Route::Field(place, at), field.ty)))
            }
            Type::Variant(all) => {
                let cases = unknowns.cases(types, place, self.evaluator.scope.reach);
                let is_set = |&case: &usize| {
                    self.leaf(Route::Tag(place, case), keys) == Some(&Literal::Bool(true))
                };
                let case = cases.iter().copied().rfind(is_set).unwrap_or(cases[0]);
                Value::variant(case, part(Route::Payload(place, case), all[case].payload))
            }
            Type::Map { .. } => self.table(place, ty, keys),
            _ => self.scalar(self.leaf(route, keys).unwrap_or(&blank(types, ty)), ty),
        }
    }

    fn table(&self, table: Place, ty: TypeId, outer: &[Literal]) -> Value {
        let types = &self.program.types;
        let ((key_type, cell_type), route) = (types.map_parts(ty), Route::Cell(table));
        let Some(cell) = self.evaluator.values.unknowns.find(route) else {
            return Value::default_of(types, ty);
        };
        let scalars = scalars_of(types, key_type);
        let window = |at| self.uniform.get(&(cell, outer.len() + at));
        let read = self.keys.get(&cell).into_iter().flatten();
        let mut keys = BTreeSet::from_iter(read.map(|keys| keys[outer.len()..].to_vec()));
        if let [only] = scalars[..]
            && let Some(window) = window(0)
        {
            let gaps = window.gaps().filter(|gap| gap.high - gap.low < LONGEST_GAP);
            let numbers = gaps.flat_map(|gap| gap.low..=gap.high);
            keys.extend(numbers.map(|number| vec![literal(width_of(types, only), number)]));
        }
        let far = |(at, &ty): (usize, &TypeId)| match window(at) {
            Some(window) => literal(width_of(types, ty), window.beyond()),
            None => blank(types, ty),
        };
        let at = |key: &[Literal]| deep(|| self.value(route, cell_type, &[outer, key].concat()));
        let default = match scalars.is_empty() || (0..scalars.len()).any(|at| window(at).is_some())
        {
            true => at(&Vec::from_iter(scalars.iter().enumerate().map(far))),
            false => Value::default_of(types, cell_type),
        };
        let cells = keys.iter().map(|key| (self.key(&mut key.iter(), key_type), key));
        // A key that was read under a false guard may be no value of its type.
        let cells = cells.filter(|(value, key)| flattened(types, value, key_type) == **key);
        Value::map(types, ty, default, cells.map(|(value, key)| (value, at(key))))
    }

    fn key(&self, scalars: &mut std::slice::Iter<Literal>, ty: TypeId) -> Value {
        let types = &self.program.types;
        match &types[ty] {
            _ if is_opaque(types, ty) => Value::default_of(types, ty),
            Type::Record { fields, .. } => {
                Value::record(fields.iter().map(|it| self.key(scalars, it.ty)))
            }
            Type::Variant(cases) => {
                let case = scalars.next().and_then(|tag| tag.number()?.to_usize());
                let case = case.filter(|&case| case < cases.len()).unwrap_or(0);
                let mut payloads: Vec<_> =
                    cases.iter().map(|it| self.key(scalars, it.payload)).collect();
                Value::variant(case, payloads.swap_remove(case))
            }
            _ => self.scalar(scalars.next().expect("a key has all its scalars"), ty),
        }
    }

    fn scalar(&self, literal: &Literal, ty: TypeId) -> Value {
        match (&self.program.types[ty], literal) {
            (Type::String, Literal::Int(code)) => Value::string(coded_string(code)),
            (Type::Abstract, Literal::Int(number)) => Value::Abstract(
                number.to_usize().filter(|&it| Some(it) < self.size(ty)).unwrap_or(0),
            ),
            _ => Value::Literal(literal.clone()),
        }
    }
}

impl World for Solution<'_> {
    fn any(&self, occasion: Occasion, ty: TypeId) -> Option<Value> {
        Some(self.value(Route::Choice(occasion), ty, &[]))
    }

    fn unknown(&self, function: FunctionId, args: &[Value]) -> Option<Value> {
        let (types, declared) = (&self.program.types, &self.program[function]);
        let keys =
            args.iter().zip(&declared.params).flat_map(|(arg, it)| flattened(types, arg, it.ty));
        Some(self.value(Route::Result(function), declared.result, &Vec::from_iter(keys)))
    }

    fn size(&self, ty: TypeId) -> Option<usize> {
        let size = self.leaf(Route::Size(ty), &[]).and_then(Literal::number).unwrap_or_default();
        size.clamp(1.into(), self.evaluator.scope.reach.into()).to_usize()
    }
}

/// The scalars that make up a key.
fn flattened(types: &Types, key: &Value, ty: TypeId) -> Vec<Literal> {
    match key {
        _ if is_opaque(types, ty) => Vec::new(),
        Value::Literal(Literal::String(text)) => vec![Literal::Int(code_of_string(text))],
        Value::Literal(literal) => vec![literal.clone()],
        Value::Abstract(number) => vec![Literal::Int((*number).into())],
        Value::Variant(own, payload) => {
            let mut scalars = vec![Literal::Int((*own).into())];
            for (at, case) in types.cases(ty).iter().enumerate() {
                let blanks = scalars_of(types, case.payload).into_iter().map(|ty| blank(types, ty));
                scalars.extend(if at == *own {
                    flattened(types, payload, case.payload)
                } else {
                    blanks.collect()
                });
            }
            scalars
        }
        _ => {
            key.parts(types, ty).into_iter().flat_map(|(it, ty)| flattened(types, it, ty)).collect()
        }
    }
}

fn blank(types: &Types, scalar: TypeId) -> Literal {
    if scalar == TypeId::BOOL { Literal::Bool(false) } else { literal(width_of(types, scalar), 0) }
}

fn has_same_sort(a: &Literal, b: &Literal) -> bool {
    match (a, b) {
        (Literal::Bits { width: a, .. }, Literal::Bits { width: b, .. }) => a == b,
        _ => std::mem::discriminant(a) == std::mem::discriminant(b),
    }
}

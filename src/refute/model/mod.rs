//! From a solver's model back to values of the spec.

pub(super) mod datum;
mod keys;

use std::cell::Cell;

use rustc_hash::FxHashMap;

use self::datum::{Datatypes, Datum, Definitions};
use self::keys::Landmarks;
use crate::checker::Encoder;
use crate::checker::values::{Part, Place};
use crate::ir::{
    Domains, FileId, FunctionId, Literal, Occasion, Program, Type, TypeId, Types, Value, World,
    deep,
};
use crate::load::smtlib::syntax;
use crate::smt::Query;
use crate::smt::formula::{Head, Sort, SymbolId};
use crate::smt::layout::{is_flattened, is_scalar};
use crate::smt::names::{Names, coded_string, constructors, string_code};

/// Past this many leaves, tables are sampled at one key only.
const MOST_SAMPLES: usize = 300_000;
/// A function that is unusual at more keys than this may be so between the samples as well.
const FEW_CELLS: usize = 2;

/// The values that a model gives to an encoder's unknowns. It settles all that the spec leaves
/// open, so the interpreter can replay it. What the query does not mention gets a default.
pub struct Model<'m> {
    encoder: &'m Encoder<'m>,
    program: &'m Program,
    types: &'m Types,
    names: &'m Names,
    definitions: Definitions<'m>,
    landmarks: Landmarks<'m>,
    choices: FxHashMap<Occasion, Place>,
    samples: Cell<usize>,
    approximate: Cell<bool>,
}

/// Runs `work` on the model in `text`, unless that is not an s-expression.
pub fn with_model<R>(
    encoder: &Encoder,
    program: &Program,
    query: &Query,
    text: &str,
    work: impl FnOnce(&Model) -> R,
) -> Option<R> {
    let (model, asserted) = (
        syntax::read(text, FileId::default()).ok()?,
        syntax::read(&query.text, FileId::default()).ok()?,
    );
    let names = &query.names;
    let selector = |(head, name): (&Head, &'_ String)| match *head {
        Head::Select { ty, case, field } => {
            Some((name.clone(), (Head::Construct(ty, case), field)))
        }
        _ => None,
    };
    let selectors: Vec<_> = names.heads.iter().filter_map(selector).collect();
    let selectors = selectors
        .iter()
        .map(|(name, (made, field))| (name.as_str(), (names.heads[made].as_str(), *field)))
        .collect();
    let constructors = (names.heads.iter())
        .filter(|(head, _)| matches!(head, Head::Construct(..) | Head::Tag(..)))
        .map(|(_, name)| name.as_str())
        .collect();
    let assertions =
        asserted.iter().filter(|command| command.form().is_some_and(|(head, _)| head == "assert"));
    Some(work(&Model {
        encoder,
        program,
        types: &program.types,
        names,
        definitions: Definitions::new(
            model.first()?.list()?,
            Datatypes { constructors, selectors },
        ),
        landmarks: Landmarks::find(model.iter().chain(assertions)),
        choices: encoder.choices().into_iter().collect(),
        samples: Cell::new(0),
        approximate: Cell::new(false),
    }))
}

impl<'m> Model<'m> {
    /// Whether some value so far differs from the solver's: a function that no table can hold, or
    /// a definition that could not be evaluated.
    pub fn is_approximate(&self) -> bool {
        self.approximate.get()
    }

    pub fn value(&self, place: Place, ty: TypeId) -> Value {
        self.at(Some(place), ty, &[])
    }

    /// The value of a constant, if the query has it.
    pub fn constant(&self, symbol: SymbolId) -> Option<(Value, TypeId)> {
        let Sort::Of(ty) = self.encoder.values.formulas.symbol(symbol).result else { return None };
        Some((self.decode(&self.symbol(symbol, &[])?, ty), ty))
    }

    fn symbol(&self, symbol: SymbolId, args: &[Datum<'m>]) -> Option<Datum<'m>> {
        let name = self
            .names
            .heads
            .get(&Head::Symbol(symbol))
            .filter(|name| self.definitions.defines(name))?;
        self.samples.set(self.samples.get() + 1);
        self.noting_failure(self.definitions.call(name, args.to_vec()))
    }

    fn noting_failure<T>(&self, result: Option<T>) -> Option<T> {
        self.approximate.set(self.approximate.get() || result.is_none());
        result
    }

    fn at(&self, place: Option<Place>, ty: TypeId, args: &[Datum<'m>]) -> Value {
        let Some(place) = place else { return Value::default_of(self.types, ty) };
        let own = || self.symbol(self.encoder.values.unknowns.known_symbol(place)?, args);
        let part = |part, ty| {
            deep(|| self.at(self.encoder.values.unknowns.known_part(place, part), ty, args))
        };
        match &self.types[ty] {
            _ if is_scalar(self.types, ty) => own()
                .map_or_else(|| Value::default_of(self.types, ty), |datum| self.decode(&datum, ty)),
            Type::Variant(cases) => {
                let read = |tag| match tag {
                    Datum::Term(name, _) => {
                        (0..cases.len()).find(|&case| self.is_named(Head::Tag(ty, case), name))
                    }
                    other => other.as_bool().map(usize::from),
                };
                let case = own().and_then(|tag| self.noting_failure(read(tag))).unwrap_or(0);
                Value::variant(case, part(Part::Payload(case), cases[case].payload))
            }
            &Type::Map { key, value } => {
                match self.encoder.values.unknowns.known_part(place, Part::Cells) {
                    None => Value::default_of(self.types, ty),
                    cells => self.tabulate(ty, |at| {
                        self.at(cells, value, &self.with_arguments(args.to_vec(), at, key))
                    }),
                }
            }
            _ => Value::record(
                self.types
                    .fields(ty)
                    .iter()
                    .enumerate()
                    .map(|(field, declared)| part(Part::Field(field), declared.ty)),
            ),
        }
    }

    fn is_named(&self, head: Head, name: &str) -> bool {
        self.names.heads.get(&head).is_some_and(|own| own == name)
    }

    fn tabulate(&self, ty: TypeId, cell: impl Fn(&Value) -> Value) -> Value {
        let key = self.types.map_parts(ty).0;
        let mut keys = self.landmarks.keys(self.types, key, &|ty| self.size(ty).unwrap_or(1), 0);
        let default = cell(&keys.pop().unwrap_or_else(|| Value::default_of(self.types, key)));
        if self.samples.get() > MOST_SAMPLES {
            keys.clear();
        }
        let cells: Vec<_> = keys.into_iter().map(|key| (key.clone(), cell(&key))).collect();
        // A table has one value for all distant keys. The model may not, if it is a formula.
        let finite = Domains::in_world(self.types, self)
            .count(key)
            .is_some_and(|count| count <= cells.len() + 1);
        let numeric = matches!(self.types[key], Type::Int | Type::Bits(_) | Type::String);
        let settles = [cells.first(), cells.last()]
            .iter()
            .all(|end| end.is_some_and(|(_, value)| *value == default));
        if !(finite
            || numeric
                && settles
                && cells.iter().filter(|(_, value)| *value != default).count() <= FEW_CELLS)
        {
            self.approximate.set(true);
        }
        Value::map(self.types, ty, default, cells)
    }

    fn with_arguments(&self, args: Vec<Datum<'m>>, value: &Value, ty: TypeId) -> Vec<Datum<'m>> {
        if !is_flattened(self.types, ty) {
            return [args, vec![self.encode(value, ty)]].concat();
        }
        value
            .parts(self.types, ty)
            .into_iter()
            .fold(args, |args, (field, ty)| self.with_arguments(args, field, ty))
    }

    fn elements(&self, ty: TypeId) -> &[&'m str] {
        self.names.sorts.get(&Sort::Of(ty)).map_or(&[], |sort| self.landmarks.elements(sort))
    }

    fn encode(&self, value: &Value, ty: TypeId) -> Datum<'m> {
        let made = |case: usize, fields: &Value, payload: TypeId| {
            let fields = fields
                .parts(self.types, payload)
                .into_iter()
                .map(|(field, ty)| deep(|| self.encode(field, ty)));
            Datum::Term(
                self.names.heads.get(&Head::Construct(ty, case)).map_or("", String::as_str),
                fields.collect(),
            )
        };
        match value {
            Value::Literal(Literal::String(text)) => {
                Datum::Literal(Literal::Int(code_of_string(text)))
            }
            Value::Literal(literal) => Datum::Literal(literal.clone()),
            Value::Abstract(number) => {
                Datum::Term(self.elements(ty).get(*number).copied().unwrap_or_default(), Vec::new())
            }
            Value::Record(_) => made(0, value, ty),
            Value::Variant(case, payload) => {
                made(*case, payload, self.types.cases(ty)[*case].payload)
            }
            Value::Map(map) => {
                let (key, cell) = self.types.map_parts(ty);
                let default = self
                    .noting_failure(map.default().cloned())
                    .unwrap_or_else(|| Value::default_of(self.types, cell));
                let store = |array, (at, value)| {
                    Datum::Store(Box::new([array, self.encode(at, key), self.encode(value, cell)]))
                };
                map.cells().fold(Datum::Constant(Box::new(self.encode(&default, cell))), store)
            }
        }
    }

    fn decode(&self, datum: &Datum<'m>, ty: TypeId) -> Value {
        let decoded = deep(|| match (datum, &self.types[ty]) {
            (Datum::Literal(Literal::Int(code)), Type::String) => {
                Some(Value::string(coded_string(code)))
            }
            (Datum::Literal(literal @ Literal::Bool(_)), Type::Bool)
            | (Datum::Literal(literal @ Literal::Int(_)), Type::Int) => {
                Some(Value::Literal(literal.clone()))
            }
            (Datum::Literal(literal), &Type::Bits(width)) => {
                Some(Value::bits(width, literal.number()?))
            }
            (Datum::Term(name, _), Type::Abstract) => {
                self.elements(ty).iter().position(|element| element == name).map(Value::Abstract)
            }
            (Datum::Term(name, fields), Type::Record { .. } | Type::Variant(_)) => {
                let all = constructors(self.types, ty);
                let case =
                    (0..all.len()).find(|&case| self.is_named(Head::Construct(ty, case), name))?;
                let types = self.types.parts(all[case].1);
                let record = Value::record(
                    fields.iter().zip(&types).map(|(field, &ty)| self.decode(field, ty)),
                );
                (fields.len() == types.len()).then(|| {
                    if self.types.cases(ty).is_empty() {
                        record
                    } else {
                        Value::variant(case, record)
                    }
                })
            }
            (array, &Type::Map { key, value }) => Some(self.tabulate(ty, |at| {
                match self.noting_failure(self.definitions.read(array, self.encode(at, key))) {
                    Some(cell) => self.decode(&cell, value),
                    None => Value::default_of(self.types, value),
                }
            })),
            _ => None,
        });
        self.noting_failure(decoded).unwrap_or_else(|| Value::default_of(self.types, ty))
    }
}

/// The inverse of [`coded_string`].
pub(super) fn code_of_string(text: &str) -> num_bigint::BigInt {
    let code = text.strip_prefix("text ").and_then(|code| code.parse().ok());
    code.unwrap_or_else(|| string_code(text))
}

impl World for Model<'_> {
    fn any(&self, occasion: Occasion, ty: TypeId) -> Option<Value> {
        Some(self.at(self.choices.get(&occasion).copied(), ty, &[]))
    }

    fn unknown(&self, function: FunctionId, args: &[Value]) -> Option<Value> {
        let declared = &self.program[function];
        let args = args
            .iter()
            .zip(&declared.params)
            .fold(Vec::new(), |all, (arg, param)| self.with_arguments(all, arg, param.ty));
        Some(self.at(self.encoder.place_of_bodiless(function), declared.result, &args))
    }

    fn size(&self, ty: TypeId) -> Option<usize> {
        Some(self.elements(ty).len().max(1))
    }
}

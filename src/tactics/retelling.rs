//! Writes formulas and symbolic values as terms again, so that a claim can say what evaluation found.

use rustc_hash::FxHashMap;

use super::writer::{Guarded, Writer};
use crate::checker::Encoder;
use crate::checker::values::{Part, Place, Role, Shape, Val};
use crate::ir::{Literal, TermId, Type, TypeId, deep};
use crate::smt::formula::{Expr, Head, Node, Sort};
use crate::smt::layout;

/// How many parts one retelling looks at.
const FUEL: u32 = 2_000;

pub struct Retelling<'a, 't> {
    encoder: &'a mut Encoder<'t>,
    /// The term for each input.
    roots: Vec<(Place, TermId)>,
    /// The terms for variables and other parts that the caller chooses, and for all that is done.
    known: FxHashMap<Expr, TermId>,
    fuel: u32,
}

impl<'a, 't> Retelling<'a, 't> {
    pub fn new(encoder: &'a mut Encoder<'t>, roots: &[Place], terms: &[TermId]) -> Self {
        let roots = roots.iter().copied().zip(terms.iter().copied()).collect();
        Retelling { encoder, roots, known: FxHashMap::default(), fuel: FUEL }
    }

    pub fn with(mut self, known: impl IntoIterator<Item = (Expr, TermId)>) -> Self {
        self.known.extend(known);
        self
    }

    /// None if it is too large, or mentions something that no term can name.
    pub fn term(&mut self, writer: &mut Writer, expr: Expr) -> Option<TermId> {
        if let Some(&known) = self.known.get(&expr) {
            return Some(known);
        }
        self.fuel = self.fuel.checked_sub(1)?;
        let term = deep(|| match self.encoder.values.formulas.node(expr).clone() {
            Node::Literal(literal) => Some(writer.build().literal(literal)),
            Node::Var(_) => None,
            Node::Forall { var, name, body } => {
                let Sort::Of(ty) = var.sort else { return None };
                let (own, bound) = (self.encoder.values.formulas.var(var), writer.var(&name, ty));
                let body = self.binding(vec![(own, bound.1)], |this| this.term(writer, body))?;
                Some(writer.forall(&[bound.0], body))
            }
            Node::Apply(head, operands) => self.application(writer, expr, head, &operands),
        })?;
        self.known.insert(expr, term);
        Some(term)
    }

    /// Does the work with other terms for some variables.
    fn binding<R>(&mut self, vars: Vec<(Expr, TermId)>, work: impl FnOnce(&mut Self) -> R) -> R {
        let (outer, formulas) = (self.known.clone(), &self.encoder.values.formulas);
        let bound: Vec<_> = vars.iter().flat_map(|(it, _)| formulas.free(*it).vars()).collect();
        self.known
            .retain(|&expr, _| !formulas.free(expr).vars().iter().any(|it| bound.contains(&it)));
        self.known.extend(vars);
        let result = work(self);
        self.known = outer;
        result
    }

    fn terms(&mut self, writer: &mut Writer, all: &[Expr]) -> Option<Vec<TermId>> {
        all.iter().map(|&expr| self.term(writer, expr)).collect()
    }

    fn application(
        &mut self,
        writer: &mut Writer,
        expr: Expr,
        head: Head,
        operands: &[Expr],
    ) -> Option<TermId> {
        if let (Head::Equal, &[tested, tag]) = (head, operands)
            && let Node::Apply(Head::Tag(_, case), _) = *self.encoder.values.formulas.node(tag)
        {
            let variant = self.leaf(writer, tested)?;
            return Some(writer.part(variant, Part::Payload(case), None).present);
        }
        if let Head::Symbol(_) = head {
            let leaf = self.leaf(writer, expr)?;
            // The symbol of a variant with two constructors says whether it has the second.
            return match self.encoder.values.is_scalar(writer.ty(leaf.value)) {
                true => or_default(writer, leaf),
                false => Some(writer.part(leaf, Part::Payload(1), None).present),
            };
        }
        let terms = self.terms(writer, operands)?;
        Some(match head {
            Head::Not => writer.build().not(terms[0]),
            Head::And => writer.all(terms),
            Head::Ite => writer.build().ite(terms[0], terms[1], terms[2]),
            Head::Equal => writer.build().equal(terms[0], terms[1]),
            Head::Operator(operator) => writer.build().apply(operator, &terms),
            Head::Test(_, case) => writer.build().is(terms[0], case),
            Head::Construct(ty, case) if self.encoder.values.is_scalar(ty) => {
                writer.build().construct(ty, case, &terms)
            }
            Head::Select { ty, case, field } if self.encoder.values.is_scalar(ty) => {
                let part = writer.follow(terms[0], &[Part::Payload(case), Part::Field(field)], &[]);
                or_default(writer, part)?
            }
            _ => return None,
        })
    }

    fn leaf(&mut self, writer: &mut Writer, expr: Expr) -> Option<Guarded> {
        let place = self.encoder.values.place_of(expr)?;
        let operands = self.encoder.values.formulas.node(expr).operands().to_vec();
        self.unknown(writer, place, &operands)
    }

    /// A part of an input, or of the result of a pure function.
    fn unknown(&mut self, writer: &mut Writer, place: Place, operands: &[Expr]) -> Option<Guarded> {
        let (theory, unknowns) = (self.encoder.theory, &self.encoder.values.unknowns);
        let (root, path, role) =
            (unknowns.root_of(place), unknowns.path(place), unknowns.role(place));
        let terms = &mut self.terms(writer, operands)?.into_iter();
        let whole = if let Some(&(_, term)) = self.roots.iter().find(|it| it.0 == root) {
            term
        } else if role == Role::Input {
            let mut functions = theory.program.function_ids();
            let function =
                functions.find(|&it| self.encoder.place_of_bodiless(it) == Some(root))?;
            let args = theory[function].params.iter().map(|it| gathered(writer, it.ty, terms));
            let args: Vec<_> = args.collect::<Option<_>>()?;
            writer.call(function, &args)
        } else {
            self.call(writer, root, terms)?
        };
        let mut part = writer.whole(whole);
        for step in path {
            let key = match theory.types[writer.ty(part.value)] {
                Type::Map { key, .. } => Some(gathered(writer, key, terms)?),
                _ => None,
            };
            part = writer.part(part, step, key);
        }
        Some(part)
    }

    fn call(
        &mut self,
        writer: &mut Writer,
        root: Place,
        terms: &mut impl Iterator<Item = TermId>,
    ) -> Option<TermId> {
        let own = self.encoder.summarised().get(&root)?.clone();
        let is_pure = self.encoder.theory[own.call.function].traits.is_pure();
        (is_pure && own.round.is_none() && !own.is_inlined).then_some(())?;
        let vars = own.vars.iter().map(|&var| self.encoder.values.formulas.var(var)).zip(terms);
        let vars = vars.collect();
        let args = self.binding(vars, |this| {
            own.call.args.iter().map(|&arg| this.value(writer, arg)).collect::<Option<Vec<_>>>()
        })?;
        Some(writer.call(own.call.function, &args))
    }

    pub fn value(&mut self, writer: &mut Writer, value: Val) -> Option<TermId> {
        let (types, ty) = (self.encoder.values.types, self.encoder.values.type_of(value));
        self.fuel = self.fuel.checked_sub(1)?;
        if layout::is_scalar(types, ty) {
            return self.term(writer, self.encoder.values.scalar(value));
        }
        if let Shape::Unknown(place, operands) = self.encoder.values.shape(value).clone() {
            let whole = self.unknown(writer, place, &operands)?;
            if writer.terms.as_bool(whole.present) == Some(true) {
                return Some(whole.value);
            }
        }
        deep(|| match types[ty] {
            Type::Map { key, .. } if layout::is_scalar(types, key) => {
                let own = self.encoder.values.bind("k", key, &[value]).value;
                let (cell, (var, key)) =
                    (self.encoder.values.select(value, own), writer.var("k", key));
                let vars = vec![(self.encoder.values.scalar(own), key)];
                let cell = self.binding(vars, |this| this.value(writer, cell))?;
                Some(writer.build().lambda(var, cell))
            }
            Type::Map { .. } => None,
            Type::Variant(_) => self.variant(writer, value),
            _ => {
                let fields = self.encoder.values.fields(value).into_iter();
                let fields: Vec<_> =
                    fields.map(|it| self.value(writer, it)).collect::<Option<_>>()?;
                Some(writer.build().record(ty, &fields))
            }
        })
    }

    fn variant(&mut self, writer: &mut Writer, value: Val) -> Option<TermId> {
        let (ty, mut later) = (self.encoder.values.type_of(value), None);
        for case in (0..self.encoder.values.types.cases(ty).len()).rev() {
            let test = self.encoder.values.is(value, case);
            if test != Expr::FALSE {
                let payload = self.encoder.values.payload(value, case);
                let (test, payload) = (self.term(writer, test)?, self.value(writer, payload)?);
                let made = writer.build().inject(ty, case, payload);
                later = Some(later.map_or(made, |later| writer.build().ite(test, made, later)));
            }
        }
        later
    }
}

/// A value of this type from the terms that it was flattened to.
fn gathered(
    writer: &mut Writer,
    ty: TypeId,
    terms: &mut impl Iterator<Item = TermId>,
) -> Option<TermId> {
    let types = &writer.theory.types;
    if !layout::is_flattened(types, ty) {
        return terms.next();
    }
    let fields = types.parts(ty).into_iter().map(|part| gathered(writer, part, terms));
    let fields: Vec<_> = fields.collect::<Option<_>>()?;
    Some(writer.build().record(ty, &fields))
}

/// The scalar where it is present, and some constant elsewhere, since a claim must be defined there too.
pub fn or_default(writer: &mut Writer, Guarded { present, value }: Guarded) -> Option<TermId> {
    let ty = writer.ty(value);
    let default = match &writer.theory.types[ty] {
        _ if writer.terms.as_bool(present) == Some(true) => return Some(value),
        Type::Bool => writer.build().bool(false),
        Type::Int | Type::Bits(_) => writer.number(ty, 0),
        Type::String => writer.build().literal(Literal::String("".into())),
        Type::Variant(cases) => {
            let case = cases.iter().position(|case| case.payload == TypeId::UNIT)?;
            writer.build().construct(ty, case, &[])
        }
        _ => return None,
    };
    Some(writer.build().ite(present, value, default))
}

//! Symbolic values, and the ways into them.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::evaluate::Scope;
use super::{Flow, Halt, Run};
use crate::analysis::Step;
use crate::analysis::correlation::{Algebra, Correlation, Node, Side};
use crate::analysis::numeric::domain::{Linear, Var};
use crate::analysis::numeric::leaf::{Aspect, Leaf, Part, Relation, Root, is_number};
use crate::ir::{TermId, Type, TypeId, VarId, deep};

/// A value of one [`Run`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Val(u32);

impl Val {
    const UNIT: Val = Val(0);

    pub fn of_bool(value: bool) -> Val {
        Val(1 + u32::from(value))
    }
}

/// The first four are not evaluated yet. Making one decides and assumes nothing, so it may stand
/// for a branch that is never taken.
#[derive(Clone)]
pub(super) enum Shape {
    Deferred(Scope, TermId),
    Choice {
        condition: Val,
        then: Val,
        otherwise: Val,
    },
    Field(Val, usize),
    Select {
        map: Val,
        key: Val,
    },
    /// For a bit-vector, an integer that wraps to it.
    Number(Linear),
    /// The value of a record term, whose fields are looked at one by one.
    Record(Scope, TermId),
    Tuple(Rc<[Val]>),
    Construct(usize, Val),
    Store {
        map: Val,
        key: Val,
        value: Val,
    },
    Lambda(Scope, VarId, TermId),
    Unknown(Rc<Unknown>),
}

/// What an unknown value is to the summaries. Reading a leaf of it asks them to track that leaf.
#[derive(Clone, Copy)]
pub struct Role {
    /// None for the arguments of a goal.
    pub relation: Option<Relation>,
    pub root: Root,
    /// Whether it is an input of this run, and not the outcome of a call in it.
    pub is_input: bool,
}

#[derive(Default)]
pub(super) struct Unknown {
    origin: Option<(Role, Vec<Part>)>,
    /// A value on the left, and how this one on the right is correlated with it.
    frame: Option<(Val, Correlation)>,
}

#[derive(Clone)]
struct Entry {
    ty: TypeId,
    shape: Shape,
    /// What it has been evaluated to. For an unknown, its number or its constructor.
    settled: Option<Val>,
}

#[derive(Clone)]
pub(super) struct Values {
    entries: Vec<Entry>,
    fields: FxHashMap<(Val, usize), Val>,
    /// The cells of unknown maps that have been read: the map, the key and the content.
    cells: Vec<(Val, Val, Val)>,
}

impl Default for Values {
    fn default() -> Values {
        let (entries, fields, cells) = Default::default();
        let mut values = Values { entries, fields, cells };
        values.add(TypeId::UNIT, Shape::Tuple(Rc::new([])));
        values.add(TypeId::BOOL, Shape::Construct(0, Val::UNIT));
        values.add(TypeId::BOOL, Shape::Construct(1, Val::UNIT));
        values
    }
}

impl Values {
    pub fn add(&mut self, ty: TypeId, shape: Shape) -> Val {
        self.entries.push(Entry { ty, shape, settled: None });
        Val(self.entries.len() as u32 - 1)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn ty(&self, value: Val) -> TypeId {
        self.entries[value.0 as usize].ty
    }

    pub fn shape(&self, value: Val) -> &Shape {
        &self.entries[value.0 as usize].shape
    }

    pub fn settled(&self, value: Val) -> Option<Val> {
        self.entries[value.0 as usize].settled
    }

    pub fn settle(&mut self, value: Val, to: Val) {
        self.entries[value.0 as usize].settled = Some(to);
    }

    /// The value as far as it has been evaluated.
    pub fn current(&self, value: Val) -> Val {
        match self.shape(value) {
            Shape::Unknown(_) => value,
            _ => self.settled(value).unwrap_or(value),
        }
    }

    /// Whether some map is given by a formula, so that something is known of all its cells.
    pub fn has_map_formula(&self) -> bool {
        self.entries.iter().any(|entry| matches!(entry.shape, Shape::Lambda(..)))
    }

    pub fn choice(&mut self, condition: Val, then: Val, otherwise: Val) -> Val {
        if self.current(then) == self.current(otherwise) {
            return then;
        }
        self.add(self.ty(then), Shape::Choice { condition, then, otherwise })
    }
}

impl Run<'_> {
    pub fn tuple(&mut self, ty: TypeId, fields: &[Val]) -> Val {
        self.values.add(ty, Shape::Tuple(fields.into()))
    }

    /// A value of which nothing is known.
    pub fn arbitrary(&mut self, ty: TypeId) -> Val {
        self.values.add(ty, Shape::Unknown(Rc::default()))
    }

    /// A new unknown. Where `frame` says that a part of it is a part of another value, it is that part.
    pub fn unknown(
        &mut self,
        ty: TypeId,
        role: Role,
        frame: Option<(Val, Correlation)>,
    ) -> Flow<Val> {
        self.framed(ty, Unknown { origin: Some((role, Vec::new())), frame })
    }

    fn framed(&mut self, ty: TypeId, unknown: Unknown) -> Flow<Val> {
        let is_equality = |node: &Node| matches!(node, Node::Eq(_)).then_some(());
        Ok(match self.find_on_left(unknown.frame, is_equality)? {
            Some((same, ())) => same,
            None => self.values.add(ty, Shape::Unknown(Rc::new(unknown))),
        })
    }

    /// A field of the left value, at any depth, whose correlation `pick` accepts.
    fn find_on_left<T>(
        &mut self,
        frame: Option<(Val, Correlation)>,
        pick: impl Fn(&Node) -> Option<T>,
    ) -> Flow<Option<(Val, T)>> {
        let Some((left, correlation)) = frame else { return Ok(None) };
        let mut pending = vec![(Vec::new(), correlation)];
        while let Some((fields, correlation)) = pending.pop() {
            self.charge(1)?;
            let node = self.algebra().node(correlation);
            if let Some(found) = pick(node) {
                let part = fields.into_iter().try_fold(left, |whole, at| self.field(whole, at))?;
                return Ok(Some((part, found)));
            }
            let Node::Parts { side: Side::Left, parts, .. } = node else { continue };
            for (step, inner) in parts.iter() {
                if let Step::Field(field) = *step {
                    pending.push(([&fields[..], &[field]].concat(), *inner));
                }
            }
        }
        Ok(None)
    }

    fn algebra(&self) -> &Algebra<'_> {
        self.inference.analyses.correlations.algebra()
    }

    /// A new unknown for one part of an unknown. A cell comes with its key.
    fn inner(&mut self, whole: Val, unknown: &Unknown, part: Part, key: Option<Val>) -> Flow<Val> {
        let origin =
            unknown.origin.as_ref().map(|(role, path)| (*role, [&path[..], &[part]].concat()));
        let project = |step: Step| {
            let inner = |whole| self.algebra().project(whole, Side::Right, &step);
            unknown.frame.map(|(left, whole)| (left, inner(whole)))
        };
        let frame = match part {
            Part::Field(field) => project(Step::Field(field)),
            Part::Case(case) => project(Step::Case(case)),
            Part::Cell => {
                let uniform = |node: &Node| match node {
                    Node::Pointwise(maps) if maps.exceptions.is_empty() => Some(maps.default),
                    _ => None,
                };
                self.find_on_left(unknown.frame, uniform)?.zip(key).map(|((map, cells), key)| {
                    let ty = self.program.types.map_parts(self.values.ty(map)).1;
                    (self.values.add(ty, Shape::Select { map, key }), cells)
                })
            }
        };
        let frame = frame.filter(|&(_, correlation)| correlation != Correlation::TOP);
        self.framed(
            part.target(&self.program.types, self.values.ty(whole)),
            Unknown { origin, frame },
        )
    }

    /// Reports that a leaf is read. Gives its variable, if it is one of the owner's inputs.
    pub(super) fn note_read(&self, value: Val, aspect: Aspect) -> Option<Var> {
        let Shape::Unknown(unknown) = self.values.shape(value) else { return None };
        let (role, path) = unknown.origin.as_ref()?;
        let leaf = Leaf { root: role.root, path: path.clone(), aspect, ty: self.values.ty(value) };
        self.inference.note_read(role.relation, leaf).filter(|_| role.is_input)
    }

    /// Decides nothing, and sees through a branch whose two sides have the same field.
    pub fn field(&mut self, record: Val, field: usize) -> Flow<Val> {
        let record = self.values.current(record);
        if let Some(&known) = self.values.fields.get(&(record, field)) {
            return Ok(known);
        }
        self.charge(2)?;
        let part = deep(|| match self.values.shape(record).clone() {
            Shape::Tuple(fields) => Ok(fields[field]),
            Shape::Record(scope, term) => self.operand(scope, term, field),
            Shape::Unknown(unknown) => self.inner(record, &unknown, Part::Field(field), None),
            Shape::Choice { condition, then, otherwise } => {
                let (then, otherwise) = (self.field(then, field)?, self.field(otherwise, field)?);
                Ok(self.values.choice(condition, then, otherwise))
            }
            _ => {
                let ty = self.program.types.fields(self.values.ty(record))[field].ty;
                Ok(self.values.add(ty, Shape::Field(record, field)))
            }
        })?;
        self.values.fields.insert((record, field), part);
        Ok(part)
    }

    pub fn fields(&mut self, record: Val) -> Flow<Rc<[Val]>> {
        let count = self.program.types.fields(self.values.ty(record)).len();
        (0..count).map(|field| self.field(record, field)).collect()
    }

    /// The constructor and its payload, if they are decided already.
    pub(super) fn known_case(&mut self, variant: Val) -> Flow<Option<(usize, Val)>> {
        let variant = self.force(variant)?;
        Ok(match *self.values.shape(self.values.settled(variant).unwrap_or(variant)) {
            Shape::Construct(case, payload) => Some((case, payload)),
            _ => None,
        })
    }

    /// The constructor and its payload, on a path of its own for each that is possible.
    pub fn case(&mut self, variant: Val) -> Flow<(usize, Val)> {
        if let Some(known) = self.known_case(variant)? {
            return Ok(known);
        }
        let case = self.choose(self.program.types.cases(self.values.ty(variant)).len())?;
        Ok((case, self.payload(variant, case)?))
    }

    /// Assumes that the value has this constructor.
    pub fn payload(&mut self, variant: Val, case: usize) -> Flow<Val> {
        if let Some((known, payload)) = self.known_case(variant)? {
            return if known == case { Ok(payload) } else { Err(Halt::Impossible) };
        }
        let variant = self.force(variant)?;
        let Shape::Unknown(unknown) = self.values.shape(variant).clone() else {
            unreachable!("an evaluated variant is constructed or unknown")
        };
        self.note_read(variant, Aspect::Tag);
        let ty = self.values.ty(variant);
        let payload = match self.program.types.cases(ty)[case].payload {
            TypeId::UNIT => Val::UNIT,
            _ => self.inner(variant, &unknown, Part::Case(case), None)?,
        };
        let constructed = self.values.add(ty, Shape::Construct(case, payload));
        self.values.settle(variant, constructed);
        Ok(payload)
    }

    /// Two keys of an unknown map share a cell only if they are known to be equal by now.
    pub(super) fn select(&mut self, mut map: Val, key: Val) -> Flow<Val> {
        self.note_key(key)?;
        let unknown = loop {
            map = self.force(map)?;
            match self.values.shape(map).clone() {
                Shape::Store { map: older, key: written, value } => {
                    self.note_key(written)?;
                    if self.equal(key, written)? {
                        return Ok(value);
                    }
                    map = older;
                }
                Shape::Lambda(scope, var, body) => {
                    let scope = self.scopes.bind(scope, var, key);
                    return self.value(scope, body);
                }
                Shape::Unknown(unknown) => break unknown,
                _ => unreachable!("an evaluated map is a store, a formula or unknown"),
            }
        };
        for at in 0..self.values.cells.len() {
            let (owner, known_key, cell) = self.values.cells[at];
            if owner == map && self.is_same(known_key, key)? {
                return Ok(cell);
            }
        }
        self.add_key(key)?;
        let cell = self.inner(map, &unknown, Part::Cell, Some(key))?;
        self.values.cells.push((map, key, cell));
        Ok(cell)
    }

    /// The keys that a loop uses show where its segments begin and end.
    fn note_key(&mut self, key: Val) -> Flow {
        if self.inference.is_surveying() && is_number(&self.program.types, self.values.ty(key)) {
            let key = self.number(key)?;
            if let Some((owner, key)) = self.owner.zip(self.over_leaves(&key)) {
                self.inference.note_key(owner, key);
            }
        }
        Ok(())
    }

    /// Reads every leaf of an unknown that its correlation does not give, and decides nothing.
    pub fn read_all(&mut self, value: Val) -> Flow {
        const MOST_PARTS: usize = 256;
        let (types, mut parts) = (&self.program.types, vec![value]);
        for at in 0..MOST_PARTS {
            let Some(&part) = parts.get(at) else { break };
            let Shape::Unknown(unknown) = self.values.shape(part).clone() else { continue };
            if unknown.origin.as_ref().is_none_or(|(role, _)| role.root != Root::Right) {
                continue;
            }
            let ty = self.values.ty(part);
            if is_number(types, ty) {
                self.note_read(part, Aspect::Number);
            } else if !types.cases(ty).is_empty() {
                self.note_read(part, Aspect::Tag);
            }
            let cases = (0..types.cases(ty).len()).filter(|_| !types.is_recursive(ty));
            for step in (0..types.fields(ty).len()).map(Part::Field).chain(cases.map(Part::Case)) {
                parts.push(self.inner(part, &unknown, step, None)?);
            }
            if let Type::Map { key, .. } = types[ty] {
                let key = self.arbitrary(key);
                parts.push(self.inner(part, &unknown, Part::Cell, Some(key))?);
            }
        }
        Ok(())
    }
}

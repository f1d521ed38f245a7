//! Records that hold their own key, as in `forall i in 0..N :: s.procs[i] is Some(p) ==> p.pid == i`.
//!
//! Such a state has the shape in which the field is the key itself. An operation that starts from
//! that shape plainly writes `p` back to the cell that it came from, so it changes only the fields
//! that differ.

use rustc_hash::FxHashMap;

use super::writer::{Writer, key_name};
use super::{Encoding, Knowledge};
use crate::checker::values::{Part, Place, Val};
use crate::checker::{Encoder, StateShape, Theory};
use crate::ir::{System, TermId, TypeId, deep};
use crate::smt::formula::{Expr, Head, Node, Sort, Var};
use crate::smt::split::{conjuncts, prefix};

/// A guard with more parts than this is not written back as a term.
const LARGEST_GUARD: usize = 64;

#[derive(Default)]
pub struct OwnKeys {
    /// The type of each table whose cells hold their key, and the path to that within a cell.
    pub leaves: Vec<(TypeId, Vec<Part>)>,
    pub shape: Option<StateShape>,
}

/// A leaf of the state that equals one of its keys wherever the guard holds.
struct OwnKey {
    path: Vec<Part>,
    /// One for each cell on the path.
    vars: Vec<Var>,
    key: usize,
    guard: Expr,
}

impl OwnKeys {
    pub fn of(system: &System, theory: &Theory) -> OwnKeys {
        let Some(ty) = system.state.filter(|_| !system.operations.is_empty()) else {
            return OwnKeys::default();
        };
        let (mut encoder, mut writer) =
            (Encoding::Short.for_claims(theory, &Knowledge::default()), Writer::new(theory));
        let ((root, state), start) = (encoder.values.input("s", ty), writer.param("s", ty));
        let (mut shaped, mut leaves, mut invariants) = (start, Vec::new(), Vec::new());
        for (position, &invariant) in system.invariants.iter().enumerate() {
            let holds = encoder.holds(invariant, &[state]);
            for conjunct in conjuncts(&mut encoder.values.formulas, holds) {
                let Some(own) = own_key(&mut encoder, (root, state), conjunct) else { continue };
                let rewritten =
                    with_leaf(&mut writer, shaped, &own.path, &[], &|writer, keys, leaf| {
                        let vars = own.vars.iter().copied().zip(keys.iter().copied()).collect();
                        let guard = Retelling { encoder: &encoder, root, state: start, vars }
                            .term(writer, own.guard)?;
                        Some(writer.build().ite(guard, keys[own.key], leaf))
                    });
                if let Some(rewritten) = rewritten {
                    shaped = rewritten;
                    leaves.extend(within_table(theory, ty, &own));
                    invariants.push(position);
                }
            }
        }
        invariants.dedup();
        let statement = (shaped != start)
            .then(|| writer.define("each record that should hold its own key does", shaped));
        OwnKeys {
            leaves,
            shape: statement.flatten().map(|statement| StateShape { statement, invariants }),
        }
    }
}

fn own_key(encoder: &mut Encoder, (root, state): (Place, Val), conjunct: Expr) -> Option<OwnKey> {
    let (formulas, unknowns) = (&mut encoder.values.formulas, &encoder.values.unknowns);
    let (bound, matrix) = prefix(formulas, conjunct);
    let denied = formulas.not(matrix);
    let mut guards = formulas.operands_of_and(denied);
    let equation = formulas.not(guards.pop().filter(|_| !formulas.is_quantified(matrix))?);
    let as_var =
        |expr: Expr| if let Node::Var(var) = *formulas.node(expr) { Some(var) } else { None };
    let (key, leaf) = match **formulas.matching(equation, Head::Equal)? {
        [key, leaf] | [leaf, key] if as_var(key).is_some() => (as_var(key)?, leaf),
        _ => return None,
    };
    let place =
        unknowns.place_of(formulas.symbol_of(leaf)?).filter(|&it| unknowns.root_of(it) == root)?;
    let (path, args) = (unknowns.path(place), formulas.node(leaf).operands().to_vec());
    let vars: Vec<_> = args.iter().copied().map(as_var).collect::<Option<_>>()?;
    let is_plain = path.iter().filter(|&&part| part == Part::Cells).count() == vars.len()
        && vars.len() == bound.len()
        && bound.iter().all(|(var, _)| vars.contains(var));
    let key = vars.iter().position(|&var| var == key).filter(|_| is_plain)?;
    let presence = presence(encoder, state, &path, &args)?;
    let guard = encoder.values.formulas.and(guards);
    Some(OwnKey { path, vars, key, guard: encoder.values.formulas.given(guard, presence) })
}

/// That the state has a leaf at this path and these keys.
fn presence(encoder: &mut Encoder, mut value: Val, path: &[Part], keys: &[Expr]) -> Option<Expr> {
    let (values, mut keys, mut tests) = (&mut encoder.values, keys.iter(), Vec::new());
    for &part in path {
        value = match part {
            Part::Field(field) => values.field(value, field),
            Part::Payload(case) => {
                tests.push(values.is(value, case));
                values.payload(value, case)
            }
            Part::Cells => {
                let ty = Some(values.types.map_parts(values.type_of(value)).0)
                    .filter(|&it| values.is_scalar(it))?;
                let key = values.native(ty, *keys.next()?);
                values.select(value, key)
            }
        };
    }
    Some(values.formulas.and(tests))
}

fn within_table(theory: &Theory, state: TypeId, own: &OwnKey) -> Option<(TypeId, Vec<Part>)> {
    let last = own
        .path
        .iter()
        .rposition(|&part| part == Part::Cells)
        .filter(|_| own.key + 1 == own.vars.len())?;
    let table = own.path[..last].iter().fold(state, |ty, part| part.target(&theory.types, ty));
    Some((table, own.path[last + 1..].to_vec()))
}

/// Gives the new leaf, from the keys on the way to it and the old leaf.
type NewLeaf<'a> = &'a dyn Fn(&mut Writer, &[TermId], TermId) -> Option<TermId>;

/// The value with another leaf at the end of the path, in every cell that has one.
pub fn with_leaf(
    writer: &mut Writer,
    value: TermId,
    path: &[Part],
    keys: &[TermId],
    new: NewLeaf,
) -> Option<TermId> {
    let Some((&part, rest)) = path.split_first() else { return new(writer, keys, value) };
    Some(match part {
        Part::Field(field) => {
            let old = writer.build().field(value, field);
            let inner = with_leaf(writer, old, rest, keys, new)?;
            writer.build().with_field(value, field, inner)
        }
        Part::Payload(own) => {
            let old = writer.build().payload(value, own);
            let inner = with_leaf(writer, old, rest, keys, new)?;
            writer.like(value, |writer, case| {
                if case == own { inner } else { writer.build().payload(value, case) }
            })
        }
        Part::Cells => {
            let (var, key) = writer
                .var(&key_name(keys.len()), writer.theory.types.map_parts(writer.ty(value)).0);
            let old = writer.build().select(value, key);
            let inner = with_leaf(writer, old, rest, &[keys, &[key]].concat(), new)?;
            writer.build().lambda(var, inner)
        }
    })
}

/// Writes a small formula about the state as a term again.
struct Retelling<'a, 't> {
    encoder: &'a Encoder<'t>,
    root: Place,
    state: TermId,
    vars: FxHashMap<Var, TermId>,
}

impl Retelling<'_, '_> {
    fn term(&self, writer: &mut Writer, expr: Expr) -> Option<TermId> {
        let formulas = &self.encoder.values.formulas;
        let (head, operands) = match formulas.node(expr) {
            Node::Literal(literal) => return Some(writer.build().literal(literal.clone())),
            Node::Var(var) => return self.vars.get(var).copied(),
            Node::Apply(head, operands) if formulas.reachable([expr]).len() <= LARGEST_GUARD => {
                (*head, operands)
            }
            _ => return None,
        };
        if let (Head::Equal, &[tested, tag]) = (head, &operands[..])
            && let Node::Apply(Head::Tag(_, case), _) = *formulas.node(tag)
        {
            let variant = self.term(writer, tested)?;
            return Some(writer.build().is(variant, case));
        }
        let terms: Vec<_> =
            operands.iter().map(|&it| deep(|| self.term(writer, it))).collect::<Option<_>>()?;
        Some(match head {
            Head::Not => writer.build().not(terms[0]),
            Head::And => writer.all(terms),
            Head::Ite => writer.build().ite(terms[0], terms[1], terms[2]),
            Head::Equal => writer.build().equal(terms[0], terms[1]),
            Head::Operator(operator) => writer.build().apply(operator, &terms),
            Head::Construct(ty, case) if terms.is_empty() => {
                writer.build().construct(ty, case, &[])
            }
            Head::Symbol(symbol) => {
                let leaf =
                    self.leaf(writer, self.encoder.values.unknowns.place_of(symbol)?, &terms)?;
                let is_tag =
                    formulas.symbol(symbol).result == Sort::BOOL && writer.ty(leaf) != TypeId::BOOL;
                if is_tag { writer.build().is(leaf, 1) } else { leaf }
            }
            _ => return None,
        })
    }

    /// A leaf of the state or of a function without a body, if each of its arguments is one term.
    fn leaf(&self, writer: &mut Writer, place: Place, terms: &[TermId]) -> Option<TermId> {
        let (unknowns, program) = (&self.encoder.values.unknowns, self.encoder.theory.program);
        let (root, path) = (unknowns.root_of(place), unknowns.path(place));
        let function =
            program.function_ids().find(|&it| self.encoder.place_of_bodiless(it) == Some(root));
        let (args, keys) =
            terms.split_at_checked(function.map_or(0, |it| program[it].params.len()))?;
        let whole = function
            .map(|it| writer.call(it, args))
            .or((root == self.root).then_some(self.state))?;
        let cells = path.iter().filter(|&&part| part == Part::Cells).count();
        (cells == keys.len()).then(|| writer.follow(whole, &path, keys).value)
    }
}

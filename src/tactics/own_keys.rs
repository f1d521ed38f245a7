//! Records that hold their own key, as in `forall i in 0..N :: s.procs[i] is Some(p) ==> p.pid == i`.
//!
//! Such a state has the shape in which the field is the key itself. An operation that starts from
//! that shape plainly writes `p` back to the cell that it came from, so it changes only the fields
//! that differ.

use super::encoding::Encoding;
use super::knowledge::Knowledge;
use super::retelling::Retelling;
use super::writer::{Writer, key_name};
use crate::checker::values::{Part, Place, Val};
use crate::checker::{Encoder, StateShape, Theory};
use crate::ir::{FunctionId, System, TermId, TypeId};
use crate::smt::formula::{Expr, Head, Node, Var};
use crate::smt::split::{conjuncts, prefix};

#[derive(Default)]
pub struct OwnKeys {
    pub leaves: Vec<OwnKey>,
    pub shape: Option<StateShape>,
}

pub struct OwnKey {
    /// From the state to the leaf.
    pub path: Vec<Part>,
    /// If the key is that of the innermost table: its type, and the path within a cell.
    pub table: Option<(TypeId, Vec<Part>)>,
    /// Whether a state has the key there, wherever the invariant says so.
    pub holds: FunctionId,
}

/// A leaf of the state that equals one of its keys wherever the guard holds.
struct Equation {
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
                let mut new_leaf = |writer: &mut Writer, keys: &[TermId], leaf| {
                    let vars = own.vars.iter().map(|&var| encoder.values.formulas.var(var));
                    let known: Vec<_> = vars.zip(keys.iter().copied()).collect();
                    let mut retelling = Retelling::new(&mut encoder, &[root], &[start]).with(known);
                    let guard = retelling.term(writer, own.guard)?;
                    Some(writer.build().ite(guard, keys[own.key], leaf))
                };
                let rewritten = with_leaf(&mut writer, shaped, &own.path, &[], &mut new_leaf);
                let holds =
                    Retelling::new(&mut encoder, &[root], &[start]).term(&mut writer, conjunct);
                let holds = holds.and_then(|holds| writer.define("holds_own_keys", holds));
                if let Some((rewritten, holds)) = rewritten.zip(holds) {
                    shaped = rewritten;
                    leaves.push(OwnKey {
                        table: within_table(theory, ty, &own),
                        path: own.path,
                        holds,
                    });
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

fn own_key(encoder: &mut Encoder, (root, state): (Place, Val), conjunct: Expr) -> Option<Equation> {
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
    Some(Equation { path, vars, key, guard: encoder.values.formulas.given(guard, presence) })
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

fn within_table(theory: &Theory, state: TypeId, own: &Equation) -> Option<(TypeId, Vec<Part>)> {
    let last = own
        .path
        .iter()
        .rposition(|&part| part == Part::Cells)
        .filter(|_| own.key + 1 == own.vars.len())?;
    let table = own.path[..last].iter().fold(state, |ty, part| part.target(&theory.types, ty));
    Some((table, own.path[last + 1..].to_vec()))
}

/// Gives the new leaf, from the keys on the way to it and the old leaf.
type NewLeaf<'a> = &'a mut dyn FnMut(&mut Writer, &[TermId], TermId) -> Option<TermId>;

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

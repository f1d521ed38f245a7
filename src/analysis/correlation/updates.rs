//! Finds the conditions that are worth trying both ways. It decides effort, never truth.

use indexmap::IndexMap;

use crate::ir::{Function, Term, TermId, Terms, TypeId, Types};

/// How many terms of one condition, or of one update, are looked at.
const MOST_TERMS: usize = 16;

/// The closed conditions, free of `!`, `&&` and `||`, on which the function makes an update or
/// not; and for each, whether that update could put back an earlier value. Those that only lead
/// to an early failure are left out.
pub fn update_conditions(
    types: &Types,
    function: &Function,
    terms: &Terms,
) -> IndexMap<TermId, bool> {
    let (updates, mut found) = (Updates { types, function, terms }, IndexMap::new());
    for term in terms.ids().filter(|&term| terms.ty(term) != TypeId::BOOL) {
        let Term::Ite(condition, then, otherwise) = terms[term] else { continue };
        if updates.fails(then) || updates.fails(otherwise) {
            continue;
        }
        let restores = updates.copies(then, otherwise) || updates.copies(otherwise, then);
        let mut pending = vec![condition];
        for _ in 0..MOST_TERMS {
            let Some(next) = pending.pop() else { break };
            match terms[next] {
                Term::Not(_) | Term::And(..) | Term::Or(..) => {
                    pending.extend(terms[next].operands())
                }
                _ if terms.free_vars(next).is_empty() => {
                    *found.entry(next).or_default() |= restores
                }
                _ => {}
            }
        }
    }
    found
}

struct Updates<'a> {
    types: &'a Types,
    function: &'a Function,
    terms: &'a Terms,
}

impl Updates<'_> {
    /// Whether this is the type of an argument that the function may be editing.
    fn is_subject(&self, ty: TypeId) -> bool {
        !self.types.fields(ty).is_empty() && self.function.params.iter().any(|it| it.ty == ty)
    }

    fn fails(&self, arm: TermId) -> bool {
        matches!(self.terms[arm], Term::Construct(_, payload) if !self.holds_subject(payload))
    }

    fn holds_subject(&self, term: TermId) -> bool {
        self.types.contains(self.terms.ty(term), |ty| self.is_subject(ty))
    }

    /// Whether `arm` is `other` with some part replaced by a value that is read and not computed.
    fn copies(&self, arm: TermId, other: TermId) -> bool {
        let terms = self.terms;
        let is_read = |term: TermId| matches!(terms[term], Term::Field(..) | Term::Select { .. });
        let is_copy = |term: TermId| {
            is_read(term)
                || matches!(terms[term], Term::Param(_)) && !self.is_subject(terms.ty(term))
        };
        let reads_other =
            |&it: &TermId| matches!(terms[it], Term::Field(whole, _) if whole == other);
        // Each new value, with the old one where that is a term of its own.
        let mut pending = match (&terms[arm], &terms[other]) {
            (Term::Call { args, .. }, _) => {
                return args.contains(&other) && args.iter().any(|&it| is_read(it));
            }
            (Term::Record(fields), _) if fields.iter().any(reads_other) => vec![(arm, None)],
            (&Term::Construct(made, a), &Term::Construct(same, b)) if made == same => {
                let mut parts = terms[a].operands().zip(terms[b].operands());
                return parts
                    .any(|(a, b)| a != b && self.is_subject(terms.ty(a)) && self.copies(a, b));
            }
            (&Term::Store { map, .. }, _) if map == other => vec![(arm, None)],
            _ => vec![(arm, Some(other))],
        };
        for _ in 0..MOST_TERMS {
            let Some((new, old)) = pending.pop() else { break };
            let is_update = old.is_none_or(is_read);
            match (&terms[new], old.map(|old| &terms[old])) {
                (Term::Record(fields), Some(Term::Record(olds))) => {
                    let differing = fields.iter().zip(olds).filter(|(new, old)| new != old);
                    pending.extend(differing.map(|(&new, &old)| (new, Some(old))));
                }
                (Term::Record(fields), _) if is_update => {
                    let mut origins = Vec::new();
                    for (at, &field) in fields.iter().enumerate() {
                        match terms[field] {
                            Term::Field(whole, own)
                                if own == at && terms.ty(whole) == terms.ty(new) =>
                            {
                                origins.push(whole)
                            }
                            _ => pending.push((field, None)),
                        }
                    }
                    // Fields of two versions of the record.
                    if origins.iter().any(|&whole| whole != origins[0]) {
                        return true;
                    }
                }
                (&Term::Store { value, .. }, _) if is_update => pending.push((value, None)),
                _ if is_update && is_copy(new) => return true,
                _ => {}
            }
        }
        false
    }
}

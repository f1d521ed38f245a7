//! Which formulas of a function are still there after an edit that may add or remove inputs.
//!
//! Inputs have no names, since a rename must change nothing. When `op(lo, hi)` becomes
//! `op(by, lo, hi)`, the inputs 0, 1 of `lo <= hi` become 1, 2. One new input explains that. It
//! does not explain 2, 1, which is `hi <= lo`.

use std::collections::{BTreeMap, BTreeSet};

use crate::load::digest::{Formula, Position};

#[derive(Debug)]
pub struct Difference<'f> {
    pub lost: Vec<&'f Formula>,
    pub gained: Vec<&'f Formula>,
}

/// The formulas that are left out are equal in pairs, under one renaming of the inputs for all.
/// Both sides must be in order.
pub fn difference<'f>(
    old: impl IntoIterator<Item = &'f Formula>,
    new: impl IntoIterator<Item = &'f Formula>,
) -> Difference<'f> {
    let mut unpaired = BTreeMap::<_, Vec<_>>::new();
    old.into_iter().for_each(|it| unpaired.entry(&it.digest).or_default().push(it));
    let (mut renaming, mut gained) = (Renaming::default(), Vec::new());
    for formula in new {
        let alike = unpaired.entry(&formula.digest).or_default();
        match alike.iter().position(|old| renaming.extend(old, formula)) {
            Some(at) => drop(alike.remove(at)),
            None => gained.push(formula),
        }
    }
    Difference { lost: unpaired.into_values().flatten().collect(), gained }
}

/// The old and the new position of some inputs.
#[derive(Default)]
struct Renaming<'f>(BTreeSet<(&'f Position, &'f Position)>);

impl<'f> Renaming<'f> {
    /// Takes the inputs of one formula to those of the other, unless that would change their order.
    fn extend(&mut self, old: &'f Formula, new: &'f Formula) -> bool {
        let pairs: Vec<_> = old.inputs.iter().zip(&new.inputs).collect();
        let fits = |&(from, to): &(&Position, &Position)| {
            let mut others = self.0.iter().chain(&pairs);
            may_become(from, to) && others.all(|&(old, new)| from.cmp(old) == to.cmp(new))
        };
        let all_fit = old.inputs.len() == new.inputs.len() && pairs.iter().all(fits);
        if all_fit {
            self.0.extend(pairs);
        }
        all_fit
    }
}

/// Whether the inputs that came or went could have pushed one so far.
fn may_become(from: &Position, to: &Position) -> bool {
    let is_pushed = from.rank.cmp(&to.rank) == from.count.cmp(&to.count)
        && from.rank.abs_diff(to.rank) <= from.count.abs_diff(to.count);
    from.class == to.class && (from.rank == to.rank || is_pushed)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each formula is a letter and its inputs, as in `p01`.
    fn is_same(old: (usize, &str), new: (usize, &str)) -> bool {
        let read = |(count, text): (usize, &str)| -> Vec<Formula> {
            let position = |digit: u8| Position {
                class: "int".into(),
                rank: usize::from(digit - b'0'),
                count,
            };
            let formula = |word: &str| {
                let inputs = word.bytes().skip(1).map(position).collect();
                Formula { digest: word[..1].into(), inputs }
            };
            text.split(' ').map(formula).collect()
        };
        difference(&read(old), &read(new)).gained.is_empty()
    }

    #[test]
    fn inputs_move_only_as_far_as_new_or_removed_ones_push_them() {
        for same in ["p01", "p12", "p02"] {
            assert!(is_same((2, "p01"), (3, same)) && is_same((3, same), (2, "p01")), "{same}");
        }
        assert!(is_same((2, "p0 p1"), (3, "p1 p2")));
        assert!(!is_same((2, "p0"), (2, "p1")));
        assert!(!is_same((2, "p0"), (3, "p2")));
        assert!(!is_same((2, "p1"), (3, "p0")));
        assert!(!is_same((2, "p01"), (4, "p21")));
        assert!(!is_same((2, "p0 q1"), (3, "p1 q1")));
        assert!(!is_same((2, "p0 q0"), (3, "p0 q1")));
    }
}

//! What the tests on the way to a term tell, and values simplified by that.
//!
//! A simplified value equals the original wherever the path is taken. It is used only inside the
//! branches that make up the path, so the choice around it keeps its meaning.

use rpds::HashTrieSetSync;
use rustc_hash::FxHashMap;

use crate::checker::values::{Shape, Val, Values};
use crate::ir::TypeId;
use crate::smt::formula::{Expr, Formulas, Head};

/// Some closed formulas that hold wherever a term is evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Path(usize);

impl Path {
    const EMPTY: Path = Path(0);
}

#[derive(Clone)]
pub struct Paths {
    /// For each path, its formulas as one and as a set.
    entries: Vec<(Expr, HashTrieSetSync<Expr>)>,
    extended: FxHashMap<(Path, Expr), Path>,
}

impl Default for Paths {
    fn default() -> Self {
        let entries = vec![(Expr::TRUE, HashTrieSetSync::new_sync())];
        Paths { entries, extended: FxHashMap::default() }
    }
}

impl Paths {
    pub fn formula(&self, path: Path) -> Expr {
        self.entries[path.0].0
    }

    /// A formula with a free variable is left out, since a callee may bind that variable anew.
    pub fn extend(&mut self, formulas: &mut Formulas, path: Path, test: Expr) -> Path {
        let mut known = formulas.operands_of_and(test);
        known.retain(|&it| it != Expr::TRUE && formulas.free(it).vars().is_empty());
        if known.is_empty() {
            return path;
        }
        *self.extended.entry((path, test)).or_insert_with(|| {
            let (before, mut set) = self.entries[path.0].clone();
            known.iter().for_each(|&formula| set.insert_mut(formula));
            self.entries.push((formulas.and([before].into_iter().chain(known)), set));
            Path(self.entries.len() - 1)
        })
    }

    fn look_up(&self, formulas: &mut Formulas, path: Path, formula: Expr) -> Expr {
        let known = &self.entries[path.0].1;
        if known.contains(&formula) {
            Expr::TRUE
        } else if known.contains(&formulas.not(formula)) {
            Expr::FALSE
        } else {
            formula
        }
    }

    /// The test, without the conjuncts that the path settles.
    pub fn test(&self, formulas: &mut Formulas, path: Path, test: Expr) -> Expr {
        if path == Path::EMPTY {
            return test;
        }
        if let Some(denied) = formulas.matching(test, Head::Not).map(|operand| operand[0]) {
            let denied = self.test(formulas, path, denied);
            return formulas.not(denied);
        }
        let test = self.look_up(formulas, path, test);
        let conjuncts = formulas.operands_of_and(test).into_iter();
        let rest: Vec<_> = conjuncts.map(|it| self.look_up(formulas, path, it)).collect();
        let rest = formulas.and(rest);
        self.look_up(formulas, path, rest)
    }

    /// The value, without its outermost choices that the path settles.
    pub fn value(&self, values: &mut Values, path: Path, value: Val) -> Val {
        let ty = values.type_of(value);
        if path == Path::EMPTY {
            value
        } else if ty == TypeId::BOOL {
            let test = values.scalar(value);
            let test = self.test(&mut values.formulas, path, test);
            values.boolean(test)
        } else if let Some(mut term) = values.as_term(value) {
            while let Some(choice) = values.formulas.matching(term, Head::Ite).cloned()
                && let Some(holds) = self.test(&mut values.formulas, path, choice[0]).as_bool()
            {
                term = if holds { choice[1] } else { choice[2] };
            }
            values.native(ty, term)
        } else if matches!(values.shape(value), Shape::Ite(..)) && values.types.cases(ty).len() == 2
        {
            // A failure that is passed on then has none of the tables of a success.
            let is_second = values.is(value, 1);
            let Some(case) = self.test(&mut values.formulas, path, is_second).as_bool() else {
                return value;
            };
            let payload = values.payload(value, case.into());
            values.construct(ty, case.into(), payload)
        } else {
            value
        }
    }

    /// What to store in place of `Some(x)`, if the path shows that the cell is a `Some` already:
    /// `Some(x)` if it is, and else `None`. The store then plainly keeps the cell's constructor.
    pub fn refill(&self, values: &mut Values, path: Path, [map, key, value]: [Val; 3]) -> Val {
        let (ty, cases) = (values.type_of(value), values.types.cases(values.type_of(value)));
        let is_option = |case: usize| cases.len() == 2 && cases[1 - case].payload == TypeId::UNIT;
        let may_gain = path != Path::EMPTY && values.has_few_stores(map);
        let case = match *values.shape(value) {
            Shape::Construct(case, _) if may_gain && is_option(case) => case,
            _ => return value,
        };
        let old = values.select(map, key);
        let was_full = values.is(old, case);
        if self.test(&mut values.formulas, path, was_full) != Expr::TRUE {
            return value;
        }
        let empty = values.tag(ty, 1 - case);
        values.ite(was_full, value, empty)
    }
}

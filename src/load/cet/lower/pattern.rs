//! Lowers patterns to tests and projections, and `match` to a chain of branches.

use super::expr::Ending;
use super::flow::{Flow, Lowering};
use crate::ir::{Diagnostic, TermId, deep};
use crate::load::cet::check::tree::{Arm, Expr, Kind, Local, Pattern};
use crate::load::cet::limits;
use crate::load::cet::syntax::ast::LogicOp;

type Bindings = Vec<(Local, TermId)>;

impl Lowering<'_, '_> {
    /// Whether `subject` matches. The pattern's variables may be evaluated only where it does.
    pub fn test(&mut self, pattern: &Pattern, subject: TermId) -> Flow {
        let mut bindings = Vec::new();
        let matches = self.matches(pattern, subject, &mut bindings)?;
        bindings.into_iter().for_each(|(local, value)| self.define(local, value));
        Ok(matches)
    }

    fn matches(&mut self, pattern: &Pattern, subject: TermId, bindings: &mut Bindings) -> Flow {
        let always = self.build().bool(true);
        deep(|| match pattern {
            Pattern::Wildcard => Ok(always),
            Pattern::Bind(local) => {
                bindings.push((*local, subject));
                Ok(always)
            }
            Pattern::Bool(true) => Ok(subject),
            Pattern::Bool(false) => Ok(self.build().not(subject)),
            Pattern::Equal(value) => self.expr(value).map(|it| self.build().equal(subject, it)),
            Pattern::Record(_, parts) => self.parts_match(always, parts, subject, bindings),
            Pattern::Case(constructor, args) => {
                let is_case = self.build().is(subject, constructor.case);
                let payload = self.build().payload(subject, constructor.case);
                self.parts_match(is_case, args, payload, bindings)
            }
            Pattern::Or(alternatives) => self.any_matches(alternatives, subject, bindings),
        })
    }

    fn parts_match(
        &mut self,
        mut so_far: TermId,
        parts: &[Pattern],
        record: TermId,
        bindings: &mut Bindings,
    ) -> Flow {
        for (position, part) in parts.iter().enumerate() {
            let field = self.build().field(record, position);
            let matches = self.matches(part, field, bindings)?;
            so_far = self.build().and(so_far, matches);
        }
        Ok(so_far)
    }

    /// The first alternative that matches gives the variables their values.
    fn any_matches(&mut self, patterns: &[Pattern], subject: TermId, all: &mut Bindings) -> Flow {
        let mut any = self.build().bool(false);
        let mut later = Bindings::new();
        for pattern in patterns.iter().rev() {
            let mut bindings = Vec::new();
            let matches = self.matches(pattern, subject, &mut bindings)?;
            bindings.sort_unstable();
            for ((_, value), (_, otherwise)) in bindings.iter_mut().zip(later) {
                *value = self.build().ite(matches, *value, otherwise);
            }
            (any, later) = (self.build().or(matches, any), bindings);
        }
        all.extend(later);
        Ok(any)
    }

    pub fn arms(&mut self, subject: TermId, arms: &[Arm], ending: Ending<Self>) -> Flow {
        let (arm, later) = arms.split_first().expect("an exhaustive match has an arm");
        let taken = match &arm.guard {
            None => self.test(&arm.pattern, subject)?,
            Some(guard) => {
                let ways = ways_to_match(&arm.pattern, arm.guard_assigns).ok_or_else(|| {
                    let most = limits::GUARDED_ALTERNATIVES;
                    let message = format!("this guard could be tried more than {most} times");
                    Diagnostic::at(guard.span, message).note("its arm's alternatives overlap")
                })?;
                self.guarded(subject, &ways, guard, &arm.bound)?
            }
        };
        if later.is_empty() {
            return ending(self, &arm.body);
        }
        self.branch(
            taken,
            |it| ending(it, &arm.body),
            |it| deep(|| it.arms(subject, later, ending)),
        )
    }

    /// As in Rust, the guard is tried for each way in which the pattern matches.
    fn guarded(
        &mut self,
        subject: TermId,
        ways: &[Pattern],
        guard: &Expr,
        bound: &[Local],
    ) -> Flow {
        let matches = self.test(&ways[0], subject)?;
        let taken = self.logic(LogicOp::And, matches, |lowering| lowering.expr(guard))?;
        if ways.len() == 1 {
            return Ok(taken);
        }
        let values: Vec<_> = bound.iter().map(|it| self.draft.variables.get(it).copied()).collect();
        let any =
            self.logic(LogicOp::Or, taken, |it| it.guarded(subject, &ways[1..], guard, bound))?;
        for (&local, value) in bound.iter().zip(values) {
            if let Some(value) = value {
                let later = self.read(local);
                let merged = self.build().ite(taken, value, later);
                self.define(local, merged);
            }
        }
        Ok(any)
    }
}

/// Patterns that together are `pattern`, and for each of which a guard is tried once. None if there
/// are too many. Alternatives stay together where no value matches two, and where a second try
/// could change nothing: they bind no variable, and the guard assigns none.
fn ways_to_match(pattern: &Pattern, guard_assigns: bool) -> Option<Vec<Pattern>> {
    let combinations = |parts: &[Pattern]| {
        parts.iter().try_fold(vec![Vec::new()], |prefixes, part| {
            let ways = deep(|| ways_to_match(part, guard_assigns))?;
            let extend = |prefix: &Vec<Pattern>| {
                let longer = |way| [prefix.as_slice(), std::slice::from_ref(way)].concat();
                ways.iter().map(longer).collect::<Vec<_>>()
            };
            (prefixes.len() * ways.len() <= limits::GUARDED_ALTERNATIVES)
                .then(|| prefixes.iter().flat_map(extend).collect())
        })
    };
    let ways: Vec<_> = match pattern {
        Pattern::Case(constructor, args) => {
            combinations(args)?.into_iter().map(|args| Pattern::Case(*constructor, args)).collect()
        }
        Pattern::Record(decl, parts) => {
            combinations(parts)?.into_iter().map(|parts| Pattern::Record(*decl, parts)).collect()
        }
        Pattern::Or(alternatives) if guard_assigns || binds(pattern) => {
            let each = alternatives.iter().map(|it| deep(|| ways_to_match(it, guard_assigns)));
            let ways = each.collect::<Option<Vec<_>>>()?.concat();
            let apart = |at: usize| ways[..at].iter().all(|earlier| disjoint(earlier, &ways[at]));
            if (0..ways.len()).all(apart) { vec![pattern.clone()] } else { ways }
        }
        _ => vec![pattern.clone()],
    };
    (ways.len() <= limits::GUARDED_ALTERNATIVES).then_some(ways)
}

fn binds(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Bind(_) => true,
        Pattern::Case(_, parts) | Pattern::Record(_, parts) | Pattern::Or(parts) => {
            deep(|| parts.iter().any(binds))
        }
        _ => false,
    }
}

/// Whether it is plain that no value matches both.
fn disjoint(left: &Pattern, right: &Pattern) -> bool {
    match (left, right) {
        (Pattern::Bool(left), Pattern::Bool(right)) => left != right,
        (Pattern::Equal(left), Pattern::Equal(right)) => match (&*left.kind, &*right.kind) {
            (Kind::Number(left, _), Kind::Number(right, _)) => left != right,
            (Kind::String(left), Kind::String(right)) => left != right,
            _ => false,
        },
        (Pattern::Case(left, _), Pattern::Case(right, _)) if left.case != right.case => true,
        (Pattern::Case(_, left), Pattern::Case(_, right))
        | (Pattern::Record(_, left), Pattern::Record(_, right)) => {
            deep(|| left.iter().zip(right).any(|(left, right)| disjoint(left, right)))
        }
        _ => false,
    }
}

//! Finds the conjunct that makes a predicate false, its witnesses, and what it reads.

use std::collections::BTreeSet;

use super::paths::Path;
use super::trace::{Binding, Point, Source, Tracer};
use crate::ir::{FunctionId, Span, Term, TypeId, Value};

/// How many terms of the conjunct are searched for what it reads.
const MOST_VISITS: usize = 300;

#[derive(Default)]
pub struct Blame {
    pub span: Span,
    /// The quantified variables and loop counters at which the conjunct fails.
    pub witnesses: Vec<Binding>,
    /// The parts of the first argument that the conjunct and its premises read.
    pub reads: BTreeSet<Path>,
    /// The two sides of a comparison, except literals and plain names.
    pub sides: Vec<(Span, Value, TypeId)>,
}

/// For a call of a predicate that returns false.
pub fn blame(tracer: &mut Tracer, predicate: FunctionId, args: Vec<Value>) -> Option<Blame> {
    let mut search = Search::default();
    let mut point = tracer.start(predicate, args)?;
    while let Some(cause) = search.cause(tracer, &point) {
        point = cause;
    }
    let terms = tracer.terms(&point);
    let atom = terms.span(point.term);
    let span = search.clause.filter(|&clause| encloses(clause, atom)).unwrap_or(atom);
    // A `!` ends where its operand does, or one parenthesis later.
    let negation = search.negation.filter(|&not| encloses(not, span) && not.end <= span.end + 1);
    let mut blame = Blame {
        span: negation.unwrap_or(span),
        witnesses: [tracer.counters(&point), search.witnesses].concat(),
        reads: reads(tracer, [search.premises, vec![point.clone()]].concat()),
        sides: Vec::new(),
    };
    if matches!(terms[point.term], Term::Equal(..) | Term::Apply(..)) {
        for side in terms[point.term].operands() {
            let (span, is_plain) = (terms.span(side), terms[side].operands().next().is_none());
            if !is_plain && span != atom && encloses(atom, span) {
                let value = tracer.value(&point.at(side));
                blame.sides.extend(value.map(|value| (span, value, terms.ty(side))));
            }
        }
    }
    Some(blame)
}

fn encloses(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}

/// What was passed on the way from the predicate down to the conjunct.
#[derive(Default)]
struct Search {
    witnesses: Vec<Binding>,
    premises: Vec<Point>,
    /// The outermost disjunction or implication since the last choice among conjuncts.
    clause: Option<Span>,
    /// The innermost one.
    negation: Option<Span>,
}

impl Search {
    /// The one operand that explains the value of a `bool`, if there is one.
    fn cause(&mut self, tracer: &mut Tracer, point: &Point) -> Option<Point> {
        let Source { point: source, path, mut tests } = tracer.source(point.clone())?;
        let terms = tracer.terms(&source);
        match terms[source.term] {
            _ if !path.is_empty() => None,
            // The shape of `if wrong { return false; }`.
            Term::Literal(_) => {
                self.clause = None;
                tests.pop()
            }
            Term::Not(operand) => {
                self.negation = Some(terms.span(source.term));
                Some(source.at(operand))
            }
            Term::And(left, right) | Term::Or(left, right) => {
                let decisive = matches!(terms[source.term], Term::Or(..));
                let (left, right) = (source.at(left), source.at(right));
                for side in [&left, &right] {
                    if tracer.truth(side)? == decisive {
                        self.clause = None;
                        return Some(side.clone());
                    }
                }
                // Both sides count. The left is taken as a premise, and the right as what fails.
                let span = terms.span(source.term);
                self.clause = self.clause.filter(|&outer| encloses(outer, span)).or(Some(span));
                self.premises.push(left);
                Some(right)
            }
            Term::Quantified(..) if let Some((body, witness)) = tracer.witness(&source) => {
                self.witnesses.push(witness);
                self.clause = None;
                Some(body)
            }
            Term::Param(_) | Term::Call { .. } => None,
            _ if source.is_at(point) => None,
            _ => Some(source),
        }
    }
}

/// The parts of the outermost call's first argument that these evaluations look at.
fn reads(tracer: &mut Tracer, mut pending: Vec<Point>) -> BTreeSet<Path> {
    let (mut whole, mut tags) = (BTreeSet::new(), Vec::new());
    for _ in 0..MOST_VISITS {
        let Some(mut point) = pending.pop() else { break };
        let terms = tracer.terms(&point);
        let mut keyed = point.term;
        while let Term::Field(inner, _)
        | Term::Payload(inner, _)
        | Term::Select { map: inner, .. } = terms[keyed]
        {
            pending.extend(terms[keyed].operands().skip(1).map(|key| point.at(key)));
            keyed = inner;
        }
        let tag_only = matches!(terms[point.term], Term::Is(..));
        if let Term::Is(variant, _) = terms[point.term] {
            point = point.at(variant);
        }
        let Some(Source { point, path, tests }) = tracer.source(point) else { continue };
        pending.extend(tests);
        match tracer.terms(&point)[point.term] {
            Term::Param(0) if tag_only => tags.push(path),
            Term::Param(0) => drop(whole.insert(path)),
            Term::Construct(..) if tag_only => {}
            Term::Quantified(..) => pending.extend(tracer.witness(&point).map(|(body, _)| body)),
            Term::Lambda(..) => {}
            ref connective @ (Term::And(left, right) | Term::Or(left, right)) => {
                let decisive = matches!(connective, Term::Or(..));
                let goes_on = tracer.truth(&point.at(left)) == Some(!decisive);
                pending
                    .extend(goes_on.then(|| point.at(right)).into_iter().chain([point.at(left)]));
            }
            ref strict => pending.extend(strict.operands().map(|operand| point.at(operand))),
        }
    }
    // A path through a constructor shows that constructor already.
    tags.retain(|tag| !whole.iter().any(|path| path.starts_with(tag)));
    whole.extend(tags);
    whole
}

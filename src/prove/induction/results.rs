//! Guesses at what recursive functions return, checked by induction on their calls.

use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::Checker;
use crate::analysis::Step;
use crate::ir::{FunctionId, Program, System, TypeId};
use crate::prove::obligation::state_paths;
use crate::prove::stated::{self, Statement};
use crate::smt::encode::{About, Claim, Claims, Encoder, List, Stated, Val};
use crate::smt::formula::Expr;

/// Something that may be true of a call.
#[derive(Clone, Debug, PartialEq)]
enum Atom {
    /// A predicate holds of an argument.
    Of(FunctionId, usize),
    /// It holds of the part of the result at this path, if there is one.
    OfResult(FunctionId, Vec<Step>),
    /// The predicate of a stated frame holds of the arguments and the result.
    Stated(FunctionId),
    /// The argument `element` is, or is not, in this list: another argument, or the result.
    Member { element: usize, list: Option<usize>, holds: bool },
    /// Each element of one list is in the other, but for this argument.
    Subset { small: Option<usize>, large: Option<usize>, except: Option<usize> },
    /// The result starts as this argument does, unless that is empty or starts with `except`.
    SameHead { list: usize, except: Option<usize> },
}

#[derive(Clone, Debug, PartialEq)]
struct Implication {
    premises: Vec<Atom>,
    conclusion: Atom,
}

impl Atom {
    fn state(&self, encoder: &mut Encoder, args: Val, result: Val) -> Stated {
        let pick = |encoder: &mut Encoder, position: Option<usize>| {
            position.map_or(result, |position| encoder.field(args, position))
        };
        let test = |encoder: &mut Encoder, predicate, args: &[Val], present: Expr| {
            let (facts, holds) = encoder.test(predicate, args);
            Stated {
                facts: encoder.formulas.implies(present, facts),
                holds: encoder.formulas.implies(present, holds),
            }
        };
        let is_other = |encoder: &mut Encoder, element: Val, except: Option<usize>| {
            let Some(except) = except else { return Expr::TRUE };
            let except = encoder.field(args, except);
            let same = encoder.equal(element, except);
            encoder.formulas.not(same)
        };
        match (self, List::of(encoder.types, encoder.type_of(result))) {
            (&Atom::Of(predicate, position), _) => {
                let arg = encoder.field(args, position);
                test(encoder, predicate, &[arg], Expr::TRUE)
            }
            (Atom::OfResult(predicate, path), _) => {
                let (present, part) = encoder.follow_path(result, path);
                test(encoder, *predicate, &[part], present)
            }
            (&Atom::Stated(predicate), _) => Statement(predicate).state(encoder, args, result),
            (&Atom::Member { element, list, holds }, Some((shape, _))) => {
                let (whole, element) = (pick(encoder, list), encoder.field(args, element));
                let member = encoder.contains(shape, whole, element);
                encoder.formulas.equal(Expr::of_bool(holds), member).into()
            }
            (&Atom::Subset { small, large, except }, Some((shape, element))) => {
                let (small, large) = (pick(encoder, small), pick(encoder, large));
                Stated::from(encoder.forall("element", element, |encoder, element| {
                    let premise = [
                        encoder.contains(shape, small, element),
                        is_other(encoder, element, except),
                    ];
                    let (premise, conclusion) =
                        (encoder.formulas.and(premise), encoder.contains(shape, large, element));
                    encoder.formulas.implies(premise, conclusion)
                }))
            }
            (&Atom::SameHead { list, except }, Some((shape, _))) => {
                let head = [Step::Case(shape.cons), Step::Field(1 - shape.tail)];
                let list = encoder.field(args, list);
                let ((had, old), (has, new)) =
                    (encoder.follow_path(list, &head), encoder.follow_path(result, &head));
                let (premise, conclusion) =
                    ([had, is_other(encoder, old, except)], [has, encoder.equal(old, new)]);
                let (premise, conclusion) =
                    (encoder.formulas.and(premise), encoder.formulas.and(conclusion));
                encoder.formulas.implies(premise, conclusion).into()
            }
            (_, None) => Expr::TRUE.into(),
        }
    }
}

impl Claim for Implication {
    fn state(&self, encoder: &mut Encoder, args: Val, result: Val) -> Stated {
        let premises: Vec<_> =
            self.premises.iter().map(|premise| premise.state(encoder, args, result)).collect();
        Stated::implying(encoder, &premises, |encoder| self.conclusion.state(encoder, args, result))
    }
}

/// Guesses that a function which passes a state on preserves each invariant, given `assumed`.
fn preservation(
    system: &System,
    function: FunctionId,
    assumed: impl Fn(FunctionId) -> Vec<FunctionId>,
) -> Vec<Implication> {
    let declared = &system.program[function];
    let Some(param) = declared.params.iter().position(|param| Some(param.ty) == system.state)
    else {
        return Vec::new();
    };
    let paths = state_paths(&system.program.types, declared.result, declared.params[param].ty);
    let guess = |invariant: FunctionId, path: &Vec<Step>| Implication {
        premises: assumed(invariant).into_iter().map(|premise| Atom::Of(premise, param)).collect(),
        conclusion: Atom::OfResult(invariant, path.clone()),
    };
    system
        .invariants
        .iter()
        .flat_map(|&invariant| paths.iter().map(move |path| (invariant, path)))
        .map(|(invariant, path)| guess(invariant, path))
        .collect()
}

/// Guesses at how a function from lists to a list treats their elements.
fn about_lists(program: &Program, function: FunctionId) -> Vec<Implication> {
    let declared = &program[function];
    let Some((_, element)) = List::of(&program.types, declared.result) else { return Vec::new() };
    let of_type = |ty: TypeId| {
        (0..declared.params.len()).filter(move |&position| declared.params[position].ty == ty)
    };
    let is_property = |&other: &FunctionId| {
        let property = &program[other];
        let takes_list = matches!(&property.params[..], [only] if only.ty == declared.result);
        takes_list
            && property.result == TypeId::BOOL
            && property.traits.is_pure()
            && property.traits.recursive
            && !program.call_graph.reachable([other]).contains(&function)
    };
    let properties: Vec<_> = program.function_ids().filter(is_property).collect();
    let mut guesses = Vec::new();
    let mut guess = |premises: &[Atom], conclusion| {
        guesses.push(Implication { premises: premises.to_vec(), conclusion })
    };
    of_type(element)
        .for_each(|element| guess(&[], Atom::Member { element, list: None, holds: true }));
    for list in of_type(declared.result) {
        for except in [None].into_iter().chain(of_type(element).map(Some)) {
            guess(&[], Atom::Subset { small: None, large: Some(list), except });
            guess(&[], Atom::Subset { small: Some(list), large: None, except });
            guess(&[], Atom::SameHead { list, except });
        }
        for &property in &properties {
            let (before, after) = (Atom::Of(property, list), Atom::OfResult(property, Vec::new()));
            guess(std::slice::from_ref(&before), after.clone());
            for element in of_type(element) {
                guess(
                    &[before.clone(), Atom::Member { element, list: Some(list), holds: false }],
                    after.clone(),
                );
                guess(
                    std::slice::from_ref(&before),
                    Atom::Member { element, list: None, holds: false },
                );
            }
        }
        of_type(element)
            .for_each(|element| guess(&[], Atom::Member { element, list: None, holds: false }));
    }
    guesses
}

/// The guesses about a recursive group that survive together. `known` is about its callees.
pub fn infer(checker: &Checker, group: &[FunctionId], known: &Claims) -> Claims {
    let (system, program) = (checker.system, &checker.system.program);
    // An invariant that calls one of these functions could not be stated inside it.
    let in_invariant =
        program.call_graph.reachable(system.invariants.iter().copied()).contains(&group[0]);
    let each = |guesses: &dyn Fn(FunctionId) -> Vec<Implication>| -> Vec<_> {
        group
            .iter()
            .flat_map(|&function| {
                guesses(function).into_iter().map(move |guess| (function, Arc::new(guess)))
            })
            .collect()
    };
    let stated = |function| {
        let frames = stated::usable(system)
            .map(|position| &program.frames[position])
            .filter(|frame| frame.function == function);
        frames
            .map(|frame| Implication {
                premises: Vec::new(),
                conclusion: Atom::Stated(frame.holds),
            })
            .collect()
    };
    let mut guesses = [each(&|function| about_lists(program, function)), each(&stated)].concat();
    if !in_invariant {
        guesses
            .extend(each(&|function| preservation(system, function, |invariant| vec![invariant])));
    }
    let mut kept = survivors(checker, guesses, known);
    if !in_invariant {
        let is_new = |(function, guess): &(FunctionId, Arc<Implication>)| {
            !kept.iter().any(|(other, old)| other == function && old.conclusion == guess.conclusion)
        };
        let more: Vec<_> =
            each(&|function| preservation(system, function, |_| system.invariants.clone()))
                .into_iter()
                .filter(is_new)
                .collect();
        kept.extend(survivors(checker, more, &with(known, &kept)));
    }
    with(&Claims::default(), &kept)
}

type Guesses = Vec<(FunctionId, Arc<Implication>)>;

fn with(known: &Claims, guesses: &Guesses) -> Claims {
    let mut claims = known.clone();
    guesses
        .iter()
        .for_each(|(function, guess)| claims.add(*function, About::Result, guess.clone()));
    claims
}

fn survivors(checker: &Checker, mut guesses: Guesses, known: &Claims) -> Guesses {
    loop {
        let assumed = with(known, &guesses);
        let survives = |(function, guess): &(FunctionId, Arc<Implication>)| {
            let mut bench = checker.bench(assumed.clone());
            let step = bench.encoder.induction(*function, About::Result);
            let stated = guess.state(&mut bench.encoder, step.first, step.next);
            let failures = bench.encoder.formulas.deny(&[stated.holds], &mut Vec::new());
            checker
                .prove(&Mutex::new(bench), &[step.given, stated.facts], &failures, &[], |_| true)
                .is_some()
        };
        let kept: Guesses =
            guesses.par_iter().with_max_len(1).filter(|guess| survives(guess)).cloned().collect();
        if kept.len() == guesses.len() {
            return kept;
        }
        guesses = kept;
    }
}

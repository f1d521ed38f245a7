//! Each pass on formulas keeps the meaning of random ones.

mod arithmetic;
mod random;

use self::random::{Random, Valuation};
use super::formula::{Expr, Sort, Var};
use super::integers::Integers;
use super::solver::{Answer, Effort, Evidence};
use super::split::{Witness, clauses, conjuncts, deny, factor, instance, prefix};
use super::{Assertion, print};
use crate::ir::Literal;
use crate::smt::formula::{Formulas, Head};
use crate::testing::laws::{Tally, seeds};
use crate::testing::pick;
use crate::testing::solver::solver;

/// Runs a property on many seeds. It says whether the pass did anything, which it must often have.
fn for_random(count: u64, property: impl Fn(&mut Random) -> bool) {
    let mut tally = Tally::default();
    seeds(count)
        .for_each(|seed| _ = tally.premise("the pass applies", property(&mut Random::new(seed))));
    tally.require(count as usize / 50);
}

#[test]
fn simplifying_keeps_the_value() {
    for_random(4000, |random| {
        let scope = [random.var(0), random.var(1)];
        let sort = if random.rng.bool() { Sort::BOOL } else { scope[0].sort };
        let ((head, operands), valuation) =
            (random.application(sort, &scope, 2), random.valuation(&scope));
        let simplified = random.formulas.apply(head, &operands);
        assert_eq!(
            random.value(simplified, &valuation),
            random.applied(head, &operands, &valuation)
        );
        random.formulas.matching(simplified, head).is_none_or(|it| **it != *operands)
    });
}

#[test]
fn quantifying_keeps_the_value() {
    for_random(3000, |random| {
        let (free, outer, inner) =
            (random.var(random.rng.clone().u32(..3)), random.var(0), random.var(1));
        let [guard, rest] =
            [[free, outer], [outer, inner]].map(|scope| random.term(Sort::BOOL, &scope, 1));
        let rest = random.formulas.forall(inner, "y", rest);
        let (body, valuation) = (random.formulas.implies(guard, rest), random.valuation(&[free]));
        let whole = random.formulas.forall(outer, "x", body);
        let holds_at = |value| {
            let mut there = valuation.clone();
            there.vars.push((outer, value));
            random.holds(body, &there)
        };
        assert_eq!(
            random.holds(whole, &valuation),
            random.values(outer.sort).into_iter().all(holds_at)
        );
        prefix(&random.formulas, whole).0.len() == 2 && body != rest
    });
}

#[test]
fn substituting_captures_no_variable() {
    for_random(2000, |random| {
        let (var, others) = (random.var(0), [random.var(1), random.var(2)]);
        let (formula, term) =
            (random.term(Sort::BOOL, &[var], 3), random.term(var.sort, &others, 1));
        let (instance, mut valuation) =
            (random.formulas.substitute(formula, &[(var, term)]), random.valuation(&others));
        let value = random.holds(instance, &valuation);
        valuation.vars.push((var, random.value(term, &valuation)));
        assert_eq!(value, random.holds(formula, &valuation));
        random.formulas.is_quantified(instance) && !random.formulas.free(instance).vars().is_empty()
    });
}

#[test]
fn a_formula_given_a_condition_is_the_same_where_that_holds() {
    for_random(2000, |random| {
        let scope = [random.var(0)];
        let [condition, other, last] =
            [1, 2, 2].map(|depth| random.term(Sort::BOOL, &scope, depth));
        let chosen = random.formulas.ite(other, condition, last);
        // Under the quantifier the condition looks the same, and is of another variable.
        let formula =
            if random.rng.bool() { chosen } else { random.formulas.forall(scope[0], "x", chosen) };
        let (simplified, valuation) =
            (random.formulas.given(formula, condition), random.valuation(&scope));
        let applies = random.holds(condition, &valuation) && simplified != formula;
        assert!(
            !applies || random.holds(simplified, &valuation) == random.holds(formula, &valuation)
        );
        applies
    });
}

#[test]
fn a_formula_is_the_conjunction_of_its_conjuncts_and_of_its_clauses() {
    for_random(6000, |random| {
        let (formula, valuation) = (random.term(Sort::BOOL, &[], 3), random.valuation(&[]));
        let splits =
            [conjuncts(&mut random.formulas, formula), clauses(&mut random.formulas, formula)];
        for pieces in &splits {
            assert_eq!(
                pieces.iter().all(|&it| random.holds(it, &valuation)),
                random.holds(formula, &valuation)
            );
        }
        splits[0] != random.formulas.operands_of_and(formula)
    });
}

#[test]
fn a_guard_that_no_value_meets_is_not_dropped() {
    for_random(3000, |random| {
        let (var, rest) = (random.var(0), random.term(Sort::BOOL, &[], 0));
        random.symbols.clear();
        let guard = random.term(Sort::BOOL, &[var], 2);
        let body = random.formulas.implies(guard, rest);
        let (formula, valuation) = (random.formulas.forall(var, "x", body), random.valuation(&[]));
        let pieces = conjuncts(&mut random.formulas, formula);
        assert_eq!(
            pieces.iter().all(|&it| random.holds(it, &valuation)),
            random.holds(formula, &valuation)
        );
        random.formulas.is_quantified(formula) && pieces == [rest]
    });
}

#[test]
fn factoring_keeps_each_formula() {
    for_random(1000, |random| {
        let parts = [0; 4].map(|_| random.term(Sort::BOOL, &[], 1));
        let all = [0; 3]
            .map(|_| random.formulas.and(parts.into_iter().filter(|_| random.rng.u8(..4) > 0)));
        let ((common, rests), valuation) =
            (factor(&mut random.formulas, &all), random.valuation(&[]));
        for (formula, rest) in all.into_iter().zip(rests) {
            assert_eq!(
                random.holds(formula, &valuation),
                random.holds(common, &valuation) && random.holds(rest, &valuation)
            );
        }
        common != Expr::TRUE
    });
}

/// Whether some values of the witnesses make the formula true.
fn is_witnessed(
    random: &Random,
    formula: Expr,
    witnesses: &[Witness],
    valuation: &Valuation,
) -> bool {
    let [first, rest @ ..] = witnesses else { return random.holds(formula, valuation) };
    random.values(random.formulas.symbol(first.symbol).result).into_iter().any(|value| {
        let mut chosen = valuation.clone();
        chosen.constants.push((first.symbol, value));
        is_witnessed(random, formula, rest, &chosen)
    })
}

#[test]
fn goals_fail_just_where_their_denial_has_witnesses() {
    for_random(1500, |random| {
        let (goals, valuation) =
            ([0; 2].map(|_| random.term(Sort::BOOL, &[], 3)), random.valuation(&[]));
        let (denials, witnesses) = deny(&mut random.formulas, &goals);
        let (denial, applies) = (random.formulas.or(denials), (1..4).contains(&witnesses.len()));
        let fails = goals.iter().any(|&goal| !random.holds(goal, &valuation));
        assert!(!applies || is_witnessed(random, denial, &witnesses, &valuation) == fails);
        applies
    });
}

#[test]
fn instances_follow_from_their_hypothesis() {
    for_random(2000, |random| {
        let vars: [Var; 2] = [random.var(0), random.var(1)];
        // One formula alone seldom holds of all values.
        let cases = [0; 4].map(|_| random.term(Sort::BOOL, &vars, 2));
        let matrix = random.formulas.or(cases);
        let (hypothesis, valuation) = (random.formulas.close(matrix, &[]), random.valuation(&[]));
        let sorts = vars.map(|var| pick(&mut random.rng, &[var.sort, var.sort, random.words[0]]));
        let terms = sorts.map(|sort| random.term(sort, &vars, 1));
        let found = instance(&mut random.formulas, hypothesis, &terms);
        let applies =
            found.is_some_and(|it| it != hypothesis) && random.holds(hypothesis, &valuation);
        assert!(!applies || random.holds(found.unwrap(), &valuation));
        let mut wanted = prefix(&random.formulas, hypothesis).0.into_iter().zip(sorts);
        assert!(found.is_none() || wanted.all(|((var, _), sort)| var.sort == sort));
        applies
    });
}

/// None if the solver cannot tell.
fn is_satisfiable(random: &Random, formulas: &[Expr]) -> Option<bool> {
    let query = print(
        &random.formulas,
        &random.types,
        &Vec::from_iter(formulas.iter().copied().map(Assertion::from)),
    );
    match solver().check(&query.text, Effort { divisor: 40, tuning: &[] }, Evidence::Nothing) {
        Answer::Failed(why) => panic!("{why}\n{}", query.text),
        Answer::Unknown(_) => None,
        answer => Some(matches!(answer, Answer::Sat(_))),
    }
}

#[test]
fn the_solver_reads_a_printed_formula_as_it_is_meant() {
    for_random(200, |random| {
        random.symbols.clear();
        let formula = random.term(Sort::BOOL, &[], 4);
        let answer = random
            .formulas
            .is_quantified(formula)
            .then(|| is_satisfiable(random, &[formula]))
            .flatten();
        assert!(answer.is_none_or(|it| it == random.holds(formula, &Valuation::default())));
        answer.is_some()
    });
}

#[test]
fn what_assertions_share_keeps_its_meaning() {
    for_random(100, |random| {
        let parts = [0; 4].map(|_| random.term(Sort::BOOL, &[], 2));
        let shared = [0, 2].map(|at| random.formulas.and([parts[at], parts[at + 1]]));
        let valuation = random.valuation(&[]);
        let mut truths = Vec::new();
        for formula in parts.into_iter().chain(shared) {
            let other = random.term(Sort::BOOL, &[], 1);
            let whole = random.formulas.ite(other, formula, shared[0]);
            for whole in [formula, whole] {
                truths.push(
                    random.formulas.equal(Expr::of_bool(random.holds(whole, &valuation)), whole),
                );
            }
        }
        assert_ne!(is_satisfiable(random, &truths), Some(false));
        shared.iter().any(|&it| it.as_bool().is_none() && !random.formulas.is_quantified(it))
    });
}

#[test]
fn what_holds_of_words_can_hold_of_integers() {
    for_random(150, |random| {
        let valuation = random.valuation(&[]);
        let truths = [0; 8].map(|_| {
            let formula = random.term(Sort::BOOL, &[], 3);
            let value = Expr::of_bool(random.holds(formula, &valuation));
            random.formulas.equal(value, formula)
        });
        let restated = Integers::default().restate(&mut random.formulas, &random.types, &truths);
        let answer = restated.and_then(|all| is_satisfiable(random, &all));
        assert_ne!(answer, Some(false));
        answer.is_some()
    });
}

#[test]
fn an_integer_in_the_place_of_a_word_is_not_restated() {
    let (mut formulas, mut types) = (Formulas::default(), crate::ir::Types::default());
    let literals = [Literal::wrap(8, &3.into()), Literal::Int(300.into())];
    let byte = Sort::Of(types.bits(8));
    let table = formulas.declare("t".into(), vec![byte], Sort::BOOL);
    let is_restated = literals.map(|key| {
        let key = formulas.literal(key);
        let cell = formulas.apply(Head::Symbol(table), &[key]);
        Integers::default().restate(&mut formulas, &types, &[cell]).is_some()
    });
    assert_eq!(is_restated, [true, false]);
}

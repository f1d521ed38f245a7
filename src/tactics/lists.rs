//! Guesses at how a function from lists to a list treats members, heads and the spec's predicates.

use super::proposal::Proposal;
use super::tactic::Scope;
use super::writer::Writer;
use crate::checker::values::{Part, Val};
use crate::checker::{About, Claim, Encoder, Fact, Theory};
use crate::ir::{FunctionId, List, TermId, Type, TypeId};

/// The list type, if its nodes have one element each, and that element's type.
pub fn simple_list(theory: &Theory, ty: TypeId) -> Option<(List, TypeId)> {
    let list = theory.library.list(ty)?;
    let [(_, element)] = list.elements(&theory.types)[..] else { return None };
    Some((list, element))
}

/// The spec's recursive functions from one such list to a truth or a number, but for those that call `except`.
pub fn measures(theory: &Theory, list: List, except: FunctionId) -> Vec<FunctionId> {
    let program = theory.program;
    let is_measure = |&id: &FunctionId| {
        let function = &program[id];
        function.params.iter().filter(|param| param.ty == list.ty).count() == 1
            && matches!(theory.types[function.result], Type::Bool | Type::Int | Type::Bits(_))
            && function.traits.is_pure()
            && function.traits.recursive
            && !program.call_graph.reachable([id]).contains(&except)
    };
    program.function_ids().filter(is_measure).collect()
}

/// The predicates among them that take nothing else.
pub fn predicates(theory: &Theory, list: List, except: FunctionId) -> Vec<FunctionId> {
    measures(theory, list, except)
        .into_iter()
        .filter(|&it| theory[it].params.len() == 1 && theory[it].result == TypeId::BOOL)
        .collect()
}

pub fn propose(scope: &Scope, function: FunctionId) -> Vec<Proposal> {
    let (theory, about) = (scope.theory, About::Calls(function));
    let list = simple_list(theory, theory[function].result);
    let Some((list, element)) = list.filter(|_| theory[function].traits.recursive) else {
        return Vec::new();
    };
    let (writer, args, result) = Writer::about(theory, about);
    let of_type = |ty| Vec::from_iter(args.iter().copied().filter(|&arg| writer.ty(arg) == ty));
    let (lists, elements) = (of_type(list.ty), of_type(element));
    let mut guesses = Guesses { writer, about, list, element, result: result[0], laws: Vec::new() };
    for &element in &elements {
        let has_it = guesses.has(guesses.result, element);
        let lacks_it = guesses.writer.build().not(has_it);
        guesses.law("its result has the element", has_it, None);
        guesses.law("its result lacks the element", lacks_it, None);
    }
    for &argument in &lists {
        let of_all = guesses.about_members(argument, None, [None; 3]);
        elements
            .iter()
            .for_each(|&except| _ = guesses.about_members(argument, Some(except), of_all));
        for predicate in predicates(theory, list, function) {
            guesses.about_predicate(predicate, argument, &elements);
        }
    }
    guesses.laws
}

struct Guesses<'a> {
    writer: Writer<'a>,
    about: About,
    list: List,
    element: TypeId,
    result: TermId,
    laws: Vec<Proposal>,
}

impl Guesses<'_> {
    fn has(&mut self, whole: TermId, element: TermId) -> TermId {
        self.writer.member(self.list, whole, &[element])
    }

    /// `unless` is a stronger law.
    fn law(&mut self, name: &str, holds: TermId, unless: Option<Claim>) -> Option<Claim> {
        let law = Proposal::holds(self.about, self.writer.define(name, holds))?;
        self.laws.push(Proposal { unless, ..law.clone() });
        Some(law.claim)
    }

    /// Each guess leaves aside the element `except`.
    fn about_members(
        &mut self,
        argument: TermId,
        except: Option<TermId>,
        stronger: [Option<Claim>; 3],
    ) -> [Option<Claim>; 3] {
        let [adds_none, drops_none] =
            [[self.result, argument], [argument, self.result]].map(|[small, large]| {
                let (var, element) = self.writer.var("element", self.element);
                let (in_small, in_large) = (self.has(small, element), self.has(large, element));
                let is_other = except.map(|except| self.writer.differ(element, except));
                let follows = self.writer.implies([in_small].into_iter().chain(is_other), in_large);
                self.writer.forall(&[var], follows)
            });
        let head = [Part::Payload(self.list.cons), Part::Field(1 - self.list.tail)];
        let [old, new] = [argument, self.result].map(|whole| self.writer.follow(whole, &head, &[]));
        let (is_other, same) = (
            except.map(|except| self.writer.differ(old.value, except)),
            self.writer.build().equal(old.value, new.value),
        );
        let is_kept = self.writer.all([new.present, same]);
        let keeps_head = self.writer.implies([old.present].into_iter().chain(is_other), is_kept);
        [
            self.law("it adds no other element", adds_none, stronger[0]),
            self.law("it drops no other element", drops_none, stronger[1]),
            self.law("it keeps the head", keeps_head, stronger[2]),
        ]
    }

    fn about_predicate(&mut self, predicate: FunctionId, argument: TermId, elements: &[TermId]) {
        let [before, after] =
            [argument, self.result].map(|whole| self.writer.call(predicate, &[whole]));
        let keeps = self.writer.implies([before], after);
        let keeps = self.law("it keeps a predicate", keeps, None);
        for &element in elements {
            let [was_in, is_in] = [argument, self.result].map(|whole| self.has(whole, element));
            let [was_out, is_out] = [was_in, is_in].map(|it| self.writer.build().not(it));
            let laws = [
                (
                    "it keeps a predicate if the element is new",
                    self.writer.implies([before, was_out], after),
                    keeps,
                ),
                (
                    "it keeps a predicate only if the element is new",
                    self.writer.implies([after], was_out),
                    None,
                ),
                (
                    "given a predicate, its result lacks the element",
                    self.writer.implies([before], is_out),
                    None,
                ),
            ];
            laws.into_iter().for_each(|(name, holds, unless)| _ = self.law(name, holds, unless));
        }
    }
}

/// The definition of `member`, to be used only at lists that a query itself takes apart or builds.
pub fn member_definitions(encoder: &mut Encoder, list: List) -> Vec<Fact> {
    let values = &mut encoder.values;
    let (whole, mut element) = (values.bind("list", list.ty, &[]).value, Vec::new());
    for (_, ty) in list.elements(values.types) {
        element.push(values.bind("element", ty, &[&[whole], &element[..]].concat()).value);
    }
    let (node, nil) = (values.payload(whole, list.cons), values.tag(list.ty, 1 - list.cons));
    let mut head = values.fields(node);
    let tail = head.remove(list.tail);
    let of = |list: Val, element: &[Val]| [&[list], element].concat();
    let [in_whole, in_tail] =
        [whole, tail].map(|it| encoder.call(list.member, &of(it, &element)).value);
    let values = &encoder.values;
    let [in_whole, in_tail, tail] = [in_whole, in_tail, tail].map(|it| values.scalar(it));
    let heads = head.iter().filter_map(|&field| Some(vec![values.as_term(field)?])).collect();
    vec![
        Fact::Definition { args: of(nil, &element), triggers: Vec::new() },
        Fact::Definition { args: of(whole, &head), triggers: heads },
        Fact::Definition {
            args: of(whole, &element),
            triggers: vec![vec![in_whole, tail], vec![in_tail]],
        },
    ]
}

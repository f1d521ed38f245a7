//! Random meanings for what a specification leaves open, and a search for ones that fit its axioms.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::machine::BUDGET;
use super::sample::{ABSTRACT_ELEMENTS, Pool, Sampler, pick};
use crate::ir::{
    Axiom, Domains, FunctionId, Interpreter, Occasion, Program, Type, TypeId, Value, World,
};

/// How many changes are tried to make a world satisfy the axioms.
const REPAIRS: usize = 2_000;
/// A false axiom is blamed on one of the last few answers that it got.
const SUSPECTS: usize = 6;

/// What a size is drawn from. Most faults need two or three of a thing, and some a table with room.
const SIZES: [u32; 16] = [0, 1, 2, 2, 3, 3, 3, 4, 4, 4, 5, 6, 8, 8, 12, 16];

/// The constants that are sizes, and how large they may be where the axioms do not ask for more.
#[derive(Clone, Copy)]
pub struct Sizes<'a> {
    pub constants: &'a BTreeSet<FunctionId>,
    pub largest: u32,
    /// Those of an earlier world. Most of them are kept.
    pub like: Option<&'a [(FunctionId, Value)]>,
}

impl Sizes<'_> {
    fn draw(self, rng: &mut Rng) -> u32 {
        pick(rng, &SIZES[..SIZES.partition_point(|&size| size <= self.largest)])
    }
}

/// A call of a function that has no body.
type Question = (FunctionId, Vec<Value>);

/// One evaluation of an axiom.
#[derive(Clone)]
struct Trial {
    axiom: Axiom,
    is_false: bool,
    /// In order.
    asked: Rc<[Question]>,
}

/// A meaning for a function of too many arguments to settle one by one.
#[derive(Clone)]
enum Rule {
    Always(Value),
    Argument(usize),
}

/// Answers every question with a random value that the seed and the question fix, except where
/// [`RandomWorld::satisfying_axioms`] has settled on another.
#[derive(Clone)]
pub struct RandomWorld<'a> {
    program: &'a Program,
    seed: u64,
    pool: Option<&'a Pool>,
    answers: FxHashMap<Question, Value>,
    rules: FxHashMap<FunctionId, Rule>,
}

impl<'a> RandomWorld<'a> {
    /// A world that pays no heed to axioms.
    pub fn new(program: &'a Program, seed: u64) -> RandomWorld<'a> {
        let (answers, rules) = Default::default();
        RandomWorld { program, seed, pool: None, answers, rules }
    }

    /// A world in which no axiom is found false, or else one that stayed false. It changes one
    /// answer at a time, and now and then keeps a change for the worse to get out of a dead end.
    pub fn satisfying_axioms(
        program: &'a Program,
        pool: &'a Pool,
        sizes: Sizes,
        rng: &mut Rng,
    ) -> Result<RandomWorld<'a>, Axiom> {
        let mut world = RandomWorld { pool: Some(pool), ..RandomWorld::new(program, rng.u64(..)) };
        sizes.constants.iter().for_each(|&size| world.set_size(size, sizes.draw(rng)));
        let kept = sizes.like.into_iter().flatten().filter(|_| rng.u8(..4) > 0);
        world.answers.extend(kept.map(|(size, value)| ((*size, Vec::new()), value.clone())));
        let mut trials: Vec<_> = program.axioms.iter().map(|&axiom| world.try_out(axiom)).collect();
        let failures = |trials: &[Trial]| trials.iter().filter(|trial| trial.is_false).count();
        for _ in 0..REPAIRS {
            let suspects: Vec<_> = (trials.iter().filter(|trial| trial.is_false))
                .flat_map(|trial| trial.asked.iter().rev().take(SUSPECTS))
                .collect();
            let Some(suspect) = rng.choice(suspects) else { break };
            let mut changed = world.with_another_answer(suspect, rng);
            if sizes.constants.contains(&suspect.0) && rng.bool() {
                changed.set_size(suspect.0, sizes.draw(rng));
            }
            let retry = |trial: &Trial| match trial.asked.iter().any(|(id, _)| *id == suspect.0) {
                true => changed.try_out(trial.axiom),
                false => trial.clone(),
            };
            let retrials: Vec<_> = trials.iter().map(retry).collect();
            if failures(&retrials) <= failures(&trials) || rng.u8(..8) == 0 {
                (world, trials) = (changed, retrials);
            }
        }
        if let Some(trial) = trials.iter().find(|trial| trial.is_false) {
            return Err(trial.axiom);
        }
        // One that is lowered can make room to lower another.
        let twice = sizes.constants.iter().chain(sizes.constants);
        twice.for_each(|&size| world.lower(size, sizes, rng));
        Ok(world)
    }

    fn set_size(&mut self, constant: FunctionId, size: u32) {
        let value = match self.program.types[self.program[constant].result] {
            Type::Bits(width) => Value::bits(width, size),
            _ => Value::int(size),
        };
        self.answers.insert((constant, Vec::new()), value);
    }

    /// Makes a size that the repairs have left large, or negative, as small as the axioms let it be.
    fn lower(&mut self, constant: FunctionId, sizes: Sizes, rng: &mut Rng) {
        let now = self.result_of(constant, &[]).number().and_then(|it| u32::try_from(it).ok());
        if now.is_some_and(|now| now <= sizes.largest) {
            return;
        }
        let candidates = (sizes.draw(rng)..64).chain((6..20).map(|power| 1 << power));
        for size in candidates.take_while(|&size| now.is_none_or(|now| size < now)) {
            let mut lowered = self.clone();
            lowered.set_size(constant, size);
            if !self.program.axioms.iter().any(|&axiom| lowered.try_out(axiom).is_false) {
                return *self = lowered;
            }
        }
    }

    fn try_out(&self, axiom: Axiom) -> Trial {
        let listener = Listener { world: self, asked: RefCell::default() };
        let interpreter = Interpreter::new(self.program, &listener).with_budget(BUDGET);
        let is_false = interpreter.call(axiom.function, &[]) == Ok(Value::bool(false));
        Trial { axiom, is_false, asked: listener.asked.take().into() }
    }

    fn with_another_answer(&self, question: &Question, rng: &mut Rng) -> RandomWorld<'a> {
        let (id, args) = question;
        let (function, mut world) = (&self.program[*id], self.clone());
        let answer = self.sampler(self.pool.as_slice()).mutate(
            rng,
            function.result,
            &self.result_of(*id, args),
        );
        // Mending single answers of an infinite table would only hide a fault from the interpreter.
        if Domains::in_world(&self.program.types, self).count(function.inputs).is_some() {
            world.answers.insert(question.clone(), answer);
        } else {
            let fitting = (0..args.len()).filter(|&at| function.params[at].ty == function.result);
            let rules: Vec<_> = fitting.map(Rule::Argument).chain([Rule::Always(answer)]).collect();
            world.rules.insert(*id, pick(rng, &rules));
        }
        world
    }

    /// The constants that have no value in the specification, with theirs.
    pub fn constants(&self) -> impl Iterator<Item = (FunctionId, Value)> {
        let is_open = |&id: &FunctionId| {
            self.program[id].body.is_none() && self.program[id].params.is_empty()
        };
        self.program.function_ids().filter(is_open).map(|id| (id, self.result_of(id, &[])))
    }

    /// The numbers among those constants, and the ones next to them.
    pub fn pool_of_constants(&self) -> Pool {
        let mut pool = Pool::default();
        for (id, value) in self.constants() {
            if let Some(literal) = value.as_literal() {
                pool.add_nearby(literal, self.program[id].result);
            }
        }
        pool
    }

    fn result_of(&self, function: FunctionId, args: &[Value]) -> Value {
        match (self.rules.get(&function), self.answers.get(&(function, args.to_vec()))) {
            (Some(Rule::Always(value)), _) | (_, Some(value)) => value.clone(),
            (Some(&Rule::Argument(at)), _) => args[at].clone(),
            (None, None) => self.draw((function, args), self.program[function].result),
        }
    }

    fn draw(&self, question: impl Hash, ty: TypeId) -> Value {
        let mut hasher = DefaultHasher::new();
        (self.seed, question).hash(&mut hasher);
        self.sampler(self.pool.as_slice()).value(&mut Rng::with_seed(hasher.finish()), ty)
    }

    fn sampler<'s>(&'s self, pools: &'s [&'s Pool]) -> Sampler<'s> {
        Sampler { types: &self.program.types, pools }
    }
}

impl World for RandomWorld<'_> {
    fn any(&self, occasion: Occasion, ty: TypeId) -> Option<Value> {
        Some(self.draw(occasion, ty))
    }

    fn unknown(&self, function: FunctionId, args: &[Value]) -> Option<Value> {
        Some(self.result_of(function, args))
    }

    fn size(&self, _ty: TypeId) -> Option<usize> {
        Some(ABSTRACT_ELEMENTS)
    }
}

/// Notes what a world is asked.
struct Listener<'a> {
    world: &'a RandomWorld<'a>,
    asked: RefCell<Vec<Question>>,
}

impl World for Listener<'_> {
    fn any(&self, occasion: Occasion, ty: TypeId) -> Option<Value> {
        self.world.any(occasion, ty)
    }

    fn unknown(&self, function: FunctionId, args: &[Value]) -> Option<Value> {
        self.asked.borrow_mut().push((function, args.to_vec()));
        self.world.unknown(function, args)
    }

    fn size(&self, ty: TypeId) -> Option<usize> {
        self.world.size(ty)
    }
}

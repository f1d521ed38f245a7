//! Concrete values for all that an obligation leaves open.

use std::cell::RefCell;

use indexmap::{IndexMap, IndexSet};

use crate::ir::{FunctionId, Occasion, Program, TypeId, Value, World};

/// One thing that is left open.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Argument(usize),
    /// One evaluation of an `any`.
    Choice(Occasion),
    /// A constant without a value, or a function without a body at these arguments.
    Call(FunctionId, Vec<Value>),
}

/// A world whose answers can be changed one at a time. They start as those of a solver's model.
pub struct Scenario<'w> {
    program: &'w Program,
    model: &'w dyn World,
    arity: usize,
    values: RefCell<IndexMap<Slot, (Value, TypeId)>>,
    asked: RefCell<IndexSet<Slot>>,
}

impl<'w> Scenario<'w> {
    pub fn new(program: &'w Program, model: &'w dyn World, args: Vec<(Value, TypeId)>) -> Self {
        let arity = args.len();
        let values = RefCell::new((0..arity).map(Slot::Argument).zip(args).collect());
        Scenario { program, model, arity, values, asked: RefCell::default() }
    }

    pub fn arguments(&self) -> impl Iterator<Item = Slot> + use<> {
        (0..self.arity).map(Slot::Argument)
    }

    pub fn args(&self) -> Vec<Value> {
        self.arguments().map(|slot| self.get(&slot).0).collect()
    }

    /// The value and type of an argument, or of a slot that has been asked for.
    pub fn get(&self, slot: &Slot) -> (Value, TypeId) {
        self.values.borrow()[slot].clone()
    }

    /// Returns the value that the slot had.
    pub fn set(&self, slot: &Slot, value: Value) -> Value {
        std::mem::replace(&mut self.values.borrow_mut()[slot].0, value)
    }

    /// The slots that `work` asks this world for, in the order of their first use.
    pub fn asked_by<R>(&self, work: impl FnOnce() -> R) -> Vec<Slot> {
        self.asked.take();
        work();
        self.asked.take().into_iter().collect()
    }

    fn answer(&self, slot: Slot, ty: TypeId, first: impl Fn() -> Option<Value>) -> Option<Value> {
        if !self.values.borrow().contains_key(&slot) {
            self.values.borrow_mut().insert(slot.clone(), (first()?, ty));
        }
        let (value, _) = self.get(&slot);
        self.asked.borrow_mut().insert(slot);
        Some(value)
    }
}

impl World for Scenario<'_> {
    fn any(&self, occasion: Occasion, ty: TypeId) -> Option<Value> {
        self.answer(Slot::Choice(occasion), ty, || self.model.any(occasion, ty))
    }

    fn unknown(&self, function: FunctionId, args: &[Value]) -> Option<Value> {
        let (slot, ty) = (Slot::Call(function, args.to_vec()), self.program[function].result);
        self.answer(slot, ty, || self.model.unknown(function, args))
    }

    fn size(&self, ty: TypeId) -> Option<usize> {
        self.model.size(ty)
    }
}

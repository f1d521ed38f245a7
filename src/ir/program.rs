//! Functions and programs.

use rustc_hash::FxHashMap;

use super::{CallGraph, Span, TermId, Terms, TypeId, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FunctionId(u32);

impl FunctionId {
    /// For a function that is kept outside the program, and numbered after the program's own.
    pub fn from_index(index: usize) -> FunctionId {
        FunctionId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug)]
pub struct Param {
    pub name: String,
    pub ty: TypeId,
}

/// Where a function comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The user wrote it, and a goal file can name it.
    Declared,
    /// A named constant: a function with no parameters.
    Constant,
    /// A loop, as a function that calls itself in tail position for the next round. Its
    /// parameters are the variables that the loop uses, under their own names.
    Loop { parent: FunctionId, kind: LoopKind },
    /// Made by a loader: an axiom, an instance of a generic function, or a value that the
    /// language leaves unspecified.
    Generated,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoopKind {
    While,
    /// Parameters 0, 1 and 2 are the counter, the end and the start of the range. A round runs
    /// if the counter is below the end; it adds one to the counter and passes on the other two.
    /// All three are integers, or else bit-vectors of one width, compared without a sign.
    For,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub span: Span,
    pub origin: Origin,
    pub params: Vec<Param>,
    /// The tuple of the parameters' types.
    pub inputs: TypeId,
    pub result: TypeId,
    /// Without a body, a function is unknown but deterministic.
    pub body: Option<Body>,
    pub traits: Traits,
}

/// A call goes through the effects in order, and then evaluates the result.
#[derive(Clone, Debug)]
pub struct Body {
    pub terms: Terms,
    pub effects: Vec<Effect>,
    pub result: TermId,
    pub hints: Vec<Hint>,
}

/// Something that can keep an execution from finishing, whether or not the result depends on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effect {
    /// The condition under which control gets here. Like the operand, it has no free variable.
    pub when: TermId,
    pub kind: EffectKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EffectKind {
    /// The execution is discarded if this is false.
    Assume(TermId),
    /// This call must finish. In a finished program, these are exactly the calls of functions
    /// that are not total.
    Call(TermId),
}

/// A loop's `invariant`, over the parameters of the loop's function. It is never trusted.
#[derive(Clone, Copy, Debug)]
pub struct Hint {
    pub condition: TermId,
    pub span: Span,
}

/// What is known of a function together with all that it calls. Set by [`Program::finish`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traits {
    /// It reaches no `any`.
    pub deterministic: bool,
    /// Every call finishes: it reaches no `assume`, no `while`, and only recursion shown to end.
    pub total: bool,
    /// It can call itself, directly or not.
    pub recursive: bool,
}

/// A formula taken as true: a function that returns `bool`. Only a constraint has a parameter.
#[derive(Clone, Copy, Debug)]
pub struct Axiom {
    pub function: FunctionId,
    pub span: Span,
}

/// What the `modifies` and `ensures` clauses of a function say of its result.
#[derive(Clone, Debug)]
pub struct StatedFrame {
    pub function: FunctionId,
    /// `shape(params..., result)` rebuilds the result from the parameters, and copies from `result`
    /// only what may differ. The statement implies `f(x) == shape(x, f(x))`.
    pub shape: FunctionId,
    /// `holds(params..., result)` is the statement.
    pub holds: FunctionId,
    /// `check(params...)` is `holds(params..., f(params...))`.
    pub check: FunctionId,
    /// The function was written without a body. It has been given `shape(x, unknown(x))`, which
    /// can be exactly the functions that satisfy the statement.
    pub assumed: bool,
    /// The clauses as written, on one line and without comments.
    pub text: String,
    pub span: Span,
}

/// A call that is written inside a formula, so that its callee must be deterministic and total
/// even if its term is shared with the code around the formula or simplified away.
#[derive(Clone, Copy, Debug)]
pub struct FormulaCall {
    pub caller: FunctionId,
    pub callee: FunctionId,
    /// Such as "a map formula".
    pub formula: &'static str,
}

/// The language in which values are shown to the user.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Cet,
    SmtLib,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub types: Types,
    pub axioms: Vec<Axiom>,
    /// Predicates on the state that every operation and init assumes in its own body.
    pub constraints: Vec<Axiom>,
    pub frames: Vec<StatedFrame>,
    pub formula_calls: Vec<FormulaCall>,
    /// The generic functions. Only their instances are functions of the program.
    pub generics: Vec<(String, Span)>,
    pub notation: Notation,
    /// Whether a state is best read as facts about relations over abstract types.
    pub relational: bool,
    /// The claims in the source that give rise to no obligation.
    pub unchecked: Vec<Span>,
    /// The constants that were given values from outside the spec, and those values.
    pub instance: Vec<(String, String)>,
    /// Set by [`Program::finish`].
    pub call_graph: CallGraph,
    /// For each recursive group that is not shown to end, one call to blame and who makes it.
    pub(super) endless_calls: FxHashMap<FunctionId, Span>,
    functions: Vec<Function>,
}

impl Program {
    /// Adds a function, so far without a body.
    pub fn declare(
        &mut self,
        name: &str,
        span: Span,
        origin: Origin,
        params: Vec<Param>,
        result: TypeId,
    ) -> FunctionId {
        let inputs = self.types.tuple(&params.iter().map(|param| param.ty).collect::<Vec<_>>());
        let (name, traits) = (name.to_owned(), Traits::default());
        self.functions.push(Function {
            name,
            span,
            origin,
            params,
            inputs,
            result,
            body: None,
            traits,
        });
        FunctionId(self.functions.len() as u32 - 1)
    }

    pub fn function_ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }

    pub fn function_count(&self) -> usize {
        self.functions.len()
    }
}

impl std::ops::Index<FunctionId> for Program {
    type Output = Function;

    fn index(&self, function: FunctionId) -> &Function {
        &self.functions[function.index()]
    }
}

impl std::ops::IndexMut<FunctionId> for Program {
    fn index_mut(&mut self, function: FunctionId) -> &mut Function {
        &mut self.functions[function.index()]
    }
}

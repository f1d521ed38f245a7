//! The parts that a function can play in a goal file, and the signature that each calls for.

use rustc_hash::FxHashSet;

use crate::ir::{Function, FunctionId, Notation, Program, Type, TypeId};
use crate::load::smtlib;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Invariant { state: TypeId },
    Operation { state: TypeId },
    Init { state: TypeId },
    Lemma,
    Requires { operation: FunctionId },
}

impl Role {
    pub fn describe(self, program: &Program) -> String {
        match self {
            Role::Invariant { .. } => "an invariant".into(),
            Role::Operation { .. } => "an operation".into(),
            Role::Init { .. } => "an init".into(),
            Role::Lemma => "a lemma".into(),
            Role::Requires { operation } => {
                format!("the `requires` of `{}`", program[operation].name)
            }
        }
    }

    /// Why `function` cannot play this part, if it cannot.
    pub fn misfit(self, program: &Program, function: &Function) -> Option<String> {
        let params = param_types(function);
        let must_take = |wanted: &[TypeId]| {
            let (wanted_text, found) = (list(program, wanted), list(program, &params));
            (params != wanted).then(|| format!("it must take {wanted_text}, but takes {found}"))
        };
        let must_return_bool = || {
            let (wanted, found) = (show(program, TypeId::BOOL), show(program, function.result));
            (function.result != TypeId::BOOL)
                .then(|| format!("it must return `{wanted}`, but returns `{found}`"))
        };
        match self {
            Role::Invariant { state } => must_take(&[state]).or_else(must_return_bool),
            Role::Requires { operation } => {
                must_take(&param_types(&program[operation])).or_else(must_return_bool)
            }
            Role::Lemma => must_return_bool(),
            Role::Init { state } => result_misfit(program, function.result, state),
            Role::Operation { state } => match params.iter().filter(|&&ty| ty == state).count() {
                1 => result_misfit(program, function.result, state),
                count => Some(format!(
                    "it must have exactly one `{}` parameter, but has {count}",
                    show(program, state)
                )),
            },
        }
    }

    /// Whether this is a constant such as a table's size, which nobody can mean as this goal.
    pub fn is_mere_value(self, program: &Program, function: &Function) -> bool {
        let result = function.result;
        let holds_state = match self {
            Role::Invariant { state } | Role::Operation { state } | Role::Init { state } => {
                reachable(program, result, state, |_| true).contains(&state)
            }
            Role::Lemma | Role::Requires { .. } => false,
        };
        function.params.is_empty() && result != TypeId::BOOL && !holds_state
    }
}

/// Invariants are checked on each state at a fixed place in the result. There must be one, and
/// there must be no other.
fn result_misfit(program: &Program, result: TypeId, state: TypeId) -> Option<String> {
    let types = &program.types;
    let is_flat = |ty| !types.recurs_outside(ty, state) && !matches!(types[ty], Type::Map { .. });
    let surface = reachable(program, result, state, is_flat);
    let hides_state = |&ty: &TypeId| {
        ty != state && !is_flat(ty) && reachable(program, ty, state, |_| true).contains(&state)
    };
    let (name, whole) = (show(program, state), show(program, result));
    match surface.iter().copied().filter(hides_state).min() {
        Some(hiding) => Some(format!(
            "its result has a `{name}` inside the map or recursive type `{}`, where it would go unchecked",
            show(program, hiding)
        )),
        None => {
            (!surface.contains(&state)).then(|| format!("its result `{whole}` holds no `{name}`"))
        }
    }
}

/// The types met on going into each that `enter` allows, but never into the state.
fn reachable(
    program: &Program,
    from: TypeId,
    state: TypeId,
    enter: impl Fn(TypeId) -> bool,
) -> FxHashSet<TypeId> {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![from]);
    while let Some(ty) = pending.pop() {
        if seen.insert(ty) && ty != state && enter(ty) {
            pending.extend(program.types.parts(ty));
        }
    }
    seen
}

fn param_types(function: &Function) -> Vec<TypeId> {
    function.params.iter().map(|param| param.ty).collect()
}

fn list(program: &Program, types: &[TypeId]) -> String {
    let names: Vec<_> = types.iter().map(|&ty| format!("`{}`", show(program, ty))).collect();
    if names.is_empty() { "nothing".into() } else { names.join(", ") }
}

/// A type as the language of the spec writes it.
pub fn show(program: &Program, ty: TypeId) -> String {
    match program.notation {
        Notation::Cet => program.types.name(ty).to_owned(),
        Notation::SmtLib => smtlib::spell(&program.types, ty),
    }
}

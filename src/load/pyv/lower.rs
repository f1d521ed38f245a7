//! Builds the system: a record of the mutable symbols, and a function for each declaration.

use super::Checked;
use super::derived::determined;
use super::expand::{Expander, Meaning, Vocabulary};
use super::scope::{Scope, Sort, unused};
use super::syntax::ast::{Role, Statement};
use super::updates::{Unknown, solve};
use crate::ir::{
    Axiom, Body, Builder, Diagnostic, Effect, EffectKind, Field, FunctionId, Operation, Origin,
    Param, Program, RecordStyle, Span, System, TermId, Terms, Type, TypeId,
};

/// The system, without its name and sources.
pub fn lower<'a>(scope: &'a Scope<'a>, binder_sorts: &[Option<Sort>]) -> Checked<System> {
    let (file, mut program) = (scope.file, Program::default());
    program.relational = true;
    let sorts: Vec<_> = file.sorts.iter().map(|sort| program.types.declare(sort.text)).collect();
    let type_of = |sort: Sort| match sort {
        Sort::Bool => TypeId::BOOL,
        Sort::Int => TypeId::INT,
        Sort::Declared(at) => sorts[at],
    };
    let (meanings, members) = declare_symbols(scope, &mut program, type_of);
    let binder_types = binder_sorts.iter().map(|sort| sort.map_or(TypeId::UNIT, type_of)).collect();
    let vocabulary = Vocabulary { scope, meanings, binder_types };

    let name = unused("State", |name| file.sorts.iter().any(|sort| sort.text == name));
    let state = program.types.declare(&name);
    let fields = members.iter().map(|member| member.field.clone()).collect();
    program.types.define(state, Type::Record { style: RecordStyle::Named(name), fields });
    let system = System { program, state: Some(state), ..System::default() };
    let mut lowering = Lowering { vocabulary: &vocabulary, members: &members, state, system };
    for (statement, name) in file.statements.iter().zip(scope.statement_names()) {
        lowering.statement(statement, &name)?;
    }
    lowering.init()?;

    let mut system = lowering.system;
    system.program.unchecked.extend(&file.skipped);
    system.program.unchecked.sort();
    system.program.finish().map(|()| system)
}

/// A field of the state.
struct Member<'a> {
    field: Field,
    args: Vec<TypeId>,
    /// For a derived relation, the formula that holds in every state.
    constraint: Option<&'a Statement<'a>>,
}

fn declare_symbols<'a>(
    scope: &Scope<'a>,
    program: &mut Program,
    type_of: impl Fn(Sort) -> TypeId,
) -> (Vec<Meaning<'a>>, Vec<Member<'a>>) {
    let (mut meanings, mut members) = (Vec::new(), Vec::new());
    for (at, (symbol, signature)) in scope.file.symbols.iter().zip(&scope.signatures).enumerate() {
        let args: Vec<_> = signature.args.iter().map(|&sort| type_of(sort)).collect();
        let (name, result) = (symbol.name, type_of(signature.result));
        let constraint = symbol.derivation.map(|at| &scope.file.statements[at]);
        if !symbol.mutable {
            let param = |(at, &ty)| Param { name: format!("x{at}"), ty };
            let params = args.iter().enumerate().map(param).collect();
            let origin = if args.is_empty() { Origin::Constant } else { Origin::Declared };
            let function = program.declare(name.text, name.span, origin, params, result);
            meanings.push(Meaning::Immutable(function, result));
        } else if let Some(formula) = constraint.and_then(|it| determined(scope, at, &it.formula)) {
            meanings.push(formula);
        } else {
            let key = if let [only] = args[..] { only } else { program.types.tuple(&args) };
            let ty = if args.is_empty() { result } else { program.types.map(key, result) };
            meanings.push(Meaning::Field(members.len()));
            members.push(Member { field: Field { name: name.text.into(), ty }, args, constraint });
        }
    }
    (meanings, members)
}

struct Lowering<'a> {
    vocabulary: &'a Vocabulary<'a>,
    members: &'a [Member<'a>],
    state: TypeId,
    system: System,
}

/// What a function assumes, and what it returns.
type Draft = (Vec<TermId>, TermId);

impl<'a> Lowering<'a> {
    fn statement(&mut self, statement: &'a Statement<'a>, name: &str) -> Checked<()> {
        let span = statement.name.map_or(statement.keyword, |name| name.span);
        let holds = |expander: &mut Expander<'a, '_>| {
            Ok((Vec::new(), expander.statement(statement, &[], 0)?))
        };
        let is_constrained =
            |member: &Member| member.constraint.is_some_and(|it| std::ptr::eq(it, statement));
        match statement.role {
            Role::Axiom => {
                let name = format!("axiom#{}", self.system.program.axioms.len() + 1);
                let function = self.define(&name, span, Vec::new(), TypeId::BOOL, holds)?;
                self.system.program[function].origin = Origin::Generated;
                self.system.program.axioms.push(Axiom { function, span: statement.formula.span });
            }
            Role::Invariant | Role::Safety => {
                let params = self.params(statement);
                let function = self.define(name, span, params, TypeId::BOOL, holds)?;
                self.system.invariants.push(function);
            }
            Role::Transition => {
                let params = self.params(statement);
                let (vocabulary, members, state) = (self.vocabulary, self.members, self.state);
                let function = self.define(name, span, params, state, |expander| {
                    transition(expander, vocabulary, members, statement, state)
                })?;
                self.system.operations.push(Operation { function, state_param: 0, requires: None });
            }
            Role::Theorem => {
                self.system.program.unchecked.push(statement.keyword.to(statement.formula.span))
            }
            Role::Derivation if self.members.iter().any(is_constrained) => {
                let name = format!("constraint#{}", self.system.program.constraints.len() + 1);
                let params = self.params(statement);
                let function = self.define(&name, span, params, TypeId::BOOL, holds)?;
                let program = &mut self.system.program;
                program[function].origin = Origin::Generated;
                program.constraints.push(Axiom { function, span: statement.formula.span });
            }
            Role::Init | Role::Definition | Role::Derivation => {}
        }
        Ok(())
    }

    /// The state, and then the statement's own.
    fn params(&self, statement: &Statement) -> Vec<Param> {
        let name = unused("s", |name| statement.params.iter().any(|param| param.name.text == name));
        let own = statement.params.iter().map(|param| Param {
            name: param.name.text.into(),
            ty: self.vocabulary.binder_types[param.id],
        });
        [Param { name, ty: self.state }].into_iter().chain(own).collect()
    }

    fn init(&mut self) -> Checked<()> {
        let (members, state) = (self.members, self.state);
        let statements = &self.vocabulary.scope.file.statements;
        let inits: Vec<_> = statements.iter().filter(|it| it.role == Role::Init).collect();
        let span = inits.first().map_or(Span::default(), |first| first.keyword);
        let function = self.define("init", span, Vec::new(), state, |expander| {
            let unknowns: Vec<_> =
                members.iter().map(|it| it.unknown(&mut expander.build, None)).collect();
            expander.states.push(unknowns.iter().map(|unknown| unknown.value).collect());
            let constraints = members.iter().filter_map(|member| member.constraint);
            let formula = conjunction(expander, inits.into_iter().chain(constraints), 0)?;
            let solution = solve(&mut expander.build, formula, &unknowns);
            Ok((solution.assumptions, expander.build.record(state, &solution.values)))
        })?;
        self.system.inits.push(function);
        Ok(())
    }

    /// If there are parameters, `work` starts with the first as the current state.
    fn define(
        &mut self,
        name: &str,
        span: Span,
        params: Vec<Param>,
        result: TypeId,
        work: impl FnOnce(&mut Expander<'a, '_>) -> Checked<Draft>,
    ) -> Checked<FunctionId> {
        let (program, mut terms) = (&mut self.system.program, Terms::default());
        let build = Builder { types: &mut program.types, terms: &mut terms, span };
        let mut expander = Expander::new(self.vocabulary, build);
        if !params.is_empty() {
            let state = expander.build.param(0, self.state);
            let fields =
                (0..self.members.len()).map(|at| expander.build.field(state, at)).collect();
            expander.states.push(fields);
        }
        let (assumptions, value) = work(&mut expander)?;
        let when = expander.build.bool(true);
        let assume = |it| Effect { when, kind: EffectKind::Assume(it), span: terms.span(it) };
        let effects = assumptions.into_iter().map(assume).collect();
        let function = program.declare(name, span, Origin::Declared, params, result);
        program[function].body = Some(Body { terms, effects, result: value, hints: Vec::new() });
        Ok(function)
    }
}

impl Member<'_> {
    fn unknown(&self, build: &mut Builder, old: Option<TermId>) -> Unknown {
        Unknown { value: build.any(self.field.ty), old, args: self.args.clone() }
    }
}

fn conjunction<'a>(
    expander: &mut Expander<'a, '_>,
    mut statements: impl Iterator<Item = &'a Statement<'a>>,
    time: usize,
) -> Checked<TermId> {
    statements.try_fold(expander.build.bool(true), |all, statement| {
        let holds = expander.statement(statement, &[], time)?;
        Ok(expander.build.and(all, holds))
    })
}

/// Chooses the listed symbols and the derived relations, as far as the formulas leave them open.
fn transition<'a>(
    expander: &mut Expander<'a, '_>,
    vocabulary: &Vocabulary,
    members: &[Member<'a>],
    statement: &'a Statement<'a>,
    state: TypeId,
) -> Checked<Draft> {
    let listing =
        |member: &Member| statement.modifies.iter().find(|it| it.text == member.field.name);
    let may_change =
        |&at: &usize| members[at].constraint.is_some() || listing(&members[at]).is_some();
    let (changing, mut after): (Vec<_>, _) =
        ((0..members.len()).filter(may_change).collect(), expander.states[0].clone());
    let mut unknowns = Vec::new();
    for &at in &changing {
        unknowns.push(members[at].unknown(&mut expander.build, Some(after[at])));
        after[at] = unknowns[unknowns.len() - 1].value;
    }
    expander.states.push(after.clone());
    let params = statement.params.iter().enumerate();
    let args: Vec<_> = params
        .map(|(at, it)| expander.build.param(at + 1, vocabulary.binder_types[it.id]))
        .collect();
    let mut formula = expander.statement(statement, &args, 0)?;

    for (at, member) in members.iter().enumerate().filter(|(_, it)| it.constraint.is_none()) {
        let name = &member.field.name;
        match (listing(member), expander.read_after.get(&at)) {
            (None, Some(&span)) => {
                let caller = statement.name.map_or("", |name| name.text);
                let message = format!(
                    "`{name}` is read in the next state, but `{caller}` does not list it in `modifies`"
                );
                return Err(Diagnostic::at(span, message));
            }
            (Some(listed), None) => {
                let message =
                    format!("`{name}` is listed in `modifies`, but never read in the next state");
                return Err(Diagnostic::at(listed.span, message).note(
                    "to let it change freely, read it there in a formula that is always true",
                ));
            }
            _ => {}
        }
    }
    for time in [0, 1] {
        let holds = conjunction(expander, members.iter().filter_map(|it| it.constraint), time)?;
        formula = expander.build.and(formula, holds);
    }
    let solution = solve(&mut expander.build, formula, &unknowns);
    changing.into_iter().zip(solution.values).for_each(|(at, value)| after[at] = value);
    Ok((solution.assumptions, expander.build.record(state, &after)))
}

//! Looks up the names of a goal file in its spec, and checks that they make obligations.

use rustc_hash::{FxHashMap, FxHashSet};

use super::clauses::{Admit, Entry, GoalFile, Listing, Name};
use super::roles::{Role, show};
use crate::ir::{
    Admission, Diagnostic, FunctionId, Operation, Origin, Program, Sources, System, TypeId,
};

/// A function, with the entry that asked for it.
type Chosen<'a> = (FunctionId, &'a Entry);

struct Resolver<'a> {
    program: &'a Program,
    sources: &'a Sources,
    /// The functions that the user gave a name, in source order.
    named: Vec<FunctionId>,
    by_name: FxHashMap<&'a str, FunctionId>,
    /// The functions that play some part.
    cast: FxHashSet<FunctionId>,
    /// The errors about functions that a wildcard matched, but that do not fit its clause.
    misfits: Vec<(FunctionId, Diagnostic)>,
}

/// Gives the file's goals to a system that has its program and none yet.
pub fn resolve(file: &GoalFile, system: &mut System) -> Result<(), Diagnostic> {
    let program = &system.program;
    let mut resolver = Resolver::new(program, &system.sources);
    system.state = state_type(file, program)?;
    if let Some(state) = system.state {
        system.invariants =
            once_each(&resolver.choose(&file.invariants, Role::Invariant { state })?);
        let chosen = resolver.choose(&file.operations, Role::Operation { state })?;
        system.operations = resolver.operations(&chosen, state)?;
        let chosen_inits = resolver.choose(&file.inits, Role::Init { state })?;
        resolver.check_labels(&chosen, &chosen_inits)?;
        system.inits = once_each(&chosen_inits);
    }
    system.lemmas = once_each(&resolver.choose(&file.lemmas, Role::Lemma)?);
    // A misfit that plays another part, as a `requires` does, was not meant. Any other may be.
    if let Some((_, error)) = resolver.misfits.iter().find(|(id, _)| !resolver.cast.contains(id)) {
        return Err(error.clone());
    }
    for &invariant in &system.invariants {
        program.require_pure(invariant, "invariant")?;
    }
    if system.lemmas.is_empty() && (system.invariants.is_empty() || steps(system).next().is_none())
    {
        return Err(Diagnostic::at(file.name.span, "the goal file has no obligations")
            .note("list `invariants` together with `operations` or `init`, or list `lemmas`"));
    }
    let mut admitted = FxHashSet::default();
    for admit in &file.admits {
        let mut named = admitted_by(admit, system)?;
        named.retain(|admission| admitted.insert((admission.operation, admission.property)));
        system.admissions.extend(named);
    }
    Ok(())
}

fn state_type(file: &GoalFile, program: &Program) -> Result<Option<TypeId>, Diagnostic> {
    let Some(Name { text, span, .. }) = &file.state else {
        let listings = [&file.invariants, &file.operations, &file.inits];
        return match listings.iter().find_map(|listing| listing.entries.first()) {
            Some(entry) => Err(Diagnostic::at(entry.name.span, "the goal file names no state")
                .note("invariants, operations and inits need a `(state TYPE)` clause")),
            None => Ok(None),
        };
    };
    let own_names = program.types.ids().map(|ty| (show(program, ty), ty));
    let mut names = program.types.aliases.clone();
    names.extend(own_names);
    match names.iter().find(|(name, _)| name == text) {
        Some(&(_, ty)) => Ok(Some(ty)),
        None => Err(Diagnostic::at(*span, format!("the spec has no type `{text}`"))
            .suggest(text, names.iter().map(|(name, _)| name))),
    }
}

fn how_to_except(name: &str) -> String {
    format!("if it is not meant as a goal, add `(except {name})` to this clause")
}

fn once_each(chosen: &[Chosen]) -> Vec<FunctionId> {
    let mut seen = FxHashSet::default();
    chosen.iter().map(|&(function, _)| function).filter(|&function| seen.insert(function)).collect()
}

impl<'a> Resolver<'a> {
    fn new(program: &'a Program, sources: &'a Sources) -> Resolver<'a> {
        let is_named =
            |&id: &FunctionId| matches!(program[id].origin, Origin::Declared | Origin::Constant);
        let mut named: Vec<_> = program.function_ids().filter(is_named).collect();
        named.sort_by_key(|&id| program[id].span);
        // Should a constant and a function share a name, the function is meant.
        let mut by_priority = named.clone();
        by_priority.sort_by_key(|&id| program[id].origin == Origin::Declared);
        let by_name = by_priority.into_iter().map(|id| (program[id].name.as_str(), id)).collect();
        Resolver {
            program,
            sources,
            named,
            by_name,
            cast: FxHashSet::default(),
            misfits: Vec::new(),
        }
    }

    /// The functions that `name` stands for: one or more.
    fn lookup(&self, name: &Name) -> Result<Vec<FunctionId>, Diagnostic> {
        let Name { text, span, .. } = name;
        if !name.is_wildcard() {
            return self.by_name.get(text.as_str()).map(|&id| vec![id]).ok_or_else(|| {
                Diagnostic::at(*span, format!("the spec has no function `{text}`"))
                    .suggest(text, self.by_name.keys())
            });
        }
        let declared = self.named.iter().filter(|&&id| self.program[id].origin == Origin::Declared);
        let matched: Vec<_> =
            declared.clone().copied().filter(|&id| name.matches(&self.program[id].name)).collect();
        if !matched.is_empty() {
            return Ok(matched);
        }
        let stem = text.chars().take_while(|&letter| letter != '*').count();
        let as_wildcard = |&id: &FunctionId| {
            self.program[id].name.chars().take(stem).chain(['*']).collect::<String>()
        };
        Err(Diagnostic::at(*span, format!("`{text}` matches no function of the spec"))
            .suggest(text, declared.map(as_wildcard)))
    }

    /// A generic function has no one body to check, and a wildcard must not pass over it unseen.
    fn refuse_generic(&self, name: &Name, exceptions: &[Name]) -> Result<(), Diagnostic> {
        let is_excepted = |text| name.is_wildcard() && exceptions.iter().any(|it| it.matches(text));
        let mut generics = self.program.generics.iter();
        let Some((text, span)) =
            generics.find(|(text, _)| name.matches(text) && !is_excepted(text))
        else {
            return Ok(());
        };
        let error =
            Diagnostic::at(name.span, format!("`{text}` is generic, so it cannot be a goal"))
                .note(format!("it is declared at {}", self.sources.locate(*span)))
                .note("list a function that calls it with particular types");
        Err(if name.is_wildcard() { error.note(how_to_except(text)) } else { error })
    }

    fn check(&self, function: FunctionId, role: Role, name: &Name) -> Result<(), Diagnostic> {
        let function = &self.program[function];
        let Some(reason) = role.misfit(self.program, function) else { return Ok(()) };
        let message =
            format!("`{}` cannot be {}: {reason}", function.name, role.describe(self.program));
        let place = self.sources.locate(function.span);
        Err(Diagnostic::at(name.span, message).note(format!("it is declared at {place}")))
    }

    fn choose<'l>(
        &mut self,
        listing: &'l Listing,
        role: Role,
    ) -> Result<Vec<Chosen<'l>>, Diagnostic> {
        let mut excepted = FxHashSet::default();
        for name in &listing.exceptions {
            match self.lookup(name) {
                Err(_) if self.program.generics.iter().any(|(text, _)| name.matches(text)) => {}
                found => excepted.extend(found?),
            }
        }
        let mut chosen = Vec::new();
        for entry @ Entry { name, .. } in &listing.entries {
            self.refuse_generic(name, &listing.exceptions)?;
            let (before, mut first_misfit) = (chosen.len(), None);
            for id in self.lookup(name)? {
                let function = &self.program[id];
                match self.check(id, role, name) {
                    _ if name.is_wildcard() && excepted.contains(&id) => {}
                    Ok(()) => chosen.push((id, entry)),
                    Err(error) => {
                        first_misfit.get_or_insert_with(|| error.clone());
                        if !role.is_mere_value(self.program, function) {
                            self.misfits.push((id, error.note(how_to_except(&function.name))));
                        }
                    }
                }
            }
            if chosen.len() == before {
                let message = format!("`except` leaves nothing of `{}`", name.text);
                return Err(first_misfit.unwrap_or_else(|| Diagnostic::at(name.span, message)));
            }
        }
        self.cast.extend(chosen.iter().map(|&(function, _)| function));
        Ok(chosen)
    }

    fn operations(
        &mut self,
        chosen: &[Chosen],
        state: TypeId,
    ) -> Result<Vec<Operation>, Diagnostic> {
        let mut conditions = FxHashMap::default();
        for &(operation, entry) in chosen {
            let Some(name) = &entry.requires else { continue };
            if name.is_wildcard() {
                return Err(Diagnostic::at(name.span, "`requires` takes a name, not a wildcard"));
            }
            self.refuse_generic(name, &[])?;
            let predicate = self.lookup(name)?[0];
            self.check(predicate, Role::Requires { operation }, name)?;
            self.program.require_pure(predicate, "`requires` predicate")?;
            self.cast.insert(predicate);
            if let Some(other) =
                conditions.insert(operation, predicate).filter(|&it| it != predicate)
            {
                let (operation, other) = (&self.program[operation].name, &self.program[other].name);
                let message = format!("`{operation}` already requires `{other}`");
                return Err(Diagnostic::at(name.span, message)
                    .note("to require both, write one predicate that calls the two"));
            }
        }
        let operation = |function: FunctionId| {
            let before_state = self.program[function].params.iter().take_while(|it| it.ty != state);
            let requires = conditions.get(&function).copied();
            Operation { function, state_param: before_state.count(), requires }
        };
        Ok(once_each(chosen).into_iter().map(operation).collect())
    }

    /// An obligation is named `OPERATION/INV`, `INIT/INV` or `lemma/NAME`. No two may be alike.
    fn check_labels(&self, operations: &[Chosen], inits: &[Chosen]) -> Result<(), Diagnostic> {
        let is_operation: FxHashSet<_> = operations.iter().map(|&(function, _)| function).collect();
        if let Some((init, entry)) = inits.iter().find(|(init, _)| is_operation.contains(init)) {
            let name = &self.program[*init].name;
            let message = format!("`{name}` is listed both as an init and as an operation");
            return Err(Diagnostic::at(entry.name.span, message)
                .note(format!("if a wildcard matches it, add `(except {name})` to that clause")));
        }
        match operations.iter().chain(inits).find(|(id, _)| self.program[*id].name == "lemma") {
            Some((_, entry)) => {
                Err(Diagnostic::at(entry.name.span, "an operation or init cannot be named `lemma`")
                    .note("the obligations `lemma/NAME` are those of lemmas; rename the function"))
            }
            None => Ok(()),
        }
    }
}

/// The functions whose results must satisfy the invariants.
fn steps(system: &System) -> impl Iterator<Item = FunctionId> {
    system.operations.iter().map(|operation| operation.function).chain(system.inits.iter().copied())
}

fn admitted_by(admit: &Admit, system: &System) -> Result<Vec<Admission>, Diagnostic> {
    let among = |name: &Name, listed: &[FunctionId], what: &str| {
        let text = |&id: &FunctionId| system.program[id].name.as_str();
        let matched: Vec<_> = listed.iter().copied().filter(|id| name.matches(text(id))).collect();
        if !matched.is_empty() {
            return Ok(matched);
        }
        let message = format!("nothing to admit: `{}` is not a listed {what}", name.text);
        Err(Diagnostic::at(name.span, message).suggest(&name.text, listed.iter().map(text)))
    };
    let (operations, properties) = if admit.operation.text == "lemma" {
        (vec![None], among(&admit.property, &system.lemmas, "lemma")?)
    } else {
        let steps =
            among(&admit.operation, &steps(system).collect::<Vec<_>>(), "operation or init")?;
        let steps = steps.into_iter().map(Some).collect();
        (steps, among(&admit.property, &system.invariants, "invariant")?)
    };
    let admissions = operations.into_iter().flat_map(|operation| {
        let reason = &admit.reason;
        let admission = move |&property| Admission { operation, property, reason: reason.clone() };
        properties.iter().map(admission)
    });
    Ok(admissions.collect())
}

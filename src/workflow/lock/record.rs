//! From a system and its verdicts to the entries of a lock.

use std::collections::{BTreeMap, BTreeSet};

use super::entries::{Entries, Invariant, Kind, Role, Subject, subject_of};
use super::verdicts::{self, Findings};
use crate::ir::Location;
use crate::ir::{FunctionId, Origin, Span, System, Type};
use crate::load::digest::{Cause, Digest, Digests, Formula, members, reached};
use crate::obligation;
use crate::prove::{Remark, Report};

/// A system as it is now: its entries, and what a message about one of them needs.
pub struct Snapshot<'r> {
    pub entries: Entries,
    pub system: &'r System,
    pub findings: Findings<'r>,
    /// Where each conjunct of an axiom is written.
    pub axioms: BTreeMap<Digest, Span>,
    /// For each subject.
    pub sites: BTreeMap<String, Sites<'r>>,
    /// The warning that the whole system is vacuous.
    pub contradiction: Option<&'r Remark>,
}

/// Where the parts of a subject are written.
pub struct Sites<'r> {
    /// The function that the user wrote.
    pub function: FunctionId,
    /// Each with the function that it is in.
    pub assumptions: BTreeMap<Formula, (FunctionId, Span)>,
    pub vacuity: Option<&'r Remark>,
}

impl Snapshot<'_> {
    pub fn name(&self, function: FunctionId) -> &str {
        &self.system.program[function].name
    }

    pub fn locate(&self, span: Span) -> Location {
        Location::of(&self.system.sources, span)
    }

    pub fn locate_function(&self, function: FunctionId) -> Location {
        self.locate(self.system.program[function].span)
    }
}

pub fn snapshot<'r>(system: &'r System, report: &'r Report) -> Snapshot<'r> {
    let (program, digests) = (&system.program, Digests::new(&system.program, Vec::new()));
    let notes = report.systems.iter().filter(|notes| notes.name == system.name);
    let unestablished: BTreeSet<_> = notes.clone().flat_map(|it| &it.unestablished).collect();
    let warnings = notes.flat_map(|it| &it.warnings).filter(|it| it.text.ends_with("is vacuous"));
    // A warning about one subject opens with its name.
    let (vacuous, contradictions): (Vec<_>, Vec<_>) =
        warnings.partition(|it| it.text.starts_with('`'));

    let vouched_for = |subject, requires, property| digests.obligation(subject, requires, property);
    let (obligations, findings) =
        verdicts::record(system, &super::findings(system, report), vouched_for);
    let axioms = axioms(system, &digests);
    let mut entries = Entries {
        axioms: axioms.keys().cloned().collect(),
        contradictory: !contradictions.is_empty(),
        obligations,
        ..vocabulary(system)
    };
    for frame in program.frames.iter().filter(|frame| frame.assumed) {
        let conjuncts = digests.conjuncts_by_field(frame.holds).into_iter().collect();
        entries.frames.insert(program[frame.function].name.clone(), conjuncts);
    }
    for &invariant in &system.invariants {
        let name = &program[invariant].name;
        let conjuncts = digests.conjuncts(invariant).into_iter().map(|it| it.digest).collect();
        let established = !unestablished.contains(name);
        entries.invariants.insert(name.clone(), Invariant { established, conjuncts });
    }

    // A lemma may call the operations that it is about, and a change to them is none to the lemma.
    let steps = system.operations.iter().map(|it| it.function).chain(system.inits.iter().copied());
    let recorder =
        Recorder { system, lemmas: Digests::new(program, steps.collect()), digests, vacuous };
    let mut sites = BTreeMap::new();
    for subject in obligation::Subject::all(system) {
        let Some(obligation) = subject.obligations(system).pop() else { continue };
        let (operation, property) = obligation.names(system);
        let name = subject_of(&(operation.to_owned(), property.to_owned()));
        let (entry, own) = recorder.subject(subject);
        entries.subjects.insert(name.clone(), entry);
        sites.insert(name, own);
    }
    let contradiction = contradictions.first().copied();
    Snapshot { entries, system, findings, axioms, sites, contradiction }
}

fn axioms(system: &System, digests: &Digests) -> BTreeMap<Digest, Span> {
    let mut found = BTreeMap::new();
    for axiom in &system.program.axioms {
        found.extend(digests.axiom(axiom.function).into_iter().map(|it| (it, axiom.span)));
    }
    for constraint in &system.program.constraints {
        let conjuncts = digests.conjuncts(constraint.function).into_iter();
        found.extend(conjuncts.map(|it| (it.digest, constraint.span)));
    }
    found
}

/// Entries with the unknowns and the types that the goals reach, and nothing else.
fn vocabulary(system: &System) -> Entries {
    let (program, types) = (&system.program, &system.program.types);
    let roots: Vec<_> =
        (obligation::Subject::all(system).into_iter().map(|it| it.function(system)))
            .chain(system.operations.iter().filter_map(|it| it.requires))
            .chain(system.invariants.iter().copied())
            .collect();
    let ((functions, used), mut entries) = (reached(program, &roots), Entries::default());
    for function in functions.into_iter().map(|it| &program[it]) {
        // Of what a loader makes, only an instance of a generic function can be given a body.
        let is_written = function.origin != Origin::Generated || function.name.ends_with('>');
        if function.body.is_none() && is_written {
            let ty = match types.name(function.result) {
                result if function.params.is_empty() => result.to_owned(),
                result => format!("{}->{result}", types.name(function.inputs)),
            };
            entries.unknowns.insert(function.name.clone(), one_word(&ty));
        }
    }
    for ty in used {
        if types[ty] == Type::Abstract {
            entries.abstract_types.insert(types.name(ty).to_owned());
        }
        for (name, member) in members(types, ty) {
            let all = entries.members.entry(one_word(types.name(ty))).or_default();
            all.insert(name.into(), one_word(&member));
        }
    }
    entries
}

/// The name of a type, without the spaces that an editor might turn into something else.
fn one_word(ty: &str) -> String {
    ty.replace(", ", ",").replace(' ', ",")
}

struct Recorder<'r> {
    system: &'r System,
    digests: Digests<'r>,
    /// For what lemmas say.
    lemmas: Digests<'r>,
    /// The warnings that a subject has no execution.
    vacuous: Vec<&'r Remark>,
}

impl<'r> Recorder<'r> {
    fn subject(&self, subject: obligation::Subject) -> (Subject, Sites<'r>) {
        let (program, run) = (&self.system.program, subject.function(self.system));
        let (role, function, claims) = match subject {
            obligation::Subject::Operation(_) => (Some(Role::Operation), run, Vec::new()),
            obligation::Subject::Init(_) => (Some(Role::Init), run, Vec::new()),
            obligation::Subject::Lemma(_) => (None, run, self.lemmas.conjuncts(run)),
            obligation::Subject::Frame(at) => {
                let frame = &program.frames[at];
                (None, frame.function, self.digests.conjuncts_by_field(frame.holds))
            }
        };
        let opening = format!("`{}` ", program[run].name);
        let vacuity = self.vacuous.iter().copied().find(|it| it.text.starts_with(&opening));
        let mut entry = Subject {
            role,
            parameters: self.parameters(function),
            claims: claims.into_iter().collect(),
            assumptions: BTreeMap::new(),
            trusted: self.trusted(run),
            vacuous: vacuity.is_some(),
        };
        let mut sites = Sites { function, assumptions: BTreeMap::new(), vacuity };
        for (formula, kind, site) in self.assumptions(subject, function) {
            entry.assumptions.insert(formula.clone(), kind);
            sites.assumptions.insert(formula, site);
        }
        (entry, sites)
    }

    fn assumptions(
        &self,
        subject: obligation::Subject,
        function: FunctionId,
    ) -> Vec<(Formula, Kind, (FunctionId, Span))> {
        let (program, mut found) = (&self.system.program, Vec::new());
        for restriction in self.digests.restrictions(function) {
            let kind = match restriction.cause {
                _ if program.relational => Kind::Guard,
                Cause::Assume => Kind::Assume,
                Cause::Loop => Kind::Finishes,
            };
            found.push((restriction.formula, kind, (restriction.owner, restriction.span)));
        }
        if let obligation::Subject::Operation(operation) = subject
            && let Some(requires) = operation.requires
        {
            let conjuncts = self.digests.preconditions(function, requires).into_iter();
            found.extend(
                conjuncts.map(|it| (it, Kind::Requires, (function, program[requires].span))),
            );
        }
        found
    }

    fn parameters(&self, function: FunctionId) -> Vec<String> {
        let program = &self.system.program;
        let params = program[function].params.iter().filter(|it| Some(it.ty) != self.system.state);
        let mut names: Vec<_> = params.map(|it| one_word(program.types.name(it.ty))).collect();
        names.sort();
        names
    }

    fn trusted(&self, function: FunctionId) -> BTreeSet<String> {
        let program = &self.system.program;
        let assumed: Vec<_> = program.frames.iter().filter(|frame| frame.assumed).collect();
        if assumed.is_empty() {
            return BTreeSet::new();
        }
        let (called, _) = reached(program, &[function]);
        let trusted = assumed.into_iter().filter(|frame| called.contains(&frame.function));
        trusted.map(|frame| program[frame.function].name.clone()).collect()
    }
}

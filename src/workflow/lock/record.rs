//! From a system and its verdicts to the entries of a lock.

use std::collections::BTreeMap;

use super::{Assumption, Entries, Kind, Pair, Status};
use crate::ir::{FunctionId, Span, System};
use crate::load::outline::{Depth, Digest, Outline, Role};
use crate::prove::{Finding, Location, Obligation, Verdict};

const LONGEST_EXCERPT: usize = 160;

/// A system as it is now: its entries, and what a message about one of them needs.
#[derive(Default)]
pub struct Snapshot<'r> {
    pub entries: Entries,
    pub(super) findings: BTreeMap<Pair, &'r Finding>,
    pub(super) sites: BTreeMap<Assumption, Site>,
}

/// Where an assumption is made.
pub(super) struct Site {
    pub location: Location,
    pub excerpt: String,
    /// The operations, inits and lemmas that rest on it; none if everything does.
    pub users: Option<Vec<String>>,
}

/// `findings` has one for each obligation of the system, in order.
pub fn snapshot<'r>(system: &System, outline: Outline, findings: Vec<&'r Finding>) -> Snapshot<'r> {
    let spec = Spec { system, outline };
    let mut snapshot = Snapshot { sites: spec.assumptions(), ..Snapshot::default() };
    snapshot.entries.assumptions = snapshot.sites.keys().cloned().collect();

    // A lemma calls the code that it is about, and a change to that is no change to the lemma.
    let invariants = system.invariants.iter().map(|&it| (it, Depth::Definitions));
    for (property, depth) in invariants.chain(system.lemmas.iter().map(|&it| (it, Depth::Nothing)))
    {
        let name = spec.name(property);
        snapshot.entries.properties.insert(name.to_owned(), spec.outline.digest(&[name], depth));
    }
    for (obligation, finding) in Obligation::all(system).into_iter().zip(findings) {
        let status = match finding.verdict {
            Verdict::Proved { .. } => Status::Proved,
            Verdict::Refuted { .. } => Status::Refuted,
            Verdict::Open { .. } => Status::Open,
            Verdict::Admitted { .. } => Status::Admitted(spec.vouched_for(obligation)),
        };
        let pair = (finding.operation.clone(), finding.invariant.clone());
        snapshot.entries.obligations.insert(pair.clone(), status);
        snapshot.findings.insert(pair, finding);
    }
    snapshot
}

struct Spec<'s> {
    system: &'s System,
    outline: Outline,
}

impl Spec<'_> {
    fn name(&self, function: FunctionId) -> &str {
        &self.system.program[function].name
    }

    fn vouched_for(&self, obligation: Obligation) -> Digest {
        let subject = obligation.subject.function(self.system);
        let operation = self.system.operations.iter().find(|it| it.function == subject);
        let roots = [subject, obligation.property(self.system)].into_iter();
        let roots = roots.chain(operation.and_then(|it| it.requires));
        self.outline.digest(&roots.map(|it| self.name(it)).collect::<Vec<_>>(), Depth::Everything)
    }

    fn assumptions(&self) -> BTreeMap<Assumption, Site> {
        let (outline, sources) = (&self.outline, &self.system.sources);
        let mut found = BTreeMap::new();
        let mut add = |kind, owner: &str, digest: Digest, span: Span, users| {
            let mut assumption = Assumption { kind, owner: owner.to_owned(), digest };
            // The same `assume` at a second place says something more.
            while kind == Kind::Assume && found.contains_key(&assumption) {
                assumption.digest.push('+');
            }
            let location = Location::of(sources, span);
            let excerpt = sources.excerpt_within(span, LONGEST_EXCERPT);
            found.insert(assumption, Site { location, excerpt, users });
        };
        for operation in &self.system.operations {
            let Some(requires) = operation.requires else { continue };
            let owner = self.name(operation.function);
            let digest = outline.digest(&[self.name(requires)], Depth::Definitions);
            let span = self.system.program[requires].span;
            add(Kind::Requires, owner, digest, span, Some(vec![owner.to_owned()]));
        }
        let users = self.users_of_assumes();
        for item in outline.items() {
            let whole = || outline.digest_of(&item.code, Depth::Everything);
            match item.role {
                Role::Axiom => add(Kind::Axiom, "", whole(), item.code.span, None),
                Role::AssumedFrame => {
                    add(Kind::Frame, &item.names[0], whole(), item.code.span, None)
                }
                Role::Definition | Role::Datatype => {}
            }
            for assume in &item.assumes {
                let Some(users) = item.names.first().and_then(|name| users.get(&**name)) else {
                    break;
                };
                let digest = outline.digest_of(assume, Depth::Definitions);
                add(Kind::Assume, &item.names[0], digest, assume.span, Some(users.clone()));
            }
        }
        found
    }

    /// For each function that has an `assume`, the operations, inits and lemmas that reach it.
    fn users_of_assumes(&self) -> BTreeMap<&str, Vec<String>> {
        let System { operations, inits, lemmas, program, .. } = self.system;
        let subjects = (operations.iter().map(|it| it.function))
            .chain(inits.iter().chain(lemmas).copied())
            .chain(program.frames.iter().map(|frame| frame.function));
        let mut users = BTreeMap::<_, Vec<_>>::new();
        for subject in subjects.map(|it| self.name(it)) {
            let reached = self.outline.reach([subject], Depth::Definitions);
            for item in reached.into_iter().filter(|item| !item.assumes.is_empty()) {
                users.entry(item.names[0].as_str()).or_default().push(subject.to_owned());
            }
        }
        users
    }
}

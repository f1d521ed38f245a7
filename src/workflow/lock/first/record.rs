//! From a system and its verdicts to the entries of a lock of format 1.

use std::collections::BTreeMap;

use super::{Assumption, Entries, Kind};
use crate::ir::Location;
use crate::ir::{FunctionId, Span, System};
use crate::load::digest::Digest;
use crate::load::digest::syntax::{Depth, Role, Syntax};
use crate::prove::Finding;
use crate::report::changes::LONGEST_EXCERPT;
use crate::workflow::lock::verdicts::{self, Findings};

/// A system as it is now: its entries, and what a message about one of them needs.
#[derive(Default)]
pub struct Snapshot<'r> {
    pub entries: Entries,
    pub(super) findings: Findings<'r>,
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
pub fn snapshot<'r>(system: &System, syntax: Syntax, findings: &[&'r Finding]) -> Snapshot<'r> {
    let spec = Spec { system, syntax };
    let mut snapshot = Snapshot { sites: spec.assumptions(), ..Snapshot::default() };
    snapshot.entries.assumptions = snapshot.sites.keys().cloned().collect();

    // A lemma calls the code that it is about, and a change to that is no change to the lemma.
    let invariants = system.invariants.iter().map(|&it| (it, Depth::Definitions));
    for (property, depth) in invariants.chain(system.lemmas.iter().map(|&it| (it, Depth::Nothing)))
    {
        let name = spec.name(property);
        snapshot.entries.properties.insert(name.to_owned(), spec.syntax.digest(&[name], depth));
    }
    let vouched_for = |subject, requires, property| {
        let roots = [subject, property].into_iter().chain(requires);
        spec.syntax.digest(&roots.map(|it| spec.name(it)).collect::<Vec<_>>(), Depth::Everything)
    };
    (snapshot.entries.obligations, snapshot.findings) =
        verdicts::record(system, findings, vouched_for);
    snapshot
}

struct Spec<'s> {
    system: &'s System,
    syntax: Syntax,
}

impl Spec<'_> {
    fn name(&self, function: FunctionId) -> &str {
        &self.system.program[function].name
    }

    fn assumptions(&self) -> BTreeMap<Assumption, Site> {
        let (syntax, sources) = (&self.syntax, &self.system.sources);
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
            let digest = syntax.digest(&[self.name(requires)], Depth::Definitions);
            let span = self.system.program[requires].span;
            add(Kind::Requires, owner, digest, span, Some(vec![owner.to_owned()]));
        }
        let users = self.users_of_assumes();
        for item in syntax.items() {
            let whole = || syntax.digest_of(&item.code, Depth::Everything);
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
                let digest = syntax.digest_of(assume, Depth::Definitions);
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
            let reached = self.syntax.reach([subject], Depth::Definitions);
            for item in reached.into_iter().filter(|item| !item.assumes.is_empty()) {
                users.entry(item.names[0].as_str()).or_default().push(subject.to_owned());
            }
        }
        users
    }
}

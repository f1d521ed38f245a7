//! What each function contains, together with all that it calls.

use crate::ir::{EffectKind, FunctionId, Program, Term};

#[derive(Clone, Copy, Debug, Default)]
pub struct Profile {
    /// Its terms, with every call inlined and each recursive one left as it is.
    pub size: u64,
    pub assumes: bool,
    /// It has a loop or a recursion.
    pub repeats: bool,
    pub quantifies: bool,
}

pub struct Profiles(Vec<Profile>);

impl Profiles {
    pub fn new(program: &Program) -> Profiles {
        let mut profiles = vec![Profile::default(); program.function_count()];
        for group in program.call_graph.groups() {
            let mut profile =
                Profile { repeats: program[group[0]].traits.recursive, ..Profile::default() };
            for body in group.iter().filter_map(|&function| program[function].body.as_ref()) {
                profile.size = profile.size.saturating_add(body.terms.len() as u64);
                profile.assumes |=
                    body.effects.iter().any(|it| matches!(it.kind, EffectKind::Assume(_)));
                for term in body.terms.ids() {
                    profile.quantifies |= matches!(body.terms[term], Term::Quantified(..));
                    if let Term::Call { callee, .. } = body.terms[term] {
                        let inner = profiles[callee.index()];
                        profile.size = profile.size.saturating_add(inner.size);
                        profile.assumes |= inner.assumes;
                        profile.repeats |= inner.repeats;
                        profile.quantifies |= inner.quantifies;
                    }
                }
            }
            group.iter().for_each(|function| profiles[function.index()] = profile);
        }
        Profiles(profiles)
    }
}

impl std::ops::Index<FunctionId> for Profiles {
    type Output = Profile;

    fn index(&self, function: FunctionId) -> &Profile {
        &self.0[function.index()]
    }
}

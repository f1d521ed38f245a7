//! Claims, which anyone may make, and theorems and proofs, which only the checker can.

use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::theory::Theory;
use crate::ir::{FunctionId, TypeId};
use crate::obligation::{Obligation, Subject};
use crate::smt::solver::Effort;

/// What a claim is about, which decides the parameters of its statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum About {
    /// A contract: of the arguments and the result of each call that finishes.
    Calls(FunctionId),
    /// A loop invariant: of the arguments of a loop's first round, and those of any of its rounds.
    Rounds(FunctionId),
    /// A lemma: of all values. It is proved by induction along the calls that this pure function
    /// makes, if there is one, and then its first parameters are that function's.
    Anything(Option<FunctionId>),
}

impl About {
    pub fn function(self) -> Option<FunctionId> {
        match self {
            About::Calls(function) | About::Rounds(function) => Some(function),
            About::Anything(along) => along,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// The statement is true.
    Holds,
    /// The statement gives back the result, or the tuple of the later round's arguments. It builds
    /// what it can from the earlier values, so the encoder puts it in the place of the unknown.
    Shape,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Claim {
    pub about: About,
    pub form: Form,
    /// A pure function of the theory.
    pub statement: FunctionId,
}

impl Claim {
    /// Whether the statement has the signature that its kind asks for.
    pub fn is_well_formed(self, theory: &Theory) -> bool {
        let params = |function: FunctionId| -> Vec<TypeId> {
            theory[function].params.iter().map(|param| param.ty).collect()
        };
        let (own, statement) = (params(self.statement), &theory[self.statement]);
        let (fits, later) = match self.about {
            About::Calls(function) => {
                let (result, has_body) = (theory[function].result, theory[function].body.is_some());
                (has_body && own == [params(function), vec![result]].concat(), Some(result))
            }
            About::Rounds(function) => {
                let is_loop = theory.as_loop(function).is_some();
                (is_loop && own == params(function).repeat(2), Some(theory[function].inputs))
            }
            About::Anything(Some(along)) => {
                let is_pure = theory[along].traits.is_pure() && theory[along].body.is_some();
                (is_pure && own.starts_with(&params(along)), None)
            }
            About::Anything(None) => (true, None),
        };
        let result = if self.form == Form::Holds { Some(TypeId::BOOL) } else { later };
        let is_about_code = !self.about.function().is_some_and(|it| theory.is_proposed(it));
        fits && is_about_code && statement.traits.is_pure() && Some(statement.result) == result
    }
}

/// A query that the solver found unsatisfiable.
#[derive(Clone, Debug)]
pub struct Discharged {
    /// What that shows, in words.
    pub shows: String,
    pub text: Arc<str>,
    /// The labels of the premises that its unsat core did without. They may never have been proved.
    pub unused: Vec<String>,
    pub effort: Effort,
}

/// All that something rests on: its own queries, and the theorems that those assume.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    pub queries: Vec<Discharged>,
    pub theorems: Vec<Theorem>,
}

impl Evidence {
    pub fn extend(&mut self, more: &Evidence) {
        self.queries.extend(more.queries.iter().cloned());
        for theorem in &more.theorems {
            if !self.theorems.contains(theorem) {
                self.theorems.push(theorem.clone());
            }
        }
    }
}

/// A claim that has been proved. Two are equal if they are the same one.
#[derive(Clone, Debug)]
pub struct Theorem(Arc<(Claim, Vec<Claim>, Evidence)>);

impl Theorem {
    pub(super) fn new(claim: Claim, conditions: Vec<Claim>, evidence: Evidence) -> Theorem {
        Theorem(Arc::new((claim, conditions, evidence)))
    }

    pub fn claim(&self) -> Claim {
        self.0.0
    }

    /// A loop invariant holds in every round only if these hold in the first.
    pub fn conditions(&self) -> &[Claim] {
        &self.0.1
    }

    pub fn evidence(&self) -> &Evidence {
        &self.0.2
    }
}

impl PartialEq for Theorem {
    fn eq(&self, other: &Theorem) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Theorem {}

impl Hash for Theorem {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.claim().hash(hasher);
    }
}

/// Something to assume: an invariant or a cut, by position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Hypothesis {
    Before(usize),
    /// It says nothing until the verification condition has learnt its proof.
    After(usize),
    /// A loop invariant, of the last round.
    Ended(usize),
    /// A loop invariant, of the round that its step starts from.
    Round(usize),
}

impl Hypothesis {
    pub fn position(self) -> usize {
        let (Self::Before(at) | Self::After(at) | Self::Ended(at) | Self::Round(at)) = self;
        at
    }

    pub fn cut(self) -> Option<usize> {
        matches!(self, Self::Ended(_) | Self::Round(_)).then(|| self.position())
    }
}

/// What a proof rests on.
#[derive(Clone, Debug, Default)]
pub struct Support {
    /// Those that its own queries need, and those of its cuts.
    pub hypotheses: BTreeSet<Hypothesis>,
    /// The cuts that are no loop invariants, in words.
    pub cuts: Vec<String>,
    pub loop_invariants: Vec<Claim>,
    pub evidence: Evidence,
}

/// That an obligation holds.
#[derive(Clone, Debug)]
pub struct Proof {
    pub(super) obligation: Obligation,
    pub(super) uses: BTreeSet<usize>,
    pub(super) lemmas: Vec<Arc<Proof>>,
    pub(super) support: Support,
}

impl Proof {
    pub fn obligation(&self) -> Obligation {
        self.obligation
    }

    /// The positions of the invariants that it assumes of the state before, even through a lemma.
    pub fn uses(&self) -> &BTreeSet<usize> {
        &self.uses
    }

    /// The proofs of the invariants that it assumes of the state afterwards.
    pub fn lemmas(&self) -> &[Arc<Proof>] {
        &self.lemmas
    }

    pub fn support(&self) -> &Support {
        &self.support
    }

    pub fn evidence(&self) -> &Evidence {
        &self.support.evidence
    }

    /// The proof of a stated frame as a contract of its function.
    pub fn as_contract(&self, theory: &Theory) -> Option<Theorem> {
        let Subject::Frame(position) = self.obligation.subject else { return None };
        let frame = &theory.program.frames[position];
        let about = About::Calls(frame.function);
        let claim = Claim { about, form: Form::Holds, statement: frame.holds };
        claim.is_well_formed(theory).then(|| Theorem::new(claim, vec![], self.evidence().clone()))
    }
}

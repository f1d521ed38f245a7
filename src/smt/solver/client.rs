//! Turns a query into a script, and remembers each answer.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use dashmap::DashMap;
use serde::Serialize;

use super::answer::{Answer, Evidence};
use super::backend::{Backend, Failure, Identity};
use super::{program, worker};

/// Results kept from earlier runs. A key covers all that its value depends on.
pub trait Memory: Sync {
    fn recall(&self, key: &blake3::Hash) -> Option<String>;
    fn remember(&self, key: &blake3::Hash, value: &str);
}

/// z3 says `unknown` both at its resource limit, which is worth remembering, and when it is refused
/// memory, which is not. It answers this after any verdict, where other solvers object.
pub const ASK_REASON: &str = "(get-info :reason-unknown)\n";

/// How hard to try one query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effort {
    /// The query gets the resource limit divided by this.
    pub divisor: u64,
    /// Options for z3, which other solvers do not get.
    pub tuning: &'static [(&'static str, &'static str)],
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// In the solver's own units. Without one, z3 gets [`DEFAULT_RLIMIT`] and others get none.
    pub rlimit: Option<u64>,
    pub timeout: Duration,
}

/// Several seconds of z3's work. It is the same on every run, as seconds are not.
const DEFAULT_RLIMIT: u64 = 40_000_000;

/// Changes when an entry that an earlier build kept could be wrong, so that none is recalled.
const MEMORY_FORMAT: u32 = 2;

pub struct Solver<'a> {
    backend: Box<dyn Backend>,
    identity: Identity,
    pub(super) limits: Limits,
    memory: Option<&'a dyn Memory>,
    /// Covers the tool, the solver and the limits.
    setup: blake3::Hash,
    answers: DashMap<blake3::Hash, Arc<OnceLock<Answer>>>,
    asked: AtomicUsize,
}

impl<'a> Solver<'a> {
    /// The z3 that is linked in, run through `backend`.
    pub fn linked(
        backend: Box<dyn Backend>,
        limits: Limits,
        memory: Option<&'a dyn Memory>,
    ) -> Self {
        let identity = Identity { name: "z3".into(), version: worker::linked_version() };
        Solver::new(backend, "linked", identity, limits, memory)
    }

    /// Another program, run in worker processes.
    pub fn external(
        command: &[String],
        memory_mib: u64,
        limits: Limits,
        memory: Option<&'a dyn Memory>,
    ) -> Result<Self, Failure> {
        let (pool, identity) = program::start(command, memory_mib, limits.timeout)?;
        // Only z3 is asked why it gave up. Another may have done so for lack of memory.
        let fingerprint = format!("{} {memory_mib}", program::fingerprint(command));
        Ok(Solver::new(Box::new(pool), &fingerprint, identity, limits, memory))
    }

    fn new(
        backend: Box<dyn Backend>,
        fingerprint: &str,
        identity: Identity,
        limits: Limits,
        memory: Option<&'a dyn Memory>,
    ) -> Self {
        let version = env!("CARGO_PKG_VERSION");
        let setup = format!("{version} {MEMORY_FORMAT} {fingerprint} {identity:?} {limits:?}");
        Solver {
            backend,
            identity,
            limits,
            memory,
            setup: blake3::hash(setup.as_bytes()),
            answers: DashMap::new(),
            asked: AtomicUsize::new(0),
        }
    }

    pub fn identity(&self) -> &Identity {
        &self.identity
    }

    /// How many scripts have reached the solver.
    pub fn asked(&self) -> usize {
        self.asked.load(Ordering::Relaxed)
    }

    /// A key for something that depends on this solver, its limits, and `content`.
    pub fn key(&self, kind: &str, content: &str) -> blake3::Hash {
        blake3::Hasher::new_keyed(self.setup.as_bytes())
            .update(kind.as_bytes())
            .update(b"\n")
            .update(content.as_bytes())
            .finalize()
    }

    pub fn has_memory(&self) -> bool {
        self.memory.is_some()
    }

    pub fn recall<T: serde::de::DeserializeOwned>(&self, key: &blake3::Hash) -> Option<T> {
        serde_json::from_str(&self.memory?.recall(key)?).ok()
    }

    pub fn remember(&self, key: &blake3::Hash, value: &impl Serialize) {
        if let (Some(memory), Ok(value)) = (self.memory, serde_json::to_string(value)) {
            memory.remember(key, &value);
        }
    }

    /// Whether the declarations and assertions in `query` are satisfiable.
    pub fn check(&self, query: &str, effort: Effort, evidence: Evidence) -> Answer {
        let (script, timeout) = self.script(query, effort, evidence);
        let key = self.script_key(&script, timeout);
        let slot = self.answers.entry(key).or_default().clone();
        // A second thread with the same query waits for the first.
        slot.get_or_init(|| {
            self.recall(&key).unwrap_or_else(|| self.ask(&key, &script, timeout, evidence))
        })
        .clone()
    }

    pub(super) fn script_key(&self, script: &str, timeout: Duration) -> blake3::Hash {
        self.key("query", &format!("{timeout:?}\n{script}"))
    }

    fn ask(
        &self,
        key: &blake3::Hash,
        script: &str,
        timeout: Duration,
        evidence: Evidence,
    ) -> Answer {
        let answer = match self.run(script, timeout) {
            Ok(output) => Answer::read(&output, evidence),
            Err(Failure::TimedOut(_)) if timeout < self.limits.timeout => {
                Answer::Unknown("time limit".into())
            }
            Err(Failure::TimedOut(limit)) => Answer::Failed(format!(
                "the solver passed the time limit of {} s",
                limit.as_secs_f64()
            )),
            Err(Failure::Crashed(why) | Failure::CannotStart(why)) => Answer::Failed(why),
        };
        // A failure may be the machine's, so the next run tries again.
        if !matches!(answer, Answer::Failed(_)) {
            self.remember(key, &answer);
        }
        answer
    }

    pub(super) fn run(&self, script: &str, timeout: Duration) -> Result<String, Failure> {
        self.asked.fetch_add(1, Ordering::Relaxed);
        self.backend.run(script, timeout)
    }

    pub(super) fn is_z3(&self) -> bool {
        self.identity.is_z3()
    }

    pub(super) fn rlimit(&self, effort: Effort) -> Option<u64> {
        let whole = self.limits.rlimit.or(self.is_z3().then_some(DEFAULT_RLIMIT));
        whole.filter(|&rlimit| rlimit > 0).map(|it| (it / effort.divisor).clamp(1, u32::MAX.into()))
    }

    /// All but the resource limit.
    pub(super) fn options(&self, effort: Effort, evidence: Evidence) -> String {
        let opening = match evidence {
            Evidence::Nothing => "",
            Evidence::Core => worker::PRODUCE_CORES,
            Evidence::Model => "(set-option :produce-models true)\n",
        };
        let tuning = effort.tuning.iter().filter(|_| self.is_z3());
        let set =
            |script, (option, value): &(_, _)| format!("{script}(set-option :{option} {value})\n");
        tuning.fold(opening.to_owned(), set)
    }

    pub(super) fn script(
        &self,
        query: &str,
        effort: Effort,
        evidence: Evidence,
    ) -> (String, Duration) {
        let (mut script, rlimit) = (self.options(effort, evidence), self.rlimit(effort));
        if let Some(rlimit) = rlimit {
            let option = if self.is_z3() { "rlimit" } else { "reproducible-resource-limit" };
            script += &format!("(set-option :{option} {rlimit})\n");
        }
        // With no resource limit, it is time that the early rounds must save.
        let share = if rlimit.is_some() { 1 } else { effort.divisor.min(10) as u32 };
        let (reason, evidence) = (if self.is_z3() { ASK_REASON } else { "" }, evidence.request());
        let script = format!("{script}(set-logic ALL)\n{query}(check-sat)\n{reason}{evidence}");
        (script, self.limits.timeout / share)
    }
}

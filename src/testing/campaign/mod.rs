//! The differential campaign: random specifications, with each verdict set against the
//! interpreter, a second solver, the verdicts on the same specification written differently, and
//! the answers that its generator knows.

mod case;
mod explore;
mod figures;
pub mod grammar;
mod known;
mod plain;
mod second;
mod tests;
mod translate;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

use self::case::{Case, Family, original_name};
use self::explore::{Breaks, Circumstances, Invariants, Run, explore};
use self::figures::Figures;
use self::known::Known;
use self::second::{Answered, Recorder, SecondSolver};
use self::translate::{Calls, to_smtlib};
use crate::ir::System;
use crate::obligation::Obligation;
use crate::prove::{Engine, Request, Verdict, check};
use crate::smt::solver::{Limits, Solver};

const OBLIGATIONS: &str = "obligations";
const VERDICTS: &str = "verdicts";
const HARD: &str = "verdicts that the frame engine does not give";
const UNPROVED: &str = "verdicts that are no proof";
const REFUTATIONS: &str = "refutations";
const KNOWN: &str = "verdicts whose answer the generator knows";
const ANSWERS: &str = "answers of z3 that were put to the second solver";
const PRECISION: &str = "obligations that the static engines prove in some form of calls";

#[derive(Clone, Copy)]
struct Campaign {
    /// Seeds take their families in turn, and their engines too.
    families: &'static [Family],
    engines: &'static [&'static [Engine]],
    /// One in this many `.cet` specifications is also checked in its other forms.
    rewritten: u64,
    /// Enough for most obligations, and low enough not to dwell on the others.
    limits: Limits,
    second_solver: Option<SecondSolver>,
    /// Of the interpreter's search.
    rounds: usize,
    /// One in this many obligations is checked.
    stride: u8,
    /// The prover, which a test replaces by a faulty one.
    prove: fn(&System, &Request) -> Vec<Verdict>,
}

fn prove(system: &System, request: &Request) -> Vec<Verdict> {
    check(system, request).unwrap().findings.into_iter().map(|finding| finding.verdict).collect()
}

/// What was learnt of one obligation in one form of a specification.
struct Evidence {
    proved_by: Option<Engine>,
    /// Whether it was refuted, or the search broke it.
    fails: bool,
}

struct Form {
    name: &'static str,
    case: Case,
    /// By the obligation's original name.
    evidence: BTreeMap<String, Evidence>,
}

/// The work on one seed.
struct Trial<'a> {
    campaign: Campaign,
    seed: u64,
    rng: Rng,
    known: Known,
    forms: Vec<Form>,
    figures: &'a mut Figures,
}

impl Campaign {
    fn run(self, seed: u64, figures: &mut Figures) {
        let family = self.families[seed as usize % self.families.len()];
        let case = Case::random(family, &mut Rng::with_seed(seed));
        figures.add("specifications", format!("{family:?}").to_lowercase(), 1);
        self.run_case(case, seed, figures);
    }

    fn run_case(self, case: Case, seed: u64, figures: &mut Figures) {
        let (rng, known) = (Rng::with_seed(!seed), Known::of(&case));
        let mut trial = Trial { campaign: self, seed, rng, known, forms: Vec::new(), figures };
        if trial.known.is_refused {
            return trial.expect_refusal(&case);
        }
        let Some(system) = trial.examine("as generated", case.clone()) else { return };
        let names = Vec::from_iter(Obligation::all(&system).iter().map(|it| it.name(&system)));
        if let Some(name) = trial.known.truths.keys().find(|name| !names.contains(name)) {
            trial.fault(&format!("{name} has an answer, but is no obligation"), &case);
        }
        if !case.is_cet() || !seed.is_multiple_of(self.rewritten) {
            return;
        }
        let shuffled = case.renamed(seed).reordered(&mut trial.rng);
        trial.examine("renamed and reordered", shuffled);
        for (name, calls) in [
            ("translated", Calls::Kept),
            ("inlined", Calls::Inlined),
            ("outlined", Calls::Outlined),
        ] {
            match to_smtlib(&system, calls, &mut trial.rng) {
                Some(case) => _ = trial.examine(name, case),
                None => trial.figures.add("forms that were empty or too large", name, 1),
            }
        }
        trial.compare_forms();
        trial.measure_precision();
    }

    /// Every form of a specification gets the same obligations.
    fn selects(self, seed: u64, name: &str) -> bool {
        let hash = blake3::hash(format!("{seed} {}", original(name)).as_bytes());
        hash.as_bytes()[0].is_multiple_of(self.stride)
    }
}

fn original(obligation: &str) -> String {
    obligation.split('/').map(original_name).collect::<Vec<_>>().join("/")
}

impl Trial<'_> {
    fn fault(&mut self, what: &str, details: impl std::fmt::Display) {
        self.figures.faults.push(format!("seed {}: {what}\n{details}", self.seed));
    }

    fn expect_refusal(&mut self, case: &Case) {
        match case.load() {
            Ok(_) => self.fault("it loads, but must be refused", case),
            Err(_) => self.figures.add(KNOWN, "refused", 1),
        }
    }

    /// Checks one form. Gives its system, unless it does not load or something panics.
    fn examine(&mut self, name: &'static str, case: Case) -> Option<System> {
        let work = || case.load().map(|system| (self.gather(name, &case, &system), system));
        match catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("a panic".into())) {
            Ok((evidence, system)) => {
                self.forms.push(Form { name, case, evidence });
                Some(system)
            }
            Err(error) => {
                self.fault(&format!("{name}: {error}"), case);
                None
            }
        }
    }

    fn gather(&mut self, form: &str, case: &Case, system: &System) -> BTreeMap<String, Evidence> {
        let (campaign, seed) = (self.campaign, self.seed);
        let mut verdicts = self.verdicts(case, system).into_iter();
        let searched = explore(system, campaign.rounds, &mut self.rng);
        let mut all = BTreeMap::new();
        for (obligation, breaks) in Obligation::all(system).into_iter().zip(searched) {
            let name = obligation.name(system);
            if !campaign.selects(seed, &name) {
                continue;
            }
            let verdict = verdicts.next().expect("each selected obligation has a verdict");
            if let Some(Run { world, args }) = contradiction(system, &verdict, &breaks) {
                let call = system.program.show_call(obligation.subject.function(system), args);
                self.fault(
                    &format!("{name} is {verdict:?}, but fails on {call} in world {world}"),
                    case,
                );
            }
            let broken = breaks.keys().any(|around| meets_all(system, around));
            self.compare_with_known(&original(&name), &verdict, broken, case);
            self.figures.add(OBLIGATIONS, form, 1);
            // These are the ones on which a proof from the invariant alone would have been caught.
            if !verdict.is_discharged() {
                let held = |it: &Circumstances| {
                    obligation.invariant.is_none_or(|at| it.before >> at & 1 == 1)
                };
                let label = if breaks.keys().any(held) { "broken" } else { "not broken" };
                self.figures.add(
                    UNPROVED,
                    format!("{label} from a state that meets its own invariant"),
                    1,
                );
            }
            all.insert(original(&name), self.count(&verdict, broken));
        }
        all
    }

    fn compare_with_known(&mut self, name: &str, verdict: &Verdict, broken: bool, case: &Case) {
        let Some(&truth) = self.known.truths.get(name) else { return };
        let status = verdict.status();
        self.figures.add(KNOWN, status, 1);
        if !truth.allows(verdict, broken) {
            let search = if broken { " and broken by the search" } else { "" };
            self.fault(&format!("{name} is {status}{search}, but its answer is {truth:?}"), case);
        }
    }

    fn verdicts(&mut self, case: &Case, system: &System) -> Vec<Verdict> {
        let (campaign, seed, recorder) = (self.campaign, self.seed, Recorder::default());
        let solver = Solver::linked(Box::new(recorder.clone()), campaign.limits, None);
        let (engines, start) =
            (campaign.engines[seed as usize % campaign.engines.len()], || Ok(&solver));
        let request = Request {
            selects: &|name| campaign.selects(seed, name),
            ..Request::new(engines, &start)
        };
        let verdicts = (campaign.prove)(system, &request);
        if request.engines != [Engine::Frame] {
            let by_frame = prove(system, &Request { engines: &[Engine::Frame], ..request });
            for (verdict, _) in verdicts.iter().zip(by_frame).filter(|it| !it.1.is_discharged()) {
                self.figures.add(HARD, verdict.status(), 1);
            }
        }
        self.figures.add("queries", "put to z3", solver.asked());
        if let Some(second_solver) = campaign.second_solver {
            self.compare_answers(second_solver, &recorder.take(), case);
        }
        verdicts
    }

    fn count(&mut self, verdict: &Verdict, broken: bool) -> Evidence {
        let (proved_by, label) = match verdict {
            Verdict::Proved { method, .. } => {
                (Some(*method), format!("proved by {}", method.name()))
            }
            _ if broken => (None, format!("{}, and broken by the search", verdict.status())),
            _ => (None, format!("{}, and not broken by the search", verdict.status())),
        };
        self.figures.add(VERDICTS, label, 1);
        let Verdict::Refuted { counterexample } = verdict else {
            return Evidence { proved_by, fails: broken };
        };
        let label = match (counterexample.replayed, broken) {
            (true, _) => "replayed in the interpreter",
            (false, true) => "not replayed in full, but broken by the search",
            (false, false) => "resting on the solver in part",
        };
        self.figures.add(REFUTATIONS, label, 1);
        Evidence { proved_by, fails: true }
    }

    fn compare_answers(&mut self, second_solver: SecondSolver, queries: &[Answered], case: &Case) {
        for (query, output) in queries.iter().zip(second_solver(queries)) {
            let opinion = match second::verdict(&output) {
                Some(satisfiable) if satisfiable == query.satisfiable => "confirmed",
                Some(_) => {
                    self.fault("the solvers disagree", format!("{}{case}", query.script));
                    "contradicted"
                }
                None if output.trim_start().starts_with("unknown") => "unknown to it",
                None => "refused by it",
            };
            let answer = if query.satisfiable { "sat" } else { "unsat" };
            self.figures.add(ANSWERS, format!("{answer}, {opinion}"), 1);
        }
    }

    fn compare_forms(&mut self) {
        let mut flips = Vec::new();
        for name in self.forms[0].evidence.keys() {
            let form_where = |test: fn(&Evidence) -> bool| {
                self.forms.iter().find(|form| form.evidence.get(name).is_some_and(test))
            };
            if let Some(holds) = form_where(|it| it.proved_by.is_some())
                && let Some(fails) = form_where(|it| it.fails && it.proved_by.is_none())
            {
                let what = format!("{name} is proved {}, but fails {}", holds.name, fails.name);
                flips.push((what, format!("{}{}", holds.case, fails.case)));
            }
        }
        flips.into_iter().for_each(|(what, cases)| self.fault(&what, cases));
    }

    /// Compares two forms that differ only in whether calls are summarised or inlined.
    fn measure_precision(&mut self) {
        let form = |name| self.forms.iter().find(|form| form.name == name);
        let (Some(summarised), Some(inlined)) = (form("translated"), form("inlined")) else {
            return;
        };
        let is_static = |it: &Evidence| it.proved_by.is_some_and(|engine| engine != Engine::Smt);
        for (name, evidence) in &summarised.evidence {
            let label = match (is_static(evidence), is_static(&inlined.evidence[name])) {
                (true, true) => "both with summaries and inlined",
                (true, false) => "only with summaries",
                (false, true) => "only inlined",
                (false, false) => continue,
            };
            self.figures.add(PRECISION, label, 1);
        }
    }
}

fn meets_all(system: &System, around: &Circumstances) -> bool {
    around.before.trailing_ones() as usize >= system.invariants.len()
}

/// A run that a proof says cannot be.
fn contradiction<'b>(system: &System, verdict: &Verdict, breaks: &'b Breaks) -> Option<&'b Run> {
    let Verdict::Proved { uses, lemmas, .. } = verdict else { return None };
    let are_among = |names: &[String], held: Invariants| {
        let mut invariants = system.invariants.iter().enumerate();
        invariants.all(|(at, &id)| held >> at & 1 == 1 || !names.contains(&system.program[id].name))
    };
    let is_covered = |around: &Circumstances| {
        meets_all(system, around)
            || are_among(uses, around.before) && are_among(lemmas, around.after)
    };
    breaks.iter().find(|(around, _)| is_covered(around)).map(|(_, run)| run)
}

//! Puts to cvc5 the queries on whose answers z3's verdicts rest.

use std::io::{Seek, Write};
use std::process::{Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::smt::solver::{Backend, Failure, InProcess};

/// The first line of a script after its options.
const LOGIC: &str = "(set-logic ALL)\n";
const CVC5_OPTIONS: [&str; 4] =
    ["--lang=smt2", "--enum-inst", "--rlimit-per=20000", "--tlimit-per=500"];
const SEPARATOR: &str = "next query";

pub struct Answered {
    /// From the logic to `check-sat`.
    pub script: String,
    pub satisfiable: bool,
}

/// The linked z3. It keeps each `unsat`, since a proof may rest on it, and each `sat` with a model
/// unless the query has a quantifier: cvc5 finds no models of those.
#[derive(Clone, Default)]
pub struct Recorder(Arc<Mutex<Vec<Answered>>>);

impl Recorder {
    pub fn take(&self) -> Vec<Answered> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

impl Backend for Recorder {
    fn run(&self, script: &str, timeout: Duration) -> Result<String, Failure> {
        let (options, rest) = script.split_once(LOGIC).expect("a script names its logic");
        // Nothing can kill the linked z3, so a query that escapes the resource limit must end itself.
        let (backstop, start) =
            (format!("(set-option :timeout {})\n", timeout.as_millis()), Instant::now());
        let output = InProcess.run(&format!("{options}{backstop}{LOGIC}{rest}"), timeout)?;
        if start.elapsed() >= timeout {
            return Err(Failure::TimedOut(timeout));
        }
        let (query, request) = rest.rsplit_once("(check-sat)").expect("a script asks something");
        let is_checkable = request.contains("get-model") && !query.contains("(forall ");
        let satisfiable = verdict(&output).filter(|&sat| !sat || is_checkable);
        let script = format!("{LOGIC}{query}(check-sat)\n");
        self.0
            .lock()
            .unwrap()
            .extend(satisfiable.map(|satisfiable| Answered { script, satisfiable }));
        Ok(output)
    }
}

/// Whether a solver's output says `sat`, if it decides.
pub fn verdict(output: &str) -> Option<bool> {
    match output.split_whitespace().next()? {
        "sat" => Some(true),
        "unsat" => Some(false),
        _ => None,
    }
}

/// Gives a solver's output for each query.
pub type SecondSolver = fn(&[Answered]) -> Vec<String>;

pub fn has_cvc5() -> bool {
    Command::new("cvc5").arg("--version").output().is_ok()
}

/// One process takes many queries, and another takes over from the one at which it stops.
pub fn cvc5(queries: &[Answered]) -> Vec<String> {
    let mut outputs = Vec::new();
    while outputs.len() < queries.len() {
        let (mut input, pending) = (tempfile::tempfile().unwrap(), &queries[outputs.len()..]);
        for query in pending {
            writeln!(input, "{}(echo \"{SEPARATOR}\")\n(reset)", query.script).unwrap();
        }
        input.rewind().unwrap();
        let mut command = Command::new("cvc5");
        let output =
            command.args(CVC5_OPTIONS).stdin(input).stderr(Stdio::null()).output().unwrap();
        let (output, separator) =
            (String::from_utf8_lossy(&output.stdout), format!("\"{SEPARATOR}\""));
        outputs.extend(output.split(&separator).take(pending.len()).map(str::to_owned));
    }
    outputs
}

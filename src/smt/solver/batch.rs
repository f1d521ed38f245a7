//! Several small queries in one script. Starting z3 afresh takes ten times as long as most of them.

use super::answer::{Answer, Evidence};
use super::client::{ASK_REASON, Effort, Solver};

/// What the solver echoes after each query.
const SEPARATOR: &str = "end-of-query";

impl Solver<'_> {
    /// As [`Solver::check`] on each query, except that an answer may depend on the queries before it.
    pub fn check_all(&self, queries: &[&str], effort: Effort, evidence: Evidence) -> Vec<Answer> {
        let Some(rlimit) = self.rlimit(effort).filter(|_| self.is_z3() && queries.len() > 1) else {
            return queries.iter().map(|query| self.check(query, effort, evidence)).collect();
        };
        let mut script = self.options(effort, evidence) + "(set-logic ALL)\n";
        // The limit is set for the search alone: it must not strike while scopes change.
        for query in queries {
            script += &format!(
                "(push 1)\n{query}(set-option :rlimit {rlimit})\n(check-sat)\n(set-option :rlimit 0)\n\
                 {ASK_REASON}{}(pop 1)\n(echo \"{SEPARATOR}\")\n",
                evidence.request()
            );
        }
        let key = self.key("queries", &script);
        if let Some(known) = self.recall(&key) {
            return known;
        }
        let output = self.run(&script, self.limits.timeout).unwrap_or_default();
        let Some(answers) = read_all(&output, queries.len(), evidence) else {
            return queries.iter().map(|query| self.check(query, effort, evidence)).collect();
        };
        self.remember(&key, &answers);
        // A later run may ask one of them alone.
        for (query, answer) in queries.iter().zip(&answers).filter(|_| self.has_memory()) {
            if let Answer::Unsat(_) = answer {
                let (script, timeout) = self.script(query, effort, evidence);
                self.remember(&self.script_key(&script, timeout), answer);
            }
        }
        answers
    }
}

/// None if anything is amiss, since a scope that was left open would spoil the later answers.
fn read_all(output: &str, count: usize, evidence: Evidence) -> Option<Vec<Answer>> {
    let mut parts: Vec<_> = output.split(SEPARATOR).collect();
    let is_whole = parts.pop()?.trim().is_empty() && parts.len() == count;
    let is_clean = |part: &&str| {
        // The one error to expect is the refusal of evidence that the verdict does not have.
        let errors = part.lines().filter(|line| line.contains("(error"));
        errors.enumerate().all(|(at, error)| at == 0 && error.contains("not available"))
    };
    let answers = Vec::from_iter(parts.iter().map(|part| Answer::read(part, evidence)));
    let failed = answers.iter().any(|answer| matches!(answer, Answer::Failed(_)));
    (is_whole && parts.iter().all(is_clean) && !failed).then_some(answers)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_fault_voids_the_whole_batch() {
        let read = |parts: &[&str]| {
            let output: String =
                parts.iter().map(|part| format!("{part}\n{SEPARATOR}\n")).collect();
            read_all(&output, 2, Evidence::Core)
        };
        let (sat, unsat) = ("sat\n(error \"unsat core is not available\")", "unsat\n(^a)");
        let answers = vec![Answer::Sat(None), Answer::Unsat(Some(vec!["^a".into()]))];
        assert_eq!(read(&[sat, unsat]), Some(answers));
        assert_eq!(read(&[unsat]), None);
        assert_eq!(read(&["unknown\n(:reason-unknown \"out of memory\")", unsat]), None);
        assert_eq!(read(&["unknown\n(error \"pop canceled\")", unsat]), None);
        assert_eq!(read(&["(error \"push canceled\")\nunknown", unsat]), None);
    }
}

//! `ceteris run`.

use std::path::PathBuf;

use super::options::pairs;
use super::{Status, output};
use crate::workflow::{self, Inputs};

/// Evaluate a function on given values, such as those of a counterexample
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    /// A spec; or a goal file or .pyv file, whose invariants are then evaluated before and after
    spec: PathBuf,
    /// The function to call
    function: String,
    /// One for each parameter, in the spec's notation
    #[arg(value_name = "VALUE")]
    values: Vec<String>,
    /// The value of a constant, of one call of a function without a body, or of all its others
    #[arg(long, num_args = 2, value_names = ["WHAT", "VALUE"])]
    set: Vec<String>,
    /// What the next `any` chooses; may be repeated
    #[arg(long, value_name = "VALUE")]
    any: Vec<String>,
    /// The number of elements of an abstract type [default: infinitely many]
    #[arg(long, num_args = 2, value_names = ["TYPE", "N"])]
    size: Vec<String>,
}

const EXAMPLES: &str = "\
Examples:
  ceteris run lists.cet length 'Cons(7, Cons(-1, Nil))'
  ceteris run bank.sexp withdraw 'Bank { cash: [k: int => 0] }' 3 --set LIMIT 5 --any true
  ceteris run queue.smt2 push '(queue 0)' '#x01' --set '(hash #x01)' 4

The exit status is 1 if there is no result, or if it breaks an invariant or a lemma.";

pub fn run(args: Args) -> anyhow::Result<Status> {
    let inputs = Inputs {
        arguments: args.values,
        results: pairs(&args.set),
        choices: args.any,
        sizes: pairs(&args.size),
    };
    let evaluation = workflow::evaluate(&args.spec, &args.function, &inputs)?;
    match &evaluation.outcome {
        Ok(result) => output::print(&format!("{result}\n"))?,
        Err(why) => output::remark(&format!("no result: {why}")),
    }
    for (label, names) in [("false before", &evaluation.unmet), ("broken", &evaluation.broken)] {
        if !names.is_empty() {
            output::remark(&format!("{label}: {}", names.join(", ")));
        }
    }
    let clean = evaluation.outcome.is_ok() && evaluation.broken.is_empty();
    Ok(if clean { Status::Clean } else { Status::Remaining })
}

//! What users expect of any command-line tool.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{BINARY, Outcome, Project};

#[test]
fn every_command_has_help_with_examples() {
    let project = Project::with(&[]);
    project.run("--version").exits(0).says(env!("CARGO_PKG_VERSION"));
    let help = project.run("--help").exits(0).says("Examples:").says("Exit status:").stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.contains(&"gate"));
    for command in commands.into_iter().filter(|command| *command != "help") {
        project
            .run(&format!("{command} --help"))
            .exits(0)
            .says("Examples:")
            .says(&format!("ceteris {command}"));
    }
}

#[test]
fn bash_completes_options() {
    let script =
        "source <(ceteris completions bash); COMP_WORDS=(ceteris gate --stag); COMP_CWORD=2
                  _ceteris ceteris --stag gate; echo $COMPREPLY";
    let project = Project::with(&[]);
    assert_eq!(Outcome::of(project.command("bash").args(["-c", script])).stdout, "--staged\n");
    project.run("completions zsh").exits(0).says("#compdef ceteris");
}

#[test]
fn colour_is_for_terminals_and_yields_to_no_color() {
    let project = Project::starter();
    let on_terminal = "import pty, sys; pty.spawn(sys.argv[1:])";
    let is_coloured = |words: &[&str]| {
        let outcome =
            Outcome::of(project.command("env").env("TERM", "xterm").args(words)).says("8 proved");
        outcome.stdout.contains("\x1b[32m")
    };
    assert!(!is_coloured(&["ceteris", "check"]));
    assert!(is_coloured(&["ceteris", "check", "--color", "always"]));
    assert!(is_coloured(&["python3", "-c", on_terminal, "ceteris", "check"]));
    assert!(!is_coloured(&["NO_COLOR=1", "python3", "-c", on_terminal, "ceteris", "check"]));
}

#[test]
fn quiet_leaves_errors_reports_and_the_exit_status() {
    let project = Project::starter();
    project.edit("specs/pool.cet", "slot >= s.size ||", "");
    let outcome = project.run("check --quiet").exits(1);
    assert_eq!([outcome.stdout, outcome.stderr], ["", ""]);
    assert_eq!(project.run("-q check --json -").json()["totals"]["refuted"], 1);
    project.run("check --quiet absent").exits(2).says("absent");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let project = Project::starter();
    for words in ["check", "check --html -", "check --watch", "gate", "completions bash", "--help"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let outcome = Outcome::of(project.command(BINARY).args(words.split(' ')).stdout(writer));
        assert_eq!(outcome.exits(0).stderr, "", "{words}");
    }
}

struct Running(std::process::Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[test]
fn watch_follows_edits_errors_and_new_goal_files() {
    let project = Project::starter();
    let mut command = project.command(BINARY);
    command.args(["check", "obligations", "--watch", "--json", "out.json"]);
    let mut watch = Running(command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap());
    let mut remarks = BufReader::new(watch.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let mut next_report = || {
        remarks.find(|line| line.starts_with("Watching")).unwrap();
        serde_json::from_str::<serde_json::Value>(&project.read("out.json")).unwrap()
    };
    // In one step, so that no run sees half a file.
    let replace = |name: &str, text: &str| {
        project.write("draft", text);
        std::fs::rename(project.path("draft"), project.path(name)).unwrap();
    };
    let spec = project.read("specs/pool.cet");
    assert_eq!(next_report()["totals"]["proved"], 8);
    replace("specs/pool.cet", "struct {");
    assert!(next_report()["errors"][0].as_str().unwrap().contains("pool.cet:1"));
    replace("specs/pool.cet", &spec.replace("slot >= s.size ||", ""));
    assert_eq!(next_report()["totals"]["refuted"], 1);
    replace(
        "obligations/more.sexp",
        &project.read("obligations/pool.sexp").replace("goals pool", "goals more"),
    );
    assert_eq!(next_report()["totals"]["refuted"], 2);
}

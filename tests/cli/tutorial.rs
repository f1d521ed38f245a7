//! Follows docs/tutorial.md: writes its files, runs its commands, and checks their output.

use crate::support::{Outcome, Project};

/// Whether `output` is `shown`, with any text in place of each `...`.
fn fits(output: &str, shown: &str) -> bool {
    let pieces: Vec<_> = shown.split("...").map(str::trim).collect();
    let rest = pieces.iter().try_fold(output, |rest, piece| Some(rest.split_once(piece)?.1));
    output.trim().starts_with(pieces[0])
        && rest.is_some_and(|rest| shown.trim().ends_with("...") || rest.trim().is_empty())
}

#[test]
fn the_tutorial_works_as_written() {
    let (project, mut commands) = (Project::with(&[]), 0);
    for block in include_str!("../../docs/tutorial.md").split("```").skip(1).step_by(2) {
        let (language, text) = block.split_once('\n').unwrap();
        if language != "console" {
            project.write(text.lines().next().unwrap().rsplit(' ').next().unwrap(), text);
            continue;
        }
        for step in format!("\n{text}").split("\n$ ").skip(1) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let mut shell = project.command("sh");
            for role in ["AUTHOR", "COMMITTER"] {
                shell
                    .env(format!("GIT_{role}_NAME"), "test")
                    .env(format!("GIT_{role}_EMAIL"), "test@example.com");
            }
            let output = Outcome::of(shell.arg("-c").arg(format!("exec 2>&1; {command}"))).stdout;
            assert!(fits(&output, shown), "`{command}` printed:\n{output}");
            commands += 1;
        }
    }
    assert_eq!(commands, 10);
}

//! A project in a temporary folder, and the outcome of running a command in it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub const BINARY: &str = env!("CARGO_BIN_EXE_ceteris");

/// A folder that is removed on drop, with a cache and a home of its own beside it.
pub struct Project {
    scratch: tempfile::TempDir,
}

impl Project {
    /// A project that holds these files, given as path and text.
    pub fn with(files: &[(&str, &str)]) -> Project {
        let project = Project { scratch: tempfile::tempdir().unwrap() };
        std::fs::create_dir(project.path("")).unwrap();
        files.iter().for_each(|(name, text)| project.write(name, text));
        project
    }

    /// The project that `ceteris init` writes.
    pub fn starter() -> Project {
        let project = Project::with(&[]);
        project.run("init").exits(0);
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join("project").join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        self.write_bytes(name, text.as_bytes());
    }

    pub fn write_bytes(&self, name: &str, content: &[u8]) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces the first `old` in a file, which must have one.
    #[track_caller]
    pub fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "{name} has no `{old}`");
        self.write(name, &text.replacen(old, new, 1));
    }

    /// Any program, in the project's folder. It finds `ceteris` on its path, and sees none of the
    /// user's settings.
    pub fn command(&self, program: &str) -> Command {
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let own = Path::new(BINARY).parent().unwrap().to_owned();
        let search = std::iter::once(own).chain(std::env::split_paths(&inherited));
        let mut command = Command::new(program);
        for (name, _) in std::env::vars_os() {
            if ["GIT_", "CLICOLOR", "NO_COLOR"]
                .iter()
                .any(|it| name.to_string_lossy().starts_with(it))
            {
                command.env_remove(name);
            }
        }
        command
            .current_dir(self.path(""))
            .stdin(Stdio::null())
            .env("PATH", std::env::join_paths(search).unwrap())
            .env("CETERIS_CACHE_DIR", self.scratch.path().join("cache"))
            .env("XDG_CACHE_HOME", self.scratch.path().join("home"))
            .env("GIT_CEILING_DIRECTORIES", self.scratch.path())
            .env("GIT_CONFIG_GLOBAL", self.scratch.path().join("gitconfig"))
            .env("GIT_CONFIG_NOSYSTEM", "1");
        command
    }

    /// Runs `ceteris` on the arguments, which are split as a shell would split them.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(self.command(BINARY).args(shlex::split(arguments).unwrap()))
    }

    /// The same after `ulimit` with these options.
    #[track_caller]
    pub fn run_under(&self, ulimit: &str, arguments: &str) -> Outcome {
        let script = format!("ulimit {ulimit} && exec ceteris {arguments}");
        Outcome::of(self.command("bash").env("RAYON_NUM_THREADS", "2").args(["-c", &script]))
    }
}

#[derive(Debug)]
pub struct Outcome {
    /// None if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn of(command: &mut Command) -> Outcome {
        let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Outcome {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    fn both(&self) -> String {
        format!("{}{}", self.stdout, self.stderr)
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Outcome {
        assert_eq!(self.status, Some(status), "{}", self.both());
        self
    }

    /// Asserts that standard output or standard error has this text.
    #[track_caller]
    pub fn says(self, text: &str) -> Outcome {
        assert!(self.both().contains(text), "no `{text}` in:\n{}", self.both());
        self
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Outcome {
        assert!(!self.both().contains(text), "`{text}` in:\n{}", self.both());
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("{error}:\n{}", self.both()))
    }

    /// From the JSON report on standard output: the status of each `OP/INV`.
    #[track_caller]
    pub fn statuses(&self) -> BTreeMap<String, String> {
        let entry = |finding: &serde_json::Value| {
            let [operation, invariant, status] =
                ["operation", "invariant", "status"].map(|key| finding[key].as_str().unwrap());
            (format!("{operation}/{invariant}"), status.to_owned())
        };
        self.json()["obligations"].as_array().unwrap().iter().map(entry).collect()
    }
}

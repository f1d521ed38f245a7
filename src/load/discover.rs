//! Finds the goal files and `.pyv` files among the paths that the user gave.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use super::{Language, LoadError, not_a_goal_file, text};
use crate::files::identity;
use crate::ir::{Diagnostic, Sources};

/// How much of a file that cannot be decoded is searched for signs of goals.
const SNIFFED_BYTES: u64 = 1 << 16;
/// A file with this many kinds of clause is a goal file, whatever else is wrong with it.
const TELLING_CLAUSES: usize = 3;

#[derive(Debug, Default)]
pub struct Discovered {
    /// Sorted, with each file once however many ways lead to it.
    pub files: Vec<PathBuf>,
    pub errors: Vec<LoadError>,
}

/// Takes each named file as a goal file, and searches each named folder for more.
pub fn discover(paths: &[PathBuf]) -> Discovered {
    let mut found = Discovered::default();
    for path in paths {
        match path.metadata() {
            Err(error) => found.unreadable(path, &error),
            Ok(metadata) if metadata.is_dir() => found.search(path),
            Ok(_) if Language::of(path).is_some() => found.refuse(&not_a_goal_file(path)),
            Ok(_) => found.files.push(path.clone()),
        }
    }
    // Of the ways to one file, a direct one is kept: a spec's path is relative to it.
    found
        .files
        .sort_by_cached_key(|path| (path.is_symlink(), path.components().count(), path.clone()));
    let mut seen = FxHashSet::default();
    found.files.retain(|path| seen.insert(identity(path)));
    found.files.sort();
    found
}

impl Discovered {
    fn refuse(&mut self, error: &Diagnostic) {
        let error = LoadError::new(error, &Sources::default());
        if !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }

    fn unreadable(&mut self, path: &Path, cause: &std::io::Error) {
        self.refuse(&Diagnostic::unplaced(format!("cannot read {}: {cause}", path.display())));
    }

    /// Links to folders are followed last and each folder is entered once, so loops end, and a
    /// file is found under its real name if it has one below `root`.
    fn search(&mut self, root: &Path) {
        let mut entered = FxHashSet::default();
        let mut roots = std::collections::VecDeque::from([root.to_owned()]);
        while let Some(root) = roots.pop_front() {
            let mut ignored = FxHashSet::default();
            let mut walk = WalkDir::new(&root).sort_by_file_name().into_iter();
            while let Some(entry) = walk.next() {
                let entry = match entry {
                    Ok(entry) => entry,
                    Err(error) => {
                        if let Some(cause) = error.io_error() {
                            self.unreadable(error.path().unwrap_or(&root), cause);
                        }
                        continue;
                    }
                };
                let (path, is_root) = (entry.path(), entry.depth() == 0);
                let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
                if is_root || entry.file_type().is_dir() {
                    let skipped = !is_root && (hidden || ignored.contains(path));
                    if skipped || !entered.insert(identity(path)) {
                        walk.skip_current_dir();
                    } else if is_root || path.join(".git").exists() {
                        ignored.extend(ignored_by_git(path));
                    }
                } else if ignored.contains(path) {
                    continue;
                } else if entry.path_is_symlink() && path.is_dir() {
                    roots.extend((!hidden).then(|| path.to_owned()));
                } else if is_goal_file(path, hidden) {
                    self.files.push(path.to_owned());
                }
            }
        }
    }
}

/// What git ignores in `folder`. Nothing if there is no git or no repository, or if git ignores
/// the folder itself, which the user has asked for all the same.
fn ignored_by_git(folder: &Path) -> Vec<PathBuf> {
    let git = |args: &[&str]| {
        let mut command = Command::new("git");
        // A git hook sets these for its own repository and working folder.
        for variable in ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"] {
            command.env_remove(variable);
        }
        // Searching a folder must not run a program that its configuration names.
        command.args(["-c", "core.fsmonitor=false"]).args(args);
        let output = command.current_dir(folder).stdin(Stdio::null()).output().ok()?;
        output.status.success().then_some(output.stdout)
    };
    let list = ["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"];
    let listing = git(&list).unwrap_or_default();
    let listing = String::from_utf8_lossy(&listing);
    let names: Vec<_> = listing.split_terminator('\0').collect();
    if names.contains(&"./") {
        return Vec::new();
    }
    names.into_iter().map(|name| folder.join(name)).collect()
}

/// Other programs write `.sexp` files too. A file that cannot be read counts as a goal file, so
/// that loading it reports why, unless it is `hidden` like the lock files of editors.
fn is_goal_file(path: &Path, hidden: bool) -> bool {
    let is_pyv = super::pyv::is_pyv(path);
    if !is_pyv && !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sexp"))
    {
        return false;
    }
    match path.metadata() {
        Ok(metadata) if !metadata.is_file() => false,
        Ok(_) if is_pyv => true,
        Ok(_) => {
            text::read(path).ok().or_else(|| sniff(path)).is_none_or(|text| states_goals(&text))
        }
        Err(_) => !hidden,
    }
}

/// The ASCII in the first bytes of a file, whatever its encoding.
fn sniff(path: &Path) -> Option<String> {
    let mut bytes = Vec::new();
    File::open(path).ok()?.take(SNIFFED_BYTES).read_to_end(&mut bytes).ok()?;
    Some(bytes.into_iter().filter(|byte| (1..0x80).contains(byte)).map(char::from).collect())
}

/// Whether the text starts like `goals`, or has clauses of a goal file and so only a broken start.
fn states_goals(text: &str) -> bool {
    let code: Vec<_> = text.lines().filter_map(|line| line.split(';').next()).collect();
    let code = code.join(" ").to_lowercase();
    let lists = code.split('(').map(|list| list.split(')').next().unwrap_or_default());
    let mut forms = lists.map(|list| list.trim_matches(text::is_space)).filter(|it| !it.is_empty());
    let Some(first) = forms.clone().next() else { return false };
    let is_cut_short = "(goals".starts_with(code.trim());
    let heads: FxHashSet<_> = forms.clone().map(head).collect();
    let clauses = ["goals", "spec", "state", "invariants", "operations", "lemmas"];
    let names_a_spec = |form: &str| {
        let file = form.trim_end_matches(|c: char| !c.is_alphanumeric());
        head(form) == "spec" && Language::of(file.as_ref()).is_some()
    };
    head(first) == "goals"
        || is_cut_short
        || clauses.iter().filter(|&clause| heads.contains(clause)).count() >= TELLING_CLAUSES
        || forms.any(names_a_spec)
}

fn head(form: &str) -> &str {
    form.split(|c| text::is_space(c) || c == '"').next().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    const GOALS: &str = "; a comment\n( goals g (spec \"s.cet\"))";

    fn tree(files: &[(&str, &str)]) -> tempfile::TempDir {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        root
    }

    fn found(root: &Path, paths: &[&str]) -> Vec<String> {
        let found = discover(&paths.iter().map(|path| root.join(path)).collect::<Vec<_>>());
        assert_eq!(found.errors, []);
        let relative = |path: &PathBuf| path.strip_prefix(root).unwrap().display().to_string();
        found.files.iter().map(relative).collect()
    }

    #[test]
    fn a_search_takes_goal_files_even_if_broken_and_nothing_else() {
        let root = tree(&[
            ("b/deep/one.sexp", GOALS),
            ("a.SEXP", GOALS),
            ("cut.sexp", "(goals g (sp"),
            ("typo.sexp", "(gaols g (spec \"s.smt2\"))"),
            ("short.sexp", "; a comment\n(go"),
            ("merge.sexp", "<<<<<<< HEAD\n(goals g (spec \"my spec.cet\"))"),
            ("no-spec.sexp", "(gaols g (state S) (invariants i) (operations o))"),
            ("empty.sexp", "()"),
            ("wide.sexp", "(\0g\0o\0a\0l\0s\0 \0"),
            ("dune.sexp", "(library (name goals))"),
            ("binary.sexp", "\0\x01\x02"),
            ("notes.txt", GOALS),
            (".cache/old.sexp", GOALS),
        ]);
        let expected = [
            "a.SEXP",
            "b/deep/one.sexp",
            "cut.sexp",
            "merge.sexp",
            "no-spec.sexp",
            "short.sexp",
            "typo.sexp",
            "wide.sexp",
        ];
        assert_eq!(found(root.path(), &["b", "", "b/../a.SEXP"]), expected);
        assert_eq!(found(root.path(), &["notes.txt", ".cache"]), [".cache/old.sexp", "notes.txt"]);
    }

    #[test]
    fn what_git_ignores_is_skipped_unless_named() {
        let root = tree(&[
            ("repo/.gitignore", "target/\n*.tmp.sexp\n"),
            ("repo/sub/kept.sexp", GOALS),
            ("repo/sub/draft.tmp.sexp", GOALS),
            ("repo/target/deep/copy.sexp", GOALS),
        ]);
        let mut init = Command::new("git");
        init.env_remove("GIT_DIR").args(["init", "-q"]).current_dir(root.path().join("repo"));
        assert!(init.status().unwrap().success());
        for start in ["", "repo", "repo/sub"] {
            assert_eq!(found(root.path(), &[start]), ["repo/sub/kept.sexp"]);
        }
        for start in ["repo/target", "repo/target/deep"] {
            assert_eq!(found(root.path(), &[start]), ["repo/target/deep/copy.sexp"]);
        }
    }

    #[cfg(unix)]
    #[test]
    fn links_are_followed_once() {
        let root = tree(&[("in/real/g.sexp", GOALS), ("in/z.sexp", GOALS), ("out/h.sexp", GOALS)]);
        for (target, link) in [
            ("..", "in/real/up"),
            ("real", "in/alias"),
            ("../out", "in/more"),
            ("self", "in/self"),
            ("real/g.sexp", "in/a.sexp"),
            ("nowhere", "in/.#z.sexp"),
        ] {
            std::os::unix::fs::symlink(target, root.path().join(link)).unwrap();
        }
        assert_eq!(found(root.path(), &["in"]), ["in/more/h.sexp", "in/real/g.sexp", "in/z.sexp"]);
    }

    #[test]
    fn specs_and_missing_paths_are_errors() {
        let root = tree(&[("s.CET", "")]);
        let found = discover(&[root.path().join("s.CET"), root.path().join("absent")]);
        assert!(found.files.is_empty());
        assert!(found.errors[0].to_string().contains("(goals NAME (spec \"s.CET\")"));
        assert!(found.errors[1].to_string().contains("absent"));
    }
}

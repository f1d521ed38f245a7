//! Finds the goal files and `.pyv` files among the paths that the user gave.

use std::collections::VecDeque;
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::file_system::{FileSystem, Kind, Unavailable};
use super::{Language, LoadError, is_pyv, is_sexp, not_a_goal_file, text};
use crate::ir::{Diagnostic, Sources};

/// How much of a file that cannot be decoded is searched for signs of goals.
const SNIFFED_BYTES: usize = 1 << 16;
/// A file with this many kinds of clause is a goal file, whatever else is wrong with it.
const TELLING_CLAUSES: usize = 3;

#[derive(Debug, Default)]
pub struct Discovered {
    /// Sorted, with each file once however many ways lead to it.
    pub files: Vec<PathBuf>,
    pub errors: Vec<LoadError>,
    /// What a search came upon and found [`Unavailable`], each with the cause. It may hold goals.
    pub unseen: Vec<String>,
}

/// Takes each named file as a goal file, and searches each named folder for more.
pub fn discover(files: &dyn FileSystem, paths: &[PathBuf]) -> Discovered {
    let mut found = Discovered::default();
    for path in paths {
        match files.kind(path) {
            Err(error) => found.unreadable(path, &error),
            Ok(Kind::Folder) => found.search(files, path),
            Ok(_) if Language::of(path).is_some() => found.refuse(&not_a_goal_file(path)),
            Ok(_) => found.files.push(path.clone()),
        }
    }
    // Of the ways to one file, a direct one is kept: a spec's path is relative to it.
    found
        .files
        .sort_by_cached_key(|path| (files.is_link(path), path.components().count(), path.clone()));
    let mut seen = FxHashSet::default();
    found.files.retain(|path| seen.insert(files.identity(path)));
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

    fn unreadable(&mut self, path: &Path, cause: &io::Error) {
        self.refuse(&Diagnostic::unplaced(cannot_read(path, cause)));
    }

    /// Links to folders are followed last and each folder is entered once, so loops end, and a
    /// file is found under its real name if it has one below `root`.
    fn search(&mut self, files: &dyn FileSystem, root: &Path) {
        let mut entered = FxHashSet::default();
        let mut pending = VecDeque::from([root.to_owned()]);
        while let Some(folder) = pending.pop_front() {
            if !entered.insert(files.identity(&folder)) {
                continue;
            }
            match files.list(&folder) {
                Ok(listing) => {
                    for (name, kind) in listing {
                        self.visit(files, folder.join(name), kind, &mut pending);
                    }
                }
                Err(error) if folder != root && Unavailable::is_cause_of(&error) => {
                    self.unseen.push(cannot_read(&folder, &error));
                }
                Err(error) => self.unreadable(&folder, &error),
            }
        }
    }

    /// A file that cannot be read counts as a goal file, so that loading it reports why, unless it
    /// is a hidden link like the lock files of editors.
    fn visit(
        &mut self,
        files: &dyn FileSystem,
        path: PathBuf,
        kind: Kind,
        pending: &mut VecDeque<PathBuf>,
    ) {
        let is_hidden = path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
        let target = if kind == Kind::Link { files.kind(&path) } else { Ok(kind) };
        match target {
            Ok(Kind::Folder) | Err(_) if is_hidden => {}
            Ok(Kind::Folder) if kind == Kind::Link => pending.push_back(path),
            Ok(Kind::Folder) => pending.push_front(path),
            Ok(Kind::File) | Err(_) if is_pyv(&path) => self.files.push(path),
            Ok(Kind::File) | Err(_) if is_sexp(&path) => match is_goal_file(files, &path) {
                Ok(false) => {}
                Err(error) if Unavailable::is_cause_of(&error) => {
                    self.unseen.push(cannot_read(&path, &error));
                }
                Ok(true) | Err(_) => self.files.push(path),
            },
            Err(error) if Unavailable::is_cause_of(&error) => {
                self.unseen.push(cannot_read(&path, &error));
            }
            Ok(_) | Err(_) => {}
        }
    }
}

fn cannot_read(path: &Path, cause: &io::Error) -> String {
    format!("cannot read {}: {cause}", path.display())
}

/// Other programs write `.sexp` files too.
fn is_goal_file(files: &dyn FileSystem, path: &Path) -> io::Result<bool> {
    let largest = text::LARGEST_FILE_MIB << 20;
    let bytes = files.read(path, largest)?;
    let whole = ((bytes.len() as u64) < largest).then(|| text::decode(&bytes).ok()).flatten();
    Ok(states_goals(&whole.unwrap_or_else(|| sniff(&bytes))))
}

/// The ASCII in the first bytes of a file, whatever its encoding.
fn sniff(bytes: &[u8]) -> String {
    let first = bytes.iter().copied().take(SNIFFED_BYTES);
    first.filter(|byte| (1..0x80).contains(byte)).map(char::from).collect()
}

/// Whether the text starts like `goals`, or has clauses of a goal file and so only a broken start.
fn states_goals(text: &str) -> bool {
    let code: Vec<_> = text.split(['\n', '\r']).filter_map(|line| line.split(';').next()).collect();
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
    use crate::load::Disk;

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
        let found = discover(&Disk, &paths.iter().map(|path| root.join(path)).collect::<Vec<_>>());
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
        let found = discover(&Disk, &[root.path().join("s.CET"), root.path().join("absent")]);
        assert!(found.files.is_empty());
        assert!(found.errors[0].to_string().contains("(goals NAME (spec \"s.CET\")"));
        assert!(found.errors[1].to_string().contains("absent"));
    }
}

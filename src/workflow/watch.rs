//! Checks again whenever the inputs change.

use std::path::PathBuf;
use std::time::Duration;

use indicatif::ProgressBar;

use super::git::WorkTree;
use super::run::{Checked, Loaded, Options, check_loaded, load_instance, or_here};
use super::session::with_session;
use crate::load;
use crate::load::instance::Assignment;

const PAUSE: Duration = Duration::from_millis(400);

pub struct Watcher<'a> {
    paths: &'a [PathBuf],
    assignments: &'a [Assignment],
    options: &'a Options,
    /// What the last run saw.
    seen: Option<Loaded>,
}

impl<'a> Watcher<'a> {
    pub fn new(paths: &'a [PathBuf], assignments: &'a [Assignment], options: &'a Options) -> Self {
        Watcher { paths, assignments, options, seen: None }
    }

    pub fn check(&mut self, progress: &ProgressBar) -> anyhow::Result<Checked> {
        let loaded = &*self.seen.insert(load_or_explain(self.paths, self.assignments));
        with_session(&self.options.solver, |session| {
            check_loaded(session, loaded, self.options, progress)
        })
    }

    pub fn wait(&self) {
        self.seen.iter().for_each(|seen| wait_for_change(self.paths, self.assignments, seen));
    }
}

/// Returns once a run on `paths` would no longer see what `seen` holds.
///
/// Texts are compared, and not dates: that catches an edit made while the run was under way, and
/// works on a network file system and with editors that replace files.
fn wait_for_change(paths: &[PathBuf], assignments: &[Assignment], seen: &Loaded) {
    let is_edited = || {
        let mut files = seen
            .systems
            .iter()
            .flat_map(|(_, it)| it.sources.files().map(|file| (&it.sources, file)));
        files.any(|(sources, file)| {
            !load::text::read(&load::Disk, sources.path(file))
                .is_ok_and(|text| text == sources.text(file))
        })
    };
    let is_otherwise = || {
        if seen.errors.is_empty() {
            let found = load::discover(&WorkTree::default(), &or_here(paths));
            return !found.errors.is_empty() || !found.files.iter().eq(goal_files(seen));
        }
        // Which files a broken system reads is not known, so it is loaded again.
        let now = load_or_explain(paths, assignments);
        now.errors != seen.errors || !goal_files(&now).eq(goal_files(seen))
    };
    loop {
        std::thread::sleep(PAUSE);
        if is_edited() || is_otherwise() {
            return;
        }
    }
}

/// As `load_instance`, but finding no goals, or refusing a value, is one more error that an edit may mend.
fn load_or_explain(paths: &[PathBuf], assignments: &[Assignment]) -> Loaded {
    load_instance(paths, assignments).unwrap_or_else(|error| Loaded {
        systems: Vec::new(),
        errors: vec![if error.is::<load::LoadError>() {
            error.to_string()
        } else {
            format!("error: {error}")
        }],
    })
}

fn goal_files(loaded: &Loaded) -> impl Iterator<Item = &PathBuf> {
    loaded.systems.iter().map(|(file, _)| file)
}

//! Follows `use` from a file to all that it needs.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::Checked;
use super::syntax::{self, ast::Item};
use crate::ir::{Diagnostic, Sources, deep};
use crate::load::{FileSystem, text};

/// The items of a file and of those it uses. Each file counts once, after those that it uses.
pub fn gather(
    system: &dyn FileSystem,
    path: &Path,
    text: String,
    sources: &mut Sources,
) -> Checked<Vec<Item>> {
    let mut files = Files { system, sources, seen: FxHashSet::default(), items: Vec::new() };
    files.seen.insert(system.identity(path));
    files.add(path, text)?;
    Ok(files.items)
}

struct Files<'a> {
    system: &'a dyn FileSystem,
    sources: &'a mut Sources,
    seen: FxHashSet<PathBuf>,
    items: Vec<Item>,
}

impl Files<'_> {
    fn add(&mut self, path: &Path, text: String) -> Checked<()> {
        let id = self.sources.add(path, text);
        let file = syntax::parse(self.sources.text(id), id)?;
        for used in file.uses {
            let target = path.parent().unwrap_or(path).join(&used.text);
            if self.seen.insert(self.system.identity(&target)) {
                let text = text::read(self.system, &target)
                    .map_err(|error| Diagnostic { span: Some(used.span), ..error })?;
                deep(|| self.add(&target, text))?;
            }
        }
        self.items.extend(file.items);
        Ok(())
    }
}

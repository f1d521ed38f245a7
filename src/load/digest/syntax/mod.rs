//! The digests of lock format 1, which are taken from a spec's syntax. Comments, layout, item order
//! and most local names do not change them. Users have committed them, so nothing here may change.

#[cfg(test)]
pub(super) mod tests;
mod writer;

use rustc_hash::{FxHashMap, FxHashSet};

pub(in crate::load) use writer::{Constructors, Writer};

use super::Digest;
use crate::ir::{FileId, Sources, Span};
use crate::load::{Language, LoadError, cet, pyv, smtlib};

/// The top-level items of a spec, and which mention which.
pub struct Syntax {
    items: Vec<Item>,
    /// A type and a function may share a name, and two enums a constructor.
    by_name: FxHashMap<String, Vec<usize>>,
}

pub struct Item {
    pub role: Role,
    /// Its own name first, then any constructors and selectors.
    pub names: Vec<String>,
    pub code: Code,
    /// The conditions of the `assume` statements in it.
    pub assumes: Vec<Code>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A function, a constant, an alias or an abstract type.
    Definition,
    /// A struct, an enum or a datatype.
    Datatype,
    Axiom,
    /// A function with a stated frame and no body.
    AssumedFrame,
}

/// A piece of the spec, without what it mentions.
pub struct Code {
    pub span: Span,
    hash: [u8; 32],
    mentions: Vec<String>,
}

/// How much of what a piece of code mentions, directly or not, goes into its digest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Nothing,
    /// All but datatypes, so that a new field of the state is not a change to all that reads it.
    Definitions,
    Everything,
}

impl Syntax {
    /// Of a system that has loaded from `sources`.
    pub fn of(sources: &Sources) -> Result<Syntax, LoadError> {
        let language = |file| Language::of(sources.path(file));
        // The goal file comes first, and the files after the spec are those that it uses.
        let files: Vec<_> = sources.files().skip_while(|&file| language(file).is_none()).collect();
        let first = FileId::default();
        let items = match files.first().map(|&spec| (spec, language(spec))) {
            None if pyv::is_pyv(sources.path(first)) => pyv::items(sources.text(first), first),
            Some((spec, Some(Language::SmtLib))) => smtlib::items(sources.text(spec), spec),
            Some((_, Some(Language::Cet) | None)) | None => cet::items(sources, &files),
        };
        let items = items.map_err(|error| LoadError::new(&error, sources))?;
        let mut by_name = FxHashMap::<_, Vec<_>>::default();
        for (position, item) in items.iter().enumerate() {
            item.names
                .iter()
                .for_each(|name| by_name.entry(name.clone()).or_default().push(position));
        }
        Ok(Syntax { items, by_name })
    }

    pub fn items(&self) -> &[Item] {
        &self.items
    }

    fn positions(&self, name: &str) -> impl Iterator<Item = usize> + use<'_> {
        self.by_name.get(name).into_iter().flatten().copied()
    }

    /// The items of these names and all that they mention, directly or not, as far as `depth`.
    pub fn reach<'n>(&self, names: impl IntoIterator<Item = &'n str>, depth: Depth) -> Vec<&Item> {
        let mut pending: Vec<_> = names.into_iter().flat_map(|name| self.positions(name)).collect();
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(position) = pending.pop() {
            let item = &self.items[position];
            if (item.role == Role::Datatype && depth != Depth::Everything) || !seen.insert(position)
            {
                continue;
            }
            found.push(item);
            if depth != Depth::Nothing {
                pending.extend(item.code.mentions.iter().flat_map(|name| self.positions(name)));
            }
        }
        found
    }

    /// Of the items with these names.
    pub fn digest(&self, names: &[&str], depth: Depth) -> Digest {
        combine(self.reach(names.iter().copied(), depth).into_iter().map(|item| &item.code))
    }

    /// Of something that need not have a name, such as an axiom.
    pub fn digest_of(&self, code: &Code, depth: Depth) -> Digest {
        let reached = self.reach(code.mentions.iter().map(String::as_str), depth);
        combine(reached.into_iter().map(|item| &item.code).chain([code]))
    }
}

fn combine<'c>(pieces: impl Iterator<Item = &'c Code>) -> Digest {
    let mut hashes: Vec<_> = pieces.map(|code| code.hash).collect();
    hashes.sort_unstable();
    blake3::hash(hashes.as_flattened()).to_hex()[..16].to_owned()
}

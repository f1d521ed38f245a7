//! The normal form of one item: a sequence of words, with a number in place of each local name.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Code, Item, Role};
use crate::ir::{Span, deep};
use crate::load::text::with_line_feeds;

enum Word<'a> {
    Open(&'static str),
    Close,
    Text(Cow<'a, str>),
    Global(&'a str),
    /// How many variables were in scope where it was bound.
    Local(usize),
}

/// The names of a spec's constructors.
pub type Constructors<'a> = FxHashSet<&'a str>;

pub struct Writer<'a> {
    constructors: &'a Constructors<'a>,
    words: Vec<Word<'a>>,
    /// The variables in scope, each with the position here of the one that it hides.
    scope: Vec<(&'a str, Option<usize>)>,
    visible: FxHashMap<&'a str, usize>,
    parameters: usize,
    assumes: Vec<Code>,
}

impl<'a> Writer<'a> {
    pub fn new(constructors: &'a Constructors<'a>) -> Self {
        let (words, scope, visible, assumes) = Default::default();
        Writer { constructors, words, scope, visible, parameters: 0, assumes }
    }

    /// Writes a construct. What `parts` binds stays in scope.
    pub fn node(&mut self, tag: &'static str, parts: impl FnOnce(&mut Self)) {
        self.words.push(Word::Open(tag));
        deep(|| parts(self));
        self.words.push(Word::Close);
    }

    /// Writes a construct, and then takes out of scope what `parts` has bound.
    pub fn scope(&mut self, tag: &'static str, parts: impl FnOnce(&mut Self)) {
        let outer = self.scope.len();
        self.node(tag, parts);
        for (name, hidden) in self.scope.drain(outer..).rev() {
            match hidden {
                Some(hidden) => self.visible.insert(name, hidden),
                None => self.visible.remove(name),
            };
        }
    }

    /// Something that refers to no item, such as an operator, a literal or a field.
    pub fn text(&mut self, text: impl Into<Cow<'a, str>>) {
        self.words.push(Word::Text(text.into()));
    }

    pub fn global(&mut self, name: &'a str) {
        self.words.push(Word::Global(name));
    }

    /// The local of this name, or else the global.
    pub fn name(&mut self, name: &'a str) {
        self.words.push(self.visible.get(name).map_or(Word::Global(name), |&at| Word::Local(at)));
    }

    /// A constructor's name is kept as written, since only types tell whether a pattern binds it.
    pub fn bind(&mut self, name: &'a str) {
        if !self.constructors.contains(name) {
            let hidden = self.visible.insert(name, self.scope.len());
            self.scope.push((name, hidden));
        }
        self.name(name);
    }

    /// How many variables are in scope.
    pub fn bound(&self) -> usize {
        self.scope.len()
    }

    /// As [`Writer::bind`], unless the name has been bound since there were `mark` variables.
    pub fn bind_once(&mut self, name: &'a str, mark: usize) {
        match self.visible.get(name) {
            Some(&at) if at >= mark => self.name(name),
            _ => self.bind(name),
        }
    }

    /// Says that the variables now in scope are the function's parameters.
    pub fn end_parameters(&mut self) {
        self.parameters = self.scope.len();
    }

    /// Writes an `assume`, and keeps its condition apart. There, variables other than parameters
    /// are numbered as they occur, so that the statements before it do not change it.
    pub fn assume(&mut self, span: Span, condition: impl FnOnce(&mut Self)) {
        let start = self.words.len();
        self.node("assume", condition);
        let mut renumbered = FxHashMap::default();
        let number = |at| {
            let next = self.parameters + renumbered.len();
            if at < self.parameters { at } else { *renumbered.entry(at).or_insert(next) }
        };
        self.assumes.push(seal(&self.words[start..], span, number));
    }

    pub fn finish(self, role: Role, names: Vec<&str>, span: Span) -> Item {
        let names = names.into_iter().map(str::to_owned).collect();
        Item { role, names, code: seal(&self.words, span, |at| at), assumes: self.assumes }
    }
}

fn seal(words: &[Word], span: Span, mut number: impl FnMut(usize) -> usize) -> Code {
    let (mut bytes, mut mentions) = (Vec::new(), Vec::new());
    let mut put = |kind: u8, number: usize, text: &str| {
        bytes.push(kind);
        bytes.extend((number as u32).to_le_bytes());
        bytes.extend(text.as_bytes());
    };
    for word in words {
        match word {
            Word::Open(tag) => put(b'(', tag.len(), tag),
            Word::Close => put(b')', 0, ""),
            Word::Text(text) => put(b't', text.len(), text),
            Word::Local(at) => put(b'l', number(*at), ""),
            Word::Global(name) => {
                // An SMT-LIB symbol may span lines.
                let spelled = with_line_feeds(name);
                put(b'g', spelled.len(), &spelled);
                mentions.push(*name);
            }
        }
    }
    mentions.sort_unstable();
    mentions.dedup();
    let mentions = mentions.into_iter().map(str::to_owned).collect();
    Code { span, hash: blake3::hash(&bytes).into(), mentions }
}

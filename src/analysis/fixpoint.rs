//! The one driver that turns an analysis of a function's body into summaries of all functions.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::intern::Memo;
use crate::ir::{FunctionId, Program, deep};

/// An analysis whose summaries are least fixpoints: a summary need only hold of the executions
/// that finish, so it may assume itself of the recursive calls.
pub trait Analysis: Sized {
    /// What a caller asks of a function. Each question gets a summary of its own.
    type Question: Clone + Eq + Hash;
    type Summary: Copy;

    /// The summary of a function that never finishes.
    const BOTTOM: Self::Summary;
    /// The summary that holds of any function.
    const TOP: Self::Summary;

    /// Analyses the body once, taking the callees' summaries from `callee`.
    fn transfer(
        &self,
        function: FunctionId,
        question: &Self::Question,
        callee: &mut Lookup<Self>,
    ) -> Self::Summary;

    fn includes(&self, larger: Self::Summary, smaller: Self::Summary) -> bool;

    /// An upper bound of both, coarse enough in late rounds that the sequence ends.
    fn widen(
        &self,
        function: FunctionId,
        old: Self::Summary,
        new: Self::Summary,
        round: usize,
    ) -> Self::Summary;

    /// Whether every function of a recursive group is asked this, so that one fixpoint serves all.
    fn is_common(&self, question: &Self::Question) -> bool;
}

pub type Lookup<'a, A> =
    dyn FnMut(FunctionId, <A as Analysis>::Question) -> <A as Analysis>::Summary + 'a;

/// A summary that still grows after this many changes is given up.
pub const MOST_ROUNDS: usize = 64;
/// Recursion that permutes its arguments could ask exponentially many questions of one function.
/// Past this many, on average, a new one gets no answer.
const MOST_QUESTIONS: usize = 64;

/// Summaries, computed on demand and once. The order of the requests never changes an answer.
///
/// `Q` and `S` are the question and the summary, spelled out so that the type stays covariant in `A`.
pub struct Summaries<'p, A, Q, S> {
    pub analysis: A,
    program: &'p Program,
    done: Memo<(FunctionId, Q), S>,
}

struct Iterate<A: Analysis> {
    key: (FunctionId, A::Question),
    summary: A::Summary,
    rounds: usize,
}

impl<'p, A: Analysis> Summaries<'p, A, A::Question, A::Summary> {
    pub fn new(program: &'p Program, analysis: A) -> Self {
        Summaries { analysis, program, done: Memo::default() }
    }

    pub fn get(&self, function: FunctionId, question: A::Question) -> A::Summary {
        self.done.get_or((function, question.clone()), || {
            if self.program[function].traits.recursive {
                return self.solve_group(function, &question);
            }
            self.analysis
                .transfer(function, &question, &mut |callee, asked| self.get(callee, asked))
        })
    }

    #[cfg(test)]
    pub fn plant(&self, function: FunctionId, question: A::Question, summary: A::Summary) {
        self.done.insert((function, question), summary);
    }

    fn solve_group(&self, function: FunctionId, question: &A::Question) -> A::Summary {
        let graph = &self.program.call_graph;
        let group = graph.group_of(function);
        let seeds = if self.analysis.is_common(question) {
            &graph.groups()[group][..]
        } else {
            &[function]
        };
        let start = |key| Iterate::<A> { key, summary: A::BOTTOM, rounds: 0 };
        let mut table: Vec<_> =
            seeds.iter().map(|&member| start((member, question.clone()))).collect();
        let mut rows: FxHashMap<_, _> =
            table.iter().enumerate().map(|(row, it)| (it.key.clone(), row)).collect();

        let (most_rows, mut changed) = (MOST_QUESTIONS * graph.groups()[group].len(), true);
        while std::mem::take(&mut changed) {
            let mut row = 0;
            while row < table.len() {
                let (member, asked) = table[row].key.clone();
                let new = self.analysis.transfer(member, &asked, &mut |callee, asked| {
                    if graph.group_of(callee) != group {
                        return deep(|| self.get(callee, asked));
                    }
                    let key = (callee, asked);
                    if table.len() >= most_rows && !rows.contains_key(&key) {
                        return A::TOP;
                    }
                    let row = *rows.entry(key.clone()).or_insert_with(|| {
                        table.push(start(key));
                        table.len() - 1
                    });
                    table[row].summary
                });
                let it = &mut table[row];
                if it.rounds <= MOST_ROUNDS && !self.analysis.includes(it.summary, new) {
                    it.summary = if it.rounds < MOST_ROUNDS {
                        self.analysis.widen(member, it.summary, new, it.rounds)
                    } else {
                        A::TOP
                    };
                    it.rounds += 1;
                    changed = true;
                }
                row += 1;
            }
        }
        // Other rows are dropped: asked first, they might have been widened differently.
        for it in &table[..seeds.len()] {
            self.done.insert(it.key.clone(), it.summary);
        }
        table[rows[&(function, question.clone())]].summary
    }
}

//! What all the encodings of one program share: which calls can simply be inlined.

use crate::analysis::Analyses;
use crate::ir::{FunctionId, Term};

pub struct Plan<'p> {
    pub analyses: &'p Analyses<'p>,
    sizes: Vec<Size>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Size {
    /// The terms of the body.
    pub own: u64,
    /// The terms of the body with every call inlined, and each recursive one left as it is.
    pub inlined: u64,
    pub calls: u64,
    /// Those of the calls that are of the function itself.
    pub own_calls: u64,
    /// Whether inlining everything is all there is to do: there is no `assume` and no recursion below.
    pub plain: bool,
}

impl<'p> Plan<'p> {
    pub fn new(analyses: &'p Analyses<'p>) -> Self {
        let program = analyses.program;
        let mut sizes = vec![Size { plain: true, ..Size::default() }; program.function_count()];
        for &function in program.call_graph.groups().iter().flatten() {
            let Some(body) = &program[function].body else { continue };
            let own = body.terms.len() as u64;
            let mut size = Size {
                own,
                inlined: own,
                calls: 0,
                own_calls: 0,
                plain: body.effects.is_empty() && !program[function].traits.recursive,
            };
            for term in body.terms.ids() {
                if let Term::Call { callee, .. } = body.terms[term] {
                    size.inlined = size.inlined.saturating_add(sizes[callee.index()].inlined);
                    size.calls += u64::from(program[callee].body.is_some());
                    size.own_calls += u64::from(callee == function);
                    size.plain &= sizes[callee.index()].plain;
                }
            }
            sizes[function.index()] = size;
        }
        Plan { analyses, sizes }
    }

    pub(super) fn size(&self, function: FunctionId) -> Size {
        self.sizes[function.index()]
    }
}

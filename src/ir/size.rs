//! How much a call brings along if it is inlined.

use super::{Body, Function, FunctionId, Term};

#[derive(Clone, Copy, Debug, Default)]
pub struct Size {
    /// The terms of the body.
    pub own: u64,
    /// The terms of the body with every call inlined, and each recursive one left as it is.
    pub inlined: u64,
    /// The calls of functions that have a body.
    pub calls: u64,
    pub reaches_recursion: bool,
    pub reaches_store: bool,
}

impl Size {
    /// `callee` gives the size of a function that it calls, if that is known.
    pub fn of(function: &Function, callee: impl Fn(FunctionId) -> Option<Size>) -> Size {
        let Some(Body { terms, .. }) = &function.body else { return Size::default() };
        let (own, reaches_recursion) = (terms.len() as u64, function.traits.recursive);
        let mut size = Size { own, inlined: own, reaches_recursion, ..Size::default() };
        for term in terms.ids() {
            size.reaches_store |= matches!(terms[term], Term::Store { .. });
            let Term::Call { callee: id, .. } = terms[term] else { continue };
            size.calls += u64::from(callee(id).is_none_or(|it| it.own > 0));
            let inner = callee(id).unwrap_or_default();
            size.inlined = size.inlined.saturating_add(inner.inlined);
            size.reaches_recursion |= inner.reaches_recursion;
            size.reaches_store |= inner.reaches_store;
        }
        size
    }

    /// The part of a call's allowance of terms that goes to one call in its body. Each callee gets
    /// what it needs if all fit, and else an equal share.
    pub fn share(self, allowance: u64, callee: Size, is_recursive: bool) -> u64 {
        if self.inlined <= allowance && !is_recursive {
            allowance / self.inlined * callee.inlined
        } else {
            allowance.saturating_sub(self.own) / self.calls.max(1)
        }
    }
}

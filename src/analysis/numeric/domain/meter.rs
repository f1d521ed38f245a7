//! Counts the arithmetic that this thread does, so that a budget can charge for what an operation
//! really took. The count depends only on the operands, never on the clock.

use std::cell::Cell;

thread_local! {
    static WORK: Cell<usize> = const { Cell::new(0) };
}

/// One unit is about one operation on machine integers.
#[inline]
pub(super) fn add_work(units: usize) {
    WORK.set(WORK.get().saturating_add(units));
}

/// The work since the last call.
pub fn take_work() -> usize {
    WORK.take()
}

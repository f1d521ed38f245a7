//! A shared pointer for values that may nest as deeply as a long list does.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::sync::Arc;

use crate::ir::deep;

/// An `Arc` that cannot overflow the stack when it is compared, hashed, printed or dropped. It is
/// empty only while it is being dropped. Beside it is the [`super::Value::size`] of what it holds.
pub struct Shared<T: ?Sized>(Option<Arc<T>>, u32);

impl<T: ?Sized> Shared<T> {
    pub(in crate::ir) fn new(content: impl Into<Arc<T>>) -> Shared<T> {
        Shared::of_size(content, 1)
    }

    pub(super) fn of_size(content: impl Into<Arc<T>>, size: u32) -> Shared<T> {
        Shared(Some(content.into()), size)
    }

    pub(super) fn size(&self) -> u32 {
        self.1
    }

    /// Whether both are one allocation, and so equal without a look inside.
    pub(in crate::ir) fn is(&self, other: &Shared<T>) -> bool {
        std::ptr::eq::<T>(&**self, &**other)
    }
}

impl<T: ?Sized> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_deref().expect("it has not been dropped")
    }
}

impl<T: ?Sized> Clone for Shared<T> {
    fn clone(&self) -> Shared<T> {
        Shared(self.0.clone(), self.1)
    }
}

impl<T: ?Sized> Drop for Shared<T> {
    fn drop(&mut self) {
        deep(|| self.0 = None);
    }
}

impl<T: ?Sized + Eq> PartialEq for Shared<T> {
    fn eq(&self, other: &Shared<T>) -> bool {
        self.is(other) || deep(|| **self == **other)
    }
}

impl<T: ?Sized + Eq> Eq for Shared<T> {}

impl<T: ?Sized + Ord> PartialOrd for Shared<T> {
    fn partial_cmp(&self, other: &Shared<T>) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<T: ?Sized + Ord> Ord for Shared<T> {
    fn cmp(&self, other: &Shared<T>) -> Ordering {
        if self.is(other) { Ordering::Equal } else { deep(|| (**self).cmp(other)) }
    }
}

impl<T: ?Sized + Hash> Hash for Shared<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        deep(|| (**self).hash(state));
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Shared<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        deep(|| (**self).fmt(formatter))
    }
}

//! Hash-consing and memo tables that several threads share.

use std::hash::Hash;
use std::sync::atomic::{AtomicUsize, Ordering};

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;

/// Gives equal values one number. Numbers depend on thread timing: compare them, never order by them.
pub struct Interner<T> {
    values: boxcar::Vec<T>,
    numbers: DashMap<T, u32, FxBuildHasher>,
}

impl<T: Clone + Eq + Hash> Interner<T> {
    /// An interner in which `first` have the numbers 0, 1 and so on.
    pub fn starting_with(first: impl IntoIterator<Item = T>) -> Self {
        let interner = Interner { values: boxcar::Vec::new(), numbers: DashMap::default() };
        for value in first {
            interner.intern(value);
        }
        interner
    }

    pub fn intern(&self, value: T) -> u32 {
        if let Some(known) = self.numbers.get(&value) {
            return *known;
        }
        *self.numbers.entry(value.clone()).or_insert_with(|| self.values.push(value) as u32)
    }

    pub fn get(&self, number: u32) -> &T {
        &self.values[number as usize]
    }
}

/// The results of a pure function. Two threads may both compute one; they get the same answer.
pub struct Memo<K, V>(DashMap<K, V, FxBuildHasher>);

impl<K: Eq + Hash, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(DashMap::default())
    }
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    pub fn get(&self, key: &K) -> Option<V> {
        self.0.get(key).map(|value| value.clone())
    }

    pub fn insert(&self, key: K, value: V) {
        self.0.insert(key, value);
    }

    pub fn get_or(&self, key: K, compute: impl FnOnce() -> V) -> V {
        self.get(&key).unwrap_or_else(|| {
            let value = crate::ir::deep(compute);
            self.insert(key, value.clone());
            value
        })
    }
}

/// Counts steps in tests, which can then see whether the tables save what they should.
#[derive(Default)]
pub struct Work(AtomicUsize);

impl Work {
    pub fn add(&self, steps: usize) {
        if cfg!(test) {
            self.0.fetch_add(steps, Ordering::Relaxed);
        }
    }

    #[cfg(test)]
    pub fn total(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }
}

//! What a campaign counts, and the faults that it finds.

use std::collections::BTreeMap;
use std::fmt;

#[derive(Default)]
pub struct Figures {
    /// By heading, and then by label.
    counts: BTreeMap<&'static str, BTreeMap<String, usize>>,
    /// Each with its seed and specification.
    pub faults: Vec<String>,
}

impl Figures {
    pub fn add(&mut self, heading: &'static str, label: impl Into<String>, count: usize) {
        if count > 0 {
            *self.counts.entry(heading).or_default().entry(label.into()).or_default() += count;
        }
    }

    pub fn count(&self, heading: &str, label: &str) -> usize {
        self.counts.get(heading).and_then(|counts| counts.get(label)).copied().unwrap_or(0)
    }

    pub fn total(&self, heading: &str) -> usize {
        self.counts.get(heading).map_or(0, |counts| counts.values().sum())
    }
}

impl fmt::Display for Figures {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (heading, counts) in &self.counts {
            writeln!(out, "{:>9} {heading}", self.total(heading))?;
            counts.iter().try_for_each(|(label, count)| writeln!(out, "{count:>13} {label}"))?;
        }
        writeln!(out, "{:>9} faults", self.faults.len())
    }
}

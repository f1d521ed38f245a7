//! Joins the JSON reports of a run's shards into the report of the whole run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail, ensure};

use crate::load::Disk;
use crate::load::text::{self, UNDECODABLE};
use crate::prove::{FORMAT, Report, Shard, Totals};

const LARGEST_REPORT_MIB: u64 = 1024;
const MOST_LISTED: usize = 20;

struct Part<'p> {
    file: &'p Path,
    shard: Shard,
    report: Report,
}

/// The report of a run that had no shards is taken as it is, if it comes alone.
pub fn merge(files: &[PathBuf]) -> anyhow::Result<Report> {
    let mut parts = BTreeMap::<_, Part>::new();
    for file in files {
        let mut report = read(file)?;
        let shard = match report.shard.take() {
            Some(shard) => shard,
            None if files.len() == 1 => return Ok(report),
            None => bail!("{} is not a shard: it was written without --shard", file.display()),
        };
        let part = Part { file, shard, report };
        parts.values().next().map(|first| part.fits(first)).transpose()?;
        if let Some(twin) = parts.insert(part.shard.index, part) {
            bail!(
                "{} and {} are both shard {}",
                twin.file.display(),
                file.display(),
                twin.shard.index
            );
        }
    }
    let count = parts.values().next().context("there is no report to merge")?.shard.count;
    let missing = (1..=count).filter(|index| !parts.contains_key(index));
    let missing: Vec<_> =
        missing.take(MOST_LISTED).map(|index| format!("{index}/{count}")).collect();
    ensure!(
        missing.is_empty(),
        "only {} of {count} shards were given; missing: {}",
        parts.len(),
        missing.join(", ")
    );
    join(parts.into_values().collect())
}

fn read(file: &Path) -> anyhow::Result<Report> {
    #[derive(serde::Deserialize)]
    struct Versioned {
        format: u32,
    }
    let name = file.display();
    let text = text::read_up_to(&Disk, file, LARGEST_REPORT_MIB)
        .map_err(|error| anyhow!(error.message))?;
    if let Some(line) = text.lines().position(|line| line.contains(UNDECODABLE)) {
        bail!("{name}:{} is not valid UTF-8; write the report again with --json FILE", line + 1);
    }
    let not_a_report = || format!("{name} is not a report of `ceteris check --json`");
    let Versioned { format } = serde_json::from_str(&text).with_context(not_a_report)?;
    ensure!(
        format <= FORMAT,
        "{name} has format {format}, and this release reads format {FORMAT}; upgrade ceteris"
    );
    let report: Report = serde_json::from_str(&text).with_context(not_a_report)?;
    Ok(Report { totals: Totals::of(&report.obligations), ..report })
}

impl Part<'_> {
    fn fits(&self, other: &Part) -> anyhow::Result<()> {
        let (ours, theirs) = (&self.shard, &other.shard);
        let both = format!("{} and {}", other.file.display(), self.file.display());
        ensure!(
            ours.inputs == theirs.inputs,
            "{both} come from different inputs: the files, --only, --set, --engines or the release of ceteris differ"
        );
        ensure!(
            ours.count == theirs.count,
            "{both} are from runs of {} and of {} shards",
            theirs.count,
            ours.count
        );
        Ok(())
    }
}

fn join(parts: Vec<Part>) -> anyhow::Result<Report> {
    let Shard { total, grids, .. } = parts[0].shard.clone();
    let Report { mut systems, instance, .. } = parts[0].report.clone();
    let (mut findings, mut errors, mut solver) = (Vec::new(), Vec::new(), None);
    for Part { file, shard, report } in parts {
        let is_whole = shard.positions.len() == report.obligations.len()
            && grids.len() == report.systems.len();
        ensure!(is_whole, "{} has been changed since it was written", file.display());
        findings.extend(shard.positions.into_iter().zip(report.obligations));
        for (system, own) in systems.iter_mut().zip(report.systems) {
            add_new(&mut system.warnings, own.warnings);
        }
        add_new(&mut errors, report.errors);
        solver = solver.or(report.solver);
    }
    findings.sort_by_key(|(position, _)| *position);
    let (positions, mut findings): (Vec<_>, Vec<_>) = findings.into_iter().unzip();
    ensure!(
        positions.into_iter().eq(0..total),
        "the shards do not hold each obligation exactly once"
    );

    // Whether an invariant is established depends on every shard.
    for own in findings.chunk_by_mut(|a, b| a.system == b.system) {
        if let Some((system, grid)) =
            systems.iter_mut().zip(&grids).find(|(it, _)| it.name == own[0].system)
        {
            system.unestablished = grid.mark_unestablished(own);
        }
    }
    Ok(Report { solver, errors, instance, ..Report::new(systems, findings) })
}

fn add_new<T: PartialEq>(known: &mut Vec<T>, more: Vec<T>) {
    for item in more {
        if !known.contains(&item) {
            known.push(item);
        }
    }
}

//! Simulates every system under some paths.

use std::path::PathBuf;

use indicatif::ProgressBar;

use super::run::{Loaded, load_instance};
use crate::load::instance::Assignment;
use crate::refute::simulate::{self, Settings, Simulation};

pub struct Simulated {
    pub simulations: Vec<Simulation>,
    /// The systems that were left out because they have no init.
    pub without_init: Vec<String>,
    pub errors: Vec<String>,
}

pub fn simulate(
    paths: &[PathBuf],
    assignments: &[Assignment],
    settings: Settings,
    progress: &ProgressBar,
) -> anyhow::Result<Simulated> {
    let Loaded { systems, errors } = load_instance(paths, assignments)?;
    let (startable, others): (Vec<_>, Vec<_>) =
        systems.into_iter().map(|(_, system)| system).partition(|system| !system.inits.is_empty());
    let simulations = startable.iter().map(|system| {
        progress.set_message(system.name.clone());
        progress.set_length(settings.runs as u64);
        progress.set_position(0);
        simulate::simulate(system, settings, &|| progress.inc(1))
    });
    let without_init = others.into_iter().map(|system| system.name).collect();
    Ok(Simulated { simulations: simulations.collect(), without_init, errors })
}

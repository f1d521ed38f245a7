//! Asks a solver about a query, within limits, and reads its answer with suspicion.

mod answer;
mod backend;
mod batch;
mod client;
mod pool;
mod program;
mod resources;
mod worker;

pub use answer::{Answer, Evidence};
#[cfg(test)]
pub use backend::Backend;
pub use backend::{CORE_ONLY, Failure, Identity};
pub use client::{Effort, Limits, Memory, Solver};
pub use pool::Pool;
pub use resources::SYSTEM_LIMITS_MEMORY;
pub use worker::{InProcess, can_serve, serve_if_worker};

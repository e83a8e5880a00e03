//! Where particles come from: how much mass, when, where and how fast.

mod emission;
mod launch;
mod point;
mod splash;
mod tires;

pub use emission::{RoadSurface, worked_m_s};
pub use point::PointEmitter;
pub use tires::{SAND_RESERVE, Spray, TireEmitter};

use super::batch::ParticleBatch;
use super::schedule::Schedule;
use super::species::Species;

pub trait Emitter: Send + Sync {
    /// The schedule's batch `number` at birth, with only its first `blocks`, or with none if it has no mass.
    ///
    /// A frame may be the first that is asked for, so a block must not depend on `blocks` or on any earlier call.
    fn emit(&self, species: &Species, schedule: &Schedule, number: i64, blocks: usize) -> ParticleBatch;
}

//! Sand, vehicles, tracks, air, dust and smoke: from a `Scene` to the `World` at a given time.

mod air;
mod airborne;
mod breeze;
mod camera;
mod carrier;
mod catalogue;
mod cells;
mod fallout;
mod mean_wind;
mod particles;
mod props;
mod sand;
mod simulation;
mod spindrift;
mod staging;
mod state_cache;
mod store;
mod tire_puffs;
mod tracks;
mod vehicle;
mod wake;
mod window_cache;

pub use simulation::{PosedScene, ProbeSample, Simulation, extinction_per_m_at};
#[cfg(test)]
pub use store::NoStore;
pub use store::Store;
pub use vehicle::driving_notes;

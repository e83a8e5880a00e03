//! Sand, vehicles, tracks, air, dust and smoke: from a `Scene` to the `World` at a given time.

mod air;
mod airborne;
mod camera;
mod catalogue;
mod dust;
mod memo;
mod props;
mod replay;
mod sand;
mod simulation;
mod smoke;
mod stage;
mod store;
mod tracks;
mod vehicle;
mod wake;

pub use simulation::Simulation;
#[cfg(test)]
pub use store::NoStore;
pub use store::Store;

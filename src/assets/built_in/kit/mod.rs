//! The modelling kit: solids to start from, ways to bend and cut them, and the baking that makes a mesh of them.

mod bake;
mod finish;
mod inlay;
mod lettering;
mod openness;
mod outline;
mod shape;
mod solids;
#[cfg(test)]
mod tests;

pub use bake::{Part, Weathering, bake};
pub use finish::Finish;
pub use inlay::View;
pub use outline::{Point, circle, curve, pane, rectangle, rounded};
pub use shape::{Shape, across};
pub use solids::{block, lamp, lathe, loft, panel, prism, rod, tube};

//! The modelling kit: solids to start from, ways to bend and cut them, and the baking that makes a mesh of them.

mod bake;
mod inlay;
mod lettering;
mod material;
mod occlusion;
mod outline;
mod shape;
mod solids;
#[cfg(test)]
mod tests;

pub use bake::{SpinPart, Weathering, bake};
pub use inlay::DrawingView;
pub use material::MaterialKind;
pub use outline::{OutlinePoint, circle, curve, pane, rectangle, rounded};
pub use shape::{Solid, across};
pub use solids::{block, lamp, lathe, loft, panel, prism, rod, tube};

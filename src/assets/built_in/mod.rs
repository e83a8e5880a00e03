//! The built-in vehicles, made in code.
//!
//! A wheel whose centre is higher than its radius (a tank's sprocket) never meets the ground: it rides with the body.

mod assembly;
mod kit;
mod pickup;
mod rover;
mod tank;
#[cfg(test)]
mod tests;
mod truck;
mod wheels;

pub use pickup::pickup;
pub use rover::rover;
pub use tank::tank;
pub use truck::truck;

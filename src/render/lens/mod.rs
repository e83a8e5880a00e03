//! The lens, in the order in which it acts: defocus, distortion, and then exposure and glare.

pub mod defocus;
mod distortion;
mod glare;

pub use self::distortion::distorted;
pub use self::glare::{Lens, glares};

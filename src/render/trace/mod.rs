//! Ray tracing, in packets of sixteen: a BVH for each shared mesh, one over the bodies, and the terrain's height field.

mod bodies;
mod bvh;
pub mod height_field;
mod sampling;
#[cfg(test)]
mod tests;
pub mod triangles;

pub use self::bodies::{BodyHit, Tracer};
pub use self::bvh::span;
pub use self::sampling::{cosine_directions, spiral};
pub use self::triangles::BvhCache;
use crate::math::simd::*;

/// The length of a ray that meets nothing.
pub const ENDLESS_M: f32 = 1e5;

/// Sixteen rays. Distances along one are counted in lengths of its direction.
#[derive(Clone, Copy)]
pub struct Rays<S: Simd> {
    pub origin: V3<S>,
    pub direction: V3<S>,
}

impl<S: Simd> Rays<S> {
    #[inline(always)]
    pub fn at(&self, distance: F<S>) -> V3<S> {
        self.origin + self.direction * distance
    }

    /// One over each part of the directions, kept finite.
    #[inline(always)]
    pub fn per_direction(&self) -> V3<S> {
        let V3 { x, y, z } = self.direction;
        V3::new(
            1.0 / x.abs().max(1e-20).copysign(x),
            1.0 / y.abs().max(1e-20).copysign(y),
            1.0 / z.abs().max(1e-20).copysign(z),
        )
    }
}

//! Ray tracing, in packets of sixteen: a BVH for each shared mesh, one over the bodies, and the terrain's height field.

mod bodies;
mod bvh;
pub mod height_field;
#[cfg(test)]
mod tests;

pub use self::bodies::{BodyHit, BvhCache, Tracer};
use crate::math::simd::*;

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
}

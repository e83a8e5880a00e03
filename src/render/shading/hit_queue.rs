//! Shades what mirrored rays meet, sixteen hits at a time. Few lanes of a packet meet a body, so several share one.

use crate::math::Vec3;
use crate::math::simd::*;
use crate::render::gbuffer::bodies::{MeshHit, MeshHits};

/// Where a ray met a body, in the camera's frame.
#[derive(Clone, Copy)]
pub struct QueuedHit<'a> {
    pub triangle: MeshHit<'a>,
    pub point: Vec3,
    pub direction: Vec3,
    pub pixel_m: f32,
    /// That of the cone which the ray stands for.
    pub spread_rad: f32,
    /// The lane that gets its radiance, times this weight.
    pub lane: usize,
    pub weight: f32,
}

/// For each of a context's lights, the red, green and blue of each lane.
pub type Radiances = [[Lanes; 3]; 2];

#[derive(Default)]
pub struct HitQueue<'a>(Vec<(usize, QueuedHit<'a>)>);

impl<'a> HitQueue<'a> {
    #[inline(always)]
    pub fn push(&mut self, body: usize, hit: QueuedHit<'a>) {
        self.0.push((body, hit));
    }

    /// The sums for each lane. `shade` is given hits on one body, and their spreads.
    #[inline(always)]
    pub fn shaded<S: Simd>(mut self, s: S, shade: impl Fn(usize, &MeshHits<'a, S>, F<S>) -> Radiances) -> [V3<S>; 2] {
        let mut sums = Radiances::default();
        self.0.sort_by_key(|(body, _)| *body);
        for batch in self.0.chunk_by(|a, b| a.0 == b.0).flat_map(|own| own.chunks(LANES)) {
            let (mut triangles, mut values) = ([batch[0].1.triangle; LANES], [[0.0; LANES]; 8]);
            for (lane, triangle) in triangles.iter_mut().enumerate() {
                let hit = &batch[lane.min(batch.len() - 1)].1;
                (*triangle, values[6][lane], values[7][lane]) = (hit.triangle, hit.pixel_m, hit.spread_rad);
                for axis in 0..3 {
                    (values[axis][lane], values[3 + axis][lane]) = (hit.point[axis], hit.direction[axis]);
                }
            }
            let (point, direction) = (V3::load(s, &values.as_chunks().0[0]), V3::load(s, &values.as_chunks().0[1]));
            let hits = MeshHits { triangles, point, direction, pixel_m: load(s, &values[6]) };
            let found = shade(batch[0].0, &hits, load(s, &values[7]));
            for (sums, found) in sums.as_flattened_mut().iter_mut().zip(found.as_flattened()) {
                for ((_, hit), radiance) in batch.iter().zip(found) {
                    sums[hit.lane % LANES] += radiance * hit.weight;
                }
            }
        }
        [V3::load(s, &sums[0]), V3::load(s, &sums[1])]
    }
}

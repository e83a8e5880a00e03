//! Keeps plain puffs that lie just behind a body from showing through it.
//!
//! A plain puff has one colour for its whole depth. One that is sunlit behind a thin wall would glow on the shaded
//! side, where no dust of its own can be. So it is drawn far enough back along its line of sight to be hidden.

use std::borrow::Cow;

use crate::math::parallel;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::light::medium::PuffBatch;
use crate::render::trace::{Rays, Tracer};
use crate::world::{Body, Medium, PuffBlock};

/// How far towards the eye the splatter spreads a puff.
const REACH_SIGMAS: f32 = 3.5;
/// Where its outline is tried, in sigmas to the right and down.
const OUTLINE: [[f32; 2]; 4] = [[1.2, 0.4], [-1.2, -0.4], [0.4, -1.2], [-0.4, 1.2]];
/// A puff wraps round a body whose diagonal is under the first of these many sigmas, and is parted by one over the
/// second.
const BODY_SIGMAS: (f32, f32) = (8.0, 16.0);

pub fn behind_bodies<'a>(medium: &'a Medium, bodies: &[Body], tracer: &Tracer, view: &View) -> Cow<'a, Medium> {
    let mut drawn = Cow::Borrowed(medium);
    if bodies.is_empty() || !super::is_plain(medium) {
        return drawn;
    }
    let moved = parallel::map(PuffBatch::split(&[medium]), |batch| {
        let mut moved = Vec::new();
        vectorized!(|s| for (index, block) in batch.range.clone().zip(batch.blocks()) {
            moved.extend(pushed_back(s, block, bodies, tracer, view).map(|position| (index, position)));
        });
        moved
    });
    for (index, position) in moved.into_iter().flatten() {
        drawn.to_mut().puffs.blocks[index].position = position;
    }
    drawn
}

/// `None` if no puff moves.
#[inline(always)]
fn pushed_back<S: Simd>(s: S, block: &PuffBlock, bodies: &[Body], tracer: &Tracer, view: &View) -> Option<[Lanes; 3]> {
    let (position, sigma_m) = (V3::load(s, &block.position), load(s, &block.sigma_m).max(1e-6));
    let (to_eye, reach_m) = (-(position - view.eye), sigma_m * REACH_SIGMAS);
    let (direction, mut push_m) = (to_eye.normalized(), splat(s, 0.0));
    for [right, down] in OUTLINE {
        let aside = view.world_from_camera.column(0) * right + view.world_from_camera.column(1) * down;
        let mut behind_m =
            load(s, &block.extinction_m2).simd_gt(0.0).select(reach_m.min(to_eye.length()), splat(s, -1.0));
        let hits = tracer.intersect(&Rays { origin: position + V3::scaled(aside, sigma_m), direction }, &mut behind_m);
        let diagonal_m = hits.map(|hit| hit.map_or(0.0, |hit| bodies[hit.body].bounds.size().norm()));
        let parted = (load(s, &diagonal_m) / sigma_m).smoothstep(BODY_SIGMAS.0, BODY_SIGMAS.1);
        push_m = push_m.max((reach_m - behind_m) * parted);
    }
    push_m.simd_gt(0.0).any_true().then_some((position - direction * push_m).to_lanes())
}

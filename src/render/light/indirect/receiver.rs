//! How finely each body's light is worked out. It follows the body's size in the picture, in octaves that are blended.

use crate::math::{log2, parallel, smoothstep};
use crate::render::camera::View;
use crate::render::light::surfels::{BodySurfels, SurfelCache, diagonal_m};
use crate::render::trace::BodyHit;
use crate::world::Body;

/// A body with fewer cells along its diagonal is too small to trace rays from.
const MIN_CELLS: usize = 4;

/// A body at one level of detail.
pub struct Receiver {
    pub body: usize,
    pub weight: f32,
    /// Along its diagonal.
    pub cells: usize,
    pub surfels: BodySurfels,
    /// The probe of its first surfel.
    pub first_probe: usize,
}

impl Receiver {
    /// From each of its probes: none, or a multiple of sixteen.
    pub fn rays(&self, view: &View) -> usize {
        if self.cells < MIN_CELLS { 0 } else { (2 * self.cells).min(view.budget.light.max_rays).next_multiple_of(16) }
    }

    #[inline(always)]
    fn probe(&self, hit: &BodyHit) -> Option<u32> {
        Some((self.first_probe + self.surfels.find(hit)?) as u32)
    }
}

pub struct Receivers {
    /// One or two for each body, in the world's order.
    pub all: Vec<Receiver>,
    /// For each body, where its own begin; and then the end.
    starts: Vec<usize>,
    pub probes: usize,
}

impl Receivers {
    pub fn new(bodies: &[Body], view: &View, cache: &SurfelCache) -> Self {
        let of_body = |(index, body): (usize, &Body)| {
            let receiver = |(cells, weight)| Receiver {
                body: index,
                weight,
                cells,
                surfels: BodySurfels::new(body, cells, cache),
                first_probe: 0,
            };
            Vec::from_iter(levels(body, view).map(receiver))
        };
        let mut receivers = Self { all: Vec::new(), starts: vec![0], probes: 0 };
        for own in parallel::map(bodies.iter().enumerate(), of_body) {
            for receiver in own {
                let first_probe = receivers.probes;
                receivers.probes += receiver.surfels.surfels.len();
                receivers.all.push(Receiver { first_probe, ..receiver });
            }
            receivers.starts.push(receivers.all.len());
        }
        receivers
    }

    /// The probe that a ray from `from`, or from the ground round it, has met.
    #[inline(always)]
    pub fn probe(&self, from: &Receiver, hit: &BodyHit) -> Option<u32> {
        if hit.body == from.body { from.probe(hit) } else { self.finest_probe(hit) }
    }

    /// The probe that any other ray has met.
    #[inline(always)]
    pub fn finest_probe(&self, hit: &BodyHit) -> Option<u32> {
        self.all[self.starts[hit.body]].probe(hit)
    }
}

/// The cells along the body's diagonal at each level that it needs, with their weights.
fn levels(body: &Body, view: &View) -> impl Iterator<Item = (usize, f32)> {
    let (budget, diagonal_m) = (&view.budget.light, diagonal_m(body));
    let center = body.center();
    // Out of view, with the ground that it lights, it shows only in mirrors and by what it bounces.
    let seen = if view.sees(center, 2.5 * diagonal_m, 0.0) { 1.0 } else { 0.125 };
    let wanted = seen * diagonal_m * view.focal_px / (center - view.eye).norm().max(0.5 * diagonal_m) / budget.cell_px;
    let coarsest = (budget.max_cells / MIN_CELLS).ilog2() + 1;
    let level = log2(budget.max_cells as f32 / wanted.max(1e-3)).clamp(0.0, coarsest as f32);
    let (finer, coarser) = (budget.max_cells >> level as usize, smoothstep(0.7, 1.0, level - level.floor()));
    [(finer, 1.0 - coarser), (finer / 2, coarser)].into_iter().filter(|&(_, weight)| weight > 0.0)
}

//! The light that falls on a body's surfels, by rays.

use std::f32::consts::PI;

use super::IndirectLight;
use super::contact::ContactMap;
use super::incoming::Beyond;
use super::probe::{LightProbe, Link};
use super::receiver::{Receiver, Receivers};
use crate::math::simd::*;
use crate::math::{Rgb, parallel};
use crate::render::light::medium::Steps;
use crate::render::light::surfels::{OwnHits, Surfel, SurfelCache, across};
use crate::render::trace::{ENDLESS_M, Rays, Tracer};
use crate::world::Body;

pub struct SurfelGather<'a, 'frame> {
    /// So far the bodies only hide light from the ground.
    pub light: &'a IndirectLight<'a>,
    pub tracer: &'a Tracer<'frame>,
    pub receivers: &'a Receivers,
    pub receiver: &'a Receiver,
    pub contact: Option<&'a ContactMap>,
    pub rays: usize,
}

/// The piece of the body that some surfels lie on.
struct OwnPiece {
    index: usize,
    scale: f32,
    first_probe: usize,
}

impl SurfelGather<'_, '_> {
    pub fn probes(&self, body: &Body, cache: &SurfelCache) -> Vec<LightProbe> {
        const RUN: usize = 4 * LANES;
        let pieces = parallel::map(0..body.pieces.len(), |piece| {
            let (surfels, own_hits) = self.receiver.surfels.of_piece(body, piece, self.rays, cache);
            let own = OwnPiece {
                index: piece,
                scale: body.pieces[piece].scale,
                first_probe: self.receiver.first_probe + surfels.start,
            };
            parallel::map(self.receiver.surfels.surfels[surfels].chunks(RUN).enumerate(), |(run, surfels)| {
                self.run(own.first_probe + run * RUN, surfels, &own, &own_hits[run * RUN * self.rays / LANES..])
            })
        });
        pieces.into_iter().flatten().flatten().collect()
    }

    fn run(&self, first_probe: usize, run: &[Surfel], own: &OwnPiece, own_hits: &[OwnHits]) -> Vec<LightProbe> {
        let (mut probes, surroundings) = (Vec::with_capacity(run.len()), &self.light.surroundings);
        let packets = self.rays / LANES;
        vectorized!(|s| for surfels in run.chunks(LANES) {
            let (points, normals) = (across(s, surfels, |at| at.position), across(s, surfels, |at| at.normal));
            let direct = surroundings.direct.irradiance_on(self.receiver.body, points, normals);
            let open = surroundings.open_irradiance(normals);
            for (lane, surfel) in surfels.iter().enumerate() {
                let shine = surfel.albedo.component_mul(&direct.lane(lane)) + surfel.emission * PI;
                let (gathered, links) = match self.rays {
                    0 => (open.lane(lane) * surfel.openness, Vec::new()),
                    _ => self.gather(
                        s,
                        (first_probe + probes.len(), surfel),
                        own,
                        &own_hits[probes.len() * packets..][..packets],
                    ),
                };
                probes.push(LightProbe { gathered, links, albedo: surfel.albedo, shine });
            }
        });
        probes
    }

    #[inline(always)]
    fn gather<S: Simd>(
        &self,
        s: S,
        (itself, surfel): (usize, &Surfel),
        own: &OwnPiece,
        own_hits: &[OwnHits],
    ) -> (Rgb, Vec<Link>) {
        let (surroundings, origin, zero) = (&self.light.surroundings, V3::splat(s, surfel.position), splat(s, 0.0));
        let (mut light, mut links, each) = (V3::zero(s), Vec::with_capacity(self.rays), 1.0 / self.rays as f32);
        for (packet, own_hits) in own_hits.iter().enumerate() {
            let own_m = (load(s, &own_hits.distances) * own.scale).min(ENDLESS_M);
            let (rays, mut distance_m) = (surfel.rays(s, packet * LANES, self.rays), own_m);
            let (direction, hits) =
                (rays.direction, self.tracer.intersect_beside([self.receiver.body, own.index], &rays, &mut distance_m));
            let Beyond { radiance: far, ground, points } = self.light.beyond(&rays, &mut distance_m);
            // Clear of the cells that hold the light behind the surface too.
            let lifted =
                Rays { origin: origin + surfel.normal * (0.5 * surroundings.dust.cell_m()).min(0.3), direction };
            let dust = surroundings.cross(&lifted, [zero, distance_m], Steps::Coarse);
            light += dust.over(far);
            let weights: Lanes = *(dust.transmittance * each);
            for lane in set_lanes(distance_m.simd_lt(ENDLESS_M) & !ground) {
                let probe = match &hits[lane] {
                    Some(hit) => self.receivers.probe(self.receiver, hit),
                    None => own_hits.surfel(lane).map(|surfel| (own.first_probe + surfel) as u32),
                };
                // A sliver without a surfel is taken to be lit like this one.
                links.push(Link { probe: probe.unwrap_or(itself as u32), weight: weights[lane] });
            }
            if let Some(contact) = self.contact.filter(|_| ground.any_true()) {
                let (probes, inside) = contact.probes(points);
                for lane in set_lanes(ground & inside) {
                    links.push(Link { probe: probes[lane] as u32, weight: weights[lane] });
                }
            }
        }
        (Rgb::new(lane_sum(light.x), lane_sum(light.y), lane_sum(light.z)) * (PI * each), links)
    }
}

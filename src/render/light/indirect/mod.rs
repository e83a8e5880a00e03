//! Indirect light on surfaces: what the sky, the land, bodies and dust hide from each other, and bounce to each other.
//!
//! Probes lie on each body and on the ground round it, and move with it. Each traces a fixed pattern of rays, and
//! pixels interpolate between them. So nothing is noisy, and nothing depends on other frames.

mod contact;
mod gather;
mod grid;
mod incoming;
mod land;
mod probe;
mod receiver;
mod surroundings;
#[cfg(test)]
mod tests;

use self::contact::{ContactGather, ContactGrid, ContactMap};
use self::gather::SurfelGather;
use self::grid::IrradianceGrid;
pub use self::land::{LandLight, LandLightCache};
use self::receiver::{Receiver, Receivers};
pub use self::surroundings::{Contact, Surroundings};
use super::medium::DustLight;
use super::surfels::across;
use super::{LightCache, Lighting};
use crate::math::simd::*;
use crate::math::{Bounds, Rgb, parallel};
use crate::render::camera::View;
use crate::render::common::boxes::Boxes;
use crate::render::trace::Tracer;
use crate::world::World;

/// The vertices' ambient occlusion gives the detail that is finer than the probes. This keeps it from dividing by zero.
const OCCLUSION_FLOOR: f32 = 0.1;

/// All the light on surfaces, under one dust.
pub struct IndirectLight<'a> {
    pub surroundings: Surroundings<'a>,
    /// For each body, the levels of detail that have rays.
    bodies: Vec<Vec<BodyLight>>,
    /// Round each body's contact maps.
    boxes: Boxes,
    receivers: Receivers,
    /// Each probe's. There are none if no body is large enough for rays.
    exitance: Vec<Rgb>,
}

struct BodyLight {
    receiver: usize,
    weight: f32,
    contact: ContactMap,
    /// The grid holds irradiance over a guess at it, so that a pixel's own normal and occlusion still count. The guess
    /// is the open air's irradiance plus this, which keeps it even where the light is nothing like the open air's.
    grid: Option<(IrradianceGrid, Rgb)>,
}

impl<'a> IndirectLight<'a> {
    pub fn new(
        world: &'a World,
        view: &View,
        lighting: &'a Lighting,
        dust: &'a DustLight,
        tracer: &Tracer,
        cache: &LightCache,
    ) -> Self {
        let terrain = &*world.ground.terrain;
        let surroundings = Surroundings { terrain, direct: lighting.direct(dust), land: &lighting.land, dust };
        let receivers = Receivers::new(&world.bodies, view, &cache.surfels);

        let traced = receivers.all.iter().enumerate().filter(|(_, receiver)| receiver.rays(view) > 0);
        let contacts = parallel::map(traced, |(index, receiver)| {
            let (surroundings, receivers) = (&surroundings, &receivers);
            let gather = ContactGather { surroundings, tracer, receivers, receiver, rays: receiver.rays(view) };
            (index, gather.gather(ContactGrid::new(&world.bodies[receiver.body], receiver, terrain)))
        });
        let (mut bodies, mut on_ground) = (Vec::from_iter(world.bodies.iter().map(|_| Vec::new())), Vec::new());
        for (index, (mut contact, mut probes)) in contacts {
            let Receiver { body, weight, .. } = receivers.all[index];
            contact.first_probe = receivers.probes + on_ground.len();
            bodies[body].push(BodyLight { receiver: index, weight, contact, grid: None });
            on_ground.append(&mut probes);
        }
        let around = |levels: &Vec<BodyLight>| {
            levels.iter().fold(Bounds::EMPTY, |all, level| all.union(level.contact.grid.bounds))
        };
        let boxes = Boxes::new(&Vec::from_iter(bodies.iter().map(around)));
        let mut light = Self { surroundings, bodies, boxes, receivers, exitance: Vec::new() };
        if on_ground.is_empty() {
            return light;
        }

        let receivers = &light.receivers;
        let on_bodies = parallel::map(receivers.all.iter().enumerate(), |(index, receiver)| {
            let contact =
                light.bodies[receiver.body].iter().find(|level| level.receiver == index).map(|level| &level.contact);
            SurfelGather { light: &light, tracer, receivers, receiver, contact, rays: receiver.rays(view) }
                .probes(&world.bodies[receiver.body], &cache.surfels)
        });
        let probes = Vec::from_iter(on_bodies.into_iter().flatten().chain(on_ground));
        let irradiance = probe::solve(&probes, view.budget.light.bounces);
        parallel::each(light.bodies.iter_mut().flatten(), |level| {
            let receiver = &receivers.all[level.receiver];
            level.contact.light(&irradiance);
            level.grid = spread(world, receiver, &irradiance[receiver.first_probe..], &surroundings);
        });
        light.exitance = probe::exitance(&probes, &irradiance);
        light
    }

    /// The irradiance from all but the beams, on the surface of the world's `body`-th body. The normals are
    /// given with and without any normal map.
    #[inline(never)]
    pub fn on_body<S: Simd>(
        &self,
        body: usize,
        points: V3<S>,
        [normals, smooth]: [V3<S>; 2],
        ambient_occlusion: F<S>,
    ) -> V3<S> {
        outlined!(points.x.simd, {
            let open = self.surroundings.open_irradiance(normals);
            let (mut sum, mut rest) = (V3::zero(points.x.simd), 1.0);
            for level in &self.bodies[body] {
                if let Some((grid, base)) = &level.grid {
                    sum += grid.at(points, smooth)
                        * (open + *base)
                        * ((ambient_occlusion + OCCLUSION_FLOOR) * level.weight);
                    rest -= level.weight;
                }
            }
            if rest > 1e-3 {
                sum + self.surroundings.dust.ambient(points, open) * (ambient_occlusion * rest)
            } else {
                sum
            }
        })
    }

    /// What the bodies do to `points` of the ground. Those far from any cost little.
    #[inline(always)]
    pub fn contact<S: Simd>(&self, points: V3<S>) -> Contact<S> {
        let s = points.x.simd;
        let mut contact = Contact { visibility: splat(s, 1.0), bounce: V3::zero(s) };
        self.boxes.each_near(
            s,
            #[inline(always)]
            || V3 { z: splat(s, 0.0), ..points },
            #[inline(always)]
            |body| self.add_contact(body, points, &mut contact),
        );
        contact
    }

    #[inline(never)]
    fn add_contact<S: Simd>(&self, body: usize, points: V3<S>, contact: &mut Contact<S>) {
        let s = points.x.simd;
        outlined!(s, {
            let (mut sent, mut left) = (V3::zero(s), splat(s, 1.0));
            for level in &self.bodies[body] {
                if let Some(texel) = level.contact.at(points) {
                    (sent, left) = (sent + V3::of_texel(texel) * level.weight, left - texel[3] * level.weight);
                }
            }
            // Each hides the other's light as it does the sky's.
            *contact = Contact {
                visibility: contact.visibility * left,
                bounce: contact.bounce * left + sent * contact.visibility,
            };
        })
    }
}

/// A receiver's grid, from its surfels' `irradiance`.
fn spread(
    world: &World,
    receiver: &Receiver,
    irradiance: &[Rgb],
    surroundings: &Surroundings,
) -> Option<(IrradianceGrid, Rgb)> {
    let (surfels, hull) = (&receiver.surfels.surfels, world.bodies[receiver.body].pieces.first()?);
    let mut open = Vec::with_capacity(surfels.len() + LANES);
    vectorized!(|s| for surfels in surfels.chunks(LANES) {
        let irradiance = surroundings.open_irradiance(across(s, surfels, |surfel| surfel.normal));
        open.extend((0..LANES).map(|lane| irradiance.lane(lane)));
    });
    let base = (irradiance[..surfels.len()].iter().sum::<Rgb>() / surfels.len().max(1) as f32).add_scalar(1e-9);
    let values = surfels.iter().zip(irradiance).zip(open).map(|((surfel, irradiance), open)| {
        irradiance.component_div(&(open + base)) / (surfel.ambient_occlusion + OCCLUSION_FLOOR)
    });
    // A body that is all glass has no surfels.
    (!surfels.is_empty()).then(|| (IrradianceGrid::new(&hull.world_from_piece.middle, &receiver.surfels, values), base))
}

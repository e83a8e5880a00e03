//! What a scene's tables ask of the particle system: its air, its species and their populations.

use std::sync::Arc;

use super::ParticleSystem;
use super::diffusion::Diffusion;
use super::emitter::{PointEmitter, RoadSurface, SAND_RESERVE, Spray, TireEmitter};
use super::population::Population;
use super::schedule::Schedule;
use super::species::Species;
use crate::math::{Random, Stream, Vec2};
use crate::scene::Scene;
use crate::sim::air::{Air, Props, Traffic};
use crate::world::{Primitive, Style, Terrain};

/// Of `n` particles, flying sand gets `45 sqrt(n)`, and at most a quarter: too many would blur into a haze.
const SAND_PARTICLES: f32 = 45.0;
/// All sand has landed by this age.
const SAND_LIFETIME_S: f32 = 1.8;
const WATER_LIFETIME_S: f32 = 2.4;
/// Each of these particles is one stone, so their number is fixed, and the mass that is thrown sets their size.
const STONES_PER_S: f32 = 96.0;
/// The same for clods.
const CLODS_PER_S: f32 = 900.0;
/// Long enough that none has begun to thin away before it lands.
const STONE_LIFETIME_S: f32 = 4.0;
/// With fewer particles, stones would be too large a part of them.
const MIN_PARTICLES_FOR_STONES: f32 = 10_000.0;
/// The age at which dust has thinned out to half its particles.
const DUST_HALVED_S: f32 = 1.1;
/// Probes mostly meet dust that is several seconds old, of which a picture keeps one particle in twenty. So theirs
/// thins out later.
const PROBED_HALVED_S: f32 = 8.0;
/// It has the most particles that any of these allows: a factor on the scene's count, and a limit to the product. A
/// small count needs the largest factor, and a large one would not fit in memory with any.
const PROBED_PARTICLES: [(usize, usize); 3] = [(10, 200_000), (4, 4_000_000), (1, usize::MAX)];
/// Fewer births of smoke each second would show as beads, from a source that stands and from one that rides.
const MIN_STANDING_PER_S: f32 = 60.0;
const MIN_RIDING_PER_S: f32 = 400.0;
/// A texture gathers the children of one puff into a clump, unless they overlap many others.
const MIN_TEXTURED_PER_S: f32 = 300.0;

impl ParticleSystem {
    /// `traffic` is in the order of the scene's vehicles.
    pub fn of(scene: &Scene, terrain: Arc<Terrain>, traffic: Vec<Traffic>, props: Props) -> Self {
        // Eddies count from a height map's ground, so that its altitude does not change a shot.
        let altitude_m = scene.terrain.height_field().map_or(0.0, |_| terrain.height(Vec2::zeros()));
        let air = Arc::new(Air::new(scene.seed, scene.wind.clone(), altitude_m, terrain, traffic, props));
        let (density_kg_m3, ground) = (scene.dust.density_kg_m3, scene.terrain.color);
        let dust = Species::dust(&scene.dust, scene.wake.model);
        let (sand, stones) = (Species::sand(density_kg_m3, ground), Species::stones(density_kg_m3, ground));
        let raised = [dust, sand, stones, Species::clods(ground), Species::water(ground)]
            .map(|species| Arc::new(for_style(species, scene)));
        let smokes: Vec<_> = (0..scene.smokes.len()).map(|index| smoke(scene, index, &air)).collect();
        let mut populations = raised_by_tires(scene, &air, &raised);
        let species = raised.into_iter().chain(smokes.iter().map(|smoke| smoke.species.clone())).collect();
        populations.extend(smokes);
        let particles = scene.dust.particles + scene.smokes.iter().map(|smoke| smoke.puffs).sum::<usize>();
        Self::new(air, species, populations, particles)
    }

    /// The same dust and smoke in the same air, without what is thrown.
    pub(super) fn for_probes(scene: &Scene, air: Arc<Air>) -> Self {
        let (mut dust, asked) = (Species::dust(&scene.dust, scene.wake.model), scene.dust.particles);
        dust.optics.texture = 0.0;
        let (dust, vehicles) = (Arc::new(dust), raising(scene, &air));
        let particles = PROBED_PARTICLES.iter().fold(0, |most, &(factor, limit)| (asked * factor).min(limit).max(most));
        let raised = vehicles.iter().map(|&vehicle| Population {
            species: dust.clone(),
            emitter: Box::new(tires(scene, &air, vehicle, Spray::Dust)),
            schedule: Schedule::thinning((particles / vehicles.len()) as f32, scene.dust.lifetime_s, PROBED_HALVED_S),
        });
        let populations = raised.chain((0..scene.smokes.len()).map(|index| smoke(scene, index, &air))).collect();
        let particles = particles + scene.smokes.iter().map(|smoke| smoke.puffs).sum::<usize>();
        Self::new(air, Vec::new(), populations, particles)
    }
}

/// Only the `volume` style draws texture. Where the dust has none, sand and stones are plain Gaussians too.
fn for_style(mut species: Species, scene: &Scene) -> Species {
    if scene.dust.texture == 0.0 {
        species.optics.primitive = Primitive::Gaussian;
    }
    species.optics.texture *= f32::from(scene.render.style == Style::Volume);
    species
}

/// The sprays of each vehicle, with one of `species` for each `Spray`.
fn raised_by_tires(scene: &Scene, air: &Air, species: &[Arc<Species>; 5]) -> Vec<Population> {
    let vehicles = raising(scene, air);
    let particles = scene.dust.particles as f32 / vehicles.len().max(1) as f32;
    let of_sand = (SAND_PARTICLES * particles.sqrt()).min(particles / 4.0);
    let lumps = |per_s: f32| Schedule::thinning(per_s * STONE_LIFETIME_S, STONE_LIFETIME_S, f32::INFINITY);
    let population = |vehicle: usize, spray: Spray| {
        let schedule = match spray {
            Spray::Dust => Schedule::thinning(particles - of_sand, scene.dust.lifetime_s, DUST_HALVED_S),
            // About half of these have landed at any time. None thin out, or the last to land would swell.
            Spray::Sand => {
                let rolling = Schedule::thinning(of_sand * 2.2, SAND_LIFETIME_S, f32::INFINITY);
                Schedule { blocks: rolling.blocks * SAND_RESERVE, ..rolling }
            }
            Spray::Water => Schedule::thinning(of_sand * 9.0, WATER_LIFETIME_S, f32::INFINITY),
            Spray::Stones => lumps(STONES_PER_S),
            Spray::Clods => lumps(CLODS_PER_S),
        };
        let emitter = tires(scene, air, vehicle, spray);
        Population { species: species[spray as usize].clone(), emitter: Box::new(emitter), schedule }
    };
    let (has_lumps, has_water) = (particles >= MIN_PARTICLES_FOR_STONES, !scene.puddles.is_empty());
    let mut sprays = vec![Spray::Dust, Spray::Sand];
    sprays.extend(has_lumps.then_some(Spray::Stones));
    sprays.extend((has_lumps && (has_water || scene.terrain.wetness > 0.0)).then_some(Spray::Clods));
    sprays.extend(has_water.then_some(Spray::Water));
    vehicles
        .iter()
        .flat_map(|&i| sprays.iter().map(move |&spray| (i, spray)))
        .map(|(i, spray)| population(i, spray))
        .collect()
}

/// The vehicles that raise anything. A parked one does not, so it takes no particles from the others.
fn raising(scene: &Scene, air: &Air) -> Vec<usize> {
    let raises = |vehicle: &usize| scene.dust.particles > 0 && air.traffic[*vehicle].vehicle.stirs();
    (0..air.traffic.len()).filter(raises).collect()
}

fn tires(scene: &Scene, air: &Air, vehicle: usize, spray: Spray) -> TireEmitter {
    let factors = [&scene.dust.amount, &scene.vehicles[vehicle].dust, &scene.dust.sand];
    let (amounts, amount_factor) = match spray {
        Spray::Dust => (&factors[..2], scene.dust.vehicle_factors[vehicle]),
        Spray::Water => (&factors[..0], 1.0),
        _ => (&factors[..], scene.dust.vehicle_factors[vehicle]),
    };
    TireEmitter {
        spray,
        traffic: air.traffic[vehicle].clone(),
        mass_kg: scene.vehicles[vehicle].mass_kg,
        road: RoadSurface::of(scene),
        stickiness: scene.dust.stickiness,
        amounts: amounts.iter().copied().cloned().collect(),
        billow: scene.dust.billow.clone(),
        amount_factor,
        key: Random::new(scene.seed, Stream::Dust, vehicle as u64).bits(),
    }
}

/// The scene's source of smoke number `index`.
fn smoke(scene: &Scene, index: usize, air: &Air) -> Population {
    let source = &scene.smokes[index];
    let (at, vehicle) = (source.position, source.vehicle.map(|index| air.traffic[index].vehicle.clone()));
    let (xy, z) = match &vehicle {
        Some(vehicle) => (at.map_or(vehicle.model().exhaust.xy(), |at| at.xy), vehicle.model().exhaust.z),
        None => {
            let xy = at.unwrap_or_default().xy;
            (xy, air.terrain.height(xy) + 0.5 * source.radius_m)
        }
    };
    let min_per_s = match vehicle {
        Some(_) => MIN_RIDING_PER_S,
        None if source.texture > 0.0 => MIN_TEXTURED_PER_S,
        None => MIN_STANDING_PER_S,
    };
    let emitter = PointEmitter {
        position: xy.push(at.and_then(|at| at.z).unwrap_or(z)),
        vehicle,
        radius_m: source.radius_m,
        rate_kg_s: source.rate_kg_s.clone(),
        idles: source.idles,
        key: Random::new(scene.seed, Stream::Smoke, index as u64).bits(),
    };
    let diffusion = Diffusion::new(source.radius_m, source.diffusion_m2_s);
    let schedule = diffusion.schedule(source.puffs, source.lifetime_s, min_per_s);
    Population {
        species: Arc::new(for_style(Species::smoke(source, diffusion), scene)),
        emitter: Box::new(emitter),
        schedule,
    }
}

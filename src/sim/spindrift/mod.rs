//! Sand that the wind lifts: it hops over the ground in streamers, and flies off every brink.
//!
//! There is no end to it, so nothing is stepped. Each site has an endless list of parcels, which follow from the scene
//! and the time alone. A picture takes more of that list near the camera, and an export takes a fixed few.

mod flight;
mod flux;
mod sites;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use flight::{Flight, HOPPING_M_S, PERIOD_S};
use sites::{CELL_M, Site, SiteKind, SiteLattice};

use super::mean_wind::mean_wind;
use crate::math::simd::LANES;
use crate::math::{Random, Rgb, Stream, Vec2, Vec3, along_bearing, exp2, parallel, smoothstep, tan};
use crate::scene::{DustPreset, Keyed, Scene};
use crate::world::{
    Camera, Medium, Particle, ParticleKind, Primitive, Puff, PuffMotion, Puffs, Saltation, Surface, Terrain,
};

/// The grains that fly furthest, and so are seen, are the finest.
const SEEN_DIAMETER_M: f32 = 0.14e-3;
/// The `film` preset draws this many times what the sand hides, as it raises more dust than a packed road.
const FILM: f32 = 1.5;
/// A brink passes this many times the flux of level ground: the wind is half as fast again there.
const AT_BRINKS: f32 = 3.4;
/// A parcel's sigma over its distance and the tangent of half the view, at 100,000 `dust.particles`, and its least.
const SIGMA_PER_VIEW: f32 = 0.007;
const MIN_SIGMA_M: f32 = 0.022;
/// Through a parcel's middle. One that would be denser is made wider, or it would show as a ball.
const MAX_OPTICAL_DEPTH: f32 = 0.6;
/// For each `SiteKind`, as the lists below: the square metres that a site's parcels cover together.
const COVER_M2: [f32; 2] = [1.6, 11.0];
/// Each kind has faded away where its sigma would be this. The ground's shader draws streamers at any distance.
const MAX_SIGMA_M: [f32; 2] = [0.06, 1.1];
const MAX_REACH_M: [f32; 2] = [120.0, 700.0];
/// So only this fraction of the hopping sand is drawn again as grains.
const AS_GRAINS: [f32; 2] = [0.2, 1.0];
/// No parcel flies further from its site.
const FLIGHT_M: [f32; 2] = [3.0, 12.0];
/// An export holds the sites within this of the origin, with so many parcels of each kind.
const EXPORTED: (f32, [f32; 2]) = (64.0, [2.0, 48.0]);
/// Streamers travel at this fraction of the wind's speed.
const STREAMING: f32 = 0.3;

pub struct Spindrift {
    scene: Arc<Scene>,
    /// The flux through time, in kilograms a second over each metre.
    history: Keyed<f32>,
    downwind: Vec2,
    key: u32,
}

impl Spindrift {
    /// `None` if no sand ever moves.
    pub fn of(scene: &Arc<Scene>) -> Option<Self> {
        let (history, downwind) = (flux::history(scene), -along_bearing(scene.wind.from_deg.at(0.0)));
        let key = Random::new(scene.seed, Stream::Spindrift, 0).bits();
        (scene.terrain.surface == Surface::Sand && history.range().1 > 0.0).then(|| Self {
            scene: scene.clone(),
            history,
            downwind,
            key,
        })
    }

    /// Half of a large grain's extinction is light that it barely bends.
    fn extinction_m2_per_kg(&self) -> f32 {
        let preset = if self.scene.dust.preset == DustPreset::Film { FILM } else { 1.0 };
        preset * 1.5 / (flux::DENSITY_KG_M3 * SEEN_DIAMETER_M)
    }

    pub fn saltation(&self, time_s: f64) -> Saltation {
        let ages_s = (0..48).map(|step| exp2(step as f32 / 3.0) - 1.0);
        let drifted = |age_s: f32| (age_s, self.history.integral(time_s - f64::from(age_s), time_s) as f32);
        Saltation {
            optical_depth: flux::of_scene(&self.scene, time_s) / HOPPING_M_S * self.extinction_m2_per_kg(),
            downwind: self.downwind,
            travel_m: STREAMING * self.scene.wind.speed_m_s.integral(0.0, time_s) as f32,
            drifted: ages_s.map(drifted).collect(),
        }
    }

    /// `None` in a lull.
    fn flight<'a>(&self, terrain: &'a Terrain, time_s: f64) -> Option<Flight<'a>> {
        let (lattice, wind) = (SiteLattice { terrain, downwind: self.downwind }, mean_wind(&self.scene.wind, time_s));
        (flux::of_scene(&self.scene, time_s) > 0.0 && self.scene.dust.particles > 0).then_some(Flight {
            lattice,
            wind,
            time_s,
            key: self.key,
        })
    }

    /// What a camera sees of it.
    pub fn medium(&self, terrain: &Terrain, camera: &Camera, time_s: f64) -> Option<Medium> {
        let (flight, pose) = (self.flight(terrain, time_s)?, camera.world_from_camera.middle);
        let (eye, ahead) = (pose.translation.vector, pose.rotation * Vec3::z());
        let coarseness = (1e5 / self.scene.dust.particles as f32).clamp(0.1, 25.0).sqrt();
        let half_view = tan(camera.vertical_fov_deg.to_radians() / 2.0);
        // Wide enough for a picture of 2.4 to 1 at any roll.
        let (spread, per_m) = (2.6 * half_view, SIGMA_PER_VIEW * half_view.min(0.5) * coarseness);
        let of_kind = |site_kind: SiteKind| {
            let kind = site_kind as usize;
            let reach_m = (MAX_SIGMA_M[kind] * coarseness / per_m).min(MAX_REACH_M[kind]);
            let ([rows, columns], margin_m) = (flight.lattice.around(eye.xy(), reach_m), FLIGHT_M[kind]);
            let is_seen = |cell: [i32; 2]| {
                let (offset, level) = (flight.lattice.middle(cell) - eye.xy(), ahead.xy().norm());
                let is_aside =
                    level > 0.9 && ahead.xy().perp(&offset).abs() > 1.2 * spread * ahead.xy().dot(&offset) + margin_m;
                offset.norm() < reach_m && !is_aside
            };
            parallel::map(rows, |row| {
                let mut particles = Vec::new();
                for site in flight.lattice.sites(site_kind, row, columns.clone(), is_seen) {
                    let middle = flight.lattice.middle(site.cell);
                    let offset = middle.push(terrain.height(middle)) - eye;
                    if offset.cross(&ahead).norm() > spread * offset.dot(&ahead) + margin_m * (1.0 + spread) {
                        continue;
                    }
                    let sigma_m = (offset.norm() * per_m).max(MIN_SIGMA_M * coarseness);
                    let count = COVER_M2[kind] / (std::f32::consts::TAU * sigma_m * sigma_m);
                    let presence = smoothstep(reach_m, 0.5 * reach_m, offset.norm()) * AS_GRAINS[kind];
                    self.release(&flight, &site, [count, presence, sigma_m], &mut particles);
                }
                particles
            })
        };
        let particles = SiteKind::ALL.into_iter().flat_map(of_kind).flatten();
        let (ground, puffs) = (self.scene.terrain.color, moving_puffs(particles));
        // A lone grain is paler than the bed, which loses light between its grains.
        let albedo: Rgb = ground.map(|ground| 3.5 * ground / (1.0 + 2.5 * ground));
        Some(Medium { primitive: Primitive::Spindrift, albedo, anisotropy: 0.0, texture: 0.0, puffs })
    }

    /// Those near the origin, with ids below 2^31.
    pub fn particles_at(&self, terrain: &Terrain, time_s: f64) -> Vec<Particle> {
        let Some(flight) = self.flight(terrain, time_s) else { return Vec::new() };
        let ([rows, columns], mut all) = (flight.lattice.around(Vec2::zeros(), EXPORTED.0), Vec::new());
        for (kind, row) in SiteKind::ALL.into_iter().flat_map(|kind| rows.clone().map(move |row| (kind, row))) {
            for site in flight.lattice.sites(kind, row, columns.clone(), |_| true) {
                let mut own = Vec::new();
                self.release(&flight, &site, [EXPORTED.1[kind as usize], 1.0, 0.1], &mut own);
                let place = ((row - rows.start) * 128 + site.cell[0] - columns.start) as u32 * 2 + kind as u32;
                all.extend(own.into_iter().map(|(particle, _)| Particle { id: place << 16 | particle.id, ..particle }));
            }
        }
        all
    }

    /// Adds about `count` parcels that carry `presence` of a site's sand, each with its texture's key. The last ones
    /// fade, so that none pops as the count changes.
    fn release(
        &self,
        flight: &Flight,
        site: &Site,
        [count, presence, sigma_m]: [f32; 3],
        to: &mut Vec<(Particle, u32)>,
    ) {
        let (flux_kg_m_s, site_key) = (flux::of_scene(&self.scene, flight.time_s), flight.site_key(site));
        let site_kg = flux_kg_m_s * if site.brink.is_some() { AT_BRINKS * PERIOD_S[1] } else { CELL_M / HOPPING_M_S };
        let (each_kg, first) = (site_kg * presence / (0.8 * count), (site_key >> 8) as f32 / (1 << 24) as f32);
        let ranks = (0..).take_while(|&rank| rank as f32 + first < count);
        let parcels = Vec::from_iter(ranks.map(|rank| flight.parcel(site, site_key, rank)));
        let points = Vec::from_iter(parcels.iter().flat_map(|parcel| [parcel.over, parcel.position.xy()]));
        let heights_m = flight.lattice.terrain.heights_under(&points);
        for ((parcel, heights_m), rank) in parcels.iter().zip(heights_m.chunks(2)).zip(0u32..) {
            let position = parcel.position + Vec3::z() * heights_m[0];
            let landed = smoothstep(0.0, -2.0 * sigma_m, position.z - heights_m[1]);
            let mass_kg =
                each_kg * parcel.weight * smoothstep(count, 0.6 * count, rank as f32 + first) * (1.0 - landed);
            let sigma_m = sigma_m * if site.brink.is_some() { 0.45 * (1.0 + parcel.age_s) } else { 1.0 };
            let extinction_m2 = mass_kg * self.extinction_m2_per_kg();
            let sigma_m = sigma_m.max((extinction_m2 / (std::f32::consts::TAU * MAX_OPTICAL_DEPTH)).sqrt());
            let particle = Particle {
                id: (parcel.turn % 1024) << 6 | (rank % 64),
                kind: ParticleKind::Sand,
                puff: Puff { position, sigma_m, extinction_m2 },
                velocity: parcel.velocity,
                mass_kg,
                diameter_m: SEEN_DIAMETER_M,
                age_s: parcel.age_s,
            };
            to.extend((mass_kg > 0.0).then_some((particle, parcel.key)));
        }
    }
}

fn moving_puffs(particles: impl Iterator<Item = (Particle, u32)>) -> Puffs {
    let mut puffs = Puffs::default();
    for (index, (particle, key)) in particles.enumerate() {
        let (block, lane) = (index / LANES, index % LANES);
        if lane == 0 {
            puffs.blocks.push(Default::default());
            puffs.motion.push(PuffMotion::default());
        }
        puffs.blocks[block].set(lane, particle.puff);
        let motion = &mut puffs.motion[block];
        motion.velocity.iter_mut().zip(&particle.velocity).for_each(|(axis, part)| axis[lane] = *part);
        (motion.age_s[lane], motion.key[lane]) = (particle.age_s, key);
    }
    puffs
}

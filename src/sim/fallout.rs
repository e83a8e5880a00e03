//! The dust that has settled, on the ground and on bodies.
//!
//! Particles live for seconds, and a deposit builds up over minutes. So each moment's dust is taken as a Gaussian puff
//! that drifts with the mean wind, spreads, and loses its mass to what lies under it: the puff model of air pollution.

use std::f32::consts::TAU;
use std::sync::Arc;

use super::mean_wind::mean_wind;
use super::particles::{RoadSurface, worked_m_s};
use super::vehicle::Vehicle;
use super::window_cache::{WINDOW_S, WindowCache, window_of};
use crate::math::{Area, Pose, Vec2, exp, left_of, lerp, smoothstep, vec2};
use crate::scene::Scene;
use crate::world::{Deposit, DustFilm, Edges, HeightField, HeightMap};

const STEPS: usize = 64;
const STEP_S: f32 = WINDOW_S as f32 / STEPS as f32;
/// Between these ages the wind takes a deposit away again, which bounds a late frame's work.
const MEMORY_S: (f32, f32) = (180.0, 300.0);
/// Half of a puff has settled by this age, since half of its mass is coarse.
const SETTLING_S: f32 = 3.0;
/// A puff's sigma at birth, how fast that grows, and the fraction of the wind's speed at which it drifts.
const SIGMA_M: f32 = 1.3;
const SPREADING_M_S: f32 = 0.4;
const DRIFT: f32 = 0.8;
/// On what stands, a puff's fall is summed in stages between these ages.
const STAGES_S: [f32; 6] = [0.0, 0.7, 1.8, 3.6, 6.5, 12.0];
/// The map of the ground: its points along a side, and their spacing.
const MAP: (usize, f32) = (144, 1.25);
/// Air that passes a body at this speed drives as much dust onto its face as settles on its top, and scours half away.
const IMPACTION_M_S: f32 = 3.0;
/// A vehicle's own wake lays on its tail what would settle if all the dust that it raised fell on this much ground.
const OWN_AREA_M2: f32 = 2500.0;

/// The dust of one step.
#[derive(Clone, Copy)]
struct FalloutRelease {
    time_s: f64,
    position: Vec2,
    drift: Vec2,
    /// The ground that its grains would cover.
    area_m2: f32,
}

impl FalloutRelease {
    /// Where it is at an age, and its sigma.
    fn at(&self, age_s: f32) -> (Vec2, f32) {
        (self.position + self.drift * age_s, SIGMA_M + SPREADING_M_S * age_s)
    }

    /// The area that settles between two ages.
    fn settled_m2(&self, from_s: f32, to_s: f32) -> f32 {
        self.area_m2 * (SETTLING_S / (SETTLING_S + from_s) - SETTLING_S / (SETTLING_S + to_s.max(from_s)))
    }
}

/// One vehicle's window.
struct Releases {
    each: Vec<FalloutRelease>,
    /// All that they come to.
    reach: Area,
}

/// What one stage of one release has laid.
struct Fall {
    center: Vec2,
    sigma_m: f32,
    area_m2: f32,
    drift: Vec2,
}

impl Fall {
    fn optical_depth(&self, at: Vec2) -> f32 {
        let squared = (at - self.center).norm_squared() / (self.sigma_m * self.sigma_m);
        if squared < 9.0 { self.area_m2 / (TAU * self.sigma_m * self.sigma_m) * exp(-squared / 2.0) } else { 0.0 }
    }
}

pub struct Fallout {
    scene: Arc<Scene>,
    /// On any terrain.
    vehicles: Vec<Arc<Vehicle>>,
    releases: WindowCache<Vec<Releases>>,
    /// For each vehicle, what it has gathered since the window began, at each step.
    gathered: WindowCache<Vec<Vec<DustFilm>>>,
}

impl Fallout {
    /// `None` if nothing settles.
    pub fn of(scene: &Arc<Scene>, vehicles: &[Arc<Vehicle>]) -> Option<Self> {
        let settles = scene.dust.particles > 0 && scene.dust.deposit > 0.0 && vehicles.iter().any(|at| at.stirs());
        let (releases, gathered) = (WindowCache::new(128), WindowCache::new(128));
        settles.then(|| Self { scene: scene.clone(), vehicles: vehicles.to_vec(), releases, gathered })
    }

    /// The deposit on the ground round a point.
    pub fn on_ground(&self, center: Vec2, time_s: f64) -> Deposit {
        let (size, cell_m) = MAP;
        let reach_m = (size / 2 - 2) as f32 * cell_m;
        let corner = (center / cell_m).map(|cells| (cells.floor() - (size / 2) as f32) * cell_m);
        let mut depths = vec![0.0; size * size];
        self.each_fall(Area::around(center, reach_m), time_s, |fall| {
            let bell = |axis: usize| {
                let (middle, sigma) = ((fall.center[axis] - corner[axis]) / cell_m, fall.sigma_m / cell_m);
                let points =
                    (middle - 3.0 * sigma).max(0.0) as usize..((middle + 3.0 * sigma + 1.0) as usize).min(size);
                let weight = |point: usize| (point as f32 - middle) / sigma;
                (points.start, Vec::from_iter(points.map(weight).map(|sigmas| exp(-sigmas * sigmas / 2.0))))
            };
            let ((left, across), (bottom, up), peak) = (bell(0), bell(1), fall.optical_depth(fall.center));
            for (row, weight) in depths.chunks_mut(size).skip(bottom).zip(up) {
                row.iter_mut().skip(left).zip(&across).for_each(|(depth, part)| *depth += peak * weight * part);
            }
        });
        for (index, depth) in depths.iter_mut().enumerate() {
            let at = corner + vec2((index % size) as f32, (index / size) as f32) * cell_m;
            *depth *= smoothstep(reach_m, 0.6 * reach_m, (at - center).norm());
        }
        let field = HeightField { columns: size, rows: size, cell_m, heights_m: depths };
        Deposit { corner, optical_depths: Arc::new(HeightMap::new(field, Edges::Extend)) }
    }

    /// A prop is taken to have stood all along where it now is.
    pub fn on_prop(&self, pose: &Pose, time_s: f64) -> DustFilm {
        let (at, mut top, mut windward) = (pose.translation.vector.xy(), 0.0, Vec2::zeros());
        self.each_fall(Area::around(at, 0.0), time_s, |fall| {
            top += fall.optical_depth(at);
            windward -= fall.drift * (fall.optical_depth(at) / (fall.drift.norm() + IMPACTION_M_S));
        });
        DustFilm { top, windward: (pose.rotation.inverse() * windward.push(0.0)).xy(), ..DustFilm::default() }
    }

    /// A vehicle starts the shot with only the grime of its model.
    pub fn on_vehicle(&self, vehicle: usize, time_s: f64) -> DustFilm {
        let mut sum = DustFilm::default();
        for window in windows(self.scene.film.start_s.min(0.0), time_s) {
            let since_s = (time_s - window as f64 * WINDOW_S) as f32;
            let (films, steps) =
                (self.gathered.get(window, || self.gather(window)), (since_s / STEP_S).min(STEPS as f32));
            let step = (steps as usize).min(STEPS - 1);
            let (from, to, kept) = (films[vehicle][step], films[vehicle][step + 1], kept(since_s));
            sum.top += kept * lerp(from.top, to.top, steps - step as f32);
            sum.own += kept * lerp(from.own, to.own, steps - step as f32);
            sum.windward += from.windward.lerp(&to.windward, steps - step as f32) * kept;
        }
        sum
    }

    fn each_fall(&self, area: Area, time_s: f64, mut visit: impl FnMut(Fall)) {
        let set_out_s = self.vehicles.iter().map(|vehicle| vehicle.set_out_s()).fold(f64::MAX, f64::min);
        for window in windows(set_out_s, time_s) {
            let all = self.releases(window);
            for release in all.iter().filter(|releases| releases.reach.meets(&area)).flat_map(|releases| &releases.each)
            {
                let age_s = (time_s - release.time_s) as f32;
                for stage in STAGES_S.windows(2).take_while(|stage| stage[0] < age_s) {
                    let (center, sigma_m) = release.at((stage[0] + stage[1]) / 2.0);
                    if Area::around(center, 3.0 * sigma_m).meets(&area) {
                        let area_m2 = release.settled_m2(stage[0], stage[1].min(age_s)) * kept(age_s);
                        visit(Fall { center, sigma_m, area_m2, drift: release.drift });
                    }
                }
            }
        }
    }

    fn releases(&self, window: i64) -> Arc<Vec<Releases>> {
        let (scene, road) = (&self.scene, RoadSurface::of(&self.scene));
        // A ball's shadow over its mass.
        let m2_per_kg = scene.dust.deposit * 1.5 / (scene.dust.density_kg_m3 * scene.dust.grain_size_m);
        let of_vehicle = |(index, vehicle): (usize, &Arc<Vehicle>)| {
            let given = &scene.vehicles[index];
            let release = |time_s: f64| {
                let course = vehicle.course(time_s);
                let (speed_m_s, sliding_m_s) = (course.speed_m_s.abs(), course.sliding_m_s());
                let amount = scene.dust.amount.at(time_s) * given.dust.at(time_s) * scene.dust.vehicle_factors[index];
                let kg_per_m = road.dust_kg_per_m(vec2(speed_m_s, sliding_m_s).norm(), given.mass_kg);
                let area_m2 = amount * kg_per_m * (speed_m_s + worked_m_s(sliding_m_s)) * STEP_S * m2_per_kg;
                FalloutRelease {
                    time_s,
                    position: course.position,
                    drift: mean_wind(&scene.wind, time_s) * DRIFT,
                    area_m2,
                }
            };
            let times_s = (0..STEPS).map(|step| time_of(window, step)).filter(|&time_s| time_s >= vehicle.set_out_s());
            let each = Vec::from_iter(times_s.map(release).filter(|release| release.area_m2 > 0.0));
            let ends = each.iter().flat_map(|release| [0.0, STAGES_S[5]].map(|age_s| release.at(age_s)));
            let reach =
                ends.map(|(center, sigma_m)| Area::around(center, 3.0 * sigma_m)).fold(Area::EMPTY, Area::union);
            Releases { each, reach }
        };
        self.releases.get(window, || self.vehicles.iter().enumerate().map(of_vehicle).collect())
    }

    /// Each vehicle drives through the puffs of the others.
    fn gather(&self, window: i64) -> Vec<Vec<DustFilm>> {
        let recent = [window - 2, window - 1, window].map(|window| self.releases(window));
        let of_vehicle = |(index, vehicle): (usize, &Arc<Vehicle>)| {
            let mut films = vec![DustFilm::default()];
            for time_s in (0..STEPS).map(|step| time_of(window, step)) {
                let (course, mut film) = (vehicle.course(time_s), films[films.len() - 1]);
                let (here, has_begun) =
                    (Area::around(course.position, 0.0), time_s >= self.scene.film.start_s.min(0.0));
                let near =
                    recent.iter().flat_map(|all| all.iter().enumerate()).filter(|(_, all)| all.reach.meets(&here));
                for (source, release) in near.flat_map(|(source, all)| all.each.iter().map(move |each| (source, each)))
                {
                    let age_s = (time_s - release.time_s) as f32;
                    if !has_begun || !(0.0..STAGES_S[5]).contains(&age_s) {
                        continue;
                    } else if source == index {
                        film.own += if age_s == 0.0 { release.area_m2 / OWN_AREA_M2 } else { 0.0 };
                        continue;
                    }
                    let ((center, sigma_m), area_m2) = (release.at(age_s), release.settled_m2(age_s, age_s + STEP_S));
                    let depth = Fall { center, sigma_m, area_m2, drift: release.drift }.optical_depth(course.position);
                    let into = (course.way * course.speed_m_s - release.drift) / IMPACTION_M_S;
                    let staying = depth / (1.0 + into.norm());
                    film.top += staying;
                    film.windward +=
                        vec2(into.dot(&course.heading), into.dot(&left_of(course.heading))) * (0.4 * staying);
                }
                films.push(film);
            }
            films
        };
        self.vehicles.iter().enumerate().map(of_vehicle).collect()
    }
}

fn time_of(window: i64, step: usize) -> f64 {
    (window as f64 + step as f64 / STEPS as f64) * WINDOW_S
}

/// The windows from `since_s` to `time_s` of which something is left.
fn windows(since_s: f64, time_s: f64) -> std::ops::RangeInclusive<i64> {
    window_of(since_s.max(time_s - f64::from(MEMORY_S.1)))..=window_of(time_s)
}

fn kept(age_s: f32) -> f32 {
    smoothstep(MEMORY_S.1, MEMORY_S.0, age_s)
}

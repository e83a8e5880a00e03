//! One species in cells: it is put in, spreads, drifts and fades.
//!
//! A single grid would remember a little of all its past. The equation is linear, so the dust of each short period has
//! a grid of its own, a cohort, which is dropped after one lifetime. The field is their sum.
//!
//! A cohort's grid drifts with the wind, and counts heights from the ground. So advection smears nothing, and has no
//! Courant limit. Only the sum is laid on cells that are fixed in the world.

use std::sync::Arc;

use super::lattice::{CellLattice, Floor, MAX_DIFFUSION_NUMBER};
use crate::math::{Vec2, Vec3, exp, parallel, smoothstep};
use crate::scene::Wind;
use crate::sim::air::clock::{self, Instant, STEP_S};
use crate::sim::mean_wind::mean_wind;
use crate::sim::particles::{Parcel, unretired};
use crate::sim::state_cache::StateCache;
use crate::world::Terrain;

/// The cohorts in a lifetime. Fewer would show as steps in a trail, and in the octree they would change level in
/// blocks.
const VOXEL_COHORTS: i64 = 12;
const OCTREE_COHORTS: i64 = 60;
/// The bricks that a field's cohorts may grow to together: 17 MB.
const MAX_BRICKS: usize = 65_536;
/// Dust moves up the octree when the larger cell is this many of its standard deviations: a trail stays a few cells
/// wide.
const CELL_PER_SIGMA: f32 = 2.0;
/// From this fraction of that age it is shown ever more in the larger cell, so that it does not pop.
const HANDOVER: f32 = 0.6;
/// Thinner cells are left out of the sum. Even all cohorts together would not show.
const FAINTEST: f32 = 2e-5;

/// The parcels that enter the air in a step of the clock.
pub type Emission<'a> = &'a (dyn Fn(i64) -> Vec<Parcel> + Sync);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Cells of one size.
    Voxels,
    /// Cells that double as their dust ages.
    Octree,
}

#[derive(Clone)]
pub struct Transport {
    pub diffusivity_m2_s: f32,
    pub rise_m_s: f32,
    pub lifetime_s: f32,
    pub wind: Wind,
}

impl Transport {
    /// The first of `cell_m` and its doubles in which a step of diffusion is stable.
    pub fn stable_cell_m(&self, mut cell_m: f32) -> f32 {
        while self.diffusivity_m2_s * STEP_S > MAX_DIFFUSION_NUMBER * cell_m * cell_m {
            cell_m *= 2.0;
        }
        cell_m
    }
}

pub struct Field {
    transport: Transport,
    layout: Layout,
    terrain: Arc<Terrain>,
    /// The cells that new dust is put in.
    cell_m: f32,
    life_steps: i64,
    period_steps: i64,
    /// Oldest first.
    states: StateCache<Vec<Cohort>>,
}

/// What was given off in one period.
#[derive(Clone)]
struct Cohort {
    first_step: i64,
    lattice: CellLattice,
    /// How far the lattice has been carried.
    drift: Vec3,
}

impl Field {
    pub fn new(transport: Transport, layout: Layout, cell_m: f32, terrain: Arc<Terrain>) -> Self {
        let life_steps = (transport.lifetime_s / STEP_S).ceil() as i64;
        let cohorts = if layout == Layout::Voxels { VOXEL_COHORTS } else { OCTREE_COHORTS };
        let (cell_m, period_steps) = (transport.stable_cell_m(cell_m), (life_steps / cohorts).max(1));
        Self { transport, layout, terrain, cell_m, life_steps, period_steps, states: StateCache::new(2) }
    }

    /// The dust in the world's cells: a lattice for each size of cell, from the smallest.
    pub fn at(&self, time_s: f64, emission: Emission) -> Vec<CellLattice> {
        // The last step is taken only as far as the frame, or dust would lie ahead of the wheels.
        let now = Instant::of(time_s);
        let (step, part_s) = (now.tick - 1, STEP_S - now.early_s);
        let placed = parallel::map(self.cohorts_at(step, emission).iter(), |cohort| {
            let mut cohort = cohort.clone();
            self.step(&mut cohort, step, part_s, emission);
            let age_s = now.since(cohort.first_step);
            // Dust fades by a factor of e in a lifetime, and also thins away to nothing as particles do.
            let left = unretired(age_s, self.transport.lifetime_s);
            let handed = smoothstep(HANDOVER, 1.0, self.ripeness(&cohort, age_s));
            let mut placed = vec![self.placed(&cohort.lattice, cohort.drift, left * (1.0 - handed))];
            placed.extend((handed > 0.0).then(|| self.placed(&cohort.lattice.parents(), cohort.drift, left * handed)));
            placed
        });
        let mut placed: Vec<CellLattice> = placed.into_iter().flatten().filter(|level| !level.is_empty()).collect();
        placed.sort_by(|a, b| a.cell_m.total_cmp(&b.cell_m));
        placed.dedup_by(|next, sum| {
            let same = next.cell_m == sum.cell_m;
            if same {
                sum.absorb(next);
            }
            same
        });
        placed
    }

    /// The cohorts as the step `tick` begins.
    fn cohorts_at(&self, tick: i64, emission: Emission) -> Arc<Vec<Cohort>> {
        self.states.at(tick, |earlier| {
            let (then, earlier) = earlier.unwrap_or_default();
            let period = |step: i64| step.div_euclid(self.period_steps);
            parallel::map(period(tick - self.life_steps) + 1..=period(tick), |number| {
                let first_step = number * self.period_steps;
                let (mut cohort, from) = match earlier.iter().find(|cohort| cohort.first_step == first_step) {
                    Some(cohort) => (cohort.clone(), then),
                    None => (
                        Cohort { first_step, lattice: CellLattice::new(self.cell_m), drift: Vec3::zeros() },
                        first_step,
                    ),
                };
                (from..tick).for_each(|step| self.step(&mut cohort, step, STEP_S, emission));
                cohort
            })
        })
    }

    /// Takes a cohort through the first `dt` seconds of a step.
    fn step(&self, cohort: &mut Cohort, step: i64, dt: f32, emission: Emission) {
        let Transport { diffusivity_m2_s, rise_m_s, lifetime_s, ref wind } = self.transport;
        if self.ripeness(cohort, (step - cohort.first_step) as f32 * STEP_S) >= 1.0 {
            cohort.lattice = cohort.lattice.parents();
        }
        // A lattice that rises or sinks leaves the ground, so the ground cannot be one of its walls.
        let (lattice, floor) = (&mut cohort.lattice, if rise_m_s == 0.0 { Floor::Closed } else { Floor::Open });
        lattice.grow(floor, MAX_BRICKS * self.period_steps as usize / self.life_steps as usize);
        lattice.spread(diffusivity_m2_s * dt / (lattice.cell_m * lattice.cell_m), exp(-dt / lifetime_s));

        let velocity = mean_wind(wind, clock::time_of(step)).push(rise_m_s);
        if step < cohort.first_step + self.period_steps {
            let parcels: Vec<Parcel> = emission(step).into_iter().filter(|parcel| parcel.born_s <= dt).collect();
            let points: Vec<Vec2> = parcels.iter().map(|parcel| parcel.position.xy()).collect();
            for (parcel, ground_m) in parcels.iter().zip(self.terrain.heights_under(&points)) {
                let position = parcel.position.xy().push((parcel.position.z - ground_m).max(lattice.cell_m / 2.0));
                lattice.deposit(position - (cohort.drift + velocity * parcel.born_s), parcel.extinction_m2);
            }
        }
        cohort.drift += velocity * dt;
    }

    /// The mean age of a cohort's dust, over the age at which it is due in larger cells.
    fn ripeness(&self, cohort: &Cohort, age_s: f32) -> f32 {
        let mean_age_s = age_s - age_s.min(self.period_steps as f32 * STEP_S) / 2.0;
        let sigma_m = 2.0 * cohort.lattice.cell_m / CELL_PER_SIGMA;
        match self.layout {
            Layout::Voxels => 0.0,
            Layout::Octree => 2.0 * self.transport.diffusivity_m2_s * mean_age_s / (sigma_m * sigma_m),
        }
    }

    /// The fraction `weight` of a lattice that has drifted, in the world's cells.
    fn placed(&self, lattice: &CellLattice, drift: Vec3, weight: f32) -> CellLattice {
        let cells = lattice.cells(FAINTEST / weight).map(|(cell, m2)| (lattice.center(cell) + drift, m2 * weight));
        let (cells, mut placed) = (Vec::from_iter(cells), CellLattice::new(lattice.cell_m));
        let points: Vec<Vec2> = cells.iter().map(|(center, _)| center.xy()).collect();
        for ((center, m2), ground_m) in cells.into_iter().zip(self.terrain.heights_under(&points)) {
            placed.deposit(center.xy().push(ground_m + center.z.max(lattice.cell_m / 2.0)), m2);
        }
        placed
    }
}

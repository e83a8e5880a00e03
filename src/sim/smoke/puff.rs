//! Sixteen of Tong's puffs: how they move, spread and split.

use crate::math::simd::*;
use crate::math::{Vec3, hash};
use crate::scene;
use crate::sim::air::billow::Draws;
use crate::sim::air::clock::STEP_S;
use crate::sim::air::{self, Moment};
use crate::world::Terrain;

/// A puff's radius of effect, in standard deviations. It holds 97 % of the mass; Tong's own shrinks again with age.
pub const RADIUS_OF_EFFECT: f32 = 3.0;
/// Children are born this many standard deviations from their parent's centre, in pairs along three axes.
const SPLIT_OFFSET: f32 = 1.2;
pub const CHILDREN: usize = 6;
/// The share of its parent's variance that a child keeps, which leaves the family's spread as it was.
pub const CHILD_VARIANCE: f32 = 1.0 - SPLIT_OFFSET * SPLIT_OFFSET / 3.0;
/// Children drift apart at this share of their billow's swelling, like buds on a lobe.
const BUDDING: f32 = 0.1;
/// How soon drag balances buoyancy, and how soon mixing starts to cool the smoke.
const DRAG_S: f32 = 0.9;
const COOLING_S: f32 = 2.0;
/// A plume stirs its own air at this share of the speed at which it rises.
const STIRRING: f32 = 0.4;
/// The wind's own eddies add this share of their speed.
const AMBIENT_STIRRING: f32 = 0.5;
/// A billow's radius grows at this share of the speed at which its air is stirred.
const ENTRAINMENT: f32 = 0.6;

#[derive(Clone, Copy, Default)]
pub struct Block {
    pub position: [Lanes; 3],
    /// The mean over the last step.
    pub velocity: [Lanes; 3],
    /// The direction in which its billow carries it outwards.
    pub swell: [Lanes; 3],
    pub variance_m2: Lanes,
    pub stirred_m_s: Lanes,
    pub mass_kg: Lanes,
    /// Since the start of its family's first step.
    pub born_s: Lanes,
    pub key: [u32; LANES],
}

pub struct Mover<'a> {
    pub source: &'a scene::Smoke,
    pub terrain: &'a Terrain,
    /// Of the wind's grid.
    pub cell_m: f32,
}

impl Mover<'_> {
    /// Takes the step that ends `family_age_s` after the start of the family's first.
    #[inline(never)]
    pub fn advance(&self, blocks: &mut [Block], moment: &Moment, family_age_s: f32) {
        vectorized!(|s| for block in blocks.iter_mut() {
            self.step(s, block, moment, family_age_s);
        });
    }

    #[inline(always)]
    fn step<S: Simd>(&self, s: S, block: &mut Block, moment: &Moment, family_age_s: f32) {
        let age_s = (family_age_s - load(s, &block.born_s)).max(0.0);
        let (dt, start) = (age_s.min(STEP_S), V3::load(s, &block.position));
        let ground_m = self.terrain.heights(start.x, start.y);
        let rising_m_s = self.rising_m_s(age_s);
        let mut stirred_m_s = air::calmed(load(s, &block.stirred_m_s), dt).max(rising_m_s.abs() * STIRRING);

        let middle = start + V3::load(s, &block.velocity) * (dt * 0.5);
        let (wind, turbulence_m_s) = self.gridded_wind(moment, middle, ground_m, stirred_m_s);
        stirred_m_s = stirred_m_s.max(turbulence_m_s.mask(dt.simd_gt(0.0)));
        let swelling_m_s = (stirred_m_s + moment.ambient_m_s * AMBIENT_STIRRING) * ENTRAINMENT;
        let mut end = start + (wind + V3::load(s, &block.swell) * swelling_m_s) * dt;
        let next_ground_m = self.terrain.heights(end.x, end.y);
        let lift_m = air::lift_over_ground(next_ground_m - ground_m, (start.z - ground_m).max(0.0));
        end.z = (end.z + rising_m_s * dt + lift_m).max(next_ground_m);

        block.velocity = ((end - start) * (1.0 / dt.max(1e-4))).to_lanes();
        (block.position, block.stirred_m_s) = (end.to_lanes(), *stirred_m_s);
        // Tong's eq. 8.
        accumulate(dt * (2.0 * self.source.diffusion_m2_s), &mut block.variance_m2);
    }

    /// Smoke leaves at half the speed at which drag balances its buoyancy, and slows as a bent plume does (Briggs's law).
    #[inline(always)]
    fn rising_m_s<S: Simd>(&self, age_s: F<S>) -> F<S> {
        let cooled = (age_s * (1.0 / COOLING_S) + 1.0).pow(-1.0 / 3.0);
        (1.0 - (age_s * (-1.0 / DRAG_S)).exp() * 0.5) * cooled * (self.source.buoyancy_m_s2 * DRAG_S)
    }

    /// The air's velocity and the wakes' turbulence, trilinear between the points of a grid that is fixed in the world.
    ///
    /// The grid has no edge, because only the points around a puff are ever worked out.
    #[inline(always)]
    fn gridded_wind<S: Simd>(&self, moment: &Moment, at: V3<S>, ground_m: F<S>, stirred_m_s: F<S>) -> (V3<S>, F<S>) {
        let cells = at * (1.0 / self.cell_m);
        let rest = V3::new(cells.x.floor_and_rest().1, cells.y.floor_and_rest().1, cells.z.floor_and_rest().1);
        let (mut wind, mut turbulence_m_s) = (V3::zero(at.x.simd), splat(at.x.simd, 0.0));
        for corner in 0..8 {
            let towards = -rest + Vec3::from_fn(|axis, _| (corner >> axis & 1) as f32);
            let weight = (1.0 - towards.x.abs()) * (1.0 - towards.y.abs()) * (1.0 - towards.z.abs());
            let point = at + towards * self.cell_m;
            let height_m = (point.z - ground_m).max(0.0);
            wind += moment.flow(point, point, height_m, stirred_m_s) * weight;
            if let Some(wake) = moment.wakes(point, height_m) {
                wind += wake.velocity * weight;
                turbulence_m_s += wake.turbulence_m_s * weight;
            }
        }
        (wind, turbulence_m_s)
    }
}

impl Block {
    /// Children with the mass, centroid and spread of their parents. Tong's split keeps only the mass.
    pub fn split(&self) -> [Block; CHILDREN] {
        let mut children = [*self; CHILDREN];
        for lane in 0..LANES {
            let mut draws = Draws::new(self.key[lane], 0);
            let first = draws.in_ball().normalize();
            let second = first.cross(&draws.in_ball()).try_normalize(1e-6).unwrap_or_default();
            let axes = [first, second, first.cross(&second)];
            for (i, child) in children.iter_mut().enumerate() {
                let direction = if i % 2 == 0 { axes[i / 2] } else { -axes[i / 2] };
                for axis in 0..3 {
                    child.position[axis][lane] += direction[axis] * SPLIT_OFFSET * self.variance_m2[lane].sqrt();
                    child.swell[axis][lane] += direction[axis] * BUDDING;
                }
                child.variance_m2[lane] *= CHILD_VARIANCE;
                child.mass_kg[lane] /= CHILDREN as f32;
                child.key[lane] = hash(self.key[lane].wrapping_add(1 + i as u32));
            }
        }
        children
    }
}

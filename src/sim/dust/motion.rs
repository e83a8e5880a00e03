//! One step in the life of sixteen parcels of grains, in whichever of Chen's three stages they are (his section 4).

use super::Kind;
use super::grains::Grains;
use crate::math::GRAVITY_M_S2;
use crate::math::simd::*;
use crate::sim::air::clock::STEP_S;
use crate::sim::air::{self, Moment};
use crate::world::Terrain;

/// A billow's radius grows at this share of the speed at which its air is stirred.
const ENTRAINMENT: f32 = 0.75;
/// The same for the wind's own eddies.
const AMBIENT_ENTRAINMENT: f32 = 0.5;
/// The jet from a tyre swells a new billow this many times faster, until it has about this radius.
const JET: f32 = 0.7;
const JET_M: f32 = 0.4;
/// A lobe is an eddy, which the air carries whole at first. At this radius it is half torn apart.
const COHESION_M: f32 = 4.0;
/// A lobe turns over outwards, at this speed over that of its swelling.
const ROLLING: f32 = 1.0;
/// No lobe's core is taken to be lower, where the air would be at rest.
const LOWEST_CORE_M: f32 = 0.15;
/// Dust under this height settles out, as from a well-mixed layer.
const LANDING_LAYER_M: f32 = 0.2;
/// Even the finest dust is caught by rough ground, at about this speed.
const IMPACTION_M_S: f32 = 0.01;
/// Grains that would coast less than this before they move with the air have no momentum to speak of.
const COASTING_M: f32 = 0.01;
/// Sand stops against a vehicle, and dust spreads under it, at this share of its height: the top of a wheel arch.
const ARCH: f32 = 0.45;
/// Fresh dust that is thrown any higher under the body sticks to it at this rate.
const STICKING_PER_S: f32 = 15.0;

/// Sixteen parcels, one of each class of size.
#[derive(Clone, Copy, Default)]
pub struct Block {
    pub position: [Lanes; 3],
    pub velocity: [Lanes; 3],
    /// The mean velocity over the last step, which leads back to any time within it.
    pub stride: [Lanes; 3],
    /// The two parts of its `Swell`.
    pub lobe: [Lanes; 3],
    pub own: [Lanes; 3],
    /// How far its billow has swollen.
    pub radius_m: Lanes,
    pub stirred_m_s: Lanes,
    pub ground_m: Lanes,
    /// Since its cohort began.
    pub born_s: Lanes,
    pub diameter_m: Lanes,
    pub settling_m_s: Lanes,
    /// How much further it is from its neighbours than a parcel in a lobe.
    pub loneliness: Lanes,
    /// The share of its mass that has not landed.
    pub aloft: Lanes,
    /// In the last step.
    #[cfg(test)]
    pub stage: Stage,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// In a wake: its flow is looked up, and drag is integrated.
    #[default]
    Turbulence,
    /// Clear of all wakes, but not yet moving with the air: drag is integrated.
    Momentum,
    /// Moving with the air, and sinking through it at the settling speed.
    Drift,
}

pub struct Mover<'a> {
    pub kind: Kind,
    pub grains: &'a Grains,
    pub terrain: &'a Terrain,
}

impl Mover<'_> {
    /// Takes one step for each of `moments`. The blocks' cohort began `steps_before` the first.
    #[inline(never)]
    pub fn advance(&self, blocks: &mut [Block], moments: &[Moment], steps_before: i64) {
        vectorized!(|s| {
            if steps_before == 0 {
                for block in blocks.iter_mut() {
                    let at = V3::load(s, &block.position);
                    let ground_m = self.terrain.heights(at.x, at.y);
                    (block.ground_m, block.position[2]) = (*ground_m, *at.z.max(ground_m + 0.002));
                }
            }
            for (step, moment) in (steps_before + 1..).zip(moments) {
                for block in blocks.iter_mut() {
                    if load(s, &block.aloft).simd_gt(0.0).any_true() {
                        self.step(s, block, moment, step as f32 * STEP_S);
                    }
                }
            }
        });
    }

    #[inline(always)]
    fn step<S: Simd>(&self, s: S, block: &mut Block, moment: &Moment, cohort_age_s: f32) {
        let dt = (cohort_age_s - load(s, &block.born_s)).max(0.0).min(STEP_S);
        let (start, velocity) = (V3::load(s, &block.position), V3::load(s, &block.velocity));
        let (ground_m, settling_m_s) = (load(s, &block.ground_m), load(s, &block.settling_m_s));
        // The air is taken half way along the step, or parcels would spiral out of every eddy.
        let middle = start + velocity * (dt * 0.5);
        let height_m = (middle.z - ground_m).max(0.0);

        // The large eddies and the wakes carry a lobe by its core, which keeps it whole.
        let (radius_m, lobe, own) = (load(s, &block.radius_m), V3::load(s, &block.lobe), V3::load(s, &block.own));
        let core = middle - own * (radius_m * falling(radius_m, COHESION_M));
        let core_height_m = (core.z - ground_m).max(LOWEST_CORE_M);

        // The air that the grains feel: wind and eddies, their billow's swelling and rolling, and the wakes.
        let mut stirred_m_s = air::calmed(load(s, &block.stirred_m_s), dt);
        let wake = moment.wakes(core, core_height_m);
        if let Some(wake) = wake {
            stirred_m_s = stirred_m_s.max(wake.turbulence_m_s.mask(dt.simd_gt(0.0)));
        }
        let swelling_m_s = swelling_m_s(stirred_m_s, radius_m) + moment.ambient_m_s * AMBIENT_ENTRAINMENT;
        let turning =
            V3::new(-lobe.y, lobe.x, splat(s, 0.0)).cross(own) * (swelling_m_s * ROLLING / (radius_m + JET_M));
        let mut air = moment.flow(middle, core, core_height_m, stirred_m_s) + (lobe + own) * swelling_m_s;
        air += turning * radius_m;
        let mut struck = splat(s, 0.0);
        if let Some(wake) = wake {
            struck = splat(s, 1.0).mask(moment.strikes(middle, height_m, ARCH));
            air += wake.velocity;
            air.z -= air.z.max(0.0) * struck;
        }
        air.z = air::cushioned(air.z, height_m);

        // The cheapest stage that is right for every lane. One born within this step still has its launch speed.
        let drifting = V3::new(air.x, air.y, air.z - settling_m_s);
        let (slip, reach) = (velocity - drifting, settling_m_s * (1.0 / (GRAVITY_M_S2 * COASTING_M)));
        let aloft = load(s, &block.aloft);
        let coasts = ((slip.dot(slip) * reach * reach).simd_gt(1.0) & aloft.simd_gt(0.0)) | dt.simd_lt(STEP_S);
        let stage = match wake {
            Some(_) => Stage::Turbulence,
            None if self.kind == Kind::Sand || coasts.any_true() => Stage::Momentum,
            None => Stage::Drift,
        };
        let (moved, velocity) = match stage {
            Stage::Drift => (drifting * dt, drifting),
            _ => self.grains.fly(load(s, &block.diameter_m), velocity, air, dt),
        };

        // The ground takes dust gradually, and sand at once.
        let mut end = start + moved;
        let next_ground_m = self.terrain.heights(end.x, end.y);
        block.aloft = *match self.kind {
            Kind::Dust => {
                end.z = (end.z + air::lift_over_ground(next_ground_m - ground_m, height_m)).max(next_ground_m);
                let in_layer = (end.z - next_ground_m).smoothstep(2.0 * LANDING_LAYER_M, 0.0);
                let landing = in_layer * (settling_m_s + IMPACTION_M_S) * dt * (1.0 / LANDING_LAYER_M)
                    + struck * dt * STICKING_PER_S * radius_m.smoothstep(2.0, 1.0);
                // Zero, rather than a subnormal number, which is slow.
                (aloft / (1.0 + landing)).mask(aloft.simd_gt(1e-6))
            }
            // A grain is drawn through the step in which it lands, and is gone in the next.
            Kind::Sand => aloft.mask(start.z.simd_ge(ground_m)) * (1.0 - struck),
        };
        block.stride = ((end - start) * (1.0 / dt.max(1e-4))).to_lanes();
        (block.position, block.velocity) = (end.to_lanes(), velocity.to_lanes());
        (block.ground_m, block.stirred_m_s) = (*next_ground_m, *stirred_m_s);
        (block.radius_m, block.own) = (*(radius_m + swelling_m_s * dt), (own + turning * dt).to_lanes());
        #[cfg(test)]
        {
            block.stage = stage;
        }
    }
}

/// How fast a billow's radius grows by its own stirring.
#[inline(always)]
pub fn swelling_m_s<S: Simd>(stirred_m_s: F<S>, radius_m: F<S>) -> F<S> {
    stirred_m_s * (falling(radius_m, JET_M) * JET + 1.0) * ENTRAINMENT
}

/// 1 at zero, and a half at `half_m`.
#[inline(always)]
fn falling<S: Simd>(radius_m: F<S>, half_m: f32) -> F<S> {
    (half_m * half_m) / (radius_m * radius_m + half_m * half_m)
}

//! The one integrator: a step in the life of sixteen particles of any species.
//!
//! With the air's velocity `u` and the grains' relaxation time `tau` held over a step, `dv/dt = (u - v) / tau + g` has
//! the solution `v = w + (v0 - w) exp(-t / tau)`, where `w = u + g tau` is the terminal velocity. `Grains::fly` takes
//! that step, which is stable for any `tau`. As `tau` falls it tends to `v = w`, which is the far cheaper drift.
//! `u` is taken half way along the step, or particles would spiral out of every eddy.

use std::ops::Range;

use super::batch::ParticleBlock;
use super::rest::RestPositions;
use super::species::{Billows, ContactRule, Drag, Species};
use crate::math::GRAVITY_M_S2;
use crate::math::simd::*;
use crate::sim::air::billow::{self, Billow};
use crate::sim::air::clock::STEP_S;
use crate::sim::air::{self, AirStep, AirSteps, FlowSource, Probe};
use crate::world::Terrain;

/// How soon drag balances buoyancy, and how soon mixing starts to cool a plume.
const PLUME_DRAG_S: f32 = 0.9;
const COOLING_S: f32 = 2.0;
/// A plume stirs its own air at this fraction of the speed at which it rises.
const PLUME_STIRRING: f32 = 0.4;
/// Dust under this height settles out, as from a well-mixed layer.
const LANDING_LAYER_M: f32 = 0.2;
/// Even the finest dust is caught by rough ground, at about this speed.
const IMPACTION_M_S: f32 = 0.01;
/// Grains that would coast less than this before they move with the air have no momentum to speak of.
const COASTING_M: f32 = 0.01;
/// Sand stops against a vehicle, and dust spreads under it, at this fraction of its height: the top of a wheel arch.
const ARCH: f32 = 0.45;
/// Dust that meets a body sticks to it at this rate.
const STICKING_PER_S: f32 = 15.0;
/// Air that sand drags along slows as `du/dt = -u^2 / L`, as a turbulent puff does, with this for L.
const JET_M: f32 = 1.3;

/// Eddies of this size turn over in the time for which a texture may be stretched. As they die down, that time grows at
/// this rate.
const EDDY_M: f32 = 1.1;
const SLOWING: f32 = 0.3;
/// Updrafts set in by this age, so that the near wake is the solver's alone, and above this height, so that no dust
/// lifts off whole.
const UPDRAFTS_FROM_S: f32 = 0.6;
const UPDRAFTS_FROM_M: f32 = 0.6;

/// Chen's three stages (his section 4).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DragStage {
    /// In a wake: its flow is looked up, and drag is integrated.
    #[default]
    Turbulence,
    /// Clear of all wakes, but not yet moving with the air: drag is integrated.
    Momentum,
    /// Moving with the air, and sinking through it at the settling speed.
    Drift,
}

/// Takes `blocks`, whose batch began in `first_step`, through `steps`. The first few carry `rest`.
#[inline(never)]
pub fn advance(
    species: &Species,
    blocks: &mut [ParticleBlock],
    rest: &mut [RestPositions],
    first_step: i64,
    air: &AirSteps,
    steps: Range<i64>,
) {
    let terrain = air.terrain;
    vectorized!(|s| {
        if steps.start == first_step {
            for block in blocks.iter_mut() {
                let at = V3::load(s, &block.position);
                let ground_m = terrain.heights(at.x, at.y);
                (block.ground_m, block.position[2]) = (*ground_m, *at.z.max(ground_m + 0.002));
            }
        }
        for number in steps {
            let (now, batch_age_s) = (air.step(number), (number + 1 - first_step) as f32 * STEP_S);
            for (index, block) in blocks.iter_mut().enumerate() {
                if load(s, &block.weight).simd_gt(0.0).any_true() {
                    step(s, species, block, now, terrain, batch_age_s);
                    if let Some(rest) = rest.get_mut(index) {
                        rest.follow(block, number, batch_age_s - load(s, &block.born_s));
                    }
                }
            }
        }
    });
}

/// Takes the step at whose end the block's batch is `batch_age_s` old.
#[inline(always)]
fn step<S: Simd>(
    s: S,
    species: &Species,
    block: &mut ParticleBlock,
    air: &AirStep,
    terrain: &Terrain,
    batch_age_s: f32,
) {
    let age_s = (batch_age_s - load(s, &block.born_s)).max(0.0);
    let (dt, start, velocity) = (age_s.min(STEP_S), V3::load(s, &block.position), V3::load(s, &block.velocity));
    let (ground_m, settling_m_s) = (load(s, &block.ground_m), load(s, &block.settling_m_s));
    let (radius_m, lobe, own) = (load(s, &block.radius_m), V3::load(s, &block.lobe), V3::load(s, &block.own));
    let middle = start + velocity * (dt * 0.5);
    let height_m = (middle.z - ground_m).max(0.0);

    // The air that the particles feel: the scene's flow sources, their own billow, and their buoyancy.
    let (mut stirred_m_s, mut rising_m_s) = (air::calmed(load(s, &block.stirred_m_s), dt), splat(s, 0.0));
    if species.buoyancy_m_s2 != 0.0 {
        rising_m_s = plume_rise_m_s(species.buoyancy_m_s2, age_s);
        stirred_m_s = stirred_m_s.max(rising_m_s.abs() * PLUME_STIRRING);
    }
    let probe = billow::probe(
        Probe { dt, velocity, follows: species.drag != Drag::Inertial, ..Probe::at(middle, ground_m) },
        own,
        radius_m,
    );
    let mut flow = match species.wind_cell_m {
        None => air.flow(&probe, stirred_m_s),
        Some(cell_m) => air.gridded_flow(middle, ground_m, stirred_m_s, cell_m),
    };
    stirred_m_s = dt.simd_gt(0.0).select(flow.stirred_m_s, stirred_m_s);
    let swelling_m_s = species.entrainment.swelling_m_s(stirred_m_s, air.ambient_m_s(), radius_m);
    let lobe = match species.billows {
        Billows::Lobes => lobe,
        Billows::Updrafts if lobe.z.simd_gt(0.0).any_true() => {
            lobe * (air.updrafts(middle) * age_s.smoothstep(0.0, UPDRAFTS_FROM_S) * height_m
                / (height_m + UPDRAFTS_FROM_M))
        }
        Billows::Updrafts => lobe,
    };
    let billow = Billow::new(lobe, own, radius_m, swelling_m_s, species.entrainment.rolling, dt);
    billow.add_to(&mut flow, &probe);
    let jet = V3::load(s, &block.jet);
    let jet = jet * (1.0 / (1.0 + jet.length() * dt * (1.0 / JET_M)));
    block.jet = jet.to_lanes();
    let (mut wind, mut struck) = (flow.velocity() + jet, splat(s, 0.0));
    if flow.wake.is_some() && species.contact != ContactRule::Slide {
        struck = splat(s, 1.0).mask(air.strikes(middle, height_m, ARCH));
        wind.z -= wind.z.max(0.0) * struck;
        // The steady wake's box is no real shape, so older dust passes through it.
        if species.contact == ContactRule::Deposit {
            struck *= radius_m.smoothstep(2.0, 1.0);
        }
    }
    wind.z = air::cushioned(wind.z, height_m) + rising_m_s;
    let mut eddies_m_s = stirred_m_s;
    if let Some(shed) = flow.shed {
        wind += shed;
        eddies_m_s = eddies_m_s.max(shed.length());
        struck = struck.max(splat(s, 1.0).mask(flow.in_body.simd_gt(0.7)));
    }

    let obstacles = air.obstacles(start);
    if !obstacles.is_empty() {
        wind = obstacles.deflect(middle, wind);
    }

    // The cheapest stage that is right for every lane. One born within this step still has its launch speed.
    let (drifting, weight) = (V3::new(wind.x, wind.y, wind.z - settling_m_s), load(s, &block.weight));
    let (slip, reach) = (velocity - drifting, settling_m_s * (1.0 / (GRAVITY_M_S2 * COASTING_M)));
    let coasts = ((slip.dot(slip) * reach * reach).simd_gt(1.0) & weight.simd_gt(0.0)) | dt.simd_lt(STEP_S);
    let stage = match species.drag {
        Drag::Tracer => DragStage::Drift,
        _ if flow.wake.is_some() || flow.shed.is_some() => DragStage::Turbulence,
        Drag::Staged if !coasts.any_true() => DragStage::Drift,
        _ => DragStage::Momentum,
    };
    let (moved, velocity) = match stage {
        DragStage::Drift => (drifting * dt, drifting),
        _ => species.grains.fly(load(s, &block.diameter_m), velocity, wind, dt),
    };

    let mut end = start + moved;
    if !obstacles.is_empty() {
        let stopped = obstacles.stop(start, end);
        (end, struck) = (end.replaced(stopped, start), struck.max(splat(s, 1.0).mask(stopped)));
    }
    let next_ground_m = terrain.heights(end.x, end.y);
    if species.contact != ContactRule::Stop {
        end.z = (end.z + air::lift_over_ground(next_ground_m - ground_m, height_m)).max(next_ground_m);
    }
    block.weight = *match species.contact {
        // A mixed layer of depth `h` loses `dm/dt = -m v / h` at the deposition speed `v`. The step is implicit.
        ContactRule::Deposit => {
            let in_layer = (end.z - next_ground_m).smoothstep(2.0 * LANDING_LAYER_M, 0.0);
            let landing =
                in_layer * (settling_m_s + IMPACTION_M_S) * dt * (1.0 / LANDING_LAYER_M) + struck * dt * STICKING_PER_S;
            // Zero, rather than a subnormal number, which is slow.
            (weight / (1.0 + landing)).mask(weight.simd_gt(1e-6))
        }
        // A grain is drawn through the step in which it lands, and is gone in the next.
        ContactRule::Stop => weight.mask(start.z.simd_ge(ground_m)) * (1.0 - struck),
        ContactRule::Slide => weight,
    };
    let turnover_s = load(s, &block.turnover_s) + dt * SLOWING;
    block.turnover_s = *turnover_s.min(EDDY_M / (eddies_m_s + air.ambient_m_s()).max(0.01));
    block.mean_velocity = ((end - start) * (1.0 / dt.max(1e-4))).to_lanes();
    (block.position, block.velocity) = (end.to_lanes(), velocity.to_lanes());
    (block.ground_m, block.stirred_m_s) = (*next_ground_m, *stirred_m_s);
    (block.radius_m, block.own) = (*(radius_m + swelling_m_s * dt), (own + billow.turning * dt).to_lanes());
    #[cfg(test)]
    {
        block.stage = stage;
    }
}

/// A plume leaves at half the speed at which drag balances its buoyancy, and slows as `t^(-1/3)` (Briggs's law).
#[inline(always)]
fn plume_rise_m_s<S: Simd>(buoyancy_m_s2: f32, age_s: F<S>) -> F<S> {
    let cooled = (age_s * (1.0 / COOLING_S) + 1.0).pow(-1.0 / 3.0);
    (1.0 - (age_s * (-1.0 / PLUME_DRAG_S)).exp() * 0.5) * cooled * (buoyancy_m_s2 * PLUME_DRAG_S)
}

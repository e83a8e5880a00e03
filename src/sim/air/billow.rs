//! The shape of a billow: how the air of one burst swells outwards, in lobes that carry smaller lobes.
//!
//! Waves alone draw a cloud out into threads. What makes a cauliflower is that air thrown up together moves together,
//! so each particle gets a direction for life that it largely shares with those born near it.

use super::flow::{Flow, FlowSource, Probe};
use crate::math::simd::*;
use crate::math::{Vec3, hash, vec3};

/// The radius of a lobe, and of the buds on it, where the whole cloud's is about 1.
const LOBE: f32 = 0.17;
const BUD: f32 = 0.08;
/// How far from the middle of the cloud a lobe may lie.
const SCATTER: f32 = 0.55;
const BUDS: u32 = 14;
/// The fraction of particles that belong to no lobe, and make the haze between them.
const STRAYS: f32 = 0.02;
/// The jet from a tyre swells a new billow until it has about this radius.
const JET_M: f32 = 0.4;
/// A lobe is an eddy, which the air carries whole at first. At this radius it is half torn apart.
const COHESION_M: f32 = 4.0;
/// No lobe's core is taken to be lower, where the air would be at rest.
const MIN_CORE_HEIGHT_M: f32 = 0.15;

/// A quick stream of random numbers for one particle. Seeding a full generator would cost more than the particle's
/// birth.
pub struct Draws(u32);

impl Draws {
    pub fn new(key: u32, item: u32) -> Self {
        Self(hash(hash(key) ^ item))
    }

    pub fn bits(&mut self) -> u32 {
        self.0 = self.0.wrapping_add(0x9e37_79b9);
        hash(self.0)
    }

    /// A uniform number in `[0, 1)`.
    pub fn unit(&mut self) -> f32 {
        (self.bits() >> 8) as f32 / (1 << 24) as f32
    }

    /// A uniform number in `[-1, 1)`.
    pub fn signed(&mut self) -> f32 {
        2.0 * self.unit() - 1.0
    }

    /// A uniform point in the unit ball.
    pub fn in_ball(&mut self) -> Vec3 {
        loop {
            let bits = self.bits();
            let axis = |shift: u32| ((bits >> shift & 1023) as f32 - 511.5) / 512.0;
            let point = vec3(axis(0), axis(10), axis(20));
            if point.norm_squared() < 1.0 {
                return point;
            }
        }
    }
}

/// Where a particle heads as its billow swells, for each metre of the billow's radius. Both parts have a mean of zero.
#[derive(Clone, Copy, Default)]
pub struct Swell {
    /// The part that its whole lobe has in common.
    pub lobe: Vec3,
    /// Its offset from the middle of the lobe.
    pub own: Vec3,
    pub strays: bool,
}

impl Swell {
    /// The swell of a particle born `along` a source, measured in lobes.
    pub fn new(source: u32, along: f64, particle: &mut Draws) -> Self {
        let lobe_key = hash(source).wrapping_add(along.floor() as i64 as u32);
        let mut lobe = Draws::new(lobe_key, BUDS);
        let (middle, size) = (lobe.in_ball() * SCATTER, 0.7 + 0.6 * lobe.unit());
        if particle.unit() < STRAYS {
            return Self { lobe: middle * 0.5, own: (particle.in_ball() + particle.in_ball()) * 0.6, strays: true };
        }
        let mut bud = Draws::new(lobe_key, particle.bits() % BUDS);
        let on_lobe = bud.in_ball().normalize() * LOBE * (0.6 + 0.4 * bud.unit());
        Self {
            lobe: middle,
            own: (on_lobe + particle.in_ball() * BUD * (0.7 + 0.6 * bud.unit())) * size,
            strays: false,
        }
    }

    pub fn sum(self) -> Vec3 {
        self.lobe + self.own
    }

    pub fn scaled(self, by: f32) -> Self {
        Self { lobe: self.lobe * by, own: self.own * by, ..self }
    }
}

/// How fast a billow's radius grows, over the speed of the eddies in its air.
#[derive(Clone, Copy)]
pub struct Entrainment {
    /// The ratio for the eddies that were stirred up in it, and for the wind's own.
    stirred: f32,
    ambient: f32,
    /// A jet makes a new billow swell this much faster again.
    jet: f32,
    /// How fast a lobe turns over, over how fast it swells.
    pub rolling: f32,
}

impl Entrainment {
    pub const BEHIND_TIRES: Self = Self { stirred: 0.75, ambient: 0.5, jet: 0.7, rolling: 1.0 };
    /// The outside of a lobe then sinks past its middle at about a third of the speed at which the plume rises.
    pub const IN_A_PLUME: Self = Self { stirred: 0.7, ambient: 0.3, jet: 0.0, rolling: 9.0 };

    #[inline(always)]
    pub fn swelling_m_s<S: Simd>(&self, stirred_m_s: F<S>, ambient_m_s: f32, radius_m: F<S>) -> F<S> {
        stirred_m_s * (falling(radius_m, JET_M) * self.jet + 1.0) * self.stirred + ambient_m_s * self.ambient
    }
}

/// The billows of sixteen particles, in one step.
pub struct Billow<S: Simd> {
    outwards: V3<S>,
    radius_m: F<S>,
    /// The rate of change of `Swell::own`: a lobe turns over outwards as it swells.
    pub turning: V3<S>,
}

impl<S: Simd> Billow<S> {
    #[inline(always)]
    pub fn new(lobe: V3<S>, own: V3<S>, radius_m: F<S>, swelling_m_s: F<S>, rolling: f32, dt: F<S>) -> Self {
        let spin = V3::new(-lobe.y, lobe.x, splat(dt.simd, 0.0)) * (swelling_m_s * rolling / (radius_m + JET_M));
        // Cayley's rotation. Euler's step would spiral outwards.
        let (tangent, half) = (spin.cross(own), spin * (dt * 0.5));
        let turning = (tangent + half.cross(tangent)) * (1.0 / (1.0 + half.dot(half)));
        Self { outwards: (lobe + own) * swelling_m_s, radius_m, turning }
    }
}

impl<S: Simd> FlowSource<S> for Billow<S> {
    /// A particle lies `radius (lobe + own)` from where its air would have been, and this is that offset's derivative.
    #[inline(always)]
    fn add_to(&self, flow: &mut Flow<S>, _: &Probe<S>) {
        flow.free = flow.free + self.outwards + self.turning * self.radius_m;
    }
}

/// The probe for particles that lie `own` from the middle of their lobes, in billows of this radius.
#[inline(always)]
pub fn probe<S: Simd>(at: Probe<S>, own: V3<S>, radius_m: F<S>) -> Probe<S> {
    let core = at.position - own * (radius_m * falling(radius_m, COHESION_M));
    Probe { core, height_m: (core.z - at.ground_m).max(MIN_CORE_HEIGHT_M), ..at }
}

/// 1 at zero, and a half at `half_m`.
#[inline(always)]
fn falling<S: Simd>(radius_m: F<S>, half_m: f32) -> F<S> {
    (half_m * half_m) / (radius_m * radius_m + half_m * half_m)
}

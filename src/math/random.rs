//! Random numbers keyed by what they are for, never by the thread or the order that asks.

use rand_pcg::Pcg32;
use rand_pcg::rand_core::Rng;

use super::{Vec3, cos, ln, vec3};

/// What a sequence of random numbers is used for. The values are part of every frame: never renumber them.
#[derive(Clone, Copy, Debug)]
pub enum Stream {
    Dust = 1,
    Smoke = 2,
    Turbulence = 3,
    Gusts = 4,
    Ripples = 5,
    Dunes = 6,
    Suspension = 7,
    Texture = 8,
    Relief = 9,
    Spindrift = 10,
    Shake = 11,
    Sweep = 12,
}

pub struct Random(Pcg32);

impl Random {
    /// The sequence that belongs to item `id` of `stream` in a scene with this `seed`.
    pub fn new(seed: u64, stream: Stream, id: u64) -> Self {
        Self(Pcg32::new(mix(mix(seed) ^ id), stream as u64))
    }

    pub fn bits(&mut self) -> u32 {
        self.0.next_u32()
    }

    /// Uniform in `[0, 1)`.
    pub fn unit(&mut self) -> f32 {
        (self.bits() >> 8) as f32 / (1 << 24) as f32
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.unit()
    }

    /// Standard normal, by Box and Muller's method.
    pub fn normal(&mut self) -> f32 {
        (-2.0 * ln(1.0 - self.unit())).sqrt() * cos(std::f32::consts::TAU * self.unit())
    }

    pub fn normal_vector(&mut self) -> Vec3 {
        vec3(self.normal(), self.normal(), self.normal())
    }
}

/// SplitMix64's finaliser: PCG gives related sequences for neighbouring states.
fn mix(x: u64) -> u64 {
    let x = x.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// Scrambles 32 bits, for lattices where a generator for each point would cost too much.
pub fn hash(x: u32) -> u32 {
    let x = (x ^ x >> 16).wrapping_mul(0x7feb_352d);
    let x = (x ^ x >> 15).wrapping_mul(0x846c_a68b);
    x ^ x >> 16
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn first_draws_of_neighbouring_ids_are_standard_normal_and_unrelated() {
        let draws: Vec<f32> = (0..20_000).map(|id| Random::new(1, Stream::Dust, id).normal()).collect();
        let mean = |values: &mut dyn Iterator<Item = f32>| values.sum::<f32>() / draws.len() as f32;
        assert!(mean(&mut draws.iter().copied()).abs() < 0.03);
        assert!((mean(&mut draws.iter().map(|x| x * x)) - 1.0).abs() < 0.03);
        assert!(mean(&mut draws.windows(2).map(|pair| pair[0] * pair[1])).abs() < 0.03);
    }
}

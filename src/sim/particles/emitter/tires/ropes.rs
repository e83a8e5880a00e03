//! How sand, stones and water leave a tyre: as a sheet, of ropes and the web between them, which the air then scatters.
//!
//! The grains of a rope leave one after another at nearly one velocity, so it shows to a camera that follows the tyre.

use super::{EmissionStep, Launch, Release, SURGING, Spray, TireSource, launch};
use crate::math::{Vec3, hash, lerp, noise};
use crate::sim::air::billow::Draws;

/// How a sheet divides.
struct Parting {
    /// The ropes that leave a tyre side by side, and the road that feeds one, in the vehicle's heights.
    ropes: f32,
    rope_length: f32,
    /// The fraction that is the web between the ropes.
    web: f32,
    /// How far a rope strays from the sheet, and its grains from its way, over its speed.
    splaying: f32,
    fraying: f32,
}

/// With more ropes, or closer ones, no gaps would show between them.
const ROLLED: Parting = Parting { ropes: 4.0, rope_length: 0.65, web: 0.16, splaying: 0.24, fraying: 0.008 };
/// A slide or a landing throws so much that few ropes would look like sticks.
const CHURNED: Parting = Parting { ropes: 10.0, rope_length: 0.35, web: 0.25, splaying: 0.12, fraying: 0.014 };
/// Water holds together in short fingers. With more web it would be a mist.
const SPLASHED: Parting = Parting { ropes: 7.0, rope_length: 0.2, web: 0.12, splaying: 0.2, fraying: 0.008 };
/// The road that feeds one fold of a sheet, in the vehicle's heights, and how far a fold turns it.
const FOLD_LENGTH: f32 = 0.9;
const FOLDING: f32 = 0.2;
/// A rope's speed wanders by this fraction, so many times along it. That kinks it and bunches it into clots, where it
/// would be a smooth bar.
const KINKING: f32 = 0.085;
const KINKS: f32 = 3.5;
/// A rope unravels into this many threads, whose speeds differ by this fraction.
const THREADS: f32 = 5.0;
const UNRAVELLING: f32 = 0.05;
/// The web's parcels are far apart, and would be blots if they did not spread this much faster.
const WEB_SCATTER: f32 = 7.0;
/// A rope's tail is this much slower than its head, which draws it out along its flight.
const DRAWING: f32 = 0.15;
/// The slowest and the fastest ropes, over the mean grain that leaves a tyre.
const THROW: (f32, f32) = (1.0, 1.8);
/// None is faster than this fraction of the vehicle's speed.
const MAX_THROW: f32 = 0.8;
/// Stones leave at this fraction of the sand's speed. Air hardly slows them, and they would fly high over the plume.
const STONE_THROW: f32 = 0.65;
/// The fraction of the sand that a rolling tyre pushes aside and does not throw. A front one throws less.
const IN_BOW_WAVE: f32 = 0.15;

impl Release<'_> {
    pub(super) fn thrown(&self, step: &EmissionStep, phase: f32, draws: &mut Draws) -> Launch {
        let (key, along) = (self.key_of(step.source), self.along(step.source, step.slice, phase));
        let fold = |axis: u32| noise::along_line(hash(key).wrapping_add(axis), along / f64::from(FOLD_LENGTH));
        let folded = Vec3::from_fn(|axis, _| fold(axis as u32)) * FOLDING;
        let is_ploughing = self.emitter.spray == Spray::Sand && matches!(step.source, TireSource::Rolling(_));
        if is_ploughing && draws.unit() < IN_BOW_WAVE / step.bite.sqrt().max(0.3) {
            return self.at_wheel(step, phase, |state, wheel| launch::off_bow(state, wheel, folded, draws));
        }
        let parting = match self.emitter.spray {
            Spray::Water => SPLASHED,
            _ if step.source.is_steady() => ROLLED,
            _ => CHURNED,
        };
        // Squaring makes some ropes far heavier than others.
        let place = draws.unit();
        let strand = hash(key ^ self.emitter.spray as u32).wrapping_add((place * place * parting.ropes) as u32);
        let ropes = along / f64::from(parting.rope_length) + f64::from(Draws::new(strand, 0).unit());
        let is_web = draws.unit() < parting.web;
        let rope_key = if is_web { draws.bits() } else { ropes.floor() as i64 as u32 };
        let (mut rope, from_head) = (Draws::new(strand, rope_key), ropes.rem_euclid(1.0) as f32);
        let fan = folded + rope.in_ball() * parting.splaying;
        let throw = lerp(THROW.0, THROW.1, rope.unit()) * (1.0 + 0.5 * SURGING * step.surge);
        let launch = self.launch(step, phase, fan, &mut rope);
        // A rolling tyre bites less deep at speed, so sand is thrown little harder.
        let max_m_s = MAX_THROW * self.between(step.slice, phase).0.speed_m_s.abs();
        let rolled = || (launch.velocity * throw / step.vigor.max(1.0)).cap_magnitude(max_m_s) * step.bite;
        let head = if step.source.is_steady() { rolled() } else { launch.velocity };
        let head = if self.emitter.spray == Spray::Stones { head * STONE_THROW } else { head };
        let kink = |axis: u32| noise::along_line(strand.wrapping_add(axis << 8), ropes * f64::from(KINKS));
        let kinked = Vec3::from_fn(|axis, _| kink(axis as u32)) * (KINKING * head.norm());
        let thread = Draws::new(strand ^ rope_key, 1 + (draws.unit() * THREADS) as u32).in_ball();
        let velocity = head * (1.0 - DRAWING * from_head) + kinked + thread * (UNRAVELLING * head.norm());
        let scatter = if is_web { WEB_SCATTER } else { 0.0 };
        Launch { velocity: velocity + draws.in_ball() * (parting.fraying * velocity.norm()), scatter, ..launch }
    }
}

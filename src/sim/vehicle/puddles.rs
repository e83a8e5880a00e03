//! When a tyre is wet: Maltsev's timer (section 3), which starts as it leaves a puddle and restarts on re-entry.

use std::ops::Range;

use super::drive::Drive;
use crate::math::{Vec2, smoothstep};
use crate::scene::Scene;
use crate::sim::window_cache::{WINDOW_S, WindowCache, window_of};
use crate::world::Puddle;

const STEP_S: f64 = 1.0 / 32.0;
/// About the time that spray takes to reach the top of a wheel arch.
const SOAKING_S: f32 = 0.2;

pub fn puddles_of(scene: &Scene) -> Vec<Puddle> {
    scene.puddles.iter().map(|puddle| Puddle { center: puddle.position, radius_m: puddle.radius_m }).collect()
}

/// A spell in the water, in one gear.
struct Dip {
    during_s: Range<f64>,
    reversed: bool,
}

pub struct Wetting {
    puddles: Vec<Puddle>,
    /// How long a tyre stays wet.
    marking_s: f64,
    /// The tyres are dry before this.
    since_s: f64,
    /// Where each wheel is on the model.
    wheels: Vec<Vec2>,
    max_speed_m_s: f64,
    /// For each wheel, the dips that bear on a window, in order.
    dips: WindowCache<Vec<Vec<Dip>>>,
}

impl Wetting {
    pub fn new(puddles: Vec<Puddle>, marking_s: f32, since_s: f64, wheels: Vec<Vec2>, drive: &Drive) -> Self {
        let (marking_s, max_speed_m_s) = (f64::from(marking_s).max(1e-6), drive.pace.max_speed_m_s());
        Self { puddles, marking_s, since_s, wheels, max_speed_m_s, dips: WindowCache::new(64) }
    }

    /// How wet a wheel is, from 0 to 1, and whether it is in the water.
    pub fn at(&self, drive: &Drive, wheel: usize, time_s: f64) -> (f32, bool) {
        let last = |dips: &[Dip]| dips.last().map(|dip| (self.left(dip, time_s), time_s <= dip.during_s.end));
        self.with_dips(drive, wheel, time_s, last).unwrap_or((0.0, false))
    }

    /// How far a wheel has soaked itself and the body round it, from 0 to 1, going forwards or `reversed`. Unlike its
    /// tread, that takes a moment.
    pub fn soaked(&self, drive: &Drive, wheel: usize, reversed: bool, time_s: f64) -> f32 {
        let by = |dip: &Dip| {
            smoothstep(0.0, SOAKING_S, (time_s - dip.during_s.start) as f32) * self.left(dip, time_s).sqrt()
        };
        let wettest = |dips: &[Dip]| dips.iter().filter(|dip| dip.reversed == reversed).map(by).fold(0.0, f32::max);
        self.with_dips(drive, wheel, time_s, wettest)
    }

    /// The fraction that has not dried of the water from a dip.
    fn left(&self, dip: &Dip, time_s: f64) -> f32 {
        (1.0 - (time_s - dip.during_s.end) / self.marking_s).clamp(0.0, 1.0) as f32
    }

    /// Reads a wheel's dips that have begun by `time_s`.
    fn with_dips<R>(&self, drive: &Drive, wheel: usize, time_s: f64, read: impl FnOnce(&[Dip]) -> R) -> R {
        if self.puddles.is_empty() {
            return read(&[]);
        }
        let window = window_of(time_s);
        let dips = self.dips.get(window, || self.wheels.iter().map(|&at| self.find_dips(drive, at, window)).collect());
        read(&dips[wheel][..dips[wheel].partition_point(|dip| dip.during_s.start <= time_s)])
    }

    fn find_dips(&self, drive: &Drive, wheel: Vec2, window: i64) -> Vec<Dip> {
        let from_s = (window as f64 * WINDOW_S - self.marking_s - f64::from(SOAKING_S)).max(self.since_s);
        let (mut step, last) = ((from_s / STEP_S).floor() as i64, ((window + 1) as f64 * WINDOW_S / STEP_S) as i64);
        let mut dips: Vec<Dip> = Vec::new();
        while step <= last {
            let [from, to] = [step, step + 1].map(|step| drive.at(step as f64 * STEP_S).place(wheel));
            let crossings = self.puddles.iter().filter_map(|puddle| crossing(puddle, from, to));
            if let Some(fractions) = crossings.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) {
                let [start, end] =
                    [fractions.start, fractions.end].map(|fraction| (step as f64 + f64::from(fraction)) * STEP_S);
                let reversed = drive.is_reversing(start);
                match dips.last_mut() {
                    Some(dip) if dip.during_s.end >= start && dip.reversed == reversed => dip.during_s.end = end,
                    _ => dips.push(Dip { during_s: start..end, reversed }),
                }
            }
            // Far from the water, skip ahead. An outer wheel in a tight bend is faster than the vehicle.
            let gap_m = self.puddles.iter().map(|p| (to - p.center).norm() - p.radius_m).fold(f32::MAX, f32::min);
            step += 1 + (f64::from(gap_m) / (3.0 * self.max_speed_m_s * STEP_S)).clamp(0.0, 1e6) as i64;
        }
        dips
    }
}

/// The fractions of the way from `from` to `to` that lie in the puddle.
fn crossing(puddle: &Puddle, from: Vec2, to: Vec2) -> Option<Range<f32>> {
    let (start, way) = (from - puddle.center, to - from);
    let (length2, outside) = (way.norm_squared(), start.norm_squared() - puddle.radius_m * puddle.radius_m);
    if length2 < 1e-12 {
        return (outside < 0.0).then_some(0.0..1.0);
    }
    let nearest = -start.dot(&way) / length2;
    let half = (nearest * nearest - outside / length2).max(0.0).sqrt();
    Some((nearest - half).max(0.0)..(nearest + half).min(1.0)).filter(|fractions| fractions.start < fractions.end)
}

//! How much longer a path is over the ground than on the map, so that wheels do not slide on slopes.

use std::sync::{OnceLock, PoisonError, RwLock};

use super::course::Course;
use super::drive::Drive;
use super::path::Path;
use crate::math::Vec2;
use crate::world::Terrain;

const STEP_M: f64 = 0.25;
/// The table grows by this many steps at a time.
const CHUNK: usize = 1024;
/// Beyond 260 km, where positions are only good to 3 cm, the ground counts as level.
const MAX_STEPS: usize = 1024 * CHUNK;

/// For each leg of a drive: its sums, and what is added to them to carry on from the leg before.
#[derive(Default)]
pub struct Climb(OnceLock<Vec<(RunningSums, f64)>>);

impl Climb {
    /// The extra distance of a wheel that is `ahead_m` in front of the model's middle.
    pub fn extra_m(&self, drive: &Drive, terrain: &Terrain, course: &Course, ahead_m: f32) -> f64 {
        if terrain.relief().is_none() {
            return 0.0;
        }
        let legs = self.0.get_or_init(|| {
            let mut legs = vec![(RunningSums::default(), 0.0)];
            for pair in drive.legs.windows(2) {
                let ((before, offset_m), sums) = (&legs[legs.len() - 1], RunningSums::default());
                let end_m = offset_m + before.extra_m(&pair[0].path, terrain, pair[0].ends_m()[1]);
                let start_m = sums.extra_m(&pair[1].path, terrain, pair[1].ends_m()[0]);
                legs.push((sums, end_m - start_m));
            }
            legs
        });
        let (sums, offset_m) = &legs[course.leg];
        offset_m + sums.extra_m(&drive.legs[course.leg].path, terrain, course.along_m + f64::from(ahead_m))
    }
}

/// Sums from the start of a path, forward and backward, as far as has been asked for.
#[derive(Default)]
struct RunningSums([RwLock<Vec<f64>>; 2]);

impl RunningSums {
    fn extra_m(&self, path: &Path, terrain: &Terrain, distance_m: f64) -> f64 {
        let (table, sign) = if distance_m < 0.0 { (&self.0[1], -1.0) } else { (&self.0[0], 1.0) };
        let steps = (distance_m.abs() / STEP_M).min(MAX_STEPS as f64);
        let step = steps as usize;
        let read = |sums: &[f64]| sums.get(step..step + 2).map(|pair| pair[0] + (pair[1] - pair[0]) * steps.fract());
        loop {
            if let Some(extra_m) = read(&table.read().unwrap_or_else(PoisonError::into_inner)) {
                return sign * extra_m;
            }
            let mut sums = table.write().unwrap_or_else(PoisonError::into_inner);
            if sums.is_empty() {
                sums.push(0.0);
            }
            let first = sums.len() - 1;
            let points: Vec<Vec2> = (first..=first + CHUNK).map(|i| path.position(sign * i as f64 * STEP_M)).collect();
            for pair in terrain.heights_under(&points).windows(2) {
                let (sum, rise_m) = (sums[sums.len() - 1], f64::from(pair[1] - pair[0]));
                sums.push(sum + (STEP_M * STEP_M + rise_m * rise_m).sqrt() - STEP_M);
            }
        }
    }
}

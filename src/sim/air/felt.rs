//! The air's velocity at single points.

use super::clock::STEP_S;
use super::{Air, Probe, cushioned};
use crate::math::Vec3;
use crate::math::simd::*;

impl Air {
    /// What would carry a fine grain that is let go at each point: wind, its eddies and wakes, turned by obstacles.
    ///
    /// The billows and the stirring that older dust takes along belong to that dust, and are not in it.
    pub fn felt_at(&self, points: &[Vec3], time_s: f64) -> Vec<Vec3> {
        let air = self.at(time_s);
        // Each point has a block to itself, since the lanes of one share their substeps.
        let felt = |&point: &Vec3| {
            vectorized!(|s| {
                let (at, ground_m) = (V3::splat(s, point), splat(s, self.terrain.height(point.xy())));
                let probe = Probe { dt: splat(s, STEP_S), ..Probe::at(at, ground_m) };
                let flow = air.flow(&probe, splat(s, 0.0));
                let mut wind = flow.velocity();
                wind.z = cushioned(wind.z, probe.height_m);
                if let Some(shed) = flow.shed {
                    wind += shed;
                }
                let obstacles = air.obstacles(at);
                if obstacles.is_empty() { wind.lane(0) } else { obstacles.deflect(at, wind).lane(0) }
            })
        };
        points.iter().map(felt).collect()
    }
}

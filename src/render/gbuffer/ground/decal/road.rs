//! Where patches of ground lie on a road.

use crate::math::simd::*;
use crate::math::{Area, Vec2, Vec3};
use crate::render::common::pattern::Footprint;
use crate::render::visibility::plan::PlanView;
use crate::world::{Ground, Road, Surface};

/// How far beyond its edge a road still shows.
const VERGE_M: f32 = 1.6;

/// A straight stretch.
pub struct RoadPiece {
    pub start: Vec2,
    pub end: Vec2,
    pub half_width_m: f32,
    /// How far along the road it starts and ends.
    along_m: [f32; 2],
}

/// In the frame of the nearest piece.
pub struct OnRoad<S: Simd> {
    pub along_m: F<S>,
    pub across_m: F<S>,
    pub leftward: [F<S>; 2],
    pub half_width_m: F<S>,
    /// 1 on the road, and 0 beyond its verge.
    pub presence: F<S>,
    outside_m: F<S>,
}

/// The roads as pieces that grow longer with their distance from the eye. Only dirt wears into roads.
pub fn road_pieces(ground: &Ground, eye: Vec3) -> impl Iterator<Item = RoadPiece> {
    ground.roads.iter().filter(|_| ground.surface == Surface::Dirt).flat_map(move |road| pieces(road, eye))
}

fn pieces(road: &Road, eye: Vec3) -> Vec<RoadPiece> {
    let line = &road.center_line;
    let mut along_m = vec![0.0];
    line.windows(2).for_each(|pair| along_m.push(along_m[along_m.len() - 1] + (pair[1] - pair[0]).norm()));
    let (mut pieces, mut spans) = (Vec::new(), vec![(0, line.len().saturating_sub(1))]);
    while let Some((first, last)) = spans.pop() {
        let Some((&start, &end)) = line.get(first).zip(line.get(last)) else { break };
        let (middle, length_m) = ((first + last) / 2, along_m[last] - along_m[first]);
        let distance_m = (line[middle] - eye.xy()).norm() - length_m / 2.0;
        // A curve of this length over this chord bows out by about this much.
        let bow_m = (0.375 * length_m * (length_m - (end - start).norm())).max(0.0).sqrt();
        if middle > first && (length_m > 0.25 * distance_m || bow_m > 0.001 * distance_m) {
            spans.extend([(middle, last), (first, middle)]);
        } else if (end - start).norm() > 1e-4 {
            let along_m = [along_m[first], along_m[last]];
            pieces.push(RoadPiece { start, end, half_width_m: road.width_m / 2.0, along_m });
        }
    }
    pieces
}

impl RoadPiece {
    pub fn area(&self, plan: &PlanView) -> Area {
        plan.area(self.start, self.end, self.half_width_m + VERGE_M)
    }

    /// How far a point lies beyond the road's edge.
    pub fn outside_m(&self, point: Vec2) -> f32 {
        let (offset, way) = (point - self.start, self.end - self.start);
        (offset - way * (offset.dot(&way) / way.norm_squared()).clamp(0.0, 1.0)).norm() - self.half_width_m
    }

    #[inline(always)]
    pub fn mark<S: Simd>(&self, footprint: &Footprint<S>, road: &mut Option<OnRoad<S>>) {
        let (s, length_m) = (footprint.width.simd, (self.end - self.start).norm_squared().sqrt());
        let way = (self.end - self.start) / length_m;
        let (x, y) = (footprint.center[0] - self.start.x, footprint.center[1] - self.start.y);
        let (along_m, left_m) = (x * way.x + y * way.y, y * way.x - x * way.y);
        let past_m = along_m - along_m.max(0.0).min(length_m);
        let distance_m = (past_m * past_m + left_m * left_m).sqrt();
        let outside_m = distance_m - self.half_width_m;
        let nearer = outside_m.simd_lt(road.as_ref().map_or(splat(s, VERGE_M), |road| road.outside_m));
        if !nearer.any_true() {
            return;
        }
        let zero = splat(s, 0.0);
        let road = road.get_or_insert(OnRoad {
            along_m: zero,
            across_m: zero,
            leftward: [zero; 2],
            half_width_m: zero,
            presence: zero,
            outside_m: zero + VERGE_M,
        });
        let along_m = along_m * ((self.along_m[1] - self.along_m[0]) / length_m) + self.along_m[0];
        road.along_m = nearer.select(along_m, road.along_m);
        road.across_m = nearer.select(distance_m.copysign(left_m), road.across_m);
        road.leftward[0] = nearer.select(zero - way.y, road.leftward[0]);
        road.leftward[1] = nearer.select(zero + way.x, road.leftward[1]);
        road.half_width_m = nearer.select(zero + self.half_width_m, road.half_width_m);
        road.outside_m = road.outside_m.min(outside_m);
        road.presence = road.outside_m.smoothstep(VERGE_M, 0.5 * VERGE_M);
    }
}

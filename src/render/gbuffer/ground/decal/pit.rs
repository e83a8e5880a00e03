//! The hole that a spinning wheel has dug, and the heap of the same volume behind it.

use super::Marks;
use crate::math::simd::*;
use crate::math::{Area, Vec3, left_of};
use crate::render::gbuffer::ground::patch::GroundPatch;
use crate::render::visibility::plan::PlanView;
use crate::world::Pit;

/// Each is a bell `(1 - r²)²`: how far behind the wheel it lies, and its half length and half width, in radii.
const HOLE: [f32; 3] = [0.0, 1.25, 0.85];
const HEAP: [f32; 3] = [1.9, 1.35, 1.05];
const HEAP_HEIGHT: f32 = HOLE[1] * HOLE[2] / (HEAP[1] * HEAP[2]);
/// The sun is looked for at these distances, in radii.
const SUNWARD: [f32; 4] = [0.25, 0.6, 1.1, 1.8];

/// With room for the heap's shadow.
pub fn area(pit: &Pit, plan: &PlanView) -> Area {
    plan.area(pit.center, pit.center + pit.behind * (HEAP[0] * pit.radius_m), 3.2 * pit.radius_m)
}

/// The height, and the slope backwards and to the side, at a place that is given in radii along those.
#[inline(always)]
fn relief<S: Simd>(pit: &Pit, behind: F<S>, aside: F<S>) -> [F<S>; 3] {
    let mut sum = [splat(behind.simd, 0.0); 3];
    for ([middle, length, width], height_m) in [(HOLE, -pit.depth_m), (HEAP, HEAP_HEIGHT * pit.depth_m)] {
        let (u, v) = ((behind - middle) * (1.0 / length), aside * (1.0 / width));
        let bell = (1.0 - u * u - v * v).max(0.0);
        let fall = bell * (-4.0 * height_m / pit.radius_m);
        sum = [sum[0] + bell * bell * height_m, sum[1] + fall * u * (1.0 / length), sum[2] + fall * v * (1.0 / width)];
    }
    sum
}

#[inline(never)]
pub fn mark<S: Simd>(pit: &Pit, patch: &GroundPatch<S>, sun: Vec3, marks: &mut Marks<S>) {
    let (s, back, side) = (patch.height_m.simd, pit.behind.push(0.0), left_of(pit.behind).push(0.0));
    outlined!(s, {
        let [x, y] = patch.footprint.center;
        let offset = V3::new(x - pit.center.x, y - pit.center.y, x * 0.0) * (1.0 / pit.radius_m);
        let wobble = (x * 2.1 + (y * 1.3).sin_turns() * 0.3).sin_turns() * (y * 2.7 - x * 0.9).sin_turns() * 0.06;
        let (mut behind, mut aside) = (offset.along(back) + wobble, offset.along(side) - wobble);
        // The ray goes on into the hole, or meets the heap early.
        let per_fall = 1.0 / (-patch.clearance(patch.direction)).max(0.45);
        let deeper_m = -relief(pit, behind, aside)[0] * per_fall * 0.7;
        behind += patch.direction.along(back) * deeper_m * (1.0 / pit.radius_m);
        aside += patch.direction.along(side) * deeper_m * (1.0 / pit.radius_m);
        let [height_m, backward, sideways] = relief(pit, behind, aside);
        let resolved = (patch.footprint.length() * (1.0 / pit.radius_m)).smoothstep(3.0, 0.7);
        let cover = (height_m.abs() + backward.abs() * 0.1).smoothstep(0.001, 0.025) * resolved;
        marks.slope[0] = marks.slope[0] * (1.0 - cover) + (backward * back.x + sideways * side.x) * resolved;
        marks.slope[1] = marks.slope[1] * (1.0 - cover) + (backward * back.y + sideways * side.y) * resolved;
        marks.deeper_m = marks.deeper_m * (1.0 - cover) + deeper_m;

        let (rise, mut horizon) = (patch.clearance(V3::splat(s, sun)).max(0.02), splat(s, 0.0));
        for distance in SUNWARD {
            let there_m = relief(pit, behind + sun.dot(&back) * distance, aside + sun.dot(&side) * distance)[0];
            horizon = horizon.max((there_m - height_m) * (1.0 / (distance * pit.radius_m)));
        }
        marks.sun_visibility =
            marks.sun_visibility.lerp(1.0, cover) * (1.0 - (horizon / rise).smoothstep(0.8, 1.2) * resolved);
        marks.disturbed = marks.disturbed.max(cover);
        (marks.pressed, marks.tread) = (marks.pressed * (1.0 - cover), marks.tread * (1.0 - cover));
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::Vec2;

    #[test]
    fn the_heap_holds_what_came_out_of_the_hole() {
        let pit = Pit { center: Vec2::zeros(), behind: Vec2::x(), depth_m: 0.15, radius_m: 0.4, time_s: 0.0 };
        let place = |index: i32| [index % 300 - 100, index / 300 - 100].map(|step| step as f32 * 0.02);
        let height_m = |[x, y]: [f32; 2]| vectorized!(|s| relief(&pit, splat(s, x), splat(s, y))[0][0]);
        let heights_m = Vec::from_iter((0..300 * 200).map(place).map(height_m));
        let [heaped, dug] = [1.0, -1.0].map(|sign| heights_m.iter().map(|at| (at * sign).max(0.0)).sum::<f32>());
        assert!(dug > 0.0 && (heaped / dug - 1.0).abs() < 0.005, "{heaped} for {dug}");
        assert_eq!(height_m([0.0, 0.0]), -0.15);
    }
}

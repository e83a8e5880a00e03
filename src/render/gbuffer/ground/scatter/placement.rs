//! Where stones and shrubs stand. Each square of a grid that is fixed in the world holds one or none.

use super::LONGEST_SHADOW;
use super::bending::Bending;
use crate::math::simd::*;
use crate::math::{Bounds, Vec2, Vec3, hash, left_of, parallel, vec2};
use crate::render::camera::View;
use crate::render::common::pattern::Footprint;
use crate::render::gbuffer::ground::decal::{RoadPiece, road_pieces};
use crate::render::gbuffer::ground::material::Drifts;
use crate::render::light::Lighting;
use crate::render::visibility::plan::PlanView;
use crate::world::{Ground, World};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScatterKind {
    Stone,
    Shrub,
}

impl ScatterKind {
    /// The height of a thing's centre in radii. `tallness` is that of its top.
    #[inline]
    pub fn lift(self) -> f32 {
        if self == Self::Stone { 0.2 } else { 0.5 }
    }

    pub fn tallness(self) -> f32 {
        self.lift() + 0.9
    }
}

pub struct ScatterInstance {
    pub kind: ScatterKind,
    pub center: Vec3,
    pub radius_m: f32,
    /// Chooses its shape and colour.
    pub bits: u32,
    pub distance_m: f32,
    /// Things fade as they shrink to a pixel, and as the camera runs into them.
    pub presence: f32,
    pub sun_visibility: f32,
    pub clearness: f32,
    /// For a plant: how far its top leans, in radii, and its height over what that would be.
    pub lean: Vec2,
    pub stature: f32,
}

struct SizeClass {
    kind: ScatterKind,
    square_m: f32,
    radius_m: [f32; 2],
    /// How far beyond a road's edge it starts. Small stones lie on the road's shoulders too.
    verge_m: f32,
    /// The radius in pixels at which one has faded away. The textures stand in for pebbles sooner.
    smallest_px: f32,
}

const SIZE_CLASSES: [SizeClass; 6] = [
    SizeClass { kind: ScatterKind::Stone, square_m: 0.07, radius_m: [0.007, 0.022], verge_m: -1.25, smallest_px: 1.7 },
    SizeClass { kind: ScatterKind::Stone, square_m: 0.22, radius_m: [0.014, 0.05], verge_m: -0.7, smallest_px: 0.9 },
    SizeClass { kind: ScatterKind::Stone, square_m: 0.9, radius_m: [0.035, 0.12], verge_m: -0.1, smallest_px: 0.7 },
    SizeClass { kind: ScatterKind::Stone, square_m: 7.0, radius_m: [0.09, 0.3], verge_m: 0.8, smallest_px: 0.7 },
    SizeClass { kind: ScatterKind::Shrub, square_m: 1.9, radius_m: [0.1, 0.28], verge_m: 0.5, smallest_px: 0.8 },
    SizeClass { kind: ScatterKind::Shrub, square_m: 5.0, radius_m: [0.28, 0.7], verge_m: 1.4, smallest_px: 0.7 },
];

/// The chance that a square holds a stone on bare silt, and what the thick of a drift adds.
const STONES: (f32, f32) = (0.07, 1.1);

/// Bounds the work under a long lens.
const MAX_SQUARES: f32 = 500.0;

/// The things in view or near it, the furthest first.
pub fn place_instances(world: &World, plan: &PlanView, lighting: &Lighting, drifts: &Drifts) -> Vec<ScatterInstance> {
    let ground = &world.ground;
    let roads: Vec<_> = road_pieces(ground, plan.view.eye).collect();
    let mut things = Vec::new();
    for (key, class) in SIZE_CLASSES.iter().enumerate() {
        let factor = if class.kind == ScatterKind::Stone { plan.view.budget.ground.min_stone_size } else { 1.0 };
        let class = &SizeClass { smallest_px: class.smallest_px * factor, ..*class };
        let reach_m = (class.radius_m[1] * plan.view.focal_px / class.smallest_px).min(MAX_SQUARES * class.square_m);
        let field = PlacementGrid {
            ground,
            drifts,
            plan,
            class,
            key: hash(key as u32 + 1),
            reach_m,
            sides: sides_of(&plan.view),
        };
        let Bounds { min, max } = field.bounds();
        let squares =
            |low: f32, high: f32| (low / class.square_m).floor() as i32..(high / class.square_m).ceil() as i32;
        let rows = parallel::map(squares(min.y, max.y), |row| {
            let mut things = field.row(squares(min.x, max.x), row, &roads);
            things.chunks_mut(LANES).for_each(|things| light(things, lighting));
            if class.kind == ScatterKind::Shrub && !things.is_empty() {
                let bending = Bending::along(world, (row as f32 + 0.5) * class.square_m, class.square_m);
                things.iter_mut().for_each(|plant| bending.bend(plant));
            }
            things
        });
        things.extend(rows.into_iter().flatten());
    }
    things.sort_by(|a, b| b.distance_m.total_cmp(&a.distance_m));
    things
}

/// The inward unit normals of the two upright planes through the eye that hold the view between them. They are zero if
/// the view is too steep or too wide for there to be any.
fn sides_of(view: &View) -> [Vec2; 2] {
    let corners = corner_rays(view).map(|ray| ray.xy());
    let ahead = corners.iter().sum::<Vec2>();
    if corners.iter().any(|corner| corner.dot(&ahead) <= 0.05 * corner.norm() * ahead.norm()) {
        return [Vec2::zeros(); 2];
    }
    let leftward = |corner: &&Vec2| ahead.perp(corner) / corner.dot(&ahead);
    let order = |a: &&Vec2, b: &&Vec2| leftward(a).total_cmp(&leftward(b));
    [(corners.iter().min_by(order), 1.0), (corners.iter().max_by(order), -1.0)]
        .map(|(corner, inward)| corner.map_or(Vec2::zeros(), |corner| left_of(corner.normalize()) * inward))
}

/// The rays through the picture's corners, in the world.
fn corner_rays(view: &View) -> [Vec3; 4] {
    let corner = |(x, y)| view.world_from_camera * view.ray(view.center_px().component_mul(&vec2(x, y)));
    [(0.0, 0.0), (2.0, 0.0), (0.0, 2.0), (2.0, 2.0)].map(corner)
}

fn light(things: &mut [ScatterInstance], lighting: &Lighting) {
    let lanes =
        |part: fn(&ScatterInstance) -> f32| -> Lanes { std::array::from_fn(|lane| things.get(lane).map_or(0.0, part)) };
    let [x, y, radius_m] = [lanes(|t| t.center.x), lanes(|t| t.center.y), lanes(|t| t.radius_m)];
    let distances_m = lanes(|thing| thing.distance_m);
    let (sun, clearness) = vectorized!(|s| {
        let foot = Footprint::round([load(s, &x), load(s, &y)], load(s, &radius_m));
        (*lighting.terrain.on_ground(&foot).1, *lighting.daylight.clearness(load(s, &distances_m)))
    });
    for (lane, thing) in things.iter_mut().enumerate() {
        (thing.sun_visibility, thing.clearness) = (sun[lane], clearness[lane]);
    }
}

struct PlacementGrid<'a> {
    ground: &'a Ground,
    drifts: &'a Drifts,
    plan: &'a PlanView,
    class: &'a SizeClass,
    key: u32,
    reach_m: f32,
    /// See [`sides_of`].
    sides: [Vec2; 2],
}

impl PlacementGrid<'_> {
    fn margin_m(&self) -> f32 {
        self.class.radius_m[1] * LONGEST_SHADOW
    }

    /// The box around the part of the view that is within reach.
    fn bounds(&self) -> Bounds {
        let view = &self.plan.view;
        let corners = corner_rays(view).map(|ray| view.eye + ray * self.reach_m);
        let Bounds { min, max } = Bounds::around(corners.into_iter().chain([view.eye])).grown(self.margin_m());
        Bounds { min: min.sup(&view.eye.add_scalar(-self.reach_m)), max: max.inf(&view.eye.add_scalar(self.reach_m)) }
    }

    #[inline(always)]
    fn bits<S: Simd>(&self, salt: u32, columns: I<S>, rows: I<S>) -> U<S> {
        scramble(scramble(rows.bitcast::<U<S>>() + (self.key ^ salt)) + columns.bitcast::<U<S>>())
    }

    /// Stones lie where the gravel does. Plants gather in clumps four squares wide, within belts of sixteen.
    #[inline(always)]
    fn are_taken<S: Simd>(&self, columns: I<S>, rows: I<S>, [x, y]: [F<S>; 2]) -> Mask<S> {
        if self.class.kind == ScatterKind::Stone {
            let stony = self.drifts.stoniness(x, y);
            let chance = (stony * stony * STONES.1 + STONES.0) * self.ground.scrub;
            return unit_from_bits(self.bits(1, columns, rows)).simd_lt(chance);
        }
        let drift = unit_from_bits(self.bits(2, (columns + (rows >> 1)) >> 2, (rows - (columns >> 2)) >> 2));
        let belt = unit_from_bits(self.bits(3, (columns - (rows >> 2)) >> 4, (rows + (columns >> 1)) >> 4));
        unit_from_bits(self.bits(1, columns, rows)).simd_lt((drift + 0.12) * (belt + 0.35) * (0.9 * self.ground.scrub))
    }

    /// What stands in sixteen squares of a row, before roads and puddles clear any.
    #[inline(always)]
    fn squares<S: Simd>(&self, columns: I<S>, rows: I<S>, things: &mut Vec<ScatterInstance>) {
        let (class, view, bits) = (self.class, &self.plan.view, self.bits(0, columns, rows));
        let x = (columns.to_float::<F<S>>() + unit_from_bits(bits)) * class.square_m;
        let y = (rows.to_float::<F<S>>() + unit_from_bits(bits << 10)) * class.square_m;
        let size = unit_from_bits(bits << 20);
        let radius_m = size * size * size * (class.radius_m[1] - class.radius_m[0]) + class.radius_m[0];
        let furthest_m = (radius_m * (view.focal_px / class.smallest_px)).min(self.reach_m);
        let (east_m, north_m) = (x - view.eye.x, y - view.eye.y);
        let mut near = (east_m * east_m + north_m * north_m).simd_lt(furthest_m * furthest_m);
        for side in self.sides {
            near &= (east_m * side.x + north_m * side.y).simd_gt(-self.margin_m());
        }
        if !near.any_true() {
            return;
        }
        let taken = near & self.are_taken(columns, rows, [x, y]);
        if !taken.any_true() {
            return;
        }
        let center = V3::new(x, y, self.ground.terrain.heights(x, y) + radius_m * class.kind.lift());
        let distance_m = (center - view.eye).length().max(1e-3);
        let presence = (distance_m / furthest_m).smoothstep(1.0, 0.6) * (distance_m / radius_m).smoothstep(2.0, 4.0);
        for lane in set_lanes(presence.simd_gt(0.0) & taken) {
            things.push(ScatterInstance {
                kind: class.kind,
                center: center.lane(lane),
                radius_m: radius_m[lane],
                bits: hash(bits[lane]),
                distance_m: distance_m[lane],
                presence: presence[lane],
                sun_visibility: 1.0,
                clearness: 1.0,
                lean: Vec2::zeros(),
                stature: 1.0,
            });
        }
    }

    fn row(&self, columns: std::ops::Range<i32>, row: i32, roads: &[RoadPiece]) -> Vec<ScatterInstance> {
        let (class, y_m) = (self.class, (row as f32 + 0.5) * self.class.square_m);
        let crosses = |road: &&RoadPiece| {
            let margin_m = road.half_width_m + class.verge_m.max(0.0) + class.square_m;
            road.start.y.min(road.end.y) - margin_m < y_m && y_m < road.start.y.max(road.end.y) + margin_m
        };
        let roads: Vec<_> = roads.iter().filter(crosses).collect();
        let is_clear = |at: Vec2| {
            roads.iter().all(|road| road.outside_m(at) > class.verge_m)
                && self.ground.puddles.iter().all(|puddle| (at - puddle.center).norm() > 1.2 * puddle.radius_m)
        };
        let mut things = Vec::new();
        vectorized!(|s| for first in columns.step_by(LANES) {
            self.squares(I::from_fn(s, |lane| first + lane as i32), I::splat(s, row), &mut things);
        });
        things.retain(|thing| {
            self.plan.sees(thing.center, thing.radius_m * LONGEST_SHADOW) && is_clear(thing.center.xy())
        });
        things
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::vec3;
    use crate::render::testing::world;
    use crate::world::Quality;

    #[test]
    fn the_sides_hold_the_view_closely_unless_it_looks_down() {
        let view = |target: Vec3| View::new(&world(Vec3::z(), target).camera, [160, 90], Quality::Final);
        let ahead = view(vec3(3.0, 4.0, 0.0));
        for side in sides_of(&ahead) {
            let nearest = corner_rays(&ahead).iter().map(|ray| ray.xy().dot(&side)).fold(f32::MAX, f32::min);
            assert!(nearest.abs() < 1e-5 && side.dot(&vec2(3.0, 4.0)) > 0.0, "{nearest}");
        }
        assert_eq!(sides_of(&view(vec3(0.1, 0.0, 0.0))), [Vec2::zeros(); 2]);
    }
}

//! How far a body moves across the picture while the shutter is open, by its own motion and the camera's.

use crate::math::{Bounds, Pose, Vec2, Vec3, place, vec2};
use crate::render::camera::{NEAR_M, View};
use crate::render::common::rect::Rect;
use crate::world::Body;

/// The spacing of the grid.
const CELL_PX: i32 = 16;
/// Less travel than this cannot be seen.
const STILL_PX: f32 = 0.4;

pub struct BodyTravel<'a> {
    view: &'a View,
    camera_from_body: Pose,
    /// The maps from the camera's frame in mid-exposure to where that point of the body is at either end.
    ends: [Pose; 2],
}

impl<'a> BodyTravel<'a> {
    pub fn new(body: &Body, view: &'a View) -> Self {
        let camera_from_body = |phase| view.motion.at(phase).inv_mul(&body.world_from_body.at(phase));
        let middle = camera_from_body(0.0);
        Self { view, camera_from_body: middle, ends: [-1.0, 1.0].map(|end| camera_from_body(end) * middle.inverse()) }
    }

    /// The travel of a point of the body in pixels, and at most half the picture's height.
    fn of(&self, in_camera: Vec3) -> Vec2 {
        let [open, close] = self.ends.map(|end| self.view.project(place(&end, in_camera)));
        (close - open).cap_magnitude(self.view.center_px().y)
    }

    /// The picture and as much round it as blur can carry in, or `None` if the body lies wholly outside that.
    pub fn source_area(&self, body: &Body) -> Option<Rect> {
        let corners = body.loose_bounds().corners().map(|corner| place(&self.camera_from_body, corner));
        let margin = corners.iter().fold(Vec2::zeros(), |max, &corner| max.sup(&self.of(corner).abs())) / 2.0;
        let slope = (self.view.center_px() + margin) / self.view.focal_px;
        let beyond = |sign: f32| {
            Bounds::around(corners.map(|corner| (corner.xy() * sign - slope * corner.z).push(NEAR_M - corner.z))).min
        };
        let area = Rect::sized(self.view.width, self.view.height).grown(margin.x.ceil() as i32, margin.y.ceil() as i32);
        (beyond(1.0).max() <= 0.0 && beyond(-1.0).max() <= 0.0).then_some(area)
    }
}

/// A body's travel on a coarse grid, carried on past its outline.
pub struct VelocityGrid {
    /// The rectangle around the body and its streaks.
    pub area: Rect,
    columns: usize,
    /// The travel in pixels, and 1 where the body is near enough to matter.
    nodes: Vec<Vec3>,
}

impl VelocityGrid {
    /// `depth_at` gives a pixel's coverage, and its coverage times depth. Returns `None` if nothing moves.
    pub fn new(travel: &BodyTravel, sharp: Rect, depth_at: impl Fn(i32, i32) -> [f32; 2]) -> Option<Self> {
        let at = |x: i32, y: i32, depth_m: f32| travel.of(travel.view.ray(vec2(x as f32, y as f32)) * depth_m);
        let mut cells = Vec::new();
        let mut max = Vec2::zeros();
        for top in (sharp.top..sharp.bottom).step_by(CELL_PX as usize) {
            for left in (sharp.left..sharp.right).step_by(CELL_PX as usize) {
                // The diagonals meet anything that passes through the cell.
                let cross = (0..CELL_PX).flat_map(|i| [(i, i), (i, CELL_PX - 1 - i)]);
                let sum: Vec2 = cross.map(|(x, y)| Vec2::from(depth_at(left + x, top + y))).sum();
                if sum.x > 0.0 {
                    max = max.sup(&at(left + CELL_PX / 2, top + CELL_PX / 2, sum.y / sum.x).abs());
                    cells.push((left, top, sum));
                }
            }
        }
        if max.max() < STILL_PX {
            return None;
        }
        let spread = max.map(|travel| (travel / 2.0) as i32 / CELL_PX + 2);
        let area = sharp.grown(spread.x * CELL_PX, spread.y * CELL_PX);
        let [columns, rows] = [area.width(), area.height()].map(|side| side / CELL_PX as usize + 2);
        let mut depths = vec![Vec2::zeros(); columns * rows];
        let whole: Vec2 = cells.iter().map(|cell| cell.2).sum();
        for (left, top, sum) in cells {
            depths[((top - area.top) / CELL_PX) as usize * columns + ((left - area.left) / CELL_PX) as usize] = sum;
        }
        for (step, passes) in [(1, spread.x), (columns, spread.y)] {
            for _ in 0..passes {
                let value = |index: usize| depths.get(index).copied().unwrap_or_default();
                depths = (0..depths.len())
                    .map(|i| (value(i.wrapping_sub(step)) + value(i) + value(i + step)) / 3.0)
                    .collect();
            }
        }
        let node = |(index, sum): (usize, &Vec2)| {
            let [x, y] = [index % columns, index / columns].map(|cell| cell as i32 * CELL_PX + CELL_PX / 2);
            let known = if sum.x > 0.0 { *sum } else { whole };
            at(area.left + x, area.top + y, known.y / known.x).push(if sum.x > 0.0 { 1.0 } else { 0.0 })
        };
        Some(Self { area, columns, nodes: depths.iter().enumerate().map(node).collect() })
    }

    /// The travel at a pixel. Far from the body it is none, so that those pixels cost one look.
    #[inline(always)]
    pub fn at(&self, x: i32, y: i32) -> Vec2 {
        let place = |pixels: i32, count: usize| {
            let cells = ((pixels - CELL_PX / 2) as f32 / CELL_PX as f32).clamp(0.0, count as f32 - 1.001);
            (cells as usize, cells.fract())
        };
        let (column, u) = place(x - self.area.left, self.columns);
        let (row, v) = place(y - self.area.top, self.nodes.len() / self.columns);
        let along =
            |row: usize| self.nodes[row * self.columns + column].lerp(&self.nodes[row * self.columns + column + 1], u);
        let node = along(row).lerp(&along(row + 1), v);
        if node.z > 0.0 { node.xy() } else { Vec2::zeros() }
    }
}

//! Where blown sand takes off: cells of a lattice that is fixed in the world, and the brinks within them.

use std::ops::Range;

use crate::math::{Vec2, left_of, smoothstep};
use crate::world::Terrain;

/// A cell's length along the wind. It is a metre wide.
pub const CELL_M: f32 = 1.5;
/// The air parts from ground that falls more steeply than this.
const PARTING_SLOPE: f32 = -0.25;
/// A brink is looked for at this many points, over three cells.
const SEARCH: usize = 36;
/// A brink throws all that it can if the ground falls by the second of these within two cells, and none under the
/// first.
const DROP_M: (f32, f32) = (0.6, 1.4);

#[derive(Clone, Copy, PartialEq)]
pub enum SiteKind {
    /// Sand hops over the whole cell.
    Ground,
    Brink,
}

impl SiteKind {
    pub const ALL: [Self; 2] = [Self::Ground, Self::Brink];
}

#[derive(Clone, Copy)]
pub struct Site {
    /// Its place along the wind and across it.
    pub cell: [i32; 2],
    pub brink: Option<Brink>,
}

#[derive(Clone, Copy)]
pub struct Brink {
    /// How far along the wind it lies, at the cell's right edge and at its left.
    pub along_m: [f32; 2],
    /// From 0 to 1.
    pub sharpness: f32,
}

#[derive(Clone, Copy)]
pub struct SiteLattice<'a> {
    pub terrain: &'a Terrain,
    pub downwind: Vec2,
}

impl SiteLattice<'_> {
    pub fn point(&self, along_m: f32, across_m: f32) -> Vec2 {
        self.downwind * along_m + left_of(self.downwind) * across_m
    }

    pub fn middle(&self, [column, row]: [i32; 2]) -> Vec2 {
        self.point((column as f32 + 0.5) * CELL_M, row as f32 + 0.5)
    }

    /// The rows, and the columns of each, that lie within `reach_m` of a point along both axes.
    pub fn around(&self, center: Vec2, reach_m: f32) -> [Range<i32>; 2] {
        let cells = |middle_m: f32, cell_m: f32| {
            ((middle_m - reach_m) / cell_m).floor() as i32..((middle_m + reach_m) / cell_m).ceil() as i32
        };
        [cells(self.downwind.perp(&center), 1.0), cells(self.downwind.dot(&center), CELL_M)]
    }

    /// The sites in some cells of a row.
    pub fn sites(
        &self,
        kind: SiteKind,
        row: i32,
        columns: Range<i32>,
        is_wanted: impl Fn([i32; 2]) -> bool,
    ) -> Vec<Site> {
        if kind == SiteKind::Brink {
            return self.brinks(row, columns, is_wanted);
        }
        // No sand hops in a lee.
        let is_swept = |&cell: &[i32; 2]| {
            let heights_m = self.terrain.heights_under(&[-1, 1].map(|step| self.middle([cell[0] + step, row])));
            heights_m[1] - heights_m[0] > PARTING_SLOPE * 2.0 * CELL_M
        };
        let cells = columns.map(|column| [column, row]).filter(|&cell| is_wanted(cell)).filter(is_swept);
        cells.map(|cell| Site { cell, brink: None }).collect()
    }

    fn brinks(&self, row: i32, columns: Range<i32>, is_wanted: impl Fn([i32; 2]) -> bool) -> Vec<Site> {
        if self.terrain.relief().is_none() {
            return Vec::new();
        }
        let points = Vec::from_iter((columns.start - 1..columns.end + 1).map(|column| self.middle([column, row])));
        let (heights_m, parting_m) = (self.terrain.heights_under(&points), PARTING_SLOPE * CELL_M);
        let parts = |near: &[f32]| near[1] - near[0] > parting_m && near[2] - near[1] <= parting_m;
        let found = columns.zip(heights_m.windows(3)).filter(|(column, near)| parts(near) && is_wanted([*column, row]));
        let sites = found.map(|(column, _)| Site { cell: [column, row], brink: Some(self.brink(column, row)) });
        sites.filter(|site| site.brink.is_some_and(|brink| brink.sharpness > 0.0)).collect()
    }

    fn brink(&self, column: i32, row: i32) -> Brink {
        let along = |step: usize| (column as f32 - 1.0 + 3.0 * step as f32 / SEARCH as f32) * CELL_M;
        // The point that a plane at the parting slope would touch.
        let along_m = [row, row + 1].map(|edge| {
            let points = Vec::from_iter((0..SEARCH).map(|step| self.point(along(step), edge as f32)));
            let heights_m = self.terrain.heights_under(&points);
            let over = |step: &usize| heights_m[*step] - PARTING_SLOPE * (along(*step) - along(0));
            along((0..SEARCH).max_by(|a, b| over(a).total_cmp(&over(b))).unwrap_or(0))
        });
        let points =
            [0.0, 2.0 * CELL_M].map(|on_m| self.point((along_m[0] + along_m[1]) / 2.0 + on_m, row as f32 + 0.5));
        let heights_m = self.terrain.heights_under(&points);
        Brink { along_m, sharpness: smoothstep(DROP_M.0, DROP_M.1, heights_m[0] - heights_m[1]) }
    }
}

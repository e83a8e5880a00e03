//! The steady flow round a vehicle's box over moving ground, as in a wind tunnel with a belt.
//!
//! Speeds are in the vehicle's, and lengths in its size: the geometric mean of its width and height. x runs downstream
//! from its tail. The flow is symmetric, so only y >= 0 is solved, which also keeps vortices from shedding.

use super::flow::{BoundaryCondition, FlowProblem, Solver};
use crate::math::simd::*;
use crate::math::{Bounds, Vec3, lerp, parallel, vec3};

/// The room ahead of the box, behind it, and beside and above it. The box then blocks under 4 % of the tunnel.
const AHEAD: f32 = 3.0;
const BEHIND: f32 = 16.0;
const AROUND: f32 = 2.6;
/// Over this length the box narrows to half its width and height. The air would part from a square nose, and then
/// pass the tail too slowly to make the eddy that real vehicles drag.
const NOSE: f32 = 1.4;
/// Prandtl's mixing length in the open wake: about a fifth of its half width.
const MIXING_LENGTH: f32 = 0.1;
/// Near the ground it is von Karman's constant times the height.
const KARMAN: f32 = 0.41;
/// The mixing length grows more slowly away from the box, whose boundary layers are thinner than a cell.
const SHEAR_LAYER: f32 = 0.12;
/// These steps are enough for the air to cross the tunnel and the eddy behind the box to settle.
const STEPS: usize = 220;
const TIME_STEP: f32 = 0.14;
/// Multigrid cycles for the flow that the steps start from, and for the one that they end with.
const CYCLES: usize = 16;

/// The box in its tunnel. Its `Debug` text is its key in the store.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tunnel {
    pub length: f32,
    half_width: f32,
    clearance: f32,
    height: f32,
    /// The counts along x, across the half that is solved, and up.
    pub cells: [usize; 3],
}

/// The values at a corner of the grid: the three velocities, the turbulent speed, the pressure, and 1 within the box.
pub type TunnelNode = [f32; 6];

/// Grid lines that crowd round zero: line `n` is where `x / (1 + |x| / scale)` equals `(n - origin) * step`.
///
/// Unlike a table of lines, that is inverted by one division.
#[derive(Clone, Copy)]
pub struct StretchedAxis {
    scale: f32,
    origin: f32,
    step: f32,
    pub cells: usize,
}

impl StretchedAxis {
    fn new(from: f32, to: f32, scale: f32, cells: usize) -> Self {
        let [from, to] = [from, to].map(|x| x / (1.0 + x.abs() / scale));
        let step = (to - from) / cells as f32;
        Self { scale, origin: (-from / step).round(), step, cells }
    }

    pub fn line(&self, n: usize) -> f32 {
        let compressed = (n as f32 - self.origin) * self.step;
        compressed / (1.0 - compressed.abs() / self.scale)
    }

    /// The line before each `x`, and the fraction of the way to the next, both held within the grid.
    #[inline(always)]
    pub fn locate<S: Simd>(&self, x: F<S>) -> (I<S>, F<S>) {
        let place = x / (x.abs() * (self.step / self.scale) + self.step) + self.origin;
        // Selecting also turns NaN into zero, the same way on every CPU.
        let place = place.mask(place.simd_gt(0.0)).min(self.cells as f32);
        let line: I<S> = place.min(self.cells as f32 - 0.5).to_int();
        (line, place - line.to_float::<F<S>>())
    }
}

impl Tunnel {
    /// The tunnel for `body` with this many grid `points` along, across and up, and its unit of length in metres.
    pub fn around(body: &Bounds, points: [usize; 3]) -> (Self, f32) {
        let (width_m, height_m) = (body.size().y.max(1e-3), body.max.z.max(1e-3));
        let size_m = (width_m * height_m).sqrt();
        // A plank or a pole would fall between the grid's lines.
        let height = (height_m / size_m).clamp(0.3, 3.0);
        let tunnel = Self {
            length: (body.size().x / size_m).clamp(0.5, 20.0),
            half_width: 0.5 / height,
            clearance: (body.min.z / size_m).clamp(0.0, 0.6 * height),
            height,
            cells: [points[0] - 1, points[1] / 2, points[2] - 1],
        };
        (tunnel, size_m)
    }

    /// The scales make cells six to nine times as long at the far ends as at zero.
    pub fn stretches(&self) -> [StretchedAxis; 3] {
        [
            StretchedAxis::new(-self.length - AHEAD, BEHIND, 5.0 + self.length, self.cells[0]),
            StretchedAxis::new(0.0, self.half_width + AROUND, 1.5 + self.half_width, self.cells[1]),
            StretchedAxis::new(0.0, self.height + AROUND, 1.5 + self.height, self.cells[2]),
        ]
    }

    pub fn node_count(&self) -> usize {
        self.cells.iter().map(|cells| cells + 1).product()
    }

    /// The lines that cross at node `index`. x runs fastest, as the dust does.
    fn lines_of(&self, index: usize) -> [usize; 3] {
        let [nx, ny, _] = self.cells.map(|cells| cells + 1);
        [index % nx, index / nx % ny, index / (nx * ny)]
    }

    fn distance_to_box(&self, at: Vec3) -> f32 {
        let nose = (1.0 - (at.x + self.length) / NOSE.min(0.5 * self.length)).clamp(0.0, 1.0);
        let kept = 1.0 - 0.5 * nose * nose;
        let min = vec3(-self.length, 0.0, self.clearance);
        let max = vec3(0.0, self.half_width * kept, lerp(self.clearance, self.height, kept));
        (at - at.sup(&min).inf(&max)).norm()
    }

    pub fn solve(&self, reynolds: f32) -> Solver {
        let stream = BoundaryCondition::Given(Vec3::x());
        let mut solver = Solver::new(FlowProblem {
            faces: self.stretches().map(|stretch| (0..=stretch.cells).map(|n| stretch.line(n)).collect()),
            boundaries: [
                [stream, BoundaryCondition::Outlet],
                [BoundaryCondition::Mirror; 2],
                [stream, BoundaryCondition::Mirror],
            ],
            is_solid: &|at| self.distance_to_box(at) == 0.0,
            mixing_length: &|at| (SHEAR_LAYER * self.distance_to_box(at)).min(KARMAN * at.z).min(MIXING_LENGTH),
            reynolds,
            initial_velocity: Vec3::x(),
        });
        solver.remove_divergence(CYCLES);
        (0..STEPS).for_each(|_| solver.step(TIME_STEP));
        solver.remove_divergence(CYCLES);
        solver
    }

    pub fn nodes(&self, solver: &Solver) -> Vec<TunnelNode> {
        let node = |index| {
            let cell = self.lines_of(index).map(|line| line + 1);
            let velocity = solver.flow.corner_velocity(cell);
            let air = solver.flow.corner_pressure_and_turbulence(cell);
            let (pressure, turbulence) = air.unwrap_or_default();
            [velocity.x, velocity.y, velocity.z, turbulence, pressure, f32::from(air.is_none())]
        };
        parallel::tabulate(self.node_count(), 4096, node)
    }
}

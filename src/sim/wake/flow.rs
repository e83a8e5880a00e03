//! The incompressible Navier-Stokes equations in a box, stepped towards a steady flow by pressure projection.
//!
//! Nothing here has a unit: lengths and speeds are in those of the problem.

use super::grid::{CellIndex, GridAxis, GridLayout, at, cells_between, others};
use super::momentum::Momentum;
use super::pressure::Poisson;
use crate::math::Vec3;
use crate::math::simd::*;

/// The pressure takes only this fraction of each correction, since one multigrid cycle only estimates it.
const PRESSURE_RELAXATION: f32 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BoundaryCondition {
    /// A wall, which may slide, or an inlet: the air there has this velocity.
    Given(Vec3),
    /// Nothing crosses it and nothing rubs on it.
    Mirror,
    /// The pressure is zero and the air leaves freely. Only the far end of x can be one.
    Outlet,
}

pub struct FlowProblem<'a> {
    /// The faces of the cells along each axis, in rising order.
    pub faces: [Vec<f32>; 3],
    /// The near and far end of each axis.
    pub boundaries: [[BoundaryCondition; 2]; 3],
    pub is_solid: &'a dyn Fn(Vec3) -> bool,
    /// Prandtl's mixing length at a point. Zero makes the flow laminar.
    pub mixing_length: &'a dyn Fn(Vec3) -> f32,
    pub reynolds: f32,
    pub initial_velocity: Vec3,
}

pub struct StaggeredFlow {
    pub layout: GridLayout,
    pub axes: [GridAxis; 3],
    pub velocity: [Vec<f32>; 3],
    pub pressure: Vec<f32>,
    /// Molecular and eddy viscosity together.
    pub viscosity: Vec<f32>,
    /// 1 where a velocity is to be found, and 0 where it is given.
    pub free: [Vec<f32>; 3],
    mixing_lengths: Vec<f32>,
    molecular_viscosity: f32,
}

pub struct Solver {
    pub flow: StaggeredFlow,
    momentum: [Momentum; 3],
    poisson: Poisson,
    volumes: Vec<f32>,
    /// For each component, the ghosts that follow a cell, and that cell.
    followers: [Vec<(usize, usize)>; 3],
}

impl Solver {
    pub fn new(problem: FlowProblem) -> Self {
        let (layout, boundaries) =
            (GridLayout::new(problem.faces.each_ref().map(|faces| faces.len() - 1)), problem.boundaries);
        let axes = problem.faces.map(GridAxis::new);
        let (mut volumes, mut mixing_lengths) = (layout.filled(0.0), layout.filled(0.0));
        let mut velocity = [0, 1, 2].map(|axis| layout.filled(problem.initial_velocity[axis]));
        for cell in layout.interior() {
            let (index, center) = (layout.index(cell), Vec3::from_fn(|axis, _| axes[axis].center(cell[axis])));
            if (problem.is_solid)(center) {
                for (velocity, stride) in velocity.iter_mut().zip(layout.strides) {
                    (velocity[index], velocity[index + stride]) = (0.0, 0.0);
                }
            } else {
                volumes[index] = (0..3).map(|axis| axes[axis].width(cell[axis])).product();
                mixing_lengths[index] = (problem.mixing_length)(center);
            }
        }
        let followers = [0, 1, 2].map(|axis| bound(&layout, &boundaries, axis, &mut velocity[axis]));
        let [mut free, mut conductances] = [(); 2].map(|()| [(); 3].map(|()| layout.filled(0.0)));
        for cell in layout.interior().filter(|&cell| volumes[layout.index(cell)] > 0.0) {
            for axis in 0..3 {
                let (index, next) = (layout.index(cell), layout.index(cell) + layout.strides[axis]);
                if volumes[next] > 0.0
                    || (cell[axis] == layout.cells[axis] && boundaries[axis][1] == BoundaryCondition::Outlet)
                {
                    let area = volumes[index] / axes[axis].width(cell[axis]);
                    free[axis][next] = 1.0;
                    conductances[axis][next] = area * axes[axis].at_centers.inverse_gap(cell[axis] + 1);
                }
            }
        }
        let molecular_viscosity = 1.0 / problem.reynolds;
        let (pressure, viscosity) = (layout.filled(0.0), layout.filled(molecular_viscosity));
        let flow =
            StaggeredFlow { layout, axes, velocity, pressure, viscosity, free, mixing_lengths, molecular_viscosity };
        Self { flow, momentum: Default::default(), poisson: Poisson::new(layout, conductances), volumes, followers }
    }

    /// Moves on by `dt`. What divergence one multigrid cycle leaves, the next step takes up.
    pub fn step(&mut self, dt: f32) {
        self.flow.update_viscosity();
        for (axis, momentum) in self.momentum.iter_mut().enumerate() {
            momentum.solve(&self.flow, axis, dt);
        }
        for (axis, momentum) in self.momentum.iter().enumerate() {
            momentum.apply(&mut self.flow, axis);
        }
        self.project(PRESSURE_RELAXATION / dt);
    }

    /// Takes the divergence out of the flow by `cycles` of multigrid, and leaves the pressure alone.
    pub fn remove_divergence(&mut self, cycles: usize) {
        (0..cycles).for_each(|_| self.project(0.0));
    }

    /// Subtracts the gradient of a potential from the velocity, and adds `rate` times that potential to the pressure.
    fn project(&mut self, rate: f32) {
        let (layout, flow) = (self.flow.layout, &mut self.flow);
        layout.each_slab(self.poisson.sources(), |k, slab| {
            vectorized!(|s| layout.update(
                s,
                k,
                slab,
                #[inline(always)]
                |cell, index, _| { -flow.divergence(s, cell) * at(s, &self.volumes, index) }
            ));
        });
        let potential = self.poisson.estimate();
        for (axis, velocity) in flow.velocity.iter_mut().enumerate() {
            layout.each_slab(velocity, |k, slab| {
                vectorized!(|s| layout.update(
                    s,
                    k,
                    slab,
                    #[inline(always)]
                    |cell, index, velocity| {
                        let rise = at(s, potential, index) - at(s, potential, index - layout.strides[axis]);
                        let gradient = rise * flow.axes[axis].at_centers.inverse_gaps(s, axis, cell)[1];
                        velocity - gradient * at(s, &flow.free[axis], index)
                    }
                ));
            });
        }
        layout.each_slab(&mut flow.pressure, |k, slab| {
            slab.iter_mut().zip(&potential[layout.index([0, 0, k])..]).for_each(|(old, new)| *old += new * rate);
        });
        for (velocity, followers) in flow.velocity.iter_mut().zip(&self.followers) {
            followers.iter().for_each(|&(ghost, cell)| velocity[ghost] = velocity[cell]);
        }
    }
}

/// Sets one component's given values on the boundaries, and lists the ghosts that follow the cell beside them.
fn bound(
    layout: &GridLayout,
    boundaries: &[[BoundaryCondition; 2]; 3],
    component: usize,
    velocity: &mut [f32],
) -> Vec<(usize, usize)> {
    let mut followers = Vec::new();
    for (axis, ends) in boundaries.iter().enumerate() {
        for (far, boundary) in [(false, ends[0]), (true, ends[1])] {
            let (mut first, mut last) = ([0; 3], layout.cells.map(|cells| cells + 1));
            first[axis] = if far { last[axis] } else { usize::from(axis == component) };
            last[axis] = first[axis];
            for index in cells_between(first, last).map(|cell| layout.index(cell)) {
                match (boundary, axis == component) {
                    (BoundaryCondition::Given(given), _) => velocity[index] = given[component],
                    (BoundaryCondition::Mirror, true) => velocity[index] = 0.0,
                    (BoundaryCondition::Outlet, true) => {}
                    (_, false) if far => followers.push((index, index - layout.strides[axis])),
                    (_, false) => followers.push((index, index + layout.strides[axis])),
                }
            }
        }
    }
    followers
}

impl StaggeredFlow {
    /// The divergence in the sixteen cells from `cell` on.
    #[inline(always)]
    pub fn divergence<S: Simd>(&self, s: S, cell: CellIndex) -> F<S> {
        self.stretch(s, 0, cell) + self.stretch(s, 1, cell) + self.stretch(s, 2, cell)
    }

    /// How fast the velocity along `axis` rises along that axis.
    #[inline(always)]
    fn stretch<S: Simd>(&self, s: S, axis: usize, cell: CellIndex) -> F<S> {
        let (index, velocity) = (self.layout.index(cell), &self.velocity[axis]);
        (at(s, velocity, index + self.layout.strides[axis]) - at(s, velocity, index))
            * self.axes[axis].at_faces.inverse_gaps(s, axis, cell)[2]
    }

    /// How fast the velocity along `axis` rises in another `direction`.
    #[inline(always)]
    fn shear<S: Simd>(&self, s: S, axis: usize, direction: usize, cell: CellIndex) -> F<S> {
        let (low, velocity, stride) = (self.layout.index(cell), &self.velocity[axis], self.layout.strides[direction]);
        let high = low + self.layout.strides[axis];
        let rise = at(s, velocity, low + stride) - at(s, velocity, low - stride) + at(s, velocity, high + stride)
            - at(s, velocity, high - stride);
        rise * 0.5 * self.axes[direction].at_centers.inverse_span(s, direction, cell)
    }

    /// Prandtl's eddy viscosity, `l^2 |S|`, with the strain rate `|S|` in place of his `dV/dy`.
    fn update_viscosity(&mut self) {
        let mut viscosity = std::mem::take(&mut self.viscosity);
        self.layout.each_slab(&mut viscosity, |k, slab| {
            vectorized!(|s| self.layout.update(
                s,
                k,
                slab,
                #[inline(always)]
                |cell, index, _| {
                    let mut squares = splat(s, 0.0);
                    for axis in 0..3 {
                        let [a, b] = others(axis);
                        let (stretch, shear) =
                            (self.stretch(s, axis, cell), self.shear(s, a, b, cell) + self.shear(s, b, a, cell));
                        squares += stretch * stretch * 2.0 + shear * shear;
                    }
                    let length = at(s, &self.mixing_lengths, index);
                    length * length * squares.sqrt() + self.molecular_viscosity
                }
            ));
        });
        self.viscosity = viscosity;
    }

    /// The velocity at the low corner of `cell`.
    pub fn corner_velocity(&self, cell: CellIndex) -> Vec3 {
        let index = self.layout.index(cell);
        Vec3::from_fn(|axis, _| {
            let [a, b] = others(axis).map(|other| self.layout.strides[other]);
            [0, a, b, a + b].map(|back| self.velocity[axis][index - back]).iter().sum::<f32>() / 4.0
        })
    }

    /// The pressure and Prandtl's turbulent speed `l |S|` at the low corner of `cell`, or `None` within a solid.
    pub fn corner_pressure_and_turbulence(&self, cell: CellIndex) -> Option<(f32, f32)> {
        let (mut pressure, mut turbulence, mut count) = (0.0, 0.0, 0.0);
        for corner in 0..8 {
            let index = self.layout.index([0, 1, 2].map(|axis| cell[axis] - (corner >> axis & 1)));
            if self.mixing_lengths[index] > 0.0 {
                pressure += self.pressure[index];
                turbulence += (self.viscosity[index] - self.molecular_viscosity) / self.mixing_lengths[index];
                count += 1.0;
            }
        }
        (count > 0.0).then(|| (pressure / count, turbulence / count))
    }
}

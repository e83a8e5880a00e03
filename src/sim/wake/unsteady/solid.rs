//! A vehicle as the air meets it: its body in voxels, and its wheels as rolling cylinders.

use crate::math::{Bounds, Vec3, vec3};
use crate::world::{Mesh, Model};

/// Voxels for each body size.
const VOXELS: f32 = 32.0;

/// Lengths are in body sizes, from the ground under the middle of the tail.
#[derive(Debug, PartialEq)]
pub struct SolidShape {
    pub bounds: Bounds,
    counts: [usize; 3],
    /// x runs fastest. An empty voxel lies all round.
    voxels: Vec<bool>,
    /// Each wheel's centre, radius and half width.
    wheels: Vec<(Vec3, f32, f32)>,
}

impl SolidShape {
    /// A model's body size, which is its height unless it is flat, and its tail, both in metres.
    pub fn frame_of(model: &Model) -> (f32, Vec3) {
        let (bounds, size) = (model.bounds, model.bounds.size());
        (bounds.max.z.max(0.7 * size.y).max(size.x / 6.0), vec3(bounds.min.x, bounds.center().y, 0.0))
    }

    pub fn of(model: &Model) -> Self {
        let (size_m, tail) = Self::frame_of(model);
        let scaled = |point: Vec3| (point - tail) / size_m;
        let mut shape =
            Self::from_fn(Bounds { min: scaled(model.bounds.min), max: scaled(model.bounds.max) }, |_| false);
        shape.add_surface(&model.body, scaled);
        for axle in &model.axles {
            shape.add_surface(&axle.mesh, |point| scaled(point + axle.middle(&model.wheels)));
        }
        shape.fill_hollows();
        let wheels = model.wheels.iter();
        shape.wheels =
            wheels.map(|wheel| (scaled(wheel.center), wheel.radius_m / size_m, 0.5 * wheel.width_m / size_m)).collect();
        shape
    }

    pub fn from_fn(bounds: Bounds, inside: impl Fn(Vec3) -> bool) -> Self {
        let counts: [usize; 3] = bounds.size().map(|side| (side * VOXELS) as usize + 3).into();
        let center = |index: usize| {
            let voxel = Vec3::new(
                (index % counts[0]) as f32,
                (index / counts[0] % counts[1]) as f32,
                (index / (counts[0] * counts[1])) as f32,
            );
            bounds.min + voxel.add_scalar(-0.5) / VOXELS
        };
        let voxels = (0..counts.iter().product()).map(|index| inside(center(index))).collect();
        Self { bounds, counts, voxels, wheels: Vec::new() }
    }

    fn index(&self, point: Vec3) -> Option<usize> {
        let [x, y, z]: [f32; 3] = ((point - self.bounds.min) * VOXELS).add_scalar(1.0).into();
        let within = |at: f32, axis: usize| (at >= 1.0 && at < (self.counts[axis] - 1) as f32).then_some(at as usize);
        Some((within(z, 2)? * self.counts[1] + within(y, 1)?) * self.counts[0] + within(x, 0)?)
    }

    fn add_surface(&mut self, mesh: &Mesh, scaled: impl Fn(Vec3) -> Vec3) {
        for triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|vertex| scaled(mesh.vertices[vertex as usize].position));
            // Half a voxel apart, so that no hole is left. A mesh may reach far out of its model's bounds.
            let steps = ((2.0 * VOXELS * (b - a).amax().max((c - a).amax())) as usize + 1).min(1000);
            for (i, j) in (0..=steps).flat_map(|i| (0..=steps - i).map(move |j| (i, j))) {
                if let Some(index) = self.index(a + ((b - a) * i as f32 + (c - a) * j as f32) / steps as f32) {
                    self.voxels[index] = true;
                }
            }
        }
    }

    /// Makes solid all that the air outside cannot reach.
    fn fill_hollows(&mut self) {
        let (mut solid, mut reached) = (vec![true; self.voxels.len()], vec![0]);
        while let Some(index) = reached.pop() {
            if self.voxels.get(index) == Some(&false) && std::mem::replace(&mut solid[index], false) {
                for step in [1, self.counts[0], self.counts[0] * self.counts[1]] {
                    reached.extend([index.wrapping_sub(step), index + step]);
                }
            }
        }
        self.voxels = solid;
    }

    pub fn in_body(&self, point: Vec3) -> bool {
        self.index(point).is_some_and(|index| self.voxels[index])
    }

    /// The velocity over the ground of whatever is at `point`, as a fraction of the vehicle's.
    pub fn velocity(&self, point: Vec3) -> Option<Vec3> {
        let rolling = self.wheels.iter().find_map(|&(center, radius, half_width)| {
            let from = point - center;
            // A rolling wheel turns about its foot. Its top would set the time step, and is cut back to the wing's
            // speed.
            (from.y.abs() < half_width && from.xz().norm() < radius)
                .then(|| vec3((1.0 + from.z / radius).min(1.2), 0.0, -0.6 * from.x / radius))
        });
        self.in_body(point).then(Vec3::x).or(rolling)
    }

    /// Text that differs wherever two shapes do.
    pub fn fingerprint(&self) -> String {
        let voxels = blake3::hash(&Vec::from_iter(self.voxels.iter().map(|&solid| u8::from(solid))));
        format!("{:?} {:?} {voxels}", self.bounds, self.wheels)
    }
}

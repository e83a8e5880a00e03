//! Loose triangles, and ways to move and bend them.

use std::f32::consts::TAU;
use std::ops::{Add, AddAssign};

use super::MaterialKind;
use crate::math::{UnitQuaternion, Vec3, vec3};

#[derive(Clone, Copy)]
pub struct Corner {
    pub position: Vec3,
    pub normal: Vec3,
}

/// Counter-clockwise from outside.
#[derive(Clone, Copy)]
pub struct Face {
    pub corners: [Corner; 3],
    pub material: MaterialKind,
}

#[derive(Clone, Default)]
pub struct Solid {
    pub faces: Vec<Face>,
}

impl Corner {
    pub fn lerp(self, to: Self, fraction: f32) -> Self {
        Self { position: self.position.lerp(&to.position, fraction), normal: self.normal.lerp(&to.normal, fraction) }
    }
}

impl Face {
    /// The cross product of two edges: the normal, times twice the area.
    pub fn area_vector(&self) -> Vec3 {
        let [a, b, c] = self.corners.map(|corner| corner.position);
        (b - a).cross(&(c - a))
    }

    /// Halves the longest edge until no piece is `too_large`, by its area and the length of that edge.
    pub fn split(self, too_large: &impl Fn(f32, f32) -> bool, add: &mut impl FnMut(Self)) {
        let mut corners = self.corners;
        let length = |edge: &usize| (corners[(edge + 1) % 3].position - corners[*edge].position).norm_squared();
        let longest = (0..3).max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0);
        if !too_large(self.area_vector().norm() / 2.0, length(&longest).sqrt()) {
            return add(self);
        }
        corners.rotate_left(longest);
        let ([a, b, c], middle) = (corners, corners[0].lerp(corners[1], 0.5));
        Self { corners: [a, middle, c], ..self }.split(too_large, add);
        Self { corners: [middle, b, c], ..self }.split(too_large, add);
    }

    pub fn center(&self) -> Vec3 {
        self.corners.iter().map(|corner| corner.position).sum::<Vec3>() / 3.0
    }
}

impl Solid {
    /// Adds a convex polygon, wound to agree with its normals. Triangles with no area are left out.
    pub fn polygon(&mut self, corners: &[Corner], material: MaterialKind) {
        for next in 2..corners.len() {
            let mut face = Face { corners: [corners[0], corners[next - 1], corners[next]], material };
            let span = face.area_vector();
            if span.dot(&face.corners.iter().map(|corner| corner.normal).sum::<Vec3>()) < 0.0 {
                face.corners.swap(1, 2);
            }
            if span.norm_squared() > 1e-20 {
                self.faces.push(face);
            }
        }
    }

    fn mapped(mut self, map: impl Fn(Corner) -> Corner) -> Self {
        self.faces.iter_mut().for_each(|face| face.corners = face.corners.map(&map));
        self
    }

    fn rewound(mut self) -> Self {
        self.faces.iter_mut().for_each(|face| face.corners.swap(1, 2));
        self
    }

    pub fn moved(self, by: [f32; 3]) -> Self {
        self.mapped(|corner| Corner { position: corner.position + Vec3::from(by), ..corner })
    }

    fn turned(self, axis: Vec3, angle_deg: f32) -> Self {
        let turn = UnitQuaternion::from_scaled_axis(axis * angle_deg.to_radians()).to_rotation_matrix();
        self.mapped(|corner| Corner { position: turn * corner.position, normal: turn * corner.normal })
    }

    /// About x: y goes towards z.
    pub fn rolled(self, angle_deg: f32) -> Self {
        self.turned(Vec3::x(), angle_deg)
    }

    /// About y: z goes towards x.
    pub fn pitched(self, angle_deg: f32) -> Self {
        self.turned(Vec3::y(), angle_deg)
    }

    /// About z: x goes towards y.
    pub fn yawed(self, angle_deg: f32) -> Self {
        self.turned(Vec3::z(), angle_deg)
    }

    /// From left to right.
    pub fn mirrored(self) -> Self {
        self.mapped(|corner| Corner { position: across(corner.position), normal: across(corner.normal) }).rewound()
    }

    /// With its mirror image.
    pub fn paired(self) -> Self {
        self.clone().mirrored() + self
    }

    pub fn inside_out(self) -> Self {
        self.mapped(|corner| Corner { normal: -corner.normal, ..corner }).rewound()
    }

    /// `count` copies, evenly round the y axis.
    pub fn in_a_ring(self, count: usize) -> Self {
        (0..count).map(|copy| self.clone().pitched((TAU * copy as f32 / count as f32).to_degrees())).collect()
    }

    /// `count` copies, each `step` from the last.
    pub fn in_a_row(self, count: usize, step: [f32; 3]) -> Self {
        (0..count).map(|copy| self.clone().moved(step.map(|x| x * copy as f32))).collect()
    }

    /// Bent by a smooth function of space that does not mirror it. Normals follow exactly, however coarse the faces.
    pub fn warped(self, warp: impl Fn(Vec3) -> Vec3) -> Self {
        const STEP_M: f32 = 0.004;
        // Neighbouring faces share corners, and a warp can be costly.
        let mut recent: Vec<(Corner, Corner)> = Vec::new();
        let mut bend = |old: Corner| {
            let same = |(seen, _): &&(Corner, Corner)| seen.position == old.position && seen.normal == old.normal;
            if let Some((_, new)) = recent.iter().rev().take(6).find(same) {
                return *new;
            }
            let position = warp(old.position);
            let [x, y, z] =
                [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| (warp(old.position + axis * STEP_M) - position) / STEP_M);
            let normal = y.cross(&z) * old.normal.x + z.cross(&x) * old.normal.y + x.cross(&y) * old.normal.z;
            let new = Corner { position, normal: normal.try_normalize(1e-9).unwrap_or(old.normal) };
            recent.push((old, new));
            new
        };
        self.faces.into_iter().map(|face| Face { corners: face.corners.map(&mut bend), ..face }).collect()
    }

    /// With its back too, for a sheet that is seen from both sides.
    pub fn two_sided(self) -> Self {
        self.clone().inside_out() + self
    }

    pub fn mask(mut self, keep: impl Fn(&Face) -> bool) -> Self {
        self.faces.retain(keep);
        self
    }

    pub fn left_half(self) -> Self {
        self.mask(|face| face.center().y > 0.0)
    }

    pub fn with_material(mut self, material: MaterialKind) -> Self {
        self.faces.iter_mut().for_each(|face| face.material = material);
        self
    }
}

/// Mirrored from left to right.
pub fn across(v: Vec3) -> Vec3 {
    vec3(v.x, -v.y, v.z)
}

impl AddAssign for Solid {
    fn add_assign(&mut self, other: Self) {
        self.faces.extend(other.faces);
    }
}

impl Add for Solid {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self += other;
        self
    }
}

impl FromIterator<Face> for Solid {
    fn from_iter<T: IntoIterator<Item = Face>>(faces: T) -> Self {
        Self { faces: faces.into_iter().collect() }
    }
}

impl FromIterator<Solid> for Solid {
    fn from_iter<T: IntoIterator<Item = Solid>>(shapes: T) -> Self {
        shapes.into_iter().fold(Self::default(), Add::add)
    }
}

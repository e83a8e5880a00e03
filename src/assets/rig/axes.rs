//! Which way a model file's axes point.

use crate::math::{Bounds, Vec3, vec3};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Axis {
    X,
    Y,
    Z,
    MinusX,
    MinusY,
    MinusZ,
}

impl Axis {
    pub const NAMES: &[(&str, Self)] = &[
        ("x", Self::X),
        ("y", Self::Y),
        ("z", Self::Z),
        ("-x", Self::MinusX),
        ("-y", Self::MinusY),
        ("-z", Self::MinusZ),
    ];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    pub fn vector(self) -> Vec3 {
        Vec3::ith(self as usize % 3, if (self as usize) < 3 { 1.0 } else { -1.0 })
    }

    pub fn opposite(self) -> Self {
        Self::NAMES[(self as usize + 3) % 6].1
    }

    pub fn is_across(self, other: Self) -> bool {
        self as usize % 3 != other as usize % 3
    }
}

/// Our axes, in a file's frame. The two are across each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Orientation {
    pub forward: Axis,
    pub up: Axis,
}

impl Orientation {
    /// Without `forward`, it faces as glTF does, or as Blender does if z is up.
    pub fn new(forward: Option<Axis>, up: Axis) -> Self {
        Self { forward: forward.unwrap_or(if up.is_across(Axis::Z) { Axis::Z } else { Axis::MinusY }), up }
    }

    /// A quarter turn to the left.
    pub fn turned(self) -> Self {
        let left = self.up.vector().cross(&self.forward.vector());
        let forward = Axis::NAMES.iter().map(|&(_, axis)| axis).find(|axis| axis.vector() == left);
        Self { forward: forward.unwrap_or(self.forward), ..self }
    }

    pub fn apply(self, vector: Vec3) -> Vec3 {
        let (forward, up) = (self.forward.vector(), self.up.vector());
        vec3(forward.dot(&vector), up.cross(&forward).dot(&vector), up.dot(&vector))
    }

    pub fn bounds(self, bounds: Bounds) -> Bounds {
        Bounds::around([bounds.min, bounds.max].map(|corner| self.apply(corner)))
    }
}

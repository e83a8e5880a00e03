//! From a vehicle's or prop's keys to its `Model`: turning, fitting and finding wheels.

use std::sync::Arc;

use super::{Axis, BuiltIn, ModelSource, Prop, Vehicle};
use crate::assets::Assembly;
use crate::math::{Rgb, Vec3, vec3};
use crate::world::{Mesh, Model, TreadPattern, Wheel};

mod fit;
mod wheels;

/// A vehicle file outside these lengths was drawn in other units, or in none.
const PLAUSIBLE_LENGTH_M: std::ops::Range<f32> = 0.3..30.0;

impl Vehicle {
    /// Its model, with every key that concerns shape applied. `built_in` makes one of those, in a paint.
    pub fn build(&self, built_in: impl FnOnce(BuiltIn, Option<Rgb>) -> Model) -> Model {
        let mut model = match &self.model {
            ModelSource::BuiltIn(kind) => {
                let mut model = built_in(*kind, self.color);
                if let Some(length_m) = self.length_m {
                    let factor = length_m / model.bounds.size().x;
                    fit::scale(&mut model, factor);
                }
                model
            }
            ModelSource::File(assembly) => {
                let turn = self.turn(assembly);
                let factor = self.overall_length_m() / size_of(assembly, turn).x;
                let (body, wheels) = wheels::separate(fit::stand(assembly, turn, factor));
                model_of(body, wheels, assembly, self.color)
            }
        };
        fit::stretch(&mut model, self.width_m, self.height_m);
        if model.wheels.iter().all(|wheel| wheel.mesh.is_none()) && (model.wheels.is_empty() || self.wheels.is_some()) {
            model.wheels = wheels::unseen(&model.bounds, self.wheels.as_deref().filter(|wheels| !wheels.is_empty()));
        }
        if let Some(radius_m) = self.tire_radius_m {
            fit::resize_wheels(&mut model, radius_m);
        }
        if let Some(map) = &self.tread {
            model.tread = TreadPattern::Map(map.data.clone());
        }
        model
    }

    /// Known without building the model.
    pub(super) fn overall_length_m(&self) -> f32 {
        self.length_m.unwrap_or_else(|| match &self.model {
            ModelSource::BuiltIn(kind) => kind.length_m(),
            ModelSource::File(assembly) => Some(size_of(assembly, self.turn(assembly)).x)
                .filter(|length_m| PLAUSIBLE_LENGTH_M.contains(length_m))
                .unwrap_or(BuiltIn::Pickup.length_m()),
        })
    }

    fn turn(&self, assembly: &Assembly) -> Turn {
        if let Some(forward) = self.forward {
            return Turn::new(forward.vector(), self.up);
        }
        let usual = Turn::new(self.up.usual_forward(), self.up);
        let size = size_of(assembly, usual);
        let turn = if size.y > size.x { Turn::new(usual.left, self.up) } else { usual };
        if wheels::face_backward(assembly, turn.forward) { Turn::new(-turn.forward, self.up) } else { turn }
    }
}

impl Prop {
    /// Its model, fitted. A file's parts all go into the body.
    pub fn build(&self, built_in: impl FnOnce(BuiltIn, Option<Rgb>) -> Model) -> Model {
        match &self.model {
            ModelSource::BuiltIn(kind) => {
                let mut model = built_in(*kind, self.color);
                let factor = self.factor(model.bounds.size());
                fit::scale(&mut model, factor);
                model
            }
            ModelSource::File(assembly) => {
                let parts = fit::stand(assembly, self.turn(), self.factor(size_of(assembly, self.turn())));
                model_of(fit::merge(parts.iter().map(|part| &part.mesh)), Vec::new(), assembly, self.color)
            }
        }
    }

    /// Near enough to frame a shot by.
    pub(super) fn overall_size_m(&self) -> Vec3 {
        let size = match &self.model {
            ModelSource::BuiltIn(kind) => vec3(1.0, 0.4, 0.4) * kind.length_m(),
            ModelSource::File(assembly) => size_of(assembly, self.turn()),
        };
        size * self.factor(size)
    }

    fn turn(&self) -> Turn {
        Turn::new(self.forward.map_or(self.up.usual_forward(), Axis::vector), self.up)
    }

    fn factor(&self, size: Vec3) -> f32 {
        self.length_m
            .map(|length_m| length_m / size.x)
            .or(self.height_m.map(|height_m| height_m / size.z))
            .unwrap_or(1.0)
    }
}

impl Axis {
    pub(super) fn vector(self) -> Vec3 {
        match self {
            Self::X => Vec3::x(),
            Self::Y => Vec3::y(),
            Self::Z => Vec3::z(),
            Self::MinusX => -Vec3::x(),
            Self::MinusY => -Vec3::y(),
            Self::MinusZ => -Vec3::z(),
        }
    }

    /// The front of a model that has this axis up: glTF's, or Blender's.
    fn usual_forward(self) -> Vec3 {
        if matches!(self, Self::Z | Self::MinusZ) { -Vec3::y() } else { Vec3::z() }
    }
}

/// Our axes, in a file's frame.
#[derive(Clone, Copy)]
struct Turn {
    forward: Vec3,
    left: Vec3,
    up: Vec3,
}

impl Turn {
    fn new(forward: Vec3, up: Axis) -> Self {
        Self { forward, left: up.vector().cross(&forward), up: up.vector() }
    }

    fn apply(self, vector: Vec3) -> Vec3 {
        vec3(self.forward.dot(&vector), self.left.dot(&vector), self.up.dot(&vector))
    }
}

/// Length, width and height. A flat model is given a little thickness, so that there is something to divide by.
fn size_of(assembly: &Assembly, turn: Turn) -> Vec3 {
    let size = turn.apply(assembly.bounds.size()).abs();
    size.sup(&Vec3::repeat(size.max() * 1e-3))
}

fn model_of(mut body: Mesh, mut wheels: Vec<Wheel>, assembly: &Assembly, tint: Option<Rgb>) -> Model {
    let wheel_meshes = wheels.iter_mut().filter_map(|wheel| wheel.mesh.as_mut().map(Arc::make_mut));
    wheel_meshes.chain([&mut body]).for_each(|mesh| fit::dress(mesh, &assembly.materials));
    if let Some(tint) = tint {
        body.materials.iter_mut().for_each(|material| material.base_color.component_mul_assign(&tint));
    }
    let bounds = fit::bounds(&body, &wheels);
    let size = bounds.size();
    // Where the wheels are part of the body its lowest point is the ground, so take a car's proportion.
    let clearance_m = if wheels.is_empty() { 0.15 * size.z } else { body.bounds().min.z.max(0.05 * size.z) };
    Model {
        body: Arc::new(body),
        wheels,
        bounds,
        clearance_m,
        tread: TreadPattern::Blocks,
        headlights: [0.33, -0.33].map(|side| vec3(bounds.max.x, side * size.y, 0.45 * size.z)).to_vec(),
        exhaust: vec3(bounds.min.x, -0.25 * size.y, clearance_m),
    }
}

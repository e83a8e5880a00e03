//! From the keys of a vehicle or a prop to its `Model`.

use std::ops::Range;
use std::sync::Arc;

use super::{BuiltIn, ModelSource, Prop, Scene, Vehicle};
use crate::assets::rig::{Hints, Orientation, Rig, fit, wheels};
use crate::math::{Rgb, Vec3, vec3};
use crate::world::{Model, TreadPattern};

/// A file outside these sizes was drawn in other units, or in none.
const VEHICLE_LENGTH_M: Range<f32> = 0.3..30.0;
const PROP_SIZE_M: Range<f32> = 0.02..300.0;

impl Vehicle {
    /// Its model, with every key that concerns shape applied. `built_in` makes one of those, in a paint.
    pub fn build(&self, built_in: impl FnOnce(BuiltIn, Option<Rgb>) -> Model) -> Model {
        let (mut model, length_m) = match &self.model {
            ModelSource::BuiltIn(kind) => (built_in(*kind, self.color), self.length_m),
            ModelSource::File(file) => {
                (fit::tinted(file.rig(self.hints()).model.clone(), self.color), Some(self.overall_length_m()))
            }
        };
        if let Some(length_m) = length_m {
            let factor = length_m / thickened(model.bounds.size()).x;
            fit::scale(&mut model, factor);
        }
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

    /// Equal for vehicles that [`Self::build`] the same model.
    pub fn shape_key(&self) -> String {
        let Self { model, color, length_m, width_m, height_m, tire_radius_m, wheels, up, forward, tread, .. } = self;
        format!("{:?}", (model, color, length_m, width_m, height_m, tire_radius_m, wheels, up, forward, tread))
    }

    /// What was made of its file, if it has one.
    pub fn rig(&self) -> Option<Arc<Rig>> {
        match &self.model {
            ModelSource::BuiltIn(_) => None,
            ModelSource::File(file) => Some(file.rig(self.hints())),
        }
    }

    fn hints(&self) -> Hints {
        Hints { up: self.up, forward: self.forward, by_shape: self.wheels.is_none() }
    }

    /// In its file's units.
    fn own_length(&self) -> f32 {
        match &self.model {
            ModelSource::BuiltIn(kind) => kind.length_m(),
            ModelSource::File(file) => thickened(file.rig(self.hints()).model.bounds.size()).x,
        }
    }

    /// Known without building the model.
    pub(super) fn overall_length_m(&self) -> f32 {
        let own = || Some(self.own_length()).filter(|length_m| VEHICLE_LENGTH_M.contains(length_m));
        self.length_m.or_else(own).unwrap_or(BuiltIn::Pickup.length_m())
    }

    /// Known without building the model, unless it is a built-in one in its own proportions.
    pub(super) fn overall_height_m(&self) -> Option<f32> {
        let own = || Some(self.rig()?.model.bounds.size().z * self.overall_length_m() / self.own_length());
        self.height_m.or_else(own)
    }

    fn notes(&self) -> Vec<String> {
        let mut notes = self.rig().map(|rig| rig.notes.clone()).unwrap_or_default();
        if self.length_m.is_none() && !VEHICLE_LENGTH_M.contains(&self.own_length()) {
            let (own, used_m) = (self.own_length(), self.overall_length_m());
            notes.push(format!(
                "it is {own:.3} units long, which is no vehicle in metres, so it is made {used_m} m; set `length`"
            ));
        }
        notes
    }
}

impl Prop {
    /// Its model, before [`Self::scale`]. A file's parts all go into the body.
    pub fn build(&self, built_in: impl FnOnce(BuiltIn, Option<Rgb>) -> Model) -> Model {
        match &self.model {
            ModelSource::BuiltIn(kind) => built_in(*kind, self.color),
            ModelSource::File(file) => fit::tinted(file.rigid(self.orientation()), self.color),
        }
    }

    /// Equal for props that [`Self::build`] the same model.
    pub fn shape_key(&self) -> String {
        format!("{:?}", (&self.model, self.color, self.up, self.forward))
    }

    /// Near enough to frame a shot by.
    pub fn overall_size_m(&self) -> Vec3 {
        let size = match &self.model {
            ModelSource::BuiltIn(kind) => vec3(1.0, 0.4, 0.4) * kind.length_m(),
            ModelSource::File(file) => file.size(self.orientation()),
        };
        size * self.scale(size)
    }

    pub fn orientation(&self) -> Orientation {
        Orientation::new(self.forward, self.up)
    }

    /// The factor that fits a model of this `size`.
    pub fn scale(&self, size: Vec3) -> f32 {
        let size = thickened(size);
        self.length_m
            .map(|length_m| length_m / size.x)
            .or(self.height_m.map(|height_m| height_m / size.z))
            .unwrap_or(1.0)
    }

    fn notes(&self) -> Option<String> {
        let size_m = self.overall_size_m().max();
        let is_unlikely = self.length_m.or(self.height_m).is_none() && !PROP_SIZE_M.contains(&size_m);
        is_unlikely
            .then(|| format!("it is {size_m:.3} m across; if its unit is not the metre, set `length` or `height`"))
    }
}

impl Scene {
    /// What was guessed about the model files, or looks unlikely. Each is said once.
    pub(super) fn model_notes(&self) -> Vec<String> {
        let vehicles =
            self.vehicles.iter().flat_map(|vehicle| vehicle.notes().into_iter().map(|note| (&vehicle.model, note)));
        let mut notes = Vec::new();
        for (model, note) in vehicles.chain(self.props.iter().filter_map(|prop| Some((&prop.model, prop.notes()?)))) {
            let ModelSource::File(file) = model else { continue };
            let note = format!("{}: {note}", file.name);
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        notes
    }
}

/// A flat model is given a little thickness, so that there is something to divide by.
fn thickened(size: Vec3) -> Vec3 {
    size.sup(&Vec3::repeat(size.max() * 1e-3))
}

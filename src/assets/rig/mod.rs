//! From what a model file holds to a `Model`: which way it faces, where its wheels are, and its size.

mod axes;
pub mod fit;
mod islands;
mod names;
mod search;
mod skew;
mod tire;
pub mod wheels;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

pub use self::axes::{Axis, Orientation};
use self::names::Label;
use self::search::{FoundWheel, Stance, TriangleId, WheelSearch};
use super::model::{Assembly, read_assembly};
use super::{Inputs, ReadError};
use crate::math::{Bounds, Vec3, vec3};
use crate::world::{Mesh, Model, TreadPattern, Vertex, Wheel};

/// A model file, and the vehicles that have been made of it.
pub struct ModelAsset {
    assembly: Assembly,
    rigs: Mutex<Vec<(Hints, Arc<Rig>)>>,
}

/// What the scene says of a vehicle's file.
#[derive(Clone, Copy, PartialEq)]
pub struct Hints {
    pub up: Option<Axis>,
    pub forward: Option<Axis>,
    /// Whether wheels without names may be found by their shape.
    pub by_shape: bool,
}

/// A file as a vehicle, in the file's units. It has no wheels if none were found.
pub struct Rig {
    pub model: Model,
    pub orientation: Orientation,
    /// What was guessed, or looks unlikely.
    pub notes: Vec<String>,
}

impl ModelAsset {
    pub fn read(path: &Path, inputs: &mut Inputs) -> Result<Self, ReadError> {
        Ok(Self { assembly: read_assembly(path, inputs)?, rigs: Mutex::default() })
    }

    pub fn size(&self, orientation: Orientation) -> Vec3 {
        orientation.bounds(self.assembly.bounds).size()
    }

    pub fn triangles(&self) -> usize {
        self.assembly.parts.iter().map(|part| part.mesh.triangles.len()).sum()
    }

    /// What one copy of its meshes takes.
    pub fn mesh_bytes(&self) -> usize {
        let bytes =
            |mesh: &Mesh| size_of_val(&mesh.vertices[..]) + size_of_val(&mesh.triangles[..]) + 2 * mesh.triangles.len();
        self.assembly.parts.iter().map(|part| bytes(&part.mesh)).sum()
    }

    pub fn texture_bytes(&self) -> usize {
        let maps = self.assembly.materials.iter().flat_map(|material| material.maps()).flatten();
        let by_address: BTreeMap<_, _> =
            maps.map(|map| (Arc::as_ptr(&map.image), size_of_val(&map.image.pixels[..]))).collect();
        by_address.values().sum()
    }

    /// All of it as one body, in the file's units.
    pub fn rigid(&self, orientation: Orientation) -> Model {
        let bounds = orientation.bounds(self.assembly.bounds);
        let base = bounds.center().xy().push(bounds.min.z);
        model_of(submesh(&self.assembly, faces(&self.assembly).collect(), orientation, base), Vec::new())
    }

    pub fn rig(&self, hints: Hints) -> Arc<Rig> {
        let mut rigs = self.rigs.lock().unwrap_or_else(PoisonError::into_inner);
        let place = rigs.iter().position(|(known, _)| *known == hints).unwrap_or(rigs.len());
        if place == rigs.len() {
            rigs.push((hints, Arc::new(Rig::of(&self.assembly, hints))));
        }
        rigs[place].1.clone()
    }
}

impl Rig {
    fn of(assembly: &Assembly, hints: Hints) -> Self {
        let rig = Self::along_axes(&WheelSearch::new(assembly), hints);
        let is_lost = rig.model.wheels.is_empty() && hints.forward.is_none();
        let Some((aligned, angle_deg)) = is_lost.then(|| skew::axis_aligned(assembly, rig.orientation.up)).flatten()
        else {
            return rig;
        };
        let mut turned = Self::along_axes(&WheelSearch::new(&aligned), Hints { up: Some(rig.orientation.up), ..hints });
        turned.notes.push(format!("it lies at {:.0} degrees to its axes, so it is turned straight", angle_deg.abs()));
        if turned.model.wheels.is_empty() { rig } else { turned }
    }

    fn along_axes(search: &WheelSearch, hints: Hints) -> Self {
        // The likeliest way round that puts it on its wheels, or else the likeliest of all.
        let ups = hints.up.map_or(vec![Axis::Y, Axis::Z], |up| vec![up]);
        let ups = ups.into_iter().filter(|&up| hints.forward.is_none_or(|forward| forward.is_across(up)));
        let ways: Vec<Orientation> = ups.flat_map(|up| ways_to_face(search, hints.forward, up)).collect();
        let stand = |&way: &Orientation| {
            let stance = Stance::new(search, way);
            (stance.wheels(hints.by_shape), stance)
        };
        let (found, stance) =
            ways.iter().map(stand).find(|(wheels, _)| !wheels.is_empty()).unwrap_or_else(|| stand(&ways[0]));
        let notes = notes(&stance, &found, hints);
        Self { orientation: stance.orientation, model: separate(&stance, found), notes }
    }
}

/// Along its longer side and then along its shorter one, each with its named front ahead.
fn ways_to_face(search: &WheelSearch, forward: Option<Axis>, up: Axis) -> Vec<Orientation> {
    let usual = Orientation::new(forward, up);
    if forward.is_some() {
        return vec![usual];
    }
    let bounds = Stance::new(search, usual).bounds;
    let ways = if bounds.size().y > bounds.size().x { [usual.turned(), usual] } else { [usual, usual.turned()] };
    let front_first = |way: Orientation| {
        let parts = search.assembly.parts.iter().zip(&search.bounds).zip(&search.labels);
        let vote = |wanted: Label| {
            let parts = parts.clone().filter(|(_, label)| **label == wanted);
            let ahead = |bounds: &Bounds| way.apply(bounds.center() - search.assembly.bounds.center()).x;
            Some(parts.map(|((part, bounds), _)| ahead(bounds) * names::end(part)).sum::<f32>())
                .filter(|&sum| sum != 0.0)
        };
        let backward = vote(Label::Wheel).or_else(|| vote(Label::Other)).is_some_and(|sum| sum < 0.0);
        Orientation { forward: if backward { way.forward.opposite() } else { way.forward }, ..way }
    };
    ways.map(front_first).to_vec()
}

fn notes(stance: &Stance, wheels: &[FoundWheel], hints: Hints) -> Vec<String> {
    let (mut notes, size) = (Vec::new(), stance.bounds.size());
    if hints.up.is_none() && stance.orientation.up != Axis::Y {
        notes.push("it stands on its wheels with z up, so it is read as `up = \"z\"`".into());
    }
    if hints.up.is_none() && wheels.is_empty() && size.z > 1.2 * size.x {
        notes.push("it is higher than it is long; if it stands on end, set `up = \"z\"`".into());
    }
    if stance.is_floor.contains(&true) {
        notes.push("a flat sheet under it is taken for a shadow plane, and left out".into());
    }
    let tires: Vec<_> = wheels.iter().map(|wheel| wheel.tire).collect();
    if !tires.iter().all(|tire| tire.is_paired(&tires)) {
        notes.push(format!("{} wheels were found, and not all are in pairs; name each one `wheel`", wheels.len()));
    }
    notes
}

fn separate(stance: &Stance, found: Vec<FoundWheel>) -> Model {
    let (assembly, orientation, base) = (stance.search.assembly, stance.orientation, stance.base());
    let mut taken: Vec<TriangleId> = found.iter().flat_map(|wheel| &wheel.faces).copied().collect();
    taken.sort_unstable();
    let in_body = |face: &TriangleId| !stance.is_floor[face.0] && taken.binary_search(face).is_err();
    let mut body = submesh(assembly, faces(assembly).filter(in_body).collect(), orientation, base);
    let wheel = |FoundWheel { tire, faces, .. }| {
        let mut mesh = submesh(assembly, faces, orientation, base);
        for Vertex { position, normal, tangent, .. } in &mut mesh.vertices {
            (*position, *normal) = (tire.locate(*position), tire.straighten * *normal);
            *tangent = tangent.mapped(false, |direction| tire.straighten * direction);
        }
        let (center, width_m) = (tire.center, tire.size.y.clamp(0.05 * tire.size.z, tire.size.z));
        Wheel { mesh: Some(Arc::new(mesh)), center, radius_m: center.z, width_m, steers: false, marks: true }
    };
    let mut wheels: Vec<Wheel> = found.into_iter().map(wheel).collect();
    // One mirror or a steered wheel must not put the vehicle to one side of its path.
    let sides = Bounds::around(wheels.iter().map(|wheel| wheel.center));
    let shift = Vec3::y() * if wheels.is_empty() { 0.0 } else { -sides.center().y };
    fit::transform(&mut body, Vec3::repeat(1.0), shift);
    wheels.iter_mut().for_each(|wheel| wheel.center += shift);
    model_of(body, wheels::arranged(wheels))
}

fn faces(assembly: &Assembly) -> impl Iterator<Item = TriangleId> {
    assembly
        .parts
        .iter()
        .enumerate()
        .flat_map(|(index, part)| (0..part.mesh.triangles.len()).map(move |at| (index, at)))
}

/// Some of the assembly as one mesh in our frame, with `base` at the origin and with just the materials that it uses.
fn submesh(assembly: &Assembly, mut faces: Vec<TriangleId>, orientation: Orientation, base: Vec3) -> Mesh {
    faces.sort_unstable();
    let (mut mesh, mut materials) = (Mesh::default(), vec![None; assembly.materials.len()]);
    for faces in faces.chunk_by(|a, b| a.0 == b.0) {
        let part = &assembly.parts[faces[0].0].mesh;
        let mut places = vec![None; part.vertices.len()];
        for &(_, triangle) in faces {
            mesh.triangles.push(part.triangles[triangle].map(|corner| {
                *places[corner as usize].get_or_insert_with(|| {
                    let vertex = part.vertices[corner as usize];
                    let (position, normal) =
                        (orientation.apply(vertex.position) - base, orientation.apply(vertex.normal));
                    let tangent = vertex.tangent.mapped(false, |direction| orientation.apply(direction));
                    mesh.vertices.push(Vertex { position, normal, tangent, ..vertex });
                    mesh.vertices.len() as u32 - 1
                })
            }));
            let material = usize::from(part.triangle_materials[triangle]);
            mesh.triangle_materials.push(*materials[material].get_or_insert_with(|| {
                mesh.materials.push(assembly.materials[material].clone());
                (mesh.materials.len() - 1) as u16
            }));
        }
    }
    mesh
}

fn model_of(body: Mesh, wheels: Vec<Wheel>) -> Model {
    let bounds = fit::bounds(&body, &wheels);
    let size = bounds.size();
    // Where the wheels are part of the body its lowest point is the ground, so take a car's proportion.
    let clearance_m = if wheels.is_empty() { 0.15 * size.z } else { body.bounds().min.z.max(0.05 * size.z) };
    Model {
        body: Arc::new(body),
        wheels,
        axles: Vec::new(),
        bounds,
        clearance_m,
        tread: TreadPattern::Blocks,
        headlights: [0.33, -0.33].map(|side| vec3(bounds.max.x, side * size.y, 0.45 * size.z)).to_vec(),
        exhaust: vec3(bounds.min.x, -0.25 * size.y, clearance_m),
    }
}

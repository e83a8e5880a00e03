//! Finds a vehicle's wheels: its tyres by their names or their shapes, and then all that turns with them.

use std::collections::BTreeMap;

use super::axes::Orientation;
use super::islands;
use super::names::{self, Label};
use super::tire::Tire;
use crate::assets::{Assembly, ModelPart};
use crate::math::{Bounds, Vec3};

/// More than any vehicle has.
const MAX_WHEELS: usize = 64;

/// A part of the assembly, and one of its triangles.
pub type TriangleId = (usize, usize);

pub struct FoundWheel {
    pub tire: Tire,
    pub faces: Vec<TriangleId>,
    is_named: bool,
}

/// What does not depend on which way the model faces.
pub struct WheelSearch<'a> {
    pub assembly: &'a Assembly,
    pub labels: Vec<Label>,
    pub bounds: Vec<Bounds>,
    /// The faces of each connected piece, and their bounds.
    islands: Vec<(Vec<TriangleId>, Bounds)>,
}

impl<'a> WheelSearch<'a> {
    pub fn new(assembly: &'a Assembly) -> Self {
        let mut islands = Vec::new();
        for (index, ModelPart { mesh, .. }) in assembly.parts.iter().enumerate() {
            for triangles in islands::of(mesh) {
                let corners = triangles.iter().flat_map(|&triangle| mesh.triangles[triangle]);
                let bounds = Bounds::around(corners.map(|corner| mesh.vertices[corner as usize].position));
                islands.push((triangles.iter().map(|&triangle| (index, triangle)).collect(), bounds));
            }
        }
        let bounds = assembly.parts.iter().map(|part| part.mesh.bounds()).collect();
        Self { assembly, labels: assembly.parts.iter().map(names::label).collect(), bounds, islands }
    }
}

/// The model as it would stand one way round, on the middle of its base.
pub struct Stance<'a> {
    pub search: &'a WheelSearch<'a>,
    pub orientation: Orientation,
    /// For each part, whether it is a sheet for the model to stand on, which is left out.
    pub is_floor: Vec<bool>,
    /// Of the rest, turned but not yet moved.
    pub bounds: Bounds,
}

impl<'a> Stance<'a> {
    pub fn new(search: &'a WheelSearch<'a>, orientation: Orientation) -> Self {
        let parts: Vec<Bounds> = search.bounds.iter().map(|&bounds| orientation.bounds(bounds)).collect();
        let around = |wanted: &dyn Fn(usize) -> bool| {
            (0..parts.len()).filter(|&part| wanted(part)).fold(Bounds::EMPTY, |bounds, part| bounds.union(parts[part]))
        };
        let is_flat = |part: usize| parts[part].size().z <= 0.005 * parts[part].size().max();
        let solid = around(&|part| !is_flat(part));
        let is_floor = |part: usize| {
            let (sheet, size) = (parts[part].size().xy(), solid.size());
            let is_under = size.z > 0.0 && parts[part].min.z < solid.min.z + 0.03 * size.z;
            is_flat(part) && is_under && sheet >= size.xy() * 0.8 && sheet.component_div(&size.xy()).max() > 1.02
        };
        Self {
            search,
            orientation,
            is_floor: (0..parts.len()).map(is_floor).collect(),
            bounds: around(&|part| !is_floor(part)),
        }
    }

    pub fn base(&self) -> Vec3 {
        self.bounds.center().xy().push(self.bounds.min.z)
    }

    fn place(&self, bounds: Bounds) -> Bounds {
        let Bounds { min, max } = self.orientation.bounds(bounds);
        Bounds { min: min - self.base(), max: max - self.base() }
    }

    fn points(&self, faces: &[TriangleId]) -> impl Iterator<Item = Vec3> {
        let base = self.base();
        faces.iter().flat_map(move |&(part, triangle)| {
            let mesh = &self.search.assembly.parts[part].mesh;
            mesh.triangles[triangle]
                .map(|corner| self.orientation.apply(mesh.vertices[corner as usize].position) - base)
        })
    }

    /// None, or at least two. Without `by_shape`, only names are gone by.
    pub fn wheels(&self, by_shape: bool) -> Vec<FoundWheel> {
        let mut wheels = self.named_tires();
        if by_shape || !wheels.is_empty() {
            self.add_unnamed_tires(&mut wheels);
        }
        if !(2..=MAX_WHEELS).contains(&wheels.len()) {
            return Vec::new();
        }
        self.gather(&mut wheels);
        let triangles = self.search.assembly.parts.iter().zip(&self.is_floor).filter(|(_, is_floor)| !**is_floor);
        let in_wheels: usize = wheels.iter().map(|wheel| wheel.faces.len()).sum();
        if in_wheels < triangles.map(|(part, _)| part.mesh.triangles.len()).sum() { wheels } else { Vec::new() }
    }

    /// Named parts that reach the ground go together by where they are, however the file groups them: they are cut
    /// down the middle if they lie to both sides, and then at each gap along the vehicle.
    fn named_tires(&self) -> Vec<FoundWheel> {
        let WheelSearch { assembly, labels, bounds, .. } = self.search;
        let is_low = |bounds: Bounds| bounds.min.z < 0.25 * bounds.size().z;
        let parts = (0..labels.len())
            .filter(|&i| labels[i] == Label::Wheel && !self.is_floor[i] && is_low(self.place(bounds[i])));
        let faces =
            parts.flat_map(|part| (0..assembly.parts[part].mesh.triangles.len()).map(move |triangle| (part, triangle)));
        let mut faces: Vec<(TriangleId, Bounds)> =
            faces.map(|face| (face, Bounds::around(self.points(&[face])))).collect();
        let all = faces.iter().fold(Bounds::EMPTY, |all, (_, bounds)| all.union(*bounds));
        // A motorcycle's wheels lie on the middle.
        let side = |bounds: &Bounds| all.size().y > all.size().z && bounds.center().y < all.center().y;
        faces.sort_by(|(_, a), (_, b)| side(a).cmp(&side(b)).then(a.min.x.total_cmp(&b.min.x)));
        // Each with its side, and how far forward it reaches.
        let mut groups: Vec<(Vec<TriangleId>, bool, f32)> = Vec::new();
        for (face, bounds) in faces {
            match groups.last_mut() {
                Some((group, on, reach)) if *on == side(&bounds) && bounds.min.x <= *reach => {
                    *reach = reach.max(bounds.max.x);
                    group.push(face);
                }
                _ => groups.push((vec![face], side(&bounds), bounds.max.x)),
            }
        }
        let wheel = |(faces, ..): (Vec<TriangleId>, _, _)| {
            let tire = Tire::named(&Vec::from_iter(self.points(&faces)))?;
            Some(FoundWheel { tire, faces, is_named: true })
        };
        groups.into_iter().filter_map(wheel).collect()
    }

    fn add_unnamed_tires(&self, wheels: &mut Vec<FoundWheel>) {
        let tire = |(faces, bounds): &'a (Vec<TriangleId>, Bounds)| {
            let points = || self.points(faces).collect();
            Some((Tire::unnamed(points, self.place(*bounds), self.bounds.size().x)?, faces))
        };
        let mut found: Vec<_> = self.free_islands(wheels).filter_map(tire).collect();
        found.sort_by(|(a, _), (b, _)| b.radius().total_cmp(&a.radius()));
        for (tire, faces) in found {
            // The other half of a tyre, or the second of a dual pair.
            let is_beside = |wheel: &&mut FoundWheel| {
                let (at, gap) = (wheel.tire.locate(tire.center), (wheel.tire.size.y + tire.size.y) / 2.0);
                at.xz().norm() < 0.2 * tire.radius() && at.y.abs() < gap + 0.3 * tire.radius()
            };
            let Some(wheel) = wheels.iter_mut().find(is_beside) else {
                wheels.push(FoundWheel { tire, faces: faces.clone(), is_named: false });
                continue;
            };
            wheel.faces.extend(faces);
            wheel.tire = Tire::named(&Vec::from_iter(self.points(&wheel.faces))).unwrap_or(wheel.tire);
        }
        let tires: Vec<Tire> = wheels.iter().map(|wheel| wheel.tire).collect();
        wheels.retain(|wheel| wheel.is_named || wheel.tire.is_paired(&tires));
    }

    /// The islands that may yet join a wheel.
    fn free_islands(&self, wheels: &[FoundWheel]) -> impl Iterator<Item = &'a (Vec<TriangleId>, Bounds)> + use<'a> {
        let mut taken: Vec<TriangleId> = wheels.iter().flat_map(|wheel| &wheel.faces).copied().collect();
        taken.sort_unstable();
        let is_free = |(faces, _): &&(Vec<TriangleId>, Bounds)| {
            let (part, _) = faces[0];
            let may_turn = self.search.labels[part] != Label::Still && !self.is_floor[part];
            may_turn && faces.iter().all(|face| taken.binary_search(face).is_err())
        };
        Vec::from_iter(self.search.islands.iter().filter(is_free)).into_iter()
    }

    /// Adds what lies within each tyre, if that is on its outer part or balanced about its axle. A rim is, and so is a
    /// ring of like nuts; a brake caliper is not.
    fn gather(&self, wheels: &mut [FoundWheel]) {
        let mut alike: BTreeMap<(usize, usize, usize), Vec<TriangleId>> = BTreeMap::new();
        for (faces, bounds) in self.free_islands(wheels) {
            let center = self.place(*bounds).center();
            let holds =
                |wheel: &FoundWheel| wheel.tire.holds(center) && self.points(faces).all(|at| wheel.tire.holds(at));
            let Some(index) = wheels.iter().position(holds) else { continue };
            let (tire, offset) = (wheels[index].tire, wheels[index].tire.locate(center).xz().norm());
            if (0.1..0.75).contains(&(offset / tire.radius())) {
                alike.entry((index, faces[0].0, faces.len())).or_default().extend(faces);
            } else {
                wheels[index].faces.extend(faces);
            }
        }
        for ((index, ..), faces) in alike {
            let tire = wheels[index].tire;
            let mean = self.points(&faces).map(|point| tire.locate(point)).sum::<Vec3>() / (3 * faces.len()) as f32;
            if mean.xz().norm() < 0.1 * tire.radius() {
                wheels[index].faces.extend(faces);
            }
        }
    }
}

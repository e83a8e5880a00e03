//! Wavefront OBJ, with its MTL libraries.

mod mtl;
mod polygon;
mod statements;
mod texture;

use std::collections::HashMap;
use std::path::Path;

use self::mtl::Libraries;
use self::statements::{Statement, statements};
use super::builder::{Builder, FilePoint, IndexedTriangles, check_triangle_count};
use super::material::{Description, UNPAINTED};
use super::{Assembly, MAX_FILE_BYTES};
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::Inputs;
use crate::math::{Rgb, Vec2, Vec3, vec2};
use crate::world::linear_from_srgb;

/// Cutting up a concave face takes up to the square of this.
const MAX_CORNERS: usize = 1 << 16;
/// Stands for a texture point or a normal that a corner lacks.
const NONE: u32 = u32::MAX;

/// The places of a corner's position, texture point and normal.
type CornerIndices = [u32; 3];

/// Faces that follow each other with the same names and material.
#[derive(Default)]
struct FaceGroup<'a> {
    object: &'a str,
    name: &'a str,
    /// Its name, and how many `mtllib` statements came before it.
    material: Option<(&'a str, usize)>,
    triangles: Vec<[CornerIndices; 3]>,
}

#[derive(Default)]
struct Obj<'a> {
    positions: Vec<FilePoint>,
    /// As far as the last position that has one.
    colors: Vec<Option<Rgb>>,
    uvs: Vec<Vec2>,
    normals: Vec<Vec3>,
    libraries: Vec<&'a str>,
    groups: Vec<FaceGroup<'a>>,
    current: FaceGroup<'a>,
    triangles: usize,
}

pub fn read(path: &Path, inputs: &mut Inputs) -> Result<Assembly, Fault> {
    let text = inputs.text(path, MAX_FILE_BYTES)?;
    let mut obj = Obj::default();
    for statement in statements(&text) {
        obj.take(&statement, inputs).map_err(|fault| fault.on_line(statement.line))?;
    }
    obj.end_group();
    let mut libraries = Libraries::read(path, &obj.libraries, inputs)?;
    // Scanners write levels from 0 to 255, and modellers from 0 to 1.
    let white = if obj.colors.iter().flatten().any(|color| color.max() > 2.0) { 255.0 } else { 1.0 };
    let mut builder = Builder::default();
    for group in &obj.groups {
        let given =
            group.material.and_then(|(name, seen)| libraries.describe(name, seen, &mut builder.pictures, inputs));
        let has_colors = group.triangles.iter().flatten().any(|corner| obj.color(corner).is_some());
        let uncolored = Rgb::repeat(if given.is_some() { 1.0 } else { UNPAINTED });
        let color =
            |corner: &CornerIndices| obj.color(corner).map_or(uncolored, |given| (given / white).map(linear_from_srgb));
        let material = builder.material(given.unwrap_or_else(|| Description::plain(has_colors)))?;
        let names = [group.object, group.name].map(|name| name.chars().take(200).collect());
        builder.add(&names, &obj.patch(group, material, has_colors.then_some(&color)))?;
    }
    builder.finish(inputs)
}

impl<'a> Obj<'a> {
    fn take(&mut self, statement: &Statement<'a>, inputs: &mut Inputs) -> Result<(), Fault> {
        let too_few = || fault(format!("`{}` has too few numbers", statement.keyword));
        match statement.keyword.as_str() {
            "v" => {
                let numbers = statement.numbers()?;
                let (&position, rest) = numbers.split_first_chunk::<3>().ok_or_else(too_few)?;
                if let Some(&color) = rest.first_chunk::<3>() {
                    self.colors.resize(self.positions.len(), None);
                    self.colors.push(Some(FilePoint::from(color).cast()));
                }
                self.positions.push(position.into());
            }
            "vt" => {
                let numbers = statement.numbers()?;
                let (u, v) = (numbers.first().ok_or_else(too_few)?, numbers.get(1).unwrap_or(&0.0));
                // OBJ's v runs upward.
                self.uvs.push(vec2(*u as f32, 1.0 - *v as f32));
            }
            "vn" => {
                self.normals.push(FilePoint::from(*statement.numbers()?.first_chunk::<3>().ok_or_else(too_few)?).cast())
            }
            "f" | "fo" => self.face(statement)?,
            "o" => {
                let group = self.end_group();
                (group.object, group.name) = (statement.text, "");
            }
            "g" => self.end_group().name = statement.text,
            "usemtl" => self.end_group().material = Some((statement.text, self.libraries.len())),
            "mtllib" => self.libraries.push(statement.text),
            "l" | "p" | "curv" | "surf" => inputs.warn("points, lines and free-form surfaces are not drawn"),
            _ => {}
        }
        Ok(())
    }

    /// Gives the next group, which starts out like the last.
    fn end_group(&mut self) -> &mut FaceGroup<'a> {
        if !self.current.triangles.is_empty() {
            self.groups.push(FaceGroup { triangles: std::mem::take(&mut self.current.triangles), ..self.current });
        }
        &mut self.current
    }

    fn face(&mut self, statement: &Statement) -> Result<(), Fault> {
        let unknown = |word| fault(format!("the corner {} names a vertex that has not been given", excerpt(word)));
        let corners =
            statement.words().take(MAX_CORNERS + 1).map(|word| self.corner(word).ok_or_else(|| unknown(word)));
        let corners: Vec<CornerIndices> = corners.collect::<Result<_, _>>()?;
        if corners.len() > MAX_CORNERS {
            return Err(fault(format!("this face has more corners than the limit of {MAX_CORNERS}")));
        }
        self.triangles += corners.len().saturating_sub(2);
        check_triangle_count(self.triangles)?;
        if let [a, b, c] = corners[..] {
            self.current.triangles.push([a, b, c]);
        } else {
            let outline: Vec<FilePoint> = corners.iter().map(|corner| self.positions[corner[0] as usize]).collect();
            self.current.triangles.extend(polygon::triangulate(&outline).iter().map(|at| at.map(|at| corners[at])));
        }
        Ok(())
    }

    fn corner(&self, word: &str) -> Option<CornerIndices> {
        let (counts, mut corner) = ([self.positions.len(), self.uvs.len(), self.normals.len()], [NONE; 3]);
        for (kind, index) in word.split('/').enumerate() {
            let count = *counts.get(kind)? as i64;
            // Some exporters number texture points and normals that they never write, or write 0 for none.
            if kind > 0 && (index.is_empty() || index == "0" || count == 0) {
                continue;
            }
            let index: i64 = index.parse().ok()?;
            let place = if index < 0 { count + index } else { index - 1 };
            corner[kind] = (0..count).contains(&place).then_some(place as u32)?;
        }
        Some(corner)
    }

    fn color(&self, corner: &CornerIndices) -> Option<Rgb> {
        *self.colors.get(corner[0] as usize)?
    }

    /// A vertex for each different corner of the group.
    fn patch(
        &self,
        group: &FaceGroup,
        material: u16,
        color: Option<&impl Fn(&CornerIndices) -> Rgb>,
    ) -> IndexedTriangles {
        let (mut patch, mut places) = (IndexedTriangles::default(), HashMap::new());
        for triangle in &group.triangles {
            let corners = triangle.map(|corner @ [position, uv, normal]| {
                *places.entry(corner).or_insert_with(|| {
                    patch.positions.push(self.positions[position as usize]);
                    patch.uvs[0].push(self.uvs.get(uv as usize).copied().unwrap_or(Vec2::y()));
                    patch.normals.push(self.normals.get(normal as usize).copied().unwrap_or_default());
                    patch.colors.extend(color.map(|color| color(&corner)));
                    patch.positions.len() as u32 - 1
                })
            });
            patch.triangles.push((corners, material));
        }
        patch
    }
}

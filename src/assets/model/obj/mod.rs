//! Wavefront OBJ with MTL, through `tobj`.
//!
//! Exporters write many dialects, so each line is first tidied into the one that `tobj` reads.

mod mtl;

use std::path::Path;

use self::mtl::Materials;
use super::builder::{Builder, Patch};
use super::{Assembly, MAX_FILE_BYTES};
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::Inputs;
use crate::assets::picture::linear_from_srgb;
use crate::math::{Vec3, vec2};

pub fn read(path: &Path, inputs: &mut Inputs) -> Result<Assembly, Fault> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let (text, libraries) = tidy_obj(&inputs.text(path, MAX_FILE_BYTES)?, inputs)?;
    let mut materials = Materials::default();
    libraries.iter().try_for_each(|names| materials.read_libraries(folder, names, inputs))?;
    let options = tobj::LoadOptions { single_index: true, triangulate: true, ..Default::default() };
    let (models, _) = tobj::load_obj_buf(&mut text.as_bytes(), &options, |_| materials.for_tobj()).map_err(fault)?;
    let mut builder = Builder::default();
    for tobj::Model { mesh, name } in models {
        let vectors =
            |flat: &[f32]| flat.as_chunks::<3>().0.iter().map(|&vector| Vec3::from(vector)).collect::<Vec<_>>();
        let patch = Patch {
            positions: vectors(&mesh.positions),
            normals: vectors(&mesh.normals),
            // OBJ's v runs upward.
            uvs: mesh.texcoords.as_chunks().0.iter().map(|&[u, v]| vec2(u, 1.0 - v)).collect(),
            colors: vectors(&mesh.vertex_color).iter().map(|color| color.map(linear_from_srgb)).collect(),
            triangles: mesh.indices.as_chunks().0.to_vec(),
            transparency: mesh.material_id.map_or(0.0, |index| materials.transparency(index)),
        };
        if mesh.material_id.is_none() && !libraries.is_empty() {
            inputs.warn("parts whose material is not in any library are grey");
        }
        let material =
            mesh.material_id.map_or_else(|| patch.plain_material(), |index| materials.convert(index, inputs));
        builder.add(&name.split('\t').map(str::to_owned).collect::<Vec<_>>(), &patch, &material)?;
    }
    builder.finish()
}

/// Each statement's first line and its words, without comments and with continued lines joined.
fn statements(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let mut lines = (1..).zip(text.lines());
    std::iter::from_fn(move || {
        let (number, line) = lines.next()?;
        let words = |line| str::split_whitespace(line).take_while(|word| !word.starts_with('#'));
        let mut all: Vec<&str> = words(line).collect();
        while all.pop_if(|last| *last == "\\").is_some() {
            all.extend(lines.next().into_iter().flat_map(|(_, line)| words(line)));
        }
        Some((number, all))
    })
}

/// Exporters that follow the user's locale write decimal commas, which can mean nothing else here.
fn numbers(words: &[&str]) -> Result<Vec<f32>, Fault> {
    let number =
        |word: &&str| word.replace(',', ".").parse().map_err(|_| fault(format!("{} is not a number", excerpt(word))));
    words.iter().map(number).collect()
}

/// The tidy text, and the material libraries that it names.
fn tidy_obj(text: &str, inputs: &mut Inputs) -> Result<(String, Vec<String>), Fault> {
    let (mut tidy, mut libraries) = (String::from("mtllib all\n"), Vec::new());
    let (mut counts, mut object) = ([0; 3], String::new());
    for (line, words) in statements(text) {
        let Some((&keyword, rest)) = words.split_first() else { continue };
        let keyword = keyword.to_ascii_lowercase();
        let statement = match keyword.as_str() {
            "v" | "vt" | "vn" => tidy_vertex(&keyword, rest, &mut counts),
            "f" if rest.len() >= 3 => check_face(rest, counts).map(|()| format!("f {}", rest.join(" "))),
            "o" => {
                object = rest.join(" ");
                Ok(format!("o {object}"))
            }
            "g" => Ok(format!("g {object}\t{}", rest.join(" "))),
            "usemtl" => Ok(format!("usemtl _{}", rest.join(" "))),
            "mtllib" => {
                libraries.push(rest.join(" "));
                continue;
            }
            "l" | "p" | "curv" | "surf" => {
                inputs.warn("points, lines and free-form surfaces are not drawn");
                continue;
            }
            _ => continue,
        };
        tidy += &statement.map_err(|fault| fault.on_line(line))?;
        tidy.push('\n');
    }
    libraries.sort();
    libraries.dedup();
    Ok((tidy, libraries))
}

/// `counts` holds the positions, texture points and normals so far.
fn tidy_vertex(keyword: &str, words: &[&str], counts: &mut [i64; 3]) -> Result<String, Fault> {
    let (kind, statement) = match (keyword, &numbers(words)?[..]) {
        ("v", [x, y, z, ..]) if !(x + y + z).is_finite() => return Err(fault("this vertex is not finite")),
        ("v", [x, y, z, r, g, b, ..]) => (0, format!("v {x} {y} {z} {r} {g} {b}")),
        ("v", [x, y, z, ..]) => (0, format!("v {x} {y} {z}")),
        ("vt", [u, rest @ ..]) => (1, format!("vt {u} {}", rest.first().unwrap_or(&0.0))),
        ("vn", [x, y, z, ..]) => (2, format!("vn {x} {y} {z}")),
        _ => return Err(fault(format!("`{keyword}` has too few numbers"))),
    };
    counts[kind] += 1;
    Ok(statement)
}

fn check_face(corners: &[&str], counts: [i64; 3]) -> Result<(), Fault> {
    let is_sound = |corner: &&str| {
        corner.split('/').enumerate().all(|(kind, index)| match (counts.get(kind), index.parse::<i64>()) {
            // Some exporters number texture points and normals that they never write.
            (Some(0), Ok(1..=0xffff_ffff)) => kind > 0,
            (Some(&count), Ok(index)) => index != 0 && (-count..=count).contains(&index),
            (_, _) => index.is_empty() && (1..3).contains(&kind),
        })
    };
    match corners.iter().find(|corner| !is_sound(corner)) {
        Some(corner) => Err(fault(format!("the corner {} names a vertex that has not been given", excerpt(corner)))),
        None => Ok(()),
    }
}

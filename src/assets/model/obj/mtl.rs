//! An OBJ file's material libraries, brought down to what we draw.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{numbers, statements};
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::{Inputs, resolve};
use crate::assets::model::coverage::{Alpha, Coverage};
use crate::assets::model::texture::{self, Content};
use crate::assets::model::{MAX_FILE_BYTES, UNPAINTED};
use crate::math::Rgb;
use crate::world::{Image, Material};

/// Paths in these files are often absolute ones from the author's machine, so the bare name is tried too.
fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    let name = name.trim_matches('"');
    [name, name.rsplit(['/', '\\']).next()?].into_iter().map(|name| resolve(folder, name)).find(|path| path.is_file())
}

#[derive(Default)]
pub struct Materials {
    all: Vec<tobj::Material>,
    /// The folder of each one's library.
    folders: Vec<PathBuf>,
    places: BTreeMap<String, usize>,
    textures: BTreeMap<(PathBuf, Coverage), Option<Arc<Image>>>,
}

impl Materials {
    /// Those that one `mtllib` statement names.
    pub fn read_libraries(&mut self, folder: &Path, names: &str, inputs: &mut Inputs) -> Result<(), Fault> {
        // A space may lie within a name or between two.
        let names = if find(folder, names).is_some() { vec![names] } else { names.split(' ').collect() };
        names.into_iter().try_for_each(|name| self.read_library(folder, name, inputs))
    }

    fn read_library(&mut self, folder: &Path, name: &str, inputs: &mut Inputs) -> Result<(), Fault> {
        let Some(path) = find(folder, name) else {
            inputs.warn(format!("the material library {} is missing", excerpt(name)));
            return Ok(());
        };
        let in_library = |fault: Fault| fault.in_other_file(&path);
        let text = inputs.text(&path, MAX_FILE_BYTES).and_then(|text| tidy_mtl(&text, inputs)).map_err(in_library)?;
        for material in tobj::load_mtl_buf(&mut text.as_bytes()).map_err(|error| in_library(fault(error)))?.0 {
            self.places.insert(material.name.clone(), self.all.len());
            self.folders.push(path.parent().unwrap_or(folder).to_owned());
            self.all.push(material);
        }
        Ok(())
    }

    /// All of them, as the one library that the tidy OBJ names.
    pub fn for_tobj(&self) -> tobj::MTLLoadResult {
        Ok((self.all.clone(), self.places.clone().into_iter().collect()))
    }

    pub fn transparency(&self, index: usize) -> f32 {
        transparency(&self.all[index])
    }

    pub fn convert(&mut self, index: usize, inputs: &mut Inputs) -> Material {
        let texture = self.texture(index, inputs);
        let given = &self.all[index];
        if given.dissolve_texture.is_some() && !has_holes(given) {
            inputs.warn("`map_d` is not drawn, unless it is the same picture as `map_Kd`");
        }
        // Black under a texture means that the exporter left it unset.
        let color = given.diffuse.map(Rgb::from).filter(|color| texture.is_none() || color.max() > 0.0);
        Material {
            base_color: color.unwrap_or(Rgb::repeat(if texture.is_some() { 1.0 } else { UNPAINTED })),
            texture,
            metallic: number(given, "Pm").unwrap_or(0.0),
            // Phong's exponent as the width of a like lobe (Walter et al. 2007).
            roughness: number(given, "Pr")
                .or(given.shininess.map(|ns| (2.0 / (ns.max(0.0) + 2.0)).sqrt().sqrt()))
                .unwrap_or(0.8),
            clear_coat: number(given, "Pc").unwrap_or(0.0),
            emission: given.emissive.map_or(Rgb::zeros(), Rgb::from),
        }
    }

    fn texture(&mut self, index: usize, inputs: &mut Inputs) -> Option<Arc<Image>> {
        let statement = self.all[index].diffuse_texture.as_ref()?;
        // Options such as `-s 1 1 1` come first, and the name may hold spaces.
        let mut tails = std::iter::successors(Some(statement.as_str()), |rest| Some(rest.split_once(' ')?.1));
        let Some(path) = tails.find_map(|name| find(&self.folders[index], name)) else {
            inputs.warn(format!("the texture {} is missing", excerpt(statement)));
            return None;
        };
        let decode = |(path, coverage): &(PathBuf, Coverage)| {
            let content = Content::Color(*coverage);
            let textures = count_textures(&self.all, &self.folders);
            let image = inputs.bytes(path, MAX_FILE_BYTES).and_then(|bytes| texture::decode(&bytes, content, textures));
            image
                .map_err(|fault| inputs.warn(format!("a texture is left out: {}", fault.in_other_file(path).cause)))
                .ok()
                .map(Arc::new)
        };
        self.textures.entry((path, coverage(&self.all[index]))).or_insert_with_key(decode).clone()
    }
}

fn number(given: &tobj::Material, name: &str) -> Option<f32> {
    given.unknown_param.get(name)?.parse().ok()
}

/// `d` comes first, since exporters disagree on which way `Tr` runs.
fn transparency(given: &tobj::Material) -> f32 {
    given.dissolve.map(|opacity| 1.0 - opacity).or(number(given, "Tr")).unwrap_or(0.0)
}

/// Exporters ask for a colour map's alpha by naming the same picture as `map_d`.
fn has_holes(given: &tobj::Material) -> bool {
    given.dissolve_texture.is_some() && given.dissolve_texture == given.diffuse_texture
}

fn coverage(given: &tobj::Material) -> Coverage {
    Coverage::new(if has_holes(given) { Alpha::mask(0.5) } else { Alpha::Ignored }, transparency(given))
}

/// A picture counts once for each way in which its alpha is used.
fn count_textures(all: &[tobj::Material], folders: &[PathBuf]) -> usize {
    let textures = all.iter().zip(folders);
    let textures =
        textures.filter_map(|(given, folder)| Some((folder, given.diffuse_texture.as_ref()?, coverage(given))));
    textures.collect::<BTreeSet<_>>().len()
}

fn tidy_mtl(text: &str, inputs: &mut Inputs) -> Result<String, Fault> {
    let mut tidy = String::new();
    for (line, words) in statements(text) {
        let Some((&keyword, rest)) = words.split_first() else { continue };
        let keyword = keyword.to_ascii_lowercase();
        let values = || numbers(rest).map_err(|fault| fault.on_line(line));
        let first = || values().map(|values| values.first().copied().unwrap_or(0.0));
        let spelled = || keyword[..1].to_ascii_uppercase() + &keyword[1..];
        tidy += &match keyword.as_str() {
            // The mark keeps a material without a name apart from no material.
            "newmtl" => format!("newmtl _{}\n", rest.join(" ")),
            "kd" | "ke" => match values()?[..] {
                [r, g, b, ..] => format!("{} {r} {g} {b}\n", spelled()),
                _ => format!("{} {1} {1} {1}\n", spelled(), first()?),
            },
            "ns" | "pr" | "pm" | "pc" => format!("{} {}\n", spelled(), first()?),
            "d" if rest.len() == 1 => format!("d {}\n", first()?),
            "tr" if rest.len() == 1 => format!("Tr {}\n", first().unwrap_or(0.0)),
            "map_kd" if !rest.is_empty() => format!("map_Kd {}\n", rest.join(" ")),
            "map_d" if !rest.is_empty() => format!("map_d {}\n", rest.join(" ")),
            _ => {
                if keyword.starts_with("map_") || ["bump", "norm", "disp"].contains(&keyword.as_str()) {
                    inputs.warn(format!("{} is not drawn", excerpt(words[0])));
                }
                continue;
            }
        };
    }
    Ok(tidy)
}

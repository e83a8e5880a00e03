//! An OBJ file's material libraries.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::statements::{Statement, statements};
use super::texture::TextureFiles;
use crate::assets::error::{Fault, quoted};
use crate::assets::file::{Inputs, find};
use crate::assets::model::MAX_FILE_BYTES;
use crate::assets::model::material::{Alpha, Description, Pictures, TextureChannel, UNPAINTED, Workflow};
use crate::math::Rgb;

const DRAWN_MAPS: [&str; 5] = ["map_kd", "map_d", "map_ke", "map_pr", "map_pm"];

#[derive(Default)]
pub struct Libraries {
    all: Vec<Library>,
    /// For each `mtllib` statement, the places of the libraries that it names.
    statements: Vec<Vec<usize>>,
    any_missing: bool,
    textures: TextureFiles,
}

struct Library {
    path: PathBuf,
    materials: BTreeMap<String, MtlEntry>,
    tr_is_opacity: bool,
}

/// What follows one `newmtl`, by keyword in lower case.
#[derive(Default)]
struct MtlEntry {
    /// A single number fills all three places.
    values: BTreeMap<String, Rgb>,
    maps: BTreeMap<String, String>,
}

impl Libraries {
    /// Reads what each `mtllib` statement of the file at `obj` names.
    pub fn read(obj: &Path, statements: &[&str], inputs: &mut Inputs) -> Result<Self, Fault> {
        let (folder, mut libraries) = (obj.parent().unwrap_or(Path::new("")), Self::default());
        for text in statements {
            let mut places = Vec::new();
            for name in names_in(text, folder) {
                match find(folder, name).or_else(|| libraries.stand_in(obj, name, inputs)) {
                    Some(path) => places.push(libraries.place_of(path, inputs)?),
                    None => libraries.any_missing = true,
                }
            }
            libraries.statements.push(places);
        }
        Ok(libraries)
    }

    /// People rename both files, and leave the old name inside.
    fn stand_in(&self, obj: &Path, name: &str, inputs: &mut Inputs) -> Option<PathBuf> {
        let beside = Some(obj.with_extension("mtl")).filter(|path| path.is_file());
        let instead =
            beside.as_ref().map_or(", so its parts are grey".into(), |path| format!(", so {} is read", path.display()));
        inputs.warn(format!("the material library {} is missing{instead}", quoted(name)));
        beside
    }

    fn place_of(&mut self, path: PathBuf, inputs: &mut Inputs) -> Result<usize, Fault> {
        if let Some(place) = self.all.iter().position(|library| library.path == path) {
            return Ok(place);
        }
        self.all.push(Library::read(&path, inputs).map_err(|fault| fault.in_other_file(&path))?);
        Ok(self.all.len() - 1)
    }

    /// The material that `usemtl name` means after `seen` of the `mtllib` statements. The latest of those counts first.
    pub fn describe(
        &mut self,
        name: &str,
        seen: usize,
        pictures: &mut Pictures,
        inputs: &mut Inputs,
    ) -> Option<Description> {
        let (before, after) = self.statements.split_at(seen);
        let libraries = || before.iter().rev().chain(after).flatten().map(|&place| &self.all[place]);
        let exact = libraries().find_map(|library| Some((library, library.materials.get(name)?)));
        let found = exact.or_else(|| {
            // The comment that some files put straight after the name is part of neither.
            let bare = name.split(" #").next().unwrap_or(name);
            let is_like = |(known, _): &(&String, _)| known.eq_ignore_ascii_case(name) || *known == bare;
            libraries().find_map(|library| Some((library, library.materials.iter().find(is_like)?.1)))
        });
        if found.is_none() && !self.any_missing && !self.statements.is_empty() {
            inputs.warn(format!("the material {} is in no library, so its parts are grey", quoted(name)));
        }
        found.map(|(library, entry)| library.describe(entry, &mut self.textures, pictures, inputs))
    }
}

/// A space may lie within a name or between two.
fn names_in<'a>(text: &'a str, folder: &Path) -> Vec<&'a str> {
    if find(folder, text).is_some() {
        return vec![text];
    }
    let (mut names, mut start, mut end) = (Vec::new(), 0, 0);
    for word in text.split_inclusive(char::is_whitespace) {
        end += word.len();
        let name = text[start..end].trim().trim_matches('"');
        let ends_name = word.trim().trim_matches('"').to_ascii_lowercase().ends_with(".mtl");
        if ends_name || end == text.len() || (end - start == word.len() && find(folder, name).is_some()) {
            names.push(name);
            start = end;
        }
    }
    names
}

impl Library {
    fn read(path: &Path, inputs: &mut Inputs) -> Result<Self, Fault> {
        let mut entries: Vec<(String, MtlEntry)> = Vec::new();
        for statement in statements(&inputs.text(path, MAX_FILE_BYTES)?) {
            if statement.keyword == "newmtl" {
                entries.push((statement.text.into(), MtlEntry::default()));
            } else if let Some((_, entry)) = entries.last_mut() {
                entry.take(&statement, inputs).map_err(|fault| fault.on_line(statement.line))?;
            }
        }
        // `Tr` is transparency, but scanners write opacity there. No model is mostly of perfectly clear glass.
        let alone = || {
            entries.iter().filter(|(_, entry)| entry.number("d").is_none()).filter_map(|(_, entry)| entry.number("tr"))
        };
        let tr_is_opacity = alone().all(|tr| tr > 0.0) && 2 * alone().filter(|&tr| tr >= 1.0).count() > entries.len();
        if tr_is_opacity {
            inputs.warn("most of its materials have `Tr 1`, so that is read as opaque; `d` says it beyond doubt");
        }
        Ok(Self { path: path.into(), materials: entries.into_iter().collect(), tr_is_opacity })
    }

    fn describe(
        &self,
        entry: &MtlEntry,
        files: &mut TextureFiles,
        pictures: &mut Pictures,
        inputs: &mut Inputs,
    ) -> Description {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let [color_map, alpha_map, emission_map, roughness_map, metallic_map] =
            DRAWN_MAPS.map(|keyword| files.source(entry.maps.get(keyword)?, folder, pictures, inputs));
        // Black under a map means that the exporter left it unset.
        let color = |keyword: &str, mapped: bool, unset: f32| {
            let given = entry.values.get(keyword).copied().filter(|color| !mapped || color.max() > 0.0);
            given.unwrap_or(Rgb::repeat(if mapped { 1.0 } else { unset }))
        };
        // Exporters write these maps in place of the numbers, not as factors.
        let data = |map: Option<_>, value: f32| (map.map_or(value, |_| 1.0), map.map(|map| (map, TextureChannel::Red)));
        // Phong's exponent as the width of a like lobe (Walter et al. 2007).
        let from_phong = entry.number("ns").map(|ns| (2.0 / (ns.max(0.0) + 2.0)).sqrt().sqrt());
        let opacity = entry.number("d").or(entry.number("tr").map(|tr| if self.tr_is_opacity { tr } else { 1.0 - tr }));
        // Naming the colour map again asks for its alpha as a cut-out.
        let is_cut_out = alpha_map.is_some_and(|alpha| color_map.is_some_and(|color| color.picture == alpha.picture));
        let emission_is_missing = entry.maps.contains_key("map_ke") && emission_map.is_none();
        let transparency = 1.0 - opacity.unwrap_or(1.0);
        Description {
            color: color("kd", color_map.is_some(), UNPAINTED),
            color_map,
            alpha: alpha_map.map_or(Alpha::Ignored, |_| if is_cut_out { Alpha::mask(0.5) } else { Alpha::Blend }),
            alpha_map: alpha_map.filter(|_| !is_cut_out),
            transparency,
            workflow: Workflow::MetallicRoughness {
                metallic: data(metallic_map, entry.number("pm").unwrap_or(0.0)),
                roughness: data(roughness_map, entry.number("pr").or(from_phong).unwrap_or(0.8)),
            },
            // Glass in these files is seldom given a gloss of its own.
            clear_coat: (entry.number("pc").unwrap_or(0.0).max(transparency), None),
            emission: if emission_is_missing { Rgb::zeros() } else { color("ke", emission_map.is_some(), 0.0) },
            emission_map,
            ..Description::plain(false)
        }
    }
}

impl MtlEntry {
    fn take(&mut self, statement: &Statement, inputs: &mut Inputs) -> Result<(), Fault> {
        let keyword = statement.keyword.as_str();
        let is_form = |word: &str| ["spectral", "xyz", "-halo"].iter().any(|form| word.eq_ignore_ascii_case(form));
        let numbers = match keyword {
            "kd" | "ke" | "d" if statement.words().next().is_some_and(is_form) => {
                inputs.warn(format!("{} is not drawn", quoted(&format!("{keyword} {}", statement.text))));
                return Ok(());
            }
            "kd" | "ke" | "d" | "ns" | "pr" | "pm" | "pc" => statement.numbers()?,
            "tr" => statement.numbers().unwrap_or_default(),
            _ => Vec::new(),
        };
        match numbers[..] {
            [r, g, b, ..] => drop(self.values.insert(keyword.into(), Rgb::new(r as f32, g as f32, b as f32))),
            [all, ..] => drop(self.values.insert(keyword.into(), Rgb::repeat(all as f32))),
            [] if statement.text.is_empty() => {}
            [] if DRAWN_MAPS.contains(&keyword) => drop(self.maps.insert(keyword.into(), statement.text.into())),
            [] if keyword.starts_with("map_") || ["bump", "norm", "disp", "decal"].contains(&keyword) => {
                inputs.warn(format!("{} is not drawn", quoted(keyword)));
            }
            [] => {}
        }
        Ok(())
    }

    fn number(&self, keyword: &str) -> Option<f32> {
        self.values.get(keyword).map(|value| value.x)
    }
}

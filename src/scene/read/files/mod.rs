//! Kinds of value that name a file, which is read there and then so that its faults show at the key.

pub mod map;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::problem::nearest;
use super::{Choice, Kind, Node, Problem, ReadContext};
use crate::assets::rig::ModelAsset;
use crate::assets::{self, Inputs, ReadError};
use crate::scene::{Asset, BUILT_IN, ModelSource, Sequence};
use crate::world::{OpacityMap, SkyMap};

impl ReadContext {
    /// The file that `node` names, which must exist.
    fn locate(&self, node: &Node, kind: &impl Kind) -> Result<PathBuf, Problem> {
        let name = node.text().filter(|name| !name.is_empty()).ok_or_else(|| kind.refuse(node))?;
        let path = assets::resolve(&self.folder, name);
        if path.is_file() { Ok(path) } else { Err(missing(node, &path)) }
    }

    fn load<T>(
        &mut self,
        node: &Node,
        path: &Path,
        read: impl FnOnce(&Path, &mut Inputs) -> Result<T, ReadError>,
    ) -> Result<Asset<T>, Problem> {
        let mut inputs = Inputs::default();
        let data = read(path, &mut inputs).map_err(|error| unreadable(node, error))?;
        self.warnings.extend(inputs.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        Ok(Asset { data: Arc::new(data), name: node.text().unwrap_or_default().into(), digest: inputs.digest() })
    }
}

fn unreadable(node: &Node, error: ReadError) -> Problem {
    Problem { place: node.place.clone(), cause: error.place_and_cause(), fix: error.fix().map(str::to_owned) }
}

fn missing(node: &Node, path: &Path) -> Problem {
    if path.exists() {
        return node.problem(format!("{} is not a file", path.display()));
    }
    let problem = node.problem(format!("there is no file {}", path.display()));
    let mut names = neighbours(path);
    names.sort();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    match path.file_name().and_then(|name| nearest(&name.to_string_lossy(), &names)) {
        Some(name) => problem.fix(format!("did you mean `{name}`?")),
        None => problem.fix("paths are relative to the scene file"),
    }
}

/// The names of the files in the same folder.
fn neighbours(path: &Path) -> Vec<String> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let entries = folder.read_dir().into_iter().flatten().flatten().take(10_000);
    entries.map(|entry| entry.file_name().to_string_lossy().into_owned()).collect()
}

pub struct ModelFile;

impl Kind for ModelFile {
    type Value = ModelSource;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<ModelSource, Problem> {
        if node.text().is_some_and(|name| !name.contains(['.', '/', '\\'])) {
            return Choice(BUILT_IN).read(node, context).map(ModelSource::BuiltIn);
        }
        let path = context.locate(node, self)?;
        if !context.models.contains_key(&path) {
            let known = context.known_models.remove(&path);
            let model = known.map_or_else(|| context.load(node, &path, ModelAsset::read), Ok)?;
            context.models.insert(path.clone(), model);
        }
        Ok(ModelSource::File(context.models[&path].clone()))
    }

    fn words(&self) -> String {
        format!("{}, or a file", Choice(BUILT_IN).words())
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [Choice(BUILT_IN).schema(), { "type": "string", "pattern": r"[./\\]" }] })
    }
}

pub const TREAD_MAP: MapFile<OpacityMap> = MapFile { words: "a picture file", reader: assets::read_opacity_map };
pub const SKY_MAP: MapFile<SkyMap> = MapFile { words: "an EXR or HDR file", reader: assets::read_sky_map };

/// A picture that holds data.
pub struct MapFile<T> {
    words: &'static str,
    reader: fn(&Path, &mut Inputs) -> Result<T, ReadError>,
}

impl<T> Kind for MapFile<T> {
    type Value = Asset<T>;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Asset<T>, Problem> {
        let path = context.locate(node, self)?;
        context.load(node, &path, self.reader)
    }

    fn words(&self) -> String {
        self.words.to_owned()
    }

    fn schema(&self) -> Json {
        json!({ "type": "string" })
    }
}

pub const PUFF_FILES: SequenceFiles = SequenceFiles { words: "a PLY file", check: assets::check_puffs };
/// Its size is checked once the film's is known.
pub const PLATE_FILES: SequenceFiles = SequenceFiles { words: "a PNG, JPEG, TIFF or EXR file", check: |_| Ok(()) };

/// One file, or a pattern with `####`.
pub struct SequenceFiles {
    words: &'static str,
    check: fn(&Path) -> Result<(), ReadError>,
}

impl Kind for SequenceFiles {
    type Value = Sequence;

    /// Which files of a sequence must exist depends on the frames asked for: see `Scene::check_files`.
    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Sequence, Problem> {
        match (context.locate(node, self), node.text()) {
            (Err(_), Some(pattern)) if pattern.contains('#') => {
                Ok(Sequence::Numbered { folder: context.folder.clone(), pattern: pattern.replace('\\', "/") })
            }
            (Err(problem), Some(pattern)) if pattern.contains("%0") || pattern.contains("%d") => {
                Err(problem.fix("write `####` for the frame number, with one `#` for each digit"))
            }
            (path, _) => {
                let path = path?;
                (self.check)(&path).map_err(|error| unreadable(node, error))?;
                Ok(Sequence::Still(path))
            }
        }
    }

    fn words(&self) -> String {
        self.words.to_owned()
    }

    fn schema(&self) -> Json {
        json!({ "type": "string" })
    }
}

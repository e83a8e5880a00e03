//! From a file and its overrides to a `Scene`, and what a job needs to know about it.

use std::path::Path;

use super::error::SourceText;
use super::read::{Given, Kind, Node, Problem, ReadContext, Table, Version, apply_override};
use super::{Scene, SceneError, Shape, Video, names};
use crate::assets::{ReadError, check_puffs, read_text};
use crate::formats::video::VideoQuality;

/// Room for a path of 100,000 points written out in the scene.
const MAX_SCENE_BYTES: u64 = 8 << 20;

impl Scene {
    /// Reads and checks a scene file, after applying each `KEY=VALUE` of `overrides` in turn.
    pub fn load(path: &Path, overrides: &[&str]) -> Result<Self, SceneError> {
        let text = read_text(path, MAX_SCENE_BYTES)?;
        let mut scene = Self::parse(&text.content, path, overrides)?;
        if text.content.trim().is_empty() && overrides.is_empty() {
            scene.warnings.push(format!("{} is empty, so the shot is of bare ground", path.display()));
        }
        if text.guessed_code_page && !scene.names_are_ascii() {
            scene.warnings.push(format!("{} is not UTF-8, so its names were read as Windows-1252", path.display()));
        }
        Ok(scene)
    }

    /// The same for the text of a file at `path`, which need not exist.
    pub fn parse(text: &str, path: &Path, overrides: &[&str]) -> Result<Self, SceneError> {
        let mut sources = vec![SourceText { label: path.display().to_string(), text }];
        sources.extend(overrides.iter().map(|text| SourceText { label: "--set".to_owned(), text }));
        let mut root = Node::parse_document(text).map_err(|problem| SceneError::new(&problem, &sources, None))?;
        for (index, text) in overrides.iter().enumerate() {
            apply_override(&mut root, text, index + 1).map_err(|problem| SceneError::new(&problem, &sources, None))?;
        }
        Self::from_tree(&root, path).map_err(|problem| SceneError::new(&problem, &sources, Some(&root)))
    }

    fn from_tree(root: &Node, path: &Path) -> Result<Self, Problem> {
        let given = Given::new(root)?;
        let mut context = ReadContext::new(path.parent().unwrap_or(Path::new("")));
        // A newer scene would otherwise be refused for some key that we do not know yet.
        if let Some(version) = given.get("version") {
            Version.read(version, &mut context)?;
        }
        let (vehicle_names, prop_names) = names::of_bodies(&given)?;
        context.vehicle_names = vehicle_names;
        let mut scene = Self::read(&given, &mut context)?;
        scene.vehicles.iter_mut().zip(context.vehicle_names).for_each(|(vehicle, name)| vehicle.name = name);
        scene.props.iter_mut().zip(prop_names).for_each(|(prop, name)| prop.name = name);
        scene.name = path.file_stem().map_or("scene".into(), |stem| stem.to_string_lossy().into_owned());
        scene.warnings.extend(context.warnings);
        scene.warnings.extend(scene.buried_camera_note());
        Ok(scene)
    }

    /// Only for flat ground: the height of relief is not known until it is simulated.
    fn buried_camera_note(&self) -> Option<String> {
        let lowest_m = self.camera.position.keys().iter().map(|key| key.value.z).fold(0.0, f32::min);
        let outcome = if self.camera.follow.is_some() { "it is held above it" } else { "things seem to float" };
        (self.terrain.shape == Shape::Flat && lowest_m < 0.0)
            .then(|| format!("camera.position goes {} m under the ground, where {outcome}; z is up", -lowest_m))
    }

    fn names_are_ascii(&self) -> bool {
        self.vehicles.iter().all(|vehicle| vehicle.name.is_ascii())
            && self.props.iter().all(|prop| prop.name.is_ascii())
    }

    /// A hash of everything that the frames depend on, but for the clouds' files.
    ///
    /// It is taken from the checked values and the files' content, so comments, layout, encoding, a default
    /// written out and the folder's place do not change it.
    pub(crate) fn fingerprint(&self) -> blake3::Hash {
        let video = Video { quality: VideoQuality::High };
        let essence = Self { name: String::new(), warnings: Vec::new(), video, ..self.clone() };
        blake3::hash(format!("{essence:?}").as_bytes())
    }

    /// Checks that each cloud has a file for each of these frames, with a sound header and the length that it promises.
    pub(crate) fn check_clouds(&self, frames: impl IntoIterator<Item = usize>) -> Result<(), ReadError> {
        let numbered: Vec<_> = self.clouds.iter().filter(|cloud| cloud.file.is_numbered()).collect();
        frames.into_iter().try_for_each(|frame| numbered.iter().try_for_each(|cloud| check_puffs(&cloud.path(frame))))
    }
}

/// A scene whose files lie in the current folder.
#[cfg(test)]
impl std::str::FromStr for Scene {
    type Err = SceneError;

    fn from_str(text: &str) -> Result<Self, SceneError> {
        Self::parse(text, Path::new("scene.toml"), &[])
    }
}

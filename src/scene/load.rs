//! From a file and its overrides to a `Scene`, and what a job needs to know about it.

use std::path::Path;

use super::error::SourceText;
use super::read::{Given, Kind, Node, Problem, ReadContext, Table, Version, apply_override};
use super::{Camera, Cut, Scene, SceneError, Sequence, Shape, Video, names};
use crate::assets::{ReadError, check_plate, check_puffs, read_text};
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
        (context.vehicle_names, context.prop_names) = names::of_bodies(&given)?;
        let mut scene = Self::read(&given, &mut context)?;
        scene.vehicles.iter_mut().zip(context.vehicle_names).for_each(|(vehicle, name)| vehicle.name = name);
        scene.props.iter_mut().zip(context.prop_names).for_each(|(prop, name)| prop.name = name);
        scene.name = path.file_stem().map_or("scene".into(), |stem| stem.to_string_lossy().into_owned());
        scene.warnings.extend(context.warnings);
        scene.warnings.extend(scene.buried_camera_note());
        Ok(scene)
    }

    /// Only for flat ground: the height of relief is not known until it is simulated.
    fn buried_camera_note(&self) -> Option<String> {
        if self.camera.mount.is_some() {
            return None;
        }
        let lowest_m = self.camera.position.keys().iter().map(|key| key.value.z).fold(0.0, f32::min);
        let outcome = if self.camera.follow.is_some() { "it is held above it" } else { "things seem to float" };
        (self.terrain.shape == Shape::Flat && lowest_m < 0.0)
            .then(|| format!("camera.position goes {} m under the ground, where {outcome}; z is up", -lowest_m))
    }

    fn names_are_ascii(&self) -> bool {
        self.vehicles.iter().all(|vehicle| vehicle.name.is_ascii())
            && self.props.iter().all(|prop| prop.name.is_ascii())
    }

    /// A hash of everything that the frames depend on, but for their cuts, and the files of clouds and plates.
    ///
    /// It is taken from the checked values and the files' content, so comments, layout, encoding, a default
    /// written out and the folder's place do not change it.
    pub(crate) fn fingerprint(&self) -> blake3::Hash {
        let video = Video { quality: VideoQuality::High };
        let camera = if self.cuts.is_empty() { self.camera.clone() } else { Camera::defaults() };
        let essence =
            Self { name: String::new(), warnings: Vec::new(), video, camera, cuts: Vec::new(), ..self.clone() };
        let essence = Self { probes: Vec::new(), ..essence };
        blake3::hash(format!("{essence:?}").as_bytes())
    }

    /// The same for what a cut adds. No frame depends on its cut's length.
    pub(crate) fn cut_fingerprint(&self, cut: &Cut) -> blake3::Hash {
        let camera = cut.camera.as_ref().unwrap_or(&self.camera);
        blake3::hash(format!("{:?}", (cut.first_frame, cut.start_s, &cut.rate, camera)).as_bytes())
    }

    /// Checks that each sequence has a file for each of these frames, with a sound header and the right size.
    pub(crate) fn check_files(&self, frames: &[u32]) -> Result<(), ReadError> {
        let clouds: Vec<_> = self.clouds.iter().filter(|cloud| cloud.file.is_numbered()).collect();
        let plate = self.film.plate.as_ref().filter(|plate| plate.is_numbered());
        frames.iter().try_for_each(|&frame| {
            clouds.iter().try_for_each(|cloud| check_puffs(&cloud.path(self.ordinal(frame))))?;
            plate.map_or(Ok(()), |plate| self.check_plate(plate, frame))
        })
    }

    fn check_plate(&self, plate: &Sequence, frame: u32) -> Result<(), ReadError> {
        let path = plate.path(frame as usize);
        check_plate(&path, self.film.size).map_err(|error| match plate.lowest_number() {
            _ if path.exists() => error,
            Some(lowest) if lowest > frame as usize => error.with_fix(format!(
                "`film.plate` begins at {lowest}; to start there, set `film.first_frame = {lowest}`"
            )),
            _ => error
                .with_fix(format!("`film.plate` needs a picture for frame {frame}; add it, or leave that frame out")),
        })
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

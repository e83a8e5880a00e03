//! A scene that is ready to be filmed.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::cache::{Cache, Watched};
use super::error::{Context, Error};
use super::frames::FramesError;
use super::manifest::Manifest;
use super::progress::Observer;
use super::record::{Digest, Format, Record, VERSION};
use crate::assets::read_plate;
use crate::render::Renderer;
use crate::scene::{Cut, Scene};
use crate::sim::Simulation;
use crate::world::{Pass, RenderSettings, World};

/// A checked scene, and its simulation once a frame has been asked for.
pub struct Shot {
    pub(crate) scene: Arc<Scene>,
    simulation: OnceLock<Simulation>,
    renderer: OnceLock<Renderer>,
    pub(super) layers_renderer: OnceLock<Renderer>,
}

/// A clone shares the scene, and simulates and draws on its own.
impl Clone for Shot {
    fn clone(&self) -> Self {
        Self::sharing(self.scene.clone())
    }
}

/// A finished picture.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Frame {
    pub width: usize,
    pub height: usize,
    /// Red, green and blue for each pixel, row by row from the top: the pixels of the PNG frame.
    pub srgb: Vec<u8>,
}

impl Shot {
    /// Reads a scene file. Each of `overrides` is a `KEY=VALUE`, as `--set` takes it.
    ///
    /// Only a [`Job`](crate::Job) runs the cases of a `[sweep]`. All else is of the scene as it stands.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, Error> {
        Ok(Self::of(Scene::load(path.as_ref(), overrides)?))
    }

    pub(crate) fn of(scene: Scene) -> Self {
        Self::sharing(Arc::new(scene))
    }

    fn sharing(scene: Arc<Scene>) -> Self {
        Self { scene, simulation: OnceLock::new(), renderer: OnceLock::new(), layers_renderer: OnceLock::new() }
    }

    /// What was guessed or is unlikely in the scene: the notes that the program prints when it reads it.
    pub fn warnings(&self) -> &[String] {
        &self.scene.warnings
    }

    pub fn frame_count(&self) -> u32 {
        self.scene.film.frames as u32
    }

    /// The number of a frame that is counted from 1.
    pub(crate) fn number(&self, frame: u32) -> Result<u32, Error> {
        match self.frame_count() {
            _ if frame == 0 => Err(FramesError::Zero.into()),
            last if frame > last => Err(FramesError::PastTheEnd { frame, last }.into()),
            _ => Ok(self.scene.numbers().start() + (frame - 1)),
        }
    }

    /// Draws one frame, counted from 1 whatever `film.first_frame` is.
    pub fn render(&self, frame: u32) -> Result<Frame, Error> {
        let frame = self.number(frame)?;
        let mut world = self.simulate(frame);
        self.add_files(frame, &mut world)?;
        let picture = self.renderer.get_or_init(|| Renderer::new(self.settings(None))).render(&world);
        Ok(Frame { width: picture.width, height: picture.height, srgb: picture.display })
    }

    pub(crate) fn simulation(&self) -> &Simulation {
        self.prepare(&|_| ())
    }

    /// The simulation, with the progress of whatever must be solved for it.
    pub(crate) fn prepare(&self, observer: Observer) -> &Simulation {
        self.simulation
            .get_or_init(|| Simulation::new(self.scene.clone(), &Watched(&Cache::from_environment(), observer)))
    }

    /// Puts all that the simulation precomputes in the cache, or says why it is not there.
    pub(crate) fn warm(&self, observer: Observer) -> Result<(), Error> {
        Cache::from_environment().fill(|store| drop(Simulation::new(self.scene.clone(), &Watched(store, observer))))
    }

    pub(crate) fn time_s(&self, frame: u32) -> f64 {
        self.scene.exposure(frame).time_s
    }

    /// The world of a frame, less its clouds and its plate. Here and below, a frame is known by its number.
    pub(crate) fn simulate(&self, frame: u32) -> World {
        self.simulation().world(&self.scene.exposure(frame))
    }

    /// Whether relief buries the place that the scene gives a standing camera in `world`.
    pub(crate) fn buries_camera(&self, frame: u32, world: &World) -> bool {
        let (camera, terrain) = (self.scene.exposure(frame).camera, &world.ground.terrain);
        let eye = camera.position.at(world.time_s);
        let stands = camera.follow.or(camera.mount).is_none() && camera.track.is_none();
        stands && terrain.relief().is_some() && eye.z < terrain.height(eye.xy())
    }

    /// Reads the clouds and the plate. Gives a note if any of the clouds' points were skipped.
    pub(crate) fn add_files(&self, frame: u32, world: &mut World) -> Result<Option<String>, Error> {
        let (film, ordinal, mut note) = (&self.scene.film, self.scene.ordinal(frame), None);
        for cloud in &self.scene.clouds {
            let (medium, skipped) = cloud.read(ordinal)?;
            world.media.push(medium);
            note = note.or(cloud.note_skipped(ordinal, skipped));
        }
        if let Some((live, plate)) = world.live_action.as_mut().zip(film.plate.as_ref()) {
            live.plate = Some(Arc::new(read_plate(&plate.path(frame as usize), film.size, film.color_space)?));
        }
        Ok(note)
    }

    /// Finds a missing or unfit file of a sequence before any frame is drawn.
    pub(crate) fn check_files(&self, frames: &[u32]) -> Result<(), Error> {
        Ok(self.scene.check_files(frames)?)
    }

    /// What to ask of the renderer for files of this format, or for the display picture alone.
    pub(crate) fn settings(&self, format: Option<Format>) -> RenderSettings {
        let Scene { film, render, .. } = &*self.scene;
        let mut passes = Vec::new();
        if format.is_some() {
            passes.extend(film.passes.iter().copied().chain(film.dust_mask.map(|_| Pass::Transmittance)));
            passes.sort();
            passes.dedup();
        }
        let ([width, height], linear) = (film.size, format == Some(Format::Exr));
        let (quality, style, color_space) = (render.quality, render.style, film.color_space);
        RenderSettings { width, height, quality, style, linear, master: linear, color_space, passes }
    }

    /// The name of the video that the whole shot gets unless the user names one.
    pub(crate) fn video_name(&self) -> String {
        format!("{}.mp4", self.scene.name)
    }

    /// The fingerprint of what all frames depend on, with or without metadata. No frame depends on the shot's length.
    pub(crate) fn fingerprint(&self, metadata: bool) -> Result<Digest, Error> {
        let (mut scene, first) = (Scene::clone(&self.scene), *self.scene.numbers().start());
        (scene.film.frames, scene.film.metadata) = (0, metadata);
        let mut parts = vec![Digest::of(env!("DUSTREEL_BUILD").as_bytes()), Digest::of(scene.fingerprint().as_bytes())];
        parts.extend(self.digests_of_files(first, false)?);
        Ok(Digest::of_all(&parts))
    }

    pub(crate) fn manifest(&self, format: Format) -> Result<Manifest, Error> {
        let scene = &self.scene;
        Ok(Manifest {
            version: VERSION,
            shot: self.fingerprint(scene.film.metadata)?,
            frames: self.frame_count(),
            fps: [scene.film.fps.numerator, scene.film.fps.denominator],
            size: scene.film.size,
            format,
            video_quality: scene.video.quality,
            revised: false,
            first_frame: Some(*scene.numbers().start()).filter(|&first| first != 1),
            cuts: scene.cuts.iter().map(|cut| (cut.first_frame, self.cut_fingerprint(cut))).collect(),
        })
    }

    pub(crate) fn cut_fingerprint(&self, cut: &Cut) -> Digest {
        Digest::of(self.scene.cut_fingerprint(cut).as_bytes())
    }

    /// Whether `record` is that of this frame, in the shot that has `fingerprint`, if it is of the right cut.
    pub(crate) fn made(&self, frame: u32, record: &Record, fingerprint: &Digest) -> bool {
        record.shot == *fingerprint && self.frame_inputs(frame).is_ok_and(|inputs| inputs == record.inputs)
    }

    /// The fingerprint of what a frame depends on beyond the shot and its cut.
    pub(crate) fn frame_inputs(&self, frame: u32) -> Result<Digest, Error> {
        Ok(Digest::of_all([&Digest::of(&frame.to_le_bytes())].into_iter().chain(&self.digests_of_files(frame, true)?)))
    }

    /// Of the clouds and the plate that a frame shows: those that are `numbered`, or those that are not.
    fn digests_of_files(&self, frame: u32, numbered: bool) -> Result<Vec<Digest>, Error> {
        let clouds = self.scene.clouds.iter().map(|cloud| (&cloud.file, cloud.path(self.scene.ordinal(frame))));
        let files = clouds.chain(self.scene.film.plate.iter().map(|plate| (plate, plate.path(frame as usize))));
        let wanted = files.filter(|(sequence, _)| sequence.is_numbered() == numbered);
        wanted.map(|(_, path)| Digest::of_file(&path).or_cannot("read", &path)).collect()
    }
}

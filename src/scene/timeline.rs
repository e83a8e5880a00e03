//! From a frame's number to what it shows: a time of the scene, through one of its cameras.

use std::ops::RangeInclusive;

use super::{Camera, Cut, Scene};

/// One frame's exposure.
#[derive(Clone, Copy)]
pub struct Exposure<'a> {
    pub frame: u32,
    /// The middle of the exposure.
    pub time_s: f64,
    /// How long the shutter is open in scene time, which slow motion shortens.
    pub shutter_s: f32,
    /// The scene time that passes in one frame of film.
    pub frame_s: f64,
    pub camera: &'a Camera,
    /// Its place in `Scene::cuts`.
    pub cut: Option<usize>,
}

impl Exposure<'_> {
    /// The vertical field of view on a film of this size.
    pub fn fov_deg(&self, size: [usize; 2]) -> f32 {
        let Self { camera, time_s, .. } = *self;
        match &camera.focal_length_mm {
            Some(focal_length_mm) => camera.fov_deg_of(focal_length_mm.at(time_s), size),
            None => camera.track.as_ref().and_then(|track| track.fov_deg(self)).unwrap_or(camera.fov_deg.at(time_s)),
        }
    }
}

impl Cut {
    pub fn numbers(&self) -> RangeInclusive<u32> {
        self.first_frame..=self.first_frame + self.frames - 1
    }

    /// The scene time after so many seconds of film.
    pub(super) fn time_s(&self, film_s: f64) -> f64 {
        self.start_s + self.rate.integral(0.0, film_s)
    }
}

impl Scene {
    pub fn numbers(&self) -> RangeInclusive<u32> {
        self.film.first_frame as u32..=(self.film.first_frame + self.film.frames - 1) as u32
    }

    /// A frame's place in the film, counted from 1.
    pub fn ordinal(&self, frame: u32) -> usize {
        frame as usize + 1 - self.film.first_frame
    }

    pub fn exposure(&self, frame: u32) -> Exposure<'_> {
        self.exposure_in(self.cuts.partition_point(|cut| cut.first_frame <= frame).checked_sub(1), frame)
    }

    /// The next frame, as it would be if the cut went on.
    pub fn exposure_after(&self, exposure: &Exposure) -> Exposure<'_> {
        self.exposure_in(exposure.cut, exposure.frame + 1)
    }

    fn exposure_in(&self, cut: Option<usize>, frame: u32) -> Exposure<'_> {
        let (film, own) = (&self.film, cut.map(|cut| &self.cuts[cut]));
        let first_frame = own.map_or(film.first_frame as u32, |cut| cut.first_frame);
        let film_s = film.fps.seconds(f64::from(frame) - f64::from(first_frame));
        let time_s = own.map_or(film.start_s + film_s, |cut| cut.time_s(film_s));
        let rate = own.map_or(1.0, |cut| f64::from(cut.rate.at(film_s)));
        let shutter_s = (rate * f64::from(film.shutter) / film.fps.per_second()) as f32;
        let camera = own.and_then(|cut| cut.camera.as_ref()).unwrap_or(&self.camera);
        Exposure { frame, time_s, shutter_s, frame_s: film.fps.seconds(rate), camera, cut }
    }

    /// The earliest scene time that is filmed, and the latest.
    pub fn span_s(&self) -> [f64; 2] {
        let ends =
            self.cuts.iter().map(Cut::numbers).chain([self.numbers()]).flat_map(|run| [*run.start(), *run.end()]);
        let times_s = ends.map(|frame| self.exposure(frame).time_s);
        times_s.fold([f64::MAX, f64::MIN], |[first_s, last_s], time_s| [first_s.min(time_s), last_s.max(time_s)])
    }

    /// An exposure at any time, through the scene's own camera.
    #[cfg(test)]
    pub fn exposure_at(&self, time_s: f64) -> Exposure<'_> {
        Exposure { time_s, ..self.exposure_in(None, self.film.first_frame as u32) }
    }
}

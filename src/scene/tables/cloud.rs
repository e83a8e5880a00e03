//! `[[cloud]]`: puffs that come from files.

use std::path::PathBuf;

use nalgebra::Matrix3;

use super::Film;
use crate::assets::rig::Axis;
use crate::assets::{Extent, Placement, PuffDefaults, ReadError, read_puffs, survey_puffs};
use crate::math::{Bounds, Rgb, Vec3, along_bearing, left_of};
use crate::scene::Sequence;
use crate::scene::read::*;
use crate::world::{Medium, Primitive};

/// Where effects tools start to count.
const USUAL_FIRST_FRAME: usize = 1001;
/// Further from the origin, floats are more than a centimetre apart.
const FAR_M: f64 = 1e5;

table! {
    /// Gaussian puffs from a PLY file, drawn exactly as they are.
    Cloud {
        /// The PLY file. `####` stands for the frame number.
        file: Sequence = required("file", PUFF_FILES),
        /// The number of the file that the first frame shows.
        first_frame: usize = derived("first_frame", count(0, 100_000_000), "the film's; for 1, 1001 if the files begin there"),
        /// Where the middle of the cloud's base goes, as that is in the first frame.
        position: Option<Vec3> = optional("position", Point3, "as in the file"),
        /// Multiplies the file's lengths. The cloud keeps its opacity if the file gives `extinction`.
        scale: f32 = key("scale", number(1e-6, 1e6, ""), "1"),
        /// The bearing that the file's x axis points along.
        heading_deg: f32 = key("heading", BEARING, "90"),
        /// The axis of the file that points up.
        up: Axis = key("up", Choice(Axis::NAMES), "'z'"),
        /// The fraction of the light that a puff scatters and does not absorb.
        albedo: Rgb = key("albedo", COLOR, "[0.92, 0.85, 0.75]"),
        /// The Henyey-Greenstein g.
        anisotropy: f32 = key("anisotropy", ANISOTROPY, "0.55"),
        /// The standard deviation of each puff, where the file has no `sigma`.
        sigma_m: f32 = key("sigma", number(1e-4, 1e4, "m"), "0.15"),
        /// The cross-section of each puff, where the file has no `extinction`.
        extinction_m2: f32 = key("extinction", number(0.0, 1e9, "m²"), "0.01"),
        placement: Placement = unkeyed(),
        /// Of the first frame's file.
        extent: Unhashed<Option<Extent>> = unkeyed(),
    }
}

impl Cloud {
    /// The file that a frame shows. Frames count from 1.
    pub fn path(&self, frame: usize) -> PathBuf {
        self.file.path(self.first_frame + frame - 1)
    }

    /// Reads the medium that a frame shows, and counts the points that are skipped for not being finite.
    pub fn read(&self, frame: usize) -> Result<(Medium, usize), ReadError> {
        let defaults = PuffDefaults { sigma_m: self.sigma_m, extinction_m2: self.extinction_m2 };
        let (puffs, skipped) = read_puffs(&self.path(frame), defaults, &self.placement)?;
        Ok((
            Medium {
                albedo: self.albedo,
                anisotropy: self.anisotropy,
                texture: 0.0,
                primitive: Primitive::Gaussian,
                puffs,
            },
            skipped,
        ))
    }

    pub fn note_skipped(&self, frame: usize, skipped: usize) -> Option<String> {
        let path = self.path(frame);
        (skipped > 0).then(|| format!("{}: {skipped} of its points are not finite, and are skipped", path.display()))
    }

    /// Roughly where the first frame's points lie in the world.
    pub fn bounds(&self) -> Option<Bounds> {
        Some(placed(&self.extent.0?, &self.placement))
    }

    /// [`Self::bounds`], with room for the puffs' own size.
    pub(in crate::scene) fn visible_bounds(&self) -> Option<Bounds> {
        let sigma_m = self.extent.0?.max_sigma.map_or(self.sigma_m, |sigma| sigma as f32 * self.scale);
        Some(self.bounds()?.grown(2.0 * sigma_m))
    }

    /// Settles which files are shown and where. Gives what the user should hear of that.
    pub(in crate::scene) fn complete(&mut self, given: &Given, film: &Film) -> Result<Vec<String>, Problem> {
        let mut notes = Vec::new();
        given.or("first_frame", &mut self.first_frame, film.first_frame);
        // A farm's node may hold just its own files, so no other lowest number is trusted.
        let is_open = !given.has("first_frame") && self.file.is_numbered() && !self.path(1).exists();
        match is_open.then(|| self.file.lowest_number()).flatten() {
            Some(USUAL_FIRST_FRAME) if film.first_frame == 1 && film.frames < USUAL_FIRST_FRAME => {
                self.first_frame = USUAL_FIRST_FRAME;
                notes.push(format!("the first frame shows {}, where the cloud's files begin", self.path(1).display()));
            }
            Some(lowest) => notes.push(format!(
                "a cloud's files begin at {}; to show that in the first frame, set `first_frame = {lowest}`",
                self.file.path(lowest).display()
            )),
            None => {}
        }
        self.placement = Placement { rotation: self.rotation(), scale: self.scale, ..Placement::default() };
        let extent = match survey_puffs(&self.path(1)) {
            Err(error) if self.position.is_some() => return Err(given.problem("file", error.place_and_cause())),
            // Each frame's file is checked when it is known which frames are wanted.
            surveyed => surveyed.ok().flatten(),
        };
        self.extent = Unhashed(extent);
        let Some(extent) = extent else { return Ok(notes) };
        let middle = [0, 1, 2].map(|axis| (extent.min[axis] + extent.max[axis]) / 2.0);
        let distance_m = middle.iter().fold(0.0, |max, part| part.abs().max(max)) * f64::from(self.scale);
        if self.position.is_none() && distance_m > FAR_M {
            let (path, km) = (self.path(1), distance_m / 1000.0);
            notes.push(format!(
                "{} lies {km:.0} km from the origin, so it is moved there; `position` places it",
                path.display()
            ));
        }
        if self.position.is_some() || distance_m > FAR_M {
            self.placement.origin = middle;
            self.placement.position =
                self.position.unwrap_or_default() - Vec3::z() * placed(&extent, &self.placement).min.z;
        }
        Ok(notes)
    }

    fn rotation(&self) -> Matrix3<f32> {
        let (up, x) = (self.up.vector(), if self.up.is_across(Axis::X) { Vec3::x() } else { Vec3::y() });
        let upright = Matrix3::from_columns(&[x, up.cross(&x), up]).transpose();
        // The sine and cosine of the default are not exactly 1 and 0.
        let along = if self.heading_deg == 90.0 { Vec3::x().xy() } else { along_bearing(self.heading_deg) };
        Matrix3::from_columns(&[along.push(0.0), left_of(along).push(0.0), Vec3::z()]) * upright
    }
}

fn placed(extent: &Extent, placement: &Placement) -> Bounds {
    let corner = |bits: usize| [0, 1, 2].map(|axis| [extent.min, extent.max][bits >> axis & 1][axis]);
    Bounds::around((0..8).map(|bits| placement.place(corner(bits))))
}

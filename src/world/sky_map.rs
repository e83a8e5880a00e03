//! A photograph of the sky, with its sun told apart.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::fmt;

use crate::math::{Rgb, Vec3, atan2, cos, sin, vec3};

/// The upper half of an equirectangular picture. The ground hides the rest.
///
/// Rows run from the zenith to the horizon. Columns run clockwise from -x, so the middle one looks along +x.
pub struct SkyMap {
    pub columns: usize,
    pub rows: usize,
    /// The radiance without the sun, and then the luminance that was cut out for it.
    pub texels: Vec<[f32; 4]>,
    pub sun: Option<MapSun>,
}

/// All the light that was cut out of a map, as if from one direction.
#[derive(Clone, Copy, Debug)]
pub struct MapSun {
    /// A unit vector.
    pub towards: Vec3,
    pub irradiance: Rgb,
}

impl SkyMap {
    /// The unit vector through a texel's middle.
    pub fn direction(&self, column: usize, row: usize) -> Vec3 {
        let from_zenith = (row as f32 + 0.5) / self.rows as f32 * FRAC_PI_2;
        let clockwise = ((column as f32 + 0.5) / self.columns as f32 - 0.5) * TAU;
        vec3(sin(from_zenith) * cos(clockwise), -sin(from_zenith) * sin(clockwise), cos(from_zenith))
    }

    /// The solid angle of each texel of a row.
    pub fn solid_angle_sr(&self, row: usize) -> f32 {
        let step = FRAC_PI_2 / self.rows as f32;
        2.0 * sin((row as f32 + 0.5) * step) * sin(0.5 * step) * TAU / self.columns as f32
    }
}

impl MapSun {
    pub fn azimuth_deg(&self) -> f32 {
        atan2(self.towards.x, self.towards.y).to_degrees().rem_euclid(360.0)
    }

    pub fn elevation_deg(&self) -> f32 {
        atan2(self.towards.z, self.towards.xy().norm()).to_degrees()
    }
}

/// A map is too large to compare, and is equal only to itself.
impl PartialEq for SkyMap {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl fmt::Debug for SkyMap {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "SkyMap({} x {}, {:?})", self.columns, self.rows, self.sun)
    }
}

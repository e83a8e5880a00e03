//! Sun, sky and lamps.

use std::sync::Arc;

use super::SkyMap;
use crate::math::{Rgb, Vec3, along_bearing, cos, log2, pow, sin, smoothstep};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sun {
    /// A unit vector.
    pub towards: Vec3,
    /// The irradiance on a surface that faces the sun. `None` leaves it to the sky.
    pub irradiance: Option<Rgb>,
}

impl Sun {
    pub fn new(azimuth_deg: f32, elevation_deg: f32, irradiance: Option<Rgb>) -> Self {
        let elevation = elevation_deg.to_radians();
        Self { towards: (along_bearing(azimuth_deg) * cos(elevation)).push(sin(elevation)), irradiance }
    }

    /// How far a camera opens up as this sun sinks: 0.6 of what level ground loses, so that evening still looks it.
    ///
    /// Light that the scene gives in numbers is left as it is.
    pub fn metering_stops(&self, sky: &Sky) -> f32 {
        if !self.is_metered(sky) {
            return 0.0;
        }
        (0.6 * log2(0.55 / (self.towards.z + 0.04).max(1e-3))).min(2.5)
    }

    /// A factor on headlights. They are brighter than real ones to make up for that metering, which day does not need.
    pub fn headlight_factor(&self, sky: &Sky) -> f32 {
        /// The factor by day, and the sines of the sun's elevation between which it falls to that.
        const BY_DAY: f32 = 0.12;
        const DAYBREAK: (f32, f32) = (0.0, 0.2);
        if self.is_metered(sky) { pow(BY_DAY, smoothstep(DAYBREAK.0, DAYBREAK.1, self.towards.z)) } else { 1.0 }
    }

    fn is_metered(&self, sky: &Sky) -> bool {
        self.irradiance.is_none() && matches!(sky, Sky::Clear { .. })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Sky {
    /// A physical atmosphere. `haze` multiplies the aerosol of a clear desert day; `cirrus` is cover from 0 to 1;
    /// `mountains_deg` is how far distant ranges may rise over the horizon.
    Clear { haze: f32, cirrus: f32, mountains_deg: f32 },
    /// Constant radiance, with no haze and no sun disc.
    Uniform { radiance: Rgb },
    /// A picture times `intensity`, turned clockwise as seen from above. Its sun lights nothing but as the [`Sun`].
    Image { map: Arc<SkyMap>, rotation_deg: f32, intensity: f32, haze: f32 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lamp {
    pub position: Vec3,
    /// The irradiance that it gives at one metre, on the axis of a spot. Full sun is about 5.
    pub intensity: Rgb,
    pub spot: Option<Spot>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spot {
    /// A unit vector.
    pub direction: Vec3,
    /// The angle from the axis to where the light has faded to nothing.
    pub half_angle_deg: f32,
}

//! Where light comes from: `[sun]`, `[sky]` and `[[lamp]]`.

use crate::math::{Rgb, Vec3};
use crate::scene::Keyed;
use crate::scene::read::*;
use crate::world;

table! {
    /// The sun.
    Sun {
        /// Its bearing.
        azimuth_deg: Keyed<f32> = derived("azimuth", Keys(BEARING), "30 to 80 degrees off the first view, behind the dust"),
        /// Its height above the horizon.
        elevation_deg: Keyed<f32> = key("elevation", Keys(number(-90.0, 90.0, "degrees")), "16"),
        /// On a surface that faces it. Full sun is about 5.
        irradiance: Option<Keyed<Rgb>> = optional("irradiance", Keys(LIGHT), "from the sky"),
    }
}

impl Sun {
    pub fn at(&self, time_s: f64) -> world::Sun {
        let irradiance = self.irradiance.as_ref().map(|irradiance| irradiance.at(time_s));
        world::Sun::new(self.azimuth_deg.at(time_s), self.elevation_deg.at(time_s), irradiance)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SkyModel {
    Clear,
    Uniform,
}

table! {
    /// The sky, and the air between the camera and the horizon.
    Sky {
        /// `clear` is a physical atmosphere. `uniform` has constant `radiance`, no haze and no sun disc.
        model: SkyModel = key("model", Choice(&[("clear", SkyModel::Clear), ("uniform", SkyModel::Uniform)]), "'clear'"),
        /// Multiplies the aerosol of a clear desert day.
        haze: Keyed<f32> = key("haze", Keys(number(0.0, 50.0, "")), "1"),
        /// The fraction of the clear sky that high cloud covers.
        cirrus: Keyed<f32> = key("cirrus", Keys(FRACTION), "0.25"),
        /// How far distant ranges rise over the horizon of the clear sky: 0 for none.
        mountains_deg: f32 = key("mountains", number(0.0, 10.0, "degrees"), "3"),
        /// The light of the uniform sky.
        radiance: Keyed<Rgb> = key("radiance", Keys(LIGHT), "[0.25, 0.32, 0.45]"),
    }
}

impl Sky {
    pub fn at(&self, time_s: f64) -> world::Sky {
        match self.model {
            SkyModel::Clear => world::Sky::Clear {
                haze: self.haze.at(time_s),
                cirrus: self.cirrus.at(time_s),
                mountains_deg: self.mountains_deg,
            },
            SkyModel::Uniform => world::Sky::Uniform { radiance: self.radiance.at(time_s) },
        }
    }
}

table! {
    /// A point lamp, or a spot if it has a `look_at`. For headlights see `[[vehicle]]`.
    Lamp {
        /// Where it hangs: in the world, or in its vehicle's frame.
        position: Keyed<Vec3> = key("position", Keys(Point3), "[0, 0, 3]"),
        /// The point that a spot shines at, in the same frame.
        look_at: Option<Keyed<Vec3>> = optional("look_at", Keys(Point3), "none: it shines all round"),
        /// The full width of a spot's cone.
        angle_deg: f32 = key("angle", number(1.0, 179.0, "degrees"), "50"),
        /// The irradiance that it gives at one metre.
        intensity: Keyed<f32> = key("intensity", Keys(number(0.0, 1e7, "")), "20"),
        /// Multiplies `intensity`.
        color: Keyed<Rgb> = key("color", Keys(COLOR), "[1, 0.85, 0.65]"),
        /// The vehicle that carries it.
        vehicle: Option<usize> = optional("vehicle", VehicleName, "none"),
    }
}

impl Lamp {
    /// In its vehicle's frame, if it has one.
    pub fn at(&self, time_s: f64) -> world::Lamp {
        let position = self.position.at(time_s);
        let spot = self.look_at.as_ref().map(|target| world::Spot {
            direction: (target.at(time_s) - position).try_normalize(1e-9).unwrap_or(-Vec3::z()),
            half_angle_deg: self.angle_deg / 2.0,
        });
        world::Lamp { position, intensity: self.color.at(time_s) * self.intensity.at(time_s), spot }
    }
}

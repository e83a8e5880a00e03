//! Where light comes from: `[sun]`, `[sky]` and `[[lamp]]`.

use crate::math::{Rgb, Vec3};
use crate::scene::read::*;
use crate::scene::{Asset, Keyed};
use crate::world::{self, MapSun, SkyMap};

table! {
    /// The sun. A sky image that has one places it; one that has none is given one only by `irradiance`.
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
    pub fn under(&self, sky: &Sky, time_s: f64) -> world::Sun {
        let irradiance = self.irradiance.as_ref().map(|irradiance| irradiance.at(time_s));
        if let Some(found) = sky.own_sun() {
            let irradiance = irradiance.unwrap_or(found.irradiance * sky.intensity.at(time_s));
            let azimuth_deg = found.azimuth_deg() + sky.rotation_deg.at(time_s);
            return world::Sun::new(azimuth_deg, found.elevation_deg(), Some(irradiance));
        }
        let irradiance = irradiance.or(sky.file.is_some().then(Rgb::zeros));
        world::Sun::new(self.azimuth_deg.at(time_s), self.elevation_deg.at(time_s), irradiance)
    }

    /// Says so if the sky's image leaves the direction that was `given` without effect.
    pub(in crate::scene) fn note_under(&self, sky: &Sky, given: &Given) -> Option<String> {
        let name = &sky.file.as_ref().filter(|_| given.has("azimuth") || given.has("elevation"))?.name;
        let Some(found) = sky.own_sun() else {
            let note = format!("{name} has no sun, so there is none; `sun.irradiance` would add one");
            return self.irradiance.is_none().then_some(note);
        };
        let (azimuth_deg, elevation_deg) = (found.azimuth_deg(), found.elevation_deg());
        Some(format!(
            "sun.azimuth and sun.elevation are not used: {name} has its own sun, {elevation_deg:.0} degrees high at a \
             bearing of {azimuth_deg:.0} plus `sky.rotation`"
        ))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SkyModel {
    Clear,
    Uniform,
    Image,
}

const SKY_MODELS: &[(&str, SkyModel)] =
    &[("clear", SkyModel::Clear), ("uniform", SkyModel::Uniform), ("image", SkyModel::Image)];

table! {
    /// The sky, and the air between the camera and the horizon.
    Sky {
        /// `clear` is a physical atmosphere. `uniform` has constant `radiance`, no haze and no sun disc.
        /// `image` is the `file`, and the default if there is one.
        model: SkyModel = key("model", Choice(SKY_MODELS), "'clear'"),
        /// An equirectangular picture in linear light, whose middle column looks along +x.
        file: Option<Asset<SkyMap>> = optional("file", SKY_MAP, "none"),
        /// Turns the image clockwise, as seen from above: it is added to the bearing of everything in it.
        rotation_deg: Keyed<f32> = key("rotation", Keys(BEARING), "0"),
        /// Multiplies the image, and its sun.
        intensity: Keyed<f32> = key("intensity", Keys(number(0.0, 1e6, "")), "1"),
        /// Multiplies the aerosol of a clear desert day. Under an image there is none unless this is given.
        haze: Keyed<f32> = key("haze", Keys(number(0.0, 50.0, "")), "1"),
        /// The fraction of the clear sky that high cloud covers.
        cirrus: Keyed<f32> = key("cirrus", Keys(FRACTION), "0.25"),
        /// How far distant ranges rise over the horizon of the clear sky: 0 for none.
        mountains_deg: f32 = key("mountains", number(0.0, 10.0, "degrees"), "3"),
        /// The light of the uniform sky.
        radiance: Keyed<Rgb> = key("radiance", Keys(LIGHT), "[0.25, 0.32, 0.45]"),
    } then Sky::complete
}

impl Sky {
    /// Afterwards there is a file just if the model is `image`.
    fn complete(&mut self, given: &Given) -> Result<(), Problem> {
        if self.file.is_some() {
            given.or("model", &mut self.model, SkyModel::Image);
        }
        if self.model != SkyModel::Image {
            self.file = None;
        } else if self.file.is_none() {
            return Err(given.problem("model", "`file` is missing").fix("add `file`: an equirectangular EXR or HDR"));
        } else {
            given.or("haze", &mut self.haze, 0.0.into());
        }
        Ok(())
    }

    fn own_sun(&self) -> Option<MapSun> {
        self.file.as_ref()?.sun
    }

    pub fn at(&self, time_s: f64) -> world::Sky {
        let haze = self.haze.at(time_s);
        match (&self.file, self.model) {
            (Some(file), _) => world::Sky::Image {
                map: file.data.clone(),
                rotation_deg: self.rotation_deg.at(time_s),
                intensity: self.intensity.at(time_s),
                haze,
            },
            (None, SkyModel::Uniform) => world::Sky::Uniform { radiance: self.radiance.at(time_s) },
            (None, _) => world::Sky::Clear { haze, cirrus: self.cirrus.at(time_s), mountains_deg: self.mountains_deg },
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

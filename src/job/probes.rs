//! What a scene's probes measure in a frame.

use super::{Error, Shot};
use crate::math::ln;
use crate::sim::{ProbeSample, extinction_per_m_at};

const MG_PER_KG: f32 = 1e6;
/// The meteorological optical range is where this fraction of a beam is left.
const MIN_TRANSMITTANCE: f32 = 0.05;
/// Rayleigh scattering at sea level and 550 nm, which keeps the visibility in clean air finite.
const CLEAN_AIR_PER_M: f32 = 1.2e-5;

/// What one `[[probe]]` measures at one time. Masses are of dust and smoke, without flying sand and water.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The probe's name.
    pub probe: String,
    /// The frame's number, which begins at `film.first_frame`.
    pub frame: u32,
    /// The scene time.
    pub time_s: f64,
    /// Where the probe is in the world.
    pub position_m: [f32; 3],
    /// The concentration of grains under 10 µm in aerodynamic diameter.
    pub pm10_mg_m3: f32,
    /// The same under 2.5 µm.
    pub pm2_5_mg_m3: f32,
    /// The same for all sizes.
    pub total_mg_m3: f32,
    /// The extinction coefficient of dust, smoke and `[[cloud]]`s.
    pub extinction_per_m: f32,
    /// The distance that leaves 5 % of a beam, if all the air is like this. Clean air gives 250 km.
    pub visibility_m: f32,
    /// The air's velocity over the ground along the world's axes, also for a probe that moves.
    pub air_m_s: [f32; 3],
}

impl Shot {
    /// A reading for each of the scene's probes, in their order. Frames count from 1, whatever `film.first_frame` is.
    ///
    /// Nothing is drawn. Frames cost least in rising order.
    pub fn probes(&self, frame: u32) -> Result<Vec<Reading>, Error> {
        match self.number(frame)? {
            _ if self.scene.probes.is_empty() => Ok(Vec::new()),
            frame => Ok(self.measure(frame)?.into_iter().map(|one| one.0).collect()),
        }
    }

    /// The readings of the frame that has this number, each with whether its probe was lifted out of the ground.
    pub(crate) fn measure(&self, frame: u32) -> Result<Vec<(Reading, bool)>, Error> {
        let time_s = self.time_s(frame);
        let clouds = self.scene.clouds.iter().map(|cloud| Ok(cloud.read(self.scene.ordinal(frame))?.0));
        let clouds = clouds.collect::<Result<Vec<_>, Error>>()?;
        let read = |(ProbeSample { position, is_buried, load, air_m_s }, name): (ProbeSample, &String)| {
            let extinction_per_m = load.extinction_per_m + extinction_per_m_at(&clouds, position);
            let reading = Reading {
                probe: name.clone(),
                frame,
                time_s,
                position_m: position.into(),
                pm10_mg_m3: load.pm10_kg_m3 * MG_PER_KG,
                pm2_5_mg_m3: load.pm2_5_kg_m3 * MG_PER_KG,
                total_mg_m3: load.total_kg_m3 * MG_PER_KG,
                extinction_per_m,
                visibility_m: -ln(MIN_TRANSMITTANCE) / (extinction_per_m + CLEAN_AIR_PER_M),
                air_m_s: air_m_s.into(),
            };
            (reading, is_buried)
        };
        let names = self.scene.probes.iter().map(|probe| &probe.name);
        Ok(self.simulation().samples_at(time_s).into_iter().zip(names).map(read).collect())
    }
}

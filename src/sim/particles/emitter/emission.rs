//! How much a vehicle raises, in kilograms for each metre that it drives.
//!
//! Speed, silt and moisture follow the US EPA's AP-42, section 13.2.2, equation 1b. That equation knows nothing of the
//! vehicle's mass, which follows the field data of Gillies et al. (2005). Under the `physical` preset speed does too.

use crate::math::{pow, smoothstep};
use crate::scene::{self, DustPreset, Scene};
use crate::world::Surface;

/// One pound a mile, and one mile an hour.
const LB_PER_MILE_IN_KG_PER_M: f32 = 281.85e-6;
const MPH_IN_M_S: f32 = 0.447_04;
/// AP-42 was fitted from 10 mph up. Below that emission falls in proportion to the speed.
const MIN_FITTED_M_S: f32 = 10.0 * MPH_IN_M_S;
/// The speed that its equation is scaled to.
const TYPICAL_M_S: f32 = 30.0 * MPH_IN_M_S;
/// The vehicle that AP-42's public roads stand for.
const TYPICAL_MASS_KG: f32 = 2000.0;
/// Gillies's end points, as (kg, g of PM10 for each km and km/h).
const FIELD_DATA: [(f32, f32); 2] = [(1200.0, 0.8), (18_000.0, 48.0)];
/// PM10's fraction of all the dust, at the default grain size.
const PM10_FRACTION: f32 = 0.124;
/// AP-42 averages over packed roads, and field data differ from it by up to five times. Ground that is worth filming is
/// at the loose end of that range.
const LOOSE_GROUND: f32 = 5.0;

/// What a typical vehicle throws from a dirt road at 60 km/h.
const SAND_KG_PER_M: f32 = 0.8;
/// It throws this many times that from loose sand.
const SAND_ON_SAND: f32 = 6.0;
/// The mass of stones over that of sand. It makes them about a centimetre across.
const STONES: f32 = 0.03;
/// The mass of clods from soaked ground over that of sand from dry.
const CLODS: f32 = 1.5;

/// Each joule of a tyre's work raises as much. Sliding takes the friction times the load, and rolling on loose ground
/// about an eighth of that (Wong, Theory of Ground Vehicles, tables 1.1 and 1.3).
const SLIDING_WORK: f32 = 8.0;
/// At this speed of sliding half of the work goes into grains that are loose already.
const SATURATION_M_S: f32 = 14.0;

/// The speed of rolling that does as much to the ground as this speed of sliding.
pub fn worked_m_s(sliding_m_s: f32) -> f32 {
    SLIDING_WORK * sliding_m_s / (1.0 + sliding_m_s / SATURATION_M_S)
}

#[derive(Clone, Copy)]
pub struct RoadSurface {
    pub surface: Surface,
    /// The fractions of its mass that are silt and water.
    pub silt: f32,
    pub moisture: f32,
    /// The water that lies on it, from 0 to 1.
    pub wetness: f32,
    /// Whether it is at the loose end of the field data, as under the `film` preset.
    pub is_loose: bool,
}

impl RoadSurface {
    pub fn of(scene: &Scene) -> Self {
        let scene::Terrain { surface, silt, moisture, wetness, .. } = scene.terrain;
        Self { surface, silt, moisture, wetness, is_loose: scene.dust.preset == DustPreset::Film }
    }

    /// AP-42's PM10 for a public unpaved road, times Gillies's ratio for the mass.
    ///
    /// AP-42's `sqrt(speed)` is a fit across roads, to the mean speed of each one's traffic. One vehicle on one
    /// road raises dust in proportion to its speed (Gillies), so the `physical` preset takes that line through AP-42's
    /// figure at its typical speed.
    pub fn pm10_kg_per_m(&self, speed_m_s: f32, mass_kg: f32) -> f32 {
        let fitted_m_s = if self.is_loose { speed_m_s.max(MIN_FITTED_M_S) } else { TYPICAL_M_S };
        let lb_per_mile =
            1.8 * (self.silt / 0.12) * (fitted_m_s / TYPICAL_M_S).sqrt() / pow(self.moisture / 0.005, 0.2);
        let by_mass = field_emission(mass_kg) / field_emission(TYPICAL_MASS_KG);
        lb_per_mile * LB_PER_MILE_IN_KG_PER_M * by_mass * speed_m_s / fitted_m_s
    }

    /// Dust of all sizes.
    pub fn dust_kg_per_m(&self, speed_m_s: f32, mass_kg: f32) -> f32 {
        self.pm10_kg_per_m(speed_m_s, mass_kg) / PM10_FRACTION
            * if self.is_loose { LOOSE_GROUND } else { 1.0 }
            * self.looseness()
    }

    /// Grains too coarse to stay up. No table gives these: the figures are a thin layer of grains under the tyres.
    pub fn sand_kg_per_m(&self, speed_m_s: f32, mass_kg: f32) -> f32 {
        let at_60_km_h = match self.surface {
            Surface::Dirt | Surface::Matte => SAND_KG_PER_M,
            Surface::Sand => SAND_ON_SAND * SAND_KG_PER_M,
            Surface::Asphalt => 0.0,
        };
        at_60_km_h * (speed_m_s / 16.7) * (mass_kg / TYPICAL_MASS_KG).sqrt() * self.looseness()
    }

    /// Pebbles, which only a dirt road has.
    pub fn stones_kg_per_m(&self, speed_m_s: f32, mass_kg: f32) -> f32 {
        if self.surface == Surface::Dirt { STONES * self.sand_kg_per_m(speed_m_s, mass_kg) } else { 0.0 }
    }

    /// Lumps of wet soil, from a tyre that has this `wetness` of its own.
    pub fn clods_kg_per_m(&self, speed_m_s: f32, mass_kg: f32, wetness: f32) -> f32 {
        let dry = Self { wetness: 0.0, ..*self }.sand_kg_per_m(speed_m_s, mass_kg);
        CLODS * dry * smoothstep(0.05, 0.7, self.wetness.max(0.4 * wetness))
    }

    /// Water on the surface binds it far more than AP-42's moisture term allows for.
    fn looseness(&self) -> f32 {
        pow(1.0 - self.wetness, 4.0)
    }
}

/// Gillies's line, and in proportion to the mass below his lightest vehicle.
fn field_emission(mass_kg: f32) -> f32 {
    let [(light_kg, light), (heavy_kg, heavy)] = FIELD_DATA;
    (light + (heavy - light) * (mass_kg - light_kg) / (heavy_kg - light_kg)).max(light * mass_kg / light_kg)
}

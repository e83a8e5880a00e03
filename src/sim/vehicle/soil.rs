//! How deep a wheel sinks: Bekker's law, `p = (kc / b + kφ) zⁿ`, for a pressure `p` on a strip of width `b`.

use crate::math::pow;
use crate::world::Surface;

/// The constants are from Wong, Theory of Ground Vehicles.
#[derive(Clone, Copy)]
pub struct Soil {
    exponent: f32,
    /// kc, in N/m^(n+1).
    cohesive: f32,
    /// kφ, in N/m^(n+2).
    frictional: f32,
    /// The depth that a spinning tyre digs for each metre that its tread slides, by eye.
    pub digging: f32,
}

impl Soil {
    const DRY_SAND: Self = Self { exponent: 1.1, cohesive: 0.99e3, frictional: 1528.43e3, digging: 0.016 };
    const SANDY_LOAM: Self = Self { exponent: 0.7, cohesive: 5.27e3, frictional: 1515.04e3, digging: 0.004 };

    /// The soil of a surface. Hard ground has none.
    pub fn of(surface: Surface) -> Option<Self> {
        match surface {
            Surface::Sand => Some(Self::DRY_SAND),
            Surface::Dirt => Some(Self::SANDY_LOAM),
            Surface::Asphalt | Surface::Matte => None,
        }
    }

    pub fn sinkage_m(self, pressure_pa: f32, width_m: f32) -> f32 {
        pow(pressure_pa.max(0.0) / (self.cohesive / width_m + self.frictional), 1.0 / self.exponent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dry_sand_at_100_kpa_under_a_quarter_metre_tyre_sinks_84_mm() {
        assert!((Soil::DRY_SAND.sinkage_m(100e3, 0.25) - 0.084).abs() < 0.0005);
    }
}

//! A spherical atmosphere of air, ozone and desert aerosol, seen from the ground.
//!
//! Single scattering is integrated along the ray. Higher orders are Hillaire's (2020) isotropic series.

use std::f32::consts::{FRAC_1_PI, PI};

use crate::math::{Rgb, Vec3, cos, exp, pow, sin, vec3};

const EARTH_RADIUS_M: f32 = 6_360e3;
const TOP_M: f32 = 70e3;
/// Above the air, balanced so that a high sun is white and gives about 5.
const SUNLIGHT: Rgb = vec3(5.85, 6.15, 6.6);
/// The land far around, which lights the air from below.
const LAND_ALBEDO: Rgb = vec3(0.34, 0.27, 0.2);

/// Rayleigh's vertical optical depth near 630, 540 and 450 nm, and its scale height.
const AIR: (Rgb, f32) = (vec3(0.046, 0.107, 0.245), 8_000.0);
/// The vertical optical depth of 300 Dobson units, and the heights that the layer lies between.
const OZONE: (Rgb, [f32; 2]) = (vec3(0.027, 0.031, 0.002), [15e3, 35e3]);
/// Optical depth and scale height of the mixed layer's aerosol, and of the dust that hangs over the ground.
const AEROSOLS: [(f32, f32); 2] = [(0.02, 1_500.0), (0.006, 60.0)];
/// An Ångström exponent of 0.6: the grains are coarse.
const AEROSOL_SPECTRUM: Rgb = vec3(0.91, 1.0, 1.12);
/// Iron oxide absorbs blue.
const AEROSOL_ALBEDO: Rgb = vec3(0.98, 0.96, 0.94);

/// Heights at which multiple scattering is worked out, as squares of equal steps.
const GLOW_HEIGHTS: usize = 8;
/// An even glow falls short along the horizon, where most of it travels, and leaves a murky band there.
const GLOW_GAIN: f32 = 1.55;

pub struct Atmosphere {
    haze: f32,
    /// The way to the sun, in a frame where it lies in the plane y = 0, towards +x.
    sun: Vec3,
    /// The mean radiance of light that has scattered before, by height.
    glow: [Rgb; GLOW_HEIGHTS],
}

/// What the air sends along one ray, with the phase functions left out.
#[derive(Clone, Copy, Default)]
pub struct Scattered {
    air: Rgb,
    aerosol: Rgb,
    isotropic: Rgb,
    /// The fraction of an even glow that the ray would gather.
    gathered: Rgb,
}

impl Scattered {
    pub fn lerp(&self, other: &Self, fraction: f32) -> Self {
        Self {
            air: self.air.lerp(&other.air, fraction),
            aerosol: self.aerosol.lerp(&other.aerosol, fraction),
            isotropic: self.isotropic.lerp(&other.isotropic, fraction),
            gathered: self.gathered.lerp(&other.gathered, fraction),
        }
    }

    /// `cosine` is that of the angle between the ray and the sun.
    pub fn radiance(&self, cosine: f32) -> Rgb {
        let lobe = |g: f32| {
            let base = 1.0 + g * g - 2.0 * g * cosine;
            (1.0 - g * g) / (4.0 * PI * base * base.sqrt())
        };
        let aerosol = 0.3 * lobe(0.8) + 0.62 * lobe(0.5) + 0.08 * lobe(-0.3);
        self.air * (3.0 / (16.0 * PI) * (1.0 + cosine * cosine)) + self.aerosol * aerosol + self.isotropic
    }
}

/// The extinction of the air at the ground, per metre.
pub fn ground_extinction_per_m(haze: f32) -> f32 {
    AIR.0.y / AIR.1 + haze * AEROSOLS.iter().map(|(depth, height_m)| depth / height_m).sum::<f32>()
}

/// The sun's irradiance at a height, where its zenith angle has this `cosine`.
pub fn sunlight(haze: f32, height_m: f32, cosine: f32) -> Rgb {
    let radius_m = EARTH_RADIUS_M + height_m;
    let within = |top_m: f32| {
        let half_chord_squared = (top_m - height_m) * (top_m + EARTH_RADIUS_M + radius_m) + square(radius_m * cosine);
        let half_chord = half_chord_squared.max(0.0).sqrt();
        (half_chord - radius_m * cosine).clamp(0.0, 2.0 * half_chord)
    };
    let (ozone, [low_m, high_m]) = OZONE;
    let aerosol: f32 = AEROSOLS.iter().map(|&(depth, scale_m)| depth * air_mass(height_m, cosine, scale_m)).sum();
    let depth = AIR.0 * air_mass(height_m, cosine, AIR.1)
        + AEROSOL_SPECTRUM * (haze * aerosol)
        + ozone * ((within(high_m) - within(low_m)) / (high_m - low_m));
    SUNLIGHT.component_mul(&depth.map(|depth| exp(-depth.min(40.0))))
}

fn square(x: f32) -> f32 {
    x * x
}

/// Chapman's function: the column of an exponential layer along a ray, over its vertical column from the ground.
fn air_mass(height_m: f32, cosine: f32, scale_m: f32) -> f32 {
    let radius = (EARTH_RADIUS_M + height_m) / scale_m;
    let level = (PI / 2.0 * radius).sqrt();
    // A rational fit to exp(y^2) erfc(y), within 0.4 %.
    let y = level * cosine.abs();
    let rising = level * 2.911 / (1.911 * y + (y * y + 2.911 * 2.911).sqrt()) * exp(-height_m / scale_m);
    if cosine >= 0.0 {
        return rising;
    }
    // A ray that meets the Earth passes through ever denser layers, which casts the Earth's shadow.
    let dip = radius * cosine * cosine / (1.0 + (1.0 - cosine * cosine).max(0.0).sqrt());
    2.0 * level * exp((dip - height_m / scale_m).min(30.0)) - rising
}

impl Atmosphere {
    pub fn new(haze: f32, sine_of_elevation: f32) -> Self {
        let sun = vec3((1.0 - square(sine_of_elevation)).max(0.0).sqrt(), 0.0, sine_of_elevation);
        let single = Self { haze, sun, glow: [Rgb::zeros(); GLOW_HEIGHTS] };
        let glow = std::array::from_fn(|step| single.glow_at(TOP_M * square(step as f32 / GLOW_HEIGHTS as f32) + 2.0));
        Self { glow, ..single }
    }

    fn glow_at(&self, height_m: f32) -> Rgb {
        const RAYS: usize = 32;
        let land = sunlight(self.haze, 0.0, self.sun.z).component_mul(&LAND_ALBEDO) * (self.sun.z.max(0.0) * FRAC_1_PI);
        let (mut second, mut kept) = (Rgb::zeros(), Rgb::zeros());
        for ray in 0..RAYS {
            // A golden spiral covers the sphere evenly.
            let (z, turn) = (1.0 - (2 * ray + 1) as f32 / RAYS as f32, ray as f32 * 2.399_963);
            let direction = vec3(cos(turn), sin(turn), 0.0) * (1.0 - z * z).sqrt() + Vec3::z() * z;
            let (scattered, through_to_land) = self.march(height_m, direction, 12);
            second += (scattered.air + scattered.aerosol) / (4.0 * PI) + land.component_mul(&through_to_land);
            kept += scattered.gathered + LAND_ALBEDO.component_mul(&through_to_land) * 0.5;
        }
        second.zip_map(&kept, |second, kept| GLOW_GAIN * second / (RAYS as f32 - kept))
    }

    /// The light scattered along a unit `direction` from the ground, at or above the horizon.
    pub fn scattered(&self, direction: Vec3) -> Scattered {
        self.march(2.0, direction, 32).0
    }

    /// Also gives the transmittance to the land, or zero if the ray misses it.
    fn march(&self, height_m: f32, direction: Vec3, steps: usize) -> (Scattered, Rgb) {
        let radius_m = EARTH_RADIUS_M + height_m;
        let along = radius_m * direction.z;
        let reach = |top_m: f32| along * along + (top_m - height_m) * (top_m + EARTH_RADIUS_M + radius_m);
        let lands = along < 0.0 && reach(0.0) > 0.0;
        let length_m = if lands { -along - reach(0.0).sqrt() } else { reach(TOP_M).sqrt() - along };
        let (mut sum, mut through) = (Scattered::default(), Rgb::repeat(1.0));
        // Steps are shortest at the ground, where the dust is.
        let distance_m = |step: f32| {
            let fraction = step / steps as f32;
            length_m * if lands { 1.0 - pow(1.0 - fraction, 3.5) } else { pow(fraction, 3.5) }
        };
        for step in (0..steps).map(|step| step as f32) {
            let (middle_m, span_m) = (distance_m(step + 0.5), distance_m(step + 1.0) - distance_m(step));
            let point = direction * middle_m + Vec3::z() * radius_m;
            let height_m = (height_m + middle_m * (2.0 * along + middle_m) / (point.norm() + radius_m)).max(0.0);
            let density = |scale_m: f32| exp(-(height_m / scale_m).min(40.0)) / scale_m;
            let air = AIR.0 * density(AIR.1);
            let dust: f32 = AEROSOLS.iter().map(|&(depth, scale_m)| depth * density(scale_m)).sum();
            let dust = AEROSOL_SPECTRUM * (self.haze * dust);
            let (ozone, [low_m, high_m]) = OZONE;
            let in_ozone = f32::from((low_m..high_m).contains(&height_m));
            let extinction = air + dust + ozone * (in_ozone / (high_m - low_m));
            let lost = extinction.map(|per_m| -libm::expm1f(-(per_m * span_m).min(15.0)));
            let weight = through.component_mul(&lost).component_div(&extinction);
            let (air, dust) = (air.component_mul(&weight), dust.component_mul(&AEROSOL_ALBEDO).component_mul(&weight));
            let sunlight = sunlight(self.haze, height_m, point.normalize().dot(&self.sun));
            sum.air += air.component_mul(&sunlight);
            sum.aerosol += dust.component_mul(&sunlight);
            sum.isotropic += (air + dust).component_mul(&self.glow_near(height_m));
            sum.gathered += air + dust;
            through = (through - through.component_mul(&lost)).map(|fraction| fraction.max(1e-9));
        }
        (sum, through * f32::from(lands))
    }

    fn glow_near(&self, height_m: f32) -> Rgb {
        let step = ((height_m / TOP_M).sqrt() * GLOW_HEIGHTS as f32).min(GLOW_HEIGHTS as f32 - 1.001);
        self.glow[step as usize].lerp(&self.glow[step as usize + 1], step.fract())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn air_mass_matches_kasten_and_young() {
        // Their 1989 formula includes refraction, which adds a few per cent at the horizon.
        for (elevation_deg, expected, tolerance) in [(90.0f32, 1.0, 0.01), (30.0, 1.994, 0.01), (5.0, 10.31, 0.03)] {
            let found = air_mass(0.0, sin(elevation_deg.to_radians()), AIR.1);
            assert!((found / expected - 1.0).abs() < tolerance, "{found} at {elevation_deg} degrees");
        }
    }

    #[test]
    fn thin_air_scatters_as_its_optical_depth_says() {
        let air = Atmosphere::new(0.0, 1.0).scattered(Vec3::z()).air.x;
        let expected = SUNLIGHT.x * AIR.0.x * exp(-AIR.0.x - OZONE.0.x);
        assert!((air / expected - 1.0).abs() < 0.02, "{air} for {expected}");
    }
}

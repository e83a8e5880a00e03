//! The air and what it carries: `[wind]`, `[wake]`, `[dust]` and `[[smoke]]`.

use crate::math::{Rgb, Vec2};
use crate::scene::keyed::{Animated, Keyed};
use crate::scene::read::*;

table! {
    /// The wind, which carries dust and smoke and forms the dunes.
    Wind {
        /// The mean speed.
        speed_m_s: Keyed<f32> = key("speed", Keys(Speed(0.0, 100.0)), "2"),
        /// The bearing that it blows from.
        from_deg: Keyed<f32> = key("from", Keys(BEARING), "250"),
        /// The strength of the air's eddies: 1 is an ordinary day, and 0 is smooth flow.
        turbulence: f32 = key("turbulence", number(0.0, 10.0, ""), "1"),
        /// How far gusts swing the speed, as a fraction of it.
        gusts: f32 = key("gusts", number(0.0, 2.0, ""), "0.25"),
        /// The typical time from one gust to the next.
        gust_period_s: f32 = key("gust_period", number(0.1, 1000.0, "s"), "5"),
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WakeModel {
    Unsteady,
    #[default]
    Solved,
    Analytic,
    None,
}

const WAKE_MODELS: &[(&str, WakeModel)] = &[
    ("unsteady", WakeModel::Unsteady),
    ("solved", WakeModel::Solved),
    ("analytic", WakeModel::Analytic),
    ("none", WakeModel::None),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WakeSection {
    Top,
    Side,
}

const WAKE_SECTIONS: &[(&str, WakeSection)] = &[("top", WakeSection::Top), ("side", WakeSection::Side)];

table! {
    /// The air that flows round each vehicle.
    Wake {
        /// `unsteady` sheds eddies from the vehicle's own shape, and `solved` is the steady flow round its box. Both are cached. `analytic` needs no solve.
        model: WakeModel = derived("model", Choice(WAKE_MODELS), "`unsteady`, but `solved` where `grid` or `show` is given"),
        /// The steady solver's grid points along, across and up.
        grid: [usize; 3] = key("grid", Array(count(17, 257)), "[81, 61, 41]"),
        /// Draws every fifth grid line, and streamlines, on these sections through the middle of each `solved` wake.
        show: Vec<WakeSection> = key("show", List(Choice(WAKE_SECTIONS), 64), "[]"),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DustPreset {
    Film,
    Physical,
}

table! {
    /// The dust that vehicles raise. How much depends on them and on `[terrain]`.
    Dust {
        /// `film` raises more dust than a packed road does, and lifts it in billows. `physical` does neither.
        preset: DustPreset = key("preset", Choice(&[("film", DustPreset::Film), ("physical", DustPreset::Physical)]), "'film'"),
        /// About how many are alive once the plume is steady. It sets the detail, never the amount; 0 turns off dust, sand and spray.
        particles: usize = key("particles", count(0, 100_000_000), "100000"),
        /// Multiplies the mass that is raised.
        amount: Keyed<f32> = derived("amount", Keys(number(0.0, 1000.0, "")), "1, but 0.4 for a truck's own dust and 0.2 for a tank's"),
        /// Multiplies the sand and stones that are thrown, and leaves the fine dust alone.
        sand: Keyed<f32> = key("sand", Keys(number(0.0, 1000.0, "")), "1"),
        /// Multiplies how far new dust swells and rises by itself, beyond what the air does to it. Up to 1, it also gathers that dust into banks as it ages.
        billow: Keyed<f32> = derived("billow", Keys(number(0.0, 10.0, "")), "1, but 0 under `physical`"),
        /// Multiplies what the dust that is already in the air hides, and moves nothing.
        opacity: Keyed<f32> = key("opacity", Keys(number(0.0, 1000.0, "")), "1"),
        /// Multiplies the dust that settles on bodies and on the ground. With 0, built-in vehicles are clean too.
        deposit: f32 = key("deposit", number(0.0, 1000.0, ""), "1"),
        /// The colour that thick, sunlit dust is seen to have. Give this or `color`.
        tint: Option<Keyed<Rgb>> = optional("tint", Keys(COLOR), "from `color`"),
        /// For each vehicle, a further factor on its mass of dust.
        vehicle_factors: Vec<f32> = unkeyed(),
        /// The median diameter of the grains, by mass: 25e-6 is 25 µm.
        grain_size_m: f32 = key("grain_size", number(1e-7, 5e-3, "m"), "25e-6"),
        /// The geometric standard deviation of their diameters: 1 makes them all alike.
        grain_spread: f32 = key("grain_spread", number(1.0, 6.0, ""), "3.3"),
        /// The density of a grain. The default is that of quartz.
        density_kg_m3: f32 = key("density", number(50.0, 25_000.0, "kg/m³"), "2650")
            .hint("this is the density of one grain: for thicker or thinner dust, set `amount`"),
        /// How firmly grains cling to each other and to the tyre.
        stickiness: f32 = key("stickiness", FRACTION, "0.2"),
        /// The single-scattering albedo.
        color: Rgb = derived("color", COLOR, "a pale shade of the ground"),
        /// The Henyey-Greenstein g: the higher, the more it glows against the sun.
        anisotropy: f32 = key("anisotropy", ANISOTROPY, "0.55"),
        /// How strongly turbulence finer than the puffs gathers it into billows and sheets. 0 draws plain Gaussians, for sand too.
        texture: f32 = key("texture", FRACTION, "1"),
        /// How long a particle lives before it has thinned away.
        lifetime_s: f32 = derived("lifetime", number(0.1, 600.0, "s"), "12, but 120 under `physical`"),
    }
}

/// A point that lies on the ground unless it has a height.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Location {
    pub xy: Vec2,
    pub z: Option<f32>,
}

/// The fourth part says whether it has a height.
impl Animated for Location {
    fn from_parts(part: impl Fn(usize) -> f64) -> Self {
        Self { xy: Vec2::from_fn(|axis, _| part(axis) as f32), z: (part(3) > 0.5).then(|| part(2) as f32) }
    }

    fn part(&self, index: usize) -> f64 {
        f64::from([self.xy.x, self.xy.y, self.z.unwrap_or(0.0), f32::from(self.z.is_some())][index])
    }
}

table! {
    /// A source of smoke, made of Tong's puffs.
    Smoke {
        /// Where it rises: in the world, or in its vehicle's frame.
        position: Option<Location> = optional("position", GroundPoint, "the origin, or its vehicle's exhaust pipe"),
        /// The vehicle that it rides on.
        vehicle: Option<usize> = optional("vehicle", VehicleName, "none"),
        /// The mass of smoke that it gives off.
        rate_kg_s: Keyed<f32> = key("rate", Keys(number(0.0, 1000.0, "kg/s")), "0.008"),
        /// Whether it is an engine's, which gives less at rest.
        idles: bool = unkeyed(),
        /// The single-scattering albedo: about 0.2 for soot and 0.95 for steam.
        color: Rgb = key("color", COLOR, "[0.55, 0.55, 0.57]"),
        /// The radius of the source.
        radius_m: f32 = key("radius", number(0.005, 100.0, "m"), "0.3"),
        /// The upward acceleration of fresh smoke, which fades as it cools. Below 0 it sinks.
        buoyancy_m_s2: f32 = key("buoyancy", number(-50.0, 100.0, "m/s²"), "3"),
        /// Tong's a²: a puff's variance grows by twice this each second.
        diffusion_m2_s: f32 = key("diffusion", number(0.0, 100.0, "m²/s"), "0.015"),
        /// How long a puff lives before it has thinned away.
        lifetime_s: f32 = key("lifetime", number(0.1, 600.0, "s"), "14"),
        /// The most puffs that are alive at once, those from splitting included.
        puffs: usize = key("puffs", count(1, 10_000_000), "6000"),
        /// How strongly turbulence finer than the puffs gathers it into billows and sheets: 0 draws plain Gaussians.
        texture: f32 = key("texture", FRACTION, "1"),
    }
}

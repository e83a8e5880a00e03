//! What the ground is: `[terrain]`, `[dunes]`, `[ripples]`, `[[puddle]]` and `[tracks]`.

use std::sync::Arc;

use super::TerrainSummary;
use crate::assets::terrain::HeightEncoding;
use crate::math::{Rgb, Vec2, vec3};
use crate::scene::read::*;
use crate::scene::{Asset, Keyed};
use crate::world::{HeightField, RippleLevels, Surface};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Shape {
    #[default]
    Flat,
    Dunes,
    Heightmap,
}

const SHAPES: &[(&str, Shape)] = &[("flat", Shape::Flat), ("dunes", Shape::Dunes), ("heightmap", Shape::Heightmap)];
const SURFACES: &[(&str, Surface)] =
    &[("sand", Surface::Sand), ("dirt", Surface::Dirt), ("asphalt", Surface::Asphalt), ("matte", Surface::Matte)];
const ENCODINGS: &[(&str, HeightEncoding)] = &[
    ("grey", HeightEncoding::Grey),
    ("terrain-rgb", HeightEncoding::TerrainRgb),
    ("terrarium", HeightEncoding::Terrarium),
];

table! {
    /// The shape of the ground and what it is made of.
    Terrain {
        /// `flat` is z = 0, out to the horizon.
        shape: Shape = derived("shape", Choice(SHAPES), "`heightmap` with a `file`, `dunes` with a `[dunes]` table, else `flat`"),
        /// `matte` is plain Lambertian.
        surface: Surface = derived("surface", Choice(SURFACES), "`sand` on dunes, else `dirt`"),
        /// Metres of unevenness, from a usual hollow to a usual rise, on top of the shape. 0.3 suits open desert.
        relief_m: f32 = key("relief", number(0.0, 10.0, "m"), "0"),
        /// The mean albedo when dry.
        color: Rgb = derived("color", COLOR, "by `surface`"),
        /// Wet ground is darker, and raises clods in place of dust.
        wetness: f32 = key("wetness", FRACTION, "0"),
        /// The fraction of the soil that is silt, fine enough to stay in the air.
        /// Under `dust.preset = "physical"` the default is at most 0.08.
        silt: f32 = derived("silt", FRACTION, "0.12 on sand, 0.002 on asphalt, else 0.3"),
        /// The fraction of the soil's mass that is water while its surface is dry. Damp soil raises less dust.
        /// Under `dust.preset = "physical"` the default is 0.005.
        moisture: f32 = key("moisture", number(0.0003, 0.3, ""), "0.001"),
        /// The width of a worn road along each vehicle's path, on dirt: 0 for none.
        road_width_m: f32 = key("road_width", number(0.0, 100.0, "m"), "5"),
        /// Multiplies the number of stones and shrubs that stand on dirt: 0 for none.
        scrub: f32 = key("scrub", number(0.0, 3.0, ""), "1"),
        /// The height map. It is centred on the origin, unless it has a place that a route or `[origin]` shares.
        file: Option<Unhashed<NamedFile>> = optional("file", HEIGHT_MAP_FILE, "none"),
        /// The height map's extent along x. It keeps its proportions.
        size_m: Option<f32> = optional("size", number(0.1, 1e5, "m"), "the file's own, else 1 m a cell"),
        /// The heights that the map's 0 (black) and 1 (white) stand for: `[0, 65535]` for a 16-bit PNG in metres.
        height_range_m: Option<[f32; 2]> =
            optional("height_range", Array(number(-1e5, 1e5, "m")), "the file's own heights; `[0, 10]` for grey levels"),
        /// How a colour picture holds heights.
        encoding: Option<HeightEncoding> = optional("encoding", Choice(ENCODINGS), "from its colours"),
        /// The height map in metres, if that is the shape, and where its middle lies.
        field: Option<Asset<HeightField>> = unkeyed(),
        center_m: [f64; 2] = unkeyed(),
        file_summary: Unhashed<Option<TerrainSummary>> = unkeyed(),
    }
}

impl Terrain {
    pub(in crate::scene) fn complete(&mut self, given: &Given, has_dunes: bool) -> Result<(), Problem> {
        if !given.has("shape") && self.file.is_some() {
            self.shape = Shape::Heightmap;
        } else if !given.has("shape") && has_dunes {
            self.shape = Shape::Dunes;
        }
        if self.shape == Shape::Heightmap && self.file.is_none() {
            return Err(given.problem("shape", "a height map needs a file").fix("add `file = \"heights.png\"`"));
        }
        if !given.has("surface") {
            self.surface = if self.shape == Shape::Dunes { Surface::Sand } else { Surface::Dirt };
        }
        let (color, silt) = match self.surface {
            Surface::Sand => (vec3(0.58, 0.35, 0.19), 0.12),
            Surface::Dirt => (vec3(0.36, 0.25, 0.155), 0.3),
            Surface::Asphalt => (vec3(0.16, 0.156, 0.15), 0.002),
            Surface::Matte => (Rgb::repeat(0.4), 0.3),
        };
        given.or("color", &mut self.color, color);
        given.or("silt", &mut self.silt, silt);
        Ok(())
    }

    /// The height map in metres, if that is the shape. It is shared, not copied.
    pub fn height_field(&self) -> Option<Arc<HeightField>> {
        self.field.as_ref().map(|field| field.data.clone())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DuneForm {
    Transverse,
    Barchan,
    Linear,
    Nishimori,
}

const FORMS: &[(&str, DuneForm)] = &[
    ("transverse", DuneForm::Transverse),
    ("barchan", DuneForm::Barchan),
    ("linear", DuneForm::Linear),
    ("nishimori", DuneForm::Nishimori),
];

table! {
    /// The dunes of `shape = "dunes"`, formed by the wind.
    Dunes {
        /// `nishimori` is the model of Onoue and Nishita's paper; the rest come from a sand flux model.
        form: DuneForm = key("form", Choice(FORMS), "'transverse'"),
        /// From trough to crest when fully formed.
        height_m: f32 = key("height", number(0.05, 300.0, "m"), "6"),
        /// How long the wind has worked on them. Key frames give a time lapse.
        steps: Option<Keyed<f32>> = optional("steps", Keys(number(0.0, 100_000.0, "")), "fully formed"),
        /// Multiplies the sand that a wind of over 5.4 m/s lifts from any dry `sand`. It does not reshape the dunes.
        spindrift: Keyed<f32> = key("spindrift", Keys(number(0.0, 1000.0, "")), "1"),
        /// Cells along each side of the tile that repeats.
        grid: usize = key("grid", PowerOfTwo(32, 2048), "256"),
        /// For `nishimori`: L0, the length of a hop on level sand.
        hop: f32 = key("hop", number(0.0, 30.0, "cells"), "2"),
        /// For `nishimori`: b, how much a slope shortens the hop.
        hop_gain: f32 = key("hop_gain", number(0.0, 30.0, "cells"), "2"),
        /// For `nishimori`: q0, the sand that leaves a level cell in a step.
        transport: f32 = key("transport", number(0.0, 5.0, ""), "0.6"),
        /// For `nishimori`: b', how much a slope adds to that.
        transport_gain: f32 = key("transport_gain", number(0.0, 5.0, ""), "0.6"),
        /// For `nishimori`: D, the fraction of a cell's sand that creeps to its neighbours.
        creep: f32 = key("creep", FRACTION, "0.8"),
    }
}

table! {
    /// Wind ripples on sand, by Nishimori and Ouchi's saltation and creep.
    Ripples {
        /// Whether sand has ripples.
        enabled: bool = key("enabled", Flag, "true"),
        /// From crest to crest.
        wavelength_m: f32 = key("wavelength", number(0.01, 10.0, "m"), "0.1"),
        /// From trough to crest when fully formed.
        height_m: f32 = derived("height", number(0.0, 1.0, "m"), "`wavelength` / 15"),
        /// How long the wind has worked on them. Key frames give a time lapse.
        steps: Keyed<f32> = key("steps", Keys(number(0.0, 100_000.0, "")), "300"),
        /// Cells along each side of the tile that repeats.
        grid: usize = key("grid", PowerOfTwo(32, 2048), "256"),
        /// L0, the length of a hop from the mean height.
        hop: f32 = key("hop", number(0.0, 30.0, "cells"), "10"),
        /// b, how much height lengthens the hop.
        hop_gain: f32 = key("hop_gain", number(0.0, 30.0, ""), "2"),
        /// q, the sand that leaves a cell in a step. Ripples grow where q b L0 / D exceeds 1.53.
        transport: f32 = key("transport", number(0.0, 5.0, ""), "0.1"),
        /// D, the fraction of a cell's sand that creeps to its neighbours.
        creep: f32 = key("creep", FRACTION, "0.8"),
        /// Whether distant sand uses coarser normal maps. Without them it shimmers.
        levels_of_detail: bool = key("levels_of_detail", Flag, "true"),
        /// What takes a level of detail: each pixel, blending two, or each quadrilateral of the terrain, as in the paper.
        levels: RippleLevels = key("level_per", Choice(RIPPLE_LEVELS), "'pixel'"),
        /// Outlines each quadrilateral and colours it by its level, under `level_per = "quadrilateral"`.
        show_levels: bool = key("show_levels", Flag, "false"),
    } then complete_ripples
}

const RIPPLE_LEVELS: &[(&str, RippleLevels)] =
    &[("pixel", RippleLevels::ByPixel), ("quadrilateral", RippleLevels::ByQuad { shown: false })];

fn complete_ripples(ripples: &mut Ripples, given: &Given) -> Result<(), Problem> {
    given.or("height", &mut ripples.height_m, ripples.wavelength_m / 15.0);
    match &mut ripples.levels {
        levels if !ripples.levels_of_detail => *levels = RippleLevels::Finest,
        RippleLevels::ByQuad { shown } => *shown = ripples.show_levels,
        _ => {}
    }
    Ok(())
}

table! {
    /// Standing water, which splashes and wets the wheels that pass through it.
    Puddle {
        /// Its centre.
        position: Vec2 = key("position", Point2, "[0, 0]"),
        /// Its mean radius.
        radius_m: f32 = key("radius", number(0.01, 1000.0, "m"), "1"),
    }
}

table! {
    /// The marks and ruts that wheels leave.
    Tracks {
        /// Whether wheels leave any.
        enabled: bool = key("enabled", Flag, "true"),
        /// Whether wheels print their tread on hard ground all the time, and not only when they are wet or skid.
        always: bool = key("always", Flag, "false"),
        /// The size of each wheel's ring of tread elements. Beyond it the oldest go.
        elements: usize = key("elements", count(1, 5_000_000), "20000"),
        /// For how long a wheel marks hard ground after it leaves a puddle.
        wet_time_s: f32 = key("wet_time", number(0.0, 1e6, "s"), "4"),
        /// How long a wet mark takes to dry.
        drying_s: f32 = key("drying_time", number(0.01, 1e6, "s"), "12"),
    }
}

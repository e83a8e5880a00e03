//! What there is to draw at one instant, as plain data, and the picture that is made of it.
//!
//! Units are metres, seconds and kilograms, and z is up.

mod air;
mod body;
mod camera;
mod color_space;
mod grading;
mod grid;
mod ground;
mod height_map;
mod light;
mod material;
mod medium;
mod mesh;
mod model;
mod motion;
mod optics;
mod particle;
mod pass;
mod picture;
mod rest;
mod sky_map;
mod terrain;
mod texture_map;
mod track;
mod weather;

pub use air::{AirGrid, AirPoint};
pub use body::{Body, BodyKind, DustFilm, Piece, Soaking};
pub use camera::Camera;
pub use color_space::{ColorSpace, color_conversion, convert_colors, linear_from_srgb, srgb_from_linear};
pub use grading::{GradedStrip, Grading};
pub use grid::{Edges, HeightField, Texture};
pub use ground::{Ground, Puddle, RippleLevels, Ripples, Road, Splash, Surface};
pub use height_map::HeightMap;
pub use light::{Lamp, Sky, Spot, Sun};
pub use material::{DIELECTRIC, MapKind, Material, PerMap};
pub use medium::{Medium, Primitive, Puff, PuffBlock, PuffMotion, Puffs};
pub use mesh::{Cycle, Mesh, Tangent, Vertex, VertexColor};
pub use model::{Axle, Model, Wheel};
pub use motion::Motion;
pub use optics::{Aperture, Distortion, Optics};
pub use particle::{Particle, ParticleKind};
pub use pass::{FIRST_BODY_ID, GROUND_ID, Pass};
pub use picture::{Blending, Cards, LEAF_M, Picture, Quality, RenderSettings, Style, VOXEL_M};
pub use rest::{REST_LEVELS, RestBlock, RestLayer};
pub use sky_map::{MapSun, SkyMap};
pub use terrain::{GridSpot, Relief, Terrain};
pub use texture_map::{Filter, Image, Mapping, TextureMap, Wrap};
pub use track::{Mark, MarkRun, OpacityMap, Pit, Side, Track, Tread, TreadPattern};
pub use weather::{Breeze, Deposit, Gust, Saltation};

#[derive(Clone)]
pub struct World {
    pub time_s: f64,
    /// How long the shutter is open, centred on `time_s`.
    pub shutter_s: f32,
    pub exposure_stops: f32,
    /// 1 for an ordinary lens.
    pub glare: f32,
    pub camera: Camera,
    pub sun: Sun,
    pub sky: Sky,
    pub lamps: Vec<Lamp>,
    pub ground: Ground,
    pub bodies: Vec<Body>,
    pub media: Vec<Medium>,
    /// The side of the cubes of the `voxels` style.
    pub voxel_m: f32,
    /// Only the `motion` pass needs it.
    pub next: Option<NextFrame>,
    /// Only a shot with a plate or a holdout has one.
    pub live_action: Option<LiveAction>,
}

/// What a real camera would have filmed, to which the rest of the world is added. Its bodies are the holdouts.
#[derive(Clone)]
pub struct LiveAction {
    pub ground: Ground,
    pub lamps: Vec<Lamp>,
    /// The footage: linear red, green and blue, row by row from the top.
    pub plate: Option<std::sync::Arc<[Vec<f32>; 3]>>,
}

impl World {
    pub fn has_settled_dust(&self) -> bool {
        self.ground.deposit.is_some() || self.bodies.iter().any(|body| body.film != body.film.without_deposit())
    }

    /// With no dust or smoke in the air, and none settled.
    pub fn without_dust(&self) -> Self {
        let clean = |body: &Body| Body { film: body.film.without_deposit(), ..body.clone() };
        Self {
            lamps: self.lamps.clone(),
            sky: self.sky.clone(),
            ground: Ground { deposit: None, ..self.ground.clone() },
            bodies: self.bodies.iter().map(clean).collect(),
            media: Vec::new(),
            next: None,
            live_action: None,
            ..*self
        }
    }
}

/// Where the camera and the bodies are one frame later.
#[derive(Clone)]
pub struct NextFrame {
    pub camera: Camera,
    pub world_from_bodies: Vec<crate::math::Pose>,
}

//! What there is to draw at one instant, as plain data, and the picture that is made of it.
//!
//! Units are metres, seconds and kilograms, and z is up.

mod air;
mod body;
mod camera;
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
mod particle;
mod pass;
mod picture;
mod rest;
mod sky_map;
mod terrain;
mod track;
mod weather;

pub use air::{AirGrid, AirPoint};
pub use body::{Body, BodyKind, DustFilm, Piece};
pub use camera::Camera;
pub use grading::{GradedStrip, Grading};
pub use grid::{Edges, HeightField, Texture};
pub use ground::{Ground, Puddle, RippleLevels, Ripples, Road, Splash, Surface};
pub use height_map::HeightMap;
pub use light::{Lamp, Sky, Spot, Sun};
pub use material::{DIELECTRIC, Filter, Image, MapKind, Mapping, Material, PerMap, TextureMap, Wrap};
pub use medium::{Medium, Primitive, Puff, PuffBlock, PuffMotion, Puffs};
pub use mesh::{Cycle, Mesh, Tangent, Vertex, VertexColor};
pub use model::{Axle, Model, Wheel};
pub use motion::Motion;
pub use particle::{Particle, ParticleKind};
pub use pass::{FIRST_BODY_ID, GROUND_ID, Pass};
pub use picture::{Blending, Cards, LEAF_M, Picture, Quality, RenderSettings, Style, VOXEL_M};
pub use rest::{REST_LEVELS, RestBlock, RestLayer};
pub use sky_map::{MapSun, SkyMap};
pub use terrain::{GridSpot, Relief, Terrain};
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
}

/// Where the camera and the bodies are one frame later.
#[derive(Clone)]
pub struct NextFrame {
    pub camera: Camera,
    pub world_from_bodies: Vec<crate::math::Pose>,
}

//! Plain worlds for tests of the renderer.

use std::sync::Arc;

use super::Renderer;
use crate::math::{Pose, Random, Rgb, Stream, Vec3, vec2};
use crate::world::*;

/// Matte ground under an even sky and a low sun, with nothing on it.
pub fn world(eye: Vec3, target: Vec3) -> World {
    let ground = Ground {
        terrain: Arc::new(Terrain::flat()),
        surface: Surface::Matte,
        color: Rgb::repeat(0.4),
        wetness: 0.0,
        scrub: 0.0,
        ripples: None,
        puddles: Vec::new(),
        roads: Vec::new(),
        tracks: Vec::new(),
        splashes: Vec::new(),
        saltation: None,
        breeze: Breeze::default(),
        deposit: None,
    };
    World {
        time_s: 0.0,
        shutter_s: 0.0,
        exposure_stops: 0.0,
        glare: 0.0,
        camera: Camera::pinhole(Motion::still(Camera::pose_looking_at(eye, target)), 40.0),
        sun: Sun::new(70.0, 30.0, Some(Rgb::repeat(3.0))),
        sky: Sky::Uniform { radiance: Rgb::repeat(0.25) },
        lamps: Vec::new(),
        ground,
        bodies: Vec::new(),
        media: Vec::new(),
        voxel_m: VOXEL_M,
        next: None,
        live_action: None,
    }
}

/// White ground under an even sky of radiance 1, with no sun. The camera's frame is the world's, and sees 90 degrees.
pub fn furnace(bodies: Vec<Body>) -> World {
    let mut world = World {
        camera: Camera::pinhole(Motion::still(Pose::identity()), 90.0),
        sun: Sun::new(0.0, 45.0, Some(Rgb::zeros())),
        sky: Sky::Uniform { radiance: Rgb::repeat(1.0) },
        bodies,
        ..world(Vec3::zeros(), Vec3::y())
    };
    world.ground.color = Rgb::repeat(1.0);
    world
}

/// Fans of triangles. Each corner's texture coordinates are those of a quad's.
pub fn mesh(polygons: &[&[[f32; 3]]], material: Material) -> Mesh {
    let mut mesh = Mesh { materials: vec![material], ..Mesh::default() };
    for polygon in polygons {
        let (first, point) = (mesh.vertices.len() as u32, |i: usize| Vec3::from(polygon[i]));
        let normal = (point(1) - point(0)).cross(&(point(2) - point(0))).normalize();
        let uv = |i: usize| [vec2(0.0, 0.0), vec2(1.0, 0.0), vec2(1.0, 1.0), vec2(0.0, 1.0)][i % 4];
        let vertex = |i| Vertex { uvs: [uv(i); 2], ..Vertex::new(point(i), normal) };
        mesh.vertices.extend((0..polygon.len()).map(vertex));
        mesh.triangles.extend((2..polygon.len() as u32).map(|i| [first, first + i - 1, first + i]));
    }
    mesh.triangle_materials = vec![0; mesh.triangles.len()];
    mesh
}

/// One mesh of several, each of one material.
pub fn joined(meshes: Vec<Mesh>) -> Mesh {
    let mut all = Mesh::default();
    for (place, mesh) in (0..).zip(meshes) {
        all.triangles.extend(mesh.triangles.iter().map(|corners| corners.map(|at| at + all.vertices.len() as u32)));
        all.triangle_materials.resize(all.triangles.len(), place);
        all.vertices.extend(mesh.vertices);
        all.materials.extend(mesh.materials);
    }
    all
}

pub fn body(mesh: Mesh, motion: Motion) -> Body {
    let bounds = mesh.bounds();
    let pieces = vec![Piece::rigid(Arc::new(mesh), 1.0, motion)];
    Body {
        name: String::new(),
        kind: BodyKind::Prop,
        world_from_body: motion,
        bounds,
        pieces,
        film: DustFilm::default(),
        soakings: Vec::new(),
        holdout: false,
    }
}

pub fn still(mesh: Mesh) -> Body {
    body(mesh, Motion::still(Pose::identity()))
}

pub fn medium(puffs: impl IntoIterator<Item = Puff>, albedo: Rgb, anisotropy: f32) -> Medium {
    Medium { albedo, anisotropy, texture: 0.0, primitive: Primitive::Gaussian, puffs: puffs.into_iter().collect() }
}

/// Puffs scattered normally about `whole`, which share its extinction.
pub fn scattered(whole: Puff, count: u64, sigma_m: [f32; 2]) -> Vec<Puff> {
    let puff = |id| {
        let mut random = Random::new(1, Stream::Texture, id);
        let position = whole.position + random.normal_vector() * whole.sigma_m;
        let fraction = random.unit();
        let sigma_m = sigma_m[0] + (sigma_m[1] - sigma_m[0]) * fraction * fraction * fraction;
        Puff { position, sigma_m, extinction_m2: whole.extinction_m2 / count as f32 }
    };
    (0..count).map(puff).collect()
}

/// With linear radiance.
pub fn settings(width: usize, height: usize, passes: &[Pass]) -> RenderSettings {
    let passes = passes.to_vec();
    let (quality, style, color_space) = (Quality::Final, Style::Volume, ColorSpace::Rec709);
    RenderSettings { width, height, quality, style, linear: true, master: false, color_space, passes }
}

/// With linear radiance, transmittance and the dust's own light.
pub fn render(world: &World, width: usize, height: usize) -> Picture {
    Renderer::new(settings(width, height, &[Pass::Transmittance, Pass::Dust])).render(world)
}

/// The channels of a pass.
pub fn planes<const N: usize>(picture: &Picture, pass: Pass) -> [Vec<f32>; N] {
    picture.passes[&pass].clone().try_into().unwrap()
}

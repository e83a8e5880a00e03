//! A slow, plain path tracer over a `World`. It shares no code with the renderer but the camera.
//!
//! It knows an even sky, the sun, point lamps, matte terrain, one medium, and bodies that are Lambertian or all metal.

use std::f32::consts::{FRAC_1_PI, TAU};

use super::medium::ReferenceMedium;
use crate::math::{Bounds, Random, Rgb, Stream, Vec3, cos, parallel, place, sin, vec2, vec3};
use crate::render::camera::View;
use crate::world::{Material, Quality, Sky, World};

struct ReferenceTriangle<'a> {
    corners: [Vec3; 3],
    normals: [Vec3; 3],
    material: &'a Material,
}

pub struct PathTracer<'a> {
    world: &'a World,
    /// Runs of triangles, each in its box.
    runs: Vec<(Bounds, Vec<ReferenceTriangle<'a>>)>,
    dust: Option<ReferenceMedium>,
}

/// What a path does at a point.
enum Scatterer {
    Lambertian {
        normal: Vec3,
        albedo: Rgb,
    },
    /// GGX with Schlick's Fresnel term.
    Metal {
        normal: Vec3,
        color: Rgb,
        alpha: f32,
    },
    Dust {
        albedo: Rgb,
        anisotropy: f32,
    },
}

/// Where a ray enters a box and leaves it.
pub fn through(bounds: &Bounds, origin: Vec3, direction: Vec3) -> Option<(f32, f32)> {
    let [low, high] = [bounds.min, bounds.max].map(|corner| (corner - origin).component_div(&direction));
    Some((low.inf(&high).max().max(0.0), low.sup(&high).min())).filter(|(enter, leave)| enter <= leave)
}

/// A unit vector at an angle with this cosine to `axis`, on any side.
fn about(axis: Vec3, cosine: f32, random: &mut Random) -> Vec3 {
    let across = axis.cross(&if axis.z.abs() < 0.9 { Vec3::z() } else { Vec3::x() }).normalize();
    let (angle, sine) = (TAU * random.unit(), (1.0 - cosine * cosine).max(0.0).sqrt());
    axis * cosine + (across * cos(angle) + axis.cross(&across) * sin(angle)) * sine
}

impl Scatterer {
    /// The BSDF times the cosine, or the phase function times the albedo.
    fn eval(&self, to_eye: Vec3, to_light: Vec3) -> Rgb {
        match *self {
            Self::Lambertian { normal, albedo } => albedo * (normal.dot(&to_light).max(0.0) * FRAC_1_PI),
            Self::Metal { normal, alpha, .. } => {
                let half = (to_eye + to_light).normalize();
                let falloff = 1.0 - normal.dot(&half) * normal.dot(&half) * (1.0 - alpha * alpha);
                self.off_facet(to_eye, to_light, half) * (alpha * alpha * FRAC_1_PI / (4.0 * falloff * falloff))
            }
            Self::Dust { albedo, anisotropy: g } => {
                let spread = 1.0 + g * g + 2.0 * g * to_eye.dot(&to_light);
                albedo * ((1.0 - g * g) / (2.0 * TAU * spread * spread.sqrt()))
            }
        }
    }

    /// A metal's Fresnel term times Smith's masking and shadowing, over the eye's cosine.
    fn off_facet(&self, to_eye: Vec3, to_light: Vec3, half: Vec3) -> Rgb {
        let Self::Metal { normal, color, alpha } = *self else { unreachable!() };
        let (seen, lit, grazing) = (normal.dot(&to_eye), normal.dot(&to_light), 1.0 - half.dot(&to_eye).abs());
        let unmasked =
            |cosine: f32| 2.0 * cosine / (cosine + (alpha * alpha * (1.0 - cosine * cosine) + cosine * cosine).sqrt());
        let fresnel = color.lerp(&Rgb::repeat(1.0), grazing * grazing * grazing * grazing * grazing);
        if seen > 0.0 && lit > 0.0 { fresnel * (unmasked(seen) * unmasked(lit) / seen) } else { Rgb::zeros() }
    }

    /// The way that the path goes on, and its weight.
    fn sample(&self, to_eye: Vec3, random: &mut Random) -> (Vec3, Rgb) {
        let u = random.unit();
        match *self {
            Self::Lambertian { normal, albedo } => (about(normal, (1.0 - u).sqrt(), random), albedo),
            Self::Metal { normal, alpha, .. } => {
                let half = about(normal, ((1.0 - u) / (1.0 - u + alpha * alpha * u)).sqrt(), random);
                let way = half * (2.0 * half.dot(&to_eye)) - to_eye;
                (way, self.off_facet(to_eye, way, half) * (half.dot(&to_eye).max(0.0) / half.dot(&normal)))
            }
            Self::Dust { albedo, anisotropy: g } => {
                let ratio = (1.0 - g * g) / (1.0 - g + 2.0 * g * u);
                let cosine = if g.abs() < 1e-3 { 2.0 * u - 1.0 } else { (1.0 + g * g - ratio * ratio) / (2.0 * g) };
                (about(-to_eye, cosine, random), albedo)
            }
        }
    }
}

impl<'a> PathTracer<'a> {
    pub fn new(world: &'a World) -> Self {
        assert!(world.media.iter().filter(|medium| !medium.puffs.blocks.is_empty()).count() < 2);
        let mut runs = Vec::new();
        for piece in world.bodies.iter().flat_map(|body| &body.pieces) {
            let (mesh, pose) = (&piece.mesh, &piece.world_from_piece.middle);
            let mut triangles =
                mesh.triangles.iter().zip(&mesh.triangle_materials).map(|(corners, &material)| ReferenceTriangle {
                    corners: corners.map(|vertex| place(pose, mesh.vertices[vertex as usize].position * piece.scale)),
                    normals: corners.map(|vertex| pose.rotation * mesh.vertices[vertex as usize].normal),
                    material: &mesh.materials[usize::from(material)],
                });
            let length = mesh.triangles.len().isqrt();
            while let run = Vec::from_iter(triangles.by_ref().take(length))
                && !run.is_empty()
            {
                runs.push((Bounds::around(run.iter().flat_map(|triangle| triangle.corners)).grown(1e-4), run));
            }
        }
        Self {
            world,
            runs,
            dust: world.media.iter().find(|medium| !medium.puffs.blocks.is_empty()).map(ReferenceMedium::new),
        }
    }

    /// Each pixel's mean radiance, row by row.
    pub fn render(&self, [width, height]: [usize; 2], samples: usize) -> Vec<Rgb> {
        let view = View::new(&self.world.camera, [width, height], Quality::Final);
        parallel::tabulate(width * height, 16, |pixel| {
            let mut random = Random::new(1, Stream::Texture, pixel as u64);
            let path = |sample: usize| {
                let within = vec2((sample as f32 + 0.5) / samples as f32, (sample as f32 * 0.618_034).fract());
                let ray = view.ray(vec2((pixel % width) as f32, (pixel / width) as f32) + within);
                self.radiance(view.eye, (view.world_from_camera * ray).normalize(), &mut random)
            };
            (0..samples).map(path).sum::<Rgb>() / samples as f32
        })
    }

    fn radiance(&self, mut origin: Vec3, mut direction: Vec3, random: &mut Random) -> Rgb {
        let (Sky::Uniform { radiance: sky }, Some(sun)) = (&self.world.sky, self.world.sun.irradiance) else {
            panic!("the sky must be even, and the sun given");
        };
        let (mut sum, mut throughput) = (Rgb::zeros(), Rgb::repeat(1.0));
        while let Some((distance_m, scatterer, emission)) = self.next(origin, direction, f32::MAX, random) {
            origin += direction * distance_m;
            if let Scatterer::Lambertian { normal, .. } | Scatterer::Metal { normal, .. } = scatterer {
                origin += normal * 1e-3;
            }
            let lamps = self.world.lamps.iter().map(|lamp| {
                assert!(lamp.spot.is_none());
                let offset = lamp.position - origin;
                (offset.normalize(), offset.norm(), lamp.intensity / offset.norm_squared())
            });
            sum += throughput.component_mul(&emission);
            for (towards, range_m, irradiance) in lamps.chain([(self.world.sun.towards, f32::MAX, sun)]) {
                let light = scatterer.eval(-direction, towards).component_mul(&irradiance);
                if light.max() > 0.0 && self.next(origin, towards, range_m, random).is_none() {
                    sum += throughput.component_mul(&light);
                }
            }
            let (way, weight) = scatterer.sample(-direction, random);
            (direction, throughput) = (way, throughput.component_mul(&weight));
            // Russian roulette.
            let survival = (4.0 * throughput.max()).min(0.999);
            if random.unit() >= survival {
                return sum;
            }
            throughput /= survival;
        }
        sum + throughput.component_mul(sky)
    }

    /// The first thing that a ray meets before `end_m`: how far, what, and its emission.
    fn next(
        &self,
        origin: Vec3,
        direction: Vec3,
        mut end_m: f32,
        random: &mut Random,
    ) -> Option<(f32, Scatterer, Rgb)> {
        let mut found = None;
        if let Some((distance_m, normal)) = self.ground(origin, direction).filter(|hit| hit.0 < end_m) {
            (end_m, found) =
                (distance_m, Some((Scatterer::Lambertian { normal, albedo: self.world.ground.color }, Rgb::zeros())));
        }
        for (_, run) in self.runs.iter().filter(|(bounds, _)| through(bounds, origin, direction).is_some()) {
            for ReferenceTriangle { corners: [a, b, c], normals, material } in run {
                let face = (b - a).cross(&(c - a));
                let distance_m = face.dot(&(a - origin)) / face.dot(&direction);
                if !(distance_m > 0.0 && distance_m < end_m) {
                    continue;
                }
                let at = origin + direction * distance_m;
                let weights = [(b, c), (c, a), (a, b)].map(|(from, to)| (to - from).cross(&(at - from)).dot(&face));
                if weights.iter().all(|&weight| weight >= 0.0) {
                    let normal = (0..3).map(|corner| normals[corner] * weights[corner]).sum::<Vec3>().normalize();
                    let (normal, color) =
                        (normal * -(normal.dot(&face) * face.dot(&direction)).signum(), material.base_color);
                    let scatterer = match (material.metallic, material.specular) {
                        (0.0, 0.0) => Scatterer::Lambertian { normal, albedo: color },
                        (1.0, _) => Scatterer::Metal { normal, color, alpha: material.roughness * material.roughness },
                        _ => panic!("a material must be Lambertian or all metal"),
                    };
                    (end_m, found) = (distance_m, Some((scatterer, material.emission)));
                }
            }
        }
        if let Some(dust) = &self.dust
            && let Some(distance_m) = dust.collide(origin, direction, end_m, random)
        {
            return Some((
                distance_m,
                Scatterer::Dust { albedo: dust.albedo, anisotropy: dust.anisotropy },
                Rgb::zeros(),
            ));
        }
        found.map(|(scatterer, emission)| (end_m, scatterer, emission))
    }

    /// The distance to the terrain, and its normal there. It must be level beyond 300 m.
    fn ground(&self, origin: Vec3, direction: Vec3) -> Option<(f32, Vec3)> {
        let (terrain, level) =
            (&self.world.ground.terrain, (direction.z < 0.0).then(|| (-origin.z / direction.z, Vec3::z())));
        let Some(relief) = terrain.relief() else { return level };
        let reach =
            Bounds { min: vec3(-300.0, -300.0, relief.lowest_m - 0.01), max: vec3(300.0, 300.0, relief.highest_m) };
        let height_m = |distance_m: f32| {
            origin.z + direction.z * distance_m - terrain.height((origin + direction * distance_m).xy())
        };
        let Some((mut near_m, end_m)) = through(&reach, origin, direction) else { return level };
        let mut over_m = height_m(near_m);
        while near_m < end_m {
            let far_m = near_m + (over_m / (relief.steepest + 1.0)).max(0.5 * relief.cell_m());
            let next_m = height_m(far_m);
            if next_m < 0.0 {
                let distance_m = near_m + (far_m - near_m) * (over_m / (over_m - next_m)).clamp(0.0, 1.0);
                // Stopped short, so that the path goes on from over the land.
                let back_m = (-height_m(distance_m)).max(0.0) * (far_m - near_m) / (over_m - next_m);
                return Some((
                    distance_m - 2.0 * back_m,
                    terrain.normal((origin + direction * distance_m).xy(), relief.cell_m()),
                ));
            }
            (near_m, over_m) = (far_m, next_m);
        }
        level.filter(|hit| hit.0 > end_m)
    }
}

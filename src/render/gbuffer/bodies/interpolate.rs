//! From hits on triangles to surfaces: interpolates their corners, and applies their textures.

use super::texturing::{Texturing, TrianglePoints};
use super::{MeshHit, MeshHits};
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::gbuffer::{MaterialSample, SurfaceInteraction};
use crate::world::DIELECTRIC;

/// Sixteen points of a mesh, before dust has settled on them.
pub struct MeshSurface<S: Simd> {
    pub interaction: SurfaceInteraction<S>,
    /// The point in metres, in the mesh's frame.
    pub in_mesh: V3<S>,
    /// The length of surface that a pixel sees, spin included.
    pub footprint_m: F<S>,
    pub grime: F<S>,
}

/// The numbers of sixteen hits, four at a time.
struct Gathered {
    /// For each corner: position and ambient occlusion; normal and grime; both sets of u and v.
    corners: [[[f32; 4 * LANES]; 3]; 3],
    camera_from_mesh: [[f32; 4 * LANES]; 3],
    /// Colour and metal; emission and roughness; coat, sweep, scale and specular.
    material: [[f32; 4 * LANES]; 3],
    /// Reflectance and the coat's roughness; transmission and transparency.
    extensions: [[f32; 4 * LANES]; 2],
    texturing: Texturing,
}

impl Gathered {
    #[inline(always)]
    fn new(hits: &[MeshHit; LANES]) -> Self {
        let empty = [[0.0; 4 * LANES]; 3];
        let mut all = Self {
            corners: [empty; 3],
            camera_from_mesh: empty,
            material: empty,
            extensions: [empty[0]; 2],
            texturing: Texturing::PLAIN,
        };
        for (lane, &MeshHit { part, triangle, sample }) in hits.iter().enumerate() {
            let put = |to: &mut [[f32; 4 * LANES]; 3], [first, second, third]: [Texel; 3]| {
                to[0].as_chunks_mut().0[lane] = first;
                to[1].as_chunks_mut().0[lane] = second;
                to[2].as_chunks_mut().0[lane] = third;
            };
            for corner in 0..3 {
                let index = part.mesh.triangles[triangle][corner];
                let (v, p) = (&part.mesh.vertices[index as usize], part.position(index as usize, sample));
                let (n, [a, b]) = (v.normal, v.uvs);
                put(
                    &mut all.corners[corner],
                    [[p.x, p.y, p.z, v.ambient_occlusion], [n.x, n.y, n.z, v.grime], [a.x, a.y, b.x, b.y]],
                );
                all.texturing.colors[corner][lane] = v.color.0;
            }
            put(&mut all.camera_from_mesh, part.rows[sample]);
            let m = part.material(triangle);
            let (color, glow) = (m.base_color, m.emission);
            put(
                &mut all.material,
                [
                    [color.x, color.y, color.z, m.metallic],
                    [glow.x, glow.y, glow.z, m.roughness],
                    [m.clear_coat, part.sweep_rad, part.scale, m.specular],
                ],
            );
            all.extensions[0].as_chunks_mut().0[lane] = m.reflectance.push(m.clear_coat_roughness).into();
            all.extensions[1].as_chunks_mut().0[lane] = [m.transmission, m.transparency, 0.0, 0.0];
            all.texturing.mapped |= u64::from(part.mipmaps(triangle).is_some()) << lane;
        }
        all
    }
}

/// Three numbers as a vector, and a fourth.
#[inline(always)]
fn split<S: Simd>(s: S, entries: &[f32; 4 * LANES]) -> (V3<S>, F<S>) {
    let [x, y, z, rest] = transposed(s, entries);
    (V3::new(x, y, z), rest)
}

/// A direction in the mesh's frame, by the rows of the rotation from there to the camera's.
#[inline(always)]
fn in_world<S: Simd>(direction: V3<S>, [right, down, ahead]: [V3<S>; 3], view: &View) -> V3<S> {
    V3::new(right.dot(direction), down.dot(direction), ahead.dot(direction)).transformed(&view.world_from_camera)
}

/// A map may lean a normal away from the eye, where a real bump would be hidden by the one before it.
#[inline(always)]
fn turned_to<S: Simd>(to_eye: V3<S>, normal: V3<S>, smooth: V3<S>) -> V3<S> {
    let min_cosine = smooth.dot(to_eye).min(0.1);
    (normal + to_eye * (min_cosine - normal.dot(to_eye)).max(0.0)).normalized()
}

/// Makes a `fraction` of the base a dielectric that transmits all colours.
#[inline(always)]
fn mix_with_clear_glass<S: Simd>(material: &mut MaterialSample<S>, fraction: F<S>) {
    let passing = fraction + (1.0 - fraction) * (1.0 - material.metallic) * material.transmission;
    material.tint = material.tint.lerp(V3::all(splat(fraction.simd, 1.0)), fraction / passing.max(1e-9));
    material.metallic *= 1.0 - fraction;
    material.transmission = (passing / (1.0 - material.metallic).max(1e-9)).min(1.0);
}

impl<S: Simd> MeshSurface<S> {
    #[inline(always)]
    pub fn new(hits: &MeshHits<S>, view: &View) -> Self {
        let (s, all) = (hits.pixel_m.simd, Gathered::new(&hits.triangles));
        let [first, second, third] = &all.corners;
        let ((a, open_a), (b, open_b), (c, open_c)) = (split(s, &first[0]), split(s, &second[0]), split(s, &third[0]));
        let ((na, dirt_a), (nb, dirt_b), (nc, dirt_c)) =
            (split(s, &first[1]), split(s, &second[1]), split(s, &third[1]));
        let [right, down, ahead] = &all.camera_from_mesh;
        let ((right, shift_x), (down, shift_y), (ahead, shift_z)) = (split(s, right), split(s, down), split(s, ahead));
        // What is left of the rows is a rotation.
        let [coat, sweep_rad, scale, specular] = transposed(s, &all.material[2]);
        let per_m = 1.0 / scale;
        let (right, down, ahead) = (right * per_m, down * per_m, ahead * per_m);
        let ((color, metallic), (emission, roughness)) = (split(s, &all.material[0]), split(s, &all.material[1]));

        // Meeting the triangle with the pixel's ray (Möller and Trumbore, 1997) is right in perspective by itself.
        let MeshHits { point, direction, pixel_m, .. } = *hits;
        let ray = right * direction.x + down * direction.y + ahead * direction.z;
        let near = (right * (point.x - shift_x) + down * (point.y - shift_y) + ahead * (point.z - shift_z)) * per_m;
        let (ab, ac) = (b - a, c - a);
        let (face, lever) = (ab.cross(ac), (near - a).cross(ray));
        let facing = -face.dot(ray);
        let inverse = 1.0 / facing.abs().max(1e-20).copysign(facing);
        // The centroid of merged samples can lie a little outside the one triangle that stands for them.
        let (u, v) = ((lever.dot(ac) * inverse).max(-0.5).min(1.5), (-lever.dot(ab) * inverse).max(-0.5).min(1.5));
        let in_mesh = a + ab * u + ac * v;

        let smooth = na + (nb - na) * u + (nc - na) * v;
        let smooth = smooth.replaced(smooth.dot(smooth).simd_lt(1e-8), face).normalized();
        let side = splat(s, 1.0).copysign(smooth.dot(face) * facing);
        let rows = [right, down, ahead];
        let smooth_normal = in_world(smooth * side, rows, view);
        let to_eye = -direction.transformed(&view.world_from_camera).normalized();
        let in_mesh = in_mesh * scale;
        let seen = V3::new(right.dot(in_mesh) + shift_x, down.dot(in_mesh) + shift_y, ahead.dot(in_mesh) + shift_z);

        let pixel_area = (pixel_m * per_m) * (pixel_m * per_m);
        let bend = ((nb - na).dot(nb - na) / ab.dot(ab).max(1e-12)).max((nc - na).dot(nc - na) / ac.dot(ac).max(1e-12));
        let (reflectance, coat_roughness) = split(s, &all.extensions[0]);
        let [transmission, transparency, ..] = transposed(s, &all.extensions[1]);
        let mut material = MaterialSample {
            color,
            metallic,
            roughness,
            specular,
            reflectance,
            coat,
            coat_reflectance: splat(s, DIELECTRIC),
            coat_alpha: coat_roughness * coat_roughness,
            coat_normal: smooth_normal,
            transmission,
            tint: color,
            emission,
            occlusion: splat(s, 1.0),
        };
        let mut normal = smooth_normal;
        if !all.texturing.is_plain() {
            let points = TrianglePoints {
                hits: &hits.triangles,
                uvs: [&first[2], &second[2], &third[2]],
                edges: [ab, ac],
                weights: [u, v],
                normal: smooth,
                ray,
                pixel_width: pixel_m * per_m,
            };
            if let Some([base, coat]) = all.texturing.apply(&mut material, &points, view.budget.bodies.texture_taps) {
                normal = turned_to(to_eye, in_world(base * side, rows, view), smooth_normal);
                material.coat_normal = turned_to(to_eye, in_world(coat * side, rows, view), smooth_normal);
            }
        }
        let V3 { x, y, z } = material.reflectance;
        (material.reflectance, material.tint) = (V3::new(x.min(1.0), y.min(1.0), z.min(1.0)), material.color);
        if transparency.simd_gt(0.0).any_true() {
            mix_with_clear_glass(&mut material, transparency);
        }
        let interaction = SurfaceInteraction {
            point: seen.transformed(&view.world_from_camera) + view.eye,
            normal,
            smooth_normal,
            to_eye,
            pixel_m,
            normal_variance: (bend * pixel_area * 0.25).min(0.1),
            ambient_occlusion: (open_a + (open_b - open_a) * u + (open_c - open_a) * v).saturate(),
            material,
        };
        Self {
            interaction,
            in_mesh,
            footprint_m: pixel_m + sweep_rad * (in_mesh.x * in_mesh.x + in_mesh.z * in_mesh.z).sqrt(),
            grime: (dirt_a + (dirt_b - dirt_a) * u + (dirt_c - dirt_a) * v).saturate(),
        }
    }
}

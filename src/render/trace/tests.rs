use super::*;
use crate::math::{Pose, Random, Rgb, Stream, Vec3, vec3};
use crate::render::testing::{body, mesh};
use crate::world::{Body, HeightField, Material, Motion, Terrain};

#[test]
fn rays_find_the_nearest_of_many_triangles_in_turned_and_scaled_copies_of_a_mesh() {
    // A stack of squares, the top one at z = 1, in a cloud of scraps that lie under it.
    let mut random = Random::new(1, Stream::Texture, 0);
    let square = |z: f32| vec![[-1.0, -1.0, z], [1.0, -1.0, z], [1.0, 1.0, z], [-1.0, 1.0, z]];
    let mut polygons = Vec::from_iter((0..=20).map(|level| square(level as f32 / 20.0)));
    polygons
        .extend((0..500).map(|_| Vec::from_iter((0..3).map(|_| [random.unit(), random.unit(), 0.9 * random.unit()]))));
    let first = body(
        mesh(&Vec::from_iter(polygons.iter().map(Vec::as_slice)), Material::matte(Rgb::zeros())),
        Motion::still(Pose::identity()),
    );
    let copy = |index: usize| {
        let (mut copy, scale) = (first.clone(), 1.0 + index as f32 / 8.0);
        copy.world_from_body = Motion::still(Pose::new(vec3(10.0 * index as f32, 0.0, 0.0), Vec3::z() * index as f32));
        (copy.pieces[0].world_from_piece, copy.pieces[0].scale) = (copy.world_from_body, scale);
        (copy.bounds.min, copy.bounds.max) = (copy.bounds.min * scale, copy.bounds.max * scale);
        copy
    };
    let (bodies, meshes, bvhs): (Vec<Body>, _, _) =
        ((0..14).map(copy).collect(), Default::default(), Default::default());
    let tracer = Tracer::new(&bodies, &Motion::still(Pose::identity()), &meshes, &bvhs);
    vectorized!(|s| {
        let origin = V3::new(ramp(s) * 10.0 + 0.3, splat(s, 0.2), splat(s, 9.0));
        let mut limit = ramp(s).simd_eq(5.0).select(splat(s, -1.0), splat(s, 100.0));
        let hits = tracer.intersect(&Rays { origin, direction: V3::splat(s, -Vec3::z()) }, &mut limit);
        for (lane, hit) in hits.iter().enumerate() {
            assert_eq!(hit.map(|hit| (hit.body, hit.at.triangle / 2)), (lane < 14 && lane != 5).then_some((lane, 20)));
            assert!(hit.is_none() || (limit[lane] - (8.0 - lane as f32 / 8.0)).abs() < 1e-4, "{}", limit[lane]);
        }
    });
}

#[test]
fn rays_meet_a_ridge_where_its_side_is_and_pass_over_its_crest() {
    // 2 m high along x = 0, with sides of 45 degrees.
    let heights_m = (0..33 * 33).map(|i| (2.0 - ((i % 33) as f32 - 16.0).abs() * 0.5).max(0.0)).collect();
    let ridge = Terrain::bounded(&HeightField { columns: 33, rows: 33, cell_m: 0.5, heights_m });
    vectorized!(|s| {
        let origin = V3::new(splat(s, -6.0), splat(s, 0.0), ramp(s) * 0.2 + 0.1);
        let range = [splat(s, 0.0), splat(s, 9.0)];
        let (hit, distance) =
            height_field::intersect(&ridge, &Rays { origin, direction: V3::splat(s, Vec3::x()) }, range);
        assert_eq!(Vec::from_iter(set_lanes(hit)), Vec::from_iter(0..10));
        assert!((0..10).all(|lane| (distance[lane] - 4.0 - origin.z[lane]).abs() < 1e-3), "{:?}", *distance);

        let down = Rays { origin, direction: V3::splat(s, vec3(1.0, 0.0, -0.5)) };
        let (hit, distance) = height_field::intersect(&Terrain::flat(), &down, range);
        assert!(hit.all_true() && (distance - origin.z * 2.0).abs().reduce_max() < 1e-4);
    });
}

//! Routes and height maps about one origin.

use proptest::prelude::*;

use super::*;
use crate::assets::{damaged, seeded};
use crate::math::{Vec2, vec2};
use crate::scene::Target;
use crate::world::Terrain;

fn load(files: &[(&str, &str)], text: &str) -> Scene {
    let files: Vec<(&str, &[u8])> = files.iter().map(|(name, text)| (*name, text.as_bytes())).collect();
    parse_in(&folder_with(&files), text).unwrap_or_else(|error| panic!("{error}"))
}

fn ground_m(scene: &Scene, at: Vec2) -> f32 {
    Terrain::placed(scene.terrain.height_field().unwrap(), scene.terrain.center_m).height(at)
}

fn says(scene: &Scene, words: &str) -> bool {
    scene.warnings.iter().any(|warning| warning.contains(words))
}

/// 41 x 41 cells, whose height is 1000 + the column + 10 times the row from the south.
fn grid(x: f64, y: f64, cell: f64) -> String {
    let row = |row: i32| (0..41).map(|column| format!("{} ", 1000 + column + 10 * row)).collect::<String>() + "\n";
    format!(
        "ncols 41\nnrows 41\nxllcenter {x}\nyllcenter {y}\ncellsize {cell}\n{}",
        (0..41).rev().map(row).collect::<String>()
    )
}

const BOTH: &str = "terrain.file = 'dem.asc'\n[[vehicle]]\npath = 'a.csv'";
const TWO_ROUTES: &str = "[[vehicle]]\npath = 'a.csv'\n[[vehicle]]\npath = 'b.csv'";
/// By PROJ, 45.3 N 13.7 E is 398076.281, 5017099.436 in UTM zone 33.
const IN_DEGREES: &str = "lat,lon\n45.3,13.7\n45.301,13.702\n";
const IN_UTM: &str = "x,y\n398076.281,5017099.436\n398200,5017200\n";

#[test]
fn a_route_lies_on_its_own_place_on_the_terrain_whatever_the_coordinates_of_each() {
    let (in_utm, in_degrees) = (grid(397_776.281, 5_016_949.436, 30.0), grid(13.69, 45.295, 0.001));
    for (dem, route) in [(&in_utm, IN_DEGREES), (&in_utm, IN_UTM), (&in_degrees, IN_DEGREES), (&in_degrees, IN_UTM)] {
        let scene = load(&[("dem.asc", dem), ("a.csv", route)], BOTH);
        let start = scene.vehicles[0].path.points[0];
        assert!(start.norm() < 1e-3 && (ground_m(&scene, start) - 1060.0).abs() < 0.01, "{}", ground_m(&scene, start));
    }
    let scene = load(&[("dem.asc", &in_degrees), ("a.csv", IN_DEGREES)], BOTH);
    assert!((ground_m(&scene, scene.vehicles[0].path.points[1]) - 1072.0).abs() < 0.01);
    let summary = scene.terrain.summary().unwrap().to_string();
    assert!(
        summary.starts_with("dem.asc: ESRI ASCII, 3136")
            && summary.ends_with("latitude 45.300000, longitude 13.700000"),
        "{summary}"
    );
}

#[test]
fn routes_keep_their_places_and_millimetres_and_an_origin_can_be_chosen() {
    let files = [("a.csv", IN_UTM), ("b.csv", "x,y\n398076.282,5017109.436\n")];
    let starts = |scene: Scene| [0, 1].map(|i| scene.vehicles[i].path.points[0]);
    let is_near =
        |found: [Vec2; 2], wanted: [Vec2; 2]| (found[0] - wanted[0]).norm() + (found[1] - wanted[1]).norm() < 1e-4;
    assert!(is_near(starts(load(&files, TWO_ROUTES)), [vec2(0.0, 0.0), vec2(0.001, 10.0)]));
    let chosen = load(&files, &format!("origin = {{ x = 398000, y = 5017000 }}\n{TWO_ROUTES}"));
    assert!(is_near(starts(chosen), [vec2(76.281, 99.436), vec2(76.282, 109.436)]));
    let mixed = starts(load(&[("a.csv", IN_DEGREES), files[1]], TWO_ROUTES));
    assert!((mixed[1].norm() - 10.003).abs() < 0.002);
    let named =
        load(&[("a.csv", IN_DEGREES)], "origin = { latitude = 45.299, longitude = 13.7 }\n[[vehicle]]\npath = 'a.csv'");
    assert!((named.vehicles[0].path.points[0] - vec2(0.0, 111.138)).norm() < 0.002);
    assert!(with_overrides("origin.x = 5", &[]).unwrap_err().to_string().contains("add `y`"));
}

#[test]
fn coordinates_that_the_rest_of_the_scene_shares_stay_as_they_are() {
    let start = |csv: &str, more: &str| {
        load(&[("a.csv", csv)], &format!("{more}\n[[vehicle]]\npath = 'a.csv'")).vehicles[0].path.points[0]
    };
    assert_eq!(start("x,y\n900,-4000\n950,-4000\n", ""), vec2(900.0, -4000.0));
    assert_eq!(start("x,y\n90000,0\n90050,0\n", "camera.position = [90010, -20, 2]"), vec2(90_000.0, 0.0));
    assert_eq!(start("x,y\n90000,0\n90050,0\n", ""), vec2(0.0, 0.0));
    let centred = load(&[("dem.asc", &grid(5e5, 4e6, 2.0)), ("a.csv", "x,y\n4,0\n30,0\n")], BOTH);
    assert_eq!((centred.terrain.center_m, ground_m(&centred, centred.vehicles[0].path.points[0])), ([0.0; 2], 1222.0));
}

#[test]
fn a_route_that_misses_its_terrain_or_its_shot_is_noted() {
    assert!(says(
        &load(&[("dem.asc", &grid(13.8, 45.3, 0.001)), ("a.csv", IN_DEGREES)], BOTH),
        "misses the height map"
    ));
    assert!(says(
        &load(&[("dem.asc", &grid(-70.0, -20.0, 0.001)), ("a.csv", IN_DEGREES)], BOTH),
        "the route misses this map"
    ));
    assert!(says(
        &load(&[("dem.asc", &grid(651_000.0, 913_000.0, 5.0)), ("a.csv", IN_DEGREES)], BOTH),
        "do not line up"
    ));
    let timed = |name: &str, more: &str| {
        load(
            &[("a.csv", &format!("{name},x,y\n43200,0,0\n43210,99,0\n"))],
            &format!("{more}\n[[vehicle]]\npath = 'a.csv'"),
        )
    };
    let first_s = |scene: &Scene| scene.vehicles[0].path.times_s.as_ref().unwrap()[0];
    assert!(says(&timed("t", ""), "`film.start = 43200`") && timed("t", "film.start = 43200").warnings.is_empty());
    let scenes = [timed("t", ""), timed("time", "film.start = 43200"), timed("time", ""), timed("timestamp", "")];
    assert_eq!(scenes.each_ref().map(first_s), [43_200.0, 43_200.0, 0.0, 0.0]);
    let summary = scenes[3].vehicles[0].route_summary().unwrap().to_string();
    assert!(
        summary.starts_with("a.csv: 2 points, 99.0 m in 10.0 s, top speed 9.9 m/s")
            && summary.contains("\"timestamp\"")
    );
}

#[test]
fn a_route_across_a_steep_and_coarse_map_is_noted() {
    let on_cells = |cell_m| load(&[("dem.asc", &grid(5e5, 4e6, cell_m)), ("a.csv", "x,y\n-30,0\n30,0\n")], BOTH);
    assert!(says(&on_cells(10.0), "slopes by 45 degrees, as cells of 10 m"));
    assert!(!says(&on_cells(30.0), "slopes") && !says(&on_cells(2.0), "slopes"));
}

#[test]
fn logs_of_one_drive_share_a_clock() {
    let log = |from: &str, to: &str| format!("t,x,y\n2024-05-01 {from},0,0\n2024-05-01 {to},99,0\n");
    for (from, to, wanted_s) in [("12:00:04", "12:00:20", 4.0), ("15:00:00", "15:00:20", 0.0)] {
        let scene = load(&[("a.csv", &log("12:00:00", "12:00:10")), ("b.csv", &log(from, to))], TWO_ROUTES);
        assert_eq!(scene.vehicles[1].path.times_s.as_ref().unwrap()[0], wanted_s);
    }
}

#[test]
fn the_default_camera_frames_its_subject_at_any_altitude() {
    let scene = load(&[("dem.asc", &grid(0.0, 0.0, 50.0))], "terrain.file = 'dem.asc'\n[[smoke]]");
    let (eye, Target::Point(target)) = (scene.camera.position.at(0.0), &scene.camera.look_at) else { panic!() };
    assert_eq!((eye.z, target.at(0.0).z), (1221.7, 1225.0));
}

#[test]
fn the_fingerprint_follows_a_height_map_s_heights_and_not_its_name() {
    let print = |name: &str, dem: &str| load(&[(name, dem)], &format!("terrain.file = '{name}'")).fingerprint();
    let dem = grid(0.0, 0.0, 5.0);
    assert_eq!(print("a.asc", &dem), print("b.asc", &dem.to_uppercase()));
    assert!(
        [dem.replace("1234", "1235"), grid(0.0, 0.0, 6.0)]
            .iter()
            .all(|other| print("a.asc", other) != print("a.asc", &dem))
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn fuzz_a_route_on_a_terrain(
        dem in damaged(b"ncols 2\nnrows 2\nxllcenter 13.699\nyllcenter 45.299\ndx 0.004\ndy 0.003\n1 2\n3 4\n".to_vec()),
        route in damaged(b"t,lat,lon\n0,45.3,13.7\n9,45.301,13.702\n19,45.3,13.7\n".to_vec()),
        damages_route: bool,
    ) {
        let whole = grid(13.69, 45.295, 0.001).into_bytes();
        let (dem, route) = if damages_route { (&whole[..], &route[..]) } else { (&dem[..], IN_DEGREES.as_bytes()) };
        if let Ok(scene) = parse_in(&folder_with(&[("dem.asc", dem), ("a.csv", route)]), BOTH) {
            prop_assert!(scene.vehicles[0].path.points.iter().all(|&point| ground_m(&scene, point).is_finite() && point.norm() < 2e6));
        }
    }
}

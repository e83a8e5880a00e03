//! What `check` says of a scene's files.

use serde_json::json as value;

use crate::studio::{PLAIN, Studio, assert_says, json, one_puff};

fn with_files() -> Studio {
    let bodies = "[[vehicle]]\nmodel = 'car.glb'\nlength = 8\n[[prop]]\nmodel = 'car.glb'\n[[cloud]]\nfile = 'c.ply'";
    let studio = Studio::new(&format!("wake.model = 'analytic'\ndust.particles = 500\n{PLAIN}{bodies}"));
    studio.write("car.glb", include_bytes!("../inputs/draco.glb"));
    studio.write("c.ply", one_puff(3.0));
    studio
}

#[test]
fn each_file_gets_a_line_or_an_object() {
    let studio = with_files();
    assert_says(&studio.run("check shot.toml").out, "y up, z forward, 4 wheels");
    let checked = json(studio.run("check shot.toml --json").out.as_bytes());
    assert_eq!([&checked["frames"], &checked["particles"], &checked["notes"]], [&value!(6), &value!(500), &value!([])]);
    let [vehicle, prop, cloud] = &checked["files"].as_array().unwrap()[..] else { panic!("{checked}") };
    assert_eq!(
        [&vehicle["kind"], &vehicle["path"], &vehicle["wheels"]],
        [&value!("model"), &value!("car.glb"), &value!(4)]
    );
    assert!((vehicle["size_m"][0].as_f64().unwrap() - 8.0).abs() < 1e-4);
    assert!(prop["wheels"].is_null() && prop["triangles"] == vehicle["triangles"]);
    assert_eq!([&cloud["puffs"], &cloud["center_m"][0]], [&value!(1), &value!(3.0)]);
}

#[test]
fn a_skipped_point_is_said_once_by_check_and_by_render() {
    let studio = with_files();
    studio.write("c.ply", one_puff(f32::NAN));
    for command in ["check shot.toml", "render shot.toml --frames 1-2 --format none"] {
        assert_eq!(studio.run(command).err.matches("1 of its points are not finite").count(), 1, "{command}");
    }
}

#[test]
fn a_terrain_a_route_and_a_tread_are_each_summed_up_once() {
    let vehicle = "[[vehicle]]\npath = 'a.csv'\ntread = 't.png'\n";
    let studio = Studio::new(&format!("terrain.file = 'h.asc'\n{vehicle}{vehicle}"));
    studio.write("h.asc", "ncols 3\nnrows 2\ncellsize 100\nnodata_value -1\n700 -1 720\n700 710 720\n");
    studio.write("a.csv", "t,x,y\n0,-30,0\n4,0,40\n14,0,-10\n");
    image::GrayImage::from_raw(4, 1, vec![255, 0, 0, 0]).unwrap().save(studio.path("t.png")).unwrap();
    let said = studio.run("check shot.toml").out;
    assert_says(&said, "200.0 x 100.0 m, 3 x 2 cells of 100.00 m, heights 700.0 to 720.0 m, voids filled: 1");
    assert_says(&said, "a.csv: 3 points, 100.0 m in 14.0 s, top speed 12.5 m/s");
    assert_says(&said, "t.png: a tread of 4 x 1 pixels, 25 % in contact");
    let checked = json(studio.run("check shot.toml --json").out.as_bytes());
    let [terrain, route, tread] = &checked["files"].as_array().unwrap()[..] else { panic!("{checked}") };
    assert_eq!([&terrain["kind"], &terrain["height_range_m"]], [&value!("terrain"), &value!([700.0, 720.0])]);
    assert_eq!([&route["kind"], &route["top_speed_m_s"]], [&value!("route"), &value!(12.5)]);
    assert_eq!([&tread["kind"], &tread["contact"]], [&value!("tread"), &value!(0.25)]);

    image::GrayImage::new(4, 1).save(studio.path("t.png")).unwrap();
    assert_says(&studio.run("check shot.toml").err, "t.png: hardly any of this tread touches");
}

#[test]
#[cfg(target_os = "linux")]
fn the_memory_figure_grows_with_a_height_map_as_a_render_s_peak_does() {
    let studio = Studio::new("film = { size = [64, 36], frames = 1 }\nterrain.file = 'h.r16'");
    let [small, large] = [16, 1536].map(|side| {
        studio.write("h.r16", vec![0x80; 2 * side * side]);
        let estimate = json(studio.run("check shot.toml --json").out.as_bytes());
        let done = json(studio.run("render shot.toml --format none --progress json").out.as_bytes());
        [&estimate["memory_bytes"], &done["peak_memory_bytes"]].map(|bytes| bytes.as_f64().unwrap())
    });
    let ratio = (large[0] - small[0]) / (large[1] - small[1]);
    assert!((1.0 / 1.5..1.5).contains(&ratio), "{small:?} {large:?}");
}

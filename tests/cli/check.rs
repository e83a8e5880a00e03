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

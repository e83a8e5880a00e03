//! What bad scenes are told.

use super::*;

fn assert_says(result: Result<Scene, SceneError>, phrases: &[&str]) {
    let message = result.map(drop).expect_err(phrases[0]).to_string();
    assert!(phrases.iter().all(|phrase| message.contains(phrase)), "expected {phrases:?} in\n{message}");
}

#[test]
fn an_error_shows_file_line_key_and_fix() {
    let message = with_overrides("[[vehicle]]\nsped = 3\n", &[]).unwrap_err().to_string();
    let wanted = "\
vehicle.0.sped: unknown key
 --> shot.toml:2:1
  |
2 | sped = 3
  | ^^^^
  |
  = help: did you mean `speed`?";
    assert_eq!(message, wanted);
}

#[test]
fn each_kind_of_fault_names_its_cause() {
    let cases: &[(&str, &[&str])] = &[
        ("[camra]", &["camra: unknown key", "`camera`"]),
        ("[[vehicles]]", &["unknown key", "`vehicle`"]),
        ("[terrain]\ncolour = 1", &[":2:1", "`color`"]),
        ("[film]\nseed = 1", &["film.seed", "at the top level"]),
        ("fov = 1", &["in [camera]"]),
        ("[vehicle]", &["[[vehicle]]"]),
        ("[[film]]", &["one pair of brackets"]),
        ("version = 2\nfuture = 1", &["version 2", "not supported"]),
        ("[sun]\nelevation = nan", &["sun.elevation", "not a finite number"]),
        ("camera.position = [0, -inf, 0]", &["camera.position.1", "not a finite number"]),
        ("wind.speed = 'inf km/h'", &["wind.speed", "not a finite number"]),
        ("wind.speed = '3 furlongs'", &["wind.speed", "45 mph"]),
        ("film.size = [100000, 100000]", &["film.size.0", "1 to 16384"]),
        ("film.size = [64.5, 64]", &["a whole number"]),
        ("film.duration = 1e6", &["film.duration", "limit is 1000000"]),
        ("film = { duration = 1, frames = 2 }", &["film.frames", "`duration` is given too"]),
        ("film.fps = '30/0'", &["film.fps", "30000/1001"]),
        ("dust.particles = 1e12", &["dust.particles", "out of range"]),
        ("seed = 99999999999999999999999999999999999999999", &["seed"]),
        ("terrain.color = [200, 160, 90]", &["terrain.color.0", "#rrggbb"]),
        ("terrain.shape = 'heightmap'", &["terrain.shape", "`file = "]),
        ("render.style = 'bilboards'", &["render.style", "`billboards`"]),
        ("camera.follow = 'pikup'\n[[vehicle]]", &["camera.follow", "no vehicle is called", "`pickup`"]),
        ("[[smoke]]\nvehicle = 'a'", &["smoke.0.vehicle", "add a [[vehicle]]"]),
        ("[[vehicle]]\nname = 'a'\n[[vehicle]]\nname = 'A'", &["vehicle.1.name", ":4:8", "already a name"]),
        ("[[vehicle]]\nmodel = 'truk'", &["`truck`"]),
        ("[[vehicle]]\npath = [1, 2]", &["vehicle.0.path", "[[x, y], ...]"]),
        ("[[vehicle]]\nforward = '-y'", &["vehicle.0.forward", "points up"]),
        ("[[cloud]]", &["cloud.0: `file` is missing"]),
        ("camera.fov = [{ t = 2, value = 30 }, { t = 1, value = 9 }]", &["camera.fov.1.t", "not later"]),
        ("camera.fov = [{ time = 2, value = 30 }]", &["camera.fov.0.time", "t = SECONDS"]),
        ("film.shutter = [{ t = 2, value = 1 }]", &["film.shutter", "takes no key frames", "0 to 1"]),
        ("film.size = [{ t = 0, value = [2, 2] }, { t = 1, value = [4, 4] }]", &["film.size: this key takes no key"]),
        ("terrain.color = { t = 0, value = 1 }", &["terrain.color", "takes no key frames"]),
        ("[[vehicle]]\nmodel = [{ t = 0, value = 'tank' }]", &["vehicle.0.model", "takes no key frames"]),
        ("camera.look_at = [{ t = 0, value = 1 }]", &["camera.look_at.0.value", "[x, y, z]"]),
        ("dust.density = 0.5", &["dust.density", "50 to 25000", "set `amount`"]),
        ("seed = 1\nseed = 2", &[":2:1", "once"]),
        ("[wind]\nspeed = 2,5", &[":2:", "point for decimals"]),
        ("[wind]\nspeed = 9 km/h", &["in quotes"]),
        ("terrain.surface = “sand”", &["straight quotes"]),
        ("terrain.file = \"C:\\maps\\x.png\"", &["forward slashes"]),
    ];
    for (text, phrases) in cases {
        assert_says(with_overrides(text, &[]), phrases);
    }
}

#[test]
fn a_camera_under_flat_ground_gets_a_note() {
    let notes = |z| {
        scene(&format!("camera.position = [{{ t = 0, value = [0, 9, 2] }}, {{ t = 1, value = [0, 9, {z}] }}]")).warnings
    };
    assert!(notes(0.0).is_empty() && notes(-1.5)[0].contains("1.5 m under the ground"));
}

#[test]
fn a_fault_in_an_override_is_shown_there() {
    let cases: &[(&str, &[&str])] = &[
        ("sun.elevaton=3", &["sun.elevaton: unknown key", "--set:1:5", "`elevation`"]),
        ("sun.elevation=300", &["sun.elevation", "--set:1:15", "out of range"]),
        ("sun.elevation", &["KEY=VALUE"]),
        ("sun.elevation=", &["no value"]),
        ("vehicle.4.speed=3", &["no item `4`"]),
        ("vehicle.speed=3", &["no item `speed`", "counting from 0"]),
        ("smoke.rate=3", &["smoke.0.KEY"]),
        ("seed.x=3", &["no part `x`"]),
        ("film.passes=[depth]", &["quotes"]),
    ];
    for (text, phrases) in cases {
        assert_says(with_overrides(RALLY, &[text]), phrases);
    }
}

#[test]
fn a_fault_in_a_named_file_is_shown_at_its_key() {
    let folder = folder_with(&[("Route.csv", b"x,y\n1,2\nthree,4\n"), ("p.ply", &ONE_PUFF[..99]), ("car.fbx", b"")]);
    assert_says(parse_in(&folder, "[[vehicle]]\npath = 'route.cvs'"), &["vehicle.0.path", "no file", "`Route.csv`"]);
    assert_says(parse_in(&folder, "[[vehicle]]\npath = 'Route.csv'"), &["Route.csv, line 3", "three"]);
    assert_says(parse_in(&folder, "[[vehicle]]\npath = '.'"), &["is not a file"]);
    assert_says(parse_in(&folder, "[[cloud]]\nfile = 'p.ply'"), &["cloud.0.file", "too short"]);
    assert_says(parse_in(&folder, "[[prop]]\nmodel = 'car.fbx'"), &["prop.0.model", ".glb"]);
    assert_says(parse_in(&folder, "terrain.file = 'p.ply'"), &["terrain.file", "PNG"]);
}

#[test]
fn oversized_and_deeply_nested_scenes_are_refused() {
    let deep = 50_000;
    for text in ["[".repeat(deep), "{a=".repeat(deep)] {
        assert_says(with_overrides(&format!("a = {text}"), &[]), &["not valid TOML"]);
    }
    assert_says(with_overrides(&format!("{}a = 1", "a.".repeat(deep)), &[]), &["not valid TOML"]);
    assert_says(with_overrides("", &[&format!("{}a=1", "a.".repeat(deep))]), &["so many parts"]);
    assert_says(with_overrides(&"[[vehicle]]\n".repeat(257), &[]), &["limit is 256"]);
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 30).unwrap();
    assert_says(Scene::load(file.path(), &[]), &["limit of 8 MiB"]);
}

//! Lenses, mounts, shake and cameras from files.

use serde_json::Value;

use crate::studio::*;

const BARE: &str = "film = { size = [320, 180], frames = 4, metadata = true }\nsky.model = 'uniform'\n\
    terrain.surface = 'matte'\ndust.particles = 0\nwake.model = 'none'\n";

fn metadata(studio: &Studio, frame: u32, changes: &str) -> Value {
    studio.render(&format!("-o out --frames {frame} {changes}"));
    json(&studio.read(&format!("out/frame_{frame:04}.json")))
}

fn matrix(rows: &Value) -> nalgebra::Matrix4<f64> {
    nalgebra::Matrix4::from_fn(|row, column| rows[row][column].as_f64().unwrap())
}

#[track_caller]
fn assert_near(found: &Value, wanted: f64, margin: f64) {
    assert!((found.as_f64().unwrap() - wanted).abs() <= margin, "{found} for {wanted}");
}

#[test]
fn a_lens_is_described_and_its_focus_is_pulled_from_a_distance_to_a_name() {
    let camera = "[camera]\nposition = [0, 0, 9]\nlook_at = [9, 0, 9]\nfov = 5\nf_stop = 2\n\
        focus = [{ t = 0, value = 4 }, { t = 0.083333333333, value = 'Post', ease = 'linear' }]\n\
        [[prop]]\nname = 'post'\nmodel = 'post.obj'\nposition = [20, 1, 8]";
    let studio = Studio::new(&format!("{BARE}{camera}"));
    studio.write("post.obj", "v -1 0 -1\nv 1 0 1\nv 0 1 0\nf 1 2 3\n");
    for (frame, focus_m) in [(1, 4.0), (2, 12.0), (3, 20.0)] {
        let camera = &metadata(&studio, frame, "--set camera.focal_length=50 --set camera.sensor_width=25")["camera"];
        assert_near(&camera["focus_m"], focus_m, 1e-3);
        assert_near(&camera["intrinsics"][0][0], 640.0, 1e-3);
        assert_near(&camera["focal_length_mm"], 50.0, 1e-4);
        assert_eq!(camera["f_stop"], 2.0);
    }
}

#[test]
fn a_mounted_camera_is_fixed_in_its_vehicle_and_shake_turns_it_by_its_degrees() {
    let vehicle =
        "camera = { mount = 'pickup', position = [1, -1, 2] }\n[[vehicle]]\npath = [[0, 0], [9, 3], [12, 20]]";
    let studio = Studio::new(&format!("{}{vehicle}", BARE.replace("frames = 4", "frames = 40")));
    let in_body = |frame, changes| {
        let all = metadata(&studio, frame, &format!("--size 16x9 {changes}"));
        matrix(&all["vehicles"][0]["world_from_body"]).try_inverse().unwrap()
            * matrix(&all["camera"]["world_from_camera"])
    };
    let forward = nalgebra::Matrix4::new(0., 0., 1., 1., -1., 0., 0., -1., 0., -1., 0., 2., 0., 0., 0., 1.);
    assert!([1, 20].iter().all(|&frame| (in_body(frame, "") - forward).amax() < 1e-5));
    let strayed =
        [1, 9, 17, 25, 33].map(|frame| (in_body(frame, "--set camera.shake=2") - forward).amax().to_degrees());
    assert!(strayed.iter().all(|&deg| deg < 2.6) && strayed.iter().any(|&deg| deg > 0.5), "{strayed:?}");
}

/// The pixels are those of OpenCV's `projectPoints`, with a pose that was made from the row by SciPy.
#[test]
fn points_fall_where_opencv_projects_them_under_a_rolled_distorted_tracked_camera() {
    let camera = "camera = { file = 'track.chan', distortion = [-0.3, 0.08, 0.004, -0.003, 0.01] }\n";
    let points = [
        ([30.0, 22.0, 3.0], [282.50, 158.75]),
        ([-9.0, 20.0, 9.0], [41.13, 16.12]),
        ([13.0, 14.0, 10.0], [250.75, 74.80]),
    ];
    let clouds =
        points.map(|(at, _)| format!("[[cloud]]\nfile = 'dot.ply'\nposition = {at:?}\nsigma = 0.08\n")).concat();
    let studio = Studio::new(&format!("{}{camera}{clouds}", BARE.replace("frames = 4", "frames = 1")));
    studio.write("track.chan", "# frame tx ty tz rx ry rz vfov\n1\t1.5\t4\t3\t5\t-12\t20\t45\n");
    studio.write("dot.ply", one_puff(0.0).replace("property float sigma\n", "").replace(" 1 8", " 0.01"));
    studio.render("-o out --format exr --set film.passes=['dust']");
    let frame = studio.exr("out/frame_0001.exr");
    for (_, wanted) in points {
        let pixels =
            frame["dust.A"].iter().enumerate().map(|(at, alpha)| ([at % 320, at / 320].map(|px| px as f32), alpha));
        let near = pixels.filter(|([x, y], _)| (x - wanted[0]).abs() < 9.0 && (y - wanted[1]).abs() < 9.0);
        let [x, y, sum] =
            near.fold([0.0; 3], |sums, ([x, y], alpha)| [sums[0] + x * alpha, sums[1] + y * alpha, sums[2] + alpha]);
        assert!(
            (x / sum - wanted[0]).abs() < 0.1 && (y / sum - wanted[1]).abs() < 0.1,
            "{} {} {wanted:?}",
            x / sum,
            y / sum
        );
    }
}

#[test]
fn a_strong_barrel_draws_its_corners_and_never_blends_depths() {
    let studio = Studio::new(DESERT);
    let printed = studio.run(&format!("render shot.toml -o out --frames 6 --format exr {EVERY_PASS} --set camera.distortion=[-0.3] --set camera.fov=45"));
    assert_says(&printed.err, "turns back");
    let frame = studio.exr("out/frame_0006.exr");
    assert!(frame["R"].iter().all(|&red| red > 0.0 && red.is_finite()));
    assert!(
        frame["id"]
            .iter()
            .zip(&frame["Z"])
            .all(|(id, z)| [0.0, 1.0, 2.0].contains(id) && (*id == 0.0) == z.is_infinite())
    );
}

#[test]
fn a_chan_goes_by_its_frame_numbers_and_blurs_alike_across_a_wrap_a_gap_a_cut_and_its_ends() {
    let scene = BARE.replace("frames = 4", "frames = 6, first_frame = 1001").replace("sky.model = 'uniform'\n", "");
    let studio = Studio::new(&format!("{}camera.file = 'track.chan'", scene.replace("matte", "dirt")));
    let row = |frame: i32, turn: i32| format!("{frame} 0 2 0 -20 {} 0 30\n", 172 + 3 * (frame - 1001) + turn);
    let render = |rows: String, folder: &str| {
        studio.write("track.chan", rows);
        studio.render(&format!("-o {folder} --size 96x54 --no-video --set sun.azimuth=0"));
    };
    render((990..1020).map(|frame| row(frame, 0)).collect(), "smooth");
    render(
        [(1001, 0), (1002, 0), (1004, -360), (1005, -360), (1006, -360)].map(|(frame, turn)| row(frame, turn)).concat(),
        "rough",
    );
    render((990..1020).map(|frame| row(frame, if frame > 1003 { 90 } else { 0 })).collect(), "cut");
    for (folder, frame) in [("rough", 1001), ("rough", 1003), ("rough", 1004), ("rough", 1006), ("cut", 1003)] {
        let [smooth, other] = ["smooth", folder].map(|folder| studio.png(&format!("{folder}/frame_{frame}.png")));
        let error =
            smooth.iter().zip(other.iter()).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / smooth.len() as f64;
        assert!(error < 0.3, "{folder} {frame}: {error}");
    }
    assert_says(&studio.run("check shot.toml").out, "the file's vertical field of view, 30.00 degrees");
    assert_says(
        &studio.run("check shot.toml --set camera.focal_length=10.125").out,
        "scene's vertical field of view, 90.00",
    );
    assert_says(&studio.run("check shot.toml --set film.first_frame=1").err, "film.first_frame = 990");
}

#[test]
fn a_gltf_camera_under_a_scaled_parent_steps_and_zooms_on_its_own_frames() {
    // Times of 0, 1/24 and 2/24 s; three positions; three fields of view.
    let floats =
        [0.0, 1.0 / 24.0, 2.0 / 24.0, 0.0, 200.0, 0.0, 100.0, 200.0, 0.0, 300.0, 200.0, -500.0, 0.5, 0.6, 0.9f32];
    let file = serde_json::json!({
        "asset": { "version": "2.0" }, "extensionsUsed": ["KHR_animation_pointer"],
        "cameras": [{ "type": "perspective", "perspective": { "yfov": 0.1, "znear": 0.1 } }],
        "nodes": [{ "scale": [0.01, 0.01, 0.01], "children": [1] }, { "camera": 0, "name": "Main" }],
        "buffers": [{ "uri": "keys.bin", "byteLength": 60 }], "bufferViews": [{ "buffer": 0, "byteLength": 60 }],
        "accessors": ([(0, "SCALAR"), (12, "VEC3"), (48, "SCALAR")].map(|(offset, kind)| serde_json::json!(
            { "bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 3, "type": kind }))),
        "animations": [{
            "samplers": [{ "input": 0, "output": 1, "interpolation": "STEP" }, { "input": 0, "output": 2 }],
            "channels": [{ "sampler": 0, "target": { "node": 1, "path": "translation" } }, { "sampler": 1, "target": {
                "path": "pointer",
                "extensions": { "KHR_animation_pointer": { "pointer": "/cameras/0/perspective/yfov" } } } }] }],
    });
    let studio = Studio::new(&format!("{BARE}camera.file = 'camera.gltf'"));
    studio.write("camera.gltf", file.to_string());
    studio.write("keys.bin", floats.map(f32::to_le_bytes).concat());
    for (frame, [x, y], fov_rad) in [(1, [0.0, 0.0], 0.5f64), (2, [1.0, 0.0], 0.6), (3, [3.0, 5.0], 0.9)] {
        let camera = &metadata(&studio, frame, "--size 16x9")["camera"];
        let wanted = nalgebra::Matrix4::new(1., 0., 0., x, 0., 0., 1., y, 0., -1., 0., 2., 0., 0., 0., 1.);
        assert!((matrix(&camera["world_from_camera"]) - wanted).amax() < 1e-5, "{camera}");
        assert_near(&camera["vertical_fov_deg"], fov_rad.to_degrees(), 1e-3);
    }
    assert_says(&studio.fail(2, "check shot.toml --set camera.node=Other").err, "it has \"Main\"");
}

#[test]
fn a_bad_camera_is_refused_at_its_file_line_or_key() {
    let studio = Studio::new(&format!("{BARE}camera.file = 'track.chan'"));
    for (rows, words) in [
        ("1 0 2 0 0 0 0\n2 0 2 x 0 0 0\n", "track.chan, line 2"),
        ("# a note\n1 0 2 0 0 0 0 30\n2 0 2 0 0 0 0 0\n", "line 3: the field of view is 0"),
        ("1 0 2 0 0 0 0 30\n2 0 2 0 0 0 0\n", "line 2: the field of view is missing"),
        ("2 0 2 0 0 0 0\n1 0 2 0 0 0 0\n", "line 2: this pose is earlier"),
        ("1 0 2 0\n", "line 1"),
        ("", "track.chan"),
    ] {
        studio.write("track.chan", rows);
        assert_says(&studio.fail(2, "render shot.toml -o out").err, words);
    }
    assert_says(&studio.fail(2, "render shot.toml -o out --set camera.position=[0,0,1]").err, "`file` is given too");
    assert!(!studio.has("out"));
}

#[test]
fn an_exported_camera_reads_back_the_same_and_a_replay_gets_a_file_of_its_own() {
    let keys = |from: &str, to: &str| format!("[{{ t = 1, value = {from} }}, {{ t = 1.2, value = {to} }}]");
    let (position, fov) = (keys("[9, -9, 2]", "[8, -7, 3]"), keys("50", "20"));
    let camera =
        format!("camera = {{ position = {position}, fov = {fov}, roll = 15, shake = 1, look_at = [0, 0, 1] }}");
    let cuts = "[[cut]]\nstart = 1\nduration = 0.17\n[[cut]]\nstart = 1.05\nduration = 0.17\nrate = 0.3";
    let bare = BARE.replace("frames = 4", "first_frame = 101");
    let studio = Studio::new(&format!("{bare}{camera}\n{cuts}"));
    assert_says(&studio.run("export shot.toml scene -o .").err, "scene_0105.glb");
    studio.render("-o first --size 16x9 --no-video");
    studio.write("shot.toml", format!("{bare}camera.file = 'scene.glb'\n{cuts}\ncamera.file = 'scene_0105.glb'"));
    assert!(!studio.run("render shot.toml -o again --size 16x9 --no-video").err.contains("note"));
    for frame in 101..=108 {
        let [first, again] =
            ["first", "again"].map(|folder| json(&studio.read(&format!("{folder}/frame_0{frame}.json"))));
        let (first, again) = (&first["camera"], &again["camera"]);
        assert!((matrix(&first["world_from_camera"]) - matrix(&again["world_from_camera"])).amax() < 1e-4, "{frame}");
        assert_near(&again["vertical_fov_deg"], first["vertical_fov_deg"].as_f64().unwrap(), 1e-3);
    }
}

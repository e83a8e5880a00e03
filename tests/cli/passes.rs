//! Passes, masks and metadata, for compositors and for training.

use serde_json::Value;

use crate::studio::*;

fn channels_by_oiiotool(studio: &Studio, name: &str) -> Vec<String> {
    let info = expect(0, studio.tool("oiiotool").args(["--info", "-v", "--stats", name])).out;
    let list = info.lines().find_map(|line| line.trim().strip_prefix("channel list: ")).unwrap();
    let mut names = Vec::from_iter(list.split(", ").map(String::from));
    names.sort();
    names
}

fn numbers<const N: usize>(list: &Value) -> [f64; N] {
    std::array::from_fn(|index| list[index].as_f64().unwrap())
}

fn transform(matrix: &Value, point: [f64; 3]) -> [f64; 3] {
    [0, 1, 2]
        .map(|row| numbers::<4>(&matrix[row]))
        .map(|row| row[0] * point[0] + row[1] * point[1] + row[2] * point[2] + row[3])
}

/// The inverse of [`transform`], for a pose.
fn into(pose: &Value, point: [f64; 3]) -> [f64; 3] {
    let rows = [0, 1, 2].map(|row| numbers::<4>(&pose[row]));
    [0, 1, 2].map(|axis| rows.iter().zip(point).map(|(row, at)| row[axis] * (at - row[3])).sum())
}

/// Where a pixel's depth puts it in the world, by the written camera.
fn world_point(camera: &Value, frame: &Planes, pixel: usize) -> [f64; 3] {
    let ([fx, _, cx], [_, fy, cy]) = (numbers(&camera["intrinsics"][0]), numbers(&camera["intrinsics"][1]));
    let (x, y, z) =
        ((pixel % frame.width) as f64 + 0.5, (pixel / frame.width) as f64 + 0.5, f64::from(frame["Z"][pixel]));
    transform(&camera["world_from_camera"], [(x - cx) / fx * z, (y - cy) / fy * z, z])
}

#[test]
fn every_pass_has_its_channels_in_an_exr_frame_and_the_same_values_beside_a_png() {
    let studio = Studio::new(DESERT);
    studio.render(&format!("-o exr --frames 6 --format exr {EVERY_PASS}"));
    studio.render(&format!("-o png --frames 6 {EVERY_PASS}"));
    let expected =
        "A B G N.X N.Y N.Z R Z clear.B clear.G clear.R dust.A dust.B dust.G dust.R id motion.X motion.Y transmittance";
    assert_eq!(channels_by_oiiotool(&studio, "exr/frame_0006.exr").join(" "), expected);

    let frame = studio.exr("exr/frame_0006.exr");
    for (pass, alone, in_frame) in [
        ("transmittance", "Y", "transmittance"),
        ("depth", "Z", "Z"),
        ("id", "Y", "id"),
        ("normal", "B G R", "N.Z N.Y N.X"),
        ("clear", "B G R", "clear.B clear.G clear.R"),
        ("dust", "A B G R", "dust.A dust.B dust.G dust.R"),
        ("motion", "G R", "motion.Y motion.X"),
    ] {
        let name = format!("png/{pass}_0006.exr");
        assert_eq!(channels_by_oiiotool(&studio, &name).join(" "), alone);
        let file = studio.exr(&name);
        assert!(
            alone.split(' ').zip(in_frame.split(' ')).all(|(alone, in_frame)| file[alone] == frame[in_frame]),
            "{pass}"
        );
    }
    studio.render("-o bare --frames 6");
    assert!(
        studio.read("png/frame_0006.png") == studio.read("bare/frame_0006.png"),
        "asking for passes changed the picture"
    );
}

#[test]
fn clear_is_the_frame_without_dust_and_the_mask_is_where_the_dust_is() {
    let studio = Studio::new(&DESERT[..DESERT.find("[[smoke]]").unwrap()]);
    studio.render(&format!("-o dusty --frames 6 --format exr {EVERY_PASS} --set film.dust_mask=0.1"));
    let dusty = studio.exr("dusty/frame_0006.exr");
    for off in ["particles", "amount"] {
        studio.render(&format!("-o clear --frames 6 --format exr --set dust.{off}=0"));
        let clear = studio.exr("clear/frame_0006.exr");
        for channel in ["R", "G", "B"] {
            assert!(dusty[&format!("clear.{channel}")] == clear[channel] && dusty[channel] != clear[channel], "{off}");
        }
    }

    let mask = studio.png("dusty/mask_0006.png");
    assert!(mask.contains(&0) && mask.contains(&255));
    for (pixel, masked) in mask.pixels().enumerate() {
        let opacity = 1.0 - dusty["transmittance"][pixel];
        assert_eq!(masked[0], if opacity >= 0.1 { 255 } else { 0 });
        assert!((dusty["dust.A"][pixel] - opacity).abs() < 1e-5 && (opacity > 0.0 || dusty["dust.R"][pixel] < 1e-5));
    }
}

#[test]
fn depth_through_the_written_camera_lands_on_the_exported_terrain() {
    let studio = Studio::new(DESERT);
    // Ruts and ripples are not in the export, and its grid must be fine enough to follow a dune's brink.
    let scene = "--set camera.position=[-12,-14,9] --set tracks.enabled=false --set dust.particles=0";
    studio.render(&format!("-o out --frames 6 --format exr {EVERY_PASS} --set film.metadata=true {scene}"));
    studio.run(&format!("export shot.toml terrain --frames 6 -o out --cell 0.1 --width 60 {scene}"));
    let (frame, terrain) = (studio.exr("out/frame_0006.exr"), studio.exr("out/terrain_0006.exr"));
    let camera = &json(&studio.read("out/frame_0006.json"))["camera"];

    let about_20_m =
        (0..frame["Z"].len()).filter(|&pixel| frame["id"][pixel] == 1.0 && (15.0..25.0).contains(&frame["Z"][pixel]));
    let points = Vec::from_iter(about_20_m.map(|pixel| world_point(camera, &frame, pixel)));
    assert!(points.len() > 2000, "{}", points.len());
    for [x, y, z] in points {
        let (column, row) = (x / 0.1 + (terrain.width - 1) as f64 / 2.0, (terrain.height - 1) as f64 / 2.0 - y / 0.1);
        let at = |down: usize, right: usize| {
            f64::from(terrain["Y"][(row as usize + down) * terrain.width + column as usize + right])
        };
        let across = |down| at(down, 0) + (at(down, 1) - at(down, 0)) * column.fract();
        let ground = across(0) + (across(1) - across(0)) * row.fract();
        assert!((z - ground).abs() < 0.01, "at {x}, {y} the depth gives {z} and the terrain {ground}");
    }
}

#[test]
fn a_vehicles_pixels_lie_in_its_boxes_unblended_and_dust_hides_the_stated_share() {
    let studio = Studio::new(DESERT);
    let view = "--size 320x180 --set camera.position=[-12,-2,2] --set film.shutter=0";
    studio.render(&format!("-o out --frames 6 --format exr {EVERY_PASS} --set film.metadata=true {view}"));
    let (frame, metadata) = (studio.exr("out/frame_0006.exr"), json(&studio.read("out/frame_0006.json")));
    let vehicle = &metadata["vehicles"][0];
    assert!(vehicle["name"] == "pickup" && vehicle["id"] == 2 && metadata["time_s"] == 3.0 + 5.0 / 24.0, "{metadata}");
    for (id, depth) in frame["id"].iter().zip(&frame["Z"]) {
        assert!([0.0, 1.0, 2.0].contains(id) && (*id == 0.0) == depth.is_infinite());
    }

    let pixels = Vec::from_iter((0..frame["id"].len()).filter(|&pixel| frame["id"][pixel] == 2.0));
    assert!(pixels.len() > 300, "{}", pixels.len());
    let ([left, top, right, bottom], pose) = (numbers(&vehicle["box_in_picture"]), &vehicle["world_from_body"]);
    let (min, max) = (numbers::<3>(&vehicle["box_min"]), numbers::<3>(&vehicle["box_max"]));
    for &pixel in &pixels {
        let (x, y) = ((pixel % frame.width) as f64 + 0.5, (pixel / frame.width) as f64 + 0.5);
        assert!((left - 2.0..right + 2.0).contains(&x) && (top - 2.0..bottom + 2.0).contains(&y), "{x}, {y}");
        // A depth that was blended with the ground behind would fall outside. Wheels travel and aerials stand above it.
        let point = world_point(&metadata["camera"], &frame, pixel);
        for (axis, local) in into(pose, point).into_iter().enumerate() {
            let above = if axis == 2 { 1.0 } else { 0.2 };
            assert!((min[axis] - 0.2..max[axis] + above).contains(&local), "{x}, {y}: {local} along axis {axis}");
        }
    }
    let opacity =
        pixels.iter().map(|&pixel| 1.0 - f64::from(frame["transmittance"][pixel])).sum::<f64>() / pixels.len() as f64;
    assert!(
        opacity > 0.02 && (vehicle["hidden_by_dust"].as_f64().unwrap() - opacity).abs() < 0.02,
        "{opacity}: {vehicle}"
    );
}

#[test]
fn motion_is_what_the_written_cameras_and_poses_say_under_a_rolling_zooming_camera() {
    let studio = Studio::new(DESERT);
    let keys = |from, to| format!("[{{t=3,value={from}}},{{t=4,value={to}}}]");
    let camera = format!("--set camera.roll={} --set camera.fov={}", keys(20, 80), keys(40, 25));
    studio.render(&format!("-o out --frames 6,7 --format exr {EVERY_PASS} --set film.metadata=true {camera}"));
    let (frame, [now, next]) =
        (studio.exr("out/frame_0006.exr"), [6, 7].map(|n| json(&studio.read(&format!("out/frame_000{n}.json")))));
    // A positive roll lowers the camera's right side.
    assert!(now["camera"]["world_from_camera"][2][0].as_f64().unwrap() < -0.3);
    let mut counts = [0; 3];
    for (pixel, id) in frame["id"].iter().map(|&id| id as usize).enumerate().filter(|(_, id)| *id > 0) {
        let mut point = world_point(&now["camera"], &frame, pixel);
        if id == 2 {
            point =
                transform(&next["vehicles"][0]["world_from_body"], into(&now["vehicles"][0]["world_from_body"], point));
        }
        let ([x, y, z], [f, _, cx]) =
            (into(&next["camera"]["world_from_camera"], point), numbers(&next["camera"]["intrinsics"][0]));
        let right = f * x / z + cx - ((pixel % frame.width) as f64 + 0.5);
        let down =
            f * y / z + next["camera"]["intrinsics"][1][2].as_f64().unwrap() - ((pixel / frame.width) as f64 + 0.5);
        let error =
            (right - f64::from(frame["motion.X"][pixel])).abs().max((down - f64::from(frame["motion.Y"][pixel])).abs());
        assert!(error < 0.002, "{error} at {pixel}");
        counts[id] += 1;
    }
    assert!(counts[1] > 1000 && counts[2] > 50, "{counts:?}");
}

#[test]
fn hidden_by_dust_is_the_mean_over_a_small_blurred_vehicles_pixels() {
    let studio = Studio::new(&DESERT.replace("follow = \"pickup\"", ""));
    let view = "--set camera.position=[25,-9,4] --set camera.look_at=[0,2,1] --set film.shutter=1";
    studio.render(&format!("-o out --frames 6 --format exr {EVERY_PASS} --set film.metadata=true {view}"));
    let (frame, metadata) = (studio.exr("out/frame_0006.exr"), json(&studio.read("out/frame_0006.json")));
    let pixels = frame["id"].iter().zip(&frame["transmittance"]).filter(|(id, _)| **id == 2.0);
    let opacity = pixels.clone().map(|(_, through)| 1.0 - f64::from(*through)).sum::<f64>() / pixels.count() as f64;
    let stated = metadata["vehicles"][0]["hidden_by_dust"].as_f64().unwrap();
    assert!(opacity > 0.005 && (stated - opacity).abs() < 1e-5, "{stated} for {opacity}");
}

#[test]
fn the_cameras_own_vehicle_has_a_box_only_while_it_is_in_view() {
    let scene = "film = { size = [64, 36], metadata = true }\ndust.particles = 0\nwake.model = 'analytic'\n\
        terrain.surface = 'matte'\ncamera.follow = 'pickup'\n[[vehicle]]\npath = [[0, 0], [99, 0]]";
    let studio = Studio::new(scene);
    // Over the bed, which is inside the box, and then over the roof.
    for (position, look_at, in_view) in
        [("[-2,0,1.6]", "[-50,0,30]", false), ("[-2,0,1.6]", "[50,0,1]", true), ("[0,0,2.6]", "[50,40,20]", false)]
    {
        studio.render(&format!("-o out --frames 1 --set camera.position={position} --set camera.look_at={look_at}"));
        let vehicle = &json(&studio.read("out/frame_0001.json"))["vehicles"][0];
        assert_eq!(
            ["box_in_picture", "hidden_by_dust"].map(|field| !vehicle[field].is_null()),
            [in_view; 2],
            "{vehicle}"
        );
    }
}

#[test]
fn calm_air_a_parked_vehicle_and_a_camera_in_the_dust_give_finite_pixels() {
    let studio = Studio::new(DESERT);
    for change in [
        "--set wind.speed=0 --set wind.turbulence=0",
        "--set vehicle.0.speed=0",
        "--set camera.position=[-5,0,0.6]",
        "--set camera.position=[0,0,1]",
        "--set sun.elevation=-20",
        "--set film.start=-100",
        "--size 1x1",
    ] {
        studio.render(&format!("-o out --frames 2 --format exr {EVERY_PASS} {change}"));
        for (name, plane) in studio.exr("out/frame_0002.exr").planes {
            assert!(
                plane.iter().all(|value| value.is_finite() || (name == "Z" && *value > 0.0)),
                "{name} with {change}"
            );
        }
    }
}

#[test]
fn a_smooth_sky_has_no_bands() {
    let studio = Studio::new("[film]\nsize = [256, 256]\n[camera]\nposition = [0, 0, 2]\nlook_at = [0, 9, 9]\nfov = 5");
    studio.render("-o out --frames 1");
    // Without dither the mean of a row would be a whole number, and would step from band to band.
    let picture = studio.png("out/frame_0001.png");
    let means = Vec::from_iter(
        picture.rows().map(|row| row.skip(64).take(128).map(|pixel| f64::from(pixel[1])).sum::<f64>() / 128.0),
    );
    let between_steps = means.iter().filter(|mean| (0.25..0.75).contains(&mean.fract())).count();
    assert!((means[0] - means[255]).abs() > 2.0 && between_steps > 80, "{between_steps} of {means:?}");
    assert!(picture.rows().all(|row| row.clone().map(|pixel| pixel[1]).min() < row.map(|pixel| pixel[1]).max()));
}

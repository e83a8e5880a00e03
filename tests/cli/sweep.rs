//! Sweeps: their cases, their folders and their labels.

use crate::studio::*;

const GRID: &str = "[sweep.vary]\ncamera.fov = [30, 50]\n'terrain.color' = [0.2, [0.5, 0.1, 0.1], '#80ff00']";

fn swept(sweep: &str) -> Studio {
    Studio::new(&format!("{}\n{sweep}", PLAIN.replace("frames = 6", "frames = 2")))
}

/// How many frames a render draws.
fn drawn(studio: &Studio, arguments: &str) -> usize {
    studio.render(&format!("--no-video {arguments}")).len()
}

fn table(studio: &Studio, folder: &str) -> Vec<Vec<String>> {
    let bytes = studio.read(&format!("{folder}/cases.csv"));
    let rows = csv::ReaderBuilder::new().has_headers(false).from_reader(&bytes[..]).into_records();
    rows.map(|row| row.unwrap().iter().map(String::from).collect()).collect()
}

#[test]
fn each_combination_is_the_folder_of_a_plain_run_and_shards_make_the_same() {
    let studio = swept(GRID);
    assert_says(&studio.run("check shot.toml").out, "6 cases, 12 frames");
    assert_eq!(drawn(&studio, "-o whole"), 12);
    let rows = table(&studio, "whole");
    assert_eq!(rows[0], ["case", "camera.fov", "terrain.color"]);
    assert_eq!(rows[5], ["case_0005", "50", "[0.5, 0.1, 0.1]"]);
    studio.write("plain.toml", PLAIN.replace("frames = 6", "frames = 2"));
    studio.run("render plain.toml -o plain --no-video --set camera.fov=50 --set terrain.color=[0.5,0.1,0.1]");
    assert!(studio.contents("plain") == studio.contents("whole/case_0005"));

    assert_eq!([5, 1, 3, 2].map(|shard| drawn(&studio, &format!("-o out --shard {shard}/5"))), [2, 3, 3, 2]);
    let faults = studio.fail(1, "verify out").out;
    assert_says(&faults, "case_0005: missing: 1-2\n10 frames are whole");
    drawn(&studio, "-o apart --shard 4/5");
    studio.merge("apart", "out");
    assert!(studio.contents("out") == studio.contents("whole"));
    studio.run("verify out --scene shot.toml");
    assert_says(&studio.fail(1, "verify out --scene shot.toml --set seed=2").out, "case_0006: foreign: 1-2");
    studio.write("out/case_0002/frame_0001.png", "damage");
    assert_eq!(json(studio.fail(1, "verify out --json").out.as_bytes())["cases"]["case_0002"]["damaged"][0], 1);
    assert_eq!(drawn(&studio, "-o out"), 1);
}

#[test]
fn cases_keep_their_folders_as_values_come_and_go_and_nothing_is_lost() {
    let studio = swept(GRID);
    drawn(&studio, "-o out");
    let (stamps, scene) = (studio.stamps("out/case_0004"), String::from_utf8(studio.read("shot.toml")).unwrap());
    studio.write("shot.toml", scene.replace("[0.2, [", "[0.9, 0.2, ["));
    studio.write("out/cases.csv", "my own notes");
    assert_eq!(drawn(&studio, "-o out"), 4);
    assert!(studio.stamps("out/case_0004") == stamps && studio.read("out/set-aside/cases.csv") == b"my own notes");
    assert_eq!(table(&studio, "out")[8], ["case_0008", "50", "0.9"]);

    studio.write("shot.toml", scene.replace("[30, 50]", "[50.0]"));
    assert_eq!(drawn(&studio, "-o out"), 0);
    assert!(studio.has("out/set-aside/case_0001/frame_0002.png") && !studio.has("out/case_0001"));
    assert_eq!(table(&studio, "out").len(), 4);
    studio.run("verify out");
}

#[test]
fn random_cases_lie_in_their_ranges_and_more_of_them_keep_the_first() {
    let vary = "'camera.fov' = { min = 20, max = 60 }, seed = { min = 1, max = 3 }, 'sun.elevation' = [-5, 40], \
        'camera.position' = { min = [0, -9, 2], max = [0, -5, 3] }";
    let studio = swept(&format!("[sweep]\ncount = 5\nvary = {{ {vary} }}"));
    assert_eq!(drawn(&studio, "-o out --frames 1"), 5);
    let first = table(&studio, "out");
    assert_eq!(drawn(&studio, "-o out --frames 1 --set sweep.count=40"), 35);
    let rows = table(&studio, "out");
    assert_eq!(rows[..6], first);
    let column = |index: usize| std::collections::BTreeSet::from_iter(rows[1..].iter().map(|row| &row[index][..]));
    assert_eq!((column(2), column(3)), (["1", "2", "3"].into(), ["-5", "40"].into()));
    let fovs = Vec::from_iter(column(1).iter().map(|fov| fov.parse::<f64>().unwrap()));
    assert!(
        fovs.len() == 40
            && fovs.iter().all(|fov| (20.0..=60.0).contains(fov))
            && fovs.iter().any(|fov| fov.fract() > 0.0)
    );
    assert!((fovs.iter().sum::<f64>() / 40.0 - 40.0).abs() < 5.0);

    // The table's values are exactly those that were drawn.
    studio.write("plain.toml", PLAIN);
    let sets =
        rows[0].iter().zip(&rows[7]).skip(1).map(|(key, value)| format!("--set {key}={}", value.replace(' ', "")));
    studio.run(&format!("render plain.toml -o plain --frames 1 {}", Vec::from_iter(sets).join(" ")));
    assert!(studio.read("plain/frame_0001.png") == studio.read("out/case_0007/frame_0001.png"));
}

#[test]
fn a_bad_value_in_any_case_or_too_many_cases_are_refused_before_any_work() {
    let many = format!("{:?}", Vec::from_iter(1..=101));
    for (sweep, words) in [
        ("vary = { 'camera.fov' = [30, 400] }", "400 is out of range, in the case with camera.fov = 400"),
        ("vary = { 'camera.fvo' = [30] }", "did you mean `fov`"),
        ("vary = { 'film.size' = [[64, 36], [63, 36]], 'film.frames' = [2, 1] }", "film.frames = 1"),
        ("vary = { 'camera.fov' = { min = 1, max = 9 } }", "give the sweep a `count`"),
        ("count = 2\nvary = { seed = { min = 1.2, max = 1.8 } }", "the range holds none"),
        ("vary = { 'camera.fov' = [30, 30.0] }", "listed twice"),
        ("vary = { 'camera.fov' = [] }", "empty"),
        ("vary = { 'camera.fov' = 30 }", "not a list or a range"),
        ("count = 3", "no key is varied"),
        (&format!("vary = {{ 'camera.fov' = {many}, seed = {many} }}"), "10201 cases, and the limit is 10000"),
    ] {
        let studio = swept(&format!("[sweep]\n{sweep}"));
        assert_says(&studio.fail(2, "render shot.toml -o out --frames 2").err, words);
        assert!(!studio.has("out"), "{sweep}");
    }
}

#[test]
fn a_case_that_changes_the_sun_or_the_camera_adds_nothing_to_the_cache() {
    let studio = Studio::new(&format!("{DESERT}\n[sweep]\nvary = {{ 'sun.elevation' = [9], 'camera.fov' = [30] }}"));
    let options = "-o out --frames 1 --size 16x9 --quality draft --set wake.model=unsteady";
    drawn(&studio, options);
    let cached = studio.contents("cache");
    studio.write(
        "shot.toml",
        format!("{DESERT}\n[sweep]\nvary = {{ 'sun.elevation' = [9, 50], 'camera.fov' = [30, 60] }}"),
    );
    assert!(!studio.run(&format!("render shot.toml {options}")).err.contains("solving"));
    assert!(cached.len() > 1 && studio.contents("cache") == cached && studio.has("out/case_0004/frame_0001.png"));
}

#[test]
fn coco_has_the_masks_of_the_id_pass_once_every_shard_is_done_and_names_stay_text() {
    let scene = "film = { size = [64, 36], frames = 1, metadata = true, passes = ['id'] }\ndust.particles = 0\n\
        wake.model = 'none'\n[[vehicle]]\n[sweep]\nvary = { 'vehicle.0.name' = ['=1+1', 'a, \"b\"'] }";
    let studio = Studio::new(scene);
    for format in ["png", "exr"] {
        drawn(&studio, &format!("-o {format} --format {format} --shard 2/2"));
        assert!(!studio.has(&format!("{format}/coco.json")));
        drawn(&studio, &format!("-o {format} --format {format} --shard 1/2"));
    }
    assert_eq!([1, 2].map(|row| table(&studio, "png")[row][1].clone()), ["'=1+1", "a, \"b\""]);
    let (coco, ids) = (json(&studio.read("png/coco.json")), &studio.exr("png/case_0002/id_0001.exr")["Y"]);
    assert!(coco["annotations"] == json(&studio.read("exr/coco.json"))["annotations"]);
    assert!(coco["images"][1]["file_name"] == "case_0002/frame_0001.png" && coco["categories"][0]["name"] == "=1+1");
    let label = &coco["annotations"][1];
    let runs = label["segmentation"]["counts"].as_array().unwrap().iter().enumerate();
    let mask = Vec::from_iter(runs.flat_map(|(index, run)| vec![index % 2 == 1; run.as_u64().unwrap() as usize]));
    assert_eq!(mask, Vec::from_iter((0..64 * 36).map(|at| ids[at % 36 * 64 + at / 36] == 2.0)));
    assert!(
        label["image_id"] == 2 && label["area"] == mask.iter().filter(|&&inside| inside).count() && label["area"] != 0
    );
    assert_eq!(label["bbox"][0], mask.iter().position(|&inside| inside).unwrap() / 36);
    // Labels of pictures that are gone must not outlive them.
    drawn(&studio, "-o png --set seed=2 --shard 1/2");
    assert!(!studio.has("png/coco.json"));
}

#[cfg(feature = "video")]
#[test]
fn each_case_gets_its_video_and_its_exports() {
    let studio = swept("[[probe]]\nposition = [0, 0, 1]\n[sweep]\nvary = { 'wind.speed' = [1, 4] }");
    studio.render("-o whole");
    (1..=3).for_each(|shard| drop(studio.render(&format!("-o out --shard {shard}/3"))));
    studio.run("encode out -o shot.mp4");
    assert!(studio.has("out/case_0002/shot.mp4") && studio.contents("out") == studio.contents("whole"));
    assert_says(&studio.fail(2, "render shot.toml --video one.mp4").err, "a video for each case");
    studio.run("export shot.toml probes -o out");
    assert!(studio.read("out/case_0001/probes.csv") != studio.read("out/case_0002/probes.csv"));
    studio.run("verify out");
}

#[test]
fn a_sheet_holds_each_picture_as_it_is_over_a_label() {
    let studio = swept(GRID);
    drawn(&studio, "-o out --size 240x135");
    studio.run("sheet out -o sheets/cases.png");
    studio.run("sheet out/case_0002 -o frames.png --columns 1");
    let is_at = |sheet: &image::RgbImage, name: &str, [left, top]: [u32; 2]| {
        studio.png(name).enumerate_pixels().all(|(x, y, pixel)| sheet.get_pixel(left + x, top + y) == pixel)
    };
    let (cases, frames) = (studio.png("sheets/cases.png"), studio.png("frames.png"));
    let gap = (cases.width() - 3 * 240) / 4;
    let row = (cases.height() - gap) / 2;
    assert!(is_at(&cases, "out/case_0001/frame_0002.png", [gap; 2]));
    assert!(is_at(&cases, "out/case_0006/frame_0002.png", [3 * gap + 480, gap + row]));
    assert!(is_at(&frames, "out/case_0002/frame_0002.png", [2, 2 + (frames.height() - 2) / 2]));
    let label = |column: u32| {
        image::imageops::crop_imm(&cases, gap + column * (240 + gap), gap + 135, 240, row - 135).to_image()
    };
    assert!(label(0) != label(1) && (50..2000).contains(&label(0).pixels().filter(|pixel| pixel[0] < 128).count()));

    assert_says(&studio.fail(2, "sheet out -o a.png --label one").err, "6 pictures and 1 labels");
    studio.remove("out/case_0003/frame_0001.png");
    assert_says(&studio.fail(1, "sheet out -o a.png --frames 1").err, "missing: 1");
}

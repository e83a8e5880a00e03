//! Dust over footage: plates, holdouts, and EXR frames that a compositor can put together again.

use exr::prelude::{MetaData, SampleType};

use crate::studio::*;

const PASSES: &str =
    "--format exr --set film.passes=['clear','shadow','transmittance','dust','dust_depth','depth','id']";
const SIZE: [u32; 2] = [160, 90];

/// A pickup at the left that has driven past a parked truck, under a high sun.
const ROAD: &str = "film = { size = [160, 90], start = 1.5, frames = 2, first_frame = 11, exposure = 0.7 }\n\
    wake.model = 'analytic'\ndust.particles = 4000\nsun = { azimuth = 200, elevation = 50 }\nterrain.scrub = 0\n\
    camera = { position = [19, -22, 3], look_at = [19, 0, 2] }\n[[vehicle]]\npath = [[0, 0], [99, 0]]\nspeed = 18\n\
    [[prop]]\nmodel = 'truck'\nposition = [15, -8]\n";

/// Every code of every channel, in no order.
fn footage(frame: u32) -> image::RgbImage {
    image::RgbImage::from_fn(SIZE[0], SIZE[1], |x, y| {
        [x * 7 + y, x + y * 13 + frame, x * y].map(|code| code as u8).into()
    })
}

fn with_footage() -> Studio {
    let studio = Studio::new(&ROAD.replace("film = {", "film = { plate = 'plate_###.png',"));
    (11..=12).for_each(|frame| footage(frame).save(studio.path(&format!("plate_{frame:03}.png"))).unwrap());
    studio
}

#[track_caller]
fn assert_recomposes(frame: &Planes, margin: f32) {
    for channel in ["R", "G", "B"] {
        let [clear, shadow, dust] = ["clear", "shadow", "dust"].map(|pass| &frame[&format!("{pass}.{channel}")]);
        for (at, wanted) in frame[channel].iter().enumerate() {
            let found = clear[at] * shadow[at] * frame["transmittance"][at] + dust[at];
            assert!((found - wanted).abs() <= margin * wanted.abs() + 1e-6, "{channel} at {at}: {found} for {wanted}");
        }
    }
}

#[test]
fn the_passes_give_the_frame_again_through_any_lens_and_in_any_format() {
    let studio = Studio::new(ROAD);
    let lens = "--set camera.f_stop=0.2 --set camera.focus=8 --set camera.distortion=[-0.2,0.05]";
    for (changes, margin) in
        [("", 1e-4), (lens, 1e-4), ("--set film.precision=half --set film.color_space=acescg", 3e-3)]
    {
        studio.render(&format!("-o out --frames 11 {PASSES} {changes}"));
        let frame = studio.exr("out/frame_0011.exr");
        assert_recomposes(&frame, margin);
        // The identity holds by the shadow's making. That it is a shadow, and 1 in the sky, shows the others to be
        // right.
        let of = |id: f32| {
            (0..frame["id"].len()).filter(|&at| frame["id"][at] == id).map(|at| frame["shadow.G"][at]).collect()
        };
        let (sky, ground): (Vec<_>, Vec<_>) = (of(0.0), of(1.0));
        let plain = sky.iter().filter(|factor| (*factor - 1.0).abs() < 0.03).count();
        assert!(plain > sky.len() * 9 / 10, "{plain} of {} with {changes}", sky.len());
        assert!(ground.iter().any(|&factor| factor < 0.7) && ground.iter().all(|factor| (0.0..2.0).contains(factor)));
        let thick = (0..frame["id"].len()).filter(|&at| frame["dust.A"][at] > 0.5 && frame["id"][at] == 0.0);
        assert!(thick.clone().count() > 20 && thick.map(|at| frame["dust.Z"][at]).all(|z| (17.0..27.0).contains(&z)));
    }
}

#[test]
fn an_exr_names_its_primaries_and_its_camera_and_keeps_depths_in_full() {
    let studio = Studio::new(ROAD);
    studio.render(&format!("-o float --frames 11 {PASSES}"));
    studio.render(&format!("-o half --frames 11 {PASSES} --set film.precision=half --set film.color_space=acescg"));
    let header = &MetaData::read_from_file(studio.path("half/frame_0011.exr"), true).unwrap().headers[0];
    let floats = header.channels.list.iter().filter(|channel| channel.sample_type == SampleType::F32);
    assert_eq!(Vec::from_iter(floats.map(|channel| channel.name.to_string())), ["Z", "dust.Z", "id"]);
    assert_eq!(header.shared_attributes.chromaticities.unwrap().green, (0.165, 0.83).into());
    let (float, half) = (studio.exr("float/frame_0011.exr"), studio.exr("half/frame_0011.exr"));
    for (at, red) in half["R"].iter().enumerate() {
        let wanted = 0.6131 * float["R"][at] + 0.3395 * float["G"][at] + 0.0474 * float["B"][at];
        assert!((red / wanted - 1.0).abs() < 2e-3);
    }
    // The matrices act on rows. What the camera looks at is in the middle, and what is above it is higher up.
    let through = |matrix: Option<[f32; 16]>, z| {
        nalgebra::Matrix4::from_column_slice(&matrix.unwrap()).transform_point(&[19.0, 0.0, z].into())
    };
    let (ndc, camera) = (half.attributes.world_to_normalized_device, half.attributes.world_to_camera);
    assert!((through(ndc, 2.0).xy() - nalgebra::Point2::new(0.5, 0.5)).amax() < 1e-5 && through(ndc, 4.0).y < 0.4);
    assert!((through(camera, 2.0).z - 22.0227).abs() < 1e-3 && through(camera, 4.0).y > 1.9);
}

#[test]
fn a_plate_comes_back_as_it_was_where_nothing_covers_or_shades_it() {
    let studio = with_footage();
    let holdouts = "--set vehicle.0.holdout=true --set prop.0.holdout=true";
    for lens in ["", "--set camera.f_stop=0.5 --set camera.distortion=[0.1]"] {
        studio.render(&format!("-o bare --no-video {holdouts} --set dust.particles=0 {lens}"));
        assert!((11..=12).all(|frame| studio.png(&format!("bare/frame_00{frame}.png")) == footage(frame)), "{lens}");
    }

    studio.render(&format!("-o out --frames 12 {PASSES} --set prop.0.holdout=true"));
    let (frame, shown, plate) = (studio.exr("out/frame_0012.exr"), studio.png("out/preview_0012.png"), footage(12));
    assert_recomposes(&frame, 1e-4);
    let (mut clear_sky, mut truck, mut pickup, mut shaded) = (0, 0, 0, 0);
    for (at, (shown, plate)) in shown.pixels().zip(plate.pixels()).enumerate() {
        let linear = libm::powf((f32::from(plate[1]) / 255.0 + 0.055) / 1.055, 2.4);
        let (id, factor) = (frame["id"][at], frame["clear.G"][at] / linear);
        if id == 0.0 && frame["transmittance"][at] == 1.0 && at < 160 * 10 {
            assert!(shown == plate && (plate[1] < 11 || (frame["G"][at] / linear - 1.0).abs() < 1e-5), "{at}");
            clear_sky += 1;
        }
        truck += usize::from(id == 3.0 && (factor - 1.0).abs() < 0.05 && frame["dust.A"][at] < 0.1);
        pickup += usize::from(id == 2.0 && (factor - 1.0).abs() > 0.05);
        shaded += usize::from(id == 1.0 && factor < 0.6);
    }
    // The truck is not drawn and hides the dust. The pickup is drawn, and casts its shadow on the plate.
    assert!(clear_sky > 800 && truck > 800 && pickup > 100 && shaded > 10, "{clear_sky} {truck} {pickup} {shaded}");
}

#[test]
fn without_a_plate_a_holdout_is_a_hole_in_the_dust_and_casts_no_shadow() {
    let studio = Studio::new(ROAD);
    studio.render(&format!("-o held --frames 11 {PASSES} --set prop.0.holdout=true"));
    studio.render(&format!("-o drawn --frames 11 {PASSES}"));
    studio.write("shot.toml", &ROAD[..ROAD.find("[[prop]]").unwrap()]);
    studio.render(&format!("-o gone --frames 11 {PASSES}"));
    let [held, drawn, gone] = ["held", "drawn", "gone"].map(|folder| studio.exr(&format!("{folder}/frame_0011.exr")));
    assert!(held["transmittance"] == drawn["transmittance"] && held["transmittance"] != gone["transmittance"]);
    let error = |frame: &Planes| frame["clear.G"].iter().zip(&gone["clear.G"]).map(|(a, b)| (a - b).abs()).sum::<f32>();
    assert!(error(&held) < 0.03 * error(&drawn), "{} {}", error(&held), error(&drawn));
}

#[test]
fn an_exr_plate_is_linear_and_is_placed_by_its_display_window() {
    let studio = Studio::new("film = { size = [8, 4], frames = 1, plate = 'plate.exr', exposure = 3 }");
    let make =
        "--pattern fill:left=0,2,0.1:right=9,2,0.1 10x6 3 -d float --origin -1-1 --fullsize 8x4+0+0 -o plate.exr";
    expect(0, studio.tool("oiiotool").args(make.split(' ')));
    for space in ["rec709", "acescg"] {
        studio.render(&format!("-o out --format exr --no-video --set film.color_space={space}"));
        let frame = studio.exr("out/frame_0001.exr");
        assert!(
            (0..32)
                .all(|at| (frame["R"][at] - (at % 8 + 1) as f32).abs() < 1e-4 && (frame["G"][at] - 2.0).abs() < 1e-4)
        );
    }
}

#[test]
fn a_plate_is_checked_before_any_work_and_a_changed_picture_redraws_its_frame() {
    let studio = with_footage();
    for (change, words) in [
        ("--set film.frames=3", "plate_013.png: there is no such file"),
        ("--set film.first_frame=1", "set `film.first_frame = 11`"),
        ("--size 80x45", "plate_011.png: this plate is 160x90, and the film is 80x45"),
        ("--size 80x45 --set film.plate=plate_011.png", "film.plate"),
        ("--set film.plate=plate_%03d.png", "write `####`"),
    ] {
        assert_says(&studio.fail(2, &format!("render shot.toml -o out --no-video {change}")).err, words);
    }
    assert!(!studio.has("out"));
    studio.render("-o out --no-video");
    footage(99).save(studio.path("plate_012.png")).unwrap();
    assert_eq!(studio.render("-o out --no-video"), [12]);
}

#[cfg(feature = "video")]
#[test]
fn prores_of_exr_frames_has_ten_true_bits_whether_streamed_or_encoded_later() {
    // A flat grey that brightens by a tenth of an 8-bit step in each frame.
    let sky = "radiance = [{ t = 0, value = 0.18 }, { t = 1, value = 0.1875, ease = 'linear' }]";
    let camera = "camera = { position = [0, 0, 1], look_at = [0, 1, 9] }";
    let studio = Studio::new(&format!(
        "film = {{ size = [32, 16], frames = 24 }}\n{camera}\nsky = {{ model = 'uniform', {sky} }}"
    ));
    studio.render("-o out --format exr --video streamed.mov");
    studio.run("encode out -o later.mov");
    assert!(studio.read("streamed.mov") == studio.read("later.mov"));
    expect(0, studio.tool("ffmpeg").args("-i later.mov -f rawvideo -pix_fmt yuv422p10le raw".split(' ')));
    let codes = Vec::from_iter(studio.read("raw").as_chunks().0.iter().copied().map(u16::from_le_bytes));
    let mut levels = Vec::from_iter(codes.chunks(2 * 32 * 16).map(|frame| &frame[..32 * 16]).map(|luma| {
        assert!(luma.iter().all(|&code| code == luma[0]), "eight bits would have left their dither");
        luma[0]
    }));
    levels.dedup();
    assert!(levels.len() > 6 && levels.windows(2).all(|pair| pair[1] == pair[0] + 1), "{levels:?}");
}

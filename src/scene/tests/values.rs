//! What good scenes read as.

use super::*;
use crate::assets::as_people_save;
use crate::formats::video::VideoQuality;
use crate::math::{along_bearing, vec2, vec3};
use crate::scene::{Shape, Target};
use crate::world::{RippleLevels, Style, Surface};

#[test]
fn frame_rates_are_exact_fractions() {
    let cases = [
        ("24", 24, 1),
        ("24.0", 24, 1),
        ("29.97", 30_000, 1001),
        ("23.976", 24_000, 1001),
        ("23.98", 24_000, 1001),
        ("59.94", 60_000, 1001),
        ("'30000/1001'", 30_000, 1001),
        ("'50 / 2'", 25, 1),
        ("12.5", 25, 2),
        ("6", 6, 1),
    ];
    for (text, numerator, denominator) in cases {
        let fps = scene(&format!("film.fps = {text}")).film.fps;
        assert_eq!((fps.numerator, fps.denominator), (numerator, denominator), "{text}");
    }
}

#[test]
fn frame_n_shows_start_plus_n_minus_one_periods() {
    let timed = scene("[film]\nstart = 2\nfps = 24\nduration = 4");
    assert_eq!((timed.film.frames, timed.exposure(1).time_s, timed.exposure(13).time_s), (96, 2.0, 2.5));
    assert_eq!(scene("film.duration = 0.001").film.frames, 1);
}

#[test]
fn speeds_and_colours_take_their_usual_forms() {
    let speed = |text| scene(&format!("[[vehicle]]\nspeed = {text}")).vehicles[0].speed_m_s.at(0.0);
    assert_eq!(["20", "'72 km/h'", "'72KM/H'", "'45 mph'", "'-2 m/s'"].map(speed), [20.0, 20.0, 20.0, 20.1168, -2.0]);
    let color = |text| scene(&format!("terrain.color = {text}")).terrain.color;
    assert_eq!(color("0.5"), color("[0.5, 0.5, 0.5]"));
    assert!((color("'#FF8000'") - vec3(1.0, 0.21586, 0.0)).norm() < 1e-4);
}

#[test]
fn real_use_is_within_the_limits() {
    let scene = scene("film.size = [7680, 4320]\ndust.particles = 2e7\ntracks.elements = 500_000");
    assert_eq!((scene.film.size, scene.dust.particles), ([7680, 4320], 20_000_000));
}

#[test]
fn defaults_follow_from_what_is_given() {
    let short = scene("[dunes]\n[[vehicle]]\n[[vehicle]]\nexhaust = true\n[[vehicle]]\nmodel = 'Rover'");
    assert_eq!((short.terrain.shape, short.terrain.surface), (Shape::Dunes, Surface::Sand));
    assert_eq!(short.vehicles.iter().map(|v| &v.name[..]).collect::<Vec<_>>(), ["pickup", "pickup-2", "rover"]);
    assert_eq!((short.camera.follow, &short.camera.look_at), (Some(0), &Target::Vehicle(0)));
    assert_eq!(short.smokes[0].vehicle, Some(1));
    assert!(short.vehicles[2].mass_kg < short.vehicles[0].mass_kg / 10.0);
    let density = scene("[render]\nstyle = 'density'\naccumulation = 'tong'");
    assert_eq!(density.render.style, Style::Density { tong_accumulation: true });
    let shown = "[ripples]\nlevel_per = 'quadrilateral'\nshow_levels = true";
    assert_eq!(scene(shown).ripples.levels, RippleLevels::ByQuad { shown: true });
    assert_eq!(scene(&format!("{shown}\nlevels_of_detail = false")).ripples.levels, RippleLevels::Finest);
}

#[test]
fn the_default_sun_lights_any_view_from_the_side_or_from_behind() {
    for bearing_deg in (0..360).step_by(5) {
        let view = along_bearing(bearing_deg as f32);
        let sun = scene(&format!("[camera]\nposition = [0, 0, 2]\nlook_at = [{:?}, {:?}, 2]", view.x, view.y)).sun;
        let cosine = along_bearing(sun.azimuth_deg.at(0.0)).dot(&view);
        assert!((0.17..0.87).contains(&cosine), "looking along {bearing_deg}");
    }
}

#[test]
fn overrides_give_the_scene_that_an_edit_would() {
    let cases: [(&[&str], &str, &str); 10] = [
        (&["vehicle.0.speed=45 mph"], "72 km/h", "45 mph"),
        (&["vehicle.Citroën.speed = '45 mph'"], "72 km/h", "45 mph"),
        (&["vehicle.CITROËN.speed=3"], "\"72 km/h\"", "3"),
        (&["seed=1e10"], "seed = 7", "seed = 10_000_000_000"),
        (&["terrain.surface=dirt"], "\"sand\"", "'dirt'"),
        (&["film.frames=3"], "duration = 2.0", "frames = 3"),
        (&["film.size=[8, 9]", "film.size.1=360"], "640", "8"),
        (&["film.passes=depth"], ", \"id\"", ""),
        (&["sun.elevation=.5"], "[dust]", "[sun]\nelevation = 0.5\n[dust]"),
        (&["smoke.0.rate=1", "vehicle.1.model=tank"], "[dust]", "[[smoke]]\nrate=1\n[[vehicle]]\nmodel='tank'\n[dust]"),
    ];
    for (overrides, old, new) in cases {
        let fingerprint = with_overrides(RALLY, overrides).unwrap().fingerprint();
        assert_eq!(fingerprint, scene(&RALLY.replace(old, new)).fingerprint(), "{overrides:?}");
        assert_ne!(fingerprint, scene(RALLY).fingerprint(), "{overrides:?}");
    }
}

#[test]
fn the_way_a_file_is_saved_or_spelled_changes_nothing() {
    let respelled = [
        RALLY.replace(".0,", ",").replace(".0]", "]").replace("2.0\n", "2\n"),
        RALLY.replace("640", "640.0").replace("200_000", "2e5").replace("= 7", "= 7.0"),
        RALLY.replace("sand", "SAND").replace("pickup", "PickUp").replace("linear", "Linear").replace("km/h", "KM/H"),
        RALLY.replace("[\"depth\", \"id\"]", "['ID', 'Depth', 'id']").replace("\"72 km/h\"", "20 # m/s"),
        RALLY.replace("duration = 2.0", "frames = 50\nshutter = 0.5") + "[video]\nquality = 'low'",
    ];
    for bytes in as_people_save(RALLY).into_iter().chain(respelled.map(String::into_bytes)) {
        let folder = folder_with(&[("my shot.toml", &bytes)]);
        let loaded = Scene::load(&folder.path().join("my shot.toml"), &[]).unwrap();
        assert_eq!(loaded.fingerprint(), scene(RALLY).fingerprint(), "{}", String::from_utf8_lossy(&bytes));
        assert_eq!(loaded.name, "my shot");
    }
}

#[test]
fn the_fingerprint_follows_the_content_of_files_and_not_their_place() {
    let load = |csv: &[u8]| {
        let folder = folder_with(&[("routes/a b.csv", csv), ("p.ply", ONE_PUFF)]);
        parse_in(&folder, "[[vehicle]]\npath = 'routes\\a b.csv'\n[[cloud]]\nfile = 'p.ply'").unwrap()
    };
    assert_eq!(load(b"x,y\n0,0\n5,1\n").vehicles[0].path.points, [vec2(0.0, 0.0), vec2(5.0, 1.0)]);
    assert_eq!(load(b"x,y\n0,0\n5,1\n").fingerprint(), load(b"Y;X\r\n0;0\r\n1,0;5\r\n").fingerprint());
    assert_ne!(load(b"x,y\n0,0\n5,1\n").fingerprint(), load(b"x,y\n0,0\n5,2\n").fingerprint());
}

#[test]
fn a_cloud_sequence_has_a_file_for_each_frame() {
    let folder = folder_with(&[("p_0001.ply", ONE_PUFF), ("p_0002.ply", ONE_PUFF)]);
    let scene = parse_in(&folder, "[[cloud]]\nfile = 'p_####.ply'\nsigma = 2\nextinction = 3").unwrap();
    assert_eq!(scene.clouds[0].path(12_345), folder.path().join("p_12345.ply"));
    let puff = scene.clouds[0].read(2).unwrap().0.puffs.iter().next().unwrap();
    assert_eq!((puff.position, puff.sigma_m, puff.extinction_m2), (vec3(1.0, 2.0, 3.0), 2.0, 3.0));
    assert!(scene.check_files(&[1, 2]).is_ok());
    assert!(scene.check_files(&[1, 2, 3]).unwrap_err().to_string().contains("p_0003.ply: there is no such file"));
}

#[test]
fn a_height_map_has_north_at_its_top_and_keeps_sixteen_bits() {
    let folder = folder_with(&[]);
    let levels = vec![65_535, 1, 0, 0, 0, 13_107u16];
    image::ImageBuffer::<image::Luma<u16>, _>::from_raw(3, 2, levels)
        .unwrap()
        .save(folder.path().join("h.png"))
        .unwrap();
    let scene = parse_in(&folder, "[terrain]\nfile = 'h.png'\nsize = 50\nheight_range = [0, 6553.5]").unwrap();
    let field = scene.terrain.height_field().unwrap();
    assert_eq!((field.columns, field.rows, field.cell_m), (3, 2, 25.0));
    let wanted = [0.0, 0.0, 1310.7, 6553.5, 0.1, 0.0];
    assert!(field.heights_m.iter().zip(wanted).all(|(height, wanted)| (height - wanted).abs() < 1e-3));
}

#[test]
fn an_exr_height_map_holds_metres_and_holes_in_it_are_filled() {
    let field = |corner: f32| {
        let folder = folder_with(&[]);
        let pixel = |x, y| (if x + y == 2 { corner } else { -2.5f32 }, 0f32, 0f32);
        exr::prelude::write_rgb_file(folder.path().join("h.exr"), 2, 2, pixel).unwrap();
        parse_in(&folder, "terrain.file = 'h.exr'").map(|scene| scene.terrain.height_field().unwrap())
    };
    assert_eq!(field(40.0).unwrap().heights_m, [-2.5, 40.0, -2.5, -2.5]);
    assert_eq!(field(f32::NAN).unwrap().heights_m, [-2.5; 4]);
}

#[test]
fn a_tread_map_is_its_alpha_or_else_its_brightness() {
    for (pixels, wanted) in [([0, 255, 255, 0], [1.0, 0.0]), ([0, 255, 255, 255], [0.0, 1.0])] {
        let folder = folder_with(&[]);
        image::GrayAlphaImage::from_raw(2, 1, pixels.to_vec()).unwrap().save(folder.path().join("t.png")).unwrap();
        let scene = parse_in(&folder, "[[vehicle]]\ntread = 't.png'").unwrap();
        assert_eq!(scene.vehicles[0].tread.as_ref().unwrap().opacity, wanted);
    }
}

#[test]
fn a_drafts_video_is_fast_unless_the_scene_says_otherwise() {
    assert_eq!(scene("").video.quality, VideoQuality::High);
    assert_eq!(scene("render.quality = 'draft'").video.quality, VideoQuality::Fast);
    assert_eq!(scene("render.quality = 'draft'\nvideo.quality = 'best'").video.quality, VideoQuality::Best);
}

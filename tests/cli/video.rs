//! Videos, as FFmpeg's own programs read them.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use serde_json::Value;

use crate::studio::*;

const CONTAINERS: [(&str, &str); 5] =
    [("mp4", "h264"), ("mov", "prores"), ("mkv", "ffv1"), ("webm", "vp9"), ("gif", "gif")];

fn probe(studio: &Studio, name: &str) -> Value {
    let arguments = "-v error -of json -count_frames -show_streams -show_format -show_packets".split(' ');
    json(expect(0, studio.tool("ffprobe").args(arguments).arg(name)).out.as_bytes())
}

fn number(text: &Value) -> f64 {
    text.as_str().unwrap().parse().unwrap()
}

/// The mean difference in 8-bit steps between the first frame of a video and of its folder.
fn error_of(studio: &Studio, name: &str, folder: &str) -> f64 {
    let arguments = "-frames:v 1 -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -y decoded.png".split(' ');
    expect(0, studio.tool("ffmpeg").args(["-v", "error", "-i", name]).args(arguments));
    let (decoded, frame) = (studio.png("decoded.png"), studio.png(&format!("{folder}/frame_0001.png")));
    assert_eq!(decoded.dimensions(), frame.dimensions());
    decoded.iter().zip(frame.iter()).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / frame.len() as f64
}

#[test]
fn every_container_holds_every_frame_for_the_right_time() {
    let studio = Studio::new(&PLAIN.replace("frames = 6", "frames = 61"));
    studio.render("-o out --no-video");
    for (extension, codec) in CONTAINERS {
        for count in [1, 2, 61] {
            studio.run(&format!("encode out --frames 1-{count} -o a.{extension}"));
            let video = probe(&studio, &format!("a.{extension}"));
            assert_eq!(video["streams"][0]["codec_name"], codec);
            assert_eq!(number(&video["streams"][0]["nb_read_frames"]), f64::from(count), "{extension}");
            // GIF counts time in hundredths of a second, and Matroska in thousandths.
            let tick_s = if extension == "gif" { 0.01 } else { 0.001 };
            let duration_s = number(&video["format"]["duration"]);
            assert!((duration_s - f64::from(count) / 24.0).abs() <= tick_s, "{count} in {extension}: {duration_s} s");
        }
    }
}

#[test]
fn broadcast_rates_stay_exact_with_even_timestamps() {
    let studio = Studio::new(PLAIN);
    for (fps, fraction) in [("29.97", "30000/1001"), ("23.976", "24000/1001")] {
        studio.render(&format!("-o out --no-video --set film.fps={fps}"));
        for name in ["a.mp4", "a.mov"] {
            studio.run(&format!("encode out -o {name}"));
            let video = probe(&studio, name);
            assert_eq!([&video["streams"][0]["r_frame_rate"], &video["streams"][0]["avg_frame_rate"]], [fraction; 2]);
            let mut times =
                Vec::from_iter(video["packets"].as_array().unwrap().iter().map(|packet| packet["pts"].as_i64()));
            times.sort();
            assert_eq!(times, [0, 1, 2, 3, 4, 5].map(|frame| Some(1001 * frame)));
        }
    }
}

#[test]
fn an_odd_size_is_refused_for_h264_only() {
    let studio = Studio::new(&PLAIN.replace("frames = 6", "frames = 1"));
    assert_says(&studio.fail(2, "render shot.toml -o out --size 853x480").err, "854x480");
    assert!(!studio.has("out"));
    studio.render("-o out --size 85x47 --no-video");
    assert_says(&studio.fail(2, "encode out -o a.mp4").err, "86x48");
    for (extension, _) in &CONTAINERS[1..] {
        studio.run(&format!("encode out -o a.{extension}"));
        assert!(error_of(&studio, &format!("a.{extension}"), "out") < 3.0, "{extension}");
    }
}

#[test]
fn widths_that_need_padding_decode_unscrambled() {
    let studio = Studio::new(&format!("{}[[cloud]]\nfile = 'puff.ply'\n", PLAIN.replace("frames = 6", "frames = 1")));
    studio.write("puff.ply", one_puff(1.0));
    for size in ["2x2", "120x68", "300x170", "854x480", "1080x1920"] {
        studio.render(&format!("-o out --size {size}"));
        let error = error_of(&studio, "out/shot.mp4", "out");
        assert!(size == "2x2" || error < 2.0, "{size}: {error}");
    }
}

#[test]
fn saturated_colours_are_converted_as_bt709_and_tagged_with_the_srgb_curve() {
    let studio = Studio::new(PLAIN);
    for color in ["[1,0,0]", "[0,1,0]", "[0,0,1]"] {
        studio.render(&format!("-o out --set sky.radiance={color} --set camera.look_at=[0,0,30]"));
        for (name, limit) in [("a.mp4", 2.0), ("a.mov", 2.0), ("a.webm", 2.0), ("a.mkv", 0.0)] {
            studio.run(&format!("encode out --frames 1 -o {name}"));
            let error = error_of(&studio, name, "out");
            assert!(error <= limit, "{color} in {name}: {error}");
        }
    }
    for name in ["out/shot.mp4", "a.mov", "a.webm"] {
        let stream = &probe(&studio, name)["streams"][0];
        let tags = ["color_space", "color_primaries", "color_transfer", "color_range"].map(|tag| &stream[tag]);
        assert_eq!(tags, ["bt709", "bt709", "iec61966-2-1", "tv"], "{name}");
    }
    assert_eq!(probe(&studio, "a.mkv")["streams"][0]["color_transfer"], "iec61966-2-1");
    assert_eq!(probe(&studio, "out/shot.mp4")["streams"][0]["pix_fmt"], "yuv420p");
    let mp4 = studio.read("out/shot.mp4");
    let place = |atom: &[u8]| mp4.windows(4).position(|window| window == atom).unwrap();
    assert!(place(b"moov") < place(b"mdat"));
}

#[test]
fn chroma_lies_where_each_container_says() {
    // A blue puff in the middle of a grey picture, 64 pixels wide.
    let scene = "film = { size = [64, 36], frames = 1 }\ncamera = { position = [0, -12, 2], look_at = [0, 0, 2] }\n\
        sky = { model = 'uniform', radiance = 1 }\nsun.irradiance = 0\nterrain = { surface = 'matte', color = 1 }\n\
        [[cloud]]\nfile = 'puff.ply'\nalbedo = [0, 0, 1]";
    let studio = Studio::new(scene);
    studio.write("puff.ply", one_puff(0.0));
    studio.render("-o out --no-video");
    let centroid = |weights: Vec<f64>, width: usize| {
        let moment: f64 = weights.iter().enumerate().map(|(at, weight)| (at % width) as f64 * weight).sum();
        moment / weights.iter().sum::<f64>()
    };
    let blueness = |pixel: &image::Rgb<u8>| f64::from(pixel[2]) - f64::from(pixel[1]);
    let true_px = centroid(
        studio.png("out/frame_0001.png").pixels().map(|pixel| (blueness(pixel) / 2.0 - 8.0).max(0.0)).collect(),
        64,
    );
    for (name, pixels, tag, offset_px) in [
        ("a.mp4", "yuv420p", Some("center"), 0.5),
        ("a.webm", "yuv420p", Some("center"), 0.5),
        ("a.mov", "yuv422p", None, 0.0),
    ] {
        studio.run(&format!("encode out --quality best -o {name}"));
        assert_eq!(probe(&studio, name)["streams"][0]["chroma_location"].as_str(), tag, "{name}");
        expect(0, studio.tool("ffmpeg").args(format!("-v error -y -i {name} -pix_fmt {pixels} raw.yuv").split(' ')));
        let raw = studio.read("raw.yuv");
        let chroma = &raw[64 * 36..];
        let blue = chroma[..chroma.len() / 2].iter().map(|&code| (f64::from(code) - 136.0).max(0.0));
        let found_px = 2.0 * centroid(blue.collect(), 32) + offset_px;
        assert!((found_px - true_px).abs() < 0.15, "{name}: {found_px} for {true_px}");
    }
}

#[test]
fn a_video_of_part_of_the_shot_is_said_to_be_one() {
    let studio = Studio::new(&PLAIN.replace("frames = 6", "frames = 12"));
    let notes = |arguments: &str| studio.run(&format!("{arguments} --quiet")).err;
    assert_eq!(notes("render shot.toml -o out --shard 1/1 --video a.mp4"), "");
    assert_says(
        &notes("render shot.toml -o out --shard 3/3 --video a.mp4"),
        "4 of the shot's 12 frames: 9-12; each shard",
    );
    assert_says(&notes("render shot.toml -o out --frames 1-12x4 --video a.mp4"), "4.0 times too fast");
    assert_says(&notes("encode out --frames 1-12x4 -o a.mp4"), "4.0 times too fast");
}

#[test]
fn a_streamed_video_equals_one_encoded_later_from_png_or_exr() {
    let studio = Studio::new(PLAIN);
    studio.render("-o exr --format exr --no-video --set video.quality=medium");
    for (extension, _) in CONTAINERS {
        // ProRes takes more bits from EXR frames than PNG frames have.
        let frames = format!("-o {extension} --format {}", if extension == "mov" { "exr" } else { "png" });
        studio.render(&format!("{frames} --video streamed.{extension} --set video.quality=medium --threads 3"));
        studio.run(&format!("encode exr -o later.{extension} --threads 1"));
        assert!(
            studio.read(&format!("streamed.{extension}")) == studio.read(&format!("later.{extension}")),
            "{extension}"
        );
    }
}

#[test]
fn higher_quality_is_larger_and_closer() {
    let studio = Studio::new(DESERT);
    studio.render("-o out --frames 1-3");
    for extension in ["mp4", "mov", "webm", "gif"] {
        let [low, best] = ["low", "best"].map(|quality| {
            let name = format!("{quality}.{extension}");
            studio.run(&format!("encode out --frames 1-3 --quality {quality} -o {name}"));
            (studio.read(&name).len(), error_of(&studio, &name, "out"))
        });
        assert!(low.0 < best.0 && low.1 > best.1, "{extension}: {low:?} and {best:?}");
    }
}

#[test]
fn a_gap_is_listed_and_nothing_is_encoded() {
    let studio = Studio::new(PLAIN);
    studio.render("-o out --frames 1-2,5");
    studio.write("out/frame_0001.png", "");
    assert_says(&studio.fail(1, "encode out -o a.mp4").err, "missing: 3-4,6\ndamaged: 1\n");
    assert!(!studio.has("a.mp4"));
}

#[test]
fn a_lost_or_outdated_video_is_made_again_without_drawing() {
    let studio = Studio::new(PLAIN);
    studio.render("-o out");
    let video = studio.read("out/shot.mp4");
    studio.write("out/shot.mp4", &video[..200]);
    assert!(studio.render("-o out").is_empty() && studio.read("out/shot.mp4") == video);
    assert!(studio.render("-o out --set video.quality=low").is_empty() && studio.read("out/shot.mp4") != video);
}

#[test]
fn any_name_is_an_ordinary_local_file() {
    let studio = Studio::new(PLAIN);
    studio.render("-o plain");
    for name in
        [&b"pipe:1"[..], b"a b%04d 'c' \"d\"", "poussière 砂".as_bytes(), b"latin-1 \xe9"].map(OsStr::from_bytes)
    {
        let video = std::path::Path::new(name).join(name).with_extension("MP4");
        expect(0, studio.command("render shot.toml -o").arg(name).arg("--video").arg(&video));
        assert!(std::fs::read(studio.path("").join(&video)).unwrap() == studio.read("plain/shot.mp4"), "{name:?}");
    }
}

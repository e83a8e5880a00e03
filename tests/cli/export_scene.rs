//! `export scene`, read by the `gltf` crate and held against the frames' metadata.

use std::collections::BTreeMap;

use gltf::animation::util::ReadOutputs;
use nalgebra::{Matrix4, Quaternion, UnitQuaternion, Vector3, Vector4};
use serde_json::Value as Json;

use crate::studio::*;

const SHOT: &str = r#"
[film]
size = [64, 36]
start = 2
frames = 5
metadata = true

[camera]
position = [{ t = 0, value = [0, -30, 6] }, { t = 4, value = [40, -20, 9] }]
look_at = "car"
fov = [{ t = 0, value = 60 }, { t = 4, value = 20 }]
roll = 12

[sun]
azimuth = 90
elevation = 30
irradiance = [4, 2, 1]

[[lamp]]
intensity = [{ t = 2, value = 0 }, { t = 2.1, value = 10 }]

[wake]
model = "none"

[dust]
particles = 0

[[vehicle]]
name = "car"
path = [[-70, 0], [0, 0], [90, 30], [120, 90]]
speed = 40

[[prop]]
name = "parked"
model = "rover"
position = [9, 12]

[[prop]]
name = "towed"
model = "rover"
position = [{ t = 0, value = [0, 20] }, { t = 4, value = [30, 20] }]
heading = [{ t = 0, value = 0 }, { t = 4, value = 200 }]
"#;

struct Glb {
    /// The crate knows no pointers, so it sees the file without their channels.
    document: gltf::Document,
    json: Json,
    buffer: Vec<u8>,
}

impl Glb {
    fn new(bytes: &[u8]) -> Self {
        let glb = gltf::Glb::from_slice(bytes).unwrap();
        assert_eq!(glb.header.length as usize, bytes.len());
        let (json, mut plain) = (json(&glb.json), json(&glb.json));
        if let Some(Json::Array(channels)) = plain.pointer_mut("/animations/0/channels") {
            channels.retain(|channel| channel["target"]["path"] != "pointer");
        }
        let document = gltf::Document::from_json(serde_json::from_value(plain).unwrap()).unwrap();
        Self { document, json, buffer: glb.bin.unwrap().into() }
    }

    fn node(&self, name: &str) -> gltf::Node<'_> {
        self.document.nodes().find(|node| node.name() == Some(name)).unwrap_or_else(|| panic!("no node {name}"))
    }

    fn channels(&self, name: &str) -> Vec<(Vec<f32>, ReadOutputs<'_>)> {
        let channels = self.document.animations().flat_map(|animation| animation.channels());
        let own = channels.filter(|channel| channel.target().node().name() == Some(name)).map(|channel| {
            let reader = channel.reader(|_| Some(&self.buffer));
            (reader.read_inputs().unwrap().collect(), reader.read_outputs().unwrap())
        });
        own.collect()
    }

    /// A node's pose at one of its keys, from the file's axes to ours.
    fn pose(&self, name: &str, time_s: f32) -> Matrix4<f32> {
        let (mut translation, mut rotation, _) = self.node(name).transform().decomposed();
        for (times_s, values) in self.channels(name) {
            let key = times_s.iter().position(|&key_s| key_s == time_s).unwrap();
            match values {
                ReadOutputs::Translations(mut all) => translation = all.nth(key).unwrap(),
                ReadOutputs::Rotations(all) => rotation = all.into_f32().nth(key).unwrap(),
                _ => panic!("{name} is scaled or morphed"),
            }
        }
        z_up() * turn(rotation).to_homogeneous().append_translation(&translation.into())
    }

    /// The keys of the number that a pointer names.
    fn pointed(&self, pointer: &str) -> Vec<f32> {
        let animation = &self.json["animations"][0];
        let is_wanted =
            |channel: &&Json| channel["target"]["extensions"]["KHR_animation_pointer"]["pointer"] == pointer;
        let sampler = animation["channels"].as_array().unwrap().iter().find(is_wanted).unwrap()["sampler"].as_u64();
        let output = animation["samplers"][sampler.unwrap() as usize]["output"].as_u64().unwrap();
        let accessor = self.document.accessors().nth(output as usize).unwrap();
        gltf::accessor::Iter::new(accessor, |_| Some(&self.buffer)).unwrap().collect()
    }

    /// Its points, with z up, and its triangles.
    fn ground(&self) -> (Vec<[f32; 3]>, Vec<u32>) {
        let primitive = self.node("ground").mesh().unwrap().primitives().next().unwrap();
        let reader = primitive.reader(|_| Some(&self.buffer));
        let points = reader.read_positions().unwrap().map(|[x, y, z]| [x, -z, y]);
        (points.collect(), reader.read_indices().unwrap().into_u32().collect())
    }
}

fn z_up() -> Matrix4<f32> {
    Matrix4::from_columns(&[Vector4::x(), Vector4::z(), -Vector4::y(), Vector4::w()])
}

fn turn(rotation: [f32; 4]) -> UnitQuaternion<f32> {
    UnitQuaternion::new_unchecked(Quaternion::from(rotation))
}

#[track_caller]
fn assert_pose(found: Matrix4<f32>, rows: &Json) {
    let wanted = Matrix4::from_fn(|row, column| rows[row][column].as_f64().unwrap() as f32);
    assert!((found - wanted).amax() < 1e-5, "{found} is not {wanted}");
}

fn exported(studio: &Studio, options: &str) -> Glb {
    studio.run(&format!("export shot.toml scene -o out {options}"));
    Glb::new(&studio.read("out/scene.glb"))
}

#[test]
fn the_camera_and_the_bodies_are_where_the_metadata_has_them() {
    let studio = Studio::new(SHOT);
    studio.render("-o frames --no-video --quality draft");
    let glb = exported(&studio, "--frames 2-5");
    let yfov_rad = glb.pointed("/cameras/0/perspective/yfov");
    assert_eq!(yfov_rad.len(), 4);
    for (frame, yfov_rad) in (2..).zip(yfov_rad) {
        let metadata = json(&studio.read(&format!("frames/frame_{frame:04}.json")));
        let (time_s, camera) = (metadata["time_s"].as_f64().unwrap() as f32, &metadata["camera"]);
        let opencv = Matrix4::from_diagonal(&Vector4::new(1.0, -1.0, -1.0, 1.0));
        assert_pose(glb.pose("camera", time_s) * opencv, &camera["world_from_camera"]);
        assert!((f64::from(yfov_rad.to_degrees()) - camera["vertical_fov_deg"].as_f64().unwrap()).abs() < 1e-4);
        for body in [&metadata["vehicles"][0], &metadata["props"][0], &metadata["props"][1]] {
            assert_pose(
                glb.pose(body["name"].as_str().unwrap(), time_s) * z_up().transpose(),
                &body["world_from_body"],
            );
        }
    }
    assert_eq!(glb.json["cameras"][0]["perspective"]["aspectRatio"], 64.0 / 36.0);
    assert!(glb.channels("parked").is_empty() && glb.channels("car body").is_empty());
    let [parked, towed] = ["parked body", "towed body"].map(|name| glb.node(name).mesh().unwrap().index());
    assert_eq!(parked, towed);

    let bytes = studio.read("out/scene.glb");
    studio.run("export shot.toml scene -o out --frames 2-5 --threads 1");
    assert!(bytes == studio.read("out/scene.glb"));
}

#[test]
fn lights_have_their_direction_and_strength() {
    let glb = exported(&Studio::new(SHOT), "");
    let towards_sun = glb.pose("sun", 2.0).column(2).xyz();
    assert!((towards_sun - Vector3::new(0.75f32.sqrt(), 0.0, 0.5)).norm() < 1e-5, "{towards_sun}");
    // The headlights are never on.
    let [sun, lamp] = &glb.json["extensions"]["KHR_lights_punctual"]["lights"].as_array().unwrap()[..] else {
        panic!()
    };
    assert_eq!((&sun["intensity"], &sun["color"]), (&(4.0 * 683.0).into(), &[1.0, 0.5, 0.25].into()));
    assert_eq!(lamp["type"], "point");
    let candela = glb.pointed("/extensions/KHR_lights_punctual/lights/1/intensity");
    assert_eq!((candela[0], candela[4]), (0.0, 6830.0));
}

#[test]
fn a_fast_wheel_rolls_forward_between_frames_and_tracks_slide() {
    let studio = Studio::new(SHOT);
    let glb = exported(&studio, "");
    let (times_s, ReadOutputs::Rotations(keys)) = glb.channels("car part 1 spin").remove(0) else { panic!() };
    let turns = Vec::from_iter(keys.into_f32().map(turn));
    // The axle points left, along the file's -z.
    let angle_rad: f32 = turns.windows(2).map(|pair| -(pair[1] / pair[0]).scaled_axis().z).sum();
    let radius_m = glb.node("car part 1 spin").mesh().unwrap().primitives().map(|part| part.bounding_box().max[1]);
    let speed_m_s = angle_rad * radius_m.fold(0.0, f32::max) / (times_s[times_s.len() - 1] - times_s[0]);
    assert!((speed_m_s / 40.0 - 1.0).abs() < 0.1, "{speed_m_s}");

    let tank = exported(&studio, "--set vehicle.0.model=tank --set vehicle.0.speed=5");
    let sliding = tank.document.nodes().filter(|node| node.weights().is_some()).filter(|node| {
        let is_weights = |(_, values): &(_, ReadOutputs)| matches!(values, ReadOutputs::MorphTargetWeights(_));
        tank.channels(node.name().unwrap()).iter().any(is_weights)
    });
    assert_eq!(sliding.count(), 2);
}

#[test]
fn the_ground_has_no_cracks_and_follows_the_terrain_near_the_action() {
    let studio = Studio::new(DESERT);
    let (points, corners) = exported(&studio, "--frames 1").ground();
    studio.run("export shot.toml terrain --frames 1 -o out --width 16 --cell 0.125");
    let (terrain, mut edges, mut near) = (studio.exr("out/terrain_0001.exr"), BTreeMap::new(), 0);
    for &[a, b, c] in corners.as_chunks().0 {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *edges.entry((from.min(to), from.max(to))).or_insert(0) += 1;
        }
        let [a, b, c] = [a, b, c].map(|corner| Vector3::from(points[corner as usize]));
        assert!((b - a).cross(&(c - a)).z > 0.0);
        // The middle of an edge is where a triangle strays most.
        let middle = (a + c) / 2.0;
        let [column, row] = [middle.x, -middle.y].map(|along| along * 8.0 + 64.0);
        if [column, row].iter().all(|place| place.fract() == 0.0 && (0.0..=128.0).contains(place)) {
            assert!((middle.z - terrain["Y"][row as usize * 129 + column as usize]).abs() < 0.04, "{middle}");
            near += 1;
        }
    }
    assert!(near > 30, "{near}");
    let is_far = |point: u32| points[point as usize].iter().any(|along| along.abs() > 30_000.0);
    assert!(edges.iter().all(|(&(from, to), &uses)| uses == 2 || (is_far(from) && is_far(to))));
}

#[test]
fn a_texture_comes_out_as_it_went_in() {
    let studio = Studio::new("[film]\nframes = 1\n[[prop]]\nname = 'sign'\nmodel = 'sign.obj'");
    let mesh = "mtllib sign.mtl\nv 0 0 0\nv 2 0 0\nv 0 1 1\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl paint\nf 1/1 2/2 3/3\n";
    studio.write("sign.obj", mesh);
    studio.write("sign.mtl", "newmtl paint\nKd 1 1 1\nmap_Kd paint.png\n");
    let picture = image::RgbImage::from_fn(16, 16, |x, y| image::Rgb([(16 * y + x) as u8, x as u8, 200]));
    picture.save(studio.path("paint.png")).unwrap();
    let glb = exported(&studio, "");
    let primitive = glb.node("sign body").mesh().unwrap().primitives().next().unwrap();
    let texture = primitive.material().pbr_metallic_roughness().base_color_texture().unwrap().texture();
    let gltf::image::Source::View { view, .. } = texture.source().source() else { panic!() };
    assert_eq!(image::load_from_memory(&glb.buffer[view.offset()..][..view.length()]).unwrap().into_rgb8(), picture);
    assert!(primitive.get(&gltf::Semantic::TexCoords(0)).is_some() && glb.document.animations().len() == 0);
}

#[test]
fn times_that_gltf_cannot_hold_are_refused() {
    let studio = Studio::new(PLAIN);
    assert_says(&studio.fail(2, "export shot.toml scene -o out --set film.start=-0.1").err, "frame 1 is at -0.100 s");
    assert_says(&studio.fail(2, "export shot.toml scene -o out --set film.start=9e5").err, "32-bit");
    assert!(!studio.has("out"));
    studio.run("export shot.toml scene -o out --set film.start=-0.1 --frames 4-6");
}

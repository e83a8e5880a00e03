//! What `export` writes, read as another tool would.

use exr::meta::attribute::{AttributeValue, Text};

use crate::studio::*;

/// The text before `end`, and the bytes after it.
fn header_and_body<'a>(bytes: &'a [u8], end: &str) -> (&'a str, &'a [u8]) {
    let length = bytes.windows(end.len()).position(|window| window == end.as_bytes()).unwrap();
    (str::from_utf8(&bytes[..length]).unwrap(), &bytes[length + end.len()..])
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Particle {
    pub position: [f32; 3],
    pub velocity: [f32; 3],
    pub extinction: f32,
    pub mass: f32,
    pub diameter: f32,
    pub age: f32,
    pub kind: u8,
}

/// An export's particles by their ids, which must all differ.
pub fn particles(bytes: &[u8]) -> std::collections::BTreeMap<u32, Particle> {
    let (header, body) = header_and_body(bytes, "end_header\n");
    let floats =
        "x y z sigma extinction vx vy vz mass diameter age".split(' ').map(|name| format!("property float {name}\n"));
    assert!(header.ends_with(&(String::from_iter(floats) + "property uint id\nproperty uchar kind\n")), "{header}");
    let read = |row: &[u8; 49]| {
        let (words, float) = (row.as_chunks().0, |index: usize| f32::from_le_bytes(row.as_chunks().0[index]));
        let [position, velocity] = [[0, 1, 2], [5, 6, 7]].map(|axes| axes.map(float));
        let [extinction, mass, diameter, age] = [4, 8, 9, 10].map(float);
        (u32::from_le_bytes(words[11]), Particle { position, velocity, extinction, mass, diameter, age, kind: row[48] })
    };
    let all = std::collections::BTreeMap::from_iter(body.as_chunks().0.iter().map(read));
    assert_eq!(49 * all.len(), body.len());
    all
}

/// The vertices of a binary PLY file that has these float properties, and what follows them.
fn vertices<'a, const N: usize>(bytes: &'a [u8], properties: [&str; N]) -> (Vec<[f32; N]>, &'a [u8]) {
    let (header, body) = header_and_body(bytes, "end_header\n");
    assert!(header.starts_with("ply\nformat binary_little_endian 1.0\n"));
    assert_eq!(Vec::from_iter(header.lines().filter_map(|line| line.strip_prefix("property float "))), properties);
    let count: usize = header.lines().find_map(|line| line.strip_prefix("element vertex ")).unwrap().parse().unwrap();
    let (numbers, rest) = body.split_at(4 * N * count);
    let numbers = Vec::from_iter(numbers.as_chunks().0.iter().map(|&number| f32::from_le_bytes(number)));
    (numbers.as_chunks().0.to_vec(), rest)
}

#[test]
fn a_height_map_comes_out_as_it_went_in() {
    let studio = Studio::new("[terrain]\nfile = 'map.png'\nsize = 6\nheight_range = [0, 65.535]");
    let map = image::ImageBuffer::from_fn(4, 3, |x, y| image::Luma([(1000 * x + 10_000 * y) as u16]));
    map.save(studio.path("map.png")).unwrap();
    studio.run("export shot.toml terrain --frames 2 -o out");
    let terrain = studio.exr("out/terrain_0002.exr");
    assert_eq!((terrain.width, terrain.height), (4, 3));
    assert_eq!(terrain.attributes.other[&Text::from("cell_size")], AttributeValue::F32(2.0));
    assert!(
        terrain["Y"].iter().zip(map.iter()).all(|(out, &map)| (out - f32::from(map) / 1000.0).abs() < 1e-3),
        "{:?}",
        terrain["Y"]
    );
    assert_says(&studio.fail(2, "export shot.toml terrain --cell 0.001 --width 1000").err, "--cell");
    assert_says(&studio.fail(2, "export shot.toml tracks --cell 1").err, "terrain");
}

#[test]
fn tracks_are_upward_quads_that_end_at_the_wheels() {
    let studio =
        Studio::new("[film]\nstart = 2\n[wake]\nmodel = 'analytic'\n[[vehicle]]\npath = [[0, 0], [99, 0]]\nspeed = 5");
    studio.run("export shot.toml tracks --frames 1 -o out");
    let bytes = studio.read("out/tracks_0001.ply");
    let (corners, faces) = vertices(&bytes, ["x", "y", "z", "time", "sinkage", "wetness", "track"]);
    assert!(faces.len() > 17 * 100 && faces.len() % 17 == 0);
    for face in faces.chunks(17) {
        let [a, b, c] = [0, 1, 2].map(|i| corners[u32::from_le_bytes(face[1..].as_chunks().0[i]) as usize]);
        assert!(face[0] == 4 && a[6] == c[6] && (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]) >= 0.0);
    }
    let front = corners.iter().map(|corner| corner[0]).fold(0.0, f32::max);
    assert!(
        (11.0..12.5).contains(&front) && corners.iter().all(|corner| corner[3] <= 2.001 && corner[6] < 4.0),
        "{front}"
    );
}

#[test]
fn exported_particles_drawn_as_a_cloud_have_the_same_transmittance() {
    let studio = Studio::new(&DESERT.replace("puffs = 300", "puffs = 300\ntexture = 0"));
    let frame = "--frames 6 --set film.shutter=0 --set film.passes=['transmittance']";
    studio.render(&format!("-o original --format exr {frame} --set dust.texture=0"));
    studio.run(&format!("export shot.toml particles -o out {frame}"));
    studio.write(
        "shot.toml",
        DESERT[..DESERT.find("[[smoke]]").unwrap()].to_owned() + "[[cloud]]\nfile = 'out/particles_0006.ply'",
    );
    studio.render(&format!("-o again --format exr {frame} --set dust.particles=0"));

    let [original, again] =
        ["original", "again"].map(|folder| studio.exr(&format!("{folder}/frame_0006.exr"))["transmittance"].clone());
    assert!(original.iter().any(|&through| through < 0.7));
    let worst = original.iter().zip(&again).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max);
    assert!(worst < 0.01, "{worst}");

    let particles = particles(&studio.read("out/particles_0006.ply"));
    assert!((2000..8000).contains(&particles.len()), "{}", particles.len());
    assert!(particles.values().all(|one| one.mass >= 0.0 && (1e-9..0.01).contains(&one.diameter) && one.age >= 0.0));
}

#[test]
fn air_is_a_vtk_grid_that_streams_past_each_vehicle() {
    let studio =
        Studio::new("[wake]\ngrid = [25, 17, 17]\n[[vehicle]]\nspeed = 10\n[[vehicle]]\nname = 'fast'\nspeed = 20");
    studio.run("export shot.toml air --frames 1 -o out");
    for (name, speed) in [("out/air_0001.vtk", 10.0), ("out/air-1_0001.vtk", 20.0)] {
        let bytes = studio.read(name);
        assert!(bytes.starts_with(b"# vtk DataFile"));
        assert_eq!(header_and_body(header_and_body(&bytes, "DIMENSIONS ").1, "\n").0, "25 17 17");
        let start = bytes.windows(15).position(|window| window == b"velocity float\n").unwrap() + 15;
        // The last point lies ahead, above and to the side, where the air is hardly disturbed.
        let along = f32::from_be_bytes(bytes[start..].as_chunks().0[3 * (25 * 17 * 17 - 1)]);
        assert!((along / speed + 1.0).abs() < 0.1, "{name}: {along}");
    }
    assert_says(&Studio::new("").fail(2, "export shot.toml air").err, "has none");
}

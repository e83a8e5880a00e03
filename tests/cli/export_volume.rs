//! `export volume`, through a reader of the part of OpenVDB's format that it uses.

use std::collections::BTreeMap;
use std::io::Read;

use nalgebra::Vector3;

use crate::export::particles;
use crate::studio::*;

type Vec3 = Vector3<f64>;

struct Grid {
    metadata: BTreeMap<String, Vec<u8>>,
    cell_m: f64,
    /// The active ones.
    voxels: BTreeMap<[i32; 3], Vec<f64>>,
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> &'a [u8] {
        self.0.split_off(..count).unwrap()
    }

    fn int(&mut self) -> i32 {
        i32::from_le_bytes(self.take(4).try_into().unwrap())
    }

    fn long(&mut self) -> i64 {
        i64::from_le_bytes(self.take(8).try_into().unwrap())
    }

    fn counted(&mut self) -> &'a [u8] {
        let count = self.int();
        self.take(count as usize)
    }

    fn text(&mut self) -> String {
        str::from_utf8(self.counted()).unwrap().into()
    }

    fn metadata(&mut self) -> BTreeMap<String, Vec<u8>> {
        (0..self.int()).map(|_| (self.text(), (self.text(), self.counted().to_vec()).1)).collect()
    }

    /// The origins of the children that a mask has, among `side` cubed that are each `width` wide.
    fn mask(&mut self, origin: [i32; 3], side: i32, width: i32) -> Vec<[i32; 3]> {
        let mask = self.take((side * side * side / 8) as usize);
        let places = (0..side * side * side).filter(|place| mask[*place as usize / 8] >> (place % 8) & 1 == 1);
        let offsets = places.map(|place| [place / side / side, place / side % side, place % side]);
        offsets.map(|offset| [0, 1, 2].map(|axis| origin[axis] + offset[axis] * width)).collect()
    }

    fn active_values(&mut self) -> Vec<f64> {
        assert_eq!(self.take(1), [0]);
        let length = self.long();
        let (stored, mut bytes) = (self.take(length.unsigned_abs() as usize), Vec::new());
        if length > 0 {
            flate2::read::ZlibDecoder::new(stored).read_to_end(&mut bytes).unwrap();
        } else {
            bytes = stored.to_vec();
        }
        bytes.as_chunks().0.iter().map(|&number| f32::from_le_bytes(number).into()).collect()
    }

    /// The origins of the leaves under a node.
    fn node(&mut self, origin: [i32; 3], shapes: &[(i32, i32)]) -> Vec<[i32; 3]> {
        let [(side, width), below @ ..] = shapes else {
            self.take(64);
            return vec![origin];
        };
        let children = self.mask(origin, *side, *width);
        assert!(self.mask(origin, *side, *width).is_empty() && self.active_values().is_empty());
        children.into_iter().flat_map(|child| self.node(child, below)).collect()
    }

    fn grid(&mut self, file_length: usize, name: &str, kind: &str, parts: usize) -> Grid {
        assert_eq!([self.text(), self.text(), self.text()], [name, &format!("Tree_{kind}_5_4_3"), ""]);
        let offsets = [(); 3].map(|()| self.long() as usize);
        assert_eq!((file_length - self.0.len(), self.int()), (offsets[0], 3));
        let metadata = self.metadata();
        assert_eq!(self.text(), "UniformScaleMap");
        let cell_m = f64::from_le_bytes(self.take(15 * 8).as_chunks().0[0]);
        assert_eq!((self.int(), self.take(4 * parts), self.int()), (1, &[0; 12][..4 * parts], 0));
        let (mut leaves, mut uppers) = (Vec::new(), Vec::new());
        for _ in 0..self.int() {
            uppers.push([(); 3].map(|()| self.int()));
            leaves.extend(self.node(uppers[uppers.len() - 1], &[(32, 128), (16, 8)]));
        }
        assert!(uppers.is_sorted() && file_length - self.0.len() == offsets[1]);
        let mut voxels = BTreeMap::new();
        for origin in leaves {
            let (indices, values) = (self.mask(origin, 8, 1), self.active_values());
            assert_eq!(values.len(), indices.len() * parts);
            voxels.extend(indices.into_iter().zip(values.chunks(parts).map(Vec::from)));
        }
        assert_eq!(file_length - self.0.len(), offsets[2]);
        Grid { metadata, cell_m, voxels }
    }
}

/// `density` and `vel`, whose metadata must describe their voxels.
fn grids(bytes: &[u8]) -> [Grid; 2] {
    let mut reader = Reader(bytes);
    assert_eq!((reader.long(), reader.int()), (0x5644_4220, 224));
    reader.take(8 + 1 + 36);
    reader.metadata();
    assert_eq!(reader.int(), 2);
    let grids = [("density", "float", 1), ("vel", "vec3s", 3)]
        .map(|(name, kind, parts)| reader.grid(bytes.len(), name, kind, parts));
    assert!(reader.0.is_empty() && grids[0].voxels.keys().eq(grids[1].voxels.keys()));
    for Grid { metadata, voxels, .. } in &grids {
        let along = |axis: usize| voxels.keys().map(move |index| index[axis]);
        let [mut min, mut max] = ["file_bbox_min", "file_bbox_max"].map(|key| Reader(&metadata[key]));
        for axis in 0..3 {
            assert_eq!(min.int(), along(axis).min().unwrap_or(i32::MAX));
            assert_eq!(max.int(), along(axis).max().unwrap_or(i32::MIN));
        }
        assert_eq!(Reader(&metadata["file_voxel_count"]).long(), voxels.len() as i64);
    }
    grids
}

impl Grid {
    /// The integral of density times some function of a voxel's index and its middle.
    fn integral(&self, of: impl Fn(&[i32; 3], Vec3) -> Vec3) -> Vec3 {
        let terms = self.voxels.iter().map(|(at, value)| of(at, Vector3::from(*at).cast() * self.cell_m) * value[0]);
        terms.sum::<Vec3>() * self.cell_m * self.cell_m * self.cell_m
    }

    fn extinction_m2(&self) -> f64 {
        self.integral(|_, _| Vec3::x()).x
    }
}

fn cloud(rows: &[(Vec3, f64)]) -> Studio {
    let studio = Studio::new("[film]\nframes = 2\n[[cloud]]\nfile = 'puffs.ply'");
    let header = one_puff(0.0).replace("vertex 1", &format!("vertex {}", rows.len())).replace("0 0 2 1 8\n", "");
    let rows = rows.iter().map(|(at, sigma_m)| format!("{} {} {} {sigma_m} 8\n", at.x, at.y, at.z));
    studio.write("puffs.ply", header + &String::from_iter(rows));
    studio
}

#[test]
fn one_puff_of_any_size_keeps_its_extinction_its_centre_and_its_width() {
    let center = Vec3::new(-0.33, 819.27, 2.1);
    for sigma_m in [0.001, 0.07, 0.109, 0.111, 0.3, 0.399, 0.41, 0.9, 1.7] {
        let studio = cloud(&[(center, sigma_m)]);
        studio.run("export shot.toml volume --cell 0.2 --frames 2 -o out");
        let [density, vel] = grids(&studio.read("out/volume_0002.vdb"));
        assert_eq!((density.cell_m, vel.cell_m), (0.2, 0.2));
        assert!((density.extinction_m2() - 8.0).abs() < 1e-3, "{sigma_m}: {}", density.extinction_m2());
        let shift = density.integral(|_, at| at - center) / 8.0;
        assert!(shift.norm() < 0.02 * 0.2, "{sigma_m}: {shift}");
        let widths = (density.integral(|_, at| (at - center).map(|off| off * off)) / 8.0).map(f64::sqrt);
        let widest = sigma_m.max(0.1) * 1.03;
        assert!(widths.min() > 0.98 * sigma_m && widths.max() < widest, "{sigma_m}: {widths}");
        assert!(vel.voxels.values().all(|velocity| *velocity == [0.0; 3]));
    }
}

#[test]
fn a_wide_puff_is_a_gaussian_in_every_voxel() {
    let center = Vec3::new(0.4, -0.1, 5.0);
    for sigma_m in [0.45, 0.55, 1.5] {
        let studio = cloud(&[(center, sigma_m)]);
        studio.run("export shot.toml volume --frames 1 -o out");
        let [density, _] = grids(&studio.read("out/volume_0001.vdb"));
        let peak = 8.0 / libm::pow(std::f64::consts::TAU * sigma_m * sigma_m, 1.5);
        for (index, value) in &density.voxels {
            let sigmas = (Vector3::from(*index).cast() * 0.25 - center).norm() / sigma_m;
            let error = value[0] / peak - libm::exp(-sigmas * sigmas / 2.0);
            assert!(error.abs() < 0.05, "{sigma_m} at {index:?}: {error}");
        }
    }
}

#[test]
fn a_volume_has_the_extinction_and_the_mean_velocity_of_the_particles_on_any_threads() {
    let studio = Studio::new(DESERT);
    studio.run("export shot.toml particles --frames 6 -o out");
    studio.run("export shot.toml volume --frames 5-6 -o out --threads 3");
    studio.run("export shot.toml volume --frames 6 -o alone --threads 1 --simd baseline");
    let bytes = studio.read("out/volume_0006.vdb");
    assert!(bytes == studio.read("alone/volume_0006.vdb"));

    let (all, [density, vel]) = (particles(&studio.read("out/particles_0006.ply")), grids(&bytes));
    let total_m2: f64 = all.values().map(|one| f64::from(one.extinction)).sum();
    assert!(total_m2 > 10.0 && (density.extinction_m2() / total_m2 - 1.0).abs() < 1e-4);
    let weighted = |one: [f32; 3], by: f32| Vector3::from(one).cast() * f64::from(by);
    let centroid: Vec3 = all.values().map(|one| weighted(one.position, one.extinction)).sum();
    assert!((density.integral(|_, at| at) - centroid).norm() / total_m2 < 0.02);
    let flux: Vec3 = all.values().map(|one| weighted(one.velocity, one.extinction)).sum();
    let error = density.integral(|index, _| Vec3::from_row_slice(&vel.voxels[index])) - flux;
    assert!(flux.norm() / total_m2 > 0.5 && error.norm() / total_m2 < 0.01, "{flux} {error}");
}

#[test]
fn a_frame_without_dust_has_both_grids() {
    let studio = Studio::new(PLAIN);
    studio.run("export shot.toml volume -o out");
    assert_eq!(studio.contents("out").len(), 6);
    assert!(grids(&studio.read("out/volume_0006.vdb")).iter().all(|grid| grid.voxels.is_empty()));
}

#[test]
fn a_volume_that_cannot_be_made_is_refused_before_any_file() {
    let studio = cloud(&[(Vec3::zeros(), 1.0)]);
    let refusal = studio.fail(2, "export shot.toml volume --cell 0.0001 -o out").err;
    ["frame 2", "memory", "would fit"].iter().for_each(|words| assert_says(&refusal, words));
    assert!(studio.contents("out").is_empty());
    assert_says(&studio.fail(2, "export shot.toml volume --width 9").err, "--width");

    let far = cloud(&[(Vec3::x() * 9e4, 0.0001)]);
    assert_says(&far.fail(2, "export shot.toml volume --cell 0.0001 -o out").err, "--cell 0.0002 would fit");

    let sequence = Studio::new("[film]\nframes = 3\n[[cloud]]\nfile = 'puff_####.ply'");
    ["puff_0001.ply", "puff_0003.ply"].iter().for_each(|name| sequence.write(name, one_puff(0.0)));
    assert_says(&sequence.fail(2, "export shot.toml volume -o out").err, "puff_0002.ply");
    assert!(!sequence.has("out"));
}

//! Puffs in every form that PLY allows.

use proptest::prelude::*;

use super::*;
use crate::assets::{as_people_save, damaged, seeded};
use crate::math::vec3;
use crate::world::Puff;

const OURS: &[&str] = &["float x", "float y", "float z", "float sigma", "float extinction"];
const THEIRS: &[&str] = &["uchar red", "double extinction", "short Y", "float32 x", "double z", "float64 sigma"];
const WITH_LIST: &[&str] =
    &["float x", "list uchar int links", "float y", "float z", "float sigma", "float extinction"];
const FORMATS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];

fn puff(index: usize) -> Puff {
    let i = index as f32;
    Puff {
        position: vec3(0.1 * i, -((index % 99) as f32), 2.5),
        sigma_m: 0.3 + i / 7.0,
        extinction_m2: 1.0 / (1.0 + i),
    }
}

/// A file of `puffs`, between two other elements if it is to be `busy`.
fn file(format: &str, properties: &[&str], puffs: &[Puff], busy: bool) -> Vec<u8> {
    let (before, after) =
        ("element camera 1\nproperty uchar id\n", "element face 1\nproperty list uchar uchar corners\n");
    let (before, after) = if busy { (before, after) } else { ("", "") };
    let listed: String = properties.iter().map(|property| format!("property {property}\n")).collect();
    let count = puffs.len();
    let header = format!(
        "ply\nformat {format} 1.0\nMade by é\ncomment\n{before}element vertex {count}\n{listed}{after}end_header\n"
    );
    let mut rows = vec![vec![("uchar", 0.0)]; usize::from(busy)];
    rows.extend(puffs.iter().map(|puff| {
        let value = |name: &str| match name {
            "x" | "z" => puff.position[usize::from(name == "z") * 2],
            "y" | "Y" => puff.position.y,
            "sigma" => puff.sigma_m,
            "extinction" => puff.extinction_m2,
            _ => 7.0,
        };
        let values = properties.iter().flat_map(|property| match property.split_once(' ').unwrap() {
            ("list", _) => vec![("uchar", 1.0), ("float", 0.0)],
            (kind, name) => vec![(kind, value(name))],
        });
        values.collect()
    }));
    rows.extend(busy.then(|| vec![("uchar", 0.0)]));
    let encode = |&(kind, value): &(&str, f32)| {
        let mut bytes = match kind {
            _ if format == "ascii" => return format!("{} ", f64::from(value)).into_bytes(),
            "uchar" => vec![value as u8],
            "short" => (value as i16).to_le_bytes().to_vec(),
            "float" | "float32" => value.to_le_bytes().to_vec(),
            _ => f64::from(value).to_le_bytes().to_vec(),
        };
        if format == "binary_big_endian" {
            bytes.reverse();
        }
        bytes
    };
    let body = rows.iter().flat_map(|row| row.iter().flat_map(encode).chain((format == "ascii").then_some(b'\n')));
    header.bytes().chain(body).collect()
}

fn read(bytes: &[u8]) -> Result<Vec<Puff>, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let puffs = read_puffs(file.path(), PuffDefaults { sigma_m: 0.5, extinction_m2: 4.0 }, &Placement::default());
    puffs.map(|(puffs, _)| puffs.iter().collect()).map_err(|error| error.to_string())
}

fn puffs(count: usize) -> Vec<Puff> {
    (0..count).map(puff).collect()
}

#[test]
fn every_layout_gives_the_same_puffs() {
    for (format, properties) in FORMATS.iter().flat_map(|format| [OURS, THEIRS, WITH_LIST].map(|list| (format, list))) {
        for (count, busy) in [(0, false), (1, true), (16, false), (37, true)] {
            assert_eq!(
                read(&file(format, properties, &puffs(count), busy)),
                Ok(puffs(count)),
                "{format} {properties:?}"
            );
        }
    }
}

#[test]
fn a_file_of_many_windows_is_read_in_order() {
    assert!(read(&file(FORMATS[1], OURS, &puffs(70_001), false)) == Ok(puffs(70_001)));
}

#[test]
fn absent_properties_take_the_defaults() {
    for format in FORMATS {
        assert_eq!(
            read(&file(format, &OURS[..3], &puffs(1), false)),
            Ok(vec![Puff { sigma_m: 0.5, extinction_m2: 4.0, ..puff(0) }])
        );
        assert!(read(&file(format, &OURS[1..], &puffs(1), false)).unwrap_err().contains("no property `x`"));
    }
}

#[test]
fn text_is_read_however_it_was_saved() {
    for bytes in as_people_save(str::from_utf8(&file("ascii", OURS, &puffs(3), false)).unwrap()) {
        assert_eq!(read(&bytes), Ok(puffs(3)));
    }
}

#[test]
fn a_header_that_lies_about_its_count_is_refused() {
    for (format, properties) in FORMATS.iter().flat_map(|format| [OURS, WITH_LIST].map(|list| (format, list))) {
        let honest = file(format, properties, &puffs(20), false);
        let at = honest.windows(3).position(|bytes| bytes == b"20\n").unwrap();
        for count in ["21", "99999999", "18446744073709551615", "19"] {
            let lying = [&honest[..at], count.as_bytes(), &honest[at + 2..]].concat();
            assert!(read(&lying).unwrap_err().contains(&format!("promises {count} vertices")), "{format} {count}");
        }
    }
}

#[test]
fn the_first_unusable_value_is_named() {
    for format in FORMATS {
        let mut bad = puffs(40);
        bad[33].sigma_m = -1.0;
        assert!(read(&file(format, OURS, &bad, false)).unwrap_err().contains("vertex 33 has sigma = -1.0"));
        bad[17].position.z = 2e7;
        assert!(read(&file(format, OURS, &bad, false)).unwrap_err().contains("vertex 17 has z = 2"));
    }
}

#[test]
fn points_that_are_not_finite_are_skipped_and_counted() {
    for format in FORMATS {
        let (mut given, saved) = (puffs(40), tempfile::NamedTempFile::new().unwrap());
        (given[0].position.x, given[39].extinction_m2) = (f32::NAN, f32::INFINITY);
        std::fs::write(&saved, file(format, OURS, &given, false)).unwrap();
        let defaults = PuffDefaults { sigma_m: 1.0, extinction_m2: 1.0 };
        let (read, skipped) = read_puffs(saved.path(), defaults, &Placement::default()).unwrap();
        assert_eq!((read.iter().collect::<Vec<_>>(), skipped), (given[1..39].to_vec(), 2));
        assert_eq!(survey_puffs(saved.path()).unwrap().unwrap().min[1], -38.0);
    }
}

fn any_file() -> impl Strategy<Value = Vec<u8>> {
    (0..3usize, 0..3usize, any::<bool>()).prop_flat_map(|(format, list, busy)| {
        damaged(file(FORMATS[format], [OURS, THEIRS, WITH_LIST][list], &puffs(17), busy))
    })
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn fuzz_a_damaged_file_gives_sound_puffs_or_an_error(bytes in any_file()) {
        for puff in read(&bytes).unwrap_or_default() {
            prop_assert!(puff.position.norm().is_finite() && puff.sigma_m.is_normal() && puff.extinction_m2.is_finite());
        }
    }
}

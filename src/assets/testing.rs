//! What the readers' tests share: files saved in odd ways, and files damaged at random.

use encoding_rs::WINDOWS_1252;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

/// The same cases on every run. `make fuzz` asks for `DUSTREEL_FUZZ` times as many.
pub fn seeded(cases: u32) -> ProptestConfig {
    let cases = cases * std::env::var("DUSTREEL_FUZZ").map_or(1, |times| times.parse().expect("a whole number"));
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() }
}

/// `file` with a few pieces overwritten, cut out or put in.
pub fn damaged(file: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let words = ["", "0", "9", "-", "\n", " ", ",", "\"", "é", "nan", "1e39", "4294967295", "18446744073709551615"];
    let piece = prop_oneof![select(words.to_vec()).prop_map(Vec::from), prop::collection::vec(any::<u8>(), 1..3)];
    let length = select(vec![0, 0, 1, 1, 1, 2, 8, usize::MAX]);
    prop::collection::vec((any::<Index>(), length, piece), 1..3).prop_map(move |edits| {
        let mut file = file.clone();
        for (at, length, piece) in edits {
            let at = at.index(file.len() + 1);
            file.splice(at..at.saturating_add(length).min(file.len()), piece);
        }
        file
    })
}

/// `text` in each of the ways that people's programs save it.
pub fn as_people_save(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    vec![
        text.replace('\n', "\r").into_bytes(),
        format!("{windows}\u{1a}").into_bytes(),
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.chars().flat_map(|letter| u32::from(letter).to_le_bytes()).collect(),
        WINDOWS_1252.encode(&windows).0.into_owned(),
    ]
}

/// An EXR of floats, from the colour at each column and row.
pub fn exr_picture(size: [usize; 2], color: impl Fn(usize, usize) -> [f32; 3] + Sync) -> Vec<u8> {
    use exr::prelude::{Encoding, Image, SpecificChannels, Vec2, WritableImage};
    let channels = SpecificChannels::rgb(|Vec2(column, row)| <(f32, f32, f32)>::from(color(column, row)));
    let (image, mut bytes) =
        (Image::from_encoded_channels((size[0], size[1]), Encoding::UNCOMPRESSED, channels), Vec::new());
    image.write().non_parallel().to_buffered(std::io::Cursor::new(&mut bytes)).unwrap();
    bytes
}

//! Text as editors and spreadsheets save it.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::ReadError;
use super::file::read_bytes;

pub struct Text {
    /// Without a byte-order mark, and with `\n` ending its lines.
    pub content: String,
    /// It was not Unicode, so letters beyond ASCII may be wrong.
    pub guessed_code_page: bool,
}

pub fn read_text(path: &Path, limit: u64) -> Result<Text, ReadError> {
    read_bytes(path, limit).map(|bytes| decode(&bytes)).map_err(|fault| fault.in_file(path))
}

pub fn decode(bytes: &[u8]) -> Text {
    let utf_32 = |number: fn([u8; 4]) -> u32| {
        let letters = bytes.as_chunks().0.iter().map(|&unit| char::from_u32(number(unit)));
        letters.map(|letter| letter.unwrap_or(char::REPLACEMENT_CHARACTER)).collect::<String>()
    };
    let mut encoding = UTF_8;
    let decoded = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf_32(u32::from_le_bytes).into(),
        [0, 0, 0xfe, 0xff, ..] => utf_32(u32::from_be_bytes).into(),
        _ => {
            encoding = detect(bytes);
            encoding.decode_without_bom_handling(bytes).0
        }
    };
    // DOS ends a file with control-Z, and some programs pad it with zeros.
    let trimmed = decoded.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    let content = if trimmed.contains('\r') {
        trimmed.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        trimmed.to_owned()
    };
    Text { content, guessed_code_page: encoding == WINDOWS_1252 }
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return encoding;
    }
    // Without a mark, UTF-16 shows by the zero half of each ASCII letter.
    let units = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let mostly_zero =
        |half: usize| 2 * units.iter().filter(|unit| unit[half] == 0 && unit[1 - half] != 0).count() > units.len();
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assets::as_people_save;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "# 20 µm, 35°\nname = \"Citroën\"\n";
        for bytes in as_people_save(text) {
            assert_eq!(decode(&bytes).content, text, "{bytes:?}");
        }
        assert!(decode(b"caf\xe9").guessed_code_page && !decode("café".as_bytes()).guessed_code_page);
    }
}

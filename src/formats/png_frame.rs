//! Frames and masks as PNG.

use std::io::{self, Cursor};

use png::{BitDepth, ColorType, Compression, Filter, SrgbRenderingIntent};

/// `pixels` holds three sRGB bytes each.
pub fn encode_color(width: usize, height: usize, pixels: &[u8]) -> io::Result<Vec<u8>> {
    encode(width, height, (ColorType::Rgb, BitDepth::Eight), pixels)
}

/// The same in sixteen bits.
pub fn encode_master(width: usize, height: usize, pixels: &[u16]) -> io::Result<Vec<u8>> {
    let bytes = Vec::from_iter(pixels.iter().map(|code| code.to_be_bytes()));
    encode(width, height, (ColorType::Rgb, BitDepth::Sixteen), bytes.as_flattened())
}

pub fn encode_gray(width: usize, height: usize, pixels: &[u8]) -> io::Result<Vec<u8>> {
    encode(width, height, (ColorType::Grayscale, BitDepth::Eight), pixels)
}

pub(super) fn encode(
    width: usize,
    height: usize,
    (color, depth): (ColorType, BitDepth),
    pixels: &[u8],
) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(pixels.len() / 2);
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(color);
    encoder.set_depth(depth);
    if color == ColorType::Rgb {
        encoder.set_source_srgb(SrgbRenderingIntent::Perceptual);
    }
    // Dither leaves little for a slower search to find.
    encoder.set_compression(Compression::Fast);
    encoder.set_filter(Filter::Avg);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    writer.finish()?;
    Ok(bytes)
}

/// The pixels of a file that [`encode_color`] made at this size.
pub fn decode_color(width: usize, height: usize, bytes: &[u8]) -> io::Result<Vec<u8>> {
    decode(width, height, BitDepth::Eight, bytes)
}

pub fn decode_master(width: usize, height: usize, bytes: &[u8]) -> io::Result<Vec<u16>> {
    Ok(decode(width, height, BitDepth::Sixteen, bytes)?.as_chunks().0.iter().copied().map(u16::from_be_bytes).collect())
}

fn decode(width: usize, height: usize, depth: BitDepth, bytes: &[u8]) -> io::Result<Vec<u8>> {
    let mut reader =
        png::Decoder::new_with_limits(Cursor::new(bytes), png::Limits { bytes: usize::MAX }).read_info()?;
    let expected = ((width as u32, height as u32), (ColorType::Rgb, depth));
    if (reader.info().size(), reader.output_color_type()) != expected {
        return Err(io::Error::other(format!("it is not an RGB picture of {width}x{height}, in {} bits", depth as u8)));
    }
    let mut pixels = vec![0; 3 * width * height * (depth as usize / 8)];
    reader.next_frame(&mut pixels)?;
    Ok(pixels)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_frame_reads_back_exactly_and_only_at_its_own_size() {
        let pixels: Vec<u8> = (0..3 * 7 * 5).map(|i| (i * 37 % 256) as u8).collect();
        let bytes = encode_color(7, 5, &pixels).unwrap();
        assert_eq!(decode_color(7, 5, &bytes).unwrap(), pixels);
        assert!(decode_color(5, 7, &bytes).is_err());
    }
}

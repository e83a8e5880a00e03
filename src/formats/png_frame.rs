//! Frames and masks as 8-bit PNG.

use std::io::{self, Cursor};

use png::{BitDepth, ColorType, Compression, Filter, SrgbRenderingIntent};

/// `pixels` holds three sRGB bytes each.
pub fn encode_color(width: usize, height: usize, pixels: &[u8]) -> io::Result<Vec<u8>> {
    encode(width, height, ColorType::Rgb, pixels)
}

pub fn encode_gray(width: usize, height: usize, pixels: &[u8]) -> io::Result<Vec<u8>> {
    encode(width, height, ColorType::Grayscale, pixels)
}

pub(super) fn encode(width: usize, height: usize, color: ColorType, pixels: &[u8]) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(pixels.len() / 2);
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(color);
    encoder.set_depth(BitDepth::Eight);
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
    let mut reader =
        png::Decoder::new_with_limits(Cursor::new(bytes), png::Limits { bytes: usize::MAX }).read_info()?;
    let expected = ((width as u32, height as u32), (ColorType::Rgb, BitDepth::Eight));
    if (reader.info().size(), reader.output_color_type()) != expected {
        return Err(io::Error::other(format!("it is not an 8-bit RGB picture of {width}x{height}")));
    }
    let mut pixels = vec![0; 3 * width * height];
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

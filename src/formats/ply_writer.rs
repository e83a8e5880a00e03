//! Binary little-endian PLY.

/// The number of one property of one vertex.
#[derive(Clone, Copy)]
pub enum PlyValue {
    Float(f32),
    Uint(u32),
    Uchar(u8),
}

/// Each of `properties` is a type and a name, as the header has them. A file without faces has no such element.
pub fn encode<const N: usize>(
    properties: [&str; N],
    vertices: impl Iterator<Item = [PlyValue; N]>,
    quads: Option<&[[u32; 4]]>,
) -> Vec<u8> {
    let (mut body, mut count) = (Vec::new(), 0);
    for value in vertices.inspect(|_| count += 1).flatten() {
        match value {
            PlyValue::Float(value) => body.extend(value.to_le_bytes()),
            PlyValue::Uint(value) => body.extend(value.to_le_bytes()),
            PlyValue::Uchar(value) => body.push(value),
        }
    }
    for quad in quads.unwrap_or_default() {
        body.push(4);
        body.extend(quad.iter().flat_map(|index| index.to_le_bytes()));
    }
    let mut header = format!("ply\nformat binary_little_endian 1.0\nelement vertex {count}\n");
    header.extend(properties.iter().map(|property| format!("property {property}\n")));
    header
        .extend(quads.map(|quads| format!("element face {}\nproperty list uchar uint vertex_indices\n", quads.len())));
    [(header + "end_header\n").into_bytes(), body].concat()
}

//! The header of a PLY file.

use crate::assets::error::{Fault, excerpt, fault};

#[derive(Clone, Copy, PartialEq)]
pub enum PlyFormat {
    Ascii,
    Binary(ByteOrder),
}

#[derive(Clone, Copy, PartialEq)]
pub enum ByteOrder {
    Little,
    Big,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float,
    Double,
}

pub struct Property {
    /// In lower case.
    pub name: String,
    pub scalar: Scalar,
    /// The type of the count, for a list.
    pub list: Option<Scalar>,
}

pub struct Element {
    pub name: String,
    pub count: u64,
    pub properties: Vec<Property>,
}

pub struct Header {
    pub format: PlyFormat,
    pub elements: Vec<Element>,
    pub bytes: usize,
    pub lines: usize,
}

impl Scalar {
    fn parse(name: &str) -> Result<Self, Fault> {
        Ok(match name {
            "char" | "int8" => Self::Signed(1),
            "uchar" | "uint8" => Self::Unsigned(1),
            "short" | "int16" => Self::Signed(2),
            "ushort" | "uint16" => Self::Unsigned(2),
            "int" | "int32" => Self::Signed(4),
            "uint" | "uint32" => Self::Unsigned(4),
            "int64" => Self::Signed(8),
            "uint64" => Self::Unsigned(8),
            "float" | "float32" => Self::Float,
            "double" | "float64" => Self::Double,
            _ => return Err(fault(format!("{} is not a PLY type", excerpt(name)))),
        })
    }

    pub fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::Float => 4,
            Self::Double => 8,
        }
    }

    /// The number at the start of `bytes`.
    pub fn decode(self, bytes: &[u8], order: ByteOrder) -> f64 {
        let (bytes, push) = (bytes[..self.size()].iter(), |bits: u64, byte: &u8| bits << 8 | u64::from(*byte));
        let bits = if order == ByteOrder::Big { bytes.fold(0, push) } else { bytes.rfold(0, push) };
        match self {
            Self::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            Self::Unsigned(_) => bits as f64,
            Self::Float => f64::from(f32::from_bits(bits as u32)),
            Self::Double => f64::from_bits(bits),
        }
    }
}

impl Element {
    pub fn has_lists(&self) -> bool {
        self.properties.iter().any(|property| property.list.is_some())
    }

    /// The least room that a row can take.
    pub fn row_bytes(&self, format: PlyFormat) -> usize {
        match format {
            PlyFormat::Ascii => 2 * self.properties.len(),
            PlyFormat::Binary(_) => {
                self.properties.iter().map(|property| property.list.unwrap_or(property.scalar).size()).sum()
            }
        }
    }
}

impl Header {
    /// `start` is the beginning of the file, enough to hold the header.
    pub fn parse(start: &[u8]) -> Result<Self, Fault> {
        if !start.trim_ascii_start().get(..3).is_some_and(|magic| magic.eq_ignore_ascii_case(b"ply")) {
            return Err(fault("this is not a PLY file: it does not begin with `ply`"));
        }
        let (mut format, mut elements, mut bytes) = (None, Vec::new(), 0);
        for (index, line) in start.split_inclusive(|&byte| byte == b'\n').enumerate() {
            bytes += line.len();
            let line = String::from_utf8_lossy(line).to_lowercase().replace('\0', " ");
            let words: Vec<&str> = line.split_whitespace().collect();
            if words == ["end_header"] {
                let format = format.ok_or_else(|| fault("the header has no `format` line"))?;
                return Ok(Self { format, elements, bytes, lines: index + 1 });
            }
            parse_line(&words, &mut format, &mut elements).map_err(|fault| fault.on_line(index + 1))?;
        }
        Err(fault("the header has no `end_header` line"))
    }
}

fn parse_line(words: &[&str], format: &mut Option<PlyFormat>, elements: &mut Vec<Element>) -> Result<(), Fault> {
    let mut add = |name: &str, scalar: &str, list: Option<&str>| {
        let element = elements.last_mut().ok_or_else(|| fault("a property comes before any element"))?;
        let (scalar, list) = (Scalar::parse(scalar)?, list.map(Scalar::parse).transpose()?);
        element.properties.push(Property { name: name.to_owned(), scalar, list });
        Ok::<_, Fault>(())
    };
    match *words {
        [] | ["ply"] | ["comment" | "obj_info", ..] => {}
        ["format", "ascii", _] => *format = Some(PlyFormat::Ascii),
        ["format", "binary_little_endian", _] => *format = Some(PlyFormat::Binary(ByteOrder::Little)),
        ["format", "binary_big_endian", _] => *format = Some(PlyFormat::Binary(ByteOrder::Big)),
        ["property", "list", count, scalar, name] => add(name, scalar, Some(count))?,
        ["property", scalar, name] => add(name, scalar, None)?,
        ["element", name, count] => {
            let count = count.parse().map_err(|_| fault(format!("{} is not a count", excerpt(count))))?;
            elements.push(Element { name: name.to_owned(), count, properties: Vec::new() });
        }
        // Some exporters sign the file without saying `comment`.
        [word, ..] if elements.is_empty() && !["format", "element", "property"].contains(&word) => {}
        _ => return Err(fault(format!("{} does not belong in a PLY header", excerpt(&words.join(" "))))),
    }
    Ok(())
}

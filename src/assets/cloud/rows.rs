//! The general path: text, and binary with lists, read a row at a time.

use std::path::Path;

use super::header::{ByteOrder, Element, PlyFormat, Scalar};
use super::{Decoding, VertexLayout, block_of, check_puff};
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::read_bytes;
use crate::assets::text::decode;
use crate::math::simd::LANES;
use crate::world::PuffBlock;

/// For files that cannot be read in place: text, and binary with lists before or among the vertices.
const MAX_WHOLE_FILE_BYTES: u64 = 4 << 30;

/// Is shown the number of a vertex, and those of our fields that it has.
type Visit<'a> = &'a mut dyn FnMut(usize, [Option<f64>; 5]) -> Result<(), Fault>;

/// The blocks, and how many points were skipped.
pub fn read(path: &Path, layout: &VertexLayout, decoding: Decoding) -> Result<(Vec<PuffBlock>, usize), Fault> {
    let (mut blocks, mut fields, mut skipped) = (Vec::new(), [[0.0; LANES]; 5], 0);
    each_vertex(path, layout, &mut |vertex, values| {
        let Decoding { defaults, origin } = decoding;
        let puff = std::array::from_fn(|i| values[i].map_or(defaults[i], |value| (value - origin[i]) as f32));
        match check_puff(puff, vertex)? {
            true => fields.iter_mut().zip(puff).for_each(|(lanes, value)| lanes[vertex % LANES] = value),
            false => skipped += 1,
        }
        if (vertex + 1) % LANES == 0 || vertex as u64 + 1 == layout.vertices().count {
            blocks.push(block_of(std::mem::take(&mut fields)));
        }
        Ok(())
    })?;
    Ok((blocks, skipped))
}

pub fn each_vertex(path: &Path, layout: &VertexLayout, visit: Visit) -> Result<(), Fault> {
    let file = read_bytes(path, MAX_WHOLE_FILE_BYTES)?;
    match layout.header.format {
        PlyFormat::Binary(order) => each_in_binary(&file, layout, order, visit),
        PlyFormat::Ascii => each_in_text(&decode(&file).content, layout, visit),
    }
}

fn each_in_binary(file: &[u8], layout: &VertexLayout, order: ByteOrder, visit: Visit) -> Result<(), Fault> {
    let mut rest = file.get(layout.header.bytes..).unwrap_or_default();
    let mut next = |scalar: Scalar| {
        let bytes = rest.split_off(..scalar.size()).ok_or_else(|| cut_short(layout))?;
        Ok(scalar.decode(bytes, order))
    };
    walk(layout, visit, |element, values| read_row(element, values, &mut next).map(|()| None))?;
    let surplus = layout.vertices_are_last() && rest.len() >= layout.vertices().row_bytes(layout.header.format);
    if surplus { Err(layout.surplus()) } else { Ok(()) }
}

fn each_in_text(text: &str, layout: &VertexLayout, visit: Visit) -> Result<(), Fault> {
    let mut lines = (1..).zip(text.lines()).skip(layout.header.lines).filter(|(_, line)| !line.trim().is_empty());
    walk(layout, visit, |element, values| {
        let (number, line) = lines.next().ok_or_else(|| cut_short(layout))?;
        read_line(line, element, values).map_err(|fault| fault.on_line(number)).map(|()| Some(number))
    })?;
    match lines.next() {
        Some((number, _)) if layout.vertices_are_last() => Err(layout.surplus().on_line(number)),
        _ => Ok(()),
    }
}

fn cut_short(layout: &VertexLayout) -> Fault {
    fault(format!("the header promises {} vertices, but the file ends before the last", layout.vertices().count))
}

fn read_line(line: &str, element: &Element, values: &mut Vec<f64>) -> Result<(), Fault> {
    let miscounted = |what| fault(format!("this row has {what} values than the header gives `{}`", element.name));
    let mut words = line.split_whitespace();
    read_row(element, values, &mut |scalar| {
        let word = words.next().ok_or_else(|| miscounted("fewer"))?;
        // Rounding twice, by way of a double, could differ from the same puffs in binary.
        let value = if scalar == Scalar::Float { word.parse::<f32>().map(f64::from) } else { word.parse() };
        // C libraries have their own spellings: `-1.#IND00` and `nan(ind)`.
        let is_nan = || word.contains(".#") || word.to_ascii_lowercase().contains("nan(");
        value.or_else(|error| if is_nan() { Ok(f64::NAN) } else { Err(error) }).map_err(|_| {
            fault(format!("{} is not a number", excerpt(word)))
                .fix("PLY has a point for decimals, and spaces between values")
        })
    })?;
    words.next().map_or(Ok(()), |_| Err(miscounted("more")))
}

/// One value for each property: for a list, its length.
fn read_row(
    element: &Element,
    values: &mut Vec<f64>,
    next: &mut impl FnMut(Scalar) -> Result<f64, Fault>,
) -> Result<(), Fault> {
    values.clear();
    for property in &element.properties {
        let value = next(property.list.unwrap_or(property.scalar))?;
        if property.list.is_some() {
            (0..value as u64).try_for_each(|_| next(property.scalar).map(drop))?;
        }
        values.push(value);
    }
    Ok(())
}

/// `next_row` reads a row of an element, and gives its line if it has one.
fn walk(
    layout: &VertexLayout,
    visit: Visit,
    mut next_row: impl FnMut(&Element, &mut Vec<f64>) -> Result<Option<usize>, Fault>,
) -> Result<(), Fault> {
    let mut values = Vec::new();
    for element in layout.header.elements[..layout.vertex].iter().filter(|element| !element.properties.is_empty()) {
        (0..element.count).try_for_each(|_| next_row(element, &mut values).map(drop))?;
    }
    (0..layout.vertices().count as usize).try_for_each(|vertex| {
        let line = next_row(layout.vertices(), &mut values)?;
        visit(vertex, layout.columns.map(|column| column.map(|at| values[at]))).map_err(|fault| match line {
            Some(line) => fault.on_line(line),
            None => fault,
        })
    })
}

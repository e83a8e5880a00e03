//! The general path: text, and binary with lists, read a row at a time.

use super::header::{Element, Order, Scalar};
use super::{Layout, block_of, check_puff};
use crate::assets::error::{Fault, excerpt, fault};
use crate::math::simd::LANES;
use crate::world::PuffBlock;

pub fn read_binary(file: &[u8], layout: &Layout, order: Order, defaults: [f32; 5]) -> Result<Vec<PuffBlock>, Fault> {
    let mut rest = file.get(layout.header.bytes..).unwrap_or_default();
    let mut next = |scalar: Scalar| {
        let bytes = rest.split_off(..scalar.size()).ok_or_else(|| cut_short(layout))?;
        Ok(scalar.decode(bytes, order))
    };
    let blocks = gather(layout, defaults, |element, values| read_row(element, values, &mut next).map(|()| None))?;
    let surplus = layout.vertices_are_last() && rest.len() >= layout.vertices().row_bytes(layout.header.format);
    if surplus { Err(layout.surplus()) } else { Ok(blocks) }
}

pub fn read_ascii(text: &str, layout: &Layout, defaults: [f32; 5]) -> Result<Vec<PuffBlock>, Fault> {
    let mut lines = (1..).zip(text.lines()).skip(layout.header.lines).filter(|(_, line)| !line.trim().is_empty());
    let blocks = gather(layout, defaults, |element, values| {
        let (number, line) = lines.next().ok_or_else(|| cut_short(layout))?;
        read_line(line, element, values).map_err(|fault| fault.on_line(number)).map(|()| Some(number))
    })?;
    match lines.next() {
        Some((number, _)) if layout.vertices_are_last() => Err(layout.surplus().on_line(number)),
        _ => Ok(blocks),
    }
}

fn cut_short(layout: &Layout) -> Fault {
    fault(format!("the header promises {} vertices, but the file ends before the last", layout.vertices().count))
}

fn read_line(line: &str, element: &Element, values: &mut Vec<f64>) -> Result<(), Fault> {
    let miscounted = |what| fault(format!("this row has {what} values than the header gives `{}`", element.name));
    let mut words = line.split_whitespace();
    read_row(element, values, &mut |scalar| {
        let word = words.next().ok_or_else(|| miscounted("fewer"))?;
        // Rounding twice, by way of a double, could differ from the same puffs in binary.
        let value = if scalar == Scalar::Float { word.parse::<f32>().map(f64::from) } else { word.parse() };
        value.map_err(|_| {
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
fn gather(
    layout: &Layout,
    defaults: [f32; 5],
    mut next_row: impl FnMut(&Element, &mut Vec<f64>) -> Result<Option<usize>, Fault>,
) -> Result<Vec<PuffBlock>, Fault> {
    let mut values = Vec::new();
    for element in layout.header.elements[..layout.vertex].iter().filter(|element| !element.properties.is_empty()) {
        (0..element.count).try_for_each(|_| next_row(element, &mut values).map(drop))?;
    }
    let count = layout.vertices().count as usize;
    let mut blocks = Vec::new();
    for first in (0..count).step_by(LANES) {
        let mut fields = [[0.0; LANES]; 5];
        for lane in 0..LANES.min(count - first) {
            let line = next_row(layout.vertices(), &mut values)?;
            let puff =
                std::array::from_fn(|field| layout.columns[field].map_or(defaults[field], |at| values[at] as f32));
            check_puff(puff, first + lane).map_err(|fault| match line {
                Some(line) => fault.on_line(line),
                None => fault,
            })?;
            fields.iter_mut().zip(puff).for_each(|(lanes, value)| lanes[lane] = value);
        }
        blocks.push(block_of(fields));
    }
    Ok(blocks)
}

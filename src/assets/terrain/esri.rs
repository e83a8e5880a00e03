//! ESRI's ASCII grid: a header of names and numbers, and then the heights from the north-west corner.

use std::collections::BTreeMap;
use std::path::Path;

use super::{Georeference, HeightRaster, SampleKind};
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::Inputs;
use crate::assets::geo::MapPoint;
use crate::assets::picture::check_size;
use crate::assets::text::decode;

const KEYS: [&str; 11] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
    "nodata",
];

pub fn is_grid(bytes: &[u8]) -> bool {
    let start = decode(&bytes[..bytes.len().min(1024)]).content.to_lowercase();
    start.contains("ncols") && start.contains("nrows")
}

pub fn read(bytes: &[u8], path: &Path, inputs: &mut Inputs) -> Result<HeightRaster, Fault> {
    let text = decode(bytes).content;
    let lines = text.lines().zip(1..).map(|(line, number)| (number, line.trim()));
    let mut lines = lines.filter(|(_, line)| words(line, true).next().is_some() && !line.starts_with('#')).peekable();
    let mut header = BTreeMap::new();
    while let Some((line, (key, value))) = lines.peek().and_then(|&(line, text)| Some((line, header_entry(text)?))) {
        let value = number(value).ok_or_else(|| fault(format!("`{key}` is {}, which is not a number", excerpt(value))));
        header.insert(key, value.map_err(|fault| fault.on_line(line))?);
        lines.next();
    }
    let [columns, rows] = [count(&header, "ncols")?, count(&header, "nrows")?];
    check_size(columns as u64, rows as u64)?;
    let axes = axes(&header, rows)?;
    let no_data = header.get("nodata_value").or(header.get("nodata")).map(|&value| value as f32);

    // Commas part the cells if they alone make a row of the first line. Otherwise they mark decimals.
    let commas_part = lines.peek().is_some_and(|(_, line)| {
        let is_list = |word: &str| word.ends_with(',') || number(word).is_none();
        words(line, false).any(is_list) || (words(line, true).count() == columns && words(line, false).count() == 1)
    });
    let mut values = Vec::with_capacity((columns * rows).min(text.len() / 2));
    for (line, word) in lines.flat_map(|(line, text)| words(text, commas_part).map(move |word| (line, word))) {
        let value =
            number(word).ok_or_else(|| fault(format!("{} is not a number", excerpt(word))).on_line(line))? as f32;
        if values.len() == columns * rows {
            return Err(fault(format!("there are more heights than the header's {columns} x {rows}")).on_line(line));
        }
        values.push(if Some(value) == no_data { f32::NAN } else { value });
    }
    if values.len() < columns * rows {
        return Err(fault(format!("the file is cut short: it has {} of {columns} x {rows} heights", values.len())));
    }
    let georeference = Some(Georeference::with_sidecar(path, axes, inputs));
    Ok(HeightRaster { georeference, ..HeightRaster::new("ESRI ASCII", [columns, rows], values, SampleKind::Metres) })
}

fn words(line: &str, commas_part: bool) -> impl Iterator<Item = &str> {
    let parts =
        move |letter: char| letter.is_whitespace() || matches!(letter, ';' | '"') || (commas_part && letter == ',');
    line.split(parts).filter(|word| !word.is_empty())
}

fn header_entry(line: &str) -> Option<(&'static str, &str)> {
    let is_padding = |letter: char| letter.is_whitespace() || matches!(letter, ',' | ';' | '=' | ':' | '"');
    let (name, value) = line.trim_matches(is_padding).split_once(is_padding)?;
    let name = name.to_lowercase().replace("centre", "center");
    Some((KEYS.into_iter().find(|key| *key == name)?, value.trim_matches(is_padding)))
}

fn number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(',', ".").replace('−', "-").parse().ok())
}

fn count(header: &BTreeMap<&str, f64>, key: &str) -> Result<usize, Fault> {
    match header.get(key) {
        Some(&count) if count >= 1.0 && count.fract() == 0.0 => Ok(count as usize),
        Some(count) => Err(fault(format!("`{key}` is {count:?}, which is not a count"))),
        None => Err(fault(format!("the header of an ESRI ASCII grid needs `{key}`"))),
    }
}

/// The centre of the first cell, and the steps to the next column and row.
fn axes(header: &BTreeMap<&str, f64>, rows: usize) -> Result<[MapPoint; 3], Fault> {
    let step = |key| header.get(key).or(header.get("cellsize")).copied().filter(|&step| step > 0.0);
    let (dx, dy) = step("dx").zip(step("dy")).ok_or_else(|| fault("the header needs a `cellsize` above 0"))?;
    let center = |center, corner, step: f64| {
        header.get(center).copied().unwrap_or(header.get(corner).unwrap_or(&0.0) + step / 2.0)
    };
    let (x, y) = (center("xllcenter", "xllcorner", dx), center("yllcenter", "yllcorner", dy));
    Ok([MapPoint::new(x, y + dy * (rows - 1) as f64), MapPoint::x() * dx, MapPoint::y() * -dy])
}

//! A vehicle's path from CSV, as spreadsheets save it.

mod numbers;
#[cfg(test)]
mod tests;

use std::path::Path;

use self::numbers::Decimal;
use super::error::{Fault, ReadError, excerpt, fault};
use super::file::Inputs;
use crate::math::{Vec2, vec2};

pub const MAX_PATH_POINTS: usize = 1_000_000;
const MAX_FILE_BYTES: u64 = 128 << 20;
/// Room for titles and notes above the header.
const MAX_HEADER_ROW: usize = 200;
/// In metres or seconds, as for the same numbers in a scene.
const MAX_VALUE: f64 = 1e6;

/// The points that a vehicle drives through.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Route {
    /// At least one. In a scene, neighbours differ unless there are times, where a repeat is a stop.
    pub points: Vec<Vec2>,
    /// When it reaches each point, rising strictly.
    pub times_s: Option<Vec<f64>>,
}

pub fn read_route(path: &Path, inputs: &mut Inputs) -> Result<Route, ReadError> {
    inputs.text(path, MAX_FILE_BYTES).and_then(|text| parse(&text)).map_err(|fault| fault.in_file(path))
}

struct Row {
    line: usize,
    cells: Vec<String>,
}

/// The rows that hold something, with their cells trimmed.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    let row = move |record: csv::StringRecord| {
        // A record's position is that of any blank lines before it.
        let line = record.position().map_or(0, |at| {
            at.line() as usize + text.bytes().skip(at.byte() as usize).take_while(|&byte| byte == b'\n').count()
        });
        let cells = record.iter().map(|cell| cell.trim().trim_matches(['"', '\u{feff}']).trim().to_owned());
        Row { line, cells: cells.filter(|cell| delimiter != b' ' || !cell.is_empty()).collect() }
    };
    reader.into_records().map_while(Result::ok).map(row).filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
}

/// A heading's name and unit: "X (km)" gives x and km.
fn heading(cell: &str) -> (String, String) {
    let cell = cell.to_lowercase();
    let mut words = cell.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    let name = words.next().map_or("", |name| if name == "time" { "t" } else { name });
    (name.to_owned(), words.filter(|&word| word != "in" || !cell.contains(" in ")).collect::<Vec<_>>().join(" "))
}

/// Metres or seconds in one of `unit`.
fn factor(name: &str, unit: &str) -> Option<f64> {
    Some(match (name, unit) {
        (_, "") | ("x" | "y", "m" | "metres" | "meters") | ("t", "s" | "sec" | "seconds") => 1.0,
        ("x" | "y", "km") => 1000.0,
        ("x" | "y", "cm") => 0.01,
        ("x" | "y", "mm") | ("t", "ms") => 0.001,
        ("x" | "y", "ft" | "feet") => 0.3048,
        ("t", "min") => 60.0,
        _ => return None,
    })
}

struct Column {
    name: &'static str,
    index: usize,
    factor: f64,
}

fn find_column(header: &Row, name: &'static str) -> Result<Option<Column>, Fault> {
    let named: Vec<_> =
        header.cells.iter().map(|cell| heading(cell)).enumerate().filter(|(_, (of, _))| of == name).collect();
    let mut usable =
        named.iter().filter_map(|(index, (_, unit))| Some(Column { name, index: *index, factor: factor(name, unit)? }));
    match (usable.next(), usable.next(), named.first()) {
        (Some(_), Some(_), _) => Err(fault(format!("two columns are called `{name}`")).fix("rename one")),
        (None, _, Some((index, _))) => Err(fault(format!("the unit of {} is unknown", excerpt(&header.cells[*index])))
            .fix("use m, km, cm, mm or ft for x and y, and s, ms or min for t; or rename a column that is not wanted")),
        (column, ..) => Ok(column),
    }
    .map_err(|fault| fault.on_line(header.line))
}

/// The delimiter, and the row that names the columns.
fn find_header(text: &str) -> Option<(u8, Row)> {
    let is_header = |row: &Row| ["x", "y"].iter().all(|name| row.cells.iter().any(|cell| heading(cell).0 == *name));
    let is_data = |row: &&Row| row.cells.iter().filter(|cell| numbers::is_numeric(cell)).count() >= 2;
    // A title may mention x and y too, so the header is the one with numbers below it.
    let header_for = |&delimiter: &u8| {
        let start: Vec<Row> = rows(text, delimiter).take(MAX_HEADER_ROW).collect();
        let data_line = start.iter().skip_while(|row| !is_header(row)).find(is_data).map(|row| row.line);
        let header = start.into_iter().rfind(|row| data_line.is_none_or(|line| row.line < line) && is_header(row))?;
        Some((delimiter, header, data_line.is_some()))
    };
    let candidates = b",;\t| ".iter().filter_map(header_for);
    let (delimiter, mut header, _) = candidates.min_by_key(|(.., has_data)| !has_data)?;
    // NumPy writes its header as a comment.
    if delimiter == b' ' && header.cells[0] == "#" {
        header.cells.remove(0);
    }
    Some((delimiter, header))
}

fn parse(text: &str) -> Result<Route, Fault> {
    let (delimiter, header) = find_header(text).ok_or_else(|| {
        fault("no row names the columns `x` and `y`").fix("begin the file with a row such as `x,y` or `t,x,y`")
    })?;
    let mut columns = Vec::new();
    for name in ["x", "y", "t"] {
        columns.extend(find_column(&header, name)?);
    }
    // A spreadsheet's `#N/A` looks like a comment, but has numbers beside it.
    let has_number =
        |row: &Row| columns.iter().any(|at| row.cells.get(at.index).is_some_and(|cell| numbers::is_numeric(cell)));
    let is_error = |row: &Row| row.cells[0][1..].starts_with(char::is_uppercase) && has_number(row);
    let is_note = |row: &Row| row.cells == header.cells || (row.cells[0].starts_with('#') && !is_error(row));
    let data = rows(text, delimiter).filter(|row| row.line > header.line && !is_note(row));
    let mut data: Vec<Row> = data.take(MAX_PATH_POINTS + 1).collect();
    if data.len() > MAX_PATH_POINTS {
        return Err(fault(format!("there are more points than the limit of {MAX_PATH_POINTS}")));
    }
    if data.first().is_some_and(|row| take_units(row, &mut columns)) {
        data.remove(0);
    }
    if data.is_empty() {
        return Err(fault("there are no points below the header").on_line(header.line));
    }
    if let Some(row) = data.iter().find(|row| row.cells.iter().skip(header.cells.len()).any(|cell| !cell.is_empty())) {
        let fix = "if commas mark decimals, save the file with semicolons between the cells";
        return Err(fault("this row has more cells than the header").on_line(row.line).fix(fix));
    }
    let cells =
        data.iter().flat_map(|row| columns.iter().filter_map(|at| Some((row.line, row.cells.get(at.index)?.as_str()))));
    route_of(&data, &columns, Decimal::detect(cells, delimiter)?)
}

/// Loggers put the units in a row of their own. Says whether this is one.
fn take_units(row: &Row, columns: &mut [Column]) -> bool {
    let unit = |column: &Column| {
        let (unit, _) = heading(row.cells.get(column.index)?);
        if unit.is_empty() { Some(column.factor) } else { factor(column.name, &unit) }
    };
    let Some(factors) = columns.iter().map(unit).collect::<Option<Vec<f64>>>() else { return false };
    columns.iter_mut().zip(factors).for_each(|(column, factor)| column.factor = factor);
    true
}

fn route_of(data: &[Row], columns: &[Column], decimal: Decimal) -> Result<Route, Fault> {
    let (mut points, mut times_s) = (Vec::new(), Vec::new());
    for row in data {
        let value = |column: &Column| {
            let (name, cell) = (column.name, row.cells.get(column.index).map_or("", String::as_str));
            match decimal.parse(cell).map(|value| value * column.factor + 0.0) {
                Some(value) if value.abs() <= MAX_VALUE => Ok(value),
                Some(value) => Err(fault(format!("`{name}` is {value}, and the limit is {MAX_VALUE:e}"))
                    .fix("subtract the first point and time from map coordinates and clock times")),
                None if cell.is_empty() => {
                    Err(fault(format!("`{name}` is empty")).fix("fill it in, or remove the row"))
                }
                None => Err(fault(format!("`{name}` is {}, which is not a number", excerpt(cell)))),
            }
            .map_err(|fault| fault.on_line(row.line))
        };
        let point = vec2(value(&columns[0])? as f32, value(&columns[1])? as f32);
        let time_s = columns.get(2).map(value).transpose()?;
        if points.last() == Some(&point) && time_s == times_s.last().copied() {
            continue;
        }
        if let Some((time_s, last_s)) = time_s.zip(times_s.last()).filter(|&(time_s, &last_s)| time_s < last_s + 1e-9) {
            let cause = format!("t = {time_s} is not later than the {last_s} before it");
            return Err(fault(cause).on_line(row.line).fix("sort the rows by time, with one point for each time"));
        }
        points.push(point);
        times_s.extend(time_s);
    }
    Ok(Route { points, times_s: (times_s.len() > 1).then_some(times_s) })
}

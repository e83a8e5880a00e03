//! Logged drives and hand-written paths, from CSV and GPX.
//!
//! A reader gives a `Log` in the file's own coordinates. Once that is in metres, `clean` makes it fit to drive.

mod axes;
mod cells;
mod clean;
mod clock;
mod columns;
mod csv_log;
mod degrees;
mod gpx;
mod names;
mod numbers;
mod stamps;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

pub use clean::{CleanLog, clean};
pub use names::Quantity;
pub(super) use names::{naming, unit_in, words};
pub(super) use numbers::{Decimal, is_numeric};
pub(super) use table::{CsvRow, CsvTable};

use super::error::{Fault, ReadError, fault};
use super::file::Inputs;
use super::geo::MapPoint;

pub const MAX_PATH_POINTS: usize = 1_000_000;
const MAX_FILE_BYTES: u64 = 128 << 20;

/// One position in a log.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fix {
    pub line: usize,
    pub point: MapPoint,
    /// Means nothing in a log without times.
    pub time_s: f64,
    /// As the file has it.
    pub heading: Option<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Log {
    /// At least one. Times rise strictly, if there are any.
    pub fixes: Vec<Fix>,
    pub coordinates: Coordinates,
    pub clock: Clock,
    pub heading: Option<HeadingColumn>,
    /// How the file was read, in words.
    pub reading: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coordinates {
    Metres,
    /// Longitude and latitude.
    Degrees,
}

/// What a log's times are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    Untimed,
    /// A plain `t`.
    Scene,
    /// A plain `time`: scene time, unless it can only be a time of day.
    SceneOrLogger,
    /// Seconds from an unknown start.
    Logger,
    /// Seconds since 1970.
    Dated,
}

/// What a heading column's header says of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HeadingColumn {
    /// A bearing runs clockwise from +y. A yaw runs anticlockwise from +x.
    pub is_bearing: bool,
    pub rad_per_unit: Option<f64>,
}

/// The columns that a scene chooses by their headers. A `-` before a header reverses its sign.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChosenColumns(pub Vec<(Quantity, String)>);

/// Of a log with both kinds of coordinates, `preferred` is read.
pub fn read_log(
    path: &Path,
    chosen: &ChosenColumns,
    preferred: Coordinates,
    inputs: &mut Inputs,
) -> Result<Log, ReadError> {
    let text = inputs.text(path, MAX_FILE_BYTES);
    text.and_then(|text| parse(&text, chosen, preferred, inputs)).map_err(|fault| fault.in_file(path))
}

fn parse(text: &str, chosen: &ChosenColumns, preferred: Coordinates, inputs: &mut Inputs) -> Result<Log, Fault> {
    let mut log = if gpx::is_xml(text) {
        if !chosen.0.is_empty() {
            return Err(fault("a GPX file has no columns to choose").fix("remove `path_columns`"));
        }
        gpx::read(text, inputs)?
    } else {
        csv_log::read(text, chosen, preferred, inputs)?
    };
    degrees::drop_lost_fixes(&mut log, inputs);
    stamps::make_rising(&mut log, inputs)?;
    Ok(log)
}

fn check_count(points: usize) -> Result<(), Fault> {
    if points > MAX_PATH_POINTS {
        return Err(fault(format!("there are more points than the limit of {MAX_PATH_POINTS}")));
    }
    Ok(())
}

/// The upper of the middle values, or 0 if there are none.
fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The usual time from one fix to the next.
fn period_s(fixes: &[Fix]) -> f64 {
    median(fixes.windows(2).map(|pair| pair[1].time_s - pair[0].time_s))
}

/// The diagonal of the box round some points.
fn extent(points: impl Iterator<Item = MapPoint>) -> f64 {
    let bounds = points.map(|point| (point, point)).reduce(|(min, max), (point, _)| (min.inf(&point), max.sup(&point)));
    bounds.map_or(0.0, |(min, max)| (max - min).norm())
}

/// "1 row" or "3 rows".
fn counted(count: usize, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

//! A log from a CSV file.

use super::cells::RowCells;
use super::columns::{LogColumns, is_header};
use super::table::CsvTable;
use super::{ChosenColumns, Coordinates, Log, Quantity, extent};
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::Inputs;
use crate::assets::geo::{DEGREE_M, MapPoint};

pub fn read(text: &str, chosen: &ChosenColumns, preferred: Coordinates, inputs: &mut Inputs) -> Result<Log, Fault> {
    let (table, open_quote) = CsvTable::find(text, |row| is_header(row, chosen)).ok_or_else(|| {
        if chosen.0.is_empty() {
            return fault("no row names the columns `x` and `y`, or `latitude` and `longitude`")
                .fix("begin the file with a row such as `t,x,y`, or name its columns with `path_columns`");
        }
        fault("no row names the two columns of the position").fix("check `path_columns` against the file's header")
    })?;
    let Some(line) = open_quote else { return read_table(&table, chosen, preferred, inputs) };
    inputs.warn(format!("the quote on line {line} is not closed, so quotes were read as plain text"));
    read_table(&table, chosen, preferred, inputs)
        .map_err(|_| fault("a quote is opened here and not closed").on_line(line).fix("close it, or remove it"))
}

fn read_table(
    table: &CsvTable,
    chosen: &ChosenColumns,
    preferred: Coordinates,
    inputs: &mut Inputs,
) -> Result<Log, Fault> {
    let columns = LogColumns::of(table, chosen)?;
    let read = |coordinates| {
        let mut own = Inputs::default();
        RowCells::gather(table, &columns, coordinates).and_then(|cells| cells.into_log(&mut own)).map(|log| (log, own))
    };
    let has = |quantity| columns.get(quantity).is_some();
    let has_metres = has(Quantity::X) && (has(Quantity::Y) || has(Quantity::Z));
    let (log, own) = match (has_metres, has(Quantity::Latitude) && has(Quantity::Longitude)) {
        (_, false) => read(Coordinates::Metres)?,
        (false, true) => read(Coordinates::Degrees)?,
        (true, true) => match (read(Coordinates::Metres), read(Coordinates::Degrees)) {
            (Ok(metres), Ok(degrees)) if preferred == Coordinates::Metres && agree(&metres.0, &degrees.0) => metres,
            (_, Ok((log, mut own))) => {
                if preferred == Coordinates::Metres {
                    own.warn("its x and y do not follow its latitude and longitude, which were read instead");
                }
                (log, own)
            }
            (metres, Err(_)) => metres?,
        },
    };
    own.warnings.into_iter().for_each(|warning| inputs.warn(warning));
    let is_timelike = |cell: &&String| cell.to_lowercase().contains("time");
    if let Some(cell) = table.header.cells.iter().find(is_timelike).filter(|_| !has(Quantity::Time)) {
        inputs.warn(format!("{} was not read as the time; if it is, name it in `path_columns`", excerpt(cell)));
    }
    Ok(log)
}

/// Beside a GPS position, x and y are often an accelerometer's.
fn agree(metres: &Log, degrees: &Log) -> bool {
    let size = |log: &Log| extent(log.fixes.iter().map(|fix| fix.point).filter(|point| *point != MapPoint::zeros()));
    size(degrees) == 0.0 || (0.25..2.0).contains(&(size(metres) / (size(degrees) * DEGREE_M)))
}

//! From the cells of a table to fixes.

use super::axes::{UpAxis, up_axis};
use super::columns::{LogColumn, LogColumns};
use super::names::{Quantity, words};
use super::numbers::Decimal;
use super::table::{CsvRow, CsvTable};
use super::{Clock, Coordinates, Fix, HeadingColumn, Log, check_count, clock, counted, degrees, stamps};
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::Inputs;
use crate::assets::geo::MapPoint;

/// In metres. No map's coordinates are larger.
const MAX_COORDINATE: f64 = 1e8;

/// One coordinate of every row, and the column that it came from.
type AxisValues<'a> = (Vec<f64>, &'a LogColumn);

/// The wanted columns of a table, and nothing else of it.
pub struct RowCells<'a> {
    coordinates: Coordinates,
    columns: Vec<&'a LogColumn>,
    /// With one cell for each of `columns`, and then the date if that has a column.
    rows: Vec<CsvRow>,
    decimal: Decimal,
}

impl<'a> RowCells<'a> {
    pub fn gather(table: &CsvTable, all: &'a LogColumns, coordinates: Coordinates) -> Result<Self, Fault> {
        use Quantity::*;
        let wanted: &[Quantity] = match coordinates {
            Coordinates::Metres => &[X, Y, Z, Time, Heading],
            Coordinates::Degrees => &[Longitude, Latitude, Time, Heading],
        };
        let columns: Vec<&LogColumn> = wanted.iter().filter_map(|&quantity| all.get(quantity)).collect();
        let mut rows = Vec::new();
        for row in table.rows().filter(|row| Some(row.line) != all.units_line) {
            if row.cells.iter().skip(table.header.cells.len()).any(|cell| !cell.is_empty()) {
                let fix = "if commas mark decimals, save the file with semicolons between the cells";
                return Err(fault("this row has more cells than the header").on_line(row.line).fix(fix));
            }
            let cell = |column: &&LogColumn| match (column.quantity, row.cell(column.index), row.cell(column.index + 1))
            {
                // Some loggers give the hemisphere in the next column.
                (Latitude, cell, side @ ("S" | "s")) | (Longitude, cell, side @ ("W" | "w")) => format!("{cell}{side}"),
                (_, cell, _) => cell.to_owned(),
            };
            let date = all.date_index.map(|index| row.cell(index).to_owned());
            rows.push(CsvRow { line: row.line, cells: columns.iter().map(cell).chain(date).collect() });
            check_count(rows.len())?;
        }
        if rows.is_empty() {
            return Err(fault("there are no points below the header").on_line(table.header.line));
        }
        let is_essential = |(_, column): &(&String, &&LogColumn)| !matches!(column.quantity, Z | Heading);
        let cells = rows.iter().flat_map(|row| {
            row.cells.iter().zip(&columns).filter(is_essential).map(|(cell, _)| (row.line, cell.as_str()))
        });
        let decimal = Decimal::detect(cells, table.delimiter)?;
        Ok(Self { coordinates, columns, rows, decimal })
    }

    fn column(&self, quantity: Quantity) -> Option<(usize, &'a LogColumn)> {
        self.columns.iter().copied().enumerate().find(|(_, column)| column.quantity == quantity)
    }

    /// Every cell of a column, as `parse` reads it.
    fn parsed<T>(&self, quantity: Quantity, kind: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Vec<T>, Fault> {
        let name = quantity.name();
        let (at, _) = self.column(quantity).ok_or_else(|| fault(format!("no column is called `{name}`")))?;
        let value = |row: &CsvRow| match row.cell(at) {
            "" => Err(fault(format!("`{name}` is empty")).fix("fill it in, or remove the row")),
            cell => parse(cell).ok_or_else(|| fault(format!("`{name}` is {}, which is not {kind}", excerpt(cell)))),
        };
        self.rows.iter().map(|row| value(row).map_err(|fault| fault.on_line(row.line))).collect()
    }

    /// In metres or degrees.
    fn coordinate(&self, quantity: Quantity) -> Result<Vec<f64>, Fault> {
        let factor = self.column(quantity).map_or(1.0, |(_, column)| column.sign * column.naming.factor.unwrap_or(1.0));
        let is_angle = self.coordinates == Coordinates::Degrees;
        self.parsed(quantity, "a number that a map could have", |cell| {
            let value = self.decimal.parse(cell).or_else(|| degrees::parse(cell).filter(|_| is_angle))?;
            Some(value * factor + 0.0).filter(|value| is_angle || value.abs() <= MAX_COORDINATE)
        })
    }

    pub fn into_log(mut self, inputs: &mut Inputs) -> Result<Log, Fault> {
        if self.coordinates == Coordinates::Degrees {
            self.drop_rows_without_a_fix(inputs)?;
        }
        let ([(x, x_column), (y, y_column)], is_y_up) = self.positions(inputs)?;
        let (times_s, clock) = self.times()?;
        let heading = self.column(Quantity::Heading);
        let fix = |(i, row): (usize, &CsvRow)| Fix {
            line: row.line,
            point: MapPoint::new(x[i], y[i]),
            time_s: times_s.get(i).copied().unwrap_or(0.0),
            heading: heading.and_then(|(at, column)| Some(column.sign * self.decimal.parse(row.cell(at))?)),
        };
        let (mut fixes, mut coordinates): (Vec<Fix>, _) =
            (self.rows.iter().enumerate().map(fix).collect(), self.coordinates);
        let has_unit = x_column.is_chosen || x_column.naming.factor.is_some();
        if coordinates == Coordinates::Degrees {
            degrees::decode(&mut fixes, x_column.header.starts_with("position_"), inputs)?;
        } else if x_column.naming.is_degrees || (!has_unit && degrees::are_disguised(&fixes, clock != Clock::Untimed)) {
            let is_swapped = fixes[0].point.y.abs() > 90.0;
            fixes.iter_mut().filter(|_| is_swapped).for_each(|fix| fix.point = fix.point.yx());
            let order = if is_swapped { "latitude and longitude" } else { "longitude and latitude" };
            inputs.warn(format!(
                "x and y were read as {order} in degrees; if they are metres, call them `x (m)` and `y (m)`"
            ));
            degrees::decode(&mut fixes, false, inputs)?;
            coordinates = Coordinates::Degrees;
        }

        let what = if coordinates == Coordinates::Degrees { "degrees" } else { "position" };
        let mut reading = format!("{what} from {} and {}", excerpt(&x_column.header), excerpt(&y_column.header));
        reading.extend(is_y_up.then_some(" with y up"));
        reading
            .extend(self.column(Quantity::Time).map(|(_, column)| format!(", time from {}", excerpt(&column.header))));
        reading.extend(heading.map(|(_, column)| format!(", heading from {}", excerpt(&column.header))));
        let heading = heading.map(|(_, column)| HeadingColumn {
            is_bearing: !words(&column.header).iter().any(|word| matches!(word.as_str(), "yaw" | "psi" | "theta")),
            rad_per_unit: column.naming.factor.map(f64::to_radians),
        });
        Ok(Log { fixes, coordinates, clock, heading, reading })
    }

    /// A logger writes rows for its other sensors between fixes, and before the first.
    fn drop_rows_without_a_fix(&mut self, inputs: &mut Inputs) -> Result<(), Fault> {
        let is_blank =
            |cell: &String| ["", "nan", "na", "n/a", "null", "none", "-"].contains(&cell.to_lowercase().as_str());
        let count = self.rows.len();
        self.rows.retain(|row| !row.cells.iter().take(2).any(is_blank));
        if self.rows.is_empty() {
            return Err(fault("no row has a latitude and a longitude"));
        }
        if self.rows.len() < count {
            inputs.warn(format!("left out {} without a position", counted(count - self.rows.len(), "row", "rows")));
        }
        Ok(())
    }

    /// The values and the columns of our x and y, and whether the file has y up.
    fn positions(&self, inputs: &mut Inputs) -> Result<([AxisValues<'a>; 2], bool), Fault> {
        let read = |quantity: Quantity| {
            let missing = || fault(format!("no column is called `{}`", quantity.name()));
            Ok::<_, Fault>((self.coordinate(quantity)?, self.column(quantity).ok_or_else(missing)?.1))
        };
        if self.coordinates == Coordinates::Degrees {
            return Ok(([read(Quantity::Longitude)?, read(Quantity::Latitude)?], false));
        }
        let x = read(Quantity::X)?;
        let z = match (self.column(Quantity::Y).map(|_| read(Quantity::Y)).transpose()?, read(Quantity::Z)) {
            (None, z) => z?,
            (Some(y), Err(_)) => return Ok(([x, y], false)),
            (Some(y), Ok(z)) => match up_axis(&x.0, &y.0, &z.0) {
                UpAxis::Y => z,
                UpAxis::Z => return Ok(([x, y], false)),
                UpAxis::Doubtful => {
                    let key = format!("path_columns = {{ y = {:?} }}", format!("-{}", z.1.header));
                    inputs.warn(format!("z changes more than y, but was taken as the height; if y is up, set `{key}`"));
                    return Ok(([x, y], false));
                }
            },
        };
        let key = format!("path_columns = {{ y = {:?} }}", z.1.header);
        inputs.warn(format!("it was read with y up, so -z is north; if it is left-handed, as Unity is, set `{key}`"));
        Ok(([x, (z.0.iter().map(|z| 0.0 - z).collect(), z.1)], true))
    }

    fn times(&self) -> Result<(Vec<f64>, Clock), Fault> {
        let Some((at, column)) = self.column(Quantity::Time) else { return Ok((Vec::new(), Clock::Untimed)) };
        if clock::parse(self.rows[0].cell(at)).is_some() {
            let dated = self.rows.iter().map(|row| clock::on_date(row.cell(self.columns.len()), row.cell(at)));
            let alone = || self.parsed(Quantity::Time, "a date or a clock time", clock::parse);
            return Ok(stamps::from_stamps(&dated.collect::<Option<Vec<_>>>().map_or_else(alone, Ok)?));
        }
        // Nanoseconds since 1970 are the largest.
        let number = |cell: &str| self.decimal.parse(cell).filter(|value| value.abs() < 1e19);
        let values = self.parsed(Quantity::Time, "a time", number)?;
        if let Some(stamps) = stamps::from_packed_clock(&values).filter(|_| self.coordinates == Coordinates::Degrees) {
            return Ok(stamps::from_stamps(&stamps));
        }
        let plain = match words(&column.header).first().map(String::as_str) {
            Some("t") => Clock::Scene,
            Some("time") if column.naming.rank <= 1 => Clock::SceneOrLogger,
            _ => Clock::Logger,
        };
        Ok(stamps::from_numbers(values, column.naming.factor, plain))
    }
}

//! Which column of a table holds which quantity.

use std::ops::Range;

use super::names::{self, Naming, Quantity};
use super::table::{CsvRow, CsvTable};
use super::{ChosenColumns, clock, numbers};
use crate::assets::error::{Fault, excerpt, fault};

/// Rows below the header that are looked at to choose among columns.
const SAMPLE_ROWS: usize = 20;
/// Too large for scene time and too small for a date since 2001: a packed clock, or ticks of an unknown length.
const OBSCURE_TIMES: Range<f64> = 1e6..1e9;

#[derive(Clone, Debug)]
pub struct LogColumn {
    pub quantity: Quantity,
    pub index: usize,
    pub header: String,
    pub naming: Naming,
    pub sign: f64,
    pub is_chosen: bool,
}

pub struct LogColumns {
    found: Vec<LogColumn>,
    /// The line of the row that holds units, as loggers put below the header.
    pub units_line: Option<usize>,
    /// The column that may hold the days of the time column's clock times.
    pub date_index: Option<usize>,
}

fn is_named(cell: &str, name: &str) -> bool {
    let (cell, name) = (names::words(cell), names::words(name));
    !name.is_empty() && cell == name
}

fn is_date(header: &str) -> bool {
    names::words(header).last().is_some_and(|word| word == "date")
}

/// Whether a row names two coordinates.
pub fn is_header(row: &CsvRow, chosen: &ChosenColumns) -> bool {
    let words: Vec<Vec<String>> = row.cells.iter().map(|cell| names::words(cell)).collect();
    let has = |quantity: Quantity| match chosen.0.iter().find(|(of, _)| *of == quantity) {
        Some((_, name)) => row.cells.iter().any(|cell| is_named(cell, name)),
        None => words.iter().any(|words| names::naming(words, quantity).is_some() || starts_with(words, quantity)),
    };
    (has(Quantity::X) && (has(Quantity::Y) || has(Quantity::Z)))
        || (has(Quantity::Latitude) && has(Quantity::Longitude))
}

/// "x (furlongs)" is meant as x, so it deserves a better fault than a missing column.
fn starts_with(words: &[String], quantity: Quantity) -> bool {
    words.first().is_some_and(|word| word == quantity.name() || (quantity == Quantity::Time && word == "time"))
}

impl LogColumns {
    pub fn of(table: &CsvTable, chosen: &ChosenColumns) -> Result<Self, Fault> {
        use Quantity::*;
        let sample: Vec<CsvRow> = table.rows().take(SAMPLE_ROWS).collect();
        let mut found = Vec::new();
        let is_declined = |(quantity, name): &&(Quantity, String)| *quantity == Heading && is_named(name, "none");
        for (quantity, name) in chosen.0.iter().filter(|choice| !is_declined(choice)) {
            found.push(choose(&table.header, *quantity, name).map_err(|fault| fault.on_line(table.header.line))?);
        }
        let has_chosen = |quantities: [Quantity; 2]| found.iter().any(|column| quantities.contains(&column.quantity));
        let unwanted: &[Quantity] = match (has_chosen([X, Y]), has_chosen([Latitude, Longitude])) {
            (true, _) => &[Z, Latitude, Longitude],
            (_, true) => &[X, Y, Z],
            _ => &[],
        };
        for quantity in [Latitude, Longitude, X, Y, Z, Time, Heading] {
            if !unwanted.contains(&quantity) && chosen.0.iter().all(|(of, _)| *of != quantity) {
                let has_degrees =
                    found.iter().filter(|column| matches!(column.quantity, Latitude | Longitude)).count() == 2;
                match recognise(&table.header, &sample, quantity) {
                    Err(fault) if !has_degrees => return Err(fault.on_line(table.header.line)),
                    column => found.extend(column.ok().flatten()),
                }
            }
        }
        let date_index = table.header.cells.iter().position(|cell| is_date(cell));
        let mut columns = Self { found, units_line: None, date_index };
        columns.take_units(sample.first());
        Ok(columns)
    }

    pub fn get(&self, quantity: Quantity) -> Option<&LogColumn> {
        self.found.iter().find(|column| column.quantity == quantity)
    }

    fn take_units(&mut self, row: Option<&CsvRow>) {
        let Some(row) = row else { return };
        let unit = |column: &LogColumn| names::unit_in(&names::words(row.cell(column.index)), column.quantity);
        let is_unit = |column: &LogColumn| {
            let cell = row.cell(column.index);
            let has_digit = cell.contains(|letter: char| letter.is_ascii_digit());
            let is_essential = !matches!(column.quantity, Quantity::Z | Quantity::Heading);
            !has_digit
                && (unit(column).factor.is_some()
                    || names::words(cell).is_empty()
                    || cell.contains(':')
                    || !is_essential)
        };
        if self.found.iter().all(is_unit) {
            self.units_line = Some(row.line);
            for column in self.found.iter_mut().filter(|column| unit(column).factor.is_some()) {
                column.naming = Naming { rank: column.naming.rank, ..unit(column) };
            }
        }
    }
}

fn choose(header: &CsvRow, quantity: Quantity, name: &str) -> Result<LogColumn, Fault> {
    let index = header.cells.iter().position(|cell| is_named(cell, name));
    let index =
        index.ok_or_else(|| fault(format!("no column is called {}", excerpt(name))).fix("correct `path_columns`"))?;
    let (header, sign) = (header.cells[index].clone(), if name.starts_with('-') { -1.0 } else { 1.0 });
    // The first word is the name, even if it could be a unit.
    let naming = names::unit_in(&names::words(&header)[1..], quantity);
    Ok(LogColumn { quantity, index, header, naming, sign, is_chosen: true })
}

fn recognise(header: &CsvRow, sample: &[CsvRow], quantity: Quantity) -> Result<Option<LogColumn>, Fault> {
    let column = |(index, cell): (usize, &String)| {
        let naming = names::naming(&names::words(cell), quantity)?;
        Some(LogColumn { quantity, index, header: cell.clone(), naming, sign: 1.0, is_chosen: false })
    };
    let mut candidates: Vec<LogColumn> = header.cells.iter().enumerate().filter_map(column).collect();
    let is_time = quantity == Quantity::Time;
    // A date alone is no time. A bad cell under a plain `t` or `time` is reported with its line instead.
    let holds_times = |column: &LogColumn| {
        let is_time = |cell: &str| clock::parse(cell).is_some() || numbers::is_numeric(cell);
        let is_date = is_date(&column.header);
        let mut cells = sample.iter().map(|row| row.cell(column.index));
        column.naming.rank <= 1 || cells.any(|cell| if is_date { clock::parse(cell).is_some() } else { is_time(cell) })
    };
    candidates.retain(|column| !is_time || holds_times(column));
    let is_obscure = |column: &LogColumn| {
        let mut values = sample.iter().filter_map(|row| row.cell(column.index).parse::<f64>().ok());
        is_time && column.naming.factor.is_none() && values.any(|value| OBSCURE_TIMES.contains(&value))
    };
    candidates.sort_by_key(|column| (is_obscure(column), column.naming.rank));
    let is_essential = matches!(quantity, Quantity::X | Quantity::Y | Quantity::Time);
    match &candidates[..] {
        [a, b, ..] if is_essential && a.naming.rank == b.naming.rank && (!is_time || a.naming.rank <= 1) => {
            let cause = format!(
                "two columns are called `{}`: {} and {}",
                quantity.name(),
                excerpt(&a.header),
                excerpt(&b.header)
            );
            Err(fault(cause).fix("rename one, or choose with `path_columns`"))
        }
        [best, ..] => Ok(Some(best.clone())),
        [] => match header.cells.iter().find(|cell| is_essential && starts_with(&names::words(cell), quantity)) {
            Some(cell) => Err(fault(format!("the unit of {} is unknown", excerpt(cell)))
                .fix("use a unit such as m, km, ft, s or ms; or choose the columns with `path_columns`")),
            None => Ok(None),
        },
    }
}

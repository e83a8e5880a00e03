//! The rows of a CSV file, whatever parts its cells and whatever stands above its header.

use super::numbers::is_numeric;
use super::{clock, degrees};

/// Room for titles and notes above the header.
const MAX_HEADER_ROW: usize = 200;
/// Cells beyond these are not looked at, so that one endless row cannot fill the memory.
const MAX_COLUMNS: usize = 4096;

pub struct CsvRow {
    pub line: usize,
    pub cells: Vec<String>,
}

impl CsvRow {
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", String::as_str)
    }
}

pub struct CsvTable<'a> {
    text: &'a str,
    pub delimiter: u8,
    honours_quotes: bool,
    pub header: CsvRow,
}

impl<'a> CsvTable<'a> {
    /// Also gives the line of a quote that is left open, in which case quotes are taken as plain text.
    pub fn find(text: &'a str, is_header: impl Fn(&CsvRow) -> bool) -> Option<(Self, Option<usize>)> {
        let Some(table) = Self::with_header(text, true, &is_header) else {
            let line = text.lines().position(|line| line.contains('"'))?;
            return Some((Self::with_header(text, false, &is_header)?, Some(line + 1)));
        };
        match table.open_quote() {
            Some(line) => Some((Self::with_header(text, false, &is_header)?, Some(line))),
            None => Some((table, None)),
        }
    }

    fn with_header(text: &'a str, honours_quotes: bool, is_header: &impl Fn(&CsvRow) -> bool) -> Option<Self> {
        let is_value = |cell: &&String| is_numeric(cell) || degrees::parse(cell).is_some();
        let is_data = |row: &&CsvRow| row.cells.iter().filter(is_value).count() >= 2;
        // A title may mention x and y too, so the header is the one with numbers below it.
        let table_for = |&delimiter: &u8| {
            let start: Vec<CsvRow> = rows(text, delimiter, honours_quotes).take(MAX_HEADER_ROW).collect();
            let data_line = start.iter().skip_while(|row| !is_header(row)).find(is_data).map(|row| row.line);
            let header =
                start.into_iter().rfind(|row| data_line.is_none_or(|line| row.line < line) && is_header(row))?;
            Some((Self { text, delimiter, honours_quotes, header }, data_line.is_some()))
        };
        let (mut table, _) = b",;\t| ".iter().filter_map(table_for).min_by_key(|(_, has_data)| !has_data)?;
        // NumPy and MATLAB write their headers as comments.
        if table.delimiter == b' ' && matches!(table.header.cell(0), "#" | "%") {
            table.header.cells.remove(0);
        }
        Some(table)
    }

    /// A note may run over lines, but not over ones that look like rows of the table.
    fn open_quote(&self) -> Option<usize> {
        let is_row = |line: &str| {
            let cells = || line.split(char::from(self.delimiter)).map(|cell| cell.trim());
            cells().filter(|cell| is_numeric(cell) || clock::parse(cell).is_some()).count() >= 2
                && 2 * cells().count() > self.header.cells.len()
        };
        let swallows = |row: &CsvRow| row.cells.iter().any(|cell| cell.lines().skip(1).any(is_row));
        let rows = self.text.contains('"').then(|| rows(self.text, self.delimiter, true));
        rows?.find(swallows).map(|row| row.line)
    }

    /// The rows below the header, less comments and repeats of the header.
    pub fn rows(&self) -> impl Iterator<Item = CsvRow> {
        // A spreadsheet's `#N/A` looks like a comment, but has numbers beside it.
        let is_error = |row: &CsvRow| {
            let code = &row.cells[0][1..];
            code.starts_with(char::is_uppercase)
                && !code.contains(char::is_lowercase)
                && row.cells.iter().any(|cell| is_numeric(cell))
        };
        let is_note =
            move |row: &CsvRow| row.cells == self.header.cells || (row.cells[0].starts_with('#') && !is_error(row));
        rows(self.text, self.delimiter, self.honours_quotes)
            .filter(move |row| row.line > self.header.line && !is_note(row))
    }
}

/// The rows that hold something, with their cells trimmed.
fn rows(text: &str, delimiter: u8, honours_quotes: bool) -> impl Iterator<Item = CsvRow> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter).quoting(honours_quotes);
    let row = move |record: csv::StringRecord| {
        // A record's position is that of any blank lines before it.
        let line = record.position().map_or(0, |at| {
            let rest = text.as_bytes().get(at.byte() as usize..).unwrap_or_default();
            at.line() as usize + rest.iter().take_while(|&&byte| byte == b'\n').count()
        });
        let cells = record.iter().map(|cell| cell.trim().trim_matches(['"', '\u{feff}']).trim());
        let cells = cells.filter(|cell| delimiter != b' ' || !cell.is_empty());
        CsvRow { line, cells: cells.take(MAX_COLUMNS).map(str::to_owned).collect() }
    };
    let records = builder.from_reader(text.as_bytes()).into_records().map_while(Result::ok);
    records.map(row).filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
}

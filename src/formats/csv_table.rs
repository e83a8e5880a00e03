//! Tables as CSV, in which no text of a user's can become a spreadsheet's formula.

use std::io;

/// A user's text as a cell. If a spreadsheet would take it for a formula, it gets an apostrophe in front.
///
/// So does text that begins with an apostrophe: taking off the first one then always gives the text back. Commas,
/// quotes and line breaks are left to [`CsvWriter::row`].
pub fn text_cell(text: &str) -> String {
    // Some spreadsheets skip leading space, and some take the full-width signs too.
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    if is_formula || text.starts_with(['\'', '\t', '\r', '\n']) { format!("'{text}") } else { text.to_owned() }
}

/// The shortest digits that give the number back, with an exponent in place of a long run of zeros.
pub fn number_cell(number: f32) -> String {
    match number.abs() {
        0.0 => "0".to_owned(),
        1e-5..1e9 => number.to_string(),
        _ => format!("{number:e}"),
    }
}

/// A table that is being written, with cells quoted as in RFC 4180.
pub struct CsvWriter(csv::Writer<Vec<u8>>);

impl CsvWriter {
    pub fn new(header: impl IntoIterator<Item: AsRef<[u8]>>) -> io::Result<Self> {
        let mut table = Self(csv::Writer::from_writer(Vec::new()));
        table.row(header)?;
        Ok(table)
    }

    /// Fails unless there is a cell for each column. A user's text must come through [`text_cell`].
    pub fn row(&mut self, cells: impl IntoIterator<Item: AsRef<[u8]>>) -> io::Result<()> {
        Ok(self.0.write_record(cells)?)
    }

    pub fn finish(self) -> io::Result<Vec<u8>> {
        self.0.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}

//! Numbers with a decimal point or a decimal comma, and marks between thousands.

use crate::assets::error::{Fault, excerpt, fault};

#[derive(Clone, Copy, PartialEq)]
pub enum Decimal {
    Point,
    Comma,
}

pub fn is_numeric(cell: &str) -> bool {
    Decimal::Point.parse(cell).or(Decimal::Comma.parse(cell)).is_some()
}

impl Decimal {
    /// The one convention that all the cells follow. Each comes with its line.
    pub fn detect<'a>(cells: impl Iterator<Item = (usize, &'a str)>, delimiter: u8) -> Result<Self, Fault> {
        let (mut certain, mut doubtful): (Option<(Self, usize)>, _) = (None, None);
        let mut point_in_doubt = false;
        for (line, cell) in cells {
            let shown = match (Self::Point.parse(cell), Self::Comma.parse(cell)) {
                (Some(_), None) => Self::Point,
                (None, Some(_)) => Self::Comma,
                (Some(a), Some(b)) if a != b => {
                    point_in_doubt |= cell.contains('.');
                    doubtful = doubtful.or(cell.contains(',').then_some((line, cell)));
                    continue;
                }
                _ => continue,
            };
            let (first, first_line) = *certain.get_or_insert((shown, line));
            if first != shown {
                let cause = format!("{} marks its decimals differently from line {first_line}", excerpt(cell));
                return Err(fault(cause).on_line(line).fix("use points throughout, or commas throughout"));
            }
        }
        match (certain, doubtful) {
            (Some((decimal, _)), _) => Ok(decimal),
            (None, None) => Ok(Self::Point),
            // Spreadsheets turn to semicolons because the comma is taken.
            (None, Some(_)) if delimiter == b';' && !point_in_doubt => Ok(Self::Comma),
            (None, Some((line, cell))) => {
                Err(fault(format!("the comma in {} could mark decimals or thousands", excerpt(cell)))
                    .on_line(line)
                    .fix("write decimals with a point, and nothing between thousands"))
            }
        }
    }

    /// Only finite numbers.
    pub fn parse(self, cell: &str) -> Option<f64> {
        let (decimal, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let cell = cell.trim_start_matches('\'').replace(['−', '–'], "-");
        let (whole, fraction) = cell.split_once(decimal).unwrap_or((&cell, ""));
        let groups: Vec<&str> = whole.split([other, ' ', '\'', '’', '\u{a0}', '\u{202f}']).collect();
        if let [first, rest @ ..] = &groups[..]
            && !rest.is_empty()
        {
            let first = first.trim_start_matches(['-', '+']);
            let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
            let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
            if !leads || !rest.iter().all(|group| group.len() == 3 && is_digits(group)) {
                return None;
            }
        }
        let point = if cell.contains(decimal) { "." } else { "" };
        format!("{}{point}{fraction}", groups.concat()).parse().ok().filter(|value: &f64| value.is_finite())
    }
}

//! Dates and clock times.

use jiff::civil::{Date, date};

pub const DAY_S: f64 = 86_400.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timestamp {
    /// Seconds since 1970. Without a zone, as if in UTC.
    Dated(f64),
    /// Seconds since midnight. Only a date that begins with its year is sure of day and month, so others end here too.
    OfDay(f64),
}

/// `2024-05-01T12:30:05.25+02:00`, `01/05/2024 12:30:05 PM`, `12:30:05,25` or `30:05.2`.
pub fn parse(cell: &str) -> Option<Timestamp> {
    let cell = cell.trim_start_matches('\'');
    let colon = cell.find(':')?;
    // EXIF has colons in its date too.
    let colon =
        if colon == 4 { cell.find(' ').and_then(|space| Some(space + cell[space..].find(':')?))? } else { colon };
    let (day, rest) = cell.split_at(cell[..colon].trim_end_matches(|letter: char| letter.is_ascii_digit()).len());
    let (clock, suffix) =
        rest.split_at(rest.find(|letter: char| !"0123456789:.,".contains(letter)).unwrap_or(rest.len()));
    let parts: Vec<f64> = clock.split(':').map(|part| part.replace(',', ".").parse().ok()).collect::<Option<_>>()?;
    let suffix = suffix.to_lowercase().replace(|letter: char| letter.is_whitespace() || letter == '.', "");
    let (half, zone) = suffix.split_at(if suffix.starts_with("am") || suffix.starts_with("pm") { 2 } else { 0 });
    let has_fraction = clock.contains(['.', ',']);
    let (hours, minutes, seconds) = match parts[..] {
        [hours, minutes, seconds] if minutes < 60.0 => (hours, minutes, seconds),
        [hours, minutes, seconds, ms] if clock.rsplit(':').next()?.len() == 3 => {
            (hours, minutes, seconds + ms / 1000.0)
        }
        [hours, minutes] if !has_fraction && (!day.is_empty() || !half.is_empty()) => (hours, minutes, 0.0),
        [minutes, seconds] => (0.0, minutes, seconds),
        _ => return None,
    };
    let hours = if half.is_empty() { hours } else { hours % 12.0 + if half == "pm" { 12.0 } else { 0.0 } };
    let of_day_s = 3600.0 * hours + 60.0 * minutes + seconds;
    if seconds >= 61.0 || of_day_s > 1e7 {
        return None;
    }
    let offset_s = zone_offset_s(zone)?;
    let numbers: Vec<&str> =
        day.split(|letter: char| !letter.is_ascii_digit()).filter(|word| !word.is_empty()).collect();
    match numbers[..] {
        [year, month, day] if year.len() == 4 => {
            let day = Date::new(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?).ok()?;
            Some(Timestamp::Dated(day.duration_since(date(1970, 1, 1)).as_secs() as f64 + of_day_s - offset_s))
        }
        [] if day == "-" => Some(Timestamp::OfDay(-of_day_s)),
        [] if !day.is_empty() => None,
        _ => Some(Timestamp::OfDay(of_day_s - offset_s)),
    }
}

/// A clock time with hours, on a date from another cell that begins with its year.
pub fn on_date(date: &str, time: &str) -> Option<Timestamp> {
    if date.is_empty() || time.matches(':').count() < 2 {
        return None;
    }
    parse(&format!("{date} {time}")).filter(|stamp| matches!(stamp, Timestamp::Dated(_)))
}

/// `z`, `+02:00`, `utc-0530`, or a zone's name, which is taken to hold throughout.
fn zone_offset_s(zone: &str) -> Option<f64> {
    let offset = zone.split('[').next()?.trim_matches(|letter: char| letter.is_ascii_alphabetic()).replace(':', "");
    if offset.is_empty() {
        return Some(0.0);
    }
    let number: i32 = offset.parse().ok().filter(|_| offset.len() <= 5)?;
    let minutes = if offset.len() > 3 { number / 100 * 60 + number % 100 } else { number * 60 };
    Some(60.0 * f64::from(minutes))
}

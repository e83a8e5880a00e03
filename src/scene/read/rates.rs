//! Kinds of number that may be written as text: speeds with a unit, and frame rates.

use serde_json::{Value as Json, json};

use super::numbers::Number;
use super::words::{in_any_case, text_schema};
use super::{Kind, Node, Problem, ReadContext, number};
use crate::scene::FrameRate;

/// A regular expression for a number without its sign.
const DECIMAL: &str = "([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?";

/// Metres a second between these bounds, or text with a unit.
pub struct Speed(pub f64, pub f64);

/// Each as metres in so many seconds, so that 72 km/h is exactly 20 m/s.
const SPEED_UNITS: [(&str, f64, f64); 8] = [
    ("km/h", 1000.0, 3600.0),
    ("kmh", 1000.0, 3600.0),
    ("kph", 1000.0, 3600.0),
    ("mph", 1609.344, 3600.0),
    ("knots", 1852.0, 3600.0),
    ("kn", 1852.0, 3600.0),
    ("kt", 1852.0, 3600.0),
    ("m/s", 1.0, 1.0),
];

impl Kind for Speed {
    type Value = f32;

    fn read(&self, node: &Node, _: &mut ReadContext) -> Result<f32, Problem> {
        let with_unit = |text: &str| {
            let text = text.to_lowercase();
            SPEED_UNITS.iter().find_map(|&(unit, metres, seconds)| {
                Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * metres / seconds + 0.0)
            })
        };
        let value = node.number().or_else(|| with_unit(node.text()?));
        number(self.0, self.1, "m/s").check(value, node, self).map(|value| value as f32)
    }

    fn words(&self) -> String {
        format!("a speed, {}, or text such as \"60 km/h\" or \"45 mph\"", number(self.0, self.1, "m/s").range())
    }

    fn schema(&self) -> Json {
        let (sign, units) = (if self.0 < 0.0 { "[-+]?" } else { "[+]?" }, in_any_case(&SPEED_UNITS.map(|unit| unit.0)));
        json!({ "anyOf": [number(self.0, self.1, "").schema(), text_schema(&format!("{sign}{DECIMAL} *{units}"))] })
    }
}

/// Frames a second.
pub struct RateKind;

const RATES: Number = number(0.01, 1000.0, "");

impl Kind for RateKind {
    type Value = FrameRate;

    fn read(&self, node: &Node, _: &mut ReadContext) -> Result<FrameRate, Problem> {
        let whole = |text: &str| text.trim().parse::<u32>().ok().filter(|number| (1..=1_000_000).contains(number));
        let fraction = node.text().and_then(|text| text.split_once('/')).and_then(|(a, b)| whole(a).zip(whole(b)));
        let value = fraction.map(|(a, b)| f64::from(a) / f64::from(b)).or(node.number());
        let value = RATES.check(value.or_else(|| node.text()?.parse().ok()), node, self)?;
        let (numerator, denominator) = fraction.unwrap_or_else(|| as_fraction(value));
        let divisor = greatest_common_divisor(numerator, denominator);
        Ok(FrameRate { numerator: numerator / divisor, denominator: denominator / divisor })
    }

    fn words(&self) -> String {
        format!("{}, or a fraction such as \"30000/1001\"", RATES.words())
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [RATES.schema(), text_schema(&format!("[+]?({DECIMAL}|0*[1-9][0-9]* */ *0*[1-9][0-9]*)"))] })
    }
}

fn as_fraction(rate: f64) -> (u32, u32) {
    // Television's rates are written rounded, even as 23.98.
    let nominal = (rate * 1.001).round();
    if nominal >= 12.0 && nominal % 6.0 == 0.0 && (rate - nominal / 1.001).abs() < 0.005 {
        (nominal as u32 * 1000, 1001)
    } else {
        ((rate * 1000.0).round() as u32, 1000)
    }
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

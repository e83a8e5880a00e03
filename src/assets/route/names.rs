//! What a column's header says: which quantity it holds, and in which unit.

use std::f64::consts::PI;

use crate::assets::geo::{FOOT_M, US_SURVEY_FOOT_M};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    X,
    Y,
    Z,
    Latitude,
    Longitude,
    Time,
    Heading,
}

impl Quantity {
    pub const fn name(self) -> &'static str {
        match self {
            Self::X => "x",
            Self::Y => "y",
            Self::Z => "z",
            Self::Latitude => "latitude",
            Self::Longitude => "longitude",
            Self::Time => "t",
            Self::Heading => "heading",
        }
    }

    /// The words that name it, from the surest down.
    fn words(self) -> &'static str {
        match self {
            Self::X => "x easting east px tx posx xpos xcoord",
            Self::Y => "y northing north py ty posy ypos ycoord",
            Self::Z => "z pz tz posz zpos zcoord",
            Self::Latitude => "latitude lat gpslat breitengrad breite latitud latitudine",
            Self::Longitude => "longitude lon long lng gpslon gpslng längengrad länge longitud longitudine",
            Self::Time => {
                "t time elapsed timestamp stamp datetime ts utc epoch unix unixtime gpstime clock zeit temps tiempo \
                 seconds secs sec millis milliseconds micros microseconds nanoseconds date"
            }
            Self::Heading => "heading hdg yaw psi theta azimuth",
        }
    }

    /// Metres, seconds or degrees in one of a unit.
    fn unit(self, word: &str) -> Option<f64> {
        let is_length = matches!(self, Self::X | Self::Y | Self::Z);
        Some(match (self, word) {
            (_, "m" | "metre" | "meter" | "metres" | "meters") if is_length => 1.0,
            (_, "km" | "kilometres" | "kilometers") if is_length => 1000.0,
            (_, "cm") if is_length => 0.01,
            (_, "mm") if is_length => 0.001,
            (_, "ft" | "feet" | "foot") if is_length => FOOT_M,
            (_, "usft" | "ftus") if is_length => US_SURVEY_FOOT_M,
            (_, "in" | "inch" | "inches") if is_length => 0.0254,
            (_, "yd" | "yards") if is_length => 0.9144,
            (_, "mi" | "miles") if is_length => 1609.344,
            (Self::Time, "s" | "sec" | "secs" | "second" | "seconds") => 1.0,
            (Self::Time, "ms" | "msec" | "millis" | "milliseconds") => 1e-3,
            (Self::Time, "us" | "µs" | "μs" | "usec" | "micros" | "microseconds") => 1e-6,
            (Self::Time, "ns" | "nsec" | "nanos" | "nanoseconds") => 1e-9,
            (Self::Time, "min" | "minutes") => 60.0,
            (Self::Time, "h" | "hr" | "hours") => 3600.0,
            (Self::Time, _) => return None,
            (_, "deg" | "degree" | "degrees") => 1.0,
            _ if is_length => return None,
            (_, "rad" | "radians") => 180.0 / PI,
            (_, "semicircles") => 180.0 / 2_147_483_648.0,
            (_, "e7") => 1e-7,
            (_, "e6") => 1e-6,
            (Self::Latitude, "s") | (Self::Longitude, "w") => -1.0,
            _ => return None,
        })
    }

    /// Words that may stand beside its name without changing what it is.
    fn is_filler(self, word: &str) -> bool {
        const ANY: &str = "gps gnss ins nav imu fix pos position location loc pose field world map global local utm wgs wgs84 \
            84 coord coords coordinate coordinates vehicle veh car ego current decimal dd raw translation center centre \
            osd record point gt odom true base value";
        const OF_TIME: &str = "of day since since1970 1970 start boot total session sim simulation logging log header \
            system sample gmt iso iso8601 txt yyyy dd hh mm ss sss rel relative lcl";
        let own = match self {
            Self::Time => OF_TIME,
            Self::Latitude => "n",
            Self::Longitude => "e",
            Self::Heading => "angle compass",
            _ => "",
        };
        let lists = [ANY, own, self.words()];
        lists.iter().flat_map(|list| list.split_whitespace()).any(|filler| filler == word)
    }
}

/// A header that names a quantity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Naming {
    /// Lower is surer. 0 is the quantity's own name, with nothing but a unit.
    pub rank: usize,
    pub factor: Option<f64>,
    pub is_degrees: bool,
}

/// The words of a header, in lower case: `GPS_PosX (km)` has gps, pos, x and km.
pub fn words(header: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for letter in header.chars().take(200) {
        if after_lower && letter.is_uppercase() {
            spaced.push(' ');
        }
        after_lower = letter.is_lowercase();
        match letter {
            '°' => spaced.push_str(" deg "),
            _ if letter.is_alphanumeric() => spaced.extend(letter.to_lowercase()),
            _ => spaced.push(' '),
        }
    }
    let mut words: Vec<String> = spaced.split_whitespace().map(str::to_owned).collect();
    // "x in km", but "x (in)".
    if let Some(at) = words.iter().rev().skip(1).position(|word| word == "in") {
        words.remove(words.len() - 2 - at);
    }
    words
}

/// The unit that some words give, if any of them does.
pub fn unit_in(words: &[String], quantity: Quantity) -> Naming {
    // In "hh:mm:ss.ms" and "N/S", these are no units.
    let is_format =
        words.iter().any(|word| word == "ss" || word == "n" || (word == "e" && quantity == Quantity::Longitude));
    let factor = words.iter().rev().find_map(|word| quantity.unit(word)).filter(|_| !is_format);
    Naming { rank: 0, factor, is_degrees: words.iter().any(|word| word.starts_with("deg")) }
}

pub fn naming(words: &[String], quantity: Quantity) -> Option<Naming> {
    let place = quantity.words().split_whitespace().position(|name| words.iter().any(|word| word == name))?;
    let others: Vec<&String> = words.iter().filter(|word| quantity.unit(word).is_none()).collect();
    let units = words.len() - others.len();
    // "x (m/s)" has a word that is no length, and "time (s/s)" two units.
    let has_one_unit = units <= 1 || matches!(quantity, Quantity::Time | Quantity::Latitude | Quantity::Longitude);
    let rank = 100 * others.len().saturating_sub(1).min(1) + place;
    (has_one_unit && others.iter().all(|word| quantity.is_filler(word)))
        .then(|| Naming { rank, ..unit_in(words, quantity) })
}

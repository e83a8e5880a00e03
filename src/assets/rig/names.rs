//! What the names of a model's parts say about them.

use crate::assets::ModelPart;

/// Whole words for a wheel, a tyre or a rim, in the languages that shared models come in.
const WHEEL_WORDS: [&str; 24] = [
    "rim",
    "rims",
    "whl",
    "rad",
    "räder",
    "reifen",
    "felge",
    "roue",
    "roues",
    "pneu",
    "jante",
    "rueda",
    "ruedas",
    "llanta",
    "ruota",
    "ruote",
    "gomma",
    "roda",
    "rodas",
    "wiel",
    "hjul",
    "koleso",
    "колесо",
    "шина",
];
/// These count within a word too: "wheelFL", "前轮".
const WHEEL_STEMS: [&str; 8] = ["wheel", "tyre", "轮", "輪", "タイヤ", "ホイール", "바퀴", "타이어"];
/// These sit at a wheel and may bear its name, but do not spin with it.
const STILL_WORDS: [&str; 12] = [
    "spare", "arch", "arches", "well", "caliper", "calipers", "calliper", "pad", "fender", "house", "mudguard", "flap",
];
const FRONT_WORDS: [&str; 9] = ["front", "fl", "fr", "lf", "rf", "headlight", "headlights", "bonnet", "hood"];
const REAR_WORDS: [&str; 10] = ["rear", "back", "rl", "rr", "lr", "bl", "br", "taillight", "taillights", "tailgate"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Label {
    Wheel,
    /// Named as something that stays with the body.
    Still,
    Other,
}

/// The words of "Wheel_FL.001" or "frontLeftTyre", in lower case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for letter in name.chars() {
        if letter.is_uppercase() && after_lower {
            spaced.push(' ');
        }
        after_lower = letter.is_lowercase();
        spaced.push(if letter.is_alphabetic() { letter } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

fn has_word(part: &ModelPart, wanted: impl Fn(&str) -> bool) -> bool {
    part.names.iter().flat_map(|name| words(name)).any(|word| wanted(&word))
}

/// A steering wheel gets the label too. It is told from a road wheel by where it is.
pub fn label(part: &ModelPart) -> Label {
    let is_wheel = |word: &str| {
        WHEEL_WORDS.contains(&word) || word.starts_with("tire") || WHEEL_STEMS.iter().any(|stem| word.contains(stem))
    };
    match (has_word(part, |word| STILL_WORDS.contains(&word)), has_word(part, is_wheel)) {
        (true, _) => Label::Still,
        (false, true) => Label::Wheel,
        (false, false) => Label::Other,
    }
}

/// 1 for a part that is named as at the front, -1 for one at the rear, and else 0.
pub fn end(part: &ModelPart) -> f32 {
    f32::from(has_word(part, |word| FRONT_WORDS.contains(&word)))
        - f32::from(has_word(part, |word| REAR_WORDS.contains(&word)))
}

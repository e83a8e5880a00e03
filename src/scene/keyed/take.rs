//! A curve from one jump to the next, for what must not see across a cut.

use super::{Animated, Ease, KeyFrame, Keyed};

/// The keys between two jumps of a curve, such as one shot of a camera between two cuts.
pub struct Take<'a, T> {
    curve: &'a Keyed<T>,
    keys: &'a [KeyFrame<T>],
    /// The time that it was chosen by.
    anchor_s: f64,
}

impl<T: Animated> Keyed<T> {
    /// The part of the curve that holds `time_s`, from one jump to the next.
    pub fn take_at(&self, time_s: f64) -> Take<'_, T> {
        let next = self.keys.partition_point(|key| key.time_s <= time_s).max(1);
        let jumps = |&key: &usize| self.keys[key].ease == Ease::Step;
        let first = (1..next).rfind(jumps).unwrap_or(0);
        let last = (next..self.keys.len()).find(jumps).unwrap_or(self.keys.len()) - 1;
        Take { curve: self, keys: &self.keys[first..=last], anchor_s: time_s }
    }
}

impl<T: Animated> Take<'_, T> {
    fn span_s(&self) -> (f64, f64) {
        (self.keys[0].time_s, self.keys[self.keys.len() - 1].time_s)
    }

    /// The value of the curve, held beyond the take's ends.
    pub fn held(&self, time_s: f64) -> T {
        let (first_s, last_s) = self.span_s();
        self.curve.at(time_s.clamp(first_s, last_s))
    }

    /// The same, but a linear move that is under way at the anchor runs on beyond the take's ends.
    ///
    /// So a frame on the move's first or last key is blurred like those between.
    pub fn continued(&self, time_s: f64) -> T {
        /// A frame's time is a rounded sum, and may just miss the key that it was meant for.
        const SLACK_S: f64 = 1e-9;
        let (first_s, last_s) = self.span_s();
        let is_under_way = (first_s - SLACK_S..=last_s + SLACK_S).contains(&self.anchor_s);
        match self.keys {
            [from, to, ..] if is_under_way && time_s < first_s && to.ease == Ease::Linear => along(from, to, time_s),
            [.., from, to] if is_under_way && time_s > last_s && to.ease == Ease::Linear => along(from, to, time_s),
            _ => self.held(time_s),
        }
    }
}

/// The value on the straight line through two keys.
fn along<T: Animated>(from: &KeyFrame<T>, to: &KeyFrame<T>, time_s: f64) -> T {
    let fraction = (time_s - from.time_s) / (to.time_s - from.time_s);
    T::from_parts(|part| from.value.part(part) + (to.value.part(part) - from.value.part(part)) * fraction)
}

//! Values that move: key frames, and the curves between them.

mod take;

pub use self::take::Take;
use crate::math::Vec3;

/// How a value travels from the key frame before to this one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ease {
    /// A cubic that rests at the first and last key and wherever it turns back, and never overshoots.
    Smooth,
    Linear,
    /// Holds the earlier value until this key's time.
    Step,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KeyFrame<T> {
    pub time_s: f64,
    pub value: T,
    pub ease: Ease,
}

/// A constant, or a curve through key frames that holds its first and last value beyond them.
#[derive(Clone, Debug, PartialEq)]
pub struct Keyed<T> {
    /// At least one, in strictly rising time.
    keys: Vec<KeyFrame<T>>,
}

/// A value made of numbers that are each interpolated alone.
pub trait Animated: Copy {
    fn from_parts(part: impl Fn(usize) -> f64) -> Self;
    fn part(&self, index: usize) -> f64;
}

impl Animated for f32 {
    fn from_parts(part: impl Fn(usize) -> f64) -> Self {
        part(0) as f32
    }

    fn part(&self, _: usize) -> f64 {
        f64::from(*self)
    }
}

impl Animated for Vec3 {
    fn from_parts(part: impl Fn(usize) -> f64) -> Self {
        Self::from_fn(|axis, _| part(axis) as f32)
    }

    fn part(&self, index: usize) -> f64 {
        f64::from(self[index])
    }
}

impl<T> From<T> for Keyed<T> {
    fn from(value: T) -> Self {
        Self { keys: vec![KeyFrame { time_s: 0.0, value, ease: Ease::Smooth }] }
    }
}

impl<T: Default> Default for Keyed<T> {
    fn default() -> Self {
        T::default().into()
    }
}

impl<T> Keyed<T> {
    /// `None` unless there is a key and the times rise strictly.
    pub fn new(keys: Vec<KeyFrame<T>>) -> Option<Self> {
        (!keys.is_empty() && keys.is_sorted_by(|a, b| a.time_s < b.time_s)).then_some(Self { keys })
    }

    /// The same keys with other values.
    pub fn map<U>(&self, value: impl Fn(&T) -> U) -> Keyed<U> {
        let key = |key: &KeyFrame<T>| KeyFrame { time_s: key.time_s, value: value(&key.value), ease: key.ease };
        Keyed { keys: self.keys.iter().map(key).collect() }
    }

    /// At least one. The curve never leaves the range of their values.
    pub fn keys(&self) -> &[KeyFrame<T>] {
        &self.keys
    }
}

impl<T: Animated> Keyed<T> {
    pub fn at(&self, time_s: f64) -> T {
        let next = self.keys.partition_point(|key| key.time_s <= time_s);
        if next == 0 || next == self.keys.len() {
            return self.keys[next.saturating_sub(1)].value;
        }
        let (from, to) = (&self.keys[next - 1], &self.keys[next]);
        let u = (time_s - from.time_s) / (to.time_s - from.time_s);
        T::from_parts(|part| {
            let [a, b, c, d] = self.cubic(next, part);
            let (first, last) = (from.value.part(part), to.value.part(part));
            // Rounding must not carry a value out of its key's range.
            (a + u * (b + u * (c + u * d))).clamp(first.min(last), first.max(last))
        })
    }

    /// The coefficients of the stretch that ends at key `to`, in its fraction of the way.
    fn cubic(&self, to: usize, part: usize) -> [f64; 4] {
        let start = self.keys[to - 1].value.part(part);
        let rise = self.keys[to].value.part(part) - start;
        match self.keys[to].ease {
            Ease::Step => [start, 0.0, 0.0, 0.0],
            Ease::Linear => [start, rise, 0.0, 0.0],
            Ease::Smooth => {
                let span_s = self.keys[to].time_s - self.keys[to - 1].time_s;
                let (first, last) = (self.slope(to - 1, part) * span_s, self.slope(to, part) * span_s);
                [start, first, 3.0 * rise - 2.0 * first - last, first + last - 2.0 * rise]
            }
        }
    }

    /// Fritsch and Butland's slope, which keeps the curve monotone between keys.
    fn slope(&self, key: usize, part: usize) -> f64 {
        let Some([a, b, c]) = key.checked_sub(1).and_then(|first| self.keys.get(first..key + 2)) else { return 0.0 };
        let (before_s, after_s) = (b.time_s - a.time_s, c.time_s - b.time_s);
        let before = (b.value.part(part) - a.value.part(part)) / before_s;
        let after = (c.value.part(part) - b.value.part(part)) / after_s;
        if before * after <= 0.0 || b.ease == Ease::Step || c.ease == Ease::Step {
            return 0.0;
        }
        // Beside a straight stretch the curve takes up its slope, as far as it can without overshooting.
        let limited = |straight: f64, curved: f64| straight.abs().min(3.0 * curved.abs()).copysign(straight);
        match (b.ease, c.ease) {
            (Ease::Linear, _) => limited(before, after),
            (_, Ease::Linear) => limited(after, before),
            _ => {
                3.0 * (before_s + after_s) / ((before_s + 2.0 * after_s) / before + (2.0 * before_s + after_s) / after)
            }
        }
    }
}

impl Keyed<f32> {
    /// The minimum and maximum value that it ever takes.
    pub fn range(&self) -> (f32, f32) {
        self.keys.iter().fold((f32::MAX, f32::MIN), |(low, high), key| (low.min(key.value), high.max(key.value)))
    }

    /// The exact integral over time, such as the distance that a speed covers. It is negative if `to_s` is earlier.
    pub fn integral(&self, from_s: f64, to_s: f64) -> f64 {
        self.integral_from_first_key(to_s) - self.integral_from_first_key(from_s)
    }

    fn integral_from_first_key(&self, time_s: f64) -> f64 {
        let (first, last) = (&self.keys[0], &self.keys[self.keys.len() - 1]);
        let before = (time_s - first.time_s).min(0.0) * f64::from(first.value);
        let after = (time_s - last.time_s).max(0.0) * f64::from(last.value);
        let begun = (1..self.keys.len()).take_while(|&to| self.keys[to - 1].time_s < time_s);
        begun.fold(before + after, |sum, to| {
            let span_s = self.keys[to].time_s - self.keys[to - 1].time_s;
            let u = ((time_s - self.keys[to - 1].time_s) / span_s).min(1.0);
            let [a, b, c, d] = self.cubic(to, 0);
            sum + span_s * u * (a + u * (b / 2.0 + u * (c / 3.0 + u * d / 4.0)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Ease::*;
    use super::*;

    fn curve(keys: &[(f64, f32, Ease)]) -> Keyed<f32> {
        Keyed::new(keys.iter().map(|&(time_s, value, ease)| KeyFrame { time_s, value, ease }).collect()).unwrap()
    }

    #[test]
    fn each_ease_shapes_the_stretch_before_its_key() {
        let quarter_way = |ease| curve(&[(2.0, 0.0, Smooth), (6.0, 32.0, ease)]).at(3.0);
        assert_eq!([Smooth, Linear, Step].map(quarter_way), [5.0, 8.0, 0.0]);
        let step = curve(&[(2.0, 1.0, Smooth), (6.0, 3.0, Step)]);
        assert_eq!([-1e9, 5.999, 6.0, 1e9].map(|time_s| step.at(time_s)), [1.0, 1.0, 3.0, 3.0]);
    }

    #[test]
    fn a_smooth_curve_runs_on_through_a_middle_key_and_never_turns_back() {
        let keyed = curve(&[(0.0, 0.0, Smooth), (1.0, 1.0, Smooth), (2.0, 2.0, Smooth), (2.1, 90.0, Smooth)]);
        assert!(((keyed.at(1.001) - keyed.at(0.999)) / 0.002 - 1.0).abs() < 0.01);
        assert!((0..=2100).map(|ms| keyed.at(f64::from(ms) / 1000.0)).is_sorted());
    }

    #[test]
    fn a_take_never_sees_across_a_jump_and_runs_on_only_while_it_moves() {
        let keyed = curve(&[(0.0, 0.0, Smooth), (1.0, 4.0, Linear), (2.0, 50.0, Step), (3.0, 58.0, Linear)]);
        let around = |time_s: f64| [-0.25, 0.25].map(|offset_s| keyed.take_at(time_s).continued(time_s + offset_s));
        assert_eq!([0.0, 1.0, 2.0, 3.0].map(around), [[-1.0, 1.0], [3.0, 5.0], [48.0, 52.0], [56.0, 60.0]]);
        assert_eq!([-0.125, 1.875].map(around), [[0.0, 0.5], [4.0, 4.0]]);
        assert_eq!([0.5, 9.0].map(|time_s| keyed.take_at(2.5).held(time_s)), [50.0, 58.0]);
    }

    #[test]
    fn the_integral_matches_a_fine_sum() {
        let keyed = curve(&[(0.0, 1.0, Smooth), (1.0, 4.0, Smooth), (3.0, 9.0, Linear), (4.0, -2.0, Step)]);
        let sum: f64 = (0..7000).map(|ms| f64::from(keyed.at(-1.0 + (f64::from(ms) + 0.5) / 1000.0)) / 1000.0).sum();
        assert!((keyed.integral(-1.0, 6.0) - sum).abs() < 1e-4);
        assert_eq!(Keyed::from(3.0).integral(2.0, -2.0), -12.0);
    }
}

//! Keys of up to four numbers, and the curves between them that glTF defines (its appendix C).

use nalgebra::Vector4;

pub type Value = Vector4<f64>;

pub struct Channel {
    /// They never fall. A constant has none, and one value.
    pub times: Vec<f64>,
    pub values: Vec<Value>,
    pub interpolation: Interpolation,
}

pub enum Interpolation {
    Step,
    Linear,
    /// Along the shorter arc between unit quaternions.
    Spherical,
    /// Hermite's cubic, with each key's slopes in and out.
    Cubic(Vec<[Value; 2]>),
}

impl Channel {
    pub fn constant(value: Value) -> Self {
        Self { times: Vec::new(), values: vec![value], interpolation: Interpolation::Step }
    }

    /// A smooth curve through samples at strictly rising times, which rests where they do.
    ///
    /// Each slope is that of the parabola through three samples, limited as Fritsch and Carlson's (1980).
    pub fn through(times: Vec<f64>, values: Vec<Value>) -> Self {
        let secant = |from: usize| {
            let span = times.get(from + 1)? - times[from];
            Some((span, (values[from + 1] - values[from]) / span))
        };
        let slope = |key: usize| match (key.checked_sub(1).and_then(secant), secant(key)) {
            (Some((earlier, before)), Some((later, after))) => before.zip_map(&after, |before, after| {
                let limit = if before * after > 0.0 { 3.0 * before.abs().min(after.abs()) } else { 0.0 };
                ((before * later + after * earlier) / (earlier + later)).max(-limit).min(limit)
            }),
            (one, other) => one.or(other).map_or(Value::zeros(), |(_, slope)| slope),
        };
        let slopes = (0..times.len()).map(|key| [slope(key); 2]).collect();
        Self { times, values, interpolation: Interpolation::Cubic(slopes) }
    }

    pub fn span(&self) -> Option<[f64; 2]> {
        Some([*self.times.first()?, *self.times.last()?])
    }

    /// Whether it jumps after `from` and by `to`.
    pub fn steps_between(&self, from: f64, to: f64) -> bool {
        matches!(self.interpolation, Interpolation::Step) && self.at(from) != self.at(to)
    }

    /// A file's times are floats, so a key that is meant for a frame may lie just after it.
    pub fn at(&self, time: f64) -> Value {
        let is_step = matches!(self.interpolation, Interpolation::Step);
        let time = if is_step { time + 1e-6 + 2e-7 * time.abs() } else { time };
        let next = self.times.partition_point(|&key| key <= time);
        if next == 0 || next == self.times.len() {
            return self.values[next.saturating_sub(1)];
        }
        let (from, to, span) = (self.values[next - 1], self.values[next], self.times[next] - self.times[next - 1]);
        let u = (time - self.times[next - 1]) / span;
        match &self.interpolation {
            Interpolation::Step => from,
            Interpolation::Linear => from.lerp(&to, u),
            Interpolation::Spherical => {
                let to = to * from.dot(&to).signum();
                let angle = libm::acos(from.dot(&to).min(1.0)).max(1e-9);
                (from * libm::sin(angle * (1.0 - u)) + to * libm::sin(angle * u)) / libm::sin(angle)
            }
            Interpolation::Cubic(slopes) => {
                let (first, last, rise) = (slopes[next - 1][1] * span, slopes[next][0] * span, to - from);
                from + (first + (rise * 3.0 - first * 2.0 - last + (first + last - rise * 2.0) * u) * u) * u
            }
        }
    }
}

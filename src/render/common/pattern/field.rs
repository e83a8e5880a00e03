//! Repeating squares of numbers, from which patterns are made.

use crate::math::{Vec2, hash, lerp, parallel, pow, vec2};

#[derive(Clone)]
pub struct NoiseField {
    /// A power of two.
    pub size: usize,
    /// Row by row.
    pub values: Vec<f32>,
}

impl NoiseField {
    pub fn from_fn(size: usize, value: impl Fn(usize, usize) -> f32 + Sync) -> Self {
        Self { size, values: parallel::grid(size, size, 0.0, value) }
    }

    /// Noise of mean 0 and deviation 1, with features from `longest` texels down to `shortest`, whose amplitude goes
    /// as their size to the power `smoothness`. Each octave is added as the last is refined, so all cost as one.
    pub fn fractal(size: usize, key: u32, [longest, shortest]: [usize; 2], smoothness: f32) -> Self {
        let mut field = Self::from_fn(size / longest, |_, _| 0.0);
        loop {
            let feature = size / field.size;
            if feature >= shortest {
                let (key, amplitude) = (hash(hash(key) ^ feature as u32), pow(feature as f32, smoothness));
                for (index, value) in field.values.iter_mut().enumerate() {
                    *value += amplitude * (hash(key.wrapping_add(index as u32)) as i32 as f32 / 2_147_483_648.0);
                }
            }
            if feature == 1 {
                return field.standardised();
            }
            field = field.doubled();
        }
    }

    /// One subdivision of a cubic B-spline.
    fn doubled(&self) -> Self {
        let (size, last) = (self.size, self.size - 1);
        let mut values = Vec::with_capacity(4 * size * size);
        for y in 0..2 * size {
            let [a, b, c] = [last, 0, 1].map(|offset| &self.values[((y / 2 + offset) & last) * size..][..size]);
            let [before, on, after] = if y % 2 == 0 { [0.125, 0.75, 0.125] } else { [0.0, 0.5, 0.5] };
            let row: Vec<f32> = (0..size).map(|x| a[x] * before + b[x] * on + c[x] * after).collect();
            for x in 0..size {
                let (before, after) = (row[(x + last) & last], row[(x + 1) & last]);
                values.extend([(before + after) * 0.125 + row[x] * 0.75, (row[x] + after) * 0.5]);
            }
        }
        Self { size: 2 * size, values }
    }

    pub fn mean(&self) -> f32 {
        (self.values.iter().map(|&value| f64::from(value)).sum::<f64>() / self.values.len() as f64) as f32
    }

    fn standardised(self) -> Self {
        let mean = self.mean();
        let deviation = self.clone().map(|value| (value - mean) * (value - mean)).mean().sqrt();
        self.map(|value| (value - mean) / deviation)
    }

    pub fn map(mut self, change: impl Fn(f32) -> f32) -> Self {
        self.values.iter_mut().for_each(|value| *value = change(*value));
        self
    }

    #[inline]
    pub fn index(&self, x: isize, y: isize) -> usize {
        (y as usize & (self.size - 1)) * self.size + (x as usize & (self.size - 1))
    }

    #[inline]
    pub fn at(&self, x: usize, y: usize) -> f32 {
        self.values[self.index(x as isize, y as isize)]
    }

    #[inline]
    pub fn between(&self, x: f32, y: f32) -> f32 {
        // Shifted by whole repeats, so that truncation rounds down.
        let (x, y) = (x + (8 * self.size) as f32, y + (8 * self.size) as f32);
        let (left, low) = (x as usize, y as usize);
        let row = |y| lerp(self.at(left, y), self.at(left + 1, y), x - left as f32);
        lerp(row(low), row(low + 1), y - low as f32)
    }

    /// The rise for each texel along x and y.
    #[inline]
    pub fn slope(&self, x: usize, y: usize) -> Vec2 {
        vec2(self.at(x + 1, y) - self.at(x.wrapping_sub(1), y), self.at(x, y + 1) - self.at(x, y.wrapping_sub(1))) / 2.0
    }
}

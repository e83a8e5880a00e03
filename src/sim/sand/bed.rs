//! A square, periodic grid of sand, and the stencils that run over it.

use crate::math::simd::*;
use crate::math::{Random, Stream};

/// Values at `(x, y)`, stored with y running fastest so that a sweep down the wind works on whole vectors.
///
/// Each line carries a copy of its last value before it and of its first after it.
#[derive(Clone)]
pub struct Bed {
    size: usize,
    values: Vec<f32>,
}

/// Sixteen cells and their neighbours, as `[x + 1][y + 1]`.
pub type Around<S> = [[F<S>; 3]; 3];

impl Bed {
    /// `size` is a power of two, and at least 32.
    pub fn zeros(size: usize) -> Self {
        Self { size, values: vec![0.0; size * (size + 2)] }
    }

    pub fn from_fn(size: usize, mut value: impl FnMut(usize, usize) -> f32) -> Self {
        let mut bed = Self::zeros(size);
        for x in 0..size {
            bed.write_line(x, |line| line.iter_mut().enumerate().for_each(|(y, cell)| *cell = value(x, y)));
        }
        bed
    }

    /// A bed from the start of `cells`, in the order of [`Self::cells`].
    pub fn from_cells(size: usize, cells: &[f32]) -> Self {
        Self::from_fn(size, |x, y| cells[x * size + y])
    }

    /// Uniform noise within a half of zero, whose mean is zero.
    pub fn noise(size: usize, seed: u64, stream: Stream) -> Self {
        let mut random = Random::new(seed, stream, 0);
        let noise = Self::from_fn(size, |_, _| random.unit());
        let mean = noise.mean();
        noise.map(|value| value - mean)
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn cells(&self) -> impl Iterator<Item = f32> + '_ {
        (0..self.size).flat_map(|x| self.line(x).iter().copied())
    }

    /// One cell. Both indices wrap.
    pub fn at(&self, x: usize, y: usize) -> f32 {
        self.line(x)[y & (self.size - 1)]
    }

    #[inline(always)]
    pub fn line(&self, x: usize) -> &[f32] {
        &self.padded_line(x)[1..=self.size]
    }

    /// The line from y = -1 to y = size.
    #[inline(always)]
    pub fn padded_line(&self, x: usize) -> &[f32] {
        &self.values[(x & (self.size - 1)) * (self.size + 2)..][..self.size + 2]
    }

    #[inline(always)]
    pub fn write_line(&mut self, x: usize, write: impl FnOnce(&mut [f32])) {
        let size = self.size;
        let line = &mut self.values[(x & (size - 1)) * (size + 2)..][..size + 2];
        write(&mut line[1..=size]);
        (line[0], line[size + 1]) = (line[size], line[1]);
    }

    /// Sets every cell, sixteen at a time, to `value(x, y)`.
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, mut value: impl FnMut(usize, usize) -> F<S>) {
        for x in 0..self.size {
            self.write_line(
                x,
                #[inline(always)]
                |line| {
                    for (block, cells) in line.chunks_exact_mut(LANES).enumerate() {
                        store(value(x, block * LANES), cells);
                    }
                },
            );
        }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, s: S, x: usize, y: usize) -> F<S> {
        self.beside(s, x, y)[1]
    }

    /// Sixteen cells from `y - 1`, from `y` and from `y + 1`.
    #[inline(always)]
    pub fn beside<S: Simd>(&self, s: S, x: usize, y: usize) -> [F<S>; 3] {
        let cells = &self.values[(x & (self.size - 1)) * (self.size + 2) + y..][..LANES + 2];
        [load(s, cells), load(s, &cells[1..]), load(s, &cells[2..])]
    }

    #[inline(always)]
    pub fn around<S: Simd>(&self, s: S, x: usize, y: usize) -> Around<S> {
        [self.beside(s, x.wrapping_sub(1), y), self.beside(s, x, y), self.beside(s, x + 1, y)]
    }

    pub fn map(mut self, change: impl Fn(f32) -> f32) -> Self {
        self.values.iter_mut().for_each(|value| *value = change(*value));
        self
    }

    pub fn mean(&self) -> f32 {
        (self.cells().map(f64::from).sum::<f64>() / (self.size * self.size) as f64) as f32
    }

    /// The root mean square about the mean.
    pub fn deviation(&self) -> f32 {
        let mean = self.mean();
        self.clone().map(|value| (value - mean) * (value - mean)).mean().sqrt()
    }

    /// The least value and the greatest.
    pub fn range(&self) -> (f32, f32) {
        self.values.iter().fold((f32::MAX, f32::MIN), |(low, high), &value| (low.min(value), high.max(value)))
    }

    pub fn transposed(&self) -> Self {
        let mut result = Self::zeros(self.size);
        vectorized!(|s| {
            for x in (0..self.size).step_by(LANES) {
                for y in (0..self.size).step_by(LANES) {
                    let mut block = [splat(s, 0.0); LANES];
                    for (i, line) in block.iter_mut().enumerate() {
                        *line = self.load(s, x + i, y);
                    }
                    for (i, line) in transposed_block(block).into_iter().enumerate() {
                        store(line, &mut result.values[(y + i) * (self.size + 2) + 1 + x..]);
                    }
                }
            }
        });
        (0..self.size).for_each(|x| result.write_line(x, |_| ()));
        result
    }

    /// The bed after `passes` of a filter whose variance is half a cell squared along each axis.
    pub fn blurred(mut self, passes: usize) -> Self {
        let mut next = Self::zeros(self.size);
        for _ in 0..passes {
            vectorized!(|s| next.fill(
                #[inline(always)]
                |x, y| {
                    let cells = self.around(s, x, y);
                    cells[1][1] * 0.25 + edge_sum(&cells) * 0.125 + corner_sum(&cells) * 0.0625
                }
            ));
            std::mem::swap(&mut self, &mut next);
        }
        self
    }
}

#[inline(always)]
pub fn edge_sum<S: Simd>(cells: &Around<S>) -> F<S> {
    (cells[0][1] + cells[2][1]) + (cells[1][0] + cells[1][2])
}

#[inline(always)]
pub fn corner_sum<S: Simd>(cells: &Around<S>) -> F<S> {
    (cells[0][0] + cells[2][2]) + (cells[0][2] + cells[2][0])
}

//! A linear filter on a periodic bed, by fast Fourier transforms of sixteen lines at a time.
//!
//! It is written here because FFT crates choose their kernels, and so their rounding, by CPU.

use std::f32::consts::TAU;

use super::bed::Bed;
use crate::math::simd::*;
use crate::math::{Vec2, cos, sin, vec2};

/// Sixteen complex numbers.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Complex {
    re: Lanes,
    im: Lanes,
}

impl Complex {
    #[inline(always)]
    fn new<S: Simd>(re: F<S>, im: F<S>) -> Self {
        Self { re: *re, im: *im }
    }

    #[inline(always)]
    fn parts<S: Simd>(&self, s: S) -> (F<S>, F<S>) {
        (load(s, &self.re), load(s, &self.im))
    }
}

pub struct SpectralFilter {
    /// The cosine and sine of each `size`th of a turn.
    turns: Vec<(f32, f32)>,
    /// A line along y for each sixteen wavenumbers along x. A real bed needs only the positive ones.
    gains: Vec<Complex>,
    spectrum: Vec<Complex>,
    line: Vec<Complex>,
}

impl SpectralFilter {
    /// `gain` gives the real and imaginary gain of the wave `exp(i k . x)`, with `k` in radians a cell.
    /// Waves two cells long along x are dropped.
    pub fn new(size: usize, gain: impl Fn(Vec2) -> (f32, f32)) -> Self {
        let step = TAU / size as f32;
        let mut gains = vec![Complex::default(); size * size / (2 * LANES)];
        // The transforms are not normalised, and untangling two real lines doubles them.
        let scale = 0.5 / (size * size) as f32;
        for (index, entry) in gains.iter_mut().enumerate() {
            let across = ((reversed(index % size, size) + size / 2) % size) as f32 - (size / 2) as f32;
            for lane in 0..LANES {
                let (re, im) = gain(vec2((index / size * LANES + lane) as f32, across) * step);
                (entry.re[lane], entry.im[lane]) = (re * scale, im * scale);
            }
        }
        let turns = (0..size / 2).map(|i| (cos(i as f32 * step), sin(i as f32 * step))).collect();
        Self { turns, spectrum: gains.clone(), gains, line: vec![Complex::default(); size] }
    }

    pub fn apply(&mut self, input: &Bed, output: &mut Bed) {
        vectorized!(|s| {
            self.split_along_x(s, input);
            let size = input.size();
            for (line, gains) in self.spectrum.chunks_exact_mut(size).zip(self.gains.chunks_exact(size)) {
                forward(s, line, &self.turns);
                for (wave, gain) in line.iter_mut().zip(gains) {
                    let ((re, im), (gain_re, gain_im)) = (wave.parts(s), gain.parts(s));
                    *wave = Complex::new(re * gain_re - im * gain_im, re * gain_im + im * gain_re);
                }
                backward(s, line, &self.turns);
            }
            self.join_along_x(s, output);
        });
    }

    /// Transforms two real strips as one complex strip, and tells them apart by their symmetry.
    #[inline(always)]
    fn split_along_x<S: Simd>(&mut self, s: S, input: &Bed) {
        let size = input.size();
        for y in (0..size / 2).step_by(LANES) {
            for (x, entry) in self.line.iter_mut().enumerate() {
                *entry = Complex::new(input.load(s, x, y), input.load(s, x, y + size / 2));
            }
            forward(s, &mut self.line, &self.turns);
            for (block, spectrum) in self.spectrum.chunks_exact_mut(size).enumerate() {
                let mut parts = [[splat(s, 0.0); LANES]; 4];
                for (i, k) in (block * LANES..).take(LANES).enumerate() {
                    let (re, im) = self.line[reversed(k, size)].parts(s);
                    let (mirror_re, mirror_im) = self.line[reversed(size - k, size)].parts(s);
                    (parts[0][i], parts[1][i]) = (re + mirror_re, im - mirror_im);
                    (parts[2][i], parts[3][i]) = (im + mirror_im, mirror_re - re);
                }
                for part in &mut parts {
                    *part = transposed_block(*part);
                }
                for i in 0..LANES {
                    spectrum[y + i] = Complex::new(parts[0][i], parts[1][i]);
                    spectrum[y + size / 2 + i] = Complex::new(parts[2][i], parts[3][i]);
                }
            }
        }
    }

    #[inline(always)]
    fn join_along_x<S: Simd>(&mut self, s: S, output: &mut Bed) {
        let size = output.size();
        for y in (0..size / 2).step_by(LANES) {
            self.line[reversed(size / 2, size)] = Complex::default();
            for (block, spectrum) in self.spectrum.chunks_exact(size).enumerate() {
                let mut parts = [[splat(s, 0.0); LANES]; 4];
                for i in 0..LANES {
                    (parts[0][i], parts[1][i]) = spectrum[y + i].parts(s);
                    (parts[2][i], parts[3][i]) = spectrum[y + size / 2 + i].parts(s);
                }
                for part in &mut parts {
                    *part = transposed_block(*part);
                }
                for (i, k) in (block * LANES..).take(LANES).enumerate() {
                    let (a_re, a_im, b_re, b_im) = (parts[0][i], parts[1][i], parts[2][i], parts[3][i]);
                    self.line[reversed(size - k, size)] = Complex::new(a_re + b_im, b_re - a_im);
                    self.line[reversed(k, size)] = Complex::new(a_re - b_im, a_im + b_re);
                }
            }
            backward(s, &mut self.line, &self.turns);
            for (x, entry) in self.line.iter().enumerate() {
                output.write_line(
                    x,
                    #[inline(always)]
                    |line| {
                        line[y..][..LANES].copy_from_slice(&entry.re);
                        line[y + size / 2..][..LANES].copy_from_slice(&entry.im);
                    },
                );
            }
        }
    }
}

/// Where [`forward`] leaves wavenumber `k`, modulo `size`.
#[inline(always)]
fn reversed(k: usize, size: usize) -> usize {
    k.reverse_bits() >> (usize::BITS - size.ilog2())
}

/// Decimation in frequency: the result is in bit-reversed order.
#[inline(always)]
fn forward<S: Simd>(s: S, line: &mut [Complex], turns: &[(f32, f32)]) {
    for stage in (0..line.len().ilog2()).rev() {
        for group in line.chunks_exact_mut(2 << stage) {
            let (first, second) = group.split_at_mut(1 << stage);
            for (i, (a, b)) in first.iter_mut().zip(second).enumerate() {
                let (cos, sin) = turns[i * (turns.len() >> stage)];
                let ((a_re, a_im), (b_re, b_im)) = (a.parts(s), b.parts(s));
                let (re, im) = (a_re - b_re, a_im - b_im);
                *a = Complex::new(a_re + b_re, a_im + b_im);
                *b = Complex::new(re * cos + im * sin, im * cos - re * sin);
            }
        }
    }
}

/// Undoes [`forward`], but for a factor of the length.
#[inline(always)]
fn backward<S: Simd>(s: S, line: &mut [Complex], turns: &[(f32, f32)]) {
    for stage in 0..line.len().ilog2() {
        for group in line.chunks_exact_mut(2 << stage) {
            let (first, second) = group.split_at_mut(1 << stage);
            for (i, (a, b)) in first.iter_mut().zip(second).enumerate() {
                let (cos, sin) = turns[i * (turns.len() >> stage)];
                let ((a_re, a_im), (b_re, b_im)) = (a.parts(s), b.parts(s));
                let (re, im) = (b_re * cos - b_im * sin, b_im * cos + b_re * sin);
                *a = Complex::new(a_re + re, a_im + im);
                *b = Complex::new(a_re - re, a_im - im);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_of_i_k_differentiates() {
        let waves = [vec2(3.0, -5.0), vec2(0.0, 2.0), vec2(20.0, 17.0)].map(|k| k * (TAU / 64.0));
        let phase = |k: &Vec2, x: usize, y: usize| k.dot(&vec2(x as f32, y as f32)) + 0.3;
        let input = Bed::from_fn(64, |x, y| waves.iter().map(|k| sin(phase(k, x, y))).sum());
        let exact = Bed::from_fn(64, |x, y| waves.iter().map(|k| (k.x + 2.0 * k.y) * cos(phase(k, x, y))).sum());
        let mut output = Bed::zeros(64);
        SpectralFilter::new(64, |k| (0.0, k.x + 2.0 * k.y)).apply(&input, &mut output);
        assert!(output.cells().zip(exact.cells()).all(|(found, exact)| (found - exact).abs() < 1e-3));
    }
}

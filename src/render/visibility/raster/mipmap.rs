//! Textures at every scale (Williams, "Pyramidal parametrics", 1983).

use std::sync::Arc;

use crate::math::parallel;
use crate::math::simd::*;
use crate::world::{Filter, Image, Mapping, Wrap};

pub struct Mipmap {
    /// Each level is half the size of the last, down to one texel.
    levels: Vec<Arc<Image>>,
    /// The least and the greatest alpha.
    pub alpha: [f32; 2],
}

impl Mipmap {
    pub fn new(image: &Arc<Image>) -> Self {
        let halved = |image: &Arc<Image>| (image.pixels.len() > 1).then(|| Arc::new(halved(image)));
        let alpha = image.pixels.iter().fold([1.0, 0.0], |[low, high], texel| [texel[3].min(low), texel[3].max(high)]);
        Self { levels: std::iter::successors(Some(image.clone()), halved).collect(), alpha }
    }

    pub fn is_of(&self, image: &Arc<Image>) -> bool {
        Arc::ptr_eq(&self.levels[0], image)
    }

    /// Trilinear, for pixels that each cover `area` of the unit square. Only the `wanted` lanes are sure to be filled.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, mapping: &Mapping, u: F<S>, v: F<S>, area: F<S>, wanted: Mask<S>) -> [F<S>; 4] {
        let (width_texels, zero) = ((area * self.levels[0].pixels.len() as f32).sqrt(), splat(u.simd, 0.0));
        self.sample_along(
            mapping,
            &AnisotropicTaps { center: [u, v], span: [zero; 2], count: zero + 1.0, width_texels },
            wanted,
        )
    }

    /// The taps for the ellipse round `center` that has these two conjugate diameters, all in the unit square.
    ///
    /// With the diameters as the columns of J, its axes are the eigenvectors of J Jᵀ. Taps as wide as the short axis
    /// go along the long one, as in McCormack and others' Feline (1999).
    #[inline(always)]
    pub fn taps<S: Simd>(&self, center: [F<S>; 2], diameters: [[F<S>; 2]; 2], max_taps: usize) -> AnisotropicTaps<S> {
        /// Keeps fourth powers finite for a surface seen edge on.
        const MAX_TEXELS: f32 = 1e6;
        let size = [self.levels[0].width as f32, self.levels[0].height as f32];
        let mut in_texels = diameters;
        for (index, part) in in_texels.as_flattened_mut().iter_mut().enumerate() {
            *part = (*part * size[index % 2]).max(-MAX_TEXELS).min(MAX_TEXELS);
        }
        let [[ax, ay], [bx, by]] = in_texels;
        let (xx, xy, yy) = (ax * ax + bx * bx, ax * ay + bx * by, ay * ay + by * by);
        let long_squared = (xx + yy) * 0.5 + ((xx - yy) * (xx - yy) * 0.25 + xy * xy).sqrt();
        let long = long_squared.sqrt().max(1e-9);
        let width_texels = ((ax * by - ay * bx).abs() / long).max(long / max_taps as f32).max(long.min(1.0));
        let is_wide = xx.simd_ge(yy);
        let (x, y) = (is_wide.select(long_squared - yy, xy), is_wide.select(xy, long_squared - xx));
        let reach = (long_squared - width_texels * width_texels).max(0.0).sqrt() / (x * x + y * y).sqrt().max(1e-15);
        let count = (long / width_texels + 0.8).floor().max(1.0).min(max_taps as f32);
        AnisotropicTaps { center, span: [x * reach / size[0], y * reach / size[1]], count, width_texels }
    }

    /// The mean of trilinear taps. Only the `wanted` lanes are sure to be filled.
    #[inline(never)]
    pub fn sample_along<S: Simd>(&self, mapping: &Mapping, taps: &AnisotropicTaps<S>, wanted: Mask<S>) -> [F<S>; 4] {
        let (s, AnisotropicTaps { center, span, count, width_texels }) = (taps.count.simd, *taps);
        if let [texel] = self.levels[0].pixels[..] {
            return outlined!(s, [splat(s, texel[0]), splat(s, texel[1]), splat(s, texel[2]), splat(s, texel[3])]);
        }
        outlined!(s, {
            let level = width_texels.log2().max(0.0).min((self.levels.len() - 1) as f32);
            let (mut sum, per_tap) = ([splat(s, 0.0); 4], 1.0 / count);
            for (index, image) in self.levels.iter().enumerate() {
                let weight = ((1.0 - (level - index as f32).abs()).max(0.0) * per_tap).mask(wanted);
                let (filter, mut tap) = (if index == 0 { mapping.magnify } else { Filter::Linear }, 0.5);
                while weight.mask(count.simd_gt(tap)).simd_gt(0.0).any_true() {
                    let along = per_tap * tap - 0.5;
                    let texel =
                        filtered(image, mapping.wrap, filter, center[0] + span[0] * along, center[1] + span[1] * along);
                    for (sum, value) in sum.iter_mut().zip(texel) {
                        *sum += value * weight.mask(count.simd_gt(tap));
                    }
                    tap += 1.0;
                }
            }
            sum
        })
    }
}

/// For each lane, `count` round look-ups spread evenly over a line in the unit square.
#[derive(Clone, Copy)]
pub struct AnisotropicTaps<S: Simd> {
    center: [F<S>; 2],
    span: [F<S>; 2],
    count: F<S>,
    pub width_texels: F<S>,
}

#[inline(always)]
fn filtered<S: Simd>(image: &Image, wrap: [Wrap; 2], filter: Filter, u: F<S>, v: F<S>) -> [F<S>; 4] {
    let (left, right, mut x) = neighbours(u, image.width as i32, wrap[0]);
    let (top, bottom, mut y) = neighbours(v, image.height as i32, wrap[1]);
    if filter == Filter::Nearest {
        (x, y) = ((x + 0.5).floor(), (y + 0.5).floor());
    }
    let (top, bottom) = (top * image.width as i32, bottom * image.width as i32);
    let weights = [(1.0 - x) * (1.0 - y), x * (1.0 - y), (1.0 - x) * y, x * y];
    blend(&image.pixels, [top + left, top + right, bottom + left, bottom + right], weights)
}

/// The texels on either side of a coordinate, and the second one's weight.
#[inline(always)]
fn neighbours<S: Simd>(at: F<S>, count: i32, wrap: Wrap) -> (I<S>, I<S>, F<S>) {
    let (within, before_first, after_last) = match wrap {
        Wrap::Repeat => (at.floor_and_rest().1, count - 1, 0),
        Wrap::Mirror => (1.0 - ((at * 0.5).floor_and_rest().1 * 2.0 - 1.0).abs(), 0, count - 1),
        Wrap::Clamp => (at.saturate(), 0, count - 1),
    };
    let (first, weight) = (within * count as f32 - 0.5).floor_and_rest();
    let second = first + 1;
    (
        first.simd_lt(0).select(I::splat(at.simd, before_first), first),
        second.simd_ge(count).select(I::splat(at.simd, after_last), second),
        weight,
    )
}

fn halved(image: &Image) -> Image {
    let (width, height) = ((image.width / 2).max(1), (image.height / 2).max(1));
    let texel = |index: usize| {
        let span = |at: usize, from: usize, to: usize| at * from / to..(at + 1) * from / to;
        let (mut sum, mut weights, mut count) = ([0.0; 4], 0.0, 0.0);
        for y in span(index / width, image.height, height) {
            for &[red, green, blue, alpha] in &image.pixels[y * image.width..][span(index % width, image.width, width)]
            {
                // The colour of what is cut out must not bleed into what is left.
                let weight = alpha + 1e-4;
                sum = [sum[0] + red * weight, sum[1] + green * weight, sum[2] + blue * weight, sum[3] + alpha];
                (weights, count) = (weights + weight, count + 1.0);
            }
        }
        [sum[0] / weights, sum[1] / weights, sum[2] / weights, sum[3] / count]
    };
    Image { width, height, pixels: parallel::tabulate(width * height, 4096, texel) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_footprint_keeps_the_stripes_that_it_lies_along_and_blurs_those_that_it_crosses() {
        // Stripes four texels wide, which run down the image or along its diagonal.
        for (slant, along) in [(0, [0.0, 1.0]), (1, [0.707, -0.707])] {
            let texel = |index: usize| [((index % 64 + slant * (index / 64)) / 4 % 2) as f32, 0.0, 0.0, 1.0];
            let mipmap =
                Mipmap::new(&Arc::new(Image { width: 64, height: 64, pixels: (0..4096).map(texel).collect() }));
            let red = |[x, y]: [f32; 2], max_taps| {
                vectorized!(|s| {
                    let at = |x: f32, y: f32| [splat(s, x / 64.0), splat(s, y / 64.0)];
                    let taps = mipmap.taps(at(6.0, 32.5), [at(-y, x), at(16.0 * x, 16.0 * y)], max_taps);
                    mipmap.sample_along(&Mapping::default(), &taps, Mask::splat(s, true))[0][0]
                })
            };
            assert!(red(along, 16) > 0.99, "{}", red(along, 16));
            assert!((red([along[1], -along[0]], 16) - 0.5).abs() < 0.07, "{}", red([along[1], -along[0]], 16));
            assert!((red(along, 1) - 0.5).abs() < 1e-3);
        }
    }

    #[test]
    fn each_wrap_mode_and_filter_reads_the_texels_that_gltf_says() {
        let pixels = (0..4).map(|texel| [texel as f32, 0.0, 0.0, 1.0]).collect();
        let mipmap = Mipmap::new(&Arc::new(Image { width: 4, height: 1, pixels }));
        for (wrap, magnify, wanted) in [
            (Wrap::Repeat, Filter::Linear, [3.0, 0.75, 0.75, 1.0]),
            (Wrap::Mirror, Filter::Linear, [0.0, 0.0, 0.75, 2.0]),
            (Wrap::Clamp, Filter::Linear, [0.0, 0.0, 0.75, 3.0]),
            (Wrap::Repeat, Filter::Nearest, [3.0, 0.0, 1.0, 1.0]),
        ] {
            let mapping = Mapping { wrap: [wrap; 2], magnify, ..Mapping::default() };
            let red = |u: f32| {
                vectorized!(|s| mipmap.sample(
                    &mapping,
                    splat(s, u),
                    splat(s, 0.5),
                    splat(s, 1e-9),
                    Mask::splat(s, true)
                )[0][0])
            };
            assert_eq!([-0.125, 0.0625, 0.3125, 1.375].map(red), wanted, "{wrap:?} {magnify:?}");
        }
    }
}

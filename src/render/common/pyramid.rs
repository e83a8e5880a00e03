//! A texture with its ever coarser copies.

use super::pattern::level_of_detail;
use nalgebra::Vector4;

use crate::math::parallel;
use crate::math::simd::*;
use crate::world::Texture;

pub struct TexturePyramid(Vec<Texture>);

impl TexturePyramid {
    pub fn new(finest: Texture) -> Self {
        let coarser = finest.coarser_levels();
        Self(std::iter::once(finest).chain(coarser).collect())
    }

    /// The mean over about `width` of the finest texels, round a point that is given in them too.
    #[inline(never)]
    pub fn filtered<S: Simd>(&self, x: F<S>, y: F<S>, width: F<S>) -> [F<S>; 4] {
        outlined!(x.simd, {
            let (level, mut sums) = (level_of_detail(width, self.0.len()), [splat(x.simd, 0.0); 4]);
            for index in level.reduce_min() as usize..=level.reduce_max().ceil() as usize {
                let (weight, scale) = ((1.0 - (level - index as f32).abs()).max(0.0), 1.0 / (1 << index) as f32);
                if weight.simd_gt(0.0).any_true() {
                    for (sum, channel) in sums.iter_mut().zip(self.0[index].sample(x * scale, y * scale)) {
                        *sum += channel * weight;
                    }
                }
            }
            sums
        })
    }
}

/// Blurred by 1, 2, 1 each way. The outermost texels come out empty.
pub fn tent_filtered(texture: &Texture) -> Texture {
    let &Texture { columns, rows, edges, .. } = texture;
    let mut texels = vec![[0.0; 4]; columns * rows];
    parallel::each(
        texels.chunks_mut(columns).skip(1).zip(texture.texels.windows(3 * columns).step_by(columns)),
        |(row, three)| {
            let down = |column: usize| {
                let [above, own, below] = [0, 1, 2].map(|row| Vector4::from(three[row * columns + column]));
                (above + below + own * 2.0) * (1.0 / 16.0)
            };
            for (column, texel) in row.iter_mut().enumerate().take(columns - 1).skip(1) {
                *texel = (down(column - 1) + down(column + 1) + down(column) * 2.0).into();
            }
        },
    );
    Texture { columns, rows, edges, texels }
}

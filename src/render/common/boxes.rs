//! Finds the few bodies whose shadows or light may reach some points, sixteen bodies at a time.

use crate::math::Bounds;
use crate::math::simd::*;

/// So few boxes are quicker to try one by one.
const FEW: usize = 3;

pub struct Boxes {
    /// Least x and y, then greatest x and y.
    groups: Vec<[Lanes; 4]>,
    count: usize,
}

impl Boxes {
    /// Only x and y count.
    pub fn new(boxes: &[Bounds]) -> Self {
        let group = |boxes: &[Bounds]| {
            let mut group = [[f32::MAX; LANES]; 4];
            for (lane, Bounds { min, max }) in boxes.iter().enumerate() {
                group.iter_mut().zip([min.x, min.y, max.x, max.y]).for_each(|(side, value)| side[lane] = value);
            }
            group
        };
        Self { groups: boxes.chunks(LANES).map(group).collect(), count: boxes.len() }
    }

    /// Visits in order at least those boxes that lie within a margin of any of the points.
    ///
    /// `points` gives their x, y and margin, and is called only if it is worth the time.
    #[inline(always)]
    pub fn each_near<S: Simd>(&self, s: S, points: impl FnOnce() -> V3<S>, mut visit: impl FnMut(usize)) {
        let around = if self.count > FEW {
            let V3 { x, y, z: margin } = points();
            Some([
                (x - margin).reduce_min(),
                (y - margin).reduce_min(),
                (x + margin).reduce_max(),
                (y + margin).reduce_max(),
            ])
        } else {
            None
        };
        for (group, [left, bottom, right, top]) in self.groups.iter().enumerate() {
            let mut near = (1 << (self.count - group * LANES).min(LANES)) - 1;
            if let Some([x0, y0, x1, y1]) = around {
                let gap =
                    (load(s, left) - x1).max(load(s, bottom) - y1).max(x0 - load(s, right)).max(y0 - load(s, top));
                near &= gap.simd_le(0.0).to_bitmask();
            }
            while near != 0 {
                visit(group * LANES + near.trailing_zeros() as usize);
                near &= near - 1;
            }
        }
    }
}

//! What a volume layer holds, sorted by depth: for defocus, and for the depth of the dust.

use crate::math::simd::*;
use crate::render::common::tile::{Patch, Plane, load_three, plane, planes, store_three};

/// What the dust between two depths adds to each pixel, as it is seen through the dust in front.
pub struct DepthBin {
    pub light: [Plane; 3],
    /// The fraction of the pixel that it hides, and that times its depth.
    pub hidden: Plane,
    pub hidden_m: Plane,
}

#[derive(Default)]
pub struct DepthBins {
    /// The rising depths at which one bin ends and the next begins.
    bounds_m: Vec<f32>,
    /// A bin is made, or emptied, when a tile first needs it.
    bins: Vec<Option<DepthBin>>,
    used: u32,
}

impl DepthBins {
    pub fn begin(&mut self, bounds_m: &[f32]) {
        bounds_m.clone_into(&mut self.bounds_m);
        self.bins.resize_with(bounds_m.len() + 1, || None);
        self.used = 0;
    }

    /// `None` if it is empty.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<&DepthBin> {
        self.bins.get(index)?.as_ref().filter(|_| self.used & (1 << index) != 0)
    }

    #[inline(always)]
    pub fn at_depth(&mut self, depth_m: f32) -> &mut DepthBin {
        let index = self.bounds_m.iter().filter(|&&bound_m| bound_m < depth_m).count();
        let is_new = self.used & (1 << index) == 0;
        self.used |= 1 << index;
        let bin =
            self.bins[index].get_or_insert_with(|| DepthBin { light: planes(), hidden: plane(), hidden_m: plane() });
        if is_new {
            bin.light.iter_mut().chain([&mut bin.hidden, &mut bin.hidden_m]).for_each(|plane| plane.fill(0.0));
        }
        bin
    }

    /// The light, `hidden` and `hidden_m` of all bins together.
    #[inline(always)]
    pub fn sums<S: Simd>(&self, s: S, at: usize) -> (V3<S>, F<S>, F<S>) {
        let mut sums = (V3::zero(s), splat(s, 0.0), splat(s, 0.0));
        for index in 0..self.bins.len() {
            if let Some(bin) = self.get(index) {
                sums.0 += load_three(s, &bin.light, at);
                sums.1 += load(s, &bin.hidden[at..]);
                sums.2 += load(s, &bin.hidden_m[at..]);
            }
        }
        sums
    }
}

impl DepthBin {
    /// `light` is that of an opaque heap of the dust.
    #[inline(always)]
    pub fn add<S: Simd>(&mut self, at: usize, depth_m: F<S>, hidden: F<S>, light: V3<S>) {
        store_three(load_three(hidden.simd, &self.light, at) + light * hidden, &mut self.light, at);
        accumulate(hidden, &mut self.hidden[at..]);
        accumulate(hidden * depth_m, &mut self.hidden_m[at..]);
    }

    #[inline(always)]
    pub fn add_patch<S: Simd>(&mut self, patch: Patch, depth_m: F<S>, hidden: F<S>, light: V3<S>) {
        patch.add_three(light * hidden, &mut self.light);
        patch.add(hidden, &mut self.hidden);
        patch.add(hidden * depth_m, &mut self.hidden_m);
    }

    #[inline(always)]
    pub fn add_pixel(&mut self, at: usize, depth_m: f32, hidden: f32, light: [f32; 3]) {
        for (sum, light) in self.light.iter_mut().zip(light) {
            sum[at] += light * hidden;
        }
        self.hidden[at] += hidden;
        self.hidden_m[at] += hidden * depth_m;
    }
}

//! A bounding volume hierarchy over boxes, split by the binned surface area heuristic (Wald, "On fast construction of
//! SAH-based bounding volume hierarchies", 2007).

use super::Rays;
use crate::math::Bounds;
use crate::math::simd::*;

const BINS: usize = 12;
const MAX_LEAF: usize = 4;
/// A node this deep is a leaf however much it holds, which bounds the traversal's stack.
const MAX_DEPTH: usize = 48;

pub struct Bvh {
    /// Depth first, so a node's first child follows it.
    nodes: Vec<BvhNode>,
    items: Vec<u32>,
}

struct BvhNode {
    bounds: Bounds,
    content: NodeContent,
}

enum NodeContent {
    Split { axis: u8, second: u32 },
    Leaf { first: u32, count: u32 },
}

impl Bvh {
    pub fn new(boxes: &[Bounds]) -> Self {
        let (mut nodes, mut items) = (Vec::new(), Vec::from_iter(0..boxes.len() as u32));
        build(boxes, &mut items, 0, 0, &mut nodes);
        Self { nodes, items }
    }

    /// Calls `visit` with each item whose box some ray may enter before `limit`, roughly from near to far. It may
    /// shorten the limit. A ray with a negative limit takes no part.
    #[inline(always)]
    pub fn traverse<S: Simd>(&self, rays: &Rays<S>, limit: &mut F<S>, mut visit: impl FnMut(usize, &mut F<S>)) {
        let Some(lead) = set_lanes(limit.simd_ge(0.0)).next() else { return };
        let (origin, mut inverse) =
            ([rays.origin.x, rays.origin.y, rays.origin.z], [rays.direction.x, rays.direction.y, rays.direction.z]);
        for part in &mut inverse {
            *part = 1.0 / part.abs().max(1e-20).copysign(*part);
        }
        let (mut stack, mut waiting) = ([0; MAX_DEPTH + 1], 1);
        while waiting > 0 {
            waiting -= 1;
            let index = stack[waiting];
            let BvhNode { bounds, content } = &self.nodes[index as usize];
            let (mut enter, mut leave) = (splat(limit.simd, 0.0), *limit);
            for axis in 0..3 {
                let (low, high) = (
                    (bounds.min[axis] - origin[axis]) * inverse[axis],
                    (bounds.max[axis] - origin[axis]) * inverse[axis],
                );
                (enter, leave) = (enter.max(low.min(high)), leave.min(low.max(high)));
            }
            // The slack keeps rounding from losing a flat box.
            if !enter.simd_le(leave * 1.000_001).any_true() {
                continue;
            }
            match *content {
                NodeContent::Split { axis, second } => {
                    let forward = inverse[usize::from(axis)][lead] > 0.0;
                    stack[waiting..waiting + 2].copy_from_slice(&if forward {
                        [second, index + 1]
                    } else {
                        [index + 1, second]
                    });
                    waiting += 2;
                }
                NodeContent::Leaf { first, count } => {
                    for &item in &self.items[first as usize..][..count as usize] {
                        visit(item as usize, limit);
                    }
                }
            }
        }
    }
}

/// Adds the subtree of `items`, which start at `first` in the whole list.
fn build(boxes: &[Bounds], items: &mut [u32], first: usize, depth: usize, nodes: &mut Vec<BvhNode>) {
    let bounds = items.iter().fold(Bounds::EMPTY, |bounds, &item| bounds.union(boxes[item as usize]));
    let index = nodes.len();
    nodes.push(BvhNode { bounds, content: NodeContent::Leaf { first: first as u32, count: items.len() as u32 } });
    if items.len() > MAX_LEAF && depth < MAX_DEPTH {
        let (axis, count) = partition(boxes, items);
        let (low, high) = items.split_at_mut(count);
        build(boxes, low, first, depth + 1, nodes);
        nodes[index].content = NodeContent::Split { axis: axis as u8, second: nodes.len() as u32 };
        build(boxes, high, first + count, depth + 1, nodes);
    }
}

/// Orders `items` in two groups along the widest axis, and returns that axis and the size of the first group.
///
/// A ray that enters a box enters one inside it with a chance in proportion to its area. So the best cut is the one
/// with the least sum, over both groups, of area times count.
fn partition(boxes: &[Bounds], items: &mut [u32]) -> (usize, usize) {
    let centers = Bounds::around(items.iter().map(|&item| boxes[item as usize].center()));
    let axis = centers.size().imax();
    let per_m = BINS as f32 / centers.size()[axis];
    let bin = |item: u32| (((boxes[item as usize].center()[axis] - centers.min[axis]) * per_m) as usize).min(BINS - 1);
    let mut bins = [(Bounds::EMPTY, 0); BINS];
    for &item in &*items {
        let (bounds, count) = &mut bins[bin(item)];
        (*bounds, *count) = (bounds.union(boxes[item as usize]), *count + 1);
    }
    let cost = |bins: &[(Bounds, usize)]| {
        let (bounds, count) = bins.iter().fold((Bounds::EMPTY, 0), |all, bin| (all.0.union(bin.0), all.1 + bin.1));
        (count > 0).then(|| bounds.size().dot(&bounds.size().yzx()) * count as f32)
    };
    let cuts = (1..BINS).filter_map(|cut| Some((cost(&bins[..cut])? + cost(&bins[cut..])?, cut)));
    let Some((_, cut)) = cuts.min_by(|a, b| a.0.total_cmp(&b.0)) else { return (axis, items.len() / 2) };
    let mut count = 0;
    for index in 0..items.len() {
        if bin(items[index]) < cut {
            items.swap(count, index);
            count += 1;
        }
    }
    (axis, count)
}

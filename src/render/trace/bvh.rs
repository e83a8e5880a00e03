//! A bounding volume hierarchy whose nodes have sixteen children, split by the binned surface area heuristic (Wald, "On
//! fast construction of SAH-based bounding volume hierarchies", 2007).
//!
//! One ray meets all of a node's boxes at once, which suits rays that go every way. A packet meets them one by one.

use super::Rays;
use crate::math::simd::*;
use crate::math::{Bounds, Vec3};

const BINS: usize = 12;
/// Set in a child that is a leaf.
const LEAF: u32 = 1 << 31;

pub struct Bvh {
    /// The root comes first.
    nodes: Vec<BvhNode>,
    pub bounds: Bounds,
}

#[repr(align(64))]
struct BvhNode {
    /// For each axis, the children's min and max. A lane without a child has them the wrong way round.
    sides: [[Lanes; 2]; 3],
    children: [u32; LANES],
}

/// The children that a ray has yet to visit, with the distance at which it enters each.
pub type TraversalStack = Vec<(u32, f32)>;

/// Where rays enter a box and leave it. The first is the greater for one that misses.
#[inline(always)]
pub fn span<S: Simd>(rays: &Rays<S>, per_direction: V3<S>, bounds: &Bounds) -> [F<S>; 2] {
    let (low, high) = (-(rays.origin - bounds.min) * per_direction, -(rays.origin - bounds.max) * per_direction);
    let enter = low.x.min(high.x).max(low.y.min(high.y)).max(low.z.min(high.z));
    // The slack keeps rounding from losing a flat box.
    [enter.max(0.0), low.x.max(high.x).min(low.y.max(high.y)).min(low.z.max(high.z)) * 1.000_001]
}

impl Bvh {
    /// Also returns the items of each leaf, which has at most `max_leaf`.
    pub fn new(boxes: &[Bounds], max_leaf: usize) -> (Self, Vec<Vec<u32>>) {
        let mut items = Vec::from_iter(0..boxes.len() as u32);
        let mut builder = BvhBuilder { boxes, max_leaf, nodes: Vec::new(), leaves: Vec::new() };
        let bounds = builder.around(&items);
        builder.node(&mut items, bounds);
        (Self { nodes: builder.nodes, bounds }, builder.leaves)
    }

    /// Calls `visit` with each leaf that some ray enters before `limit`, which it may shorten. A ray with a negative
    /// limit takes no part.
    #[inline(always)]
    pub fn traverse_packet<S: Simd>(&self, rays: &Rays<S>, limit: &mut F<S>, mut visit: impl FnMut(usize, &mut F<S>)) {
        let (per_direction, mut waiting, mut next) = (rays.per_direction(), Vec::new(), Some(0));
        while let Some(index) = next {
            let BvhNode { sides, children } = &self.nodes[index as usize];
            for lane in (0..LANES).take_while(|&lane| sides[0][0][lane] <= sides[0][1][lane]) {
                let corner = |side: usize| Vec3::new(sides[0][side][lane], sides[1][side][lane], sides[2][side][lane]);
                let [enter, leave] = span(rays, per_direction, &Bounds { min: corner(0), max: corner(1) });
                if enter.simd_le(leave.min(*limit)).any_true() {
                    match children[lane] {
                        leaf if leaf & LEAF != 0 => visit((leaf & !LEAF) as usize, limit),
                        node => waiting.push(node),
                    }
                }
            }
            next = waiting.pop();
        }
    }

    /// Calls `visit` with each leaf that one ray enters before `limit`, which it may shorten, roughly from near to far.
    #[inline(always)]
    pub fn traverse_ray<S: Simd>(
        &self,
        s: S,
        [origin, per_direction]: [Vec3; 2],
        limit: &mut f32,
        stack: &mut TraversalStack,
        mut visit: impl FnMut(usize, &mut f32),
    ) {
        let near = [per_direction.x < 0.0, per_direction.y < 0.0, per_direction.z < 0.0].map(usize::from);
        stack.push((0, 0.0));
        while let Some((child, distance)) = stack.pop() {
            if distance > *limit {
                continue;
            } else if child & LEAF != 0 {
                visit((child & !LEAF) as usize, limit);
                continue;
            }
            let BvhNode { sides, children } = &self.nodes[child as usize];
            let (mut enter, mut leave) = (splat(s, 0.0), splat(s, *limit));
            for axis in 0..3 {
                enter = enter.max((load(s, &sides[axis][near[axis]]) - origin[axis]) * per_direction[axis]);
                leave = leave.min((load(s, &sides[axis][1 - near[axis]]) - origin[axis]) * per_direction[axis]);
            }
            let (mut lanes, enter): (_, Lanes) = (set_lanes(enter.simd_le(leave * 1.000_001)), *enter);
            let Some(mut nearest) = lanes.next() else { continue };
            for lane in lanes {
                let later = if enter[lane] < enter[nearest] { std::mem::replace(&mut nearest, lane) } else { lane };
                stack.push((children[later], enter[later]));
            }
            stack.push((children[nearest], enter[nearest]));
        }
    }
}

struct BvhBuilder<'a> {
    boxes: &'a [Bounds],
    max_leaf: usize,
    nodes: Vec<BvhNode>,
    leaves: Vec<Vec<u32>>,
}

impl BvhBuilder<'_> {
    fn around(&self, items: &[u32]) -> Bounds {
        items.iter().fold(Bounds::EMPTY, |bounds, &item| bounds.union(self.boxes[item as usize]))
    }

    /// Adds the subtree of `items`, by splitting the largest group until there are sixteen.
    fn node(&mut self, items: &mut [u32], bounds: Bounds) -> u32 {
        let index = self.nodes.len();
        self.nodes.push(BvhNode { sides: [[[1e15; LANES], [-1e15; LANES]]; 3], children: [0; LANES] });
        let mut groups = Vec::from_iter((!items.is_empty()).then_some((items, bounds)));
        while groups.len() < LANES {
            let splittable = (0..groups.len()).filter(|&group| groups[group].0.len() > self.max_leaf);
            let weight = |group: usize| half_area(&groups[group].1) * groups[group].0.len() as f32;
            let Some(largest) = splittable.max_by(|&a, &b| weight(a).total_cmp(&weight(b))) else { break };
            let items = groups.swap_remove(largest).0;
            let count = partition(self.boxes, items);
            for half in <[_; 2]>::from(items.split_at_mut(count)) {
                let bounds = self.around(half);
                groups.push((half, bounds));
            }
        }
        for (lane, (items, bounds)) in groups.into_iter().enumerate() {
            self.nodes[index].children[lane] = if items.len() > self.max_leaf {
                self.node(items, bounds)
            } else {
                self.leaves.push(items.to_vec());
                (self.leaves.len() - 1) as u32 | LEAF
            };
            for (axis, [min, max]) in self.nodes[index].sides.iter_mut().enumerate() {
                (min[lane], max[lane]) = (bounds.min[axis], bounds.max[axis]);
            }
        }
        index as u32
    }
}

fn half_area(bounds: &Bounds) -> f32 {
    bounds.size().dot(&bounds.size().yzx())
}

/// Orders `items` in two groups along the widest axis, and returns the size of the first group.
///
/// A ray that enters a box enters one inside it with a chance in proportion to its area. So the best cut is the one
/// with the least sum, over both groups, of area times count.
fn partition(boxes: &[Bounds], items: &mut [u32]) -> usize {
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
        (count > 0).then(|| half_area(&bounds) * count as f32)
    };
    let cuts = (1..BINS).filter_map(|cut| Some((cost(&bins[..cut])? + cost(&bins[cut..])?, cut)));
    let Some((_, cut)) = cuts.min_by(|a, b| a.0.total_cmp(&b.0)) else { return items.len() / 2 };
    let mut count = 0;
    for index in 0..items.len() {
        if bin(items[index]) < cut {
            items.swap(count, index);
            count += 1;
        }
    }
    count
}

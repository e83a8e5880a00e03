//! Sorts things into bins by counting, in an order that does not depend on the threads.

use super::pool::Pool;
use super::tile::TILE;
use crate::math::parallel;
use crate::math::simd::*;
use crate::render::camera::View;

/// Collects one batch's items, each for any number of bins.
pub struct Sorter<T> {
    items: Vec<T>,
    places: Vec<(u32, u32)>,
}

impl<T> Default for Sorter<T> {
    fn default() -> Self {
        Self { items: Vec::new(), places: Vec::new() }
    }
}

impl<T: Copy> Sorter<T> {
    #[inline(always)]
    pub fn push(&mut self, item: T) {
        self.items.push(item);
    }

    /// Puts the last item pushed in `bin`.
    #[inline(always)]
    pub fn place(&mut self, bin: u32) {
        self.places.push((bin, self.items.len() as u32 - 1));
    }

    /// Puts the last item pushed in each of the tiles that `lane` meets.
    #[inline(always)]
    pub fn place_in_tiles<S: Simd>(&mut self, tiles: &TileSpans<S>, lane: usize) {
        for row in tiles.first[1][lane]..tiles.last[1][lane] + 1 {
            for column in tiles.first[0][lane]..tiles.last[0][lane] + 1 {
                self.place((row * tiles.columns + column) as u32);
            }
        }
    }

    fn take(&mut self, bins: usize) -> (Vec<T>, Vec<u32>) {
        let mut order = Vec::new();
        let ends = counting_sort(self.places.iter().map(|&(bin, item)| (bin as usize, item)), bins, &mut order);
        let items = order.iter().map(|&item| self.items[item as usize]).collect();
        self.items.clear();
        self.places.clear();
        (items, ends)
    }
}

/// The columns and rows of the tiles that sixteen boxes meet.
pub struct TileSpans<S: Simd> {
    first: [I<S>; 2],
    last: [I<S>; 2],
    columns: i32,
}

impl<S: Simd> TileSpans<S> {
    #[inline(always)]
    pub fn new(view: &View, min_px: [F<S>; 2], max_px: [F<S>; 2]) -> Self {
        let tiles = [view.width.div_ceil(TILE) as i32, view.height.div_ceil(TILE) as i32];
        let (mut first, mut last) = ([I::splat(min_px[0].simd, 0); 2], [I::splat(min_px[0].simd, 0); 2]);
        for axis in 0..2 {
            first[axis] = (min_px[axis] * (1.0 / TILE as f32)).floor_and_rest().0.max(0);
            last[axis] = (max_px[axis] * (1.0 / TILE as f32)).floor_and_rest().0.min(tiles[axis] - 1);
        }
        Self { first, last, columns: tiles[0] }
    }

    /// The boxes that meet any.
    #[inline(always)]
    pub fn in_view(&self) -> Mask<S> {
        self.first[0].simd_le(self.last[0]) & self.first[1].simd_le(self.last[1])
    }
}

/// Fills `sorted` in order of the keys, which are under `keys`, and returns where each key's run ends.
pub fn counting_sort<T: Copy + Default>(
    keyed: impl Iterator<Item = (usize, T)> + Clone,
    keys: usize,
    sorted: &mut Vec<T>,
) -> Vec<u32> {
    let mut next = vec![0; keys];
    keyed.clone().for_each(|(key, _)| next[key] += 1);
    let mut total = 0;
    for count in &mut next {
        total += std::mem::replace(count, total);
    }
    sorted.resize(total as usize, T::default());
    keyed.for_each(|(key, item)| {
        sorted[next[key] as usize] = item;
        next[key] += 1;
    });
    next
}

/// Items by bin, in the order of their batches.
pub struct Bins<T>(Vec<(Vec<T>, Vec<u32>)>);

impl<T: Copy + Send> Bins<T> {
    /// Runs `fill` for each of `batches` indices, and returns what else it gives.
    #[track_caller]
    pub fn build<R: Send>(
        batches: usize,
        bins: usize,
        fill: impl Fn(usize, &mut Sorter<T>) -> R + Sync,
    ) -> (Self, Vec<R>) {
        let sorters = Pool::<Sorter<T>>::default();
        let one = |batch| {
            sorters.with(|sorter| {
                let rest = fill(batch, sorter);
                (sorter.take(bins), rest)
            })
        };
        let (parts, rest) = parallel::map(0..batches, one).into_iter().unzip();
        (Self(parts), rest)
    }

    pub fn get(&self, bin: usize) -> impl Iterator<Item = &T> + Clone {
        self.0.iter().flat_map(move |(items, ends)| {
            &items[bin.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[bin] as usize]
        })
    }
}

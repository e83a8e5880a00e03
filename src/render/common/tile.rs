//! Tiles of the picture, and what solid things leave in one.

use fearless_simd::f32x8;

use crate::math::simd::*;
use crate::render::camera::View;

/// The side of a tile in pixels, and so the stride of its planes.
pub const TILE: usize = 128;
/// The depth of the sky. It is finite so that arithmetic on it stays so.
pub const SKY_DEPTH_M: f32 = 1e9;

/// Only tiles at the right and bottom edges are smaller than [`TILE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tile {
    pub left: usize,
    pub top: usize,
    pub width: usize,
    pub height: usize,
}

impl Tile {
    pub fn covering(view: &View) -> Vec<Self> {
        let columns = view.width.div_ceil(TILE);
        let tile = |index| {
            let (left, top) = (index % columns * TILE, index / columns * TILE);
            Self { left, top, width: TILE.min(view.width - left), height: TILE.min(view.height - top) }
        };
        (0..columns * view.height.div_ceil(TILE)).map(tile).collect()
    }

    /// The column and row, within the tile, of the first of each sixteen pixels.
    #[inline(always)]
    pub fn blocks(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let width = self.width;
        (0..self.height).flat_map(move |row| (0..width).step_by(LANES).map(move |column| (column, row)))
    }

    /// The tile's place in the list that [`Tile::covering`] gives: row by row from the top.
    pub fn index(&self, view: &View) -> usize {
        self.top / TILE * view.width.div_ceil(TILE) + self.left / TILE
    }
}

/// A number for each pixel of a tile.
pub type Plane = Box<[f32; TILE * TILE]>;

pub fn plane() -> Plane {
    vec![0.0; TILE * TILE].try_into().expect("the length is the array's")
}

/// The backdrop and two layers of bodies. The volume is evaluated in front of each.
pub const MAX_LAYERS: usize = 3;

/// Shaded surfaces at one depth in each pixel.
///
/// Layers are reused. Whoever draws one overwrites the tile's rows, up to the next multiple of sixteen columns.
pub struct Layer {
    /// Anti-aliased, blurred by the shutter, with haze, and multiplied by `coverage`. The first is lit through the
    /// dust. The second is lit without it, and is filled in only for the `clear` pass.
    pub radiance: [[Plane; 3]; 2],
    /// The fraction of each pixel that the layer hides, and the part of that which is glass. The backdrop, which
    /// covers everything, leaves both alone.
    pub coverage: Plane,
    pub glass: Plane,
    /// The part of `coverage` that is holdouts.
    pub holdout: Plane,
    /// How much more than `coverage` tinted glass hides of red and of blue. See [`opacity`].
    pub tint: [Plane; 2],
    /// The depth at which the volume in front of this layer ends.
    pub depth_m: Plane,
}

/// The first opaque surface at the centre of each pixel, half way through the exposure. It is never blended.
pub struct Centers {
    pub id: Plane,
    pub depth_m: Plane,
    /// The normal, in the world's frame.
    pub normal: [Plane; 3],
}

impl Layer {
    #[inline(always)]
    pub fn tint<S: Simd>(&self, s: S, at: usize) -> [F<S>; 2] {
        [load(s, &self.tint[0][at..]), load(s, &self.tint[1][at..])]
    }

    #[inline(always)]
    pub fn opacity<S: Simd>(&self, s: S, at: usize) -> V3<S> {
        opacity(load(s, &self.coverage[at..]), self.tint(s, at))
    }
}

impl Default for Layer {
    fn default() -> Self {
        Self {
            radiance: [planes(), planes()],
            coverage: plane(),
            glass: plane(),
            holdout: plane(),
            tint: [plane(), plane()],
            depth_m: plane(),
        }
    }
}

impl Default for Centers {
    fn default() -> Self {
        Self { id: plane(), depth_m: plane(), normal: planes() }
    }
}

/// The fraction of each colour that a layer hides. Its coverage is their mean.
#[inline(always)]
pub fn opacity<S: Simd>(coverage: F<S>, [red, blue]: [F<S>; 2]) -> V3<S> {
    V3::new((coverage + red).min(1.0), (coverage - red - blue).min(1.0), (coverage + blue).min(1.0))
}

pub fn planes() -> [Plane; 3] {
    [plane(), plane(), plane()]
}

#[inline(always)]
pub fn load_three<S: Simd>(s: S, [x, y, z]: &[Plane; 3], at: usize) -> V3<S> {
    V3::new(load(s, &x[at..]), load(s, &y[at..]), load(s, &z[at..]))
}

#[inline(always)]
pub fn store_three<S: Simd>(values: V3<S>, [x, y, z]: &mut [Plane; 3], at: usize) {
    store(values.x, &mut x[at..]);
    store(values.y, &mut y[at..]);
    store(values.z, &mut z[at..]);
}

/// Writes as many of `values` as fit in the `rest` of a row.
#[inline(always)]
pub fn put_clipped<T: Copy, const N: usize>(values: &[T; N], rest: &mut [T]) {
    match rest.first_chunk_mut() {
        Some(whole) => *whole = *values,
        None => put_part(values, rest),
    }
}

/// Apart, or the compiler would make both arms one call to `memmove`.
#[cold]
#[inline(never)]
fn put_part<T: Copy>(values: &[T], rest: &mut [T]) {
    rest.copy_from_slice(&values[..rest.len()]);
}

/// Eight pixels of a tile's row and the eight under them, as one vector. Small things waste fewer lanes so.
#[derive(Clone, Copy)]
pub struct Patch {
    pub column: usize,
    pub row: usize,
}

impl Patch {
    pub const WIDTH: usize = LANES / 2;

    /// The row and the column of each lane, within a patch.
    #[inline(always)]
    pub fn lanes<S: Simd>(s: S) -> (F<S>, F<S>) {
        let lower = splat(s, 1.0).mask(ramp(s).simd_ge(Self::WIDTH as f32));
        (lower, ramp(s) - lower * Self::WIDTH as f32)
    }

    #[inline(always)]
    pub fn load<S: Simd>(self, s: S, plane: &Plane) -> F<S> {
        let rows = &plane[self.row * TILE + self.column..][..TILE + Self::WIDTH];
        f32x8::from_slice(s, &rows[..Self::WIDTH]).combine(f32x8::from_slice(s, &rows[TILE..]))
    }

    #[inline(always)]
    pub fn add<S: Simd>(self, values: F<S>, plane: &mut Plane) {
        let (upper, lower) = (self.load(values.simd, plane) + values).split();
        let rows = &mut plane[self.row * TILE + self.column..][..TILE + Self::WIDTH];
        upper.store_slice(&mut rows[..Self::WIDTH]);
        lower.store_slice(&mut rows[TILE..]);
    }

    #[inline(always)]
    pub fn add_three<S: Simd>(self, values: V3<S>, [x, y, z]: &mut [Plane; 3]) {
        self.add(values.x, x);
        self.add(values.y, y);
        self.add(values.z, z);
    }
}

//! The ground's surface at each pixel: the terrain, decals on it, its material, and stones and shrubs.

mod buffer;
mod decal;
mod fill;
mod material;
mod patch;
mod scatter;

pub use self::buffer::{GroundBuffer, GroundSample};
use self::decal::{DecalCache, Decals};
use self::fill::GroundFill;
use self::material::{GroundMaterial, MaterialCache};
pub use self::patch::FURTHEST_M;
use self::scatter::{Scatter, ScatterCache};
use crate::math::parallel;
use crate::render::camera::View;
use crate::render::common::pool::{Lease, Pool};
use crate::render::light::Lighting;
use crate::render::visibility::plan::PlanView;
use crate::render::visibility::terrain::{TerrainCache, TerrainHits};
use crate::world::World;

/// Tables that the next frame can reuse if what they came from is unchanged.
#[derive(Default)]
pub struct GroundCache {
    terrain: TerrainCache,
    material: MaterialCache,
    decals: DecalCache,
    scatter: ScatterCache,
    buffers: Pool<GroundBuffer>,
}

/// The ground as one view without roll sees it.
pub struct VisibleGround {
    pub hits: TerrainHits,
    pub buffer: Lease<GroundBuffer>,
}

impl VisibleGround {
    /// With `centers`, the buffer also holds the depth and normal at each pixel's centre.
    pub fn new(world: &World, view: &View, lighting: &Lighting, centers: bool, cache: &GroundCache) -> Self {
        let (plan, terrain) = (&PlanView::new(view), &world.ground.terrain);
        let hits = || TerrainHits::trace(terrain, view, &cache.terrain);
        let material = || GroundMaterial::new(world, view, &cache.material);
        let decals = || Decals::new(world, plan, centers, &cache.decals);
        let scatter = || Scatter::new(world, plan, lighting, &cache.material, &cache.scatter);
        let ((hits, material), (decals, scatter)) =
            parallel::join(|| parallel::join(hits, material), || parallel::join(decals, scatter));
        let centers_on = centers.then_some(&**terrain);
        let fill = GroundFill {
            plan,
            lighting,
            hits: &hits,
            material: &material,
            decals: &decals,
            scatter: &scatter,
            centers_on,
        };
        let mut buffer = cache.buffers.lease();
        parallel::each(buffer.bands(view.width, view.height, centers), |band| fill.fill(band));
        Self { hits, buffer }
    }
}

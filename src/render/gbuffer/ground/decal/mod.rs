//! What lies on the ground: roads, wheel tracks, puddles and splashes.
//!
//! Each is cut into short pieces that are looked up by where a pixel's patch of ground lies. Nothing is drawn as
//! geometry, so nothing can float, sink or flicker.

mod pit;
mod puddle;
mod road;
mod rut;
mod section;
mod splash;
mod tracks;
mod tread;

use std::sync::Arc;

pub use self::puddle::Shore;
pub use self::road::{OnRoad, RoadPiece, road_pieces};
use self::rut::Rut;
pub use self::splash::Stir;
use super::patch::GroundPatch;
use crate::math::simd::*;
use crate::math::{Area, Vec3};
use crate::render::common::cache::Cached;
use crate::render::common::pattern::Pattern;
use crate::render::visibility::plan::PlanView;
use crate::world::{Pit, Puddle, Splash, Tread, World};

#[derive(Default)]
pub struct DecalCache {
    treads: Cached<Vec<Tread>, Vec<Pattern>>,
}

enum Decal {
    Road(RoadPiece),
    Rut(Rut),
    Pit(Pit),
    Puddle(Puddle),
    Splash(Splash),
}

pub struct Decals {
    /// Each decal's area and index, the lowest first.
    pub areas: Vec<(Area, u32)>,
    decals: Vec<Decal>,
    treads: Arc<Vec<Pattern>>,
    sun: Vec3,
    wants_depth: bool,
}

/// What the decals leave on sixteen patches.
pub struct Marks<S: Simd> {
    pub slope: [F<S>; 2],
    /// How much further a ray goes for the ruts. It is worked out only if a pass needs it.
    pub deeper_m: F<S>,
    wants_depth: bool,
    /// The fraction of the sun that the walls of ruts leave.
    pub sun_visibility: F<S>,
    /// The fractions that a wheel has moved, that it has rolled on, and that the tread's blocks have touched.
    pub disturbed: F<S>,
    pub pressed: F<S>,
    pub tread: F<S>,
    /// The fraction that a wet tread has touched, and how wet that still is.
    pub wet_fraction: F<S>,
    pub wetness: F<S>,
    /// The fraction that is black with rubber.
    pub rubber: F<S>,
    pub road: Option<OnRoad<S>>,
    pub shore: Option<Shore<S>>,
    pub stir: Option<Stir<S>>,
}

impl Decals {
    pub fn new(world: &World, plan: &PlanView, wants_depth: bool, cache: &DecalCache) -> Self {
        let ground = &world.ground;
        let mut treads: Vec<Tread> = Vec::new();
        for track in &ground.tracks {
            if !treads.contains(&track.tread) {
                treads.push(track.tread.clone());
            }
        }
        let roads = road_pieces(ground, plan.view.eye).map(|piece| (piece.area(plan), Decal::Road(piece)));
        let ruts = tracks::ruts(world, &treads, plan).into_iter().map(|rut| (rut.area(plan), Decal::Rut(rut)));
        let puddles = ground.puddles.iter().map(|puddle| (puddle::area(puddle, plan), Decal::Puddle(*puddle)));
        let pits = ground.tracks.iter().flat_map(|track| &track.pits).map(|pit| {
            let drifted_kg_m =
                ground.saltation.as_ref().map(|sand| sand.drifted_kg_m(world.time_s as f32 - pit.time_s));
            (
                pit::area(pit, plan),
                Decal::Pit(Pit { depth_m: pit.depth_m * drifted_kg_m.map_or(1.0, rut::unfilled), ..*pit }),
            )
        });
        let splashes = ground.splashes.iter().map(|splash| (splash::area(splash, plan), Decal::Splash(*splash)));
        let (areas, decals) = roads
            .chain(ruts)
            .chain(pits)
            .chain(puddles)
            .chain(splashes)
            .zip(0..)
            .map(|((area, decal), index)| ((area, index), decal))
            .unzip();
        let treads = cache.treads.get(treads.clone(), || treads.iter().map(tread::pattern).collect());
        Self { areas, decals, treads, sun: world.sun.towards, wants_depth }
    }

    /// `nearby` must hold every decal that meets `area`, which is around the patches.
    #[inline(always)]
    pub fn marks<S: Simd>(&self, patch: &GroundPatch<S>, area: &Area, nearby: &[(Area, u32)]) -> Marks<S> {
        let zero = splat(patch.height_m.simd, 0.0);
        let mut marks = Marks {
            slope: [zero; 2],
            deeper_m: zero,
            wants_depth: self.wants_depth,
            sun_visibility: zero + 1.0,
            disturbed: zero,
            pressed: zero,
            tread: zero,
            wet_fraction: zero,
            wetness: zero,
            rubber: zero,
            road: None,
            shore: None,
            stir: None,
        };
        for (_, index) in nearby.iter().filter(|(other, _)| other.meets(area)) {
            match &self.decals[*index as usize] {
                Decal::Road(piece) => piece.mark(&patch.footprint, &mut marks.road),
                Decal::Rut(rut) => rut.mark(patch, &self.treads[rut.pattern], self.sun, &mut marks),
                Decal::Pit(pit) => pit::mark(pit, patch, self.sun, &mut marks),
                Decal::Splash(splash) => splash::mark(splash, &patch.footprint, &mut marks.stir),
                Decal::Puddle(puddle) => puddle::mark(puddle, &patch.footprint, &mut marks.shore),
            }
        }
        marks
    }
}

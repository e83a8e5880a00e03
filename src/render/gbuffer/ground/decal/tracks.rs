//! From millions of tread elements to the few thousand pieces of rut that can be seen.
//!
//! Runs outside the view are dropped whole. In the others, elements are joined for as long as they stay straight.

use super::rut::{Rut, RutEnd};
use crate::math::parallel;
use crate::math::simd::LANES;
use crate::render::visibility::plan::PlanView;
use crate::world::{Mark, MarkRun, Saltation, Surface, Track, Tread, World};

/// How many times over the ruts may cover the picture. Past that the oldest, which lie under the others, are left out.
const MAX_LAYERS: f32 = 1.5;
/// Runs are cut up in batches, until the picture is full.
const BATCH: usize = 64;

/// Oldest first. `treads` lists every track's tread.
pub fn ruts(world: &World, treads: &[Tread], plan: &PlanView) -> Vec<Rut> {
    let cutters: Vec<_> = world.ground.tracks.iter().map(|track| Cutter::new(world, track, treads, plan)).collect();
    let runs = parallel::map(&cutters, |cutter| -> Vec<(f32, &Cutter, &MarkRun)> {
        let shown = cutter.track.runs.iter().filter(|run| cutter.may_show(run));
        shown.filter_map(|run| Some((run.marks.last()?.time_s, cutter, &**run))).collect()
    });
    let mut runs = runs.concat();
    runs.sort_by(|a, b| b.0.total_cmp(&a.0));
    // Small pictures get the same tracks as a 720p one.
    let mut blocks = MAX_LAYERS * (plan.view.width * plan.view.height).max(1 << 20) as f32 / LANES as f32;
    let mut ruts = Vec::new();
    'filling: for batch in runs.chunks(BATCH) {
        for (pieces, cost) in parallel::map(batch, |(_, cutter, run)| cutter.cut(run)) {
            ruts.extend(pieces);
            blocks -= cost;
            if blocks < 0.0 {
                break 'filling;
            }
        }
    }
    ruts.sort_by(|a, b| a.ends[1].age_s.total_cmp(&b.ends[1].age_s).reverse());
    ruts
}

struct Cutter<'a> {
    plan: &'a PlanView,
    track: &'a Track,
    pattern: usize,
    time_s: f32,
    saltation: Option<&'a Saltation>,
    /// Whether the ground takes a print from a dry wheel.
    soft: bool,
    /// The distance at which the track is a third of a pixel wide.
    furthest_m: f32,
    /// Among hills, distant ground may face the eye.
    min_foreshortening: f32,
}

impl<'a> Cutter<'a> {
    fn new(world: &'a World, track: &'a Track, treads: &[Tread], plan: &'a PlanView) -> Self {
        Self {
            plan,
            track,
            pattern: treads.iter().position(|tread| *tread == track.tread).unwrap_or(0),
            time_s: world.time_s as f32,
            saltation: world.ground.saltation.as_ref(),
            soft: matches!(world.ground.surface, Surface::Sand | Surface::Dirt),
            furthest_m: 3.0 * track.tread.width_m * plan.view.focal_px,
            min_foreshortening: if world.ground.terrain.relief().is_some() { 0.15 } else { 0.005 },
        }
    }

    fn may_show(&self, run: &MarkRun) -> bool {
        let (center, radius_m) = (run.bounds.center(), run.bounds.size().norm() / 2.0 + self.margin_m());
        self.plan.sees(center, radius_m)
            && (center - self.plan.view.eye).norm() - radius_m < self.furthest_m
            && (self.soft || run.marks.iter().rev().any(|mark| self.stains(mark)))
    }

    /// Whether a mark shows on hard ground.
    fn stains(&self, mark: &Mark) -> bool {
        mark.rubber > 0.0 || mark.wetness > 0.0 && self.time_s - mark.time_s < self.track.drying_s
    }

    fn end(&self, mark: &Mark) -> RutEnd {
        let age_s = (self.time_s - mark.time_s).max(0.0);
        let drifted_kg_m = self.saltation.map_or(0.0, |saltation| saltation.drifted_kg_m(age_s));
        RutEnd::new(mark, &self.track.tread, [age_s, self.track.drying_s, drifted_kg_m], self.soft)
    }

    fn margin_m(&self) -> f32 {
        2.0 * self.track.tread.width_m + 0.8
    }

    /// The run's visible pieces, and about how many blocks of pixels they touch.
    fn cut(&self, run: &MarkRun) -> (Vec<Rut>, f32) {
        let (marks, view, tread) = (&run.marks, &self.plan.view, &self.track.tread);
        let final_mark = marks.len() - 1;
        let (mut ruts, mut cost, mut spans) = (Vec::new(), 0.0, vec![(0, final_mark)]);
        while let Some((first, last)) = spans.pop() {
            let middle = (first + last) / 2;
            let (from, to, between) = (&marks[first], &marks[last], &marks[middle]);
            let length_m = (last - first) as f32 * tread.length_m;
            let distance_m = (between.position - view.eye).norm().max(0.1);
            if first == last || !self.plan.sees(between.position, 0.75 * length_m + tread.length_m + self.margin_m()) {
                continue;
            }
            let fraction = (middle - first) as f32 / (last - first) as f32;
            let strays_m = (from.position.lerp(&to.position, fraction) - between.position).xy().norm();
            let joined = length_m < 0.6 + 0.06 * distance_m
                && strays_m < 0.3 * distance_m / view.focal_px
                && from.across.dot(&to.across) > 0.98
                && (from.wetness - to.wetness).abs().max((from.rubber - to.rubber).abs()) < 0.25;
            if middle > first && !joined {
                spans.extend([(middle, last), (first, middle)]);
                continue;
            }
            let ends = [from, to].map(|mark| self.end(mark));
            let elements = (last - first) as f32 - if last == final_mark { 1.0 - run.last_fraction } else { 0.0 };
            // A track that crosses the line of sight is foreshortened, and fades sooner.
            let direction = (between.position - view.eye) / distance_m;
            let foreshortening = direction.z.abs().clamp(self.min_foreshortening, 1.0);
            let narrowing = (0.25 * direction.dot(&between.across).abs() / foreshortening).max(1.0);
            let strength = (2.0 - 2.0 * distance_m * narrowing / self.furthest_m).min(1.0);
            if strength > 0.0 && (self.soft || self.stains(from) || self.stains(to)) {
                let rut = Rut::new(ends, elements, tread, self.pattern, distance_m / view.focal_px, strength);
                let side_px = (length_m + 2.0 * rut.reach_m) * view.focal_px / distance_m;
                let rows = (side_px * foreshortening).min(view.height as f32);
                cost += 2.0 + 0.15 * (rows + 1.0) * (side_px.min(view.width as f32) / LANES as f32 + 1.0);
                ruts.push(rut);
            }
        }
        (ruts, cost)
    }
}

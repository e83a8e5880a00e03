//! Lays dust and bodies over footage, by differential rendering (Debevec 1998).
//!
//! The live action is drawn alone, and then with all that is added. The ratio of its surfaces' light in the two is what
//! the additions do to the real ones, and multiplies the plate. Where they do nothing it is exactly one.

use super::frame::FloatFrame;
use crate::math::parallel;
use crate::world::{Body, LiveAction, Pass, World};

/// Exposed radiance under this counts as black, of which no ratio can be taken.
const BLACK: f32 = 1e-4;

pub type Planes = [Vec<f32>; 3];

/// The live action alone, with or without its holdouts.
pub fn filmed(world: &World, live: &LiveAction, with_holdouts: bool) -> World {
    let clear = world.without_dust();
    let is_kept = |body: &Body| with_holdouts && body.holdout;
    let bodies = clear.bodies.iter().filter(|body| is_kept(body)).cloned().collect();
    World { ground: live.ground.clone(), lamps: live.lamps.clone(), bodies, ..clear }
}

/// Leaves in `frame` only what is added, and returns the factor by which that hides, shades and lights the plate.
pub fn separate(frame: &mut FloatFrame, filmed: &Planes, gain: f32) -> Planes {
    let (added, black) = (frame.passes.remove(&Pass::Added).unwrap_or_default(), BLACK / gain);
    let mut factors = Planes::default();
    parallel::each(frame.radiance.iter_mut().zip(&mut factors).enumerate(), |(channel, (radiance, factors))| {
        let pixels = radiance.iter_mut().zip(&filmed[channel]).zip(added[channel].iter().zip(&added[3]));
        factors.extend(pixels.map(|((radiance, filmed), (&light, alpha))| {
            let real = std::mem::replace(radiance, light) - light;
            (real + black * (1.0 - alpha)).max(0.0) / (filmed + black)
        }));
    });
    factors
}

/// Puts the plate behind a frame that holds only what is added.
pub fn composite(frame: &mut FloatFrame, plate: &Planes, factors: &Planes) {
    parallel::each(frame.radiance.iter_mut().zip(plate.iter().zip(factors)), |(radiance, (plate, factors))| {
        radiance.iter_mut().zip(plate.iter().zip(factors)).for_each(|(sum, (plate, factor))| *sum += plate * factor);
    });
}

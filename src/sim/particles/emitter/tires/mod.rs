//! What a vehicle's tyres or tracks raise: how much each source gives at each moment, divided evenly among particles.

mod ropes;
mod yields;

use std::f32::consts::TAU;

use self::yields::TireSource;
use super::Emitter;
use super::emission::RoadSurface;
use super::launch::{self, Launch};
use super::splash;
use crate::math::simd::LANES;
use crate::math::{Vec3, hash, left_of, lerp, noise, parallel, pow, sin};
use crate::scene::Keyed;
use crate::sim::air::Traffic;
use crate::sim::air::billow::{Draws, Swell};
use crate::sim::air::clock::{self, STEP_S};
use crate::sim::particles::batch::{ParticleBatch, ParticleBlock};
use crate::sim::particles::schedule::Schedule;
use crate::sim::particles::species::{Billows, Species};
use crate::sim::vehicle::{VehicleState, WheelState};

/// Emission is worked out this many times in a step, so that bursts and a puddle's edge are sharp at speed.
const SLICES: usize = 4;
/// A tyre sinks into loose ground, so these fractions of its dust and of its sand leave by its outer shoulder.
const BY_SHOULDER: (f32, f32) = (0.3, 0.7);
/// That dust follows the tyre this far round, on average.
const WRAPPED_RAD: f32 = 0.7;
/// A newborn particle's air is stirred at this fraction of the vehicle's speed.
const STIRRING: f32 = 0.2;
/// Without billows this fraction of that is left, for the eddies that are too small for any wake to hold.
const UNSWOLLEN: f32 = 0.1;
/// The road that feeds one lobe of a billow, and one burst of emission, in the vehicle's heights.
const LOBE_LENGTH: f32 = 0.22;
const BURST_LENGTH: f32 = 1.1;
/// How far emission swings about its mean from one burst to the next.
const BURSTINESS: f32 = 0.65;
/// The same for the shorter spurts of each wheel, which leave gaps that show through the shutter's blur.
const SPURTING: f32 = 0.9;
const SPURTS_PER_BURST: f32 = 4.0;
/// Sand swings by this fraction of both, or its sheet would break off from the tyre.
const SAND_SWING: f32 = 0.35;
/// How fast updrafts rise on average, over the speed at which a lobe would swell.
const UPDRAFT: f32 = 0.6;
/// The fraction of a lobe that lags behind it as a stalk, without which it would fly off as a ball.
const STALK: f32 = 0.3;
/// Billows grow with `sqrt(speed)`, within these limits: a slow wake cannot lift dust-laden air as high.
const USUAL_SPEED_M_S: f32 = 16.0;
const VIGOR: (f32, f32) = (0.45, 1.7);
/// They grow with this power of a heavy vehicle's mass too, since it churns up far more.
const HEAVING: f32 = 0.14;
const USUAL_MASS_KG: f32 = 2200.0;
/// How much larger a burst swells.
const SURGING: f32 = 0.4;
/// The fraction of its launch speed that fine dust keeps: it drags the air along, which single grains do not.
const SLOWED: f32 = 0.1;
/// The sand of a slide or a landing drags along air at this fraction of its speed, and so the dust.
const JET: f32 = 0.75;
/// A rolling tyre squeezes tongues of air out over the ground, at up to about this fraction of its grains' speed and
/// this many of the vehicle's heights apart. Without them the plume would stand on a ruled line.
const TONGUES: f32 = 1.1;
const TONGUE_LENGTH: f32 = 0.6;
/// This fraction of the dust's particles makes a skirt: a thin layer that runs out over the ground at up to this
/// multiple of the speed that stirs it, and does not rise. Each carries this much of a usual one's mass, or the skirt
/// would have a hard edge of its own.
const SKIRTING: f32 = 0.12;
const SKIRT_SPEED: f32 = 1.3;
const SKIRT_WEIGHT: f32 = 0.6;
/// The sand of a slide breaks into spurts and ropes as if the vehicle went at this speed, since it may stand still.
const SPURTING_M_S: f64 = 12.0;
/// Particles that stray from their lobe, or sink out of it, are up to this much further from their neighbours.
const STRAYING: f32 = 2.0;
const SINKING_S_M: f32 = 8.0;

/// A batch of sand has room for this many times what rolling needs. A burst in the same few parcels would be balls.
pub const SAND_RESERVE: usize = 6;

const BLOCKS_PER_TASK: usize = 32;

/// What the tyres raise.
#[derive(Clone, Copy, PartialEq)]
pub enum Spray {
    /// Fines, which drag their air along and billow.
    Dust,
    /// Coarse grains, which keep their launch speed.
    Sand,
    Stones,
    Clods,
    Water,
}

pub struct TireEmitter {
    pub spray: Spray,
    pub traffic: Traffic,
    /// The vehicle's mass.
    pub mass_kg: f32,
    pub road: RoadSurface,
    pub stickiness: f32,
    /// Factors on the emission law: those that are keyed, and a constant one.
    pub amounts: Vec<Keyed<f32>>,
    pub amount_factor: f32,
    pub billow: Keyed<f32>,
    /// Chooses what is random along the vehicle's way. Emitters with one key burst together.
    pub key: u32,
}

impl Emitter for TireEmitter {
    /// The schedule's period must be whole steps.
    fn emit(&self, species: &Species, schedule: &Schedule, number: i64, blocks: usize) -> ParticleBatch {
        let first_step = schedule.first_step(number);
        let release = Release::new(self, species, first_step, schedule.period_steps as i64);
        let (mass_kg, key) = (release.mass_kg(), release.key);
        let used = if self.spray == Spray::Sand { release.blocks_used(schedule.blocks) } else { schedule.blocks };
        let block = |index| release.block(index, schedule.blocks as f32 / used as f32);
        let blocks = if self.spray == Spray::Sand { blocks.min(used) } else { blocks };
        let blocks = parallel::tabulate(if mass_kg > 0.0 { blocks } else { 0 }, BLOCKS_PER_TASK, block);
        let [from, to] = [0, release.states.len() - 1].map(|step| release.states[step].world_from_body.translation);
        let source_velocity = (to.vector - from.vector) / (schedule.period_steps as f32 * STEP_S);
        ParticleBatch { number, first_step, mass_kg, key, source_velocity, blocks, ..ParticleBatch::default() }
    }
}

/// What one source gives in one slice of the clock's step.
struct EmissionStep {
    source: TireSource,
    slice: usize,
    /// How soft the road is there, from -1 to 1.
    surge: f32,
    /// How much larger its billows are than usual.
    vigor: f32,
    /// The speed of what stirs its air.
    stirring_m_s: f32,
    /// What its wheel raises, over what the one that raises most does.
    bite: f32,
    /// The scene's factor on their swelling.
    billow: f32,
    /// Its mass, with that of all earlier steps.
    until_kg: f64,
}

/// Everything that one vehicle raises for one batch.
struct Release<'a> {
    emitter: &'a TireEmitter,
    species: &'a Species,
    /// The vehicle at the start of each step, and at the end of the last.
    states: Vec<VehicleState>,
    distances_m: Vec<f64>,
    start_s: f64,
    steps: Vec<EmissionStep>,
    /// Chooses everything that is random in this batch alone.
    key: u32,
}

impl<'a> Release<'a> {
    fn new(emitter: &'a TireEmitter, species: &'a Species, first_step: i64, steps: i64) -> Self {
        let vehicle = &emitter.traffic.vehicle;
        let ticks = (0..=steps).map(|step| clock::time_of(first_step + step));
        let states = ticks.clone().map(|time_s| vehicle.state(time_s)).collect();
        let distances_m = ticks.map(|time_s| vehicle.course(time_s).distance_m).collect();
        let key = hash(hash(emitter.key ^ emitter.spray as u32).wrapping_add(first_step as u32));
        let start_s = clock::time_of(first_step);
        let mut release = Self { emitter, species, states, distances_m, start_s, steps: Vec::new(), key };
        for slice in 0..steps as usize * SLICES {
            let time_s = start_s + (slice as f64 + 0.5) * f64::from(STEP_S) / SLICES as f64;
            let amount: f32 = emitter.amounts.iter().map(|amount| amount.at(time_s)).product();
            release.add_slice(slice, amount * emitter.amount_factor, emitter.billow.at(time_s));
        }
        release
    }

    fn mass_kg(&self) -> f64 {
        self.steps.last().map_or(0.0, |step| step.until_kg)
    }

    fn add_slice(&mut self, slice: usize, amount: f32, billow: f32) {
        let TireEmitter { spray, mass_kg, .. } = *self.emitter;
        let (from, to, fraction) = self.between(slice, 0.5);
        let speed_m_s = lerp(from.speed_m_s, to.speed_m_s, fraction).abs();
        let state = if fraction < 0.5 { from } else { to };
        let (yields, sliding_m_s) =
            (self.emitter.yields(state, speed_m_s), state.wheels.iter().map(|at| at.sliding.norm()));
        let stirring_m_s =
            sliding_m_s.fold(speed_m_s, |most, sliding| most.max((speed_m_s + sliding).min(USUAL_SPEED_M_S)));
        let rolled = yields.iter().filter(|(source, _)| matches!(source, TireSource::Rolling(_)));
        let most = rolled.fold(1e-30, |most: f32, (_, kg_s)| most.max(*kg_s));
        let vigor = (stirring_m_s / USUAL_SPEED_M_S).sqrt().clamp(VIGOR.0, VIGOR.1)
            * pow((mass_kg / USUAL_MASS_KG).max(1.0), HEAVING);
        for (source, kg_s) in yields.into_iter().filter(|(_, kg_s)| kg_s * amount > 0.0) {
            let (surge, spurt) = self.unevenness(source, slice);
            let swing = if matches!(spray, Spray::Sand | Spray::Water) { SAND_SWING } else { 1.0 };
            let uneven = (1.0 + swing * BURSTINESS * surge) * (1.0 + swing * SPURTING * spurt);
            self.steps.push(EmissionStep {
                source,
                slice,
                surge,
                vigor,
                stirring_m_s,
                bite: kg_s / most,
                billow,
                until_kg: self.mass_kg() + f64::from(amount * kg_s * uneven * STEP_S / SLICES as f32),
            });
        }
    }

    /// Rolling takes a part of a batch's blocks, and a slide or a landing as many more as it has mass for.
    fn blocks_used(&self, blocks: usize) -> usize {
        let before_kg = std::iter::once(0.0).chain(self.steps.iter().map(|step| step.until_kg));
        let steady = self.steps.iter().zip(before_kg).filter(|(step, _)| step.source.is_steady());
        let steady_kg: f64 = steady.map(|(step, before_kg)| step.until_kg - before_kg).sum();
        let wanted = (blocks / SAND_RESERVE) as f64 * self.mass_kg() / steady_kg.max(1e-30);
        (wanted.round() as usize).clamp(1, blocks)
    }

    /// The batch's block number `index`. Any first few blocks sample the whole release evenly.
    fn block(&self, index: usize, weight: f32) -> ParticleBlock {
        let mut block = ParticleBlock { weight: [weight; LANES], ..ParticleBlock::default() };
        let within = f64::from((index as u32).reverse_bits().wrapping_add(self.key)) / 4_294_967_296.0;
        let shuffle = hash(self.key ^ index as u32) as usize % LANES;
        for lane in 0..LANES {
            // Each lane takes its own sixteenth of the mass, shuffled so that a grain's size is not tied to its time.
            let stratum = (lane * 7 + shuffle) % LANES;
            let (step, phase) = self.step_at((stratum as f64 + within) / LANES as f64);
            let mut draws = Draws::new(self.key, (index * LANES + lane) as u32);
            let (launch, swell) = match self.emitter.spray {
                Spray::Dust => self.billowing(step, phase, &mut draws),
                _ => (self.thrown(step, phase, &mut draws), Swell::default()),
            };
            let is_dust = self.emitter.spray == Spray::Dust;
            let is_skirt = is_dust
                && Draws::new(!self.key, (index * LANES + lane) as u32).unit() < SKIRTING * step.billow.min(1.0);
            let swell = if is_skirt { Swell { strays: true, ..Swell::default() } } else { swell };
            block.launch(lane, launch.position, launch.velocity * if is_dust { SLOWED } else { 1.0 }, swell);
            if is_skirt {
                block.weight[lane] *= SKIRT_WEIGHT;
            }
            if is_dust {
                let jet = if is_skirt {
                    self.skirt(step, phase, &launch, &mut draws)
                } else {
                    self.jet(step, phase, &launch, &mut draws)
                };
                block.jet.iter_mut().zip(&jet).for_each(|(axis, part)| axis[lane] = *part);
            }
            let (diameter_m, settling_m_s) = self.species.grains.pick(lane, draws.signed());
            (block.diameter_m[lane], block.settling_m_s[lane]) = (diameter_m, settling_m_s);
            block.spacing[lane] = if is_dust {
                let astray = if swell.strays { STRAYING } else { 0.0 };
                step.vigor + launch.scatter.max(astray).max((settling_m_s * SINKING_S_M).min(STRAYING))
            } else {
                1.0 + launch.scatter
            };
            block.born_s[lane] = (step.slice as f32 + phase) * STEP_S / SLICES as f32;
            block.stirred_m_s[lane] = STIRRING * lerp(UNSWOLLEN, 1.0, step.billow.min(1.0)) * step.stirring_m_s;
        }
        if self.emitter.spray == Spray::Dust {
            // The others carry what the skirt does not.
            let fractions = self.species.grains.mass_fractions();
            let carried: f32 = fractions.iter().zip(block.weight).map(|(fraction, own)| fraction * own).sum();
            let whole: f32 = fractions.iter().map(|fraction| fraction * weight).sum();
            block.weight = block.weight.map(|own| own * (whole / carried));
        }
        block
    }

    /// The air that carries a particle of the skirt, away from the vehicle's side and in tongues.
    fn skirt(&self, step: &EmissionStep, phase: f32, launch: &Launch, draws: &mut Draws) -> Vec3 {
        let (state, along) = (&self.states[step.slice / SLICES], self.along(step.source, step.slice, phase));
        let gust = noise::along_line(!self.key_of(step.source), along / f64::from(2.0 * TONGUE_LENGTH));
        let aside = left_of(state.way).push(0.0);
        let outwards = aside * (launch.position - state.world_from_body.translation.vector).dot(&aside).signum();
        let (way, reach) = (outwards + state.way.push(0.0) * (0.4 * draws.signed()) - Vec3::z() * 0.1, draws.unit());
        way * (step.stirring_m_s * SKIRT_SPEED * (1.0 + 0.6 * gust) * (0.15 + 0.85 * reach * reach))
    }

    /// The air that a particle of dust is thrown out with.
    fn jet(&self, step: &EmissionStep, phase: f32, launch: &Launch, draws: &mut Draws) -> Vec3 {
        if !step.source.is_steady() {
            return launch.velocity * JET;
        }
        let along = self.along(step.source, step.slice, phase) / f64::from(TONGUE_LENGTH);
        let (gust, reach) = (noise::along_line(!self.key_of(step.source), along).max(0.0), draws.unit());
        let aside = left_of(self.states[step.slice / SLICES].way).push(0.0);
        aside * (launch.velocity.dot(&aside) * TONGUES * step.billow.min(1.0) * (0.2 + gust) * reach * reach * reach)
    }

    /// Fines, which swell from where they are launched.
    fn billowing(&self, step: &EmissionStep, phase: f32, draws: &mut Draws) -> (Launch, Swell) {
        let along = self.along(step.source, step.slice, phase) / f64::from(LOBE_LENGTH);
        let swell = Swell::new(self.key_of(step.source), along, draws);
        let launch = self.launch(step, phase, swell.sum(), draws);
        let kept_up = 1.0 - (1.0 - draws.unit() / STALK).max(0.0) * 0.7;
        let swell = match self.species.billows {
            Billows::Lobes => Swell { lobe: (swell.lobe + launch.heading) * kept_up, ..swell }
                .scaled(step.vigor * (1.0 + SURGING * step.surge)),
            Billows::Updrafts => Swell { lobe: Vec3::z() * UPDRAFT, ..Swell::default() },
        };
        (launch, swell.scaled(step.billow))
    }

    fn launch(&self, step: &EmissionStep, phase: f32, fan: Vec3, draws: &mut Draws) -> Launch {
        let TireEmitter { traffic, stickiness, spray, road, .. } = self.emitter;
        let (by_shoulder, wrapped_rad) =
            if *spray == Spray::Dust { (BY_SHOULDER.0, WRAPPED_RAD) } else { (BY_SHOULDER.1, 0.0) };
        if step.source.wheel().is_none() {
            let (from, to, fraction) = self.between(step.slice, phase);
            let launch = launch::off_ground(from, &traffic.wake, &self.species.grains, draws);
            let moved = to.world_from_body.translation.vector - from.world_from_body.translation.vector;
            return Launch { position: launch.position + moved * fraction, ..launch };
        }
        self.at_wheel(step, phase, |state, wheel| match step.source {
            TireSource::Sliding(_) => launch::off_slide(state, wheel, fan, draws),
            TireSource::Landing(_) => launch::off_landing(state, wheel, fan, draws),
            TireSource::Wading(_) => splash::off_puddle(state, wheel, fan, draws),
            TireSource::Dripping(_) => splash::off_wet_wheel(state, wheel, fan, draws),
            _ if road.is_loose && draws.unit() < by_shoulder => {
                launch::off_shoulder(state, wheel, wrapped_rad, fan, draws)
            }
            _ => launch::off_wheel(state, wheel, *stickiness, fan, draws),
        })
    }

    /// A launch from the step's wheel, in the state that its yield came from, moved to where the wheel is at `phase`.
    fn at_wheel(
        &self,
        step: &EmissionStep,
        phase: f32,
        launch: impl FnOnce(&VehicleState, &WheelState) -> Launch,
    ) -> Launch {
        let ((from, to, fraction), index) = (self.between(step.slice, phase), step.source.wheel().unwrap_or(0));
        let (state, since) =
            if self.between(step.slice, 0.5).2 < 0.5 { (from, fraction) } else { (to, fraction - 1.0) };
        let launch = launch(state, &state.wheels[index]);
        Launch { position: launch.position + (to.wheels[index].contact - from.wheels[index].contact) * since, ..launch }
    }

    /// The emission step that holds this fraction of the mass, and how far through it that is.
    fn step_at(&self, fraction: f64) -> (&EmissionStep, f32) {
        let kg = fraction * self.mass_kg();
        let index = self.steps.partition_point(|step| step.until_kg <= kg).min(self.steps.len() - 1);
        let before_kg = index.checked_sub(1).map_or(0.0, |earlier| self.steps[earlier].until_kg);
        let step = &self.steps[index];
        (step, (((kg - before_kg) / (step.until_kg - before_kg).max(1e-300)) as f32).min(0.999))
    }

    /// The states on either side of a moment in a slice, and the later one's weight.
    fn between(&self, slice: usize, phase: f32) -> (&VehicleState, &VehicleState, f32) {
        let step = slice / SLICES;
        (&self.states[step], &self.states[step + 1], ((slice % SLICES) as f32 + phase) / SLICES as f32)
    }

    /// How far a source has come, in the vehicle's heights.
    fn along(&self, source: TireSource, slice: usize, phase: f32) -> f64 {
        let (step, fraction) = (slice / SLICES, f64::from(self.between(slice, phase).2));
        let along_m = match source.is_steady() {
            true => self.distances_m[step] + (self.distances_m[step + 1] - self.distances_m[step]) * fraction,
            false => (self.start_s + (step as f64 + fraction) * f64::from(STEP_S)) * SPURTING_M_S,
        };
        along_m / f64::from(self.emitter.traffic.wake.body().max.z)
    }

    /// The road's softness under a source, the same for a rear wheel as for the front one, and its spurts: -1 to 1.
    fn unevenness(&self, source: TireSource, slice: usize) -> (f32, f32) {
        let Traffic { vehicle, wake } = &self.emitter.traffic;
        let ahead_m = source.wheel().map_or(0.0, |wheel| vehicle.model().wheels[wheel].center.x);
        let bursts =
            (self.along(source, slice, 0.5) + f64::from(ahead_m / wake.body().max.z)) / f64::from(BURST_LENGTH);
        let alone = noise::along_line(self.key_of(source), bursts * f64::from(SPURTS_PER_BURST));
        // Partly periodic, as the shedding of eddies is: noise alone would leave long stretches with little dust.
        let way = !self.emitter.key;
        let turns = (bursts * 0.4).fract() as f32 + 0.6 * noise::along_line(hash(way), bursts * 0.4);
        (0.55 * sin(TAU * turns) + 0.45 * noise::along_line(way, bursts), (2.5 * alone).clamp(-1.0, 1.0))
    }

    fn key_of(&self, source: TireSource) -> u32 {
        let kind = if source.is_steady() { 1 } else { 1000 };
        self.emitter.key.wrapping_add(source.wheel().map_or(0, |wheel| kind + wheel as u32))
    }
}

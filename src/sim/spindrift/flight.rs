//! The way of one parcel of blown sand, in closed form. Constants are tuned by eye.
//!
//! A site's parcels take turns, each flying for one period and then starting anew. Those that leave one place together
//! share their gust and their eddies, which draws them into streamers and sheets.

use super::sites::{CELL_M, Site, SiteLattice};
use crate::math::{Vec2, Vec3, exp, hash, left_of, lerp, ln, noise, smoothstep, vec2, vec3};
use crate::sim::air::billow::Draws;

/// The speed of hopping grains hardly depends on the wind's (Ungar and Haff, 1987).
pub const HOPPING_M_S: f32 = 3.0;
/// How long a parcel is followed over level ground, and from a brink.
pub const PERIOD_S: [f32; 2] = [0.7, 1.9];
/// The mean height of a hop.
const HOP_M: f32 = 0.045;
/// A parcel is taken up this long before it reaches the brink, so that the sheet has no edge there.
const RUN_UP_S: f32 = 0.35;
/// Grains leave a brink at these fractions of the wind's speed, and slow within this time in its lee.
const LEAVING: (f32, f32) = (0.3, 0.55);
const SLOWING_S: f32 = 0.9;
/// The slope at which they leave: the dune's, and that of their last hop.
const LIFT: f32 = 0.28;
/// The slowest and the fastest grains' settling speed, and how soon they come to it.
const SETTLING_M_S: (f32, f32) = (0.1, 1.0);
const RELAXATION_S: f32 = 0.3;
/// The width and the duration of a streamer: about 20 cm and a second (Baas and Sherman, 2005).
const STREAMER: (f32, f64) = (0.28, 0.8);
const GUST: (f32, f64) = (3.1, 1.7);
/// The eddies of the shear layer off a brink, each as its width, its period and its speed over the wind's.
const EDDIES: [(f32, f64, f32); 2] = [(1.3, 0.42, 0.1), (0.37, 0.13, 0.05)];

pub struct BlownParcel {
    /// Its height is over the ground at `over`, which it then must not sink under.
    pub position: Vec3,
    pub over: Vec2,
    pub velocity: Vec3,
    pub age_s: f32,
    /// Its mass over the mean of its site's.
    pub weight: f32,
    /// How many periods have passed.
    pub turn: u32,
    pub key: u32,
}

pub struct Flight<'a> {
    pub lattice: SiteLattice<'a>,
    pub wind: Vec2,
    pub time_s: f64,
    pub key: u32,
}

impl Flight<'_> {
    pub fn site_key(&self, site: &Site) -> u32 {
        hash(
            hash(self.key ^ u32::from(site.brink.is_some()) ^ hash(site.cell[0] as u32))
                .wrapping_add(site.cell[1] as u32),
        )
    }

    pub fn parcel(&self, site: &Site, site_key: u32, rank: u32) -> BlownParcel {
        let period_s = PERIOD_S[usize::from(site.brink.is_some())];
        // The golden ratio spreads any first few of them evenly in time.
        let phase = f64::from(site_key.wrapping_add(rank.wrapping_mul(0x9e37_79b9))) / 4_294_967_296.0;
        let turns = self.time_s / f64::from(period_s) + phase;
        let (turn, age_s) = (turns.floor() as i64 as u32, (turns - turns.floor()) as f32 * period_s);
        let mut draws = Draws::new(site_key.wrapping_add(turn), rank);
        let (born_s, across, key) = (self.time_s - f64::from(age_s), draws.unit(), draws.bits());
        let (across_m, hop_m) = (site.cell[1] as f32 + across, -HOP_M * ln(1.0 - draws.unit()));
        let (way, speed_m_s) = (self.wind.try_normalize(1e-6).unwrap_or(self.lattice.downwind), self.wind.norm());
        let Some(brink) = site.brink else {
            let along_m = (site.cell[0] as f32 + draws.unit()) * CELL_M;
            let velocity = way * (HOPPING_M_S * (0.6 + 0.4 * hop_m / HOP_M).min(2.0));
            let over = self.lattice.point(along_m, across_m) + velocity * age_s;
            let arrival_s = born_s - f64::from(along_m / HOPPING_M_S);
            let weight =
                self.gathered(across_m, arrival_s) * 2.0 * smoothstep(0.5, 0.0, (age_s / period_s - 0.5).abs());
            return BlownParcel {
                position: over.push(hop_m),
                over,
                velocity: velocity.push(0.0),
                age_s,
                weight,
                turn,
                key,
            };
        };

        let edge = self.lattice.point(lerp(brink.along_m[0], brink.along_m[1], across), across_m);
        let eddies: Vec3 = (EDDIES.iter().zip(1..))
            .map(|(&(width_m, period_s, speed), octave)| {
                let swirl = |axis: usize| {
                    let key = self.key.wrapping_add(1000 * (3 * octave + axis as u32));
                    noise::on_plane(key, across_m / width_m, born_s / period_s)
                };
                Vec3::from_fn(|axis, _| swirl(axis)) * (speed * speed_m_s)
            })
            .sum();
        let leaving_m_s = speed_m_s * lerp(LEAVING.0, LEAVING.1, draws.unit());
        let settling_m_s = lerp(SETTLING_M_S.0, SETTLING_M_S.1, draws.unit());
        let rising_m_s = leaving_m_s * (LIFT + 0.06 * draws.signed()) + 1.5 * eddies.z;
        let offset = |flown_s: f32| {
            if flown_s <= 0.0 {
                return vec3(leaving_m_s * flown_s, 0.0, hop_m);
            }
            let (coasted_s, stirred_s) =
                (RELAXATION_S * (1.0 - exp(-flown_s / RELAXATION_S)), flown_s * flown_s / (flown_s + 0.3));
            let along_m = leaving_m_s * SLOWING_S * ln(1.0 + flown_s / SLOWING_S);
            vec3(along_m, 0.0, hop_m + rising_m_s * coasted_s - settling_m_s * (flown_s - coasted_s))
                + eddies * stirred_s
        };
        let in_world = |offset: Vec3| (way * offset.x + left_of(way) * offset.y).push(offset.z);
        let flown_s = age_s - RUN_UP_S;
        let (now, next) = (in_world(offset(flown_s)), in_world(offset(flown_s + 0.01)));
        let position = now + edge.push(0.0);
        BlownParcel {
            position,
            over: if flown_s <= 0.0 { vec2(position.x, position.y) } else { edge },
            velocity: (next - now) / 0.01,
            age_s,
            weight: self.gathered(across_m, born_s)
                * brink.sharpness
                * smoothstep(0.0, RUN_UP_S, age_s)
                * smoothstep(period_s, 0.3 * period_s, age_s),
            turn,
            key,
        }
    }

    /// How gusts and streamers gather the sand that passes a place at a time. Its mean is about 1.
    fn gathered(&self, across_m: f32, time_s: f64) -> f32 {
        let gust = noise::on_plane(self.key, across_m / GUST.0, time_s / GUST.1);
        let streamer = noise::on_plane(!self.key, across_m / STREAMER.0 + 1.5 * gust, time_s / STREAMER.1);
        // Each noise has a variance of 0.2.
        exp(1.7 * gust + 1.5 * streamer - 0.5)
    }
}

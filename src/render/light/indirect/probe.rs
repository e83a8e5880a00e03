//! Probes: the points on bodies and on the ground that gather light, and the bounces between them.
//!
//! Rays are traced once. One that meets another probe's patch is kept as a link, so more bounces cost little.

use crate::math::{Rgb, parallel};

#[derive(Default)]
pub struct LightProbe {
    /// The irradiance that does not come through a link.
    pub gathered: Rgb,
    pub links: Vec<Link>,
    pub albedo: Rgb,
    /// What it sends out but for the light that it gathers, as an exitance.
    pub shine: Rgb,
}

#[derive(Clone, Copy)]
pub struct Link {
    pub probe: u32,
    /// The fraction of that probe's exitance that arrives.
    pub weight: f32,
}

/// The irradiance that each probe gathers after so many `bounces`, by Jacobi's iteration.
pub fn solve(probes: &[LightProbe], bounces: usize) -> Vec<Rgb> {
    // The first guess takes the links to be as bright as the rest, which in an even glow they are.
    let guess = |probe: &LightProbe| {
        let linked: f32 = probe.links.iter().map(|link| link.weight).sum();
        probe.gathered / (1.0 - linked * probe.albedo.mean()).max(0.15)
    };
    let mut irradiance = parallel::tabulate(probes.len(), 1024, |index| guess(&probes[index]));
    for _ in 0..bounces {
        let exitance = exitance(probes, &irradiance);
        irradiance = parallel::tabulate(probes.len(), 1024, |index| {
            let LightProbe { gathered, links, .. } = &probes[index];
            links.iter().fold(*gathered, |sum, link| sum + exitance[link.probe as usize] * link.weight)
        });
    }
    irradiance
}

pub fn exitance(probes: &[LightProbe], irradiance: &[Rgb]) -> Vec<Rgb> {
    let leaving = |(probe, irradiance): (&LightProbe, &Rgb)| probe.shine + probe.albedo.component_mul(irradiance);
    probes.iter().zip(irradiance).map(leaving).collect()
}

//! A deferred renderer: from a `World` to pixels.
//!
//! The modules are listed in the order of the stages, and each imports only from those before it. Light is worked out
//! once a frame. Then one thread takes each tile through shading and the volume into the float frame.

mod budget;

mod camera;

mod common;

mod motion_blur;

mod visibility;

mod trace;

mod light;

mod gbuffer;

mod shading;

mod volume;

mod frame;

mod lens;

mod plate;

mod tone_map;

mod draw;

#[cfg(test)]
mod reference_tests;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

pub use self::camera::{NEAR_M, View};
use self::draw::{Drawing, Drawn, RenderCaches};
use self::frame::FloatFrame;
use self::lens::{Lens, distorted, glares};
pub use self::light::sky::sun_irradiance;
use self::plate::Planes;
use self::tone_map::{Backing, tone_map, tone_map_master};
use crate::math::exp2;
use crate::world::{
    ColorSpace, FIRST_BODY_ID, Pass, Picture, RenderSettings, Sky, World, color_conversion, convert_colors,
};

pub struct Renderer {
    settings: RenderSettings,
    caches: RenderCaches,
}

impl Renderer {
    pub fn new(settings: RenderSettings) -> Self {
        Self { settings, caches: RenderCaches::default() }
    }

    pub fn render(&self, world: &World) -> Picture {
        let RenderSettings { width, height, quality, .. } = self.settings;
        let view = View::new(&world.camera, [width, height], quality);
        self.render_by_tile(world, &view).unwrap_or_else(|| self.render_whole(world, &view))
    }

    /// Where nothing needs the whole frame's radiance at once, a tile is tone mapped while it is still in the cache,
    /// which saves a fifth of a simple frame's time and gives the same bytes. `None` if something does, such as glare.
    fn render_by_tile(&self, world: &World, view: &View) -> Option<Picture> {
        let RenderSettings { width, height, style, linear, master, ref passes, .. } = self.settings;
        let optics = world.camera.optics;
        let dull = matches!(world.sky, Sky::Uniform { .. }) && world.lamps.is_empty() && world.bodies.is_empty();
        let is_pinhole = optics.aperture.is_none() && optics.distortion.is_none();
        let has_colors = linear || master || passes.iter().any(|pass| pass.holds_colors() || *pass == Pass::Shadow);
        if has_colors || !is_pinhole || world.live_action.is_some() || !(dull || world.glare == 0.0) {
            return None;
        }
        let mut display = vec![0; 3 * width * height];
        let Drawn { frame, peaks, hidden_by_dust } =
            Drawing { world, view, style, passes }.draw(&self.caches, Some(&mut display));
        let is_glaring = peaks.iter().any(|(_, peak)| glares(peak * exp2(world.exposure_stops), world.glare));
        let passes = frame.passes;
        (!is_glaring).then_some(Picture { width, height, display, master: None, linear: None, passes, hidden_by_dust })
    }

    fn render_whole(&self, world: &World, view: &View) -> Picture {
        let (settings, gain) = (&self.settings, exp2(world.exposure_stops));
        let has_shadow = settings.passes.contains(&Pass::Shadow);
        let mut passes = Vec::from_iter(settings.passes.iter().copied().filter(|&pass| pass != Pass::Shadow));
        passes.extend([Pass::Clear, Pass::Transmittance, Pass::Dust].into_iter().filter(|_| has_shadow));
        // Shading the same surfaces twice will not do if dust lies on them, or changes how they blur or meet a plate.
        let clear_apart = passes.contains(&Pass::Clear)
            && (world.has_settled_dust() || world.camera.optics.aperture.is_some() || world.live_action.is_some());
        passes.retain(|&pass| pass != Pass::Clear || !clear_apart);
        let added = Vec::from_iter(world.live_action.as_ref().map(|_| Pass::Added));

        let Drawn { mut frame, mut peaks, hidden_by_dust } =
            self.through_lens(world, view, &[&passes[..], &added].concat());
        let mut clear = clear_apart.then(|| self.through_lens(&world.without_dust(), view, &added).frame);
        let tone_mapped = |frame: &FloatFrame, peaks: &[_], backing: Backing| {
            let lens = Lens::new(frame, peaks, gain, world.glare);
            (tone_map(&lens, backing), settings.master.then(|| tone_map_master(&lens, backing)))
        };
        let mut over_plate = None;
        if let Some(live) = &world.live_action {
            let filmed =
                |holdouts| self.through_lens(&plate::filmed(world, live, holdouts), view, &[]).frame.take_radiance();
            // Without footage, the ground and the sky as they would be with no holdouts stand in for it.
            let (reference, plate) = (filmed(true), live.plate.clone().unwrap_or_else(|| filmed(false).into()));
            let factors = plate::separate(&mut frame, &reference, gain);
            over_plate = live.plate.as_ref().map(|_| tone_mapped(&frame, &frame.peaks(view), Some((&plate, &factors))));
            plate::composite(&mut frame, &plate, &factors);
            peaks = frame.peaks(view);
            if let Some(clear) = &mut clear {
                let factors = plate::separate(clear, &reference, gain);
                plate::composite(clear, &plate, &factors);
            }
        }
        let (display, master) = over_plate.unwrap_or_else(|| tone_mapped(&frame, &peaks, None));
        frame.passes.extend(clear.map(|mut clear| (Pass::Clear, clear.take_radiance().into())));
        let linear = (settings.linear || has_shadow).then(|| frame.take_radiance());
        let (width, height, passes) = (view.width, view.height, frame.passes);
        self.finished(Picture { width, height, display, master, linear, passes, hidden_by_dust })
    }

    /// Defocused and distorted.
    fn through_lens(&self, world: &World, view: &View, passes: &[Pass]) -> Drawn {
        let style = self.settings.style;
        let Some(distortion) = &world.camera.optics.distortion else {
            return Drawing { world, view, style, passes }.draw(&self.caches, None);
        };
        // What dust hides of each body is taken again, over the pixels that are in the picture.
        let (source, extra) = (&view.overscanned(distortion), [Pass::Id, Pass::Transmittance]);
        let passes = &[passes, &extra[..if world.bodies.is_empty() { 0 } else { extra.len() }]].concat();
        let pinhole = Drawing { world, view: source, style, passes }.draw(&self.caches, None);
        let next_focal_px = world.next.as_ref().map_or(view.focal_px, |next| next.camera.focal_length_px(view.height));
        let frame = distorted(&pinhole.frame, [source, view], distortion, next_focal_px, &self.caches.distorted);
        Drawn { peaks: frame.peaks(view), hidden_by_dust: hidden_by_dust(&frame, world.bodies.len()), frame }
    }

    /// In the wanted colour space, with its shadow, and without what was not asked for.
    fn finished(&self, mut picture: Picture) -> Picture {
        let RenderSettings { linear, color_space, ref passes, .. } = self.settings;
        let conversion = color_conversion(ColorSpace::Rec709.chromaticities(), color_space.chromaticities());
        if let Some(matrix) = conversion.filter(|_| color_space != ColorSpace::Rec709) {
            let colors =
                picture.passes.iter_mut().filter(|(pass, _)| pass.holds_colors()).map(|(_, planes)| &mut planes[..]);
            colors
                .chain(picture.linear.as_mut().map(Planes::as_mut_slice))
                .for_each(|planes| convert_colors(planes, &matrix));
        }
        if let Some(radiance) = picture.linear.as_ref().filter(|_| passes.contains(&Pass::Shadow)) {
            frame::passes::add_shadow(radiance, &mut picture.passes);
        }
        picture.passes.retain(|pass, _| passes.contains(pass));
        Picture { linear: picture.linear.filter(|_| linear), ..picture }
    }
}

/// For each body, the mean opacity of the dust over its pixels in the frame's `id` pass.
fn hidden_by_dust(frame: &FloatFrame, bodies: usize) -> Vec<Option<f32>> {
    let mut sums = vec![(0.0, 0.0); bodies];
    let [ids, transmittance] =
        [Pass::Id, Pass::Transmittance].map(|pass| frame.passes.get(&pass).map_or(&[][..], |planes| &planes[0]));
    for (&id, through) in ids.iter().zip(transmittance) {
        if let Some((pixels, opacity)) = (id as usize).checked_sub(FIRST_BODY_ID).and_then(|body| sums.get_mut(body)) {
            (*pixels, *opacity) = (*pixels + 1.0, *opacity + f64::from(1.0 - through));
        }
    }
    sums.into_iter().map(|(pixels, opacity)| (pixels > 0.0).then(|| (opacity / pixels) as f32)).collect()
}

//! A frame with its passes and metadata, in memory.

use std::collections::BTreeMap;

use super::{Error, Format, Frame, Shot, metadata};
use crate::render::Renderer;
use crate::world::{Picture, RenderSettings};

/// All that is known of one frame.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layers {
    /// What [`Shot::render`] gives.
    pub frame: Frame,
    /// `R`, `G`, `B`, `A` and the channels of `film.passes`, named as in an EXR frame. Each has a value for each pixel,
    /// row by row from the top, which `film.precision` does not round.
    pub channels: BTreeMap<String, Vec<f32>>,
    /// The camera, vehicles and props as JSON: the file that `film.metadata` would write.
    pub metadata: String,
}

impl Shot {
    /// Draws one frame, counted from 1, with its linear colour, its passes and its metadata.
    pub fn layers(&self, frame: u32) -> Result<Layers, Error> {
        let frame = self.number(frame)?;
        let mut world = self.simulate(frame);
        self.add_files(frame, &mut world)?;
        let settings = || RenderSettings { master: false, ..self.settings(Some(Format::Exr)) };
        let picture = self.layers_renderer.get_or_init(|| Renderer::new(settings())).render(&world);
        let metadata = metadata::describe(&self.scene, frame, &world, &metadata::visible_bodies(&picture));

        let Picture { width, height, display, linear, passes, .. } = picture;
        let colors = linear.into_iter().flatten().chain([vec![1.0; width * height]]);
        let passes = passes.into_iter().filter(|(pass, _)| self.scene.film.passes.contains(pass));
        let passes = passes.flat_map(|(pass, planes)| pass.channels().iter().zip(planes));
        let channels = ["R", "G", "B", "A"].iter().zip(colors).chain(passes);
        Ok(Layers {
            frame: Frame { width, height, srgb: display },
            channels: channels.map(|(&name, plane)| (name.into(), plane)).collect(),
            metadata: String::from_utf8_lossy(&metadata).into(),
        })
    }
}

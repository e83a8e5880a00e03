//! What each quality may spend. The renderer reads these numbers, and never asks which quality it is drawing.

use crate::world::Quality;

#[derive(Debug, PartialEq)]
pub struct Budget {
    pub ground: GroundBudget,
    pub bodies: BodyBudget,
    pub light: LightBudget,
    pub volume: VolumeBudget,
}

#[derive(Debug, PartialEq)]
pub struct GroundBudget {
    /// Whether ground and sky are shaded at half the resolution, and the terrain's shadows at half the grid's.
    pub halved: bool,
    /// The error allowed in the terrain's outline, in half pixels.
    pub outline_tolerance: f32,
    /// The max samples that one texture look-up takes along a pixel's footprint.
    pub texture_taps: usize,
    /// The width and the max length, in pixels, of the footprint over which slopes and dunes' shadows are filtered.
    pub relief_filter_px: [f32; 2],
    /// Multiplies the size in pixels at which stones have faded away.
    pub min_stone_size: f32,
}

#[derive(Debug, PartialEq)]
pub struct BodyBudget {
    /// Whether meshes are simplified to the size of a pixel, and wheels drawn without the blur of their spin.
    pub simplified: bool,
    pub max_fragments_per_pixel: usize,
    /// The max panes of one body that a pixel sees through. Any behind those are left out.
    pub glass_layers: usize,
    /// The max samples that one texture look-up takes along a pixel's footprint.
    pub texture_taps: usize,
    /// Plain surfaces are shaded at one pixel in four where a body's diagonal spans more pixels than this.
    pub coarse_shading_from_px: f32,
    /// Texels across a body's diagonal.
    pub shadow_map_texels: f32,
    /// Rays for each pixel of water that mirrors a body which is sharp, and one which is blurred: 2, 4 or 8.
    pub reflection_rays: [usize; 2],
}

#[derive(Debug, PartialEq)]
pub struct LightBudget {
    /// Probes lie up to about this far apart in the picture, but there are at most so many along a body's diagonal.
    pub cell_px: f32,
    pub max_cells: usize,
    /// From each probe.
    pub max_rays: usize,
    pub bounces: usize,
    /// About the side of the grid on which the land lights itself.
    pub land_texels: usize,
    /// The sides of a point lamp's shadow map, and of its table of the dust's optical depth.
    pub lamp_texels: f32,
    pub lamp_depth_texels: usize,
    /// Rays for each point of rough metal. With none, bodies mirror only the open sky and ground.
    pub lobe_rays: usize,
}

#[derive(Debug, PartialEq)]
pub struct VolumeBudget {
    /// The depth of a slab of textured dust, over the width of a pixel there.
    pub slab_px: f32,
    /// The smallest cells of its noise, over that depth. They are undersampled in depth, but too weak for that to show.
    pub min_cell_slabs: f32,
    /// Whether pixels add octaves that are finer still.
    pub fine_octaves: bool,
    /// The rounds in which its stretched texture is relaxed, each of which reaches one cell further. Over four would
    /// keep it from rolling.
    pub relaxing_rounds: usize,
    /// Light in textured dust is worked out at points that are at most this far apart, or else at every sample.
    pub node_spacing_m: f32,
    /// A parcel of sand whose sigma looks larger is drawn mostly as a veil, without grain.
    pub max_spray_px: f32,
    /// Multiplies the thickness of the splatter's slices, and the cells of the sun's optical depth.
    pub coarsening: f32,
    /// No splat is narrower. At 0.3 none falls between pixels, and at 2.26 none needs the costliest level.
    pub min_splat_variance_px2: f32,
    /// The max splats along the motion blur of a puff.
    pub max_streak_splats: f32,
    /// About how many puffs cast shadows. More would cast no finer ones, as scattering fills them.
    pub shadow_puffs: f32,
    /// Whether the sun's light varies across a puff, which gives thick dust its bright rim.
    pub lit_rims: bool,
    /// Octaves by which the light lattice is coarser, and the fraction of an octave from which two sizes are blended.
    pub lattice_octaves: f32,
    pub lattice_blend_from: f32,
    pub scattering_rounds: &'static [Round],
    pub final_gather: Gathering,
    /// From each of those cells, in sixteens.
    pub final_gather_rays: usize,
    pub lit_by_point: ByPoint,
}

/// Which cells of the light lattice find their light again by rays.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gathering {
    Nowhere,
    /// Those in and beside bodies, whose walls the lattice blurs, and those in the beams of lamps.
    InHardLight,
    Everywhere,
}

/// When plain puffs are lit point by point, as textured ones are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ByPoint {
    Never,
    /// Where lamps cast bodies' shadows, which are too dark for a puff's mean light to stand beside, and against a
    /// low sun.
    InHardLight,
    Always,
}

/// One sweep of the light lattice there and back, with the over-relaxation factor for thick columns.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Round {
    Everywhere(f32),
    /// Thin columns hand on the light that they did before.
    Thick(f32),
}

const DRAFT: Budget = Budget {
    ground: GroundBudget {
        halved: true,
        outline_tolerance: 2.0,
        texture_taps: 2,
        relief_filter_px: [2.5, 8.0],
        min_stone_size: 1.8,
    },
    bodies: BodyBudget {
        simplified: true,
        max_fragments_per_pixel: 2,
        glass_layers: 2,
        texture_taps: 2,
        coarse_shading_from_px: 0.0,
        shadow_map_texels: 192.0,
        reflection_rays: [2, 2],
    },
    light: LightBudget {
        cell_px: 32.0,
        max_cells: 10,
        max_rays: 16,
        bounces: 2,
        land_texels: 140,
        lamp_texels: 128.0,
        lamp_depth_texels: 16,
        lobe_rays: 0,
    },
    volume: VolumeBudget {
        slab_px: 110.0,
        min_cell_slabs: 0.105,
        fine_octaves: false,
        relaxing_rounds: 2,
        node_spacing_m: 1.0,
        max_spray_px: 2.0,
        coarsening: 4.0,
        min_splat_variance_px2: 2.26,
        max_streak_splats: 3.0,
        shadow_puffs: 4_000.0,
        lit_rims: false,
        lattice_octaves: 2.15,
        lattice_blend_from: 0.95,
        scattering_rounds: &[Round::Everywhere(1.3), Round::Thick(1.2)],
        final_gather: Gathering::Nowhere,
        final_gather_rays: 0,
        lit_by_point: ByPoint::Never,
    },
};

const FINAL: Budget = Budget {
    ground: GroundBudget {
        halved: false,
        outline_tolerance: 1.0,
        texture_taps: 5,
        relief_filter_px: [1.5, 24.0],
        min_stone_size: 1.0,
    },
    // From 512 pixels on, a pixel is finer than a texel of the shadow map.
    bodies: BodyBudget {
        simplified: false,
        max_fragments_per_pixel: 6,
        glass_layers: 4,
        texture_taps: 8,
        coarse_shading_from_px: 512.0,
        shadow_map_texels: 512.0,
        reflection_rays: [4, 8],
    },
    light: LightBudget {
        cell_px: 32.0,
        max_cells: 48,
        max_rays: 64,
        bounces: 12,
        land_texels: 280,
        lamp_texels: 768.0,
        lamp_depth_texels: 64,
        lobe_rays: 6,
    },
    volume: VolumeBudget {
        slab_px: 20.0,
        min_cell_slabs: 0.16,
        fine_octaves: true,
        relaxing_rounds: 4,
        node_spacing_m: 0.2,
        max_spray_px: 14.0,
        coarsening: 1.0,
        min_splat_variance_px2: 0.3,
        max_streak_splats: 12.0,
        shadow_puffs: 250_000.0,
        lit_rims: true,
        lattice_octaves: 0.0,
        lattice_blend_from: 0.8,
        // Thick dust gains light slowly, so the rounds overshoot.
        scattering_rounds: &[
            Round::Everywhere(1.2),
            Round::Thick(1.6),
            Round::Thick(1.6),
            Round::Thick(1.5),
            Round::Everywhere(1.1),
        ],
        final_gather: Gathering::InHardLight,
        final_gather_rays: 48,
        lit_by_point: ByPoint::InHardLight,
    },
};

const BEST: Budget = Budget {
    ground: GroundBudget { outline_tolerance: 0.5, texture_taps: 8, ..FINAL.ground },
    bodies: BodyBudget {
        max_fragments_per_pixel: 12,
        coarse_shading_from_px: f32::MAX,
        shadow_map_texels: 1024.0,
        reflection_rays: [8, 8],
        ..FINAL.bodies
    },
    light: LightBudget {
        cell_px: 12.0,
        max_cells: 96,
        max_rays: 128,
        bounces: 24,
        land_texels: 560,
        lamp_texels: 1536.0,
        lamp_depth_texels: 96,
        lobe_rays: 24,
    },
    volume: VolumeBudget {
        shadow_puffs: 1_000_000.0,
        lattice_octaves: -1.0,
        scattering_rounds: &[
            Round::Everywhere(1.0),
            Round::Thick(1.5),
            Round::Thick(1.5),
            Round::Thick(1.5),
            Round::Everywhere(1.5),
            Round::Thick(1.5),
            Round::Thick(1.5),
            Round::Thick(1.5),
            Round::Everywhere(1.5),
            Round::Thick(1.3),
            Round::Everywhere(1.0),
        ],
        node_spacing_m: 0.1,
        final_gather: Gathering::Everywhere,
        final_gather_rays: 96,
        lit_by_point: ByPoint::Always,
        ..FINAL.volume
    },
};

impl Budget {
    pub fn of(quality: Quality) -> &'static Self {
        match quality {
            Quality::Draft => &DRAFT,
            Quality::Final => &FINAL,
            Quality::Best => &BEST,
        }
    }
}

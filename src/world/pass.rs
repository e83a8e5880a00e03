//! Render passes: the named float planes that a frame can carry beside its colour.

/// The `id` pass holds 0 for the sky, this for the ground with its stones and shrubs, and then the world's bodies.
pub const GROUND_ID: usize = 1;
pub const FIRST_BODY_ID: usize = 2;

/// Declares each pass with its name in scenes and files, its channels in an EXR frame, and its channels in a file of
/// its own, where viewers expect plain ones. `render/frame/passes.rs` computes them.
macro_rules! passes {
    ($($(#[$doc:meta])* $pass:ident = $name:literal, $in_frame:expr, $alone:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Pass {
            $($(#[$doc])* $pass,)*
        }

        impl Pass {
            const ALL: &[(&str, Self)] = &[$(($name, Self::$pass)),*];
            /// Those that a scene can ask for.
            pub const NAMED: &[(&str, Self)] = Self::ALL.split_at(Self::Added as usize).0;

            pub fn name(self) -> &'static str {
                Self::ALL[self as usize].0
            }

            pub fn channels(self) -> &'static [&'static str] {
                match self {
                    $(Self::$pass => &$in_frame,)*
                }
            }

            pub fn channels_alone(self) -> &'static [&'static str] {
                match self {
                    $(Self::$pass => &$alone,)*
                }
            }
        }
    };
}

passes! {
    /// The transmittance from the eye to the first opaque surface.
    Transmittance = "transmittance", ["transmittance"], ["Y"];
    /// Metres along the view axis at the pixel's centre, and infinite in the sky.
    Depth = "depth", ["Z"], ["Z"];
    Id = "id", ["id"], ["Y"];
    /// The normal in the world's frame, and zero in the sky.
    Normal = "normal", ["N.X", "N.Y", "N.Z"], ["R", "G", "B"];
    /// The radiance of the same frame without dust, smoke or clouds.
    Clear = "clear", ["clear.R", "clear.G", "clear.B"], ["R", "G", "B"];
    /// The light of the dust alone, premultiplied, and its alpha.
    Dust = "dust", ["dust.R", "dust.G", "dust.B", "dust.A"], ["R", "G", "B", "A"];
    /// Pixels from this frame to the next, right and down.
    Motion = "motion", ["motion.X", "motion.Y"], ["R", "G"];
    /// The factor by which dust and its light change the surfaces: `frame = clear * shadow * transmittance + dust`.
    Shadow = "shadow", ["shadow.R", "shadow.G", "shadow.B"], ["R", "G", "B"];
    /// Metres along the view axis, weighted by what each bit of dust hides, and zero where there is none.
    DustDepth = "dust_depth", ["dust.Z"], ["Z"];
    /// The dust and the bodies that are not holdouts, premultiplied, and their alpha. Only a plate needs it.
    Added = "added", ["added.R", "added.G", "added.B", "added.A"], ["R", "G", "B", "A"];
}

impl Pass {
    /// Whether its first three channels are light, and so depend on the colour space.
    pub fn holds_colors(self) -> bool {
        matches!(self, Self::Clear | Self::Dust | Self::Added)
    }

    /// Whether it describes one point of each pixel, and so is never filtered.
    pub fn is_data(self) -> bool {
        matches!(self, Self::Depth | Self::Id | Self::Normal | Self::Motion | Self::DustDepth)
    }
}

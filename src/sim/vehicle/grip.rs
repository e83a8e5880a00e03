//! How far a tyre must slip to give a force.

use crate::world::Surface;

#[derive(Clone, Copy)]
pub struct Grip {
    /// The coefficient of friction.
    pub friction: f32,
    /// The cornering stiffness over the load, for each radian of slip.
    pub stiffness: f32,
}

impl Grip {
    /// Friction is from Wong, Theory of Ground Vehicles, table 1.3. Loose ground shears before the tyre does, which
    /// makes it about a third as stiff. Nothing slips on `matte`.
    pub fn of(surface: Surface, wetness: f32, is_tracked: bool) -> Option<Self> {
        let (dry, wet, stiffness) = match surface {
            Surface::Asphalt => (0.85, 0.6, 12.0),
            Surface::Dirt => (0.68, 0.55, 4.5),
            Surface::Sand => (0.55, 0.55, 3.5),
            Surface::Matte => return None,
        };
        // A track has far more ground under it.
        let (friction, stiffness) = (dry + (wet - dry) * wetness, stiffness * if is_tracked { 4.0 } else { 1.0 });
        Some(Self { friction, stiffness })
    }

    /// The slip, as an angle or a ratio, at which a tyre gives this force over its load.
    ///
    /// It is the linear tyre's while there is grip to spare, and twice that at the limit. A real tyre gives no more,
    /// but a path is obeyed whatever it asks, so the slip then grows with the cube.
    pub fn slip(self, force: f32) -> f32 {
        let used = force / self.friction;
        force / self.stiffness * (1.0 + used * used)
    }
}

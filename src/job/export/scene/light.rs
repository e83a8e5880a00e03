//! The sun and the lamps, frame by frame.

use serde_json::{Value as Json, json};

use super::facing_y;
use crate::formats::glb::{GlbWriter, Keys, PoseKeys, Timing};
use crate::math::{Pose, Rgb, Vec3};
use crate::render::sun_irradiance;
use crate::world::{Camera, Lamp, Sky, Sun};

/// glTF's lights are in lux and candela. Blender divides by this too, so it gets our own numbers.
const LUMENS_PER_WATT: f32 = 683.0;

#[derive(Default)]
pub struct LightKeys {
    kind: Json,
    pose: PoseKeys,
    color: Keys<3>,
    intensity: Keys<1>,
    pub ever_shines: bool,
}

impl LightKeys {
    pub fn of_sun() -> Self {
        Self { kind: json!({ "type": "directional" }), ..Self::default() }
    }

    pub fn of_lamp(lamp: &Lamp) -> Self {
        let kind = lamp.spot.map_or(json!({ "type": "point" }), |spot| {
            let cone = json!({ "innerConeAngle": 0, "outerConeAngle": spot.half_angle_deg.to_radians() });
            json!({ "type": "spot", "spot": cone })
        });
        Self { kind, ..Self::default() }
    }

    pub fn add_sun(&mut self, sun: Sun, sky: &Sky) {
        self.add(Vec3::zeros(), -sun.towards, sun_irradiance(sun, sky));
    }

    pub fn add_lamp(&mut self, lamp: &Lamp) {
        self.add(lamp.position, lamp.spot.map_or(Vec3::y(), |spot| spot.direction), lamp.intensity);
    }

    fn add(&mut self, position: Vec3, direction: Vec3, light: Rgb) {
        let rotation = Camera::pose_looking_at(Vec3::zeros(), direction).rotation;
        self.pose.push(&facing_y(Pose::from_parts(position.into(), rotation)));
        let brightest = light.max().max(0.0);
        self.color.push(if brightest > 0.0 { (light / brightest).into() } else { [1.0; 3] });
        self.intensity.push([brightest * LUMENS_PER_WATT]);
        self.ever_shines |= brightest > 0.0;
    }

    pub fn write(&self, name: &str, document: &mut GlbWriter, timing: &Timing) {
        let node = document.node(name, None);
        document.pose(node, &self.pose, timing);
        document.light(node, self.kind.clone(), &self.color, &self.intensity, timing);
    }
}

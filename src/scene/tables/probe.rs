//! `[[probe]]`: instruments that measure the air.

use super::Location;
use crate::scene::names::given_names;
use crate::scene::read::*;

table! {
    /// A point at which `export probes` measures dust and wind. It is not drawn, and disturbs nothing.
    Probe {
        /// What the table and the plot call it.
        name: String = derived("name", Name, "`probe-1`, `probe-2` and so on"),
        /// Where it is: in the world, or in its vehicle's frame. Without a z it is 1.5 m up.
        position: Location = required("position", GroundPoint),
        /// The vehicle that carries it.
        vehicle: Option<usize> = optional("vehicle", VehicleName, "none"),
    }
}

impl Probe {
    /// Refuses a name that is given twice. A probe without one is numbered by its place, or by the next free number.
    pub(in crate::scene) fn name_all(probes: &mut [Self], scene: &Given) -> Result<(), Problem> {
        let mut taken = given_names(scene.items("probe").iter(), "probe")?;
        for (index, probe) in probes.iter_mut().enumerate().filter(|(_, probe)| probe.name.is_empty()) {
            let mut names = (index + 1..).map(|number| format!("probe-{number}"));
            probe.name = names.find(|name| taken.insert(name.clone())).unwrap_or_default();
        }
        Ok(())
    }
}

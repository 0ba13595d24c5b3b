//! A status in words.

use super::offset_name;
use kerfline_model::{Point3, Status, keys};

/// "X1.000 Y2.000 Z3.000".
pub fn place(at: Point3) -> String {
    format!("X{:.3} Y{:.3} Z{:.3}", at.x, at.y, at.z).replace("-0.000", "0.000")
}

/// "nozzle 180/210 °C, bed 60/60 °C", each with its target. None for a machine with no heaters.
pub fn temperatures(status: &Status) -> Option<String> {
    let heaters = [("nozzle", keys::NOZZLE), ("bed", keys::BED)].map(|(name, key)| match key.get(status)?[..] {
        [present, target] => Some(format!("{name} {present:.0}/{target:.0} °C")),
        _ => None,
    });
    heaters.into_iter().flatten().reduce(|first, second| format!("{first}, {second}"))
}

/// "Idle at X1.000 Y2.000 Z3.000 in G54, tool on".
pub fn status_line(status: &Status) -> String {
    let facts = [
        status.position.map(|at| format!(" at {}", place(at))),
        keys::SELECTED_OFFSET.get(status).map(|number| format!(" in {}", offset_name(number))),
        status.tool_on.then(|| ", tool on".into()),
        temperatures(status).map(|temperatures| format!(", {temperatures}")),
        keys::HELD_FOR.get(status).map(|cause| format!(": {cause}")),
    ];
    format!("{:?}{}", status.state, facts.into_iter().flatten().collect::<String>())
}

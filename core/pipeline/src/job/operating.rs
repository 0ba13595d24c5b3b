//! What a profile says for the operator: probing, parking, macros and the framing beam. Only sending reads it.

use super::keys::{ParkKeys, ProbeKeys};
use crate::config::{Table, convert};
use kerfline_model::option_types::number;
use kerfline_model::{Machine, Result, keys};

/// A beam that stands on one spot scorches it at little more than this share of full power.
const MOST_FRAMING_POWER: f64 = 0.05;

/// The top-level keys that are read here.
pub(super) const KEYS: [&str; 4] = ["probe", "park", "macros", "framing_power"];

/// Puts what `settings` give in place of what `machine` has, and leaves the rest.
pub(super) fn apply(settings: &Table, machine: &mut Machine) -> Result<()> {
    let probe = settings.section("probe")?.read::<ProbeKeys>(&[])?;
    let framing_power = number().at_least(0.0001).at_most(MOST_FRAMING_POWER);
    let framing_power = settings.get("framing_power").map(|node| convert(node, &framing_power)).transpose()?;
    let numbers = [
        (keys::PLATE_THICKNESS, probe.plate_thickness),
        (keys::PLATE_WALL, probe.plate_wall),
        (keys::PROBE_DIAMETER, probe.diameter),
        (keys::PROBE_FEED, probe.feed),
        (keys::PROBE_SLOW_FEED, probe.slow_feed),
        (keys::PROBE_DISTANCE, probe.distance),
        (keys::FRAMING_POWER, framing_power.and_then(|share| share.as_number())),
    ];
    for (key, value) in numbers {
        value.into_iter().for_each(|value| key.set(machine, value));
    }
    park(&settings.section("park")?, machine)?;
    macros(&settings.section("macros")?, machine)
}

fn park(table: &Table, machine: &mut Machine) -> Result<()> {
    let (ParkKeys { x, y, z }, known) = (table.read(&[])?, keys::PARK.get(machine).unwrap_or_default());
    if table.entries.is_empty() {
        return Ok(());
    }
    if known.is_empty() {
        table.require("x", "-10")?;
        table.require("y", "-10")?;
    }
    let place = [x, y, z].into_iter().enumerate().filter_map(|(axis, given)| given.or(known.get(axis).copied()));
    keys::PARK.set(machine, place.collect());
    Ok(())
}

fn macros(table: &Table, machine: &mut Machine) -> Result<()> {
    let mut macros: Vec<[String; 2]> = keys::MACROS.get(machine).unwrap_or_default().as_chunks().0.into();
    for entry in &table.entries {
        let lines = entry.items().iter().map(|line| line.text().map_err(|_| line.expected("lines of text in quotes")));
        let text = lines.collect::<Result<Vec<_>>>()?.join("\n");
        macros.retain(|[name, _]| *name != entry.key);
        // An empty one takes away one that is inherited.
        macros.extend((!text.trim().is_empty()).then(|| [entry.key.clone(), text]));
    }
    keys::MACROS.remove(machine);
    if !macros.is_empty() {
        keys::MACROS.set(machine, macros.into_flattened());
    }
    Ok(())
}

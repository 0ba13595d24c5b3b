//! Checks a printer's feeds and temperatures.

use super::asked::Asked;
use super::audit::Audit;
use super::{bands, check_feed, samples};
use crate::Sheet;
use crate::claims::Property;
use kerfline_model::{Result, keys};

pub fn check(sheet: &Sheet, asked: &Asked, audit: &mut Audit) -> Result<()> {
    samples(&sheet.legs, |leg| leg.is_lit()).for_each(|leg| check_feed(asked, 0, leg, audit));
    audit.ledger.skip(Property::Air, "the fan's speed is not compared with the post's");
    let heaters = [
        ("nozzle", keys::NOZZLE_TEMPERATURE, keys::ASKED_NOZZLE_TEMPERATURE),
        ("bed", keys::BED_TEMPERATURE, keys::ASKED_BED_TEMPERATURE),
    ];
    for (heater, key, asked_key) in heaters {
        let Some(asked) = audit.reads(Property::Temperature, asked_key)? else { continue };
        let Some(temperatures) = audit.timeline(Property::Temperature, key)? else { continue };
        for (degrees, spot) in temperatures.during(&sheet.legs, |leg| leg.is_lit()) {
            if degrees.is_none() && asked > 0.0 {
                let message = format!("printing starts before the {heater} is known to be at the job's {asked} °C");
                audit.omitted(Property::Temperature, spot, message, "have the post heat it, and wait for it");
            } else {
                let degrees = degrees.unwrap_or(0.0);
                let words = || [format!("the {heater} is at {degrees} °C"), format!("{asked} °C")];
                audit.graded(Property::Temperature, bands::TEMPERATURE.grade(degrees, asked), spot, words);
            }
        }
    }
    Ok(())
}

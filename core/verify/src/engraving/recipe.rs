//! What the job asks of one layer's fills and pictures.

use crate::process::bands::{self, Grade};
use kerfline_model::extras::{LayerOperation, LayerSettings};
use kerfline_model::keys::{self, Dither};
use kerfline_model::{Machine, Result};

/// In millimetres. No beam is this fine, and the checks' work grows with the number of lines.
const FINEST_INTERVAL: f64 = 1e-3;

#[derive(Clone, Copy)]
pub struct Recipe {
    pub power: f64,
    pub feed: f64,
    pub passes: u32,
    pub air: bool,
    pub interval: f64,
    pub angle_deg: f64,
    pub cross_hatch: bool,
    pub one_way: bool,
    pub overscan: Option<f64>,
    pub backlash: f64,
    pub dither: Dither,
    pub threshold: f64,
    pub least_power: f64,
    pub contrast: f64,
    pub gamma: f64,
    pub inverted: bool,
}

impl Recipe {
    /// None unless these are the settings of a fill, with all of its values given.
    pub fn of(settings: &LayerSettings) -> Result<Option<Self>> {
        let &LayerSettings {
            operation: Some(LayerOperation::Fill),
            power: Some(power),
            feed: Some(feed),
            passes: Some(passes),
            air: Some(air),
            interval: Some(interval),
            angle_deg: Some(angle_deg),
            ..
        } = settings
        else {
            return Ok(None);
        };
        let recipe = Self {
            power,
            feed,
            passes,
            air,
            interval,
            angle_deg: angle_deg.rem_euclid(360.0),
            cross_hatch: keys::CROSS_HATCH.read(settings)?.unwrap_or(false),
            one_way: keys::ONE_WAY.read(settings)?.unwrap_or(false),
            overscan: keys::OVERSCAN.read(settings)?,
            backlash: keys::BACKLASH.read(settings)?.unwrap_or(0.0),
            dither: keys::DITHER.read(settings)?.unwrap_or_default(),
            threshold: keys::THRESHOLD.read(settings)?.unwrap_or(0.5),
            least_power: keys::LEAST_POWER.read(settings)?.unwrap_or(0.0),
            contrast: keys::CONTRAST.read(settings)?.unwrap_or(1.0),
            gamma: keys::GAMMA.read(settings)?.unwrap_or(1.0),
            inverted: keys::INVERTED.read(settings)?.unwrap_or(false),
        };
        Ok((power > 0.0 && feed > 0.0 && passes > 0 && interval >= FINEST_INTERVAL).then_some(recipe))
    }

    /// The fills of two such layers are one fill, and burn once where they overlap.
    pub fn fills_alike(&self, other: &Self) -> bool {
        let of = |it: &Self| {
            let numbers = [it.power, it.feed, it.interval, it.angle_deg, it.backlash];
            (numbers, it.passes, it.overscan, [it.air, it.cross_hatch, it.one_way])
        };
        of(self) == of(other)
    }

    pub fn grade_feed(&self, feed: f64) -> Grade {
        bands::FEED.grade(feed, self.feed)
    }

    /// Of a lightness from 0 to 1.
    pub fn darkness(&self, lightness: f64) -> f64 {
        let light = (0.5 + (lightness - 0.5) * self.contrast).clamp(0.0, 1.0).powf(1.0 / self.gamma);
        if self.inverted { light } else { 1.0 - light }
    }
}

/// How far the head runs from rest until it has this feed, or the machine's fastest.
pub fn run_up(machine: &Machine, feed: f64) -> f64 {
    longest_run_up(machine, if machine.rapid_feed > 0.0 { feed.min(machine.rapid_feed) } else { feed })
}

/// The same for a machine that is faster than its profile says.
pub fn longest_run_up(machine: &Machine, feed: f64) -> f64 {
    if machine.acceleration > 0.0 { (feed / 60.0).powi(2) / (2.0 * machine.acceleration) } else { 0.0 }
}

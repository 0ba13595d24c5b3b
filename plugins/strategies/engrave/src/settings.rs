//! Reads what the job asks of a layer.

use kerfline_sdk::extras::LayerSettings;
use kerfline_sdk::keys::Dither;
use kerfline_sdk::*;

/// In millimetres, for settings that no host has completed.
const USUAL_INTERVAL: f64 = 0.1;
/// For the same: the share of the cutting power.
const USUAL_POWER_SHARE: f64 = 0.2;

/// How lines are burnt. Only artwork that agrees in all of this can share them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Burn {
    pub power: f64,
    pub feed: f64,
    pub passes: u32,
    pub air: bool,
    pub interval: f64,
    pub angle_deg: f64,
    pub one_way: bool,
    pub overscan: Option<f64>,
    pub backlash: f64,
}

impl Burn {
    pub fn of(settings: &LayerSettings, tool: &Tool) -> Self {
        Self {
            power: settings.power.unwrap_or(tool.power * USUAL_POWER_SHARE),
            feed: settings.feed.unwrap_or(tool.feed),
            passes: settings.passes.unwrap_or(1).max(1),
            air: settings.air.unwrap_or(tool.air),
            interval: settings.interval.unwrap_or(USUAL_INTERVAL),
            angle_deg: settings.angle_deg.unwrap_or(0.0).rem_euclid(360.0),
            one_way: keys::ONE_WAY.is_set(settings),
            overscan: keys::OVERSCAN.get(settings),
            backlash: keys::BACKLASH.get(settings).unwrap_or(0.0),
        }
    }

    /// The second scan of a cross-hatch.
    pub fn crossing(self) -> Self {
        Self { angle_deg: (self.angle_deg + 90.0).rem_euclid(360.0), ..self }
    }
}

/// How a picture's greys are burnt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Look {
    pub dither: Dither,
    pub threshold: f64,
    /// The lightest grey's share of the power of black.
    pub least_share: f64,
    pub contrast: f64,
    pub gamma: f64,
    pub inverted: bool,
}

impl Look {
    pub fn of(settings: &LayerSettings, power: f64) -> Self {
        let least = keys::LEAST_POWER.get(settings).unwrap_or(0.0);
        Self {
            dither: keys::DITHER.get(settings).unwrap_or_default(),
            threshold: keys::THRESHOLD.get(settings).unwrap_or(0.5),
            least_share: if least < power { least / power } else { 1.0 },
            contrast: keys::CONTRAST.get(settings).unwrap_or(1.0),
            gamma: keys::GAMMA.get(settings).unwrap_or(1.0),
            inverted: keys::INVERTED.is_set(settings),
        }
    }
}

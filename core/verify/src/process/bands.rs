//! How far each value may lie from the job's. docs/verification.md has the same figures.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Right,
    /// As a shop might set it on purpose.
    Trimmed,
    Wrong,
}

/// From and to these shares of the job's value, and this much further either way.
#[derive(Clone, Copy)]
struct Range([f64; 2], f64);

impl Range {
    fn holds(self, value: f64, asked: f64) -> bool {
        /// Keeps a value that lies just on a limit inside it.
        const ROUNDING: f64 = 1e-9;
        let Self([least, most], slack) = self;
        let above = value >= asked * least - slack - ROUNDING;
        above && (most.is_infinite() || value <= asked * most + slack + ROUNDING)
    }
}

#[derive(Clone, Copy)]
pub struct Band {
    right: Range,
    trimmed: Range,
    /// How much further up a trim may go.
    extra: f64,
}

const fn band(right: [f64; 2], slack: f64, trimmed: [f64; 2], trim_slack: f64) -> Band {
    Band { right: Range(right, slack), trimmed: Range(trimmed, trim_slack), extra: 0.0 }
}

/// In millimetres a minute. The slack of each band allows for the digits that programs are written with.
pub const FEED: Band = band([0.98, 1.02], 1.0, [0.5, 1.5], 0.0);
/// Going down slowly only costs time, so that side is wide.
pub const PLUNGE_FEED: Band = band([0.98, 1.02], 1.0, [0.2, 1.5], 0.0);
/// A second, slow touch is common.
pub const PROBE_FEED: Band = band([0.05, 1.02], 1.0, [0.0, 2.0], 0.0);
/// In revolutions a minute.
pub const SPINDLE_SPEED: Band = band([0.98, 1.02], 1.0, [0.5, 1.5], 0.0);
/// In seconds. A longer wait does no harm.
pub const SPIN_UP: Band = band([0.98, f64::INFINITY], 0.01, [0.5, f64::INFINITY], 0.0);
/// As a share of full power.
pub const POWER_ROUNDING: f64 = 0.005;
pub const POWER: Band = band([0.98, 1.02], POWER_ROUNDING, [0.75, 1.5], 0.0);
/// In seconds.
pub const PIERCE_DELAY: Band = Band { extra: 0.5, ..band([0.98, 1.02], 0.01, [0.5, 3.0], 0.0) };
/// In seconds, for a job that asks for none: a beam's wait within a cut, and a cutter's.
pub const LIT_DWELL: Band = band([1.0; 2], 0.01, [1.0; 2], 1.0);
pub const CUTTER_DWELL: Band = band([1.0; 2], 2.0, [1.0; 2], 10.0);
/// In degrees Celsius.
pub const TEMPERATURE: Band = band([1.0; 2], 2.0, [1.0; 2], 20.0);
/// In millimetres, round the job's tolerance. A hundredth of an inch is a common choice.
pub const CORNER_ROUNDING: Band = band([0.0, 1.0], 0.001, [0.0, 1.0], 0.3);

/// In millimetres, for a torch that is meant to be at `asked`.
pub fn height(asked: f64) -> Band {
    const SLACK: f64 = 0.05;
    band([1.0; 2], SLACK, [1.0; 2], crate::beam::height_slack(asked))
}

impl Band {
    pub fn grade(self, value: f64, asked: f64) -> Grade {
        let less_extra = if value > asked { (value - self.extra).max(asked) } else { value };
        if self.right.holds(value, asked) {
            Grade::Right
        } else if self.trimmed.holds(less_extra, asked) {
            Grade::Trimmed
        } else {
            Grade::Wrong
        }
    }

    pub fn is_right(self, value: f64, asked: f64) -> bool {
        self.right.holds(value, asked)
    }
}

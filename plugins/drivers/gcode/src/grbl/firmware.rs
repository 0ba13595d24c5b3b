//! The three firmwares that speak Grbl's protocol, and where they part ways.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Firmware {
    #[default]
    Grbl,
    GrblHal,
    FluidNc,
}

impl Firmware {
    /// The firmware that a banner, a build's description or the option `firmware` names, unless that is Grbl.
    pub fn named_in(text: &str) -> Option<Self> {
        let text = text.to_ascii_lowercase();
        [("fluidnc", Self::FluidNc), ("grblhal", Self::GrblHal)]
            .into_iter()
            .find(|it| text.contains(it.0))
            .map(|it| it.1)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Grbl => "Grbl",
            Self::GrblHal => "grblHAL",
            Self::FluidNc => "FluidNC",
        }
    }

    /// A line that it has collected is still run after a reset, and some of its alarms do not lock G-code out.
    pub fn runs_stale_lines(self) -> bool {
        self == Self::FluidNc
    }

    /// FluidNC's banner can be edited away.
    pub fn always_greets(self) -> bool {
        self != Self::FluidNc
    }

    pub fn lists_dropped_length(self) -> bool {
        self == Self::FluidNc
    }

    /// FluidNC goes on reporting the last speed after the tool is off.
    pub fn reports_true_speed(self) -> bool {
        self != Self::FluidNc
    }
}

//! The three firmwares that speak Grbl's protocol, and the figures in which they differ.

use crate::Workshop;
use kerfline_model::Value;

#[derive(Clone, Copy, PartialEq)]
pub enum Firmware {
    Grbl,
    GrblHal,
    FluidNc,
}

pub struct Figures {
    pub name: &'static str,
    pub banner: &'static str,
    /// The answer to `$I`, with a gap for the letters that tell how it homes.
    pub build: &'static [&'static str],
    pub buffer_bytes: usize,
    pub planner_blocks: usize,
    pub longest_line: usize,
    pub work_offsets: usize,
    /// The seconds for which it does nothing else once it has named an alarm.
    pub alarm_time: f64,
    /// The seconds of steps that it has already prepared, and runs before it brakes: for a hold, and for a probe.
    pub hold_lag: f64,
    pub probe_lag: f64,
    /// The seconds that a spindle is given to reach its speed once the door is shut.
    pub spin_up_time: f64,
}

const GRBL: Figures = Figures {
    name: "Grbl",
    banner: "Grbl 1.1h ['$' for help]",
    build: &["[VER:1.1h.virtual:]", "[OPT:V{homing},15,128]"],
    buffer_bytes: 128,
    planner_blocks: 15,
    longest_line: 79,
    work_offsets: 6,
    alarm_time: 0.5,
    hold_lag: 0.0433,
    probe_lag: 0.0433,
    spin_up_time: 4.0,
};

const GRBL_HAL: Figures = Figures {
    name: "grblHAL",
    banner: "GrblHAL 1.1f ['$' or '$HELP' for help]",
    build: &[
        "[VER:1.1f.20260817:]",
        "[OPT:VNM{homing}+,100,1024,3,0]",
        "[AXS:3:XYZ]",
        "[NEWOPT:ENUMS,RT+,HOME,ES,TC,SED]",
        "[FIRMWARE:grblHAL]",
        "[DRIVER:virtual]",
    ],
    buffer_bytes: 1023,
    planner_blocks: 100,
    longest_line: 256,
    work_offsets: 9,
    alarm_time: 0.1,
    hold_lag: 0.0833,
    probe_lag: 0.0133,
    spin_up_time: 4.0,
};

const FLUID_NC: Figures = Figures {
    name: "FluidNC",
    banner: "Grbl 4.0 [FluidNC v4.0.5 (virtual) '$' for help]",
    build: &["[VER:4.0 FluidNC v4.0.5 (virtual) :]", "[OPT:MPHS]", "[MSG:Machine: virtual]"],
    buffer_bytes: 256,
    planner_blocks: 15,
    longest_line: 254,
    work_offsets: 9,
    alarm_time: 0.5,
    hold_lag: 0.1033,
    probe_lag: 0.1033,
    spin_up_time: 0.0,
};

impl Firmware {
    /// The firmware of this name. For `grbl`, which is also the driver of all three, the option `firmware` chooses.
    pub fn of(name: &str, workshop: &Workshop) -> Option<Self> {
        match workshop.option("firmware").and_then(Value::as_text).filter(|_| name == "grbl").unwrap_or(name) {
            "grbl" => Some(Self::Grbl),
            "grblhal" => Some(Self::GrblHal),
            "fluidnc" => Some(Self::FluidNc),
            _ => None,
        }
    }

    pub fn figures(self) -> &'static Figures {
        match self {
            Self::Grbl => &GRBL,
            Self::GrblHal => &GRBL_HAL,
            Self::FluidNc => &FLUID_NC,
        }
    }
}

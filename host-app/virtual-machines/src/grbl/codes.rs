//! The numbers of the errors and alarms that the controller itself raises. Those of bad G-code are in the parser.

pub type ErrorCode = u8;

pub const BAD_NUMBER: ErrorCode = 2;
pub const UNKNOWN_COMMAND: ErrorCode = 3;
pub const NEGATIVE: ErrorCode = 4;
pub const HOMING_IS_OFF: ErrorCode = 5;
pub const NOT_IDLE: ErrorCode = 8;
pub const LOCKED: ErrorCode = 9;
pub const LIMITS_NEED_HOMING: ErrorCode = 10;
pub const LINE_TOO_LONG: ErrorCode = 11;
pub const DOOR_IS_OPEN: ErrorCode = 13;
pub const JOG_TOO_FAR: ErrorCode = 15;
// grblHAL's own.
pub const TOOL_CHANGE_PENDING: ErrorCode = 40;
pub const MUST_HOME: ErrorCode = 46;
pub const OUT_OF_RANGE: ErrorCode = 52;
pub const RESET_FIRST: ErrorCode = 79;
// FluidNC's own.
pub const READ_ONLY: ErrorCode = 162;

#[derive(Clone, Copy, PartialEq)]
pub enum Alarm {
    HardLimit = 1,
    SoftLimit = 2,
    ResetInMotion = 3,
    ProbeAlreadyTripped = 4,
    ProbeMissed = 5,
    ResetWhileHoming = 6,
    DoorWhileHoming = 7,
    /// grblHAL's two.
    EmergencyStop = 10,
    HomingRequired = 11,
    /// FluidNC's for the same two causes.
    HardStop = 13,
    Unhomed = 14,
}

impl Alarm {
    /// As FluidNC names it ahead of its number.
    pub fn name(self) -> &'static str {
        match self {
            Self::HardLimit => "Hard Limit",
            Self::SoftLimit => "Soft Limit",
            Self::ResetInMotion => "Abort Cycle",
            Self::ProbeAlreadyTripped => "Probe Fail Initial",
            Self::ProbeMissed => "Probe Fail Contact",
            Self::ResetWhileHoming => "Homing Fail Reset",
            Self::DoorWhileHoming => "Homing Fail Door",
            Self::EmergencyStop | Self::HardStop => "Hard Stop",
            Self::HomingRequired | Self::Unhomed => "Unhomed",
        }
    }
}

//! Runs programs on a machine. The port is here and the protocol is in a driver, which does no I/O.
//!
//! [`Sending`] checks a program, runs it and keeps its [`Journal`]. A [`Link`] alone serves a console.

mod awake;
mod busy;
mod journal;
mod link;
mod operator;
mod outline;
mod port;
mod preflight;
mod printing;
mod program;
mod reader;
mod recut;
mod resume;
mod routines;
mod run;
mod sending;
mod settings;
mod traffic;

pub use journal::{Journal, Record, RunState};
pub use link::{Ending, Link};
pub use operator::{JOG_FEED, Operator, Progress, ResumePlan, duration};
pub use port::{LoggedPort, Medium, Port, PortEntry, VIRTUAL, VirtualOptions, list_ports, open_port};
pub use program::ProgramFile;
pub use reader::DriverFactory;
pub use routines::{
    Corner, Order, ProbeTarget, Probing, beam_power, macro_names, offset_name, place, status_line, temperatures,
};
pub use sending::{Mode, SendOptions, Sending, Start, Summary};

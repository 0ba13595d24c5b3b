//! What a virtual machine is.

use kerfline_model::{Attribute, Machine, Point3};

/// The machine that is simulated, and how it was left.
#[derive(Clone, Debug, Default)]
pub struct Workshop {
    pub machine: Machine,
    /// The driver's options, defaults included, such as its steps per millimetre.
    pub options: Vec<Attribute>,
    /// Where the tool stands, in the program's coordinates, if the machine has stayed on since an earlier run.
    /// None: it has just been switched on.
    pub left_at: Option<Point3>,
}

/// Something that the machine really did.
#[derive(Clone, Debug, PartialEq)]
pub enum Deed {
    /// It went straight to this point, in millimetres from its own zero.
    Moved(Point3),
    /// The beam or the spindle came on or went off.
    Switched(bool),
    /// It accepted this command.
    Took(String),
    /// A byte arrived when there was no room for it.
    LostByte,
}

/// What can go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The next `ok` never arrives.
    LostOk,
    /// Noise arrives ahead of the next reply.
    Garbage,
    /// One bit of the next line that is sent flips.
    Corruption,
    /// From now on, replies arrive a byte at a time.
    SplitReplies,
    /// The controller loses power for a moment.
    Reset,
    /// A limit switch trips.
    Alarm,
    /// The controller stops listening and answering.
    Silence,
    /// The cable is pulled. The machine runs what it already has.
    Unplug,
}

/// Where a machine puts what it says and does.
#[derive(Debug, Default)]
pub struct Outputs {
    pub replies: Vec<u8>,
    pub deeds: Vec<Deed>,
}

/// A controller with its motors, on a simulated clock that counts seconds from 0.
pub trait VirtualMachine: Send {
    /// Does all that is due by `now`, which never runs backwards.
    fn advance(&mut self, now: f64, outputs: &mut Outputs);
    /// A byte arrives, at the time of the last `advance`.
    fn receive(&mut self, byte: u8, outputs: &mut Outputs);
    /// When it next does something unasked. This is later than the last `advance`.
    fn next_change(&self) -> Option<f64>;
    /// Only `Reset` and `Alarm` come here; the cable plays the other faults.
    fn suffer(&mut self, fault: Fault, outputs: &mut Outputs);
    /// The CTS line.
    fn clear_to_send(&self) -> bool {
        true
    }
}

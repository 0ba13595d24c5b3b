//! What a virtual machine is.

use kerfline_model::{Attribute, Machine, Point3};

/// The machine that is simulated, and how it was left.
#[derive(Clone, Debug, Default)]
pub struct Workshop {
    pub machine: Machine,
    /// The driver's options, defaults included, such as its steps per millimetre. The machine's own follow them, such
    /// as `$30` or `hole`.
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

/// What happens at the machine, apart from faults.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Incident {
    /// The button is pressed, and stays down.
    EmergencyStop,
    EmergencyStopReleased,
    DoorOpened,
    DoorShut,
    /// From now on the probe's input is closed, or open, whatever the tool touches.
    ProbeStuck(bool),
    /// The new tool reaches this many millimetres further down than the first.
    ToolFitted(f64),
    /// A sender connects over the network.
    TelnetConnected,
    WebSocketConnected,
}

impl Incident {
    /// A workshop's option with one of these names gives the simulated second at which the incident happens.
    pub const NAMED: [(&str, Self); 6] = [
        ("e-stop", Self::EmergencyStop),
        ("e-stop-released", Self::EmergencyStopReleased),
        ("door", Self::DoorOpened),
        ("door-shut", Self::DoorShut),
        ("probe-open", Self::ProbeStuck(false)),
        ("probe-closed", Self::ProbeStuck(true)),
    ];
}

/// How a machine really stands, whatever it has reported. Lengths are in millimetres.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Truth {
    /// As a report would begin, such as `Hold:0`.
    pub state: &'static str,
    /// On the table, as in [`Deed::Moved`].
    pub position: Point3,
    /// The point on the table from which machine coordinates count.
    pub machine_zero: Point3,
    pub is_moving: bool,
    pub tool_on: bool,
    /// The share of its full power or speed that the tool gives.
    pub power: f64,
    pub coolant_on: bool,
    /// The number of the tool that the controller takes to be fitted.
    pub tool: u32,
    /// Counted from 1, which is G54.
    pub selected_offset: usize,
    /// In machine coordinates, from G54 on.
    pub work_offsets: Vec<Point3>,
    /// What G92 adds to the work offset.
    pub shift: Point3,
    pub tool_length: f64,
}

impl Truth {
    /// The point on the table that programs take for their zero.
    pub fn origin(&self) -> Point3 {
        let work = self.work_offsets.get(self.selected_offset.wrapping_sub(1)).copied().unwrap_or_default();
        self.machine_zero + work + self.shift + Point3::new(0.0, 0.0, self.tool_length)
    }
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
    /// A machine that has no such part ignores it.
    fn undergo(&mut self, _incident: Incident, _outputs: &mut Outputs) {}
    /// For a test to judge by. None: this machine does not tell.
    fn truth(&self) -> Option<Truth> {
        None
    }
    /// The CTS line.
    fn clear_to_send(&self) -> bool {
        true
    }
}

//! What a line from Grbl means.

use kerfline_sdk::{MachineState, Point3};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum State {
    #[default]
    Idle,
    Run,
    Jog,
    Home,
    /// On the way into a hold.
    Braking,
    /// On the way to or from its place for an open door.
    Parking,
    Held,
    DoorOpen,
    /// The door has closed again, and the machine waits to be resumed.
    DoorClosed,
    Asleep,
    /// grblHAL waits for a tool.
    Tool,
    Alarm,
    Check,
}

impl State {
    pub fn shown(self) -> MachineState {
        match self {
            Self::Idle => MachineState::Idle,
            Self::Run => MachineState::Running,
            Self::Jog => MachineState::Jogging,
            Self::Home => MachineState::Homing,
            Self::Braking
            | Self::Parking
            | Self::Held
            | Self::DoorOpen
            | Self::DoorClosed
            | Self::Asleep
            | Self::Tool => MachineState::Holding,
            Self::Alarm => MachineState::Alarm,
            Self::Check => MachineState::Checking,
        }
    }

    /// It stands, and reads no line until it is resumed or reset.
    pub fn is_held(self) -> bool {
        matches!(self, Self::Held | Self::DoorOpen | Self::DoorClosed | Self::Asleep)
    }

    /// None for a plain pause.
    pub fn held_for(self) -> Option<&'static str> {
        match self {
            Self::DoorOpen => Some("the safety door is open"),
            Self::DoorClosed => Some("the safety door has been open"),
            Self::Asleep => Some("the controller is asleep"),
            _ => None,
        }
    }

    pub fn is_stationary(self) -> bool {
        !matches!(self, Self::Run | Self::Jog | Self::Home | Self::Braking | Self::Parking)
    }
}

/// Lengths are in the unit that `$13` chooses.
#[derive(Default)]
pub struct Report {
    pub state: State,
    pub position: Point3,
    /// `position` is the machine's, not the program's.
    pub is_machine_position: bool,
    pub offset: Option<Point3>,
    pub feed: f64,
    /// A build for a relay leaves it out.
    pub speed: Option<f64>,
    /// Whether the tool's output is on. It comes with the overrides.
    pub output_on: Option<bool>,
    /// Feed, rapid and power, in per cent.
    pub overrides: Option<[u32; 3]>,
    pub pins: String,
}

pub enum Reply<'a> {
    Ok,
    Error(&'a str),
    Alarm(&'a str),
    Banner,
    Report(Report),
    /// A status report of a release before 1.1.
    OldReport,
    Setting(u32, f64),
    /// `[NAME:text]`.
    Bracketed(&'a str, &'a str),
    Unknown,
}

pub fn parse(line: &str) -> Reply<'_> {
    let line = line.trim();
    let inside = |open, close| line.strip_prefix(open)?.strip_suffix(close);
    let setting = || {
        let (number, value) = line.strip_prefix('$')?.split_once('=')?;
        Some(Reply::Setting(number.parse().ok()?, numbers(value).next().unwrap_or(0.0)))
    };
    if line == "ok" {
        Reply::Ok
    } else if let Some(code) = line.strip_prefix("error:") {
        Reply::Error(code.trim())
    } else if let Some(code) = line.strip_prefix("ALARM:") {
        Reply::Alarm(code.trim())
    } else if let Some(fields) = inside('<', '>') {
        let is_old = fields.contains(",MPos:") || fields.contains(",WPos:");
        report(fields).map_or(if is_old { Reply::OldReport } else { Reply::Unknown }, Reply::Report)
    } else if let Some(message) = inside('[', ']') {
        let (name, text) = message.split_once(':').unwrap_or((message, ""));
        Reply::Bracketed(name, text)
    } else if let Some(setting) = setting() {
        setting
    } else if line.starts_with(['>', '$']) {
        // The echo of a start-up line, or a setting that is text.
        Reply::Bracketed("", line)
    } else if line.contains("Grbl") && line.contains('[') || line.starts_with("Grbl") {
        // A rebooting board may put noise before it.
        Reply::Banner
    } else {
        Reply::Unknown
    }
}

pub fn numbers(text: &str) -> impl Iterator<Item = f64> {
    text.split(',').map_while(|number| number.trim().parse().ok().filter(|number: &f64| number.abs() < 1e12))
}

/// Further axes are ignored, and a machine may have only two.
pub fn point(text: &str) -> Option<Point3> {
    let values: Vec<f64> = numbers(text).collect();
    (values.len() >= 2 && values.len() == text.split(',').count())
        .then(|| Point3::new(values[0], values[1], values.get(2).copied().unwrap_or(0.0)))
}

fn report(fields: &str) -> Option<Report> {
    let mut fields = fields.split('|');
    let state = match fields.next()? {
        "Idle" => State::Idle,
        "Jog" => State::Jog,
        "Home" => State::Home,
        "Check" => State::Check,
        "Hold:0" => State::Held,
        "Hold:1" => State::Braking,
        "Door:2" | "Door:3" | "Door:4" => State::Parking,
        "Door:0" => State::DoorClosed,
        "Door:1" => State::DoorOpen,
        "Sleep" => State::Asleep,
        "Tool" => State::Tool,
        other if other.starts_with("Run") => State::Run,
        other if other.starts_with("Alarm") => State::Alarm,
        _ => return None,
    };
    let (mut report, mut position) = (Report { state, ..Report::default() }, None);
    for (name, text) in fields.filter_map(|field| field.split_once(':')) {
        let mut values = numbers(text);
        match name {
            "MPos" | "WPos" => (position, report.is_machine_position) = (point(text), name == "MPos"),
            "WCO" => report.offset = Some(point(text)?),
            "F" | "FS" => (report.feed, report.speed) = (values.next()?, values.next()),
            "A" => report.output_on = Some(text.contains(['S', 'C'])),
            "Ov" => report.overrides = Some([values.next()?, values.next()?, values.next()?].map(|share| share as u32)),
            "Pn" => report.pins = text.into(),
            _ => {}
        }
    }
    let output_on = report.output_on.or(report.overrides.map(|_| false));
    Some(Report { position: position?, output_on, ..report })
}

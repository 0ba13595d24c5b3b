//! Reads typed lines, for the console, a tool change, the app and macros alike.

use super::moves::parking_numbers;
use super::offsets::offset_number;
use super::{Corner, Order, ProbeTarget, Probing, beam_power, macros};
use crate::JOG_FEED;
use kerfline_model::{Command, Diagnostic, Jog, Machine, Point3, Process, Result, Setup};

const HELP: &str = "\
jog X10 Y-2.5 [F600]       move by so many millimetres, or by X0.5in
home, unlock               find the switches; clear an alarm
zero [XYZ]                 make this place the origin
probe z [THICKNESS]        set Z from above a plate
probe xyz [CORNER]         set X, Y and Z from above a corner plate
probe xy [CORNER]          set X and Y from diagonally outside a corner, below its top
probe hole                 set X and Y to a hole's centre, from within it
                           CORNER is front-left, front-right, back-left or back-right. Add any of
                           thickness, wall, diameter, distance, reach, depth, feed and slow, each with its value
go zero, park              lift, and go to X0 Y0 or to the profile's parking place
offset [G55]               show or choose the work offset
macro NAME, macros         run one of the profile's macros; list them
on, off                    switch the tool
beam [PER_CENT], beam off  light a laser weakly, to see where it points
hold, resume, cancel       pause, go on, end a jog
stop, reset                stop with the tool off; reset the controller at once
feed N, rapid N, power N   override, in per cent
check on, check off        have lines checked and not run
status, help               say where the machine is; show this
Any other line goes to the controller.";
/// No machine is so large, in millimetres.
const FURTHEST: f64 = 1e6;

/// Reads a length such as `0.5in` as millimetres, given the millimetres in a bare number.
type ReadLength = fn(&str, f64) -> Option<f64>;

impl Order {
    /// The order that a typed line gives. `length` reads lengths as jobs do: pass the pipeline's `parse_length`.
    ///
    /// It also refuses what the profile lacks the values for, so that no macro fails halfway for want of one.
    pub fn parse(line: &str, setup: &Setup, length: ReadLength) -> Result<Self> {
        Parser { setup, length, open_macros: Vec::new(), macro_lines: 0 }.read(line)
    }

    /// A jog at the usual feed.
    pub fn jog(by: Point3, machine: &Machine) -> Self {
        Self::Command(Command::Jog(Jog { by, feed: JOG_FEED.min(machine.rapid_feed) }))
    }
}

pub(super) struct Parser<'a> {
    pub setup: &'a Setup,
    length: ReadLength,
    /// The macros that the line in hand lies within.
    pub open_macros: Vec<String>,
    pub macro_lines: usize,
}

impl Parser<'_> {
    pub fn read(&mut self, line: &str) -> Result<Order> {
        let (line, machine) = (line.trim(), &self.setup.machine);
        let lower = line.to_ascii_lowercase();
        let words: Vec<&str> = lower.split_whitespace().collect();
        let misread = || Diagnostic::error("bad-command", format!("`{line}` cannot be understood")).hint("see `help`");
        Ok(match words[..] {
            ["status" | "?"] => Order::Status,
            ["help"] => Order::Say(HELP.into()),
            ["macro" | "macros"] => Order::Say(macros::listing(machine)),
            ["macro", ..] => self.read_macro(line["macro".len()..].trim())?,
            ["keys" | "jog" | "quit" | "exit"] => {
                let error = Diagnostic::error("bad-command", format!("`{line}` works only at a terminal's prompt"));
                return Err(error.hint("see `help`"));
            }
            ["jog", ref rest @ ..] => self.jog(rest).ok_or_else(misread)?,
            ["probe", ref rest @ ..] => {
                let probing = self.probing(rest).ok_or_else(misread)?;
                probing.sizes(self.setup).map(|_| Order::Probe(probing))?
            }
            ["go" | "goto", "zero"] | ["go", "to", "zero"] => Order::GoToZero,
            ["park"] => parking_numbers(machine).map(|_| Order::Park)?,
            ["offset"] => Order::WorkOffset(None),
            ["offset", name] => {
                let number = offset_number(name).ok_or_else(|| misread().hint("give an offset from G54 to G59.3"))?;
                Order::WorkOffset(Some(number))
            }
            ["beam", "off"] => Order::Command(Command::SwitchTool(false)),
            ["beam"] | ["beam", "on"] => Order::Beam(Some(beam_power(machine, None)?)),
            ["beam", number] | ["beam", number, "%"] => {
                let per_cent: f64 = number.trim_end_matches('%').parse().map_err(|_| misread())?;
                Order::Beam(Some(beam_power(machine, Some(per_cent / 100.0))?))
            }
            ["on"] if machine.process == Process::Laser => {
                let error = Diagnostic::error("not-supported", "a laser is not switched on without a power");
                return Err(error.hint("type `beam` for a weak beam that shows its place, and `off` to put it out"));
            }
            ["go" | "goto" | "park" | "offset" | "beam" | "macros", ..] => return Err(misread()),
            _ => Order::Command(command(&words, line).ok_or_else(misread)?),
        })
    }

    fn length(&self, word: &str) -> Option<f64> {
        (self.length)(word, 1.0).filter(|value| value.abs() < FURTHEST)
    }

    /// Words such as `x10 f600`.
    fn jog(&self, words: &[&str]) -> Option<Order> {
        let mut values = [None; 4];
        for word in words {
            let (letter, number) = word.split_at_checked(1)?;
            values["xyzf".find(letter)?].replace(self.length(number)?).is_none().then_some(())?;
        }
        let [x, y, z, _] = values.map(|value| value.unwrap_or(0.0));
        let by = Some(Point3::new(x, y, z)).filter(|by| *by != Point3::default())?;
        match values[3] {
            Some(feed) => (feed > 0.0).then_some(Order::Command(Command::Jog(Jog { by, feed }))),
            None => Some(Order::jog(by, &self.setup.machine)),
        }
    }

    /// Words such as `z 15` or `xyz back-left wall 10`.
    fn probing(&self, words: &[&str]) -> Option<Probing> {
        let (corner, rest) = match words.get(1..)? {
            ["front-left", rest @ ..] | ["front", "left", rest @ ..] => (Some(Corner::FrontLeft), rest),
            ["front-right", rest @ ..] | ["front", "right", rest @ ..] => (Some(Corner::FrontRight), rest),
            ["back-left", rest @ ..] | ["back", "left", rest @ ..] => (Some(Corner::BackLeft), rest),
            ["back-right", rest @ ..] | ["back", "right", rest @ ..] => (Some(Corner::BackRight), rest),
            rest => (None, rest),
        };
        let target = match (words[0], corner) {
            ("z", None) => ProbeTarget::Z,
            ("hole", None) => ProbeTarget::Hole,
            ("xy", _) => ProbeTarget::CornerXy(corner.unwrap_or_default()),
            ("xyz", _) => ProbeTarget::CornerXyz(corner.unwrap_or_default()),
            _ => return None,
        };
        let has_top = matches!(target, ProbeTarget::Z | ProbeTarget::CornerXyz(_));
        // The plate's thickness needs no name.
        let named = [if has_top && rest.len() % 2 == 1 { &["thickness"][..] } else { &[] }, rest].concat();
        let (pairs, []) = named.as_chunks() else { return None };
        let mut probing = Probing::of(target);
        for &[name, number] in pairs {
            let (slot, may_be_zero) = match name {
                "thickness" => (&mut probing.thickness, true),
                "wall" => (&mut probing.wall, true),
                "diameter" => (&mut probing.diameter, true),
                "distance" => (&mut probing.distance, false),
                "reach" => (&mut probing.reach, false),
                "depth" => (&mut probing.depth, false),
                "feed" => (&mut probing.feed, false),
                "slow" => (&mut probing.slow_feed, false),
                _ => return None,
            };
            let value = self.length(number).filter(|&value| value > 0.0 || may_be_zero && value == 0.0)?;
            slot.replace(value).is_none().then_some(())?;
        }
        Some(probing)
    }
}

/// A line that is one command to the driver. None if it starts as one, and goes on wrongly.
fn command(words: &[&str], line: &str) -> Option<Command> {
    let per_cent = |number: &str| number.trim_end_matches('%').parse().ok();
    Some(match *words {
        ["home"] => Command::Home,
        ["unlock"] => Command::Unlock,
        ["zero"] => Command::Zero("XYZ".into()),
        ["zero", ref axes @ ..] if axes.concat().chars().all(|axis| "xyz".contains(axis)) => {
            Command::Zero(axes.concat().to_uppercase())
        }
        [switch @ ("on" | "off")] => Command::SwitchTool(switch == "on"),
        ["hold" | "pause" | "!"] => Command::Hold,
        ["resume" | "~"] => Command::Resume,
        ["cancel"] => Command::CancelJog,
        ["stop"] => Command::Stop,
        ["reset"] => Command::Reset,
        ["feed", number] => Command::FeedOverride(per_cent(number)?),
        ["rapid", number] => Command::RapidOverride(per_cent(number)?),
        ["power", number] => Command::PowerOverride(per_cent(number)?),
        ["check", switch @ ("on" | "off")] => Command::CheckMode(switch == "on"),
        ["zero" | "feed" | "rapid" | "power" | "check", ..] => return None,
        _ => Command::Manual(line.into()),
    })
}

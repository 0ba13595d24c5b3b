//! Grbl 1.1, grblHAL and FluidNC. They share a protocol and most of their workings, and differ most when they stop.

mod alarms;
mod codes;
mod cycles;
mod firmware;
mod fluidnc;
mod grblhal;
mod holds;
mod lines;
mod parser;
mod realtime;
mod reports;
mod settings;
mod system;
mod tasks;
mod tool;

pub use firmware::Firmware;
pub use settings::check_option;

use crate::gantry::{Gantry, Hold};
use crate::gcode::point;
use crate::workpiece::Workpiece;
use crate::{Deed, Fault, Incident, Outputs, Truth, VirtualMachine, Workshop};
use alarms::Sequel;
use fluidnc::FluidNc;
use grblhal::GrblHal;
use holds::Door;
use kerfline_model::Point3;
use lines::Input;
use parser::Parser;
use reports::Countdown;
use settings::{FULL_POWER, Settings};
use std::collections::VecDeque;
use tasks::Task;
use tool::Tool;

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Normal,
    Jog,
    Homing,
    Check,
    Alarm,
    /// After a limit or the emergency stop, only a reset frees it. Grbl is silent meanwhile, grblHAL answers
    /// questions, and FluidNC goes on with G-code.
    Critical,
}

pub struct Grbl {
    firmware: Firmware,
    settings: Settings,
    gantry: Gantry,
    workpiece: Workpiece,
    tool: Tool,
    parser: Parser,
    input: Input,
    /// What is left of the line in hand. No further line is read until all is done.
    tasks: VecDeque<Task>,
    mode: Mode,
    /// The point on the table that the controller takes for its zero.
    zero: Point3,
    /// The point on the table where each axis has its low end.
    low_ends: Point3,
    /// Where homing ends while there are no soft limits, and machine coordinates are the table's.
    plain_home: Point3,
    is_homed: bool,
    /// The last probe's machine position, and whether it made contact.
    probed: (Point3, bool),
    /// Grbl and FluidNC take the braking after a contact to be under way until the next move.
    has_just_probed: bool,
    /// It brakes, and will then raise the alarm for a soft limit.
    brakes_for_limit: bool,
    door: Door,
    emergency_stop: bool,
    /// Feed, rapid and power, in per cent.
    overrides: [u32; 3],
    countdown: Countdown,
    now: f64,
    /// The end of a dwell.
    busy_until: f64,
    /// Until this time the firmware does nothing else, and realtime bytes wait.
    stall: Option<(f64, Sequel)>,
    ignores_input_until: f64,
    /// When the next report comes unasked.
    report_due: Option<f64>,
    /// With the simulated second of each, the latest first.
    incidents: Vec<(f64, Incident)>,
    grblhal: GrblHal,
    fluidnc: FluidNc,
}

impl Grbl {
    pub fn new(firmware: Firmware, workshop: &Workshop) -> Self {
        let (settings, at) = (Settings::new(firmware, workshop), workshop.left_at.unwrap_or_default());
        let mut grbl = Self {
            firmware,
            gantry: Gantry::new(&workshop.machine, firmware.figures().planner_blocks, at),
            workpiece: Workpiece::new(workshop),
            tool: Tool::default(),
            parser: Parser::new(firmware),
            input: Input::new(firmware.figures().buffer_bytes),
            tasks: VecDeque::new(),
            mode: Mode::Normal,
            zero: Point3::default(),
            low_ends: settings.low_ends(workshop),
            plain_home: Point3::new(1.0, 1.0, 2.0 * workshop.machine.clearance.unwrap_or(0.0)),
            is_homed: true,
            probed: Default::default(),
            has_just_probed: false,
            brakes_for_limit: false,
            door: Door::default(),
            emergency_stop: false,
            overrides: [100; 3],
            countdown: Countdown::UNDER_WAY,
            now: 0.0,
            busy_until: 0.0,
            stall: None,
            ignores_input_until: 0.0,
            report_due: None,
            incidents: workshop.incidents(),
            grblhal: GrblHal::default(),
            fluidnc: FluidNc::default(),
            settings,
        };
        // It has been homed, and its origin set to the table's.
        let zero = grbl.homed_zero();
        grbl.parser.stored.work_offsets[0] = Point3::default() - zero;
        if workshop.left_at.is_none() {
            grbl.power_up(&mut Outputs::default());
        }
        if workshop.left_at.is_some() || !grbl.settings.must_home {
            (grbl.zero, grbl.is_homed) = (zero, true);
        }
        grbl.parser.position = grbl.machine_position();
        grbl.apply_settings();
        grbl.start_reporting(workshop.number("$Report/Interval").unwrap_or(0.0));
        grbl
    }

    fn machine_position(&self) -> Point3 {
        self.gantry.position() - self.zero
    }

    /// Where homing puts the machine's zero on the table.
    fn homed_zero(&self) -> Point3 {
        match self.settings.has_limits() {
            true => self.low_ends - point([0, 1, 2].map(|axis| self.settings.span(axis)[0])),
            false => Point3::default(),
        }
    }

    /// Runs tasks and lines until something has to wait.
    fn work(&mut self, outputs: &mut Outputs) {
        loop {
            self.collect_line();
            if let Some((_, sequel)) = self.stall.take_if(|(until, _)| *until <= self.now) {
                self.end_stall(sequel, outputs);
                continue;
            }
            self.settle_hold(outputs);
            self.drive_tool(outputs);
            if self.stall.is_some() || !self.take_step(outputs) {
                return self.report_unasked(outputs);
            }
        }
    }

    /// False if there is nothing that it can do now.
    fn take_step(&mut self, outputs: &mut Outputs) -> bool {
        let is_frozen = self.mode == Mode::Critical && self.firmware == Firmware::Grbl;
        if is_frozen || self.now < self.busy_until || self.gantry.hold() != Hold::Released {
            return false;
        }
        match self.tasks.front() {
            Some(task) if self.must_wait(task) => return false,
            Some(_) => self.tasks.pop_front().into_iter().for_each(|task| self.carry_out(task, outputs)),
            None => match self.next_line() {
                Some(line) => self.execute(&line, outputs),
                None => return false,
            },
        }
        true
    }
}

fn say(line: &str, outputs: &mut Outputs) {
    outputs.replies.extend(line.bytes().chain(*b"\r\n"));
}

impl VirtualMachine for Grbl {
    fn advance(&mut self, now: f64, outputs: &mut Outputs) {
        loop {
            self.now = self.next_change().map_or(now, |time| time.min(now));
            self.gantry.advance(self.now, outputs);
            self.work(outputs);
            while let Some((_, incident)) = self.incidents.pop_if(|(time, _)| *time <= self.now) {
                self.undergo(incident, outputs);
            }
            if self.now >= now {
                return;
            }
        }
    }

    fn receive(&mut self, byte: u8, outputs: &mut Outputs) {
        if self.now >= self.ignores_input_until && !self.take_realtime(byte, outputs) && !self.input.push(byte) {
            outputs.deeds.push(Deed::LostByte);
        }
        self.work(outputs);
    }

    fn next_change(&self) -> Option<f64> {
        let (stall, incident) = (self.stall.map(|(until, _)| until), self.incidents.last().map(|(time, _)| *time));
        let own = [Some(self.busy_until), stall, incident, self.report_due, self.door.restored_at];
        own.into_iter().flatten().filter(|time| *time > self.now).chain(self.gantry.next_change()).reduce(f64::min)
    }

    fn suffer(&mut self, fault: Fault, outputs: &mut Outputs) {
        match fault {
            Fault::Reset => self.power_up(outputs),
            _ => self.trip(codes::Alarm::HardLimit, outputs),
        }
    }

    fn undergo(&mut self, incident: Incident, outputs: &mut Outputs) {
        match incident {
            Incident::EmergencyStop => self.press_emergency_stop(outputs),
            Incident::EmergencyStopReleased => self.emergency_stop = false,
            Incident::DoorOpened => self.open_door(outputs),
            Incident::DoorShut => self.shut_door(outputs),
            Incident::ProbeStuck(is_closed) => self.workpiece.stuck = Some(is_closed),
            Incident::ToolFitted(reach) => self.workpiece.reach = reach,
            Incident::TelnetConnected | Incident::WebSocketConnected => match self.firmware {
                Firmware::Grbl => {}
                Firmware::GrblHal => self.greet(outputs),
                Firmware::FluidNc => self.open_channel(incident == Incident::WebSocketConnected),
            },
        }
        self.work(outputs);
    }

    fn truth(&self) -> Option<Truth> {
        let (parser, full_power) = (&self.parser, self.settings.get(FULL_POWER).max(f64::MIN_POSITIVE));
        Some(Truth {
            state: self.state(),
            position: self.gantry.position(),
            machine_zero: self.zero,
            is_moving: self.gantry.speed() > 0.0,
            tool_on: self.gantry.tool_on(),
            power: if self.gantry.tool_on() { (self.spindle_speed() / full_power).min(1.0) } else { 0.0 },
            coolant_on: self.tool.coolant() != [false; 2],
            tool: self.tool.number,
            selected_offset: parser.modes.work_offset + 1,
            work_offsets: parser.stored.work_offsets[..self.firmware.figures().work_offsets].into(),
            shift: parser.shift,
            tool_length: parser.tool_length,
        })
    }
}

//! A virtual machine, and a terminal on its cable.

use kerfline_model::{Machine, Point3, PortSettings, Process};
use kerfline_virtual::*;

pub const ALL: [&str; 3] = ["grbl", "grblhal", "fluidnc"];
pub const RESET: u8 = 0x18;
/// Long enough for any line and its answer to pass, and shorter than any firmware's pause after an alarm.
const MOMENT: f64 = 0.08;
/// Long enough for any test's move.
const LONG: f64 = 30.0;

pub struct Desk {
    pub cable: Cable,
    pub banner: String,
}

pub fn workshop(process: Process, options: &[&str]) -> Workshop {
    let machine =
        Machine { process, rapid_feed: 6000.0, acceleration: 300.0, clearance: Some(5.0), ..Machine::default() };
    Workshop { machine, options: options.iter().map(|text| read_option(text).unwrap()).collect(), left_at: None }
}

impl Desk {
    /// A plasma table whose work lies 5 mm below the torch.
    pub fn new(firmware: &str, options: &[&str]) -> Self {
        Self::of(firmware, &workshop(Process::Plasma, &[&["surface=-5"], options].concat()))
    }

    pub fn of(firmware: &str, workshop: &Workshop) -> Self {
        println!("{firmware}");
        let cable =
            Cable::new(switch_on(firmware, workshop).unwrap(), PortSettings { baud: 115_200, flow_control: false });
        let mut desk = Self { cable, banner: String::new() };
        desk.banner = desk.wait(1.0);
        desk
    }

    /// The lines that come in this time, with ` / ` between them.
    pub fn wait(&mut self, seconds: f64) -> String {
        let (until, mut heard) = (self.cable.now() + seconds, Vec::new());
        while self.cable.now() < until {
            self.cable.run_until(until);
            heard.extend(self.cable.read());
        }
        String::from_utf8(heard).unwrap().lines().filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" / ")
    }

    /// What comes at once.
    pub fn ask(&mut self, lines: &str) -> String {
        self.cable.write(format!("{lines}\n").as_bytes());
        self.wait(MOMENT)
    }

    /// All that comes until the lines are done.
    pub fn run(&mut self, lines: &str) -> String {
        self.cable.write(format!("{lines}\n").as_bytes());
        self.wait(LONG)
    }

    pub fn press(&mut self, byte: u8) -> String {
        self.cable.write(&[byte]);
        self.wait(MOMENT)
    }

    /// The same, with time for the machine to brake or restart.
    pub fn settle(&mut self, byte: u8) -> String {
        self.cable.write(&[byte]);
        self.wait(1.0)
    }

    pub fn undergo(&mut self, incident: Incident) -> String {
        self.cable.undergo(incident);
        self.wait(1.0)
    }

    pub fn status(&mut self) -> String {
        self.press(b'?')
    }

    pub fn truth(&self) -> Truth {
        self.cable.truth().unwrap()
    }

    /// Its state, and whether the tool is on.
    pub fn stands(&self) -> (&'static str, bool) {
        (self.truth().state, self.truth().tool_on)
    }

    #[track_caller]
    pub fn assert_at(&self, x: f64, y: f64, z: f64) {
        let at = self.truth().position;
        assert!(at.distance(Point3::new(x, y, z)) < 0.002, "it is at {at:?}");
    }
}

/// The parts stand in `text` in this order.
#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    let rest = parts.iter().try_fold(text, |rest, part| Some(rest.split_once(part)?.1));
    assert!(rest.is_some(), "{text:?} lacks {parts:?}");
}

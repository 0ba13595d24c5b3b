//! The driver joined to the virtual machine, with a host that records everything.

use super::router;
use crate::{StepDriver, StepOptions};
use kerfline_sdk::{
    Action, Attribute, Command, Diagnostic, Driver, Event, Options, Point3, PortSettings, ProgramLine, Result, Setup,
    Status,
};
use kerfline_virtual::{Cable, Deed, Workshop, switch_on};
use std::collections::VecDeque;

/// A square and a half circle, at 100 steps a millimetre.
pub const PROGRAM: &str = "T;P;E;V1200V;// Part square;L500X500Y1200Z;R;W200W;// @feed 1200;L500X500Y100Z;L2500X500Y100Z;\
    L2500X2500Y100Z;O500X2500Y100Z1500I3500J;L500X500Y100Z;L500X500Y1200Z;E;S";

pub fn numbered(program: &str) -> Vec<ProgramLine> {
    (1..).zip(program.split([';', '\n'])).map(|(number, text)| ProgramLine { number, text: text.into() }).collect()
}

pub struct Bench {
    pub cable: Cable,
    pub setup: Setup,
    options: Vec<Attribute>,
    driver: StepDriver,
    lines: VecDeque<ProgramLine>,
    wake: f64,
    clear: bool,
    /// Changes what the driver sends, on its way.
    pub tamper: fn(u8) -> Option<u8>,
    /// The next bytes of these values, in this order, never reach the driver.
    pub losing: VecDeque<u8>,
    pub sent: Vec<(f64, u8)>,
    pub deeds: Vec<Deed>,
    pub reports: Vec<Diagnostic>,
    pub replies: Vec<String>,
    pub status: Status,
    pub executed: u32,
    ending: Option<Action>,
}

impl Bench {
    /// Not yet connected. There are 100 steps in a millimetre unless `options` say otherwise.
    pub fn new(options: &[Attribute]) -> Self {
        let options = [options, &[Attribute::new("steps_per_mm", vec![100.0])]].concat();
        let machine = switch_on("step", &Workshop { options: options.clone(), ..Workshop::default() }).unwrap();
        Self {
            cable: Cable::new(machine, PortSettings { baud: 9600, flow_control: false }),
            driver: StepDriver::open(StepOptions::read(&options).unwrap(), &router()).unwrap(),
            setup: router(),
            options,
            lines: VecDeque::new(),
            wake: 0.0,
            clear: true,
            tamper: Some,
            losing: VecDeque::new(),
            sent: Vec::new(),
            deeds: Vec::new(),
            reports: Vec::new(),
            replies: Vec::new(),
            status: Status::default(),
            executed: 0,
            ending: None,
        }
    }

    pub fn connected(options: &[Attribute]) -> Self {
        let mut bench = Self::new(options);
        assert_eq!(bench.connect(), Action::Ready);
        bench
    }

    /// Running `PROGRAM`, until the tool is `y` millimetres up the square's second side.
    pub fn cutting(y: f64) -> Self {
        let mut bench = Self::connected(&[]);
        bench.start(numbered(PROGRAM), Command::Run);
        while bench.position().y < y {
            bench.wait(0.001);
        }
        bench
    }

    fn open(&self) -> StepDriver {
        StepDriver::open(StepOptions::read(&self.options).unwrap(), &self.setup).unwrap()
    }

    /// With a fresh driver.
    pub fn connect(&mut self) -> Action {
        (self.driver, self.clear) = (self.open(), true);
        self.tell(Event::Connected);
        self.finish()
    }

    pub fn start(&mut self, lines: Vec<ProgramLine>, command: Command) {
        self.lines = lines.into();
        self.tell(Event::Command(command));
    }

    pub fn run(&mut self, program: &str) -> Action {
        self.start(numbered(program), Command::Run);
        self.finish()
    }

    pub fn obey(&mut self, command: Command) -> Action {
        self.tell(Event::Command(command));
        self.finish()
    }

    /// What goes on with `program` after its first `done` lines.
    pub fn plan(&self, program: &str, done: u32) -> Result<Vec<ProgramLine>> {
        let (mut reader, mut read) = (self.open(), numbered(program));
        let next = read.split_off(done as usize);
        reader.handle(Event::Read(read), 0.0)?;
        let Some(Action::Plan(plan)) = reader.handle(Event::Rejoin(next), 0.0)?.pop() else { panic!("no plan") };
        Ok(plan)
    }

    pub fn tell(&mut self, event: Event) {
        let mut events = VecDeque::from([event]);
        while let Some(event) = events.pop_front() {
            for action in self.driver.handle(event, self.cable.now()).unwrap() {
                match action {
                    Action::Configure(settings) => self.cable.configure(settings),
                    Action::Send(bytes) => {
                        assert!(self.clear, "bytes were sent against CTS");
                        self.sent.extend(bytes.iter().map(|&byte| (self.cable.now(), byte)));
                        self.cable.write(&bytes.into_iter().filter_map(self.tamper).collect::<Vec<_>>());
                    }
                    Action::WantLines(_) if self.lines.is_empty() => events.push_back(Event::EndOfProgram),
                    Action::WantLines(most) => {
                        let count = self.lines.len().min(most as usize);
                        events.push_back(Event::Lines(self.lines.drain(..count).collect()));
                    }
                    Action::WakeAfter(seconds) => self.wake = self.cable.now() + seconds,
                    Action::Status(status) => self.status = status,
                    Action::Executed(line) => self.executed = line,
                    Action::Reply(text) => self.replies.push(text),
                    Action::Report(report) => self.reports.push(report),
                    Action::Ready | Action::Finished | Action::Stopped => self.ending = Some(action),
                    _ => {}
                }
            }
        }
    }

    pub fn wait(&mut self, seconds: f64) {
        let end = self.cable.now() + seconds;
        while self.cable.now() < end {
            self.cable.run_until(self.wake.min(end));
            self.deeds.extend(self.cable.take_deeds());
            if self.clear != self.cable.clear_to_send() {
                self.clear = !self.clear;
                self.tell(Event::ClearToSend(self.clear));
            }
            let mut bytes = self.cable.read();
            bytes.retain(|&byte| self.losing.pop_front_if(|lost| *lost == byte).is_none());
            if !bytes.is_empty() {
                self.tell(Event::Received(bytes));
            }
            if self.cable.now() >= self.wake {
                self.wake = f64::INFINITY;
                self.tell(Event::Tick);
            }
        }
    }

    /// Waits for `Ready`, `Finished` or `Stopped`.
    pub fn finish(&mut self) -> Action {
        let limit = self.cable.now() + 600.0;
        while self.ending.is_none() {
            assert!(self.cable.now() < limit, "the driver hangs");
            self.wait(0.01);
        }
        self.ending.take().unwrap()
    }

    /// Where the machine has been.
    pub fn path(&self) -> impl DoubleEndedIterator<Item = Point3> {
        self.deeds.iter().filter_map(|deed| if let Deed::Moved(point) = deed { Some(*point) } else { None })
    }

    pub fn position(&self) -> Point3 {
        self.path().next_back().unwrap_or_default()
    }

    pub fn spindle_runs(&self) -> bool {
        self.deeds.iter().rfind(|deed| matches!(deed, Deed::Switched(_))) == Some(&Deed::Switched(true))
    }

    pub fn codes(&self) -> Vec<&str> {
        self.reports.iter().map(|report| report.code.as_str()).collect()
    }

    /// When each of these digits was sent.
    pub fn times_of(&self, digits: &[u8]) -> Vec<f64> {
        self.sent.iter().filter(|(_, byte)| digits.contains(byte)).map(|(time, _)| *time).collect()
    }
}

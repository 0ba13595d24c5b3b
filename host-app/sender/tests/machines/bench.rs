//! A virtual machine that stays on while senders come and go, and remembers all that it did.

use kerfline_model::*;
use kerfline_sender::*;
use kerfline_virtual::{Cable, Deed, Fault, Incident, Truth, Workshop, switch_on};
use std::cell::RefCell;
use std::collections::VecDeque;
use std::io;
use std::path::PathBuf;
use std::rc::Rc;

/// Each with the name of its firmware.
pub const MACHINES: [(&str, Process); 10] = [
    ("grbl", Process::Laser),
    ("grbl", Process::Plasma),
    ("grbl", Process::Mill),
    ("marlin", Process::Laser),
    ("grblhal", Process::Laser),
    ("grblhal", Process::Plasma),
    ("grblhal", Process::Mill),
    ("fluidnc", Process::Laser),
    ("fluidnc", Process::Plasma),
    ("fluidnc", Process::Mill),
];
pub const MARLIN: (&str, Process) = MACHINES[3];
/// Those that speak Grbl's protocol.
pub const FIRMWARES: [&str; 3] = ["grbl", "grblhal", "fluidnc"];
pub const BACKSPACE: char = '\u{8}';
/// No test's session takes this many simulated seconds unless it hangs.
const HANG: f64 = 3600.0;

#[derive(Clone, Debug)]
pub enum ScriptedEvent {
    Fault(Fault),
    Incident(Incident),
    Command(Command),
    /// It waits for a tool change.
    Order(Order),
    /// The sender dies without a word.
    Kill,
}

pub struct World {
    pub cable: Cable,
    pub deeds: Vec<Deed>,
    pub sent: Vec<u8>,
    /// Each with its seconds after the program began.
    script: Vec<(f64, ScriptedEvent)>,
    began: Option<f64>,
    commands: Vec<Command>,
    orders: VecDeque<Order>,
    /// The last of the keys that pause and resume was a pause.
    is_paused: bool,
    /// The seconds for which the tool has been on in a pause with the machine at rest, and the most that they have been.
    lit_in_pause: f64,
    pub longest_lit_in_pause: f64,
    /// All that was sent and received, with its time, for a test that fails to show.
    pub wire: Vec<(f64, char, Vec<u8>)>,
    journal: PathBuf,
    /// The journal as a kill left it.
    left_behind: Option<Vec<u8>>,
}

struct BenchPort(Rc<RefCell<World>>, f64);

impl World {
    fn check(&self) -> io::Result<()> {
        if self.cable.is_plugged_in() && self.left_behind.is_none() {
            Ok(())
        } else {
            Err(io::ErrorKind::BrokenPipe.into())
        }
    }

    fn run_until(&mut self, time: f64) {
        let before = self.cable.now();
        self.cable.run_until(time);
        self.deeds.extend(self.cable.take_deeds());
        let burns = |truth: Truth| {
            // Once the door is shut, the firmware itself lights the tool ahead of the motion.
            let is_paused = self.is_paused && !truth.state.starts_with("Door") || truth.state == "Hold:0";
            is_paused && truth.tool_on && !truth.is_moving
        };
        self.lit_in_pause =
            if self.cable.truth().is_some_and(burns) { self.lit_in_pause + self.cable.now() - before } else { 0.0 };
        self.longest_lit_in_pause = self.longest_lit_in_pause.max(self.lit_in_pause);
    }
}

impl Port for BenchPort {
    fn now(&self) -> f64 {
        self.0.borrow().cable.now() - self.1
    }

    fn configure(&mut self, settings: PortSettings) -> Result<()> {
        self.0.borrow_mut().cable.configure(settings);
        Ok(())
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let world = &mut *self.0.borrow_mut();
        world.check()?;
        world.sent.extend(bytes);
        world.wire.push((world.cable.now(), '>', bytes.into()));
        world.cable.write(bytes);
        Ok(())
    }

    fn receive(&mut self, until: f64) -> io::Result<Vec<u8>> {
        assert!(until < HANG, "the sender hangs");
        let world = &mut *self.0.borrow_mut();
        let elapsed = world.began.map_or(-1.0, |began| world.cable.now() - began);
        for (_, scripted) in world.script.extract_if(.., |(time, _)| *time <= elapsed) {
            world.wire.push((world.cable.now(), '*', format!("{scripted:?}").into()));
            match scripted {
                ScriptedEvent::Order(order) => world.orders.push_back(order),
                ScriptedEvent::Fault(fault) => world.cable.suffer(fault),
                ScriptedEvent::Incident(incident) => world.cable.undergo(incident),
                ScriptedEvent::Command(command) => world.commands.push(command),
                ScriptedEvent::Kill => world.left_behind = Some(std::fs::read(&world.journal).unwrap()),
            }
        }
        world.check()?;
        // Rounding must not leave the clock a hair short of `until` for ever.
        world.run_until((until + self.1).next_up());
        let bytes = world.cable.read();
        world.wire.extend((!bytes.is_empty()).then(|| (world.cable.now(), '<', bytes.clone())));
        Ok(bytes)
    }

    fn clear_to_send(&mut self) -> bool {
        true
    }

    fn discard_output(&mut self) {}
}

/// Agrees to everything, and notes what it is told.
pub struct TestOperator {
    world: Rc<RefCell<World>>,
    pub told: Vec<Diagnostic>,
    pub replies: Vec<String>,
    pub plan: Vec<String>,
    pub agrees: bool,
    /// The seconds since the start at which each estimate of the time left was made, and that estimate.
    pub estimates: Vec<(f64, f64)>,
}

impl Operator for TestOperator {
    fn command(&mut self) -> Option<Command> {
        let world = &mut *self.world.borrow_mut();
        let command = (!world.commands.is_empty()).then(|| world.commands.remove(0))?;
        world.is_paused = command == Command::Hold || world.is_paused && command != Command::Resume;
        Some(command)
    }

    fn order(&mut self) -> Option<Order> {
        let order = self.world.borrow_mut().orders.pop_front();
        order.or_else(|| self.command().map(Order::Command))
    }

    fn tell(&mut self, diagnostic: &Diagnostic) {
        self.told.push(diagnostic.clone());
    }

    fn reply(&mut self, text: &str) {
        self.replies.push(text.into());
    }

    fn progress(&mut self, progress: &Progress) {
        let world = &mut *self.world.borrow_mut();
        let now = world.cable.now();
        self.estimates.push((now - *world.began.get_or_insert(now), progress.seconds_left));
    }

    fn confirm(&mut self, resume_plan: &ResumePlan) -> bool {
        self.plan = resume_plan.plan.iter().map(|line| line.text.clone()).collect();
        self.agrees
    }
}

type Tamper = fn(Box<dyn Session>) -> Box<dyn Session>;

pub struct Bench {
    pub driver: &'static str,
    pub setup: Setup,
    pub world: Rc<RefCell<World>>,
    pub operator: TestOperator,
    pub journal: Journal,
    /// Makes each instance of the driver misbehave.
    pub tamper: Tamper,
    _folder: tempfile::TempDir,
}

impl Bench {
    pub fn new(machine: (&'static str, Process)) -> Self {
        Self::left_at(machine, None)
    }

    pub fn left_at(machine: (&'static str, Process), left_at: Option<Point3>) -> Self {
        Self::in_workshop(machine, left_at, &[])
    }

    /// `settings` are the virtual machine's options, such as `$30=255`.
    pub fn in_workshop(
        (firmware, process): (&'static str, Process),
        left_at: Option<Point3>,
        settings: &[&str],
    ) -> Self {
        let driver = if firmware == "marlin" { firmware } else { "grbl" };
        let options = settings.iter().map(|text| kerfline_virtual::read_option(text).unwrap()).collect();
        let (setup, folder) = (kerfline_sdk::testing::setup(process, 1.0), tempfile::tempdir().unwrap());
        let machine = switch_on(firmware, &Workshop { machine: setup.machine.clone(), options, left_at });
        let world = World {
            cable: Cable::new(machine.unwrap(), PortSettings { baud: 115_200, flow_control: false }),
            deeds: Vec::new(),
            sent: Vec::new(),
            script: Vec::new(),
            began: None,
            commands: Vec::new(),
            orders: VecDeque::new(),
            is_paused: false,
            lit_in_pause: 0.0,
            longest_lit_in_pause: 0.0,
            wire: Vec::new(),
            journal: folder.path().join("journal"),
            left_behind: None,
        };
        let (journal, world) = (Journal::at(&world.journal), Rc::new(RefCell::new(world)));
        let operator = TestOperator {
            world: world.clone(),
            told: vec![],
            replies: vec![],
            plan: vec![],
            agrees: true,
            estimates: vec![],
        };
        Self { driver, setup, world, operator, journal, tamper: |driver| driver, _folder: folder }
    }

    pub fn at(&mut self, seconds: f64, scripted: ScriptedEvent) -> &mut Self {
        self.world.borrow_mut().script.push((seconds, scripted));
        self
    }

    fn plug(&self) -> Box<dyn Port> {
        let cable = &mut self.world.borrow_mut().cable;
        cable.plug_in();
        Box::new(BenchPort(self.world.clone(), cable.now()))
    }

    pub fn link(&self) -> Link {
        Link::new(open(self.driver, &self.setup).unwrap(), self.plug())
    }

    pub fn connect(&mut self) -> Link {
        let mut link = self.link();
        assert_eq!(link.connect(&mut self.operator), Ok(Ending::Done), "{:?}", self.operator.told);
        link
    }

    pub fn send(&mut self, program: &str) -> Summary {
        self.send_with(program, |_| {}).unwrap()
    }

    pub fn resume(&mut self, program: &str) -> Result<Summary> {
        self.send_with(program, |options| options.start = Start::Resume)
    }

    pub fn send_with(&mut self, program: &str, adjust: impl FnOnce(&mut SendOptions)) -> Result<Summary> {
        let (mut options, port) = (SendOptions::default(), self.plug());
        adjust(&mut options);
        let drivers = DriverFactory { setup: &self.setup, open: &|setup| open(self.driver, setup).map(self.tamper) };
        (self.world.borrow_mut().began, self.operator.told) = (None, Vec::new());
        let sending = Sending::prepare(
            ProgramFile::read("test.nc", program.as_bytes())?,
            &self.journal,
            options,
            drivers,
            &mut self.operator,
        )?;
        let summary = sending.unwrap().send(port, &mut self.operator);
        let world = &mut *self.world.borrow_mut();
        (world.script, world.commands, world.orders, world.is_paused) = Default::default();
        if let Some(journal) = world.left_behind.take() {
            std::fs::write(&world.journal, journal).unwrap();
        }
        summary
    }

    /// Leaves the machine to itself.
    pub fn wait(&mut self, seconds: f64) {
        let world = &mut *self.world.borrow_mut();
        let until = world.cable.now() + seconds;
        while world.cable.now() < until {
            world.run_until(until);
            world.cable.read();
        }
    }

    /// Sends lines as another sender would, before this one comes.
    pub fn prepare(&mut self, lines: &[&str]) {
        for line in lines {
            self.wait(1.0);
            self.world.borrow_mut().cable.write(format!("{line}\n").as_bytes());
        }
        self.wait(1.0);
    }

    /// What was sent and received, less the polls that found nothing new.
    pub fn transcript(&self) -> String {
        let (mut lines, mut heard, mut last) = (Vec::new(), String::new(), String::new());
        for (time, way, bytes) in &self.world.borrow().wire {
            if *way == '<' {
                heard += &String::from_utf8_lossy(bytes);
                while let Some((line, rest)) =
                    heard.split_once('\n').map(|(line, rest)| (line.trim().to_string(), rest.into()))
                {
                    lines.extend((line != last || !line.starts_with('<')).then(|| format!("{time:.3} < {line}")));
                    (last, heard) = (line, rest);
                }
            } else if bytes != b"?" {
                lines.push(format!("{time:.3} {way} {}", bytes.escape_ascii()));
            }
        }
        lines.join("\n")
    }

    pub fn codes(&self) -> Vec<&str> {
        self.operator.told.iter().map(|told| told.code.as_str()).collect()
    }

    pub fn truth(&self) -> Truth {
        self.world.borrow().cable.truth().unwrap()
    }

    pub fn deeds(&self) -> Vec<Deed> {
        self.world.borrow().deeds.clone()
    }

    pub fn sent(&self) -> String {
        String::from_utf8_lossy(&self.world.borrow().sent).into()
    }

    /// Each move's start and end, and whether the tool was on.
    pub fn moves(&self) -> Vec<(Point3, Point3, bool)> {
        let (mut at, mut on, mut moves) = (Point3::default(), false, Vec::new());
        for deed in self.deeds() {
            match deed {
                Deed::Switched(switched) => on = switched,
                Deed::Moved(to) => moves.push((std::mem::replace(&mut at, to), to, on)),
                Deed::LostByte => panic!("the controller's buffer overflowed"),
                Deed::Took(_) => {}
            }
        }
        moves
    }

    /// The commands that the controller took, but for M codes: damaged ones too, if it took any.
    pub fn moves_taken(&self) -> Vec<String> {
        let taken = self.deeds().into_iter().filter_map(|deed| if let Deed::Took(it) = deed { Some(it) } else { None });
        taken.filter(|command| !command.starts_with('M')).collect()
    }

    /// The sideways moves that cut.
    pub fn cuts(&self) -> Vec<(Point3, Point3)> {
        let cuts = |&(from, to, on): &(Point3, Point3, bool)| {
            let is_down = self.setup.machine.process != Process::Mill || to.z < 0.0;
            assert!(on || from.z.min(to.z) > -0.01 || from.xy() == to.xy(), "a standing cutter was dragged to {to:?}");
            on && is_down && from.xy().distance(to.xy()) > 1e-6
        };
        self.moves().into_iter().filter(cuts).map(|(from, to, _)| (from, to)).collect()
    }

    pub fn tool_is_on(&self) -> bool {
        self.deeds().iter().rfind(|deed| matches!(deed, Deed::Switched(_))) == Some(&Deed::Switched(true))
    }

    /// The tool is off, and the machine does nothing more by itself.
    #[track_caller]
    pub fn assert_safe(&mut self) {
        let before = self.moves().len();
        self.wait(30.0);
        assert!(!self.tool_is_on() && self.moves().len() == before, "{:?}", self.operator.told);
    }

    /// Checks that all of `job` was cut and nothing else, and returns how many of its lines were run to their end again.
    #[track_caller]
    pub fn repeats(&self, job: &Job) -> usize {
        let cuts = self.cuts();
        let segment = |(from, to): &(Point3, Point3)| kerfline_geometry::Segment::line(from.xy(), to.xy());
        for (from, to) in &cuts {
            let on_job = |point: Point| job.paths.iter().any(|path| path.distance_to(point) < 0.02);
            assert!(on_job(from.xy()) && on_job((*from + *to).xy() / 2.0), "a stray cut from {from:?} to {to:?}");
            assert!((to.z - job.height).abs() < 0.01, "a cut at the wrong height: {to:?}");
        }
        for point in job.paths.iter().flat_map(|path| [0.02, 0.5, 0.98].map(|share| path.point_at(share))) {
            assert!(cuts.iter().any(|cut| segment(cut).distance_to(point) < 0.02), "{point} is not cut");
        }
        let arrivals = |end: Point| cuts.iter().filter(|(_, to)| to.xy().distance(end) < 0.004).count();
        job.paths.iter().map(|path| arrivals(path.end).saturating_sub(1)).sum()
    }
}

fn open(driver: &str, setup: &Setup) -> Result<Box<dyn Session>> {
    let bundle = kerfline_gcode_drivers::bundle();
    let description = bundle.descriptions().into_iter().find(|description| description.name == driver).unwrap();
    let options = description.options.into_iter().filter_map(|spec| Some(Attribute::new(spec.name, spec.default?)));
    bundle.open_driver(&Call { plugin: driver.into(), options: options.collect(), setup: setup.clone() })
}

/// Three parts with sixteen teeth each, which take about ten seconds apiece.
pub struct Job {
    pub text: String,
    pub paths: Vec<kerfline_geometry::Segment>,
    height: f64,
}

impl Job {
    pub fn new((driver, process): (&str, Process), units: Units) -> Self {
        let n = |millimetres: f64| format!("{:.5}", millimetres / units.millimetres());
        let (start, end, height) = match (driver, process) {
            ("marlin", _) => ("M3 S255".into(), "M5".into(), 0.0),
            (_, Process::Laser) => ("M4 S800".into(), "M5".into(), 0.0),
            (_, Process::Mill) => (format!("G1 Z{} F{}", n(-2.0), n(300.0)), format!("G0 Z{}", n(5.0)), -2.0),
            _ => {
                let probe = format!("G38.2 Z{} F{}\nG92 Z0\nG0 Z{}", n(-9.0), n(600.0), n(3.0));
                (
                    format!("{probe}\nM3 S1000\nG4 P0.4\nG1 Z{} F{}", n(1.5), n(600.0)),
                    format!("M5\nG0 Z{}", n(5.0)),
                    1.5,
                )
            }
        };
        let mut lines = vec![format!("G{}\nG90\n{end}", if units == Units::Inches { 20 } else { 21 })];
        lines.extend((process == Process::Mill).then(|| "M3 S9000\nG4 P1".into()));
        let mut paths = Vec::new();
        for part in 1..=3 {
            let mut at = Point::new(10.0, 30.0 * f64::from(part));
            lines.extend([
                format!(";Part {part} plate-{part}.dxf"),
                format!("G0 X{} Y{} F{}", n(at.x), n(at.y), n(6000.0)),
                start.clone(),
            ]);
            for tooth in 0..16 {
                let (by, bulge) =
                    [(Point::new(3.0, 9.0), 0.0), (Point::new(6.0, 0.0), -1.0), (Point::new(3.0, -9.0), 0.0)]
                        [tooth % 3];
                let (code, centre) = if bulge == 0.0 { (1, String::new()) } else { (2, format!(" I{} J0", n(3.0))) };
                let feed = if tooth == 0 { format!(" F{}", n(1000.0)) } else { String::new() };
                lines.push(format!("G{code} X{} Y{}{centre}{feed}", n(at.x + by.x), n(at.y + by.y)));
                paths.push(kerfline_geometry::Segment { start: at, end: at + by, bulge });
                at = at + by;
            }
            lines.push(end.clone());
        }
        lines.push(if driver == "marlin" { "M400\n" } else { "M2\n" }.into());
        Self { text: lines.join("\n"), paths, height }
    }
}

/// Moves that each take less time than their line does on the cable.
pub fn short_moves(count: u32) -> String {
    let line = |index| format!("G1 X{:.3} Y{:.3}\n", 1.0 + f64::from(index) * 0.003, f64::from(index % 7) * 0.01);
    std::iter::once("G1 F6000\n".to_string()).chain((0..count).map(line)).collect()
}

/// Every kind of machine, with its job, and times spread over that job.
pub fn sweep(times: usize) -> impl Iterator<Item = (Bench, Job, f64)> {
    let case = move |(machine, index): (_, usize)| {
        let (units, time) = ([Units::Millimetres, Units::Inches][index % 2], 0.13 + 26.0 * index as f64 / times as f64);
        println!("{machine:?} in {units:?} at {time} s");
        (Bench::new(machine), Job::new(machine, units), time)
    };
    MACHINES.into_iter().flat_map(move |machine| (0..times).map(move |index| (machine, index))).map(case)
}

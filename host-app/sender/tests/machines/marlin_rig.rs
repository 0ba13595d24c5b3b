//! A bench whose virtual Marlin has limits and a chosen build, and whose deeds are timed.

use crate::bench::*;
use kerfline_model::*;
use kerfline_virtual::{Cable, Deed, Fault, Outputs, Truth, VirtualMachine, Workshop, read_option, switch_on};
use std::sync::{Arc, Mutex};

pub const STOP: ScriptedEvent = ScriptedEvent::Command(Command::Stop);
pub const HOLD: ScriptedEvent = ScriptedEvent::Command(Command::Hold);
pub const RESUME: ScriptedEvent = ScriptedEvent::Command(Command::Resume);
pub const BUILDS: [&str; 2] = ["emergency_parser=true", "emergency_parser=false"];

#[derive(Default)]
struct Log {
    deeds: Vec<(f64, Deed)>,
    /// What the machine is to say of its own accord, each with its time.
    sayings: Vec<(f64, &'static str)>,
    now: f64,
}

struct Timed(Box<dyn VirtualMachine>, Arc<Mutex<Log>>);

impl Timed {
    fn logged(&mut self, outputs: &mut Outputs, act: impl FnOnce(&mut dyn VirtualMachine, &mut Outputs)) {
        let (before, log) = (outputs.deeds.len(), &mut *self.1.lock().unwrap());
        act(&mut *self.0, outputs);
        let now = log.now;
        log.deeds.extend(outputs.deeds[before..].iter().map(|deed| (now, deed.clone())));
        outputs.replies.extend(log.sayings.extract_if(.., |(time, _)| *time <= now).flat_map(|(_, text)| text.bytes()));
    }
}

impl VirtualMachine for Timed {
    fn advance(&mut self, now: f64, outputs: &mut Outputs) {
        self.1.lock().unwrap().now = now;
        self.logged(outputs, |machine, outputs| machine.advance(now, outputs));
    }

    fn receive(&mut self, byte: u8, outputs: &mut Outputs) {
        self.logged(outputs, |machine, outputs| machine.receive(byte, outputs));
    }

    fn next_change(&self) -> Option<f64> {
        self.0.next_change()
    }

    fn suffer(&mut self, fault: Fault, outputs: &mut Outputs) {
        self.logged(outputs, |machine, outputs| machine.suffer(fault, outputs));
    }

    fn truth(&self) -> Option<Truth> {
        self.0.truth()
    }
}

pub struct Rig {
    pub bench: Bench,
    log: Arc<Mutex<Log>>,
}

impl Rig {
    /// The firmware keeps to 200 mm on each axis, which the profile does not say.
    pub fn new(process: Process, left_at: Option<Point3>, settings: &[&str]) -> Self {
        Self::on(Bench::new(("marlin", process)), left_at, settings)
    }

    /// The firmware is built for the bench's machine.
    pub fn on(bench: Bench, left_at: Option<Point3>, settings: &[&str]) -> Self {
        let (process, log) = (bench.setup.machine.process, Arc::<Mutex<Log>>::default());
        let min = Point3::new(0.0, 0.0, if process == Process::Mill { -50.0 } else { 0.0 });
        let machine = Machine {
            travel: Some(Box3 { min, max: Point3::new(200.0, 200.0, 200.0) }),
            ..bench.setup.machine.clone()
        };
        let options = settings.iter().map(|text| read_option(text).unwrap()).collect();
        let timed = Timed(switch_on("marlin", &Workshop { machine, options, left_at }).unwrap(), log.clone());
        bench.world.borrow_mut().cable =
            Cable::new(Box::new(timed), PortSettings { baud: 115_200, flow_control: false });
        Self { bench, log }
    }

    /// At this second since the machine was made.
    pub fn says(&mut self, time: f64, text: &'static str) -> &mut Self {
        self.log.lock().unwrap().sayings.push((time, text));
        self
    }

    pub fn timed_deeds(&self) -> Vec<(f64, Deed)> {
        self.log.lock().unwrap().deeds.clone()
    }

    pub fn taken(&self) -> Vec<String> {
        self.bench
            .deeds()
            .into_iter()
            .filter_map(|deed| if let Deed::Took(it) = deed { Some(it) } else { None })
            .collect()
    }

    /// The most seconds between the end of the last move and the tool going out.
    pub fn longest_burn(&self) -> f64 {
        let (mut since, mut longest) = (0.0, 0.0_f64);
        for (time, deed) in self.timed_deeds() {
            match deed {
                Deed::Moved(_) | Deed::Switched(true) => since = time,
                Deed::Switched(false) => longest = longest.max(time - since),
                _ => {}
            }
        }
        longest
    }

    /// Sends text with no driver, and returns all that is said in so many seconds.
    pub fn ask(&mut self, text: &str, seconds: f64) -> String {
        let world = &mut *self.bench.world.borrow_mut();
        let (cable, mut said) = (&mut world.cable, Vec::new());
        cable.plug_in();
        cable.write(text.as_bytes());
        let until = cable.now() + seconds;
        while cable.now() < until {
            cable.run_until(until);
            said.extend(cable.read());
        }
        world.deeds.extend(cable.take_deeds());
        String::from_utf8_lossy(&said).into()
    }
}

//! A port with a virtual machine at its other end.

use super::Port;
use kerfline_model::{Attribute, Diagnostic, Machine, Point3, PortSettings, Result};
use kerfline_virtual::{Cable, Fault, Workshop};
use std::io;
use std::time::{Duration, Instant};

/// A simulation that has fallen further behind than this does not hurry to catch up.
const LONGEST_LAG: Duration = Duration::from_millis(100);

/// The machine to simulate, and how.
pub struct VirtualOptions<'a> {
    /// The name of the driver whose protocol it speaks.
    pub driver: &'a str,
    pub driver_options: &'a [Attribute],
    pub machine: &'a Machine,
    /// Where the tool stands, if the machine has stayed on since an earlier run.
    pub left_at: Option<Point3>,
    /// Simulated seconds to a real one. It may be infinite.
    pub speed: f64,
    /// Each with the simulated second at which it strikes.
    pub faults: Vec<(f64, Fault)>,
}

pub struct VirtualPort {
    cable: Cable,
    speed: f64,
    /// When, by the wall's clock, the simulation should have come as far as it has.
    due: Instant,
    /// With the simulated second at which each strikes, the latest first.
    faults: Vec<(f64, Fault)>,
}

impl VirtualPort {
    pub fn open(options: VirtualOptions) -> Result<Self> {
        let VirtualOptions { driver, driver_options, machine, left_at, speed, mut faults } = options;
        let workshop = Workshop { machine: machine.clone(), options: driver_options.into(), left_at };
        let machine = kerfline_virtual::switch_on(driver, &workshop).ok_or_else(|| {
            let message = format!("there is no virtual machine for the driver `{driver}`");
            Diagnostic::error("no-port", message).hint("give a real port, or a pseudo-terminal that a simulator serves")
        })?;
        faults.sort_by(|a, b| b.0.total_cmp(&a.0));
        let cable = Cable::new(machine, PortSettings { baud: 115_200, flow_control: false });
        Ok(Self { cable, speed, due: Instant::now(), faults })
    }

    fn check_cable(&self) -> io::Result<()> {
        if self.cable.is_plugged_in() { Ok(()) } else { Err(io::Error::other("the virtual cable was pulled")) }
    }
}

impl Port for VirtualPort {
    fn now(&self) -> f64 {
        self.cable.now()
    }

    fn configure(&mut self, settings: PortSettings) -> Result<()> {
        self.cable.configure(settings);
        Ok(())
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.check_cable().map(|()| self.cable.write(bytes))
    }

    fn receive(&mut self, until: f64) -> io::Result<Vec<u8>> {
        let before = self.now();
        while let Some((_, fault)) = self.faults.pop_if(|(time, _)| *time <= before) {
            self.cable.suffer(fault);
        }
        self.check_cable()?;
        self.cable.run_until(until);
        self.cable.take_deeds();
        self.due += Duration::try_from_secs_f64((self.now() - before) / self.speed).unwrap_or_default();
        match self.due.checked_duration_since(Instant::now()) {
            Some(early) => std::thread::sleep(early),
            None if self.due.elapsed() > LONGEST_LAG => self.due = Instant::now(),
            None => {}
        }
        Ok(self.cable.read())
    }

    fn clear_to_send(&mut self) -> bool {
        self.cable.clear_to_send()
    }

    fn discard_output(&mut self) {
        self.cable.discard_output();
    }
}

//! Simulated controllers that are as strict as the real ones. They share no code with the drivers.

mod cable;
mod gantry;
mod gcode;
mod grbl;
mod machine;
mod marlin;
mod step;

pub use cable::Cable;
pub use machine::{Deed, Fault, Outputs, VirtualMachine, Workshop};

type SwitchOn = fn(&Workshop) -> Box<dyn VirtualMachine>;

/// Each virtual machine, under the name of the driver that talks to it.
const MACHINES: &[(&str, SwitchOn)] = &[
    ("grbl", |workshop| Box::new(grbl::Grbl::new(workshop))),
    ("marlin", |workshop| Box::new(marlin::Marlin::new(workshop))),
    ("step", |workshop| Box::new(step::Step::new(workshop))),
];

/// The machine that the driver of this name talks to, if there is one.
pub fn switch_on(driver: &str, workshop: &Workshop) -> Option<Box<dyn VirtualMachine>> {
    MACHINES.iter().find(|(name, _)| *name == driver).map(|(_, switch_on)| switch_on(workshop))
}

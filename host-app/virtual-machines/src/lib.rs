//! Simulated controllers that are as strict as the real ones. They share no code with the drivers.

mod cable;
mod gantry;
mod gcode;
mod grbl;
mod machine;
mod marlin;
mod options;
mod step;
mod workpiece;

pub use cable::Cable;
pub use machine::{Deed, Fault, Incident, Outputs, Truth, VirtualMachine, Workshop};
pub use options::{check_option, read_option};

type SwitchOn = fn(&Workshop) -> Box<dyn VirtualMachine>;

/// Each virtual machine but Grbl's family, under the name of the driver that talks to it.
const MACHINES: &[(&str, SwitchOn)] = &[
    ("marlin", |workshop| Box::new(marlin::Marlin::new(workshop))),
    ("step", |workshop| Box::new(step::Step::new(workshop))),
];

/// The machine that the driver of this name talks to, if there is one. `grblhal` and `fluidnc` name those
/// firmwares, and so does the option `firmware` for the driver `grbl`.
pub fn switch_on(driver: &str, workshop: &Workshop) -> Option<Box<dyn VirtualMachine>> {
    if let Some(firmware) = grbl::Firmware::of(driver, workshop) {
        return Some(Box::new(grbl::Grbl::new(firmware, workshop)));
    }
    MACHINES.iter().find(|(name, _)| *name == driver).map(|(_, switch_on)| switch_on(workshop))
}

//! The choices that were made when the firmware was compiled.

use crate::Workshop;
use kerfline_model::{Attribute, Box3, Point3, Process, Value, keys};

/// Each switch but `process` comes from the workshop's option of the same name.
pub struct Build {
    pub process: Process,
    /// `M108`, `M112` and `M410` act as they arrive, even when the queue of commands is full.
    pub emergency_parser: bool,
    /// It knows `M155`.
    pub reports_temperatures: bool,
    /// It knows `M7`, `M8` and `M9`.
    pub coolant: bool,
    /// It knows `G38.2`, and `G54` to `G59`.
    pub cnc: bool,
    /// It puts out a laser that has stood for a second.
    pub laser_timeout: bool,
    /// The nozzle's heater has come loose.
    pub dead_heater: bool,
    /// The software endstops: `bed` gives their three lengths, or else the machine's travel does.
    pub limits: Option<Box3>,
    /// The letters of the machine's rotary axes. They turn in no time.
    pub rotary_axes: Vec<u8>,
}

const SWITCHES: [&str; 6] =
    ["emergency_parser", "reports_temperatures", "coolant", "cnc", "laser_timeout", "dead_heater"];

pub fn check_option(Attribute { name, value }: &Attribute) -> Result<(), String> {
    match (name.as_str(), value) {
        ("bed", Value::Numbers(lengths)) if lengths.len() == 3 && lengths.iter().all(|length| *length >= 0.0) => Ok(()),
        ("bed", _) => Err("give `bed` three lengths, as in bed=200,200,180".into()),
        (name, Value::Flag(_)) if SWITCHES.contains(&name) => Ok(()),
        (name, _) if SWITCHES.contains(&name) => Err(format!("give `{name}` as `true` or `false`")),
        (name, _) => Err(format!("the virtual Marlin has no `{name}`: use `bed`, or one of {}", SWITCHES.join(", "))),
    }
}

impl Build {
    pub fn of(workshop: &Workshop) -> Self {
        /// Marlin has no axis without ends.
        const FARTHEST: f64 = 10_000.0;
        let (machine, has) = (&workshop.machine, |name, usual| workshop.number(name).map_or(usual, |it| it != 0.0));
        let near = |at: Point3| {
            let [x, y, z] = [at.x, at.y, at.z].map(|value| value.clamp(-FARTHEST, FARTHEST));
            Point3::new(x, y, z)
        };
        Self {
            process: machine.process,
            emergency_parser: has("emergency_parser", true),
            reports_temperatures: has("reports_temperatures", true),
            coolant: has("coolant", false),
            cnc: has("cnc", machine.process == Process::Mill),
            laser_timeout: has("laser_timeout", machine.process == Process::Laser),
            dead_heater: has("dead_heater", false),
            rotary_axes: keys::ROTARY_AXES.get(machine).iter().flatten().flat_map(|it| it.name.bytes()).collect(),
            limits: match workshop.numbers("bed") {
                Some([x, y, z]) => Some(Box3 { min: Point3::default(), max: near(Point3::new(x, y, z)) }),
                None => machine.travel.map(|travel| Box3 { min: near(travel.min), max: near(travel.max) }),
            },
        }
    }

    pub fn prints(&self) -> bool {
        self.process == Process::Filament
    }

    /// The answer to `M115`.
    pub fn report(&self) -> String {
        let capabilities = [
            ("AUTOREPORT_TEMP", self.reports_temperatures && self.prints()),
            ("EMERGENCY_PARSER", self.emergency_parser),
            ("HOST_ACTION_COMMANDS", true),
            ("THERMAL_PROTECTION", self.prints()),
            ("ARCS", true),
        ];
        let name = "FIRMWARE_NAME:Marlin 2.1.2.1 (virtual) PROTOCOL_VERSION:1.0 MACHINE_TYPE:Virtual EXTRUDER_COUNT:";
        let lines = capabilities.map(|(name, has)| format!("\nCap:{name}:{}", u8::from(has)));
        format!("{name}{}{}", u8::from(self.prints()), lines.concat())
    }
}

//! Reads a filament printer's program back, and refuses what Marlin would not do as written.

use kerfline_sdk::*;

/// No printer takes a word beyond these, in millimetres and millimetres a minute.
const LARGEST_NUMBER: f64 = 1e6;
const SLOWEST_FEED: f64 = 0.1;

/// Marlin refuses to extrude below this many degrees Celsius.
const MIN_EXTRUDE_TEMPERATURE: f64 = 170.0;

options! {
    pub struct ReaderOptions {
        /// The filament's diameter.
        filament_diameter: f64 = length().default(1.75).at_least(0.5),
        /// What the program should heat the nozzle to, in degrees Celsius. If left out: the post's.
        nozzle_temperature: Option<u32> = integer().at_least(0).at_most(1000),
        /// The same for the bed.
        bed_temperature: Option<u32> = integer().at_least(0).at_most(1000),
    }
}

pub struct FilamentReader;

impl Importer for FilamentReader {
    const ABOUT: About =
        About::new("filament-code", "Reads a filament printer's program back").language("filament-code");
    type Options = ReaderOptions;

    fn import(source: Source, options: ReaderOptions, context: Context) -> Result<Imported> {
        let (mut printer, text) = (Printer::default(), String::from_utf8_lossy(&source.file.bytes));
        let refuse = |cause: String, line: u32| {
            Diagnostic::error("bad-program", cause).on_line(line).hint("correct the line, or make the program again")
        };
        for (line, block) in (1..).zip(text.lines()) {
            if line % 65_536 == 0 {
                context.progress(0.0, "reading");
            }
            printer.run(block.split(';').next().unwrap_or_default(), line).map_err(|cause| refuse(cause, line))?;
        }
        if printer.heaters.iter().any(|&degrees| degrees > 0.0) {
            return Err(refuse("the program ends with a heater on".into(), text.lines().count() as u32));
        }
        let Printer { mut motion, temperatures: [nozzle, bed], is_absolute, .. } = printer;
        let asked = [
            (keys::ASKED_NOZZLE_TEMPERATURE, options.nozzle_temperature),
            (keys::ASKED_BED_TEMPERATURE, options.bed_temperature),
        ];
        motion.attributes.extend(asked.into_iter().filter_map(|(key, degrees)| Some(key.attribute(degrees?.into()))));
        keys::FILAMENT_DIAMETER.set(&mut motion, options.filament_diameter);
        keys::NOZZLE_TEMPERATURE.set(&mut motion, nozzle);
        keys::BED_TEMPERATURE.set(&mut motion, bed);
        keys::UNSTATED_MODES.set(&mut motion, Vec::from_iter((!is_absolute).then(|| "distance mode".into())));
        Ok(Imported::Motion(motion))
    }
}

#[derive(Default)]
struct Printer {
    motion: Motion,
    at: Point3,
    is_homed: bool,
    feed: f64,
    relative_extruder: bool,
    extruder: f64,
    /// The nozzle's and the bed's targets.
    heaters: [f64; 2],
    /// What they can be relied on to have reached.
    temperatures: [Vec<keys::Change>; 2],
    is_hot: bool,
    /// The program has selected absolute positions before its first move.
    is_absolute: bool,
}

impl Printer {
    fn run(&mut self, block: &str, line: u32) -> Result<(), String> {
        let mut words = block.split_ascii_whitespace();
        let Some(command) = words.next() else { return Ok(()) };
        let mut values = [None; 6];
        for word in words {
            let least = if word.starts_with('F') { SLOWEST_FEED } else { -LARGEST_NUMBER };
            let number = word
                .get(1..)
                .and_then(|digits| digits.parse::<f64>().ok())
                .filter(|number| (least..=LARGEST_NUMBER).contains(number));
            match "XYZEFS".find(word.chars().next().unwrap_or_default()).zip(number) {
                Some((letter, number)) => values[letter] = Some(number),
                None => return Err(format!("the word `{word}` cannot be read")),
            }
        }
        let [x, y, z, e, f, s] = values;
        self.motion.blocks += 1;
        match command {
            "G0" | "G1" => return self.linear_move(command == "G0", [x, y, z, e, f], line),
            "G28" => (self.at, self.is_homed) = (Point3::default(), true),
            "G92" if x.or(y).or(z).is_none() => self.extruder = e.unwrap_or(self.extruder),
            "G90" => {
                self.is_absolute |= self.motion.steps.is_empty();
                self.relative_extruder = false;
            }
            "M82" => self.relative_extruder = false,
            "M83" => self.relative_extruder = true,
            "M104" | "M109" => {
                self.heat(0, s, command == "M109", line);
                self.is_hot = self.heaters[0] >= MIN_EXTRUDE_TEMPERATURE && (self.is_hot || command == "M109");
            }
            "M140" | "M190" => self.heat(1, s, command == "M190", line),
            "M84" => self.is_homed = false,
            "G21" | "M106" | "M107" | "M400" => {}
            _ => return Err(format!("`{command}` is not among the commands that can be verified")),
        }
        Ok(())
    }

    fn heat(&mut self, heater: usize, degrees: Option<f64>, waits: bool, line: u32) {
        self.heaters[heater] = degrees.unwrap_or(self.heaters[heater]);
        let changes = &mut self.temperatures[heater];
        if waits || changes.last().is_some_and(|last| last.value > 0.0) {
            changes.push(keys::Change { line, value: self.heaters[heater] });
        }
    }

    fn linear_move(&mut self, is_rapid: bool, [x, y, z, e, f]: [Option<f64>; 5], line: u32) -> Result<(), String> {
        let to = Point3::new(x.unwrap_or(self.at.x), y.unwrap_or(self.at.y), z.unwrap_or(self.at.z));
        let extrusion = e.map_or(0.0, |e| if self.relative_extruder { e } else { e - self.extruder });
        (self.feed, self.extruder) = (f.unwrap_or(self.feed), self.extruder + extrusion);
        if !self.is_homed || self.feed <= 0.0 {
            return Err("the printer moves before it has been homed and given a feed".into());
        } else if extrusion != 0.0 && !self.is_hot {
            return Err("the extruder turns before the program has waited for the nozzle to be hot".into());
        }
        let (kind, is_stationary) = (if is_rapid { StepKind::Rapid } else { StepKind::Feed }, to == self.at);
        let seconds = if is_stationary { 60.0 * extrusion.abs() / self.feed } else { 0.0 };
        let (tool_on, feed) = (extrusion > 0.0 && !is_stationary, self.feed);
        self.motion.steps.push(Step {
            line,
            kind,
            to,
            tool_on,
            feed,
            power: 1.0,
            seconds,
            extrusion,
            xy_known: true,
            z_known: true,
            ..Step::default()
        });
        self.at = to;
        Ok(())
    }
}

export_plugins!(importer: FilamentReader);

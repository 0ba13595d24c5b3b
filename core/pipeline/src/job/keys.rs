//! The tables of job files and machine profiles, described as plugins describe their options.

use super::engraving::{self, BeamKeys};
use kerfline_model::{OptionSpec, Options, Setup, options};

const MOST_COPIES: u32 = 1_000_000;

options! {
    pub(crate) struct PartKeys {
        /// How many of each part in the file.
        quantity: u32 = integer().default(1).at_least(0).at_most(MOST_COPIES),
        /// The drawing's units, overriding what the file says: "mm", "in", "cm", "m", "ft" and so on.
        units: Option<String> = text(),
        /// Enlarges the drawing about its origin. Any value, even 1, confirms a size that would be doubted.
        scale: f64 = number().default(1.0).at_least(1e-6).at_most(1e6),
        /// In place of `scale`: the width of a picture, or of all that is made of a drawing. It keeps its proportions.
        width: Option<f64> = length().at_least(0.01).at_most(100_000),
        /// The same for its height. With both, it is as large as fits within them.
        height: Option<f64> = length().at_least(0.01).at_most(100_000),
        /// Cuts the mirror image (x becomes -x) in place of the part as drawn.
        mirror: bool = flag().default(false),
        /// Lets the nester turn copies over.
        may_mirror: bool = flag().default(false),
        /// Higher goes first when stock runs short.
        priority: i64 = integer().default(0).at_least(-1000).at_most(1000),
        /// The part goes only on sheets of this thickness.
        thickness: Option<f64> = length().at_least(0.001),
        /// For a zip archive: the files to take, where `*` stands for any text. If left out: each drawing once.
        members: Option<Vec<String>> = texts(),
        /// For a model: a drawing, in the model's coordinates, whose closed curves bound the area to finish.
        boundary: Option<String> = text(),
    }
}

options! {
    pub(crate) struct SheetKeys {
        /// [width, height].
        size: Option<Vec<f64>> = lengths().at_least(0.001),
        /// The units of a remnant's drawing, overriding what the file says.
        units: Option<String> = text(),
        /// From the sheet's edges to the parts: one length, or [left, bottom, right, top].
        /// Left out, it leaves room for kerf and leads. It is never less than half the kerf.
        margin: Option<Vec<f64>> = lengths().at_least(0),
        /// How many there are; as many as needed if left out.
        quantity: Option<u32> = integer().at_least(0).at_most(MOST_COPIES),
        /// The price of one sheet.
        cost: Option<f64> = number().at_least(0),
        /// Its thickness, if not the material's.
        thickness: Option<f64> = length().at_least(0.001),
    }
}

options! {
    pub(crate) struct PinKeys {
        /// Where several [[part]] entries ask for copies of the file: which of them, counted from 1.
        entry: usize = integer().default(1).at_least(1).at_most(10_000),
        /// Which of the file's parts, counted from 0 as in the report.
        index: u32 = integer().default(0).at_least(0).at_most(u32::MAX),
        /// Which sheet of the job, counted from 1.
        sheet: usize = integer().default(1).at_least(1).at_most(10_000),
        /// Which [[sheet]] entry that sheet is taken from, counted from 1.
        stock: u32 = integer().default(1).at_least(1).at_most(10_000),
        /// Where the drawing's origin goes.
        x: f64 = length().default(0.0),
        /// Where the drawing's origin goes.
        y: f64 = length().default(0.0),
        /// Counter-clockwise about the drawing's origin.
        rotation: f64 = degrees().default(0.0).at_least(-360).at_most(360),
        /// Turns this copy over.
        mirror: bool = flag().default(false),
    }
}

options! {
    pub(crate) struct LayerKeys {
        /// Layer names in any letter case; `*` stands for any text and `?` for one character.
        name: Option<Vec<String>> = texts(),
        /// Colours, by name ("red") or as "#RRGGBB".
        colour: Option<Vec<String>> = texts(),
        /// In place of both: a layer's name or a colour, whichever matches. `--layer` sets this.
        name_or_colour: Option<String> = text(),
        /// Limits the rule to text, to pictures, or to fills that have no stroke. It needs no name or colour.
        holds: Option<String> = choice(&["text", "pictures", "fills"]),
        /// Where the tool runs on closed curves that are cut: on the line, or inside or outside it. If left out:
        /// outside outlines and inside holes.
        side: Option<String> = choice(&["on", "inside", "outside"]),
        /// The angle by which the edges along these curves lean from upright. The drawing is the wider face: above 0
        /// that is the bottom, and below 0 the top.
        bevel: Option<f64> = degrees().at_least(-85).at_most(85),
        /// What is done with the curves. `engrave` fills what is painted, and marks the rest. `suppress` does not cut
        /// them but counts them in the part's size.
        operation: String =
            choice(&["cut", "mark", "fill", "engrave", "drill", "pocket", "suppress", "ignore"]).default("cut"),
        /// Below the top of the material. Pockets need one.
        depth: Option<f64> = length().at_least(0.001),
        /// The name of a [tools.NAME] table.
        tool: Option<String> = text(),
    }
}

options! {
    pub(crate) struct ToolKeys {
        /// The width of a beam's cut. The same as `diameter`.
        kerf: Option<f64> = length().at_least(0).at_most(1000),
        /// A cutter's or nozzle's diameter.
        diameter: Option<f64> = length().at_least(0).at_most(1000),
        /// Left out: `flat` on a mill, `nozzle` on a printer, else `beam`.
        shape: Option<String> = choice(&["beam", "flat", "ball", "bull", "drill", "vee", "nozzle"]),
        /// The number that the controller knows it by; the next free one if left out.
        number: Option<u32> = integer().at_least(1).at_most(99_999),
        /// A bull cutter's corner radius.
        corner_radius: f64 = length().default(0.0).at_least(0),
        /// The included angle of a drill's or V-cutter's tip. A V-cutter that gives none has 90.
        tip_angle: f64 = degrees().default(118.0).at_least(1).at_most(180),
        /// How deep it can reach.
        length: Option<f64> = length().at_least(0.001),
        /// The cutting speed.
        feed: f64 = feed().default(1000.0).at_least(0.1),
        /// The speed of going down.
        plunge_feed: f64 = feed().default(300.0).at_least(0.1),
        /// Revolutions a minute.
        spindle_speed: f64 = number().default(12000.0).at_least(1).at_most(1e6),
        /// From 0 to 1 of the machine's full power, or as "65 %".
        power: f64 = number().default(1.0).at_least(0.001).at_most(1),
        /// A torch's height while it pierces.
        pierce_height: f64 = length().default(0.0).at_least(0),
        /// The wait after the beam comes on.
        pierce_delay: f64 = seconds().default(0.0).at_least(0).at_most(600),
        /// A torch's height while it cuts.
        cut_height: f64 = length().default(0.0).at_least(0),
        /// The usual length of a lead-in.
        lead: f64 = length().default(0.0).at_least(0),
        /// The depth of one pass; all in one if left out.
        step_down: Option<f64> = length().at_least(0.001),
        /// How often a beam runs over each cut.
        passes: u32 = integer().default(1).at_least(1).at_most(100),
        /// Air assist or coolant.
        air: bool = flag().default(false),
    }
}

options! {
    pub(crate) struct MaterialKeys {
        /// With `thickness`, picks a row of the cut chart.
        name: Option<String> = text(),
        /// Routers cut this deep.
        thickness: Option<f64> = length().at_least(0.001).at_most(10_000),
    }
}

options! {
    pub(crate) struct CuttingKeys {
        /// Lets parts share cuts, with the machine's `common_line_pipeline`.
        common_line: bool = flag().default(false),
        /// Keeps each file's layout, and follows its lines: each once, inner ones first, with no offset for the kerf.
        as_drawn: bool = flag().default(false),
        /// How far a finished edge may lie from the drawing.
        tolerance: f64 = length().default(Setup::USUAL_TOLERANCE).at_least(0.002).at_most(5),
        /// The height of sideways rapids above the material. A machine without one has no Z axis.
        clearance: Option<f64> = length().at_least(0.1),
        /// The thickness of the board under the material.
        spoilboard: f64 = length().default(0.0).at_least(0),
    }
}

options! {
    pub(crate) struct OutputKeys {
        /// The units that programs are written in.
        units: String = choice(&["mm", "in"]).default("mm"),
    }
}

options! {
    pub(crate) struct LimitKeys {
        /// How long a plugin may run without reporting progress. It may run twenty times as long in all.
        seconds: f64 = seconds().default(30.0).at_least(0.01),
        /// The memory of each sandboxed instance.
        memory_mb: u64 = integer().default(2048).at_least(8).at_most(4096),
    }
}

options! {
    pub(crate) struct FontKeys {
        /// Uses the fonts that are installed. Without them, a job gives the same letters on every computer.
        system: bool = flag().default(true),
    }
}

options! {
    pub(crate) struct RateKeys {
        /// The cost of an hour of machine time.
        per_hour: Option<f64> = number().at_least(0),
        /// The cost of one pierce.
        per_pierce: Option<f64> = number().at_least(0),
        /// The cost of a metre of cut.
        per_metre: Option<f64> = number().at_least(0),
        /// Printed beside costs.
        currency: Option<String> = text(),
    }
}

options! {
    pub(crate) struct MotionKeys {
        /// The speed of rapids.
        rapid_feed: f64 = feed().default(5000.0).at_least(1),
        /// In length per second squared.
        acceleration: f64 = length().default(500.0).at_least(0.1),
        /// How far the controller lets a corner be rounded, which sets its cornering speed.
        junction_deviation: f64 = length().default(0.01).at_least(0),
    }
}

options! {
    pub(crate) struct TravelKeys {
        /// [least, most] in program coordinates, or only the most, from 0. No limit if left out.
        x: Option<Vec<f64>> = lengths(),
        /// As `x`.
        y: Option<Vec<f64>> = lengths(),
        /// [least, most], where 0 is the top of the material.
        z: Option<Vec<f64>> = lengths(),
    }
}

options! {
    pub(crate) struct ProbeKeys {
        /// How far the touch plate's top lies above the material. Left out, it must be typed with each `probe`.
        plate_thickness: Option<f64> = length().at_least(0).at_most(1000),
        /// How far a corner plate's sides lie outside the material's. Left out, it must be typed for a corner.
        plate_wall: Option<f64> = length().at_least(0).at_most(1000),
        /// The diameter of what touches the plate. Left out, it is the tool's.
        diameter: Option<f64> = length().at_least(0).at_most(1000),
        /// The speed of the search; 150 mm/min if left out.
        feed: Option<f64> = feed().at_least(0.1),
        /// The speed of the second touch; 75 mm/min if left out.
        slow_feed: Option<f64> = feed().at_least(0.1),
        /// How far a search goes; 30 mm if left out.
        distance: Option<f64> = length().at_least(0.1),
    }
}

options! {
    pub(crate) struct ParkKeys {
        /// Where `park` goes, in the machine's own coordinates.
        x: Option<f64> = length(),
        /// As `x`.
        y: Option<f64> = length(),
        /// As `x`. Left out, the tool only rises to the clearance.
        z: Option<f64> = length(),
    }
}

/// Tables that a profile gives and a job may override.
pub(crate) const SHARED_KEYS: [&str; 25] = [
    "format",
    "requires",
    "units",
    "pipeline",
    "tool",
    "tools",
    "material",
    "cutting",
    "layer",
    "mark",
    "fill",
    "stage",
    "post",
    "reader",
    "driver",
    "output",
    "limits",
    "fonts",
    "rates",
    "probe",
    "park",
    "macros",
    "framing_power",
    "rotary",
    "head",
];
pub(crate) const JOB_KEYS: [&str; 6] = ["machine", "part", "parts", "sheet", "pin", "text"];
pub(crate) const PROFILE_KEYS: [&str; 6] =
    ["extends", "summary", "process", "common_line_pipeline", "motion", "travel"];

/// One table of a job file or profile.
pub struct Section {
    pub name: &'static str,
    /// It is written `[[name]]`, as often as needed.
    pub repeats: bool,
    pub in_job: bool,
    pub in_profile: bool,
    pub keys: Vec<OptionSpec>,
    /// Keys that no option type fits, each with its help.
    pub other_keys: &'static [(&'static str, &'static str)],
}

pub fn job_sections() -> Vec<Section> {
    let shared = |name, keys| Section { name, repeats: false, in_job: true, in_profile: true, keys, other_keys: &[] };
    let entries =
        |name, keys, other_keys| Section { repeats: true, in_profile: false, other_keys, ..shared(name, keys) };
    let part_keys = &[
        ("file", "The drawing or model, from the job's folder. One file may hold many parts."),
        ("rotations", "A list of the angles allowed, or \"any\" (the default)."),
        ("starts", "A list of [x, y] places in the drawing at which cuts start, on every copy."),
        ("tabs", "A list of [x, y] places in the drawing at which tabs stand, on every copy."),
        ("remove", "A list of the drawing's curves to leave out, as the desktop app writes it."),
        ("columns", "A table of texts for [labels](labels.md), as a part list's columns give them."),
        ("curve", "A [[part.curve]] table for each curve that is added to the drawing."),
    ];
    let sheet_keys = &[
        ("file", "A remnant's drawing, in place of `size`."),
        (
            "keep_out",
            "A list of [x, y, width, height] areas that parts and tool must avoid, on rapids too. A fifth number is how far an area stands above the material, and lets the tool pass over it.",
        ),
        ("start", "Where the tool starts: a corner such as \"bottom-left\" (the default), \"first-part\", or [x, y]."),
    ];
    let [rotary, head] = super::rotary::sections();
    vec![
        entries("part", PartKeys::specs(), part_keys),
        super::texts::section(),
        entries("sheet", SheetKeys::specs(), sheet_keys),
        entries("pin", PinKeys::specs(), &[("file", "The part's file, as its [[part]] entry names it.")]),
        Section { repeats: true, ..shared("layer", [LayerKeys::specs(), engraving::specs()].concat()) },
        shared("mark", BeamKeys::specs()),
        shared("fill", engraving::specs()),
        shared("tool", ToolKeys::specs()),
        Section {
            other_keys: &[("chart", "A built-in cut chart, or the path of one.")],
            ..shared("material", MaterialKeys::specs())
        },
        shared("cutting", CuttingKeys::specs()),
        shared("output", OutputKeys::specs()),
        shared("limits", LimitKeys::specs()),
        shared("fonts", FontKeys::specs()),
        shared("rates", RateKeys::specs()),
        shared("probe", ProbeKeys::specs()),
        shared("park", ParkKeys::specs()),
        Section { in_job: false, ..shared("motion", MotionKeys::specs()) },
        Section { in_job: false, ..shared("travel", TravelKeys::specs()) },
        rotary,
        head,
    ]
}

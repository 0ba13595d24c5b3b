//! Every attribute that Kerfline or a standard plugin reads, with its type and its meaning.
//!
//! ```text
//! let laps = keys::LAPS.get(&cut).unwrap_or(1);
//! keys::SMALL_HOLE.set(&mut cut, true);
//! ```
//!
//! The host refuses a result in which one of these has a value of another type. A plugin may add attributes of its own
//! under any other name that does not start with [`RESERVED_PREFIX`].

mod dither;
mod key;
mod layer_values;
mod values;

pub use dither::Dither;
pub use key::{Entry, Key, Owner, check};
pub use layer_values::{Bead, RuledEdge, Ruling};
pub use values::{Border, Change, KeyValue, LayerWords, LeadSettings, ModelStage, TipPath};

use crate::extras::{Frame, LayerSettings, RotaryAxis};
use crate::{
    Box3, Cut, Description, Drawing, Machine, Motion, Part, Point, Point3, Setup, Slice, Status, Stock, Tool, Toolpath,
};

/// The start of names that only Kerfline defines. Keys that are added later have it, so that they take no name from a
/// plugin that is already built.
pub const RESERVED_PREFIX: &str = "kerfline:";

/// The figure by which a shape processor says what it took a drawing's layers for. Its value is a list of texts: the
/// part's entry, then in fives a layer's index, the operation, the number of curves, their length and the reason.
/// It may be given once for each drawing, and is shown by `inspect` and on the job sheet.
pub const LAYER_READINGS: &str = "kerfline:layer-readings";

macro_rules! registry {
    ($(
        $(#[doc = $help:literal])+
        $constant:ident: $owner:ident => $name:literal as $type:ty $(, $rule:ident)?;
    )+) => {
        $($(#[doc = $help])+
        pub const $constant: Key<$owner, $type> = Key::new($name, concat!($($help),+))$(.$rule())?;)+

        /// All keys, for checking and for the manual.
        pub const ALL: &[Entry] = &[$($constant.entry()),+];
    };
}

registry! {
    /// This nester improves a layout and cannot make one.
    REFINES: Description => "refines" as bool;
    /// The capabilities that the plugin has, by name. Without it, the plugin has none.
    UNDERSTANDS: Description => "kerfline:understands" as Vec<String>;
    /// This importer's files are often not flat parts, so an archive's are taken only if it holds no others.
    LAST_RESORT: Description => "kerfline:last-resort" as bool;
    /// What the stage does of what jobs need, by name. Without it, the stage may do any of that but `reshaping`.
    PROVIDES: Description => "kerfline:provides" as Vec<String>;

    /// The job has not given a mill's `thickness`, and it is the profile's.
    ASSUMED_THICKNESS: Setup => "assumed_thickness" as bool;
    /// Where the program that a driver reads starts. Without it, steps are unknown until the program gives their
    /// coordinates.
    START_POSITION: Setup => "start_position" as Point3;
    /// Where a confirmed stop left the machine, for a driver that resumes and counts the position itself.
    LAST_POSITION: Setup => "last_position" as Point3;
    /// The job asks for the drawings' lines to be followed as they are.
    AS_DRAWN: Setup => "kerfline:as-drawn" as bool;
    /// No nester will move the parts of a file apart.
    NOT_NESTED: Setup => "kerfline:not-nested" as bool;
    /// A stage will make fills and pictures. Without it, a fill can only be marked along its edge.
    CAN_FILL: Setup => "kerfline:can-fill" as bool;
    /// For a strategy: a later stage does not understand scan lines, so each stretch that burns needs a cut of its own.
    NO_SCAN_LINES: Setup => "kerfline:no-scan-lines" as bool;
    /// A later stage will join islands to the parts round them, so a plate round shapes with islands is no frame.
    WILL_BRIDGE: Setup => "kerfline:will-bridge" as bool;
    /// The job lets this shape processor move edges by more than the tolerance.
    MAY_RESHAPE: Setup => "kerfline:may-reshape" as bool;
    /// For a shape processor, one for each layer of its own that a rule matches: the layer's name, the operation, the depth
    /// in millimetres and the tool's index. The last two may be empty.
    LAYER_RULE: Setup => "kerfline:layer-rule" as Vec<String>;
    /// The feeds that the job gives in the options of its strategies and path optimisers.
    STAGE_FEEDS: Setup => "kerfline:stage-feeds" as Vec<f64>;
    /// The shares of a feed that it gives there: each number whose name ends in `speed` or `share`.
    STAGE_FEED_SHARES: Setup => "kerfline:stage-feed-shares" as Vec<f64>;
    /// The powers that it gives there: each number whose name ends in `power`.
    STAGE_POWERS: Setup => "kerfline:stage-powers" as Vec<f64>;
    /// The shares of a pierce delay that it gives there: each number whose name ends in `delay`.
    STAGE_DELAY_SHARES: Setup => "kerfline:stage-delay-shares" as Vec<f64>;

    /// The cost of an hour of machine time. Without it, time is not costed.
    RATE_PER_HOUR: Machine => "rate_per_hour" as f64, not_negative;
    /// The cost of one pierce. Without it, pierces are not costed.
    RATE_PER_PIERCE: Machine => "rate_per_pierce" as f64, not_negative;
    /// The cost of a metre of cut. Without it, length is not costed.
    RATE_PER_METRE: Machine => "rate_per_metre" as f64, not_negative;
    /// Printed beside costs.
    CURRENCY: Machine => "currency" as String;
    /// How far the touch plate's top lies above the material. Without it, Z is probed only if the operator gives it.
    PLATE_THICKNESS: Machine => "kerfline:plate-thickness" as f64, not_negative;
    /// How far the touch plate's sides lie outside the material's. Without it, the operator must give it for a corner.
    PLATE_WALL: Machine => "kerfline:plate-wall" as f64, not_negative;
    /// The diameter of what touches the plate. Without it, that is the tool's.
    PROBE_DIAMETER: Machine => "kerfline:probe-diameter" as f64, not_negative;
    /// The feed at which a probe searches.
    PROBE_FEED: Machine => "kerfline:probe-feed" as f64, positive;
    /// The feed of its second touch.
    PROBE_SLOW_FEED: Machine => "kerfline:probe-slow-feed" as f64, positive;
    /// How far a probe searches.
    PROBE_DISTANCE: Machine => "kerfline:probe-distance" as f64, positive;
    /// Where the machine parks, in its own coordinates: X, Y and perhaps Z.
    PARK: Machine => "kerfline:park" as Vec<f64>;
    /// The profile's macros, in pairs: a name, and its lines.
    MACROS: Machine => "kerfline:macros" as Vec<String>;
    /// The share of a laser's full power that shows its place and marks nothing.
    FRAMING_POWER: Machine => "kerfline:framing-power" as f64, positive;
    /// The rotary axes. Each carries the later ones on its own side, head or table. Without any, the tool stays upright.
    ROTARY_AXES: Machine => "kerfline:rotary-axes" as Vec<RotaryAxis>;
    /// The most degrees that a rotary axis turns in a minute.
    ROTARY_FEED: Machine => "kerfline:rotary-feed" as f64, positive;
    /// The controller keeps the tip on its path while rotary axes turn, so a program's X, Y and Z are the tip's on the work.
    FOLLOWS_TIP: Machine => "kerfline:follows-tip" as bool;
    /// The outline of the nozzle and what carries it, from the tip up: each x is a radius, and its y the height above the
    /// tip. The last radius goes on upwards. Without it, only the tip is held against the work.
    HEAD: Machine => "kerfline:head" as Vec<Point>;

    /// This is the tool of that index, with the values that a layer rule gives. Nothing is changed on the machine.
    SAME_AS: Tool => "kerfline:same-as" as u32;
    /// The power at which it marks, from 0 to 1. A torch or a jet can mark only if it has one, or a stage gives one.
    MARK_POWER: Tool => "kerfline:mark-power" as f64, not_negative;
    /// The feed at which it marks.
    MARK_FEED: Tool => "kerfline:mark-feed" as f64, positive;
    /// How often it runs over a mark. Without it, once.
    MARK_PASSES: Tool => "kerfline:mark-passes" as u32, at_least_one;
    /// 1 if it marks with air, and 0 if without. Without it, as it cuts.
    MARK_AIR: Tool => "kerfline:mark-air" as u32;

    /// The stock was made to fit its parts, so a nester that refines them need not keep within it.
    FITTED: Stock => "fitted" as bool;
    /// For each keep-out area, how far it stands above the material, or -1 where the job does not say. Nothing may pass
    /// over an area that has no height.
    KEEP_OUT_HEIGHTS: Stock => "kerfline:keep-out-heights" as Vec<f64>;
    /// The paths that earlier stages have cut into a block of models, for a strategy. It is there, though perhaps empty,
    /// once a stage has roughed. Without it, a finishing stage takes the block to have been roughed elsewhere.
    EARLIER_PATHS: Stock => "kerfline:earlier-paths" as Vec<TipPath>;

    /// What the file shows of one layer, in the words that the manual lists under "Facts". There is one for each layer
    /// that has any.
    LAYER_FACTS: Drawing => "kerfline:layer-facts" as LayerWords;
    /// The names of the groups and layers round one layer's curves, from the innermost.
    LAYER_GROUPS: Drawing => "kerfline:layer-groups" as LayerWords;
    /// The millimetres in one of the file's units. Without it, the user has settled the size, and it is not doubted.
    UNIT: Drawing => "kerfline:unit" as f64, positive;
    /// The file states no units, and `kerfline:unit` is the job's.
    UNIT_ASSUMED: Drawing => "kerfline:unit-assumed" as bool;
    /// The millimetres in a unit that a weaker sign in the file points to.
    UNIT_HINTED: Drawing => "kerfline:unit-hinted" as f64, positive;
    /// A program that wrote the file, by its name in the table of writers. There is one for each.
    WRITER: Drawing => "kerfline:writer" as String;
    /// The file's lines already lie this many millimetres out in the scrap, to allow for the kerf.
    DRAWN_OFFSET: Drawing => "kerfline:drawn-offset" as f64, not_negative;

    /// This is a whole layout that is cut as drawn. Its outline is suppressed, its lines are slits, and those that
    /// touch each other are listed in an order that frees nothing early.
    FOLLOWS_LINES: Part => "kerfline:follows-lines" as bool;
    /// It lies too near another part of its file to be cut where it is drawn.
    CROWDED: Part => "kerfline:crowded" as bool;
    /// Its edges lie up to this many millimetres from the drawing's lines, because the tool is to run on those lines.
    EDGE_SHIFT: Part => "kerfline:edge-shift" as f64, not_negative;
    /// Limits the machining of a model. There is one for each curve of the boundary; together they form closed loops,
    /// and a loop inside another is a hole. Without any, the model's silhouette is the limit.
    BOUNDARY: Part => "boundary" as Vec<Point>;
    /// Places on its edges where the user wants cuts to start.
    STARTS: Part => "starts" as Vec<Point>;
    /// Places on its edges where the user wants tabs.
    TABS: Part => "tabs" as Vec<Point>;
    /// What its file calls it, where the file holds several.
    NAME: Part => "kerfline:name" as String;
    /// It lies in an opening of another part of its file and belongs to that part's design, as the middle of an O does.
    ISLAND: Part => "kerfline:island" as bool;
    /// The factor by which the host has scaled its file, to give it the job's `width` or `height`.
    SCALED_BY: Part => "kerfline:scaled-by" as f64, positive;
    /// For the stage that labels: its row in a part list, in pairs: a column's heading, and its cell.
    COLUMNS: Part => "kerfline:columns" as Vec<String>;
    /// For the stage that labels, which gets each placed copy as a part: its number on its sheet, its sheet's number,
    /// its number among the copies of its part, each from 1, and then 1 if it lies turned over, or else 0.
    COPY: Part => "kerfline:copy" as Vec<f64>;
    /// One for each bend of an unfolded part: the x and y of its line's two ends, its angle in degrees, and its inner
    /// radius. The angle is positive if the flange rises towards the tool. Without any, the part stays flat.
    BEND: Part => "kerfline:bend" as Vec<f64>;
    /// One for each closed edge of a flat part that leans. The part's outline or hole then only bounds that edge on both
    /// faces of the sheet, so that a nester keeps its spacing. Without any, all edges are upright.
    RULED_EDGE: Part => "kerfline:ruled-edge" as RuledEdge;
    /// Pairs of a layer's index and an angle in degrees. The part's edges that lie along that layer's curves lean by it.
    /// The drawing is the wider face, and above 0 that is the bottom.
    BEVELS: Part => "kerfline:bevels" as Vec<f64>;
    /// The model's vector that its slices have along Z, after the shortest turn, or half a turn about X if it points down.
    /// A print's slices are then held against the model. Without it, a difference between them is only a warning.
    MODEL_UP: Part => "kerfline:model-up" as Point3;

    /// A fill is scanned a second time, square to the first.
    CROSS_HATCH: LayerSettings => "kerfline:cross-hatch" as bool;
    /// All lines burn in one direction. Without it, the beam burns on its way back too.
    ONE_WAY: LayerSettings => "kerfline:one-way" as bool;
    /// How far the head runs dark before and after each line. Without it, as far as it needs to reach its feed.
    OVERSCAN: LayerSettings => "kerfline:overscan" as f64, not_negative;
    /// How far the burn lags behind the program along each line, so that the program must switch that much earlier.
    BACKLASH: LayerSettings => "kerfline:backlash" as f64;
    /// How a picture's greys are burnt.
    DITHER: LayerSettings => "kerfline:dither" as Dither;
    /// The darkness, from 0 to 1, above which the dither `threshold` burns. Without it, that is a half.
    THRESHOLD: LayerSettings => "kerfline:threshold" as f64, not_negative;
    /// The power of the lightest grey that `greyscale` burns. Black gets the layer's `power`. Without it, that is 0.
    LEAST_POWER: LayerSettings => "kerfline:least-power" as f64, not_negative;
    /// First, a picture's lightness, from 0 to 1, is moved away from a half by this factor. Without it, that is 1.
    CONTRAST: LayerSettings => "kerfline:contrast" as f64, positive;
    /// Then it is raised to the power of one over this, so that more is lighter. Without it, that is 1.
    GAMMA: LayerSettings => "kerfline:gamma" as f64, positive;
    /// Then what is light burns, and not what is dark. What is transparent never burns.
    INVERTED: LayerSettings => "kerfline:inverted" as bool;

    /// This is the thick inside of a slab whose outer band has thin layers.
    CORE: Slice => "core" as bool;
    /// The least thickness kept the layer from being as thin as its rule asks.
    LIMITED: Slice => "limited" as bool;
    /// The cusp that the layer leaves, in millimetres, for the report.
    CUSP_MM: Slice => "cusp_mm" as f64, only_shown;
    /// Takes the slice's x, y and heights into its part's coordinates, and its z is the tool's axis. A part whose slices
    /// have one lists them in the order that they are built. Without it, the slice is level.
    FRAME: Slice => "kerfline:frame" as Frame;
    /// The piece of a divided model that it belongs to. The slices of one piece lie on each other as their x, y and heights
    /// say, whatever their frames. Without it, that is piece 0, which stands on the bed.
    PIECE: Slice => "kerfline:piece" as u32;
    /// How much thicker the slice is for each millimetre along its x and its y. Its top is flat, and it is as thick as its
    /// heights say where x and y are 0. Without it, the slice is even.
    WEDGE: Slice => "kerfline:wedge" as Point;

    /// How many millimetres of the job's tolerance the cut has used up. Without it, fitting may use its own share.
    DEVIATION: Cut => "deviation" as f64;
    /// How many millimetres this finishing cut means to leave at most. Without it, the cut promises no finish.
    CUSP: Cut => "cusp" as f64;
    /// The moves between the leads are one loop, repeated this many times. Without it, they are made once.
    LAPS: Cut => "laps" as u32, at_least_one;
    /// The hole is cut slowly, and may be overburnt.
    SMALL_HOLE: Cut => "small_hole" as bool;
    /// A roughing loop, this far from the finishing loop that waits for it. Without it, the cut leaves a finished edge.
    ALLOWANCE: Cut => "allowance" as f64, not_negative;
    /// Earlier cuts have cleared the material above it to this depth. Without it, the material is whole.
    CLEARED: Cut => "cleared" as f64, not_negative;
    /// The tips of its dog-bones.
    RELIEFS: Cut => "reliefs" as Vec<Point>;
    /// Pairs of points on an outline. From the first of each to the second, counter-clockwise, it runs in a bay at whose
    /// mouth its kerf meets itself. It must not start there, and a tab there would hold nothing.
    MOUTHS: Cut => "kerfline:mouths" as Vec<Point>;
    /// The hole is narrower than the kerf, and is cut all the same.
    OVERSIZE: Cut => "oversize" as bool;
    /// This slit of a layout that is cut as drawn lies inside no other, so it may free a part.
    OUTERMOST: Cut => "kerfline:outermost" as bool;
    /// The stretches of a shared cut on which a tab would hold. Without it, there are none.
    BORDERS: Cut => "borders" as Vec<Border>;
    /// 1 if the air is on for this cut, and 0 if it is off. Without it, the cut's tool says.
    CUT_AIR: Cut => "kerfline:air" as u32;
    /// What a printer's bead is for. Without it, the bead is part of the model.
    BEAD: Cut => "kerfline:bead" as Bead;

    /// The cuts are linked, so no cut's ends may move.
    LINKED: Toolpath => "linked" as bool;
    /// How the cuts were led in, so that a later stage can lead in again after a tab. Without it, they have no leads.
    LEADS: Toolpath => "leads" as LeadSettings;
    /// The width of material that the job wants a tab to leave. The first stage to give it fixes it. Without it, a tab
    /// may be up to 20 mm wide, or four kerfs if that is more.
    TAB_WIDTH: Toolpath => "kerfline:tab-width" as f64, positive;
    /// How far above the underside the job wants the top of a mill's tabs. The first stage to give it fixes it. Without
    /// it, tabs are as high as they are planned.
    TAB_HEIGHT: Toolpath => "kerfline:tab-height" as f64, positive;
    /// The job wants every part to stay joined to the sheet. The first stage to give it fixes it. Without it, only the
    /// parts that have tabs must.
    HOLDS_ALL: Toolpath => "kerfline:holds-all" as bool;
    /// What the job asks of a stage that roughs or finishes models. There is one for each such stage, even if it cuts
    /// nothing, and the verifier holds the program to it. Without any, a model's completeness is not proved.
    MODEL_STAGE: Toolpath => "kerfline:model-stage" as ModelStage;
    /// How deep the job wants a print to be solid behind its walls. Without it and the next two, the plan alone says how
    /// full the layers are.
    WALL_DEPTH: Toolpath => "kerfline:wall-depth" as f64, not_negative;
    /// The same under its top and over its bottom.
    SKIN_DEPTH: Toolpath => "kerfline:skin-depth" as f64, not_negative;
    /// The share of the rest that is filled.
    INFILL_SHARE: Toolpath => "kerfline:infill-share" as f64, not_negative;
    /// How far the job lets a bead run through the air between two places that hold it.
    LONGEST_BRIDGE: Toolpath => "kerfline:longest-bridge" as f64, not_negative;
    /// The gap that the job leaves between supports and the model, so that they come off.
    SUPPORT_GAP: Toolpath => "kerfline:support-gap" as f64, not_negative;
    /// How many degrees the job lets a wall lean with nothing under it.
    GREATEST_LEAN: Toolpath => "kerfline:greatest-lean" as f64, not_negative;

    /// The filament's diameter. A print cannot be verified without it.
    FILAMENT_DIAMETER: Motion => "filament_diameter" as f64, positive;
    /// The spindle's revolutions a minute: below 0 backwards, and 0 where no speed is given. Without it, speed and
    /// direction are not checked, and so on for each of the next seven.
    SPINDLE_SPEED: Motion => "kerfline:spindle-speed" as Vec<Change>;
    /// 1 where the tool's air or coolant comes on, and 0 where it goes off.
    AIR: Motion => "kerfline:air" as Vec<Change>;
    /// 1 where the tool's length is applied, and 0 where it is cancelled or the tool is changed.
    TOOL_LENGTH: Motion => "kerfline:tool-length" as Vec<Change>;
    /// How many millimetres the controller may round corners by, or -1 for any amount.
    CORNER_ROUNDING: Motion => "kerfline:corner-rounding" as Vec<Change>;
    /// The work offset that is selected, counted from 1, or 0 where the origin is set to wherever the tool stands.
    WORK_OFFSET: Motion => "kerfline:work-offset" as Vec<Change>;
    /// 1 at a touch-off, and 0 where the tool then goes to a height that does not count from it.
    Z_ZEROED: Motion => "kerfline:z-zeroed" as Vec<Change>;
    /// The nozzle's temperature in degrees Celsius. A first heating counts once the program has waited for it.
    NOZZLE_TEMPERATURE: Motion => "kerfline:nozzle-temperature" as Vec<Change>;
    /// The same for the bed.
    BED_TEMPERATURE: Motion => "kerfline:bed-temperature" as Vec<Change>;
    /// 1 where the tool that comes on is a marker, which cannot cut, and 0 where it is the cutting tool again.
    MARKER: Motion => "kerfline:marker" as Vec<Change>;
    /// The program sets a beam's power. Without it, it does so if any step's power is below 1.
    POWER_STATED: Motion => "kerfline:power-stated" as bool;
    /// The modes that the program relies on before it has set them, in words. Without it, modes are not checked.
    UNSTATED_MODES: Motion => "kerfline:unstated-modes" as Vec<String>;
    /// The properties whose values the controller sets itself, by their names in the report.
    CONTROLLER_OWNS: Motion => "kerfline:controller-owns" as Vec<String>;
    /// The seconds that the job's post is to give a spindle to start. Without it, the wait is not checked.
    ASKED_SPIN_UP: Motion => "kerfline:asked-spin-up" as f64, not_negative;
    /// The feed at which the job's post is to probe. Without it, that feed is not checked.
    ASKED_PROBE_FEED: Motion => "kerfline:asked-probe-feed" as f64, not_negative;
    /// The work offset that the job's post is to select, counted from 1. Without it, that is the first, or none.
    ASKED_WORK_OFFSET: Motion => "kerfline:asked-work-offset" as u32, at_least_one;
    /// The nozzle's temperature that the job's post is to set. Without it, that temperature is not checked.
    ASKED_NOZZLE_TEMPERATURE: Motion => "kerfline:asked-nozzle-temperature" as f64, not_negative;
    /// The same for the bed.
    ASKED_BED_TEMPERATURE: Motion => "kerfline:asked-bed-temperature" as f64, not_negative;

    /// The position in the machine's own coordinates. With it, Kerfline notices an origin that has moved.
    MACHINE_POSITION: Status => "machine_position" as Point3;
    /// Z does not count from the material's top: `--outline` then homes to lift, and a resume compares only X and Y.
    OWN_HEIGHTS: Status => "own_heights" as bool;
    /// The feed override, in per cent.
    FEED_OVERRIDE: Status => "feed_override" as u32, only_shown;
    /// The rapid override, in per cent.
    RAPID_OVERRIDE: Status => "rapid_override" as u32, only_shown;
    /// The power override, in per cent.
    POWER_OVERRIDE: Status => "power_override" as u32, only_shown;
    /// The controller's inputs that are active, in its own letters.
    INPUTS: Status => "inputs" as String, only_shown;
    /// Whether the machine has been homed since it last lost its position. Without it, that is not known.
    HOMED: Status => "kerfline:homed" as bool;
    /// The firmware's name, a space and its version.
    FIRMWARE: Status => "kerfline:firmware" as String;
    /// The S word that the controller takes for full power or speed. From a driver that reads: the program's.
    FULL_POWER: Status => "kerfline:full-power" as f64, positive;
    /// Whether the controller darkens the tool in rapids.
    LASER_MODE: Status => "kerfline:laser-mode" as bool;
    /// The length of each axis as the controller's settings give it, or 0 where they give none.
    TRAVEL: Status => "kerfline:travel" as Point3;
    /// The space that the controller keeps moves within, in the program's present coordinates. An axis that it does not
    /// limit runs from the least number to the greatest. Without it, there are no such limits.
    SOFT_LIMITS: Status => "kerfline:soft-limits" as Box3;
    /// The top feed of the slower of X and Y, as the controller's settings give it.
    RAPID_FEED: Status => "kerfline:rapid-feed" as f64, positive;
    /// The same for the acceleration.
    ACCELERATION: Status => "kerfline:acceleration" as f64, positive;
    /// The work offset in use, counted from 1. From a driver that reads: the one that the program selects.
    SELECTED_OFFSET: Status => "kerfline:selected-offset" as u32, at_least_one;
    /// Where the last probe closed, in the program's present coordinates. It is left out after a miss.
    CONTACT: Status => "kerfline:contact" as Point3;
    /// Why the machine is held, in words such as "the safety door is open". Without it, a hold is a plain pause.
    HELD_FOR: Status => "kerfline:held-for" as String;
    /// The program waits for this tool to be fitted, and the machine takes commands until `Resume`.
    TOOL_CHANGE: Status => "kerfline:tool-change" as String;
    /// The nozzle's temperature and its target, in degrees Celsius.
    NOZZLE: Status => "kerfline:nozzle" as Vec<f64>;
    /// The same for the bed.
    BED: Status => "kerfline:bed" as Vec<f64>;
}

#[cfg(test)]
mod tests;

//! Every attribute that Kerfline or a standard plugin reads, with its type and its meaning.
//!
//! ```text
//! let laps = keys::LAPS.get(&cut).unwrap_or(1);
//! keys::SMALL_HOLE.set(&mut cut, true);
//! ```
//!
//! The host refuses a result in which one of these has a value of another type. A plugin may add attributes of its own
//! under any other name that does not start with [`RESERVED_PREFIX`].

mod key;
mod values;

pub use key::{Entry, Key, Owner, check};
pub use values::{Border, KeyValue, LayerWords, LeadSettings};

use crate::{Cut, Description, Drawing, Machine, Motion, Part, Point, Point3, Setup, Slice, Status, Stock, Toolpath};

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

    /// The cost of an hour of machine time. Without it, time is not costed.
    RATE_PER_HOUR: Machine => "rate_per_hour" as f64, not_negative;
    /// The cost of one pierce. Without it, pierces are not costed.
    RATE_PER_PIERCE: Machine => "rate_per_pierce" as f64, not_negative;
    /// The cost of a metre of cut. Without it, length is not costed.
    RATE_PER_METRE: Machine => "rate_per_metre" as f64, not_negative;
    /// Printed beside costs.
    CURRENCY: Machine => "currency" as String;

    /// The stock was made to fit its parts, so a nester that refines them need not keep within it.
    FITTED: Stock => "fitted" as bool;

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

    /// This is the thick inside of a slab whose outer band has thin layers.
    CORE: Slice => "core" as bool;
    /// The least thickness kept the layer from being as thin as its rule asks.
    LIMITED: Slice => "limited" as bool;
    /// The cusp that the layer leaves, in millimetres, for the report.
    CUSP_MM: Slice => "cusp_mm" as f64, only_shown;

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

    /// The cuts are linked, so no cut's ends may move.
    LINKED: Toolpath => "linked" as bool;
    /// How the cuts were led in, so that a later stage can lead in again after a tab. Without it, they have no leads.
    LEADS: Toolpath => "leads" as LeadSettings;

    /// The filament's diameter. A print cannot be verified without it.
    FILAMENT_DIAMETER: Motion => "filament_diameter" as f64, positive;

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
}

#[cfg(test)]
mod tests;

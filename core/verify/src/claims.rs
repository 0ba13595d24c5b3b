//! The properties of a program, and how far each one has been proved.

use std::collections::BTreeMap;

/// How far a property has been proved. The later ones are the weaker.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Standing {
    Proved,
    /// It rests on the controller, the operator or the shop's own choice.
    Assumed,
    Unchecked,
}

impl Standing {
    pub const ALL: [Self; 3] = [Self::Proved, Self::Assumed, Self::Unchecked];

    /// As the heading of a list.
    pub fn title(self) -> &'static str {
        match self {
            Self::Proved => "Proved",
            Self::Assumed => "Assumed",
            Self::Unchecked => "Not checked",
        }
    }
}

/// What is known of one property of a program in which no error was found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Claim {
    /// A name such as `pierce-delay`.
    pub property: &'static str,
    pub standing: Standing,
    /// What was proved or assumed, or why it was not checked.
    pub detail: String,
}

impl Claim {
    pub fn unchecked(property: &'static str, why: impl Into<String>) -> Self {
        Self { property, standing: Standing::Unchecked, detail: why.into() }
    }

    /// For several programs: each property once, at its weakest.
    pub fn weakest<'a>(claims: impl IntoIterator<Item = &'a Self>) -> Vec<Self> {
        let mut merged: Vec<Self> = Vec::new();
        for claim in claims {
            match merged.iter_mut().find(|known| known.property == claim.property) {
                Some(known) if known.standing < claim.standing => *known = claim.clone(),
                Some(_) => {}
                None => merged.push(claim.clone()),
            }
        }
        merged
    }
}

macro_rules! properties {
    ($($case:ident => $name:literal, $proved:literal;)+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) enum Property { $($case),+ }

        impl Property {
            pub fn name(self) -> &'static str {
                match self { $(Self::$case => $name),+ }
            }

            fn proved(self) -> &'static str {
                match self { $(Self::$case => $proved),+ }
            }

            /// The codes for a value that is far from the job's, a little off, and left out.
            pub fn codes(self) -> [&'static str; 3] {
                match self {
                    $(Self::$case => [concat!("wrong-", $name), concat!($name, "-trimmed"), concat!($name, "-omitted")]),+
                }
            }
        }
    };
}

properties! {
    Gouges => "gouges", "no move takes material from a part";
    Completeness => "completeness", "all that the tools can reach is cut";
    Engraving => "engraving", "each fill and picture gets its dose, and nothing beside it is burnt";
    EngravingDepth => "engraving-depth", "no fill or picture gets the dose that the job cuts with";
    Overscan => "overscan", "the head has its feed wherever it engraves";
    Layers => "layers", "each bead lies in its layer, with the right amount of filament";
    Standing => "standing", "each bead lies on the bed or on earlier beads, or bridges between them";
    Volume => "volume", "each part of each layer gets the filament that its walls, skins and infill need";
    Collisions => "collisions", "the head meets neither the table nor anything that is built";
    Order => "order", "nothing is cut on a part that is already loose";
    Holding => "holding", "each tabbed part is still joined to the sheet at the end";
    CutterLoad => "cutter-load", "no pass is deeper than the tool's step-down";
    Rapids => "rapids", "no rapid runs with the tool engaged";
    Travel => "travel", "every move stays within the machine's travel";
    RotaryAxes => "rotary-axes", "each rotary axis keeps within its limits and its speed";
    BetweenBlocks => "between-blocks", "while the axes turn, the tool keeps to its line within the tolerance";
    Head => "head", "the head keeps clear of the work and the clamps";
    TiltedWork => "tilted-work", "the tool is followed as it leans";
    KeepOut => "keep-out", "the tool keeps off each keep-out area, if it starts where the job says";
    Feed => "feed", "each cut runs at the job's feed";
    PlungeFeed => "plunge-feed", "the tool goes down at the job's plunge feed";
    SpindleSpeed => "spindle-speed", "each tool turns at the job's speed";
    SpindleDirection => "spindle-direction", "the spindle turns forwards";
    SpinUp => "spin-up", "the program waits for the spindle before it cuts";
    Power => "power", "each cut runs at the job's power";
    Passes => "passes", "each line is cut as often as the job asks";
    PierceHeight => "pierce-height", "the tool comes on at the job's pierce height";
    PierceDelay => "pierce-delay", "each pierce waits for the job's delay";
    CutHeight => "cut-height", "each cut runs at the job's height";
    TouchOff => "touch-off", "the material is found, and Z is set from it, before each pierce";
    ProbeFeed => "probe-feed", "the probe runs at the post's feed";
    Dwells => "dwell", "the tool does not linger in a cut";
    Temperature => "temperature", "nozzle and bed are at the post's temperatures";
    Air => "air", "air or coolant runs where the job asks for it";
    Tool => "tool", "the program selects each tool before it cuts with it";
    ToolLength => "tool-length", "each tool's length is applied before it cuts";
    CornerRounding => "corner-rounding", "the controller may round corners by no more than the tolerance";
    Modes => "modes", "the program sets the units, distance mode and plane that it relies on";
    WorkOffset => "work-offset", "the program selects the post's work offset";
    End => "end", "the program ends with the tool off and clear of the work";
    Drawing => "drawing", "";
    Setup => "setup", "";
}

/// Each property that applies to a program, at the weakest that any check has said of it.
#[derive(Default)]
pub(crate) struct Ledger(BTreeMap<Property, (Standing, Option<String>)>);

impl Ledger {
    /// Says that these are checked, so that they are proved unless something weaker is said.
    pub fn check(&mut self, properties: &[Property]) {
        for &property in properties {
            self.0.entry(property).or_insert((Standing::Proved, None));
        }
    }

    pub fn assume(&mut self, property: Property, what: impl Into<String>) {
        self.weaken(property, Standing::Assumed, || what.into());
    }

    pub fn skip(&mut self, property: Property, why: impl Into<String>) {
        self.weaken(property, Standing::Unchecked, || why.into());
    }

    pub fn weaken(&mut self, property: Property, standing: Standing, detail: impl FnOnce() -> String) {
        if self.0.get(&property).is_none_or(|(old, _)| *old < standing) {
            self.0.insert(property, (standing, Some(detail())));
        }
    }

    pub fn finish(self) -> Vec<Claim> {
        let claim = |(property, (standing, detail)): (Property, (Standing, Option<String>))| Claim {
            property: property.name(),
            standing,
            detail: detail.unwrap_or_else(|| property.proved().into()),
        };
        self.0.into_iter().map(claim).collect()
    }
}

//! Whether anybody would cut parts of a size, and in which units they would.

use kerfline_sdk::{Diagnostic, Severity};

const INCH: f64 = 25.4;

/// Each unit in millimetres, with its name and the word for `--units`, if it has one.
const UNITS: &[(f64, &str, &str)] = &[
    (1.0, "millimetres", "mm"),
    (INCH, "inches", "in"),
    (10.0, "centimetres", "cm"),
    (1000.0, "metres", "m"),
    (304.8, "feet", ""),
    (914.4, "yards", ""),
    (100.0, "decimetres", ""),
    (0.001, "micrometres", ""),
    (0.0254, "thousandths of an inch", ""),
];

/// Millimetres. Few machines take work that is longer, or wider, than these.
const LONGEST_WORK: f64 = 6500.0;
const WIDEST_WORK: f64 = 2600.0;
/// The largest part of a file is seldom smaller than this, and all but never smaller than that.
const SMALL: f64 = 13.0;
const TINY: f64 = 3.0;
/// No screw or pin goes through a hole under this, and holes over that are windows.
const FINEST_HOLE: f64 = 0.8;
const WIDEST_SCREW_HOLE: f64 = 45.0;

/// The largest part of a file, as it was read.
#[derive(Clone, Debug, Default)]
pub struct Measures {
    /// Millimetres along each axis.
    pub size: Vec<f64>,
    /// The diameters of its round holes.
    pub holes: Vec<f64>,
    /// The widths of the holes and slots in all parts.
    pub openings: Vec<f64>,
    /// The longer side of the whole layout.
    pub layout: f64,
    /// It is more than a plain disc or box.
    pub is_detailed: bool,
    /// The millimetres in the unit that it was read in.
    pub unit: f64,
    /// The file states no unit.
    pub is_assumed: bool,
    /// A unit that a weaker sign in the file points to.
    pub hinted: Option<f64>,
}

struct Sign {
    is_large: bool,
    /// The size is absurd, and not merely odd.
    is_sure: bool,
    holds: fn(&Measures) -> bool,
}

/// The first that holds decides.
const SIGNS: &[Sign] = &[
    Sign {
        is_large: true,
        is_sure: true,
        holds: |it| it.longest() > LONGEST_WORK || it.size.iter().filter(|&&side| side > WIDEST_WORK).count() > 1,
    },
    // Screw holes of 2 to 10 mm, read as inches.
    Sign {
        is_large: true,
        is_sure: true,
        holds: |it| {
            it.unit > 10.0 && it.longest() > 100.0 * SMALL && it.holes.len() > 1 && it.finest_hole() > WIDEST_SCREW_HOLE
        },
    },
    Sign {
        is_large: true,
        is_sure: false,
        holds: |it| it.hinted.is_some_and(|unit| unit < it.unit) && it.longest() > 1000.0,
    },
    Sign { is_large: false, is_sure: true, holds: |it| it.longest() < TINY },
    Sign { is_large: false, is_sure: true, holds: |it| it.longest() < SMALL && it.finest_hole() < 0.75 * FINEST_HOLE },
    Sign { is_large: false, is_sure: true, holds: |it| it.is_assumed && it.longest() < SMALL && it.is_detailed },
    Sign {
        is_large: false,
        is_sure: true,
        holds: |it| {
            it.is_assumed
                && it.longest() < 100.0
                && !it.holes.is_empty()
                && it.holes.iter().all(|&hole| hole < FINEST_HOLE)
        },
    },
    // Slots for sheet of up to 3/4 inch, read as millimetres.
    Sign {
        is_large: false,
        is_sure: true,
        holds: |it| {
            let fine = it.openings.iter().filter(|&&width| width < FINEST_HOLE).count();
            it.is_assumed && it.layout < 100.0 && fine >= 3 && 3 * fine >= it.openings.len()
        },
    },
    Sign { is_large: false, is_sure: false, holds: |it| it.is_assumed && it.longest() < SMALL },
    Sign {
        is_large: false,
        is_sure: false,
        holds: |it| it.is_assumed && it.hinted.is_some_and(|unit| unit > it.unit) && it.longest() < 50.0,
    },
];

impl Measures {
    fn longest(&self) -> f64 {
        self.size.iter().copied().fold(0.0, f64::max)
    }

    fn finest_hole(&self) -> f64 {
        self.holes.iter().copied().fold(f64::INFINITY, f64::min)
    }

    fn sign(&self) -> Option<&'static Sign> {
        SIGNS.iter().find(|sign| self.longest() > 0.0 && (sign.holds)(self))
    }

    fn read_in(&self, unit: f64) -> Self {
        let scaled = |lengths: &[f64]| lengths.iter().map(|length| length * unit / self.unit).collect();
        Self {
            size: scaled(&self.size),
            holes: scaled(&self.holes),
            openings: scaled(&self.openings),
            layout: self.layout * unit / self.unit,
            unit,
            is_assumed: false,
            hinted: None,
            ..*self
        }
    }

    fn sides(&self) -> String {
        let figure = |side: &f64| format!("{side:.*}", if *side < 1.0 { 3 } else { 1 });
        self.size.iter().map(figure).collect::<Vec<_>>().join(" x ")
    }

    /// An error if the size is absurd and right in another unit, and a warning if it is only odd. `what` is measured.
    pub fn doubt(&self, what: &str) -> Option<Diagnostic> {
        /// More would only confuse.
        const MOST_OFFERED: usize = 2;
        let sign = self.sign()?;
        let is_right = |other: &Self| {
            other.sign().is_none() && other.longest() >= SMALL && (sign.is_large || other.layout <= WIDEST_WORK)
        };
        let offers: Vec<String> = (UNITS.iter())
            .filter(|(unit, _, word)| !word.is_empty() && !is_same(*unit, self.unit) && (*unit < self.unit) == sign.is_large)
            .map(|(unit, name, word)| (self.read_in(*unit), name, word))
            .filter(|(other, ..)| is_right(other))
            .take(MOST_OFFERED)
            .map(|(other, name, word)| {
                format!("in {name} it would measure {} mm: pass `--units {word}`, or set `units = \"{word}\"` under [[part]]", other.sides())
            })
            .collect();
        let severity = if sign.is_sure && !offers.is_empty() { Severity::Error } else { Severity::Warning };
        let message = format!(
            "read in {} {what} measures {} mm, which is implausibly {}",
            unit_name(self.unit),
            self.sides(),
            if sign.is_large { "large" } else { "small" }
        );
        let fix = if offers.is_empty() { "correct it with `scale` under [[part]]".into() } else { offers.join("; ") };
        let hint = format!("{fix}; if the size is right, `--scale 1` or `scale = 1` confirms it");
        Some(Diagnostic::new(severity, "implausible-size", message).hint(hint))
    }
}

fn is_same(unit: f64, other: f64) -> bool {
    /// A page's rounded size leaves its unit this far from exact.
    const SAME_UNIT: f64 = 1e-6;
    (unit / other - 1.0).abs() < SAME_UNIT
}

pub fn unit_name(millimetres: f64) -> String {
    let known = UNITS.iter().find(|(length, ..)| is_same(*length, millimetres));
    known.map_or_else(|| format!("units of {} mm", (millimetres * 1e9).round() / 1e9), |(_, name, _)| (*name).into())
}

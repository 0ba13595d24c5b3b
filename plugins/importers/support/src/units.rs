//! Chooses a file's units, says why, and doubts them when the size is implausible.

use kerfline_sdk::{Diagnostic, Host, Source};

const INCH: f64 = 25.4;
/// Millimetres. Few machines take work that is longer, or wider, than these.
const LONGEST_WORK: f64 = 6500.0;
const WIDEST_WORK: f64 = 2600.0;
/// Whole drawings smaller than these are suspect: where the file states its units, and where it does not.
const SMALLEST_STATED: f64 = 3.0;
const SMALLEST_ASSUMED: f64 = 13.0;
/// The plausible range narrows to this when something else in the file points to other units.
const CONTRADICTED: (f64, f64) = (50.0, 1000.0);

const NAMES: &[(f64, &str)] = &[
    (1.0, "millimetres"),
    (INCH, "inches"),
    (10.0, "centimetres"),
    (1000.0, "metres"),
    (304.8, "feet"),
    (914.4, "yards"),
    (100.0, "decimetres"),
    (0.001, "micrometres"),
    (0.0254, "thousandths of an inch"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum UnitSource {
    User,
    File,
    Assumed,
}

/// The length of a file's unit, and the reason for it.
#[derive(Clone, Debug)]
pub struct Scale {
    pub millimetres: f64,
    basis: UnitSource,
    reason: String,
    /// A unit, in millimetres, that a weaker sign in the file points to.
    pub hinted: Option<f64>,
}

impl Scale {
    /// The user's word, else the file's (`stated`, with where it says so), else the job's units.
    pub fn choose(source: &Source, stated: Option<(f64, &str)>) -> Self {
        let (millimetres, basis, reason) = match (source.unit, stated) {
            (Some(unit), Some((own, _))) if own != unit => {
                (unit, UnitSource::User, format!("as you asked, although the file says {}", name(own)))
            }
            (Some(unit), _) => (unit, UnitSource::User, "as you asked".into()),
            (None, Some((own, place))) => (own, UnitSource::File, format!("as {place} says")),
            (None, None) => (
                source.default_units.millimetres(),
                UnitSource::Assumed,
                "the job's units, because the file states none".into(),
            ),
        };
        Self { millimetres, basis, reason, hinted: None }
    }

    /// A unit that the importer has worked out from the file. `reason` follows "read in UNITS, ".
    pub fn derived(millimetres: f64, reason: String) -> Self {
        Self { millimetres, basis: UnitSource::File, reason, hinted: None }
    }

    /// Reports the choice, and any doubt. `size` is the extent along each axis, in millimetres.
    pub fn report(&self, size: &[f64], host: &dyn Host) {
        host.report(Diagnostic::note("units", format!("read in {}, {}", name(self.millimetres), self.reason)));
        if let Some(doubt) = self.warn_if_implausible(size) {
            host.report(doubt);
        }
    }

    /// A warning, with the fix, if nobody is likely to cut something of this size.
    fn warn_if_implausible(&self, size: &[f64]) -> Option<Diagnostic> {
        let longest = size.iter().copied().fold(0.0, f64::max);
        let contradicted = self.hinted.filter(|&hinted| hinted != self.millimetres);
        let smallest = match (contradicted, self.basis) {
            (Some(hinted), UnitSource::Assumed) if hinted > self.millimetres => CONTRADICTED.0,
            (_, UnitSource::Assumed) => SMALLEST_ASSUMED,
            _ => SMALLEST_STATED,
        };
        let too_large = longest > LONGEST_WORK
            || size.iter().filter(|&&side| side > WIDEST_WORK).count() > 1
            || (contradicted.is_some_and(|hinted| hinted < self.millimetres) && longest > CONTRADICTED.1);
        if self.basis == UnitSource::User || longest == 0.0 || !(too_large || longest < smallest) {
            return None;
        }
        let (word, unit) = match longest / self.millimetres * INCH {
            _ if too_large || self.millimetres < 1.0 => ("mm", 1.0),
            in_inches if in_inches < SMALLEST_ASSUMED => ("m", 1000.0),
            _ => ("in", INCH),
        };
        let sides = |factor: f64| size.iter().map(|side| figure(side * factor)).collect::<Vec<_>>().join(" x ");
        let message = format!(
            "read in {} it measures {} mm, which is implausibly {}",
            name(self.millimetres),
            sides(1.0),
            if too_large { "large" } else { "small" }
        );
        let hint = if (unit < self.millimetres) == too_large && unit != self.millimetres {
            format!(
                "in {} it would measure {} mm: if that is right, set `units = \"{word}\"` under [[part]], or pass `--units {word}`",
                name(unit),
                sides(unit / self.millimetres)
            )
        } else {
            "look for stray geometry, or correct the size with `scale` under [[part]]; setting `units` there confirms it".into()
        };
        Some(Diagnostic::warning("implausible-size", message).hint(hint))
    }
}

fn name(millimetres: f64) -> String {
    /// A page's rounded size leaves its unit this far from exact.
    const SAME_UNIT: f64 = 1e-6;
    let known = NAMES.iter().find(|(length, _)| (length / millimetres - 1.0).abs() < SAME_UNIT);
    known.map_or_else(|| format!("units of {} mm", (millimetres * 1e9).round() / 1e9), |(_, name)| (*name).into())
}

fn figure(millimetres: f64) -> String {
    format!("{millimetres:.*}", if millimetres < 1.0 { 3 } else { 1 })
}

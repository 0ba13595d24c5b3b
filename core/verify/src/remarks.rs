//! Sums up where parts differ from their drawings for want of a finer tool.

use crate::Sheet;
use crate::copy::Remark;
use crate::edges::FeatureSpec;
use crate::findings::counted;
use crate::messages::CopyResult;
use crate::ruled::TWIST_DEPTH;
use kerfline_model::{Diagnostic, Point, Severity};
use std::collections::BTreeMap;

/// One diagnostic for each part and kind of remark, pointing at the drawing. Plain corners share one note.
pub fn summed_up(sheet: &Sheet, copies: &[CopyResult]) -> Vec<Diagnostic> {
    /// How many parts have their own diagnostic of one kind.
    const PARTS_SHOWN: usize = 8;
    let mut groups: BTreeMap<(Remark, usize), (usize, &CopyResult, FeatureSpec, Point)> = BTreeMap::new();
    let mut seen = vec![false; sheet.case.sheet.parts.len()];
    for copy in copies.iter().filter(|copy| !copy.copy_findings.remarks.is_empty()) {
        if std::mem::replace(&mut seen[copy.part], true) {
            continue;
        }
        let mut places: Vec<&(Remark, FeatureSpec, Point)> = copy.copy_findings.remarks.iter().collect();
        places.sort_by(|a, b| a.0.cmp(&b.0).then(a.2.x.total_cmp(&b.2.x)).then(a.2.y.total_cmp(&b.2.y)));
        places.dedup_by_key(|place| (place.0, place.2));
        for &(remark, spec, point) in places {
            let shared = matches!(remark, Remark::InsideCorner | Remark::Twist | Remark::DogBone);
            let mut key = (remark, if shared { 0 } else { copy.part });
            if !groups.contains_key(&key) && groups.range((remark, 0)..=(remark, usize::MAX)).count() >= PARTS_SHOWN {
                key.1 = usize::MAX;
            }
            groups.entry(key).or_insert((0, copy, spec, point)).0 += 1;
        }
    }
    let diagnostic =
        |((remark, key), (count, copy, spec, point)): ((Remark, usize), (usize, &CopyResult, FeatureSpec, Point))| {
            let part = if key == usize::MAX { "other parts".into() } else { copy.target.part.label() };
            let (severity, code, message, hint) = remark_text(remark, count, &part, spec);
            let first = if count == 1 { "at" } else { "the first at" };
            let finding = Diagnostic::new(severity, code, format!("{message}; {first} {point} in the drawing"));
            let finding = Diagnostic { hint: hint.map(String::from), ..finding };
            copy.target.part.locate(finding, spec.origin, copy.to_sheet.point(point))
        };
    groups.into_iter().map(diagnostic).collect()
}

fn remark_text(
    remark: Remark,
    count: usize,
    part: &str,
    spec: FeatureSpec,
) -> (Severity, &'static str, String, Option<&'static str>) {
    let these = |one: &str, many: &str| counted(count, one, many);
    let warning = |code, message| (Severity::Warning, code, message, Some("use a finer tool, or change the drawing"));
    let width = 2.0 * spec.radius;
    match remark {
        Remark::InsideCorner => {
            let corners = these("inside corner keeps", "inside corners keep");
            (Severity::Note, "inside-corners", format!("{corners} the tool's radius of {:.3} mm", spec.radius), None)
        }
        Remark::Twist => {
            let walls = these("twisted wall keeps", "twisted walls keep");
            let most = TWIST_DEPTH * spec.radius;
            let message = format!("{walls} up to {most:.3} mm that a straight jet cannot reach");
            (Severity::Note, "twisted-walls", message, None)
        }
        Remark::DogBone => {
            let corners = these("inside corner is", "inside corners are");
            (Severity::Note, "dog-bones", format!("{corners} overcut, as planned"), None)
        }
        Remark::Notch => {
            let places = these("notch or narrow place", "notches or narrow places");
            warning("unreachable-notch", format!("the {width:.3} mm tool does not reach into {places} of {part}"))
        }
        Remark::TooSmall => {
            let openings = these("opening", "openings");
            warning("unreachable-hole", format!("the {width:.3} mm tool is too wide to cut {openings} of {part}"))
        }
        Remark::Oversize => {
            warning("oversize-hole", format!("the tool makes {} of {part} larger than drawn", these("hole", "holes")))
        }
        Remark::NotDrilled => {
            let message = format!("{} of {part} left out, as planned", these("drill hole", "drill holes"));
            (Severity::Note, "not-drilled", message, None)
        }
        Remark::Undersize => {
            let message = format!("the tool makes {} of {part} smaller than drawn", these("drill hole", "drill holes"));
            (
                Severity::Warning,
                "undersize-hole",
                message,
                Some("drill to size afterwards, or add a drill of that size"),
            )
        }
    }
}

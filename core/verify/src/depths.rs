//! Checks a cutter's depths against the table, its own length and what earlier strokes have cleared.

use crate::Sheet;
use crate::claims::{Ledger, Property};
use crate::findings::{FindingText, Findings};
use crate::spans::dot;
use crate::stroke::{Leg, Stroke, thickness};
use kerfline_model::{Point, ToolShape};

pub fn check(sheet: &Sheet, findings: &mut Findings, ledger: &mut Ledger) {
    let (setup, tolerance) = (sheet.case.setup, sheet.tolerance);
    match sheet.strokes.iter().map(|stroke| &setup.tools[stroke.tool]).find(|tool| tool.step_down.is_none()) {
        Some(tool) => ledger.skip(Property::CutterLoad, format!("tool {} has no `step_down`", tool.number)),
        None => ledger.check(&[Property::CutterLoad]),
    }
    let table = thickness(setup, sheet.case.sheet).map(|thickness| thickness + setup.machine.spoilboard);
    for (index, stroke) in sheet.strokes.iter().enumerate() {
        let (tool, depth) = (&setup.tools[stroke.tool], stroke.deepest());
        let say = |message: String, hint| FindingText { message, hint, line: stroke.line, point: stroke.path.end };
        if let Some(table) = table.filter(|table| depth > table + tolerance) {
            let message = format!("the cutter goes {depth:.3} mm deep, and the machine's table is at {table:.3} mm");
            findings.error("below-spoilboard", || say(message, "cut less deep, or check the thickness and spoilboard"));
        } else if let Some(length) = tool.length.filter(|length| depth > length + tolerance) {
            let message = format!("tool {} goes {depth:.3} mm deep, and reaches only {length:.3} mm", tool.number);
            findings.error("tool-too-short", || say(message, "use a longer tool"));
        }
        if stroke.is_point() {
            if stroke.rapid && !is_open(sheet, index, depth - tolerance) {
                let message = format!("a rapid drives the cutter {depth:.3} mm down into uncut material");
                findings.error("rapid-engaged", || say(message, "go down at the plunge feed"));
            }
        } else if tool.shape == ToolShape::Drill {
            let message = format!("tool {} is a drill, and moves sideways {depth:.3} mm deep", tool.number);
            findings.error("wrong-tool", || say(message, "select a cutter, or lift the drill first"));
        } else if let Some(step) = tool.step_down {
            let too_deep = |&share: &f64| {
                let depth = stroke.depth_at(share);
                depth > step + tolerance && !was_cleared(sheet, index, share, depth - step - tolerance)
            };
            if let Some(share) = [0.5, 1.0].into_iter().find(too_deep) {
                findings.error("step-down", || FindingText {
                    point: stroke.path.point_at(share),
                    ..say(
                        format!("a pass at {depth:.3} mm takes more than the tool's step-down of {step:.3} mm"),
                        "cut the passes above it first",
                    )
                });
            }
        }
    }
}

/// Whether earlier strokes have cleared room for the cutter down to `depth`, where `leg` goes straight down.
pub fn is_open_to(sheet: &Sheet, leg: &Leg, depth: f64) -> bool {
    let index = sheet.strokes.partition_point(|stroke| stroke.line < leg.step.line);
    index < sheet.strokes.len() && is_open(sheet, index, depth - sheet.tolerance)
}

/// Whether `test` holds for a stroke before `index` that swept over `point`, given its share nearest to it.
fn any_earlier(sheet: &Sheet, index: usize, point: Point, test: impl Fn(&Stroke, f64) -> bool) -> bool {
    sheet.swept.any(dot(point).bounds().grown(sheet.tolerance), |other| {
        let earlier = &sheet.strokes[other];
        other < index
            && earlier.path.distance_to(point) <= earlier.radius + sheet.tolerance
            && test(earlier, earlier.path.share_of(point))
    })
}

/// Whether there is room for the whole cutter down to `depth`, where stroke `index` goes down.
fn is_open(sheet: &Sheet, index: usize, depth: f64) -> bool {
    let Stroke { path, radius, .. } = sheet.strokes[index];
    depth <= 0.0
        || any_earlier(sheet, index, path.end, |earlier, share| {
            !earlier.rapid
                && earlier.depth_at(share) >= depth
                && earlier.path.distance_to(path.end) + radius <= earlier.radius + sheet.tolerance
        })
}

/// Whether an earlier pass went `depth` deep at this share of stroke `index`.
fn was_cleared(sheet: &Sheet, index: usize, share: f64, depth: f64) -> bool {
    /// Within this many radii behind the cutter, strokes at its level are the same pass.
    const SAME_PASS: f64 = 4.0;
    let stroke = &sheet.strokes[index];
    any_earlier(sheet, index, stroke.path.point_at(share), |earlier, at| {
        let behind = stroke.odometer - earlier.odometer - earlier.path.length() * at;
        let level = (earlier.depth_at(at) - stroke.depth_at(share)).abs() <= sheet.tolerance;
        let same_pass = earlier.run == stroke.run && level && behind < SAME_PASS * stroke.radius;
        !same_pass && earlier.depth_at(at) >= depth
    })
}

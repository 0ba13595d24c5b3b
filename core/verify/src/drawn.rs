//! Checks what a drawing asks for beyond its parts: that its own tabs stand, and that a layout which is cut as drawn has
//! each line cut once, and before the material round it comes loose.

use crate::edges::Feature;
use crate::findings::{FindingText, Findings};
use crate::messages::CopyResult;
use crate::spans::dot;
use crate::stroke::Effect;
use crate::{Sheet, loose};
use kerfline_geometry::{PolylineExt, Segment};
use kerfline_model::{Point, Process};

/// Cuts whose directions have a cosine above this run along one line.
const ALONG: f64 = 0.999;
/// Cuts may overlap by two kerfs and this many millimetres where they meet.
const OVERLAP: f64 = 2.0;

pub fn check(sheet: &Sheet, copies: &[CopyResult], findings: &mut Findings) {
    copies.iter().for_each(|copy| check_tabs(sheet, copy, findings));
    let mut samples: Vec<(&CopyResult, Point, usize)> = Vec::new();
    for copy in copies.iter().filter(|copy| copy.target.follows_lines) {
        let lines = &copy.target.lines;
        for chain in &lines.chains {
            let (start, end) = (chain.segments.start, chain.segments.end - 1);
            for edge in chain.segments.clone() {
                let line = lines.segment(edge).transformed(copy.to_sheet);
                let passes = along(sheet, &line, chain.spec.feature == Feature::Slit);
                if chain.spec.feature == Feature::Slit && line.length() > 4.0 * chain.spec.radius + OVERLAP {
                    check_once(sheet, copy, &line, &passes, findings);
                }
                // Rings are dear to test, so a few points stand for each line.
                if [start, start.midpoint(end), end].contains(&edge) {
                    samples.extend(passes.first().map(|&stroke| (copy, line.midpoint(), stroke)));
                }
            }
        }
    }
    // A knife's sheet is held flat all over.
    if samples.is_empty() || sheet.case.setup.machine.process == Process::Knife {
        return;
    }
    let points: Vec<Point> = samples.iter().map(|sample| sample.1).collect();
    for ((copy, point, stroke), freed) in samples.into_iter().zip(loose::freed_at(sheet, &points)) {
        if let Some(freed) = freed.filter(|freed| sheet.strokes[freed.stroke].run < sheet.strokes[stroke].run) {
            findings.error("cut-after-freed", || FindingText {
                message: format!(
                    "a line of {} is cut after line {} has cut the material round it free",
                    copy.target.part.label(),
                    sheet.strokes[freed.stroke].line
                ),
                hint: "cut inner lines before those that surround them",
                line: sheet.strokes[stroke].line,
                point,
            });
        }
    }
}

/// The strokes that run along the middle of `line`, in order.
fn along(sheet: &Sheet, line: &Segment, is_through: bool) -> Vec<usize> {
    let (middle, direction) = (line.midpoint(), line.tangent_at(0.5));
    let mut near = sheet.swept.touching(dot(middle).bounds().grown(sheet.tolerance));
    near.retain(|&stroke| {
        let stroke = &sheet.strokes[stroke];
        let runs_along = || stroke.path.tangent_at(stroke.path.share_of(middle)).dot(direction).abs() > ALONG;
        (!is_through || stroke.effect == Effect::Through)
            && stroke.path.distance_to(middle) <= sheet.tolerance
            && runs_along()
    });
    near.sort_unstable();
    near
}

fn check_once(sheet: &Sheet, copy: &CopyResult, line: &Segment, passes: &[usize], findings: &mut Findings) {
    // A line that only touches this one at a tangent is not on it a little further on.
    let stays_on = |stroke: &&usize| {
        let path = sheet.strokes[**stroke].path;
        [0.25, 0.75].into_iter().all(|share| path.distance_to(line.point_at(share)) <= sheet.tolerance / 4.0)
    };
    let mut strokes = passes.iter().filter(stays_on).map(|&stroke| &sheet.strokes[stroke]);
    let Some(first) = strokes.next() else { return };
    // A cutter goes over its ramp again within one run.
    let Some(again) =
        strokes.find(|it| it.run != first.run && (it.deepest() - first.deepest()).abs() <= sheet.tolerance)
    else {
        return;
    };
    findings.error("cut-twice", || FindingText {
        message: format!("a line of {} is cut again, after line {}", copy.target.part.label(), first.line),
        hint: "cut each line once",
        line: again.line,
        point: line.midpoint(),
    });
}

fn check_tabs(sheet: &Sheet, copy: &CopyResult, findings: &mut Findings) {
    for tab in &copy.target.drawn_tabs {
        let length = tab.length();
        let Some(half) = kerfline_geometry::stretches(tab, &[(length / 2.0, length)]).pop() else { continue };
        let point = copy.to_sheet.point(half.vertices[0].point);
        let near =
            sheet.swept.touching(dot(point).bounds().grown(sheet.tolerance)).into_iter().map(|it| &sheet.strokes[it]);
        let severing =
            near.filter(|it| it.effect == Effect::Through && it.path.distance_to(point) <= it.radius + sheet.tolerance);
        if let Some(line) = severing.map(|stroke| stroke.line).min() {
            findings.error("tab-cut", || FindingText {
                message: format!("a holding tab that {} draws is cut", copy.target.part.label()),
                hint: "leave the gap uncut, or set `tabs = \"close\"` in [stage.repair]",
                line,
                point,
            });
        }
    }
}

//! Puts the gouges and gaps that were found into words.

use crate::Sheet;
use crate::copy::{CopyFindings, Gap, Gouge};
use crate::edges::{Feature, FeatureSpec};
use crate::findings::{FindingText, Findings};
use crate::spans::dot;
use crate::stroke::{Depth, Effect, Leg, ProgramPoint, Stroke};
use crate::target::Target;
use kerfline_geometry::Affine;
use kerfline_model::{Point, StepKind, Tool};

/// A move within a kerf and this many millimetres of a missing cut was probably meant to make it.
const NEAR_MISS: f64 = 1.0;

/// One copy and what was found on it.
pub struct CopyResult<'a> {
    pub target: &'a Target<'a>,
    /// An index into the sheet's parts.
    pub part: usize,
    pub to_sheet: Affine,
    pub copy_findings: CopyFindings,
    /// When it comes loose.
    pub freed: Option<ProgramPoint>,
}

impl CopyResult<'_> {
    /// Such as "a hole of plate.dxf".
    pub fn name(&self, spec: FeatureSpec) -> String {
        format!("{} of {}", spec.feature.name(), self.target.part.label())
    }
}

pub fn report(sheet: &Sheet, copies: &[CopyResult], findings: &mut Findings) {
    let mut gouges: Vec<(&CopyResult, &[Gouge])> = Vec::new();
    let mut mistaken: Vec<(&Stroke, &Tool)> = Vec::new();
    for copy in copies {
        let one_cut = |a: &Gouge, b: &Gouge| sheet.strokes[a.stroke].run == sheet.strokes[b.stroke].run;
        gouges.extend(copy.copy_findings.gouges.chunk_by(one_cut).map(|run| (copy, run)));
        for gap in &copy.copy_findings.gaps {
            let centre = copy.to_sheet.point(gap.centre);
            if let Some(stroke) = sheet.is_mill().then(|| deepest_over(sheet, centre)).flatten()
                && let Some(meant) = tool_meant(sheet, stroke)
            {
                mistaken.push((stroke, meant));
                continue;
            }
            let code = match gap.spec.feature {
                Feature::Outline | Feature::Hole | Feature::Slit => "uncut-edge",
                Feature::Mark => "missing-mark",
                Feature::Drill => "missing-drill-hole",
                Feature::Pocket => "uncleared-pocket",
            };
            findings.error(code, || gap_text(sheet, copy, gap));
        }
        if let Some((stroke, point)) = copy.copy_findings.suppressed_cut {
            findings.error("suppressed-cut", || FindingText {
                message: format!("the outline of {} is cut, though its layer is suppressed", copy.target.part.label()),
                hint: "remove the cut, or change the layer's rule",
                line: sheet.strokes[stroke].line,
                point: copy.to_sheet.point(point),
            });
        }
    }
    gouges.sort_by_key(|(_, run)| run[0].stroke);
    for (copy, run) in gouges {
        let stroke = &sheet.strokes[run[0].stroke];
        mistaken.extend(tool_meant(sheet, stroke).map(|meant| (stroke, meant)));
        findings.error("gouge", || gouge_text(sheet, copy, run));
    }
    mistaken.sort_by_key(|(stroke, _)| stroke.line);
    mistaken.dedup_by_key(|(stroke, _)| stroke.run);
    for (stroke, meant) in mistaken {
        let [used, meant] = [&sheet.case.setup.tools[stroke.tool], meant]
            .map(|tool| format!("tool {} ({}, {:.3} mm)", tool.number, tool.name, tool.diameter));
        findings.error("wrong-tool", || FindingText {
            message: format!("the cut is made with {used}, and is planned for {meant}"),
            hint: "correct the tool change before it",
            line: stroke.line,
            point: stroke.path.start,
        });
    }
}

fn deepest_over<'a>(sheet: &'a Sheet, point: Point) -> Option<&'a Stroke> {
    let reach = 2.0 * sheet.tolerance;
    let near = sheet.swept.touching(dot(point).bounds().grown(reach)).into_iter().map(|index| &sheet.strokes[index]);
    let over = near.filter(|stroke| stroke.path.distance_to(point) <= reach);
    over.max_by(|a, b| a.deepest().total_cmp(&b.deepest()).then(a.line.cmp(&b.line)))
}

/// The tool for which a cutter's stroke was planned, if it is unlike the one that makes it.
fn tool_meant<'a>(sheet: &'a Sheet, stroke: &Stroke) -> Option<&'a Tool> {
    let planned: Vec<usize> =
        sheet.is_mill().then(|| sheet.planned_paths().tools_at(stroke.path.midpoint()))?.collect();
    let meant = planned.first().filter(|_| !planned.iter().any(|&tool| sheet.uses(stroke, tool)))?;
    sheet.case.setup.tools.get(*meant)
}

/// The height of a finding, where something leans.
fn place(sheet: &Sheet, level: Option<f64>) -> String {
    sheet.slab.as_ref().zip(level).map(|(slab, level)| slab.place(level)).unwrap_or_default()
}

fn gouge_text(sheet: &Sheet, copy: &CopyResult, run: &[Gouge]) -> FindingText {
    let (first, stroke) = (&run[0], &sheet.strokes[run[0].stroke]);
    let last = sheet.strokes[run[run.len() - 1].stroke].line;
    let gouge_depth = run.iter().map(|gouge| gouge.gouge_depth).fold(0.0, f64::max);
    let is_mill = sheet.is_mill();
    let action = match (stroke.is_point(), is_mill) {
        (true, true) => "plunge",
        (true, false) => "pierce",
        (false, _) => "cut",
    };
    let (mut message, hint) = match first.along.map(|spec| (copy.name(spec), spec.depth)) {
        Some((name, Depth::To(depth))) => (
            format!("{name} is cut {:.3} mm deep, not {depth:.3} mm", stroke.deepest()),
            "raise the cut, or change the layer's depth",
        ),
        Some((name, _)) if is_mill => (format!("{name} is cut right through"), "give its layer a depth"),
        Some((name, _)) => (format!("{name} is made at cutting power"), "mark with less power or a higher feed"),
        None => (
            format!("the {action} goes {gouge_depth:.3} mm into {}", copy.target.part.label()),
            "keep the tool's centre half a kerf from the part, on the scrap side",
        ),
    };
    let deepest = run.iter().rfind(|gouge| gouge.gouge_depth == gouge_depth).unwrap_or(first);
    message += &place(sheet, deepest.level.filter(|_| first.along.is_none()));
    if last > stroke.line {
        message += &format!(", between here and line {last}");
    }
    FindingText { message, hint, line: stroke.line, point: copy.to_sheet.point(first.point) }
}

fn gap_text(sheet: &Sheet, copy: &CopyResult, gap: &Gap) -> FindingText {
    let name = copy.name(gap.spec);
    let mut message = match (gap.length, gap.spec.feature) {
        (_, Feature::Pocket) => format!("{name} is not cleared to its depth"),
        (None, Feature::Mark | Feature::Drill) => format!("{name} is not made"),
        (None, _) => format!("{name} is not cut"),
        (Some(length), _) => format!("{length:.3} mm of {name} is not cut"),
    };
    if let Some((level, depth)) = gap.left {
        message += &place(sheet, Some(level));
        message += &gap.length.map(|_| format!(", where at least {depth:.3} mm is left")).unwrap_or_default();
    }
    message += &match gap.spec.origin.line {
        0 => format!(" (at {} in the drawing)", gap.point),
        line => format!(" (at {} in the drawing, its line {line})", gap.point),
    };
    let (line, cause) = explaining_line(sheet, copy, gap);
    message += &cause;
    let hint = "restore the cut, or make the program again from the job";
    FindingText { message, hint, line, point: copy.to_sheet.point(gap.point) }
}

/// The line that best explains a gap, and what it does instead.
fn explaining_line(sheet: &Sheet, copy: &CopyResult, gap: &Gap) -> (u32, String) {
    let centre = copy.to_sheet.point(gap.centre);
    if let Some(stroke) = deepest_over(sheet, centre) {
        let cause = match stroke.effect {
            _ if stroke.deepest() > 0.0 => {
                format!("goes only {:.3} mm deep", stroke.depth_at(stroke.path.share_of(centre)))
            }
            Effect::Shallow => "has too little power, or too high a feed, to cut".into(),
            Effect::EarlyPass => format!("is not one of {} passes", sheet.case.setup.tools[stroke.tool].passes),
            Effect::WrongHeight => "is not at the cut height".into(),
            Effect::NoFeed => "has no feed rate".into(),
            Effect::Through => "passes nearest".into(),
        };
        return (stroke.line, format!("; this line {cause}"));
    }
    // A damaged move strays from its gap, but it starts and ends beside it.
    let reach = 2.0 * gap.spec.radius + NEAR_MISS + gap.length.unwrap_or(0.0) / 2.0;
    let is_cut = |leg: &Leg| leg.step.kind == StepKind::Feed || leg.path.distance_to(centre) <= 2.0 * sheet.tolerance;
    let feeds = sheet.aimed_legs().iter().filter(|leg| leg.is_sideways() && is_cut(leg));
    let nearest = feeds.map(|leg| (leg.path.distance_to(centre), leg)).min_by(|a, b| a.0.total_cmp(&b.0));
    match (nearest, copy.freed) {
        (Some((distance, leg)), _) if distance <= reach && !leg.is_lit() => {
            (leg.step.line, "; this line passes with the tool off".into())
        }
        (Some((distance, leg)), _) if distance <= reach => (leg.step.line, "; this line passes nearest".into()),
        (_, Some(freed)) => (sheet.strokes[freed.stroke].line, "; this line frees the part without it".into()),
        _ => (sheet.legs.last().map_or(1, |leg| leg.step.line), "; the program ends here without it".into()),
    }
}

//! Keeps the whole tool off keep-out areas, when it cuts and when it travels.

use crate::Sheet;
use crate::claims::{Ledger, Property};
use crate::findings::{FindingText, Findings};
use crate::limits::{first_point, keep_out_edges};
use crate::spans::{dot, inside_by};
use crate::stroke::{Leg, Stroke, tool_numbered};
use kerfline_geometry::{Bounds, PolylineExt, Segment, SegmentIndex};
use kerfline_model::{Point, StepKind};

/// The tool is taken to start where the job says, if that is this many millimetres clear of every area.
const START_GAP: f64 = 0.2;

struct Area {
    edges: SegmentIndex,
    bounds: Bounds,
    /// Above the material. None: nothing may pass over it.
    height: Option<f64>,
}

/// Where a tool of this radius first meets what `edges` enclose.
fn entry(sheet: &Sheet, path: &Segment, radius: f64, edges: &SegmentIndex) -> Option<Point> {
    first_point(path, &inside_by(path, edges, sheet.tolerance - radius))
}

pub fn check(sheet: &Sheet, findings: &mut Findings, ledger: &mut Ledger) {
    // The body of a tool that cuts into an area meets it too, and one error says enough.
    let cuts_are_clear = check_cuts(sheet, findings);
    let (stock, setup) = (&sheet.case.sheet.stock, sheet.case.setup);
    let area = |(outline, height): (&kerfline_model::Polyline, _)| Area {
        edges: SegmentIndex::new(outline.segments()),
        bounds: outline.bounds(),
        height,
    };
    let areas: Vec<Area> = stock.keep_out_heights().map(area).collect();
    // A controller that sets the height itself is taken to travel at the clearance.
    let own_height = setup.machine.clearance.filter(|_| sheet.legs.iter().all(|leg| !leg.step.z_known));
    ledger.check(&[Property::KeepOut]);
    if own_height.is_some_and(|own| areas.iter().any(|area| area.height.is_some_and(|it| it > 0.0 && it < own))) {
        ledger.assume(Property::KeepOut, "the controller travels no lower than the job's clearance");
    }
    for leg in
        sheet.legs.iter().filter(|leg| leg.step.xy_known && matches!(leg.step.kind, StepKind::Rapid | StepKind::Feed))
    {
        let cuts = leg.is_engaged(sheet.is_mill());
        if cuts && !cuts_are_clear {
            continue;
        }
        let radius = setup.tools[tool_numbered(setup, leg.step.tool).unwrap_or(0)].diameter / 2.0;
        let z = leg.lowest().or(own_height.filter(|_| !cuts)).unwrap_or(0.0).max(0.0);
        let path = way_of(sheet, leg, radius, &areas).unwrap_or_else(|| {
            ledger.assume(Property::KeepOut, "the operator starts the tool where its first move is clear of the areas");
            dot(leg.path.end)
        });
        let in_the_way = |area: &&Area| {
            area.height.is_none_or(|height| z < height - sheet.tolerance)
                && area.bounds.touches(path.bounds().grown(radius))
        };
        let met = areas
            .iter()
            .filter(in_the_way)
            .find_map(|area| Some((area.height, entry(sheet, &path, radius, &area.edges)?)));
        if let Some((height, point)) = met {
            findings.error("keep-out-crossed", || FindingText {
                message: match height {
                    Some(height) => format!("the tool passes a keep-out area at Z {z:.3}, and the area is {} mm high", (height * 1e3).round() / 1e3),
                    None => "the tool passes over a keep-out area that has no height".into(),
                },
                hint: match own_height.and(height) {
                    Some(_) => "this controller sets the height itself, so set `lift = false` in [stage.clamps]",
                    None => "go round the area or above it; its height is a fifth number in `keep_out`, and 0 if it lies flat",
                },
                line: leg.step.line,
                point,
            });
        }
    }
}

/// The first move is taken to come from the sheet's start. None if there is none where the tool could stand.
fn way_of(sheet: &Sheet, leg: &Leg, radius: f64, areas: &[Area]) -> Option<Segment> {
    if leg.from_known_xy {
        return Some(leg.path);
    }
    let is_clear = |start: &Point| {
        areas.iter().all(|area| entry(sheet, &dot(*start), radius + sheet.tolerance + START_GAP, &area.edges).is_none())
    };
    Some(Segment::line(sheet.case.sheet.stock.start.filter(is_clear)?, leg.path.end))
}

/// False if some cut enters an area.
fn check_cuts(sheet: &Sheet, findings: &mut Findings) -> bool {
    let (areas, mut are_clear) = (keep_out_edges(&sheet.case.sheet.stock), true);
    let below_top = sheet.slab.as_ref().map(|slab| slab.meeting(&areas, sheet.tolerance));
    let meets = |it: &Stroke| entry(sheet, &it.path, it.radius, &areas).or_else(|| below_top.as_ref()?(it));
    for run in sheet.strokes.chunk_by(|a, b| a.run == b.run) {
        if let Some((line, point)) = run.iter().find_map(|it| Some((it.line, meets(it)?))) {
            let (message, hint) =
                ("the cut enters a keep-out area".into(), "move the part or its lead away from the area");
            findings.error("keep-out", || FindingText { message, hint, line, point });
            are_clear = false;
        }
    }
    are_clear
}

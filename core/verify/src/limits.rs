//! Keeps the motion inside the machine's travel and the sheet.

use crate::claims::{Ledger, Property};
use crate::findings::{FindingText, Findings};
use crate::spans::{Spans, inside_by};
use crate::stroke::Leg;
use crate::{Sheet, Tilt};
use kerfline_geometry::{Bounds, PolylineExt, SAME_POINT, Segment, SegmentIndex, rectangle};
use kerfline_model::{Box3, Point, StepKind, Stock};

/// A planned edge start may lie a kerf and this many millimetres off the sheet.
const EDGE_START_REACH: f64 = 2.0;

/// The edges of a sheet or remnant.
pub fn stock_edges(stock: &Stock) -> SegmentIndex {
    match &stock.shape {
        Some(shape) => SegmentIndex::new(shape.holes.iter().chain([&shape.outline]).flat_map(PolylineExt::segments)),
        None => SegmentIndex::new(rectangle(Point::default(), stock.size).segments()),
    }
}

pub fn keep_out_edges(stock: &Stock) -> SegmentIndex {
    SegmentIndex::new(stock.keep_out.iter().flat_map(PolylineExt::segments))
}

/// The middle of the first of `spans`.
pub fn first_point(path: &Segment, spans: &Spans) -> Option<Point> {
    spans.iter().next().map(|(from, to)| path.point_at((from + to) / 2.0))
}

pub fn check(sheet: &Sheet, findings: &mut Findings, ledger: &mut Ledger) {
    if let Some(travel) = sheet.case.setup.machine.travel {
        check_travel(sheet, travel, findings);
        ledger.check(&[Property::Travel]);
    } else {
        ledger.skip(Property::Travel, "the machine's profile gives none");
    }
    crate::tilt::check(sheet, findings, ledger);
    // A cutter reaches the slopes at a model's sides from beyond its block.
    if !crate::solid::is_solid(sheet.case) {
        check_stock(sheet, findings);
    }
    if !sheet.case.sheet.stock.keep_out.is_empty() {
        crate::keep_out::check(sheet, findings, ledger);
    }
}

fn check_travel(sheet: &Sheet, Box3 { min, max }: Box3, findings: &mut Findings) {
    let tilt = Tilt::of(sheet.case.setup, sheet.case.motion);
    for leg in sheet.legs.iter().filter(|leg| matches!(leg.step.kind, StepKind::Rapid | StepKind::Feed)) {
        // The travel bounds the machine's own X, Y and Z, which rotary axes take away from the tip's.
        let in_machine = tilt.as_ref().filter(|tilt| tilt.is_turned(leg.index)).map(|tilt| {
            let (from, to) = (tilt.position_before(leg.index), tilt.position(leg.index));
            Leg { path: Segment::of_move(from, to, leg.step.shape), z: [from.z, to.z], ..*leg }
        });
        let (point, leg) = (leg.path.end, in_machine.as_ref().unwrap_or(leg));
        // A line's start was the last move's end, but an arc may swing out between its ends.
        let swings = leg.from_known_xy && !leg.path.is_line();
        let reach = if swings { leg.path.bounds() } else { Bounds::of([leg.path.end]) };
        let moves_xy = leg.step.xy_known && (leg.is_sideways() || !leg.from_known_xy);
        let moves_z = leg.step.z_known && (leg.z[0] != leg.z[1] || !leg.from_known_z);
        let axes = [
            ('X', moves_xy, [reach.min.x, reach.max.x], [min.x, max.x]),
            ('Y', moves_xy, [reach.min.y, reach.max.y], [min.y, max.y]),
            ('Z', moves_z, [leg.z[1]; 2], [min.z, max.z]),
        ];
        let beyond = axes.into_iter().filter(|axis| axis.1).find_map(|(axis, _, [low, high], [least, most])| {
            let under = (low < least - SAME_POINT).then_some((axis, low, least));
            under.or((high > most + SAME_POINT).then_some((axis, high, most)))
        });
        if let Some((axis, value, limit)) = beyond {
            findings.error("overtravel", || FindingText {
                message: format!("the move reaches {axis} {value:.3}, and the machine's travel ends at {limit:.3}"),
                hint: "keep the work inside the travel, or correct the machine's profile",
                line: leg.step.line,
                point,
            });
        }
    }
}

/// `place` says at what height the strokes are, if not on the top.
pub fn check_cuts_on_stock(sheet: &Sheet, place: &str, findings: &mut Findings) {
    let (stock, tolerance) = (&sheet.case.sheet.stock, sheet.tolerance);
    let (edges, extent) = (stock_edges(stock), Bounds::of([Point::default(), stock.size]).grown(tolerance));
    let off_sheet = |path: &Segment, slack: f64| match stock.shape.is_none() && extent.encloses(path.bounds()) {
        true => None,
        false => first_point(path, &Spans::whole().without(&inside_by(path, &edges, -slack))),
    };
    for run in sheet.strokes.chunk_by(|a, b| a.run == b.run) {
        let mut entering = true;
        for stroke in run {
            let Some(mut point) = off_sheet(&stroke.path, tolerance) else {
                entering = false;
                continue;
            };
            if entering && sheet.planned_paths().starts_at(run[0].path.start) {
                let Some(far) = off_sheet(&stroke.path, 2.0 * stroke.radius + EDGE_START_REACH) else { continue };
                point = far;
            }
            findings.error("off-sheet", || FindingText {
                message: format!("the cut leaves the sheet{place}"),
                hint: "widen the sheet's margin, or shorten the leads",
                line: stroke.line,
                point,
            });
            break;
        }
    }
}

fn check_stock(sheet: &Sheet, findings: &mut Findings) {
    check_cuts_on_stock(sheet, "", findings);
    let stock = &sheet.case.sheet.stock;
    let extent = Bounds::of([Point::default(), stock.size]).grown(sheet.tolerance);
    let allowed =
        stock.start.map_or(extent, |start| extent.with(start)).grown(sheet.case.setup.kerf() + EDGE_START_REACH);
    let allowed = sheet.engraved.map_or(allowed, |engraved| allowed.joined(engraved.room()));
    let travels = sheet.legs.iter().filter(|leg| leg.step.xy_known && leg.is_sideways() && !leg.is_lit());
    for leg in travels.filter(|leg| !allowed.contains(leg.path.end)) {
        findings.warning("travel-off-sheet", || FindingText {
            message: "the tool travels beyond the sheet".into(),
            hint: "make sure that the machine has room there",
            line: leg.step.line,
            point: leg.path.end,
        });
    }
}

//! Checks a nester's work: parts lie on the sheet, within its margins, and a kerf apart.

use crate::copy::mapped_bounds;
use crate::findings::{FindingText, Findings};
use crate::limits::{first_point, keep_out_edges, stock_edges};
use crate::spans::{Spans, inside_by};
use crate::target::core_of;
use kerfline_geometry::{Affine, Bounds, BoxIndex, PolylineExt, Segment, SegmentIndex};
use kerfline_model::{Diagnostic, Part, Point, Polyline, Setup, SheetLayout, Stock};
use rayon::prelude::*;

struct Shape<'a> {
    part: &'a Part,
    outline: &'a Polyline,
    edges: SegmentIndex,
    core: Point,
}

struct Placed<'a> {
    shape: &'a Shape<'a>,
    to_sheet: Affine,
    outline: Polyline,
    bounds: Bounds,
}

/// Errors for flat parts that overlap, lie closer than one kerf, cross the margins or touch keep-out areas.
pub fn check_layout(setup: &Setup, sheet: &SheetLayout) -> Vec<Diagnostic> {
    let tolerance = crate::tolerance_of(setup);
    let shapes: Vec<Option<Shape>> = (sheet.parts.par_iter())
        .map(|part| {
            let flat = part.flat().filter(|flat| flat.outline.path.segment_count() > 0)?;
            let edges = SegmentIndex::new(flat.boundaries().flat_map(|contour| contour.path.segments()));
            Some(Shape { part, outline: &flat.outline.path, core: core_of(&flat.outline.path, &edges), edges })
        })
        .collect();
    let placed: Vec<Placed> = (sheet.placements.iter())
        .filter_map(|placement| {
            let (shape, to_sheet) = (shapes.get(placement.part as usize)?.as_ref()?, Affine::of_pose(placement.pose));
            let outline = shape.outline.transformed(to_sheet);
            Some(Placed { shape, to_sheet, bounds: outline.bounds(), outline })
        })
        .collect();
    let mut findings = Findings::default();
    check_stock(&sheet.stock, &placed, tolerance, &mut findings);
    let index = BoxIndex::new(placed.iter().map(|copy| copy.bounds));
    let clashes = |first: usize| {
        let mut others = index.touching(placed[first].bounds.grown(setup.kerf()));
        others.sort_unstable();
        let pairs = others.into_iter().filter(move |&other| other > first);
        let pairs = pairs.map(|other| (&placed[first], &placed[other]));
        pairs.filter_map(|(a, b)| Some((a, b, clash(a, b, setup.kerf() - tolerance)?))).collect::<Vec<_>>()
    };
    for (a, b, (point, gap)) in (0..placed.len()).into_par_iter().flat_map_iter(clashes).collect::<Vec<_>>() {
        let names = format!("{} and {}", a.shape.part.label(), b.shape.part.label());
        let text =
            |message| FindingText { message, hint: "move them apart, or raise the nester's spacing", line: 0, point };
        match gap {
            None => findings.error("parts-overlap", || text(format!("{names} overlap"))),
            Some(gap) => findings.error("parts-too-close", || {
                text(format!("{names} lie {gap:.3} mm apart, and the kerf is {:.3} mm", setup.kerf()))
            }),
        }
    }
    findings.finish().into_iter().map(|finding| finding.on_sheet(sheet.index)).collect()
}

/// Where two parts are nearer than `least`, and their distance there unless they overlap.
fn clash(a: &Placed, b: &Placed, least: f64) -> Option<(Point, Option<f64>)> {
    let intrusion = |a: &Placed, b: &Placed| {
        let a_to_b = a.to_sheet.then(b.to_sheet.inverse()?);
        let core = a_to_b.point(a.shape.core);
        if b.shape.edges.winding(core) != 0 {
            return Some((b.to_sheet.point(core), None));
        }
        let area = mapped_bounds(b.bounds.grown(least.max(0.0)), a.to_sheet.inverse()?);
        let mut edges = a.shape.edges.boxes().touching(area);
        edges.sort_unstable();
        let edges = edges.into_iter().map(|edge| a.shape.edges.segments()[edge].transformed(a_to_b));
        let entry = |edge: &Segment, depth: f64| first_point(edge, &inside_by(edge, &b.shape.edges, depth));
        let (edge, near) = edges.clone().find_map(|edge| Some((edge, entry(&edge, -least)?)))?;
        let overlap = edges.clone().find_map(|edge| entry(&edge, crate::LEAST_TOLERANCE));
        let gap = b.shape.edges.closest_within(&edge, least).filter(|_| overlap.is_none());
        Some((b.to_sheet.point(overlap.unwrap_or(near)), gap.map(|nearest| nearest.distance)))
    };
    intrusion(a, b).or_else(|| intrusion(b, a))
}

fn check_stock(stock: &Stock, placed: &[Placed], tolerance: f64, findings: &mut Findings) {
    let margins = stock.margins;
    let (edges, keep_outs) = (stock_edges(stock), keep_out_edges(stock));
    let usable = Bounds {
        min: Point::new(margins.left, margins.bottom),
        max: stock.size - Point::new(margins.right, margins.top),
    };
    let widest = margins.left.max(margins.right).max(margins.bottom).max(margins.top);
    for copy in placed {
        let name = || copy.shape.part.label();
        // An area wholly inside the part's material meets none of its edges.
        let covered = |areas: &[Polyline]| {
            let to_part = copy.to_sheet.inverse()?;
            let points = areas.iter().filter_map(|area| Some(area.vertices.first()?.point));
            points.into_iter().find(|&point| {
                let spot = crate::spans::dot(to_part.point(point));
                copy.bounds.contains(point) && !inside_by(&spot, &copy.shape.edges, tolerance).is_empty()
            })
        };
        let outside = match &stock.shape {
            None => [copy.bounds.min, copy.bounds.max].into_iter().find(|&at| !usable.grown(tolerance).contains(at)),
            Some(shape) => (copy.outline.segments())
                .find_map(|edge| {
                    first_point(&edge, &Spans::whole().without(&inside_by(&edge, &edges, widest - tolerance)))
                })
                .or_else(|| covered(&shape.holes)),
        };
        if let Some(point) = outside {
            let hint = "move the part, or use a larger sheet or a smaller margin";
            let message = format!("{} leaves the sheet or crosses its margin", name());
            findings.error("part-off-sheet", || FindingText { message, hint, line: 0, point });
        }
        if stock.keep_out.iter().any(|area| area.bounds().touches(copy.bounds)) {
            let mut sides = copy.shape.edges.segments().iter().map(|edge| edge.transformed(copy.to_sheet));
            let entry = sides.find_map(|edge| first_point(&edge, &inside_by(&edge, &keep_outs, tolerance)));
            let core = Some(copy.to_sheet.point(copy.shape.core)).filter(|&core| keep_outs.winding(core) != 0);
            if let Some(point) = entry.or(core).or_else(|| covered(&stock.keep_out)) {
                let message = format!("{} lies on a keep-out area", name());
                findings.error("part-in-keep-out", || FindingText { message, hint: "move the part", line: 0, point });
            }
        }
    }
}

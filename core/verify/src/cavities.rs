//! Checks that drill holes are made and pockets cleared, each to its depth.

use crate::copy::{CopyFindings, FeatureTiming, Gap, PartCopy, Remark};
use crate::coverage;
use crate::spans::{Spans, beside, dot, inside_by, near, within};
use crate::stroke::{Depth, ProgramPoint};
use crate::target::{Drill, Pocket};
use kerfline_geometry::{Bounds, BoxIndex, PolylineExt, Segment, circle};
use kerfline_model::{Point, ToolShape};

/// Keeps the rim of a swept area from counting as swept by its own stroke, or by a twin.
const RIM_GAP: f64 = 1e-5;

/// A stroke's index, the part of its path that is deep enough, and how far it clears.
type Sweep = (usize, Segment, f64);

pub fn check(copy: &PartCopy, copy_findings: &mut CopyFindings) {
    let target = copy.target;
    if target.drills.is_empty() && target.pockets.is_empty() {
        return;
    }
    let index = BoxIndex::new(copy.strokes.iter().map(|(_, stroke)| stroke.path.bounds().grown(stroke.radius)));
    let tolerance = copy.sheet.tolerance;
    let sweeps = |area: Bounds, depth| -> Vec<Sweep> {
        let mut found = index.touching(area.grown(tolerance));
        found.sort_unstable();
        let strokes = found.into_iter().map(|local| &copy.strokes[local]);
        strokes
            .filter_map(|(at, stroke)| Some((*at, stroke.reaching(depth, tolerance)?, stroke.radius + tolerance)))
            .collect()
    };
    // Only the flat of a cutter's end makes a floor.
    let on_floor = |pocket: &Pocket| -> Vec<Sweep> {
        let area = Bounds::around(pocket.walls.index.segments().iter().map(Segment::bounds));
        let flat = |(at, path, _): Sweep| {
            let radius = flat_radius(copy, copy.sheet.strokes[at].tool);
            let counts = radius > 0.0 && !inside_by(&path, &pocket.walls.index, 0.0).is_empty();
            counts.then_some((at, path, radius + tolerance))
        };
        sweeps(area, pocket.spec.depth).into_iter().filter_map(flat).collect()
    };
    let check_floor = |pocket: &Pocket, floor: &[Sweep], copy_findings: &mut CopyFindings| {
        let point = uncleared_point(pocket, floor, flat_radius(copy, pocket.spec.tool), tolerance);
        copy_findings.gaps.extend(point.map(|point| Gap {
            spec: pocket.spec,
            point,
            centre: point,
            length: Some(0.0),
            left: None,
        }));
    };
    for drill in &target.drills {
        let area = Bounds::of([drill.centre]).grown(drill.radius.unwrap_or(0.0));
        check_drill(copy, drill, &sweeps(area, drill.spec.depth), copy_findings);
        drill.floor.iter().for_each(|bore| check_floor(bore, &on_floor(bore), copy_findings));
    }
    for pocket in &target.pockets {
        let gaps = copy_findings.gaps.len();
        let earlier = copy_findings.work.len();
        coverage::check(copy, &pocket.walls, copy_findings);
        let on_walls = copy_findings.work.split_off(earlier);
        copy_findings.work.extend(on_walls.into_iter().filter(|work| is_on_part(copy, work.last.stroke)));
        let floor = on_floor(pocket);
        let mut on_part = floor.iter().filter(|sweep| is_on_part(copy, sweep.0));
        if let Some(first) = on_part.next() {
            let last = on_part.next_back().unwrap_or(first);
            copy_findings.work.push(FeatureTiming { spec: pocket.spec, first: first.0, last: start_of(copy, last.0) });
        }
        if copy_findings.gaps.len() == gaps {
            check_floor(pocket, &floor, copy_findings);
        }
    }
}

/// Where a pocket overhangs its part, the outline's own cut and a neighbour's pass through it, and do no work on it.
fn is_on_part(copy: &PartCopy, stroke: usize) -> bool {
    let Ok(local) = copy.strokes.binary_search_by_key(&stroke, |(index, _)| *index) else { return true };
    let stroke = &copy.strokes[local].1;
    !inside_by(&stroke.path, &copy.target.boundary.index, copy.sheet.tolerance - stroke.radius).is_empty()
}

fn flat_radius(copy: &PartCopy, tool: usize) -> f64 {
    let tool = &copy.sheet.case.setup.tools[tool];
    if tool.is_pointed() { 0.0 } else { tool.diameter / 2.0 - tool.corner_radius }
}

fn start_of(copy: &PartCopy, stroke: usize) -> ProgramPoint {
    ProgramPoint { stroke, odometer: copy.sheet.strokes[stroke].odometer }
}

/// A drill hole is made by a plunge at its centre, or by a cut round its wall.
fn check_drill(copy: &PartCopy, drill: &Drill, sweeps: &[Sweep], copy_findings: &mut CopyFindings) {
    let tolerance = copy.sheet.tolerance;
    // A beam cannot drill: at most it spots the centre, where the job asks for that.
    let is_beam = drill.spec.depth == Depth::Any;
    let is_planned = || !copy.sheet.planned_paths().followed(&dot(copy.to_sheet.point(drill.centre))).is_empty();
    let Drill { centre, radius, spec, .. } = *drill;
    let walls: Vec<Segment> = radius.map(|radius| circle(centre, radius).segments().collect()).unwrap_or_default();
    let mut left = vec![Spans::whole(); walls.len()];
    let walled = sweeps.iter().find(|(_, path, reach)| {
        walls.iter().zip(&mut left).for_each(|(wall, left)| left.remove(&within(wall, path, *reach)));
        !walls.is_empty() && left.iter().all(Spans::is_empty)
    });
    let tool = &copy.sheet.case.setup.tools[spec.tool];
    // A cutter that is narrower than its hole must go round the wall.
    let is_bored = !is_beam && !tool.is_pointed() && radius.is_some_and(|size| size > spec.radius + tolerance);
    let centred = sweeps.iter().filter(|_| !is_bored).find(|(index, path, _)| {
        [path.start, path.end].iter().all(|end| end.distance(centre) <= tolerance)
            && copy.sheet.uses(&copy.sheet.strokes[*index], spec.tool)
    });
    match walled.or(centred) {
        Some(&(index, ..)) => {
            copy_findings.work.push(FeatureTiming { spec, first: index, last: start_of(copy, index) })
        }
        None if is_beam && !is_planned() => copy_findings.remarks.push((Remark::NotDrilled, spec, centre)),
        None if !is_beam && drill.is_too_small => copy_findings.remarks.push((Remark::TooSmall, spec, centre)),
        None => {
            let swing = radius.filter(|_| is_bored).map_or(0.0, |size| size - spec.radius);
            copy_findings.gaps.push(Gap {
                spec,
                point: centre,
                centre: centre + Point::new(swing, 0.0),
                length: None,
                left: None,
            });
        }
    }
    if !is_beam && radius.is_some() && walled.is_none() && centred.is_some() && tool.shape != ToolShape::Vee {
        copy_findings.remarks.push((Remark::Undersize, spec, centre));
    }
}

/// A point of the floor that the tool, whose end has a `flat` of that radius, could clear and does not.
///
/// With the walls cut, any such patch is bounded by the rims of swept areas, so only those need a look.
fn uncleared_point(pocket: &Pocket, floor: &[Sweep], flat: f64, tolerance: f64) -> Option<Point> {
    let index = BoxIndex::new(floor.iter().map(|(_, path, reach)| path.bounds().grown(*reach)));
    let radius = pocket.spec.radius;
    let uncleared = |rim: Segment| {
        let mut left = Spans::whole();
        index.any(rim.bounds(), |other| {
            left.remove(&within(&rim, &floor[other].1, floor[other].2));
            left.is_empty()
        });
        if left.is_empty() {
            return None;
        }
        // The tool reaches what it can stand over, and what it covers while it touches a wall.
        let mut in_reach = inside_by(&rim, &pocket.walls.index, radius + tolerance / 2.0);
        in_reach.add(&near(&rim, pocket.touching_paths.get_or_init(|| pocket.walls.touching_paths()), flat));
        crate::limits::first_point(&rim, &left.shared_with(&in_reach))
    };
    floor.iter().flat_map(|(_, path, reach)| rims(path, reach + RIM_GAP)).find_map(uncleared)
}

/// Curves that include the whole border of the area within `reach` of `path`.
fn rims(path: &Segment, reach: f64) -> Vec<Segment> {
    let mut rims: Vec<Segment> = circle(path.end, reach).segments().collect();
    if *path != dot(path.end) {
        rims.extend(circle(path.start, reach).segments());
        rims.extend([beside(path, reach), beside(path, -reach)].into_iter().flatten());
    }
    rims
}

//! Finds where the tool takes material that belongs to a part.

use crate::copy::{CopyFindings, Gouge, PartCopy, Remark};
use crate::edges::{Edges, Feature, FeatureSpec};
use crate::spans::{Spans, dot, inside_by, within};
use crate::stroke::{Depth, Stroke};
use kerfline_geometry::{Segment, SegmentIndex};
use kerfline_model::Point;

/// A dog-bone starts where the tool would have stopped in its corner, or this many times as far out on curved walls.
const DOG_BONE_REACH: f64 = 1.5;
/// Points tried along a gouge to say how deep it is.
const GOUGE_SAMPLES: u32 = 8;

pub fn check(copy: &PartCopy, copy_findings: &mut CopyFindings) {
    let (tolerance, boundary) = (copy.sheet.tolerance, &copy.target.boundary.index);
    let is_mill = copy.sheet.is_mill();
    for (index, stroke) in &copy.strokes {
        let mut taken = inside_by(&stroke.path, boundary, tolerance - stroke.radius);
        if is_mill {
            taken = taken.shared_with(&stroke.below(tolerance));
        }
        if taken.is_empty() {
            continue;
        }
        let mut candidate = GougeCandidate { copy, stroke, taken, along: None };
        candidate.exempt_features();
        if !candidate.taken.is_empty() {
            candidate.exempt_small_holes(copy_findings);
        }
        if is_mill && !candidate.taken.is_empty() {
            candidate.exempt_dog_bones(&copy.target.boundary, copy_findings);
            copy.target.pockets.iter().for_each(|pocket| candidate.exempt_dog_bones(&pocket.walls, copy_findings));
        }
        let depths =
            candidate.taken.iter().map(|(from, to)| candidate.worst_gouge_depth(&stroke.path.between(from, to)));
        if let Some((gouge_depth, point)) = depths.max_by(|a, b| a.0.total_cmp(&b.0)) {
            copy_findings.gouges.push(Gouge {
                stroke: *index,
                point,
                gouge_depth,
                along: candidate.along,
                level: None,
            });
        }
    }
}

/// The stretches of a stroke that make none of the part's marks, slits and drill holes.
pub fn off_features(copy: &PartCopy, stroke: &Stroke) -> Spans {
    let mut candidate = GougeCandidate { copy, stroke, taken: Spans::whole(), along: None };
    candidate.exempt_features();
    candidate.taken
}

/// A stroke that takes material, and the stretches of it that nothing has explained yet.
struct GougeCandidate<'a> {
    copy: &'a PartCopy<'a>,
    stroke: &'a Stroke,
    taken: Spans,
    along: Option<FeatureSpec>,
}

impl GougeCandidate<'_> {
    /// Exempts `spans` as far as they are no deeper than `spec` asks. Says whether any were.
    fn exempt(&mut self, spans: Spans, spec: FeatureSpec) -> bool {
        let spans = spans.shared_with(&self.taken);
        let too_deep = self.stroke.exceeding(spec.depth, self.copy.sheet.tolerance);
        let allowed = spans.clone().without(&too_deep);
        if allowed != spans {
            self.along = Some(spec);
        }
        self.taken.remove(&allowed);
        !allowed.is_empty()
    }

    fn exempt_features(&mut self) {
        let (target, tolerance) = (self.copy.target, self.copy.sheet.tolerance);
        let Stroke { path, radius, .. } = *self.stroke;
        for edge in target.lines.index.boxes().touching(path.bounds().grown(tolerance)) {
            let spec = *target.lines.spec(edge);
            if self.copy.sheet.uses(self.stroke, spec.tool) {
                self.exempt(within(&path, target.lines.segment(edge), tolerance), spec);
            }
        }
        for drill in target.drill_boxes.touching(path.bounds()).into_iter().map(|index| &target.drills[index]) {
            let size = drill.radius.unwrap_or(if self.copy.sheet.is_mill() { drill.spec.radius } else { radius });
            let play = size - radius + tolerance;
            if play > 0.0 {
                self.exempt(within(&path, &dot(drill.centre), play), drill.spec);
            }
        }
        for pocket in &target.pockets {
            if !self.taken.is_empty() {
                self.exempt(inside_by(&path, &pocket.walls.index, radius - tolerance), pocket.spec);
            }
        }
    }

    /// A hole that is smaller than the tool may be pierced, or cut along its middle, where the plan says so.
    fn exempt_small_holes(&mut self, copy_findings: &mut CopyFindings) {
        let (target, sheet, path) = (self.copy.target, self.copy.sheet, self.stroke.path);
        let is_tool = |tool: u32| sheet.uses(self.stroke, tool as usize);
        let planned = sheet.planned_paths().followed_as_hole(&path.transformed(self.copy.to_sheet), is_tool);
        if planned.is_empty() {
            return;
        }
        for drill in target.drill_boxes.touching(path.bounds()).into_iter().map(|index| &target.drills[index]) {
            let centred = within(&path, &dot(drill.centre), sheet.tolerance).shared_with(&planned);
            if self.exempt(centred, drill.spec) {
                copy_findings.remarks.push((Remark::Oversize, drill.spec, drill.centre));
            }
        }
        let boundary = &target.boundary;
        let Some(nearest) = boundary.index.nearest(path.midpoint()) else { return };
        let chain = &boundary.chains[boundary.owner(nearest.index)];
        if chain.spec.feature == Feature::Hole && boundary.is_too_small(boundary.owner(nearest.index)) {
            let hole = SegmentIndex::new(boundary.index.segments()[chain.segments.clone()].iter().copied());
            if self.exempt(inside_by(&path, &hole, -sheet.tolerance).shared_with(&planned), chain.spec) {
                copy_findings.remarks.push((
                    Remark::Oversize,
                    chain.spec,
                    boundary.segment(chain.segments.start).start,
                ));
            }
        }
    }

    /// A planned overcut may go into an inside corner until the tool's side touches the corner itself.
    fn exempt_dog_bones(&mut self, walls: &Edges, copy_findings: &mut CopyFindings) {
        let (sheet, tolerance) = (self.copy.sheet, self.copy.sheet.tolerance);
        let Stroke { path, radius, .. } = *self.stroke;
        let touched = walls.index.boxes().touching(path.bounds().grown(radius));
        let mut corners: Vec<usize> = touched.into_iter().flat_map(|edge| walls.corners_near(edge)).collect();
        corners.sort_unstable();
        corners.dedup();
        for edge in corners {
            let corner = dot(walls.segment(edge).end);
            let natural_stop = radius / (walls.turn_after(edge) / 2.0).cos();
            // A part's boundary winds round its material, and a pocket's walls round the space.
            let in_material = match walls.spec(edge).feature {
                Feature::Pocket => Spans::whole().without(&inside_by(&path, &walls.index, -tolerance)),
                _ => inside_by(&path, &walls.index, tolerance),
            };
            let allowed = within(&path, &corner, natural_stop * DOG_BONE_REACH)
                .without(&within(&path, &corner, radius - tolerance))
                .without(&in_material)
                .shared_with(&sheet.planned_paths().followed(&path.transformed(self.copy.to_sheet)));
            if self.exempt(allowed, *walls.spec(edge)) {
                copy_findings.remarks.push((Remark::DogBone, *walls.spec(edge), corner.end));
            }
        }
    }

    /// How far the tool's side gets into the part along `path`, and where its centre then is.
    fn worst_gouge_depth(&self, path: &Segment) -> (f64, Point) {
        let (target, radius) = (self.copy.target, self.stroke.radius);
        let deep_enough = |spec: FeatureSpec| !matches!(spec.depth, Depth::To(d) if self.stroke.deepest() > d + radius);
        let clearance = |edges: &SegmentIndex, point: Point, open_inside: bool| {
            let distance = edges.nearest(point).map_or(0.0, |nearest| nearest.distance);
            if (edges.winding(point) != 0) == open_inside { distance } else { -distance }
        };
        let gouge_depth = |point: Point| {
            let pockets = target.pockets.iter().filter(|pocket| deep_enough(pocket.spec));
            let in_pockets = pockets.map(|pocket| clearance(&pocket.walls.index, point, true));
            radius - in_pockets.fold(clearance(&target.boundary.index, point, false), f64::max)
        };
        let samples = (0..=GOUGE_SAMPLES).map(|step| path.point_at(f64::from(step) / f64::from(GOUGE_SAMPLES)));
        let closest = target.boundary.index.closest_within(path, radius).map(|nearest| nearest.point);
        let depths = samples.chain(closest).map(|point| (gouge_depth(point), point));
        depths.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, path.start))
    }
}

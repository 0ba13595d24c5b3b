//! One part, prepared once for all of its copies, in its own coordinates.

use crate::Case;
use crate::edges::{Edges, Feature, FeatureSpec};
use crate::planned_features::PlannedFeatures;
use crate::ruled::RuledPart;
use crate::stroke::{Depth, thickness};
use crate::tolerance_of;
use kerfline_geometry::{Bounds, BoxIndex, PolylineExt, Segment, SegmentIndex, circle};
use kerfline_model::{Contour, CutKind, Flat, Operation, Part, Point, Polyline, Process, Tool, ToolShape, keys};
use std::sync::OnceLock;

pub struct Target<'a> {
    pub part: &'a Part,
    /// The outline, which is chain 0, and the holes.
    pub boundary: Edges,
    pub outline_is_suppressed: bool,
    /// It is a whole layout that is cut as drawn.
    pub follows_lines: bool,
    /// The stretches of its edges that the drawing leaves uncut.
    pub drawn_tabs: Vec<Polyline>,
    /// Marks and slits.
    pub lines: Edges,
    pub drills: Vec<Drill>,
    pub drill_boxes: BoxIndex,
    pub pockets: Vec<Pocket>,
    /// Round the part and its features.
    pub bounds: Bounds,
    /// A point well inside the material.
    pub core: Point,
    /// If some of its edges lean. All else is then that of its top face.
    pub ruled: Option<RuledPart>,
}

pub struct Drill {
    pub centre: Point,
    /// None for a point, which takes the size of its tool.
    pub radius: Option<f64>,
    pub spec: FeatureSpec,
    /// It is narrower than all of a mill's tools, and the plan leaves it out.
    pub is_too_small: bool,
    /// The floor of a blind hole that a narrower cutter bores.
    pub floor: Option<Pocket>,
}

pub struct Pocket {
    /// Turned round, so that the area to clear is on their right like any scrap.
    pub walls: Edges,
    pub spec: FeatureSpec,
    pub touching_paths: OnceLock<SegmentIndex>,
}

impl Pocket {
    /// `walls` run counter-clockwise round the pocket and clockwise round its islands.
    fn new<'a>(walls: impl IntoIterator<Item = &'a Polyline>, spec: FeatureSpec, tolerance: f64) -> Self {
        let walls: Vec<Polyline> = walls.into_iter().map(Polyline::reversed).collect();
        Self {
            walls: Edges::new(walls.iter().map(|wall| (wall, spec)), tolerance),
            spec,
            touching_paths: OnceLock::new(),
        }
    }
}

impl Drill {
    fn new(case: Case, contour: &Contour, spec: FeatureSpec, is_planned: bool) -> Self {
        let (tolerance, tools) = (tolerance_of(case.setup), &case.setup.tools);
        let round = contour.path.as_circle(tolerance);
        let (centre, radius) = (round.map_or(contour.path.bounds().centre(), |it| it.0), round.map(|it| it.1));
        let can_make = |tool: &Tool, size: f64| match tool.is_pointed() {
            true => tool.shape == ToolShape::Drill && (tool.diameter - 2.0 * size).abs() <= tolerance,
            false => tool.shape != ToolShape::Ball && tool.diameter <= 2.0 * size,
        };
        let is_too_small = !is_planned && radius.is_some_and(|size| !tools.iter().any(|tool| can_make(tool, size)));
        let is_bored = |size: &f64| *size > spec.radius + tolerance && !tools[spec.tool].is_pointed();
        let bored = radius.filter(is_bored).filter(|_| matches!(spec.depth, Depth::To(_)));
        let floor = bored.map(|size| Pocket::new([&circle(centre, size)], spec, tolerance));
        Self { centre, radius, spec, is_too_small, floor }
    }
}

impl<'a> Target<'a> {
    pub fn new(case: Case, part: &'a Part, flat: &Flat, planned_features: &PlannedFeatures) -> Self {
        let tolerance = tolerance_of(case.setup);
        let spec = |contour: &Contour, feature| spec_of(case, flat, planned_features, contour, feature);
        let features = |operation| flat.features.iter().filter(move |each| flat.layer_of(each).operation == operation);
        let holes = flat.holes.iter().map(|hole| (&hole.path, spec(hole, Feature::Hole)));
        let outline = (&flat.outline.path, spec(&flat.outline, Feature::Outline));
        let boundary = Edges::new([outline].into_iter().chain(holes), tolerance);
        let marks = features(Operation::Mark).map(|mark| (&mark.path, spec(mark, Feature::Mark)));
        let slits = features(Operation::Cut).map(|slit| (&slit.path, spec(slit, Feature::Slit)));
        let is_drilled = |contour: &Contour| planned_features.find(contour, CutKind::Drill, tolerance).is_some();
        let drawn_drills = features(Operation::Drill).filter(|drill| !drill.path.vertices.is_empty());
        let drills: Vec<Drill> = (drawn_drills.chain(flat.holes.iter().filter(|hole| is_drilled(hole))))
            .map(|drill| Drill::new(case, drill, spec(drill, Feature::Drill), is_drilled(drill)))
            .collect();
        let (areas, islands): (Vec<&Contour>, Vec<&Contour>) =
            features(Operation::Pocket).filter(|wall| wall.path.closed).partition(|wall| wall.path.area() > 0.0);
        let owners: Vec<Option<usize>> = islands.iter().map(|island| owner_of(flat, island, &areas)).collect();
        let pocket = |(number, area): (usize, &&Contour)| {
            let own = islands.iter().zip(&owners).filter(|(_, owner)| **owner == Some(number));
            let walls = [&area.path].into_iter().chain(own.map(|(island, _)| &island.path));
            Pocket::new(walls, spec(area, Feature::Pocket), tolerance)
        };
        let drill_box = |drill: &Drill| Bounds::of([drill.centre]).grown(drill.radius.unwrap_or(0.0) + tolerance);
        Self {
            part,
            ruled: None,
            core: core_of(&flat.outline.path, &boundary.index),
            boundary,
            outline_is_suppressed: flat.layer_of(&flat.outline).operation == Operation::Suppress,
            follows_lines: keys::FOLLOWS_LINES.read(part) == Ok(Some(true)),
            drawn_tabs: flat.drawn_tabs().map(|tab| tab.path.clone()).collect(),
            lines: Edges::new(marks.chain(slits), tolerance),
            drill_boxes: BoxIndex::new(drills.iter().map(drill_box)),
            drills,
            pockets: areas.iter().enumerate().map(pocket).collect(),
            bounds: Bounds::around(flat.features.iter().chain([&flat.outline]).map(|contour| contour.path.bounds())),
        }
    }
}

fn spec_of(
    case: Case,
    flat: &Flat,
    planned_features: &PlannedFeatures,
    contour: &Contour,
    feature: Feature,
) -> FeatureSpec {
    let (setup, layer) = (case.setup, flat.layer_of(contour));
    let is_mill = setup.machine.process == Process::Mill;
    let chosen = match feature {
        Feature::Mark => Some(CutKind::Mark),
        Feature::Drill => Some(CutKind::Drill),
        Feature::Pocket => Some(CutKind::Pocket),
        _ => None,
    };
    let chosen = chosen.and_then(|kind| planned_features.find(contour, kind, tolerance_of(setup)));
    let underside = thickness(setup, case.sheet).unwrap_or(f64::INFINITY) - setup.tolerance;
    let depth = match (feature, layer.depth.filter(|_| is_mill)) {
        (_, Some(depth)) if depth < underside => Depth::To(depth),
        (Feature::Mark, None) => {
            chosen.filter(|it| it.depth < underside).map_or(Depth::Shallow, |it| Depth::To(it.depth))
        }
        (Feature::Drill, None) if !is_mill => Depth::Any,
        _ => Depth::Through,
    };
    let tool = layer.tool.map(|tool| tool as usize).or(chosen.map(|choice| choice.tool));
    let tool = tool.filter(|&tool| tool < setup.tools.len()).unwrap_or(0);
    FeatureSpec { feature, origin: contour.origin, depth, tool, radius: setup.tools[tool].diameter / 2.0 }
}

/// Which of `areas` is the smallest round an island, on the island's own layer if there is one.
fn owner_of(flat: &Flat, island: &Contour, areas: &[&Contour]) -> Option<usize> {
    let point = island.path.segments().next()?.midpoint();
    let (layer, size) = (&flat.layer_of(island).name, -island.path.area());
    let around = areas.iter().enumerate().filter(|(_, area)| area.path.contains(point));
    let ranked = around.map(|(number, area)| (flat.layer_of(area).name != *layer, area.path.area(), number));
    ranked.filter(|it| it.1 > size).min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|it| it.2)
}

/// A point in the material, found by stepping in from the outline's longest edge.
pub fn core_of(outline: &Polyline, boundary: &SegmentIndex) -> Point {
    const STEPS_IN: [f64; 7] = [2.0, 1.0, 0.5, 0.2, 0.1, 0.03, 0.005];
    let longest = outline.segments().max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or(Segment::default());
    let inward = |step: f64| longest.midpoint() + longest.tangent_at(0.5).left() * step;
    let is_clear = |&step: &f64| {
        boundary.winding(inward(step)) != 0 && boundary.nearest(inward(step)).is_some_and(|n| n.distance > step / 2.0)
    };
    inward(STEPS_IN.into_iter().find(is_clear).unwrap_or(0.0))
}

//! A part as `pair` and `snap` see it: the straight sides that it may share, and the area that it takes up.

use crate::lines::{Overlap, direction, mitre, to_the_right, whole_edges};
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt, Segment, SegmentIndex, offset_left};
use kerfline_sdk::{Flat, Operation, Part, Point, Polyline, Pose, Setup, keys};

/// The share of the tolerance by which a gap may miss one kerf.
const SLACK_SHARE: f64 = 0.2;
/// Unless the job says otherwise, a shared line is this many millimetres long, and this many kerfs.
const USUAL_LEAST_LENGTH: f64 = 5.0;
const USUAL_LEAST_KERFS: f64 = 5.0;
/// Only this many of a part's longest sides are used.
const MOST_SIDES: usize = 64;
/// How far inside its outline, in millimetres, the point lies that stands for a part.
const JUST_INSIDE: f64 = 0.05;

/// What counts as a shared line.
#[derive(Clone, Copy)]
pub struct SharingRules {
    pub kerf: f64,
    pub slack: f64,
    pub min_length: f64,
}

impl SharingRules {
    pub fn new(setup: &Setup, min_length: Option<f64>) -> Self {
        let kerf = setup.kerf();
        let usual = USUAL_LEAST_LENGTH.max(USUAL_LEAST_KERFS * kerf);
        Self { kerf, slack: setup.tolerance * SLACK_SHARE, min_length: min_length.unwrap_or(usual) }
    }
}

/// The tool's path along one straight edge. Material lies to its left.
#[derive(Clone, Copy)]
pub struct Side {
    pub line: Segment,
    /// Where it meets the paths along the edges before and after it.
    pub corners: [Point; 2],
}

pub struct Shape<'a> {
    pub part: &'a Part,
    pub flat: &'a Flat,
    pub area: f64,
    pub perimeter: f64,
    /// Longest first. None if the outline is not cut through with the first tool.
    pub sides: Vec<Side>,
    /// Features that reach beyond the outline.
    pub outside_features: Vec<Segment>,
    /// The outline and the strays, `inset` inside their true place.
    edges: SegmentIndex,
    inset: f64,
    inner: Point,
    rules: SharingRules,
}

/// Whether the tool is the first, perhaps with a layer rule's values. Only that one makes shared cuts.
pub fn is_main_tool(setup: &Setup, tool: u32) -> bool {
    setup.tools.get(tool as usize).and_then(|it| keys::SAME_AS.get(it)).unwrap_or(tool) == 0
}

impl<'a> Shape<'a> {
    pub fn of(part: &'a Part, setup: &Setup, rules: SharingRules) -> Option<Self> {
        let flat = part.flat()?;
        let (outline, layer) = (&flat.outline.path, flat.layer_of(&flat.outline));
        let longest = outline.segments().max_by(|a, b| a.length().total_cmp(&b.length()))?;
        let may_share =
            layer.operation == Operation::Cut && is_main_tool(setup, layer.tool.unwrap_or(0)) && layer.depth.is_none();
        let outside_features = outside_features(flat, rules.slack);
        // With no kerf parts may touch, so only outlines that are drawn in a little can tell touching from crossing.
        let inset = if rules.kerf < 2.0 * rules.slack { rules.slack } else { 0.0 };
        let (inset, drawn_in) = match offset_left(outline, inset) {
            Ok(loops) if !loops.is_empty() => (inset, loops),
            _ => (0.0, vec![outline.clone()]),
        };
        Some(Self {
            part,
            flat,
            area: outline.area(),
            perimeter: outline.length(),
            sides: if may_share { sides(outline, rules) } else { Vec::new() },
            edges: SegmentIndex::new(
                drawn_in.iter().flat_map(Polyline::segments).chain(outside_features.iter().copied()),
            ),
            outside_features,
            inset,
            inner: longest.midpoint() + longest.tangent_at(0.5).left() * JUST_INSIDE,
            rules,
        })
    }

    pub fn outline(&self) -> &'a Polyline {
        &self.flat.outline.path
    }

    pub fn at(&self, pose: Pose) -> PlacedShape<'_> {
        let map = Affine::of_pose(pose);
        let placed = |side: &Side| {
            let (line, [first, last]) = (side.line.transformed(map), side.corners.map(|corner| map.point(corner)));
            match pose.mirrored {
                true => Side { line: line.reversed(), corners: [last, first] },
                false => Side { line, corners: [first, last] },
            }
        };
        let edges = self.outline().segments().chain(self.outside_features.iter().copied());
        let bounds = Bounds::around(edges.map(|edge| edge.transformed(map).bounds()));
        PlacedShape { shape: self, pose, bounds, sides: self.sides.iter().map(placed).collect() }
    }

    fn covers(&self, point: Point) -> bool {
        if self.outside_features.is_empty() { self.edges.winding(point) != 0 } else { self.outline().contains(point) }
    }
}

fn sides(outline: &Polyline, rules: SharingRules) -> Vec<Side> {
    let (edges, radius) = (whole_edges(outline.segments()), rules.kerf / 2.0);
    let run_on = |from: &Segment, to: &Segment| {
        let turn = direction(from).angle_to(direction(to));
        mitre(turn, radius).filter(|_| from.is_line() && to.is_line()).unwrap_or(0.0)
    };
    let mut sides = Vec::new();
    for (index, edge) in edges.iter().enumerate().filter(|(_, edge)| edge.is_line()) {
        let (before, after) = (&edges[(index + edges.len() - 1) % edges.len()], &edges[(index + 1) % edges.len()]);
        let (line, along) = (to_the_right(edge, radius), direction(edge));
        if edge.length() >= rules.min_length {
            let corners = [line.start - along * run_on(before, edge), line.end + along * run_on(edge, after)];
            sides.push(Side { line, corners });
        }
    }
    sides.sort_by(|a, b| b.line.length().total_cmp(&a.line.length()));
    sides.truncate(MOST_SIDES);
    sides
}

fn outside_features(flat: &Flat, slack: f64) -> Vec<Segment> {
    if flat.features.is_empty() {
        return Vec::new();
    }
    let outline = SegmentIndex::new(flat.outline.path.segments());
    let is_outside =
        |point: Point| outline.winding(point) == 0 && outline.nearest(point).is_some_and(|near| near.distance > slack);
    let segments = flat.features.iter().flat_map(|feature| feature.path.segments());
    segments.filter(|it| [0.0, 0.25, 0.5, 0.75, 1.0].into_iter().any(|share| is_outside(it.point_at(share)))).collect()
}

/// A line that two copies share.
#[derive(Clone, Copy)]
pub struct Contact {
    /// Which side of each.
    pub sides: [usize; 2],
    pub line: Segment,
}

/// One copy of a shape in its place.
#[derive(Clone)]
pub struct PlacedShape<'a> {
    pub shape: &'a Shape<'a>,
    pub pose: Pose,
    pub bounds: Bounds,
    pub sides: Vec<Side>,
}

impl PlacedShape<'_> {
    pub fn moved(&self, by: Point) -> Self {
        let side = |side: &Side| Side {
            line: Segment::line(side.line.start + by, side.line.end + by),
            corners: side.corners.map(|corner| corner + by),
        };
        Self {
            shape: self.shape,
            pose: Pose { offset: self.pose.offset + by, ..self.pose },
            bounds: moved_bounds(self.bounds, by),
            sides: self.sides.iter().map(side).collect(),
        }
    }

    pub fn map(&self) -> Affine {
        Affine::of_pose(self.pose)
    }

    /// A point in its material, or in one of its holes.
    pub fn inner(&self) -> Point {
        self.map().point(self.shape.inner)
    }

    /// Whether `point` lies within the outline.
    pub fn covers(&self, point: Point) -> bool {
        self.bounds.contains(point) && self.map().inverse().is_some_and(|back| self.shape.covers(back.point(point)))
    }

    /// Whatever shares a line with it, or is too near it, touches this box.
    #[inline]
    pub fn reach(&self) -> Bounds {
        self.bounds.grown(self.shape.rules.kerf + self.shape.rules.slack)
    }

    pub fn contacts(&self, other: &Self) -> Vec<Contact> {
        let (rules, mut found) = (self.shape.rules, Vec::new());
        if !self.reach().touches(other.bounds) {
            return found;
        }
        for (mine, Side { line, .. }) in self.sides.iter().enumerate() {
            let opposes =
                |(_, side): &(usize, &Side)| (side.line.end - side.line.start).dot(line.end - line.start) < 0.0;
            for (theirs, side) in other.sides.iter().enumerate().filter(opposes) {
                let shared = Overlap::coinciding(line, &side.line, rules.slack);
                if let Some(shared) = shared.filter(|shared| shared.length() >= rules.min_length - rules.slack) {
                    let line = line.between(shared.from / line.length(), shared.to / line.length());
                    found.push(Contact { sides: [mine, theirs], line });
                }
            }
        }
        found
    }

    /// Whether the two outlines are a kerf apart everywhere, and neither lies within the other.
    pub fn clears(&self, other: &Self) -> bool {
        if !self.reach().touches(other.bounds) {
            return true;
        }
        let (mine, theirs) = (self.shape, other.shape);
        let gap = (mine.rules.kerf - mine.rules.slack + mine.inset + theirs.inset).max(f64::MIN_POSITIVE);
        let (to_sheet, back) = (other.map(), self.map().inverse().unwrap_or(Affine::IDENTITY));
        let (to_mine, area) = (to_sheet.then(back), self.bounds.grown(gap));
        let is_too_near = |edge: &Segment| {
            edge.transformed(to_sheet).bounds().touches(area)
                && mine.edges.closest_within(&edge.transformed(to_mine), gap).is_some()
        };
        !self.covers(other.inner()) && !other.covers(self.inner()) && !theirs.edges.segments().iter().any(is_too_near)
    }
}

#[inline]
pub fn moved_bounds(bounds: Bounds, by: Point) -> Bounds {
    Bounds { min: bounds.min + by, max: bounds.max + by }
}

pub fn length_of(contacts: &[Contact]) -> f64 {
    contacts.iter().map(|contact| contact.line.length()).sum()
}

//! What each editing command does to a drawing's curves.

use super::model::{Sketch, shapes};
use kerfline_geometry::{Affine, Bounds, CurveExt, PolylineExt, Segment};
use kerfline_model::{Curve, Drawing, Ellipse, Point, Polyline};
use kerfline_pipeline::editor::AddedCurve;
use std::collections::BTreeSet;

/// Ends within this many millimetres of each other are joined.
const JOINED_GAP: f64 = 0.1;
/// Millimetres between a drawing and what is put beside it.
const INSERT_GAP: f64 = 10.0;

type Selection = BTreeSet<usize>;

pub struct Change {
    pub removed: Selection,
    pub added: Vec<AddedCurve>,
    /// Where places on the removed curves go.
    pub map: Affine,
}

impl Change {
    pub fn removing(selection: &Selection) -> Self {
        Self { removed: selection.clone(), added: Vec::new(), map: Affine::IDENTITY }
    }

    pub fn adding(added: Vec<AddedCurve>) -> Self {
        Self { added, ..Self::removing(&Selection::new()) }
    }

    pub fn is_empty(&self) -> bool {
        self.removed.is_empty() && self.added.is_empty()
    }
}

pub fn altered(sketch: &Sketch, selection: &Selection, alter: impl Fn(&mut AddedCurve)) -> Change {
    let mut added: Vec<AddedCurve> = selection.iter().map(|&own| sketch.curves[own].shape.clone()).collect();
    added.iter_mut().for_each(alter);
    Change { added, ..Change::removing(selection) }
}

fn transformed(shape: &AddedCurve, map: Affine) -> Vec<AddedCurve> {
    shape.curve.transformed(map).into_iter().map(|curve| AddedCurve { curve, ..shape.clone() }).collect()
}

pub fn mapped(sketch: &Sketch, selection: &Selection, map: Affine) -> Change {
    let added = selection.iter().flat_map(|&own| transformed(&sketch.curves[own].shape, map)).collect();
    Change { removed: selection.clone(), added, map }
}

/// Copies of a group form a group of their own.
pub fn copied(sketch: &Sketch, selection: &Selection, map: Affine) -> Change {
    let (mut added, free) = (mapped(sketch, selection, map).added, sketch.free_group());
    added.iter_mut().for_each(|shape| shape.group = shape.group.map(|group| group.saturating_add(free)));
    Change::adding(added)
}

/// Moves what `own` holds to the right of `other`.
pub fn beside(own: Bounds, other: Bounds) -> Affine {
    let corner = if other.is_empty() { own.min } else { Point::new(other.max.x + INSERT_GAP, other.min.y) };
    Affine::translation(corner - own.min)
}

pub fn inserted(sketch: &Sketch, drawing: Drawing) -> Change {
    let map = beside(Bounds::around(drawing.entities.iter().map(|entity| entity.curve.bounds())), sketch.bounds());
    let group = Some(sketch.free_group());
    Change::adding(shapes(drawing).flat_map(|shape| transformed(&AddedCurve { group, ..shape }, map)).collect())
}

pub fn is_one_group(sketch: &Sketch, selection: &Selection) -> bool {
    let groups: BTreeSet<Option<u32>> = selection.iter().map(|&own| sketch.curves[own].shape.group).collect();
    groups.len() == 1 && !groups.contains(&None)
}

/// Groups the curves, or parts them if they are one group already.
pub fn grouped(sketch: &Sketch, selection: &Selection) -> Change {
    let group = (!is_one_group(sketch, selection)).then(|| sketch.free_group());
    altered(sketch, selection, |shape| shape.group = group)
}

pub fn reversed(sketch: &Sketch, selection: &Selection) -> Change {
    altered(sketch, selection, |shape| match &mut shape.curve {
        Curve::Polyline(path) => *path = path.reversed(),
        Curve::Ellipse(it) => *it = Ellipse { v: -it.v, start: -(it.start + it.sweep), ..*it },
        Curve::Spline(spline) => {
            let span = spline.knots.first().zip(spline.knots.last()).map_or(0.0, |(first, last)| first + last);
            spline.knots = spline.knots.iter().rev().map(|knot| span - knot).collect();
            spline.points.reverse();
            spline.weights.reverse();
        }
    })
}

/// An open curve becomes two, and a closed one opens.
pub fn split(sketch: &Sketch, own: usize, at: Point) -> Change {
    let curve = &sketch.curves[own];
    let segments: Vec<Segment> = curve.path.segments().collect();
    let nearest =
        (0..segments.len()).min_by(|&a, &b| segments[a].distance_to(at).total_cmp(&segments[b].distance_to(at)));
    let Some(index) = nearest else { return Change::adding(Vec::new()) };
    let share = segments[index].share_of(segments[index].nearest_point(at));
    let before = [&segments[..index], &[segments[index].between(0.0, share)]].concat();
    let after = [&[segments[index].between(share, 1.0)], &segments[index + 1..]].concat();
    let pieces = if curve.path.closed { vec![[after, before].concat()] } else { vec![before, after] };
    let paths =
        pieces.into_iter().map(|piece| Polyline::from_segments(piece, false)).filter(|it| it.segment_count() > 0);
    let added = paths.map(|path| AddedCurve { curve: Curve::Polyline(path), ..curve.shape.clone() }).collect();
    Change { added, ..Change::removing(&[own].into()) }
}

/// Chains the open curves whose ends meet, layer by layer, and closes those that come round.
pub fn joined(sketch: &Sketch, selection: &Selection) -> Change {
    let is_open = |own: &usize| !sketch.curves[*own].path.closed && sketch.curves[*own].path.segment_count() > 0;
    let (mut waiting, mut change) =
        (selection.iter().copied().filter(is_open).collect::<Vec<_>>(), Change::adding(Vec::new()));
    let ends = |path: &Polyline| [0, path.vertices.len() - 1].map(|vertex| path.vertices[vertex].point);
    while let Some(first) = waiting.pop() {
        let (shape, mut chain, mut used) =
            (&sketch.curves[first].shape, sketch.curves[first].path.clone(), vec![first]);
        for _ in ["forwards", "backwards"] {
            loop {
                let end = ends(&chain)[1];
                let gap = |own: usize| ends(&sketch.curves[own].path).map(|other| other.distance(end));
                let is_alike = |own: usize| {
                    let other = &sketch.curves[own].shape;
                    (&other.layer, other.colour, other.suppress) == (&shape.layer, shape.colour, shape.suppress)
                };
                let meets = |&own: &usize| is_alike(own) && gap(own).iter().any(|gap| *gap <= JOINED_GAP);
                let Some(next) = waiting.iter().position(meets).map(|place| waiting.swap_remove(place)) else { break };
                let (path, [to_start, to_end]) = (&sketch.curves[next].path, gap(next));
                chain.vertices.pop();
                chain.vertices.extend(if to_start <= to_end { path.clone() } else { path.reversed() }.vertices);
                used.push(next);
            }
            chain = chain.reversed();
        }
        chain.closed = chain.vertices.len() > 2 && ends(&chain)[0].distance(ends(&chain)[1]) <= JOINED_GAP;
        chain.vertices.truncate(chain.vertices.len() - usize::from(chain.closed));
        if used.len() > 1 || chain.closed {
            change.removed.extend(used);
            change.added.push(AddedCurve { curve: Curve::Polyline(chain), ..shape.clone() });
        }
    }
    change
}

//! A drawing with its edits, indexed for the pointer.

use super::changes::Change;
use crate::task::next_revision;
use kerfline_geometry::{Bounds, BoxIndex, CurveExt, PolylineExt};
use kerfline_model::{Curve, Drawing, Point, Polyline, Result};
use kerfline_pipeline::editor::{AddedCurve, Edits, Mark};
use std::collections::BTreeSet;
use std::sync::Arc;

/// Ellipses and splines are shown, split and joined as arcs within this many millimetres.
const AS_ARCS: f64 = 0.002;

pub struct SketchCurve {
    pub shape: AddedCurve,
    /// Which of the file's curves it is, while it is unchanged.
    source: Option<usize>,
    pub path: Polyline,
    pub bounds: Bounds,
}

impl SketchCurve {
    fn new(shape: AddedCurve, source: Option<usize>) -> Arc<Self> {
        let path = shape.curve.to_polyline(AS_ARCS);
        let bounds = path.bounds().with(path.vertices.first().map(|vertex| vertex.point).unwrap_or_default());
        Arc::new(Self { shape, source, path, bounds })
    }

    /// Its ends, corners and centres.
    fn snaps(&self) -> Vec<Point> {
        let ends = [self.path.vertices.first(), self.path.vertices.last()].into_iter().flatten().map(|it| it.point);
        match &self.shape.curve {
            Curve::Polyline(path) => {
                let centres = path.segments().filter_map(|segment| Some(segment.circle()?.0));
                path.vertices.iter().map(|vertex| vertex.point).chain(centres).collect()
            }
            Curve::Ellipse(ellipse) => ends.chain([ellipse.centre]).collect(),
            Curve::Spline(_) => ends.collect(),
        }
    }

    fn distance_to(&self, point: Point) -> f64 {
        if self.path.segment_count() == 0 { self.bounds.min.distance(point) } else { self.path.distance_to(point) }
    }
}

/// The drawing as its file has it.
pub struct Source {
    curves: Vec<Arc<SketchCurve>>,
    marks: Vec<Mark>,
    pub unit: Option<f64>,
}

impl Source {
    pub fn new(drawing: Drawing, unit: Option<f64>) -> Self {
        let curves: Vec<_> =
            shapes(drawing).enumerate().map(|(own, shape)| SketchCurve::new(shape, Some(own))).collect();
        Self { marks: curves.iter().map(|curve| Mark::of(&curve.shape.curve)).collect(), curves, unit }
    }
}

pub fn shapes(Drawing { layers, entities, .. }: Drawing) -> impl Iterator<Item = AddedCurve> {
    entities.into_iter().map(move |entity| {
        let layer = layers.get(entity.origin.layer as usize).cloned().unwrap_or_default();
        AddedCurve { curve: entity.curve, layer: layer.name, colour: layer.colour, suppress: false, group: None }
    })
}

pub struct Sketch {
    pub revision: u64,
    pub source: Arc<Source>,
    pub curves: Vec<Arc<SketchCurve>>,
    index: BoxIndex,
    snaps: Vec<Point>,
    snap_index: BoxIndex,
}

impl Sketch {
    pub fn new(source: Arc<Source>, edits: Edits) -> Result<Self> {
        let kept = source.curves.iter().zip(edits.kept(&source.marks)?).filter(|(_, kept)| *kept);
        let added = edits.added.into_iter().map(|shape| SketchCurve::new(shape, None));
        let curves = kept.map(|(curve, _)| curve.clone()).chain(added).collect();
        Ok(Self::of(source, curves))
    }

    fn of(source: Arc<Source>, curves: Vec<Arc<SketchCurve>>) -> Self {
        let snaps: Vec<Point> = curves.iter().flat_map(|curve| curve.snaps()).chain([Point::default()]).collect();
        let (index, snap_index) =
            (BoxIndex::new(curves.iter().map(|it| it.bounds)), BoxIndex::new(snaps.iter().map(|&it| Bounds::of([it]))));
        Self { revision: next_revision(), source, curves, index, snaps, snap_index }
    }

    /// The added curves come last.
    pub fn changed(&self, change: &Change) -> Self {
        let kept = self.curves.iter().enumerate().filter(|(own, _)| !change.removed.contains(own));
        let added = change.added.iter().map(|shape| SketchCurve::new(shape.clone(), None));
        Self::of(self.source.clone(), kept.map(|(_, curve)| curve.clone()).chain(added).collect())
    }

    pub fn edits(&self) -> Edits {
        let mut gone = vec![true; self.source.marks.len()];
        self.curves.iter().filter_map(|curve| curve.source).for_each(|own| gone[own] = false);
        Edits {
            removed: self.source.marks.iter().zip(gone).filter(|(_, gone)| *gone).map(|(mark, _)| *mark).collect(),
            added: self.curves.iter().filter(|curve| curve.source.is_none()).map(|curve| curve.shape.clone()).collect(),
        }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.curves.iter().map(|curve| curve.bounds))
    }

    pub fn bounds_of(&self, selection: &BTreeSet<usize>) -> Bounds {
        Bounds::around(selection.iter().map(|&own| self.curves[own].bounds))
    }

    pub fn curve_at(&self, point: Point, reach: f64) -> Option<usize> {
        let near = self.index.touching(Bounds::of([point]).grown(reach)).into_iter();
        let near = near.map(|own| (self.curves[own].distance_to(point), own)).filter(|(gap, _)| *gap <= reach);
        near.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, own)| own)
    }

    /// The nearest end, centre or origin within `reach`.
    pub fn snap(&self, point: Point, reach: f64) -> Option<Point> {
        let mut found = None;
        self.snap_index.visit_nearest(point, |own, gap| {
            found = (gap <= reach).then(|| self.snaps[own]);
            false
        });
        found
    }

    /// These curves, and all that share a group with one.
    pub fn with_groups(&self, curves: impl IntoIterator<Item = usize>) -> BTreeSet<usize> {
        let mut all: BTreeSet<usize> = curves.into_iter().collect();
        let groups: BTreeSet<u32> = all.iter().filter_map(|&own| self.curves[own].shape.group).collect();
        all.extend(
            (0..self.curves.len()).filter(|&own| self.curves[own].shape.group.is_some_and(|it| groups.contains(&it))),
        );
        all
    }

    pub fn free_group(&self) -> u32 {
        self.curves.iter().filter_map(|curve| curve.shape.group).max().map_or(1, |last| last.saturating_add(1))
    }
}

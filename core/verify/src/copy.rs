//! One placed copy of a part, with the strokes near it brought into the part's coordinates.

use crate::Sheet;
use crate::edges::FeatureSpec;
use crate::stroke::{ProgramPoint, Stroke};
use crate::target::Target;
use kerfline_geometry::{Affine, Bounds, Segment};
use kerfline_model::{Point, Pose};

pub struct PartCopy<'a> {
    pub sheet: &'a Sheet<'a>,
    pub target: &'a Target<'a>,
    pub to_sheet: Affine,
    /// In the order that they are cut, each with its index among the sheet's strokes.
    pub strokes: Vec<(usize, Stroke)>,
    /// The paths across planned tabs.
    pub tabs: Vec<Segment>,
}

/// A box round `bounds` once it is mapped.
pub fn mapped_bounds(Bounds { min, max }: Bounds, map: Affine) -> Bounds {
    Bounds::of([min, max, Point::new(min.x, max.y), Point::new(max.x, min.y)].map(|corner| map.point(corner)))
}

impl<'a> PartCopy<'a> {
    pub fn new(sheet: &'a Sheet<'a>, target: &'a Target<'a>, pose: Pose) -> Self {
        let to_sheet = Affine::of_pose(pose);
        let to_part = to_sheet.inverse().unwrap_or(Affine::IDENTITY);
        let area = mapped_bounds(target.bounds, to_sheet).grown(sheet.tolerance);
        let mut indices = sheet.shadows.as_ref().unwrap_or(&sheet.swept).touching(area);
        indices.sort_unstable();
        let local = |index: usize| {
            let stroke = sheet.strokes[index];
            let drift = stroke.drift.map(|drift| to_part.vector(drift));
            (index, Stroke { path: stroke.path.transformed(to_part), drift, ..stroke })
        };
        let widest = sheet.case.setup.tools.iter().map(|tool| tool.diameter).fold(0.0, f64::max);
        let tabs = sheet.tab_paths.boxes().touching(area.grown(widest));
        let tabs = tabs.into_iter().map(|tab| sheet.tab_paths.segments()[tab].transformed(to_part)).collect();
        Self { sheet, target, to_sheet, strokes: indices.into_iter().map(local).collect(), tabs }
    }
}

/// All that was found on one copy. Points are in the part's coordinates.
#[derive(Default)]
pub struct CopyFindings {
    pub gouges: Vec<Gouge>,
    pub gaps: Vec<Gap>,
    pub remarks: Vec<(Remark, FeatureSpec, Point)>,
    pub work: Vec<FeatureTiming>,
    /// When an outline with no tab or gap in it is complete.
    pub outline_closed: Option<ProgramPoint>,
    /// A planned tab stands on the outline.
    pub has_tab: bool,
    /// The stroke that cuts most of an outline that should be left alone.
    pub suppressed_cut: Option<(usize, Point)>,
}

pub struct Gouge {
    pub stroke: usize,
    pub point: Point,
    /// How far the tool's side goes into the part.
    pub gouge_depth: f64,
    /// The feature that it follows, too deep.
    pub along: Option<FeatureSpec>,
    /// Where something leans, the share of the sheet's thickness that it lies below the top.
    pub level: Option<f64>,
}

/// A stretch that should be cut and is not.
pub struct Gap {
    pub spec: FeatureSpec,
    pub point: Point,
    /// Where the tool's centre should have been.
    pub centre: Point,
    /// None if nothing of the feature is cut.
    pub length: Option<f64>,
    /// On a ruled edge: its level, as a [`Gouge`]'s, and how thick the material that is left there is at least.
    pub left: Option<(f64, f64)>,
}

/// A way in which the part differs from its drawing, for want of a finer tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    InsideCorner,
    /// A thin skin on a leaning wall, of any length.
    Twist,
    Notch,
    TooSmall,
    Oversize,
    Undersize,
    NotDrilled,
    DogBone,
}

/// The first stroke that works on one feature, and when the last is done with it.
#[derive(Clone, Copy)]
pub struct FeatureTiming {
    pub spec: FeatureSpec,
    pub first: usize,
    pub last: ProgramPoint,
}

//! Sorts a sheet's parts, or its toolpath, into the layers that both formats write.

use crate::{DrawingOptions, decimal};
use kerfline_sdk::geometry::{self, Affine, CurveExt, PolylineExt, SAME_POINT, Segment, SplineExt};
use kerfline_sdk::{
    Body, Cut, CutKind, Diagnostic, Layer, MoveShape, Operation, Part, Point, Polyline, Process, Result, Role, Setup,
    SheetLayout, Stock, Toolpath, keys,
};

/// The share of the job's tolerance by which lines and arcs may stray from the curve that they stand for.
const CHORD_SHARE: f64 = 0.2;

/// In the order that they should be worked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    Sheet,
    KeepOut,
    Mark,
    BendUp,
    BendDown,
    Drill,
    Pocket,
    Slit,
    Hole,
    /// A through cut that is not known to be a hole or an outline.
    Cut,
    Outline,
}

pub struct PictureLayer {
    pub name: String,
    /// 0xRRGGBB.
    pub colour: u32,
    pub purpose: Purpose,
}

pub struct Picture {
    pub size: Point,
    pub layers: Vec<PictureLayer>,
    /// Each with its index into `layers`, in the order that they should be worked.
    pub paths: Vec<(usize, Polyline)>,
    by_drawing: bool,
    tolerance: f64,
}

impl Purpose {
    /// Each colour is one of DXF's first nine, so that both formats agree.
    fn style(self) -> (&'static str, u32) {
        match self {
            Self::Sheet => ("SHEET", 0x808080),
            Self::KeepOut => ("KEEP_OUT", 0xC0C0C0),
            Self::Mark => ("MARK", 0x0000FF),
            Self::BendUp => ("BEND_UP", 0x0000FF),
            Self::BendDown => ("BEND_DOWN", 0x0000FF),
            Self::Drill => ("DRILL", 0x00FF00),
            Self::Pocket => ("POCKET", 0x00FFFF),
            Self::Slit => ("SLIT", 0xFFFF00),
            Self::Hole => ("HOLE", 0xFF00FF),
            Self::Cut => ("CUT", 0x000000),
            Self::Outline => ("OUTLINE", 0xFF0000),
        }
    }

    /// None: the curve is not worked, and so not drawn.
    fn of(layer: &Layer, if_cut: Self) -> Option<Self> {
        match layer.operation {
            Operation::Cut => Some(if_cut),
            Operation::Mark => Some(Self::Mark),
            Operation::Drill => Some(Self::Drill),
            Operation::Pocket => Some(Self::Pocket),
            Operation::Suppress => None,
        }
    }
}

impl Picture {
    pub fn of(sheet: &SheetLayout, toolpath: &Toolpath, options: &DrawingOptions, setup: &Setup) -> Result<Self> {
        let mut picture = Self {
            size: sheet.stock.size,
            layers: Vec::new(),
            paths: Vec::new(),
            by_drawing: options.layers == "drawing",
            tolerance: (setup.tolerance * CHORD_SHARE).max(SAME_POINT),
        };
        if options.sheet_outline {
            picture.add_stock(&sheet.stock);
        }
        let has_cuts = !toolpath.cuts.is_empty();
        if options.content == "toolpath" && !has_cuts && !sheet.placements.is_empty() {
            return Err(Diagnostic::error(
                "cannot-post",
                "the post is to draw the toolpath, and none has been planned",
            )
            .hint("add a strategy such as `contour` to the pipeline, or set `content = \"parts\"`"));
        }
        // Seen from above, a mill's passes lie on top of each other.
        if options.content == "toolpath"
            || options.content == "auto" && has_cuts && setup.machine.process != Process::Mill
        {
            toolpath.cuts.iter().for_each(|cut| picture.add_cut(cut, sheet, setup));
        } else {
            picture.add_parts(sheet, setup)?;
        }
        if !options.arcs {
            for (_, path) in picture.paths.iter_mut().filter(|(_, path)| path.vertices.len() > 1) {
                let chords = path.segments().flat_map(|segment| {
                    let starts = std::iter::once(segment.start).chain(segment.flattened(picture.tolerance));
                    starts.zip(segment.flattened(picture.tolerance)).map(|(start, end)| Segment::line(start, end))
                });
                *path = Polyline::from_segments(chords, path.closed);
            }
        }
        Ok(picture)
    }

    fn add_stock(&mut self, stock: &Stock) {
        let edges = match &stock.shape {
            Some(shape) => [std::slice::from_ref(&shape.outline), &shape.holes].concat(),
            None => vec![geometry::rectangle(Point::default(), stock.size)],
        };
        for (purpose, paths) in [(Purpose::Sheet, &edges), (Purpose::KeepOut, &stock.keep_out)] {
            let (name, colour) = purpose.style();
            paths.iter().for_each(|path| self.push(PictureLayer { name: name.into(), colour, purpose }, path.clone()));
        }
    }

    fn add_parts(&mut self, sheet: &SheetLayout, setup: &Setup) -> Result<()> {
        let curves = sheet.parts.iter().map(|part| self.curves_of(part)).collect::<Result<Vec<_>>>()?;
        let mut placed = Vec::new();
        for placement in &sheet.placements {
            for (layer, purpose, path) in curves.get(placement.part as usize).into_iter().flatten() {
                // Whatever lies inside a closed cut is smaller than it, so small before large frees nothing early.
                let size = if path.closed { path.area().abs() } else { f64::INFINITY };
                let rank = ((*purpose).min(Purpose::Hole), if *purpose >= Purpose::Hole { size } else { 0.0 });
                placed.push((rank, layer, *purpose, path.transformed(Affine::of_pose(placement.pose))));
            }
        }
        placed.sort_by(|(a, ..), (b, ..)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        for (_, layer, purpose, path) in placed {
            self.push(self.layer_for(layer, purpose, layer.tool, setup), path);
        }
        Ok(())
    }

    fn curves_of(&self, part: &Part) -> Result<Vec<(Layer, Purpose, Polyline)>> {
        let is_bent = keys::BEND.get(part).is_some();
        let curve = |layer: &Layer, if_cut, path| {
            let purpose = match (Purpose::of(layer, if_cut)?, layer.name.as_str()) {
                (Purpose::Mark, "bend up") if is_bent => Purpose::BendUp,
                (Purpose::Mark, "bend down") if is_bent => Purpose::BendDown,
                (purpose, _) => purpose,
            };
            Some((layer.clone(), purpose, path))
        };
        match &part.body {
            Body::Flat(flat) => {
                let outline = std::slice::from_ref(&flat.outline);
                let kinds =
                    [(&flat.features[..], Purpose::Slit), (&flat.holes, Purpose::Hole), (outline, Purpose::Outline)];
                let contours = kinds.into_iter().flat_map(|(all, kind)| all.iter().map(move |contour| (contour, kind)));
                let drawn = contours.flat_map(|(one, kind)| {
                    let tabs = if kind == Purpose::Slit { Vec::new() } else { geometry::tabs_on(flat, one) };
                    geometry::without_gaps(&one.path, &tabs, 0.0).into_iter().map(move |path| (one, kind, path))
                });
                Ok(drawn.filter_map(|(one, kind, path)| curve(flat.layer_of(one), kind, path)).collect())
            }
            Body::Drawing(drawing) => Ok((drawing.entities.iter())
                .filter_map(|entity| {
                    let layer = drawing.layers.get(entity.origin.layer as usize).cloned().unwrap_or_default();
                    curve(&layer, Purpose::Cut, entity.curve.to_polyline(self.tolerance))
                })
                .collect()),
            _ => Err(Diagnostic::error("cannot-post", format!("{} is not flat, so it cannot be drawn", part.label()))
                .hint("use a post that writes a program, or turn the model into flat parts first")
                .in_file(&part.file)),
        }
    }

    fn add_cut(&mut self, cut: &Cut, sheet: &SheetLayout, setup: &Setup) {
        let purpose = match cut.kind {
            CutKind::Outline | CutKind::Shared => Purpose::Outline,
            CutKind::Hole => Purpose::Hole,
            CutKind::Slit => Purpose::Slit,
            CutKind::Mark => Purpose::Mark,
            CutKind::Drill => Purpose::Drill,
            CutKind::Pocket => Purpose::Pocket,
            CutKind::Surface | CutKind::Deposit => Purpose::Cut,
        };
        let placement = cut.placements.first().and_then(|&index| sheet.placements.get(index as usize));
        let flat = placement.and_then(|placement| sheet.parts.get(placement.part as usize)?.flat());
        let layer = flat.and_then(|flat| flat.layers.get(cut.origin.layer as usize)).cloned().unwrap_or_default();
        let mut runs = vec![Vec::new()];
        for (from, step) in cut.steps() {
            let last = runs.len() - 1;
            match (step.role, step.shape) {
                (Role::Tab | Role::Rapid | Role::Overburn, _) => runs.push(Vec::new()),
                (_, MoveShape::Spline(index)) => {
                    let spline = cut.splines.get(index as usize).filter(|spline| spline.fault().is_none());
                    let points = spline.map_or(vec![from, step.to], |spline| spline.flattened(self.tolerance));
                    runs[last].extend(points.windows(2).map(|pair| Segment::line(pair[0].xy(), pair[1].xy())));
                }
                _ if from.xy().distance(step.to.xy()) < SAME_POINT => {}
                _ => runs[last].push(Segment::of_move(from, step.to, step.shape)),
            }
        }
        runs.retain(|run| !run.is_empty());
        if runs.is_empty() {
            self.push(self.layer_for(&layer, purpose, Some(cut.tool), setup), geometry::polygon([cut.start.xy()]));
        }
        for run in runs {
            let closed = run.len() > 1 && run[0].start.distance(run[run.len() - 1].end) < SAME_POINT;
            self.push(self.layer_for(&layer, purpose, Some(cut.tool), setup), Polyline::from_segments(run, closed));
        }
    }

    /// Curves of another depth or tool get a layer of their own, which says so.
    fn layer_for(&self, layer: &Layer, purpose: Purpose, tool: Option<u32>, setup: &Setup) -> PictureLayer {
        let (name, colour) = purpose.style();
        if self.by_drawing && !layer.name.is_empty() {
            // Holes and outlines that shared a layer still do.
            let purpose = if purpose >= Purpose::Slit { Purpose::Cut } else { purpose };
            return PictureLayer {
                name: layer.name.clone(),
                colour: layer.colour.unwrap_or(purpose.style().1),
                purpose,
            };
        }
        let mut name = String::from(name);
        if let Some(depth) = layer.depth {
            name += &format!("_{}", decimal(depth / setup.machine.units.millimetres(), 4).replace('.', "_"));
        }
        let fitted = |index: u32| setup.tools.get(index as usize).and_then(|it| keys::SAME_AS.get(it)).unwrap_or(index);
        if let Some(tool) = tool.map(fitted).filter(|&index| index > 0).and_then(|it| setup.tools.get(it as usize)) {
            name += &format!("_T{}", tool.number);
        }
        PictureLayer { name, colour, purpose }
    }

    fn push(&mut self, layer: PictureLayer, path: Polyline) {
        let is_same =
            |old: &PictureLayer| (&old.name, old.colour, old.purpose) == (&layer.name, layer.colour, layer.purpose);
        let index = self.layers.iter().position(is_same).unwrap_or_else(|| {
            self.layers.push(layer);
            self.layers.len() - 1
        });
        if !path.vertices.is_empty() {
            self.paths.push((index, path));
        }
    }
}

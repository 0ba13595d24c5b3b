//! The layers of one piece of one copy, in the piece's own coordinates.

use crate::Job;
use crate::raster::Raster;
use crate::standing::Beads;
use crate::walls::outline::Outline;
use crate::walls::{Island, NARROWEST, workers};
use kerfline_layers::{SAME_HEIGHT, any_slices_of, areas, upright};
use kerfline_sdk::extras::Frame;
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Diagnostic, Placement, Point, Point3, Result, Slice, keys};
use std::rc::Rc;

/// A layer may be this many nozzles thick at most.
const THICKEST: f64 = 1.0;
/// The size of a raster's cells, and how far it reaches beyond the model, in nozzles.
const CELL: f64 = 0.5;
const RASTER_MARGIN: f64 = 6.0;
/// A piece may be this many nozzles wide and long.
const LARGEST: f64 = 10_000.0;

/// Where beads are laid, and how thick.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub bottom: f64,
    pub top: f64,
    pub wedge: Point,
    pub frame: Option<Frame>,
}

impl Level {
    pub fn thickness(&self, at: Point) -> f64 {
        self.top - self.bottom + self.wedge.dot(at)
    }
}

pub struct Layer {
    pub level: Level,
    pub is_core: bool,
    pub islands: Vec<Rc<Island>>,
}

impl Layer {
    pub fn rings(&self) -> impl Iterator<Item = &Vec<Point>> {
        self.islands.iter().flat_map(|island| &island.rings)
    }

    pub fn has(&self, island: &Rc<Island>) -> bool {
        self.islands.iter().any(|own| Rc::ptr_eq(own, island))
    }

    pub fn is_like(&self, other: &Self) -> bool {
        self.islands.len() == other.islands.len()
            && self.islands.iter().zip(&other.islands).all(|(a, b)| Rc::ptr_eq(a, b))
    }
}

pub struct Stack {
    pub copy: u32,
    pub piece: u32,
    pub file: String,
    /// The height of the bed, or of the face that a later piece grows from.
    pub floor: f64,
    /// In order of their tops.
    pub layers: Vec<Layer>,
    pub bounds: Bounds,
    pub blank: Raster,
    pose: Affine,
    lift: f64,
    thickest: f64,
}

impl Stack {
    pub fn all(job: Job) -> Result<Vec<Self>> {
        let mut stacks = Vec::new();
        for (copy, placement) in (0..).zip(&job.sheet.placements) {
            let part = &job.sheet.parts[placement.part as usize];
            let slices = upright(any_slices_of(part, "deposit")?, part, "deposit")?;
            let mut slices: Vec<(u32, &Slice)> =
                slices.iter().map(|it| (keys::PIECE.get(it).unwrap_or(0), it)).collect();
            slices.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.top.total_cmp(&b.1.top)));
            for piece in slices.chunk_by(|a, b| a.0 == b.0) {
                stacks.push(Self::new(job, copy, placement, piece).map_err(|error| error.in_file(&part.file))?);
            }
        }
        Ok(stacks)
    }

    fn new(job: Job, copy: u32, placement: &Placement, slices: &[(u32, &Slice)]) -> Result<Self> {
        let bounds = Bounds::around(slices.iter().map(|(_, slice)| areas::bounds(&slice.regions)));
        let bounds = if bounds.is_empty() { Bounds::of([Point::default()]) } else { bounds };
        let size = bounds.size().x.max(bounds.size().y);
        if size > LARGEST * job.nozzle {
            let cause = format!("a model that is {size:.0} mm across is too large for a {} mm nozzle", job.nozzle);
            return Err(
                Diagnostic::error("too-large", cause).hint("check its `units` and `scale`, and [tool] diameter")
            );
        }
        let layers = layers(job, slices)?;
        let (piece, lift) = (slices[0].0, placement.pose.z);
        let lowest = layers.iter().map(|layer| layer.level.bottom).fold(f64::MAX, f64::min);
        let mut stack = Self {
            copy,
            piece,
            file: job.sheet.parts[placement.part as usize].file.clone(),
            floor: if piece == 0 && layers[0].level.frame.is_none() { -lift } else { lowest },
            bounds,
            blank: Raster::blank(bounds.grown(RASTER_MARGIN * job.nozzle), CELL * job.nozzle),
            pose: Affine::of_pose(placement.pose),
            lift,
            thickest: layers.iter().map(|layer| layer.level.top - layer.level.bottom).fold(0.0, f64::max),
            layers,
        };
        stack.widen_feet(job.nozzle);
        Ok(stack)
    }

    /// Gives a bead to what is too thin for one but carries another, such as a knife's edge that stands on the bed.
    fn widen_feet(&mut self, nozzle: f64) {
        for index in (0..self.layers.len()).rev() {
            if self.layers[index].islands.iter().all(|island| island.thin.is_empty()) {
                continue;
            }
            let above = Beads::new(self.over(index).map(|over| &self.layers[over]), nozzle);
            for island in &mut self.layers[index].islands {
                let is_loaded = |path: &crate::path::Path| {
                    let loads = path.samples(nozzle).map(|(at, _)| above.nearest(at, nozzle / 2.0).is_some());
                    // The tip of a sharp corner lies near the end of the bead above it, and carries nothing.
                    let is_tip = path.length() < 2.0 * nozzle && !island.outer_walls().is_empty();
                    !is_tip && loads.map(|is_loaded| if is_loaded { 1 } else { -1 }).sum::<i32>() > 0
                };
                let (mut feet, thin): (Vec<_>, _) = island.thin.iter().cloned().partition(is_loaded);
                if !feet.is_empty() {
                    feet.iter_mut().flat_map(|path| &mut path.0).for_each(|node| node.width = NARROWEST * nozzle);
                    let island = Rc::make_mut(island);
                    island.walls[0].extend(feet);
                    island.thin = thin;
                }
            }
        }
    }

    /// The layers that reach between two heights.
    pub fn between(&self, bottom: f64, top: f64) -> impl Iterator<Item = usize> + Clone {
        let first = self.layers.partition_point(|layer| layer.level.top <= bottom + SAME_HEIGHT);
        let end = self.layers.partition_point(|layer| layer.level.top < top + self.thickest);
        (first..end).filter(move |&index| self.layers[index].level.bottom < top - SAME_HEIGHT)
    }

    pub fn under(&self, index: usize) -> impl Iterator<Item = usize> + Clone {
        let bottom = self.layers[index].level.bottom;
        self.between(bottom - 4.0 * SAME_HEIGHT, bottom - 2.0 * SAME_HEIGHT)
    }

    pub fn over(&self, index: usize) -> impl Iterator<Item = usize> + Clone {
        let top = self.layers[index].level.top;
        self.between(top + 2.0 * SAME_HEIGHT, top + 4.0 * SAME_HEIGHT)
    }

    pub fn is_first(&self, level: &Level) -> bool {
        level.bottom < self.floor + SAME_HEIGHT
    }

    pub fn raster(&self, layers: impl IntoIterator<Item = usize>) -> Raster {
        let (mut raster, mut last) = (self.blank.clone(), None::<&Layer>);
        for layer in layers.into_iter().map(|index| &self.layers[index]) {
            if !last.replace(layer).is_some_and(|last| last.is_like(layer)) {
                raster.fill(layer.rings());
            }
        }
        raster
    }

    /// Where a point on a level's top lies on the sheet.
    pub fn place(&self, level: &Level, at: Point) -> Point3 {
        let point = level.frame.map_or(at.with_z(level.top), |frame| frame.point(at.with_z(level.top)));
        self.pose.point(point.xy()).with_z(point.z + self.lift)
    }

    /// None if the tool is upright.
    pub fn tool_axis(&self, level: &Level) -> Option<Point3> {
        let axis = level.frame.map(|frame| frame.z).filter(|&axis| axis != Point3::UP)?;
        Some(self.pose.vector(axis.xy()).with_z(axis.z))
    }

    /// From the first layer to the sheet, as seen from above.
    pub fn plan_view(&self) -> Affine {
        let place = |x, y| self.place(&self.layers[0].level, Point::new(x, y)).xy();
        let offset = place(0.0, 0.0);
        Affine { x_axis: place(1.0, 0.0) - offset, y_axis: place(0.0, 1.0) - offset, offset }
    }
}

fn layers(job: Job, slices: &[(u32, &Slice)]) -> Result<Vec<Layer>> {
    // The regions that differ from those of the slice before, and which of them each slice has.
    let (mut regions, mut chosen): (Vec<(Outline, bool)>, Vec<Vec<usize>>) = Default::default();
    // Those of the last slice, and of the last core.
    let mut last: [Vec<usize>; 2] = Default::default();
    for (_, slice) in slices {
        job.context.progress(0.0, "comparing layers");
        let mut outlines: Vec<Outline> = slice.regions.iter().map(Outline::new).filter(|it| it.area > 0.0).collect();
        outlines.sort_by(|a, b| a.rank().total_cmp(&b.rank()));
        let is_core = keys::CORE.is_set(*slice);
        let last = &mut last[usize::from(is_core)];
        let index_of = |outline: Outline| {
            outline.find_among(last, |index| &regions[index].0).unwrap_or_else(|| {
                regions.push((outline, is_core));
                regions.len() - 1
            })
        };
        *last = outlines.into_iter().map(index_of).collect();
        chosen.push(last.clone());
    }
    let islands: Vec<Rc<Island>> = workers::islands(job, &regions)?.into_iter().map(Rc::new).collect();
    let layer = |(&(_, slice), chosen): (&(u32, &Slice), Vec<usize>)| {
        let (wedge, frame) = (keys::WEDGE.read(slice)?.unwrap_or_default(), keys::FRAME.read(slice)?);
        let level = Level { bottom: slice.bottom, top: slice.top, wedge, frame };
        let islands = chosen.into_iter().map(|index| islands[index].clone()).collect();
        let layer = Layer { level, is_core: keys::CORE.is_set(slice), islands };
        let thickness = layer.rings().flatten().map(|&point| level.thickness(point)).fold(0.0, f64::max);
        if thickness > THICKEST * job.nozzle + SAME_HEIGHT {
            let cause = format!("a layer of {thickness:.3} mm is thicker than the nozzle is wide");
            return Err(Diagnostic::error("layer-too-thick", cause).hint("lower `max` in [stage.slice]"));
        }
        Ok(layer)
    };
    slices.iter().zip(chosen).map(layer).collect()
}

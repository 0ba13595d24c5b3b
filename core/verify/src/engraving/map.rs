//! Burns the engraving moves into maps: one for each patch of the sheet that has fills or pictures.

use super::Engraved;
use super::artwork::touching_groups;
use super::burn::Burn;
use super::field::Field;
use super::overscan::lingering;
use super::pictures::spread;
use crate::{Case, marks};
use kerfline_geometry::{Bounds, BoxIndex};
use kerfline_model::{Point, Setup};

/// All maps of a sheet together have about so many cells at most.
const MOST_CELLS: f64 = 2e6;
/// In millimetres, for a job that gives no kerf.
const USUAL_BEAM: f64 = 0.1;

/// What the engraving moves of a program do to one patch of its sheet.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DoseMap {
    /// The lower left corner of the first cell. Rows follow each other upwards.
    pub corner: Point,
    /// The side of a cell.
    pub cell: f64,
    pub columns: usize,
    /// The energy for each area, as a share of that in the kerf of the job's cuts.
    pub doses: Vec<f32>,
    /// About the last line of the program that burns each cell, or 0.
    pub lines: Vec<u32>,
}

impl DoseMap {
    /// `area` is that of all the sheet's maps.
    fn blank(bounds: Bounds, finest: f64, area: f64) -> Self {
        let cell = finest.max((area / MOST_CELLS).sqrt());
        let [columns, rows] = [bounds.size().x, bounds.size().y].map(|side| (side / cell).ceil() as usize);
        Self { corner: bounds.min, cell, columns, doses: vec![0.0; columns * rows], lines: vec![0; columns * rows] }
    }

    /// One map of burns whose fields are not known.
    pub(super) fn of_burns(case: Case, burns: &[Burn]) -> Self {
        let (beam, cutting_dose) = (beam_width(case.setup), marks::cutting_dose(case));
        let bounds = Bounds::of(burns.iter().flat_map(|burn| [burn.from, burn.to])).grown(beam);
        let mut map = Self::blank(bounds, beam, bounds.size().x * bounds.size().y);
        burns.iter().for_each(|burn| map.burn(burn, Point::default(), beam, 1.0 / burn.feed / cutting_dose));
        map
    }

    pub fn rows(&self) -> usize {
        self.doses.len() / self.columns.max(1)
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::of([self.corner, self.corner + Point::new(self.columns as f64, self.rows() as f64) * self.cell])
    }

    /// The index of the cell at a point of the sheet.
    pub fn cell_at(&self, point: Point) -> Option<usize> {
        let Point { x, y } = (point - self.corner) / self.cell;
        let is_in = (0.0..self.columns as f64).contains(&x) && (0.0..self.rows() as f64).contains(&y);
        is_in.then(|| y as usize * self.columns + x as usize)
    }

    /// The mean dose of the cells whose middles lie in a box, or else of the one at its middle. `weight` is given each
    /// cell's line.
    pub fn mean(&self, area: Bounds, weight: impl Fn(u32) -> f32) -> f32 {
        let [from, to] = [area.min, area.max].map(|corner| (corner - self.corner) / self.cell);
        let cells = |from: f64, to: f64, count: usize| {
            let (first, end, middle) = ((from + 0.5) as usize, (to + 0.5) as usize, from.midpoint(to) as usize);
            if first < end { first.min(count)..end.min(count) } else { middle.min(count)..(middle + 1).min(count) }
        };
        let (columns, rows) = (cells(from.x, to.x, self.columns), cells(from.y, to.y, self.rows()));
        let own = rows.clone().flat_map(|row| columns.clone().map(move |column| row * self.columns + column));
        own.map(|cell| self.doses[cell] * weight(self.lines[cell])).sum::<f32>()
            / (rows.len() * columns.len()).max(1) as f32
    }

    pub(super) fn centre(&self, cell: usize) -> Point {
        self.corner + Point::new((cell % self.columns) as f64 + 0.5, (cell / self.columns) as f64 + 0.5) * self.cell
    }

    /// A line is a band of this `width`. It is taken cell by cell along the nearer axis, so that evenly spaced bands
    /// leave no pattern at any angle. `scale` turns its power into a dose.
    fn burn(&mut self, burn: &Burn, shift: Point, width: f64, scale: f64) {
        let (from, way) = ((burn.from + shift - self.corner) / self.cell, (burn.to - burn.from) / self.cell);
        let (mut counts, mut strides) = ([self.columns, self.rows()], [1, self.columns]);
        let (mut from, mut way) = ([from.x, from.y], [way.x, way.y]);
        if way[1].abs() > way[0].abs() {
            [&mut counts, &mut strides].into_iter().for_each(|pair| pair.reverse());
            [&mut from, &mut way].into_iter().for_each(|pair| pair.reverse());
        }
        let first = from[0].min(from[0] + way[0]).max(0.0).floor();
        let last = from[0].max(from[0] + way[0]).min(counts[0] as f64).ceil();
        let mut powers = vec![0.0; (last - first) as usize];
        let [start, end] = [first, last].map(|place| ((place - from[0]) / way[0]).clamp(0.0, 1.0));
        burn.for_each_lit((start.min(end), start.max(end)), |start, end, power| {
            let [a, b] = [start, end].map(|share| from[0] + way[0] * share - first);
            spread(&mut powers, a.min(b), a.max(b), (scale * power) as f32);
        });
        let (slope, more_lines) = (way[1] / way[0], f64::from(burn.line_at(1.0) - burn.line));
        let half = width / self.cell * slope.hypot(1.0) / 2.0;
        for (along, &dose) in (first as usize..).zip(&powers).filter(|(_, dose)| **dose > 0.0) {
            let gone = along as f64 + 0.5 - from[0];
            let (middle, line) = (from[1] + slope * gone, burn.line + (more_lines * (gone / way[0]).min(1.0)) as u32);
            let (low, high) = ((middle - half).max(0.0), (middle + half).min(counts[1] as f64));
            for across in (low as usize..).take_while(|&across| (across as f64) < high) {
                let cell = along * strides[0] + across * strides[1];
                self.doses[cell] += dose * (high.min(across as f64 + 1.0) - low.max(across as f64)) as f32;
                self.lines[cell] = line;
            }
        }
    }
}

pub fn beam_width(setup: &Setup) -> f64 {
    if setup.kerf() > 0.0 { setup.kerf() } else { USUAL_BEAM }
}

/// Each map comes with the indices of its fields. `served` has the field of each burn.
pub fn maps(engraved: &Engraved, served: &[Option<&Field>]) -> Vec<(DoseMap, Vec<usize>)> {
    let (fields, setup) = (&engraved.fields.all, engraved.case.setup);
    let boxes: Vec<Bounds> = fields.iter().map(Field::reach).collect();
    let mut patches: Vec<(Bounds, Vec<usize>)> = Vec::new();
    // A patch's box may meet another's, though no two of their fields do.
    let mut merged: Vec<(Bounds, Vec<usize>)> = boxes.into_iter().zip((0..).map(|field| vec![field])).collect();
    while merged.len() != patches.len() {
        patches = merged;
        let join = |group: Vec<usize>| {
            let own = || group.iter().map(|&patch| &patches[patch]);
            (Bounds::around(own().map(|it| it.0)), own().flat_map(|it| it.1.iter().copied()).collect())
        };
        merged = touching_groups(&patches.iter().map(|it| it.0).collect::<Vec<_>>()).into_iter().map(join).collect();
    }
    let area: f64 = patches.iter().map(|(bounds, _)| bounds.size().x * bounds.size().y).sum();
    let beam = beam_width(setup);
    let blank = |(bounds, own): (Bounds, Vec<usize>)| {
        let finest = own.iter().map(|&field| fields[field].recipe.interval).fold(beam, f64::min);
        (DoseMap::blank(bounds, finest, area), own)
    };
    let index = BoxIndex::new(patches.iter().map(|patch| patch.0));
    let mut maps: Vec<(DoseMap, Vec<usize>)> = patches.into_iter().map(blank).collect();
    for (burn, field) in engraved.burns.iter().zip(served) {
        for patch in index.touching(Bounds::of([burn.from, burn.to])) {
            let (map, own) = &mut maps[patch];
            let recipe = &field.unwrap_or(&fields[own[0]]).recipe;
            // Lines that lie well apart are shown as such.
            let width = if recipe.interval < 2.0 * map.cell.max(beam) { recipe.interval } else { beam };
            let shift = (burn.to - burn.from).unit() * recipe.backlash;
            map.burn(
                burn,
                shift,
                width,
                lingering(engraved.case, burn) * beam / width / burn.feed / engraved.cutting_dose,
            );
        }
    }
    maps
}

//! The lines of supports. They are the same at every level, so that each stands on the last, and only their extent
//! changes: a grid within an outline, and closer lines across it in the top two levels.

use crate::path::Path;
use crate::raster::{Cell, Raster, disc};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::fewest_chords;

/// In cells of half a nozzle: the spacing of the grid's ribs, of its ties and of the interface, how far a line of the interface may stand
/// out beyond the grid, and the shortest line.
const RIBS: i32 = 16;
const TIES: i32 = 32;
const INTERFACE: i32 = 4;
const STUB: i32 = 3;
const SHORTEST: i32 = 3;

pub struct Pattern {
    width: f64,
    /// All of the grid and the outline.
    lines: Vec<Path>,
    /// The area that they were last cut to, what was left of them, and its cells.
    area: Option<Raster>,
    standing: Vec<Path>,
    cells: Raster,
    /// The row, and the first and last column, of each line of the interface.
    interface: Vec<(i32, [i32; 2])>,
}

impl Pattern {
    /// `plan` has every cell that a support takes at any level.
    pub fn new(plan: &Raster, width: f64) -> Self {
        let inner = plan.clone().inverted().grown(1).inverted();
        let smooth = |border: Vec<Point>| {
            let points: Vec<_> = border.into_iter().map(|point| point.with_z(0.0)).collect();
            Path::even(fewest_chords(&points, 0.7 * plan.cell, |end| end).into_iter().map(|it| it.xy()), width)
        };
        let mut lines: Vec<Path> = inner.borders().into_iter().map(smooth).filter(|path| path.0.len() > 1).collect();
        let (within, [columns, rows]) = (inner.inverted().grown(1).inverted(), plan.size());
        let across = (0..rows).step_by(TIES as usize).map(|row| [[0, row], [columns - 1, row]]);
        let upright = (0..columns).step_by(RIBS as usize).map(|column| [[column, 0], [column, rows - 1]]);
        for ends in across.chain(upright) {
            let line = Path::even(ends.map(|cell| plan.centre(cell)), width);
            lines.extend(line.clipped(plan.cell, f64::from(SHORTEST) * plan.cell, |point| within.covers(point)));
        }
        Self { width, lines, area: None, standing: Vec::new(), cells: plan.clone(), interface: Vec::new() }
    }

    pub fn cut_to(&mut self, area: &Raster, interface: &Raster) {
        if self.area.as_ref() != Some(area) {
            let least = (f64::from(SHORTEST) - 0.5) * area.cell;
            self.standing =
                self.lines.iter().flat_map(|it| it.clipped(area.cell, least, |at| area.covers(at))).collect();
            self.cells.clear();
            for (at, _) in self.standing.iter().flat_map(|path| path.samples(area.cell)) {
                self.cells.set(area.cell_of(at), true);
            }
            self.area = Some(area.clone());
        }
        self.interface.clear();
        for row in (0..area.size()[1]).step_by(INTERFACE as usize).filter(|row| row % TIES != 0) {
            for [first, last] in interface.runs(row) {
                let is_held = |column: &i32| self.cells.has([*column, row]);
                let (Some(from), Some(to)) = ((first..=last).find(is_held), (first..=last).rfind(is_held)) else {
                    continue;
                };
                // One that runs along the outline would lie in it.
                let beside =
                    (from..=to).filter(|&column| (-1..=1).any(|up| self.cells.has([column, row + up]))).count();
                let ends = [first.max(from - STUB), last.min(to + STUB)];
                if ends[1] - ends[0] > SHORTEST && 2 * beside as i32 <= ends[1] - ends[0] {
                    self.interface.push((row, ends));
                }
            }
        }
    }

    /// The cells that the lines pass through.
    pub fn printed(&self) -> Raster {
        let mut cells = self.cells.clone();
        for &(row, [first, last]) in &self.interface {
            (first..=last).for_each(|column| cells.set([column, row], true));
        }
        cells
    }

    /// Adds a short line on `free` cells within `reach` of one, from this level down, and marks its cells in
    /// `marked`. False if none fits.
    pub fn add_prop(&mut self, near: Cell, reach: i32, free: &Raster, marked: [&mut Raster; 2]) -> bool {
        let mut cells: Vec<Cell> = disc(near, reach).filter(|&cell| free.has(cell)).collect();
        cells.sort_by_key(|cell| (cell[0] - near[0]).pow(2) + (cell[1] - near[1]).pow(2));
        let through = |(cell, way): (Cell, Cell)| {
            let at = move |step: i32| [cell[0] + step * way[0], cell[1] + step * way[1]];
            let [back, on] =
                [-1, 1].map(|sign| (1..=reach).take_while(|step| free.has(at(sign * step))).count() as i32);
            (back + on >= SHORTEST).then(|| (-back..=on).map(at).collect::<Vec<_>>())
        };
        let Some(line) = cells.into_iter().flat_map(|cell| [(cell, [1, 0]), (cell, [0, 1])]).find_map(through) else {
            return false;
        };
        marked.into_iter().for_each(|raster| line.iter().for_each(|&cell| raster.set(cell, true)));
        self.lines.push(Path::even([line[0], line[line.len() - 1]].map(|cell| free.centre(cell)), self.width));
        self.area = None;
        true
    }

    pub fn paths(&self) -> Vec<Path> {
        let line = |&(row, ends): &(i32, [i32; 2])| Path::even(ends.map(|it| self.cells.centre([it, row])), self.width);
        self.standing.iter().cloned().chain(self.interface.iter().map(line)).collect()
    }
}

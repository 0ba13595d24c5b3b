//! Scans the artwork of every copy on a sheet, and gathers the stretches in batches.

use crate::artwork::{self, Artwork, Pictures};
use crate::batch::{Batch, Grid, Stretch};
use crate::budget::Budget;
use crate::crossings::Span;
use crate::fill;
use crate::picture::{self, Run};
use crate::settings::{Burn, Look};
use kerfline_sdk::extras::Picture;
use kerfline_sdk::geometry::{Affine, SAME_POINT};
use kerfline_sdk::*;
use std::collections::{BTreeMap, BTreeSet};

/// A copy takes the pixels of an earlier one if that moves it by no more than this share of an interval.
const MOST_SHIFT: f64 = 0.125;

/// The numbers of a part, and of a piece of its artwork.
type ArtworkKey = (u32, usize);

/// One scan of one piece of artwork on one copy.
struct Task<'a> {
    artwork: &'a Artwork,
    key: ArtworkKey,
    burn: Burn,
    placement: u32,
    placed: Affine,
}

pub fn scan(sheet: &SheetLayout, context: Context) -> Result<Vec<Batch>> {
    let (mut pictures, mut by_part) = (Pictures::default(), Vec::new());
    for (index, part) in sheet.parts.iter().enumerate() {
        let alive = || context.progress(index as f64 / sheet.parts.len() as f64, "clipping fills");
        by_part.push(artwork::of(part, &mut pictures, context, &alive)?);
    }
    let mut scanner = Scanner {
        sheet,
        context,
        groups: Vec::new(),
        dithered: BTreeMap::new(),
        told: BTreeSet::new(),
        has_told_of_feed: false,
    };
    let (mut tasks, mut budget) = (Vec::new(), Budget::default());
    for (placement, &Placement { part, pose, .. }) in (0..).zip(&sheet.placements) {
        for (index, artwork) in by_part[part as usize].iter().enumerate() {
            for &burn in &artwork.burns {
                let task = Task { artwork, key: (part, index), burn, placement, placed: Affine::of_pose(pose) };
                budget.spend(artwork, &burn, task.placed).map_err(|error| scanner.locate(error, &task, None))?;
                tasks.push(task);
            }
        }
    }
    for (index, task) in tasks.iter().enumerate() {
        let alive = || context.progress(index as f64 / tasks.len() as f64, "scanning fills and pictures");
        alive();
        scanner.check_feed(task);
        match &task.artwork.picture {
            Some((picture, look)) => scanner.picture(task, picture, *look, &alive),
            None => scanner.fill(task),
        }
    }
    Ok(scanner.groups.into_iter().map(|(burn, grid, stretches)| Batch::new(burn, grid, stretches)).collect())
}

struct Scanner<'a> {
    sheet: &'a SheetLayout,
    context: Context<'a>,
    groups: Vec<(Burn, Grid, Vec<Stretch>)>,
    /// The pixels made so far of each picture, with the map into the grid that they were made for.
    dithered: BTreeMap<ArtworkKey, Vec<(Affine, Vec<Run>)>>,
    told: BTreeSet<(ArtworkKey, String)>,
    has_told_of_feed: bool,
}

impl Scanner<'_> {
    /// A generic profile may be slower than its machine, so this is no error.
    fn check_feed(&mut self, task: &Task) {
        let (feed, fastest) = (task.burn.feed, self.context.setup.machine.rapid_feed);
        if 0.0 < fastest && fastest < feed && !std::mem::replace(&mut self.has_told_of_feed, true) {
            let message = format!("lines are burnt at {feed:.0} mm/min, and the machine's rapids run at {fastest:.0}");
            let warning = Diagnostic::warning("feed-above-rapid", message).hint(
                "lower `feed`, or give the machine's true `rapid_feed` and `acceleration` in a profile of your own",
            );
            self.context.report(self.locate(warning, task, None));
        }
    }

    fn fill(&mut self, task: &Task) {
        let (grid, interval) = (Grid::new(&task.burn, 0.0), task.burn.interval);
        let hatch = fill::hatch(&task.artwork.area, task.placed.then(grid.inwards()), interval);
        let place = |span: Span| grid.point(span.row, span.from);
        let hint = "give a finer `interval` or another `angle`, in [fill] or in the layer's rule";
        if hatch.lost.is_some() || hatch.spans.is_empty() {
            let message =
                format!("a filled shape is too small for lines that are {interval} mm apart, and is not burnt");
            self.tell(Diagnostic::warning("fill-missed", message).hint(hint), task, hatch.lost.map(place));
        } else if let Some(span) = hatch.moved {
            let message = format!("strokes that lie between two lines {interval} mm apart are burnt on the nearer one");
            self.tell(Diagnostic::note("thin-strokes", message).hint(hint), task, Some(place(span)));
        }
        self.add(task, grid, hatch.spans.into_iter().map(|span| task.stretch(span)).collect());
    }

    fn picture(&mut self, task: &Task, picture: &Picture, look: Look, alive: &dyn Fn()) {
        let (interval, map) = (task.burn.interval, task.placed.then(Grid::new(&task.burn, 0.0).inwards()));
        let corner = picture::own_corner(picture, map, interval).unwrap_or_default();
        let shift = corner - whole(corner / interval) * interval;
        let map = map.then(Affine::translation(-shift));
        let cells_from = |other: &Affine| (map.offset - other.offset) / interval;
        let serves = |other: &Affine| {
            let off = cells_from(other) - whole(cells_from(other));
            (other.x_axis, other.y_axis) == (map.x_axis, map.y_axis) && off.x.abs().max(off.y.abs()) <= MOST_SHIFT
        };
        let known = self.dithered.entry(task.key).or_default();
        let index = known.iter().position(|(other, _)| serves(other)).unwrap_or_else(|| {
            known.push((map, picture::runs(picture, look, &task.artwork.area, map, interval, alive)));
            known.len() - 1
        });
        let (moved, runs) = (whole(cells_from(&known[index].0)), &known[index].1);
        let stretch = |run: &Run| {
            let [from, to] =
                [0, run.levels.len()].map(|it| shift.x + (run.column as f64 + moved.x + it as f64) * interval);
            Stretch {
                pixels: Some(run.levels.clone()),
                ..task.stretch(Span { row: run.row + moved.y as i64, from, to })
            }
        };
        let stretches: Vec<Stretch> = runs.iter().map(stretch).collect();
        if stretches.is_empty() {
            let warning = Diagnostic::warning("blank-picture", "nothing of this picture is dark enough to burn")
                .hint("check its size, and `invert`, `threshold`, `gamma` and `interval` in [fill]");
            self.tell(warning, task, None);
        }
        self.add(task, Grid::new(&task.burn, shift.y), stretches);
    }

    fn add(&mut self, task: &Task, grid: Grid, stretches: Vec<Stretch>) {
        let suits = |burn: &Burn, other: &Grid| *burn == task.burn && (other.shift - grid.shift).abs() < SAME_POINT;
        match self.groups.iter_mut().find(|(burn, other, _)| suits(burn, other)) {
            Some((.., known)) => known.extend(stretches),
            None if stretches.is_empty() => {}
            None => self.groups.push((task.burn, grid, stretches)),
        }
    }

    /// Once for all the copies of a part.
    fn tell(&mut self, finding: Diagnostic, task: &Task, point: Option<Point>) {
        if self.told.insert((task.key, finding.code.clone())) {
            self.context.report(self.locate(finding, task, point));
        }
    }

    /// At a point on the sheet, or else at the artwork's first.
    fn locate(&self, finding: Diagnostic, task: &Task, point: Option<Point>) -> Diagnostic {
        let point = point.unwrap_or_else(|| task.placed.point(task.artwork.area[0].vertices[0].point));
        self.sheet.parts[task.key.0 as usize].locate(finding, task.artwork.origin, point).on_sheet(self.sheet.index)
    }
}

impl Task<'_> {
    fn stretch(&self, Span { row, from, to }: Span) -> Stretch {
        Stretch { row, from, to, pixels: None, placement: self.placement, origin: self.artwork.origin }
    }
}

fn whole(point: Point) -> Point {
    Point::new(point.x.round(), point.y.round())
}

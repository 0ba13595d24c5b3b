//! Puts each placement's tilted loops in the places of the upright cuts round its envelopes.

use crate::cuts::{CutMaker, Lap, Upright};
use crate::edges::Edge;
use crate::line::{Line, ring_pairs};
use crate::surroundings::{Obstacle, Surroundings};
use kerfline_sdk::geometry::{Affine, PolylineExt};
use kerfline_sdk::*;

/// An upright loop is compared with tilted ones at about so many points.
const SAMPLES: usize = 12;
/// A tilted loop stands for an upright one that it passes within so many radii of.
const NEAR: f64 = 1.5;

/// A tilted cut, and where it goes among the old ones.
pub struct Change {
    pub cut: Cut,
    /// It takes the place of the last of these.
    pub replaces: Vec<usize>,
    /// With none, it comes just before this one, or last if there is no such cut.
    pub before: usize,
}

/// What has found no room.
#[derive(Default)]
pub struct Wants {
    /// Cuts with no lead-in.
    pub lead: Vec<Cut>,
    /// Each with its placement.
    pub tabs: Vec<(usize, Point)>,
}

pub struct Placer<'a> {
    pub sheet: &'a SheetLayout,
    pub path: &'a Toolpath,
    pub surroundings: &'a Surroundings<'a>,
    pub context: Context<'a>,
    pub alive: &'a dyn Fn(),
}

impl Placer<'_> {
    /// `own` are the placement's cuts, in order.
    pub fn place(&self, placement: usize, edges: &[Edge], own: &[usize], wants: &mut Wants) -> Result<Vec<Change>> {
        let (cuts, setup) = (&self.path.cuts, self.context.setup);
        let map = Affine::of_pose(self.sheet.placements[placement].pose);
        let outline = own.iter().copied().rfind(|&index| cuts[index].kind == CutKind::Outline);
        let mut uprights = self.by_boundary(placement, own);
        let mut changes = Vec::new();
        for edge in edges {
            let placed = |ring: &Vec<Line>| {
                let lines = ring.iter().map(|line| line.mapped(map));
                Lap::new(if map.mirrors() { lines.rev().collect() } else { lines.collect() })
            };
            let laps: Vec<Lap> = edge.loops.iter().map(placed).collect();
            let mut replaced: Vec<(Vec<usize>, Vec<Upright>)> = laps.iter().map(|_| Default::default()).collect();
            for (_, index, upright) in uprights.extract_if(.., |it| Some(it.0) == edge.boundary) {
                if let Some(lap) = lap_for(&upright, &laps, edge) {
                    replaced[lap].0.push(index);
                    replaced[lap].1.push(upright);
                }
            }
            let tool = &setup.tools[edge.tool as usize];
            let lead = keys::LEADS.get(self.path).map_or(0.0, |leads| leads.length.unwrap_or(tool.lead));
            let maker = CutMaker { surroundings: self.surroundings, jet: edge.jet, tool, lead };
            for (number, (lap, (replaces, planned))) in laps.into_iter().zip(replaced).enumerate() {
                self.check(&lap.lines, placement, edge)?;
                let model = planned.last().map(|it| it.cut.clone()).unwrap_or_else(|| Cut {
                    kind: if edge.boundary == Some(0) && number == 0 { CutKind::Outline } else { CutKind::Hole },
                    placements: vec![placement as u32],
                    origin: edge.origin,
                    tool: edge.tool,
                    scrap: outline.map_or(Side::Left, |index| cuts[index].scrap),
                    power: tool.power,
                    phase: outline.or(cuts.len().checked_sub(1)).map_or(0, |index| cuts[index].phase),
                    after: own.iter().filter(|&&it| cuts[it].kind == CutKind::Mark).map(|&it| it as u32).collect(),
                    ..Cut::default()
                });
                let made = maker.make(lap.lines, model, &planned);
                // `leads` has spoken of those that it could not lead into.
                if made.is_cramped && planned.last().is_none_or(|it| !it.lead_in.is_empty()) {
                    wants.lead.push(made.cut.clone());
                }
                wants.tabs.extend(made.lost_tabs.into_iter().map(|point| (placement, point)));
                changes.push(Change { cut: made.cut, replaces, before: outline.unwrap_or(cuts.len()) });
            }
        }
        Ok(changes)
    }

    fn part(&self, placement: usize) -> &Part {
        &self.sheet.parts[self.sheet.placements[placement].part as usize]
    }

    /// The placement's loops, each with the boundary that it follows and its index.
    fn by_boundary(&self, placement: usize, own: &[usize]) -> Vec<(usize, usize, Upright<'_>)> {
        let Some(flat) = self.part(placement).flat() else { return Vec::new() };
        let map = Affine::of_pose(self.sheet.placements[placement].pose);
        let (back, bounds) =
            (map.inverse().unwrap_or(map), Vec::from_iter(flat.holes.iter().map(|it| it.path.bounds())));
        let read = |&index: &usize| {
            let upright = Upright::read(&self.path.cuts[index]);
            let point = back.point(upright.start);
            let slack = self.context.setup.tolerance;
            let holds = |&hole: &usize| {
                let path = &flat.holes[hole].path;
                bounds[hole].grown(slack).contains(point) && (path.contains(point) || path.distance_to(point) < slack)
            };
            ((0..bounds.len()).find(holds).map_or(0, |hole| hole + 1), index, upright)
        };
        let is_loop = |index: &&usize| matches!(self.path.cuts[**index].kind, CutKind::Outline | CutKind::Hole);
        own.iter().filter(is_loop).map(read).collect()
    }

    /// A tilted kerf is wider in plan than the upright one for which the layout was checked.
    fn check(&self, ring: &[Line], placement: usize, edge: &Edge) -> Result<()> {
        let (jet, least) = (edge.jet, edge.jet.least_room());
        let room = jet.room_of(least.distance - least.unseen);
        let blocked = ring_pairs(ring).find_map(|lines| {
            (self.alive)();
            Some((self.surroundings.obstacle(lines, room, Some(placement), Some(least.unseen))?, lines[0]))
        });
        let Some((obstacle, line)) = blocked else { return Ok(()) };
        let slope = ring.iter().map(|line| line.lean().length() / jet.thickness).fold(0.0, f64::max);
        let rounded_up = |width: f64| (width * 100.0).ceil() / 100.0;
        let width = rounded_up(2.0 * jet.radius * slope.hypot(1.0));
        let error = match obstacle {
            Obstacle::Part(other) => {
                let message = format!("the tilted jet would cut into {}", self.part(other).short_label());
                Diagnostic::error("parts-too-close", message)
                    .hint(format!("raise `spacing` in [stage.nest], or move pinned parts, to at least {width} mm"))
            }
            Obstacle::KeepOut => Diagnostic::error("keep-out", "the tilted jet would meet a keep-out area")
                .hint("give the area its height, and make it larger so that parts stand further off"),
            Obstacle::SheetEdge => Diagnostic::error("off-sheet", "the tilted jet would leave the sheet")
                .hint(format!("raise the sheet's `margin` to at least {width} mm")),
        };
        Err(self.part(placement).locate(error, edge.origin, line.top).on_sheet(self.sheet.index))
    }
}

/// The tilted loop that stands for an upright one. None: no tilted jet fits there, so the upright cut stays.
fn lap_for(upright: &Upright, laps: &[Lap], edge: &Edge) -> Option<usize> {
    if upright.cut.kind == CutKind::Outline {
        return (!laps.is_empty()).then_some(0);
    }
    let skipped = usize::from(edge.boundary == Some(0));
    let distances = |lap: usize| Vec::from_iter(upright.samples(SAMPLES).map(|point| laps[lap].nearest(point).1));
    let is_near = |it: &(usize, Vec<f64>)| it.1.iter().any(|distance| *distance < NEAR * edge.jet.radius);
    let near = (skipped..laps.len()).map(|lap| (lap, distances(lap))).filter(is_near);
    let nearest = near.min_by(|a, b| a.1.iter().sum::<f64>().total_cmp(&b.1.iter().sum())).map(|it| it.0);
    // A bay that is shut to an upright jet may be open to a tilted one, which then cuts it with the outline.
    nearest.or_else(|| (skipped == 1 && is_near(&(0, distances(0)))).then_some(0))
}

/// The cuts with the changes made, and with what each waits for numbered anew.
pub fn apply(cuts: Vec<Cut>, changes: Vec<Change>) -> Vec<Cut> {
    let mut slots: Vec<(Vec<Cut>, Option<Cut>)> = cuts.into_iter().map(|cut| (Vec::new(), Some(cut))).collect();
    slots.push(Default::default());
    let mut homes: Vec<usize> = (0..slots.len()).collect();
    for Change { mut cut, replaces, before } in changes {
        let Some(&last) = replaces.last() else {
            slots[before].0.push(cut);
            continue;
        };
        for index in replaces {
            cut.after.extend(slots[index].1.take().into_iter().flat_map(|old| old.after));
            homes[index] = last;
        }
        slots[last].1 = Some(cut);
    }
    let (mut numbers, mut count) = (Vec::new(), 0);
    for (added, own) in &slots {
        count += added.len() as u32;
        numbers.push(count);
        count += u32::from(own.is_some());
    }
    let mut cuts: Vec<Cut> = Vec::new();
    for (added, own) in slots {
        let added_numbers = cuts.len() as u32..(cuts.len() + added.len()) as u32;
        for mut cut in added.into_iter().chain(own) {
            let renumbered = cut.after.iter().map(|&old| numbers[homes[old as usize]]);
            cut.after = renumbered.chain(added_numbers.clone()).filter(|&other| other < cuts.len() as u32).collect();
            cut.after.sort_unstable();
            cut.after.dedup();
            cuts.push(cut);
        }
    }
    cuts
}

//! What is laid on the bed before the model: a priming line, and a skirt or a brim.

use crate::Job;
use crate::bed::{Bed, corners, edges, within};
use crate::grid::{Grid, squared_distance};
use crate::path::Path;
use crate::stack::Stack;
use kerfline_layers::areas;
use kerfline_sdk::geometry::{Bounds, PolylineExt, convex_hull, polygon};
use kerfline_sdk::keys::{self, Bead};
use kerfline_sdk::{Cut, CutKind, Diagnostic, Move, Point, Polyline, Region};

/// The priming line's lengths, in millimetres, in the order that they are tried.
const PRIMING_LENGTHS: [f64; 3] = [60.0, 30.0, 10.0];
/// It lies this many millimetres inside the bed's edge, and at least as far from the print.
const PRIMING_MARGIN: f64 = 3.0;
/// Its width in nozzles.
const PRIMING_WIDTH: f64 = 1.5;
/// A bed of unknown size is taken to reach this many millimetres beyond the print.
const UNKNOWN_BED: f64 = 15.0;
/// What is left of an aid is dropped if it is shorter than this many nozzles.
const SHORTEST: f64 = 5.0;
/// The most radians that a skirt turns at one point.
const SKIRT_TURN: f64 = 0.3;
/// How far, in millimetres, an aid may stray from its true line.
const AID_ERROR: f64 = 0.02;
/// The air between a brim and the model, in nozzles, so that it peels off.
const BRIM_GAP: f64 = 0.125;

/// `print` is all else that is laid, in order.
pub fn cuts<'a>(job: Job, stacks: &[Stack], print: impl Iterator<Item = &'a Cut> + Clone) -> Vec<Cut> {
    let (nozzle, options, bed) = (job.nozzle, job.options, Bed::new(job));
    let on_bed = || stacks.iter().filter(|stack| stack.piece == 0);
    let first_layers = on_bed().flat_map(|stack| stack.layers.iter().take(1).map(|it| it.level.top - it.level.bottom));
    // No later bead may be lower, which on a leaning first layer some are.
    let lowest =
        print.clone().take_while(|cut| cut.start.z < 2.0 * nozzle).flat_map(|cut| &cut.moves).map(|it| it.to.z);
    let height = first_layers.chain(lowest).fold(nozzle, f64::min);
    let low = print.take_while(|cut| cut.start.z < 2.0 * nozzle).filter(|cut| cut.start.z <= height + nozzle);
    let beads = |cut: &'a Cut| cut.steps().filter(|it| it.1.extrusion > 0.0).map(|(from, it)| [from.xy(), it.to.xy()]);
    let hull = convex_hull(low.clone().flat_map(beads).flatten().collect());

    let mut loops = match options.adhesion.as_str() {
        "skirt" => (0..options.skirt_loops)
            .rev()
            .map(|rank| round(&hull, options.skirt_distance + f64::from(rank + 1) * nozzle, nozzle))
            .collect(),
        "brim" => brim(job, on_bed()),
        _ => Vec::new(),
    };
    loops.retain(|path| path.0.len() > 1);
    let taken = Bounds::of(loops.iter().flat_map(|path| &path.0).map(|node| node.at).chain(hull.iter().copied()));
    let supports: Vec<_> = low.filter(|cut| keys::BEAD.get(*cut) == Some(Bead::Support)).flat_map(beads).collect();
    let grid = Grid::new(supports.iter().copied(), 3.0 * nozzle);
    let is_free = |at: Point| {
        bed.holds(at, nozzle) && grid.round(at, nozzle).all(|it| squared_distance(supports[it], at) >= nozzle * nozzle)
    };
    let mut paths: Vec<Path> = loops.iter().flat_map(|path| path.clipped(nozzle, SHORTEST * nozzle, is_free)).collect();
    let no_room = |what: &str, setting: &str| {
        let warning = Diagnostic::warning("no-room", format!("the bed has no room for a {what} beside the model"));
        job.context.report(
            warning.on_sheet(job.sheet.index).hint(format!("set `{setting}` in [stage.deposit], or use a larger bed")),
        );
    };
    if paths.is_empty() && !loops.is_empty() {
        no_room(&options.adhesion, "adhesion = \"none\"");
    }
    match options.prime.then(|| priming_line(&bed, taken, nozzle)) {
        Some(Some(line)) => paths.insert(0, line),
        Some(None) => no_room("priming line", "prime = false"),
        None => {}
    }
    let cut = |path: Path| {
        let step = |([from, to], width): ([Point; 2], f64)| Move {
            to: to.with_z(height),
            feed: job.first_layer_feed(),
            extrusion: width * height * from.distance(to),
            ..Move::default()
        };
        Cut {
            kind: CutKind::Deposit,
            start: path.start().with_z(height),
            moves: path.moves().map(step).collect(),
            attributes: vec![keys::BEAD.attribute(Bead::FirstLayerAid)],
            ..Cut::default()
        }
    };
    paths.into_iter().map(cut).collect()
}

/// Along the first of the bed's edges that has room, and clear of all that is `taken`.
fn priming_line(bed: &Bed, taken: Bounds, nozzle: f64) -> Option<Path> {
    let near = taken.grown(UNKNOWN_BED);
    // A round bed has no straight edge, so the line may also lie just outside the print.
    let frames = [
        if bed.is_endless() { within(near, bed.bounds) } else { bed.bounds }.grown(-PRIMING_MARGIN),
        taken.grown(1.1 * PRIMING_MARGIN),
    ];
    let sides: Vec<[Point; 2]> = frames.into_iter().flat_map(|it| edges(&corners(it)).collect::<Vec<_>>()).collect();
    let is_free = |at: Point| bed.holds(at, PRIMING_WIDTH * nozzle) && !taken.grown(PRIMING_MARGIN).contains(at);
    let stretch = |length: f64, side: &[Point; 2]| {
        let free = Path::even(*side, nozzle).clipped(nozzle, length, is_free).into_iter().next()?;
        let (middle, half) = (free.start().lerp(free.end(), 0.5), (side[1] - side[0]).unit() * (length / 2.0));
        Some(Path::even([middle - half, middle + half], PRIMING_WIDTH * nozzle))
    };
    PRIMING_LENGTHS.iter().find_map(|&length| sides.iter().find_map(|side| stretch(length, side)))
}

/// A loop at a distance round a convex polygon.
fn round(hull: &[Point], distance: f64, width: f64) -> Path {
    let mut points = Vec::new();
    for ([from, corner], [_, to]) in edges(hull).zip(edges(hull).cycle().skip(1)) {
        let (out, turn) = (-(corner - from).unit().left(), (corner - from).angle_to(to - corner).abs());
        let steps = (turn / SKIRT_TURN).ceil().max(1.0);
        points.extend((0..=steps as u32).map(|step| corner + out.rotated(turn * f64::from(step) / steps) * distance));
    }
    closed(&polygon(points), width)
}

fn closed(ring: &Polyline, width: f64) -> Path {
    let ring = areas::simplified(ring, AID_ERROR);
    Path::even(areas::points(&ring).chain(areas::points(&ring).take(1)), width)
}

/// Loops round the first layers, from the outside in. Holes get none.
fn brim<'a>(job: Job, stacks: impl Iterator<Item = &'a Stack>) -> Vec<Path> {
    let mut regions = Vec::new();
    for stack in stacks {
        let view = stack.plan_view();
        let first = stack.layers.iter().filter(|layer| stack.is_first(&layer.level)).flat_map(|layer| &layer.islands);
        let outlines = first.filter_map(|island| island.rings.first());
        regions.extend(
            outlines.map(|ring| Region { outline: polygon(ring.iter().copied()).placed(view), holes: Vec::new() }),
        );
    }
    let (regions, count) = (areas::union(&regions), (job.options.brim_width / job.nozzle).round() as u32);
    let loops = |rank: u32| {
        job.context.progress(1.0, "drawing the brim");
        let grown = areas::inset(&regions, -(f64::from(rank) + 0.5 + BRIM_GAP) * job.nozzle);
        areas::rings(&grown).map(|ring| closed(ring, job.nozzle)).collect::<Vec<_>>()
    };
    (0..count).rev().flat_map(loops).collect()
}

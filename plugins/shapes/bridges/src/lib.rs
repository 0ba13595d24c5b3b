//! The `bridges` shape processor: joins a stencil's islands to the material round them.
//!
//! Each `opening` with islands in it is bridged on its own. `placing` chooses among the `strips` that would join two of
//! its rings, and `merge` makes one part of a plate and its islands.

mod merge;
mod opening;
mod placing;
mod strips;
#[cfg(test)]
mod tests;

use kerfline_sdk::extras::Capability;
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt};
use kerfline_sdk::*;
use opening::Opening;
use placing::Wanted;
use std::collections::BTreeMap;

/// Millimetres: the default width in thin sheet, where a beam cuts it and where a cutter pushes on it.
const BEAM_WIDTH: f64 = 1.5;
const MILL_WIDTH: f64 = 3.0;
/// Millimetres: no bridge is narrower.
const FINEST: f64 = 0.2;

options! {
    pub struct BridgesOptions {
        /// The width of a finished bridge. If left out: twice a beam's kerf or half the material's thickness, and at
        /// least 1.5 mm, or 3 mm on a mill. A beam's bridges are never narrower than its kerf.
        width: Option<f64> = length().at_least(FINEST),
        /// How many bridges each island gets.
        count: usize = integer().default(2).at_least(1).at_most(16),
        /// The direction that bridges prefer, counter-clockwise from the drawing's X.
        angle: f64 = degrees().default(90.0).at_least(-360).at_most(360),
        /// Which of the parts that lie in another's opening are joined to it. `auto` takes those that look like
        /// islands, or all of them if none in the job does.
        islands: String = choice(&["auto", "all"]).default("auto"),
    }
}

pub struct Bridges;

export_plugins!(shape_processor: Bridges);

impl ShapeProcessor for Bridges {
    const ABOUT: About = About::new("bridges", "Joins a stencil's islands to the material round them")
        .understands(&[Capability::Solids, Capability::Pictures, Capability::LayerSettings, Capability::Fill])
        .provides(&[Provision::Bridges, Provision::Reshaping]);
    type Options = BridgesOptions;

    fn process(mut shapes: Shapes, options: BridgesOptions, context: Context) -> Result<Shapes> {
        if !shapes.clusters.is_empty() || shapes.parts.iter().any(|part| matches!(part.body, Body::Drawing(_))) {
            let error = Diagnostic::error("stage-order", "`bridges` needs parts that are joined, and not yet paired");
            return Err(error.hint("put it straight after `repair` in the pipeline"));
        }
        let parts = &mut shapes.parts;
        let mut hosts = hosts(parts);
        if options.islands == "auto" && parts.iter().any(|part| keys::ISLAND.is_set(part)) {
            hosts.retain(|&island, _| keys::ISLAND.is_set(&parts[island]));
        }
        if hosts.is_empty() {
            let hint = "only what is cut through has islands: a rule such as `--layer text=cut` or `--layer black=cut` \
                        cuts what is now engraved; a layout that is cut as drawn gets no bridges";
            context.report(Diagnostic::warning("no-islands", "the job has no island to bridge").hint(hint));
            return Ok(shapes);
        }
        let mut openings: BTreeMap<Hole, Vec<usize>> = BTreeMap::new();
        hosts.iter().for_each(|(&island, &host)| openings.entry(host).or_default().push(island));
        let wanted = wanted(&options, context);
        let (mut holes, mut tallies) = (BTreeMap::new(), BTreeMap::<String, Tally>::new());
        for (done, (&host, islands)) in openings.iter().enumerate() {
            let alive = || context.progress(done as f64 / openings.len() as f64, &parts[host.part].file);
            let tally = tallies.entry(parts[host.part].file.clone()).or_default();
            holes.insert(host, bridge(parts, host, islands, wanted, tally, &alive)?);
        }
        for (file, tally) in tallies {
            context.figure("bridges", (tally.bridges as i64).into());
            tally.remarks(wanted, options.width.is_some()).for_each(|remark| context.report(remark.in_file(&file)));
        }
        shapes.parts = merge::all(shapes.parts, &hosts, holes, context)?;
        Ok(shapes)
    }
}

/// One hole of one part.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Hole {
    part: usize,
    hole: usize,
}

/// For each part that is drawn in a hole of another from its file, the innermost such hole.
fn hosts(parts: &[Part]) -> BTreeMap<usize, Hole> {
    let flats = parts.iter().enumerate().filter_map(|(index, part)| Some((index, part.flat()?)));
    // A solid's parts and sloped edges do not lie as a drawing has them.
    let flats = flats.filter(|(index, _)| {
        keys::RULED_EDGE.get(&parts[*index]).is_none() && keys::NAME.get(&parts[*index]).is_none()
    });
    let holes: Vec<(Hole, &Polyline, f64)> = (flats.clone())
        .flat_map(|(part, flat)| flat.holes.iter().enumerate().map(move |(hole, it)| (Hole { part, hole }, &it.path)))
        .map(|(host, path)| (host, path, -path.area()))
        .collect();
    let boxes = BoxIndex::new(holes.iter().map(|it| it.1.bounds()));
    let host_of = |(index, flat): (usize, &Flat)| {
        let (outline, area) = (&flat.outline.path, flat.outline.path.area());
        let point = outline.segments().next()?.midpoint();
        let around =
            boxes.touching(Bounds::of([point])).into_iter().map(|hole| holes[hole]).filter(|(host, path, room)| {
                parts[host.part].entry == parts[index].entry && *room > area && path.contains(point)
            });
        Some((index, around.min_by(|a, b| a.2.total_cmp(&b.2))?.0))
    };
    flats.filter_map(host_of).collect()
}

fn wanted(options: &BridgesOptions, context: Context) -> Wanted {
    let (setup, kerf) = (context.setup, context.setup.kerf());
    let is_mill = setup.machine.process == Process::Mill;
    // The tool runs outside the finished edge, but a beam's heat does not stay there.
    let (usual, least) = if is_mill { (MILL_WIDTH, FINEST) } else { (BEAM_WIDTH.max(2.0 * kerf), FINEST.max(kerf)) };
    let width = options.width.unwrap_or(usual.max(setup.thickness.unwrap_or_default() / 2.0));
    if width < least {
        let message = format!("bridges of {width} mm would burn away, so they are as wide as the kerf of {kerf} mm");
        context.report(Diagnostic::warning("bridge-width", message).hint("raise `width` under [stage.bridges]"));
    }
    let direction = Point::from_angle(options.angle.to_radians());
    Wanted { width: width.max(least), least_width: least, count: options.count, direction, kerf }
}

/// The holes that take the place of the `host`.
fn bridge(
    parts: &[Part],
    host: Hole,
    islands: &[usize],
    wanted: Wanted,
    tally: &mut Tally,
    alive: &dyn Fn(),
) -> Result<Vec<Polyline>> {
    let flats = Vec::from_iter([&host.part].into_iter().chain(islands).filter_map(|&part| parts[part].flat()));
    let rings = [&flats[0].holes[host.hole]].into_iter().chain(flats[1..].iter().map(|flat| &flat.outline));
    let tabs = flats.iter().flat_map(|flat| flat.drawn_tabs()).map(|tab| &tab.path);
    let opening = Opening::new(rings.map(|ring| &ring.path).collect(), tabs);
    let place = |ring: usize| opening.rings[ring].bounds().centre();
    let placed = placing::place(&opening, wanted, alive).map_err(|ring| {
        let cause = format!("no bridge can hold an island, and leave room beside it for the {} mm tool", wanted.kerf);
        let error = Diagnostic::error("cannot-bridge", cause)
            .hint("enlarge the design with `--width` or `--scale`, use a finer tool, or delete the island");
        parts[islands[ring - 1]].locate(error, flats[ring].outline.origin, place(ring))
    })?;
    for ring in 1..opening.rings.len() {
        let own = || placed.iter().filter(|strip| strip.rings().contains(&ring));
        tally.lacking.extend((own().count() < wanted.count).then(|| place(ring)));
    }
    let narrowed = placed.iter().filter(|strip| strip.width < wanted.width);
    tally.narrowed.extend(narrowed.map(|strip| (strip.width, strip.middle())));
    (tally.islands, tally.bridges) = (tally.islands + islands.len(), tally.bridges + placed.len());
    Ok(opening.loops(&placed))
}

/// What became of one file's islands.
#[derive(Default)]
struct Tally {
    islands: usize,
    bridges: usize,
    /// The islands that have too few bridges.
    lacking: Vec<Point>,
    /// The width and the place of each bridge that is narrower than wanted.
    narrowed: Vec<(f64, Point)>,
}

impl Tally {
    fn remarks(&self, wanted: Wanted, is_width_asked: bool) -> impl Iterator<Item = Diagnostic> {
        const ENLARGE: &str = "enlarge the design, or lower `width` or `count` under [stage.bridges]";
        let counted = |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
        let (islands, bridges) = (counted(self.islands, "island"), counted(self.bridges, "bridge"));
        let made = Diagnostic::note("bridges", format!("holding {islands} by {bridges} of {:.2} mm", wanted.width))
            .hint("`width`, `count` and `angle` under [stage.bridges] change them");
        let narrowed = self.narrowed.iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|&(width, place)| {
            let message = format!("narrowed {} to fit, down to {width:.2} mm", counted(self.narrowed.len(), "bridge"));
            let severity = if is_width_asked { Severity::Warning } else { Severity::Note };
            Diagnostic::new(severity, "bridge-width", message).at(place).hint(ENLARGE)
        });
        let lacking = self.lacking.first().map(|&place| {
            let message =
                format!("found no room for {} bridges on {}", wanted.count, counted(self.lacking.len(), "island"));
            Diagnostic::warning("few-bridges", message).at(place).hint(ENLARGE)
        });
        [made].into_iter().chain(narrowed).chain(lacking)
    }
}

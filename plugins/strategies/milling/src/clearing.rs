//! Clears an area with rings that follow its walls, from the middle outwards.
//!
//! The rings lie no more than the radius of the tool's flat end apart. Every point of the floor is
//! then within that radius of the next ring towards the wall, so no corner is left standing.

use crate::area::Area;
use kerfline_sdk::geometry::{OffsetFailed, PolylineExt, SAME_POINT, Segment, SegmentIndex};
use kerfline_sdk::*;
use kerfline_strategy_support::require_side_cutter;

/// The usual distance between rings, as a share of the diameter of the tool's flat end.
pub const USUAL_STEP_OVER: f64 = 0.4;
/// Shares of the step that are tried in turn, where an offset fails.
const STEP_SHARES: [f64; 4] = [1.0, 0.97, 0.89, 0.7];
/// The longest link between rings, in tool diameters. Beyond it, lifting and ramping in again is quicker.
const LONGEST_LINK: f64 = 8.0;
/// A ring starts at a vertex that is this near, in millimetres, to the best place.
const NEAR_VERTEX: f64 = 0.05;

/// The radius of the flat end of `tool`, which must have one.
pub fn flat_radius(tool: &Tool) -> Result<f64> {
    require_side_cutter(tool, "a flat floor")?;
    let radius = tool.diameter / 2.0 - tool.corner_radius;
    if radius > SAME_POINT {
        return Ok(radius);
    }
    let message = format!("tool {} ({}) has a round end, and cannot cut a flat floor", tool.number, tool.name);
    Err(Diagnostic::error("wrong-tool", message).hint("give the layer a flat or bull cutter as its `tool`"))
}

pub struct Clearing<'a> {
    pub area: &'a Area,
    pub tool: &'a Tool,
    /// How far the outermost rings lie from the walls.
    pub first: f64,
    /// How much nearer than that a link may come.
    pub slack: f64,
    pub step: f64,
    pub climb: bool,
}

struct Ring {
    path: Polyline,
    is_outermost: bool,
    /// The rings just outside it.
    outer: Vec<usize>,
    /// How many rings just inside it are still to be cut.
    waiting: usize,
}

impl Clearing<'_> {
    /// Paths that each need one entry, in the order of cutting. `adjust_wall` may change each of the `outermost` rings.
    pub fn paths(
        &self,
        outermost: Vec<Polyline>,
        adjust_wall: impl Fn(Polyline) -> Polyline,
        host: &dyn Host,
    ) -> Result<Vec<Polyline>, OffsetFailed> {
        let mut rings = self.rings(outermost, host)?;
        let mut ready: Vec<usize> = (0..rings.len()).filter(|&ring| rings[ring].waiting == 0).collect();
        let Some(mut at) = rings.last().map(|innermost| innermost.path.vertices[0].point) else {
            return Ok(Vec::new());
        };
        let mut runs: Vec<(Vec<Segment>, bool)> = Vec::new();
        let nearest = |rings: &[Ring], ready: &[usize], at: Point| {
            let distances = ready.iter().map(|&ring| rings[ring].path.distance_to(at)).enumerate();
            distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(place, _)| place)
        };
        while let Some(place) = nearest(&rings, &ready, at) {
            let ring = ready.swap_remove(place);
            for outer in std::mem::take(&mut rings[ring].outer) {
                rings[outer].waiting -= 1;
                ready.extend((rings[outer].waiting == 0).then_some(outer));
            }
            let path = started_near(&rings[ring].path, at);
            let path = if rings[ring].is_outermost { adjust_wall(path) } else { path };
            let path = if self.climb { path.reversed() } else { path };
            let link = Segment::line(at, path.vertices[0].point);
            at = link.end;
            match runs.last_mut().filter(|_| self.may_link(&link)) {
                Some((run, closed)) => {
                    run.extend([link].into_iter().chain(path.segments()));
                    *closed = false;
                }
                None => runs.push((path.segments().collect(), true)),
            }
        }
        Ok(runs.into_iter().map(|(run, closed)| Polyline::from_segments(run, closed)).collect())
    }

    fn may_link(&self, link: &Segment) -> bool {
        link.length() <= LONGEST_LINK * self.tool.diameter && self.area.has_room(link, self.first - self.slack)
    }

    fn rings(&self, outermost: Vec<Polyline>, host: &dyn Host) -> Result<Vec<Ring>, OffsetFailed> {
        let ring = |is_outermost| move |path| Ring { path, is_outermost, outer: Vec::new(), waiting: 0 };
        let mut rings: Vec<Ring> = outermost.into_iter().map(ring(true)).collect();
        let (mut level, mut distance) = (0..rings.len(), self.first);
        let size = self.area.walls[0].bounds().size();
        while !level.is_empty() {
            host.progress((2.0 * distance / size.x.min(size.y)).min(1.0), "clearing a pocket");
            let inner = self.next_inset(&mut distance)?;
            let (owners, segments): (Vec<usize>, Vec<Segment>) =
                level.flat_map(|outer| rings[outer].path.segments().map(move |it| (outer, it))).unzip();
            let index = SegmentIndex::new(segments);
            level = rings.len()..rings.len() + inner.len();
            for mut ring in inner.into_iter().map(ring(false)) {
                let beside = ring.path.segments().filter_map(|segment| index.nearest(segment.midpoint()));
                ring.outer = beside.map(|near| owners[near.index]).collect();
                ring.outer.sort_unstable();
                ring.outer.dedup();
                ring.outer.iter().for_each(|&outer| rings[outer].waiting += 1);
                rings.push(ring);
            }
        }
        Ok(rings)
    }

    fn next_inset(&self, distance: &mut f64) -> Result<Vec<Polyline>, OffsetFailed> {
        let mut result = Ok(Vec::new());
        for share in STEP_SHARES {
            result = self.area.inset(*distance + self.step * share);
            if result.is_ok() {
                *distance += self.step * share;
                break;
            }
        }
        result
    }
}

fn started_near(path: &Polyline, point: Point) -> Polyline {
    let distances = path.segments().map(|segment| segment.distance_to(point)).enumerate();
    let index = distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index);
    let segment = path.segment(index);
    let share = segment.share_of(point);
    let is_near_vertex = (share - share.round()).abs() * segment.length() < NEAR_VERTEX;
    path.restarted(index, if is_near_vertex { share.round() } else { share })
}

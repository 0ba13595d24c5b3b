//! Cuts from a pattern the block of so many parts that fits a sheet and shares the most.

use crate::lattice::Lattice;
use crate::matching::SAME_PLACE;
use crate::{Group, SAME_SCORE, UsableSizes, box_area, rotations, score};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_straight_edges::shape::{PlacedShape, moved_bounds};

/// About this many parts are laid, in all, to try the heights of one window; but never fewer heights than this.
const PARTS_TRIED: usize = 2000;
const FEWEST_HEIGHTS: usize = 6;
/// A block is at most this many times as long as a square one, unless the sheet forces it to be.
const MOST_OBLONG: f64 = 2.0;
/// A site may start this many millimetres before its window through rounding.
const WINDOW_SLACK: f64 = 1e-9;

/// One member of the motif in one cell.
#[derive(Clone, Copy)]
struct Site {
    cell: [i64; 2],
    member: usize,
    bounds: Bounds,
}

/// The pattern as it lies on the sheet.
struct Pattern<'a, 'b> {
    lattice: &'b Lattice<'a>,
    motif: Vec<PlacedShape<'a>>,
    steps: [Point; 2],
}

pub fn best<'a>(lattice: &Lattice<'a>, count: usize, usable_sizes: &UsableSizes) -> Option<Group<'a>> {
    let mut best: Option<(f64, f64, Vec<PlacedShape<'a>>)> = None;
    for degrees in rotations::of_cluster(&lattice.motif, &lattice.steps) {
        let motif: Vec<PlacedShape> = lattice.motif.iter().map(|member| rotations::turned(member, degrees)).collect();
        let steps = lattice.steps.map(|step| Affine::rotation_deg(degrees).vector(step));
        let mut corners: Vec<Point> = motif.iter().map(|member| member.bounds.min).collect();
        corners.push(Bounds::around(motif.iter().map(|member| member.bounds)).min);
        corners.dedup();
        let pattern = Pattern { lattice, motif, steps };
        for (&room, &corner) in usable_sizes.0.iter().flat_map(|room| corners.iter().map(move |corner| (room, corner)))
        {
            let window = Window::new(&pattern, Bounds { min: corner, max: corner + pattern.needed(count, room) });
            for top in window.tops(count) {
                let (chosen, shared) = window.block(count, top);
                let bounds = Bounds::around(chosen.iter().map(|site| site.bounds));
                let score = score(shared, chosen.len() as f64 * pattern.motif[0].shape.area / box_area(bounds));
                // Of blocks with the same score the narrower is taken, since nests grow along X.
                let beats = |&(known, width, _): &(f64, f64, _)| {
                    score > known * (1.0 + SAME_SCORE)
                        || (score > known * (1.0 - SAME_SCORE) && bounds.size().x < width - SAME_PLACE)
                };
                if shared > 0.0 && best.as_ref().is_none_or(beats) {
                    let placed = |site: &Site| pattern.motif[site.member].moved(pattern.shift(site.cell) - bounds.min);
                    best = Some((score, bounds.size().x, chosen.iter().map(placed).collect()));
                }
            }
        }
    }
    best.map(|(_, _, members)| Group::of(members))
}

impl Pattern<'_, '_> {
    fn shift(&self, cell: [i64; 2]) -> Point {
        self.steps[0] * cell[0] as f64 + self.steps[1] * cell[1] as f64
    }

    /// As much of `room` as a block of `count` parts can make use of.
    fn needed(&self, count: usize, room: Point) -> Point {
        let border = Bounds::around(self.motif.iter().map(PlacedShape::reach)).size() * 2.0;
        let area = self.steps[0].cross(self.steps[1]).abs() * count as f64 / self.motif.len() as f64;
        let side = |other_side: f64| match self.lattice.is_row {
            true => self.steps[0].length() * count as f64,
            false => MOST_OBLONG * area.sqrt().max(area / other_side),
        };
        Point::new(room.x.min(side(room.y) + border.x), room.y.min(side(room.x) + border.y))
    }
}

/// The sites that lie wholly within a rectangle, column by column.
struct Window {
    sites: Vec<Site>,
    /// For each site, those that it shares a line with, and the length. Each line is listed once.
    links: Vec<Vec<(usize, f64)>>,
}

impl Window {
    fn new(pattern: &Pattern, area: Bounds) -> Self {
        let ([u, v], mut sites) = (pattern.steps, Vec::new());
        let area = Bounds { min: area.min - Point::new(WINDOW_SLACK, WINDOW_SLACK), ..area };
        for (member, placed) in pattern.motif.iter().enumerate() {
            let (low, high) = (area.min - placed.bounds.min, area.max - placed.bounds.max);
            let corners = [low, high, Point::new(low.x, high.y), Point::new(high.x, low.y)];
            let cells = Bounds::of(corners.map(|shift| Point::new(shift.cross(v), u.cross(shift)) / u.cross(v)));
            let rows =
                if pattern.lattice.is_row { 0..=0 } else { cells.min.y.floor() as i64..=cells.max.y.ceil() as i64 };
            for cell in rows.flat_map(|j| (cells.min.x.floor() as i64..=cells.max.x.ceil() as i64).map(move |i| [i, j]))
            {
                let bounds = moved_bounds(placed.bounds, pattern.shift(cell));
                sites.extend(area.encloses(bounds).then_some(Site { cell, member, bounds }));
            }
        }
        let rounded = |length: f64| (length / SAME_PLACE).round() as i64;
        sites.sort_by_key(|site| (rounded(site.bounds.max.x - area.min.x), rounded(site.bounds.max.y - area.min.y)));
        let mut numbers: Vec<_> = sites.iter().enumerate().map(|(at, site)| ((site.cell, site.member), at)).collect();
        numbers.sort_unstable();
        let links_of = |site: &Site| {
            let own = pattern.lattice.links.iter().filter(|link| link.members[0] == site.member);
            let found = own.filter_map(|link| {
                let key = ([site.cell[0] + link.cells[0], site.cell[1] + link.cells[1]], link.members[1]);
                Some((numbers[numbers.binary_search_by_key(&key, |entry| entry.0).ok()?].1, link.length))
            });
            found.collect()
        };
        Self { links: sites.iter().map(links_of).collect(), sites }
    }

    /// The heights at which a block may end, spread evenly if there are too many.
    fn tops(&self, count: usize) -> Vec<f64> {
        let mut tops: Vec<f64> = self.sites.iter().map(|site| site.bounds.max.y).collect();
        tops.sort_by(|a, b| b.total_cmp(a));
        tops.dedup_by(|a, b| (*a - *b).abs() < SAME_PLACE);
        let every = tops.len().div_ceil((PARTS_TRIED / count).max(FEWEST_HEIGHTS)).max(1);
        tops.into_iter().step_by(every).collect()
    }

    /// The largest connected set among the first `count` sites below `top`, and the length that it shares.
    fn block(&self, count: usize, top: f64) -> (Vec<Site>, f64) {
        let below = (0..self.sites.len()).filter(|&at| self.sites[at].bounds.max.y <= top);
        let chosen: Vec<usize> = below.take(count).collect();
        let (mut groups, mut shared) = (DisjointSets::new(chosen.len()), vec![0.0; chosen.len()]);
        for (own, &site) in chosen.iter().enumerate() {
            for &(other, length) in &self.links[site] {
                if let Ok(other) = chosen.binary_search(&other) {
                    groups.join(own, other);
                    shared[own] += length;
                }
            }
        }
        let largest = groups.into_groups().into_iter().max_by_key(Vec::len).unwrap_or_default();
        (largest.iter().map(|&at| self.sites[chosen[at]]).collect(), largest.iter().map(|&at| shared[at]).sum())
    }
}

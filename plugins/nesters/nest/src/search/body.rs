//! Measures the overlap of two forms directly, with nothing prepared for the pair.
//!
//! The depth is that of the deepest corner or inscribed disc of one within the other, or of two edges that cross. For
//! forms that are apart or barely overlap, it is what their no-fit polygon would give; for others it is less.

use super::catalogue::Form;
use super::distance_grid::DistanceGrid;
use super::field::{Contact, DistanceField};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Affine, polygon, union};
use wide::f32x4;

const MOST_DISCS: usize = 4;
/// The distance grid reaches this share of the form's size beyond its clearance.
const MARGIN_SHARE: f64 = 0.15;

/// Four corners or discs.
struct Probes {
    x: f32x4,
    y: f32x4,
    /// 0 at a corner, and far below 0 where there is nothing to measure.
    radius: f32x4,
    /// The length of the edge to the next probe; far below 0 if there is none.
    span: f32x4,
}

pub struct Body {
    field: DistanceField,
    distance_grid: DistanceGrid,
    /// The discs, then each ring's corners with the first repeated, each with its radius.
    points: Vec<(Point, f64)>,
    probes: Vec<Probes>,
}

/// Space for [`Body::contact`] to work in, for either body.
#[derive(Default)]
pub struct Scratch {
    depth_bounds: [Vec<f32>; 2],
    /// A probe's depth bound, its body and its index.
    deep_probes: Vec<(f32, u32, u32)>,
    near_edges: [Vec<(Point, Point)>; 2],
}

const NOTHING: f64 = -1e30;

impl Body {
    /// Other forms are seen up to `reach` away.
    pub fn new(form: &Form, reach: f64) -> Self {
        // A cover may lap over itself, which would confuse within and without.
        let regions = union(&form.rings.iter().cloned().map(polygon).collect::<Vec<_>>(), 1.0);
        let paths = regions.iter().flat_map(|region| std::iter::once(&region.outline).chain(&region.holes));
        let rings: Vec<Vec<Point>> =
            paths.map(|path| path.vertices.iter().map(|vertex| vertex.point).collect()).collect();
        let distance_grid = DistanceGrid::new(&rings, form.clearance + MARGIN_SHARE * form.size);
        let mut field = DistanceField::new(&rings, 0.0, reach);
        let mut points = discs(&distance_grid, &mut field);
        let mut spans = vec![NOTHING; points.len()];
        for ring in &rings {
            for (index, &corner) in ring.iter().enumerate() {
                let [before, after] = [ring.len() - 1, 1].map(|step| ring[(index + step) % ring.len()]);
                // A hollow corner is never the first to touch.
                points.push((corner, if (corner - before).cross(after - corner) < 0.0 { NOTHING } else { 0.0 }));
                spans.push(corner.distance(after));
            }
            points.push((ring[0], NOTHING));
            spans.push(NOTHING);
        }
        points.resize(
            points.len().next_multiple_of(4),
            (points.last().map_or_else(Point::default, |last| last.0), NOTHING),
        );
        spans.resize(points.len(), NOTHING);
        let four = |(points, spans): (&[(Point, f64); 4], &[f64; 4])| Probes {
            x: f32x4::from_array(points.map(|(point, _)| point.x as f32)),
            y: f32x4::from_array(points.map(|(point, _)| point.y as f32)),
            radius: f32x4::from_array(points.map(|(_, radius)| radius as f32)),
            span: f32x4::from_array(spans.map(|span| span as f32)),
        };
        let probes = points.as_chunks().0.iter().zip(spans.as_chunks().0).map(four).collect();
        Self { field, distance_grid, points, probes }
    }

    pub fn bytes(&self) -> usize {
        self.field.bytes()
            + self.distance_grid.bytes()
            + self.probes.len() * (size_of::<Probes>() + size_of::<[(Point, f64); 4]>())
    }

    pub fn probe_count(&self) -> usize {
        self.points.len()
    }

    /// How far within the form a point lies. None if it is well outside.
    pub fn height(&mut self, point: Point) -> Option<f64> {
        self.field.contact(point).map(|contact| contact.depth)
    }

    /// How deep `guest` lies in `host`, and its escape direction in the host's frame.
    /// None if they are over `reach` apart.
    /// `maps` are from the guest's frame to the host's and back. The guest is None if it is a copy of the host.
    #[inline]
    pub fn contact(
        host: &mut Body,
        mut guest: Option<&mut Body>,
        maps: [Affine; 2],
        reach: f64,
        scratch: &mut Scratch,
    ) -> Option<Contact> {
        scratch.deep_probes.clear();
        guest.as_deref().unwrap_or(host).bound_probes(host, maps[0], -reach as f32, 0, scratch);
        host.bound_probes(guest.as_deref().unwrap_or(host), maps[1], -reach as f32, 1, scratch);
        let mut deepest = Contact { depth: -reach, escape_direction: Point::default() };
        while let Some(highest) = highest(&mut scratch.deep_probes, deepest.depth as f32) {
            let (_, side, index) = scratch.deep_probes.swap_remove(highest);
            let (point, radius) = guest.as_deref().filter(|_| side == 0).unwrap_or(host).points[index as usize];
            let other = guest.as_deref_mut().filter(|_| side == 1).unwrap_or(host);
            if let Some(Contact { depth, escape_direction }) = other.field.contact(maps[side as usize].point(point))
                && depth + radius > deepest.depth
            {
                let escape_direction = if side == 0 { escape_direction } else { -maps[0].vector(escape_direction) };
                deepest = Contact { depth: depth + radius, escape_direction };
            }
        }
        if deepest.depth < 2.0 * host.distance_grid.step {
            let [mine, theirs] = &mut scratch.near_edges;
            guest.as_deref().unwrap_or(host).list_near_edges(&scratch.depth_bounds[0], maps[0], mine);
            if !mine.is_empty() {
                host.list_near_edges(&scratch.depth_bounds[1], Affine::IDENTITY, theirs);
                deepen_by_crossings(&mut deepest, mine, theirs);
            }
        }
        (deepest.depth > -reach).then_some(deepest)
    }

    /// Notes each probe's depth bound within `other`, and lists those that may lie deeper than `floor`.
    #[inline(always)]
    fn bound_probes(&self, other: &Body, map: Affine, floor: f32, side: u32, scratch: &mut Scratch) {
        let (scale, depth_bounds) = (1.0 / other.distance_grid.step, &mut scratch.depth_bounds[side as usize]);
        let shift = map.offset - other.distance_grid.corner;
        let splat = |value: f64| f32x4::splat((value * scale) as f32);
        let (xx, xy, yx, yy) = (splat(map.x_axis.x), splat(map.x_axis.y), splat(map.y_axis.x), splat(map.y_axis.y));
        let (shift_x, shift_y) = (splat(shift.x), splat(shift.y));
        if depth_bounds.len() <= self.points.len() {
            depth_bounds.resize(self.points.len() + 1, 0.0);
        }
        for (group, (probes, noted)) in self.probes.iter().zip(depth_bounds.as_chunks_mut::<4>().0).enumerate() {
            let depth_bounds = other
                .distance_grid
                .depth_bounds(probes.x * xx + probes.y * yx + shift_x, probes.x * xy + probes.y * yy + shift_y);
            *noted = depth_bounds.to_array();
            let depths = depth_bounds + probes.radius;
            let mut hits = depths.simd_gt(f32x4::splat(floor)).to_bitmask();
            while hits != 0 {
                let lane = hits.trailing_zeros();
                hits &= hits - 1;
                scratch.deep_probes.push((depths.as_array()[lane as usize & 3], side, group as u32 * 4 + lane));
            }
        }
    }

    /// The edges that are long enough to reach the other body from both their ends.
    #[inline(always)]
    fn list_near_edges(&self, depth_bounds: &[f32], map: Affine, near: &mut Vec<(Point, Point)>) {
        near.clear();
        let ends = depth_bounds.as_chunks::<4>().0.iter().zip(depth_bounds[1..].as_chunks::<4>().0);
        for (group, (probes, (&starts, &ends))) in self.probes.iter().zip(ends).enumerate() {
            let spare = f32x4::from_array(starts) + f32x4::from_array(ends) + probes.span;
            let mut hits = (spare.simd_ge(f32x4::ZERO) & probes.span.simd_gt(f32x4::ZERO)).to_bitmask();
            while hits != 0 {
                let index = group * 4 + hits.trailing_zeros() as usize;
                hits &= hits - 1;
                near.push((map.point(self.points[index].0), map.point(self.points[index + 1].0)));
            }
        }
    }
}

/// Drops the probes that cannot be deeper than `floor`, and finds the likeliest of the rest.
#[inline(always)]
fn highest(deep_probes: &mut Vec<(f32, u32, u32)>, floor: f32) -> Option<usize> {
    let (mut kept, mut best) = (0, (floor, 0));
    for index in 0..deep_probes.len() {
        let suspect = deep_probes[index];
        deep_probes[kept] = suspect;
        best = std::hint::select_unpredictable(suspect.0 > best.0, (suspect.0, kept), best);
        kept += usize::from(suspect.0 > floor);
    }
    deep_probes.truncate(kept);
    (kept > 0).then_some(best.1)
}

/// Thin shapes may cross with no corner of one in the other.
#[inline(always)]
fn deepen_by_crossings(deepest: &mut Contact, mine: &[(Point, Point)], theirs: &[(Point, Point)]) {
    for &(a, b) in mine {
        for &(c, d) in theirs {
            let (my_way, their_way) = (b - a, d - c);
            let (at_a, at_b) = (their_way.cross(a - c), their_way.cross(b - c));
            let (at_c, at_d) = (my_way.cross(c - a), my_way.cross(d - a));
            if (at_a * at_b < 0.0) & (at_c * at_d < 0.0) {
                let exits = [(at_a, -their_way), (at_b, -their_way), (at_c, my_way), (at_d, my_way)];
                let exit = |(side, way): (f64, Point)| Contact {
                    depth: side.abs() / way.length(),
                    escape_direction: way.unit().left() * side.signum(),
                };
                let nearest = exits.map(exit).into_iter().reduce(|a, b| if b.depth < a.depth { b } else { a });
                *deepest = nearest.filter(|exit| exit.depth > deepest.depth).unwrap_or(*deepest);
            }
        }
    }
}

/// The largest discs within a form that keep clear of each other's centres.
fn discs(distance_grid: &DistanceGrid, field: &mut DistanceField) -> Vec<(Point, f64)> {
    let (mut cells, mut discs) = (distance_grid.heights(), Vec::new());
    while let Some(&(centre, _)) = cells.iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| discs.len() < MOST_DISCS)
    {
        let radius = field.contact(centre).map_or(0.0, |contact| contact.depth.max(0.0));
        discs.push((centre, radius));
        cells.retain(|&(cell, height)| cell.distance(centre) > radius + height / 2.0);
    }
    discs
}

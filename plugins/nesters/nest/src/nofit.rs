//! No-fit polygons: the offsets at which one polygon with holes overlaps another.
//!
//! The convolution of two boundaries winds round an offset once for each piece of the overlap there, so the union
//! of its loops is the no-fit polygon, pockets and holes included.

use crate::cover::ring_area;
use crate::hull::edges;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Bounds, PolylineExt, polygon, union};

/// Where edges of the loops coincide, rounding leaves false pockets thinner than this share of the whole.
const SLIVER_SHARE: f64 = 4e-9;

/// Rings with the overlapping offsets of `moving` on their left. Each shape is its outline and then its holes.
/// Pockets narrower than `least_pocket` are left out.
pub fn no_fit(still: &[Vec<Point>], moving: &[Vec<Point>], least_pocket: f64) -> Vec<Vec<Point>> {
    let opposed: Vec<Vec<Point>> = moving.iter().map(|ring| ring.iter().map(|&point| -point).collect()).collect();
    let mut loops = convolution(&still[0], &opposed[0]);
    for (host, guest) in [(still, &opposed[0]), (&opposed[..], &still[0])] {
        // A hole that the guest could cover would spoil the count, and the guest cannot lie in it anyway.
        for hole in host[1..].iter().filter(|hole| may_hold(hole, guest)) {
            loops.extend(convolution(hole, guest));
        }
    }
    if loops.len() == 1 && is_convex(&still[0]) && is_convex(&opposed[0]) {
        return loops;
    }
    let regions = union(&loops.into_iter().map(polygon).collect::<Vec<_>>(), 1.0);
    let rings = regions.iter().flat_map(|region| std::iter::once(&region.outline).chain(&region.holes));
    let whole = Bounds::around(regions.iter().map(|region| region.outline.bounds())).size().length();
    let roomy = |ring: &Vec<Point>| {
        let (size, area) = (Bounds::of(ring.iter().copied()).size(), ring_area(ring));
        let perimeter: f64 = edges(ring).map(|(from, to)| from.distance(to)).sum();
        area > 0.0 || (size.x.min(size.y) >= least_pocket && -2.0 * area > perimeter * whole * SLIVER_SHARE)
    };
    let rings = rings.map(|ring| ring.vertices.iter().map(|vertex| vertex.point).collect()).filter(roomy);
    rings.map(|ring| without_slits(ring, whole * SLIVER_SHARE)).collect()
}

/// Closes the false pockets that are open at one end.
fn without_slits(mut ring: Vec<Point>, thinnest: f64) -> Vec<Point> {
    let is_tip = |ring: &[Point], index: usize| {
        let [before, corner, after] = [ring.len() - 1, 0, 1].map(|step| ring[(index + step) % ring.len()]);
        let (back, ahead) = (before - corner, after - corner);
        back.dot(ahead) > 0.0 && back.cross(ahead).abs() < thinnest * back.length().max(ahead.length())
    };
    while let Some(tip) = (0..ring.len()).find(|&index| ring.len() > 3 && is_tip(&ring, index)) {
        ring.remove(tip);
    }
    ring
}

fn may_hold(hole: &[Point], guest: &[Point]) -> bool {
    let [room, size] = [hole, guest].map(|ring| Bounds::of(ring.iter().copied()).size());
    room.x > size.x && room.y > size.y && -ring_area(hole) > ring_area(guest)
}

fn is_convex(ring: &[Point]) -> bool {
    let headings = headings(ring, 0);
    (0..ring.len()).all(|edge| headings[(edge + 1) % ring.len()].wrapping_sub(headings[edge]) >= 0)
}

/// The direction of each edge, as a number that wraps round once in a full turn. The last bit is `parity`, so that
/// no edge of one ring ties with an edge of the other.
fn headings(ring: &[Point], parity: i64) -> Vec<i64> {
    const QUARTER_TURN: f64 = (1u64 << 42) as f64;
    let heading = |(from, to): (Point, Point)| {
        let along = to - from;
        let rise = along.y / (along.x.abs() + along.y.abs());
        let quarters = if along.x >= 0.0 { rise } else { 2.0 - rise };
        ((quarters * QUARTER_TURN).round() as i64) << 20 | parity
    };
    edges(ring).map(heading).collect()
}

fn convolution(a: &[Point], b: &[Point]) -> Vec<Vec<Point>> {
    const NONE: u32 = u32::MAX;
    let node = |in_a: usize, in_b: usize| in_a * b.len() + in_b;
    let mut next = vec![NONE; a.len() * b.len()];
    let (a_headings, b_headings) = (headings(a, 0), headings(b, 1));
    sweep(&a_headings, &b_headings, |corner, from, to| next[node(corner, from)] = node(corner, to) as u32);
    sweep(&b_headings, &a_headings, |corner, from, to| next[node(from, corner)] = node(to, corner) as u32);
    let mut loops = Vec::new();
    for start in 0..next.len() {
        let (mut ring, mut at) = (Vec::new(), start);
        while next[at] != NONE {
            ring.push(a[at / b.len()] + b[at % b.len()]);
            at = std::mem::replace(&mut next[at], NONE) as usize;
        }
        if ring.len() >= 3 {
            loops.push(ring);
        }
    }
    loops
}

/// Pairs each corner with the other ring's edges whose direction it turns through: forwards at a left turn.
fn sweep(corners: &[i64], others: &[i64], mut link: impl FnMut(usize, usize, usize)) {
    for (corner, &leaving) in corners.iter().enumerate() {
        let arriving = corners[(corner + corners.len() - 1) % corners.len()];
        let turn = leaving.wrapping_sub(arriving);
        for (edge, &heading) in others.iter().enumerate() {
            let ahead = heading.wrapping_sub(arriving);
            if 0 < ahead && ahead < turn {
                link(corner, edge, (edge + 1) % others.len());
            } else if turn < ahead && ahead < 0 {
                link(corner, (edge + 1) % others.len(), edge);
            }
        }
    }
}

#[cfg(test)]
mod tests;

//! An area within closed curves, as scan lines meet it. X runs along the lines here, and Y across them.

use crate::spans::Spans;
use kerfline_geometry::{Affine, Bounds};
use kerfline_model::Point;

/// An edge is listed in about this many strips.
const STRIPS_PER_EDGE: f64 = 4.0;

/// Where the winding number of some loops is not 0.
pub struct Area {
    pub bounds: Bounds,
    /// The edges that reach into each strip, from the lowest.
    strips: Vec<Vec<[Point; 2]>>,
    strip_height: f64,
}

/// What a band along a line holds of an area.
#[derive(Clone, Default)]
pub struct Band {
    /// The area reaches into the band here,
    pub touched: Spans,
    /// and takes up its whole width here.
    pub filled: Spans,
}

impl Band {
    pub fn joined(mut self, other: Self) -> Self {
        self.touched.add(&other.touched);
        self.filled.add(&other.filled);
        self
    }

    pub fn shared_with(self, other: Self) -> Self {
        Self { touched: self.touched.common(&other.touched), filled: self.filled.common(&other.filled) }
    }
}

impl Area {
    pub fn new<'a>(loops: impl IntoIterator<Item = &'a Vec<Point>>, map: Affine) -> Self {
        let sides = |ring: &'a Vec<Point>| {
            ring.iter().zip(ring.iter().cycle().skip(1)).map(move |(&from, &to)| [map.point(from), map.point(to)])
        };
        let edges: Vec<[Point; 2]> = loops.into_iter().flat_map(sides).collect();
        let bounds = Bounds::of(edges.iter().map(|edge| edge[0]));
        let (count, climbed) = (edges.len().max(1) as f64, edges.iter().map(|[a, b]| (b.y - a.y).abs()).sum::<f64>());
        let strip_height = (climbed.max(bounds.size().y) / (STRIPS_PER_EDGE * count)).max(f64::MIN_POSITIVE);
        let strips = vec![Vec::new(); (bounds.size().y / strip_height) as usize + 1];
        let mut area = Self { bounds, strips, strip_height };
        for edge @ [from, to] in edges {
            for strip in area.strip(from.y.min(to.y))..=area.strip(from.y.max(to.y)) {
                area.strips[strip].push(edge);
            }
        }
        area
    }

    fn strip(&self, y: f64) -> usize {
        (((y - self.bounds.min.y) / self.strip_height) as usize).min(self.strips.len() - 1)
    }

    /// The band that reaches this far to either side of the line at `y`.
    pub fn band(&self, y: f64, reach: f64) -> Band {
        let (low, high) = (y - reach, y + reach);
        if high < self.bounds.min.y || low > self.bounds.max.y {
            return Band::default();
        }
        let x_at = |[from, to]: [Point; 2], y: f64| from.x + (to.x - from.x) * ((y - from.y) / (to.y - from.y));
        let crossed = self.strips[self.strip(y)].iter().filter(|[from, to]| (from.y <= y) != (to.y <= y));
        let crossings = crossed.map(|&edge| (x_at(edge, y), if edge[0].y <= y { 1 } else { -1 })).collect();
        let inside = Spans::where_sum(crossings, |winding| winding != 0);
        let near = self.strips[self.strip(low)..=self.strip(high)].iter().flatten();
        let within = near.filter(|[from, to]| from.y.max(to.y) >= low && from.y.min(to.y) <= high).map(|&edge| {
            let end = |it: Point| if edge[0].y == edge[1].y { it.x } else { x_at(edge, it.y.clamp(low, high)) };
            let [from, to] = edge.map(end);
            (from.min(to), from.max(to))
        });
        let edges: Spans = within.collect();
        Band { touched: inside.iter().chain(edges.iter()).collect(), filled: inside.without(&edges) }
    }
}

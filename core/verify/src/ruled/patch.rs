//! The surface that a straight line sweeps while both its ends move evenly. Walls and the jet's moves are made of these.
//!
//! A level is a share of the sheet's thickness: 0 on the top face, and 1 on the underside.

use kerfline_geometry::{Affine, Bounds, Segment};
use kerfline_model::Point;

/// Only an arc that is far larger than any sheet needs more.
const MOST_CHORDS: usize = 50_000;

/// Where the line starts and ends on each face.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Patch {
    pub top: [Point; 2],
    pub under: [Point; 2],
}

impl Patch {
    /// A line that stands still.
    pub fn line(top: Point, under: Point) -> Self {
        Self { top: [top; 2], under: [under; 2] }
    }

    /// An upright line that follows `path`, to within `error`.
    pub fn upright(path: Segment, error: f64) -> impl Iterator<Item = Self> {
        let count = if path.is_line() { 1 } else { path.chord_count(error).clamp(1, MOST_CHORDS) };
        (0..count).map(move |index| {
            let chord = path.between(index as f64 / count as f64, (index + 1) as f64 / count as f64);
            Self { top: [chord.start, chord.end], under: [chord.start, chord.end] }
        })
    }

    pub fn at(&self, level: f64) -> [Point; 2] {
        [self.top[0].lerp(self.under[0], level), self.top[1].lerp(self.under[1], level)]
    }

    pub fn point(&self, share: f64, level: f64) -> Point {
        let [start, end] = self.at(level);
        start.lerp(end, share)
    }

    pub fn slope(&self, share: f64, thickness: f64) -> Slope {
        Slope::new((self.point(share, 0.0) - self.point(share, 1.0)) / thickness)
    }

    /// How much further the line goes on the underside than on the top.
    pub fn twist(&self) -> Point {
        (self.under[1] - self.under[0]) - (self.top[1] - self.top[0])
    }

    pub fn halves(&self) -> [Self; 2] {
        let (top, under) = (self.point(0.5, 0.0), self.point(0.5, 1.0));
        [
            Self { top: [self.top[0], top], under: [self.under[0], under] },
            Self { top: [top, self.top[1]], under: [under, self.under[1]] },
        ]
    }

    pub fn transformed(&self, map: Affine) -> Self {
        Self { top: self.top.map(|it| map.point(it)), under: self.under.map(|it| map.point(it)) }
    }

    pub fn extent(&self) -> Extent {
        Extent([Bounds::of(self.top), Bounds::of(self.under)])
    }

    /// Round all that lies within `radius` of the line.
    pub fn swept(&self, radius: f64, thickness: f64) -> Extent {
        let [first, last] = [0, 1].map(|end| (self.top[end] - self.under[end]) / thickness);
        let half = |a: f64, b: f64| radius * (1.0 + (a * a).max(b * b)).sqrt();
        let by = Point::new(half(first.x, last.x), half(first.y, last.y));
        Extent(self.extent().0.map(|it| Bounds { min: it.min - by, max: it.max + by }))
    }
}

/// How a line leans. The points of a level that lie within some distance of the line fill an ellipse.
#[derive(Clone, Copy, Debug)]
pub struct Slope {
    /// How far it goes in plan for each millimetre upwards.
    pub run: Point,
    /// Of its angle from upright.
    pub cos: f64,
}

impl Slope {
    pub fn new(run: Point) -> Self {
        Self { run, cos: 1.0 / (1.0 + run.dot(run)).sqrt() }
    }

    /// Makes circles of the ellipses, so that a level offset from the line becomes as long as its distance from it.
    pub fn squeeze(self, offset: Point) -> Point {
        offset - self.run * (self.run.dot(offset) * self.cos * self.cos / (1.0 + self.cos))
    }

    /// The most that `direction · offset` is for a level offset at distance 1 from the line.
    pub fn support(self, direction: Point) -> f64 {
        (direction.dot(direction) + direction.dot(self.run).powi(2)).sqrt()
    }

    /// The offset that has it.
    pub fn furthest(self, direction: Point) -> Point {
        (direction + self.run * self.run.dot(direction)) / self.support(direction)
    }
}

/// A box on each face. At each level, what it bounds lies in the box that goes evenly from one to the other.
#[derive(Clone, Copy)]
pub struct Extent([Bounds; 2]);

impl Extent {
    const EMPTY: Self = Self([Bounds::EMPTY; 2]);

    /// Seen from above.
    pub fn bounds(&self) -> Bounds {
        self.0[0].joined(self.0[1])
    }

    pub fn grown(self, by: f64) -> Self {
        Self(self.0.map(|it| it.grown(by)))
    }

    fn misses(&self, other: &Self) -> bool {
        let lies_before = |Self([a, b]): &Self, Self([c, d]): &Self| {
            ((a.max.x < c.min.x) & (b.max.x < d.min.x)) | ((a.max.y < c.min.y) & (b.max.y < d.min.y))
        };
        lies_before(self, other) | lies_before(other, self)
    }
}

/// Finds patches that follow each other along paths. A box in plan would hold dozens of a leaning patch's neighbours.
pub struct ExtentTree {
    /// Node `n` bounds nodes `2n` and `2n + 1`, and the second half are the patches'.
    nodes: Vec<Extent>,
    count: usize,
}

impl ExtentTree {
    pub fn new(extents: impl ExactSizeIterator<Item = Extent>) -> Self {
        let (count, leaves) = (extents.len(), extents.len().next_power_of_two());
        let mut nodes = vec![Extent::EMPTY; leaves];
        nodes.extend(extents);
        nodes.resize(2 * leaves, Extent::EMPTY);
        for node in (1..leaves).rev() {
            nodes[node] = Extent([0, 1].map(|face| nodes[2 * node].0[face].joined(nodes[2 * node + 1].0[face])));
        }
        Self { nodes, count }
    }

    /// Visits those that may meet `area`, in order.
    pub fn each(&self, area: &Extent, mut visit: impl FnMut(usize)) {
        let (leaves, mut node) = (self.nodes.len() / 2, 1_usize);
        while node > 0 {
            if !self.nodes[node].misses(area) {
                if node < leaves {
                    node *= 2;
                    continue;
                }
                if node - leaves < self.count {
                    visit(node - leaves);
                }
            }
            node >>= node.trailing_ones();
            node += usize::from(node > 0);
        }
    }
}

//! How deep two shapes overlap at a given offset: the exact signed distance to their no-fit polygon.

use crate::hull::edges;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::Bounds;

/// A cell that has not been looked at, and one with no edge within reach.
const UNKNOWN: u32 = 0;
const FAR: u32 = 1;
/// Nearer than this, in millimetres, to a corner, the direction to it is mere rounding.
const AT_CORNER: f64 = 1e-9;

struct Edge {
    start: Point,
    along: Point,
    length: f64,
    /// At its start and its end: 1 if what lies nearest a sharp corner is within, -1 if without, and 0 at a blunt
    /// corner, where the edge's own side tells.
    tips: [f32; 2],
}

impl Edge {
    /// How far `point` lies to the left of the edge's line, and how far beyond its ends.
    #[inline(always)]
    fn locate(&self, point: Point) -> (f64, f64) {
        let offset = point - self.start;
        let ahead = offset.dot(self.along);
        // A clamp with no branch: neither processors nor WASM compilers predict this one well.
        let beyond = (ahead - 0.5 * self.length) - 0.5 * (ahead.abs() - (ahead - self.length).abs());
        (self.along.cross(offset), beyond)
    }

    /// Positive if a point that is nearest this edge, and so located, lies within the polygon.
    #[inline(always)]
    fn side(&self, left: f64, beyond: f64) -> f64 {
        let tip = self.tips[usize::from(beyond > 0.0)];
        if tip == 0.0 || beyond.abs() < AT_CORNER { left } else { tip.into() }
    }

    /// From the nearest point of the edge to `point`.
    #[inline(always)]
    fn away(&self, point: Point) -> Point {
        let (left, beyond) = self.locate(point);
        self.along * beyond + self.along.left() * left
    }
}

fn ring_edges(ring: &[Point]) -> Vec<Edge> {
    let sides: Vec<(Point, Point)> = edges(ring).filter(|(start, end)| start != end).collect();
    let way = |index: usize| sides[index % sides.len()].1 - sides[index % sides.len()].0;
    let tip = |arriving: Point, leaving: Point| {
        if arriving.dot(leaving) > 0.0 { 0.0 } else { -arriving.cross(leaving).signum() as f32 }
    };
    let edge = |index: usize| Edge {
        start: sides[index].0,
        along: way(index).unit(),
        length: way(index).length(),
        tips: [tip(way(index + sides.len() - 1), way(index)), tip(way(index), way(index + 1))],
    };
    (0..sides.len()).map(edge).collect()
}

/// The straight wall that one shape is to another, near their present offset.
#[derive(Clone, Copy, Default)]
pub struct Contact {
    /// How far they must part to keep their clearance; negative if there is room to spare.
    pub depth: f64,
    /// The unit direction in which the depth falls.
    pub escape_direction: Point,
}

/// A grid over a no-fit polygon. Each cell lists the edges that may be nearest, from when it is first asked.
pub struct DistanceField {
    edges: Vec<Edge>,
    clearance: f64,
    reach: f64,
    corner: Point,
    cells_per_mm: f64,
    columns: f64,
    rows: f64,
    cells: Vec<u32>,
    /// For each cell in use: a count, then that many edges.
    lists: Vec<u32>,
}

impl DistanceField {
    /// Contacts are found up to `reach` beyond the clearance.
    pub fn new(rings: &[Vec<Point>], clearance: f64, reach: f64) -> Self {
        let edges: Vec<Edge> = rings.iter().flat_map(|ring| ring_edges(ring)).collect();
        let bounds = Bounds::of(edges.iter().map(|edge| edge.start)).grown(clearance + reach);
        let wanted_cells = (edges.len() as f64 * 8.0).clamp(64.0, 4096.0);
        let cells_per_mm = (wanted_cells / (bounds.size().x * bounds.size().y)).sqrt().min(f64::MAX);
        let (columns, rows) = ((bounds.size().x * cells_per_mm).ceil(), (bounds.size().y * cells_per_mm).ceil());
        let cells = vec![UNKNOWN; (columns * rows) as usize];
        Self { edges, clearance, reach, corner: bounds.min, cells_per_mm, columns, rows, cells, lists: vec![0; 2] }
    }

    /// Roughly, once all its cells are in use.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.edges.capacity() * size_of::<Edge>() + self.cells.len() * 20
    }

    /// None if the shapes are well apart.
    #[inline(always)]
    pub fn contact(&mut self, offset: Point) -> Option<Contact> {
        let Point { x, y } = (offset - self.corner) * self.cells_per_mm;
        if !((x >= 0.0) & (x < self.columns) & (y >= 0.0) & (y < self.rows)) {
            return None;
        }
        let (column, row) = (x as i32, y as i32);
        let cell = (column * self.rows as i32 + row) as usize;
        if self.cells[cell] == UNKNOWN {
            self.cells[cell] = self.fill_cell(column, row);
        }
        let start = self.cells[cell] as usize;
        if start == FAR as usize {
            return None;
        }
        let edge = self.nearest(&self.lists[start + 1..][..self.lists[start] as usize], offset);
        let (left, beyond) = edge.locate(offset);
        Some(if beyond.abs() < AT_CORNER {
            Contact { depth: self.clearance + left, escape_direction: -edge.along.left() }
        } else {
            let inside = (left * left + beyond * beyond).sqrt().copysign(edge.side(left, beyond));
            let away = edge.along * beyond + edge.along.left() * left;
            Contact { depth: self.clearance + inside, escape_direction: away * (-1.0 / inside) }
        })
    }

    #[inline(always)]
    fn nearest(&self, among: &[u32], point: Point) -> &Edge {
        // Positive floats order as their bits do, and integers are compared without a branch.
        let mut best = (u64::MAX, 0);
        for &index in among {
            let (left, beyond) = self.edges[index as usize].locate(point);
            let square = (left * left + beyond * beyond).to_bits();
            best = std::hint::select_unpredictable(square < best.0, (square, index), best);
        }
        &self.edges[best.1 as usize]
    }

    #[cold]
    fn fill_cell(&mut self, column: i32, row: i32) -> u32 {
        let half = 0.5 / self.cells_per_mm;
        let centre = self.corner + Point::new(f64::from(2 * column + 1), f64::from(2 * row + 1)) * half;
        let radius = half * std::f64::consts::SQRT_2;
        let start = self.lists.len();
        self.lists.extend(0..self.edges.len() as u32);
        let nearest = self.nearest(&self.lists[start..], centre);
        let distance = nearest.away(centre).length();
        let (left, beyond) = nearest.locate(centre);
        let is_far = nearest.side(left, beyond) < 0.0 && distance > self.clearance + self.reach + radius;
        let corners = [(-half, -half), (half, -half), (half, half), (-half, half)].map(|(x, y)| Point::new(x, y));
        let limits = corners.map(|corner| nearest.away(centre + corner).length() + radius * 1e-6);
        self.lists.truncate(start);
        if is_far {
            return FAR;
        }
        self.lists.push(0);
        let out_of_range = (distance + 2.001 * radius).powi(2);
        for (index, edge) in (0..).zip(&self.edges) {
            let (left, beyond) = edge.locate(centre);
            if left * left + beyond * beyond > out_of_range {
                continue;
            }
            // Distance is convex: an edge whose tangent plane is too high at all four corners is never nearest.
            let away = edge.away(centre);
            let (length, slope) = (away.length(), away.unit());
            if corners.iter().zip(limits).any(|(&corner, limit)| length + slope.dot(corner) <= limit) {
                self.lists.push(index);
            }
        }
        self.lists[start] = (self.lists.len() - start - 1) as u32;
        start as u32
    }
}

#[cfg(test)]
mod tests;

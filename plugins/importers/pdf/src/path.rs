//! Builds a path from its operators, in millimetres.

use crate::findings::{damaged, too_complex};
use crate::lexer::{Token, numbers};
use kerfline_import_support::canvas::{Step, Subpath};
use kerfline_import_support::excerpt;
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Point, Result};

/// In one path, or in all the clips round it. Each takes some hundred bytes until it is drawn.
pub const MOST_STEPS: usize = 1_000_000;

#[derive(Default)]
pub struct Path {
    subpaths: Vec<Subpath>,
    steps: usize,
}

impl Path {
    /// Takes one of `m`, `l`, `c`, `v`, `y`, `re` and `h`.
    pub fn extend(&mut self, operator: &[u8], operands: &[Token], map: Affine) -> Result<()> {
        self.steps += if operator == b"re" { 4 } else { 1 };
        if self.steps > MOST_STEPS {
            return Err(too_complex(format!("one path has more than {MOST_STEPS} segments")));
        }
        let at = |x, y| map.point(Point::new(x, y));
        let done = match operator {
            b"m" => numbers(operands).map(|[x, y]| self.start(at(x, y))),
            b"l" => numbers(operands).map(|[x, y]| self.step(Step::Line, at(x, y))),
            b"c" => numbers(operands).map(|[a, b, c, d, x, y]| self.step(Step::Cubic(at(a, b), at(c, d)), at(x, y))),
            b"v" => numbers(operands).map(|[c, d, x, y]| {
                let start = self.subpaths.last().map_or(at(c, d), Subpath::end);
                self.step(Step::Cubic(start, at(c, d)), at(x, y));
            }),
            b"y" => numbers(operands).map(|[a, b, x, y]| self.step(Step::Cubic(at(a, b), at(x, y)), at(x, y))),
            b"re" => numbers(operands).map(|[x, y, width, height]| {
                let outline = rectangle(Point::new(x, y), Point::new(x + width, y + height), map);
                self.start(outline.start);
                outline.steps.into_iter().for_each(|(step, end)| self.step(step, end));
                self.close();
            }),
            _ => {
                self.close();
                Some(())
            }
        };
        done.ok_or_else(|| damaged(format!("a path's `{}` lacks its numbers", excerpt(operator))))
    }

    fn start(&mut self, point: Point) {
        self.subpaths.pop_if(|last| last.steps.is_empty());
        self.subpaths.push(Subpath::new(point));
    }

    fn step(&mut self, step: Step, end: Point) {
        match self.subpaths.last_mut() {
            Some(last) => last.steps.push((step, end)),
            None => self.start(end),
        }
    }

    /// What follows starts a new subpath at the same place.
    pub fn close(&mut self) {
        if let Some(last) = self.subpaths.last_mut().filter(|last| !last.steps.is_empty()) {
            if last.end() != last.start {
                last.close();
            }
            let start = last.start;
            self.start(start);
        }
    }

    pub fn take(&mut self) -> Vec<Subpath> {
        self.subpaths.pop_if(|last| last.steps.is_empty());
        std::mem::take(self).subpaths
    }
}

pub fn rectangle(from: Point, to: Point, map: Affine) -> Subpath {
    let corners = [Point::new(to.x, from.y), to, Point::new(from.x, to.y), from];
    Subpath { start: map.point(from), steps: corners.map(|corner| (Step::Line, map.point(corner))).into() }
}

/// Its start, and the handles and end of each step.
pub fn points(subpath: &Subpath) -> impl Iterator<Item = Point> {
    let of_step = |(step, end): &(Step, Point)| match *step {
        Step::Cubic(first, second) => [first, second, *end].into_iter().take(3),
        _ => [*end; 3].into_iter().take(1),
    };
    [subpath.start].into_iter().chain(subpath.steps.iter().flat_map(of_step))
}

pub fn step_count(subpaths: &[Subpath]) -> usize {
    subpaths.iter().map(|subpath| subpath.steps.len()).sum()
}

pub fn rough_bounds(subpaths: &[Subpath]) -> Bounds {
    Bounds::of(subpaths.iter().flat_map(points))
}

/// The part of `a` that is in `b`.
pub fn overlap(a: Bounds, b: Bounds) -> Bounds {
    let min = Point::new(a.min.x.max(b.min.x), a.min.y.max(b.min.y));
    let max = Point::new(a.max.x.min(b.max.x), a.max.y.min(b.max.y));
    if min.x <= max.x && min.y <= max.y { Bounds { min, max } } else { Bounds::EMPTY }
}

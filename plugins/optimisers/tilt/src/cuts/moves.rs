//! Writes lines as moves with a tool axis, each at the feed that its tilt allows.

use crate::line::{Line, foot};
use kerfline_sdk::geometry::SAME_POINT;
use kerfline_sdk::*;

/// Within one move, the way through the sheet grows by at most this factor, so that one feed suits all of it.
const GREATEST_GROWTH: f64 = 1.03;
/// The end of such a move is found in so many steps.
const HALVINGS: u32 = 16;

pub struct MoveWriter {
    cut: Cut,
    at: Line,
    thickness: f64,
    /// Of an upright jet.
    feed: f64,
}

impl MoveWriter {
    /// Takes all but the path from `cut`.
    pub fn new(cut: Cut, start: Line, thickness: f64, feed: f64) -> Self {
        let cut = Cut { start: start.top.with_z(0.0), moves: Vec::new(), tool_axes: Vec::new(), ..cut };
        Self { cut, at: start, thickness, feed }
    }

    pub fn follow(&mut self, lines: impl IntoIterator<Item = Line>, role: Role) {
        for line in lines {
            if line.travel(self.at) < SAME_POINT {
                continue;
            }
            // A cut starts with the axis of its first move.
            if self.cut.moves.is_empty() && line.lean().distance(self.at.lean()) > SAME_POINT {
                self.push(self.at, role);
            }
            if matches!(role, Role::Rapid | Role::Tab) { self.push(line, role) } else { self.divide(line, role) }
        }
    }

    /// The least and the greatest way through the sheet on the move to `line`.
    fn ways_through(&self, line: Line) -> [f64; 2] {
        let (from, to) = (self.at.lean(), line.lean());
        [foot(Point::default(), from, to).1.length(), from.length().max(to.length())].map(|it| it.hypot(self.thickness))
    }

    fn divide(&mut self, line: Line, role: Role) {
        let is_even = |writer: &Self, end: Line| {
            let [least, greatest] = writer.ways_through(end);
            greatest <= GREATEST_GROWTH * least
        };
        while !is_even(self, line) {
            let halve = |(even, uneven): (f64, f64), _| match even.midpoint(uneven) {
                share if is_even(self, self.at.lerp(line, share)) => (share, uneven),
                share => (even, share),
            };
            let (_, share) = (0..HALVINGS).fold((0.0, 1.0), halve);
            // The last two are made alike, so that neither is tiny.
            self.push(self.at.lerp(line, share.min(0.5)), role);
        }
        self.push(line, role);
    }

    fn push(&mut self, line: Line, role: Role) {
        let [least, greatest] = self.ways_through(line);
        let feed = self.feed * self.thickness / least.midpoint(greatest);
        self.cut.moves.push(Move { to: line.top.with_z(0.0), shape: MoveShape::Line, role, feed, extrusion: 0.0 });
        self.cut.tool_axes.push(line.axis(self.thickness));
        self.at = line;
    }

    pub fn finish(mut self) -> Cut {
        if self.cut.moves.is_empty() {
            self.push(self.at, Role::Cut);
        }
        self.cut
    }
}

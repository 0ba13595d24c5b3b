//! The centre line of a bead, with its widths.

use kerfline_sdk::Point;
use serde::{Deserialize, Serialize};

/// The end of a straight move.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Node {
    pub at: Point,
    /// Of the bead that leads here. With 0, nothing is laid.
    pub width: f64,
    pub is_bridge: bool,
}

impl Node {
    pub fn new(at: Point, width: f64) -> Self {
        Self { at, width, is_bridge: false }
    }
}

/// Two nodes or more, of which the first only gives the start. A loop ends where it starts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Path(pub Vec<Node>);

impl Path {
    pub fn even(points: impl IntoIterator<Item = Point>, width: f64) -> Self {
        Self(points.into_iter().map(|at| Node::new(at, width)).collect())
    }

    pub fn start(&self) -> Point {
        self.0[0].at
    }

    pub fn end(&self) -> Point {
        self.0[self.0.len() - 1].at
    }

    pub fn is_loop(&self) -> bool {
        self.0.len() > 2 && self.start() == self.end()
    }

    /// Each move's ends, and its width.
    pub fn moves(&self) -> impl Iterator<Item = ([Point; 2], f64)> + Clone {
        self.0.windows(2).map(|pair| ([pair[0].at, pair[1].at], pair[1].width))
    }

    pub fn length(&self) -> f64 {
        self.moves().map(|([from, to], _)| from.distance(to)).sum()
    }

    pub fn area(&self) -> f64 {
        self.moves().map(|([from, to], width)| from.distance(to) * width).sum()
    }

    pub fn reverse(&mut self) {
        for index in 1..self.0.len() {
            self.0[index - 1] = Node { at: self.0[index - 1].at, ..self.0[index] };
        }
        self.0.reverse();
    }

    /// Makes a loop start and end at this node.
    pub fn restart(&mut self, node: usize) {
        self.0.remove(0);
        self.0.rotate_left(node);
        self.0.insert(0, self.0[self.0.len() - 1]);
    }

    /// The start, and then points at most `step` apart that include every node, each with the node that it leads to.
    pub fn samples(&self, step: f64) -> impl Iterator<Item = (Point, usize)> {
        let along = self.moves().enumerate().flat_map(move |(index, ([from, to], _))| {
            let count = (from.distance(to) / step) as u32 + 1;
            let way = (from - to) / f64::from(count);
            (0..count).rev().map(move |left| (to + way * f64::from(left), index + 1))
        });
        std::iter::once((self.start(), 1)).chain(along)
    }

    /// The stretches, of at least the length `least`, whose samples are all `allowed`.
    pub fn clipped(&self, step: f64, least: f64, allowed: impl Fn(Point) -> bool) -> Vec<Self> {
        let (mut kept, mut last_node): (Vec<Self>, _) = (Vec::new(), None);
        for (at, node) in self.samples(step) {
            let (here, was) = (Node { at, ..self.0[node] }, last_node.take());
            if !allowed(at) {
                continue;
            }
            match kept.last_mut().filter(|_| was.is_some()) {
                Some(Self(nodes)) if was == Some(node) && nodes.len() > 1 => {
                    nodes.pop();
                    nodes.push(here);
                }
                Some(Self(nodes)) => nodes.push(here),
                None => kept.push(Self(vec![here])),
            }
            last_node = Some(node);
        }
        kept.retain(|path| path.0.len() > 1 && path.length() >= least);
        kept
    }
}

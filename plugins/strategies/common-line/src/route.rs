//! Finds a route that takes every edge once, never touches a loose piece, and pierces only in scrap or in a kerf.
//!
//! The route is found backwards, from the finished sheet to the whole one. Then both rules are simple. An edge may
//! be mended only if its parts are held by the sheet, or the mend joins them to a piece that is. And each connected
//! set of edges that is still cut must keep an open node, since it was started in scrap.

use crate::graph::{Edge, Graph, Way};
use crate::scrap::Piece;
use fastrand::Rng;
use kerfline_sdk::Point;

/// Costs are radians of turning. These are the costs of a pierce, of a millimetre of travel, and of one of bridge.
const PIERCE: f64 = 20.0;
const TRAVEL: f64 = 0.005;
const BRIDGE: f64 = 0.1;
/// The cost of a millimetre that is cut in the other direction than the job asks: if that shows, and if not.
const WRONG_WAY: f64 = 0.04;
const HARMLESS_WRONG_WAY: f64 = 1e-4;
/// However long an edge, its direction weighs no more than this when the next step is chosen.
const MOST_WRONG_WAY: f64 = 2.5;
/// A turn of less than this many radians is straight on.
const STRAIGHT: f64 = 0.1;
/// The usual search looks at about this many edges in all, in at most this many walks.
const USUAL_WORK: f64 = 4e6;
const MOST_WALKS: f64 = 60.0;

#[derive(Clone, Copy)]
pub struct Style {
    pub climb: bool,
    /// One side of the kerf comes out better than the other.
    pub has_good_side: bool,
    pub effort: f64,
}

pub struct Route {
    /// In the order and the direction of cutting. Each takes one pierce.
    pub trails: Vec<Vec<Way>>,
    pub cost: f64,
}

pub fn best(graph: &Graph, style: Style) -> Route {
    let odd_nodes = graph.nodes.iter().filter(|node| node.ways.len() % 2 == 1).count();
    let work = (graph.edges.len() * (odd_nodes + 2)) as f64;
    let walks = (style.effort * (USUAL_WORK / work).min(MOST_WALKS)) as u64;
    let walk = |seed: u64| Walk::new(graph, style, seed).run();
    (1..walks).map(walk).fold(walk(0), |best, route| if route.cost < best.cost { route } else { best })
}

/// How far the rules are bent when nothing else is left.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Leniency {
    None,
    /// A part may hang by a short edge, a slight pocket, or the material that a neighbour's kerf will take.
    SlightHold,
    PierceOnLine,
    Anything,
}

/// What a search over the edges that are still cut has found.
#[derive(Default)]
struct Found {
    open_node: bool,
    odd_node: bool,
    goal: bool,
}

struct Walk<'a> {
    graph: &'a Graph,
    style: Style,
    random: Rng,
    /// How much chance there is in each choice, and how likely a trail is to end at a bend where that costs no pierce.
    noise: f64,
    stops_at_bends: f64,
    /// The edges that are still cut, and how many of them meet at each node.
    waiting: Vec<usize>,
    mended: Vec<bool>,
    degrees: Vec<usize>,
    held_parts: Vec<bool>,
    held_pockets: Vec<bool>,
    /// The number of the last search that reached each node.
    seen: Vec<u32>,
    searches: u32,
    cost: f64,
}

impl<'a> Walk<'a> {
    fn new(graph: &'a Graph, style: Style, seed: u64) -> Self {
        Self {
            graph,
            style,
            random: Rng::with_seed(seed),
            noise: [0.01, 0.01, 0.3, 1.0, 2.5][seed as usize % 5],
            stops_at_bends: [0.0, 1.0, 0.5][seed as usize % 3],
            waiting: (0..graph.edges.len()).collect(),
            mended: vec![false; graph.edges.len()],
            degrees: graph.nodes.iter().map(|node| node.ways.len()).collect(),
            held_parts: vec![false; graph.parts],
            held_pockets: vec![false; graph.sturdy.len()],
            seen: vec![0; graph.nodes.len()],
            searches: 0,
            cost: 0.0,
        }
    }

    fn run(mut self) -> Route {
        let (mut trails, mut at) = (Vec::new(), None);
        let leniencies = [Leniency::None, Leniency::SlightHold, Leniency::PierceOnLine, Leniency::Anything];
        while let Some(first) = leniencies.into_iter().find_map(|leniency| self.first_way(at, leniency)) {
            let mut trail = Vec::new();
            let mut next = Some(first);
            while let Some(way) = next {
                self.mend(way);
                trail.push(way.reversed());
                next = self.way_after(way);
            }
            trail.reverse();
            let ends = [self.graph.start_of(trail[0]), self.graph.start_of(first)];
            let [start, end] = ends.map(|node| self.graph.nodes[node].point);
            self.cost += PIERCE + at.map_or(0.0, |later: Point| TRAVEL * later.distance(end));
            self.waiting.retain(|&edge| !self.mended[edge]);
            at = Some(start);
            trails.push(trail);
        }
        trails.reverse();
        Route { trails, cost: self.cost }
    }

    fn first_way(&mut self, at: Option<Point>, leniency: Leniency) -> Option<Way> {
        let mut choices = Vec::new();
        for index in 0..self.waiting.len() {
            let edge = self.waiting[index];
            if !self.may_mend(&self.graph.edges[edge], leniency) {
                continue;
            }
            for way in [0, 1].map(|from| Way { edge, from }) {
                // A trail from an even node comes back to it, or else leaves one more trail to be made.
                let node = self.graph.start_of(way);
                let parity = match (self.degrees[node] % 2 == 1, self.graph.nodes[node].is_open) {
                    (true, _) => 0.0,
                    (false, true) => PIERCE,
                    (false, false) => 2.0 * PIERCE,
                };
                let travel = at.map_or(0.0, |at| TRAVEL * at.distance(self.graph.nodes[node].point));
                let weakness = if leniency > Leniency::None { -self.graph.edges[edge].length } else { 0.0 };
                choices.push((parity + travel + weakness + self.bias(way), way));
            }
        }
        let way = self.cheapest(choices, leniency)?;
        self.cost += if leniency > Leniency::None { PIERCE } else { 0.0 };
        Some(way)
    }

    fn way_after(&mut self, last: Way) -> Option<Way> {
        let (graph, node) = (self.graph, self.graph.end_of(last));
        let ahead = -graph.edges[last.edge].leaving[1 - last.from];
        let turn = |way: Way| ahead.angle_to(graph.edges[way.edge].leaving[way.from]).abs();
        let mut choices = Vec::new();
        for &way in &graph.nodes[node].ways {
            if !self.mended[way.edge] && self.may_mend(&graph.edges[way.edge], Leniency::None) {
                choices.push((turn(way) + self.bias(way), way));
            }
        }
        let way = self.cheapest(choices, Leniency::None)?;
        let may_end = self.degrees[node].is_multiple_of(2) && turn(way) > STRAIGHT;
        if may_end && self.random.f64() < self.stops_at_bends && self.search(node, None, None, true).odd_node {
            return None;
        }
        self.cost += turn(way);
        Some(way)
    }

    /// The cheapest way that leaves every kerf a start in scrap.
    fn cheapest(&mut self, mut choices: Vec<(f64, Way)>, leniency: Leniency) -> Option<Way> {
        let mut best: Option<(f64, Way)> = None;
        while let Some(at) = (0..choices.len()).min_by(|&a, &b| choices[a].0.total_cmp(&choices[b].0)) {
            let (cost, way) = choices.swap_remove(at);
            if best.is_some_and(|(least, _)| least <= cost) {
                break;
            }
            let harm = self.harm(way).or((leniency >= Leniency::PierceOnLine).then_some(PIERCE));
            if let Some(harm) = harm.filter(|harm| best.is_none_or(|(least, _)| cost + harm < least)) {
                best = Some((cost + harm, way));
            }
        }
        best.map(|(_, way)| way)
    }

    fn is_held(&self, piece: Piece) -> bool {
        match piece {
            Piece::Outside => true,
            Piece::Part(part) => self.held_parts[part],
            Piece::Pocket(pocket) => self.held_pockets[pocket],
        }
    }

    fn may_mend(&self, edge: &Edge, leniency: Leniency) -> bool {
        if edge.parts.is_empty() {
            return edge.beyond.is_none_or(|piece| self.is_held(piece)) || leniency == Leniency::Anything;
        }
        let held = edge.parts.iter().filter(|&&part| self.held_parts[part]).count();
        let is_joined = held > 0 || edge.beyond.is_some_and(|piece| self.is_held(piece));
        let is_firm = edge.holds && !matches!(edge.beyond, Some(Piece::Pocket(pocket)) if !self.graph.sturdy[pocket]);
        held == edge.parts.len()
            || (is_joined && (is_firm || leniency > Leniency::None))
            || leniency == Leniency::Anything
    }

    fn mend(&mut self, way: Way) {
        let edge = &self.graph.edges[way.edge];
        self.mended[way.edge] = true;
        edge.nodes.iter().for_each(|&node| self.degrees[node] -= 1);
        edge.parts.iter().for_each(|&part| self.held_parts[part] = true);
        if let Some(Piece::Pocket(pocket)) = edge.beyond {
            self.held_pockets[pocket] |= edge.holds || !self.graph.sturdy[pocket];
        }
        self.cost += self.wrong_way(way) + if edge.parts.is_empty() { BRIDGE * edge.length } else { 0.0 };
    }

    /// A climbing cut runs against its edge's path, so it is mended along it.
    fn wrong_way(&self, way: Way) -> f64 {
        let edge = &self.graph.edges[way.edge];
        let rate = if self.style.has_good_side { WRONG_WAY } else { HARMLESS_WRONG_WAY };
        if edge.parts.len() == 1 && (way.from == 0) != self.style.climb { rate * edge.length } else { 0.0 }
    }

    fn bias(&mut self, way: Way) -> f64 {
        self.wrong_way(way).min(MOST_WRONG_WAY) + self.noise * self.random.f64()
    }

    /// What it costs if taking `way` parts the cut edges in two. None if one side would have no start in scrap.
    fn harm(&mut self, way: Way) -> Option<f64> {
        // A part that is still loose has a whole ring of cuts round it, so no edge of it parts anything.
        if self.graph.edges[way.edge].parts.iter().any(|&part| !self.held_parts[part]) {
            return Some(0.0);
        }
        let (start, end) = (self.graph.start_of(way), self.graph.end_of(way));
        [start, end].into_iter().for_each(|node| self.degrees[node] -= 1);
        let behind = (self.degrees[start] > 0).then(|| self.search(start, Some(way.edge), Some(end), true));
        let harm = match behind {
            Some(Found { goal: true, .. }) => Some(0.0),
            Some(Found { open_node: false, .. }) => None,
            _ if !self.search(end, Some(way.edge), None, false).open_node => None,
            Some(Found { odd_node: false, .. }) => Some(PIERCE),
            _ => Some(0.0),
        };
        [start, end].into_iter().for_each(|node| self.degrees[node] += 1);
        harm
    }

    /// Follows the cut edges but `without` from a node, until it meets `goal` or has found all that is asked for.
    fn search(&mut self, from: usize, without: Option<usize>, goal: Option<usize>, wants_odd: bool) -> Found {
        self.searches += 1;
        self.seen[from] = self.searches;
        let (mut found, mut pending) = (Found::default(), vec![from]);
        while let Some(node) = pending.pop() {
            found.goal = Some(node) == goal;
            found.open_node |= self.graph.nodes[node].is_open;
            found.odd_node |= self.degrees[node] % 2 == 1;
            if found.goal || (found.open_node && (found.odd_node || !wants_odd)) {
                break;
            }
            for &way in &self.graph.nodes[node].ways {
                let next = self.graph.end_of(way);
                if !self.mended[way.edge] && Some(way.edge) != without && self.seen[next] != self.searches {
                    self.seen[next] = self.searches;
                    pending.push(next);
                }
            }
        }
        found
    }
}

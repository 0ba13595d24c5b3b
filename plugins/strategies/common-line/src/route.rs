//! Finds a route that takes every edge once, never touches a loose piece, and pierces only in scrap or in a kerf.
//!
//! The route is found backwards, from the finished sheet to the whole one. Then both rules are simple. An edge may
//! be restored only if its parts are held by the sheet, or restoring it joins them to a piece that is. And each connected
//! set of edges that is still cut must keep a node that can be pierced, since it was started in scrap.

use crate::graph::{Edge, Graph, HalfEdge};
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
pub struct RouteOptions {
    pub climb: bool,
    /// One side of the kerf comes out better than the other.
    pub has_good_side: bool,
    pub effort: f64,
}

pub struct Route {
    /// In the order and the direction of cutting. Each takes one pierce.
    pub trails: Vec<Vec<HalfEdge>>,
    pub cost: f64,
}

pub fn best(graph: &Graph, options: RouteOptions) -> Route {
    let odd_nodes = graph.nodes.iter().filter(|node| node.half_edges.len() % 2 == 1).count();
    let work = (graph.edges.len() * (odd_nodes + 2)) as f64;
    let walks = (options.effort * (USUAL_WORK / work).min(MOST_WALKS)) as u64;
    let walk = |seed: u64| Walk::new(graph, options, seed).run();
    (1..walks).map(walk).fold(walk(0), |best, route| if route.cost < best.cost { route } else { best })
}

/// How far the rules are bent when nothing else is left.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Relaxation {
    None,
    /// A part may hang by a short edge, a slight slug, or the material that a neighbour's kerf will take.
    SlightHold,
    PierceOnLine,
    Anything,
}

/// What a search over the edges that are still cut has found.
#[derive(Default)]
struct Found {
    pierce_node: bool,
    odd_node: bool,
    goal: bool,
}

struct Walk<'a> {
    graph: &'a Graph,
    options: RouteOptions,
    random: Rng,
    /// How much chance there is in each choice, and how likely a trail is to end at a bend where that costs no pierce.
    noise: f64,
    stops_at_bends: f64,
    /// The edges that are still cut, and how many of them meet at each node.
    waiting: Vec<usize>,
    restored: Vec<bool>,
    degrees: Vec<usize>,
    held_parts: Vec<bool>,
    held_slugs: Vec<bool>,
    /// The number of the last search that reached each node.
    seen: Vec<u32>,
    searches: u32,
    cost: f64,
}

impl<'a> Walk<'a> {
    fn new(graph: &'a Graph, options: RouteOptions, seed: u64) -> Self {
        Self {
            graph,
            options,
            random: Rng::with_seed(seed),
            noise: [0.01, 0.01, 0.3, 1.0, 2.5][seed as usize % 5],
            stops_at_bends: [0.0, 1.0, 0.5][seed as usize % 3],
            waiting: (0..graph.edges.len()).collect(),
            restored: vec![false; graph.edges.len()],
            degrees: graph.nodes.iter().map(|node| node.half_edges.len()).collect(),
            held_parts: vec![false; graph.parts],
            held_slugs: vec![false; graph.sturdy.len()],
            seen: vec![0; graph.nodes.len()],
            searches: 0,
            cost: 0.0,
        }
    }

    fn run(mut self) -> Route {
        let (mut trails, mut at) = (Vec::new(), None);
        let relaxations = [Relaxation::None, Relaxation::SlightHold, Relaxation::PierceOnLine, Relaxation::Anything];
        while let Some(first) = relaxations.into_iter().find_map(|relaxation| self.first_half_edge(at, relaxation)) {
            let mut trail = Vec::new();
            let mut next = Some(first);
            while let Some(half_edge) = next {
                self.restore(half_edge);
                trail.push(half_edge.reversed());
                next = self.half_edge_after(half_edge);
            }
            trail.reverse();
            let ends = [self.graph.start_of(trail[0]), self.graph.start_of(first)];
            let [start, end] = ends.map(|node| self.graph.nodes[node].point);
            self.cost += PIERCE + at.map_or(0.0, |later: Point| TRAVEL * later.distance(end));
            self.waiting.retain(|&edge| !self.restored[edge]);
            at = Some(start);
            trails.push(trail);
        }
        trails.reverse();
        Route { trails, cost: self.cost }
    }

    fn first_half_edge(&mut self, at: Option<Point>, relaxation: Relaxation) -> Option<HalfEdge> {
        let mut choices = Vec::new();
        for index in 0..self.waiting.len() {
            let edge = self.waiting[index];
            if !self.may_restore(&self.graph.edges[edge], relaxation) {
                continue;
            }
            for half_edge in [0, 1].map(|from| HalfEdge { edge, from }) {
                // A trail from an even node comes back to it, or else leaves one more trail to be made.
                let node = self.graph.start_of(half_edge);
                let parity = match (self.degrees[node] % 2 == 1, self.graph.nodes[node].can_pierce) {
                    (true, _) => 0.0,
                    (false, true) => PIERCE,
                    (false, false) => 2.0 * PIERCE,
                };
                let travel = at.map_or(0.0, |at| TRAVEL * at.distance(self.graph.nodes[node].point));
                let weakness = if relaxation > Relaxation::None { -self.graph.edges[edge].length } else { 0.0 };
                choices.push((parity + travel + weakness + self.bias(half_edge), half_edge));
            }
        }
        let half_edge = self.cheapest(choices, relaxation)?;
        self.cost += if relaxation > Relaxation::None { PIERCE } else { 0.0 };
        Some(half_edge)
    }

    fn half_edge_after(&mut self, last: HalfEdge) -> Option<HalfEdge> {
        let (graph, node) = (self.graph, self.graph.end_of(last));
        let ahead = -graph.edges[last.edge].leaving[1 - last.from];
        let turn = |half_edge: HalfEdge| ahead.angle_to(graph.edges[half_edge.edge].leaving[half_edge.from]).abs();
        let mut choices = Vec::new();
        for &half_edge in &graph.nodes[node].half_edges {
            if !self.restored[half_edge.edge] && self.may_restore(&graph.edges[half_edge.edge], Relaxation::None) {
                choices.push((turn(half_edge) + self.bias(half_edge), half_edge));
            }
        }
        let half_edge = self.cheapest(choices, Relaxation::None)?;
        let may_end = self.degrees[node].is_multiple_of(2) && turn(half_edge) > STRAIGHT;
        if may_end && self.random.f64() < self.stops_at_bends && self.search(node, None, None, true).odd_node {
            return None;
        }
        self.cost += turn(half_edge);
        Some(half_edge)
    }

    /// The cheapest half-edge that leaves every kerf a start in scrap.
    fn cheapest(&mut self, mut choices: Vec<(f64, HalfEdge)>, relaxation: Relaxation) -> Option<HalfEdge> {
        let mut best: Option<(f64, HalfEdge)> = None;
        while let Some(at) = (0..choices.len()).min_by(|&a, &b| choices[a].0.total_cmp(&choices[b].0)) {
            let (cost, half_edge) = choices.swap_remove(at);
            if best.is_some_and(|(least, _)| least <= cost) {
                break;
            }
            let split_cost = self.split_cost(half_edge).or((relaxation >= Relaxation::PierceOnLine).then_some(PIERCE));
            if let Some(split_cost) =
                split_cost.filter(|split_cost| best.is_none_or(|(least, _)| cost + split_cost < least))
            {
                best = Some((cost + split_cost, half_edge));
            }
        }
        best.map(|(_, half_edge)| half_edge)
    }

    fn is_held(&self, piece: Piece) -> bool {
        match piece {
            Piece::Outside => true,
            Piece::Part(part) => self.held_parts[part],
            Piece::Slug(slug) => self.held_slugs[slug],
        }
    }

    fn may_restore(&self, edge: &Edge, relaxation: Relaxation) -> bool {
        if edge.parts.is_empty() {
            return edge.beyond.is_none_or(|piece| self.is_held(piece)) || relaxation == Relaxation::Anything;
        }
        let held = edge.parts.iter().filter(|&&part| self.held_parts[part]).count();
        let is_joined = held > 0 || edge.beyond.is_some_and(|piece| self.is_held(piece));
        let is_firm = edge.holds && !matches!(edge.beyond, Some(Piece::Slug(slug)) if !self.graph.sturdy[slug]);
        held == edge.parts.len()
            || (is_joined && (is_firm || relaxation > Relaxation::None))
            || relaxation == Relaxation::Anything
    }

    fn restore(&mut self, half_edge: HalfEdge) {
        let edge = &self.graph.edges[half_edge.edge];
        self.restored[half_edge.edge] = true;
        edge.nodes.iter().for_each(|&node| self.degrees[node] -= 1);
        edge.parts.iter().for_each(|&part| self.held_parts[part] = true);
        if let Some(Piece::Slug(slug)) = edge.beyond {
            self.held_slugs[slug] |= edge.holds || !self.graph.sturdy[slug];
        }
        self.cost += self.wrong_way(half_edge) + if edge.parts.is_empty() { BRIDGE * edge.length } else { 0.0 };
    }

    /// A climbing cut runs against its edge's path, so it is restored along it.
    fn wrong_way(&self, half_edge: HalfEdge) -> f64 {
        let edge = &self.graph.edges[half_edge.edge];
        let rate = if self.options.has_good_side { WRONG_WAY } else { HARMLESS_WRONG_WAY };
        if edge.parts.len() == 1 && (half_edge.from == 0) != self.options.climb { rate * edge.length } else { 0.0 }
    }

    fn bias(&mut self, half_edge: HalfEdge) -> f64 {
        self.wrong_way(half_edge).min(MOST_WRONG_WAY) + self.noise * self.random.f64()
    }

    /// What it costs if taking `half_edge` parts the cut edges in two. None if one side would have no start in scrap.
    fn split_cost(&mut self, half_edge: HalfEdge) -> Option<f64> {
        // A part that is still loose has a whole ring of cuts round it, so no edge of it parts anything.
        if self.graph.edges[half_edge.edge].parts.iter().any(|&part| !self.held_parts[part]) {
            return Some(0.0);
        }
        let (start, end) = (self.graph.start_of(half_edge), self.graph.end_of(half_edge));
        [start, end].into_iter().for_each(|node| self.degrees[node] -= 1);
        let behind = (self.degrees[start] > 0).then(|| self.search(start, Some(half_edge.edge), Some(end), true));
        let split_cost = match behind {
            Some(Found { goal: true, .. }) => Some(0.0),
            Some(Found { pierce_node: false, .. }) => None,
            _ if !self.search(end, Some(half_edge.edge), None, false).pierce_node => None,
            Some(Found { odd_node: false, .. }) => Some(PIERCE),
            _ => Some(0.0),
        };
        [start, end].into_iter().for_each(|node| self.degrees[node] += 1);
        split_cost
    }

    /// Follows the cut edges but `without` from a node, until it meets `goal` or has found all that is asked for.
    fn search(&mut self, from: usize, without: Option<usize>, goal: Option<usize>, wants_odd: bool) -> Found {
        self.searches += 1;
        self.seen[from] = self.searches;
        let (mut found, mut pending) = (Found::default(), vec![from]);
        while let Some(node) = pending.pop() {
            found.goal = Some(node) == goal;
            found.pierce_node |= self.graph.nodes[node].can_pierce;
            found.odd_node |= self.degrees[node] % 2 == 1;
            if found.goal || (found.pierce_node && (found.odd_node || !wants_odd)) {
                break;
            }
            for &half_edge in &self.graph.nodes[node].half_edges {
                let next = self.graph.end_of(half_edge);
                if !self.restored[half_edge.edge] && Some(half_edge.edge) != without && self.seen[next] != self.searches
                {
                    self.seen[next] = self.searches;
                    pending.push(next);
                }
            }
        }
        found
    }
}

//! A bench for a waterjet whose head tilts, on a sheet 10 mm thick. Jets are given by where they meet its two faces.

use super::*;
use crate::Tilt;
use kerfline_geometry::polygon;
use kerfline_model::extras::{Axis, RotaryAxis, RotaryMotion};
use kerfline_model::keys::{RuledEdge, Ruling};

pub const THICKNESS: f64 = 10.0;
pub const RADIUS: f64 = 0.5;
const HEIGHT: f64 = 1.5;
/// A move that turns the head is written in blocks that turn it by no more than this many radians.
const BLOCK_TURN: f64 = 0.01;

pub fn ruling(top: Point, bottom: Point) -> Ruling {
    Ruling { top, bottom }
}

pub fn upright(point: Point) -> Ruling {
    ruling(point, point)
}

fn between(from: Ruling, to: Ruling, share: f64) -> Ruling {
    ruling(from.top.lerp(to.top, share), from.bottom.lerp(to.bottom, share))
}

pub fn axis_of(jet: Ruling) -> Point3 {
    (jet.top - jet.bottom).with_z(THICKNESS).unit()
}

/// Counter-clockwise round a cone, with these radii on the top and the underside.
pub fn cone(centre: Point, [top, bottom]: [f64; 2], count: u32) -> Vec<Ruling> {
    let outward = |index: u32| Point::from_angle(std::f64::consts::TAU * f64::from(index) / f64::from(count));
    (0..count).map(outward).map(|it| ruling(centre + it * top, centre + it * bottom)).collect()
}

pub fn closed(mut jets: Vec<Ruling>) -> Vec<Ruling> {
    jets.push(jets[0]);
    jets
}

#[derive(Clone)]
pub struct Jet {
    pub bench: Bench,
    angles: Vec<f64>,
    now: [f64; 2],
}

impl Jet {
    pub fn new() -> Self {
        let mut bench = Bench::new(Process::Waterjet, 2.0 * RADIUS);
        let axis = |name, direction| {
            let mut axis = RotaryAxis::new(name, Axis { origin: Point3::default(), direction }, false);
            (axis.least_deg, axis.most_deg) = (Some(-60.0), Some(60.0));
            axis
        };
        let axes = vec![axis("A", Point3::new(1.0, 0.0, 0.0)), axis("B", Point3::new(0.0, 1.0, 0.0))];
        keys::ROTARY_AXES.set(&mut bench.setup.machine, axes);
        (bench.setup.thickness, bench.sheet.stock.thickness) = (Some(THICKNESS), Some(THICKNESS));
        bench.setup.machine.clearance = Some(10.0);
        let tool = &mut bench.setup.tools[0];
        (tool.cut_height, tool.pierce_height, tool.pierce_delay, tool.feed) = (HEIGHT, HEIGHT, 0.0, 2000.0);
        Self { bench, angles: Vec::new(), now: [0.0; 2] }
    }

    pub fn with(mut self, change: impl FnOnce(Bench) -> Bench) -> Self {
        self.bench = change(self.bench);
        self
    }

    /// A part with a ruled outline. The verifier must not rely on its envelope, which is here only a box.
    pub fn part(self, outline: Vec<Ruling>) -> Self {
        let ends = kerfline_geometry::Bounds::of(outline.iter().flat_map(|it| [it.top, it.bottom]));
        self.with(|bench| bench.part(rectangle(ends.min, ends.size()), Vec::new())).edge(Some(0), outline)
    }

    /// Gives the last part a ruled hole, counter-clockwise like an outline.
    pub fn hole(self, mut rulings: Vec<Ruling>) -> Self {
        rulings.reverse();
        self.edge(None, rulings)
    }

    /// The same for an upright one.
    pub fn dowel(mut self, points: Vec<Ruling>) -> Self {
        let Body::Flat(flat) = &mut self.bench.sheet.parts.last_mut().unwrap().body else { unreachable!() };
        flat.holes.push(Contour { path: polygon(points.iter().rev().map(|it| it.top)), ..flat.outline.clone() });
        self
    }

    pub fn edge(mut self, boundary: Option<u32>, rulings: Vec<Ruling>) -> Self {
        let attribute = keys::RULED_EDGE.attribute(RuledEdge { boundary, rulings });
        self.bench.sheet.parts.last_mut().unwrap().attributes.push(attribute);
        self
    }

    fn step(&mut self, kind: StepKind, jet: Ruling, height: f64) {
        let (axis, state) = (axis_of(jet), &mut self.bench.state);
        state.to = jet.top.with_z(0.0) + axis * (height / axis.z);
        state.z_known = true;
        self.now = [(-axis.y).atan2(axis.z).to_degrees(), axis.x.asin().to_degrees()];
        self.angles.extend(self.now);
        self.bench.step(kind, MoveShape::Line);
    }

    pub fn cut(self, jets: &[Ruling]) -> Self {
        self.cut_as(jets, HEIGHT, |cos| cos)
    }

    /// `pace` gives the share of the tool's feed, from the cosine of the tilt.
    pub fn cut_as(mut self, jets: &[Ruling], height: f64, pace: impl Fn(f64) -> f64) -> Self {
        if self.angles.is_empty() {
            self.step(StepKind::Rapid, upright(at(0.0, 0.0)), 10.0);
            self.bench.state.xy_known = true;
        }
        self.step(StepKind::Rapid, jets[0], 10.0);
        self.step(StepKind::Rapid, jets[0], HEIGHT);
        self.bench.state.tool_on = true;
        self.step(StepKind::Switch, jets[0], height);
        for pair in jets.windows(2) {
            let [from, to] = [axis_of(pair[0]), axis_of(pair[1])];
            let blocks = (from.angle_to(to) / BLOCK_TURN).ceil().max(1.0);
            let way = pair[0].top.distance(pair[1].top).max(pair[0].bottom.distance(pair[1].bottom));
            self.bench.state.seconds = 60.0 * way / blocks / (2000.0 * pace(from.z.min(to.z)));
            for block in 1..=blocks as u32 {
                self.step(StepKind::Feed, between(pair[0], pair[1], f64::from(block) / blocks), height);
                // Without a turn, the feed alone gives the time.
                if from == Point3::UP && to == Point3::UP {
                    let last = self.bench.motion.steps.last_mut().unwrap();
                    (last.seconds, last.feed) = (0.0, 2000.0 * pace(1.0));
                }
            }
        }
        (self.bench.state.tool_on, self.bench.state.seconds) = (false, 0.0);
        self.step(StepKind::Switch, jets[jets.len() - 1], height);
        self.step(StepKind::Rapid, jets[jets.len() - 1], 10.0);
        self
    }

    /// Plans one move between each two jets.
    pub fn planned(mut self, jets: &[Ruling], role: impl Fn(usize) -> Role) -> Self {
        let moves = jets.iter().enumerate().map(|(index, &jet)| Move {
            to: jet.top.with_z(0.0),
            role: role(index),
            feed: 2000.0 * axis_of(jet).z.min(axis_of(jets[index.saturating_sub(1)]).z),
            ..Move::default()
        });
        let (moves, tool_axes) = (moves.collect(), jets.iter().copied().map(axis_of).collect());
        let cut = Cut { kind: CutKind::Outline, start: jets[0].top.with_z(0.0), moves, tool_axes, ..Cut::default() };
        self.bench.plan.cuts.push(cut);
        self
    }

    pub fn ready(&self) -> Bench {
        let mut bench = self.bench.clone();
        let rotary = RotaryMotion::new(keys::ROTARY_AXES.get(&bench.setup.machine).unwrap(), self.angles.clone());
        assert!(Tilt::attach(&bench.setup, &mut bench.motion, Some(&rotary)));
        bench
    }

    /// Asserts that the errors and warnings have just these codes, and returns the first. The bench has no probe.
    #[track_caller]
    pub fn finds(&self, codes: &[&str]) -> Diagnostic {
        let mut findings = self.ready().findings();
        findings.retain(|finding| finding.code != "touch-off-omitted");
        let mut found: Vec<&str> = findings.iter().map(|finding| finding.code.as_str()).collect();
        found.sort_unstable();
        found.dedup();
        assert_eq!(found, codes, "{findings:#?}");
        findings.into_iter().next().unwrap_or(Diagnostic::note("", ""))
    }
}

//! What the tests share: parts with artwork, and a plan taken apart into what burns.

mod fills;
mod pictures;
mod room;
mod routes;

use crate::Engrave;
use kerfline_sdk::extras::{LayerOperation, LayerSettings, ScanLines};
use kerfline_sdk::geometry::{PolylineExt, rectangle};
use kerfline_sdk::testing::{TestHost, flat_part, setup, sheet_with};
use kerfline_sdk::*;

const POWER: f64 = 0.4;
const FEED: f64 = 6000.0;
const INTERVAL: f64 = 0.1;
/// At `FEED`, with the test machine's 500 mm/s².
const RUN_UP: f64 = 10.0;

fn laser() -> TestHost {
    TestHost::new(setup(Process::Laser, 0.2))
}

fn block(x: f64, y: f64, width: f64, height: f64) -> Polyline {
    rectangle(Point::new(x, y), Point::new(width, height))
}

fn plate(width: f64, height: f64) -> Part {
    flat_part(block(0.0, 0.0, width, height), Vec::new())
}

fn usual() -> LayerSettings {
    let mut settings = LayerSettings::new(0);
    (settings.operation, settings.passes, settings.air) = (Some(LayerOperation::Fill), Some(1), Some(false));
    (settings.power, settings.feed) = (Some(POWER), Some(FEED));
    (settings.interval, settings.angle_deg) = (Some(INTERVAL), Some(0.0));
    settings
}

fn with<T: keys::KeyValue>(mut settings: LayerSettings, key: keys::Key<LayerSettings, T>, value: T) -> LayerSettings {
    key.set(&mut settings, value);
    settings
}

/// Adds a layer that fills `shapes`.
fn filled(host: &TestHost, mut part: Part, shapes: Vec<Polyline>, mut settings: LayerSettings) -> Part {
    let Body::Flat(flat) = &mut part.body else { unreachable!() };
    settings.layer = flat.layers.len() as u32;
    flat.layers.push(Layer { operation: Operation::Suppress, ..Layer::default() });
    let origin = Origin { layer: settings.layer, line: 0 };
    flat.features.extend(shapes.into_iter().map(|path| Contour { path, origin }));
    host.context().add_extra(&mut part, settings).unwrap();
    part
}

/// With room all round it.
fn alone(part: Part) -> SheetLayout {
    sheet_with(Point::new(1000.0, 1000.0), vec![(part, Point::new(300.0, 300.0))])
}

fn plan(host: &TestHost, sheet: &SheetLayout) -> Vec<Cut> {
    Engrave::plan(sheet, (), host.context()).unwrap().cuts
}

/// Equal pixels in a row.
#[derive(Clone, Copy, Debug)]
struct Burnt {
    from: Point,
    to: Point,
    feed: f64,
    /// Power over feed, as a share of the usual.
    dose: f64,
}

impl Burnt {
    fn length(&self) -> f64 {
        self.from.distance(self.to)
    }
}

fn burnt(host: &TestHost, cuts: &[Cut]) -> Vec<Burnt> {
    let mut found = Vec::new();
    for cut in cuts {
        let scan: ScanLines = host.context().extras(cut).unwrap().pop().unwrap();
        let steps: Vec<_> = cut.steps().collect();
        assert_eq!(scan.lines.len(), cut.moves.iter().filter(|step| step.role == Role::Cut).count());
        for line in &scan.lines {
            let ((start, step), mut done) = (steps[line.index as usize], 0);
            assert_eq!(step.role, Role::Cut);
            for run in line.levels.chunk_by(|a, b| a == b) {
                let [from, to] =
                    [done, done + run.len()].map(|it| start.lerp(step.to, it as f64 / line.levels.len() as f64).xy());
                let dose = scan.power(run[0]) / step.feed * FEED / POWER;
                found.extend((dose > 0.0).then_some(Burnt { from, to, feed: step.feed, dose }));
                done += run.len();
            }
        }
    }
    found
}

/// The area that a full dose would cover.
fn area_of(burnt: &[Burnt]) -> f64 {
    burnt.iter().map(|it| it.length() * it.dose * INTERVAL).sum()
}

/// The same within a rectangle, for lines along X.
fn area_within(burnt: &[Burnt], window: &Polyline) -> f64 {
    let bounds = window.bounds();
    let length = |it: &Burnt| it.from.x.max(it.to.x).min(bounds.max.x) - it.from.x.min(it.to.x).max(bounds.min.x);
    let inside = burnt.iter().filter(|it| (bounds.min.y..bounds.max.y).contains(&it.from.y));
    inside.map(|it| length(it).max(0.0) * it.dose * INTERVAL).sum()
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, slack: f64) {
    assert!((found - wanted).abs() <= slack, "{found} is not within {slack} of {wanted}");
}

/// A machine that stops at each corner and looks ahead along straight runs: for each move in turn, where it starts, the
/// move, and the speeds at its ends in millimetres a second.
fn speeds(cuts: &[Cut], machine: &Machine) -> Vec<(Point, Move, [f64; 2])> {
    let (mut steps, mut at) = (Vec::new(), cuts[0].start.xy());
    for cut in cuts {
        let approach = Move { to: cut.start, role: Role::Rapid, ..Move::default() };
        for step in [approach].iter().chain(&cut.moves) {
            let feed = if step.role == Role::Rapid { machine.rapid_feed } else { step.feed };
            steps.push((std::mem::replace(&mut at, step.to.xy()), Move { feed, ..*step }, [0.0; 2]));
        }
    }
    let way = |step: &(Point, Move, [f64; 2])| step.1.to.xy() - step.0;
    let gained = |speed: f64, way: Point| (speed * speed + 2.0 * machine.acceleration * way.length()).sqrt();
    for index in (1..steps.len()).rev() {
        let (before, own) = (steps[index - 1], steps[index]);
        let is_straight = way(&before).unit().dot(way(&own).unit()) > 1.0 - 1e-9;
        let limit = if is_straight { before.1.feed.min(own.1.feed) / 60.0 } else { 0.0 };
        steps[index - 1].2[1] = limit.min(gained(own.2[1], way(&own)));
    }
    let mut speed = 0.0;
    for step in &mut steps {
        step.2 = [speed, step.2[1].min(gained(speed, way(step)))];
        speed = step.2[1];
    }
    steps
}

fn seconds(cuts: &[Cut], machine: &Machine) -> f64 {
    let time = |(from, step, [entry, exit]): (Point, Move, [f64; 2])| {
        let (length, rate, ends) = (from.distance(step.to.xy()), machine.acceleration, entry * entry + exit * exit);
        let top = (step.feed / 60.0).min((rate * length + ends / 2.0).sqrt()).max(1e-9);
        (2.0 * top - entry - exit) / rate + (length - (2.0 * top * top - ends) / (2.0 * rate)) / top
    };
    speeds(cuts, machine).into_iter().map(time).sum()
}

fn between(random: &mut fastrand::Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

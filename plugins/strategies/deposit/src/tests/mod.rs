mod aids;
mod bridges;
mod pieces;
mod supports;
mod walls;

use crate::Deposit;
use kerfline_layers::areas;
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt, circle, polygon, rectangle};
use kerfline_sdk::keys::Bead;
use kerfline_sdk::testing::{TestHost, setup, sheet_with};
use kerfline_sdk::*;

const NOZZLE: f64 = 0.4;
const LAYER: f64 = 0.2;
/// The test machine's.
const FEED: f64 = 2000.0;

fn solid(outline: Polyline) -> Region {
    Region { outline, holes: Vec::new() }
}

fn block(x: f64, y: f64, width: f64, depth: f64) -> Region {
    solid(rectangle(Point::new(x, y), Point::new(width, depth)))
}

fn disc(x: f64, y: f64, radius: f64) -> Region {
    solid(circle(Point::new(x, y), radius))
}

fn turned(regions: &[Region], degrees: f64) -> Vec<Region> {
    areas::with_rings(regions, |ring| ring.placed(Affine::rotation_deg(degrees)))
}

/// Even layers up to a height, each with the section at its middle.
fn sliced(height: f64, section: impl Fn(f64) -> Vec<Region>) -> Vec<Slice> {
    let slice =
        |bottom: f64| Slice { bottom, top: bottom + LAYER, regions: section(bottom + LAYER / 2.0), ..Slice::default() };
    (0..(height / LAYER).round() as u32).map(|index| slice(f64::from(index) * LAYER)).collect()
}

/// The model's origin is that of the sheet, and the bed has no edge.
fn sheet(slices: Vec<Slice>) -> SheetLayout {
    let mut sheet =
        sheet_with(Point::default(), vec![(Part::new("model.stl", Body::Slices(slices)), Point::default())]);
    keys::FITTED.set(&mut sheet.stock, true);
    sheet
}

/// A move that lays filament.
#[derive(Clone, Copy, Debug)]
struct Stroke {
    kind: Bead,
    from: Point3,
    to: Point3,
    volume: f64,
    feed: f64,
}

impl Stroke {
    fn width(&self) -> f64 {
        self.volume / self.from.distance(self.to) / LAYER
    }

    /// Close points along it, each with its share of the volume.
    fn drops(self) -> impl Iterator<Item = (Point3, f64)> {
        let count = (self.from.distance(self.to) / 0.02).ceil();
        (0..count as u32)
            .map(move |step| (self.from.lerp(self.to, (f64::from(step) + 0.5) / count), self.volume / count))
    }
}

struct Print {
    cuts: Vec<Cut>,
    host: TestHost,
}

impl Print {
    fn plan(sheet: &SheetLayout, options: &[(&str, Value)]) -> Result<Self> {
        let host =
            TestHost::new(setup(Process::Filament, NOZZLE)).with_workers_of(crate::bundle(), Kind::Strategy, "deposit");
        let values: Vec<_> = options.iter().map(|(name, value)| Attribute::new(*name, value.clone())).collect();
        let cuts = Deposit::plan(sheet, Options::read(&values)?, host.context())?.cuts;
        Ok(Self { cuts, host })
    }

    fn of(slices: Vec<Slice>, options: &[(&str, Value)]) -> Self {
        Self::plan(&sheet(slices), options).unwrap()
    }

    fn all(&self) -> impl Iterator<Item = Stroke> {
        self.cuts.iter().flat_map(|cut| {
            let kind = keys::BEAD.get(cut).unwrap_or(Bead::Model);
            let laid = cut.steps().filter(|(_, step)| step.extrusion > 0.0);
            laid.map(move |(from, step)| Stroke { kind, from, to: step.to, volume: step.extrusion, feed: step.feed })
        })
    }

    fn strokes(&self, kind: Bead) -> Vec<Stroke> {
        self.all().filter(|it| it.kind == kind).collect()
    }

    /// The model's own, in the layer with this top.
    fn layer(&self, top: f64) -> Vec<Stroke> {
        self.all().filter(|it| matches!(it.kind, Bead::Model | Bead::Bridge) && (it.to.z - top).abs() < 1e-6).collect()
    }

    fn figure(&self, name: &str) -> f64 {
        self.host.figures.borrow().iter().find(|it| it.name == name).and_then(|it| it.value.as_number()).unwrap()
    }
}

fn refusal(slices: Vec<Slice>, options: &[(&str, Value)]) -> Diagnostic {
    Print::plan(&sheet(slices), options).err().expect("it should be refused")
}

/// The area that strokes of one layer cover within a box.
fn area_in(strokes: &[Stroke], [left, bottom, right, top]: [f64; 4]) -> f64 {
    let area = Bounds::of([Point::new(left, bottom), Point::new(right, top)]);
    strokes.iter().flat_map(|it| it.drops()).filter(|it| area.contains(it.0.xy())).map(|it| it.1).sum::<f64>() / LAYER
}

fn extent(strokes: &[Stroke]) -> Box3 {
    Box3::of(strokes.iter().flat_map(|it| [it.from, it.to]))
}

/// How far a point is from the nearest of the strokes, in plan.
fn distance(strokes: &[Stroke], point: Point) -> f64 {
    strokes
        .iter()
        .map(|it| geometry::Segment::line(it.from.xy(), it.to.xy()).distance_to(point))
        .fold(f64::MAX, f64::min)
}

#[track_caller]
fn assert_share(found: f64, wanted: f64, share: f64, what: impl std::fmt::Debug) {
    assert!((found / wanted - 1.0).abs() <= share, "{what:?}: {found}, and not {wanted}");
}

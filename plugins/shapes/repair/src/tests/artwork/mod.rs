//! Draws text, fills and pictures as importers give them, and measures what the parts get.

mod fills;
mod pictures;
mod texts;

use super::*;
use kerfline_evidence::Fact::{self, ByProfile, Fill, Filled, Note, Ruled, Text, Wound};
use kerfline_evidence::Facts;
use kerfline_sdk::extras::{Channels, LayerOperation, LayerSettings, Picture, PlaneFrame};

const BLACK: u32 = 0;
const RED: u32 = 0xff_0000;
const WHITE: u32 = 0xff_ffff;
const WOOD: u32 = 0xde_b887;

impl Sketch {
    fn painted(mut self, name: &str, colour: u32, facts: &[Fact]) -> Self {
        let operation = if facts.contains(&Text) && !facts.contains(&Ruled) { Operation::Mark } else { Operation::Cut };
        let layer = self.0.layers.len() as u32;
        self.0.attributes.extend(Facts::default().with(facts.iter().copied()).attribute(layer));
        self.0.layers.push(Layer { name: name.into(), colour: Some(colour), operation, ..Layer::default() });
        self
    }

    fn marked(mut self) -> Self {
        self.0.layers.last_mut().unwrap().operation = Operation::Mark;
        self
    }

    /// Makes the last `count` curves those of one shape or text.
    fn together(mut self, count: usize) -> Self {
        let line = self.0.entities.len() as u32;
        self.0.entities.iter_mut().rev().take(count).for_each(|entity| entity.origin.line = line);
        self
    }

    /// Four letters, each 4 by 6 with a counter of 2 by 2, so 80 mm² within 22 by 6.
    fn word(self, x: f64, y: f64) -> Self {
        let letter = |sketch: Self, x: f64| {
            sketch.rectangle(x, y, 4.0, 6.0).path(rectangle(at(x + 1.0, y + 2.0), at(2.0, 2.0)).reversed())
        };
        [0.0, 6.0, 12.0, 18.0].into_iter().map(|step| x + step).fold(self, letter).together(8)
    }

    /// An L of 300 mm², which no one would take for a hole.
    fn logo(self, x: f64, y: f64) -> Self {
        let corners = [(0.0, 0.0), (20.0, 0.0), (20.0, 10.0), (10.0, 10.0), (10.0, 20.0), (0.0, 20.0)];
        self.polygon(&corners.map(|(across, up)| (x + across, y + up)))
    }

    fn engraved(self) -> Engraved {
        self.engraved_with(|_, _| {})
    }

    fn engraved_with(self, prepare: impl Fn(&mut Part, Context)) -> Engraved {
        self.on(&[keys::CAN_FILL.attribute(true)], prepare)
    }

    fn on(self, attributes: &[Attribute], prepare: impl Fn(&mut Part, Context)) -> Engraved {
        let host = TestHost::new(Setup { attributes: attributes.to_vec(), ..setup(Process::Laser, 0.2) });
        let mut part = Part::new("test.svg", Body::Drawing(self.0));
        part.demand.may_mirror = true;
        prepare(&mut part, host.context());
        let shapes = Shapes { parts: vec![part], clusters: Vec::new() };
        let parts = Repair::process(shapes, RepairOptions::read(&self.1).unwrap(), host.context()).unwrap().parts;
        Engraved { parts, host }
    }
}

/// A red outline of 100 by 60.
fn plate() -> Sketch {
    sketch().painted("0", RED, &[]).rectangle(0.0, 0.0, 100.0, 60.0)
}

fn lettered(sketch: Sketch) -> Sketch {
    sketch.painted("0", BLACK, &[Text, Fill, Wound])
}

fn picture(layer: u32, corner: Point, size: Point) -> impl Fn(&mut Part, Context) {
    move |part, context| {
        let frame = PlaneFrame { origin: corner, x: at(size.x, 0.0), y: at(0.0, size.y) };
        let mut picture = Picture::new(frame, [1, 1], Channels::Grey, vec![0]);
        picture.origin.layer = layer;
        context.add_extra(part, picture).unwrap();
    }
}

struct Engraved {
    parts: Vec<Part>,
    host: TestHost,
}

impl Engraved {
    fn filled(&self, part: &Part) -> f64 {
        let (flat, settings): (_, Vec<LayerSettings>) =
            (part.flat().unwrap(), self.host.context().extras(part).unwrap());
        let area = |settings: &LayerSettings| {
            assert_eq!(flat.layers[settings.layer as usize].operation, Operation::Suppress);
            assert_eq!(settings.operation, Some(LayerOperation::Fill));
            let own = flat.features.iter().filter(|it| it.origin.layer == settings.layer);
            let regions = geometry::union(&Vec::from_iter(own.map(|it| it.path.clone())), 1e-4);
            geometry::area::rings(&regions).map(Polyline::area).sum::<f64>()
        };
        settings.iter().map(area).sum()
    }

    /// For each part, the areas of its material and of its fills.
    #[track_caller]
    fn has(self, expected: &[(f64, f64)]) -> Self {
        let found: Vec<_> = self.parts.iter().map(|part| (net_area(part.flat().unwrap()), self.filled(part))).collect();
        let is_near = |(a, b): (&(f64, f64), &(f64, f64))| (a.0 - b.0).abs() < 0.1 && (a.1 - b.1).abs() < 0.1;
        let is_same = found.len() == expected.len() && found.iter().zip(expected).all(is_near);
        assert!(is_same, "{found:?} is not {expected:?}: {:#?}", self.host.diagnostics);
        self
    }

    #[track_caller]
    fn warns(self, codes: &[&str]) -> Self {
        let all = self.host.diagnostics.borrow().clone();
        let loud = all.iter().filter(|it| it.severity > Severity::Note);
        assert_eq!(loud.map(|it| &it.code).collect::<Vec<_>>(), codes, "{all:#?}");
        self
    }

    fn marked(&self) -> f64 {
        let flats = self.parts.iter().flat_map(Part::flat);
        let marks =
            flats.flat_map(|flat| flat.features.iter().filter(|it| flat.layer_of(it).operation == Operation::Mark));
        marks.map(|mark| mark.path.length()).sum()
    }

    fn pictures(&self, part: usize) -> Vec<Picture> {
        self.host.context().extras(&self.parts[part]).unwrap()
    }
}

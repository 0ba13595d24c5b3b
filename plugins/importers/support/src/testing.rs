//! Helps the importers' unit tests.

use crate::limits::FARTHEST;
use kerfline_sdk::extras::{Picture, Text};
use kerfline_sdk::geometry::{Bounds, CurveExt, SplineExt};
use kerfline_sdk::testing::TestHost;
use kerfline_sdk::{Attribute, Curve, Diagnostic, Drawing, File, Imported, Importer, Options, Result, Setup, Source};

/// What an importer made of a file, and what it said.
#[derive(Debug)]
pub struct Outcome {
    pub result: Result<Imported>,
    pub said: Vec<Diagnostic>,
    pub texts: Vec<Text>,
    pub pictures: Vec<Picture>,
}

pub fn source(bytes: impl AsRef<[u8]>) -> Source {
    Source { file: File { name: "test".into(), bytes: bytes.as_ref().into() }, ..Source::default() }
}

/// Imports `source`, and checks that whatever comes back keeps the model's promises.
pub fn import<I: Importer>(source: Source, options: &[Attribute]) -> Outcome {
    import_on::<I>(TestHost::new(Setup::default()), source, options)
}

/// The same with a host that has a setup, or files to lend.
pub fn import_on<I: Importer>(host: TestHost, source: Source, options: &[Attribute]) -> Outcome {
    let result = I::import(source, Options::read(options).unwrap(), host.context());
    match &result {
        Ok(Imported::Drawing(drawing)) => assert_sound(drawing),
        Ok(Imported::Mesh(mesh)) => {
            assert!(mesh.positions.iter().all(|value| value.abs() <= FARTHEST));
            assert!(mesh.triangles.iter().all(|&corner| (corner as usize) < mesh.positions.len() / 3));
        }
        Ok(other) => panic!("{other:?}"),
        Err(refusal) => assert!(refusal.is_error() && refusal.hint.is_some(), "{refusal}"),
    }
    let (texts, pictures) = match &result {
        Ok(Imported::Drawing(it)) => (host.context().extras(it).unwrap(), host.context().extras(it).unwrap()),
        _ => Default::default(),
    };
    Outcome { result, said: host.diagnostics.take(), texts, pictures }
}

fn assert_sound(drawing: &Drawing) {
    for entity in &drawing.entities {
        let sound = match &entity.curve {
            Curve::Polyline(polyline) => {
                !polyline.vertices.is_empty()
                    && polyline.vertices.iter().all(|vertex| vertex.point.is_finite() && vertex.bulge.abs() <= 1.0)
            }
            Curve::Ellipse(ellipse) => {
                (ellipse.centre + ellipse.u + ellipse.v).is_finite() && (ellipse.start + ellipse.sweep).is_finite()
            }
            Curve::Spline(spline) => spline.fault().is_none() && spline.points.iter().all(|point| point.z == 0.0),
        };
        assert!(sound && (entity.origin.layer as usize) < drawing.layers.len(), "{entity:?}");
    }
}

impl Outcome {
    #[track_caller]
    pub fn drawing(&self) -> &Drawing {
        match &self.result {
            Ok(Imported::Drawing(drawing)) => drawing,
            other => panic!("{other:?}"),
        }
    }

    #[track_caller]
    pub fn curves(&self) -> Vec<&Curve> {
        self.drawing().entities.iter().map(|entity| &entity.curve).collect()
    }

    /// The name and colour of each curve's layer.
    pub fn layers(&self) -> Vec<(&str, Option<u32>)> {
        let layers = self.drawing().entities.iter().map(|entity| &self.drawing().layers[entity.origin.layer as usize]);
        layers.map(|layer| (layer.name.as_str(), layer.colour)).collect()
    }

    /// Asserts the total length, and the box as left, bottom, right and top.
    #[track_caller]
    pub fn measures(&self, length: f64, extent: [f64; 4]) -> &Self {
        const CLOSE_ENOUGH: f64 = 2e-3;
        let Bounds { min, max } = Bounds::around(self.curves().iter().map(|curve| curve.bounds()));
        let found = [self.curves().iter().map(|curve| curve.length()).sum(), min.x, min.y, max.x, max.y];
        let wanted = [length].into_iter().chain(extent);
        assert!(found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < CLOSE_ENOUGH), "{found:?}");
        self
    }

    pub fn codes(&self) -> Vec<&str> {
        self.said.iter().map(|diagnostic| diagnostic.code.as_str()).collect()
    }

    /// Asserts that the refusal, or else some finding, has this code and shows `phrase`.
    #[track_caller]
    pub fn says(&self, code: &str, phrase: &str) -> &Self {
        let said = self.result.as_ref().err().map_or(&self.said[..], std::slice::from_ref);
        assert!(said.iter().any(|said| said.code == code && said.to_string().contains(phrase)), "{said:#?}");
        self
    }
}

/// The same text as editors and other systems save it.
pub fn respellings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let ends = ["\r\n", "\r", "\r\r\n", " \t\n"].map(|end| text.replace('\n', end).into_bytes());
    let others = [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.clone().into_bytes(),
        text.trim_end().into(),
        format!("{text}\n\n\x1a").into_bytes(),
    ];
    ends.into_iter().chain(others).collect()
}

/// `sample` with a few faults. `below(n)` gives a random number under `n`.
pub fn damaged(sample: &[u8], mut below: impl FnMut(usize) -> usize) -> Vec<u8> {
    const ODD: &[&str] = &["0", "-1", "1", "2", "NaN", "1e308", "-1e308", "1e-320", "1e-9", "1e15", "99999", "", "é"];
    let mut bytes = sample.to_vec();
    for _ in 0..=below(3) {
        let at = below(bytes.len());
        let is_number = |byte: &u8| byte.is_ascii_digit() || b".-".contains(byte);
        let start = at + bytes[at..].iter().position(is_number).unwrap_or(0);
        let end = start + bytes[start..].iter().take_while(|byte| is_number(byte)).count();
        match below(8) {
            0 => bytes[at] = below(256) as u8,
            1 => drop(bytes.drain(at..(at + below(20)).min(bytes.len() - 1))),
            _ => drop(bytes.splice(start..end, ODD[below(ODD.len())].bytes())),
        }
    }
    bytes
}

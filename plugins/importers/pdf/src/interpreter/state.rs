//! The graphics state, and the paths that are painted with it.

use crate::colour::{Colour, Space};
use crate::findings::too_complex;
use crate::lexer::Token;
use crate::path;
use crate::text::TextStyle;
use hayro_syntax::object::{Array, Dict, Name, Object};
use kerfline_import_support::canvas::{Clip, Subpath};
use kerfline_sdk::Result;
use kerfline_sdk::geometry::{Affine, Bounds};
use std::cell::OnceCell;
use std::rc::Rc;

/// Of clips within each other. Every shape is tried against each.
const MOST_CLIPS: usize = 200;
/// Entries in a pattern of dashes.
const MOST_DASHES: usize = 64;

/// A path that shows, in millimetres.
pub struct Painted {
    pub subpaths: Vec<Subpath>,
    pub stroke: Option<Colour>,
    pub fill: Option<Colour>,
    /// Its fill hides what lies beneath.
    pub is_opaque: bool,
    pub nonzero: bool,
    pub dashes: (Vec<f64>, f64),
    pub clip: Option<Rc<ClipPath>>,
    /// From the innermost.
    pub layers: Rc<[String]>,
}

impl Painted {
    /// Whether the two have the same layers and clips.
    pub fn lies_with(&self, other: &Self) -> bool {
        self.layers == other.layers && self.clip.as_ref().map(Rc::as_ptr) == other.clip.as_ref().map(Rc::as_ptr)
    }

    pub fn clips(&self) -> Vec<Rc<Clip>> {
        std::iter::successors(self.clip.as_deref(), |clip| clip.outer.as_deref()).map(ClipPath::for_canvas).collect()
    }
}

pub struct ClipPath {
    pub subpaths: Vec<Subpath>,
    pub nonzero: bool,
    /// Round what shows through this clip and the outer ones.
    pub bounds: Bounds,
    pub outer: Option<Rc<ClipPath>>,
    /// Both include the outer clips.
    depth: usize,
    steps: usize,
    built: OnceCell<Rc<Clip>>,
}

impl ClipPath {
    fn for_canvas(&self) -> Rc<Clip> {
        let build = || {
            let mut clip = Clip::default();
            clip.add(&self.subpaths, Affine::IDENTITY, self.nonzero);
            clip.into()
        };
        self.built.get_or_init(build).clone()
    }
}

/// How strokes, or fills, are painted.
#[derive(Clone)]
pub struct Ink {
    pub space: Rc<Space>,
    pub colour: Colour,
    pub opacity: f64,
}

impl Ink {
    pub fn choose(&mut self, space: Rc<Space>) {
        (self.colour, self.space) = (space.initial(), space);
    }

    pub fn set(&mut self, operands: &[Token]) {
        self.colour = self.space.colour(&operands.iter().filter_map(Token::number).collect::<Vec<_>>());
    }

    pub fn shown(&self) -> Option<Colour> {
        (self.opacity > 0.0 && self.colour.shows()).then(|| self.colour.clone())
    }
}

#[derive(Clone)]
pub struct State {
    /// To millimetres.
    pub map: Affine,
    pub stroke: Ink,
    pub fill: Ink,
    /// In the units that hold when a path is stroked.
    dashes: Rc<(Vec<f64>, f64)>,
    pub clip: Option<Rc<ClipPath>>,
    pub is_masked: bool,
    /// What is painted shows only within some letters, so it is their colouring.
    pub is_clipped_by_text: bool,
    /// That of the groups that it is in.
    pub opacity: f64,
    /// What is painted is mixed with what lies beneath.
    pub is_blended: bool,
    pub text: TextStyle,
}

impl State {
    pub fn new(map: Affine) -> Self {
        let ink = Ink { space: Space::Grey.into(), colour: Colour::BLACK, opacity: 1.0 };
        let (dashes, clip, is_masked, is_clipped_by_text, is_blended, text) = Default::default();
        Self {
            map,
            stroke: ink.clone(),
            fill: ink,
            dashes,
            clip,
            is_masked,
            is_clipped_by_text,
            opacity: 1.0,
            is_blended,
            text,
        }
    }

    /// What `subpaths` would be painted with if they were both stroked and filled.
    pub fn painted(&self, subpaths: Vec<Subpath>, layers: Rc<[String]>) -> Painted {
        let (stroke, fill, dashes) = (self.stroke.shown(), self.fill.shown(), self.dashes_in_millimetres());
        let is_opaque = self.opacity * self.fill.opacity == 1.0 && !self.is_masked && !self.is_blended;
        Painted { subpaths, stroke, fill, is_opaque, nonzero: true, dashes, clip: self.clip.clone(), layers }
    }

    pub fn clip_to(&mut self, subpaths: Vec<Subpath>, nonzero: bool) -> Result<()> {
        let (own, outer) = (path::rough_bounds(&subpaths), self.clip.take());
        let (bounds, depth) = outer.as_ref().map_or((own, 1), |it| (path::overlap(own, it.bounds), it.depth + 1));
        let steps = path::step_count(&subpaths) + outer.as_ref().map_or(0, |outer| outer.steps);
        if depth > MOST_CLIPS || steps > path::MOST_STEPS {
            return Err(too_complex(format!(
                "a shape has more than {MOST_CLIPS} clips, or {} segments in them",
                path::MOST_STEPS
            )));
        }
        self.clip = Some(ClipPath { subpaths, nonzero, bounds, outer, depth, steps, built: OnceCell::new() }.into());
        Ok(())
    }

    pub fn set_dashes(&mut self, lengths: Option<Object>, offset: Option<f64>) {
        let lengths = lengths.and_then(Object::into_array).unwrap_or_default();
        self.dashes = (lengths.iter().take(MOST_DASHES).collect(), offset.unwrap_or(0.0)).into();
    }

    fn dashes_in_millimetres(&self) -> (Vec<f64>, f64) {
        let scale = self.map.x_axis.cross(self.map.y_axis).abs().sqrt();
        (self.dashes.0.iter().map(|length| length * scale).collect(), self.dashes.1 * scale)
    }

    /// Takes the settings that `gs` names.
    pub fn apply(&mut self, settings: &Dict) {
        for (key, ink) in [("CA", &mut self.stroke), ("ca", &mut self.fill)] {
            ink.opacity = settings.get::<f64>(key).map_or(ink.opacity, |alpha| alpha.clamp(0.0, 1.0));
        }
        if let Some(mask) = settings.get::<Object>("SMask") {
            self.is_masked = matches!(mask, Object::Dict(_));
        }
        if let Some(mode) = settings.get::<Name>("BM") {
            self.is_blended = !matches!(&mode[..], b"Normal" | b"Compatible");
        }
        if let Some(dashes) = settings.get::<Array>("D") {
            let mut items = dashes.flex_iter();
            self.set_dashes(items.next(), items.next());
        }
    }
}

//! What a page's or a form's content refers to by name. Content repeats its names, so each is read once.

use crate::colour::Space;
use crate::filters::Budget;
use crate::font::Font;
use hayro_syntax::object::{Dict, Name, Object, Stream};
use hayro_syntax::page;
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Point, Result};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

type Cache<T> = RefCell<BTreeMap<Vec<u8>, Rc<T>>>;

pub struct Resources<'a> {
    pub all: page::Resources<'a>,
    spaces: Cache<Space>,
    fonts: Cache<Font>,
}

impl<'a> Resources<'a> {
    pub fn new(all: page::Resources<'a>) -> Self {
        Self { all, spaces: Cache::default(), fonts: Cache::default() }
    }

    pub fn space(&self, name: &Name, budget: &mut Budget) -> Rc<Space> {
        cached(&self.spaces, name, || match self.all.color_spaces.get::<Object>(name) {
            Some(space) => Space::read(&space, budget),
            None => Space::named(name),
        })
    }

    pub fn font(&self, name: &Name, budget: &mut Budget) -> Rc<Font> {
        cached(&self.fonts, name, || Font::read(&self.all.fonts.get(name).unwrap_or_default(), budget))
    }
}

fn cached<T>(cache: &Cache<T>, name: &[u8], read: impl FnOnce() -> T) -> Rc<T> {
    cache.borrow_mut().entry(name.into()).or_insert_with(|| read().into()).clone()
}

/// A picture or a form.
pub struct XObject<'a> {
    pub optional_content: Option<Dict<'a>>,
    pub form: Option<Form<'a>>,
}

/// Content that is used by name.
pub struct Form<'a> {
    pub content: Vec<u8>,
    pub map: Affine,
    pub bounds: Option<Bounds>,
    /// It is made transparent as a whole.
    pub is_group: bool,
    /// None: those of the content that uses it.
    pub resources: Option<Resources<'a>>,
}

impl<'a> XObject<'a> {
    pub fn read(stream: &Stream<'a>, budget: &mut Budget) -> Result<Self> {
        let dict = stream.dict();
        let mut object = Self { optional_content: dict.get("OC"), form: None };
        if !crate::layers::is(dict, "Subtype", "Image") {
            object.form = Some(Form {
                content: budget.read(stream)?,
                map: dict.get("Matrix").map_or(Affine::IDENTITY, affine),
                bounds: dict.get("BBox").map(bounds),
                is_group: dict.contains_key("Group"),
                resources: dict.get("Resources").map(|own| Resources::new(page::Resources::new(own))),
            });
        }
        Ok(object)
    }
}

pub fn affine([a, b, c, d, x, y]: [f64; 6]) -> Affine {
    Affine { x_axis: Point::new(a, b), y_axis: Point::new(c, d), offset: Point::new(x, y) }
}

pub fn bounds([left, bottom, right, top]: [f64; 4]) -> Bounds {
    Bounds::of([Point::new(left, bottom), Point::new(right, top)])
}

//! What a page's or a form's content refers to by name. Content repeats its names, so each is read once.

use crate::colour::Space;
use crate::filters::Budget;
use hayro_syntax::object::{Dict, Name, Object, Stream};
use hayro_syntax::page;
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Point, Result};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

pub struct Resources<'a> {
    pub all: page::Resources<'a>,
    spaces: RefCell<BTreeMap<Vec<u8>, Rc<Space>>>,
}

impl<'a> Resources<'a> {
    pub fn new(all: page::Resources<'a>) -> Self {
        Self { all, spaces: RefCell::default() }
    }

    pub fn space(&self, name: &Name, budget: &mut Budget) -> Rc<Space> {
        let read = || match self.all.color_spaces.get::<Object>(name) {
            Some(space) => Space::read(&space, budget).into(),
            None => Space::named(name).into(),
        };
        self.spaces.borrow_mut().entry(name.to_vec()).or_insert_with(read).clone()
    }
}

/// A picture or a form.
pub struct XObject<'a> {
    pub optional_content: Option<Dict<'a>>,
    pub stream: Stream<'a>,
    /// None for a picture.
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
        let mut object = Self { optional_content: dict.get("OC"), stream: stream.clone(), form: None };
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

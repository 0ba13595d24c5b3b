//! Measures overlaps in whichever way suits the job, and counts the work done.

use super::bodies::Bodies;
use super::catalogue::Catalogue;
use super::field::Contact;
use super::pairs::Pairs;
use kerfline_sdk::Point;
use std::rc::Rc;

/// Beyond this many bytes all is forgotten, and prepared again as needed.
const MOST_BYTES: usize = 150 << 20;

pub enum Method {
    /// By no-fit polygons: many times quicker, once each pair of shapes is prepared.
    Paired(Pairs),
    /// Shape against shape, for jobs with too many pairs to prepare.
    Direct(Bodies),
}

/// Two shapes, ready to be measured. It does not outlive [`OverlapMeter::trim`].
#[derive(Clone, Copy)]
pub struct ShapePair(u32, u32);

pub struct OverlapMeter {
    catalogue: Rc<Catalogue>,
    pub method: Method,
    /// In rough nanoseconds. Preparation does not count, since it depends on the worker's earlier tasks.
    pub work: u64,
}

impl OverlapMeter {
    pub fn new(catalogue: Rc<Catalogue>) -> Self {
        let shared = catalogue.clone();
        let method =
            if catalogue.paired { Method::Paired(Pairs::new(shared)) } else { Method::Direct(Bodies::new(shared)) };
        Self { catalogue, method, work: 0 }
    }

    #[inline]
    pub fn trim(&mut self) {
        let (Method::Paired(Pairs { bytes, .. }) | Method::Direct(Bodies { bytes, .. })) = self.method;
        if bytes > MOST_BYTES {
            *self = Self { work: self.work, ..Self::new(self.catalogue.clone()) };
        }
    }

    #[inline(always)]
    pub fn shape_pair(&mut self, moving: u32, still: u32) -> ShapePair {
        match &mut self.method {
            Method::Paired(pairs) => ShapePair(pairs.index(moving, still), 0),
            Method::Direct(_) => ShapePair(moving, still),
        }
    }

    /// `offset` is from the still shape to the moving one. None if they have over `reach` to spare.
    #[inline(always)]
    pub fn contact(&mut self, shape_pair: ShapePair, offset: Point, reach: f64) -> Option<Contact> {
        match &mut self.method {
            Method::Paired(pairs) => pairs.contact(shape_pair.0, offset).filter(|contact| contact.depth > -reach),
            Method::Direct(bodies) => bodies.contact(shape_pair.0, shape_pair.1, offset, reach, &mut self.work),
        }
    }
}

//! Prepares each pair of shapes when it is first met, and keeps it.

use super::catalogue::Catalogue;
use super::field::{Contact, DistanceField};
use super::penalty::raster_level;
use super::raster::Raster;
use crate::nofit::no_fit;
use crate::problem::{FIT_SLACK, turned};
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Affine, Bounds};
use std::collections::BTreeMap;
use std::rc::Rc;

/// Relative turns are rounded to this many steps a degree, so that equal ones share a field.
const STEPS_PER_DEGREE: f64 = (1u64 << 32) as f64;
/// Contacts are found this far beyond touching, as a share of the two forms' size.
const REACH: f64 = 0.15;
const NONE: u32 = u32::MAX;

struct Pair {
    field: u32,
    raster: u32,
    /// The axes of the field, as the sheet sees them.
    axes: [Point; 2],
}

pub struct Pairs {
    catalogue: Rc<Catalogue>,
    /// By moving shape, then by still shape.
    table: Vec<Vec<u32>>,
    pairs: Vec<Pair>,
    fields: Vec<DistanceField>,
    field_of: BTreeMap<(u32, u32, bool, i64), u32>,
    /// The penalties of pairs at offsets that are whole steps of the moving form's pitch.
    rasters: Vec<Raster>,
    pub bytes: usize,
}

impl Pairs {
    pub fn new(catalogue: Rc<Catalogue>) -> Self {
        Self {
            table: vec![Vec::new(); catalogue.shapes.len()],
            catalogue,
            pairs: Vec::new(),
            fields: Vec::new(),
            field_of: BTreeMap::new(),
            rasters: Vec::new(),
            bytes: 0,
        }
    }

    #[inline(always)]
    pub fn index(&mut self, moving: u32, still: u32) -> u32 {
        match self.table[moving as usize].get(still as usize) {
            Some(&index) if index != NONE => index,
            _ => self.meet(moving, still),
        }
    }

    /// `offset` is from the still shape to the moving one.
    #[inline(always)]
    pub fn contact(&mut self, pair: u32, offset: Point) -> Option<Contact> {
        let Pair { field, axes: [x, y], .. } = self.pairs[pair as usize];
        let Contact { depth, escape_direction } =
            self.fields[field as usize].contact(Point::new(offset.dot(x), offset.dot(y)))?;
        Some(Contact { depth, escape_direction: x * escape_direction.x + y * escape_direction.y })
    }

    #[inline(always)]
    pub fn raster(&mut self, moving: u32, still: u32) -> &Raster {
        let pair = self.index(moving, still);
        if self.pairs[pair as usize].raster == NONE {
            self.draw(pair, moving, still);
        }
        &self.rasters[self.pairs[pair as usize].raster as usize]
    }

    #[cold]
    fn meet(&mut self, moving: u32, still: u32) -> u32 {
        if self.table[moving as usize].is_empty() {
            self.table[moving as usize] = vec![NONE; self.catalogue.shapes.len()];
            self.bytes += self.catalogue.shapes.len() * size_of::<u32>();
        }
        let (pair, index) = (self.prepare(moving, still), self.pairs.len() as u32);
        self.table[moving as usize][still as usize] = index;
        self.pairs.push(pair);
        self.bytes += size_of::<Pair>();
        index
    }

    /// A field lies in the frame of the later form, so one serves both ways round and however the two are turned.
    fn prepare(&mut self, moving: u32, still: u32) -> Pair {
        let catalogue = &*self.catalogue;
        let rank = |shape: u32| (catalogue.shapes[shape as usize].form, shape);
        let swapped = rank(moving) > rank(still);
        let [host, guest] =
            if swapped { [moving, still] } else { [still, moving] }.map(|at| &catalogue.shapes[at as usize]);
        let degrees = (guest.turn.rotation_deg - host.turn.rotation_deg) * if host.turn.mirrored { -1.0 } else { 1.0 };
        let steps = ((degrees * STEPS_PER_DEGREE).round() as i64).rem_euclid(360 * STEPS_PER_DEGREE as i64);
        let mirrored = host.turn.mirrored != guest.turn.mirrored;
        let field = *self.field_of.entry((host.form, guest.form, mirrored, steps)).or_insert_with(|| {
            let [host, guest] = [host, guest].map(|shape| &catalogue.forms[shape.form as usize]);
            let map = Affine::of_pose(turned(steps as f64 / STEPS_PER_DEGREE, mirrored));
            let rings = no_fit(&host.rings, &mapped(&guest.rings, map), 2.0 * (host.clearance - FIT_SLACK));
            let field = DistanceField::new(&rings, host.clearance, REACH * (host.size * guest.size).sqrt());
            self.bytes += field.bytes();
            self.fields.push(field);
            self.fields.len() as u32 - 1
        });
        let frame = Affine::of_pose(host.turn);
        let axes = [frame.x_axis, frame.y_axis].map(|axis| if swapped { -axis } else { axis });
        Pair { field, raster: NONE, axes }
    }

    #[cold]
    fn draw(&mut self, pair: u32, moving: u32, still: u32) {
        let catalogue = self.catalogue.clone();
        let (form, other) = (catalogue.form_of(moving), catalogue.form_of(still));
        let (mine, theirs) = (catalogue.shapes[moving as usize].cover, catalogue.shapes[still as usize].cover);
        let bounds = Bounds { min: theirs[0] - mine[1], max: theirs[1] - mine[0] }.grown(other.clearance);
        let raster = Raster::draw(bounds, form.pitch, |offset| {
            self.contact(pair, offset).map_or(0, |contact| raster_level(contact.depth, form, other))
        });
        self.bytes += raster.bytes();
        self.pairs[pair as usize].raster = self.rasters.len() as u32;
        self.rasters.push(raster);
    }
}

/// Mirrored rings are reversed, so that material stays on their left.
pub fn mapped(rings: &[Vec<Point>], map: Affine) -> Vec<Vec<Point>> {
    let mut rings: Vec<Vec<Point>> =
        rings.iter().map(|ring| ring.iter().map(|&point| map.vector(point)).collect()).collect();
    if map.mirrors() {
        rings.iter_mut().for_each(|ring| ring.reverse());
    }
    rings
}

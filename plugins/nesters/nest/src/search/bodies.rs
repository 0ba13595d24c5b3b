//! Prepares each form for direct measuring when it is first met, and keeps it.

use super::body::{Body, Scratch};
use super::catalogue::Catalogue;
use super::field::Contact;
use super::penalty::shadow_level;
use super::raster::Raster;
use crate::hull::edges;
use kerfline_sdk::Point;
use kerfline_sdk::geometry::{Affine, Bounds};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A shape is sampled at most this often along its edges.
const MOST_EDGE_SAMPLES: f64 = 40.0;
/// The steps between samples along edges, and within.
const EDGE_STEPS: f64 = 1.5;
const INNER_STEPS: f64 = 3.0;

/// The points, in whole steps of its pitch, at which a shape is tested against the shadows of others.
pub struct Samples {
    pub first: (i32, i32),
    /// How far the last lies beyond the first.
    pub span: (usize, usize),
    /// From the first.
    pub steps: Vec<(usize, usize)>,
}

pub struct Bodies {
    catalogue: Rc<Catalogue>,
    /// For each form.
    bodies: Vec<Option<Box<Body>>>,
    /// For each shape.
    frames: Vec<Affine>,
    samples: BTreeMap<u32, Rc<Samples>>,
    /// For each shape, its shadow at each pitch that has been asked for.
    shadows: Vec<Vec<(f64, Raster)>>,
    reach: f64,
    scratch: Scratch,
    pub bytes: usize,
}

impl Bodies {
    pub fn new(catalogue: Rc<Catalogue>) -> Self {
        Self {
            bodies: catalogue.forms.iter().map(|_| None).collect(),
            frames: catalogue.shapes.iter().map(|shape| Affine::of_pose(shape.turn)).collect(),
            samples: BTreeMap::new(),
            shadows: catalogue.shapes.iter().map(|_| Vec::new()).collect(),
            reach: catalogue.forms.iter().map(|form| form.clearance).fold(0.0, f64::max),
            scratch: Scratch::default(),
            bytes: 0,
            catalogue,
        }
    }

    #[inline(always)]
    fn body(&mut self, form: usize) -> &mut Body {
        self.bodies[form].get_or_insert_with(|| {
            const REACH_SHARE: f64 = 0.3;
            let form = &self.catalogue.forms[form];
            let body = Box::new(Body::new(form, self.reach + REACH_SHARE * form.size));
            self.bytes += body.bytes();
            body
        })
    }

    /// `offset` is from the still shape to the moving one. None if they have over `reach` to spare.
    #[inline(never)]
    pub fn contact(&mut self, moving: u32, still: u32, offset: Point, reach: f64, work: &mut u64) -> Option<Contact> {
        let [guest, host] = [moving, still].map(|shape| self.catalogue.shapes[shape as usize].form as usize);
        *work += 120 + 2 * (self.body(guest).probe_count() + self.body(host).probe_count()) as u64;
        let clearance = self.catalogue.forms[guest.max(host)].clearance;
        let (mine, theirs) = (self.frames[moving as usize], self.frames[still as usize]);
        let maps = [seen_from(theirs, mine, offset), seen_from(mine, theirs, -offset)];
        let (host, guest) = match self.bodies.get_disjoint_mut([host, guest]) {
            Ok([host, guest]) => (host.as_deref_mut()?, guest.as_deref_mut()),
            Err(_) => (self.bodies[host].as_deref_mut()?, None),
        };
        let Contact { depth, escape_direction } =
            Body::contact(host, guest, maps, clearance + reach, &mut self.scratch)?;
        Some(Contact { depth: depth + clearance, escape_direction: theirs.vector(escape_direction) })
    }

    /// What it costs to have a sample at each step round a shape.
    #[inline(always)]
    pub fn shadow(&mut self, shape: u32, pitch: f64) -> &Raster {
        let known = self.shadows[shape as usize].iter().position(|shadow| shadow.0 == pitch);
        let index = known.unwrap_or_else(|| self.build_shadow(shape, pitch));
        &self.shadows[shape as usize][index].1
    }

    #[cold]
    fn build_shadow(&mut self, shape: u32, pitch: f64) -> usize {
        let (catalogue, frame) = (self.catalogue.clone(), self.frames[shape as usize]);
        let (form, [min, max]) = (catalogue.form_of(shape), catalogue.shapes[shape as usize].cover);
        let body = self.body(catalogue.shapes[shape as usize].form as usize);
        let raster = Raster::draw(Bounds { min, max }.grown(form.clearance + pitch / 2.0), pitch, |point| {
            body.height(unturned(frame, point)).map_or(0, |height| shadow_level(height + form.clearance, pitch, form))
        });
        self.bytes += raster.bytes();
        self.shadows[shape as usize].push((pitch, raster));
        self.shadows[shape as usize].len() - 1
    }

    pub fn samples(&mut self, shape: u32) -> Rc<Samples> {
        if let Some(known) = self.samples.get(&shape) {
            return known.clone();
        }
        let (catalogue, frame) = (self.catalogue.clone(), self.frames[shape as usize]);
        let (form, [min, max]) = (catalogue.form_of(shape), catalogue.shapes[shape as usize].cover);
        let sides = || form.rings.iter().flat_map(|ring| edges(ring));
        let perimeter: f64 = sides().map(|(from, to)| from.distance(to)).sum();
        let apart = (EDGE_STEPS * form.pitch).max(perimeter / MOST_EDGE_SAMPLES);
        // Corners come first, so that they are not crowded out by the points beside them.
        let mut candidates: Vec<Point> = kerfline_sdk::geometry::convex_hull(form.rings[0].clone());
        let hull = candidates.clone();
        let sharpness = |corner: &Point| {
            let at = hull.iter().position(|other| other == corner).unwrap_or(0);
            let [before, after] = [hull.len() - 1, 1].map(|step| hull[(at + step) % hull.len()]);
            (*corner - before).unit().dot((after - *corner).unit())
        };
        candidates.sort_by(|a, b| sharpness(a).total_cmp(&sharpness(b)));
        for (from, to) in sides() {
            let count = (3.0 * from.distance(to) / apart).ceil();
            candidates.extend((0..count as u32).map(|step| from.lerp(to, f64::from(step) / count)));
        }
        let mut points: Vec<Point> = Vec::new();
        for point in candidates.into_iter().map(|point| frame.vector(point)) {
            if points.iter().all(|&other| (other - point).dot(other - point) > 0.7 * apart * apart) {
                points.push(point);
            }
        }
        let inner = (INNER_STEPS * form.pitch).max(form.size / 5.0);
        let body = self.body(catalogue.shapes[shape as usize].form as usize);
        for column in (min.x / inner) as i32..=(max.x / inner) as i32 {
            let line = ((min.y / inner) as i32..=(max.y / inner) as i32)
                .map(|row| Point::new(column.into(), row.into()) * inner);
            points.extend(
                line.filter(|&point| body.height(unturned(frame, point)).is_some_and(|height| height > inner / 3.0)),
            );
        }
        let steps =
            || points.iter().map(|&point| point / form.pitch).map(|at| (at.x.round() as i32, at.y.round() as i32));
        let first = steps().fold((0, 0), |first, step| (first.0.min(step.0), first.1.min(step.1)));
        let steps: Vec<_> = steps().map(|step| ((step.0 - first.0) as usize, (step.1 - first.1) as usize)).collect();
        let span = steps.iter().fold((0, 0), |span, step| (span.0.max(step.0), span.1.max(step.1)));
        self.bytes += size_of_val(&steps[..]);
        self.samples.entry(shape).or_insert(Rc::new(Samples { first, span, steps })).clone()
    }
}

#[inline(always)]
fn unturned(frame: Affine, vector: Point) -> Point {
    Point::new(vector.dot(frame.x_axis), vector.dot(frame.y_axis))
}

/// From the frame `other`, which lies at `offset`, to `frame`.
#[inline(always)]
fn seen_from(frame: Affine, other: Affine, offset: Point) -> Affine {
    Affine {
        x_axis: unturned(frame, other.x_axis),
        y_axis: unturned(frame, other.y_axis),
        offset: unturned(frame, offset),
    }
}

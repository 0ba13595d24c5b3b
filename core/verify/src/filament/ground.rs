//! What lies under the beads of one layer: the bed, and beads that the text has laid before them.

use super::beads::Track;
use super::bits::Bits;
use super::layers::{CONTACT, Layer};
use super::{Pass, Print};
use crate::spans::dot;
use kerfline_geometry::SegmentIndex;
use kerfline_model::{Point, Point3};
use std::cell::{Cell, OnceCell};

/// A bead is on the bed if its underside is within this many millimetres of it.
const ON_BED: f64 = 0.02;
/// How far a bead's centre may lie beyond what holds it, in nozzle diameters.
pub const LEDGE: f64 = 2.5;
/// How far a bead may lie beside a support under it, and a support beside the model under it, in millimetres.
const SUPPORT_REACH: f64 = 2.0;
/// A slit in the model that is too low for a support is closed over without one, up to this many millimetres.
const HIGHEST_SLIT: f64 = 1.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Hold {
    Firm,
    /// It stands out from this point of the layer below.
    Ledge(Point),
    None,
}

pub struct Ground<'a> {
    print: &'a Print<'a>,
    pass: &'a Pass<'a>,
    earlier: &'a [Pass<'a>],
    /// The layer's section, and that which it lies on. Supports have neither.
    own: Option<&'a Bits>,
    inside: Option<&'a Bits>,
    /// Those of the section, since its raster misses slivers.
    edges: OnceCell<SegmentIndex>,
    is_on_bed: bool,
    /// Beads of its own kind that its underside touches.
    touching: Bits,
    /// Those of them that its section covers.
    covered: OnceCell<Bits>,
    /// The faces of other pieces.
    faces: OnceCell<Option<Bits>>,
    /// Supports under the model, or the model under supports.
    across_gap: OnceCell<Option<Bits>>,
    /// The model on the other side of a slit.
    across_slit: OnceCell<Option<Bits>>,
    /// The infill that was found last, which is mostly near enough to the next point too.
    infill: Cell<Option<Point>>,
}

impl<'a> Ground<'a> {
    pub fn new(
        print: &'a Print,
        pass: &'a Pass,
        earlier: &'a [Pass],
        own: Option<&'a Bits>,
        inside: Option<&'a Bits>,
    ) -> Self {
        let layer = pass.layer;
        let mut ground = Self {
            print,
            pass,
            earlier,
            own,
            inside,
            is_on_bed: pass.corners().iter().all(|it| layer.underside(*it).z.abs() < ON_BED),
            touching: Bits::new(kerfline_geometry::Bounds::of([]), print.rules.cell),
            covered: OnceCell::new(),
            edges: OnceCell::new(),
            faces: OnceCell::new(),
            across_gap: OnceCell::new(),
            across_slit: OnceCell::new(),
            infill: Cell::new(None),
        };
        let contact = CONTACT.min((layer.top - layer.bottom).abs() / 2.0);
        let touching = ground.drawn(|it| it.is_model() == pass.is_model() && it.layer.stack == layer.stack, contact);
        ground.touching = touching.unwrap_or(ground.touching);
        ground
    }

    /// The beads of the `wanted` earlier passes that come within `gap` of the underside. None if there are none.
    fn drawn(&self, wanted: impl Fn(&Pass) -> bool, gap: f64) -> Option<Bits> {
        let (layer, rules, mut bits) = (self.pass.layer, &self.print.rules, None);
        let reach = rules.infill_reach.max(SUPPORT_REACH).max(LEDGE * rules.nozzle) + rules.nozzle;
        let mut draw = |from, to, radius| {
            bits.get_or_insert_with(|| Bits::new(self.pass.bounds.grown(reach), rules.cell)).draw(from, to, radius);
        };
        for pass in self.earlier.iter().filter(|it| wanted(it)) {
            if pass.layer.stack != layer.stack {
                self.project(pass, gap, &mut draw);
            } else if pass.layer.top >= layer.bottom - gap && pass.layer.top < layer.bottom.midpoint(layer.top) {
                pass.tracks(self.print).for_each(|it| draw(it.from, it.to, it.width / 2.0));
            }
        }
        bits
    }

    /// Draws the stretches of another stack's beads that come within `gap` of the underside, as this layer sees them.
    fn project(&self, pass: &Pass, gap: f64, draw: &mut impl FnMut(Point, Point, f64)) {
        let (layer, other): (&Layer, &Layer) = (self.pass.layer, pass.layer);
        // With the height over the underside for z.
        let seen = |point: Point3| {
            let local = layer.frame.local(point);
            local.xy().with_z(local.z - layer.top + layer.thickness(local.xy()))
        };
        let (heights, room) = (pass.corners().map(|it| seen(other.on_work(it)).z), 3.0 * self.print.rules.nozzle);
        if heights.iter().all(|it| *it < -gap - room) || heights.iter().all(|it| *it > room) {
            return;
        }
        let cos = layer.frame.z.dot(other.frame.z).abs().min(1.0);
        let sin = (1.0 - cos * cos).sqrt();
        for Track { from, to, width, thickness, .. } in pass.tracks(self.print) {
            let [from, to] = [from, to].map(|it| seen(other.on_work(it) - other.frame.z * (thickness / 2.0)));
            let (low, high) = if from.z < to.z { (from, to) } else { (to, from) };
            let (lowest, highest) = (-gap - (cos * thickness + sin * width) / 2.0, layer.thickness(low.xy()) / 2.0);
            if high.z >= lowest && low.z <= highest {
                let at = |height: f64| low.lerp(high, (height - low.z) / (high.z - low.z)).xy();
                let start = if low.z < lowest { at(lowest) } else { low.xy() };
                draw(start, if high.z > highest { at(highest) } else { high.xy() }, width / 2.0);
            }
        }
    }

    #[inline]
    pub fn is_over_inside(&self, point: Point) -> bool {
        self.inside.is_some_and(|it| it.has(point))
    }

    /// What holds this point of the bead's centre line.
    #[inline]
    pub fn hold(&self, point: Point, track: &Track) -> Hold {
        if self.touching.has(point) {
            self.infill.set(Some(point));
            return Hold::Firm;
        } else if self.is_on_bed || self.is_over_infill(point) {
            return Hold::Firm;
        }
        self.hold_from_beside(point, track)
    }

    #[inline]
    fn is_over_infill(&self, point: Point) -> bool {
        let reach = self.print.rules.infill_reach;
        if !self.is_over_inside(point) {
            return false;
        } else if self.infill.get().is_none_or(|it| (it - point).dot(it - point) > reach * reach) {
            self.infill.set(self.touching.nearest(point, reach));
        }
        self.infill.get().is_some()
    }

    fn hold_from_beside(&self, point: Point, track: &Track) -> Hold {
        let (rules, pass) = (&self.print.rules, self.pass);
        let (half, ledge) = (track.width / 2.0, LEDGE * rules.nozzle);
        // The nearest cell's centre lies up to a cell inside the bead that it stands for.
        let rests = (track.thickness * rules.lean - half).min(rules.nozzle).max(half) + 2.0 * rules.cell;
        let is_near = |bits: &Option<Bits>, reach: f64| {
            bits.as_ref().is_some_and(|it| it.has(point) || it.nearest(point, reach + rules.cell).is_some())
        };
        let is_face = |it: &Pass| it.is_model() == pass.is_model() && it.layer.stack != pass.layer.stack;
        let gap = rules.support_gap + rules.nozzle + super::layers::SAME_HEIGHT;
        if self.touching.nearest(point, rests).is_some()
            || is_near(self.faces.get_or_init(|| self.drawn(is_face, rules.nozzle)), ledge)
            || is_near(
                self.across_gap.get_or_init(|| self.drawn(|it| it.is_model() != pass.is_model(), gap)),
                SUPPORT_REACH,
            )
        {
            return Hold::Firm;
        }
        let slit = (2.0 * rules.support_gap + rules.nozzle).min(HIGHEST_SLIT) + super::layers::SAME_HEIGHT;
        let is_floor = |it: &Pass| it.is_model() && it.layer.top < pass.layer.bottom - CONTACT;
        if pass.is_model()
            && self.inside.is_some_and(|it| !it.has(point))
            && is_near(self.across_slit.get_or_init(|| self.drawn(is_floor, slit)), rules.cell)
        {
            return Hold::Firm;
        }
        let ledge = if pass.is_model() { ledge } else { SUPPORT_REACH };
        let covered = self.covered.get_or_init(|| {
            let mut covered = self.touching.clone();
            self.own.inspect(|own| covered.keep(own));
            covered
        });
        let is_own = |at: Point| {
            let edges = || self.edges.get_or_init(|| pass.layer.edge_index());
            self.own.is_none_or(|own| own.has(at) || edges().closest_within(&dot(at), rules.cell / 2.0).is_some())
        };
        let is_joined = |foot: &Point| [0.25, 0.5, 0.75].iter().all(|it| is_own(point.lerp(*foot, *it)));
        covered.nearest(point, ledge + rules.cell).filter(is_joined).map_or(Hold::None, Hold::Ledge)
    }
}

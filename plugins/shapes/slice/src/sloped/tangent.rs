//! Leans a ring's rulings so that its edge touches the model at the layer's middle.
//!
//! The surface fixes only a lean's part across the ring. Its part along the ring is chosen so that the edge twists
//! least, which gives the true straight lines of a cone or a prism. At a sharp corner both faces fix it.

use super::chain::Chain;
use super::layer::{Heights, STRETCH_WEIGHT};
use super::restraint::Restraint;
use super::ring::{Ring, Ruling, Side};
use super::settings::Settings;
use super::surface::Surface;
use super::tree::normal;
use kerfline_sdk::{Point, Point3};

/// Leans are smoothed along the ring over this share of the layer's thickness: on a solid, and on a mesh.
const SMOOTHING: [f64; 2] = [0.0625, 0.25];
/// The weight of what must hold, beside what is only wished for.
const FIXED: f64 = 1e7;
/// Where twist is left whatever the rulings do, this weight turns them square to the ring, so that they follow no noise.
const SQUARE_WEIGHT: f64 = 60.0;
/// A face belongs to a side of the ring if the cosine between their normals in plan is over this.
const SAME_FACING: f64 = 0.7;
/// A ring that turns by less than this many radians has no corner there.
const LEAST_TURN: f64 = 0.02;
/// Where it turns by less than this many, a corner whose line leans beyond the limit is crossed and not followed.
const GLANCING_TURN: f64 = 0.5;
/// A ruling that does better without this share of the greatest lean is not held back by it.
const SLIGHT_LOSS: f64 = 0.2;
/// A lean is cut short if it is lessened by more than this.
const ROUNDING: f64 = 1e-6;

/// What the surface asks of one ruling.
#[derive(Clone, Copy)]
struct Wish {
    /// Out of the material.
    across: Point,
    slope: f64,
    /// At a corner, the lean to the left of `across`.
    along: Option<f64>,
    is_limited: bool,
}

pub struct Tangents<'a> {
    pub surface: &'a Surface<'a>,
    pub settings: Settings,
    pub heights: Heights,
}

impl Tangents<'_> {
    /// Tells whether the greatest tilt holds any ruling back.
    pub fn lean(&self, ring: &mut Ring) -> bool {
        let normals: Vec<[Point3; 2]> = ring.sides().map(|side| self.normals(ring, side)).collect();
        let wish = |index: usize| self.wish(normals[ring.before(index)][1], normals[index][0]);
        let mut wishes: Vec<Wish> = (0..ring.len()).map(wish).collect();
        if wishes.iter().all(|it| it.slope.abs().max(it.along.unwrap_or(0.0).abs()) < ROUNDING) {
            return wishes.iter().any(|it| it.is_limited);
        }
        self.grant(ring, &wishes);
        if !self.surface.is_exact() {
            wishes.iter_mut().zip(&ring.rulings).for_each(|(wish, &ruling)| self.balance(wish, ruling));
            self.grant(ring, &wishes);
        }
        let losses =
            Restraint { surface: self.surface, heights: self.heights, tolerance: self.settings.tolerance }.losses(ring);
        for (wish, loss) in wishes.iter_mut().zip(&losses) {
            (wish.slope, wish.along) = (wish.slope * (1.0 - loss), wish.along.map(|it| it * (1.0 - loss)));
            wish.is_limited &= *loss < SLIGHT_LOSS;
        }
        if losses.iter().any(|&it| it > 0.0) {
            self.grant(ring, &wishes);
        }
        wishes.iter().any(|it| it.is_limited)
    }

    /// The surface's outward normals at both ends of a side. One that closes a gap in the model is upright.
    fn normals(&self, ring: &Ring, side: Side) -> [Point3; 2] {
        let Self { surface, settings, heights } = self;
        let ends = [side.from, side.to].map(|it| ring.rulings[it].at.with_z(heights.middle));
        let facing = |normal: Point3| normal.xy().unit().dot(side.out);
        let admit = |triangle: usize, foot: Point3| {
            let corners = surface.tree.triangles[triangle];
            // The section is that just above the middle.
            let is_cut = corners.iter().any(|it| it.z > heights.middle) && normal(corners).xy().length() > ROUNDING;
            (is_cut && facing(normal(corners)).abs() > SAME_FACING).then_some(foot)
        };
        let reach = 2.0 * (surface.slack + settings.tolerance);
        let Some(foot) = surface.tree.nearest(ends[0].lerp(ends[1], 0.5), [0.0, reach], admit) else {
            return [side.out.with_z(0.0); 2];
        };
        ends.map(|end| {
            let exact = Some(surface.normal(foot.triangle, end)).filter(|&it| facing(it).abs() > SAME_FACING);
            let found = exact.unwrap_or(normal(surface.tree.triangles[foot.triangle]));
            found * facing(found).signum()
        })
    }

    /// Between the faces with these normals.
    fn wish(&self, before: Point3, after: Point3) -> Wish {
        const HALVINGS: usize = 30;
        let most = self.settings.most_lean;
        let [(a, slope_a), (b, slope_b)] = [before, after].map(|it| (it.xy().unit(), -it.z / it.xy().length()));
        let across = if (a + b).length() > ROUNDING { (a + b).unit() } else { a.left() };
        let (cos, sin, turn) = (a.dot(across).max(ROUNDING), a.dot(across.left()), a.angle_to(b).abs());
        // The line in which two faces meet.
        let line = |[a, b]: [f64; 2]| [(a + b) / (2.0 * cos), (a - b) / (2.0 * sin)];
        let capped = |cap: f64| line([slope_a.clamp(-cap, cap), slope_b.clamp(-cap, cap)]);
        let is_glancing = turn < GLANCING_TURN && line([slope_a, slope_b])[1].abs() > most;
        let is_corner = before.angle_to(after) > self.settings.sharp_angle && turn > LEAST_TURN && !is_glancing;
        let is_limited = slope_a.abs().max(slope_b.abs()) > most + ROUNDING;
        if !is_corner {
            return Wish { across, slope: capped(most)[0].clamp(-most, most), along: None, is_limited };
        }
        // Where the line leans too far, the steeper face gives way first, so that an upright wall stays upright.
        let fits = |cap: f64| capped(cap)[0].hypot(capped(cap)[1]) <= most;
        let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
            middle if fits(middle) => (middle, high),
            middle => (low, middle),
        };
        let [slope, along] = capped(if fits(most) { most } else { (0..HALVINGS).fold((0.0, most), halve).0 });
        Wish { across, slope, along: Some(along), is_limited: is_limited || !fits(most) }
    }

    /// Sets the leans: their parts along the ring first, and then those across it, smoothed.
    fn grant(&self, ring: &mut Ring, wishes: &[Wish]) {
        let (thickness, most) = (self.heights.thickness(), self.settings.most_lean);
        let sides: Vec<Side> = ring.sides().collect();
        let lengths = |index: usize| [sides[(index + sides.len() - 1) % sides.len()].length, sides[index].length];
        let own_length = |index: usize| (lengths(index)[0] + lengths(index)[1]) / 2.0;
        let fixed = |index: usize| FIXED * (1.0 / lengths(index)[0] + 1.0 / lengths(index)[1]);
        let mut twisting = Chain::new(ring.len());
        sides.iter().for_each(|side| twisting.link(side.from, side.out, 0.0, 1.0 / side.length));

        let mut chain = twisting.clone();
        for (index, (wish, side)) in wishes.iter().zip(&sides).enumerate() {
            chain.link(index, side.along, 0.0, STRETCH_WEIGHT / side.length);
            chain.pull(index, wish.across, wish.slope, fixed(index));
            wish.along.into_iter().for_each(|along| chain.pull(index, wish.across.left(), along, fixed(index)));
        }
        ring.set_leans(chain.clone().solve());
        let rate = |side: Side| (side.change.dot(side.out).abs() / side.length).min(1.0 / thickness);
        let mut twists: Vec<f64> = ring.sides().map(rate).collect();
        ring.spread(&mut twists, thickness / 2.0);
        for (index, (wish, twist)) in wishes.iter().zip(twists).enumerate() {
            chain.pull(index, wish.across.left(), 0.0, SQUARE_WEIGHT * twist * twist * own_length(index));
        }

        let smoothing = thickness * SMOOTHING[usize::from(!self.surface.is_exact())];
        for (index, (wish, lean)) in wishes.iter().zip(chain.solve()).enumerate() {
            let room = (most * most - wish.slope * wish.slope).max(0.0).sqrt();
            twisting.pull(index, wish.across.left(), lean.dot(wish.across.left()).clamp(-room, room), fixed(index));
            let weight = own_length(index) / (smoothing * smoothing);
            twisting.pull(index, wish.across, wish.slope, if wish.along.is_some() { fixed(index) } else { weight });
        }
        ring.set_leans(twisting.solve());
    }

    /// A facet's slope is not that of the surface which a mesh stands for. That has the tangent whose ends lie equally
    /// far from it. Beyond a sharp edge another surface begins, so a shorter stretch of the ruling is tried there.
    fn balance(&self, wish: &mut Wish, ruling: Ruling) {
        const SHARES_TRIED: [f64; 3] = [1.0, 0.5, 0.25];
        /// A point lies over a facet, and not beyond its rim, if this much of the way to it is along the normal.
        const SQUARE_ON: f64 = 0.9;
        let Self { surface, settings, heights } = self;
        let slope = ruling.lean.dot(wish.across);
        let own = wish.across.with_z(-slope).unit();
        let height_over = |rise: f64| {
            let end = ruling.risen(rise).with_z(heights.middle + rise);
            let foot = surface.nearest(end, [0.0, 2.0 * rise.abs() * ruling.lean.length().hypot(1.0)])?;
            let facet = normal(surface.tree.triangles[foot.triangle]);
            let over = (end - foot.point).dot(facet) * facet.dot(own).signum();
            let is_same = facet.dot(own).abs() > settings.sharp_angle.cos() && over.abs() >= SQUARE_ON * foot.distance;
            (is_same || foot.distance < ROUNDING * heights.thickness()).then_some(over)
        };
        let change = |share: f64| {
            let rise = share * heights.filled();
            Some((height_over(-rise)? - height_over(rise)?) * slope.hypot(1.0) / (2.0 * rise))
        };
        if let Some(change) = SHARES_TRIED.into_iter().filter(|_| wish.along.is_none()).find_map(change) {
            wish.slope = (slope + change).clamp(-settings.most_lean, settings.most_lean);
            wish.is_limited = (slope + change).abs() > settings.most_lean + ROUNDING;
        }
    }
}

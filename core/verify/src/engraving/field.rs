//! The fills and pictures of a sheet, each where its part lies and in the direction that it is scanned.

use super::area::{Area, Band};
use super::artwork::{Artwork, Loops, artwork_of};
use super::burn::Burn;
use super::darkness::Darkness;
use super::recipe::Recipe;
use crate::process::bands::{self, Grade};
use crate::{Case, tolerance_of};
use kerfline_geometry::{Affine, Bounds};
use kerfline_model::extras::ExtraStore;
use kerfline_model::keys::Dither;
use kerfline_model::{Point, Process, Result};
use std::sync::Arc;

/// Chords stay within this share of the tolerance of their arcs.
const CHORD_SHARE: f64 = 0.125;
/// However fine the tolerance, programs round their numbers by up to this many millimetres.
const ROUNDING: f64 = 3e-3;
/// A line that is off by less than this share of the interval is in its place.
const IN_PLACE: f64 = 0.2;

/// One piece of artwork on one copy, scanned in one direction. A cross-hatch has two.
pub struct Field {
    /// Such as "the fill of plate.svg".
    pub name: Arc<str>,
    /// An index into the sheet's placements.
    pub copy: usize,
    pub recipe: Recipe,
    pub picture: Option<Darkness>,
    /// The direction of its lines on the sheet, or its opposite.
    pub along: Point,
    /// Round it on the sheet, and in its own coordinates, whose X runs along the lines.
    pub bounds: Bounds,
    pub extent: Bounds,
    pub tolerance: f64,
    /// As those of its [`Artwork`].
    shapes: Vec<Area>,
    limits: Vec<Area>,
}

#[derive(Default)]
pub struct Fields {
    pub all: Vec<Field>,
    /// The sheet has a fill or a picture,
    pub is_asked: bool,
    /// and one that the job gives no values for, or no laser.
    pub is_unsettled: bool,
}

impl Fields {
    pub fn of(case: Case, store: &ExtraStore) -> Result<Self> {
        let (mut fields, tolerance) = (Self::default(), tolerance_of(case.setup).max(ROUNDING));
        let mut artwork = Vec::new();
        for part in &case.sheet.parts {
            let own = artwork_of(part, store, tolerance * CHORD_SHARE)?;
            fields.is_asked |= !own.is_empty();
            fields.is_unsettled |= own.iter().any(Option::is_none);
            artwork.push(own);
        }
        if case.setup.machine.process != Process::Laser {
            return Ok(Self { is_unsettled: fields.is_asked, ..fields });
        }
        for (copy, placement) in case.sheet.placements.iter().enumerate() {
            for art in artwork[placement.part as usize].iter().flatten() {
                let turns = if art.recipe.cross_hatch && art.picture.is_none() { &[0.0, 90.0][..] } else { &[0.0] };
                let to_sheet = Affine::of_pose(placement.pose);
                fields.all.extend(turns.iter().filter_map(|turn| Field::new(art, (copy, to_sheet), *turn, tolerance)));
            }
        }
        Ok(fields)
    }
}

impl Field {
    /// None if nothing of it is left.
    fn new(art: &Artwork, (copy, to_sheet): (usize, Affine), turn_deg: f64, tolerance: f64) -> Option<Self> {
        let turn = Affine::rotation_deg((art.recipe.angle_deg + turn_deg).rem_euclid(180.0));
        let to_own = to_sheet.then(turn.inverse()?);
        let picture = match &art.picture {
            Some(picture) => Some(Darkness::new(picture.clone(), to_own, &art.recipe)?),
            None => None,
        };
        let bounds_in = |map: Affine| {
            let of = |loops: &Loops| Bounds::of(loops.iter().flatten().map(|&point| map.point(point)));
            common(art.limits.iter().map(of).chain([Bounds::around(art.shapes.iter().map(of))]))
        };
        let (extent, bounds) = bounds_in(to_own).zip(bounds_in(to_sheet))?;
        let areas = |all: &[Loops]| all.iter().map(|loops| Area::new(loops, to_own)).collect();
        let (shapes, limits) = (areas(&art.shapes), areas(&art.limits));
        let (name, recipe) = (art.name.clone(), art.recipe);
        Some(Self { name, copy, recipe, picture, along: turn.x_axis, bounds, extent, tolerance, shapes, limits })
    }

    pub fn to_own(&self, point: Point) -> Point {
        Point::new(self.along.dot(point), self.along.cross(point))
    }

    pub fn to_sheet(&self, x: f64, y: f64) -> Point {
        self.along * x + self.along.left() * y
    }

    pub fn band(&self, y: f64, reach: f64) -> Band {
        let own = self.shapes.iter().map(|area| area.band(y, reach)).reduce(Band::joined).unwrap_or_default();
        self.limits.iter().map(|area| area.band(y, reach)).fold(own, Band::shared_with)
    }

    /// How far a line may lie beside its place.
    pub fn slack(&self) -> f64 {
        self.tolerance.min(IN_PLACE * self.recipe.interval)
    }

    /// How far a burn may reach beyond its edge: along the lines, and across. A picture's dots are whole.
    pub fn overhang(&self) -> Point {
        /// A feature that lies between two lines may be burnt by the nearer, if that is within so many millimetres.
        const HAIRLINE: f64 = 0.25;
        /// Half a dot, and what a picture may be shifted by to lie on its neighbours' lines.
        const DOT_REACH: f64 = 0.65;
        let (interval, tolerance) = (self.recipe.interval, self.tolerance);
        match self.picture {
            Some(_) => Point::new(interval + tolerance, DOT_REACH * interval + tolerance),
            None => Point::new(tolerance, HAIRLINE.min(interval / 2.0) + tolerance),
        }
    }

    /// On the sheet, round all that may burn it as the program gives it.
    pub fn reach(&self) -> Bounds {
        self.bounds.grown(self.overhang().length() + self.recipe.backlash.abs())
    }

    pub fn runs_along(&self, from: Point, to: Point) -> bool {
        self.along.cross(to - from).abs() <= self.slack().max(ROUNDING)
    }

    pub fn is_under(&self, burn: &Burn) -> bool {
        self.runs_along(burn.from, burn.to) && self.reach().touches(Bounds::of([burn.from, burn.to]))
    }

    /// How often each place is burnt.
    pub fn times(&self) -> f64 {
        f64::from(self.recipe.passes) * if self.recipe.cross_hatch && self.picture.is_none() { 2.0 } else { 1.0 }
    }

    pub fn is_greyscale(&self) -> bool {
        self.picture.is_some() && self.recipe.dither == Dither::Greyscale
    }

    /// For a power that has been raised by a burn's `gain`. It was rounded before that.
    pub fn grade_power(&self, power: f64, gain: f64) -> Grade {
        let asked = self.recipe.power;
        bands::POWER.grade(if self.is_greyscale() { power.max(asked) } else { power } / gain, asked / gain)
    }

    /// The lines of the two have one direction and one feed, so that a move may serve either.
    pub fn shares_lines_with(&self, other: &Self) -> bool {
        const SAME_DIRECTION: f64 = 1e-9;
        self.along.distance(other.along) < SAME_DIRECTION && self.recipe.grade_feed(other.recipe.feed) == Grade::Right
    }
}

fn common(mut boxes: impl Iterator<Item = Bounds>) -> Option<Bounds> {
    let first = boxes.next()?;
    let Bounds { min, max } = boxes.fold(first, |a, b| Bounds {
        min: Point::new(a.min.x.max(b.min.x), a.min.y.max(b.min.y)),
        max: Point::new(a.max.x.min(b.max.x), a.max.y.min(b.max.y)),
    });
    (min.x < max.x && min.y < max.y).then_some(Bounds { min, max })
}

//! Makes one layer with sloped edges.

use super::clashes::{are_apart, is_pointed, touching};
use super::easing::{settle, straighten};
use super::joined::join;
use super::restraint::Restraint;
use super::ring::Ring;
use super::settings::Settings;
use super::surface::Surface;
use super::tangent::Tangents;
use crate::model::Model;
use kerfline_layers::areas::{self, area};
use kerfline_sdk::geometry::{PolylineExt, SAME_POINT, polygon};
use kerfline_sdk::{Polyline, Region, Result, Slice};

/// The weight of a change of lean along a side, which stretches it, beside that of one across, which twists it.
pub const STRETCH_WEIGHT: f64 = 0.05;
/// The shares of the job's tolerance by which chords stray from the section's arcs, by which its least corners are left
/// out, and by which rulings are left out in the end.
const ARC_SHARE: f64 = 0.2;
const DETAIL_SHARE: f64 = 0.02;
const CHORD_SHARE: f64 = 0.25;
/// The surface is asked for its slope at least this often along a ring: in thicknesses, or in sizes of the model if more.
const SAMPLING: [f64; 2] = [0.25, 1e-3];
/// A section is taken this many of the mesh's level tolerances from a height where a level face may lie.
const BESIDE_LEVEL: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub struct Heights {
    pub bottom: f64,
    /// Halfway to the top, or to the model's top if that is lower.
    pub middle: f64,
    pub top: f64,
}

impl Heights {
    pub fn thickness(self) -> f64 {
        self.top - self.bottom
    }

    /// The bottom and the top, from the middle.
    pub fn ends(self) -> [f64; 2] {
        [self.bottom - self.middle, self.top - self.middle]
    }

    /// How far the model reaches both up and down from the middle, within the layer.
    pub fn filled(self) -> f64 {
        self.middle - self.bottom
    }

    /// The millimetres between samples along the edge.
    pub fn spacing(self, model: &Model) -> f64 {
        (SAMPLING[0] * self.thickness()).max(SAMPLING[1] * model.mesh.size)
    }

    /// How far from a face of the layer, or a level one of the model, a section is clear of it.
    pub fn beside_level(self, model: &Model) -> f64 {
        (BESIDE_LEVEL * model.mesh.level_tolerance()).min(self.filled() / 2.0)
    }
}

pub struct Layer {
    pub heights: Heights,
    /// Each outline is followed by its holes.
    pub rings: Vec<Ring>,
    /// The greatest tilt holds it back somewhere.
    pub is_tilt_limited: bool,
}

impl Layer {
    /// `tick` is called now and then, to tell the host that the work goes on.
    pub fn new(
        model: &Model,
        surface: &Surface,
        settings: Settings,
        [bottom, top]: [f64; 2],
        tick: &dyn Fn(),
    ) -> Result<Self> {
        let heights = Heights { bottom, middle: bottom.midpoint(top.min(model.mesh.top)), top };
        let (ends, chord) = (heights.ends(), CHORD_SHARE * settings.tolerance);
        let outlines = rings_of(&model.section(heights.middle)?, settings.tolerance);
        let mut rings: Vec<Ring> = outlines.iter().map(|it| it.divided(heights.spacing(model))).collect();
        let (tangents, mut is_tilt_limited) = (Tangents { surface, settings, heights }, false);
        for ring in &mut rings {
            tick();
            is_tilt_limited |= tangents.lean(ring);
            sharpen(ring, ends, chord, settings);
        }
        settle(&mut rings, ends, settings, tick);
        if settings.is_joined && heights.filled() > 0.0 {
            let rise = heights.filled() - heights.beside_level(model);
            let [below, above] = [model.section(heights.middle - rise)?, model.section(heights.middle + rise)?];
            join(&mut rings, [&below, &above], rise, chord, settings, tick);
            is_tilt_limited |= rings.iter().any(|it| it.greatest_lean() > settings.most_lean);
            rings.iter_mut().for_each(|ring| sharpen(ring, ends, chord, settings));
            settle(&mut rings, ends, settings, tick);
        }
        Restraint { surface, heights, tolerance: settings.tolerance }.rein_in(&mut rings);
        straighten(&mut rings, ends, settings, tick);
        let mut rings = thinned(&rings, ends, chord);
        straighten(&mut rings, ends, settings, tick);
        Ok(Self { heights, rings, is_tilt_limited })
    }

    /// At this height over the middle. A ring that shrinks to a point there repeats it exactly.
    pub fn section(&self, rise: f64) -> Vec<Region> {
        let path = |ring: &Ring| match ring.apex(rise, SAME_POINT) {
            Some(apex) => polygon(vec![apex; ring.len()]),
            None => ring.section(rise),
        };
        let region = |rings: &[Ring]| Region { outline: path(&rings[0]), holes: rings[1..].iter().map(path).collect() };
        self.rings.chunk_by(|_, next| next.is_hole).map(region).collect()
    }

    /// The area of a ruled section changes with the square of the height, so Simpson's rule is exact.
    pub fn volume(&self) -> f64 {
        let [low, high] = self.heights.ends();
        let [bottom, halfway, top] = [low, low.midpoint(high), high].map(|rise| area(&self.section(rise)));
        (bottom + 4.0 * halfway + top) * self.heights.thickness() / 6.0
    }

    pub fn slice(&self) -> Slice {
        let (Heights { bottom, top, .. }, [low, high]) = (self.heights, self.heights.ends());
        let leans = self.rings.iter().any(|it| it.greatest_lean() * (top - bottom) > SAME_POINT);
        let top_regions = if leans { self.section(high) } else { Vec::new() };
        Slice { bottom, top, regions: self.section(low), top_regions, ..Slice::default() }
    }
}

/// Upright rings of chords that touch nowhere.
fn rings_of(section: &[Region], tolerance: f64) -> Vec<Ring> {
    /// Rings that touch are drawn back by these shares of the tolerance in turn.
    const PARTINGS: [f64; 3] = [0.02, 0.07, 0.2];
    let chords = |regions: &[Region]| {
        let ring = |path: &Polyline, is_hole| Ring::upright(path.flattened(ARC_SHARE * tolerance), is_hole);
        let own = |it: &Region| {
            let holes = it.holes.iter().map(|hole| ring(hole, true)).filter(|hole| hole.len() >= 3);
            Some(ring(&it.outline, false)).filter(|it| it.len() >= 3).map(|it| [vec![it], holes.collect()].concat())
        };
        let rings: Vec<Ring> = regions.iter().filter_map(own).flatten().collect();
        thinned(&rings, [0.0; 2], DETAIL_SHARE * tolerance)
    };
    let mut rings = chords(section);
    for parting in PARTINGS {
        if are_apart(&rings) {
            break;
        }
        let flat = areas::with_rings(section, |it| polygon(it.flattened(ARC_SHARE * tolerance)));
        rings = chords(&areas::inset(&areas::union(&flat), parting * tolerance));
    }
    rings
}

/// Rings that would touch with fewer rulings keep them all.
fn thinned(rings: &[Ring], ends: [f64; 2], tolerance: f64) -> Vec<Ring> {
    let mut made: Vec<Ring> = rings.iter().map(|it| it.thinned(ends, tolerance)).collect();
    loop {
        let mut faulty = touching(&made);
        faulty.retain(|&it| made[it].len() < rings[it].len());
        if faulty.is_empty() {
            return made;
        }
        faulty.into_iter().for_each(|it| made[it] = rings[it].clone());
    }
}

/// Brings rulings that all but meet at a face of the layer to one point.
fn sharpen(ring: &mut Ring, ends: [f64; 2], tolerance: f64, settings: Settings) {
    let Some((end, apex)) = ends.into_iter().find_map(|end| Some((end, ring.apex(end, tolerance)?))) else { return };
    let mut pointed = ring.clone();
    pointed.set_leans(ring.rulings.iter().map(|it| (apex - it.at) / end).collect());
    if is_pointed(&pointed, ends) && pointed.greatest_lean() <= settings.most_lean {
        *ring = pointed;
    }
}

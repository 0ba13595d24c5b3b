//! Finds pieces that are cut all round and yet cannot slide out, since their walls lean against each other.
//!
//! The part is slid through the scrap along one direction after another. Each time that it runs into the scrap, half of
//! the directions that are left are ruled out. A kerf's width is free, so slight undercuts lock nothing.

use crate::edges::Edge;
use crate::jet::Jet;
use crate::line::{Line, ring_area, ring_pairs};
use kerfline_sdk::geometry::{Bounds, Segment, SegmentIndex};
use kerfline_sdk::*;

/// The slide is looked at after each of so many equal steps.
const STEPS: u32 = 8;
/// The wall is sampled a kerf apart, or at about so many places if it is long.
const MOST_SAMPLES: f64 = 1000.0;
/// The directions that are left after so many tries lie too close together to find by hand.
const MOST_TRIES: u32 = 32;
/// A warning names at most so many parts.
const MOST_NAMED: usize = 12;

/// Where a piece catches, if it slides out neither upwards nor downwards. `wall` is an outline or a hole.
pub fn catch(wall: &[Line], jet: &Jet, alive: &dyn Fn()) -> Option<Point> {
    let upside_down: Vec<Line> = wall.iter().map(|it| Line { top: it.bottom, bottom: it.top }).collect();
    catch_upwards(wall, jet, alive).filter(|_| catch_upwards(&upside_down, jet, alive).is_some())
}

/// A point of the part's lower edge that has run into the scrap.
struct Clash {
    start: Point,
    /// In plan.
    into_scrap: Point,
    /// By how much the whole slide must go less far that way.
    excess: f64,
}

/// A direction is the way that the part goes in plan as it rises by the sheet's thickness.
fn catch_upwards(wall: &[Line], jet: &Jet, alive: &dyn Fn()) -> Option<Point> {
    let (samples, is_hole) = (samples(wall, jet), ring_area(wall) < 0.0);
    let play = |line: &Line| 2.0 * jet.radius * (line.lean().length() / jet.thickness).hypot(1.0) + jet.tolerance;
    let section = |height: f64| {
        (height, SegmentIndex::new(ring_pairs(wall).map(|[from, to]| Segment::line(from.at(height), to.at(height)))))
    };
    let sections: Vec<_> = (1..=STEPS).map(|step| section(f64::from(step) / f64::from(STEPS))).collect();
    let clash = |line: &Line, way: Point, (height, section): &(f64, SegmentIndex)| {
        alive();
        let point = line.bottom + way * *height;
        if point.distance(line.at(*height)) <= play(line) || (section.winding(point) != 0) != is_hole {
            return None;
        }
        let near = section.nearest(point).filter(|it| it.distance > play(line))?;
        let excess = (near.distance - play(line)) / height;
        Some(Clash { start: line.bottom, into_scrap: (point - near.point).unit(), excess })
    };
    let Bounds { min, max } = Bounds::of(wall.iter().map(|it| it.lean())).grown(2.0 * jet.radius);
    let (mut ways, mut caught) = (vec![min, Point::new(max.x, min.y), max, Point::new(min.x, max.y)], None);
    for _ in 0..MOST_TRIES {
        let way = ways.iter().fold(Point::default(), |sum, &it| sum + it) / ways.len() as f64;
        // Only the first clash says which way to give, since a later point may be nearer to the scrap's far side.
        let first = sections.iter().find_map(|section| {
            samples.iter().filter_map(|it| clash(it, way, section)).max_by(|a, b| a.excess.total_cmp(&b.excess))
        })?;
        caught = Some(first.start);
        ways = clipped(&ways, |other| (other - way).dot(first.into_scrap) + first.excess - jet.tolerance);
        if ways.is_empty() {
            break;
        }
    }
    caught
}

fn samples(wall: &[Line], jet: &Jet) -> Vec<Line> {
    let length = |[from, to]: [Line; 2]| from.bottom.distance(to.bottom);
    let pitch = (ring_pairs(wall).map(length).sum::<f64>() / MOST_SAMPLES).max(2.0 * jet.radius);
    let along = |pair @ [from, to]: [Line; 2]| {
        let count = (length(pair) / pitch).ceil().max(1.0);
        (0..count as u32).map(move |step| from.lerp(to, f64::from(step) / count))
    };
    ring_pairs(wall).flat_map(along).collect()
}

/// The part of a convex polygon in which a linear function is not above 0.
fn clipped(corners: &[Point], beyond: impl Fn(Point) -> f64) -> Vec<Point> {
    let mut kept = Vec::new();
    for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let (before, after) = (beyond(from), beyond(to));
        kept.extend((before <= 0.0).then_some(from));
        kept.extend(((before <= 0.0) != (after <= 0.0)).then(|| from.lerp(to, before / (before - after))));
    }
    kept
}

/// One warning for a sheet's locked parts, and one for its locked slugs. `plans` has the edges of each of its parts.
pub fn report(sheet: &SheetLayout, plans: &[Option<Vec<Edge>>], context: Context) {
    for is_outline in [true, false] {
        let locked = sheet.parts.iter().zip(plans).filter_map(|(part, edges)| {
            let mut own = edges.iter().flatten().filter(|edge| (edge.boundary == Some(0)) == is_outline);
            own.find_map(|edge| Some((part, edge.origin, edge.catch?)))
        });
        let locked: Vec<_> = locked.collect();
        let Some(&(part, origin, point)) = locked.first() else { continue };
        let mut names = Vec::from_iter(locked.iter().take(MOST_NAMED).map(|it| it.0.short_label())).join(", ");
        if locked.len() > MOST_NAMED {
            names += &format!(" and {} more", locked.len() - MOST_NAMED);
        }
        let (code, what, scrap) = match is_outline {
            true => ("locked-part", "these parts out of the sheet", "the scrap"),
            false => ("locked-slug", "a slug out of these parts", "each such slug"),
        };
        let message = format!("walls lean against each other, so no straight pull takes {what}: {names}");
        let hint = format!("saw {scrap} apart after cutting, or use thinner sheet, or let the edges lean less");
        context.report(part.locate(Diagnostic::warning(code, message).hint(hint), origin, point).on_sheet(sheet.index));
    }
}

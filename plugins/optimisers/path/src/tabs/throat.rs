//! The material that a tab leaves across its kerf, and the scrap that it needs beyond.

use kerfline_sdk::geometry::Segment;
use kerfline_sdk::*;

/// Other kerfs may take this share of a tab's width at each side, as its own cut does on a bend.
pub const SIDE_SHARE: f64 = 0.025;
/// Beyond the kerf, the way from a tab into the scrap keeps this share of the tab's width.
pub const NECK_SHARE: f64 = 0.9;
/// The least width of scrap, in millimetres, to which a tab may hold, or this share of a narrower tab.
const LEAST_WEB: f64 = 0.15;
const LEAST_WEB_SHARE: f64 = 0.75;
/// Sturdy scrap has this share of a tab's width, or of the room that nesters leave between kerfs if that is less.
const STURDY_SHARE: f64 = 0.25;

pub fn least_web(width: f64) -> f64 {
    LEAST_WEB.min(LEAST_WEB_SHARE * width)
}

pub fn sturdy_web(width: f64, setup: &Setup) -> f64 {
    (STURDY_SHARE * width.min(setup.room)).max(least_web(width))
}

/// Lines that no kerf may touch, through a tab over `points` and `margin` beyond the walls of its cut.
pub fn throat(points: &[Point], radius: f64, margin: f64) -> Vec<Segment> {
    let chord = Segment::line(points[0], points[points.len() - 1]);
    let span = chord.length();
    if span <= 2.0 * radius {
        return Vec::new();
    }
    let across = chord.tangent_at(0.5).left();
    let asides = points.iter().map(|&point| (point - chord.start).dot(across));
    let (low, high) = asides.fold((0f64, 0f64), |(low, high), aside| (low.min(aside), high.max(aside)));
    let trim = (radius + SIDE_SHARE * (span - 2.0 * radius)) / span;
    let (core, middle) = (chord.between(trim, 1.0 - trim), chord.midpoint());
    let asides = [low - radius - margin, low - radius, (low + high) / 2.0, high + radius, high + radius + margin];
    let sections = asides.map(|aside| Segment::line(core.start + across * aside, core.end + across * aside));
    sections.into_iter().chain([Segment::line(middle + across * asides[0], middle + across * asides[4])]).collect()
}

//! Finds the bays of an outline: the slots, keyholes and wedges at whose mouths its kerf runs into itself.
//!
//! Once both sides of a mouth are cut, nothing in the bay holds. So a loop that starts there frees its part before it
//! is finished, and any loop frees the parts that lie there.

use kerfline_sdk::geometry::{PolylineExt, Segment};
use kerfline_sdk::{Point, Polyline};
use kerfline_strategy_support::{BayStretches, in_scrap};
use std::f64::consts::PI;

/// Scrap holds nothing if it is thinner than this share of the kerf and this many tolerances. The share also keeps a
/// start far enough up a wedge that its round end is clear of the other wall's kerf.
const LEAST_WEB_SHARE: f64 = 0.25;
const LEAST_WEB: f64 = 3.0;
/// A bay is longer than this many times the distance from the loop to the rim.
const SHORTEST_BAY: f64 = 3.0;
/// A bay is shallow, as between a gear's teeth, if the loop runs in it and over its lips for no more than this many
/// kerfs and millimetres. A start beside it leaves no more to cut than the run-on.
const SHALLOW_KERFS: f64 = 4.0;
const SHALLOW: f64 = 2.0;
/// A corner that turns by fewer radians than this is smooth.
const SMOOTH: f64 = 1e-3;

#[derive(Clone)]
pub struct Bays {
    /// As in `keys::MOUTHS`.
    pub mouths: Vec<Point>,
    /// The edge of the scrap that stays with the sheet.
    pub rim: Polyline,
    /// How far that lies from the loop.
    beyond: f64,
}

impl Bays {
    /// `path` is the tool's counter-clockwise loop round `outline`. It is made to start outside the bays.
    pub fn of(outline: &Polyline, path: &mut Polyline, radius: f64, tolerance: f64) -> Option<Self> {
        if outline.segments().all(|edge| edge.bulge >= 0.0) && inside_corners(outline).next().is_none() {
            return None;
        }
        let beyond = radius * (1.0 + LEAST_WEB_SHARE) + LEAST_WEB * tolerance / 2.0;
        let rim = in_scrap(outline, radius + beyond).ok()?.into_iter().max_by(|a, b| a.area().total_cmp(&b.area()))?;
        // The rim has a corner at each mouth, and the loop passes it on either side.
        let sides = |(before, after): (Segment, Segment)| {
            [before.tangent_at(1.0), after.tangent_at(0.0)].map(|ahead| before.end + ahead.left() * beyond)
        };
        let corners: Vec<[Point; 2]> = inside_corners(&rim).map(sides).collect();
        let stretches = BayStretches::new(path.segments(), corners.as_flattened());
        // A plain inside corner is cut within the run-on that every loop has. Rounding may turn a slight one inside out.
        let is_bay = |(ends, length): &(&[Point; 2], f64)| {
            *length > SHORTEST_BAY * beyond && (ends[0].distance(ends[1]) > tolerance || *length < rim.length() / 2.0)
        };
        let bays = corners.iter().zip(stretches.lengths()).filter(is_bay);
        let mouths: Vec<Point> = bays.flat_map(|(ends, _)| *ends).collect();
        if mouths.is_empty() {
            return None;
        }
        let open_place = |mouths: &[Point]| {
            let stretches = BayStretches::new(path.segments(), mouths);
            let mut places = (0..path.segment_count()).flat_map(|index| [(index, 0.0), (index, 0.5)]);
            places.find(|&(index, share)| !stretches.contains(path.segment(index).point_at(share)))
        };
        // The kerf of a start just past a mouth reaches back over it, and is met before the bay is cut.
        let widened = BayStretches::new(path.segments(), &mouths)
            .mouths_widened(SHALLOW_KERFS * 2.0 * radius + SHALLOW, 2.0 * radius);
        let mouths = widened.filter(|mouths| open_place(mouths).is_some()).unwrap_or(mouths);
        if let Some((index, share)) = open_place(&mouths) {
            *path = path.restarted(index, share);
        }
        Some(Self { mouths, rim, beyond })
    }

    /// Whether a point of another part, in this part's coordinates, lies in a bay. A neighbour only reaches the rim.
    pub fn hold(&self, point: Point) -> bool {
        self.rim.contains(point) && self.rim.distance_to(point) > self.beyond
    }
}

/// The segments that meet at each corner at which a counter-clockwise loop turns right.
fn inside_corners(path: &Polyline) -> impl Iterator<Item = (Segment, Segment)> {
    let corners = path.segments().zip(path.segments().cycle().skip(1));
    corners.filter(|(before, after)| {
        let turn = before.tangent_at(1.0).angle_to(after.tangent_at(0.0));
        !(-SMOOTH..PI - SMOOTH).contains(&turn)
    })
}

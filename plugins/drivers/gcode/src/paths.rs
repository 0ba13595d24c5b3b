//! The paths that lines make the tool follow.

use kerfline_sdk::geometry::{SAME_POINT, Segment};
use kerfline_sdk::{Point, Point3, StepKind};
use std::f64::consts::{PI, TAU};

/// In millimetres, in the program's present coordinates. None: not known.
pub type Position = [Option<f64>; 3];

pub fn axes(point: Point3) -> [f64; 3] {
    [point.x, point.y, point.z]
}

pub fn known(point: Point3) -> Position {
    axes(point).map(Some)
}

/// X and Y must be known; a height that is not known matches any.
pub fn is_at([x, y, z]: Position, point: Point3, tolerance: f64) -> bool {
    x.zip(y).is_some_and(|(x, y)| Point3::new(x, y, z.unwrap_or(point.z)).distance(point) <= tolerance)
}

#[derive(Clone, Copy, Debug)]
pub struct Leg {
    pub kind: StepKind,
    pub from: Position,
    pub to: Position,
    /// Of an arc in XY.
    pub bulge: f64,
}

impl Leg {
    pub fn plan(&self) -> Option<Segment> {
        let point = |[x, y, _]: Position| Some(Point::new(x?, y?));
        Some(Segment { start: point(self.from)?, end: point(self.to)?, bulge: self.bulge })
    }

    /// As far as it is known.
    pub fn length(&self) -> f64 {
        self.plan().map_or(0.0, |plan| plan.length()).hypot(self.displacement().z)
    }

    /// From its start to its end, on the axes that are known.
    pub fn displacement(&self) -> Point3 {
        let [x, y, z] =
            std::array::from_fn(|axis| self.from[axis].zip(self.to[axis]).map_or(0.0, |(from, to)| to - from));
        Point3::new(x, y, z)
    }

    /// Whether the tool may be on this leg when it stands at `point`.
    pub fn may_pass(&self, point: Point3, tolerance: f64) -> bool {
        let in_height =
            |(from, to): (f64, f64)| (from.min(to) - tolerance..=from.max(to) + tolerance).contains(&point.z);
        self.from[2].zip(self.to[2]).is_none_or(in_height)
            && self.plan().is_none_or(|plan| plan.distance_to(point.xy()) <= tolerance)
    }
}

/// How an arc's line says where its centre is.
pub enum Centre {
    At(Point),
    /// Negative for more than half a turn.
    Radius(f64),
}

/// An arc in its plane, as one or two pieces of at most half a turn. None if there is no such arc.
pub fn arc(start: Point, end: Point, centre: Centre, clockwise: bool) -> Option<Vec<Segment>> {
    let (turn, chord) = (if clockwise { -1.0 } else { 1.0 }, end - start);
    let centre = match centre {
        Centre::At(centre) => centre,
        Centre::Radius(_) if chord.length() < SAME_POINT => return None,
        Centre::Radius(radius) => {
            let height = (radius * radius - chord.dot(chord) / 4.0).max(0.0).sqrt();
            start.lerp(end, 0.5) + chord.unit().left() * (height * turn * radius.signum())
        }
    };
    let angle = (turn * (start - centre).angle_to(end - centre)).rem_euclid(TAU);
    let sweep = if chord.length() < SAME_POINT { TAU } else { angle };
    let piece = |start, end, sweep: f64| Segment { start, end, bulge: turn * (sweep / 4.0).tan() };
    let middle = centre + (start - centre).rotated(turn * sweep / 2.0);
    Some(match sweep > PI {
        true => vec![piece(start, middle, sweep / 2.0), piece(middle, end, sweep / 2.0)],
        false => vec![piece(start, end, sweep)],
    })
}

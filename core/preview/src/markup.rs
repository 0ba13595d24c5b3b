//! Writes numbers and curves as SVG and HTML need them.

use kerfline_geometry::{PolylineExt, Segment};
use kerfline_model::{Point, Polyline};
use std::fmt::{self, Display, Write};

/// A length to a thousandth, in as few characters as that takes.
#[derive(Clone, Copy)]
pub struct ShortNumber(pub f64);

impl Display for ShortNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let thousandths = (self.0 * 1000.0).round() as i64;
        let (whole, rest) = (thousandths.unsigned_abs() / 1000, thousandths.unsigned_abs() % 1000);
        if thousandths < 0 {
            f.write_char('-')?;
        }
        match rest {
            0 => write!(f, "{whole}"),
            _ if rest % 100 == 0 => write!(f, "{whole}.{}", rest / 100),
            _ if rest % 10 == 0 => write!(f, "{whole}.{:02}", rest / 10),
            _ => write!(f, "{whole}.{rest:03}"),
        }
    }
}

/// The data of an SVG path, in a frame whose Y points up.
#[derive(Default)]
pub struct PathData {
    data: String,
    at: Option<Point>,
}

impl PathData {
    pub fn is_empty(&self) -> bool {
        self.data.is_empty()
    }

    /// A segment of no length shows as a dot when its ends are round.
    pub fn add(&mut self, segment: &Segment) {
        let Segment { start, end, bulge } = *segment;
        if self.at != Some(start) {
            put!(self.data, "M{} {}", ShortNumber(start.x), ShortNumber(start.y));
        }
        match segment.circle() {
            // Rounding moves the centre of a half circle a long way, unless its radius errs on the small side.
            Some((_, radius)) => {
                let radius = ShortNumber(if bulge.abs() > 0.999 { radius * 0.99 } else { radius });
                put!(
                    self.data,
                    "A{radius} {radius} 0 0 {} {} {}",
                    u8::from(bulge > 0.0),
                    ShortNumber(end.x),
                    ShortNumber(end.y)
                );
            }
            None if start == end => self.data.push_str("h0"),
            None => put!(self.data, "L{} {}", ShortNumber(end.x), ShortNumber(end.y)),
        }
        self.at = Some(end);
    }

    pub fn of<'a>(paths: impl IntoIterator<Item = &'a Polyline>) -> Self {
        let mut all = Self::default();
        for path in paths {
            match path.vertices[..] {
                [only] => all.add(&Segment::line(only.point, only.point)),
                _ => path.segments().for_each(|segment| all.add(&segment)),
            }
            if path.closed && path.segment_count() > 0 {
                all.data.push('Z');
            }
            all.at = None;
        }
        all
    }
}

impl Display for PathData {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.data)
    }
}

//! Gives each picture to the parts that it lies on.

use super::Handing;
use super::account::{Kind, Verdict};
use crate::meaning::{is_named_for, left_out_by_signs};
use crate::sketch::Reason;
use kerfline_evidence::{Fact, Purpose};
use kerfline_sdk::extras::{Picture, PlaneFrame};
use kerfline_sdk::geometry::{Bounds, PolylineExt, area, intersection, polygon};
use kerfline_sdk::{Origin, Polyline};

/// Where a picture shows.
pub struct Placed {
    pub origin: Origin,
    pub edges: Vec<Polyline>,
}

impl Placed {
    pub fn new(picture: &Picture, tolerance: f64) -> Self {
        let PlaneFrame { origin, x, y } = picture.frame;
        let frame = vec![polygon([origin, origin + x, origin + x + y, origin + y])];
        let edges = match &picture.clip {
            None => frame,
            Some(clip) => {
                let clip: Vec<Polyline> = area::rings(clip).cloned().collect();
                area::into_rings(intersection(&frame, &clip, tolerance)).collect()
            }
        };
        Self { origin: picture.origin, edges }
    }

    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.edges.iter().map(Polyline::bounds))
    }
}

/// People draw a panel over a picture of what it must fit. A picture to be engraved would be spoilt by so many holes.
fn is_traced_over(handing: &Handing, picture: &Placed) -> bool {
    /// A plaque has up to four screw holes, and a clock's face one more.
    const FEWEST_HOLES: usize = 6;
    /// Millimetres by which a panel may be larger than its template.
    const RIM: f64 = 3.0;
    let (sketch, layer) = (handing.sketch, picture.origin.layer);
    let is_meant = sketch.has(layer, Fact::Ruled) || is_named_for(sketch, layer, Purpose::Mark);
    !is_meant && handing.ground.as_ref().is_some_and(|it| it.holes_of_covered(picture.bounds(), RIM) >= FEWEST_HOLES)
}

pub fn hand_out(handing: &mut Handing) {
    let (sketch, terms) = (handing.sketch, handing.terms);
    for (index, picture) in sketch.artwork.pictures.iter().enumerate().filter(|it| !it.1.edges.is_empty()) {
        let layer = picture.origin.layer;
        let shares = handing.ground.as_ref().map(|it| it.shares(&picture.edges, terms.progress)).unwrap_or_default();
        let is_beside = shares.is_empty() && !handing.keeps_beyond(layer);
        let objection = match left_out_by_signs(sketch, layer) {
            _ if is_beside => Some("it lies on no part".into()),
            _ if !sketch.can_fill => Some("only a laser can engrave a picture".into()),
            None if is_traced_over(handing, picture) => {
                Some("it lies under a whole part and its many holes, as a template that was traced does".into())
            }
            why => why,
        };
        let verdict = match objection {
            Some(why) => {
                Verdict::left_out(Kind::Picture, layer, Reason { code: "skipped-picture", ..Reason::likely(why) })
            }
            None => {
                let own = handing.layer_for(layer, true);
                if shares.is_empty() {
                    handing.beyond = handing.beyond.joined(picture.bounds());
                }
                let pieces = if handing.is_whole { vec![0] } else { shares.iter().map(|share| share.0).collect() };
                handing.pictures.extend(pieces.into_iter().map(|piece| (piece, index, own)));
                let why = match shares.is_empty() {
                    _ if sketch.has(layer, Fact::Ruled) => "",
                    true => "a picture is engraved",
                    false => "a picture on a part is engraved",
                };
                Verdict { kind: Kind::Picture, layer, operation: "fill", reason: Reason::sure(why) }
            }
        };
        handing.account.count_at(verdict, picture.origin, picture.bounds().centre(), 0, 0.0);
    }
}

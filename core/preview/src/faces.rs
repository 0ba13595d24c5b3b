//! The two faces of a flat part whose edges lean.

use crate::markup::PathData;
use kerfline_geometry::polygon;
use kerfline_model::keys::{self, RuledEdge, Ruling};
use kerfline_model::{Part, Polyline};

/// The colour of a part's wall where it is seen from above, and that of its edge on the underside.
pub const WALL: &str = "#a9c2da";
pub const UNDER_EDGE: &str = "#3f6488";

/// Closed edges, each list to be filled by the even-odd rule.
#[doc(hidden)]
pub struct PartFaces {
    pub top: Vec<Polyline>,
    pub under: Vec<Polyline>,
    /// Those of the underside's edges that differ from the top's.
    pub leaning: Vec<Polyline>,
}

impl PartFaces {
    /// None unless it is a flat part with a ruled edge.
    pub fn of(part: &Part) -> Option<Self> {
        let (flat, edges): (_, Vec<RuledEdge>) = (part.flat()?, keys::RULED_EDGE.read_all(part).flatten().collect());
        let is_upright = |number: &u32| edges.iter().all(|edge| edge.boundary != Some(*number));
        let upright = (0..).zip(flat.boundaries()).filter(|it| is_upright(&it.0)).map(|it| it.1.path.clone());
        let rings = |end: fn(&Ruling) -> _| edges.iter().map(move |edge| polygon(edge.rulings.iter().map(end)));
        let (upright, leaning): (Vec<_>, Vec<_>) = (upright.collect(), rings(|it| it.bottom).collect());
        (!edges.is_empty()).then(|| Self {
            top: rings(|it| it.top).chain(upright.iter().cloned()).collect(),
            under: [upright, leaning.clone()].concat(),
            leaning,
        })
    }

    /// The underside, the top face over it, and the underside's edges dashed over both.
    pub(crate) fn svg(&self, fill: &str, dash: f32) -> String {
        let [top, under, leaning] = [&self.top, &self.under, &self.leaning].map(PathData::of);
        format!(
            "<path d=\"{under}\" fill=\"{WALL}\" stroke=\"none\"/><path d=\"{top}\" fill=\"{fill}\"/>\
             <path d=\"{leaning}\" stroke=\"{UNDER_EDGE}\" stroke-dasharray=\"{dash}\"/>"
        )
    }
}

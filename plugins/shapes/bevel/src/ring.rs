//! One boundary as a ruled edge. It decides at which joints two angles are mitred, and at which they run out.

use crate::edges::Edge;
use crate::faults::{self, Terms};
use crate::rulings::{self, Stretch};
use crate::run_out;
use crate::section::{self, Apart};
use kerfline_sdk::geometry::{PolylineExt, SAME_POINT, Segment, SegmentIndex, polygon};
use kerfline_sdk::keys::Ruling;
use kerfline_sdk::{Diagnostic, Point, Polyline, Result};

/// Between different angles, the mitre of a corner that turns by fewer degrees would run far along the edges.
const LEAST_CORNER_DEG: f64 = 29.9;
/// The ways to change the angle, in the order that they are tried: a run-out so many widths long, or 0 for a mitre.
const AT_A_CORNER: &[f64] = &[0.0, 1.0, 3.0];
const AT_NO_CORNER: &[f64] = &[1.0, 0.0, 3.0];
/// The share of the job's tolerance by which chords may stray from a cone.
const CHORD_SHARE: f64 = 0.1;
/// A change of angle may be the cause of a fault within so many of the bevel's widths.
const FAULT_WIDTHS: f64 = 4.0;

pub struct Ring {
    pub edges: Vec<Edge>,
    pub rulings: Vec<Ruling>,
    /// For each ruling, the edge whose face starts there or goes on.
    pub owners: Vec<usize>,
}

impl Ring {
    /// None if all of it is upright.
    pub fn new(drawn: &[Edge], terms: Terms) -> Result<Option<Self>> {
        if drawn.iter().all(|edge| edge.asked.is_none()) {
            return Ok(None);
        }
        faults::check_angles(drawn, terms)?;
        let (count, outline) = (drawn.len(), SegmentIndex::new(drawn.iter().map(|edge| edge.shape)));
        let before = |joint: usize| &drawn[(joint + count - 1) % count];
        let changes: Vec<usize> = (0..count).filter(|&joint| before(joint).insets != drawn[joint].insets).collect();
        let is_slight = |joint: usize| before(joint).turn_to(&drawn[joint]).abs().to_degrees() < LEAST_CORNER_DEG;
        let mut ways: Vec<&[f64]> =
            (0..count).map(|joint| if is_slight(joint) { AT_NO_CORNER } else { AT_A_CORNER }).collect();
        let reach = FAULT_WIDTHS * drawn.iter().map(|edge| edge.insets[0].width()).fold(0.0, f64::max);
        let mut first_fault = None;
        loop {
            (terms.progress)();
            let run_outs: Vec<f64> = ways.iter().map(|ways| ways[0]).collect();
            let fault = match Self::sound(&run_out::divided(drawn, &run_outs), &outline, terms) {
                Ok(ring) => return Ok(Some(ring)),
                Err(fault) => fault,
            };
            // The nearest change of angle is made in its next way.
            let gap =
                |joint: usize| fault.place.point.map_or(f64::INFINITY, |it| it.distance(drawn[joint].shape.start));
            let near = changes.iter().copied().filter(|&joint| ways[joint].len() > 1 && gap(joint) <= reach);
            let joint = near.min_by(|a, b| gap(*a).total_cmp(&gap(*b)));
            let told = first_fault.filter(|it| is_near(it, &fault, reach)).unwrap_or(fault);
            let Some(joint) = joint else { return Err(told) };
            (ways[joint], first_fault) = (&ways[joint][1..], Some(told));
        }
    }

    fn sound(edges: &[Edge], outline: &SegmentIndex, terms: Terms) -> Result<Self> {
        let ring =
            Self::ruled(edges, terms).map_err(|Apart(edge)| faults::too_wide(edges, edges[edge].shape.end, terms))?;
        let fault = faults::crossed(&ring, terms)
            .or_else(|| faults::beyond_reach(&ring, terms))
            .or_else(|| faults::outside(&ring, outline, terms));
        fault.map_or(Ok(ring), Err)
    }

    fn ruled(edges: &[Edge], terms: Terms) -> std::result::Result<Self, Apart> {
        let (bottom, top) = (section::at_height(edges, 0.0)?, section::at_height(edges, 1.0)?);
        let mut ring = Self { edges: edges.to_vec(), rulings: Vec::new(), owners: Vec::new() };
        let is_same = |a: &Ruling, b: &Ruling| a.top.distance(b.top).max(a.bottom.distance(b.bottom)) < SAME_POINT;
        for (index, edge) in edges.iter().enumerate() {
            let (bottom, top) = (Stretch::new(edge, 0.0, bottom[index]), Stretch::new(edge, 1.0, top[index]));
            for ruling in rulings::between(&bottom, &top, CHORD_SHARE * terms.tolerance) {
                if ring.rulings.pop_if(|last| is_same(last, &ruling)).is_some() {
                    ring.owners.pop();
                }
                ring.rulings.push(ruling);
                ring.owners.push(index);
            }
        }
        if ring.rulings.len() < 3 { Err(Apart(0)) } else { Ok(ring) }
    }

    /// The corners of the ruled edge at this share of the thickness.
    pub fn points(&self, height: f64) -> impl Iterator<Item = Point> {
        self.rulings.iter().map(move |it| it.bottom.lerp(it.top, height))
    }

    /// Those corners as a ring, with none repeated.
    pub fn section(&self, height: f64) -> Polyline {
        Polyline::from_segments(polygon(self.points(height)).segments(), true)
    }

    /// What true planes and cones would leave at that height.
    pub fn true_section(&self, height: f64) -> Option<Vec<Segment>> {
        let ends = section::at_height(&self.edges, height).ok()?;
        Some(self.edges.iter().zip(ends).map(|(edge, ends)| Stretch::new(edge, height, ends).shape()).collect())
    }
}

/// Whether two faults are of one place. The first is then the one to tell, since the second came of a remedy.
fn is_near(first: &Diagnostic, second: &Diagnostic, reach: f64) -> bool {
    first.place.point.zip(second.place.point).is_some_and(|(a, b)| a.distance(b) <= reach)
}

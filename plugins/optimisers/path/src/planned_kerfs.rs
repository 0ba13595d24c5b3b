//! The kerfs that the planned cuts and their leads make through the sheet, and the sheet's own edges.

use crate::edit::{CutEdit, tool_radius};
use crate::scrap::Scrap;
use kerfline_sdk::geometry::{CutExt, Segment, SegmentIndex};
use kerfline_sdk::*;

#[derive(Clone, Copy)]
pub struct Kerf {
    pub path: Segment,
    pub radius: f64,
    /// None for an edge of the sheet.
    pub cut: Option<usize>,
    /// How far along its cut's lap it starts. None for a lead.
    pub along: Option<f64>,
}

impl Kerf {
    /// Whether any of it comes nearer to `path` than `distance`.
    pub fn nears(&self, path: &Segment, distance: f64) -> bool {
        let reach = self.radius + distance;
        self.path.bounds().grown(reach).touches(path.bounds()) && self.path.closest_approach(path).0 < reach
    }
}

pub struct PlannedKerfs {
    pub all: Vec<Kerf>,
    paths: SegmentIndex,
    widest: f64,
}

/// Whether `cut` parts the material, or goes below the `top` of a router's tabs.
pub fn severs(cut: &Cut, top: Option<f64>) -> bool {
    matches!(cut.kind, CutKind::Outline | CutKind::Hole | CutKind::Shared | CutKind::Slit)
        && top.is_none_or(|top| cut.moves.iter().any(|step| step.to.z < top))
}

impl PlannedKerfs {
    pub fn new(cuts: &[Cut], scrap: &Scrap, setup: &Setup, top: Option<f64>) -> Self {
        let edge = |&path: &Segment| Kerf { path, radius: 0.0, cut: None, along: None };
        let mut all: Vec<Kerf> = scrap.edges().segments().iter().map(edge).collect();
        for (number, cut) in cuts.iter().enumerate().filter(|(_, cut)| severs(cut, top) && cut.has(Role::Cut)) {
            let (body, radius, mut gone) = (cut.body(), tool_radius(cut, setup), 0.0);
            let later_laps = body.start + cut.lap_moves()..body.end;
            for (index, (path, step)) in cut.segments().enumerate().filter(|it| !later_laps.contains(&it.0)) {
                let along = body.contains(&index).then_some(gone);
                gone += along.map_or(0.0, |_| path.length());
                if !matches!(step.role, Role::Tab | Role::Rapid | Role::Overburn) && path.start != path.end {
                    all.push(Kerf { path, radius, cut: Some(number), along });
                }
            }
        }
        let widest = all.iter().map(|kerf| kerf.radius).fold(0.0, f64::max);
        Self { paths: SegmentIndex::new(all.iter().map(|kerf| kerf.path)), all, widest }
    }

    /// The kerfs that come nearer to `path` than `distance`, in the order of their cuts and moves.
    pub fn near(&self, path: &Segment, distance: f64) -> Vec<Kerf> {
        let mut boxed = self.paths.boxes().touching(path.bounds().grown(self.widest + distance));
        boxed.sort_unstable();
        boxed.into_iter().map(|index| self.all[index]).filter(|kerf| kerf.nears(path, distance)).collect()
    }
}

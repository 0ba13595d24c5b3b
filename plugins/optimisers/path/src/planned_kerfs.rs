//! The kerfs that the planned cuts and their leads make through the sheet, and the sheet's own edges.

use crate::edit::{CutEdit, tool_radius};
use crate::path_boxes::PathBoxes;
use crate::scrap::Scrap;
use kerfline_sdk::geometry::{CutExt, Segment};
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
        let ends_near = || path.is_line() && path.distance_to(self.path.end) < reach;
        !are_clearly_apart(&self.path, path, reach) && (ends_near() || self.path.closest_approach(path).0 < reach)
    }
}

/// Whether the chords show that two paths are more than `reach` apart. It takes no angles, and tells most pairs.
pub fn are_clearly_apart(path: &Segment, other: &Segment, reach: f64) -> bool {
    let width = reach + sagitta(path) + sagitta(other);
    lies_aside(path, other, width) || lies_aside(other, path, width)
}

/// No point of `path` is further than this from its chord.
fn sagitta(path: &Segment) -> f64 {
    if path.is_line() { 0.0 } else { path.bulge.abs() * path.start.distance(path.end) / 2.0 }
}

/// Whether the chord of `other` lies more than `width` to one side of the chord of `path`, or beyond one of its ends.
fn lies_aside(path: &Segment, other: &Segment, width: f64) -> bool {
    let (along, start, end) = (path.end - path.start, other.start - path.start, other.end - path.start);
    let square = along.dot(along);
    let exceed = |a: f64, b: f64| a * b > 0.0 && a * a > width * width * square && b * b > width * width * square;
    let beyond_ends = |point: Point| point.dot(along) - point.dot(along).max(0.0).min(square);
    exceed(start.dot(along.left()), end.dot(along.left())) || exceed(beyond_ends(start), beyond_ends(end))
}

pub struct PlannedKerfs {
    pub all: Vec<Kerf>,
    boxes: PathBoxes,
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
        Self { boxes: PathBoxes::new(all.iter().map(|kerf| kerf.path.bounds().grown(kerf.radius)).collect()), all }
    }

    /// The kerfs that may come nearer to `path` than `distance`, in the order of their cuts and moves.
    pub fn round(&self, path: &Segment, distance: f64) -> impl Iterator<Item = &Kerf> + Clone + use<'_> {
        self.boxes.touching(path.bounds().grown(distance)).into_iter().map(|index| &self.all[index])
    }
}

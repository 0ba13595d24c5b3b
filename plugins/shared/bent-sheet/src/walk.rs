//! Walks over both skins, from face to smoothly joined face and through the thickness, and gives each face its chart.

use crate::chart::{Anchor, Chart};
use crate::form::Form;
use crate::patch::{Body, Border, Patch};
use crate::thickness::SheetThickness;
use crate::{FIT, Refusal, SMOOTH, causes};
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::{Point, Point3};
use std::collections::VecDeque;

/// Two ways to one flange must agree on its place within this many millimetres.
const AGREEMENT: f64 = 0.05;
/// The greatest crease, in radians, that is put down to a file's rounding.
const MOST_PLAY: f64 = 0.05;

pub struct Sheet<'a> {
    pub body: &'a Body<'a>,
    pub thickness: f64,
    /// For each face that belongs to a skin.
    pub charts: Vec<Option<Chart>>,
    /// The faces of each flange and each bend, on both skins.
    pub pieces: Vec<Vec<usize>>,
    /// For each face that belongs to a skin, an index into `pieces`.
    pub piece_of: Vec<Option<usize>>,
}

impl<'a> Sheet<'a> {
    pub fn new(body: &'a Body<'a>, measured: &SheetThickness, k_factor: f64) -> Result<Self, Refusal> {
        let (count, thickness) = (body.patches.len(), measured.thickness);
        let mut sheet = Self { body, thickness, charts: vec![None; count], pieces: Vec::new(), piece_of: Vec::new() };
        let mut sets = DisjointSets::new(count);
        let mut queue = VecDeque::from([(measured.seed, true, first_anchor(body, measured.seed)?)]);
        let mut closed = None;
        while let Some((index, is_top, anchor)) = queue.pop_front() {
            let patch = &body.patches[index];
            let Some(form) = patch.form else { continue };
            if let Some(known) = sheet.charts[index] {
                if known.is_top != is_top || known.flat(anchor.point).distance(anchor.flat) > AGREEMENT {
                    closed.get_or_insert((index, anchor.point));
                }
                continue;
            }
            let Some(chart) = Chart::new(patch, form, is_top, anchor, thickness, k_factor) else {
                closed.get_or_insert((index, anchor.point));
                continue;
            };
            sheet.charts[index] = Some(chart);
            for border in patch.borders.iter().filter(|border| is_smooth(body, index, border)) {
                let is_same = body.patches[border.neighbour].samples.iter().all(|sample| form.holds(*sample, 0.0));
                let is_round = |index: usize| body.patches[index].form.and_then(|it| it.cylinder()).is_some();
                if is_same && is_round(index) == is_round(border.neighbour) {
                    sets.join(index, border.neighbour);
                } else if is_round(border.neighbour) && !sheet.is_bend(border.neighbour) {
                    continue;
                }
                queue.extend(border.ends().map(|end| (border.neighbour, is_top, chart.anchor_at(end.point))));
            }
            for (behind, point) in sheet.faces_behind(index) {
                sets.join(index, behind);
                queue.push_front((behind, !is_top, chart.anchor_at(point)));
            }
        }
        if let Some((index, at)) = closed {
            let has_flat = sheet.charts.iter().flatten().any(|chart| chart.roll.is_none());
            return Err(match has_flat && measured.is_thin {
                true => body.refusal(index, at, causes::CLOSED),
                false => Refusal::NotSheet,
            });
        }
        sheet.pieces = sets.into_groups().into_iter().filter(|faces| sheet.charts[faces[0]].is_some()).collect();
        sheet.piece_of = vec![None; count];
        for (piece, faces) in sheet.pieces.iter().enumerate() {
            faces.iter().for_each(|&face| sheet.piece_of[face] = Some(piece));
        }
        Ok(sheet)
    }

    pub fn has_bend(&self) -> bool {
        self.charts.iter().flatten().any(|chart| chart.roll.is_some())
    }

    /// The faces of a piece, with their charts. There is at least one.
    pub fn faces(&self, piece: usize) -> impl Iterator<Item = (usize, &Chart)> + Clone {
        self.pieces[piece].iter().filter_map(|&face| Some((face, self.charts[face].as_ref()?)))
    }

    /// The chart of a piece's largest face, which serves for all that lies between its skins.
    pub fn chart(&self, piece: usize) -> &Chart {
        let area = |face: usize| self.body.patches[face].area;
        self.faces(piece).max_by(|a, b| area(a.0).total_cmp(&area(b.0))).expect("a piece has a face").1
    }

    /// Whether the skin runs on across this border of one of its faces.
    pub fn is_hinge(&self, face: usize, border: &Border) -> bool {
        self.charts[border.neighbour].is_some() && is_smooth(self.body, face, border)
    }

    /// A cylinder that is no bend is a rounded edge, or a corner whose two radii do not match.
    fn is_bend(&self, index: usize) -> bool {
        let patch = &self.body.patches[index];
        let Some(round) = patch.form.and_then(|form| form.cylinder()) else { return false };
        if round.sense < 0.0 || (round.radius - self.thickness).abs() > FIT {
            return !self.faces_behind(index).is_empty();
        }
        // With no inner radius it has a crease for its inner face, or is a hem that is pressed shut. A rounded edge of
        // this radius has neither.
        let is_crease = |border: &Border| border.stations.iter().all(|it| round.spoke(it.point).length() <= 2.0 * FIT);
        let near = || self.body.patches.iter().filter(|other| other.is_near(patch, self.thickness));
        let hinges = || patch.borders.iter().filter(|border| is_smooth(self.body, index, border));
        let spokes = || hinges().map(|border| round.spoke(border.middle()));
        near().any(|other| other.borders.iter().any(is_crease))
            || spokes().any(|a| spokes().any(|b| (a + b).length() <= 2.0 * FIT))
    }

    /// The faces of the other skin that lie behind a face, each with a point that lies over both.
    fn faces_behind(&self, index: usize) -> Vec<(usize, Point3)> {
        let (own, thickness) = (&self.body.patches[index], self.thickness);
        let Some(form) = own.form else { return Vec::new() };
        let slack = 2.0 * (FIT + self.body.mesh.tolerance);
        let depths = [thickness - slack, thickness + slack];
        let behind = |(index, other): (usize, &Patch)| {
            let is_alike = other.form?.cylinder().is_some() == form.cylinder().is_some();
            if !is_alike
                || !own.is_near(other, thickness + slack)
                || !other.samples.iter().all(|sample| form.holds(*sample, thickness))
            {
                return None;
            }
            let (small, large) = if own.area < other.area { (own, other) } else { (other, own) };
            let over = small.inner_samples().find(|sample| large.exit(*sample, depths).is_some());
            let over = over.or_else(|| large.inner_samples().find(|sample| small.exit(*sample, depths).is_some()));
            Some((index, over?.point))
        };
        self.body.patches.iter().enumerate().filter_map(behind).collect()
    }
}

/// Whether a plane or a cylinder runs on from a face without a crease.
fn is_smooth(body: &Body, face: usize, border: &Border) -> bool {
    let forms = body.patches[face].form.zip(body.patches[border.neighbour].form);
    forms.is_some_and(|(own, other): (Form, Form)| {
        // On a tiny radius, the least error of a vertex turns the normal a long way.
        let play = |form: Form| form.cylinder().map_or(0.0, |round| (FIT / round.radius).min(MOST_PLAY));
        let limit = SMOOTH + play(own).max(play(other));
        border.stations.iter().all(|it| own.normal(it.point).distance(other.normal(it.point)) <= limit)
    })
}

fn first_anchor(body: &Body, seed: usize) -> Result<Anchor, Refusal> {
    let sample = *body.patches[seed].samples.first().ok_or(Refusal::NotSheet)?;
    let sideways = [Point3::new(0.0, 1.0, 0.0), Point3::new(0.0, 0.0, 1.0)].map(|axis| axis.cross(sample.normal));
    let x = sideways[usize::from(sideways[1].length() > sideways[0].length())].unit();
    Ok(Anchor { point: sample.point, flat: Point::default(), x, y: sample.normal.cross(x) })
}

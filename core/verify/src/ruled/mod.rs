//! Proves a beam or jet that tilts, and parts whose edges lean, over the sheet's whole thickness.
//!
//! The jet is a cylinder about its axis, and each stroke knows where that axis meets both faces. The flat checks take
//! the top face with the upright strokes; what leans, be it stroke or wall, is measured in space. Nothing is offset.

pub(crate) mod aim;
mod approach;
mod gouges;
mod patch;
mod reach;
pub(crate) mod section;
mod sweep;
#[cfg(test)]
mod tests;
mod uncut;
mod walls;

pub(crate) use uncut::TWIST_DEPTH;
pub(crate) use walls::RuledPart;

use crate::copy::{CopyFindings, PartCopy};
use crate::findings::{FindingText, Findings};
use crate::planned_features::PlannedFeatures;
use crate::stroke::{Effect, Leg, Stroke, thickness};
use crate::target::Target;
use crate::{Case, Sheet, Tilt, coverage, gouge, tolerance_of};
use approach::Approach;
use kerfline_geometry::{Affine, Bounds, Kinematics, Segment, SegmentIndex};
use kerfline_model::{Cut, Diagnostic, Flat, Part, Point, Point3, Process, Result, Role, keys};
use patch::Patch;
use sweep::Sweep;
use walls::Walls;

/// Each step of the proof may err by this share of the tolerance.
const RESOLUTION_SHARE: f64 = 0.05;
/// A kerf must be this many tolerances wide, or a jet that cuts a wall could not be told from one that crosses it.
const LEAST_KERF: f64 = 3.0;
/// Along one move, the jet may come to cut through this many times as much material as its feed is meant for.
const FEED_SPREAD: f64 = 1.06;
/// Feeds that differ by fewer millimetres a minute are the same.
const SAME_FEED: f64 = 1e-3;

/// A sheet on which the tool or some edge leans.
#[derive(Clone)]
pub struct Slab {
    pub thickness: f64,
    /// In millimetres.
    resolution: f64,
    /// The tangent of the most that the machine can lean to every side.
    steepest: f64,
}

/// The first part with a leaning edge, and whether the program leans.
fn leaning(case: Case<'_>) -> (Option<&Part>, bool) {
    let is_ruled = |part: &&Part| part.flat().is_some() && keys::RULED_EDGE.read_all(*part).next().is_some();
    let is_beam = crate::is_flat(case) && case.setup.machine.process != Process::Mill;
    let leans = is_beam && Tilt::of(case.setup, case.motion).is_some_and(|tilt| tilt.leans());
    (case.sheet.parts.iter().find(is_ruled), leans)
}

/// Why a case in which something leans cannot be proved.
pub fn refusal(case: Case) -> Option<Diagnostic> {
    let (part, leans) = leaning(case);
    let least_kerf = LEAST_KERF * tolerance_of(case.setup);
    let (message, hint) = match part {
        None if !leans => return None,
        Some(part) if case.setup.machine.process == Process::Mill => (
            format!("{} has leaning edges, and a mill is not verified against those", part.label()),
            "cut it with a beam or jet that tilts, or keep its edges upright",
        ),
        _ if thickness(case.setup, case.sheet).is_none_or(|it| it <= 0.0) => {
            ("tilted cuts cannot be verified without the material's thickness".into(), "give it in the job")
        }
        _ if case.setup.kerf() < least_kerf => (
            format!("tilted cuts cannot be verified with a kerf of less than {least_kerf:.3} mm at this tolerance"),
            "give the tool its kerf, or the job a finer `tolerance`",
        ),
        _ => return None,
    };
    Some(Diagnostic::error("unverified", message).hint(hint))
}

impl Slab {
    /// None if nothing leans, or if the case has a [`refusal`] for want of a thickness.
    pub fn of(case: Case) -> Option<Self> {
        let (part, leans) = leaning(case);
        let thickness = thickness(case.setup, case.sheet).filter(|&it| it > 0.0 && (leans || part.is_some()))?;
        let degrees = Kinematics::of(&case.setup.machine).map_or(0.0, |machine| machine.greatest_tilt_deg());
        let steepest = degrees.to_radians().min(aim::GRAZING.acos()).tan();
        Some(Self { thickness, resolution: RESOLUTION_SHARE * tolerance_of(case.setup), steepest })
    }

    /// None if the machine has no rotary axes.
    pub fn aimed<'a>(&self, case: Case, legs: &[Leg<'a>]) -> Option<Vec<Leg<'a>>> {
        Tilt::of(case.setup, case.motion).map(|tilt| aim::aimed(case.setup, legs, &tilt, self))
    }

    /// From where an axis meets the top to where it meets the underside.
    fn drift(&self, axis: Point3) -> Point {
        -axis.xy() * (self.thickness / axis.z.max(aim::GRAZING))
    }

    /// The least and the most times the sheet's thickness that a move with these drifts may be taken to cut through.
    fn secants(&self, [start, end]: [Point; 2]) -> [f64; 2] {
        let steepest = (start.length().max(end.length()) / self.thickness).hypot(1.0);
        [(steepest / FEED_SPREAD).max(1.0), steepest]
    }

    /// The feed of the upright cut that a planned move stands for: of those that it may, the nearest to the tool's `own`.
    pub fn upright_feed(&self, cut: &Cut, index: usize, own: f64) -> f64 {
        let [least, most] = self.secants(self.planned_drift(cut, index)).map(|it| it * cut.moves[index].feed);
        let nearest = own.max(least).min(most);
        if (nearest - own).abs() < SAME_FEED { own } else { nearest }
    }

    fn planned_drift(&self, cut: &Cut, index: usize) -> [Point; 2] {
        [index.saturating_sub(1), index].map(|at| cut.tool_axes.get(at).map_or(Point::default(), |&it| self.drift(it)))
    }

    /// Round all that a stroke sweeps, seen from above.
    pub fn shadow(&self, stroke: &Stroke) -> Bounds {
        stroke.path.bounds().joined(stroke.at_level(1.0).bounds()).grown(self.widest_radius(stroke))
    }

    /// The longer half axis of the jet's section.
    pub fn widest_radius(&self, stroke: &Stroke) -> f64 {
        stroke.radius * (stroke.greatest_drift() / self.thickness).hypot(1.0)
    }

    /// Says where a level is, for a message.
    pub fn place(&self, level: f64) -> String {
        match level {
            0.0 => " on the top face".into(),
            1.0 => format!(" on the underside, {:.3} mm below the top", self.thickness),
            _ => format!(" at {:.3} mm below the top", level * self.thickness),
        }
    }

    /// Gives where a leaning stroke comes within its radius of the upright walls along `edges`.
    pub fn meeting<'a>(&'a self, edges: &SegmentIndex, tolerance: f64) -> impl Fn(&Stroke) -> Option<Point> + use<'a> {
        let walls = Walls::upright(edges, self);
        move |stroke| {
            let mut jets = patches_of(stroke.path, stroke.drift, self).filter(|_| stroke.leans());
            jets.find_map(|jet| walls.approach(self, jet, stroke.radius - tolerance)).map(|it| it.point)
        }
    }
}

/// Only an upright move may be an arc.
fn patches_of(path: Segment, drift: [Point; 2], slab: &Slab) -> impl Iterator<Item = Patch> + use<> {
    Patch::upright(path, slab.resolution).map(move |it| Patch { under: [0, 1].map(|at| it.top[at] + drift[at]), ..it })
}

/// The target of a part's top face, with its ruled edges if it has any.
pub fn target<'a>(case: Case, part: &'a Part, flat: &Flat, planned_features: &PlannedFeatures) -> Result<Target<'a>> {
    let edges = walls::ruled_edges(part, flat)?;
    if edges.is_empty() {
        return Ok(Target::new(case, part, flat, planned_features));
    }
    let top = walls::face(flat, &edges, 0.0);
    let target = Target::new(case, part, &top, planned_features);
    let ruled = RuledPart::new(&edges, &top, &target, tolerance_of(case.setup));
    Ok(Target { bounds: target.bounds.joined(ruled.bounds()), ruled: Some(ruled), ..target })
}

/// A part over the sheet's whole thickness.
struct Solid<'a> {
    slab: &'a Slab,
    top: &'a SegmentIndex,
    ruled: Option<&'a RuledPart>,
    upright: Walls,
}

impl Solid<'_> {
    fn walls(&self) -> impl Iterator<Item = &Walls> {
        self.ruled.map(|ruled| &ruled.leaning).into_iter().chain([&self.upright])
    }

    /// Whether a point of the top face lies in it.
    fn holds(&self, point: Point) -> bool {
        self.top.winding(point) != 0
    }

    /// Where a jet's axis comes nearest, if that is within `limit` or inside. One that meets no wall is inside at
    /// all levels or at none.
    fn approach(&self, jet: Patch, limit: f64) -> Option<Approach> {
        let approaches = self.walls().filter_map(|walls| walls.approach(self.slab, jet, limit));
        let inside = || self.holds(jet.top[0]).then_some(Approach { distance: 0.0, level: 0.0, point: jet.top[0] });
        approaches.min_by(|a, b| a.distance.total_cmp(&b.distance)).or_else(inside)
    }
}

/// Finds one copy's gouges and uncut walls. Gives it back with the upright strokes, which alone can make its features.
pub fn check<'a>(copy: &PartCopy<'a>, slab: &Slab, copy_findings: &mut CopyFindings) -> PartCopy<'a> {
    let (target, tolerance) = (copy.target, copy.sheet.tolerance);
    let edges = target.ruled.as_ref().map_or(&target.boundary, |ruled| &ruled.upright);
    let upright = Walls::upright(&edges.index, slab);
    let solid = Solid { slab, top: &target.boundary.index, ruled: target.ruled.as_ref(), upright };
    let with = |change: &dyn Fn(&Stroke) -> Option<Stroke>| PartCopy {
        strokes: copy.strokes.iter().filter_map(|(index, stroke)| Some((*index, change(stroke)?))).collect(),
        tabs: copy.tabs.clone(),
        ..*copy
    };
    let flat = with(&|stroke| Some(*stroke).filter(|it| !it.leans()));
    gouge::check(&flat, copy_findings);
    gouges::check(copy, &solid, &mut copy_findings.gouges);
    // At every height, a jet that leans a little cuts all that a narrower upright one does.
    let narrowed = |it: &Stroke| Stroke { radius: it.radius - it.greatest_drift(), ..*it };
    coverage::check(&with(&|it| Some(narrowed(it)).filter(|it| it.radius > -tolerance)), edges, copy_findings);
    uncut::check(copy, &solid, &sweeps(copy, slab), copy_findings);
    flat
}

/// The through cuts near a copy that has ruled edges, and then the planned tabs.
fn sweeps(copy: &PartCopy, slab: &Slab) -> Vec<Sweep> {
    let (mut sweeps, case) = (Vec::new(), copy.sheet.case);
    if copy.target.ruled.is_none() {
        return sweeps;
    }
    for (index, stroke) in copy.strokes.iter().filter(|(_, stroke)| stroke.effect == Effect::Through) {
        let mut odometer = stroke.odometer;
        for patch in patches_of(stroke.path, stroke.drift, slab) {
            let start = odometer;
            odometer += patch.top[0].distance(patch.top[1]).max(patch.under[0].distance(patch.under[1]));
            sweeps.push(Sweep::new(patch, stroke.radius, Some((*index, [start, odometer])), slab));
        }
    }
    let to_part = copy.to_sheet.inverse().unwrap_or(Affine::IDENTITY);
    for cut in case.plan.cuts.iter().filter(|_| !copy.sheet.tab_paths.segments().is_empty()) {
        let radius = case.setup.tools.get(cut.tool as usize).map_or(0.0, |tool| tool.diameter / 2.0);
        for (index, (from, step)) in cut.steps().enumerate().filter(|(_, (_, step))| step.role == Role::Tab) {
            let drift = slab.planned_drift(cut, index);
            let patches = patches_of(Segment::of_move(from, step.to, step.shape), drift, slab);
            sweeps.extend(patches.map(|patch| Sweep::new(patch.transformed(to_part), radius, None, slab)));
        }
    }
    sweeps
}

/// Refuses a beam whose cut cannot be told.
pub fn check_wild_moves(sheet: &Sheet, findings: &mut Findings) {
    let Some(tilt) = Tilt::of(sheet.case.setup, sheet.case.motion) else { return };
    let mut lit = sheet.legs.iter().filter(|leg| leg.is_lit());
    if let Some((leg, what)) = lit.find_map(|leg| Some((leg, aim::wildness(&tilt, leg.index)?))) {
        let message = format!("the tool is on while it {what}");
        findings.error("wrong-tilt", || FindingText::at(leg, message, "correct the words of the rotary axes"));
    }
}

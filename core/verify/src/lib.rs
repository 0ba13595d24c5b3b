//! Proves the motion read back from a program against the parts that it should make.
//!
//! The checks keep their own geometry wherever sharing the planners' would hide a fault in it. They measure exact
//! distances between lines and arcs, and offset no contour. They sweep the tool against a model's triangles, and
//! find its top and its silhouette on a grid of their own. Do not replace these with the offsets, silhouettes or
//! mesh sections of `kerfline_geometry`. Only primitives, spatial indexes, union-find and `Faces` are shared.

mod beam;
mod bevels;
mod blank;
mod cavities;
mod claims;
mod copy;
mod coverage;
mod depths;
mod drawn;
mod edges;
mod engraving;
mod fidelity;
mod filament;
mod findings;
mod gouge;
mod holding;
mod keep_out;
mod layout;
mod limits;
mod loose;
mod marks;
mod measure;
mod messages;
mod moved;
mod order;
mod pieces;
mod planned_features;
mod planned_paths;
mod process;
mod remarks;
mod retrace;
mod ruled;
mod solid;
mod spans;
mod stroke;
mod tabs;
mod target;
#[cfg(test)]
mod tests;
mod tilt;
mod tool_handling;
mod verdict;

pub use bevels::ruled_edge_fault;
pub use blank::blank_fault;
pub use claims::{Claim, Standing};
pub use engraving::{DoseMap, Engraving, is_engraving};
pub use fidelity::check_parts;
pub use filament::layers_fault;
pub use layout::check_layout;
pub use measure::{Statistics, measure};
pub use moved::largest_move;
pub use solid::{Simulation, wanted_mesh_error};
pub use stroke::{Effect, Stroke};
pub use tilt::{Stance, Tilt};
pub use verdict::Verdict;

use claims::{Ledger, Property};
use copy::{CopyFindings, PartCopy};
use engraving::Engraved;
use findings::Findings;
use kerfline_geometry::{BoxIndex, PolylineExt, SegmentIndex};
use kerfline_model::extras::ExtraStore;
use kerfline_model::{Diagnostic, Motion, MoveShape, Placement, Point, Process, Result, Setup, SheetLayout, Toolpath};
use messages::CopyResult;
use planned_features::PlannedFeatures;
use planned_paths::PlannedPaths;
use rayon::prelude::*;
use ruled::Slab;
use std::sync::OnceLock;
use stroke::Leg;
use target::Target;

/// No check is finer than this many millimetres.
const LEAST_TOLERANCE: f64 = 1e-4;
/// No machine moves this many millimetres from its origin.
const FURTHEST: f64 = 1e9;

/// One sheet's program, and what it is held against.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub setup: &'a Setup,
    pub sheet: &'a SheetLayout,
    pub motion: &'a Motion,
    /// Trusted only for what no program says: where tabs, edge starts and deliberate overcuts are
    /// meant to be, and the tools and depths of marks that the job leaves to the strategy.
    pub plan: &'a Toolpath,
    /// The program's file name, for messages.
    pub program: &'a str,
}

/// A case with all that the checks share.
struct Sheet<'a> {
    case: Case<'a>,
    tolerance: f64,
    legs: Vec<Leg<'a>>,
    strokes: Vec<Stroke>,
    /// The box round the area that each stroke sweeps.
    swept: BoxIndex,
    tab_paths: SegmentIndex,
    planned_paths: OnceLock<PlannedPaths>,
    /// Its parts are neither models nor prints.
    is_flat: bool,
    /// These three are for flat parts where a beam or an edge leans.
    slab: Option<Slab>,
    aimed: Option<Vec<Leg<'a>>>,
    /// As `swept`, over the whole thickness.
    shadows: Option<BoxIndex>,
    /// What has been taken out of the case.
    engraved: Option<&'a Engraved<'a>>,
}

impl<'a> Sheet<'a> {
    fn new(case: Case<'a>, tabs: &[tabs::Tab]) -> Self {
        let (legs, slab) = (stroke::legs(case.motion), Slab::of(case));
        let aimed = slab.as_ref().and_then(|slab| slab.aimed(case, &legs));
        // A model has a simulation of its own, so only keep-out areas are held against its strokes.
        let has_strokes = is_flat(case) || !case.sheet.stock.keep_out.is_empty();
        let strokes = if has_strokes {
            stroke::strokes(case, aimed.as_ref().unwrap_or(&legs), slab.as_ref())
        } else {
            Vec::new()
        };
        let indexed = if is_flat(case) { &strokes[..] } else { &[] };
        Self {
            case,
            tolerance: tolerance_of(case.setup),
            swept: BoxIndex::new(indexed.iter().map(|stroke| stroke.path.bounds().grown(stroke.radius))),
            tab_paths: SegmentIndex::new(tabs.iter().flat_map(|tab| tab.paths())),
            planned_paths: OnceLock::new(),
            is_flat: is_flat(case),
            shadows: slab.as_ref().map(|slab| BoxIndex::new(strokes.iter().map(|stroke| slab.shadow(stroke)))),
            engraved: None,
            slab,
            aimed,
            legs,
            strokes,
        }
    }

    /// The legs, with those of a burning beam where its axis meets the top.
    fn aimed_legs(&self) -> &[Leg<'a>] {
        self.aimed.as_ref().unwrap_or(&self.legs)
    }

    /// The beam is on in the program, for a fill or a picture.
    fn engraves(&self, leg: &Leg) -> bool {
        self.engraved.is_some_and(|engraved| engraved.steps[leg.index])
    }

    fn is_mill(&self) -> bool {
        self.case.setup.machine.process == Process::Mill
    }

    /// Whether `stroke` cuts as the tool with this index does. A beam's program need not name its tool.
    fn uses(&self, stroke: &Stroke, tool: usize) -> bool {
        let tools = &self.case.setup.tools;
        !self.is_mill() || tools.get(tool).is_some_and(|tool| planned_features::are_alike(&tools[stroke.tool], tool))
    }

    fn planned_paths(&self) -> &PlannedPaths {
        self.planned_paths.get_or_init(|| PlannedPaths::new(self.case.plan, self.tolerance))
    }
}

fn is_flat(case: Case) -> bool {
    !solid::is_solid(case) && !filament::is_printed(case)
}

fn tolerance_of(setup: &Setup) -> f64 {
    setup.tolerance.max(LEAST_TOLERANCE)
}

/// The moves of a program that act on the material, in order. None if [`verify`] could not follow it.
pub fn strokes(case: Case) -> Vec<Stroke> {
    if unreadable(case).is_some() {
        return Vec::new();
    }
    let (legs, slab) = (stroke::legs(case.motion), Slab::of(case));
    let aimed = slab.as_ref().and_then(|slab| slab.aimed(case, &legs));
    stroke::strokes(case, &aimed.unwrap_or(legs), slab.as_ref())
}

/// The program is proven if none of the findings is an error. A sheet with fills or pictures needs [`examine_with`].
pub fn verify(case: Case) -> Vec<Diagnostic> {
    examine(case).findings
}

/// As [`verify`], with what is proved, and what the program makes of a model's stock.
///
/// The program is taken to be as its post wrote it. For one that may have been edited, see [`Verdict::hold_to_post`].
pub fn examine(case: Case) -> Verdict {
    examine_meshed(case, 0.0)
}

/// As [`examine`], for models whose true faces lie up to `mesh_error` from their meshes, on either side.
pub fn examine_meshed(case: Case, mesh_error: f64) -> Verdict {
    judge(case, mesh_error, None)
}

/// As [`examine_meshed`], with what the references of the case lead to. Only this proves fills and pictures.
pub fn examine_with(case: Case, mesh_error: f64, extras: &ExtraStore) -> Verdict {
    judge(case, mesh_error, Some(extras))
}

fn judge(case: Case, mesh_error: f64, extras: Option<&ExtraStore>) -> Verdict {
    let verdict = match (unreadable(case).or_else(|| unprovable(case)), extras) {
        (Some(refusal), _) => Err(refusal),
        _ if !is_flat(case) => prove_models(case, mesh_error),
        (None, Some(extras)) => engraving::divide(case, extras, prove),
        (None, None) => engraving::needs_extras(case).map_or_else(|| prove(case, None), Err),
    };
    verdict.unwrap_or_else(|refusal| Verdict::new(case, vec![refusal], Ledger::default(), Vec::new()))
}

fn unreadable(case: Case) -> Option<Diagnostic> {
    if case.setup.tools.is_empty() {
        return Some(Diagnostic::error("unverified", "the job has no tool").hint("give it one"));
    }
    let wild = case.motion.steps.iter().find(|step| {
        let bulge = if let MoveShape::Arc(bulge) = step.shape { bulge } else { 0.0 };
        ![step.to.x, step.to.y, step.to.z, bulge].iter().all(|value| value.abs() < FURTHEST)
    })?;
    Some(
        Diagnostic::error("overtravel", "the move goes beyond any machine")
            .on_line(wild.line)
            .hint("correct its numbers"),
    )
}

fn unprovable(case: Case) -> Option<Diagnostic> {
    let refusal = |message: String, hint: &str| Some(Diagnostic::error("unverified", message).hint(hint));
    let has_outline =
        |part: &kerfline_model::Part| part.flat().is_some_and(|flat| flat.outline.path.segment_count() > 0);
    if let Some(part) = case.sheet.parts.iter().find(|part| !has_outline(part) && is_flat(case)) {
        let message = format!("{} is not a flat part, nor one of a mill's sheet of models", part.label());
        return refusal(
            message,
            "give drawings and models jobs of their own, and models a mill with a finishing stage",
        );
    }
    if case.sheet.placements.iter().any(|placement| placement.part as usize >= case.sheet.parts.len()) {
        return refusal("the layout places a part that it does not hold".into(), "nest the job again");
    }
    let needs_thickness = case.setup.machine.process == Process::Mill && !solid::is_solid(case);
    if needs_thickness && stroke::thickness(case.setup, case.sheet).is_none() {
        return refusal("depths cannot be verified without the material's thickness".into(), "give it in the job");
    }
    ruled::refusal(case)
}

/// Fails if an attribute that it needs is missing or cannot be read.
fn prove_models(case: Case, mesh_error: f64) -> Result<Verdict> {
    let (mut findings, mut ledger) = (Findings::default(), Ledger::default());
    let for_all = || {
        let sheet = Sheet::new(case, &[]);
        limits::check(&sheet, &mut findings, &mut ledger);
        process::check(&sheet, &mut findings, &mut ledger).map(|departures| (sheet, departures))
    };
    let (checked, print) = rayon::join(for_all, || filament::is_printed(case).then(|| filament::check(case)));
    let (sheet, departures) = checked?;
    if let Some(enter) = print.transpose()? {
        enter(&mut findings, &mut ledger);
        return Ok(Verdict::new(case, findings.finish(), ledger, departures));
    }
    tool_handling::check(&sheet, &mut findings);
    drop(sheet);
    let (simulation, load, completeness) = solid::check(case, mesh_error, &mut findings)?;
    solid::enter(load, completeness, &mut ledger);
    Ok(Verdict { simulation: Some(simulation), ..Verdict::new(case, findings.finish(), ledger, departures) })
}

fn prove(case: Case, engraved: Option<&Engraved>) -> Result<Verdict> {
    let tabs = tabs::planned(case.plan);
    let (sheet, mut ledger) = (Sheet { engraved, ..Sheet::new(case, &tabs) }, Ledger::default());
    let mut findings = Findings::default();
    tool_handling::check(&sheet, &mut findings);
    limits::check(&sheet, &mut findings, &mut ledger);
    let mut departures = process::check(&sheet, &mut findings, &mut ledger)?;
    if sheet.is_mill() {
        depths::check(&sheet, &mut findings, &mut ledger);
    }
    let targets: Vec<Target> = (case.sheet.parts.par_iter().zip(PlannedFeatures::of_parts(case)))
        .filter_map(|(part, planned_features)| Some(ruled::target(case, part, part.flat()?, &planned_features)))
        .collect::<Vec<_>>()
        .into_iter()
        .collect::<Result<_>>()?;
    let mut copies: Vec<CopyResult> =
        case.sheet.placements.par_iter().map(|at| prove_copy(&sheet, &targets, at)).collect();
    let cores: Vec<Point> = copies.iter().map(|copy| copy.to_sheet.point(copy.target.core)).collect();
    let mut ringed = loose::freed_at(&sheet, &cores);
    if let Some(slab) = &sheet.slab {
        ledger.check(&[Property::TiltedWork]);
        ruled::check_wild_moves(&sheet, &mut findings);
        ruled::section::check_underside((&sheet, slab), &copies, &mut ringed, &mut findings);
    }
    for (copy, ringed) in copies.iter_mut().zip(ringed) {
        // A whole layout does not come loose as one, and `drawn` checks its lines one by one.
        let ringed = ringed.filter(|_| !copy.target.follows_lines);
        copy.freed =
            ringed.into_iter().chain(copy.copy_findings.outline_closed).reduce(|a, b| if b < a { b } else { a });
    }
    messages::report(&sheet, &copies, &mut findings);
    order::check(&sheet, &copies, &mut findings);
    drawn::check(&sheet, &copies, &mut findings);
    retrace::check(&sheet, &copies, &mut findings);
    let holds = match &sheet.slab {
        Some(slab) => ruled::section::check_holding((&sheet, slab), &copies, &mut findings),
        None => holding::check(&sheet, &tabs, &copies, &mut findings),
    };
    match holds {
        true => ledger.check(&[Property::Holding]),
        false => {
            ledger.assume(Property::Holding, "the job asks for no tabs, so the table holds the parts that are cut free")
        }
    }
    let engraving = engraved.map(|it| it.check((&sheet, &copies), &mut findings, &mut ledger)).transpose()?;
    let (engraving, more) = engraving.unzip();
    departures.extend(more.into_iter().flatten());
    let mut all = findings.finish();
    all.extend(remarks::summed_up(&sheet, &copies));
    ledger.check(&[Property::Gouges, Property::Completeness, Property::Order]);
    ledger.assume(Property::Drawing, "each layer was taken for what its author meant");
    Ok(Verdict { engraving, ..Verdict::new(case, all, ledger, departures) })
}

fn prove_copy<'a>(sheet: &'a Sheet<'a>, targets: &'a [Target<'a>], placement: &Placement) -> CopyResult<'a> {
    let (part, target) = (placement.part as usize, &targets[placement.part as usize]);
    let (copy, mut copy_findings) = (PartCopy::new(sheet, target, placement.pose), CopyFindings::default());
    let upright = sheet.slab.as_ref().map(|slab| ruled::check(&copy, slab, &mut copy_findings));
    if upright.is_none() {
        gouge::check(&copy, &mut copy_findings);
        coverage::check(&copy, &target.boundary, &mut copy_findings);
    }
    let upright = upright.as_ref().unwrap_or(&copy);
    if !target.lines.chains.is_empty() {
        coverage::check(upright, &target.lines, &mut copy_findings);
    }
    cavities::check(upright, &mut copy_findings);
    CopyResult { target, part, to_sheet: copy.to_sheet, copy_findings, freed: None }
}

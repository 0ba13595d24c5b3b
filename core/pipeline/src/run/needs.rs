//! What the parts need of the pipeline, so that a stage which it lacks is named before the verifier speaks.

use super::programs::Work;
use crate::Job;
use crate::job::{Stage, provides};
use kerfline_geometry::PolylineExt;
use kerfline_model::extras::{Capability, ExtraStore};
use kerfline_model::{
    Body, Contour, CutKind, Description, Diagnostic, Flat, Kind, Operation, Part, Process, Provision, Setup, Severity,
    keys,
};

/// What comes of doing without each, and the verifier's error that then follows.
const LACKS: [(Provision, &str, Option<&str>); 11] = [
    (Provision::Parts, "this drawing's curves are not joined into parts", None),
    (Provision::Edges, "outlines and holes are not cut", Some("uncut-edge")),
    (Provision::Marks, "marks are not made", Some("missing-mark")),
    (Provision::DrillHoles, "drill holes are not made", Some("missing-drill-hole")),
    (Provision::Pockets, "pockets are not cleared", Some("uncleared-pocket")),
    (Provision::Passes, "cuts are deeper than the tool's `step_down`", Some("step-down")),
    (Provision::Order, "the order of the cuts and their starts are not chosen", Some("cut-after-freed")),
    (Provision::Leads, "each cut is pierced on the part's edge", None),
    (Provision::Tabs, "the tabs that the job places are not left", None),
    (Provision::Bevels, "this bevel is not made", None),
    (Provision::SlopedEdges, "sloped edges would be cut upright", None),
];

/// The warning that names the stage for `provision`.
pub(super) fn lacks(job: &Job, provision: Provision) -> Diagnostic {
    let effect = LACKS.iter().find(|lack| lack.0 == provision).map_or("", |lack| lack.1);
    job.providers.lacks(|plugin| provides(plugin, provision), effect)
}

/// An error for each solid that is still a model, in a pipeline that can only cut flat parts.
pub(super) fn unflattened(job: &Job, parts: &[Part], store: &ExtraStore) -> Vec<Diagnostic> {
    let is_for_flats = job.stages.of_kind(Kind::Strategy).all(|it| Provision::of(&it.plugin.description).is_some());
    let is_solid = |part: &&Part| {
        matches!(part.body, Body::Mesh(_))
            && super::extras::any_has(std::slice::from_ref(part), Capability::Solids, store)
    };
    let error = |part: &Part| {
        let Diagnostic { code, message, hint, .. } = job.providers.lacks_flattening(&job.stages.pipeline)?;
        Some(Diagnostic { hint, ..Diagnostic::error(&code, message) }.in_file(&part.file))
    };
    parts.iter().filter(|_| is_for_flats).filter(is_solid).filter_map(error).collect()
}

fn is_provided(job: &Job, provision: Provision) -> bool {
    job.stages.pipeline.iter().chain([&job.stages.post]).any(|stage| stage.provides(provision))
}

/// What is known before anything is planned. It is an error only where the program could not pass, and a plugin that
/// does not say what it provides may provide anything.
pub(super) fn unmet(job: &Job, setup: &Setup, parts: &[Part]) -> Vec<Diagnostic> {
    let says = |stage: &Stage| Provision::of(&stage.plugin.description).is_some();
    let is_proved = job.stages.reader.is_some();
    let severity = |is_certain: bool| match is_certain && is_proved && says(&job.stages.post) {
        true => Severity::Error,
        false => Severity::Warning,
    };
    if job.stages.of_kind(Kind::Strategy).next().is_none() {
        // A post that draws the parts needs no toolpath.
        if !is_proved || !says(&job.stages.post) {
            return Vec::new();
        }
        let lack = match parts.iter().any(|part| part.flat().is_some()) {
            true => lacks(job, Provision::Edges),
            false => {
                job.providers.lacks(|it| it.kind == Kind::Strategy && Provision::of(it).is_none(), "no path is planned")
            }
        };
        return vec![Diagnostic { severity: Severity::Error, ..lack }];
    }
    if !job.stages.pipeline.iter().filter(|stage| stage.kind() >= Kind::Strategy).all(says) {
        return Vec::new();
    }
    let needs: Vec<(Provision, bool)> = parts.iter().flat_map(|part| needs_of(part, setup)).collect();
    let mut found: Vec<Diagnostic> = Vec::new();
    for (provision, ..) in LACKS.into_iter().filter(|lack| !is_provided(job, lack.0)) {
        let Some(is_certain) = needs.iter().filter(|need| need.0 == provision).map(|need| need.1).max() else {
            continue;
        };
        found.push(Diagnostic { severity: severity(is_certain), ..lacks(job, provision) });
    }
    found
}

/// Each with whether a program without it is sure to be refused.
fn needs_of(part: &Part, setup: &Setup) -> Vec<(Provision, bool)> {
    let Some(flat) = part.flat() else { return Vec::new() };
    let process = setup.machine.process;
    let is_cut_out = flat.layer_of(&flat.outline).operation == Operation::Cut;
    let burns_a_pierce = matches!(process, Process::Plasma | Process::Oxyfuel | Process::Waterjet);
    let mut needs = Vec::from_iter(
        [
            is_cut_out.then_some((Provision::Edges, true)),
            (is_cut_out && burns_a_pierce && setup.tools[0].lead > 0.0).then_some((Provision::Leads, false)),
            keys::TABS.get(part).is_some_and(|places| !places.is_empty()).then_some((Provision::Tabs, false)),
            keys::STARTS.get(part).is_some_and(|places| !places.is_empty()).then_some((Provision::Order, false)),
        ]
        .into_iter()
        .flatten(),
    );
    for contour in flat.boundaries().chain(&flat.features) {
        match flat.layer_of(contour).operation {
            Operation::Mark => needs.push((Provision::Marks, true)),
            _ if process != Process::Mill => continue,
            Operation::Drill => needs.push((Provision::DrillHoles, admits_a_tool(contour, setup))),
            Operation::Pocket => needs.push((Provision::Pockets, admits_a_tool(contour, setup))),
            _ => {}
        }
        if process == Process::Mill && is_too_deep(flat, contour, setup) {
            needs.push((Provision::Passes, std::ptr::eq(contour, &flat.outline) || admits_a_tool(contour, setup)));
        }
    }
    needs
}

/// The verifier excuses what no tool can enter. Twice the area over the perimeter is a circle's radius.
fn admits_a_tool(contour: &Contour, setup: &Setup) -> bool {
    let path = &contour.path;
    path.vertices.len() == 1 || (path.closed && 4.0 * path.area().abs() >= setup.kerf() * path.length())
}

fn is_too_deep(flat: &Flat, contour: &Contour, setup: &Setup) -> bool {
    let layer = flat.layer_of(contour);
    let thinnest = || setup.stock.iter().filter_map(|stock| stock.thickness).reduce(f64::min).or(setup.thickness);
    let depth = match layer.operation {
        Operation::Cut => thinnest(),
        Operation::Pocket | Operation::Mark => layer.depth,
        _ => None,
    };
    let step = setup.tools.get(layer.tool.unwrap_or(0) as usize).and_then(|tool| tool.step_down);
    depth.zip(step).is_some_and(|(depth, step)| depth > step + setup.tolerance)
}

/// The stages whose lack may be behind the verifier's `findings`.
pub(super) fn behind(job: &Job, sheets: &[Work], findings: &[Diagnostic]) -> Vec<Diagnostic> {
    let is_planned =
        |kinds: &[CutKind]| sheets.iter().flat_map(|it| &it.toolpath.cuts).any(|cut| kinds.contains(&cut.kind));
    let is_mill = job.setup.machine.process == Process::Mill;
    let is_lacking = |provision| match provision {
        _ if is_provided(job, provision) => false,
        Provision::Edges => !is_planned(&[CutKind::Outline, CutKind::Hole, CutKind::Shared, CutKind::Slit]),
        Provision::Marks => !is_planned(&[CutKind::Mark]),
        Provision::DrillHoles => is_mill && !is_planned(&[CutKind::Drill]),
        Provision::Pockets => is_mill && !is_planned(&[CutKind::Pocket]),
        _ => !is_planned(&[CutKind::Surface, CutKind::Deposit]),
    };
    let is_found = |code| findings.iter().any(|found| found.is_error() && Some(found.code.as_str()) == code);
    LACKS.into_iter().filter(|lack| is_found(lack.2) && is_lacking(lack.0)).map(|lack| lacks(job, lack.0)).collect()
}

/// The nester whose lack may be behind the faults of a layout.
pub(super) fn behind_layout(job: &Job, faults: &[Diagnostic]) -> Option<Diagnostic> {
    let nests = |plugin: &Description| plugin.kind == Kind::Nester && !keys::REFINES.is_set(plugin);
    let is_unnested = !job.stock.is_empty() && job.pins.is_empty() && !super::layout::is_nested(job);
    (is_unnested && faults.iter().any(Diagnostic::is_error))
        .then(|| job.providers.lacks(nests, "the parts are not fitted to the sheet"))
}

//! Runs those of the flat checks that concern more than one part at a level below the top.

use super::{Slab, walls};
use crate::copy::CopyFindings;
use crate::findings::Findings;
use crate::messages::CopyResult;
use crate::planned_features::PlannedFeatures;
use crate::stroke::{ProgramPoint, Stroke};
use crate::target::Target;
use crate::{Case, Sheet, holding, limits, loose, tabs};
use kerfline_geometry::{BoxIndex, SegmentIndex};
use kerfline_model::Point;

/// Round a bend, a tab is narrower on one face and wider on the other, so it is measured between them.
const MID_HEIGHT: f64 = 0.5;

/// Gives `check` the sheet and its tabs as they are at one level. The strokes keep their numbers.
fn at_level<T>(top: &Sheet, slab: &Slab, level: f64, check: impl FnOnce(&Sheet, &[tabs::Tab]) -> T) -> T {
    let mut plan = top.case.plan.clone();
    for cut in plan.cuts.iter_mut().filter(|cut| !cut.tool_axes.is_empty()) {
        let shift = |axis| (slab.drift(axis) * level).with_z(0.0);
        cut.start = cut.start + shift(cut.tool_axes[0]);
        cut.moves.iter_mut().zip(&cut.tool_axes).for_each(|(step, &axis)| step.to = step.to + shift(axis));
    }
    let strokes: Vec<Stroke> = top.strokes.iter().map(|it| Stroke { path: it.at_level(level), ..*it }).collect();
    let tabs = tabs::planned(&plan);
    let sheet = Sheet {
        case: Case { plan: &plan, ..top.case },
        tolerance: top.tolerance,
        legs: top.legs.last().copied().into_iter().collect(),
        swept: BoxIndex::new(strokes.iter().map(|stroke| stroke.path.bounds().grown(stroke.radius))),
        strokes,
        tab_paths: SegmentIndex::new(tabs.iter().flat_map(|tab| tab.paths())),
        planned_paths: Default::default(),
        is_flat: true,
        aimed: None,
        slab: Some(slab.clone()),
        shadows: None,
        engraved: None,
    };
    check(&sheet, &tabs)
}

/// Keeps the cuts on the sheet's underside too, and puts off each of `freed` until the ring round that copy has also
/// closed there.
pub fn check_underside(
    (top, slab): (&Sheet, &Slab),
    copies: &[CopyResult],
    freed: &mut [Option<ProgramPoint>],
    findings: &mut Findings,
) {
    let core = |copy: &CopyResult| {
        let under = copy.target.ruled.as_ref().and_then(|ruled| ruled.under_core);
        copy.to_sheet.point(under.unwrap_or(copy.target.core))
    };
    let cores: Vec<Point> = copies.iter().map(core).collect();
    let below = at_level(top, slab, 1.0, |sheet, _| {
        if !findings.has("off-sheet") {
            limits::check_cuts_on_stock(sheet, &slab.place(1.0), findings);
        }
        loose::freed_at(sheet, &cores)
    });
    for (above, below) in freed.iter_mut().zip(below) {
        *above = above.zip(below).map(|(above, below)| if below > above { below } else { above });
    }
}

/// As [`holding::check`], at mid-height.
pub fn check_holding((top, slab): (&Sheet, &Slab), copies: &[CopyResult], findings: &mut Findings) -> bool {
    if top.tab_paths.segments().is_empty() && holding::wanted(top, copies).is_empty() {
        return false;
    }
    let targets: Vec<Option<Target>> = (top.case.sheet.parts.iter())
        .map(|part| {
            let face = walls::face(part.flat()?, &walls::ruled_edges(part, part.flat()?).ok()?, MID_HEIGHT);
            Some(Target::new(top.case, part, &face, &PlannedFeatures::default()))
        })
        .collect();
    let halved = copies.iter().map(|copy| CopyResult {
        target: targets[copy.part].as_ref().unwrap_or(copy.target),
        part: copy.part,
        to_sheet: copy.to_sheet,
        copy_findings: CopyFindings { has_tab: copy.copy_findings.has_tab, ..CopyFindings::default() },
        freed: None,
    });
    let halved: Vec<CopyResult> = halved.collect();
    at_level(top, slab, MID_HEIGHT, |sheet, tabs| holding::check(sheet, tabs, &halved, findings))
}

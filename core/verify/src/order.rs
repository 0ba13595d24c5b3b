//! Checks that all work on a part is done before it comes loose.

use crate::Sheet;
use crate::copy::FeatureTiming;
use crate::edges::Feature;
use crate::findings::{FindingText, Findings};
use crate::messages::CopyResult;
use kerfline_model::Process;

/// A cut may run on for two kerfs and this many millimetres after its ring has closed, to finish its edge.
const RUN_ON: f64 = 2.0;

pub fn check(sheet: &Sheet, copies: &[CopyResult], findings: &mut Findings) {
    // The part that each run works on, and whether it works on others too.
    let mut served: Vec<Option<(usize, bool)>> =
        vec![None; sheet.strokes.last().map_or(0, |last| last.run as usize + 1)];
    for (number, copy) in copies.iter().enumerate() {
        for stroke in copy.copy_findings.work.iter().flat_map(|work| [work.first, work.last.stroke]) {
            let (first, others) = served[sheet.strokes[stroke].run as usize].get_or_insert((number, false));
            *others |= *first != number;
        }
    }
    let mut cuts_outline = vec![false; served.len()];
    for work in
        copies.iter().flat_map(|copy| &copy.copy_findings.work).filter(|work| work.spec.feature == Feature::Outline)
    {
        for stroke in [work.first, work.last.stroke] {
            cuts_outline[sheet.strokes[stroke].run as usize] = true;
        }
    }
    for (number, copy) in copies.iter().enumerate() {
        let Some(freed) = copy.freed else { continue };
        let closer = &sheet.strokes[freed.stroke];
        let is_outline = |work: &FeatureTiming| work.spec.feature == Feature::Outline;
        let is_late =
            |work: &&FeatureTiming| match is_outline(work) && sheet.strokes[work.last.stroke].run == closer.run {
                true => work.last.odometer > freed.odometer + 4.0 * closer.radius + RUN_ON,
                false => work.last.stroke > freed.stroke,
            };
        let late_stroke = |work: &FeatureTiming| if work.first > freed.stroke { work.first } else { work.last.stroke };
        let late = copy.copy_findings.work.iter().filter(is_late);
        let Some(work) = late.min_by_key(|work| (is_outline(work), late_stroke(work))) else { continue };
        let stroke = &sheet.strokes[late_stroke(work)];
        let text = |verb: &str, hint| FindingText {
            message: format!("{} is {verb} after line {} has cut the part free", copy.name(work.spec), closer.line),
            hint,
            line: stroke.line,
            point: stroke.path.start,
        };
        let by_another = served[closer.run as usize].is_some_and(|(first, others)| others || first != number);
        match sheet.case.setup.machine.process {
            Process::Mill if is_outline(work) && !by_another => {
                findings.warning("finished-loose", || text("finished", "hold the part with tabs or a vacuum table"));
            }
            // A knife's sheet is held flat all over, so that parts may touch; only a part's own outline comes last.
            Process::Knife if is_outline(work) || by_another => {}
            // With no kerf parts may touch too, and then their outlines close rings round each other in any order.
            _ if closer.radius == 0.0 && cuts_outline[closer.run as usize] && (is_outline(work) || by_another) => {}
            _ if is_outline(work) && !sheet.case.setup.common_line => findings.error("cut-after-freed", || {
                text("cut", "leave scrap between the kerfs with a wider spacing, or plan the cuts with `common_line`")
            }),
            _ => findings.error("cut-after-freed", || {
                text("cut", "cut marks, holes, shared edges and the parts inside holes before whatever frees them")
            }),
        }
    }
}

//! The `tool-changes` optimiser: gathers the drilling, pockets and marks of all strategies by tool.

use kerfline_sdk::*;
use kerfline_strategy_support::by_phase;
use kerfline_strategy_support::mill::require_mill;

pub struct ToolChanges;

impl PathOptimiser for ToolChanges {
    const ABOUT: About = About::new("tool-changes", "Lets each tool do all of its drilling, pockets and marks at once")
        .provides(&[])
        .understands(&[extras::Capability::ScanLines]);
    type Options = ();

    fn optimise(sheet: &SheetLayout, mut path: Toolpath, (): (), context: Context) -> Result<Toolpath> {
        require_mill(context.setup, "tool-changes")?;
        let (tools, cuts) = (&context.setup.tools, &mut path.cuts);
        if cuts.iter().all(|cut| cut.tool == cuts[0].tool) {
            return Ok(path);
        }
        let movable = movable(cuts, sheet.placements.len());
        // The tool that goes on to the other cuts comes last. Drills come first, while they have a flat top to start on.
        let others = cuts.iter().zip(&movable).filter(|(_, movable)| !**movable);
        let next = others.map(|(cut, _)| cut).min_by_key(|cut| cut.phase).map(|cut| cut.tool);
        let mut sequence: Vec<u32> = (0..tools.len() as u32).collect();
        sequence.sort_by_key(|&tool| (Some(tool) == next, tools[tool as usize].shape != ToolShape::Drill, tool == 0));
        for (cut, movable) in cuts.iter_mut().zip(movable) {
            let place = sequence.iter().position(|&tool| tool == cut.tool).filter(|_| movable);
            cut.phase = place.map_or(cut.phase.saturating_add(tools.len() as u32), |place| place as u32);
        }
        Ok(Toolpath { cuts: by_phase(path.cuts), ..path })
    }
}

/// Which cuts may go to the front: those that free nothing, and need no other tool's work before them.
fn movable(cuts: &[Cut], placements: usize) -> Vec<bool> {
    let bottom = |cut: &Cut| cut.moves.iter().map(|step| step.to.z).fold(cut.start.z, f64::min);
    let mut highest_floors = vec![f64::NEG_INFINITY; placements];
    for pocket in cuts.iter().filter(|cut| cut.kind == CutKind::Pocket) {
        for &own in &pocket.placements {
            highest_floors[own as usize] = highest_floors[own as usize].max(bottom(pocket));
        }
    }
    let mut movable: Vec<bool> = Vec::with_capacity(cuts.len());
    for cut in cuts {
        let suits = match cut.kind {
            CutKind::Drill | CutKind::Pocket => true,
            // A deeper mark may be meant for a pocket's floor.
            CutKind::Mark => cut.placements.iter().all(|&own| bottom(cut) > highest_floors[own as usize]),
            _ => false,
        };
        let is_movable_too =
            |&other: &u32| movable.get(other as usize) == Some(&true) && cuts[other as usize].tool == cut.tool;
        movable.push(suits && cut.after.iter().all(is_movable_too));
    }
    movable
}

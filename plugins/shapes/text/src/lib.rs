//! Sets text as curves, and labels parts.

mod label;
mod stage;
pub mod typeset;

use kerfline_sdk::{Setup, ToolShape};

/// The tool that marks letters on a mill, where their layer names none.
fn finest_vee(setup: &Setup) -> Option<u32> {
    let vees = (0..).zip(&setup.tools).filter(|(_, tool)| tool.shape == ToolShape::Vee);
    vees.min_by(|a, b| a.1.tip_angle_deg.total_cmp(&b.1.tip_angle_deg)).map(|(index, _)| index)
}

kerfline_sdk::export_plugins!(shape_processor: stage::SetText, shape_processor: label::Label);

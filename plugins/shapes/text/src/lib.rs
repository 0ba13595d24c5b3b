//! Sets text as curves, and labels parts.

mod label;
mod stage;
pub mod typeset;

kerfline_sdk::export_plugins!(shape_processor: stage::SetText, shape_processor: label::Label);

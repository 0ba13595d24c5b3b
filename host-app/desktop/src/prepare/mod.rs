//! The first mode: parts at the left, the sheet in the middle, settings at the right.

mod arranging;
mod form;
mod machine_editor;
mod parts;
mod settings;
mod sheet_tools;

pub use arranging::Arranging;
pub use machine_editor::MachineEditor;
pub use parts::parts_panel;
pub use settings::settings_panel;

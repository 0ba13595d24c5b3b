//! What menus, buttons and keys ask of the app. Actions are gathered during a frame, and applied after it.

use kerfline_model::{Place, Point};
use std::path::PathBuf;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Prepare,
    Simulate,
    Cut,
}

/// For whatever is selected on the canvas.
#[derive(Clone, Copy)]
pub enum Edit {
    SelectAll,
    Escape,
    /// By so many steps, counter-clockwise.
    Turn(f64),
    Mirror,
    Nudge(Point),
    Delete,
    Duplicate,
    Group,
}

/// What takes the place of the job in hand.
#[derive(Clone)]
pub enum NextDocument {
    StartScreen,
    Open(PathBuf),
    Example(usize),
    Recover(PathBuf),
    Quit,
}

#[derive(Clone)]
pub enum UiAction {
    SwitchTo(NextDocument),
    Open,
    Save,
    SaveAs,
    WritePrograms,
    SaveRewritten,
    AddDrawings,
    AddRemnant,
    InsertDrawing,
    /// Of this `[[part]]`, from 0.
    EditDrawing(usize),
    LeaveDrawing,
    /// An entry of one of the job's lists. It waits, so that what is being typed for a later one reaches that one.
    Remove(&'static str, usize),
    EditMachine,
    EditText,
    RememberMachine(String),
    Undo,
    Redo,
    Reload,
    Fit,
    Mode(Mode),
    Edit(Edit),
    Show(Place),
    CutFromLine(u32),
}

//! The menus' commands, and the keys that give them.

use super::Desktop;
use crate::action::{Edit, Mode, NextDocument, UiAction};
use eframe::egui::{Context, Key, KeyboardShortcut, Modifiers};
use kerfline_model::Point;

type Shortcut = (Modifiers, Key);
type Item = (&'static str, Option<Shortcut>, fn() -> UiAction);

const PLAIN: Modifiers = Modifiers::NONE;
const COMMAND: Modifiers = Modifiers::COMMAND;
const BOTH: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);
/// Millimetres for an arrow key.
const NUDGE: f64 = 1.0;

/// In the menus' order. Those with no name are in no menu.
pub const SHORTCUTS: [Item; 28] = [
    ("Start screen", Some((COMMAND, Key::N)), || UiAction::SwitchTo(NextDocument::StartScreen)),
    ("Open…", Some((COMMAND, Key::O)), || UiAction::Open),
    ("Add drawings…", Some((COMMAND, Key::I)), || UiAction::AddDrawings),
    ("Save", Some((COMMAND, Key::S)), || UiAction::Save),
    ("Save as…", Some((BOTH, Key::S)), || UiAction::SaveAs),
    ("Write programs…", Some((COMMAND, Key::E)), || UiAction::WritePrograms),
    ("Read the files again", Some((PLAIN, Key::F5)), || UiAction::Reload),
    ("Quit", Some((COMMAND, Key::Q)), || UiAction::SwitchTo(NextDocument::Quit)),
    ("Undo", Some((COMMAND, Key::Z)), || UiAction::Undo),
    ("Redo", Some((BOTH, Key::Z)), || UiAction::Redo),
    ("Select all", Some((COMMAND, Key::A)), || UiAction::Edit(Edit::SelectAll)),
    ("Duplicate", Some((COMMAND, Key::D)), || UiAction::Edit(Edit::Duplicate)),
    ("Group or ungroup", Some((COMMAND, Key::G)), || UiAction::Edit(Edit::Group)),
    ("Delete", Some((PLAIN, Key::Delete)), || UiAction::Edit(Edit::Delete)),
    ("Job text…", None, || UiAction::EditText),
    ("", Some((COMMAND, Key::Y)), || UiAction::Redo),
    ("", Some((PLAIN, Key::Backspace)), || UiAction::Edit(Edit::Delete)),
    ("", Some((PLAIN, Key::Escape)), || UiAction::Edit(Edit::Escape)),
    ("", Some((PLAIN, Key::F)), || UiAction::Fit),
    ("", Some((PLAIN, Key::R)), || UiAction::Edit(Edit::Turn(1.0))),
    ("", Some((Modifiers::SHIFT, Key::R)), || UiAction::Edit(Edit::Turn(-1.0))),
    ("", Some((PLAIN, Key::M)), || UiAction::Edit(Edit::Mirror)),
    ("", Some((PLAIN, Key::ArrowLeft)), || UiAction::Edit(Edit::Nudge(Point::new(-NUDGE, 0.0)))),
    ("", Some((PLAIN, Key::ArrowRight)), || UiAction::Edit(Edit::Nudge(Point::new(NUDGE, 0.0)))),
    ("", Some((PLAIN, Key::ArrowUp)), || UiAction::Edit(Edit::Nudge(Point::new(0.0, NUDGE)))),
    ("", Some((PLAIN, Key::ArrowDown)), || UiAction::Edit(Edit::Nudge(Point::new(0.0, -NUDGE)))),
    ("", Some((COMMAND, Key::Num1)), || UiAction::Mode(Mode::Prepare)),
    ("", Some((COMMAND, Key::Num2)), || UiAction::Mode(Mode::Simulate)),
];

pub fn in_words(context: &Context, (modifiers, key): Shortcut) -> String {
    context.format_shortcut(&KeyboardShortcut::new(modifiers, key))
}

impl Desktop {
    pub(super) fn read_keys(&mut self, context: &Context) {
        // It works whatever has the keyboard.
        if context.input(|input| input.key_pressed(Key::F12)) {
            self.machine.stop();
        }
        if self.dialog.is_some() || self.machine.has_question() || context.any_popup_open() {
            return;
        }
        // Saving must not miss what has been typed, so it takes the keyboard from the text box first.
        let is_typing = context.text_edit_focused();
        let mut keyed: Vec<_> =
            SHORTCUTS.iter().filter_map(|(_, shortcut, action)| Some(((*shortcut)?, action))).collect();
        keyed.retain(|((modifiers, key), _)| !is_typing || (modifiers.command && *key == Key::S));
        // A shortcut without Shift would take the one with it too.
        keyed.sort_by_key(|((modifiers, _), _)| !modifiers.shift);
        for ((modifiers, key), action) in keyed {
            if context.input_mut(|input| input.consume_key(modifiers, key)) {
                context.memory_mut(|user_state| user_state.stop_text_input());
                self.actions.push(action());
            }
        }
    }
}

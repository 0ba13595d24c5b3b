//! The menus' commands, and the keys that give them.

use super::Desktop;
use crate::wish::{Edit, Leave, Mode, Wish};
use eframe::egui::{Context, Key, KeyboardShortcut, Modifiers};
use kerfline_model::Point;

type Shortcut = (Modifiers, Key);
type Item = (&'static str, Option<Shortcut>, fn() -> Wish);

const PLAIN: Modifiers = Modifiers::NONE;
const COMMAND: Modifiers = Modifiers::COMMAND;
const BOTH: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);
/// Millimetres for an arrow key.
const NUDGE: f64 = 1.0;

/// In the menus' order. Those with no name are in no menu.
pub const SHORTCUTS: [Item; 28] = [
    ("Start screen", Some((COMMAND, Key::N)), || Wish::Leave(Leave::ToStart)),
    ("Open…", Some((COMMAND, Key::O)), || Wish::Open),
    ("Add drawings…", Some((COMMAND, Key::I)), || Wish::AddDrawings),
    ("Save", Some((COMMAND, Key::S)), || Wish::Save),
    ("Save as…", Some((BOTH, Key::S)), || Wish::SaveAs),
    ("Write programs…", Some((COMMAND, Key::E)), || Wish::WritePrograms),
    ("Read the files again", Some((PLAIN, Key::F5)), || Wish::Reload),
    ("Quit", Some((COMMAND, Key::Q)), || Wish::Leave(Leave::Quit)),
    ("Undo", Some((COMMAND, Key::Z)), || Wish::Undo),
    ("Redo", Some((BOTH, Key::Z)), || Wish::Redo),
    ("Select all", Some((COMMAND, Key::A)), || Wish::Edit(Edit::SelectAll)),
    ("Duplicate", Some((COMMAND, Key::D)), || Wish::Edit(Edit::Duplicate)),
    ("Group or ungroup", Some((COMMAND, Key::G)), || Wish::Edit(Edit::Group)),
    ("Delete", Some((PLAIN, Key::Delete)), || Wish::Edit(Edit::Delete)),
    ("Job text…", None, || Wish::EditText),
    ("", Some((COMMAND, Key::Y)), || Wish::Redo),
    ("", Some((PLAIN, Key::Backspace)), || Wish::Edit(Edit::Delete)),
    ("", Some((PLAIN, Key::Escape)), || Wish::Edit(Edit::Escape)),
    ("", Some((PLAIN, Key::F)), || Wish::Fit),
    ("", Some((PLAIN, Key::R)), || Wish::Edit(Edit::Turn(1.0))),
    ("", Some((Modifiers::SHIFT, Key::R)), || Wish::Edit(Edit::Turn(-1.0))),
    ("", Some((PLAIN, Key::M)), || Wish::Edit(Edit::Mirror)),
    ("", Some((PLAIN, Key::ArrowLeft)), || Wish::Edit(Edit::Nudge(Point::new(-NUDGE, 0.0)))),
    ("", Some((PLAIN, Key::ArrowRight)), || Wish::Edit(Edit::Nudge(Point::new(NUDGE, 0.0)))),
    ("", Some((PLAIN, Key::ArrowUp)), || Wish::Edit(Edit::Nudge(Point::new(0.0, NUDGE)))),
    ("", Some((PLAIN, Key::ArrowDown)), || Wish::Edit(Edit::Nudge(Point::new(0.0, -NUDGE)))),
    ("", Some((COMMAND, Key::Num1)), || Wish::Mode(Mode::Prepare)),
    ("", Some((COMMAND, Key::Num2)), || Wish::Mode(Mode::Simulate)),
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
        let mut keyed: Vec<_> = SHORTCUTS.iter().filter_map(|(_, shortcut, wish)| Some(((*shortcut)?, wish))).collect();
        keyed.retain(|((modifiers, key), _)| !is_typing || (modifiers.command && *key == Key::S));
        // A shortcut without Shift would take the one with it too.
        keyed.sort_by_key(|((modifiers, _), _)| !modifiers.shift);
        for ((modifiers, key), wish) in keyed {
            if context.input_mut(|input| input.consume_key(modifiers, key)) {
                context.memory_mut(|memory| memory.stop_text_input());
                self.wishes.push(wish());
            }
        }
    }
}

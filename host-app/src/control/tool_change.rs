//! The prompt at which a program waits for a tool.

use super::operator::KEY_INTERVAL;
use super::prompt::{Prompt, Typed};
use crate::terminal::Terminal;
use kerfline_model::{Command, Status, keys};
use kerfline_sender::{Order, status_line};

const HINT: &str = "jog, then `zero z` or `probe z`; `resume` or `r` goes on, `stop` or `s` ends, `help` has more";

pub struct ToolChange {
    /// The machine's state as it was last printed.
    shown: String,
    /// The last order has failed.
    failed: bool,
    button: StartButton,
}

/// With no input left, the controller is made to pause, so that its own start button can end the wait.
#[derive(Clone, Copy, PartialEq)]
enum StartButton {
    Unused,
    Asked,
    /// The pause has been seen. One that the controller passed over must not count as an answer.
    Armed,
}

impl ToolChange {
    pub fn begin(tool: &str, prompt: &mut Prompt, terminal: &Terminal) -> Self {
        // The bar would be drawn over what is typed.
        terminal.finish();
        terminal.print(format!("Tool change: fit {tool}."));
        terminal.status(HINT);
        if prompt.keyboard.is_terminal() {
            prompt.keyboard.forget();
        }
        prompt.leave_keys();
        Self { shown: String::new(), failed: false, button: StartButton::Unused }
    }

    pub fn follow(&mut self, status: &Status) {
        if self.button == StartButton::Asked && keys::HELD_FOR.get(status).is_some() {
            self.button = StartButton::Armed;
        }
    }

    /// What follows in a script counted on the order having worked, and `resume` most of all.
    pub fn fail(&mut self, prompt: &mut Prompt) {
        prompt.drop_ahead();
        if !prompt.keyboard.is_terminal() {
            prompt.keyboard.forget();
        }
        self.failed = true;
    }

    /// `is_virtual`: the machine has no start button, so with no input it would wait for ever.
    pub fn order(
        &mut self,
        prompt: &mut Prompt,
        status: &Status,
        is_virtual: bool,
        terminal: &Terminal,
    ) -> Option<Order> {
        let line = status_line(status);
        if line != self.shown {
            terminal.print(&line);
            self.shown = line;
        }
        prompt.keyboard.bring_back();
        if is_virtual {
            // A simulation at full speed would otherwise spin.
            prompt.keyboard.wait(KEY_INTERVAL);
        }
        let order = match prompt.next()? {
            Ok(Typed::Order(order)) => order,
            Ok(_) if self.failed || prompt.keyboard.is_terminal() => Order::Command(Command::Stop),
            Ok(_) if is_virtual || self.button == StartButton::Armed => Order::Command(Command::Resume),
            Ok(_) if self.button == StartButton::Unused => {
                terminal.status("the input has ended, so the machine's own start button goes on");
                self.button = StartButton::Asked;
                Order::Command(Command::Manual("M0".into()))
            }
            Ok(_) => return None,
            Err(error) => {
                terminal.finish();
                terminal.tell(&error);
                self.fail(prompt);
                return None;
            }
        };
        self.failed = false;
        Some(order)
    }

    pub fn end(self, prompt: &mut Prompt) {
        prompt.drop_ahead();
        if !prompt.keyboard.is_terminal() && prompt.keyboard.unread().contains(&b'\n') {
            // The rest of a script is for the next change.
            prompt.keyboard.set_aside();
        }
    }
}

//! The questions before the tool starts.

use super::Machine;
use super::session::SendRequest;
use crate::plan::Verdict;
use crate::theme::{Unit, ask};
use eframe::egui::Context;
use kerfline_model::Command;
use kerfline_sender::{Order, ResumePlan};

/// What waits for the operator's word.
pub enum PendingConfirmation {
    /// With the doubts that are left.
    Start(Vec<Doubt>, Box<SendRequest>),
    ToolOn,
    Beam,
    Probe,
}

#[derive(Clone, Copy)]
pub enum Doubt {
    /// The last run was stopped after this line.
    StartsOver(u32),
    Unproven,
}

/// None until it is answered.
fn agrees(context: &Context, title: &str, yes: &str, text: &str) -> Option<bool> {
    ask(context, title, [yes, "Cancel"], |ui| drop(ui.label(text))).map(|answer| answer == 0)
}

fn agrees_to_plan(context: &Context, resume_plan: &ResumePlan) -> Option<bool> {
    let (title, yes, text) = match &resume_plan.only {
        Some(parts) => (
            "Cut only these parts?".into(),
            "Cut them",
            format!(
                "This cuts {parts}. The tool travels there in straight lines, and these lines lead into each stretch."
            ),
        ),
        None => (
            format!("Go on at line {}?", resume_plan.line),
            "Go on",
            "The machine will be sent these lines, and then the rest of the program.".into(),
        ),
    };
    let answer = ask(context, &title, [yes, "Cancel"], |ui| {
        ui.label(text);
        resume_plan.plan.iter().for_each(|line| drop(ui.monospace(&line.text)));
    });
    answer.map(|answer| answer == 0)
}

fn agrees_in_spite_of(context: &Context, doubt: Doubt, request: &SendRequest) -> Option<bool> {
    match doubt {
        Doubt::StartsOver(line) => {
            let text = format!(
                "This job was stopped after line {line}. Starting again cuts all of it once more, and forgets that place."
            );
            agrees(context, "Start again from the top?", "Start again", &text)
        }
        Doubt::Unproven => {
            let text = match request.program.verdict {
                Verdict::Failed => "It has FAILED verification. It may ruin the sheet or crash the machine.",
                _ => "Nothing has checked that it makes the parts, or that it keeps within the machine.",
            };
            agrees(context, "This program is not verified", "Run it unverified", text)
        }
    }
}

impl Machine {
    pub fn questions(&mut self, context: &Context, unit: Unit) {
        // An answer must not reach a later connection.
        let Some(session) = self.session.as_ref().filter(|_| self.is_connected()) else {
            return self.pending_confirmation = None;
        };
        let dashboard = session.dashboard();
        if let Some(answer) = dashboard.question.as_ref().and_then(|plan| agrees_to_plan(context, plan)) {
            session.answer(answer);
        }
        let answer = match &self.pending_confirmation {
            None => return,
            Some(PendingConfirmation::ToolOn) => agrees(
                context,
                "Switch the tool on?",
                "Switch on",
                "The torch or spindle starts at once, where it stands.",
            ),
            Some(PendingConfirmation::Beam) => {
                let text = "The laser lights at its weak framing power, and stays lit in jogs. Wear your goggles.";
                agrees(context, "Light the beam?", "Light it", text)
            }
            Some(PendingConfirmation::Probe) => {
                self.probe_form.ask(context, session.controller.setup(), &dashboard.status, unit)
            }
            Some(PendingConfirmation::Start(doubts, request)) => {
                doubts.first().map_or(Some(false), |doubt| agrees_in_spite_of(context, *doubt, request))
            }
        };
        match self.pending_confirmation.take_if(|_| answer.is_some()).filter(|_| answer == Some(true)) {
            Some(PendingConfirmation::ToolOn) => self.give(Order::Command(Command::SwitchTool(true))),
            Some(PendingConfirmation::Beam) => self.give(Order::Beam(None)),
            Some(PendingConfirmation::Probe) => match self.probe_form.probing(unit) {
                Ok(probing) => self.give(Order::Probe(probing)),
                Err(error) => self.fault = Some(error),
            },
            Some(PendingConfirmation::Start(doubts, request)) => self.send_after(doubts[1..].into(), request),
            None => {}
        }
    }
}

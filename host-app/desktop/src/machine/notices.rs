//! What the operator must read: why the machine waits, and what has gone wrong. It lies below the picture, where its
//! length moves no button.

use super::Machine;
use super::session::Dashboard;
use crate::findings::in_full;
use crate::project::Project;
use crate::theme::*;
use eframe::egui::*;
use kerfline_model::keys;

const TALLEST: f32 = 170.0;

impl Machine {
    pub(super) fn notices(&self, ui: &mut Ui, project: Option<&Project>, dashboard: &Dashboard) {
        let status = Some(&dashboard.status).filter(|_| self.is_connected());
        let tool = status.and_then(|status| keys::TOOL_CHANGE.get(status));
        let tool = tool
            .map(|tool| (format!("Fit {tool}"), "Jog, and zero or probe Z. Resume then lifts the tool and goes on."));
        let held = status.and_then(|status| keys::HELD_FOR.get(status));
        let wait =
            tool.or(held.map(|cause| (format!("The machine is held: {cause}"), "Put that right, and then resume.")));
        let no_driver = project.and_then(|it| it.plan.controller.as_ref()?.as_ref().err()).filter(|_| status.is_none());
        let faults: Vec<_> = self.fault.iter().chain(no_driver).chain(dashboard.faults.iter()).collect();
        if wait.is_none() && faults.is_empty() {
            return;
        }
        Panel::bottom("machine notices").resizable(false).frame(panel_frame(ui)).show(ui, |ui| {
            ScrollArea::vertical().max_height(TALLEST).min_scrolled_height(TALLEST).auto_shrink([false, true]).show(
                ui,
                |ui| {
                    if let Some((what, next)) = wait {
                        ui.label(RichText::new(what).heading().color(palette(ui).caution));
                        note(ui, next);
                    }
                    // The last word is the one that says how the machine was left.
                    faults.into_iter().rev().for_each(|fault| in_full(ui, fault));
                },
            );
        });
    }
}

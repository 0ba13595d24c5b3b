//! Shows what a run has found.

use crate::action::UiAction;
use crate::plan::Verdict;
use crate::project::Project;
use crate::theme::{Palette, heading, note, palette};
use eframe::egui::*;
use kerfline_model::{Diagnostic, Severity};
use kerfline_verify::{Claim, Standing};

const ROW_HEIGHT: f32 = 20.0;
const MOST_ROWS: f32 = 4.5;

fn colour(finding: &Diagnostic, colours: &Palette) -> Color32 {
    match finding.severity {
        Severity::Error => colours.danger,
        Severity::Warning => colours.caution,
        Severity::Note => colours.rapid,
    }
}

/// The cause, the place and the next step.
pub fn in_full(ui: &mut Ui, finding: &Diagnostic) {
    let colour = if finding.is_error() { palette(ui).danger } else { palette(ui).ink };
    ui.add(Label::new(RichText::new(sentence(&finding.message)).color(colour)).wrap());
    let place = finding.place.to_string();
    for text in [Some(place), finding.hint.as_deref().map(sentence)].into_iter().flatten().filter(|it| !it.is_empty()) {
        note(ui, &text);
    }
}

fn sentence(text: &str) -> String {
    // A file's name keeps its letters.
    let is_word = text.split(' ').next().is_some_and(|first| first.chars().all(char::is_alphabetic));
    let mut letters = text.chars();
    letters.next().map(|it| if is_word { it.to_ascii_uppercase() } else { it }).into_iter().chain(letters).collect()
}

/// The gravest first. Clicking one shows its place.
pub fn list(ui: &mut Ui, findings: &[Diagnostic], with_notes: bool, actions: &mut Vec<UiAction>) {
    let mut sorted: Vec<&Diagnostic> =
        findings.iter().filter(|it| with_notes || it.severity > Severity::Note).collect();
    sorted.sort_by_key(|finding| std::cmp::Reverse(finding.severity));
    (ui.spacing_mut().item_spacing.y, ui.spacing_mut().interact_size.y) = (0.0, ROW_HEIGHT);
    ui.spacing_mut().button_padding.y = 0.0;
    let rows =
        ScrollArea::vertical().max_height(MOST_ROWS * ROW_HEIGHT).min_scrolled_height(0.0).auto_shrink([false, true]);
    rows.show_rows(ui, ROW_HEIGHT, sorted.len(), |ui, range| {
        for finding in &sorted[range] {
            ui.horizontal(|ui| {
                let dot = ui.allocate_space(vec2(10.0, ROW_HEIGHT)).1.center();
                ui.painter().circle_filled(dot, 4.0, colour(finding, palette(ui)));
                let file = finding.place.file.as_deref().and_then(|file| file.rsplit('/').next());
                let mut text = text::LayoutJob::default();
                let tail = finding.hint.as_ref().map(|hint| format!("   {}", sentence(hint)));
                let pieces = [file.map(|file| format!("{file}   ")), Some(sentence(&finding.message)), tail];
                for (piece, colour) in pieces.into_iter().zip([palette(ui).faint, palette(ui).ink, palette(ui).faint]) {
                    text.append(
                        &piece.unwrap_or_default(),
                        0.0,
                        TextFormat::simple(FontId::proportional(13.0), colour),
                    );
                }
                let row = ui.add(Button::new(text).frame_when_inactive(false).truncate());
                let row = row.on_hover_ui(|ui| in_full(ui, finding));
                actions.extend(row.clicked().then(|| UiAction::Show((*finding.place).clone())));
            });
        }
    });
}

pub fn why_no_sheet(project: &Project) -> &'static str {
    match project.first_error() {
        _ if !project.is_current() => "Working…",
        Some(error) if error.code == "no-parts" && error.place.file == Some(project.name()) => "Drop drawings here",
        _ => "Nothing to show until the fault below is mended",
    }
}

/// A button that lists what is proved of the program in sight, what is assumed, and what is not checked.
pub fn proof_menu(ui: &mut Ui, project: &Project) {
    const WIDTH: f32 = 460.0;
    let Some(program) = project.program().filter(|it| project.is_current() && !it.work.claims.is_empty()) else {
        return;
    };
    ui.menu_button(RichText::new("What is proved").small(), |ui| {
        ui.set_width(WIDTH);
        for standing in Standing::ALL {
            let mut claims = program.work.claims.iter().filter(|claim| claim.standing == standing).peekable();
            if claims.peek().is_none() {
                continue;
            }
            heading(ui, standing.title());
            if standing == Standing::Proved {
                ui.horizontal_wrapped(|ui| {
                    let name = |claim: &Claim| Label::new(claim.property).extend();
                    claims.for_each(|claim| drop(ui.add(name(claim)).on_hover_text(sentence(&claim.detail))));
                });
            } else {
                claims
                    .for_each(|claim| drop(ui.add(Label::new(format!("{}: {}", claim.property, claim.detail)).wrap())));
            }
        }
    });
}

/// In a word or two, for the program in sight.
pub fn verdict(project: &Project, colours: &Palette) -> (&'static str, Color32) {
    match project.program().map(|program| program.verdict) {
        _ if !project.is_current() => ("Working…", colours.faint),
        Some(Verdict::Verified) if project.first_error().is_some() => ("Verified, but incomplete", colours.caution),
        Some(Verdict::Verified) => ("Verified", colours.good),
        Some(Verdict::Unverified) => ("Not verified", colours.caution),
        Some(Verdict::Failed) => ("Failed verification", colours.danger),
        None => ("No program", colours.danger),
    }
}

//! The second mode: plays the program as it was read back, beside its text.

mod listing;
mod stock_view;

use crate::canvas::*;
use crate::plan::{Arrangement, Program};
use crate::project::Project;
use crate::theme::*;
use eframe::egui::{ComboBox, Id, Key, Slider, Ui, vec2};
use kerfline_geometry::Bounds;
use kerfline_model::Point;
use kerfline_preview::{Trace, Traced};
use std::sync::Arc;
use stock_view::Orbit;

const SPEEDS: [f64; 8] = [0.25, 1.0, 2.0, 5.0, 20.0, 50.0, 200.0, 1000.0];
/// A frame that came later than this many seconds does not make the playback jump.
const LONGEST_FRAME: f32 = 0.25;

pub struct Simulating {
    seconds: f64,
    /// The line in hand. Lines that take no time cannot be told apart by `seconds`.
    line: u32,
    is_playing: bool,
    speed: f64,
    /// The program that the rest belongs to.
    revision: u64,
    /// The listing is to scroll to `line`.
    follows: bool,
    /// The layer in sight, for layers that no program lays.
    level: usize,
    orbit: Orbit,
    is_from_above: bool,
}

impl Default for Simulating {
    fn default() -> Self {
        let (seconds, line, is_playing, revision, follows, level, orbit, is_from_above) = Default::default();
        Self { seconds, line, is_playing, speed: SPEEDS[3], revision, follows, level, orbit, is_from_above }
    }
}

impl Simulating {
    pub fn refresh(&mut self, ui: &Ui, program: &Program) {
        if std::mem::replace(&mut self.revision, program.revision) != program.revision {
            self.go_to_line(program, self.line);
        }
        if !ui.ctx().text_edit_focused()
            && ui.memory(|memory| memory.focused().is_none())
            && ui.input(|it| it.key_pressed(Key::Space))
        {
            self.toggle(program);
        }
        if self.is_playing {
            let passed = f64::from(ui.input(|input| input.stable_dt).min(LONGEST_FRAME));
            self.go_to_time(program, self.seconds + passed * self.speed);
            self.is_playing = self.seconds < program.seconds();
            ui.ctx().request_repaint();
        }
    }

    fn toggle(&mut self, program: &Program) {
        self.is_playing = !self.is_playing;
        if self.is_playing && self.seconds >= program.seconds() {
            self.go_to_line(program, 1);
        }
    }

    fn go_to_time(&mut self, program: &Program, seconds: f64) {
        self.seconds = seconds.clamp(0.0, program.seconds());
        (self.line, self.follows) = (program.at(self.seconds).map_or(1, |moment| moment.line), true);
    }

    /// To where that line is done.
    pub fn go_to_line(&mut self, program: &Program, line: u32) {
        self.line = line.clamp(1, program.lines().max(1));
        (self.seconds, self.follows, self.revision) = (program.time_after(self.line), true, program.revision);
    }

    fn level(&self, program: &Program) -> usize {
        let laid = program.levels.partition_point(|level| level.lines.start <= self.line).saturating_sub(1);
        if program.traces.is_empty() { self.level.min(program.levels.len().saturating_sub(1)) } else { laid }
    }

    pub fn toolbar(&mut self, ui: &mut Ui, program: &Program, unit: Unit) {
        if program.work.simulation.is_some() {
            ui.selectable_value(&mut self.is_from_above, false, "Orbit");
            ui.selectable_value(&mut self.is_from_above, true, "From above");
            note(ui, "Green: within the cusp.  Amber: above it.  Blue: out of reach.  Red: gouged.");
        } else if !program.levels.is_empty() {
            let (mut number, count) = (self.level(program) + 1, program.levels.len());
            ui.label("Layer");
            ui.spacing_mut().slider_width = 240.0;
            if ui.add(Slider::new(&mut number, 1..=count)).accessible_name("Layer").changed() {
                self.level = number - 1;
                self.go_to_line(program, program.levels[self.level].lines.end.saturating_sub(1));
            }
            ui.label(match program.levels[number - 1].tilted {
                Some((_, piece, tilt)) => format!("of {count}, in piece {}, tilted {tilt:.0}°", piece + 1),
                None => format!("of {count}, up to {}", unit.length(program.levels[number - 1].top)),
            });
        } else {
            let facts = program.statistics;
            let (cut, rapid) = (facts.cut_mm / 1000.0, facts.rapid_mm / 1000.0);
            note(ui, &format!("{cut:.2} m of cut, {rapid:.2} m of rapids, {} pierces", facts.pierces));
        }
    }

    pub fn transport(&mut self, ui: &mut Ui, program: &Program) {
        if ui
            .add_sized(vec2(64.0, 24.0), eframe::egui::Button::new(if self.is_playing { "Pause" } else { "Play" }))
            .clicked()
        {
            self.toggle(program);
        }
        for (name, forwards) in [("Step back", false), ("Step", true)] {
            if ui.button(name).clicked() {
                self.is_playing = false;
                self.go_to_line(program, program.line_beside(self.line, forwards));
            }
        }
        let speeds = ComboBox::from_id_salt("speed").width(70.0).selected_text(format!("{}×", self.speed));
        let speeds = speeds
            .show_ui(ui, |ui| SPEEDS.map(|speed| ui.selectable_value(&mut self.speed, speed, format!("{speed}×"))));
        speeds.response.accessible_name("Speed");
        let mut seconds = self.seconds;
        ui.spacing_mut().slider_width = (ui.available_width() - 170.0).max(60.0);
        let scrubber = Slider::new(&mut seconds, 0.0..=program.seconds()).show_value(false).smart_aim(false);
        if ui.add(scrubber).accessible_name("Time").changed() {
            self.go_to_time(program, seconds);
        }
        note(ui, &format!("{} of {}", duration(self.seconds), duration(program.seconds())));
    }

    pub fn show(&mut self, ui: &mut Ui, canvas: &mut Canvas, project: &Project, shown: Overlays, unit: Unit) {
        let (Some(sheet), Some(program)) = (project.arrangement(), project.program()) else {
            let surface = canvas.begin(ui, Id::unique("sheet"), Bounds::EMPTY, true);
            surface.rulers(ui, unit);
            return surface.notice(crate::findings::why_no_sheet(project));
        };
        let moment = program.at(self.seconds);
        if program.work.simulation.is_some() && !self.is_from_above {
            return self.orbit.show(ui, canvas, program, moment.map(|moment| moment.position));
        }
        // A print is often small on its bed.
        let frame =
            if program.levels.is_empty() { sheet.bounds() } else { Bounds::around(sheet.boxes.iter().copied()) };
        let surface = canvas.begin(ui, Id::unique("sheet"), frame, true);
        surface.rulers(ui, unit);
        let is_done = self.seconds >= program.time_after(self.line);
        let level = (!program.levels.is_empty()).then(|| self.level(program));
        progress_picture(ui, canvas, &surface, (sheet, program), self.line + u32::from(is_done), level, shown);
        surface.ring(project.findings().iter().filter(|finding| finding.place.sheet == Some(project.sheet as u32)));
        if let Some(moment) = moment {
            let traced = program.traces_of(self.line..self.line + 1).iter().find(|traced| traced.kind != Trace::Pierce);
            let width = traced.map_or(0.0, |traced| traced.width * surface.view.scale) as f32;
            let path = kerfline_geometry::PolylineExt::from_segments([moment.done], false);
            surface.outline(
                traced.map(|_| path),
                if width > 0.0 { surface.colours.danger } else { surface.colours.accent },
            );
            surface.tool(surface.view.to_screen(moment.position.xy()), program.work.setup.kerf() / 2.0, moment.tool_on);
        }
        if let Some(Gesture::Click(at)) = surface.gesture {
            let lines = level.map_or(1..u32::MAX, |level| program.levels[level].lines.clone());
            line_at(program.traces_of(lines), at, surface.reach())
                .or_else(|| program.engraving_line_at(at))
                .into_iter()
                .for_each(|line| self.go_to_line(program, line));
        }
    }
}

fn line_at(traces: &[Traced], at: Point, reach: f64) -> Option<u32> {
    let may_be_near = |it: &&Traced| it.path.start.distance(at) <= 2.0 * it.path.start.distance(it.path.end) + reach;
    let near = traces.iter().filter(may_be_near).map(|it| (it.kind == Trace::Rapid, it.path.distance_to(at), it.line));
    near.filter(|it| it.1 <= reach).min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|it| it.2)
}

/// The sheet with the lines before `next_line` cut, and the rest faint.
pub fn progress_picture(
    ui: &Ui,
    canvas: &mut Canvas,
    surface: &Surface,
    (sheet, program): (&Arc<Arrangement>, &Arc<Program>),
    next_line: u32,
    level: Option<usize>,
    shown: Overlays,
) {
    let colours = surface.colours;
    canvas.picture(ui, surface, (sheet.revision, program.revision, next_line, level, shown), || {
        let (sheet, program) = (sheet.clone(), program.clone());
        move |view| {
            let level = level.map(|level| &program.levels[level]);
            let lines = level.map_or(1..u32::MAX, |level| level.lines.clone());
            let next_line = next_line.clamp(lines.start, lines.end);
            Brush::picture(view, |brush| {
                if shown.stock {
                    paint_stock(brush, &sheet, colours);
                }
                let (all, pale) =
                    ((0..sheet.boxes.len()).collect::<Vec<_>>(), colours.stock.lerp_to_gamma(colours.part, 0.6));
                paint_parts(brush, &sheet, &all, level, [pale, colours.part]);
                paint_dose(brush, &program, next_line);
                let to_come = Overlays { kerf: false, rapids: false, ..shown };
                paint_traces(brush, program.traces_of(next_line..lines.end), to_come, colours, Some(colours.rapid));
                paint_traces_below(brush, program.traces_below(lines.start..next_line), colours);
                paint_traces(brush, program.traces_of(lines.start..next_line), shown, colours, None);
                paint_traces(brush, program.traces_of(0..1), shown, colours, None);
            })
        }
    });
    paint_numbers(surface, sheet, Some(program), shown);
}

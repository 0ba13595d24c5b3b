//! The sheet in the first mode: selecting, dragging and pinning the placed parts.

use super::sheet_tools::{SheetTool, ToolState};
use crate::action::{Edit, UiAction};
use crate::canvas::{Surface, *};
use crate::plan::Arrangement;
use crate::project::{Project, pin_all};
use crate::task::Task;
use crate::theme::*;
use eframe::egui::{Id, Ui};
use kerfline_geometry::{Affine, Bounds, PolylineExt};
use kerfline_model::*;
use std::collections::BTreeSet;
use std::sync::Arc;

const TURN_STEP: f64 = 15.0;
/// Dragged parts move in steps of this many millimetres, which keeps the job file readable.
const DRAG_STEP: f64 = 0.01;

#[derive(Default)]
pub struct Arranging {
    pub(super) tool: SheetTool,
    pub(super) state: ToolState,
    selection: BTreeSet<usize>,
    /// The layout that the selection counts in.
    selected_in: Option<Arc<Arrangement>>,
    /// Whether the drag in hand began on a part.
    drags_selection: Option<bool>,
    /// For the place last tried.
    clashes: (Point, Vec<Diagnostic>),
    checking: Option<Task<(Point, Vec<Diagnostic>)>>,
}

impl Arranging {
    pub fn toolbar(&mut self, ui: &mut Ui, project: &mut Project, actions: &mut Vec<UiAction>) {
        self.follow(project);
        self.tool_buttons(ui);
        ui.separator();
        let has_pins = project.document.as_ref().is_some_and(|job| job.count("pin") > 0);
        if self.selection.is_empty() || !project.can_arrange() {
            if has_pins && ui.button("Nest again").on_hover_text("Unpins every part").clicked() {
                project.document.iter_mut().for_each(|job| job.edit(|job| job.remove(&["pin"])));
            }
            return;
        }
        let (sheet, selection) = (project.sheet, &self.selection);
        actions.extend(
            ui.button("Turn")
                .on_hover_text("By 15°: R, or Shift+R")
                .clicked()
                .then_some(UiAction::Edit(Edit::Turn(1.0))),
        );
        actions.extend(ui.button("Mirror").on_hover_text("M").clicked().then_some(UiAction::Edit(Edit::Mirror)));
        let is_pinned = project.arrangement().is_some_and(|it| selection.iter().all(|&own| it.placements[own].pinned));
        if ui.button(if is_pinned { "Unpin" } else { "Pin" }).clicked() {
            let set = |it: &mut [Arrangement]| {
                selection.iter().for_each(|&own| it[sheet].placements[own].pinned = !is_pinned)
            };
            project.arrange(set, |_| {});
        }
        if ui.button("Nest the rest").on_hover_text("Pins these parts, and nests the others round them").clicked() {
            let only = |sheets: &mut [Arrangement]| {
                for (number, arrangement) in sheets.iter_mut().enumerate() {
                    let placements = arrangement.placements.iter_mut().enumerate();
                    placements.for_each(|(own, it)| it.pinned = number == sheet && selection.contains(&own));
                }
            };
            project.arrange(only, |_| {});
        }
    }

    pub fn edit(&mut self, edit: Edit, project: &mut Project) -> Result<()> {
        self.follow(project);
        let Some(sheet) = project.arrangement().cloned() else { return Ok(()) };
        let centre = Bounds::around(self.selection.iter().map(|&own| sheet.boxes[own])).centre();
        let about = |map: Affine| Affine::translation(-centre).then(map).then(Affine::translation(centre));
        match edit {
            Edit::SelectAll => self.selection = (0..sheet.placements.len()).collect(),
            Edit::Escape => (self.selection, self.tool, self.state) = Default::default(),
            _ if self.selection.is_empty() => {}
            Edit::Turn(steps) => self.transform(project, about(Affine::rotation_deg(steps * TURN_STEP)))?,
            Edit::Mirror => self.transform(project, about(Affine::scale(-1.0, 1.0)))?,
            Edit::Nudge(by) => self.transform(project, Affine::translation(by))?,
            Edit::Delete | Edit::Duplicate => self.recount(project, &sheet, matches!(edit, Edit::Duplicate))?,
            Edit::Group => {}
        }
        Ok(())
    }

    /// Moving one part pins them all, so that the others stay where the user sees them.
    fn transform(&mut self, project: &mut Project, map: Affine) -> Result<()> {
        if project.document.as_ref().is_some_and(|job| job.count("sheet") == 0) {
            let error = Diagnostic::error("no-stock", "parts can only be moved on a sheet");
            return Err(error.hint("add a sheet under Stock"));
        }
        let number = project.sheet;
        let change = |sheets: &mut [Arrangement]| {
            pin_all(sheets);
            self.selection
                .iter()
                .for_each(|&own| sheets[number].set_pose(own, moved(sheets[number].placements[own].pose, map)));
        };
        project.arrange(change, |_| {});
        self.selected_in = project.arrangement().cloned();
        Ok(())
    }

    fn recount(&mut self, project: &mut Project, sheet: &Arrangement, adds: bool) -> Result<()> {
        if !project.can_arrange() {
            return Ok(());
        }
        let (number, selection) = (project.sheet, std::mem::take(&mut self.selection));
        let all_parts = || project.plan.sheets.iter().flat_map(|sheet| sheet.arrangement.parts.iter());
        let mut entries = Vec::new();
        for part in selection.iter().map(|&own| sheet.part(own)) {
            let is_alone = all_parts().all(|other| other.entry != part.entry || other.index == part.index);
            let entry = project.document.as_ref().and_then(|job| job.part_in_run(part.entry)).filter(|_| is_alone);
            entries.push(entry.ok_or_else(|| {
                let error = Diagnostic::error("shared-quantity", "this part has no quantity of its own");
                error.in_file(&part.file).hint("change the file's quantity, its drawing, or the part list")
            })?);
        }
        let change = |sheets: &mut [Arrangement]| {
            let sheet = &mut sheets[number];
            for &own in selection.iter().rev().filter(|_| !adds) {
                sheet.placements.remove(own);
                sheet.boxes.remove(own);
                sheet.number_places.remove(own);
            }
        };
        project.arrange(change, |job| {
            for entry in &entries {
                let part = job.parts().swap_remove(entry.number);
                job.set_quantity(&part, part.quantity.saturating_add_signed(if adds { 1 } else { -1 }));
            }
        });
        Ok(())
    }

    /// Keeps the same parts selected when another layout takes the place of the last.
    fn follow(&mut self, project: &Project) {
        let now = project.arrangement().cloned();
        let Some(before) = std::mem::replace(&mut self.selected_in, now.clone()) else { return self.selection.clear() };
        let Some(now) = now else { return self.selection.clear() };
        if before.revision != now.revision {
            let twin = |&own: &usize| {
                let is_twin = |&other: &usize| now.boxes.get(other) == Some(&before.boxes[own]);
                [own].into_iter().chain(0..now.boxes.len()).find(is_twin)
            };
            self.selection = self.selection.iter().filter_map(twin).collect();
        }
    }

    pub fn show(&mut self, ui: &mut Ui, canvas: &mut Canvas, project: &mut Project, shown: Overlays) -> Result<()> {
        self.follow(project);
        let unit = Unit(project.document.as_ref().map_or(1.0, |job| job.unit()));
        let bounds = project.arrangement().map_or(Bounds::EMPTY, |sheet| sheet.bounds());
        let surface = canvas.begin(ui, Id::unique("sheet"), bounds, false);
        surface.rulers(ui, unit);
        let Some(sheet) = project.arrangement().cloned() else {
            surface.notice(crate::findings::why_no_sheet(project));
            return Ok(());
        };
        let (program, colours) = (project.program().cloned(), surface.colours);
        let content = (sheet.revision, program.as_ref().map(|program| program.revision), shown, &self.selection);
        canvas.picture(ui, &surface, content, || {
            let (sheet, program) = (sheet.clone(), program.clone());
            let (selected, others): (Vec<usize>, Vec<usize>) =
                (0..sheet.boxes.len()).partition(|it| self.selection.contains(it));
            move |view| {
                Brush::picture(view, |brush| {
                    if shown.stock {
                        paint_stock(brush, &sheet, colours);
                    }
                    paint_parts(brush, &sheet, &others, None, [colours.part, colours.edge]);
                    paint_parts(
                        brush,
                        &sheet,
                        &selected,
                        None,
                        [colours.part.lerp_to_gamma(colours.accent, 0.45), colours.accent],
                    );
                    if let Some(program) = program {
                        let lines = program.levels.first().map_or(0..u32::MAX, |first| first.lines.clone());
                        paint_dose(brush, &program, u32::MAX);
                        paint_traces_below(brush, program.traces_below(lines.clone()), colours);
                        paint_traces(brush, program.traces_of(lines), shown, colours, None);
                    }
                    let pinned = (0..sheet.boxes.len()).filter(|&own| sheet.placements[own].pinned);
                    let pins = pinned.filter_map(|own| Some(sheet.edges(own).next()?.vertices.first()?.point));
                    brush.dots(pins, 3.0, colours.accent);
                })
            }
        });
        paint_numbers(&surface, &sheet, program.as_deref(), shown);
        surface.ring(project.findings().iter().filter(|finding| finding.place.sheet == Some(project.sheet as u32)));
        match self.tool {
            SheetTool::Select => self.select(ui, &surface, &sheet, project),
            _ => self.use_tool(&surface, &sheet, project, unit),
        }
    }

    fn select(&mut self, ui: &Ui, surface: &Surface, sheet: &Arc<Arrangement>, project: &mut Project) -> Result<()> {
        let adds = surface.modifiers.shift || surface.modifiers.command;
        let (from, to) = match surface.gesture {
            Some(Gesture::Drag { from, to } | Gesture::Drop { from, to }) => (from, to),
            click => {
                self.drags_selection = None;
                if let Some(Gesture::Click(at)) = click {
                    self.selection.retain(|_| adds);
                    let hit = sheet.placement_at(at, surface.reach());
                    self.selection = &self.selection ^ &hit.into_iter().collect();
                }
                return Ok(());
            }
        };
        if self.drags_selection.is_none() {
            let hit = sheet.placement_at(from, 0.0);
            let keeps = adds || hit.is_some_and(|own| self.selection.contains(&own));
            self.selection.retain(|_| keeps);
            self.selection.extend(hit);
            (self.drags_selection, self.clashes) = (Some(hit.is_some()), Default::default());
        }
        let steps = (to - from) / DRAG_STEP;
        let (by, marquee) = (Point::new(steps.x.round(), steps.y.round()) * DRAG_STEP, Marquee::new(from, to));
        match (self.drags_selection == Some(true), surface.gesture) {
            (true, Some(Gesture::Drop { .. })) => self.transform(project, Affine::translation(by))?,
            (true, _) => self.drag_selection(ui, surface, sheet, project, by, to),
            (false, Some(Gesture::Drop { .. })) => {
                self.selection
                    .extend((0..sheet.boxes.len()).filter(|&own| marquee.takes(sheet.boxes[own], sheet.edges(own))));
            }
            (false, _) => marquee.draw(surface),
        }
        Ok(())
    }

    /// Shows the selection where it would be dropped, and what it would run into there.
    fn drag_selection(
        &mut self,
        ui: &Ui,
        surface: &Surface,
        sheet: &Arc<Arrangement>,
        project: &Project,
        by: Point,
        at: Point,
    ) {
        if let Some(Ok(clashes)) = Task::finish(&mut self.checking) {
            self.clashes = clashes;
        }
        if self.checking.is_none() && self.clashes.0 != by {
            let tool = project.forms.iter().flat_map(|forms| &forms.tables).find(|form| form.path == ["tool"]);
            let kerf = tool.and_then(|tool| Attribute::find(&tool.values, "diameter")?.as_number()).unwrap_or(0.0);
            let (sheet, selection) = (sheet.clone(), self.selection.clone());
            self.checking = Some(Task::spawn(ui.ctx(), move || (by, clashes(&sheet, &selection, by, kerf))));
        }
        let colour = if self.clashes.1.is_empty() { surface.colours.accent } else { surface.colours.danger };
        let edges = self.selection.iter().flat_map(|&own| sheet.edges(own));
        surface.outline(edges.map(|edge| edge.transformed(Affine::translation(by))), colour);
        surface.ring(self.clashes.1.iter());
        self.clashes.1.iter().take(1).for_each(|clash| surface.tag(at, &clash.message, colour));
    }
}

fn moved(pose: Pose, map: Affine) -> Pose {
    /// Turns are rounded to so many parts of a degree, so that six steps of 15° are exactly square.
    const STEPS_IN_A_DEGREE: f64 = 1e6;
    let (whole, mirrored) = (Affine::of_pose(pose).then(map), pose.mirrored != map.mirrors());
    let turned = (-whole.y_axis.left()).angle().to_degrees();
    let turned = ((turned * STEPS_IN_A_DEGREE).round() / STEPS_IN_A_DEGREE).rem_euclid(360.0);
    let rotation_deg = if map.x_axis == Affine::IDENTITY.x_axis { pose.rotation_deg } else { turned };
    Pose { mirrored, rotation_deg, offset: whole.offset, ..pose }
}

/// What the verifier would say of the moved parts and their new neighbours.
fn clashes(sheet: &Arrangement, selection: &BTreeSet<usize>, by: Point, kerf: f64) -> Vec<Diagnostic> {
    let taken = Bounds::around(selection.iter().map(|&own| sheet.boxes[own]));
    let reach = Bounds::of([taken.min + by, taken.max + by]).grown(kerf);
    let placed = |(own, placement): (usize, &Placement)| match selection.contains(&own) {
        true => Some(Placement { pose: moved(placement.pose, Affine::translation(by)), ..*placement }),
        false => sheet.boxes[own].touches(reach).then_some(*placement),
    };
    let placements = sheet.placements.iter().enumerate().filter_map(placed).collect();
    let layout = SheetLayout { index: 0, stock: sheet.stock.clone(), parts: sheet.parts.to_vec(), placements };
    let tools = vec![Tool { diameter: kerf, ..Tool::default() }];
    kerfline_verify::check_layout(&Setup { tools, tolerance: Setup::USUAL_TOLERANCE, ..Setup::default() }, &layout)
}

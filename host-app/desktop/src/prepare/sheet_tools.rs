//! The tools that work on the sheet by clicks: starts, tabs, order, keep-out areas and the measure.

use super::Arranging;
use crate::canvas::{Gesture, Marquee, Surface, sheet_numbers};
use crate::plan::{Arrangement, SheetPlan};
use crate::project::{Project, pin_all};
use crate::theme::Unit;
use eframe::egui::{Stroke, Ui};
use kerfline_geometry::{Bounds, PolylineExt};
use kerfline_model::keys::{self, Key};
use kerfline_model::{Diagnostic, Part, Point, Result};

/// Keep-out areas are drawn in steps of this many millimetres.
const AREA_STEP: f64 = 0.1;
const MOST_MARKED_PARTS: usize = 300;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum SheetTool {
    #[default]
    Select,
    Start,
    Tab,
    Order,
    KeepOut,
    Measure,
}

#[derive(Default)]
pub struct ToolState {
    ends: Vec<Point>,
    /// How many parts have been given their turn, and on which sheet.
    ordered: (usize, usize),
}

const TOOLS: [(SheetTool, &str, &str); 6] = [
    (SheetTool::Select, "Select", "Click or drag a box to select, and drag parts to move them."),
    (SheetTool::Start, "Start", "Click an edge to start its cut there, on every copy. Click the mark to take it away."),
    (SheetTool::Tab, "Tab", "Click an edge to leave a tab there, on every copy. Click the mark to take it away."),
    (SheetTool::Order, "Order", "Click the parts in the order that they are to be cut."),
    (SheetTool::KeepOut, "Keep-out", "Drag a box that parts and tool must avoid. Click one to take it away."),
    (SheetTool::Measure, "Measure", "Click two places."),
];

impl Arranging {
    pub fn help(&self) -> &'static str {
        TOOLS.iter().find(|tool| tool.0 == self.tool).map_or("", |tool| tool.2)
    }

    pub(super) fn tool_buttons(&mut self, ui: &mut Ui) {
        for (tool, name, help) in TOOLS {
            if ui.selectable_value(&mut self.tool, tool, name).on_hover_text(help).clicked() {
                self.state = ToolState::default();
            }
        }
    }

    pub(super) fn use_tool(
        &mut self,
        surface: &Surface,
        sheet: &Arrangement,
        project: &mut Project,
        unit: Unit,
    ) -> Result<()> {
        match self.tool {
            SheetTool::Start => pick(keys::STARTS, "order", surface, sheet, project)?,
            SheetTool::Tab => pick(keys::TABS, "tabs", surface, sheet, project)?,
            SheetTool::Order => self.order(surface, sheet, project)?,
            SheetTool::KeepOut => keep_out(surface, sheet, project)?,
            SheetTool::Measure | SheetTool::Select => {
                let (ends, pointer) =
                    (&mut self.state.ends, surface.pointer.map(|at| snapped(at, sheet, surface.reach())));
                if let Some(Gesture::Click(_)) = surface.gesture {
                    ends.truncate(ends.len() % 2);
                    ends.extend(pointer);
                }
                if let [from, to, ..] = ends.iter().copied().chain(pointer).collect::<Vec<_>>()[..] {
                    surface.measure(from, to, unit);
                }
            }
        }
        Ok(())
    }

    /// The job's pins stand in the order that the parts are cut.
    fn order(&mut self, surface: &Surface, sheet: &Arrangement, project: &mut Project) -> Result<()> {
        let done = if self.state.ordered.1 == project.sheet { self.state.ordered.0 } else { 0 };
        sheet_numbers(surface, sheet.boxes.iter().take(done).map(|bounds| bounds.centre()), surface.colours.danger);
        let Some(Gesture::Click(at)) = surface.gesture else { return Ok(()) };
        let Some(clicked) = sheet.placement_at(at, surface.reach()).filter(|&own| own >= done) else { return Ok(()) };
        needs_stage(project, "order")?;
        needs_sheet(project)?;
        if !project.can_arrange() {
            return Ok(());
        }
        let mut turns: Vec<Vec<usize>> = project.plan.sheets.iter().map(cutting_order).collect();
        let own = &mut turns[project.sheet];
        own.retain(|&other| other >= done && other != clicked);
        own.splice(0..0, (0..done).chain([clicked]));
        let change = |sheets: &mut [Arrangement]| {
            pin_all(sheets);
            for (sheet, turns) in sheets.iter_mut().zip(&turns) {
                (sheet.placements, sheet.boxes) =
                    turns.iter().map(|&own| (sheet.placements[own], sheet.boxes[own])).unzip();
            }
        };
        project.arrange(change, |job| {
            job.set(&["stage", "order", "method"], "as_placed");
            ["parts", "points"].into_iter().for_each(|key| job.remove(&["stage", "order", key]));
        });
        self.state.ordered = (done + 1, project.sheet);
        Ok(())
    }
}

/// The placements, by when each is finished.
fn cutting_order(sheet: &SheetPlan) -> Vec<usize> {
    let mut finished = vec![0; sheet.arrangement.placements.len()];
    for (turn, cut) in sheet.program.iter().flat_map(|program| &program.work.toolpath.cuts).enumerate() {
        cut.placements.iter().for_each(|&own| finished[own as usize] = turn);
    }
    let mut order: Vec<usize> = (0..finished.len()).collect();
    order.sort_by_key(|&own| finished[own]);
    order
}

fn needs_stage(project: &Project, name: &str) -> Result<()> {
    match project.forms.iter().flat_map(|forms| &forms.stages).any(|stage| stage.path == ["stage", name]) {
        true => Ok(()),
        false => Err(Diagnostic::error("no-such-stage", format!("this tool needs the stage `{name}`"))
            .hint("add it under Stages, Pipeline")),
    }
}

fn needs_sheet(project: &Project) -> Result<()> {
    match project.document.as_ref().is_some_and(|job| job.count("sheet") > 0) {
        true => Ok(()),
        false => Err(Diagnostic::error("no-stock", "this tool needs a sheet").hint("add one under Stock")),
    }
}

/// Toggles the points that `stage` reads from `key`. A `[[part]]` entry holds them under the same name.
fn pick(
    key: Key<Part, Vec<Point>>,
    stage: &str,
    surface: &Surface,
    sheet: &Arrangement,
    project: &mut Project,
) -> Result<()> {
    let in_sight = (0..sheet.boxes.len()).filter(|&own| surface.view.visible().touches(sheet.boxes[own]));
    for own in in_sight.take(MOST_MARKED_PARTS) {
        for picked in key.read(sheet.part(own))?.into_iter().flatten() {
            let at = surface.view.to_screen(sheet.map(own).point(picked));
            surface.painter.circle_stroke(at, 6.0, Stroke::new(2.0, surface.colours.accent));
        }
    }
    let Some((own, place)) = surface.pointer.and_then(|at| sheet.edge_at(at, 2.0 * surface.reach())) else {
        return Ok(());
    };
    surface.painter.circle_filled(surface.view.to_screen(place), 4.0, surface.colours.accent);
    let Some(Gesture::Click(_)) = surface.gesture else { return Ok(()) };
    needs_stage(project, stage)?;
    let Some(job) = &mut project.document else { return Ok(()) };
    let part = sheet.part(own);
    let entry = job.part_in_run(part.entry).filter(|entry| entry.file == part.file).ok_or_else(|| {
        let error = Diagnostic::error("not-editable", "this part comes from a part list").in_file(&part.file);
        error.hint("add its drawing to the job itself")
    })?;
    let Some(to_file) = entry.reshaping_in([part]).then(sheet.map(own)).inverse() else { return Ok(()) };
    let reach = to_file.vector(Point::new(surface.reach(), 0.0)).length();
    job.edit(|job| job.toggle_pick(&entry.key, key.name(), to_file.point(place), reach));
    Ok(())
}

fn keep_out(surface: &Surface, sheet: &Arrangement, project: &mut Project) -> Result<()> {
    let (Some(gesture), Some(job)) = (surface.gesture, &project.document) else { return Ok(()) };
    let path = ["sheet", &sheet.stock_entry.to_string(), "keep_out"];
    let mut areas = job.rows(&path);
    let holds = |area: &[f64], at: Point| match *area {
        [x, y, width, height, ..] => Bounds::of([Point::new(x, y), Point::new(x + width, y + height)]).contains(at),
        _ => false,
    };
    match gesture {
        Gesture::Drag { from, to } => {
            Marquee::new(from, to).draw(surface);
            return Ok(());
        }
        Gesture::Click(at) => areas.retain(|area| !holds(area, at)),
        Gesture::Drop { from, to } => {
            let (bounds, steps) = (Bounds::of([from, to]), (1.0 / AREA_STEP).round());
            let area =
                [bounds.min.x, bounds.min.y, bounds.size().x, bounds.size().y].map(|it| (it * steps).round() / steps);
            areas.extend((area[2] > 0.0 && area[3] > 0.0).then(|| area.to_vec()));
        }
    }
    needs_sheet(project)?;
    project.document.iter_mut().for_each(|job| job.edit(|job| job.set_rows(&path, &areas)));
    Ok(())
}

/// The nearest corner, centre or origin within reach, or else the nearest edge.
fn snapped(at: Point, sheet: &Arrangement, reach: f64) -> Point {
    let mut places = vec![Point::default()];
    for edge in sheet.near(at, reach).flat_map(|own| sheet.edges(own)) {
        places.extend(edge.segments().flat_map(|it| [Some(it.start), it.circle().map(|circle| circle.0)]).flatten());
    }
    let nearest = places.into_iter().min_by(|a, b| a.distance(at).total_cmp(&b.distance(at)));
    nearest.filter(|place| place.distance(at) <= reach).or_else(|| Some(sheet.edge_at(at, reach)?.1)).unwrap_or(at)
}

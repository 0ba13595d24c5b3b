//! Edits one part's drawing. The file stays as it is: the changes go into the job.

mod changes;
mod model;
mod properties;
mod tools;

use crate::action::Edit;
use crate::canvas::*;
use crate::job::Document;
use crate::project::Project;
use crate::task::Task;
use crate::theme::Unit;
use changes::Change;
use eframe::egui::{Context, Id, Ui};
use kerfline_geometry::{Affine, Bounds, PolylineExt, Segment};
use kerfline_model::{Diagnostic, Drawing, Point, Result};
use kerfline_pipeline::{editor, millimetres_in};
use model::{Sketch, Source};
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;
use tools::{TURN_STEP, Tool};

/// Millimetres within which a picked start or tab belongs to a curve.
const ON_CURVE: f64 = 0.1;

pub struct Sketching {
    /// Which `[[part]]`, from 0, and its file.
    part: usize,
    pub file: String,
    sketch: Option<Arc<Sketch>>,
    /// The job's revision that `sketch`, or else `fault`, belongs to.
    revision: u64,
    fault: Option<Diagnostic>,
    loading: Option<Task<(u64, Result<Sketch>)>>,
    inserting: Option<Task<Result<Drawing>>>,
    /// What the canvas fits. It stays while curves move, so that the view does too.
    frame: Option<Bounds>,
    pub focus: Option<Point>,
    selection: BTreeSet<usize>,
    tool: Tool,
    /// The places that the tool has been given so far.
    clicks: Vec<Point>,
    drags_selection: Option<bool>,
}

impl Sketching {
    pub fn new(part: usize, file: String) -> Self {
        let (sketch, fault, loading, inserting, frame, focus, selection, tool, clicks, drags_selection) =
            Default::default();
        Self {
            part,
            file,
            sketch,
            revision: 0,
            fault,
            loading,
            inserting,
            frame,
            focus,
            selection,
            tool,
            clicks,
            drags_selection,
        }
    }

    pub fn is_busy(&self) -> bool {
        self.loading.is_some() || self.inserting.is_some()
    }

    /// False once its part has left the job.
    pub fn is_of(&self, job: &Document) -> bool {
        job.parts().get(self.part).is_some_and(|part| part.file == self.file)
    }

    pub fn refresh(&mut self, context: &Context, project: &mut Project) -> Result<()> {
        if let Some((revision, sketch)) = Task::finish(&mut self.loading).transpose()? {
            (self.revision, self.fault) = (revision, sketch.as_ref().err().cloned());
            (self.sketch, self.selection, self.clicks) = (sketch.ok().map(Arc::new), BTreeSet::new(), Vec::new());
        }
        let (Some(job), Some(library)) = (&mut project.document, project.library.clone()) else { return Ok(()) };
        if job.revision() != self.revision && self.loading.is_none() {
            let unit = job.string(&["part", &self.part.to_string(), "units"]).and_then(millimetres_in);
            let known = self.sketch.as_ref().map(|sketch| sketch.source.clone()).filter(|source| source.unit == unit);
            let (read, part) = (reader(job, library, job.folder().join(&self.file), unit), self.part);
            let (revision, text, name) = (job.revision(), job.text().to_string(), job.name());
            let load = move || {
                let source = known.map_or_else(|| read().map(|drawing| Arc::new(Source::new(drawing, unit))), Ok)?;
                Sketch::new(source, editor::edits(&text, &name, part)?)
            };
            self.loading = Some(Task::spawn(context, move || (revision, load())));
        }
        if let Some((drawing, sketch)) =
            Task::finish(&mut self.inserting).map(Result::flatten).transpose()?.zip(self.sketch.clone())
        {
            self.commit(job, changes::inserted(&sketch, drawing));
            self.frame = None;
        }
        Ok(())
    }

    pub fn insert(&mut self, context: &Context, project: &Project, path: PathBuf) {
        if let (Some(job), Some(library)) = (&project.document, project.library.clone()) {
            self.inserting = Some(Task::spawn(context, reader(job, library, path, None)));
        }
    }

    fn current(&self, job: &Document) -> Option<Arc<Sketch>> {
        self.sketch.clone().filter(|_| self.revision == job.revision())
    }

    /// The curves that it adds become the selection.
    fn commit(&mut self, job: &mut Document, change: Change) {
        let Some(before) = self.current(job).filter(|_| !change.is_empty()) else { return };
        let (after, part) = (before.changed(&change), self.part.to_string());
        job.edit(|job| {
            job.set_edits(&part, &after.edits());
            for key in ["starts", "tabs"] {
                let (path, is_on) = (["part", &part, key], |sketch: &Sketch, at: Point| sketch.curve_at(at, ON_CURVE));
                let points = job.points(&path);
                let follow = |&point: &Point| match is_on(&before, point).filter(|it| change.removed.contains(it)) {
                    Some(_) => Some(change.map.point(point)).filter(|&point| is_on(&after, point).is_some()),
                    None => Some(point),
                };
                let followed: Vec<Point> = points.iter().filter_map(follow).collect();
                if followed != points {
                    job.set_points(&path, &followed);
                }
            }
        });
        self.selection = (after.curves.len() - change.added.len()..after.curves.len()).collect();
        (self.sketch, self.revision) = (Some(Arc::new(after)), job.revision());
    }

    pub fn edit(&mut self, edit: Edit, job: &mut Document) {
        let Some(sketch) = self.current(job) else { return };
        let bounds = sketch.bounds_of(&self.selection);
        let mapped = |map: Affine| changes::mapped(&sketch, &self.selection, tools::about(bounds.centre(), map));
        let change = match edit {
            Edit::SelectAll => return self.selection = (0..sketch.curves.len()).collect(),
            Edit::Escape if !self.clicks.is_empty() => return self.clicks.clear(),
            Edit::Escape => return (self.selection, self.tool) = Default::default(),
            Edit::Turn(steps) => mapped(Affine::rotation_deg(steps * TURN_STEP)),
            Edit::Mirror => mapped(Affine::scale(-1.0, 1.0)),
            Edit::Nudge(by) => mapped(Affine::translation(by)),
            Edit::Delete => Change::removing(&self.selection),
            Edit::Duplicate => changes::copied(&sketch, &self.selection, changes::beside(bounds, bounds)),
            Edit::Group => changes::grouped(&sketch, &self.selection),
        };
        self.commit(job, change);
    }

    pub fn show(&mut self, ui: &mut Ui, canvas: &mut Canvas, project: &mut Project) {
        let Some(job) = &mut project.document else { return };
        self.frame = self.frame.or(self.sketch.as_ref().map(|sketch| sketch.bounds()));
        self.focus.take_if(|_| self.sketch.is_some()).into_iter().for_each(|place| canvas.zoom_to(place));
        let frame = self.frame.map_or(Bounds::EMPTY, |frame| frame.grown(frame.size().length() / 12.0));
        let (surface, unit) = (canvas.begin(ui, Id::unique(&self.file), frame, false), Unit(job.unit()));
        surface.rulers(ui, unit);
        surface.painter.rect_filled(surface.view.rect, 0.0, surface.colours.stock);
        let Some(sketch) = self.sketch.clone() else {
            return surface.notice(self.fault.as_ref().map_or("Reading…", |fault| &fault.message));
        };
        let colours = surface.colours;
        canvas.picture(ui, &surface, (sketch.revision, &self.selection), || {
            let (sketch, selection) = (sketch.clone(), self.selection.clone());
            move |view: View| {
                Brush::picture(view, |brush| {
                    let Bounds { min, max } = view.visible();
                    let axes = [(min.x, 0.0, max.x, 0.0), (0.0, min.y, 0.0, max.y)];
                    let axes = axes.map(|(x, y, to_x, to_y)| Segment::line(Point::new(x, y), Point::new(to_x, to_y)));
                    brush.stroke(axes, 0.0, 1.0, colours.line);
                    let kinds = [(true, false, 1.0, colours.rapid), (false, false, 1.4, colours.cut)];
                    let selected = [(true, true, 1.4, colours.caution), (false, true, 2.6, colours.accent)];
                    for (suppressed, is_selected, width, colour) in kinds.into_iter().chain(selected) {
                        let curves = sketch.curves.iter().enumerate().filter(|(own, curve)| {
                            curve.shape.suppress == suppressed && selection.contains(own) == is_selected
                        });
                        brush.stroke(curves.clone().flat_map(|(_, curve)| curve.path.segments()), 0.0, width, colour);
                        let ends =
                            curves.filter(|(_, it)| it.path.vertices.len() == 1 || (is_selected && !it.path.closed));
                        brush.dots(ends.map(|(_, curve)| curve.path.vertices[0].point), 3.0, colour);
                    }
                })
            }
        });
        let to_file = job
            .parts()
            .get(self.part)
            .and_then(|part| part.reshaping_in(project.plan.parts()).inverse())
            .unwrap_or(Affine::IDENTITY);
        let own = project
            .plan
            .findings
            .iter()
            .filter(|it| it.place.sheet.is_none() && it.place.file.as_ref() == Some(&self.file));
        let moved = |it: &Diagnostic| Some(it.clone().at(to_file.point(it.place.point?)));
        surface.ring(own.filter_map(moved).collect::<Vec<_>>().iter());
        if self.revision == job.revision() {
            self.use_tool(&surface, &sketch, job, unit);
        }
    }

    pub fn refit(&mut self) {
        self.frame = None;
    }
}

fn reader(
    job: &Document,
    library: Arc<crate::plan::Library>,
    path: PathBuf,
    unit: Option<f64>,
) -> impl FnOnce() -> Result<Drawing> + use<> {
    let (text, name) = (job.text().to_string(), job.name());
    move || {
        let settings = editor::settings(&text, &name, &library.folder, &library.catalogue)?;
        editor::drawing(&text, &settings, &path, unit, &library.catalogue)
    }
}

//! Has the verifier hold a print's layers against the model that they were cut from.

use super::extras::extras_of;
use super::runner::Runner;
use crate::job::Stage;
use kerfline_model::extras::Extra;
use kerfline_model::{Body, Diagnostic, Part, Point3, Process, Result, Setup, keys};

/// The warning that layers differ from their model, from a stage that does not say how it has turned it.
pub(super) const UNLIKE: &str = "layers-differ";

/// The models that a stage may be about to slice for a printer.
pub(super) fn models(parts: &[Part], setup: &Setup) -> Vec<Part> {
    let is_model = |part: &&Part| setup.machine.process == Process::Filament && matches!(part.body, Body::Mesh(_));
    parts.iter().filter(is_model).cloned().collect()
}

/// `parts` are what the stage has made of `models`.
pub(super) fn check(stage: &Stage, models: &[Part], parts: &[Part], setup: &Setup, runner: &Runner) -> Result<()> {
    for part in parts {
        let model = models.iter().find(|model| (model.entry, model.index) == (part.entry, part.index));
        let (Some(model @ Part { body: Body::Mesh(mesh), .. }), Body::Slices(slices)) = (model, &part.body) else {
            continue;
        };
        let error_of = |extra: &Extra| if let Extra::Solid(solid) = extra { solid.mesh_tolerance } else { 0.0 };
        let mesh_error = extras_of(model, &runner.extras)?.iter().map(|it| error_of(it)).fold(0.0, f64::max);
        let up = keys::MODEL_UP.read(part)?.map(Point3::unit);
        let fault = kerfline_verify::layers_fault(setup, slices, mesh, up.unwrap_or(Point3::UP), mesh_error);
        let Some((cause, at)) = fault else { continue };
        let cause = format!("after `{}`, the layers of {} {cause}", stage.name, part.label());
        let finding = match up {
            Some(_) => {
                Diagnostic::error("wrong-layers", cause).hint("repair the model there, or tell the stage's author")
            }
            None => {
                Diagnostic::warning(UNLIKE, cause).hint("unless the stage is meant to move the model, tell its author")
            }
        };
        runner.say_all([finding.in_file(&part.file).at(at)])?;
    }
    Ok(())
}

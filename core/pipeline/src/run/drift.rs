//! Names a shape processor that moves an edge away from the drawing, unless that is its declared job.

use crate::job::Stage;
use kerfline_model::{Body, Diagnostic, Part, Provision, Setup};
use std::collections::BTreeMap;

/// The parts as they are meant to be. Small moves add up, so each stage is held against these and not its own input.
#[derive(Default)]
pub(super) struct Baseline(BTreeMap<u32, Vec<Part>>);

impl Baseline {
    /// Takes note of the parts that `stage` is about to get.
    pub fn before(&mut self, stage: &Stage, parts: &[Part]) {
        // Text that is set becomes curves which the drawing did not have.
        if stage.reshapes() || stage.provides(Provision::Text) {
            return self.0.clear();
        }
        for (entry, parts) in by_entry(parts).into_iter().filter(|(_, parts)| !is_joined_by(stage, parts[0])) {
            self.0.entry(entry).or_insert_with(|| parts.into_iter().cloned().collect());
        }
    }

    /// A warning for each entry whose parts `stage` has moved too far.
    pub fn after(&mut self, stage: &Stage, parts: &[Part], setup: &Setup) -> Vec<Diagnostic> {
        let (now, mut warnings) = (by_entry(parts), Vec::new());
        self.0.retain(|entry, meant| {
            let Some(now) = now.get(entry) else { return false };
            let (was, is) = (&meant[0].body, &now[0].body);
            let is_same_kind = std::mem::discriminant(was) == std::mem::discriminant(is);
            let is_plane = |body: &Body| matches!(body, Body::Drawing(_) | Body::Flat(_));
            // A model has nothing in common with the slices or the parts that are made of it.
            if !(is_same_kind || (is_plane(was) && is_plane(is))) || is_joined_by(stage, &meant[0]) {
                return false;
            }
            let Some((distance, point)) = kerfline_verify::largest_move(setup, &Vec::from_iter(&*meant), now) else {
                return is_same_kind;
            };
            let (name, tolerance) = (&stage.name, setup.tolerance);
            let cause = match distance.is_finite() {
                true => format!(
                    "the stage `{name}` leaves an edge {distance:.3} mm from where it is drawn, and the tolerance is {tolerance} mm"
                ),
                false => format!("the stage `{name}` adds or removes a whole shape"),
            };
            let hint = format!("change its options or take it out; if this is meant, set `reshapes = true` under [stage.{name}]");
            warnings.push(Diagnostic::warning("edge-moved", cause).in_file(&now[0].file).at(point).hint(hint));
            false
        });
        warnings
    }
}

/// Closing gaps is the job of a stage that joins curves, and `check_parts` bounds that.
fn is_joined_by(stage: &Stage, part: &Part) -> bool {
    matches!(part.body, Body::Drawing(_)) && stage.provides(Provision::Parts)
}

fn by_entry(parts: &[Part]) -> BTreeMap<u32, Vec<&Part>> {
    let mut entries = BTreeMap::<u32, Vec<&Part>>::new();
    parts.iter().for_each(|part| entries.entry(part.entry).or_default().push(part));
    entries
}

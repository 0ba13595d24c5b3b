//! The figures of layers with sloped edges.

use super::{Figures, limited_finding, missed_level_faces};
use crate::model::Model;
use crate::rules::ThicknessRange;
use crate::slice::SliceOptions;
use kerfline_layers::SAME_HEIGHT;
use kerfline_sdk::*;

/// The search for a thickness measures a layer alone, so in its stack it may come out this share over the limit.
const OWN_LIMIT: f64 = 1e-3;

/// A layer, and what was measured on it.
pub struct SlopedLayer {
    pub slice: Slice,
    pub cusp: f64,
    pub in_plane: f64,
    pub volume: f64,
    /// What is the layer's or the model's, and not both.
    pub volume_between: f64,
    pub is_tilt_limited: bool,
}

/// What only sloped edges have.
#[derive(Clone, Copy, Default)]
pub struct Tilts {
    limited: i64,
    /// Of the layers that the greatest tilt does not hold back.
    worst_free_cusp: f64,
    worst_in_plane: f64,
}

impl Tilts {
    pub fn with(self, other: Self) -> Self {
        Self {
            limited: self.limited + other.limited,
            worst_free_cusp: self.worst_free_cusp.max(other.worst_free_cusp),
            worst_in_plane: self.worst_in_plane.max(other.worst_in_plane),
        }
    }

    pub fn report(self, context: Context) {
        context.figure("tilt_limited_layers", self.limited.into());
        context.figure("worst_free_cusp_mm", self.worst_free_cusp.into());
        context.figure("worst_in_plane_mm", self.worst_in_plane.into());
    }
}

impl Figures {
    /// Also gives each slice its own figures.
    pub fn of_sloped(
        model: &Model,
        layers: &mut [SlopedLayer],
        options: &SliceOptions,
        range: &ThicknessRange,
    ) -> (Self, Vec<Diagnostic>) {
        let (mesh, mut tilts, mut limited) = (&model.mesh, Tilts::default(), Vec::new());
        let mut all = Self { up: model.up, layers: layers.len(), ..Self::default() };
        for &mut SlopedLayer { ref mut slice, cusp, in_plane, volume, volume_between, is_tilt_limited } in &mut *layers
        {
            let excess = options.in_plane_error.map_or(cusp / options.cusp, |limit| in_plane / limit);
            let is_limited = options.method != "uniform" && excess > 1.0 + OWN_LIMIT;
            limited.extend(is_limited.then_some([slice.bottom, slice.top].map(|height| height - mesh.bottom)));
            keys::CUSP_MM.set(slice, cusp);
            keys::LIMITED.set(slice, is_limited);
            slice.attributes.push(Attribute::new("in_plane_mm", in_plane));
            slice.attributes.push(Attribute::new("tilt_limited", is_tilt_limited));
            let worst_free_cusp = if is_tilt_limited { 0.0 } else { cusp };
            tilts = tilts.with(Tilts { limited: is_tilt_limited.into(), worst_free_cusp, worst_in_plane: in_plane });
            all.worst_cusp = all.worst_cusp.max(cusp);
            all.stair_volume += volume_between;
            all.volume_error += volume;
            all.seconds += volume / (slice.top - slice.bottom) / options.area_rate + options.layer_seconds;
        }
        // Upright layers of the one thickness that leaves no higher cusp.
        let sloping = (0..mesh.facets.len()).filter(|&it| !mesh.facets[it].is_level);
        let steepest = sloping.map(|it| model.steepest(it)).fold(0.0, f64::max);
        let uniform = if all.worst_cusp > 0.0 { (all.worst_cusp / steepest).min(range.max) } else { range.max };
        all.uniform_layers = ((mesh.top - mesh.bottom) / uniform - SAME_HEIGHT).ceil();
        all.uniform_seconds =
            all.uniform_layers * options.layer_seconds + all.volume_error / uniform / options.area_rate;
        all.volume_error -= model.volume();
        (all.limited, all.tilts) = (limited.len() as i64, Some(tilts));
        let mut missed = limited_finding(&limited, all.worst_cusp, range);
        if let Some(hint) = missed.as_mut().and_then(|it| it.hint.as_mut()).filter(|_| tilts.limited > 0) {
            hint.push_str("; where the tool cannot lean far enough, another `direction` may help too");
        }
        let tops: Vec<f64> = layers.iter().map(|it| it.slice.top).collect();
        (all, missed.into_iter().chain(missed_level_faces(model, &tops, range, false)).collect())
    }
}

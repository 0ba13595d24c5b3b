//! Measures what a model's layers have reached.

mod sloped;

pub use sloped::SlopedLayer;

use crate::model::Model;
use crate::rules::{Sintering, ThicknessRange, filament_roughness};
use crate::slice::SliceOptions;
use kerfline_layers::SAME_HEIGHT;
use kerfline_layers::areas::area;
use kerfline_sdk::geometry::mesh::Containment;
use kerfline_sdk::*;

#[derive(Default)]
pub struct Figures {
    pub up: Point3,
    layers: usize,
    worst_cusp: f64,
    worst_roughness: f64,
    limited: i64,
    volume_error: f64,
    pub stair_volume: f64,
    pub seconds: f64,
    uniform_layers: f64,
    uniform_seconds: f64,
    /// None if all edges are upright.
    tilts: Option<sloped::Tilts>,
}

impl Figures {
    /// Takes each layer with the thickness that its rule allows, and gives it its own figures.
    pub fn measure(
        model: &Model,
        layers: &mut [(Slice, f64)],
        containment: Containment,
        options: &SliceOptions,
        range: &ThicknessRange,
        context: Context,
    ) -> Result<(Self, Vec<Diagnostic>)> {
        let gauge = Gauge { model, options, containment, sintering: Sintering::new(options)? };
        let (mut all, mut steepest, mut limited) = (Self { up: model.up, ..Self::default() }, 0.0_f64, Vec::new());
        let (mesh, count) = (&model.mesh, layers.len());
        for (slice, limit) in layers.iter_mut().filter(|(slice, _)| !slice.regions.is_empty()) {
            context.progress(all.layers as f64 / count as f64, "measuring the layers");
            let (thickness, own_area) = (slice.top - slice.bottom, area(&slice.regions));
            let stairs = if keys::CORE.is_set(slice) {
                Stairs::default()
            } else {
                gauge.stairs(slice.bottom, slice.top, *limit)
            };
            // `curvature` limits the cusp itself, which can be kept though a short face's own limit is not.
            let is_kept = options.method == "curvature" && stairs.cusp <= options.cusp;
            let is_limited = thickness > *limit + SAME_HEIGHT && !is_kept;
            limited.extend(is_limited.then_some([slice.bottom, slice.top].map(|height| height - mesh.bottom)));
            keys::CUSP_MM.set(slice, stairs.cusp);
            keys::LIMITED.set(slice, is_limited);
            all.worst_cusp = all.worst_cusp.max(stairs.cusp);
            all.worst_roughness = all.worst_roughness.max(stairs.roughness);
            all.stair_volume += stairs.volume;
            all.volume_error += own_area * thickness;
            all.seconds += own_area / options.area_rate;
            all.layers += 1;
            steepest = steepest.max(stairs.normal_z);
        }
        let mut tops: Vec<f64> = layers.iter().map(|(slice, _)| slice.top).collect();
        tops.sort_by(f64::total_cmp);
        tops.dedup_by(|a, b| *a - *b < SAME_HEIGHT);
        all.seconds += tops.len() as f64 * options.layer_seconds;
        // The one thickness that leaves no higher cusp than was reached.
        let uniform = if all.worst_cusp > 0.0 { (all.worst_cusp / steepest).min(range.max) } else { range.max };
        all.uniform_layers = ((mesh.top - mesh.bottom) / uniform - SAME_HEIGHT).ceil();
        all.uniform_seconds =
            all.uniform_layers * options.layer_seconds + all.volume_error / uniform / options.area_rate;
        all.volume_error -= model.volume();
        all.limited = limited.len() as i64;
        let missed = limited_finding(&limited, all.worst_cusp, range);
        let is_printed = context.setup.machine.process == Process::Filament;
        Ok((all, missed.into_iter().chain(missed_level_faces(model, &tops, range, is_printed)).collect()))
    }

    /// Round a bend, where no one thickness could take the layers' place.
    pub fn of_wedges(layers: usize, worst_cusp: f64, seconds: f64) -> Self {
        Self { layers, worst_cusp, seconds, uniform_layers: layers as f64, uniform_seconds: seconds, ..Self::default() }
    }

    /// Takes in another part's figures.
    pub fn add(&mut self, other: &Self) {
        (self.up, self.layers, self.limited) = (other.up, self.layers + other.layers, self.limited + other.limited);
        (self.worst_cusp, self.worst_roughness) =
            (self.worst_cusp.max(other.worst_cusp), self.worst_roughness.max(other.worst_roughness));
        (self.volume_error, self.stair_volume) =
            (self.volume_error + other.volume_error, self.stair_volume + other.stair_volume);
        (self.seconds, self.uniform_seconds) =
            (self.seconds + other.seconds, self.uniform_seconds + other.uniform_seconds);
        self.uniform_layers += other.uniform_layers;
        self.tilts = self.tilts.into_iter().chain(other.tilts).reduce(sloped::Tilts::with);
    }

    pub fn report(&self, context: Context) {
        context.figure("direction", Value::Numbers(vec![self.up.x, self.up.y, self.up.z]));
        context.figure("layers", (self.layers as i64).into());
        context.figure("limited_layers", self.limited.into());
        context.figure("uniform_layers", (self.uniform_layers as i64).into());
        context.figure("worst_cusp_mm", self.worst_cusp.into());
        match self.tilts {
            Some(tilts) => tilts.report(context),
            None => context.figure("worst_roughness_um", self.worst_roughness.into()),
        }
        context.figure("volume_error_mm3", self.volume_error.into());
        context.figure("stair_volume_mm3", self.stair_volume.into());
        context.figure("build_seconds", self.seconds.into());
        context.figure("uniform_build_seconds", self.uniform_seconds.into());
    }
}

/// What one layer leaves on the surface.
#[derive(Default)]
struct Stairs {
    cusp: f64,
    /// The greatest size of a normal's Z.
    normal_z: f64,
    roughness: f64,
    volume: f64,
}

struct Gauge<'a> {
    model: &'a Model<'a>,
    options: &'a SliceOptions,
    containment: Containment,
    sintering: Sintering,
}

impl Gauge<'_> {
    fn stairs(&self, bottom: f64, top: f64, limit: f64) -> Stairs {
        /// Rounding may leave a facet this share over the limit that it has set.
        const OWN_LIMIT: f64 = 1e-3;
        let (Self { model, options, .. }, thickness) = (self, top - bottom);
        let (is_local, is_sintered) = (options.method == "local", options.method == "sintered_roughness");
        let (mut stairs, mut sloping) = (Stairs::default(), Vec::new());
        for facet in model.mesh.facets_between(bottom, top) {
            let (own, steepest) = (model.mesh.facets[facet], model.steepest(facet));
            if own.is_level || (steepest == 0.0 && !is_sintered) {
                continue;
            }
            let share = (own.high.min(top) - own.low.max(bottom)) / (own.high - own.low);
            stairs.volume += share * model.mesh.area_normal(facet).z.abs() * thickness / 8.0;
            if is_local || is_sintered || steepest > stairs.normal_z {
                let ends = model.normal_range(facet, bottom, top);
                let normal_z = ends[0].abs().max(ends[1].abs());
                // A body of its own has thick layers beside another's steep facets, which it does not follow.
                if is_local && options.cusp < limit * normal_z * (1.0 - OWN_LIMIT) {
                    continue;
                }
                stairs.normal_z = stairs.normal_z.max(normal_z);
                for normal_z in ends.into_iter().filter(|_| is_sintered) {
                    stairs.roughness = stairs.roughness.max(self.sintering.roughness(thickness, normal_z));
                }
            }
            sloping.extend(model.is_curved().then_some(facet));
        }
        if !is_sintered {
            stairs.roughness = filament_roughness(thickness, stairs.normal_z);
        }
        // No stair is higher than that on the steepest tangent.
        stairs.cusp = thickness * stairs.normal_z;
        if model.is_curved() {
            stairs.cusp = stairs.cusp.min(self.true_cusp(&sloping, bottom, top));
        }
        stairs
    }

    /// Where faces end within the layer, its stair is also no higher than those of its parts together.
    fn true_cusp(&self, facets: &[usize], bottom: f64, top: f64) -> f64 {
        const MOST_PARTS: usize = 8;
        let slack = self.model.mesh.level_tolerance();
        let ends = facets.iter().flat_map(|&facet| self.model.face_span(facet));
        let mut heights: Vec<f64> = ends.filter(|it| (bottom + slack..top - slack).contains(it)).collect();
        heights.extend([bottom, top]);
        heights.sort_by(f64::total_cmp);
        heights.dedup_by(|a, b| *a - *b < slack);
        let whole = self.worst_cusp(facets, bottom, top);
        match (3..=MOST_PARTS + 1).contains(&heights.len()) {
            true => whole.min(heights.windows(2).map(|part| self.worst_cusp(facets, part[0], part[1])).sum()),
            false => whole,
        }
    }

    fn worst_cusp(&self, facets: &[usize], bottom: f64, top: f64) -> f64 {
        let (model, slack) = (self.model, self.model.mesh.level_tolerance());
        facets.iter().fold(0.0, |worst: f64, &facet| {
            let own = model.mesh.facets[facet];
            match own.high > bottom + slack && own.low < top - slack && model.steepest(facet) * (top - bottom) > worst {
                true => worst.max(model.cusp_on(facet, bottom, top, self.containment)),
                false => worst,
            }
        })
    }
}

fn limited_finding(layers: &[[f64; 2]], worst_cusp: f64, range: &ThicknessRange) -> Option<Diagnostic> {
    const RUNS_SHOWN: usize = 4;
    let runs = layers.chunk_by(|below, above| above[0] <= below[1] + SAME_HEIGHT);
    let places: Vec<String> =
        runs.take(RUNS_SHOWN).map(|run| format!("{:.2} to {:.2} mm", run[0][0], run[run.len() - 1][1])).collect();
    let cause = format!(
        "{} {} cannot be thin enough for the method's limit, first at heights {}; the worst cusp is {worst_cusp:.3} mm",
        layers.len(),
        if layers.len() == 1 { "layer" } else { "layers" },
        places.join(", ")
    );
    let hint = match range.listed.is_empty() {
        true => "lower `min` in [stage.slice], or loosen the limit there",
        false => {
            "use thinner sheets or layers; or in [stage.slice] loosen the limit, or set `method = \"uniform\"` for none"
        }
    };
    (!layers.is_empty()).then(|| Diagnostic::warning("limit-missed", cause).hint(hint))
}

fn missed_level_faces(whole: &Model, tops: &[f64], range: &ThicknessRange, is_printed: bool) -> Option<Diagnostic> {
    /// A face within this many millimetres of a boundary is on it.
    const ON_BOUNDARY: f64 = 1e-3;
    let (model, is_free) = (&whole.mesh, range.listed.is_empty());
    // A print shows nothing of a step that is under half of its thinnest layer.
    let least = if is_printed && is_free { ON_BOUNDARY.max(range.min / 2.0) } else { ON_BOUNDARY };
    let miss =
        |flat: f64| (tops.iter().chain([&model.bottom]).map(|top| (top - flat).abs()).fold(f64::MAX, f64::min), flat);
    let misses: Vec<(f64, f64)> =
        whole.level_faces.iter().copied().chain([model.top]).map(miss).filter(|miss| miss.0 > least).collect();
    let (miss, flat) = misses.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    let (what, height) = (if *flat == model.top { "the model's top" } else { "a level face" }, flat - model.bottom);
    let worst = if misses.len() > 1 { format!(", the worst of {} such heights", misses.len()) } else { String::new() };
    let cause = format!("{what}, at height {height:.3} mm, misses the nearest layer boundary by {miss:.3} mm{worst}");
    let hint = if is_free {
        "lower `min` in [stage.slice]"
    } else {
        "allow more thicknesses, by further sheets or `thicknesses` in [stage.slice]; or `scale` the model to suit"
    };
    Some(Diagnostic::warning("flat-missed", cause).hint(hint))
}

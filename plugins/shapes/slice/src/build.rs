//! Slices one model along the best direction, and measures the result.

use crate::faces;
use crate::rules::{AreaChange, FacetRule, Sintering, Slabs, ThicknessRange, Uniform, boundaries, filament_roughness};
use crate::slice::{MOST_LAYERS, SliceOptions, open_section};
use kerfline_layers::SAME_HEIGHT;
use kerfline_layers::areas::area;
use kerfline_sdk::geometry::mesh::{ClosedGaps, Containment, OrientedMesh, Slicer};
use kerfline_sdk::*;

/// Besides the six axes, the search for a direction tries standing the model on this many of its largest faces.
const FACES_TRIED: usize = 4;
/// Normals that differ by less than this are one face's.
const SAME_NORMAL: f64 = 1e-3;
const AXES: [(&str, Point3); 6] = [
    ("z", Point3::new(0.0, 0.0, 1.0)),
    ("-z", Point3::new(0.0, 0.0, -1.0)),
    ("x", Point3::new(1.0, 0.0, 0.0)),
    ("-x", Point3::new(-1.0, 0.0, 0.0)),
    ("y", Point3::new(0.0, 1.0, 0.0)),
    ("-y", Point3::new(0.0, -1.0, 0.0)),
];

/// A model sliced along one direction.
#[derive(Default)]
pub struct Build {
    pub slices: Vec<Slice>,
    pub findings: Vec<Diagnostic>,
    up: Point3,
    layers: usize,
    worst_cusp: f64,
    worst_roughness: f64,
    limited: i64,
    volume_error: f64,
    stair_volume: f64,
    seconds: f64,
    uniform_layers: f64,
    uniform_seconds: f64,
}

pub fn best_build(mesh: Mesh, options: &SliceOptions, range: &ThicknessRange, context: Context) -> Result<Build> {
    let up = match AXES.iter().find(|(name, _)| *name == options.direction) {
        Some(&(_, up)) => up,
        None => best_direction(&mesh, options, range, context)?,
    };
    let containment = match options.containment.as_str() {
        "inside" => Containment::Inside,
        "outside" => Containment::Outside,
        _ => Containment::Middle,
    };
    let model = OrientedMesh::new(&mesh, up);
    drop(mesh);
    Build::new(&model, up, containment, options, range, context)
}

/// Directions are compared on mid-height sections, which take far less work than the other containments.
fn best_direction(mesh: &Mesh, options: &SliceOptions, range: &ThicknessRange, context: Context) -> Result<Point3> {
    let score = |build: &Build| if options.direction == "least_time" { build.seconds } else { build.stair_volume };
    let mut best: Option<Build> = None;
    for up in directions(mesh) {
        let build = Build::new(&OrientedMesh::new(mesh, up), up, Containment::Middle, options, range, context)?;
        // Of directions that are alike but for rounding, the first stays.
        best = best.filter(|best| score(best) <= score(&build) * (1.0 + SAME_NORMAL)).or(Some(build));
    }
    Ok(best.map_or(AXES[0].1, |best| best.up))
}

fn directions(mesh: &Mesh) -> Vec<Point3> {
    let (model, mut faces) = (OrientedMesh::new(mesh, AXES[0].1), std::collections::BTreeMap::new());
    for normal in (0..model.facets.len()).map(|facet| model.area_normal(facet)).filter(|normal| normal.length() > 0.0) {
        let key = [normal.x, normal.y, normal.z].map(|part| (part / normal.length() / SAME_NORMAL).round() as i32);
        faces.entry(key).and_modify(|sum: &mut Point3| *sum = *sum + normal).or_insert(normal);
    }
    let mut faces: Vec<Point3> = faces.into_values().collect();
    faces.sort_by(|a, b| b.length().total_cmp(&a.length()));
    let standing = faces.into_iter().map(|face| face / -face.length());
    let slanted = standing.filter(|up| AXES.iter().all(|(_, axis)| axis.distance(*up) > SAME_NORMAL));
    AXES.iter().map(|(_, axis)| *axis).chain(slanted.take(FACES_TRIED)).collect()
}

impl Build {
    fn new(
        model: &OrientedMesh,
        up: Point3,
        containment: Containment,
        options: &SliceOptions,
        range: &ThicknessRange,
        context: Context,
    ) -> Result<Self> {
        let height = model.top - model.bottom;
        if height / range.max > MOST_LAYERS {
            let cause = format!("{height:.0} mm in layers of at most {} mm are over {MOST_LAYERS} layers", range.max);
            return Err(Diagnostic::error("too-large", cause).hint("check the model's units, or raise `max`"));
        }
        let slicer = Slicer::new(model, options.largest_gap);
        let layers =
            if height > SAME_HEIGHT { layers(&slicer, up, containment, options, range, context)? } else { Vec::new() };
        let mut build = Self { up, ..Self::default() };
        build.measure(model, layers, options, range)?;
        if build.slices.is_empty() {
            let error = Diagnostic::error("degenerate-mesh", "the model encloses nothing that a layer could hold");
            return Err(error.hint("slice a closed solid, check its units, or choose thinner layers"));
        }
        let ClosedGaps { count, widest, at, .. } = slicer.closed_gaps();
        if count > 0 {
            let cause = format!("{count} gaps in the sections were closed, the widest {widest:.3} mm at Z {:.3}", at.z);
            build.findings.push(
                Diagnostic::warning("gaps-closed", cause)
                    .at(at.xy())
                    .hint("the mesh has holes: check the layers there"),
            );
        }
        Ok(build)
    }

    fn measure(
        &mut self,
        model: &OrientedMesh,
        layers: Vec<(Slice, f64)>,
        options: &SliceOptions,
        range: &ThicknessRange,
    ) -> Result<()> {
        let (sintering, mut steepest, mut limited) = (Sintering::new(options)?, 0.0_f64, Vec::new());
        let mut tops: Vec<f64> = layers.iter().map(|(slice, _)| slice.top).collect();
        for (mut slice, limit) in layers.into_iter().filter(|(slice, _)| !slice.regions.is_empty()) {
            let (thickness, own_area) = (slice.top - slice.bottom, area(&slice.regions));
            let (mut normal_z, mut roughness) = (0.0_f64, 0.0_f64);
            let is_core = keys::CORE.is_set(&slice);
            for facet in
                model.facets_between(slice.bottom, slice.top).filter(|&facet| !is_core && !model.facets[facet].is_level)
            {
                let own = model.facets[facet];
                let facet_normal_z = f64::from(own.normal_z);
                let share = (own.high.min(slice.top) - own.low.max(slice.bottom)) / (own.high - own.low);
                self.stair_volume += share * model.area_normal(facet).z.abs() * thickness / 8.0;
                // A body of its own has thick layers beside another's steep facets, which it does not follow.
                if options.method != "local" || options.cusp >= limit * facet_normal_z.abs() * (1.0 - SAME_NORMAL) {
                    normal_z = normal_z.max(facet_normal_z.abs());
                    if options.method == "sintered_roughness" {
                        roughness = roughness.max(sintering.roughness(thickness, facet_normal_z));
                    }
                }
            }
            if options.method != "sintered_roughness" && !is_core {
                roughness = filament_roughness(thickness, normal_z);
            }
            let is_limited = thickness > limit + SAME_HEIGHT;
            limited.extend(is_limited.then_some([slice.bottom, slice.top].map(|height| height - model.bottom)));
            keys::CUSP_MM.set(&mut slice, thickness * normal_z);
            keys::LIMITED.set(&mut slice, is_limited);
            (self.worst_cusp, self.worst_roughness) =
                (self.worst_cusp.max(thickness * normal_z), self.worst_roughness.max(roughness));
            (self.volume_error, self.seconds) =
                (self.volume_error + own_area * thickness, self.seconds + own_area / options.area_rate);
            steepest = steepest.max(normal_z);
            self.slices.push(slice);
        }
        self.slices.sort_by(|a, b| a.top.total_cmp(&b.top).then(b.bottom.total_cmp(&a.bottom)));
        tops.sort_by(f64::total_cmp);
        tops.dedup_by(|a, b| *a - *b < SAME_HEIGHT);
        self.seconds += tops.len() as f64 * options.layer_seconds;
        // The one thickness that leaves no higher cusp than was reached.
        let uniform = if steepest > 0.0 { (self.worst_cusp / steepest).min(range.max) } else { range.max };
        self.uniform_layers = ((model.top - model.bottom) / uniform - SAME_HEIGHT).ceil();
        self.uniform_seconds =
            self.uniform_layers * options.layer_seconds + self.volume_error / uniform / options.area_rate;
        self.volume_error -= faces::volume(model);
        self.limited = limited.len() as i64;
        self.findings.extend(limited_finding(&limited).into_iter().chain(missed_level_faces(model, &tops)));
        Ok(())
    }

    /// Takes in another part's figures.
    pub fn add(&mut self, other: &Self) {
        (self.up, self.layers, self.limited) =
            (other.up, self.layers + other.slices.len(), self.limited + other.limited);
        (self.worst_cusp, self.worst_roughness) =
            (self.worst_cusp.max(other.worst_cusp), self.worst_roughness.max(other.worst_roughness));
        (self.volume_error, self.stair_volume) =
            (self.volume_error + other.volume_error, self.stair_volume + other.stair_volume);
        (self.seconds, self.uniform_seconds) =
            (self.seconds + other.seconds, self.uniform_seconds + other.uniform_seconds);
        self.uniform_layers += other.uniform_layers;
    }

    pub fn report_figures(&self, context: Context) {
        context.figure("direction", Value::Numbers(vec![self.up.x, self.up.y, self.up.z]));
        context.figure("layers", (self.layers as i64).into());
        context.figure("limited_layers", self.limited.into());
        context.figure("uniform_layers", (self.uniform_layers as i64).into());
        context.figure("worst_cusp_mm", self.worst_cusp.into());
        context.figure("worst_roughness_um", self.worst_roughness.into());
        context.figure("volume_error_mm3", self.volume_error.into());
        context.figure("stair_volume_mm3", self.stair_volume.into());
        context.figure("build_seconds", self.seconds.into());
        context.figure("uniform_build_seconds", self.uniform_seconds.into());
    }
}

/// Each layer, with the thickness that its rule allows.
fn layers(
    slicer: &Slicer,
    up: Point3,
    containment: Containment,
    options: &SliceOptions,
    range: &ThicknessRange,
    context: Context,
) -> Result<Vec<(Slice, f64)>> {
    let (model, method) = (slicer.mesh, options.method.as_str());
    let mut rule = FacetRule::new(model, options, up)?;
    let heights = match method {
        "uniform" | "stepwise" | "local" | "shell" => boundaries(model, &mut Uniform, range, true, context.host),
        "area" => boundaries(model, &mut AreaChange::new(slicer, options.area_change), range, false, context.host),
        _ => boundaries(model, &mut rule, range, false, context.host),
    }?;
    let (slabs, mut layers) = (Slabs { slicer, rule: &rule, range, containment }, Vec::<(Slice, f64)>::new());
    let flats = faces::level_heights(model);
    for (index, pair) in heights.windows(2).enumerate() {
        context.progress(index as f64 / heights.len() as f64, "slicing");
        let (bottom, top) = (pair[0], pair[1]);
        match method {
            "stepwise" => layers.extend(slabs.stepwise(bottom, top)?),
            "local" => layers.extend(slabs.local(bottom, top)?),
            "shell" => layers.extend(slabs.shell(bottom, top, options.band)?),
            _ => {
                let regions = slicer.layer(bottom, top, containment).map_err(open_section)?;
                let below = layers.last().filter(|_| !flats.contains(&bottom)).map(|(below, _)| area(&below.regions));
                let jumps = |below: f64| (area(&regions) - below).abs() > options.area_change * below;
                let limit = match method {
                    "area" if containment == Containment::Middle && below.is_some_and(jumps) => 0.0,
                    "uniform" | "area" => f64::INFINITY,
                    _ => rule.least(bottom, top),
                };
                layers.push((Slice { bottom, top, regions, ..Slice::default() }, limit));
            }
        }
    }
    Ok(layers)
}

fn limited_finding(layers: &[[f64; 2]]) -> Option<Diagnostic> {
    const RUNS_SHOWN: usize = 4;
    let runs = layers.chunk_by(|below, above| above[0] <= below[1] + SAME_HEIGHT);
    let places: Vec<String> =
        runs.take(RUNS_SHOWN).map(|run| format!("{:.2} to {:.2} mm", run[0][0], run[run.len() - 1][1])).collect();
    let cause = format!(
        "{} layers cannot be thin enough for the method's limit, first at heights {}",
        layers.len(),
        places.join(", ")
    );
    (!layers.is_empty()).then(|| Diagnostic::warning("limit-missed", cause).hint("lower `min`, or loosen the limit"))
}

fn missed_level_faces(model: &OrientedMesh, tops: &[f64]) -> Option<Diagnostic> {
    /// A face within this many millimetres of a boundary is on it.
    const ON_BOUNDARY: f64 = 1e-3;
    let miss =
        |flat: f64| (tops.iter().chain([&model.bottom]).map(|top| (top - flat).abs()).fold(f64::MAX, f64::min), flat);
    let misses: Vec<(f64, f64)> = faces::level_heights(model)
        .into_iter()
        .chain([model.top])
        .map(miss)
        .filter(|miss| miss.0 > ON_BOUNDARY)
        .collect();
    let (miss, flat) = misses.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    let cause = format!(
        "the top or a level face misses every layer boundary in {} places, at height {:.3} mm by {miss:.3} mm",
        misses.len(),
        flat - model.bottom
    );
    Some(Diagnostic::warning("flat-missed", cause).hint("allow more thicknesses"))
}

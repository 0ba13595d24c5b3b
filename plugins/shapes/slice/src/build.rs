//! Slices one model along the best direction.

use crate::figures::Figures;
use crate::model::Model;
use crate::rules::{AreaChange, Curvature, FacetRule, MeanDistance, Rule, Slabs, ThicknessRange, Uniform, boundaries};
use crate::slice::{MOST_LAYERS, SliceOptions};
use crate::sloped;
use kerfline_layers::SAME_HEIGHT;
use kerfline_layers::areas::area;
use kerfline_sdk::extras::Solid;
use kerfline_sdk::geometry::mesh::{Containment, OrientedMesh};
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
pub struct Build {
    pub slices: Vec<Slice>,
    pub findings: Vec<Diagnostic>,
    pub figures: Figures,
}

/// The model's vector that is to point up.
pub fn up_of(
    mesh: &Mesh,
    solids: &[Solid],
    options: &SliceOptions,
    range: &ThicknessRange,
    context: Context,
) -> Result<Point3> {
    match AXES.iter().find(|(name, _)| *name == options.direction) {
        Some(&(_, up)) => Ok(up),
        None => best_direction(mesh, solids, options, range, context),
    }
}

/// Cuts the solids if there are any, and otherwise the mesh.
pub fn build_along(
    mesh: Mesh,
    solids: &[Solid],
    up: Point3,
    options: &SliceOptions,
    range: &ThicknessRange,
    context: Context,
) -> Result<Build> {
    let containment = match options.containment.as_str() {
        "inside" => Containment::Inside,
        "outside" => Containment::Outside,
        _ => Containment::Middle,
    };
    if solids.is_empty() {
        let model = model_of_mesh(&mesh, up, options);
        drop(mesh);
        return Build::new(&model, containment, options, range, context);
    }
    let (model, finding) = model_of(&mesh, solids, up, options, context);
    let mut build = Build::new(&model, containment, options, range, context)?;
    build.findings.extend(finding);
    Ok(build)
}

fn model_of_mesh(mesh: &Mesh, up: Point3, options: &SliceOptions) -> Model<'static> {
    let smooth_within = (options.method == "curvature").then(|| options.sharp_angle.to_radians());
    Model::of_mesh(mesh, up, options.largest_gap, smooth_within)
}

/// With a warning if the mesh has to stand in for the solids.
fn model_of<'a>(
    mesh: &'a Mesh,
    solids: &[Solid],
    up: Point3,
    options: &SliceOptions,
    context: Context,
) -> (Model<'a>, Option<Diagnostic>) {
    match (!solids.is_empty()).then(|| Model::of_solids(solids, mesh, up, options.largest_gap, context.host)) {
        None => (model_of_mesh(mesh, up, options), None),
        Some(Ok(model)) => (model, None),
        Some(Err(fault)) => {
            let cause = format!("the mesh is sliced, since face #{} cannot be cut: {}", fault.entity, fault.cause);
            let hint = "export the model again, or accept this with `surface = \"mesh\"` in this stage";
            (model_of_mesh(mesh, up, options), Some(Diagnostic::warning("mesh-sliced", cause).hint(hint)))
        }
    }
}

/// Directions are compared on mid-height sections, which take far less work than the other containments.
fn best_direction(
    mesh: &Mesh,
    solids: &[Solid],
    options: &SliceOptions,
    range: &ThicknessRange,
    context: Context,
) -> Result<Point3> {
    let mut best: Option<(f64, Point3)> = None;
    for up in directions(mesh) {
        let (model, _) = model_of(mesh, solids, up, options, context);
        let figures = Build::new(&model, Containment::Middle, options, range, context)?.figures;
        let score = if options.direction == "least_time" { figures.seconds } else { figures.stair_volume };
        // Of directions that are alike but for rounding, the first stays.
        best = best.filter(|best| best.0 <= score * (1.0 + SAME_NORMAL)).or(Some((score, up)));
    }
    Ok(best.map_or(AXES[0].1, |best| best.1))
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
        model: &Model,
        containment: Containment,
        options: &SliceOptions,
        range: &ThicknessRange,
        context: Context,
    ) -> Result<Self> {
        let height = model.mesh.top - model.mesh.bottom;
        if height / range.max > MOST_LAYERS {
            let cause = format!("{height:.0} mm in layers of at most {} mm are over {MOST_LAYERS} layers", range.max);
            return Err(Diagnostic::error("too-large", cause).hint("check the model's units, or raise `max`"));
        }
        if options.edges == "sloped" && height > SAME_HEIGHT {
            let build = sloped::build(model, options, range, context)?;
            return if build.slices.is_empty() { Err(encloses_nothing()) } else { Ok(build) };
        }
        let mut layers =
            if height > SAME_HEIGHT { layers(model, containment, options, range, context)? } else { Vec::new() };
        if layers.iter().all(|(slice, _)| slice.regions.is_empty()) {
            return Err(encloses_nothing());
        }
        let (figures, mut findings) = Figures::measure(model, &mut layers, containment, options, range, context)?;
        findings.extend(model.gaps.finding());
        let mut slices: Vec<Slice> = layers.into_iter().map(|it| it.0).filter(|it| !it.regions.is_empty()).collect();
        slices.sort_by(|a, b| a.top.total_cmp(&b.top).then(b.bottom.total_cmp(&a.bottom)));
        Ok(Self { slices, findings, figures })
    }
}

fn encloses_nothing() -> Diagnostic {
    let error = Diagnostic::error("degenerate-mesh", "the model encloses nothing that a layer could hold");
    error.hint("slice a closed solid, check its units, or choose thinner layers")
}

/// Each layer, with the thickness that its rule allows.
fn layers(
    model: &Model,
    containment: Containment,
    options: &SliceOptions,
    range: &ThicknessRange,
    context: Context,
) -> Result<Vec<(Slice, f64)>> {
    let method = options.method.as_str();
    let even = ["uniform", "stepwise", "local", "shell"].contains(&method);
    let mut rule: Box<dyn Rule> = match method {
        _ if even => Box::new(Uniform),
        "area" => Box::new(AreaChange::new(model, options.area_change)),
        "curvature" => Box::new(Curvature::new(model, options, containment)?),
        "contour_step" if options.contour_distance == "mean" => {
            Box::new(MeanDistance { model, step: options.contour_step })
        }
        _ => Box::new(FacetRule::new(model, options)?),
    };
    // Listed thicknesses that aim at a peak may no longer add up to the level face above it.
    let usually = range.listed.is_empty() && (method == "curvature" || (model.is_exact() && method != "uniform"));
    context.progress(0.0, "finding the blocks");
    let splits = if options.blocks.unwrap_or(usually) { model.turning_heights(options.cusp) } else { Vec::new() };
    let heights = boundaries(model, &splits, rule.as_mut(), range, even, context.host)?;
    let slabs = || FacetRule::new(model, options).map(|rule| Slabs { model, rule, range, containment });
    let mut layers = Vec::<(Slice, f64)>::new();
    for (index, pair) in heights.windows(2).enumerate() {
        context.progress(index as f64 / heights.len() as f64, "slicing");
        let (bottom, top) = (pair[0], pair[1]);
        match method {
            "stepwise" => layers.extend(slabs()?.stepwise(bottom, top)?),
            "local" => layers.extend(slabs()?.local(bottom, top)?),
            "shell" => layers.extend(slabs()?.shell(bottom, top, options.band)?),
            _ => {
                let regions = model.layer(bottom, top, containment)?;
                let compares = method == "area" && containment == Containment::Middle;
                let below = layers.last().filter(|_| compares && !model.level_faces.contains(&bottom));
                let jumps = |below: f64| (area(&regions) - below).abs() > options.area_change * below;
                let limit =
                    if below.is_some_and(|it| jumps(area(&it.0.regions))) { 0.0 } else { rule.limit(bottom, top)? };
                layers.push((Slice { bottom, top, regions, ..Slice::default() }, limit));
            }
        }
    }
    Ok(layers)
}

//! The `slice` shape processor, and its options.

use crate::build::{build_along, up_of};
use crate::directions::Division;
use crate::figures::Figures;
use crate::rules::ThicknessRange;
use crate::side_view;
use kerfline_layers::SAME_HEIGHT;
use kerfline_sdk::extras::{Capability, Solid};
use kerfline_sdk::*;

pub const MOST_LAYERS: f64 = 100_000.0;
pub const METHODS: [&str; 11] = [
    "cusp",
    "uniform",
    "stepwise",
    "local",
    "shell",
    "zones",
    "roughness",
    "sintered_roughness",
    "area",
    "curvature",
    "contour_step",
];

options! {
    pub struct SliceOptions {
        /// The rule that chooses each layer's thickness.
        method: String = choice(&METHODS).default("cusp"),
        /// The thinnest layer; 0.05 mm, or `max` if that is less, if left out.
        min: Option<f64> = length().at_least(0.001),
        /// The thickest layer; 0.3 mm, or 3/4 of a printer's nozzle if that is less, or `min` if that is more, if left out.
        max: Option<f64> = length().at_least(0.001),
        /// For `uniform`: the layers' thickness; `max` if left out.
        thickness: Option<f64> = length().at_least(0.001),
        /// The only thicknesses to use. If left out, those of the job's sheets where they have any.
        thicknesses: Option<Vec<f64>> = lengths().at_least(0.001),
        /// Every thickness is a multiple of this.
        z_step: Option<f64> = length().at_least(0.001),
        /// The highest stair, measured along the surface's normal.
        cusp: f64 = length().default(0.1).at_least(1e-4),
        /// Sloped edges follow the model's surface, for a tool that tilts.
        edges: String = choice(&["upright", "sloped"]).default("upright"),
        /// For `sloped`: the edge touches the model at mid-height, or joins its sections at the layer's bottom and top.
        ruled_edge: String = choice(&["tangent", "joined"]).default("tangent"),
        /// For `sloped`: thickness follows this distance from the model within a level plane, and not `cusp`.
        in_plane_error: Option<f64> = length().at_least(1e-4),
        /// For `sloped`: how far an edge may lean from upright; as far as the machine tilts if left out.
        max_tilt: Option<f64> = degrees().at_least(0.0).at_most(90.0),
        /// Holds layers to the tilt of the job's machine and to its material's thickness. Without it, `max_tilt` is 60 degrees if left out.
        suit_machine: bool = flag().default(true),
        /// Layers lie wholly inside the model, are cut at mid-height, or wholly hold the model.
        containment: String = choice(&["middle", "inside", "outside"]).default("middle"),
        /// The model's axis that points up, or the direction with the least build time or the least stair volume.
        direction: String = choice(&["z", "-z", "x", "-x", "y", "-y", "least_time", "least_error"]).default("z"),
        /// With `several`, a printer that tilts builds the model in pieces, each along an axis of its own.
        directions: String = choice(&["one", "several"]).default("one"),
        /// For `several`: a face overhangs if it leans further than this from its piece's axis.
        lean: f64 = degrees().default(45.0).at_least(1.0).at_most(89.0),
        /// For `several`: the most pieces that a model is divided into.
        most_pieces: u32 = integer().default(16).at_least(1).at_most(100),
        /// For `several`: a model that cannot be divided is refused if its supports would take more than this share of its volume.
        most_support: f64 = number().default(0.5).at_least(0.0),
        /// Whether a solid's exact faces are cut, or its mesh.
        surface: String = choice(&["exact", "mesh"]).default("exact"),
        /// Puts layer boundaries at peaks, pits and saddles. If left out, the method and the model decide.
        blocks: Option<bool> = flag(),
        /// Gaps in a section up to this wide are closed, and reported.
        largest_gap: f64 = length().default(0.5).at_least(0.0),
        /// For `shell`: the width of the band that gets thin layers.
        band: f64 = length().default(1.2).at_least(0.01),
        /// For `zones`: x, y, z and a cusp for each. The point chooses the nearest face, up to its sharp edges.
        face_zones: Option<Vec<f64>> = lengths(),
        /// For `zones`: x, y and z of two opposite corners, and a cusp, for each.
        box_zones: Option<Vec<f64>> = lengths(),
        /// For `zones`, `curvature` and `sloped`: an edge that bends more than this parts two faces.
        sharp_angle: f64 = degrees().default(30.0).at_least(1.0).at_most(180.0),
        /// For `curvature`: the point of each contour that decides.
        curvature_point: String = choice(&["least_thickness", "greatest_curvature"]).default("least_thickness"),
        /// For `roughness` and `sintered_roughness`: the greatest Ra, in micrometres.
        roughness: f64 = number().default(20.0).at_least(0.1),
        /// For `sintered_roughness`: the laser's power.
        laser_watts: f64 = number().default(28.0).at_least(0.0),
        /// For `sintered_roughness`: Ra's factors of 1, α, t and α², with α in degrees and t in micrometres.
        up_facing: Vec<f64> = numbers().default(Value::Numbers(vec![-2.04067, 0.22, 0.06722, -0.00136])),
        /// The same for faces that look down: of 1, P, α, t, P², α² and αt, with P in watts.
        down_facing: Vec<f64> = numbers().default(Value::Numbers(vec![185.0, -9.52, -0.834, -0.157, 0.15, -0.00099, 0.0058])),
        /// For `area`: the share by which neighbouring sections may differ.
        area_change: f64 = number().default(0.05).at_least(0.001),
        /// For `contour_step`: how far apart neighbouring contours may lie in plan.
        contour_step: f64 = length().default(0.2).at_least(1e-4),
        /// For `contour_step`: which distance along the contours is held to it.
        contour_distance: String = choice(&["greatest", "mean"]).default("greatest"),
        /// For the build time: the square millimetres of a layer that are made in a second.
        area_rate: f64 = number().default(20.0).at_least(0.001),
        /// For the build time: what each change of height takes.
        layer_seconds: f64 = seconds().default(1.0).at_least(0.0),
    }
}

pub struct Slicing;

impl ShapeProcessor for Slicing {
    const ABOUT: About = About::new("slice", "Cuts models into layers whose thickness follows the surface")
        .understands(&[Capability::Solids, Capability::Pictures, Capability::LayerSettings, Capability::Fill]);
    type Options = SliceOptions;

    fn process(mut shapes: Shapes, options: SliceOptions, context: Context) -> Result<Shapes> {
        let (range, mut total) = (range_of(&options, context)?, Figures::default());
        if options.edges == "sloped" && options.directions == "several" {
            let error =
                Diagnostic::error("bad-option", "a model that is built in several directions has upright edges");
            return Err(error.hint("set `edges = \"upright\"` or `directions = \"one\"` in [stage.slice]"));
        }
        let mut division = (options.directions == "several").then(Division::default);
        for (number, part) in (1..).zip(&mut shapes.parts) {
            let Body::Mesh(mesh) = std::mem::replace(&mut part.body, Body::Slices(Vec::new())) else {
                let error = Diagnostic::error("not-a-model", "`slice` takes models, and this is not one");
                return Err(error
                    .in_file(&part.file)
                    .hint("give it a STEP, IGES or mesh file, and cut drawings in a job of their own"));
            };
            let solids: Vec<Solid> = if options.surface == "exact" { context.extras(part)? } else { Vec::new() };
            extras::remove::<Solid>(part);
            let build = match &mut division {
                Some(division) => division.build(mesh, &solids, &options, &range, context),
                None => up_of(&mesh, &solids, &options, &range, context)
                    .and_then(|up| build_along(mesh, &solids, up, &options, &range, context)),
            };
            let mut build = build.map_err(|error| error.in_file(&part.file))?;
            build.findings.drain(..).for_each(|finding| context.report(finding.in_file(&part.file)));
            total.add(&build.figures);
            keys::MODEL_UP.set(part, build.figures.up);
            let picture = side_view::svg(&part.file, &build.slices);
            context.attach(File { name: format!("side-view-{number}.svg"), bytes: picture.into_bytes() });
            part.body = Body::Slices(build.slices);
        }
        total.report(context);
        division.inspect(|it| it.report(context));
        Ok(shapes)
    }
}

fn range_of(options: &SliceOptions, context: Context) -> Result<ThicknessRange> {
    const USUAL: [f64; 2] = [0.05, 0.3];
    /// For sloped edges, which are of no use in thin layers.
    const USUAL_SHEET: f64 = 10.0;
    /// The thickest layer that suits a nozzle, as a share of its diameter.
    const NOZZLE_SHARE: f64 = 0.75;
    let setup = context.setup;
    let (min, max) = (options.min, options.thickness.filter(|_| options.method == "uniform").or(options.max));
    let mut sheets = setup.stock.iter().filter_map(|stock| stock.thickness).collect::<Vec<_>>();
    let (is_sloped, is_open) = (options.edges == "sloped", min.or(max).or(options.z_step).is_none());
    let is_cut = options.suit_machine && setup.machine.process != Process::Filament;
    if sheets.is_empty() && (is_sloped || (is_cut && is_open)) {
        sheets.extend(setup.thickness);
    }
    if sheets.is_empty() && is_sloped && is_open && options.thicknesses.is_none() {
        let cause = format!("the job gives no thickness, so the layers are made for {USUAL_SHEET} mm sheet");
        context.report(Diagnostic::warning("no-thickness", cause).hint("give the [[sheet]] its `thickness`"));
        sheets.push(USUAL_SHEET);
    }
    let mut listed = options.thicknesses.clone().or(Some(sheets).filter(|sheets| !sheets.is_empty()));
    let nozzle = setup.tools.first().filter(|_| setup.machine.process == Process::Filament);
    let usual_max = min.unwrap_or(0.0).max(nozzle.map_or(USUAL[1], |it| USUAL[1].min(NOZZLE_SHARE * it.diameter)));
    let (low, high) = match listed {
        Some(_) => (min.unwrap_or(0.0), max.unwrap_or(f64::INFINITY)),
        None => (min.unwrap_or(max.unwrap_or(usual_max).min(USUAL[0])), max.unwrap_or(usual_max)),
    };
    if let Some(step) = options.z_step {
        let multiples =
            (1..MOST_LAYERS as u32).map(|count| f64::from(count) * step).take_while(|&it| it <= high + SAME_HEIGHT);
        listed
            .get_or_insert_with(|| multiples.collect())
            .retain(|it| (it - (it / step).round() * step).abs() < SAME_HEIGHT);
    }
    let refusal = Diagnostic::error("bad-option", "no thickness lies between `min` and `max`")
        .hint("check them against each other, and against `thicknesses`, `z_step` and the sheets' thickness");
    let Some(mut listed) = listed else {
        return if low <= high { Ok(ThicknessRange { min: low, max: high, listed: Vec::new() }) } else { Err(refusal) };
    };
    listed.retain(|it| (low - SAME_HEIGHT..=high + SAME_HEIGHT).contains(it));
    listed.sort_by(f64::total_cmp);
    listed.dedup();
    match (listed.first(), listed.last()) {
        (Some(&min), Some(&max)) => Ok(ThicknessRange { min, max, listed }),
        _ => Err(refusal),
    }
}

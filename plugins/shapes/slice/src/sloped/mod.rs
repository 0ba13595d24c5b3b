//! Layers whose edges are ruled surfaces that follow the model's slope, after Hope.

mod chain;
mod clashes;
mod cusp;
mod descent;
mod easing;
mod faces;
mod in_plane;
mod joined;
mod layer;
mod pulse;
mod restraint;
mod ring;
mod settings;
mod surface;
mod tangent;
mod thickness;
mod tree;

use crate::build::Build;
use crate::figures::{Figures, SlopedLayer};
use crate::model::Model;
use crate::rules::{Rule, ThicknessRange, Uniform, boundaries};
use crate::slice::SliceOptions;
use cusp::Gauge;
use kerfline_sdk::{Context, Result};
use layer::Layer;
use pulse::Pulse;
use settings::Settings;
use surface::Surface;
use thickness::Trials;

/// Edges are measured on triangles within this share of the job's tolerance.
const GAUGE_SHARE: f64 = 0.1;

struct Sloping<'a> {
    model: &'a Model<'a>,
    options: &'a SliceOptions,
    surface: Surface<'a>,
    settings: Settings,
}

impl Sloping<'_> {
    fn layer(&self, heights: [f64; 2]) -> Result<Layer> {
        let (mesh, pulse) = (&self.model.mesh, &self.surface.pulse);
        pulse.begin((heights[0] - mesh.bottom) / (mesh.top - mesh.bottom), "sloping the edges");
        Layer::new(self.model, &self.surface, self.settings, heights, &|| pulse.report())
    }

    fn gauge(&self) -> Gauge<'_> {
        Gauge { surface: &self.surface, tolerance: GAUGE_SHARE * self.settings.tolerance }
    }
}

/// It has no slices if the model encloses nothing.
pub fn build(model: &Model, options: &SliceOptions, range: &ThicknessRange, context: Context) -> Result<Build> {
    let mut settings = Settings::new(options, context.setup, model.is_exact())?;
    // Chords must leave most of the allowed error to the slope.
    settings.tolerance = settings.tolerance.min(options.in_plane_error.unwrap_or(options.cusp) / 2.0);
    context.progress(0.0, "finding the blocks");
    let sloping = Sloping { model, options, surface: Surface::new(model, Pulse::new(context.host)), settings };
    let is_even = options.method == "uniform";
    let rule: &mut dyn Rule = if is_even { &mut Uniform } else { &mut Trials { sloping: &sloping, last: None } };
    let has_blocks = options.blocks.unwrap_or(range.listed.is_empty() && !is_even);
    let splits = if has_blocks { model.turning_heights(options.cusp) } else { Vec::new() };
    let heights = boundaries(model, &splits, rule, range, is_even, context.host)?;
    let (gauge, mut layers, mut known) = (sloping.gauge(), Vec::new(), Vec::new());
    for pair in heights.windows(2) {
        let layer = sloping.layer([pair[0], pair[1]])?;
        if !layer.rings.is_empty() {
            known.push(gauge.to_model(&layer, layer.heights.spacing(model)));
            layers.push(layer);
        }
    }
    let cusp_of = gauge.stacked(&layers, &known);
    let measured = |(index, layer): (usize, &Layer)| {
        sloping.surface.pulse.begin(index as f64 / layers.len() as f64, "measuring the layers");
        SlopedLayer {
            slice: layer.slice(),
            cusp: cusp_of(index, layer.heights.spacing(model)),
            in_plane: in_plane::error(model, layer),
            volume: layer.volume(),
            volume_between: in_plane::volume_between(model, layer),
            is_tilt_limited: layer.is_tilt_limited,
        }
    };
    let mut measured: Vec<SlopedLayer> = layers.iter().enumerate().map(measured).collect();
    let (figures, mut findings) = Figures::of_sloped(model, &mut measured, options, range);
    findings.extend(model.gaps.finding());
    Ok(Build { slices: measured.into_iter().map(|it| it.slice).collect(), findings, figures })
}

//! How labels are made, and at what size: from the options, the job's layer rule and its tools.

use super::LabelOptions;
use super::fit::Heights;
use crate::finest_vee;
use kerfline_sdk::*;

/// In millimetres.
const USUAL_HEIGHT: f64 = 5.0;
const USUAL_LEAST_HEIGHT: f64 = 2.0;
const USUAL_MARGIN: f64 = 1.0;
/// Letters are usually so many widths of their line high, and close up below the second number.
const USUAL_LINES: f64 = 6.0;
const LEAST_LINES: f64 = 4.0;
/// A torch or a jet marks a line that is about this share of its kerf wide.
const MARK_SHARE: f64 = 0.6;

pub struct Pen {
    pub layer: Layer,
    pub has_outlines: bool,
    pub fills: bool,
    pub heights: Heights,
    /// From the middle of a letter's line to anything else.
    pub margin: f64,
}

impl Pen {
    /// None if a layer rule leaves the labels out.
    pub fn new(options: &LabelOptions, context: Context) -> Result<Option<Self>> {
        let (setup, name) = (context.setup, &options.label_layer);
        let mut layer = Layer { name: name.clone(), operation: Operation::Mark, ..Layer::default() };
        let mut asks_to_fill = options.fill;
        let rule = keys::LAYER_RULE.read_all(setup).flatten().find(|words| words.first() == Some(name));
        if let Some([_, operation, depth, tool, ..]) = rule.as_deref() {
            (layer.depth, layer.tool) = (depth.parse().ok(), tool.parse().ok());
            match operation.as_str() {
                "mark" | "" => {}
                "fill" => asks_to_fill = true,
                "ignore" | "suppress" => {
                    context.report(Diagnostic::note("layers", "a [[layer]] rule leaves out the labels"));
                    return Ok(None);
                }
                other => {
                    let cause = format!("a rule gives the labels' layer \"{name}\" the operation `{other}`");
                    let hint =
                        "let it say \"mark\" or \"fill\", or give `label_layer` another name under [stage.label]";
                    return Err(Diagnostic::error("bad-value", cause).hint(hint));
                }
            }
        }
        let fills = asks_to_fill && keys::CAN_FILL.is_set(setup);
        if fills {
            layer.operation = Operation::Suppress;
        } else if asks_to_fill {
            let warning = Diagnostic::warning("not-filled", "this job cannot fill, so the labels' outlines are marked");
            context.report(warning.hint("leave out `fill` under [stage.label], to get single strokes"));
        }
        let line = match setup.machine.process {
            Process::Mill => groove(&mut layer, options.depth, setup),
            Process::Laser | Process::Knife => setup.kerf(),
            _ => MARK_SHARE * setup.kerf(),
        };
        let usual = USUAL_HEIGHT.max(USUAL_LINES * line).max(options.least_height.unwrap_or(0.0));
        let full = options.height.unwrap_or(usual);
        let least = options.least_height.unwrap_or(USUAL_LEAST_HEIGHT.max(LEAST_LINES * line)).min(full);
        if full < LEAST_LINES * line {
            let cause = format!("labels {full} mm high are hard to read in a line that is {line:.2} mm wide");
            let hint = format!(
                "raise `height` under [stage.label] to {:.0} mm, or use a finer tool",
                (LEAST_LINES * line).ceil()
            );
            context.report(Diagnostic::warning("label-too-small", cause).hint(hint));
        }
        Ok(Some(Self {
            layer,
            has_outlines: asks_to_fill || options.font.is_some() || options.bold,
            fills,
            heights: Heights { full, least },
            margin: options.margin.unwrap_or(USUAL_MARGIN.max(setup.kerf())) + line / 2.0,
        }))
    }
}

/// Gives the layer its depth and the job's finest V-cutter, unless it has its own, and returns the groove's width.
fn groove(layer: &mut Layer, usual_depth: f64, setup: &Setup) -> f64 {
    layer.tool = layer.tool.or(finest_vee(setup));
    let depth = *layer.depth.get_or_insert(usual_depth);
    setup.tools.get(layer.tool.unwrap_or(0) as usize).map_or(0.0, |tool| match tool.is_pointed() {
        true => tool.diameter * (depth / tool.tip_length()).min(1.0),
        false => tool.diameter,
    })
}

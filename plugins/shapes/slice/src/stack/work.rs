//! What is done on each piece, and at what size: from the options, the job's layer rules and its tools.

use super::StackOptions;
use super::marks::Pen;
use kerfline_sdk::*;

pub const EDGES: Origin = Origin { layer: 0, line: 0 };
pub const NUMBERS: Origin = Origin { layer: 1, line: 0 };
pub const OUTLINES: Origin = Origin { layer: 2, line: 0 };
pub const DOWELS: Origin = Origin { layer: 3, line: 0 };

/// The diameters in which dowels are sold.
const METRIC_DOWELS: [f64; 10] = [3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 12.0, 16.0, 20.0, 25.0];
const INCH_DOWELS: [f64; 8] = [3.175, 4.7625, 6.35, 7.9375, 9.525, 12.7, 19.05, 25.4];
/// A usual hole is so many times as wide as the cutter, so that chips can leave, or as a beam, so that it has a lead.
const CUTTER_WIDTHS: f64 = 1.2;
const BEAM_WIDTHS: f64 = 2.0;
/// In millimetres.
const USUAL_WEB: f64 = 2.0;
const USUAL_NUMBER_HEIGHT: f64 = 5.0;
/// A usual number is so many grooves high.
const NUMBER_GROOVES: f64 = 4.0;
/// The millimetres that a mark is taken to be deep where no rule says.
const DEEPEST_MARK: f64 = 1.0;

pub struct Work {
    /// By the origins above.
    pub layers: Vec<Layer>,
    /// None: there are no dowels.
    pub dowel: Option<f64>,
    pub web: f64,
    /// 0: there are no numbers.
    pub number_height: f64,
    pub has_outlines: bool,
    pub number_pen: Pen,
    pub outline_pen: Pen,
}

impl Work {
    pub fn new(options: &StackOptions, setup: &Setup) -> Result<Self> {
        let (numbers, outlines) = (marked(&options.number_layer, setup)?, marked(&options.outline_layer, setup)?);
        let mut dowels = ruled(&options.dowel_layer, Operation::Cut, setup);
        let is_made = |layer: &Layer| layer.operation != Operation::Suppress;
        let dowel = match options.dowel {
            _ if !is_made(&dowels) => None,
            Some(0.0) => None,
            asked => Some(dowel_for(asked, &mut dowels, setup)?),
        };
        let (number_pen, outline_pen) = (pen(&numbers, setup), pen(&outlines, setup));
        let usual_height = USUAL_NUMBER_HEIGHT.max(NUMBER_GROOVES * number_pen.groove);
        let number_height = if is_made(&numbers) { options.number_height.unwrap_or(usual_height) } else { 0.0 };
        if number_height > 0.0 && number_height < number_pen.least_height() {
            let (groove, least) = (number_pen.groove, (number_pen.least_height() * 10.0).ceil() / 10.0);
            let cause =
                format!("numbers {number_height} mm high cannot be read in a groove that is {groove:.2} mm wide");
            let hint = format!(
                "set `number_height` in [stage.stack] to {least} mm or more, or give the layer \"{}\" a finer `tool` in a \
                 [[layer]] rule",
                numbers.name
            );
            return Err(Diagnostic::error("numbers-too-small", cause).hint(hint));
        }
        Ok(Self {
            dowel,
            web: options.web.unwrap_or(USUAL_WEB.max(setup.kerf())),
            number_height,
            has_outlines: options.outlines && is_made(&outlines),
            number_pen,
            outline_pen,
            layers: vec![Layer { name: "cut".into(), ..Layer::default() }, numbers, outlines, dowels],
        })
    }
}

/// The layer as the job's rules have it. One that they leave out is suppressed.
fn ruled(name: &str, usual: Operation, setup: &Setup) -> Layer {
    let rule = keys::LAYER_RULE.read_all(setup).flatten().find(|words| words.first().is_some_and(|it| it == name));
    let layer = Layer { name: name.into(), operation: usual, ..Layer::default() };
    let Some([_, operation, depth, tool]) = rule.as_deref() else { return layer };
    let mut known = [Operation::Cut, Operation::Mark, Operation::Drill, Operation::Pocket].into_iter();
    let operation = known.find(|it| it.name() == operation).unwrap_or(if operation.is_empty() {
        usual
    } else {
        Operation::Suppress
    });
    Layer { operation, depth: depth.parse().ok(), tool: tool.parse().ok(), ..layer }
}

fn marked(name: &str, setup: &Setup) -> Result<Layer> {
    let layer = ruled(name, Operation::Mark, setup);
    if matches!(layer.operation, Operation::Mark | Operation::Suppress) {
        return Ok(layer);
    }
    let cause = format!(
        "a rule gives the stack's \"{name}\" the operation `{}`, and they are open lines on each piece",
        layer.operation.name()
    );
    let hint = format!("put a [[layer]] rule for \"{name}\" before it, with the operation \"mark\" or \"ignore\"");
    Err(Diagnostic::error("bad-value", cause).hint(hint))
}

fn tool_of<'a>(layer: &Layer, setup: &'a Setup) -> Option<&'a Tool> {
    setup.tools.get(layer.tool.unwrap_or(0) as usize)
}

fn pen(layer: &Layer, setup: &Setup) -> Pen {
    let Some(tool) = tool_of(layer, setup).filter(|_| setup.machine.process == Process::Mill) else {
        return Pen { groove: 0.0, reach: setup.kerf() };
    };
    let (depth, corner) = (layer.depth.unwrap_or(DEEPEST_MARK), tool.tip_length());
    let groove = match tool.is_pointed() {
        _ if depth >= corner => tool.diameter,
        true => tool.diameter * depth / corner,
        false => tool.diameter - 2.0 * (corner - (depth * (2.0 * corner - depth)).sqrt()),
    };
    Pen { groove, reach: groove / 2.0 }
}

/// The diameter of the dowels. Where the main cutter is too wide for them, `layer` gets a tool that is not.
fn dowel_for(asked: Option<f64>, layer: &mut Layer, setup: &Setup) -> Result<f64> {
    let (is_mill, Some(tool)) = (setup.machine.process == Process::Mill, tool_of(layer, setup)) else {
        return Ok(asked.unwrap_or(METRIC_DOWELS[0]));
    };
    let sold: &[f64] = if setup.machine.units == Units::Inches { &INCH_DOWELS } else { &METRIC_DOWELS };
    let least = tool.diameter * if is_mill { CUTTER_WIDTHS } else { BEAM_WIDTHS };
    let usual = sold.iter().copied().find(|size| *size >= least).unwrap_or(least.ceil());
    let is_drill = |tool: &Tool| tool.shape == ToolShape::Drill;
    let drill = match layer.tool {
        None if layer.operation == Operation::Drill => setup.tools.iter().find(|it| is_drill(it)),
        _ => Some(tool).filter(|it| is_drill(it)),
    };
    let dowel = asked.or(drill.map(|it| it.diameter)).unwrap_or(usual);
    // A beam only marks the middle of a drill hole.
    if layer.operation == Operation::Mark || (!is_mill && layer.operation != Operation::Cut) {
        return Ok(dowel);
    }
    let is_same = |tool: &Tool| (tool.diameter - dowel).abs() <= setup.tolerance;
    let makes = |tool: &Tool| match tool.shape {
        ToolShape::Drill => is_same(tool) && layer.operation != Operation::Pocket,
        ToolShape::Vee => false,
        _ => tool.diameter < dowel || (is_mill && is_same(tool)),
    };
    let may_choose = is_mill && layer.tool.is_none();
    let others = (0..).zip(&setup.tools).filter(|(_, it)| may_choose && makes(it));
    let (index, maker) = match others.max_by(|a, b| a.1.diameter.total_cmp(&b.1.diameter)) {
        _ if makes(tool) => (layer.tool, tool),
        Some((index, other)) => (Some(index), other),
        None => {
            let cause =
                format!("the tool is {} mm wide, and cannot make a hole for a dowel of {dowel} mm", tool.diameter);
            let fits = if is_drill(tool) { tool.diameter } else { usual };
            let drill =
                if may_choose { ", or add a [tools.NAME] of that `diameter` with `shape = \"drill\"`" } else { "" };
            let hint = format!("set `dowel` in [stage.stack] to {fits} mm, or to 0 for none{drill}");
            return Err(Diagnostic::error("dowel-does-not-fit", cause).hint(hint));
        }
    };
    layer.tool = index;
    // A tool of the hole's own size has no path round it.
    if is_mill && is_same(maker) && layer.operation == Operation::Cut {
        layer.operation = Operation::Drill;
    }
    Ok(dowel)
}

//! A language with one move on each line: `x y bulge feed power tilt`, then a scan line's levels. A rapid has no feed.

use kerfline_sdk::extras::*;
use kerfline_sdk::*;

options! {
    pub struct ListingOptions {
        /// Degrees to write as every move's tilt, whatever the plan says.
        tilt: Option<f64> = number(),
    }
}

const WRITTEN: &[Capability] = &[Capability::MovePowers, Capability::ScanLines, Capability::ToolAxes];

/// Only a post that declares its language is read back.
pub struct Listing<const IS_READ_BACK: bool>;

impl<const IS_READ_BACK: bool> Post for Listing<IS_READ_BACK> {
    const ABOUT: About = match IS_READ_BACK {
        true => {
            About::new("proved-listing", "Lists the moves, to be read back").language("listing").understands(WRITTEN)
        }
        false => About::new("listing", "Lists the moves").understands(WRITTEN),
    };
    type Options = ListingOptions;

    fn write(_: &SheetLayout, toolpath: &Toolpath, options: ListingOptions, context: Context) -> Result<Program> {
        let mut text = String::new();
        for cut in &toolpath.cuts {
            let (powers, scan) = (context.extras::<MovePowers>(cut)?.pop(), context.extras::<ScanLines>(cut)?.pop());
            text += &format!("{} {} 0 0 0 0\n", cut.start.x, cut.start.y);
            for (index, step) in cut.moves.iter().enumerate() {
                let line = scan.iter().flat_map(|scan| &scan.lines).find(|line| line.index as usize == index);
                let power = match (&scan, &powers) {
                    (Some(scan), _) => line.map_or(0.0, |_| scan.most_power),
                    (_, Some(each)) => each.powers[index],
                    _ => cut.power,
                };
                let bulge = if let MoveShape::Arc(bulge) = step.shape { bulge } else { 0.0 };
                let planned = cut.tool_axes.get(index).map_or(0.0, |axis| axis.x.atan2(axis.z).to_degrees());
                let tilt = options.tilt.unwrap_or(planned);
                let levels: String =
                    line.iter().flat_map(|line| &line.levels).map(|level| format!(" {level}")).collect();
                text += &format!("{} {} {bulge} {} {power} {tilt:.2}{levels}\n", step.to.x, step.to.y, step.feed);
            }
        }
        Ok(Program { extension: "lst".into(), bytes: text.into_bytes() })
    }
}

pub struct ListingReader;

impl Importer for ListingReader {
    const ABOUT: About = About::new("listing-reader", "Reads listed moves back")
        .language("listing")
        .extensions(&["lst"])
        .understands(&[Capability::ScanLines, Capability::ToolAxes, Capability::RotaryAxes]);
    type Options = ();

    fn import(source: Source, (): (), context: Context) -> Result<Imported> {
        let (mut steps, mut tilts, mut scan_lines) = (Vec::new(), Vec::new(), Vec::new());
        for (line, text) in (1..).zip(String::from_utf8_lossy(&source.file.bytes).lines()) {
            let numbers: Vec<f64> = text.split(' ').map_while(|word| word.parse().ok()).collect();
            let [x, y, bulge, feed, power, tilt, ref levels @ ..] = numbers[..] else {
                return Err(Diagnostic::error("bad-line", "this is no move").on_line(line));
            };
            if !levels.is_empty() {
                scan_lines.push(ScanLine::new(steps.len() as u32, levels.iter().map(|&level| level as u8).collect()));
            }
            let kind = if feed == 0.0 { StepKind::Rapid } else { StepKind::Feed };
            let shape = if bulge == 0.0 { MoveShape::Line } else { MoveShape::Arc(bulge) };
            let (to, tool_on) = (Point3::new(x, y, 0.0), power > 0.0);
            steps.push(Step { line, kind, to, shape, tool_on, feed, power, xy_known: true, ..Step::default() });
            tilts.push(tilt);
        }
        // The beam goes out at the end.
        steps.extend(steps.last().map(|last| Step {
            kind: StepKind::Switch,
            shape: MoveShape::Line,
            tool_on: false,
            ..*last
        }));
        tilts.extend(tilts.last().copied());

        let mut motion = Motion { blocks: steps.len() as u32, steps, ..Motion::default() };
        let axis = |tilt: &f64| Point3::new(tilt.to_radians().sin(), 0.0, tilt.to_radians().cos());
        context.add_extra(&mut motion, ToolAxes::new(tilts.iter().map(axis).collect()))?;
        let head =
            RotaryAxis::new("B", Axis { origin: Point3::default(), direction: Point3::new(0.0, 1.0, 0.0) }, false);
        context.add_extra(&mut motion, RotaryMotion::new(vec![head], tilts))?;
        if !scan_lines.is_empty() {
            context.add_extra(&mut motion, ScanLines::new(scan_lines, 0.2, 0.8))?;
        }
        Ok(Imported::Motion(motion))
    }
}

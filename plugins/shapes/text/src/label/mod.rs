//! The `label` shape processor: marks each copy of a part with a text.
//!
//! The host runs it after the nest, and gives each placed copy as a part. A `template` gives the words, the `pen` says how
//! they are made, and `fit` finds them a place within the part's `room`.

mod fit;
mod pen;
mod room;
mod template;
#[cfg(test)]
mod tests;

use crate::typeset::{Style, Typesetter};
use fit::{Fitter, Heights};
use kerfline_sdk::extras::{Capability, Font, LayerOperation, LayerSettings, PlaneFrame, Text, TextAlign};
use kerfline_sdk::geometry::{Affine, Bounds, PolylineExt, area::into_rings};
use kerfline_sdk::*;
use pen::Pen;
use room::Room;
use std::collections::BTreeMap;
use template::{Copy, Template};

const BOLD: u32 = 700;
/// Between the baselines of two lines, in heights of a capital.
const LINE_SPACING: f64 = 1.5;
/// The share of the job's tolerance by which letters may stray from their font.
const TOLERANCE_SHARE: f64 = 0.5;

options! {
    pub struct LabelOptions {
        /// What each copy is marked with. It may hold {name}, {file}, {part}, {number}, {copy}, {quantity}, {sheet},
        /// {material}, {thickness} and any heading of the part list, and {copy:03} has three digits.
        text: String = text().default("{name} {number}"),
        /// The height of capitals. If left out: 5 mm, or more for a wide tool.
        height: Option<f64> = length().at_least(0.5).at_most(1000),
        /// A label that has no room shrinks to this height. If left out: 2 mm, or more for a wide tool.
        least_height: Option<f64> = length().at_least(0.5).at_most(1000),
        /// Between a label and edges or other work. If left out: 1 mm, or the kerf if that is more.
        margin: Option<f64> = length().at_least(0).at_most(1000),
        /// Lets a label that has no room be turned.
        turn: bool = flag().default(true),
        /// The family of a font whose outlines are marked. If left out: single strokes.
        font: Option<String> = text(),
        /// Takes the font's bold weight.
        bold: bool = flag().default(false),
        /// Fills the letters, where the machine can.
        fill: bool = flag().default(false),
        /// How deep a mill cuts them, unless a layer rule says.
        depth: f64 = length().default(0.3).at_least(0.001),
        /// The labels' layer, for [[layer]] rules.
        label_layer: String = text().default("label"),
    }
}

pub struct Label;

impl ShapeProcessor for Label {
    const ABOUT: About = About::new("label", "Marks each part with its name, its number or a part list's column")
        .understands(&[
            Capability::Files,
            Capability::Solids,
            Capability::Pictures,
            Capability::Text,
            Capability::LayerSettings,
            Capability::Fill,
            Capability::VCarve,
            Capability::Chamfer,
            Capability::Facing,
            Capability::SpotDrill,
        ])
        .provides(&[Provision::Labels]);
    type Options = LabelOptions;

    fn process(mut shapes: Shapes, options: LabelOptions, context: Context) -> Result<Shapes> {
        let template = Template::parse(&options.text)?;
        let Some(pen) = Pen::new(&options, context)? else { return Ok(shapes) };
        let (setter, fitters, lettered, told) =
            (Typesetter::new(&context), BTreeMap::new(), BTreeMap::new(), Vec::new());
        let mut labeller = Labeller { options: &options, context, pen, setter, fitters, lettered, told };
        let (count, mut made) = (shapes.parts.len() as f64, 0_i64);
        for (done, part) in (0_u32..).zip(&mut shapes.parts) {
            context.progress(f64::from(done) / count, "placing labels");
            let copy = Copy::of(part);
            let (words, doubts) = template.words(part, copy, context.setup)?;
            doubts.into_iter().for_each(|doubt| labeller.tell(doubt));
            made += i64::from(labeller.label(part, &words, copy.is_turned_over)?);
        }
        context.figure("labels", made.into());
        Ok(shapes)
    }
}

/// One way to write a label at its full height, centred on the origin.
struct Letters {
    paths: Vec<Polyline>,
    size: Point,
}

struct Labeller<'a> {
    options: &'a LabelOptions,
    context: Context<'a>,
    pen: Pen,
    setter: Typesetter<'a>,
    /// By a part's entry and index, with the shape that each was made for.
    fitters: BTreeMap<(u32, u32), (Flat, Fitter)>,
    /// By a label's words: on one line, and perhaps on two.
    lettered: BTreeMap<String, Vec<Letters>>,
    told: Vec<Diagnostic>,
}

impl Labeller<'_> {
    /// Copies give the same findings again and again.
    fn tell(&mut self, finding: Diagnostic) {
        if !self.told.contains(&finding) {
            self.context.report(finding.clone());
            self.told.push(finding);
        }
    }

    fn leave_out(&mut self, part: &Part, code: &str, cause: &str, hint: &str) -> Result<bool> {
        let warning = Diagnostic::warning(code, format!("{} gets no label, since {cause}", part.label()));
        self.tell(warning.in_file(&part.file).hint(hint));
        Ok(false)
    }

    /// False if the part stays as it is.
    fn label(&mut self, part: &mut Part, words: &str, is_turned_over: bool) -> Result<bool> {
        let Some(flat) = part.flat() else {
            return self.leave_out(part, "not-labelled", "it is not flat", "put the text into the model");
        };
        if keys::FOLLOWS_LINES.is_set(part) {
            let cause = "it is cut as drawn, and its parts are not told from the scrap";
            return self.leave_out(part, "not-labelled", cause, "place a [[text]] on it, or nest its parts on a sheet");
        }
        if !self.lettered.contains_key(words) {
            let ways = std::iter::once(words.to_string()).chain(template::on_two_lines(words));
            let ways = ways.filter_map(|way| self.letters(way).transpose()).collect::<Result<_>>()?;
            self.lettered.insert(words.into(), ways);
        }
        let key = (part.entry, part.index);
        if self.fitters.get(&key).is_none_or(|(known, _)| known != flat) {
            let room = Room::of(part, flat, self.pen.margin, self.context)?;
            self.fitters.insert(key, (flat.clone(), Fitter::new(room, self.pen.heights, self.options.turn)));
        }
        let ways = &self.lettered[words];
        if ways.is_empty() {
            return self.leave_out(part, "not-labelled", "its text is empty", "fill in its cells of the part list");
        }
        let sizes: Vec<Point> = ways.iter().map(|way| way.size).collect();
        let Some(place) = self.fitters.get_mut(&key).and_then(|(_, fitter)| fitter.fit(&sizes)) else {
            let Heights { least, .. } = self.pen.heights;
            let cause = format!("it has no room for one that is {least:.1} mm high");
            let hint = "under [stage.label], shorten `text`, or lower `least_height` or `margin`";
            return self.leave_out(part, "no-room-for-label", &cause, hint);
        };
        // The sheet's mirror image of a mirror image reads correctly, and takes the same rectangle.
        let map = Affine::scale(if is_turned_over { -place.scale } else { place.scale }, place.scale)
            .then(Affine::rotation_deg(place.angle_deg))
            .then(Affine::translation(place.centre));
        let origin = Origin { layer: flat.layers.len() as u32, line: 0 };
        if let Body::Flat(flat) = &mut part.body {
            flat.layers.push(self.pen.layer.clone());
            flat.features.extend(ways[place.way].paths.iter().map(|path| Contour { path: path.placed(map), origin }));
        }
        if self.pen.fills {
            let mut settings = LayerSettings::new(origin.layer);
            settings.operation = Some(LayerOperation::Fill);
            self.context.add_extra(part, settings)?;
        }
        Ok(true)
    }

    /// None if the words leave no trace.
    fn letters(&mut self, words: String) -> Result<Option<Letters>> {
        let height = self.pen.heights.full;
        let mut font = Font::new(self.options.font.clone().unwrap_or_default());
        font.weight = if self.options.bold { BOLD } else { Font::REGULAR };
        let frame = PlaneFrame { origin: Point::default(), x: Point::new(height, 0.0), y: Point::new(0.0, height) };
        let mut text = Text::new(words, font, frame);
        (text.sized_by_capitals, text.align, text.line_spacing) = (true, TextAlign::Middle, Some(LINE_SPACING));
        let style = if self.pen.has_outlines { Style::Outlines } else { Style::Strokes };
        let set = self.setter.set(&text, style, self.context.setup.tolerance * TOLERANCE_SHARE)?;
        set.warnings.into_iter().for_each(|warning| self.tell(warning));
        let paths: Vec<Polyline> = set.strokes.into_iter().chain(into_rings(set.regions)).collect();
        let bounds = Bounds::around(paths.iter().map(PolylineExt::bounds));
        let centred = |path: &Polyline| path.transformed(Affine::translation(-bounds.centre()));
        Ok((!bounds.is_empty()).then(|| Letters { paths: paths.iter().map(centred).collect(), size: bounds.size() }))
    }
}

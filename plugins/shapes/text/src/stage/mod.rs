//! The stage `text`: turns each text of a part into curves.

mod layers;
#[cfg(test)]
mod tests;

use crate::typeset::{Lettering, Style, Typesetter};
use kerfline_evidence::lettering::{self, Span};
use kerfline_sdk::extras::{self, Capability, LayerSettings, Text};
use kerfline_sdk::geometry::{Bounds, CurveExt, area};
use kerfline_sdk::*;
use layers::{Form, TextLayers};
use std::collections::BTreeSet;

/// Of one part. Blocks can repeat a few words without end.
const MOST_CHARACTERS: usize = 300_000;
/// The attribute by which one text asks for outlines.
const OUTLINE: &str = "outline";

options! {
    pub struct TextOptions {
        /// Sets CAD text in the outlines of its font, also where it is only marked.
        outlines: bool = flag().default(false),
        /// The font of all CAD text, in place of the drawing's own.
        font: Option<String> = text(),
    }
}

pub struct SetText;

impl ShapeProcessor for SetText {
    const ABOUT: About = {
        use Capability::*;
        About::new("text", "Sets a drawing's text as outlines or single strokes")
            .provides(&[Provision::Text])
            .understands(&[Text, Files, Pictures, Solids, LayerSettings, Fill, VCarve, Chamfer, Facing, SpotDrill])
    };
    type Options = TextOptions;

    fn process(mut shapes: Shapes, options: TextOptions, context: Context) -> Result<Shapes> {
        let mut setter = Setter { typesetter: Typesetter::new(&context), options, context, count: 0 };
        for part in &mut shapes.parts {
            setter.part(part).map_err(|error| error.in_file(&part.file))?;
        }
        context.figure("texts", setter.count.into());
        Ok(shapes)
    }
}

struct Setter<'a> {
    typesetter: Typesetter<'a>,
    options: TextOptions,
    context: Context<'a>,
    count: i64,
}

impl Setter<'_> {
    fn part(&mut self, part: &mut Part) -> Result<()> {
        let texts: Vec<Text> = self.context.extras(part)?;
        if texts.is_empty() {
            return Ok(());
        }
        let settings: Vec<LayerSettings> = self.context.extras(part)?;
        let copies = match &mut part.body {
            Body::Drawing(drawing) => self.drawing(drawing, texts, &settings, &part.file)?,
            Body::Flat(flat) => {
                let contours = [&flat.outline].into_iter().chain(&flat.holes).chain(&flat.features);
                let entities = contours.map(|it| Entity { curve: Curve::Polyline(it.path.clone()), origin: it.origin });
                let mut drawing =
                    Drawing { entities: entities.collect(), layers: flat.layers.clone(), attributes: Vec::new() };
                let own = drawing.entities.len();
                let copies = self.drawing(&mut drawing, texts, &settings, &part.file)?;
                let contour = |it: &Entity| Contour {
                    path: it.curve.to_polyline(self.context.setup.tolerance),
                    origin: it.origin,
                };
                flat.features.extend(drawing.entities[own..].iter().map(contour));
                flat.layers = drawing.layers;
                copies
            }
            _ => return Ok(()),
        };
        extras::remove::<Text>(part);
        copies.into_iter().try_for_each(|settings| self.context.add_extra(part, settings))
    }

    /// Returns the settings of the layers that it adds.
    fn drawing(
        &mut self,
        drawing: &mut Drawing,
        mut texts: Vec<Text>,
        settings: &[LayerSettings],
        file: &str,
    ) -> Result<Vec<LayerSettings>> {
        let mut layers = TextLayers::new(drawing, settings);
        texts.retain(|text| !layers.is_left_out(text.origin.layer));
        if texts.iter().map(|text| text.content.chars().count()).sum::<usize>() > MOST_CHARACTERS {
            let error = Diagnostic::error(
                "too-large",
                format!("the drawing has more than {MOST_CHARACTERS} characters of text"),
            );
            return Err(error.hint("leave its text out with `--layer text=ignore`, or delete the notes from it"));
        }
        let curves = Bounds::around(drawing.entities.iter().map(|entity| entity.curve.bounds()));
        let (mut said, count) = (BTreeSet::new(), texts.len());
        for (index, text) in texts.into_iter().enumerate() {
            self.context.progress(index as f64 / count as f64, "setting text");
            let Origin { layer, line } = text.origin;
            let (form, lettering) = self.letters(text, layers.needs_areas(layer))?;
            let Some(bounds) = lettering.bounds() else {
                // No font has any of its letters.
                self.warn(lettering.warnings, &mut said, file, line);
                continue;
            };
            // A caption or a note is left out, whatever its font.
            if layers.may_be_used(layer, curves.is_empty() || curves.touches(bounds)) {
                self.warn(lettering.warnings, &mut said, file, line);
            }
            let (origin, first) =
                (Origin { layer: layers.for_form(layer, form, drawing), line }, drawing.entities.len());
            let paths = lettering.strokes.into_iter().chain(area::into_rings(lettering.regions));
            drawing.entities.extend(paths.map(|path| Entity { curve: Curve::Polyline(path), origin }));
            lettering::add_text(drawing, first..drawing.entities.len());
            self.count += 1;
        }
        Ok(layers.finish(drawing, crate::finest_vee(self.context.setup)))
    }

    fn letters(&mut self, mut text: Text, needs_areas: bool) -> Result<(Form, Lettering)> {
        if !text.outlines.is_empty() {
            return Ok((Form::Given, Lettering { regions: text.outlines, ..Lettering::default() }));
        }
        if let Some(family) = &self.options.font {
            Span::set_family(&mut text, family);
        }
        let asks = text.attributes.iter().any(|it| it.name == OUTLINE && it.value == Value::Flag(true));
        let (form, style) = match needs_areas || asks || self.options.outlines {
            true => (Form::Outlines, Style::Outlines),
            false => (Form::Strokes, Style::Strokes),
        };
        Ok((form, self.typesetter.set(&text, style, self.context.setup.tolerance)?))
    }

    /// Each thing once for a file, at the first text that it holds for.
    fn warn(&self, warnings: Vec<Diagnostic>, said: &mut BTreeSet<String>, file: &str, line: u32) {
        const MOST_WARNINGS: usize = 20;
        for warning in warnings {
            if said.len() < MOST_WARNINGS && said.insert(warning.message.clone()) {
                self.context.report(warning.in_file(file).on_line(line));
            }
        }
    }
}

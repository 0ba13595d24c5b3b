//! Reads `.sketch` files: a plate of 40 by 30 mm, with one piece of artwork for each line.

use kerfline_sdk::extras::*;
use kerfline_sdk::geometry::rectangle;
use kerfline_sdk::*;

const ART: u32 = 1;
const FRAME: PlaneFrame =
    PlaneFrame { origin: Point::new(10.0, 10.0), x: Point::new(20.0, 0.0), y: Point::new(0.0, 10.0) };

pub struct Sketch;

impl Importer for Sketch {
    const ABOUT: About =
        About::new("sketch", "Reads a plate with artwork").extensions(&["sketch"]).understands(&[Capability::Files]);
    type Options = ();

    fn import(source: Source, (): (), context: Context) -> Result<Imported> {
        let layers = ["plate", "art"].map(|name| Layer { name: name.into(), ..Layer::default() }).into();
        let plate = outline(Point::default(), Point::new(40.0, 30.0), Origin::default());
        let mut drawing = Drawing { layers, entities: vec![plate], ..Drawing::default() };
        for (line, text) in (1..).zip(String::from_utf8_lossy(&source.file.bytes).lines()) {
            let words: Vec<&str> = text.split(' ').collect();
            add(&mut drawing, &words, Origin { layer: ART, line }, &context).map_err(|error| error.on_line(line))?;
        }
        Ok(Imported::Drawing(drawing))
    }
}

fn outline(corner: Point, size: Point, origin: Origin) -> Entity {
    Entity { curve: Curve::Polyline(rectangle(corner, size)), origin }
}

fn add(drawing: &mut Drawing, words: &[&str], origin: Origin, context: &Context) -> Result<()> {
    let borrow = |request| {
        context.request_file(request)?.ok_or_else(|| Diagnostic::error("not-lent", "the host has no such file"))
    };
    match *words {
        // The linked file holds two rows of grey pixels.
        ["picture", link] => {
            let pixels = borrow(FileRequest::Linked(link.into()))?.bytes;
            let mut picture = Picture::new(FRAME, [pixels.len() as u32 / 2, 2], Channels::Grey, pixels);
            picture.origin = origin;
            context.add_extra(drawing, picture)
        }
        ["text", family, content] => {
            let mut font = Font::new(family);
            font.weight = 700;
            let file = borrow(FileRequest::Font(FontRequest::new(font.clone(), &["ttf"])))?;
            let mut text = Text::new(content, font, FRAME);
            (text.origin, text.align, text.anchor) = (origin, TextAlign::Middle, TextAnchor::Top);
            text.attributes.push(Attribute::new("font_file", String::from_utf8_lossy(&file.bytes).into_owned()));
            context.add_extra(drawing, text)
        }
        ["box", name] => {
            let settings = settings(name);
            drawing.entities.push(outline(FRAME.origin, FRAME.x + FRAME.y, origin));
            drawing.layers[ART as usize].operation =
                settings.operation.map_or(Operation::Mark, |_| Operation::Suppress);
            context.add_extra(drawing, settings)
        }
        _ => Err(Diagnostic::error("bad-line", "this is no artwork")),
    }
}

fn settings(name: &str) -> LayerSettings {
    use LayerOperation::*;
    let mut it = LayerSettings::new(ART);
    it.operation = [Fill, VCarve, Chamfer, Facing, SpotDrill].into_iter().find(|it| it.capability().name() == name);
    (it.power, it.feed, it.plunge_feed, it.spindle_speed) = (Some(0.4), Some(777.0), Some(111.0), Some(9000.0));
    (it.passes, it.air, it.step_down, it.side) = (Some(1), Some(true), Some(0.5), Some(ToolSide::Inside));
    (it.climb, it.dog_bones, it.allowance, it.interval) = (Some(false), Some(true), Some(-0.1), Some(2.5));
    (it.angle_deg, it.bevel_deg, it.rest_tool) = (Some(30.0), Some(15.0), Some(0));
    it
}

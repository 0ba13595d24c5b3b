//! The page: how long a user unit is, and why.

use crate::writer::Signs;
use crate::xml::{self, Xml, bad_value};
use kerfline_evidence::writers::{self, Pixel};
use kerfline_import_support::Scale;
use kerfline_sdk::geometry::{Affine, Bounds};
use kerfline_sdk::{Diagnostic, Drawing, Host, Point, Result, Source};
use svgtypes::{Align, AspectRatio, Length, LengthUnit, ViewBox};
use usvg::roxmltree::Node;

const INCH: f64 = 25.4;
const STANDARD_DPI: f64 = 96.0;

pub struct Page {
    pub dpi: f64,
    /// In user units. None: the file has neither a size nor a `viewBox`.
    pub size: Option<Point>,
    /// From user units, measured down from the page's top left corner, to millimetres up from its bottom left.
    pub to_millimetres: Affine,
    scale: Scale,
    /// Why the size of a pixel is in doubt, and the other resolutions that it may have.
    doubt: Option<(String, Vec<f64>)>,
}

impl Page {
    pub fn new(xml: &Xml, source: &Source, chosen_dpi: Option<f64>, signs: &Signs) -> Result<Self> {
        let root = xml.document.root_element();
        let located = |refusal: Diagnostic| refusal.on_line(xml.line(root));
        let sides = [side(root, "width").map_err(located)?, side(root, "height").map_err(located)?];
        let view = view_box(root).map_err(located)?;
        let physical = view.is_some() && sides.iter().flatten().any(is_physical);
        let is_open = !physical && chosen_dpi.is_none() && source.unit.is_none();
        let odd_writer = signs.writers.first().copied().filter(|writer| is_open && writer.pixel != Pixel::Standard);
        let [width, height] = sides.map(|side| side.filter(|it| !is_physical(it)).map(|side| side.number));
        let in_pixels = width.zip(height).or(view.map(|view| (view.x, view.y))).filter(|_| is_open);
        let (writers_dpi, doubt) = match odd_writer.map(|writer| (writer.name, writer.pixel)) {
            Some((_, Pixel::PerInch(dpi))) => (Some(dpi), None),
            Some((name, _)) => {
                let doubt =
                    (format!("{name} does not say how many pixels make an inch"), vec![72.0, STANDARD_DPI, 300.0]);
                (in_pixels.and_then(|(width, height)| writers::resolution_of_page(width, height)), Some(doubt))
            }
            None => {
                let older = in_pixels.and_then(|(width, height)| writers::older_resolution_of_page(width, height));
                (None, older.map(|dpi| (format!("the page has a usual size at {dpi} pixels to the inch"), vec![dpi])))
            }
        };
        let dpi = chosen_dpi.or(writers_dpi).unwrap_or(STANDARD_DPI);
        let [width, height] = sides.map(|side| side.and_then(|side| pixels(side, dpi)));
        let unit = view.map_or(Point::new(1.0, 1.0), |view| zoom(root, width, height, view)) * (INCH / dpi);
        let scale = match (source.unit, chosen_dpi, odd_writer.filter(|_| writers_dpi.is_some())) {
            (Some(_), ..) => Scale::choose(source, None),
            _ if physical => Scale::derived(unit.x, "as the page's size and viewBox say".into()),
            (_, Some(_), _) => Scale::asked(unit.x, format!("taking {dpi} pixels to the inch, as you asked")),
            (.., Some(writer)) => {
                let reason = format!("taking {dpi} pixels to the inch, because {} wrote the file", writer.name);
                Scale::derived(unit.x, reason)
            }
            _ => {
                let reason =
                    format!("taking the standard {dpi} pixels to the inch, because the file is drawn in pixels");
                Scale::derived(unit.x, reason)
            }
        };
        let unit = source.unit.map_or(unit, |unit| Point::new(unit, unit));
        let size = view.or(width.zip(height).map(|(width, height)| Point::new(width, height)));
        let offset = Point::new(0.0, size.map_or(0.0, |size| size.y * unit.y));
        Ok(Self { dpi, size, to_millimetres: Affine { offset, ..Affine::scale(unit.x, -unit.y) }, scale, doubt })
    }

    /// In millimetres.
    pub fn bounds(&self) -> Option<Bounds> {
        self.size.map(|size| Bounds::of([Point::default(), size].map(|corner| self.to_millimetres.point(corner))))
    }

    /// `size` is that of the curves, in millimetres.
    pub fn report(&self, drawing: &mut Drawing, size: Point, host: &dyn Host) {
        self.scale.report_for_drawing(drawing, host);
        if let Some((cause, others)) = &self.doubt {
            let at = |dpi: f64| format!("{:.1} x {:.1} mm", size.x * self.dpi / dpi, size.y * self.dpi / dpi);
            let message = format!("{cause}: it is read at {}, and so measures {}", self.dpi, at(self.dpi));
            let others = others.iter().filter(|&&dpi| dpi != self.dpi);
            let others: Vec<String> =
                others.map(|&dpi| format!("`--set stage.svg.dpi={dpi}` gives {}", at(dpi))).collect();
            let hint = format!("give the document's own as `dpi` under [stage.svg]: {}", others.join(", and "));
            host.report(Diagnostic::warning("doubtful-dpi", message).hint(hint));
        }
    }
}

fn is_physical(length: &Length) -> bool {
    !matches!(length.unit, LengthUnit::None | LengthUnit::Px)
}

/// A length in pixels. None for percentages and font sizes, which depend on their surroundings.
pub fn pixels(length: Length, dpi: f64) -> Option<f64> {
    let unit = match length.unit {
        LengthUnit::None | LengthUnit::Px => 1.0,
        LengthUnit::In => dpi,
        LengthUnit::Cm => dpi / 2.54,
        LengthUnit::Mm => dpi / INCH,
        LengthUnit::Pt => dpi / 72.0,
        LengthUnit::Pc => dpi / 6.0,
        _ => return None,
    };
    Some(length.number * unit)
}

/// None where the page takes whatever room a viewer gives it. A style's size in pixels is only meant for a screen, and
/// does not take the place of one that an attribute gives.
fn side(root: Node, name: &str) -> Result<Option<Length>> {
    let given = length(name, root.attribute(name))?;
    let styled = length(name, styled(root, name)).ok().flatten();
    Ok(styled.filter(is_physical).or(given).or(styled))
}

/// The last value that the root's style, or a style sheet's rule for it, gives to the property `name`.
fn styled<'a>(root: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let is_root = |selector: &str| {
        matches!(selector, "svg" | ":root")
            || selector.strip_prefix('#').is_some_and(|id| root.attribute("id") == Some(id))
    };
    let tops = root
        .children()
        .flat_map(|child| child.children().filter(move |_| xml::name(child) == Some("defs")).chain([child]));
    let sheets = tops.filter(|node| xml::name(*node) == Some("style")).filter_map(|node| node.text());
    let rules = sheets.flat_map(|sheet| sheet.split('}')).filter_map(|rule| rule.split_once('{'));
    let own = rules.filter(|(selectors, _)| selectors.split(',').map(str::trim).any(is_root)).map(|rule| rule.1);
    let declarations = own.chain(root.attribute("style")).flat_map(|style| style.split(';'));
    let mut values = declarations.filter_map(|it| it.split_once(':')).filter(|(key, _)| key.trim() == name);
    values.next_back().and_then(|(_, value)| value.split('!').next())
}

fn length(name: &str, text: Option<&str>) -> Result<Option<Length>> {
    let Some(text) = text.map(str::trim).filter(|text| !matches!(*text, "" | "auto")) else { return Ok(None) };
    match text.replace(',', ".").replace(' ', "").to_lowercase().parse::<Length>() {
        Ok(length) if length.number > 0.0 => Ok(pixels(length, STANDARD_DPI).map(|_| length)),
        _ => Err(bad_value(name, text)),
    }
}

fn view_box(root: Node) -> Result<Option<Point>> {
    let size = |text: &str| {
        text.parse().map(|view: ViewBox| Point::new(view.w, view.h)).map_err(|_| bad_value("viewBox", text))
    };
    root.attribute("viewBox").map(size).transpose()
}

/// Pixels in a user unit, along each axis.
fn zoom(root: Node, width: Option<f64>, height: Option<f64>, view: Point) -> Point {
    let aspect: AspectRatio =
        root.attribute("preserveAspectRatio").and_then(|text| text.parse().ok()).unwrap_or_default();
    let both = match (width.map(|width| width / view.x), height.map(|height| height / view.y)) {
        (Some(x), Some(y)) if aspect.align == Align::None => return Point::new(x, y),
        (Some(x), Some(y)) if aspect.slice => x.max(y),
        (Some(x), Some(y)) => x.min(y),
        (x, y) => x.or(y).unwrap_or(1.0),
    };
    Point::new(both, both)
}

//! Checks transforms and paints before `usvg` gets them, since it takes one that it cannot read as none at all, and
//! brings its transforms back to full precision.

use crate::xml::bad_value;
use kerfline_import_support::limits::too_far;
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::{Point, Result};
use std::borrow::Cow;
use usvg::Transform;

/// The transform without the units that CSS adds, which are those that SVG implies.
pub fn plain(text: &str) -> Result<Cow<'_, str>> {
    /// Two such factors still multiply within `f32`.
    const LARGEST: f64 = 1e15;
    if matches!(text.trim(), "" | "none") {
        return Ok(text.into());
    }
    let plain = text.replace("px", "").replace("deg", "");
    let map: svgtypes::Transform = plain.parse().map_err(|_| bad_value("transform", text))?;
    let in_reach = [map.a, map.b, map.c, map.d, map.e, map.f].iter().all(|value| value.abs() < LARGEST);
    if in_reach { Ok(plain.into()) } else { Err(too_far()) }
}

/// A colour that may decide whether a curve is cut or marked, so one that cannot be read is not guessed.
pub fn paint<'a>(name: &str, text: &'a str) -> Result<&'a str> {
    let is_readable = |text: &&str| text.trim().is_empty() || svgtypes::Paint::from_str(text).is_ok();
    let in_daylight = || {
        let pair = text.trim().strip_prefix("light-dark(")?;
        pair.match_indices(',').map(|(comma, _)| &pair[..comma]).find(is_readable)
    };
    let plain = text.split("icc-color(").next().filter(is_readable).or_else(in_daylight);
    plain.ok_or_else(|| bad_value(name, text).hint("give the colour as #rrggbb, or save the file as plain SVG"))
}

/// A `style` attribute or a style sheet, with its transforms and paints made plain.
pub fn in_styles(styles: &str) -> Result<Cow<'_, str>> {
    let declaration =
        |text: &str| {
            let (name, rest) = text.split_once(':').unwrap_or_default();
            let (value, end) = rest.split_at(rest.find(['!', ';', '}']).unwrap_or(rest.len()));
            match (name.trim(), value.trim()) {
                ("transform", _) => Ok(format!("{name}:{}{end}", plain(value)?)),
                (key @ ("stroke" | "fill"), value) => Ok(format!("{name}:{}{end}", paint(key, value)?)),
                // `usvg` reads these from attributes only.
                (key @ ("d" | "x" | "y" | "cx" | "cy" | "r" | "rx" | "ry"), value) => Err(bad_value(key, value)
                    .hint("give the shape's geometry as attributes, or save the file as plain SVG")),
                // `usvg` would turn the shape about a point of the page instead of one of its own.
                ("transform-box", value) if value != "view-box" => Err(bad_value("transform-box", value)
                    .hint("apply the transforms to the shapes in the drawing program, and save the file again")),
                _ => Ok(text.into()),
            }
        };
    styles.split_inclusive([';', '{', '}']).map(declaration).collect::<Result<String>>().map(Cow::from)
}

/// A transform that `usvg` does not resolve, such as a pattern's.
pub fn parsed(text: Option<&str>) -> Result<Affine> {
    let map: svgtypes::Transform = plain(text.unwrap_or_default())?.parse().unwrap_or_default();
    Ok(Affine { x_axis: Point::new(map.a, map.b), y_axis: Point::new(map.c, map.d), offset: Point::new(map.e, map.f) })
}

pub fn affine(own: Transform) -> Affine {
    let point = |x: f32, y: f32| Point::new(as_written(x), as_written(y));
    Affine { x_axis: point(own.sx, own.ky), y_axis: point(own.kx, own.sy), offset: point(own.tx, own.ty) }
}

/// The short decimal that an `f32` was probably read from, so that a move by 100.1 stays exact.
pub fn as_written(number: f32) -> f64 {
    if number.fract() == 0.0 { number.into() } else { number.to_string().parse().unwrap_or(number.into()) }
}

/// Files round their matrices to a few digits, which would turn every circle into an ellipse.
pub fn rounded_to_similarity(map: Affine) -> Affine {
    /// Moves no point within a metre of the shape's origin by more than 0.002 mm.
    const ROUNDING: f64 = 2e-6;
    let y_axis = if map.mirrors() { -map.x_axis.left() } else { map.x_axis.left() };
    if y_axis.distance(map.y_axis) <= ROUNDING * y_axis.length() { Affine { y_axis, ..map } } else { map }
}

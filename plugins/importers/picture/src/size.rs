//! How large a picture is, where the job does not say.

use kerfline_pictures::Header;
use kerfline_sdk::{Diagnostic, Point};

const INCH: f64 = 25.4;
/// A screen's pixels to the inch. Programs that know no resolution write this one, or 72.
const SCREEN: f64 = 96.0;
const STAND_INS: [f64; 2] = [72.0, SCREEN];
/// Millimetres: the longer side of a picture whose stated resolution is believed.
const BELIEVABLE: std::ops::RangeInclusive<f64> = 3.0..=1000.0;
/// Millimetres: a guess is no longer than this, so that a wrong one costs little time and material.
const LONGEST_GUESS: f64 = 150.0;

const HOW_TO_SIZE: &str = "give its size with `--width 60`, or `width` or `height` under [[part]]";

/// Its width and height in millimetres, and what to tell the user of them.
pub fn choose(header: &Header, asked_dpi: Option<f64>) -> (Point, Diagnostic) {
    let [across, down] = header.size;
    let at = |[x, y]: [f64; 2]| Point::new(f64::from(across) / x, f64::from(down) / y) * INCH;
    let longer = |size: Point| size.x.max(size.y);
    let measures = |size: Point| format!("{across} x {down} pixels measure {:.1} x {:.1} mm", size.x, size.y);
    let known = |dpi: [f64; 2], why: &str| {
        let message = format!("at {:.0} dpi, {why}, the picture's {}", dpi[0], measures(at(dpi)));
        (at(dpi), Diagnostic::note("assumed-size", message).hint(format!("to change that, {HOW_TO_SIZE}")))
    };
    let is_stand_in = |dpi: f64| STAND_INS.iter().any(|usual| (dpi - usual).abs() < 1.0);
    let doubt = match (asked_dpi, header.dots_per_inch) {
        (Some(dpi), _) => return known([dpi; 2], "as you asked"),
        _ if header.from_camera => "a camera's resolution says nothing of a size".into(),
        (_, None) => "the file states no resolution".into(),
        (_, Some([dpi, _])) if is_stand_in(dpi) => {
            format!("{dpi:.0} dpi is what programs write when they know no size")
        }
        (_, Some(dpi)) if BELIEVABLE.contains(&longer(at(dpi))) => return known(dpi, "as the file says"),
        (_, Some(dpi)) => format!("the file's {:.0} dpi would make it {:.1} mm long", dpi[0], longer(at(dpi))),
    };
    // Even a resolution that is not believed tells the shape of a pixel.
    let dpi = match header.dots_per_inch {
        Some(dpi) if is_stand_in(dpi[0]) => dpi,
        Some([x, y]) => [SCREEN, SCREEN * y / x],
        None => [SCREEN; 2],
    };
    let size = at(dpi) * (LONGEST_GUESS / longer(at(dpi))).min(1.0);
    let message = format!("guessing that the picture's {}, because {doubt}", measures(size));
    (size, Diagnostic::warning("assumed-size", message).hint(HOW_TO_SIZE))
}

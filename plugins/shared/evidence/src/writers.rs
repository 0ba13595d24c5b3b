//! The programs and services whose files have habits of their own.

use crate::Purpose;

pub struct Writer {
    /// As messages and `kerfline:writer` give it.
    pub name: &'static str,
    /// Any of these, in the file's comments, metadata, namespaces or layer names, shows that it wrote the file.
    signs: &'static [&'static str],
    pub pixel: Pixel,
    /// What its colours mean, as 0xRRGGBB, starting with that of outlines. Other colours are weighed like anyone's.
    pub colours: &'static [(u32, Purpose)],
    /// The text before the millimetres by which it has moved its lines into the scrap, and its default for them.
    offset: Option<(&'static [&'static str], f64)>,
    /// It draws a view of a solid, in which a line across a part is only an edge that shows.
    pub draws_views: bool,
}

/// What a writer means by a pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pixel {
    Standard,
    PerInch(f64),
    /// It is a setting of the document, which the file leaves out.
    Unstated,
}

const PLAIN: Writer =
    Writer { name: "", signs: &[], pixel: Pixel::Standard, colours: &[], offset: None, draws_views: false };

/// A file may have passed through several. For the size of a pixel the first counts, so editors come first.
pub const WRITERS: &[Writer] = &[
    Writer {
        name: "Inkscape before 0.92",
        signs: &["inkscape:version=0.3", "inkscape:version=0.4", "inkscape:version=0.91"],
        pixel: Pixel::PerInch(90.0),
        ..PLAIN
    },
    Writer { name: "Inkscape", signs: &["inkscape:version="], ..PLAIN },
    // Its "Export As" leaves no comment, but names the root after a layer.
    Writer { name: "Illustrator", signs: &["Adobe Illustrator", "data-name="], pixel: Pixel::PerInch(72.0), ..PLAIN },
    Writer { name: "Affinity", signs: &["www.serif.com"], pixel: Pixel::Unstated, ..PLAIN },
    Writer { name: "OpenSCAD", signs: &["OpenSCAD Model"], pixel: Pixel::PerInch(25.4), ..PLAIN },
    Writer {
        name: "boxes.py",
        signs: &["Boxes.py", "boxes.py"],
        colours: &[
            (0x000000, Purpose::Cut),
            (0x0000ff, Purpose::Cut),
            (0x00ff00, Purpose::Mark),
            (0x00ffff, Purpose::Mark),
            (0xff0000, Purpose::LeftOut),
        ],
        offset: Some((&["burn:", "burn=", "burn "], 0.1)),
        ..PLAIN
    },
    Writer {
        name: "Ponoko's template",
        signs: &["Ponoko", "ponoko", "Design Template"],
        colours: &[
            (0x0000ff, Purpose::Cut),
            (0xff0000, Purpose::Mark),
            (0x00ff00, Purpose::Mark),
            (0xff00ff, Purpose::Mark),
            (0xf6921e, Purpose::LeftOut),
        ],
        ..PLAIN
    },
    Writer { name: "a FreeCAD drawing page", signs: &["Page exported from FreeCAD"], draws_views: true, ..PLAIN },
];

/// The resolutions and papers, in millimetres, by which a page's size in pixels gives its resolution away.
const RESOLUTIONS: [f64; 8] = [300.0, 72.0, 96.0, 144.0, 150.0, 192.0, 400.0, 600.0];
const PAPERS: [(f64, f64); 7] =
    [(210.0, 297.0), (297.0, 420.0), (215.9, 279.4), (279.4, 431.8), (420.0, 594.0), (148.0, 210.0), (304.8, 508.0)];

/// The writers whose signs are in `text`.
pub fn found_in(text: &str) -> impl Iterator<Item = &'static Writer> {
    WRITERS.iter().filter(|writer| writer.signs.iter().any(|sign| text.contains(sign)))
}

pub fn named(name: &str) -> Option<&'static Writer> {
    WRITERS.iter().find(|writer| writer.name == name)
}

/// The dots per inch at which a page of so many pixels is a usual paper.
pub fn resolution_of_page(width: f64, height: f64) -> Option<f64> {
    RESOLUTIONS.into_iter().find(|&dpi| is_paper(width, height, dpi))
}

fn is_paper(width: f64, height: f64, dpi: f64) -> bool {
    /// Pixels by which a page is rounded.
    const ROUNDING: f64 = 1.5;
    let fits = |pixels: f64, side: f64| (pixels - side / 25.4 * dpi).abs() <= ROUNDING;
    PAPERS.iter().any(|paper| fits(width.min(height), paper.0) && fits(width.max(height), paper.1))
}

/// An older resolution at which a page of so many pixels is a paper or a round sheet, if it is neither at the standard.
pub fn older_resolution_of_page(width: f64, height: f64) -> Option<f64> {
    /// Sheets come in steps of this many millimetres, and a page misses them by no more than that.
    const STEP: f64 = 50.0;
    const ROUNDING: f64 = 0.01;
    let is_round = |pixels: f64, dpi: f64| (pixels / dpi * 25.4 + ROUNDING).rem_euclid(STEP) <= 2.0 * ROUNDING;
    let fits = |dpi: f64| is_paper(width, height, dpi) || (is_round(width, dpi) && is_round(height, dpi));
    [72.0, 90.0].into_iter().find(|&dpi| fits(dpi) && !fits(96.0))
}

impl Writer {
    /// The millimetres by which it has offset the lines of the file that holds `text`.
    pub fn offset_in(&self, text: &str) -> Option<f64> {
        /// Anything more is some other number.
        const MOST: f64 = 10.0;
        let (labels, usual) = self.offset?;
        let number = |rest: &str| rest.split(|it: char| !it.is_ascii_digit() && it != '.').next()?.parse().ok();
        let mut stated = labels.iter().flat_map(|label| text.split(label).skip(1)).filter_map(number);
        Some(stated.find(|offset| *offset <= MOST).unwrap_or(usual))
    }
}

//! The job's `[[sheet]]` entries.

use super::Input;
use super::keys::SheetKeys;
use crate::Catalogue;
use crate::config::{Data, Node, Table, convert};
use kerfline_geometry::rectangle;
use kerfline_model::keys::KEEP_OUT_HEIGHTS;
use kerfline_model::option_types::{choice, lengths};
use kerfline_model::{Diagnostic, Margins, Point, Polyline, Region, Result, Setup, Stock, Value};

const NO_HEIGHT: f64 = -1.0;
const CORNERS: [(&str, Point); 4] = [
    ("bottom-left", Point::new(0.0, 0.0)),
    ("bottom-right", Point::new(1.0, 0.0)),
    ("top-left", Point::new(0.0, 1.0)),
    ("top-right", Point::new(1.0, 1.0)),
];

#[derive(Clone, Copy)]
enum Start {
    /// As shares of the sheet's size.
    Corner(Point),
    At(Point),
    FirstPart,
}

pub(crate) struct StockEntry {
    pub remnant: Option<Input>,
    keys: SheetKeys,
    /// Each area with its height, or `NO_HEIGHT`.
    keep_out: Vec<(Polyline, f64)>,
    start: Start,
    table: Table,
}

pub(super) fn read(own: &Table, settings: &Table, catalogue: &Catalogue) -> Result<Vec<StockEntry>> {
    let entry = |table: Table| {
        let keys = table.read::<SheetKeys>(&["file", "keep_out", "start"])?;
        let remnant = match (table.get("size"), table.get("file")) {
            (Some(size), None) => exactly::<2>(size, "[width, height]").map(|_| None)?,
            (None, Some(_)) => Some(Input::read(&table, settings, catalogue)?),
            _ => {
                let error = Diagnostic::error("bad-value", "a sheet needs either a `size` or a remnant's `file`");
                return Err(table.at.locate(error.hint("give one of them, like `size = [1200, 600]`")));
            }
        };
        let keep_out = table.get("keep_out").map_or(Ok(Vec::new()), keep_out)?;
        let start = table.get("start").map_or(Ok(Start::Corner(Point::default())), start)?;
        Ok(StockEntry { remnant, keys, keep_out, start, table })
    };
    own.sections("sheet")?.into_iter().map(entry).collect()
}

fn exactly<const COUNT: usize>(node: &Node, form: &str) -> Result<[f64; COUNT]> {
    match convert(node, &lengths())? {
        Value::Numbers(numbers) => numbers.try_into().map_err(|_| node.expected(form)),
        _ => Err(node.expected(form)),
    }
}

fn keep_out(node: &Node) -> Result<Vec<(Polyline, f64)>> {
    const FORM: &str = "[[x, y, width, height], ...], with sizes above 0; a fifth number, 0 or more, is how far the \
        area stands above the material";
    let one_area = node.items().first().is_some_and(|first| !matches!(first.data, Data::List(_)));
    let area = |item: &Node| match convert(item, &lengths())? {
        Value::Numbers(numbers) => match numbers[..] {
            [x, y, width, height] | [x, y, width, height, 0.0..=f64::MAX] if width > 0.0 && height > 0.0 => Ok((
                rectangle(Point::new(x, y), Point::new(width, height)),
                numbers.get(4).copied().unwrap_or(NO_HEIGHT),
            )),
            _ => Err(item.expected(FORM)),
        },
        _ => Err(item.expected(FORM)),
    };
    if one_area { std::slice::from_ref(node) } else { node.items() }.iter().map(area).collect()
}

fn start(node: &Node) -> Result<Start> {
    if node.text().is_err() {
        return exactly(node, "a corner's name, \"first-part\" or [x, y]").map(|[x, y]| Start::At(Point::new(x, y)));
    }
    let name = convert(node, &choice(&[&CORNERS.map(|(name, _)| name)[..], &["first-part"]].concat()))?;
    Ok(CORNERS
        .iter()
        .find(|(corner, _)| Some(*corner) == name.as_text())
        .map_or(Start::FirstPart, |(_, corner)| Start::Corner(*corner)))
}

impl StockEntry {
    pub fn thickness(&self) -> Option<f64> {
        self.keys.thickness
    }

    /// `remnant` is the shape and size of the imported file, if the entry has one.
    pub fn stock(&self, remnant: Option<(Region, Point)>, setup: &Setup) -> Result<Stock> {
        let (shape, size) = match (remnant, self.keys.size.as_deref()) {
            (Some((shape, size)), _) => (Some(shape), size),
            (None, Some(&[width, height])) => (None, Point::new(width, height)),
            _ => return Err(self.table.at.expected("a `size`")),
        };
        let at = self.table.get("margin").unwrap_or(&self.table.at);
        let sides = match self.keys.margin.as_deref() {
            None => [setup.kerf() + setup.room; 4],
            Some(&[all]) => [all; 4],
            Some(&[left, bottom, right, top]) => [left, bottom, right, top],
            _ => return Err(at.expected("one length, or [left, bottom, right, top]")),
        };
        // The tool's centre must stay on the sheet.
        let [left, bottom, right, top] = sides.map(|side| side.max(setup.kerf() / 2.0));
        if left + right >= size.x || bottom + top >= size.y {
            let cause = format!(
                "margins of {left}, {bottom}, {right} and {top} mm leave nothing of the {} x {} mm sheet",
                size.x, size.y
            );
            return Err(at.locate(
                Diagnostic::error("bad-value", cause)
                    .hint("give a smaller `margin`, or check the sheet's size and units"),
            ));
        }
        let (keep_out, heights): (_, Vec<f64>) = self.keep_out.iter().cloned().unzip();
        let has_heights = heights.iter().any(|&height| height != NO_HEIGHT);
        Ok(Stock {
            size,
            margins: Margins { left, bottom, right, top },
            keep_out,
            // There is only one of a remnant, unless the user says otherwise.
            quantity: self.keys.quantity.or(shape.is_some().then_some(1)),
            shape,
            cost: self.keys.cost,
            thickness: self.keys.thickness.or(setup.thickness),
            start: match self.start {
                Start::Corner(share) => Some(Point::new(size.x * share.x, size.y * share.y)),
                Start::At(point) => Some(point),
                Start::FirstPart => None,
            },
            attributes: Vec::from_iter(has_heights.then(|| KEEP_OUT_HEIGHTS.attribute(heights))),
        })
    }
}

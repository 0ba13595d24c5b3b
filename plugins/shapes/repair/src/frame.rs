//! Tells a drawing frame or a sheet's edge round parts from a plate with holes.

use crate::faces::{Faces, ring_path};
use crate::findings::{Findings, Fix};
use crate::graph::Graph;
use crate::islands::{self, Figure, Sign};
use crate::nesting::Nesting;
use crate::pieces::Fill;
use kerfline_sdk::geometry::{Bounds, PolylineExt};
use kerfline_sdk::{Diagnostic, Origin, Point};
use std::collections::BTreeMap;
use std::f64::consts::PI;

/// ISO A4 to A0, ANSI A to E, and common boards and sheets, in millimetres.
#[rustfmt::skip]
const SHEET_SIZES: [(f64, f64); 19] = [
    (210.0, 297.0), (297.0, 420.0), (420.0, 594.0), (594.0, 841.0), (841.0, 1189.0),
    (215.9, 279.4), (279.4, 431.8), (431.8, 558.8), (558.8, 863.6), (863.6, 1117.6),
    (1219.2, 1219.2), (1219.2, 2438.4), (1220.0, 2440.0), (1200.0, 2400.0), (1250.0, 2500.0),
    (1000.0, 2000.0), (1500.0, 3000.0), (1524.0, 1524.0), (1524.0, 3048.0),
];
const SIZE_SLACK: f64 = 1.0;
/// Words in a layer's name that never name a part, and words that may.
const FRAME_WORDS: [&str; 6] = ["border", "title", "cartouche", "schriftfeld", "zeichnungsrahmen", "paper"];
const DOUBTFUL_WORDS: [&str; 6] = ["frame", "sheet", "stock", "format", "rahmen", "cadre"];
/// A title block takes less than this share of its frame, and holes less than this share of their part.
const SMALL_SHARE: f64 = 0.3;
/// A round loop up to this diameter is far more likely a screw hole than a part.
const LARGEST_SCREW_HOLE: f64 = 14.0;
const HOLED: &str = "the contours in it have holes of their own";

/// The fills of the faces of the frames that are dropped. `choice` is the `frame` option. A drawing that
/// `is_drafted` may have side views, which are dropped too.
pub fn find(
    graph: &Graph,
    faces: &Faces,
    nesting: &Nesting,
    choice: &str,
    is_drafted: bool,
    sign: &Sign,
    findings: &mut Findings,
) -> BTreeMap<usize, Fill> {
    let (view, mut fills) = (FaceGraph { graph, faces, nesting }, BTreeMap::new());
    for block in (0..faces.blocks.len()).filter(|&block| choice != "keep" && nesting.parents[block].is_none()) {
        if is_drafted
            && choice != "refuse"
            && let Some(bounds) = view.side_view(block)
        {
            findings.fixed(Fix::SideView, view.origin(block), bounds.min, 0.0);
            fills.extend(faces.blocks[block].faces.iter().map(|&face| (face, Fill::Dropped)));
            continue;
        }
        let Some(frame) = view.frame(block) else { continue };
        let (origin, corner, size) = (view.origin(block), frame.bounds.min, frame.bounds.size());
        let evidence = match view.evidence(&frame, findings) {
            Evidence::Strong(HOLED) | Evidence::Slight if choice == "auto" && view.holds_design(&frame, sign) => {
                if sign.is_expected { Evidence::None } else { Evidence::Slight }
            }
            evidence => evidence,
        };
        match (choice, evidence) {
            (_, Evidence::None) => continue,
            ("drop", _) => view.report_dropped(&frame, Fix::FrameDropped, findings),
            ("auto", Evidence::Strong(_)) if !view.may_be_plate(&frame) => {
                view.report_dropped(&frame, Fix::FrameFound, findings);
            }
            (_, Evidence::Slight) => {
                findings.fixed(Fix::MaybeFrame, origin, corner, 0.0);
                continue;
            }
            (_, Evidence::Strong(reason)) => {
                let message = format!(
                    "a rectangle of {:.1} × {:.1} mm looks like a frame round the parts, and not a part: {reason}",
                    size.x, size.y
                );
                let hint = "`--set stage.repair.frame=drop` cuts what is in it, and `--set stage.repair.frame=keep` cuts it as a part";
                findings.refuse(Diagnostic::error("drawing-frame", message).hint(hint), origin, corner);
            }
        }
        let rings = frame.borders.iter().chain(&frame.tables).flat_map(|&block| &faces.blocks[block].faces);
        fills.extend(rings.map(|&face| (face, Fill::Dropped)));
        fills.extend(frame.fields.iter().map(|&field| (field, Fill::Scrap)));
    }
    fills
}

enum Evidence {
    None,
    Slight,
    Strong(&'static str),
}

/// A rectangle read as a frame, whether or not it is one.
struct Frame {
    bounds: Bounds,
    /// The blocks of its outer border, and of its inner one if it has two.
    borders: Vec<usize>,
    /// The face in which the parts would lie.
    field: usize,
    /// That one, and any others into which lines divide a sheet of parts.
    fields: Vec<usize>,
    /// Title blocks that stand free of the border.
    tables: Vec<usize>,
    contents: Vec<usize>,
}

struct FaceGraph<'a> {
    graph: &'a Graph,
    faces: &'a Faces,
    nesting: &'a Nesting,
}

impl FaceGraph<'_> {
    fn origin(&self, block: usize) -> Origin {
        self.graph.edge(self.faces.walk(self.faces.blocks[block].outside)[0]).origin
    }

    /// The bounds of a ring that is an upright rectangle.
    fn rectangle(&self, ring: usize) -> Option<Bounds> {
        const FULL: f64 = 0.9995;
        let walk = self.faces.walk(ring);
        let straight = walk.iter().all(|&half| self.graph.edge(half).bulge == 0.0);
        let bounds = straight.then(|| ring_path(self.graph, walk).bounds())?;
        (self.faces.rings[ring].area.abs() >= FULL * bounds.size().x * bounds.size().y).then_some(bounds)
    }

    fn box_of(&self, block: usize) -> Option<Bounds> {
        self.rectangle(self.faces.blocks[block].outside)
    }

    fn largest_face(&self, block: usize) -> usize {
        self.faces.blocks[block].faces[0]
    }

    fn frame(&self, block: usize) -> Option<Frame> {
        /// An inner border encloses at least this share of the outer one.
        const INNER_SHARE: f64 = 0.7;
        let bounds = self.box_of(block)?;
        let is_border = |&inner: &usize| {
            self.faces.area(inner) > INNER_SHARE * self.faces.area(block)
                && self.box_of(inner).is_some_and(|inner| inner.grown(widest_margin(bounds)).encloses(bounds))
                && self.nesting.blocks_in(self.largest_face(inner)).len() > 0
        };
        let inner = self.nesting.blocks_in(self.largest_face(block)).find(is_border);
        let field = self.largest_face(inner.unwrap_or(block));
        let is_table = |&table: &usize| {
            let near_corner = |table: Bounds| {
                let (low, high) = (table.min - bounds.min, bounds.max - table.max);
                low.x.min(high.x).max(low.y.min(high.y)) <= widest_margin(bounds)
            };
            let cells = &self.faces.blocks[table].faces;
            cells.len() > 1 && self.box_of(table).is_some_and(near_corner) && self.are_boxes(cells, bounds)
        };
        let (tables, contents): (Vec<usize>, Vec<usize>) = self.nesting.blocks_in(field).partition(is_table);
        let borders = [block].into_iter().chain(inner).collect();
        let holds_parts = |&face: &usize| self.nesting.blocks_in(face).any(|part| self.hole_count(part) > 1);
        let others = self.faces.blocks[inner.unwrap_or(block)].faces[1..].iter().copied().filter(holds_parts);
        let fields = [field].into_iter().chain(others).collect();
        (!contents.is_empty()).then_some(Frame { bounds, borders, field, fields, tables, contents })
    }

    /// The box of a block that is as long as a part, lies square beside it, and is as thin as sheet.
    fn side_view(&self, block: usize) -> Option<Bounds> {
        const THICKEST: f64 = 25.0;
        const LEAST_LENGTH_THICKNESSES: f64 = 6.0;
        /// Millimetres by which two views may be out of line.
        const IN_LINE: f64 = 0.05;
        let is_empty = self.faces.blocks[block].faces.iter().all(|&face| self.nesting.blocks_in(face).len() == 0);
        let bounds = self.box_of(block).filter(|_| is_empty)?;
        let (size, along) =
            (bounds.size(), |point: Point| if bounds.size().x > bounds.size().y { point.x } else { point.y });
        let thickness = size.x.min(size.y);
        let is_its_part = |other: usize| {
            let part = ring_path(self.graph, self.faces.walk(self.faces.blocks[other].outside)).bounds();
            self.faces.area(other) > 3.0 * self.faces.area(block)
                && along(part.min - bounds.min).abs().max(along(part.max - bounds.max).abs()) <= IN_LINE
        };
        let mut outermost = (0..self.faces.blocks.len()).filter(|&other| self.nesting.parents[other].is_none());
        (thickness <= THICKEST && along(size) >= LEAST_LENGTH_THICKNESSES * thickness && outermost.any(is_its_part))
            .then_some(bounds)
    }

    /// A plate with large counterbores looks like a frame round washers, and one whose window holds small parts like a
    /// frame round one large part. Neither may be guessed.
    fn may_be_plate(&self, frame: &Frame) -> bool {
        let holed: Vec<usize> = frame.contents.iter().copied().filter(|&block| self.hole_count(block) > 0).collect();
        let is_washer = |&block: &usize| self.hole_count(block) == 1 && self.is_round(block);
        let is_window = |block: usize| 2.0 * self.faces.area(block) > self.faces.rings[frame.field].area;
        let is_ambiguous = match holed[..] {
            [] => false,
            [only] if is_window(only) => !is_sheet(frame.bounds.size()),
            _ => holed.iter().all(is_washer),
        };
        is_ambiguous && self.title_cells(frame) == 0
    }

    /// Whether `cells` look like the boxes of a title block or a zoned border. Parts that are drawn side by
    /// side have holes, or shapes of their own, or are all alike.
    fn are_boxes(&self, cells: &[usize], frame: Bounds) -> bool {
        const ALIKE: f64 = 0.99;
        let area = |cell: &usize| self.faces.rings[*cell].area;
        let field = frame.grown(-widest_margin(frame));
        let is_box = |&cell: &usize| {
            self.rectangle(cell).is_some()
                || self.faces.walk(cell).iter().all(|&half| !field.contains(self.graph.start(half)))
        };
        let filled = cells.iter().filter(|&&cell| self.nesting.blocks_in(cell).len() > 0).count();
        let all_alike = matches!(cells, [largest, .., smallest] if area(smallest) > ALIKE * area(largest));
        let small = cells.iter().map(area).sum::<f64>() < SMALL_SHARE * frame.size().x * frame.size().y;
        small && !all_alike && 2 * filled <= cells.len() && cells.iter().all(is_box)
    }

    fn report_dropped(&self, frame: &Frame, fix: Fix, findings: &mut Findings) {
        findings.fixed(fix, self.origin(frame.borders[0]), frame.bounds.min, 0.0);
        let attached = frame.borders.iter().map(|&border| &self.faces.blocks[border].faces[1..]);
        for cells in attached.chain(frame.tables.iter().map(|&table| &self.faces.blocks[table].faces[..])) {
            let cells: &[usize] =
                &cells.iter().copied().filter(|cell| !frame.fields.contains(cell)).collect::<Vec<_>>();
            let Some(&largest) = cells.first() else { continue };
            let edge = self.faces.walk(largest)[0];
            let (origin, point) = (self.graph.edge(edge).origin, self.graph.start(edge));
            if self.are_boxes(cells, frame.bounds) {
                cells.iter().for_each(|_| findings.fixed(Fix::TitleDropped, origin, point, 0.0));
            } else {
                let error =
                    Diagnostic::error("drawing-frame", "a contour shares an edge with the frame, and may be a part")
                        .hint("move it clear of the frame, or delete the frame from the drawing");
                findings.refuse(error, origin, point);
            }
        }
    }

    fn evidence(&self, frame: &Frame, findings: &Findings) -> Evidence {
        let layer = |block: usize| findings.layer_name(self.origin(block));
        let name = layer(frame.borders[0]);
        let own_layer = frame.contents.iter().all(|&block| layer(block) != name);
        let named = |words: &[&str]| own_layer && words.iter().any(|word| name.to_lowercase().contains(word));
        let sheet_sized = frame.borders.iter().filter_map(|&block| self.box_of(block)).any(|it| is_sheet(it.size()));
        let has_screw_holes = frame.contents.iter().any(|&block| self.is_screw_hole(block));
        let pierced = || frame.contents.iter().copied().filter(|&block| !self.is_screw_hole(block));
        let holes: usize = pierced().map(|block| self.hole_count(block)).sum();
        let holds_loops = pierced().any(|block| self.nesting.blocks_in(self.largest_face(block)).len() > 0);
        let cells = self.title_cells(frame);
        let hinted = sheet_sized || named(&DOUBTFUL_WORDS);
        if named(&FRAME_WORDS) {
            Evidence::Strong("its layer's name says so")
        } else if cells >= 2 || (cells == 1 && (hinted || holes > 0 || self.has_corner_box(frame))) {
            Evidence::Strong("it has a title block")
        } else if sheet_sized && frame.borders.len() > 1 {
            Evidence::Strong("it has the size and the double border of a drawing sheet")
        } else if (hinted && holds_loops) || (holes >= 2 && !has_screw_holes) {
            Evidence::Strong(HOLED)
        } else if ((hinted || (holds_loops && self.is_mostly_empty(frame))) && !has_screw_holes) || holes >= 2 {
            Evidence::Slight
        } else {
            Evidence::None
        }
    }

    /// The boxes of a title block. Strips that bend lines make from edge to edge are not such boxes.
    fn title_cells(&self, frame: &Frame) -> usize {
        let border = self.faces.rings[frame.field].block;
        let Some(whole) = self.box_of(border) else { return 0 };
        let attached = Some(&self.faces.blocks[border].faces[1..]).filter(|cells| self.are_boxes(cells, whole));
        let free = frame.tables.iter().flat_map(|&table| &self.faces.blocks[table].faces);
        let cells = attached.into_iter().flatten().chain(free);
        let is_cell = |size: Point| size.x < whole.size().x - SIZE_SLACK && size.y < whole.size().y - SIZE_SLACK;
        cells.filter_map(|&cell| self.rectangle(cell)).filter(|cell| is_cell(cell.size())).count()
    }

    /// Whether a box is drawn into the lower right corner, where title blocks go.
    fn has_corner_box(&self, frame: &Frame) -> bool {
        let border = self.faces.rings[frame.field].block;
        let corner = |bounds: Bounds| Point::new(bounds.max.x, bounds.min.y);
        let mut boxes = self.faces.blocks[border].faces[1..].iter().filter_map(|&cell| self.rectangle(cell));
        boxes.any(|cell| self.box_of(border).is_some_and(|whole| corner(whole).distance(corner(cell)) <= SIZE_SLACK))
    }

    fn holds_design(&self, frame: &Frame, sign: &Sign) -> bool {
        let path = |block: usize| ring_path(self.graph, self.faces.walk(self.faces.blocks[block].outside));
        let figure = |&block: &usize| Figure {
            outline: path(block),
            holes: self.nesting.blocks_in(self.largest_face(block)).map(path).collect(),
        };
        let drawn = frame.contents.iter().filter(|&&block| !sign.design_layers.contains(&self.origin(block).layer));
        islands::fill_a_sign(&Vec::from_iter(drawn.map(figure)), sign.is_expected)
    }

    fn is_mostly_empty(&self, frame: &Frame) -> bool {
        let filled: f64 = frame.contents.iter().map(|&block| self.faces.area(block)).sum();
        filled < SMALL_SHARE * self.faces.rings[frame.field].area
    }

    fn is_screw_hole(&self, block: usize) -> bool {
        self.graph.length(self.faces.walk(self.largest_face(block))) <= PI * LARGEST_SCREW_HOLE && self.is_round(block)
    }

    fn is_round(&self, block: usize) -> bool {
        /// A circle's area, as a share of the most that its length can enclose, is at least this.
        const ROUND: f64 = 0.95;
        let (area, length) = (self.faces.area(block), self.graph.length(self.faces.walk(self.largest_face(block))));
        4.0 * PI * area >= ROUND * length * length
    }

    /// How many loops lie in a block, if they look like its holes.
    fn hole_count(&self, block: usize) -> usize {
        let inner = self.nesting.blocks_in(self.largest_face(block));
        let empty = inner.clone().all(|hole| self.nesting.blocks_in(self.largest_face(hole)).len() == 0);
        if empty && self.nesting.is_sparse(self.faces, block) { inner.len() } else { 0 }
    }
}

/// A border drawn inside the paper's edge keeps within this distance of it. Frames are scaled up to fit large parts.
fn widest_margin(frame: Bounds) -> f64 {
    const ON_PAPER: f64 = 30.0;
    const SHARE_OF_WIDTH: f64 = 0.1;
    ON_PAPER.max(SHARE_OF_WIDTH * frame.size().x.min(frame.size().y))
}

pub fn is_sheet(size: Point) -> bool {
    let (short, long) = (size.x.min(size.y), size.x.max(size.y));
    SHEET_SIZES.iter().any(|sheet| (sheet.0 - short).abs().max((sheet.1 - long).abs()) <= SIZE_SLACK)
}

//! Works out what a block expands to before it is expanded, so that loops and runaway arrays are refused at once.

use crate::document::Document;
use crate::shape::{Insert, Shape};
use kerfline_import_support::limits::DEEPEST_NESTING;
use kerfline_sdk::{Diagnostic, Result};
use std::collections::BTreeMap;

/// Everything counts as a curve, also what is skipped or empty: it all takes time to visit.
#[derive(Clone, Copy, Default)]
pub struct ExpandedSize {
    pub curves: u64,
    pub points: u64,
    depth: usize,
}

impl ExpandedSize {
    pub fn plus(self, other: Self) -> Self {
        Self {
            curves: self.curves.saturating_add(other.curves),
            points: self.points.saturating_add(other.points),
            depth: self.depth.max(other.depth),
        }
    }
}

pub struct ExpansionMeter<'a> {
    document: &'a Document,
    known: BTreeMap<u32, ExpandedSize>,
    /// The blocks that are being measured, outermost first.
    open: Vec<u32>,
}

impl<'a> ExpansionMeter<'a> {
    pub fn new(document: &'a Document) -> Self {
        Self { document, known: BTreeMap::new(), open: Vec::new() }
    }

    pub fn insert(&mut self, insert: &Insert, line: u32) -> Result<ExpandedSize> {
        let block = self.block(insert.block, line)?;
        let copies = u64::from(insert.array[0].0) * u64::from(insert.array[1].0);
        Ok(ExpandedSize {
            curves: block.curves.max(1).saturating_mul(copies),
            points: block.points.saturating_mul(copies),
            depth: block.depth + 1,
        })
    }

    fn block(&mut self, index: u32, line: u32) -> Result<ExpandedSize> {
        let document = self.document;
        let known = self.known.get(&index).copied();
        let refusal = |code: &str, cause: &str| {
            Diagnostic::error(code, format!("block \"{}\" {cause}", document.blocks.name(index))).on_line(line)
        };
        if self.open.contains(&index) {
            return Err(refusal("recursive-block", "contains itself").hint("remove that insert in the CAD program"));
        }
        if self.open.len() + known.map_or(0, |size| size.depth) >= DEEPEST_NESTING {
            let cause = format!("is one of more than {DEEPEST_NESTING} blocks nested in each other");
            return Err(refusal("too-deep", &cause).hint("explode the blocks in the CAD program"));
        }
        let (None, Some(block)) = (known, document.blocks.get(index)) else { return Ok(known.unwrap_or_default()) };
        self.open.push(index);
        let mut total = ExpandedSize::default();
        for item in &document.items[block.items.clone()] {
            total = total.plus(self.shape(&item.shape, item.style.line)?);
        }
        self.open.pop();
        self.known.insert(index, total);
        Ok(total)
    }

    fn shape(&mut self, shape: &Shape, line: u32) -> Result<ExpandedSize> {
        let points = match shape {
            Shape::Insert(insert) => return self.insert(insert, line),
            Shape::Group(shapes, _) | Shape::Fill(shapes, _) if !shapes.is_empty() => {
                return shapes
                    .iter()
                    .try_fold(ExpandedSize::default(), |total, shape| Ok(total.plus(self.shape(shape, line)?)));
            }
            Shape::Flat(polyline, _) => polyline.vertices.len(),
            Shape::Chain(points, _) => points.len(),
            Shape::Spline(spline) => spline.points.len(),
            Shape::Text(writing) => writing.text.content.len(),
            _ => 2,
        };
        Ok(ExpandedSize { curves: 1, points: points as u64, depth: 0 })
    }
}

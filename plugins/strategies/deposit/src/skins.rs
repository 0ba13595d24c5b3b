//! What lies above and below each layer of a piece, along the rows that fill it.

use crate::spans::{self, Rows, Span};
use crate::stack::Stack;
use kerfline_layers::SAME_HEIGHT;
use std::rc::Rc;

/// A skin that reaches no further than this into a layer, in millimetres, leaves it out.
const GRAZING: f64 = 5e-4;

/// The piece's whole section in each band between two layer boundaries.
pub struct Sections<'a> {
    stack: &'a Stack,
    heights: Vec<f64>,
    /// For each band, the first of the run of bands that have its section.
    firsts: Vec<usize>,
    scanned: Vec<(usize, Rows, Rc<Vec<Span>>)>,
}

impl<'a> Sections<'a> {
    pub fn new(stack: &'a Stack) -> Self {
        let mut heights: Vec<f64> = stack.layers.iter().flat_map(|it| [it.level.bottom, it.level.top]).collect();
        heights.sort_by(f64::total_cmp);
        heights.dedup_by(|a, b| *a - *b < SAME_HEIGHT);
        let layers = |band: usize| stack.between(heights[band], heights[band + 1]).map(|index| &stack.layers[index]);
        let mut firsts = vec![0];
        for band in 1..heights.len().saturating_sub(1) {
            let is_like = layers(band).count() == layers(band - 1).count()
                && layers(band).zip(layers(band - 1)).all(|(a, b)| a.is_like(b));
            firsts.push(if is_like { firsts[band - 1] } else { band });
        }
        Self { stack, heights, firsts, scanned: Vec::new() }
    }

    fn band_at(&self, height: f64) -> usize {
        self.heights.partition_point(|&it| it <= height).saturating_sub(1).min(self.firsts.len() - 1)
    }

    fn section(&mut self, band: usize, rows: Rows) -> Rc<Vec<Span>> {
        if let Some(known) = self.scanned.iter().find(|it| (it.0, it.1) == (band, rows)) {
            return known.2.clone();
        }
        let layers = self.stack.between(self.heights[band], self.heights[band + 1]);
        let spans = Rc::new(rows.scan(layers.flat_map(|index| self.stack.layers[index].rings())));
        self.scanned.push((band, rows, spans.clone()));
        spans
    }

    /// The section just under a height.
    pub fn under(&mut self, height: f64, rows: Rows) -> Rc<Vec<Span>> {
        match height > self.heights[0] + SAME_HEIGHT {
            true => self.section(self.firsts[self.band_at(height - 2.0 * SAME_HEIGHT)], rows),
            false => Rc::default(),
        }
    }

    /// What is solid at every height between two.
    pub fn solid_between(&mut self, bottom: f64, top: f64, rows: Rows) -> Rc<Vec<Span>> {
        let (bottom, top) = (bottom + GRAZING, top - GRAZING);
        if bottom < self.heights[0] || top > self.heights[self.heights.len() - 1] {
            return Rc::default();
        }
        let mut bands = self.firsts[self.band_at(bottom.min(top))..=self.band_at(top)].to_vec();
        bands.dedup();
        let first = self.section(bands[0], rows);
        bands[1..].iter().fold(first, |common, &band| Rc::new(spans::intersection(&common, &self.section(band, rows))))
    }

    /// Drops what was scanned under a height.
    pub fn forget_below(&mut self, height: f64) {
        let first = self.firsts[self.band_at(height)];
        self.scanned.retain(|it| it.0 >= first);
    }
}

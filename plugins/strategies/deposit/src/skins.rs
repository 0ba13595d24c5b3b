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
    /// What the bands from a first to a last one have in common.
    scanned: Vec<([usize; 2], Rows, Rc<Vec<Span>>)>,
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

    /// Neighbouring layers ask for nearly the same bands, so halves are kept for the next one.
    fn common(&mut self, bands: &[usize], rows: Rows) -> Rc<Vec<Span>> {
        let ends = [bands[0], bands[bands.len() - 1]];
        if let Some(known) = self.scanned.iter().find(|it| (it.0, it.1) == (ends, rows)) {
            return known.2.clone();
        }
        let spans = Rc::new(match *bands {
            [band] => {
                let layers = self.stack.between(self.heights[band], self.heights[band + 1]);
                rows.scan(layers.flat_map(|index| self.stack.layers[index].rings()))
            }
            _ => {
                let (lower, upper) = bands.split_at(bands.len().next_power_of_two() / 2);
                spans::intersection(&self.common(lower, rows), &self.common(upper, rows))
            }
        });
        self.scanned.push((ends, rows, spans.clone()));
        spans
    }

    /// The section just under a height.
    pub fn under(&mut self, height: f64, rows: Rows) -> Rc<Vec<Span>> {
        match height > self.heights[0] + SAME_HEIGHT {
            true => self.common(&[self.firsts[self.band_at(height - 2.0 * SAME_HEIGHT)]], rows),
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
        self.common(&bands, rows)
    }

    /// Drops what was scanned under a height.
    pub fn forget_below(&mut self, height: f64) {
        let first = self.firsts[self.band_at(height)];
        self.scanned.retain(|it| it.0[0] >= first);
    }
}

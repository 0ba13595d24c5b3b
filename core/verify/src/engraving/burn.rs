//! A straight move with the beam on, whether it is a plain step or one with a scan line.

use kerfline_model::extras::{self, Extra, ExtraKind, ExtraStore, ExtraType, ScanLines};
use kerfline_model::keys::Owner;
use kerfline_model::{Cut, Point, Result, Step};
use std::sync::Arc;

/// The scan lines of a motion or a cut.
pub struct Scans(Vec<Arc<Extra>>);

#[derive(Clone, Copy)]
pub struct Pixels<'a> {
    pub levels: &'a [u8],
    pub scale: &'a ScanLines,
}

impl Scans {
    pub fn of(owner: &impl Owner, store: &ExtraStore) -> Result<Self> {
        let own = extras::references(owner).filter(|reference| reference.kind == ExtraKind::ScanLines);
        own.map(|reference| store.get(reference)).collect::<Result<_>>().map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Those of each of `count` steps or moves.
    pub fn by_step(&self, count: usize) -> Vec<Option<Pixels<'_>>> {
        let mut pixels = vec![None; count];
        for scale in self.0.iter().filter_map(|extra| ScanLines::within(extra)) {
            for line in scale.lines.iter().filter(|line| !line.levels.is_empty() && (line.index as usize) < count) {
                pixels[line.index as usize] = Some(Pixels { levels: &line.levels, scale });
            }
        }
        pixels
    }

    /// Those of the cut that it belongs to.
    pub fn burns_of(&self, cut: &Cut) -> Vec<Burn<'_>> {
        let scanned = cut.steps().zip(self.by_step(cut.moves.len())).filter(|(_, pixels)| pixels.is_some());
        scanned
            .map(|((from, it), pixels)| Burn::new(0, from.xy(), &Step { to: it.to, ..Step::default() }, pixels))
            .collect()
    }
}

#[derive(Clone, Copy)]
pub struct Burn<'a> {
    /// Its place in the motion.
    pub step: usize,
    pub line: u32,
    pub from: Point,
    pub to: Point,
    /// Near a turn, a line may run at a lower feed and with less power, for the same dose. This is then the line's own
    /// feed, and `gain` is that over the step's. Each stretch's power is raised by it.
    pub feed: f64,
    pub gain: f64,
    /// The greatest of its step.
    pub power: f64,
    pub pixels: Option<Pixels<'a>>,
    /// See [`headway`](super::overscan::headway).
    pub headway: [f32; 2],
}

impl<'a> Burn<'a> {
    pub fn new(index: usize, from: Point, step: &Step, pixels: Option<Pixels<'a>>) -> Self {
        let Step { line, feed, power, .. } = *step;
        Self { step: index, line, from, to: step.to.xy(), feed, gain: 1.0, power, pixels, headway: [0.0; 2] }
    }

    /// Gives `visit` each stretch of one power, dark ones too, as far as it lies between two shares of the length.
    pub fn for_each_power(&self, (from, to): (f64, f64), mut visit: impl FnMut(f64, f64, f64)) {
        let Some(Pixels { levels, scale }) = self.pixels else { return visit(from, to, self.gain * self.power) };
        let count = levels.len() as f64;
        let (last, width) = (((to * count).ceil() as usize).min(levels.len()), 1.0 / count);
        let mut start = ((from * count) as usize).min(last);
        for run in levels[start..last].chunk_by(|a, b| a == b) {
            let end = start + run.len();
            visit((start as f64 * width).max(from), (end as f64 * width).min(to), self.gain * scale.power(run[0]));
            start = end;
        }
    }

    /// The same for the stretches that burn.
    pub fn for_each_lit(&self, within: (f64, f64), mut visit: impl FnMut(f64, f64, f64)) {
        self.for_each_power(within, |from, to, power| {
            if power > 0.0 && to > from {
                visit(from, to, power);
            }
        });
    }

    /// The shares of its length at which it first and last burns.
    pub fn lit_ends(&self) -> Option<(f64, f64)> {
        let Some(Pixels { levels, .. }) = self.pixels else { return Some((0.0, 1.0)) };
        let (first, last) = (levels.iter().position(|&it| it > 0)?, levels.iter().rposition(|&it| it > 0)?);
        Some((first as f64 / levels.len() as f64, (last + 1) as f64 / levels.len() as f64))
    }

    pub fn point_at(&self, share: f64) -> Point {
        self.from.lerp(self.to, share)
    }

    /// A row of pixels has one line of the program for each stretch of one power.
    pub fn line_at(&self, share: f64) -> u32 {
        let Some(Pixels { levels, .. }) = self.pixels else { return self.line };
        let pixel = ((share * levels.len() as f64) as usize).min(levels.len() - 1);
        self.line.saturating_add(levels[..=pixel].windows(2).filter(|pair| pair[0] != pair[1]).count() as u32)
    }
}

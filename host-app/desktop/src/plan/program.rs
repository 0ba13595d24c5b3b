//! One sheet's program: its text, its picture and its course in time.

use crate::task::next_revision;
use kerfline_geometry::Segment;
use kerfline_model::*;
use kerfline_pipeline::editor::Work;
use kerfline_preview::{Trace, Traced};
use kerfline_sender::Journal;
use kerfline_verify::Statistics;
use std::ops::Range;

/// Millimetres a minute, for a machine that gives no speed.
const SLOWEST_FEED: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Verified,
    /// No importer reads it back.
    Unverified,
    Failed,
}

/// One layer of a sliced job.
pub struct Level {
    pub top: f64,
    /// The program's lines that lay it, if it is printed.
    pub lines: Range<u32>,
    /// For a model that is built in several directions: the index of its slice, its piece, and the degrees of its tilt.
    pub tilted: Option<(usize, u32, f64)>,
}

pub struct Program {
    pub revision: u64,
    pub work: Work,
    pub verdict: Verdict,
    /// By line.
    pub traces: Vec<Traced>,
    /// Those of a tilted beam on the underside, by line.
    traces_below: Vec<Traced>,
    pub pierces: Vec<Point>,
    /// The placements that each cut works on.
    pub cut_placements: Vec<Vec<u32>>,
    pub statistics: Statistics,
    pub levels: Vec<Level>,
    /// A cut file keeps its own progress.
    pub journal: Option<Journal>,
    pub sha256: String,
    /// Where each line ends in the text.
    line_ends: Vec<usize>,
    /// The second at which each step ends.
    step_ends: Vec<f64>,
}

/// Where a program stands at some time.
pub struct PlaybackState {
    pub line: u32,
    pub position: Point3,
    /// What the step in hand has done so far.
    pub done: Segment,
    pub tool_on: bool,
}

impl Program {
    pub fn new(work: Work, verdict: Verdict) -> Self {
        let (mut traces, mut traces_below) = (Vec::new(), Vec::new());
        kerfline_preview::trace_faces(
            work.case(),
            work.engraving.as_deref(),
            |traced| traces.push(traced),
            |traced| traces_below.push(traced),
        );
        traces.sort_by_key(|traced| traced.line);
        let (bytes, statistics) = (&work.program.bytes, work.statistics());
        let ends_line = |at: &usize| bytes[*at] == b'\n' || (bytes[*at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        let mut line_ends: Vec<usize> = (0..bytes.len()).filter(ends_line).map(|at| at + 1).collect();
        line_ends.extend((line_ends.last().unwrap_or(&0) < &bytes.len()).then_some(bytes.len()));
        Self {
            revision: next_revision(),
            verdict,
            pierces: traces.iter().filter(|it| it.kind == Trace::Pierce).map(|it| it.path.start).collect(),
            traces,
            traces_below,
            cut_placements: work.toolpath.cuts.iter().map(|cut| cut.placements.clone()).collect(),
            levels: levels(&work),
            journal: None,
            sha256: kerfline_cut_file::sha256(bytes.as_slice()).unwrap_or_default(),
            line_ends,
            step_ends: step_ends(&work, statistics.machine_seconds),
            statistics,
            work,
        }
    }

    pub fn lines(&self) -> u32 {
        self.line_ends.len() as u32
    }

    /// Lines count from 1, and include their ends.
    fn span(&self, line: u32) -> Range<usize> {
        let end = |line: u32| line.checked_sub(1).and_then(|at| self.line_ends.get(at as usize)).copied();
        end(line.saturating_sub(1)).unwrap_or(0)..end(line).unwrap_or(self.work.program.bytes.len())
    }

    pub fn line(&self, line: u32) -> String {
        String::from_utf8_lossy(&self.work.program.bytes[self.span(line)]).trim_end().into()
    }

    /// The whole text, with `lines` in the place of one.
    pub fn with_line_replaced(&self, line: u32, lines: &[&str]) -> String {
        let (bytes, span) = (&self.work.program.bytes, self.span(line));
        let end = if bytes[span.clone()].ends_with(b"\r\n") { "\r\n" } else { "\n" };
        let new: String = lines.iter().flat_map(|line| [line, end]).collect();
        String::from_utf8_lossy(&[&bytes[..span.start], new.as_bytes(), &bytes[span.end..]].concat()).into()
    }

    pub fn seconds(&self) -> f64 {
        self.step_ends.last().copied().unwrap_or(0.0)
    }

    /// The time at which all lines up to this one are done.
    pub fn time_after(&self, line: u32) -> f64 {
        let steps = self.work.motion.steps.partition_point(|step| step.line <= line);
        steps.checked_sub(1).map_or(0.0, |last| self.step_ends[last])
    }

    /// The line of the next step after `line`, or of the last one before it.
    pub fn line_beside(&self, line: u32, forwards: bool) -> u32 {
        let steps = &self.work.motion.steps;
        let step = match forwards {
            true => steps.get(steps.partition_point(|step| step.line <= line)),
            false => steps[..steps.partition_point(|step| step.line < line)].last(),
        };
        step.map_or(line, |step| step.line)
    }

    pub fn at(&self, seconds: f64) -> Option<PlaybackState> {
        let steps = &self.work.motion.steps;
        let index = self.step_ends.partition_point(|&end| end < seconds).min(steps.len().checked_sub(1)?);
        let (from, began) = index.checked_sub(1).map_or(Default::default(), |it| (steps[it].to, self.step_ends[it]));
        let (step, lasts) = (&steps[index], self.step_ends[index] - began);
        let share = if lasts > 0.0 { ((seconds - began) / lasts).clamp(0.0, 1.0) } else { 1.0 };
        let done = Segment::of_move(from, step.to, step.shape).between(0.0, share);
        let position = done.end.with_z(from.z + (step.to.z - from.z) * share);
        Some(PlaybackState { line: step.line, position, done, tool_on: step.tool_on && step.kind != StepKind::Rapid })
    }

    /// About the line that engraves a place last.
    pub fn engraving_line_at(&self, place: Point) -> Option<u32> {
        let maps = &self.work.engraving.as_ref()?.maps;
        maps.iter().filter_map(|map| Some(map.lines[map.cell_at(place)?])).find(|&line| line > 0)
    }

    pub fn traces_of(&self, lines: Range<u32>) -> &[Traced] {
        of_lines(&self.traces, lines)
    }

    pub fn traces_below(&self, lines: Range<u32>) -> &[Traced] {
        of_lines(&self.traces_below, lines)
    }
}

fn of_lines(traces: &[Traced], lines: Range<u32>) -> &[Traced] {
    let first = |line: u32| traces.partition_point(|traced| traced.line < line);
    &traces[first(lines.start)..first(lines.end.max(lines.start))]
}

/// Each step at its programmed feed, stretched to the estimate that allows for acceleration.
fn step_ends(work: &Work, estimate: f64) -> Vec<f64> {
    let (rapid, mut total) = (work.setup.machine.rapid_feed, 0.0);
    let end = |(from, step): (Point3, &Step)| {
        let feed = if step.kind == StepKind::Rapid || step.feed <= 0.0 { rapid } else { step.feed.min(rapid) };
        let length = Segment::of_move(from, step.to, step.shape).length().hypot(step.to.z - from.z);
        // A step that turns a rotary axis gives its whole time.
        total += if step.seconds > 0.0 { step.seconds } else { 60.0 * length / feed.max(SLOWEST_FEED) };
        total
    };
    let ends: Vec<f64> = work.motion.walk().map(end).collect();
    ends.into_iter().map(|end| if total > 0.0 { end * estimate / total } else { 0.0 }).collect()
}

fn levels(work: &Work) -> Vec<Level> {
    let mut levels: Vec<Level> = Vec::new();
    if work.setup.machine.process == Process::Filament {
        let steps = &work.motion.steps;
        levels.extend(kerfline_preview::print_layers(work.case()).into_iter().map(|layer| Level {
            top: layer.height,
            lines: steps[layer.steps.start].line..steps[layer.steps.end - 1].line + 1,
            tilted: layer.slice.map(|slice| (slice, layer.piece, layer.axis.angle_to(Point3::UP).to_degrees())),
        }));
    }
    if levels.is_empty() {
        for placement in &work.sheet.placements {
            if let Body::Slices(slices) = &work.sheet.parts[placement.part as usize].body {
                levels.extend(slices.iter().map(|slice| Level {
                    top: slice.top + placement.pose.z,
                    lines: 0..0,
                    tilted: None,
                }));
            }
        }
        levels.sort_by(|a, b| a.top.total_cmp(&b.top));
        levels.dedup_by_key(|level| level.top);
    }
    levels
}

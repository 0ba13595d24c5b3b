//! A lit laser's straight moves, of which a photograph has millions. They are read on a short path, and those that lie
//! on one grid of pixels become one step with a scan line.

mod grid;
mod words;

use crate::machine::Machine;
use grid::Run;
use kerfline_dialect::{Dialect, Effect};
use kerfline_sdk::extras::{ScanLine, ScanLines};
use kerfline_sdk::{Motion, MoveShape, Point, Setup, Step, StepKind, Units};
use words::{Syntax, Words};

/// Fewer changes of power than this are no row of a picture.
const FEWEST_CHANGES: usize = 8;
/// A longer row is parted, which bounds the work of finding its grid.
const MOST_RUNS: usize = 1 << 16;
/// The square of the cosine of the turn that ends a row.
const STRAIGHT_ON: f64 = 0.9;
/// A row's ends and each edge between them are rounded on both axes, which adds up to this many last digits.
const ROUNDING_DIGITS: f64 = 1.5;
/// Until the range of all rows is known, a pixel's power is kept in steps of this share of full power.
const FINE_POWER: f64 = 1.0 / u16::MAX as f64;

pub struct Rows {
    syntax: Syntax,
    /// How far an edge may lie from its place on a grid.
    slack: f64,
    /// The last step, while the next line may be a plain move that goes on from it.
    steady: Option<Step>,
    /// Those that follow `steady`.
    runs: Vec<Run>,
    heading: Point,
    /// Each scan line's step, and its pixels' powers.
    packed: Vec<(u32, Vec<u16>)>,
    least_power: f64,
    most_power: f64,
}

impl Rows {
    pub fn new(dialect: &Dialect, setup: &Setup) -> Self {
        let (numbers, units) = (&dialect.numbers, setup.machine.units);
        let decimals = if units == Units::Inches { numbers.decimals_inch } else { numbers.decimals_mm };
        let last_digit = units.millimetres() / f64::from(10_u32.pow(decimals.0));
        Self {
            syntax: Syntax::of(dialect),
            slack: (ROUNDING_DIGITS * last_digit).min(setup.tolerance),
            steady: None,
            runs: Vec::new(),
            heading: Point::default(),
            packed: Vec::new(),
            least_power: 1.0,
            most_power: 0.0,
        }
    }

    /// After a line that was read in full. A plain move may take the short path if it would leave all else as it is.
    pub fn open_if_steady(&mut self, machine: &Machine, may_go_on: bool) {
        let is_steady = may_go_on
            && machine.has_power_levels()
            && machine.mode == Some(Effect::Line)
            && machine.switch != Effect::ToolOff
            && machine.speed.is_some()
            && machine.units.is_some()
            && machine.rotary.is_none()
            && machine.beam.next_output.is_none()
            && machine.frame.is_rounded == [false; 2]
            && !(machine.inhibited || machine.inverse_time || machine.ended || machine.frame.origin_is_lost);
        let is_this_move = |step: &&Step| step.line == machine.line && step.kind == StepKind::Feed && step.xy_known;
        self.steady = machine.motion.steps.last().filter(|_| is_steady).filter(is_this_move).copied();
    }

    /// False: the line is more than a plain move, and nothing was done.
    #[inline]
    pub fn take(&mut self, line: &[u8], machine: &mut Machine) -> bool {
        let Some(steady) = &self.steady else { return false };
        let Some(Words { axes, incremental, speed, output }) = self.syntax.words(line) else { return false };
        if speed.is_some() && (!machine.takes_power_in_motion() || machine.follows_output()) {
            return false;
        }
        let from = self.runs.last().map_or(steady.to.xy(), |run| run.to);
        machine.incremental = incremental.unwrap_or(machine.incremental);
        machine.motion.blocks += 1;
        if axes == [None; 2] {
            return true;
        }
        let unit = machine.units.map_or(1.0, Units::millimetres);
        let place = |axis: usize, now: f64| match axes[axis] {
            Some(word) if machine.incremental => now + word * unit,
            Some(word) => machine.frame.on_sheet(axis, word * unit),
            None => now,
        };
        let to = Point::new(place(0, from.x), place(1, from.y));
        (machine.frame.position[0], machine.frame.position[1]) = (Some(to.x), Some(to.y));
        (machine.speed, machine.beam.output) = (speed.or(machine.speed), output.unwrap_or(machine.beam.output));
        let power = (machine.power_number().unwrap_or(0.0) / machine.dialect.controller.full_power).min(1.0);
        machine.tool_on = power > 0.0;

        let (before, now) = (std::mem::replace(&mut self.heading, to - from), to - from);
        let along = before.dot(now);
        if along <= 0.0
            || along * along < STRAIGHT_ON * before.dot(before) * now.dot(now)
            || self.runs.len() == MOST_RUNS
        {
            self.close(&mut machine.motion);
        }
        self.runs.push(Run { to, power, line: machine.line });
        true
    }

    /// Turns the moves that have been taken into steps.
    pub fn close(&mut self, motion: &mut Motion) {
        let Some(steady) = self.steady.filter(|_| !self.runs.is_empty()) else { return };
        let mut runs = std::mem::take(&mut self.runs);
        let like = Step { shape: MoveShape::Line, seconds: 0.0, ..steady };
        self.add(steady.to.xy(), &runs, like, motion);
        self.steady = motion.steps.last().copied();
        runs.clear();
        self.runs = runs;
    }

    /// `like` has all that the steps share.
    fn add(&mut self, from: Point, runs: &[Run], like: Step, motion: &mut Motion) {
        let step =
            |Run { to, power, line }: Run| Step { line, to: to.with_z(like.to.z), tool_on: power > 0.0, power, ..like };
        if runs.windows(2).filter(|pair| pair[0].power != pair[1].power).nth(FEWEST_CHANGES - 1).is_none() {
            return motion.steps.extend(runs.iter().copied().map(step));
        }
        // Overscan is not on the picture's grid.
        let is_lit = |run: &Run| run.power > 0.0;
        let (first_lit, last_lit) = (runs.iter().position(is_lit), runs.iter().rposition(is_lit));
        let parting = match (first_lit.unwrap_or(0), last_lit.map_or(0, |last| last + 1)) {
            (0, end) if end == runs.len() => match grid::pixel_counts(from, runs, self.slack) {
                Some(counts) => {
                    let power = self.pack(motion.steps.len(), runs, &counts);
                    return motion.steps.push(step(Run { to: runs[end - 1].to, power, line: runs[0].line }));
                }
                None => grid::likely_break(runs),
            },
            (0, end) => end,
            (start, _) => start,
        };
        self.add(from, &runs[..parting], like, motion);
        self.add(runs[parting - 1].to, &runs[parting..], like, motion);
    }

    /// Gives the row's greatest power.
    fn pack(&mut self, step: usize, runs: &[Run], counts: &[u32]) -> f64 {
        let (mut pixels, mut greatest) = (Vec::with_capacity(counts.iter().sum::<u32>() as usize), 0.0);
        for (run, &count) in std::iter::zip(runs, counts) {
            let mut fine = 0;
            if run.power > 0.0 {
                fine = ((run.power / FINE_POWER + 0.5) as u16).max(1);
                (self.least_power, greatest) = (self.least_power.min(run.power), run.power.max(greatest));
            }
            pixels.extend(std::iter::repeat_n(fine, count as usize));
        }
        self.packed.push((step as u32, pixels));
        self.most_power = self.most_power.max(greatest);
        greatest
    }

    /// All rows share one scale of levels, from the least power among them to the greatest.
    pub fn scan_lines(self) -> Option<ScanLines> {
        let (least, range) = (self.least_power, self.most_power - self.least_power);
        let level = |fine: u16| match fine {
            0 => 0,
            _ if range == 0.0 => u8::MAX,
            _ => 1 + (((f64::from(fine) * FINE_POWER - least) / range).clamp(0.0, 1.0) * 254.0).round() as u8,
        };
        self.packed.first()?;
        let levels: Vec<u8> = (0..=u16::MAX).map(level).collect();
        let line = |(step, pixels): (u32, Vec<u16>)| {
            ScanLine::new(step, pixels.iter().map(|&fine| levels[usize::from(fine)]).collect())
        };
        Some(ScanLines::new(self.packed.into_iter().map(line).collect(), least, self.most_power))
    }
}

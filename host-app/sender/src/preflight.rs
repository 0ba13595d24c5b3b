//! What is learnt of a program before it is sent: its reach, its time and its parts.

use crate::reader::{DriverFactory, ProgramReader, is_move, path, standing_at, steps_in};
use crate::settings::Needs;
use crate::traffic::Traffic;
use crate::{Operator, ProgramFile};
use kerfline_geometry::Bounds;
use kerfline_model::{
    Action, Box3, Command, Diagnostic, Motion, MoveShape, Point3, Process, ProgramLine, Result, Setup, Step, StepKind,
    suggest_name,
};

/// Programs round their numbers, so a move to the very end of the travel may pass it by this many millimetres.
const ROUNDING: f64 = 0.001;
/// However long the program, its times are kept for no more lines than this.
const MOST_MILESTONES: usize = 4096;

pub(crate) struct Preflight {
    pub lines: u32,
    /// The driver tells what programs do.
    pub is_followed: bool,
    /// The last line that does anything.
    pub last_step: u32,
    /// The last line whose reach depends on where the machine starts.
    last_unplaced: u32,
    /// Some cuts are relative to where the machine starts, which was not known when it was read.
    pub is_relative: bool,
    /// Round the moves at feed.
    pub cuts: Bounds,
    /// Round those of them that a laser makes with its beam on.
    burns: Bounds,
    pub needs: Needs,
    pub traffic: Traffic,
    parts: Vec<ProgramLine>,
    /// Lines, with the seconds from the start to their end.
    milestones: Vec<(u32, f64)>,
    /// The least seconds between two of them.
    spacing: f64,
    pub seconds: f64,
}

impl Preflight {
    /// Fails if the program leaves the machine's travel. None if the operator stops it.
    pub fn of(program: &mut ProgramFile, drivers: DriverFactory, operator: &mut dyn Operator) -> Result<Option<Self>> {
        let mut preflight = Self {
            lines: 0,
            is_followed: false,
            last_step: 0,
            last_unplaced: 0,
            is_relative: false,
            cuts: Bounds::EMPTY,
            burns: Bounds::EMPTY,
            needs: Needs::default(),
            traffic: Traffic::default(),
            parts: Vec::new(),
            milestones: vec![(0, 0.0)],
            spacing: 0.0,
            seconds: 0.0,
        };
        let (is_first_look, mut previous) =
            (program.start.is_none(), program.start.map_or(Step::default(), standing_at));
        let mut reader = ProgramReader::new(drivers, program, None)?;
        while let Some(actions) = reader.next_batch(u32::MAX)? {
            if operator.command() == Some(Command::Stop) {
                return Ok(None);
            }
            for action in &actions {
                match action {
                    Action::Report(diagnostic) if is_first_look => operator.tell(diagnostic),
                    Action::PartBegins(part) => preflight.parts.push(part.clone()),
                    Action::Steps(_) => preflight.is_followed = true,
                    Action::Status(status) => preflight.needs.note(status, reader.lines.number)?,
                    _ => {}
                }
            }
            let steps: Vec<Step> = [previous].into_iter().chain(steps_in(actions)).collect();
            previous = steps[steps.len() - 1];
            preflight.add(steps, drivers.setup).map_err(|error| error.in_file(reader.lines.name))?;
            preflight.traffic.note(reader.lines.number, reader.lines.bytes, preflight.seconds);
        }
        preflight.lines = reader.lines.number;
        preflight.milestones.push((preflight.lines, preflight.seconds));
        Ok(Some(preflight))
    }

    /// The first of `steps` only says where the second starts.
    fn add(&mut self, mut steps: Vec<Step>, setup: &Setup) -> Result<()> {
        // A driver has no way to hand over a spline, so its chord stands in.
        steps
            .iter_mut()
            .filter(|step| matches!(step.shape, MoveShape::Spline(_)))
            .for_each(|step| step.shape = MoveShape::Line);
        let (travel, mut weights) = (setup.machine.travel, Vec::with_capacity(steps.len()));
        for [previous, step] in steps.array_windows() {
            if let Some(overtravel) = travel.and_then(|travel| overtravel(previous, step, travel)) {
                return Err(overtravel.of_profile());
            }
            self.needs.follow(previous, step);
            let (path, is_feed) = (path(previous, step), step.kind != StepKind::Rapid && step.feed > 0.0);
            if step.kind == StepKind::Feed {
                self.is_relative |= !step.xy_known;
                self.cuts = path.map_or(self.cuts, |path| self.cuts.joined(path.bounds()));
                let burn = path.filter(|_| step.tool_on && setup.machine.process == Process::Laser);
                self.burns = burn.map_or(self.burns, |path| self.burns.joined(path.bounds()));
            }
            if travel
                .is_some_and(|travel| is_move(step) && (!step.xy_known || !step.z_known && travel.max.z < f64::MAX))
            {
                self.last_unplaced = step.line;
            }
            let rise = if previous.z_known && step.z_known { step.to.z - previous.to.z } else { 0.0 };
            let feed = if is_feed { step.feed } else { setup.machine.rapid_feed.max(1.0) };
            weights.push((step.line, step.seconds + 60.0 * path.map_or(0.0, |path| path.length()).hypot(rise) / feed));
            self.last_step = step.line;
        }
        // The verifier's estimate allows for acceleration; each step gets its share of it.
        let estimate = |steps| kerfline_verify::measure(setup, &Motion { steps, ..Motion::default() }).machine_seconds;
        steps[0].kind = StepKind::Switch;
        let way_there = estimate(steps[..1].to_vec());
        let seconds = estimate(steps) - way_there;
        let scale =
            Some(seconds / weights.iter().map(|(_, weight)| weight).sum::<f64>()).filter(|scale| scale.is_finite());
        weights.into_iter().for_each(|(line, weight)| self.pass(line, weight * scale.unwrap_or(1.0)));
        Ok(())
    }

    fn pass(&mut self, line: u32, seconds: f64) {
        self.seconds += seconds;
        if self.milestones.last().is_none_or(|last| self.seconds - last.1 > self.spacing) {
            self.milestones.push((line, self.seconds));
        }
        if self.milestones.len() == MOST_MILESTONES {
            self.spacing = 2.0 * self.seconds / MOST_MILESTONES as f64;
            self.milestones.dedup_by(|later, kept| later.1 - kept.1 <= self.spacing);
        }
    }

    /// Checks the moves that depend on where the machine stands.
    pub fn check_from(&self, start: Point3, program: &mut ProgramFile, drivers: DriverFactory) -> Result<()> {
        let Some(travel) = drivers.setup.machine.travel.filter(|_| self.last_unplaced > 0) else { return Ok(()) };
        let here = standing_at(start);
        let check =
            |previous: &Step, step: &Step| overtravel(if previous.line == 0 { &here } else { previous }, step, travel);
        let error =
            ProgramReader::new(drivers, program, Some(start))?.find(self.last_unplaced.saturating_add(1), check)?;
        error.map_or(Ok(()), |overtravel| Err(overtravel.of_profile().in_file(&program.name)))
    }

    /// Round what the program does to the material, which leaves out a fill's overscan.
    pub fn outline(&self) -> Bounds {
        if self.burns.is_empty() { self.cuts } else { self.burns }
    }

    /// The estimated seconds from the program's start to the end of `line`.
    pub fn seconds_to(&self, line: u32) -> f64 {
        let passed = self.milestones.partition_point(|milestone| milestone.0 <= line);
        self.milestones[passed.saturating_sub(1)].1
    }

    /// The part that `line` works on.
    pub fn part_at(&self, line: u32) -> Option<&str> {
        Some(&self.parts[self.parts.partition_point(|part| part.number <= line).checked_sub(1)?].text)
    }

    /// The line at which work on a part first begins. Parts are named like `3 bracket.dxf`; either half will do.
    pub fn start_of(&self, name: &str) -> Result<u32> {
        let is_named = |text: &str| {
            text == name || text.split_once(' ').is_some_and(|(number, rest)| number == name || rest == name)
        };
        let is_numbered =
            |part: &ProgramLine| part.text.split(' ').next().is_some_and(|word| word.parse::<u32>().is_ok());
        // Where the comments have no numbers, the parts are counted.
        let counted = name.parse::<usize>().ok().filter(|_| !self.parts.iter().any(is_numbered));
        let found =
            self.parts.iter().find(|part| is_named(&part.text)).or_else(|| self.parts.get(counted?.checked_sub(1)?));
        found.map(|part| part.number).ok_or_else(|| {
            const MOST_LISTED: usize = 20;
            let error = Diagnostic::error("unknown-part", format!("the program has no part `{name}`"));
            error.hint(match self.parts.is_empty() {
                true => "no comment in it marks a part: use `--from-line`".into(),
                false => suggest_name(name, self.parts.iter().take(MOST_LISTED).map(|part| part.text.as_str())),
            })
        })
    }
}

/// A move that leaves the space that it must keep within.
pub(crate) struct Overtravel {
    pub line: u32,
    pub axis: char,
    pub reach: f64,
    pub limit: f64,
}

impl Overtravel {
    fn of_profile(&self) -> Diagnostic {
        let Self { line, axis, reach, limit } = self;
        let message = format!("the move reaches {axis} {reach:.3} mm, and the machine's travel ends at {limit:.3}");
        let hint = "nothing was sent; write the program for this machine, or correct [travel] in its profile";
        Diagnostic::error("overtravel", message).on_line(*line).hint(hint)
    }
}

/// An axis that stands still is not checked, so that a machine may start outside the program's space.
pub(crate) fn overtravel(previous: &Step, step: &Step, Box3 { min, max }: Box3) -> Option<Overtravel> {
    let is_blind = matches!(step.kind, StepKind::Rapid | StepKind::Feed);
    let path = path(previous, step).filter(|path| is_blind && (!previous.xy_known || path.start != path.end));
    let reach = path.map(|path| if path.is_line() { Bounds::of([path.end]) } else { path.bounds() });
    let height = (is_blind && step.z_known && !(previous.z_known && previous.to.z == step.to.z)).then_some(step.to.z);
    let sideways = reach.into_iter().flat_map(|reach| [reach.min, reach.max]);
    let reached = sideways.flat_map(|at| [('X', at.x, min.x, max.x), ('Y', at.y, min.y, max.y)]);
    let (axis, value, least, most) = reached
        .chain(height.map(|z| ('Z', z, min.z, max.z)))
        .find(|&(_, value, least, most)| value < least - ROUNDING || value > most + ROUNDING)?;
    Some(Overtravel { line: step.line, axis, reach: value, limit: if value < least { least } else { most } })
}

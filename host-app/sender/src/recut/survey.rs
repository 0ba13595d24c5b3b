//! Finds the lines of a program that work on each part, and those that change the tool.

use super::tally::cut_length;
use super::{numbered, refusal};
use crate::ProgramFile;
use crate::reader::{DriverFactory, ProgramReader, is_move};
use kerfline_model::{Action, Diagnostic, Process, ProgramLine, Result, Step, StepKind};
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// It marks the material.
    Work,
    /// A sideways rapid.
    Travel,
    /// A rapid up or down.
    Lift,
    /// A laser's feed move with the beam off, as in a fill's overscan.
    Dark,
    Other,
}

/// As much of a step as it takes to divide the program.
struct Deed {
    line: u32,
    kind: Kind,
    moves: bool,
    tool: u32,
    tool_on: bool,
}

/// The lines from one part's comment to the next. Comments with no work between them name the parts of a shared cut.
struct Section {
    first: u32,
    /// Empty for cuts in the scrap.
    parts: BTreeSet<u32>,
    last_work: Option<u32>,
    /// Of its cuts, in millimetres.
    length: f64,
}

/// Lines of the program that are sent as they stand.
pub struct Stretch {
    pub first: u32,
    pub last: u32,
    /// The driver's way back into the program takes the place of all up to this line.
    pub rejoins_after: Option<u32>,
    /// Otherwise it changes the tool, or ends the program.
    pub cuts: bool,
}

#[derive(Default)]
pub struct Survey {
    lines: u32,
    marks: Vec<ProgramLine>,
    sections: Vec<Section>,
    deeds: Vec<Deed>,
}

/// Parts are named like `3 bracket.dxf`.
fn number_of(mark: &ProgramLine) -> Option<u32> {
    mark.text.split(' ').next()?.parse().ok()
}

impl Survey {
    pub fn of(program: &mut ProgramFile, drivers: DriverFactory) -> Result<Self> {
        let (mut survey, mut previous) = (Self::default(), Step::default());
        let mut reader = ProgramReader::new(drivers, program, None)?;
        let mut begun = 0;
        while let Some(actions) = reader.next_batch(u32::MAX)? {
            let mut steps = Vec::new();
            for action in actions {
                match action {
                    Action::PartBegins(mark) => survey.marks.push(mark),
                    Action::Steps(more) => steps.extend(more),
                    _ => {}
                }
            }
            for step in steps {
                while let Some(mark) = survey.marks.get(begun).filter(|mark| mark.number <= step.line) {
                    let (first, part) = (mark.number, number_of(mark).filter(|number| *number > 0));
                    survey.begin(first, part);
                    begun += 1;
                }
                survey.add(&std::mem::replace(&mut previous, step), &step, drivers.setup.machine.process);
            }
        }
        survey.lines = reader.lines.number;
        Ok(survey)
    }

    fn begin(&mut self, first: u32, part: Option<u32>) {
        match self.sections.last_mut().filter(|section| section.last_work.is_none()) {
            Some(shared) => shared.parts.extend(part),
            None => {
                self.sections.push(Section { first, parts: part.into_iter().collect(), last_work: None, length: 0.0 })
            }
        }
    }

    fn add(&mut self, previous: &Step, step: &Step, process: Process) {
        let kind = match step.kind {
            StepKind::Rapid if (previous.xy_known, previous.to.xy()) == (step.xy_known, step.to.xy()) => Kind::Lift,
            StepKind::Rapid => Kind::Travel,
            StepKind::Feed if step.tool_on => Kind::Work,
            StepKind::Feed if process == Process::Laser && previous.to.xy() != step.to.xy() => Kind::Dark,
            // A pierce alone marks the centre of a hole.
            StepKind::Switch | StepKind::Dwell if step.tool_on && process != Process::Mill => Kind::Work,
            _ => Kind::Other,
        };
        self.deeds.push(Deed { line: step.line, kind, moves: is_move(step), tool: step.tool, tool_on: step.tool_on });
        if let Some(section) = self.sections.last_mut().filter(|_| kind == Kind::Work) {
            (section.last_work, section.length) = (Some(step.line), section.length + cut_length(previous, step));
        }
    }

    /// The parts that are cut together, or alone.
    pub fn groups(&self) -> impl Iterator<Item = &BTreeSet<u32>> {
        self.sections.iter().filter(|section| section.last_work.is_some()).map(|section| &section.parts)
    }

    /// As the comments give them. Fails unless each of the parts has cuts.
    pub fn names_of(&self, chosen: &BTreeSet<u32>) -> Result<Vec<&str>> {
        let known: BTreeSet<u32> = self.groups().flatten().copied().collect();
        let (Some(least), Some(most)) = (known.first(), known.last()) else {
            let error = refusal("no comment in the program gives a part its number, as `(Part 3 bracket.dxf)` does");
            return Err(error.hint("run the job again with a post that writes them, or use `--from-line`"));
        };
        let unknown = chosen - &known;
        if !unknown.is_empty() {
            let error = Diagnostic::error("unknown-part", format!("the program has no {}", numbered(&unknown)));
            return Err(error.hint(format!("its parts run from {least} to {most}, and the sheet's preview shows them")));
        }
        let name = |part: &u32| self.marks.iter().find(|mark| number_of(mark) == Some(*part));
        Ok(chosen.iter().filter_map(name).map(|mark| mark.text.as_str()).collect())
    }

    /// Of the chosen parts' cuts, in millimetres.
    pub fn length_of(&self, chosen: &BTreeSet<u32>) -> f64 {
        self.sections.iter().filter(|section| !section.parts.is_disjoint(chosen)).map(|section| section.length).sum()
    }

    pub fn is_mark(&self, line: u32) -> bool {
        self.marks.binary_search_by_key(&line, |mark| mark.number).is_ok()
    }

    /// The line of the first move after `line`, or else the last line.
    pub fn move_after(&self, line: u32) -> u32 {
        self.after(line).iter().find(|deed| deed.moves).map_or(self.lines, |deed| deed.line)
    }

    fn after(&self, line: u32) -> &[Deed] {
        &self.deeds[self.deeds.partition_point(|deed| deed.line <= line)..]
    }

    /// The chosen parts' lines, the tool changes that they need, and the program's end.
    pub fn stretches(&self, chosen: &BTreeSet<u32>, process: Process) -> Vec<Stretch> {
        // A laser's tools are settings of one beam.
        let changes = if process == Process::Laser { Vec::new() } else { self.tool_changes() };
        let (mut stretches, mut fitted) = (Vec::<Stretch>::new(), None);
        let ends = self.sections.iter().skip(1).map(|next| next.first - 1).chain([self.lines]);
        for (section, end) in self.sections.iter().zip(ends).filter(|(section, _)| !section.parts.is_disjoint(chosen)) {
            let Some(last_work) = section.last_work else { continue };
            let before = |line: u32| changes.iter().rfind(|(change, _)| change.first <= line);
            if let Some((change, _)) = before(section.first).filter(|(_, tool)| fitted != Some(*tool)) {
                // Where the part's comment stands ahead of its tool's change, the part's own lines take over.
                let last = change.last.min(section.first - 1);
                append(&mut stretches, Stretch { last, ..*change });
            }
            // A change after the part's last cut is for the next part.
            let next_change = changes.iter().map(|(change, _)| change.first).find(|first| *first > last_work);
            let last = next_change.map_or(end, |first| end.min(first - 1));
            let rejoins_after = Some(self.end_of_travel(section.first));
            append(&mut stretches, Stretch { first: section.first, last, rejoins_after, cuts: true });
            fitted = before(last).map(|(_, tool)| *tool);
        }
        let first = self.ending_after(stretches.last().map_or(0, |stretch| stretch.last));
        stretches.push(Stretch { first, last: self.lines, rejoins_after: None, cuts: false });
        stretches
    }

    /// The first of the lines that end the program, for a machine that has run up to `line`.
    fn ending_after(&self, line: u32) -> u32 {
        // The overscan after the last burn belongs to it, and may count from its end.
        let last_work = self.deeds.iter().rfind(|deed| matches!(deed.kind, Kind::Work | Kind::Dark));
        let last_work = last_work.map_or(0, |deed| deed.line);
        let last_move = self.deeds.iter().rfind(|deed| deed.moves && deed.line <= line);
        // The lift out of the last cut may name that cut's place, so a tool that is up already is spared it.
        let is_spared = last_move.is_some_and(|deed| deed.kind == Kind::Lift)
            && self.after(last_work).first().is_some_and(|deed| deed.kind == Kind::Lift && deed.line == last_work + 1);
        line.max(last_work + u32::from(is_spared)) + 1
    }

    /// Each with its new tool. It runs from the last step with the old tool until the new one starts or travels.
    fn tool_changes(&self) -> Vec<(Stretch, u32)> {
        let change = |(index, deed): (usize, &Deed)| {
            let (done, tool) =
                index.checked_sub(1).map_or((0, 0), |last| (self.deeds[last].line, self.deeds[last].tool));
            (deed.tool != tool).then(|| {
                let goes_on = |later: &&Deed| later.tool_on || matches!(later.kind, Kind::Work | Kind::Travel);
                let last = self.deeds[index..].iter().find(goes_on).map_or(self.lines, |later| later.line - 1);
                let rejoins_after = (done > 0).then_some(done);
                (Stretch { first: done + 1, last, rejoins_after, cuts: false }, deed.tool)
            })
        };
        self.deeds.iter().enumerate().filter_map(change).collect()
    }

    /// The last of the rapids with which the part at line `first` begins. They lead from the part before, so they are
    /// left out; but no other line is, since only the controller may know what it does.
    fn end_of_travel(&self, first: u32) -> u32 {
        let (mut line, mut end) = (first - 1, first - 1);
        loop {
            line += 1;
            let deeds = self.after(line - 1).iter().take_while(|deed| deed.line == line);
            let kinds: Vec<Kind> = deeds.map(|deed| deed.kind).collect();
            let is_rapid = kinds.iter().all(|kind| matches!(kind, Kind::Travel | Kind::Lift));
            if !is_rapid || kinds.is_empty() && !self.is_mark(line) {
                return end;
            }
            if kinds.is_empty() || kinds.contains(&Kind::Travel) {
                end = line;
            }
        }
    }
}

/// A stretch that follows straight on needs no way back into the program.
fn append(stretches: &mut Vec<Stretch>, next: Stretch) {
    match stretches.last_mut().filter(|last| last.last + 1 == next.first && last.cuts && next.cuts) {
        Some(last) => last.last = next.last,
        None => stretches.push(next),
    }
}
